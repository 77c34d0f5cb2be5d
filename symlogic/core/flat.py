"""From named gates to the engines' flat array."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from symlogic.core.expr import Expr, var
from symlogic.core.gate import PRIMITIVES, Gate, decompose
from symlogic_solvers.netlist import AND, FlatGate, Netlist, build_netlist


class Flat(NamedTuple):
    """A cell becomes one buffer for each pin, then primitives. Those inner nets have no names."""

    netlist: Netlist
    nets: dict[str, int]
    pin_buffers: dict[str, list[int]]  #: for each gate with a cell


def flatten(inputs: Sequence[str], gates: Mapping[str, Gate], outputs: Sequence[str]) -> Flat:
    nets = {name: k for k, name in enumerate(inputs)}
    rows: list[FlatGate] = []
    pin_buffers: dict[str, list[int]] = {}
    shared: dict[tuple[str | None, str, str], int] = {}
    primitives_of: dict[Expr, list[tuple[Expr, str, tuple[Expr, ...]]]] = {}

    def add(kind: int, operands: Sequence[int]) -> int:
        rows.append((kind, operands))
        return len(inputs) + len(rows) - 1

    for name, kind, reads, cell in gates.values():
        if cell is None:
            nets[name] = add(PRIMITIVES[kind][0], [nets[net] for net in reads])
            continue
        buffers = pin_buffers[name] = []
        for pin, net in zip(cell.pins, reads):
            key = (cell.instance, pin, net)
            if cell.instance is None or key not in shared:
                shared[key] = add(AND, [nets[net]])
            buffers.append(shared[key])
        inner = dict(zip(map(var, cell.pins), buffers))
        if cell.function not in primitives_of:
            primitives_of[cell.function] = decompose(cell.function)
        for node, part, operands in primitives_of[cell.function]:
            inner[node] = add(PRIMITIVES[part][0], [inner[operand] for operand in operands])
        nets[name] = inner[cell.function]
    netlist = build_netlist(len(inputs), rows, [nets[name] for name in outputs])
    return Flat(netlist, nets, pin_buffers)
