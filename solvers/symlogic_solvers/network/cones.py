"""The cone of a net: the outputs that it reaches, and all that feeds them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from symlogic_solvers.network.netlist import Netlist, build_netlist


class Part(NamedTuple):
    """A netlist of its own, in which some nets have the same differences as in the whole."""

    netlist: Netlist
    whole: list[int]  #: the whole's net for each net
    nets: dict[int, int]  #: the whole's net for each net that was asked for

    @property
    def inputs(self) -> list[int]:
        return self.whole[: self.netlist.inputs]


class Cones:
    """Groups nets by the inputs of their cones, and cuts out the part that a group needs."""

    def __init__(self, netlist: Netlist) -> None:
        self.netlist = netlist
        self._operands, self._readers = netlist.operands(), netlist.readers()
        self._kinds: list[int] = netlist.kind.tolist()
        supports = [1 << net for net in range(netlist.inputs)]
        shared: dict[int, int] = {}

        def union(first: int, nets: list[int]) -> int:
            for net in nets:
                first |= supports[net]
            return shared.setdefault(first, first)

        for net in range(netlist.inputs, netlist.size):
            supports.append(union(0, self._operands[net]))
        for net in reversed(range(netlist.size)):
            supports[net] = union(supports[net], self._readers[net])
        #: For each net, a bit for each input of its cone.
        self.supports = supports

    def groups(self, nets: Iterable[int], least: float, most: float) -> list[list[int]]:
        """Nets with like cones, the groups with few inputs first.

        The widest cone starts a group. Another joins if it has `least` times as many inputs or
        more, and leaves the group with no more than `most` times as many.
        """
        alike: dict[int, list[int]] = {}
        for net in nets:
            alike.setdefault(self.supports[net], []).append(net)
        waiting, groups = sorted(alike, key=int.bit_count, reverse=True), []
        while waiting:
            support, width = waiting[0], waiting[0].bit_count()
            members, others = [], []
            for cone in waiting:
                if (
                    cone.bit_count() >= least * width
                    and (support | cone).bit_count() <= most * width
                ):
                    support |= cone
                    members += alike[cone]
                else:
                    others.append(cone)
            groups.append(members)
            waiting = others
        return groups[::-1]

    def part(self, nets: Sequence[int]) -> Part:
        whole = self.netlist
        kept = sorted(closure(closure(nets, self._readers), self._operands))
        local = {net: k for k, net in enumerate(kept)}
        inputs = sum(net < whole.inputs for net in kept)
        gates = (
            (self._kinds[net], [local[operand] for operand in self._operands[net]])
            for net in kept
            if whole.inputs <= net < whole.first_sink
        )
        outputs = (local[self._operands[net][0]] for net in kept if net >= whole.first_sink)
        return Part(build_netlist(inputs, gates, outputs), kept, {local[n]: n for n in nets})


def dominated(netlist: Netlist, nets: Iterable[int]) -> list[int]:
    """For each net, how many of some `nets` have no way to an output except through it."""
    end, counts = netlist.size, [0] * (netlist.size + 1)
    dominators = [end] * end
    for net, readers in reversed(list(enumerate(netlist.readers()))):
        meeting = readers[0] if readers else end
        for other in readers:
            while meeting != other:
                meeting, other = dominators[min(meeting, other)], max(meeting, other)
        dominators[net] = meeting
    for net in nets:
        counts[net] = 1
    for net, dominator in enumerate(dominators):
        counts[dominator] += counts[net]
    return counts


def closure(
    nets: Iterable[int],
    neighbours: Sequence[list[int]] | Mapping[int, list[int]],
    allowed: Callable[[int], bool] | None = None,
) -> set[int]:
    """Some nets and all that they lead to, through `allowed` nets only if that is given."""
    seen = set(nets)
    stack = list(seen)
    while stack:
        for net in neighbours[stack.pop()]:
            if net not in seen and (allowed is None or allowed(net)):
                seen.add(net)
                stack.append(net)
    return seen
