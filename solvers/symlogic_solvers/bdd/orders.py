"""Static BDD variable orders, by depth-first search from the outputs or by bit slices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_

import numpy as np

from symlogic_solvers.network.cones import closure
from symlogic_solvers.network.xag import Xag, set_bits

_CONTROL_INPUTS, _SMOOTHINGS = 20, 25


def depth_first(operands: Sequence[Sequence[int]], inputs: int, roots: Iterable[int]) -> list[int]:
    """The inputs as a walk from the deepest root meets them, taking deep operands first."""
    depth: list[int] = []
    for row in operands:
        depth.append(1 + max((depth[net] for net in row), default=-1))
    seen: set[int] = set()
    order = []
    stack = [*reversed(range(inputs)), *sorted(roots, key=depth.__getitem__)]
    while stack:
        net = stack.pop()
        if net not in seen:
            seen.add(net)
            if net < inputs:
                order.append(net)
            stack += sorted(operands[net], key=depth.__getitem__, reverse=True)[::-1]
    return order


def graph_order(graph: Xag, literals: Iterable[int]) -> list[int]:
    operands = [
        () if node <= graph.inputs else ((left >> 1) - 1, (right >> 1) - 1)
        for node, (left, right) in enumerate(graph.nodes)
    ]
    return depth_first(operands[1:], graph.inputs, [(x >> 1) - 1 for x in literals if x > 1])


def interleaved(operands: Sequence[Sequence[int]], inputs: int, roots: Iterable[int]) -> list[int]:
    """A walk from each root, the widest first, that puts a new input just after the last one met.

    Words that different roots combine bit by bit thus end up interleaved.
    """
    width = [support.bit_count() for support in _supports(operands, inputs)]
    following, place, visitor = {-1: -1}, dict[int, int](), dict[int, int]()
    for root in [*sorted(roots, key=width.__getitem__, reverse=True), *range(inputs)]:
        last, stack = -1, [root]
        while stack:
            if (net := stack.pop()) < 0:
                place[~net] = last
            elif net in visitor:
                last = last if visitor[net] == root else place[net]
            elif net < inputs:
                following[net], following[last] = following[last], net
                last = place[net] = net
            else:
                stack += [~net, *sorted(operands[net], key=lambda k: (k in visitor, -width[k]))]
            visitor[net] = root
    order = [following[-1]]
    while order[-1] >= 0:
        order.append(following[order[-1]])
    return order[:-1]


def _supports(operands: Sequence[Sequence[int]], inputs: int) -> list[int]:
    supports: list[int] = []
    for net, row in enumerate(operands):
        supports.append(reduce(or_, (supports[k] for k in row), 1 << net if net < inputs else 0))
    return supports


def control_inputs(
    operands: Sequence[list[int]], inputs: int, roots: Iterable[int], fanout: int
) -> list[int]:
    """The inputs of narrow cones that drive `fanout` pins or more. Those that drive most lead."""
    supports, pins, driven = _supports(operands, inputs), [0] * len(operands), [0] * inputs
    for net in sorted(closure(roots, operands), reverse=True):
        for operand in operands[net]:
            pins[operand] += pins[net] if len(operands[net]) == 1 else 1
        if pins[net] >= fanout and supports[net].bit_count() <= _CONTROL_INPUTS:
            for variable in set_bits(supports[net]):
                driven[variable] += pins[net]
    return sorted((k for k in range(inputs) if driven[k]), key=lambda k: -driven[k])


def bit_sliced(
    operands: Sequence[list[int]], inputs: int, roots: Iterable[int], control: Sequence[int]
) -> list[int]:
    """The other inputs along the netlist's longest axis, which in a datapath is that of the bits.

    This is spectral placement. The places are spread out evenly after each step, so that a part
    that hangs on by few wires does not take up the whole axis.
    """
    from scipy import sparse
    from scipy.sparse import csgraph, linalg

    fixed, wires = set(control), list[tuple[int, int]]()
    for net in sorted(closure(roots, operands)):
        free = [(net, operand) for operand in operands[net] if operand not in fixed]
        wires += free
        if net >= inputs and not free:
            fixed.add(net)
    ends, size = np.array(wires, int).reshape(-1, 2).T, len(operands)
    graph = sparse.csr_array((np.bincount(ends[1])[ends[1]] ** -0.5, tuple(ends)), (size, size))
    graph += graph.T
    pieces = csgraph.connected_components(graph)[1]
    springs = sparse.csc_array(csgraph.laplacian(graph) + 1e-7 * sparse.identity(size))
    solver = linalg.splu(springs, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    places, members = np.random.default_rng(0).random(size), np.bincount(pieces)
    for step in range(2 * _SMOOTHINGS):
        if step >= _SMOOTHINGS:
            places = np.lexsort((places, pieces)).argsort().astype(float)
        places = solver.solve(places - (np.bincount(pieces, places) / members)[pieces])
        places /= np.sqrt(np.bincount(pieces, places**2) + 1e-300)[pieces]
    return [k for k in np.lexsort((places, pieces)).tolist() if k < inputs and k not in fixed]
