"""SAT sweeping: merge the nodes of a graph that are proved equal, from the inputs up.

Two forms of one circuit share most internal functions. With those merged, comparing the outputs
is a chain of small proofs where one direct proof would not finish (a multiplier, say).
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence

from symlogic_solvers.graph import FALSE, BitVectors, Graph
from symlogic_solvers.sat import Sat

_RANDOM_WORDS = 2048
_NEIGHBOURS = 32
_CALLS_PER_SOLVER = 300


def sweep(graph: Graph, literals: Sequence[int], conflicts: int) -> tuple[Graph, list[int]]:
    """A smaller graph with the same functions. Each proof may take `conflicts` conflicts."""
    cone = graph.cone(literals)
    generator = random.Random(0)
    signatures = dict.fromkeys([0, *cone], 0)
    merged = Graph(graph.inputs)
    image = {node: 2 * node for node in range(graph.inputs + 1)}
    leaders: dict[int, int] = {}
    flipped: dict[int, int] = {}

    def refine(inputs: list[int], width: int) -> None:
        """Simulate more words. Nodes with one signature, up to negation, may be equal."""
        logic = BitVectors(width)
        values = graph.evaluate(logic, inputs, [2 * node for node in signatures])
        for node, value in zip(signatures, values):
            normal = logic.negate(value) if flipped.setdefault(node, value & 1) else value
            signatures[node] = hash((signatures[node], normal.to_bytes(width // 8)))
        kept = list(leaders.values())
        leaders.clear()
        leaders.update((signatures[node], node) for node in kept)

    refine([generator.getrandbits(_RANDOM_WORDS) for _ in range(graph.inputs)], _RANDOM_WORDS)
    leaders[signatures[0]] = 0
    sat, calls = Sat(merged), 0
    for node in cone:
        if node > graph.inputs:
            left, right = graph.nodes[node]
            combine = merged.both if left < right else merged.differ
            image[node] = combine(image[left >> 1] ^ left & 1, image[right >> 1] ^ right & 1)
        while (leader := leaders.setdefault(signatures[node], node)) != node:
            own, candidate = image[node], image[leader] ^ flipped[leader] ^ flipped[node]
            if own == candidate:
                break
            if (calls := calls + 1) % _CALLS_PER_SOLVER == 0:
                sat.native.delete()
                sat = Sat(merged)
            differs = sat.solve([own, candidate ^ 1], conflicts)
            if differs is False:
                differs = sat.solve([own ^ 1, candidate], conflicts)
            if differs is False:
                image[node] = candidate
            if not differs:
                break
            refine(_around(sat.word(), generator), _NEIGHBOURS)
    sat.native.delete()
    return merged, [image[literal >> 1] ^ literal & 1 for literal in literals]


def _around(word: str, generator: random.Random) -> list[int]:
    """Bit vectors for a word and for some words one flip away."""
    inputs = [int(bit) * ((1 << _NEIGHBOURS) - 1) for bit in word]
    for lane in range(1, _NEIGHBOURS):
        inputs[generator.randrange(len(word))] ^= 1 << lane
    return inputs


def decide(graph: Graph, literals: Sequence[int]) -> Iterator[tuple[int, str | None]]:
    """Yield (index, a satisfying word or None) for each literal, the easy ones first."""
    pending = dict(enumerate(literals))
    conflicts = 500
    while pending:
        with Sat(graph) as sat:
            misses = 0
            for index, literal in list(pending.items()):
                if misses >= 3 and literal != FALSE:
                    continue
                outcome = sat.solve([literal], 4 * conflicts)
                if outcome is None:
                    misses += 1
                else:
                    del pending[index]
                    yield index, sat.word() if outcome else None
        if pending:
            graph, swept = sweep(graph, list(pending.values()), conflicts)
            pending = dict(zip(pending, swept))
            conflicts = min(8 * conflicts, 1 << 28)
