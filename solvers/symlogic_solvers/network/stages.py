"""A deep netlist as a chain of stages, cut at the levels that the fewest nets cross."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from itertools import accumulate, chain, filterfalse

from symlogic_solvers.network.netlist import Netlist

#: A cut is the narrowest within so many levels, and at least so far from the one before.
_SPAN = 12
#: A net lasts if it is read in so many bands of levels. Side logic has at most so many gates.
_LASTING, _SIDE_GATES = 3, 300


class Stages:
    """Stage k has the `gates` above the level ``cuts[k]``, up to the next cut.

    A wire is in no stage and crosses no cut: its readers read the nets behind it. Wires are the
    inverters, the buffers, and small side logic on nets that last through many stages, such as a
    test of the divisor for leading zeros.
    """

    def __init__(self, netlist: Netlist) -> None:
        self.inputs, self.operands = netlist.inputs, netlist.operands()
        self._gates = range(netlist.inputs, netlist.size)
        self.level = self._levels()
        self._sources: dict[int, list[int]] = {}
        for gate in self._gates:
            if len(self.operands[gate]) == 1:
                self._sources[gate] = self.reads(gate)
        self._add_side_logic()
        self.last_read, self._first_read = [0] * netlist.size, [math.inf] * netlist.size
        for gate in filterfalse(self.is_wire, self._gates):
            for net in self.reads(gate):
                self.last_read[net] = max(self.last_read[net], self.level[gate])
            for net in self.reads_directly(gate):
                self._first_read[net] = min(self._first_read[net], self.level[gate])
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

    def _lasting(self) -> set[int]:
        bands: dict[int, set[int]] = defaultdict(set)
        for gate in filterfalse(self.is_wire, self._gates):
            for net in self.reads(gate):
                bands[net].add(self.level[gate] // (2 * _SPAN))
        return {net for net, read in bands.items() if len(read) >= _LASTING}

    def _add_side_logic(self) -> None:
        costs = dict.fromkeys(self._lasting(), 0)
        for gate in self._gates:
            reads = self.operands[gate]
            if self.is_wire(gate):
                self._sources[gate] = self.reads(gate)
            if all(net in costs for net in reads) and reads:
                cost = sum(costs[net] for net in reads) + len(reads) - 1
                if cost <= _SIDE_GATES:
                    costs[gate], self._sources[gate] = cost, self.reads(gate)

    def is_wire(self, net: int) -> bool:
        return net in self._sources

    def behind(self, net: int) -> list[int]:
        """The nets behind a wire, or else the net itself."""
        return self._sources.get(net, [net])

    def reads(self, gate: int) -> list[int]:
        """The nets that a gate reads, through any wires."""
        return list(dict.fromkeys(chain.from_iterable(map(self.behind, self.operands[gate]))))

    def reads_directly(self, gate: int) -> list[int]:
        """Through inverters and buffers, but not through side logic."""
        return [nets[0] for nets in map(self.behind, self.operands[gate]) if len(nets) == 1]

    def significance(self, net: int) -> tuple[float, int, int]:
        """A key that sorts the bits of an operand: a carry meets the low ones first."""
        return self._first_read[net], self.level[net], net

    def _narrowest(self) -> list[int]:
        changes = [0] * (max(self.level, default=0) + 1)
        for net in self._gates:
            if self.last_read[net]:
                changes[self.level[net]] += 1
                changes[self.last_read[net]] -= 1
        widths, cuts = list(accumulate(changes)), [0]
        for level in range(_SPAN, len(widths) - _SPAN):
            near = widths[level - _SPAN : level + _SPAN + 1]
            if level - cuts[-1] >= _SPAN and widths[level] == min(near):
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
