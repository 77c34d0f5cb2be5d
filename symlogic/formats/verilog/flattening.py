"""From a hierarchy of modules to one list of drivers over numbered wires."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from symlogic.core.builder import CircuitBuilder
from symlogic.core.errors import InputError
from symlogic.core.expr import Expr, var
from symlogic.formats.cells import STATE, CellType, Library, check_pins, yosys_cell
from symlogic.formats.files import MOST_GATES, Source
from symlogic.formats.verilog.expressions import (
    MOST_BITS,
    UNKNOWN,
    Behavioural,
    Evaluator,
    Node,
    choose,
    resize,
)
from symlogic.formats.verilog.syntax import (
    PRIMITIVE_GATES,
    Assignment,
    Branch,
    Clocked,
    Connections,
    Instance,
    Module,
)
from symlogic.formats.verilog.tokens import behavioural, yosys_advice

_ISCAS_FLOP = CellType("dff", ("CK", "Q", "D"), {"Q": STATE}, var("D"), ("CK",))


class Wire(NamedTuple):
    """One bit. In formulas it is the variable whose name is its number in `Design.wires`."""

    path: tuple[str, ...]
    name: str
    bit: int | None


class Driver(NamedTuple):
    """`kind` is a primitive, "=" for `function`, "flop" for a next state, or "cell"."""

    line: int
    path: tuple[str, ...]
    kind: str
    drives: tuple[int, ...]
    reads: tuple[int, ...]
    function: Expr | None = None
    clocks: tuple[int, ...] = ()
    cell: tuple[CellType, str, Mapping[str, int]] | None = None


class Net(NamedTuple):
    direction: str | None
    limits: tuple[int, int] | None
    first: int  #: the wire of its lowest bit
    line: int

    @property
    def wires(self) -> range:
        return range(
            self.first,
            self.first + (abs(self.limits[0] - self.limits[1]) if self.limits else 0) + 1,
        )


@dataclass
class Design:
    wires: list[Wire] = field(default_factory=list)
    drivers: list[Driver] = field(default_factory=list)
    #: Each wire that is only another name, with the wire it copies and the line that says so.
    aliases: list[tuple[int, int, int]] = field(default_factory=list)
    initial: dict[int, int] = field(default_factory=dict)
    ports: dict[str, Net] = field(default_factory=dict)


def wires_of(function: Expr) -> tuple[int, ...]:
    return tuple(int(n.name) for n in function._nodes() if n.name and n is not UNKNOWN)


def flatten(
    source: Source, modules: Mapping[str, Module], top: Module, library: Library | None
) -> Design:
    design = Design()
    root = _Scope(source, design, top, (), {}, ())
    design.ports = {name: root.nets[name] for name in top.ports}
    waiting = [root]
    while waiting:
        scope = waiting.pop()
        waiting += reversed(scope.elaborate(modules, library))
    return design


class _Scope:
    """One instance of a module."""

    def __init__(
        self,
        source: Source,
        design: Design,
        module: Module,
        path: tuple[str, ...],
        overrides: Mapping[str, int],
        above: tuple[str, ...],
    ) -> None:
        if module.error:
            raise module.error
        self.source, self.design, self.module, self.path = source, design, module, path
        self.above, self.line = (*above, module.name), module.line
        self.nets: dict[str, Net] = {}
        self.parameters: dict[str, Node | int] = {}
        self.values = Evaluator(self.parameters, self.select)
        with self:
            for name, node in module.parameters.items():
                literal = node.kind == "number" and "'" in node.text and name not in overrides
                self.parameters[name] = (
                    node
                    if literal
                    else overrides[name]
                    if name in overrides
                    else self.values.integer(node)
                )
            for self.line, name, direction, bounds in module.declarations:
                limits = bounds and (self.values.integer(bounds[0]), self.values.integer(bounds[1]))
                known = self.nets.get(name) or self.declare(name, limits)
                if limits and limits != known.limits:
                    raise InputError(f"{name!r} is declared with two different ranges")
                self.nets[name] = known._replace(direction=direction or known.direction)
            self.line = module.line
            directed = {name for name, net in self.nets.items() if net.direction}
            for name in sorted(directed ^ set(module.ports)):
                raise InputError(
                    f"{name!r} must be both in the port list and declared as an input or output"
                )

    def __enter__(self) -> None:
        """Errors inside get the file and the present line."""

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, Behavioural):
            raise behavioural(self.source, error.cause, self.line) from None
        if isinstance(error, InputError) and not error.source:
            raise self.source.error(error.cause, self.line) from None

    def declare(self, name: str, limits: tuple[int, int] | None) -> Net:
        wires = self.design.wires
        net = self.nets[name] = Net(None, limits, len(wires), self.line)
        if limits and abs(limits[0] - limits[1]) >= MOST_BITS:
            raise InputError(f"{name!r} is wider than the limit of {MOST_BITS:,} bits")
        if net.wires.stop > MOST_GATES:
            raise InputError(f"the design has more than {MOST_GATES:,} wires")
        high, low = limits or (0, 0)
        step = 1 if high >= low else -1
        wires += (
            Wire(self.path, name, low + step * k if limits else None) for k in range(len(net.wires))
        )
        return net

    def select(self, name: str, indices: list[int]) -> list[Expr]:
        if name not in self.nets and indices:
            raise InputError(f"the bus {name!r} is not declared")
        net = self.nets.get(name) or self.declare(name, None)
        wires = net.wires
        if indices:
            high, low = net.limits or (0, 0)
            top, bottom = (
                (index - low) * (1 if high >= low else -1) for index in (indices[0], indices[-1])
            )
            if not 0 <= bottom <= top < len(wires):
                raise InputError(
                    f"{name}[{':'.join(map(str, indices))}] is outside {name}[{high}:{low}]"
                )
            wires = wires[bottom : top + 1]
        return [var(str(wire)) for wire in wires]

    def targets(self, node: Node) -> list[int]:
        bits = self.values.bits(node)
        if not all(bit.name.isdecimal() for bit in bits):
            raise InputError("only a net, a part of one or a concatenation can be driven")
        return [int(bit.name) for bit in bits]

    def drive(self, wires: Sequence[int], values: list[Expr]) -> None:
        for wire, value in zip(wires, resize(values, len(wires))):
            if value.name.isdecimal():
                self.design.aliases.append((wire, int(value.name), self.line))
            else:
                self.add("=", (wire,), wires_of(value), value)

    def add(
        self, kind: str, drives: tuple[int, ...], reads: tuple[int, ...], *rest: object
    ) -> None:
        self.design.drivers.append(Driver(self.line, self.path, kind, drives, reads, *rest))  # type: ignore[arg-type]

    def terminal(self, node: Node) -> int:
        """The wire for one input pin. An expression gets a wire of its own."""
        bits = self.values.bits(node)
        if (
            len(bits) > 1
            and any(bit.operands or bit.name.isdecimal() for bit in bits[1:])
            and node.kind != "unary"
        ):
            raise InputError(f"a pin takes one bit, not {len(bits)}")
        if bits[0].name.isdecimal():
            return int(bits[0].name)
        self.design.wires.append(Wire(self.path, f"_{len(self.design.wires)}_", None))
        self.drive([len(self.design.wires) - 1], bits)
        return len(self.design.wires) - 1

    def output(self, node: Node) -> int:
        wires = self.targets(node)
        if len(wires) != 1:
            raise InputError(f"a pin takes one bit, not {len(wires)}")
        return wires[0]

    def elaborate(self, modules: Mapping[str, Module], library: Library | None) -> list[_Scope]:
        children = []
        with self:
            for line, target, value in self.module.initial:
                self.line = line
                wires = self.targets(target)
                for wire, bit in zip(wires, self.values.bits(value, len(wires))):
                    if not bit.variables:
                        self.design.initial[wire] = int(bit.evaluate({}))
            for number, statement in enumerate(self.module.statements):
                self.line = statement.line
                if isinstance(statement, Assignment):
                    wires = self.targets(statement.target)
                    self.drive(wires, self.values.bits(statement.value, len(wires)))
                elif isinstance(statement, Clocked):
                    clocks = tuple(self.terminal(edge) for edge in statement.edges)
                    for wire, bit in self.next_states(statement.body, {}).items():
                        self.add("flop", (wire,), wires_of(bit), bit, clocks)
                elif statement.type in PRIMITIVE_GATES and not statement.escaped:
                    self.primitive(statement)
                elif cell := self.cell_type(statement, modules, library):
                    self.cell(cell, statement.name or f"_{number}_", statement.ports)
                else:
                    children.append(
                        self.child(
                            modules[statement.type], statement.name or f"_{number}_", statement
                        )
                    )
        return children

    def next_states(
        self, body: list[Assignment | Branch], before: dict[int, Expr]
    ) -> dict[int, Expr]:
        values = dict(before)
        for statement in body:
            self.line = statement.line
            if isinstance(statement, Assignment):
                wires = self.targets(statement.target)
                values.update(zip(wires, self.values.bits(statement.value, len(wires))))
                continue
            condition = self.values.truth(statement.condition)
            then, otherwise = (self.next_states(part, values) for part in statement[2:])
            for wire in then | otherwise:
                held = var(str(wire))
                values[wire] = choose(condition, then.get(wire, held), otherwise.get(wire, held))
        return values

    def primitive(self, instance: Instance) -> None:
        nodes = [node for port, node in instance.ports if node and not port]
        if len(nodes) < max(2, len(instance.ports)):
            raise InputError(
                f"gate {instance.type} needs an output and inputs, connected by position"
            )
        outputs = len(nodes) - 1 if instance.type in ("buf", "not") else 1
        reads = tuple(map(self.terminal, nodes[outputs:]))
        for node in nodes[:outputs]:
            self.add(instance.type, (self.output(node),), reads)

    def cell_type(
        self, instance: Instance, modules: Mapping[str, Module], library: Library | None
    ) -> CellType | None:
        """The cell, or None for a module of this file."""
        module = modules.get(instance.type)
        if library and instance.type in library:
            return library[instance.type]
        switch_level = module and module.error and "switch-level" in module.error.cause
        if instance.type == "dff" and (
            not module or (switch_level and module.ports == ["CK", "Q", "D"])
        ):
            if len(instance.ports) == 3:
                return _ISCAS_FLOP
        elif module:
            return None
        if cell := yosys_cell(instance.type):
            return cell
        missing = (
            "is not in the library"
            if library
            else "is not defined; give its library with --liberty LIB"
        )
        raise InputError(
            f"cell {instance.type!r} {missing}, or flatten it with the file that defines it: "
            f"{yosys_advice(self.source)} cells.v"
        )

    def cell(self, cell: CellType, name: str, connections: Connections) -> None:
        if cell is not _ISCAS_FLOP and any(port is None for port, _ in connections):
            raise InputError(
                f"connect {cell.name} {name!r} by pin names: a library gives no pin order"
            )
        nodes = _by_name(connections, cell.pins, name)
        check_pins(CircuitBuilder(), cell, name, nodes)
        used = {
            pin
            for f in [*cell.outputs.values(), cell.next_state]
            if f is not None
            for pin in f.variables
        }
        drives = {pin: self.output(node) for pin, node in nodes.items() if pin in cell.outputs}
        reads = {pin: self.terminal(node) for pin, node in nodes.items() if pin in used}
        clocks = tuple(self.terminal(nodes[pin]) for pin in cell.clocks if pin in nodes)
        part = cell, ".".join([*self.path, name]), drives | reads
        self.add("cell", tuple(drives.values()), tuple(reads.values()), None, clocks, part)

    def child(self, module: Module, name: str, instance: Instance) -> _Scope:
        if module.name in self.above:
            raise InputError(f"module {module.name!r} contains itself")
        given = _by_name(instance.parameters, list(module.parameters), name)
        nodes = _by_name(instance.ports, module.ports, name)
        for stranger in sorted((given.keys() - module.parameters) | (nodes.keys() - module.ports)):
            raise module.error or InputError(
                f"module {module.name!r} has no port or parameter {stranger!r}"
            )
        overrides = {key: self.values.integer(node) for key, node in given.items()}
        self.design.wires.append(Wire(self.path, name, None))  # so that empty modules count too
        if len(self.design.wires) > MOST_GATES:
            raise InputError(f"the design has more than {MOST_GATES:,} wires")
        child = _Scope(self.source, self.design, module, (*self.path, name), overrides, self.above)
        for port, node in nodes.items():
            inner = child.nets[port]
            if inner.direction == "input":
                self.drive(inner.wires, self.values.bits(node, len(inner.wires)))
            else:
                self.drive(self.targets(node), child.select(port, []))
        return child


def _by_name(connections: Connections, names: Sequence[str], instance: str) -> dict[str, Node]:
    if len(connections) > len(names) and connections[-1][0] is None:
        raise InputError(
            f"{instance!r} has {len(connections)} connections, but room for {len(names)}"
        )
    keys = [port or names[min(k, len(names) - 1)] for k, (port, _) in enumerate(connections)]
    if len(set(keys)) < len(keys):
        raise InputError(f"a port of {instance!r} is connected twice")
    return {key: node for key, (_, node) in zip(keys, connections) if node}
