"""The flat gate array that every engine reads."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# A gate is an AND, or with PARITY an XOR, whose output and inputs may be inverted.
INVERT_OUTPUT, INVERT_INPUTS, PARITY = 1, 2, 4
AND, NAND = 0, INVERT_OUTPUT
NOR, OR = INVERT_INPUTS, INVERT_INPUTS | INVERT_OUTPUT
XOR, XNOR = PARITY, PARITY | INVERT_OUTPUT

FlatGate = tuple[int, Sequence[int]]


class Netlist(NamedTuple):
    """Nets in topological order: the inputs, the gates, then one buffer (a sink) per output.

    A *line* is a place for a fault: line ``n < size`` is net ``n``, and line ``size + k`` is the
    pin ``fanin[k]``. A stuck-at fault is the integer ``2 * line + value``. The *root* of a net
    ends its fanout-free region: it is a stem, a sink, or a net that nothing reads.
    """

    inputs: int
    first_sink: int
    size: int
    kind: Array
    fanin_start: Array
    fanin: Array
    pin_gate: Array
    fanout_start: Array
    fanout: Array
    root: Array

    @property
    def outputs(self) -> int:
        return self.size - self.first_sink

    def operands(self) -> list[list[int]]:
        """The nets each net reads, as plain lists for Python loops."""
        return _rows(self.fanin_start, self.fanin)

    def readers(self) -> list[list[int]]:
        """The gates that read each net, once for each pin."""
        return _rows(self.fanout_start, self.fanout)

    def pin_line(self, gate: int, position: int) -> int:
        return self.size + int(self.fanin_start[gate]) + position

    def line_net(self, line: int) -> int:
        """The net that drives a line."""
        return line if line < self.size else int(self.fanin[line - self.size])

    def line_gate(self, line: int) -> int:
        """The first net that a fault on a line can change."""
        return line if line < self.size else int(self.pin_gate[line - self.size])

    def feeds(self, line: int, other: int) -> bool:
        """Whether a path leads from one line to another."""
        stack, goal = [self.line_gate(line)], self.line_net(other)
        seen = set(stack)
        while stack and goal not in seen:
            net = stack.pop()
            readers = self.fanout[self.fanout_start[net] : self.fanout_start[net + 1]].tolist()
            fresh = {reader for reader in readers if reader <= goal} - seen
            seen |= fresh
            stack += fresh
        return goal in seen


def build_netlist(inputs: int, gates: Sequence[FlatGate], outputs: Sequence[int]) -> Netlist:
    """Flatten gates given in topological order. An AND of nothing is the constant 1."""
    rows = [*[(AND, ())] * inputs, *gates, *((AND, (net,)) for net in outputs)]
    size = len(rows)
    arity = np.fromiter((len(operands) for _, operands in rows), np.int64, size)
    fanin = np.fromiter(chain.from_iterable(operands for _, operands in rows), np.uint32)
    pin_gate = np.repeat(np.arange(size, dtype=np.uint32), arity)
    reader_count = np.bincount(fanin, minlength=size)

    root = np.arange(size, dtype=np.uint32)
    lone = reader_count[fanin] == 1
    root[fanin[lone]] = pin_gate[lone]
    while not np.array_equal(jumped := root[root], root):
        root = jumped

    return Netlist(
        inputs=inputs,
        first_sink=size - len(outputs),
        size=size,
        kind=np.fromiter((kind for kind, _ in rows), np.uint8, size),
        fanin_start=_offsets(arity),
        fanin=fanin,
        pin_gate=pin_gate,
        fanout_start=_offsets(reader_count),
        fanout=pin_gate[np.argsort(fanin, kind="stable")],
        root=root,
    )


def _offsets(counts: Array) -> Array:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.uint32)


def _rows(start: Array, items: Array) -> list[list[int]]:
    bounds, flat = start.tolist(), items.tolist()
    return [flat[bounds[k] : bounds[k + 1]] for k in range(len(bounds) - 1)]
