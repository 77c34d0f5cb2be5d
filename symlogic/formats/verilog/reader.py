"""From a flattened Verilog design to a circuit: one name for each net, and no clock tree."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from symlogic.core.builder import CircuitBuilder
from symlogic.core.circuit import Circuit, Interface, Port, Probe
from symlogic.core.errors import unknown_name
from symlogic.core.expr import FALSE, Expr, var
from symlogic.core.view import abridged
from symlogic.formats.cells import STATE, Library, add_cell
from symlogic.formats.files import Source
from symlogic.formats.names import fresh_name
from symlogic.formats.verilog.expressions import UNKNOWN
from symlogic.formats.verilog.flattening import Design, Driver, flatten
from symlogic.formats.verilog.syntax import Instance, Module, parse_modules
from symlogic.formats.verilog.writer import identifier

_log = logging.getLogger("symlogic")


def read_verilog(source: Source, library: Library | None = None, top: str | None = None) -> Circuit:
    modules = parse_modules(source)
    module = _top_module(source, modules, library or {}, top)
    return _Assembly(source, flatten(source, modules, module, library), module).circuit()


def _top_module(
    source: Source, modules: Mapping[str, Module], library: Library, top: str | None
) -> Module:
    if top is not None:
        if top not in modules:
            raise source.error(unknown_name("module", top, modules))
        return modules[top]
    designs = [module for module in modules.values() if module.ports] or list(modules.values())
    used = {
        s.type
        for m in designs
        for s in m.statements
        if isinstance(s, Instance) and s.type != m.name
    }
    roots = [m for m in designs if m.name not in used and m.name not in library] or designs[-1:]
    roots = [m for m in roots if m.name != "dff"] or roots
    if len(roots) > 1:
        for error in (module.error for module in roots if module.error):
            raise error
        roots = [m for m in roots if m.name == source.stem] or roots
    if len(roots) > 1:
        names = abridged([module.name for module in roots])
        raise source.error(
            f"there are several top modules ({names}); choose with --top", roots[1].line
        )
    return roots[0]


class _Assembly:
    def __init__(self, source: Source, design: Design, module: Module) -> None:
        self.design, self.module = design, module
        self.builder = CircuitBuilder(module.name, source.name)
        declared = sorted(design.ports, key=lambda name: design.ports[name].first)
        # Yosys sorts the declarations, and keeps the designer's order in the port list alone.
        ports = [
            design.ports[n] for n in (design.ports if declared == sorted(declared) else declared)
        ]
        self.inputs, self.outputs = (
            {
                wire: net.line
                for net in ports
                if net.direction == way
                for wire in reversed(net.wires)
            }
            for way in ("input", "output")
        )
        self.origin = self._origins()
        self.members: dict[int, list[int]] = {}
        for wire, origin in enumerate(self.origin):
            self.members.setdefault(origin, []).append(wire)
        self.taken: set[str] = set()
        self.names = {
            wire: fresh_name(self._text(wire), self.taken) for wire in [*self.inputs, *self.outputs]
        }
        self.nets: dict[int, str] = {}
        for origin, members in self.members.items():
            chosen = min(members, key=self._preference)
            self.nets[origin] = self.names.get(chosen) or fresh_name(self._text(chosen), self.taken)

    def _text(self, wire: int) -> str:
        path, name, index = self.design.wires[wire]
        return ".".join([*path, name]) + ("" if index is None else f"[{index}]")

    def _reference(self, wire: int) -> str:
        path, name, index = self.design.wires[wire]
        return ".".join(map(identifier, [*path, name])) + ("" if index is None else f"[{index}]")

    def _preference(self, wire: int) -> tuple[object, ...]:
        """A net is called after a port, or else by the name that a person would have given it."""
        path, name, _ = self.design.wires[wire]
        generated = bool(re.search(r"^_\d+_$|[.$]", name))
        return (
            wire not in self.inputs,
            wire not in self.outputs,
            len(path),
            generated,
            self.origin[wire] != wire,
        )

    def _origins(self) -> list[int]:
        """For each wire, the one at the end of its chain of plain assignments."""
        design, origin = self.design, list(range(len(self.design.wires)))
        lines = dict(self.inputs)
        driven = [(wire, driver.line) for driver in design.drivers for wire in driver.drives]
        for wire, line in sorted(
            [*driven, *((w, line) for w, _, line in design.aliases)], key=lambda x: x[1]
        ):
            if wire in lines:
                self.builder.fail(
                    f"net {self._text(wire)!r} is driven twice (first on line {lines[wire]})", line
                )
            lines[wire] = line
        for wire, copied, _ in design.aliases:
            origin[wire] = copied
        for wire, _, line in design.aliases:
            chain = {wire: None}
            while origin[end := next(reversed(chain))] != end:
                if origin[end] in chain:
                    self.builder.fail(f"combinational loop through {self._text(end)}", line)
                chain[origin[end]] = None
            for link in chain:
                origin[link] = end
        return origin

    def _net(self, wire: int) -> str:
        return self.nets[self.origin[wire]]

    def _cone(self, wires: Iterable[int], drivers: Mapping[int, Driver]) -> set[int]:
        stack = [self.origin[wire] for wire in wires]
        seen = set(stack)
        while stack:
            if (driver := drivers.get(stack.pop())) and not _holds_state(driver):
                fresh = {self.origin[wire] for wire in driver.reads} - seen
                seen |= fresh
                stack += fresh
        return seen

    def circuit(self) -> Circuit:
        builder, design = self.builder, self.design
        drivers = {wire: driver for driver in design.drivers for wire in driver.drives}
        flops = [driver for driver in design.drivers if _holds_state(driver)]
        data = self._cone(
            [*self.outputs, *(wire for flop in flops for wire in flop.reads)], drivers
        )
        clock = self._cone((wire for flop in flops for wire in flop.clocks), drivers) - data
        dangling = [w for w, d in drivers.items() if w not in data and w not in clock and d.reads]
        data |= self._cone(
            (w for w in dangling if not clock & {self.origin[r] for r in drivers[w].reads}), drivers
        )
        clock -= data
        if gating := [
            self._net(w) for w in sorted(clock) if w in drivers and len(drivers[w].reads) > 1
        ]:
            _log.warning("left out the logic that drives only clocks: %s", abridged(gating, 4))
        for wire, builder.line in self.inputs.items():
            if wire not in clock:
                builder.input(self.names[wire])
        for driver in design.drivers:
            if _holds_state(driver) or data.intersection(driver.drives):
                builder.line, builder.block = driver.line, ".".join(driver.path)
                self._add(driver)
        builder.block = None
        for wire, builder.line in self.outputs.items():
            if self._net(wire) != self.names[wire]:
                builder.gate(self.names[wire], "BUF", [self._net(wire)])
            builder.output(self.names[wire])
        builder.line = self.module.line
        read = {
            w for d in design.drivers if not _holds_state(d) for w in d.reads
        } | self.outputs.keys()
        ports = tuple(
            Port(
                name,
                net.direction or "",
                net.limits,
                tuple(None if w in clock else self.names[w] for w in reversed(net.wires)),
            )
            for name, net in design.ports.items()
        )
        probes = tuple(self._probe(flop, read) for flop in flops)
        return replace(builder.build(), _interface=Interface(self.module.name, ports, probes))

    def _function(self, driver: Driver) -> Expr:
        assert driver.function is not None
        if UNKNOWN.name in driver.function.variables:
            _log.warning("line %d: an x in a constant is read as 0", driver.line)
        nets = {str(wire): var(self._net(wire)) for wire in driver.reads}
        return driver.function.substitute({UNKNOWN.name: FALSE, **nets})

    def _add(self, driver: Driver) -> None:
        builder = self.builder
        initial = (
            [self.design.initial.get(w) for wire in driver.drives[:1] for w in self.members[wire]]
            if _holds_state(driver)
            else []
        )
        start = next((value for value in initial if value is not None), None)
        if driver.cell:
            cell, instance, pins = driver.cell
            nets = {pin: self._net(wire) for pin, wire in pins.items()}
            add_cell(
                builder, cell, instance, nets, lambda name: fresh_name(name, self.taken), start
            )
            return
        name = self._net(driver.drives[0])
        if driver.kind == "flop":
            function = self._function(driver)
            following = function.name or builder.define(
                fresh_name(f"{name}_next", self.taken), function, self.taken
            )
            builder.flip_flop(name, following, start)
        elif driver.kind == "=":
            builder.define(name, self._function(driver), self.taken)
        else:
            builder.gate(name, driver.kind, map(self._net, driver.reads))

    def _probe(self, flop: Driver, read: set[int]) -> Probe:
        """How a test bench sets this flip-flop, and sees what it would capture."""

        def handle(wire: int) -> Expr:
            return var(self._reference(min(self.members[self.origin[wire]], key=self._preference)))

        if flop.cell:
            cell, _, pins = flop.cell
            assert cell.next_state is not None
            outputs = {
                wire: cell.outputs[pin] is not STATE
                for pin, wire in pins.items()
                if pin in cell.outputs
            }
            states = [
                ~handle(wire) if inverted else handle(wire) for wire, inverted in outputs.items()
            ]
            values = {pin: handle(wire) for pin, wire in pins.items()}
            following = cell.next_state.substitute(values | {STATE.name: (*states, FALSE)[0]})
        else:
            assert flop.function is not None
            outputs = {flop.drives[0]: False}
            following = flop.function.substitute(
                {UNKNOWN.name: FALSE, **{str(w): handle(w) for w in flop.reads}}
            )
        forced: dict[str, bool] = {}
        for origin, inverted in outputs.items():
            used = [self._reference(wire) for wire in self.members[origin] if wire in read]
            forced |= dict.fromkeys([handle(origin).name, *used], inverted)
        plain = [origin for origin, inverted in outputs.items() if not inverted]
        names = tuple(self._text(wire) for origin in plain for wire in self.members[origin])
        return Probe(tuple(forced.items()), following, names)


def _holds_state(driver: Driver) -> bool:
    return driver.kind == "flop" or bool(driver.cell and driver.cell[0].next_state is not None)
