"""Stuck-at faults: their sites, their names and their equivalence classes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from symlogic.core.circuit import Circuit
from symlogic.core.errors import InputError, unknown_name
from symlogic.core.expr import FALSE, TRUE, Expr
from symlogic_solvers.netlist import INVERT_INPUTS, INVERT_OUTPUT, PARITY, Array


class Fault(NamedTuple):
    """A net, or one branch of it, stuck at 0 or 1.

    A branch is named by the `reader` it feeds, a gate or an output such as ``OUTPUT[2]``, and by
    the `pin`, counted from 0, if that gate reads the net more than once. In text: ``n/0``,
    ``n->g/1``, ``n->g:1/0``.
    """

    net: str
    value: int
    reader: str | None = None
    pin: int | None = None

    @property
    def site(self) -> str:
        branch = "" if self.reader is None else f"->{self.reader}"
        return self.net + branch + ("" if self.pin is None else f":{self.pin}")

    def __str__(self) -> str:
        return f"{self.site}/{self.value}"


class FaultSites:
    """Translates between `Fault` and the engines' codes, ``2 * line + value``.

    The sites are every net, and every branch of a net with more than one reader. Faults are
    equivalent if one stuck pin fixes its gate's output; a class is known by its last member.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.netlist = netlist = circuit._flat.netlist
        size = netlist.size
        self._names = {net: name for name, net in circuit._flat.nets.items()}
        named = np.zeros(size, bool)
        named[list(self._names)] = True
        real_pin = named[netlist.fanin]
        branch = real_pin & (np.diff(netlist.fanout_start) > 1)[netlist.fanin]
        self._pin_site = np.where(branch, size + np.arange(len(branch)), netlist.fanin)
        lines = np.flatnonzero(np.concatenate([named, branch]))
        #: Every fault, and for each code the code that stands for its class.
        self.codes = np.stack([2 * lines, 2 * lines + 1], axis=1).ravel()
        self.leader = self._collapse(real_pin & named[netlist.pin_gate])
        self.classes = self.codes[self.leader[self.codes] == self.codes]

    def _collapse(self, primitive_pin: Array) -> Array:
        netlist = self.netlist
        leader = np.arange(2 * (netlist.size + len(netlist.fanin)))
        gate = netlist.pin_gate.astype(np.int64)
        kind = netlist.kind[gate]
        alone = np.diff(netlist.fanin_start)[gate] == 1
        for value in (0, 1):
            entering = value ^ (kind & INVERT_INPUTS > 0)
            decides = primitive_pin & (alone | (kind & PARITY == 0) & (entering == 0))
            leaving = 2 * gate + (entering ^ kind & INVERT_OUTPUT)
            leader[2 * self._pin_site[decides] + value] = leaving[decides]
        flat = self.circuit._flat
        users = np.bincount([b for bs in flat.pin_buffers.values() for b in bs], minlength=1)
        for name, buffers in flat.pin_buffers.items():
            cell = self.circuit.gates[name].cell
            assert cell
            for pin, buffer in zip(cell.pins, buffers):
                for value in (0, 1):
                    output = _forced_output(cell.function, pin, value)
                    if output is not None and users[buffer] == 1:
                        site = self._pin_site[netlist.fanin_start[buffer]]
                        leader[2 * site + value] = 2 * flat.nets[name] + output
        while not np.array_equal(jumped := leader[leader], leader):
            leader = jumped
        return leader

    @cached_property
    def _buffer_owners(self) -> dict[int, tuple[str, int]]:
        pins = reversed(self.circuit._flat.pin_buffers.items())
        return {buffer: (name, k) for name, buffers in pins for k, buffer in enumerate(buffers)}

    def fault(self, code: int) -> Fault:
        line, value = divmod(int(code), 2)
        netlist = self.netlist
        if line < netlist.size:
            return Fault(self._names[line], value)
        pin = line - netlist.size
        net, gate = self._names[int(netlist.fanin[pin])], int(netlist.pin_gate[pin])
        if gate >= netlist.first_sink:
            return Fault(net, value, f"OUTPUT[{gate - netlist.first_sink}]")
        if gate in self._names:
            reader, position = self._names[gate], pin - int(netlist.fanin_start[gate])
        else:
            reader, position = self._buffer_owners[gate]
        repeated = self.circuit.gates[reader].inputs.count(net) > 1
        return Fault(net, value, reader, position if repeated else None)

    def faults(self, codes: Iterable[int]) -> tuple[Fault, ...]:
        return tuple(map(self.fault, codes))

    def code(self, fault: Fault | str) -> int:
        if isinstance(fault, str):
            match = re.fullmatch(
                r"(.+?)\s*(?:/\s*|\ss-?a-?|\sstuck.at.)([01])", fault.strip(), re.I
            )
            if not match:
                raise InputError(f"a fault is written as net/0 or net->gate/1, not {fault!r}")
            return 2 * self.line(match[1]) + int(match[2])
        if fault.value not in (0, 1):
            raise InputError(f"a net is stuck at 0 or 1, not at {fault.value!r}")
        return 2 * self._line(fault.net, fault.reader, fault.pin) + fault.value

    def line(self, site: str) -> int:
        """The line of ``net``, ``net->gate`` or ``net->gate:pin``."""
        nets = self.circuit._flat.nets
        if site in nets or "->" not in site:
            return self._line(site, None, None)
        net, reader = (part.strip() for part in site.split("->", 1))
        gate, _, pin = reader.rpartition(":")
        if reader not in nets and pin.isdecimal():
            return self._line(net, gate, int(pin))
        return self._line(net, reader, None)

    def _line(self, net: str, reader: str | None, pin: int | None) -> int:
        circuit, netlist = self.circuit, self.netlist
        stem = circuit._net(net)
        if reader is None:
            return stem
        if reader in circuit.gates:
            reads = circuit.gates[reader].inputs
            places = [k for k, name in enumerate(reads) if name == net and pin in (None, k)]
            if len(places) != 1:
                fix = f"; add :{places[0]} or :{places[1]}" if places else ""
                how = "more than once" if places else "at no such pin"
                raise InputError(f"gate {reader!r} reads {net!r} {how}{fix}")
            buffers = circuit._flat.pin_buffers.get(reader)
            gate, position = (
                (buffers[places[0]], 0) if buffers else (circuit._net(reader), places[0])
            )
        else:
            match = re.fullmatch(r"OUTPUT\[(\d{1,9})\]", reader)
            if not match or circuit.outputs[int(match[1]) :][:1] != (net,):
                raise InputError(unknown_name(f"reader of {net!r}:", reader, circuit.gates))
            gate, position = netlist.first_sink + int(match[1]), 0
        return int(self._pin_site[netlist.fanin_start[gate] + position])


@cache
def _forced_output(function: Expr, pin: str, value: int) -> int | None:
    return {FALSE: 0, TRUE: 1}.get(function.substitute({pin: value}))


def stuck_at_faults(circuit: Circuit, collapsed: bool = True) -> tuple[Fault, ...]:
    """One fault of each equivalence class, or with ``collapsed=False`` every fault."""
    sites = FaultSites(circuit)
    return sites.faults(sites.classes if collapsed else sites.codes)
