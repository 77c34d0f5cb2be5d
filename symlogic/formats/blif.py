"""The Berkeley Logic Interchange Format."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

from symlogic.core.builder import CircuitBuilder
from symlogic.core.circuit import Circuit
from symlogic.core.expr import Expr
from symlogic.core.gate import PRIMITIVES, Gate
from symlogic.formats.cells import Library, add_cell, yosys_cell
from symlogic.formats.covers import add_cover
from symlogic.formats.files import MOST_GATES, Source
from symlogic.formats.names import fresh_name, legal_names, with_primitives

# Timing and annotations, which do not change the logic.
_IGNORED = {
    *(".attr", ".param", ".cname", ".clock", ".area", ".delay", ".wire_load_slope", ".wire"),
    *(".input_arrival", ".default_input_arrival", ".output_required", ".default_output_required"),
    *(".input_drive", ".default_input_drive", ".output_load", ".default_output_load"),
    *(".max_input_load", ".default_max_input_load", ".cycle", ".clock_event"),
}
_YOSYS_CONSTANTS = ("$false", "$true", "$undef")
_WIDEST_PARITY = 8


@dataclass
class _Statement:
    line: int
    keyword: str
    words: list[str]
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def _statements(source: Source) -> Iterator[tuple[int, list[str]]]:
    start, words = 0, []
    for number, text in source.lines():
        start = start or number
        words += text.removesuffix("\\").split()
        if words and not text.endswith("\\"):
            yield start, words
            start, words = 0, []
    if words:
        raise source.error("the file is cut off after a line continuation", start)


def _models(source: Source) -> dict[str, list[_Statement]]:
    models: dict[str, list[_Statement]] = {}
    body: list[_Statement] | None = None
    line, dont_care = 1, False
    for line, (first, *words) in _statements(source):
        keyword = first.lower()
        if keyword == ".end":
            body, dont_care = None, False
        elif keyword == ".model" or (body is None and not models and first.startswith(".")):
            name = " ".join(words) if keyword == ".model" and words else source.stem
            if name in models:
                raise source.error(f"model {name!r} is defined twice", line)
            body = models[name] = [] if keyword == ".model" else [_Statement(line, keyword, words)]
            dont_care = False
        elif dont_care or keyword == ".exdc":
            dont_care = True
        elif body is not None and first.startswith("."):
            body.append(_Statement(line, keyword, words))
        elif body and body[-1].keyword == ".names":
            body[-1].rows.append((line, [first, *words]))
        else:
            raise source.error(f"expected a BLIF statement inside a model, found {first!r}", line)
    if body is not None or not models:
        raise source.error("the file is cut off: .end is missing", line)
    return models


def read_blif(source: Source, library: Library | None = None) -> Circuit:
    """The first model, with its subcircuits flattened. External don't-cares are ignored."""
    models = _models(source)
    top = next(iter(models))
    builder = CircuitBuilder(top.removesuffix(".blif"), source.name)
    pending: list[tuple[tuple[str, ...], str, dict[str, str]]] = [((top,), "", {})]
    expanded = 0
    taken = {word for body in models.values() for statement in body for word in statement.words}
    clocks: set[str] = set()
    while pending:
        path, prefix, ports = pending.pop()
        body, builder.block = models[path[-1]], prefix.removesuffix(".")
        expanded += len(body) + 1
        if expanded > MOST_GATES:
            builder.fail(f"the hierarchy expands to more than {MOST_GATES:,} gates")
        read = {w for s in body for w in (s.words[:-1] if s.keyword == ".names" else s.words)}
        read |= {word.partition("=")[2] for word in read}
        for number, statement in enumerate(body):
            builder.line, keyword = statement.line, statement.keyword
            nets = [ports.get(word, prefix + word) for word in statement.words]
            if keyword in (".inputs", ".outputs"):
                for net in nets if len(path) == 1 else []:
                    (builder.input if keyword == ".inputs" else builder.output)(net)
            elif keyword == ".names" and nets:
                if statement.words[-1] in read or statement.words[-1] not in _YOSYS_CONSTANTS:
                    _add_names(builder, nets, statement)
            elif keyword == ".conn" and len(nets) == 2:
                builder.gate(nets[1], "BUF", nets[:1])
            elif keyword == ".latch" and 2 <= len(nets) <= 5:
                if len(nets) > 3 and statement.words[2] in ("ah", "al", "as"):
                    builder.fail(f"{nets[1]!r} is a level-sensitive latch, not a flip-flop")
                clocks.update(nets[3:4])
                initial = statement.words[-1] if len(nets) % 2 else ""
                builder.flip_flop(nets[1], nets[0], {"0": 0, "1": 1}.get(initial))
            elif keyword == ".subckt" and nets and statement.words[0] in models:
                model, *links = statement.words
                if model in path:
                    builder.fail(f"model {model!r} contains itself")
                inner = _bind(builder, models[model], links)
                inner = {port: ports.get(net, prefix + net) for port, net in inner.items()}
                pending.append(((*path, model), f"{prefix}{model}_{number}.", inner))
            elif keyword in (".subckt", ".gate") and nets:
                kind, *links = statement.words
                if not (cell := (library or {}).get(kind) or yosys_cell(kind)):
                    builder.fail(
                        f"cell {kind!r} is not defined; give its library with --liberty LIB, or in "
                        "Yosys run 'synth -flatten; dffunmap' before write_blif"
                    )
                pins = {
                    pin: ports.get(net, prefix + net)
                    for pin, _, net in (link.partition("=") for link in links)
                }
                clocks.update(pins[pin] for pin in cell.clocks if pin in pins)
                add_cell(
                    builder,
                    cell,
                    f"{prefix}{kind}_{number}",
                    pins,
                    lambda name: fresh_name(name, taken),
                )
            elif keyword not in _IGNORED:
                builder.fail(f"unsupported or incomplete statement {keyword!r}")
    return _without_clocks(builder.build(), clocks)


