"""SAT sweeping (fraiging): merge the nodes of an XAG that are proved equal, from the inputs up.

Two forms of one circuit share most internal functions. With those merged, comparing the outputs
is a chain of small proofs where one direct proof would not finish (a multiplier, say).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from symlogic_solvers.network.netlist import Array
from symlogic_solvers.network.xag import FALSE, Xag
from symlogic_solvers.sat.cadical import Sat

_ONES = np.uint64(2**64 - 1)
_RANDOM_ROUNDS = 8
_CALLS_PER_SOLVER = 300
_BRIEF_CONFLICTS, _FIRST_CONFLICTS = 50, 500
_MOST_MISSES = 3


class _Signatures:
    """A hash of each node's simulated values. Equal or opposite nodes share one."""

    def __init__(self, graph: Xag, cone: list[int]) -> None:
        self._random = np.random.default_rng(0)
        self._inputs, size = graph.inputs, len(graph.nodes)
        depth = [0] * size
        levels: dict[tuple[int, bool], list[int]] = {}
        for node in cone:
            if node > graph.inputs:
                left, right = graph.nodes[node]
                depth[node] = 1 + max(depth[left >> 1], depth[right >> 1])
                levels.setdefault((depth[node], left < right), []).append(node)
        operands = np.array(graph.nodes)
        self._levels: list[tuple[Any, ...]] = [
            (np.bitwise_and if key[1] else np.bitwise_xor, 2 * np.array(nodes), *operands[nodes].T)
            for key, nodes in sorted(levels.items())
        ]
        self.flipped: list[int] = []
        self._flip = self._hashes = np.zeros(size, np.uint64)
        for round in range(_RANDOM_ROUNDS):
            lanes = self._random.integers(0, _ONES, (3, graph.inputs, 4), np.uint64, endpoint=True)
            biased = (lanes[0], lanes[0] & lanes[1], lanes[0] | lanes[2])
            self._absorb(biased[round % 3])
        members = np.array([0, *cone])
        members = members[np.argsort(self._hashes[members], kind="stable")]
        cuts = np.flatnonzero(np.diff(self._hashes[members])) + 1
        self._peers = {
            node: group for group in np.split(members, cuts) for node in group[1:].tolist()
        }

    def _absorb(self, inputs: Array) -> None:
        values = np.zeros((2 * len(self._hashes), inputs.shape[1]), np.uint64)
        values[2 : 2 * self._inputs + 2 : 2] = inputs
        values[1::2] = ~values[::2]
        for combine, literals, left, right in self._levels:
            values[literals] = level = combine(values[left], values[right])
            values[literals + 1] = ~level
        if not self.flipped:
            self.flipped = (values[::2, 0] & np.uint64(1)).tolist()
            self._flip = np.array(self.flipped, np.uint64) * _ONES
        for column in values[::2].T:
            mixed = (self._hashes ^ column ^ self._flip) * np.uint64(0x9E3779B97F4A7C15)
            self._hashes = mixed ^ mixed >> np.uint64(29)

    def refine(self, word: str) -> None:
        """Simulate a word that tells two nodes apart, and some words one flip away."""
        inputs = (np.frombuffer(word.encode(), np.uint8) == ord("1")) * _ONES
        flips = np.uint64(1) << np.arange(1, 64, dtype=np.uint64)
        np.bitwise_xor.at(inputs, self._random.integers(len(word), size=63), flips)
        self._absorb(inputs[:, None])

    def leader(self, node: int) -> int:
        """The first node with the same signature."""
        if node not in self._peers:
            return node
        peers = self._peers[node]
        return int(peers[(self._hashes[peers] == self._hashes[node]).argmax()])


def sweep(graph: Xag, literals: Sequence[int], conflicts: int) -> tuple[Xag, list[int]]:
    """A smaller graph with the same functions. Each proof may take `conflicts` conflicts."""
    cone = graph.cone(literals)
    signatures = _Signatures(graph, cone)
    flipped = signatures.flipped
    merged = Xag(graph.inputs)
    image = {node: 2 * node for node in range(graph.inputs + 1)}
    settled: dict[int, int] = {}
    sat, calls = Sat(merged), 0
    for node in cone:
        if node > graph.inputs:
            left, right = graph.nodes[node]
            combine = merged.both if left < right else merged.differ
            image[node] = combine(image[left >> 1] ^ left & 1, image[right >> 1] ^ right & 1)
        own = image[node]
        if own >> 1 in settled:
            image[node] = settled[own >> 1] ^ own & 1
            continue
        while own > 1 and (leader := signatures.leader(node)) != node:
            candidate = image[leader] ^ flipped[leader] ^ flipped[node]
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
            signatures.refine(sat.word())
        settled[own >> 1] = image[node] ^ own & 1
    sat.native.delete()
    return merged, [image[literal >> 1] ^ literal & 1 for literal in literals]


def decide(graph: Xag, literals: Sequence[int]) -> Iterator[tuple[int, str | None]]:
    """Yield (index, a satisfying word or None) for each literal, the easy ones first."""
    pending = dict(enumerate(literals))
    conflicts = _FIRST_CONFLICTS
    while pending:
        for index, word in _attempt(graph, dict(pending), conflicts):
            del pending[index]
            yield index, word
        if pending:
            graph, swept = sweep(graph, list(pending.values()), conflicts)
            pending = dict(zip(pending, swept))
            conflicts = min(8 * conflicts, 1 << 28)


def decide_easy(graph: Xag, literals: Sequence[int]) -> Iterator[tuple[int, str | None]]:
    """One bounded round of `decide`. Many literals share a brief sweep, which is soon repaid."""
    pending = dict(enumerate(literals))
    if len(pending) > _MOST_MISSES:
        for index, word in _attempt(graph, dict(pending), _BRIEF_CONFLICTS // 2):
            del pending[index]
            yield index, word
    if len(pending) > _MOST_MISSES:
        graph, swept = sweep(graph, list(pending.values()), _BRIEF_CONFLICTS)
        pending = dict(zip(pending, swept))
    yield from _attempt(graph, pending, _FIRST_CONFLICTS)


def _attempt(
    graph: Xag, literals: dict[int, int], conflicts: int
) -> Iterator[tuple[int, str | None]]:
    with Sat(graph) as sat:
        misses = 0
        for index, literal in literals.items():
            if misses >= _MOST_MISSES and literal != FALSE:
                continue
            outcome = sat.solve([literal], 4 * conflicts)
            if outcome is None:
                misses += 1
            else:
                yield index, sat.word() if outcome else None
