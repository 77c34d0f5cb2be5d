"""Nets with equal activities, found by isomorphism of their miters, as in copies of a module."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence

from symlogic_solvers.network.differences import in_xag
from symlogic_solvers.network.netlist import Netlist
from symlogic_solvers.network.xag import Xag

_MOST_TIES, _MOST_NODES = 12, 20_000


def twins(
    netlist: Netlist, regions: Iterable[list[int]], ones: Sequence[Hashable] | None
) -> Iterator[dict[int, int]]:
    """For each fanout-free region, those of its nets that have a twin in an earlier one."""
    graph, circuit = in_xag(netlist)
    labels = ones or [None] * netlist.inputs
    shapes: dict[Hashable, dict[tuple[int, ...], int]] = {}
    for nets in regions:
        root = int(netlist.root[nets[0]])
        errors, hits = circuit.output_changes([root]).values(), circuit.arrivals(root, nets)
        roots = [set(errors), {hit for pair in hits for hit in pair}]
        if len(graph.cone([*errors, *roots[1]])) > _MOST_NODES:
            yield {}
            continue
        shape, numbers = _canonical(graph, roots, labels)
        places = [tuple(numbers[x >> 1] ^ x & 1 for x in pair) for pair in hits]
        seen = shapes.setdefault(shape, {})
        yield {net: seen[place] for net, place in zip(nets, places) if place in seen}
        shapes[shape] = dict(zip(places, nets)) | seen


def _canonical(
    graph: Xag, roots: list[set[int]], labels: Sequence[Hashable]
) -> tuple[tuple[object, ...], dict[int, int]]:
    """The cone of some sets of literals, written out in new numbers, and each node's new literal.

    Cones that are written alike are isomorphic. The colours only make the converse likely.
    """
    cone = graph.cone(x for literals in roots for x in literals)
    inputs = [node for node in cone if node <= graph.inputs]
    colours = {node: int(graph.nodes[node][0] < graph.nodes[node][1]) for node in [0, *cone]}
    for turn in range(_MOST_TIES):
        _refine(graph, cone, roots, colours)
        counts = Counter(colours[node] for node in inputs)
        if not (tied := [node for node in inputs if counts[colours[node]] > 1]):
            break
        if turn:
            colours[min(tied, key=colours.__getitem__)] += 1
    inputs.sort(key=colours.__getitem__)
    copy, numbers = Xag(len(inputs)), {node: 2 * k for k, node in enumerate([0, *inputs])}
    depths = dict.fromkeys(numbers, 0)
    for node in cone[len(inputs) :]:
        depths[node] = 1 + max(depths[x >> 1] for x in graph.nodes[node])
    for node in sorted(cone[len(inputs) :], key=lambda node: (depths[node], colours[node])):
        left, right = graph.nodes[node]
        combine = copy.both if left < right else copy.differ
        numbers[node] = combine(numbers[left >> 1] ^ left & 1, numbers[right >> 1] ^ right & 1)
    marked = (frozenset(numbers[x >> 1] ^ x & 1 for x in literals) for literals in roots)
    return (tuple(labels[node - 1] for node in inputs), tuple(copy.nodes), *marked), numbers


def _refine(graph: Xag, cone: list[int], roots: list[set[int]], colours: dict[int, int]) -> None:
    """Mix into each node's colour those of what it reads, and then of what reads it."""
    read = dict.fromkeys(colours, 0)
    for kind, literals in enumerate(roots):
        for x in literals:
            read[x >> 1] += hash((kind, x & 1)) ** 2
    for node in cone:
        a, b = graph.nodes[node]
        below = sorted([2 * colours[a >> 1] + (a & 1), 2 * colours[b >> 1] + (b & 1)])
        colours[node] = hash((colours[node], *below))
    for node in reversed(cone):
        colours[node] = hash((colours[node], read[node]))
        for x in graph.nodes[node]:
            read[x >> 1] += hash((colours[node], x & 1)) ** 2