def _without_clocks(circuit: Circuit, clocks: set[str]) -> Circuit:
    """Drop each input that only clocks flip-flops, and Yosys's unused copies of it."""
    if not clocks:
        return circuit
    data = set(circuit.outputs)
    for gate in reversed(list(circuit.gates.values())):
        if gate.name in data or len(gate.inputs) > 1:
            data.update(gate.inputs)
        elif gate.name in clocks:
            clocks.update(gate.inputs)
    gone = (clocks & set(circuit.primary_inputs)) - data
    for gate in circuit.gates.values():
        if gone.intersection(gate.inputs):
            gone.add(gate.name)
    return replace(
        circuit,
        primary_inputs=tuple(net for net in circuit.primary_inputs if net not in gone),
        gates={name: gate for name, gate in circuit.gates.items() if name not in gone},
        blocks={
            b: kept
            for b, gates in circuit.blocks.items()
            if (kept := tuple(g for g in gates if g not in gone))
        },
    )


def _bind(builder: CircuitBuilder, model: list[_Statement], links: list[str]) -> dict[str, str]:
    ports = {word for s in model if s.keyword in (".inputs", ".outputs") for word in s.words}
    bound = {port: net for port, _, net in (link.partition("=") for link in links)}
    for port, net in bound.items():
        if port not in ports or not net:
            builder.fail(f"{port!r} is not a connection port=net of this subcircuit")
    return bound


def _add_names(builder: CircuitBuilder, nets: list[str], statement: _Statement) -> None:
    *reads, name = nets
    cubes, values = [], set()
    for line, row in statement.rows:
        cube, value = "".join(row[:-1]), row[-1]
        if len(cube) != len(reads) or cube.strip("01-") or value not in ("0", "1"):
            builder.fail(f"a row of {name!r} needs {len(reads)} of 0, 1 or -, then 0 or 1", line)
        cubes.append(cube)
        values.add(value)
        if len(values) > 1:
            builder.fail(f"the rows of {name!r} mix the outputs 0 and 1", line)
    add_cover(builder, name, reads, cubes, values != {"0"})


def write_blif(circuit: Circuit) -> str:
    if any(gate.cell and _cell_rows(gate) is None for gate in circuit.gates.values()):
        circuit = with_primitives(circuit)
    name = legal_names([*circuit.inputs, *circuit.gates], r"[\s#]|\\$")
    taken = set(name.values())
    lines = [f".model {'_'.join(circuit.name.replace('#', '_').split())}"]
    lines.append(" ".join([".inputs", *(name[net] for net in circuit.primary_inputs)]))
    lines.append(" ".join([".outputs", *(name[net] for net in circuit.primary_outputs)]))
    for state, next_state, initial in circuit.flip_flops:
        lines.append(f".latch {name[next_state]} {name[state]} {3 if initial is None else initial}")
    for gate in circuit.gates.values():
        reads = [name[net] for net in gate.inputs]
        while not gate.cell and gate.kind in ("XOR", "XNOR") and len(reads) > _WIDEST_PARITY:
            part = fresh_name(f"{name[gate.name]}_{len(reads)}", taken)
            lines += [f".names {reads[0]} {reads[1]} {part}", "01 1", "10 1"]
            reads = [*reads[2:], part]
        lines.append(" ".join([".names", *reads, name[gate.name]]))
        rows = _cell_rows(gate) if gate.cell else _primitive_rows(gate.kind, len(reads))
        lines += [row.strip() for row in rows or []]
    return "\n".join([*lines, ".end"]) + "\n"


def _primitive_rows(kind: str, width: int) -> list[str]:
    _, operator, inverts = PRIMITIVES[kind]
    if operator == "xor":
        words = map("".join, product("01", repeat=width))
        return [f"{word} 1" for word in words if word.count("1") % 2 != inverts]
    if kind == "CONST0":
        return []
    return [
        f"{'1' * width} {int(not inverts)}"
        if operator == "and"
        else f"{'0' * width} {int(inverts)}"
    ]


def _cell_rows(gate: Gate) -> list[str] | None:
    """A cell's cover, if its function or its complement is a sum of products."""
    assert gate.cell
    function, pins, _ = gate.cell
    inverts = function.operator == "not"
    body = ~function if inverts else function
    rows = []
    for term in _terms(body, "or"):
        bits = {
            (x if x.operator == "var" else ~x).name: "01"[x.operator == "var"]
            for x in _terms(term, "and")
        }
        if "" in bits or len(bits) < len(_terms(term, "and")):
            return None
        rows.append(f"{''.join(bits.get(pin, '-') for pin in pins)} {int(not inverts)}")
    return rows


def _terms(function: Expr, operator: str) -> tuple[Expr, ...]:
    return function.operands if function.operator == operator else (function,)
