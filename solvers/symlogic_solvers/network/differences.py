"""A circuit's nets, their Boolean differences and the miter of two faults, in any logic."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from heapq import heappop, heappush
from typing import Generic, Self

from symlogic_solvers.network.netlist import INVERT_INPUTS, INVERT_OUTPUT, PARITY, Netlist
from symlogic_solvers.network.xag import Logic, Signal, Xag, fold


class Differences(Generic[Signal]):
    """The value of each net, and ``D(line)``: "flipping this line changes an output".

    Everything is built on demand and kept. A flip is followed only until its changes meet in one
    gate, its dominator, whose difference is shared; a fanout-free region is the simplest case.
    """

    def __init__(self, netlist: Netlist, logic: Logic[Signal], inputs: Sequence[Signal]) -> None:
        self.netlist, self.logic = netlist, logic
        self.operands = netlist.operands()
        self.readers: list[list[int]] | dict[int, list[int]] = netlist.readers()
        self._kinds: list[int] = netlist.kind.tolist()
        self.values = dict(enumerate(inputs))
        self.known: dict[int, Signal] = {}

    def gate(self, gate: int, operands: Sequence[Signal]) -> Signal:
        logic, kind = self.logic, self._kinds[gate]
        inverted = bool(kind & INVERT_OUTPUT)
        if kind & PARITY:
            value = fold(logic.differ, operands, logic.false)
        elif kind & INVERT_INPUTS:
            value, inverted = fold(logic.either, operands, logic.false), not inverted
        else:
            value = fold(logic.both, operands, logic.true)
        return logic.negate(value) if inverted else value

    def window(self, logic: Logic[Signal], free: dict[int, Signal], inside: set[int]) -> Self:
        """A part of the circuit: it starts at the `free` nets, and errors stay `inside`."""
        part = copy(self)
        part.logic, part.values, part.known = logic, free, {}
        part.readers = {net: [r for r in self.readers[net] if r in inside] for net in inside}
        return part

    def value(self, net: int) -> Signal:
        values = self.values
        stack = [net]
        while net not in values:
            top = stack[-1]
            if missing := [operand for operand in self.operands[top] if operand not in values]:
                stack += missing
            elif stack.pop() not in values:
                values[top] = self.gate(top, [values[operand] for operand in self.operands[top]])
        return values[net]

    def outputs(self) -> list[Signal]:
        return [self.value(sink) for sink in range(self.netlist.first_sink, self.netlist.size)]

    def line_value(self, line: int) -> Signal:
        return self.value(self.netlist.line_net(line))

    def changes(self, forced: Mapping[int, Signal]) -> dict[int, Signal]:
        """The new value of every net that changes when some lines are forced."""
        return {net: value for net, value, _ in self._propagate(forced)}

    def errors(self, forced: Mapping[int, Signal]) -> dict[int, Signal]:
        """For each output that may go wrong when some lines are forced, where it does."""
        return {
            net - self.netlist.first_sink: self.logic.differ(value, self.value(net))
            for net, value in self.changes(forced).items()
            if net >= self.netlist.first_sink
        }

    def output_changes(self, lines: Iterable[int]) -> dict[int, Signal]:
        """The `errors` when some lines flip together."""
        return self.errors({line: self.logic.negate(self.line_value(line)) for line in lines})

    def _propagate(self, forced: Mapping[int, Signal]) -> Iterator[tuple[int, Signal, bool]]:
        """Each changed net in order, its new value, and whether it is the only change under way."""
        touched = {self.netlist.line_gate(line) for line in forced}
        waiting, queued = sorted(touched), set(touched)
        changed: dict[int, Signal] = {}
        while waiting:
            net = heappop(waiting)
            operands = [changed[n] if n in changed else self.value(n) for n in self.operands[net]]
            if net in touched:
                first = self.netlist.pin_line(net, 0)
                operands = [forced.get(first + k, signal) for k, signal in enumerate(operands)]
            value = forced[net] if net in forced else self.gate(net, operands)
            if value != self.value(net):
                changed[net] = value
                yield net, value, not waiting
                for reader in self.readers[net]:
                    if reader not in queued:
                        queued.add(reader)
                        heappush(waiting, reader)

    def step(self, line: int) -> tuple[Signal, int | None, Signal]:
        """``(direct, gate, onward)`` such that ``D(line) = direct | onward & D(gate)``."""
        logic, first_sink = self.logic, self.netlist.first_sink
        if line < self.netlist.size:
            readers = self.readers[line]
            if line >= first_sink or (readers and readers[-1] >= first_sink):
                return logic.true, None, logic.false
            if len(readers) == 1:
                line = self.netlist.pin_line(readers[0], self.operands[readers[0]].index(line))
        if line >= self.netlist.size:
            return logic.false, self.netlist.line_gate(line), self._passes(line)
        direct: list[Signal] = []
        for net, value, alone in self._propagate({line: logic.negate(self.value(line))}):
            if net >= first_sink:
                direct.append(logic.differ(value, self.value(net)))
            elif alone and net != line:
                onward = logic.differ(value, self.value(net))
                return self.any_error(direct), net, onward
        return self.any_error(direct), None, logic.false

    def any_error(self, errors: list[Signal]) -> Signal:
        return fold(self.logic.either, errors, self.logic.false)

    def _passes(self, pin_line: int) -> Signal:
        logic, gate = self.logic, self.netlist.line_gate(pin_line)
        if self._kinds[gate] & PARITY:
            return logic.true
        position = pin_line - self.netlist.pin_line(gate, 0)
        sides = [self.value(net) for k, net in enumerate(self.operands[gate]) if k != position]
        if self._kinds[gate] & INVERT_INPUTS:
            return logic.negate(fold(logic.either, sides, logic.false))
        return fold(logic.both, sides, logic.true)

    def difference(self, line: int) -> Signal:
        logic = self.logic
        chain = []
        current: int | None = line
        while current is not None and current not in self.known:
            direct, gate, onward = self.step(current)
            chain.append((current, direct, onward))
            current = gate
        result = logic.false if current is None else self.known[current]
        for link, direct, onward in reversed(chain):
            result = self.known[link] = logic.either(direct, logic.both(onward, result))
        return result

    def arrivals(self, root: int, nets: list[int]) -> list[tuple[Signal, Signal]]:
        """For nets of one fanout-free region, where a fall and a rise arrive at its root."""
        logic, paths = self.logic, {root: self.logic.true}
        for net in nets:
            chain = [net]
            while chain[-1] not in paths:
                chain.append(self.readers[chain[-1]][0])
            for link, reader in zip(chain[-2::-1], chain[::-1]):
                pin = self.netlist.pin_line(reader, self.operands[reader].index(link))
                paths[link] = logic.both(self._passes(pin), paths[reader])
        values = ((self.value(net), paths[net]) for net in nets)
        return [(logic.both(v, path), logic.both(logic.negate(v), path)) for v, path in values]

    def launched(self, fault: int) -> Signal:
        """Where a fault is present: everywhere, unless it is a transition fault."""
        if not len(self.netlist.launch):
            return self.logic.true
        net, level = divmod(int(self.netlist.launch[fault]), 2)
        return self.value(net) if level else self.logic.negate(self.value(net))

    def tests(self, fault: int) -> Signal:
        """The words that detect a stuck-at fault."""
        value = self.line_value(fault >> 1)
        excited = self.logic.negate(value) if fault & 1 else value
        excited = self.logic.both(excited, self.launched(fault))
        return self.logic.both(excited, self.difference(fault >> 1))


def in_xag(netlist: Netlist, spare_variables: int = 0) -> tuple[Xag, Differences[int]]:
    graph = Xag(netlist.inputs + spare_variables)
    return graph, Differences(netlist, graph, graph.variables[: netlist.inputs])


def miter_output(
    circuit: Differences[int], graph: Xag, one: Mapping[int, int], other: Mapping[int, int]
) -> int:
    """The words on which two faulty versions of a circuit differ at an output.

    The formula asks for a whole path of differing nets from a forced line to an output. That is
    the same function as the plain comparison, but a SAT solver sees at once where an error dies.
    """
    left, right = circuit.changes(one), circuit.changes(other)
    onward: dict[int, int] = {}
    for net in sorted(left.keys() | right.keys(), reverse=True):
        good = circuit.value(net)
        onward[net] = graph.differ(left.get(net, good), right.get(net, good))
        if net < circuit.netlist.first_sink:
            paths = graph.any_of(onward.get(reader, 0) for reader in circuit.readers[net])
            onward[net] = graph.both(onward[net], paths)
    return graph.any_of(onward.get(circuit.netlist.line_gate(line), 0) for line in [*one, *other])


def with_upsets(
    circuit: Differences[Signal],
    inputs: Sequence[Signal],
    upsets: Mapping[int, tuple[Signal, Signal]],
) -> list[Signal]:
    """The outputs when each net of `upsets` falls on its first signal and rises on its second."""
    logic, values = circuit.logic, list(inputs)
    for net in range(len(inputs), circuit.netlist.size):
        value = circuit.gate(net, [values[operand] for operand in circuit.operands[net]])
        if net in upsets:
            fall, rise = upsets[net]
            if fall != rise:
                fall = logic.either(logic.both(value, fall), logic.both(logic.negate(value), rise))
            value = logic.differ(value, fall)
        values.append(value)
    return values[circuit.netlist.first_sink :]
