"""A deep netlist as a chain of stages, cut at the levels that the fewest nets cross."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate, chain, filterfalse

from symlogic_solvers.network.netlist import Netlist

#: A cut is the narrowest within so many levels, and at least so far from the one before.
_SPAN = 12
#: A net lasts if it is read in so many bands of levels.
_LASTING = 3
_SIDE_GATES, _MANY_WAITING = 300, 16


class Stages:
    """Stage k has the `gates` above the level ``cuts[k]``, up to the next cut.

    A wire is in no stage and crosses no cut: its readers read the nets behind it, and it has the
    level of the first of them. Wires are the inverters, the buffers, and side logic: small
    functions of nets that last through many stages, such as a test of a divisor for leading zeros.
    """

    def __init__(self, netlist: Netlist) -> None:
        self.inputs, self.operands = netlist.inputs, netlist.operands()
        self._gates, readers = range(netlist.inputs, netlist.size), netlist.readers()
        self.level = self._levels()
        self._add_wires(set(), readers)
        lasting = self._read_in_many_bands()
        side = self._small_over(lasting)
        self._operand_bits = lasting - side
        self._add_wires(side | self._waiting_logic(side), readers)
        for net in reversed([*range(self.inputs), *self._sources]):
            self.level[net] = min((self.level[g] for g in readers[net]), default=self.level[net])
        self.cuts = self._narrowest()
        self.gates: list[list[int]] = [[] for _ in self.cuts]
        for gate in filterfalse(self.is_wire, self._gates):
            self.gates[self.stage_of(gate)].append(gate)

    def _levels(self) -> list[int]:
        """Each input arrives as late as it can, so that its logic does not cross early cuts."""
        height = [0] * len(self.operands)
        for gate in reversed(self._gates):
            above = height[gate] + (len(self.operands[gate]) > 1)
            for net in self.operands[gate]:
                height[net] = max(height[net], above)
        top = max(height, default=0)
        level = [top - own + 1 for own in height]
        for gate in self._gates:
            reads = self.operands[gate]
            level[gate] = max([level[net] for net in reads], default=0) + (len(reads) != 1)
        return level

    def _add_wires(self, side: set[int], readers: list[list[int]]) -> None:
        self._sources: dict[int, list[int]] = {}
        #: For a wire, the source with the shortest path and then the fewest readers, after those.
        self._nearest: dict[int, tuple[int, int, int]] = {}
        self.last_read = [0] * len(self.operands)
        for gate in self._gates:
            reads = self.operands[gate]
            if len(reads) == 1 or gate in side:
                self._sources[gate] = self.reads(gate)
                steps, fanout, net = min(
                    self._nearest.get(n, (0, len(readers[n]), n)) for n in reads
                )
                self._nearest[gate] = (steps + (len(reads) > 1), fanout, net)
                continue
            for net in self.reads(gate):
                self.last_read[net] = max(self.last_read[net], self.level[gate])

    def _read_in_many_bands(self) -> set[int]:
        bands: dict[int, set[int]] = defaultdict(set)
        for gate in filterfalse(self.is_wire, self._gates):
            for net in self.reads(gate):
                bands[net].add(self.level[gate] // (2 * _SPAN))
        return {net for net, read in bands.items() if len(read) >= _LASTING}

    def _waiting_logic(self, side: set[int]) -> set[int]:
        """The small functions of the inputs, if many that are not `side` wait long to be read."""
        early, long = self._small_over(range(self.inputs)), max(self.level, default=0) / 4
        waiting = sum(self.last_read[net] > self.level[net] + long for net in early - side)
        return early if waiting >= _MANY_WAITING else set()

    def _small_over(self, nets: Iterable[int]) -> set[int]:
        """The gates that few gates compute from some nets."""
        cones: dict[int, frozenset[int]] = dict.fromkeys(nets, frozenset())
        small = set()
        for gate in self._gates:
            reads = self.operands[gate]
            if reads and all(net in cones for net in reads):
                cone = frozenset([gate] * (len(reads) > 1)).union(*(cones[net] for net in reads))
                if len(cone) <= _SIDE_GATES:
                    cones[gate] = cone
                    small.add(gate)
        return small

    def is_wire(self, net: int) -> bool:
        return net in self._sources

    def behind(self, net: int) -> list[int]:
        """The nets behind a wire, or else the net itself."""
        return self._sources.get(net, [net])

    def reads(self, gate: int) -> list[int]:
        """The nets that a gate reads, through any wires."""
        return list(dict.fromkeys(chain.from_iterable(map(self.behind, self.operands[gate]))))

    def bit_of(self, net: int) -> int | None:
        """The net that a wire stands for in a datapath, as a bit of a magnitude does for the input.

        Other side logic stands for none.
        """
        while self.is_wire(net) and len(self.operands[net]) == 1:
            [net] = self.operands[net]
        if not self.is_wire(net):
            return net
        return self._nearest[net][2] if net in self._operand_bits else None

    def _narrowest(self) -> list[int]:
        changes = [0] * (max(self.level, default=0) + 1)
        for net in self._gates:
            if self.last_read[net]:
                changes[self.level[net]] += 1
                changes[self.last_read[net]] -= 1
        widths, cuts = list(accumulate(changes)), [0]
        for level in range(_SPAN, len(widths) - _SPAN):
            near = widths[level - _SPAN : level + _SPAN + 1]
            if level - cuts[-1] >= _SPAN and 0 < widths[level] == min(near):
                cuts.append(level)
        return cuts

    def live(self, stage: int) -> list[int]:
        """The nets of earlier stages that this or a later one reads."""
        cut, level = self.cuts[stage], self.level
        return [net for net, last in enumerate(self.last_read) if level[net] <= cut < last]

    def end_of(self, stage: int) -> int:
        """The last level of a stage, or of the circuit if it has no such stage."""
        return self.cuts[stage + 1] if stage + 1 < len(self.cuts) else max(self.level)

    def stage_of(self, net: int) -> int:
        return bisect_left(self.cuts, self.level[net]) - 1
