"""And-inverter graphs in AIGER, ASCII or binary."""

from __future__ import annotations

import io
import re

from symlogic.core.builder import CircuitBuilder
from symlogic.core.circuit import Circuit
from symlogic.formats.files import MOST_GATES, Source
from symlogic.formats.names import fresh_name


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.line = source, 0
        self.binary = source.data.startswith(b"aig")
        text = b"" if self.binary else source.text.encode(errors="replace")
        self.stream = io.BytesIO(source.data if self.binary else text)

    def text(self) -> str | None:
        while raw := self.stream.readline():
            self.line += 1
            if raw.strip():
                return raw.decode(errors="replace").strip()
        return None

    def numbers(self, what: str, fewest: int, most: int) -> list[int]:
        text = self.text()
        if text is None:
            raise self.source.error(f"the file is cut off: expected {what}", self.line + 1)
        fields = text.split()
        if not fewest <= len(fields) <= most or not re.fullmatch(r"(\d{1,18}(\s+|$))+", text):
            raise self.source.error(f"expected {what}, found {text[:60]!r}", self.line)
        return [int(field) for field in fields]

    def header(self) -> list[int]:
        text = self.text()
        if text is None:
            raise self.source.error("the file is empty", 1)
        if not re.fullmatch(r"a[ai]g(\s+\d{1,30}){5,9}", text, re.IGNORECASE):
            raise self.source.error("expected the header 'aag M I L O A'", self.line)
        counts = ([int(field) for field in text.split()[1:]] + [0] * 4)[:9]
        if max(counts) > MOST_GATES:
            cause = f"the header claims {max(counts):,} nodes, over the limit of {MOST_GATES:,}"
            raise self.source.error(cause, self.line)
        if any(counts[6:]):
            cause = "invariant, justice and fairness constraints are not supported"
            raise self.source.error(cause, self.line)
        return counts[:6]

    def delta(self) -> int:
        value = 0
        for shift in range(0, 63, 7):
            if not (byte := self.stream.read(1)):
                break
            value |= (byte[0] & 0x7F) << shift
            if byte[0] < 0x80:
                return value
        raise self.source.error("the binary AND gates are cut off or damaged", self.line + 1)

    def symbols(self) -> dict[tuple[str, int], str]:
        names = {}
        while (text := self.text()) is not None and text.lower() != "c":
            if match := re.fullmatch(r"([ilob])(\d{1,18})\s+(.+)", text):
                names[match[1], int(match[2])] = match[3]
            elif text.startswith("c"):  # ABC runs its comment on from the marker
                break
            else:
                raise self.source.error(f"expected a symbol, found {text[:60]!r}", self.line)
        return names


def read_aiger(source: Source) -> Circuit:
    """Each AND node is a gate, and so is one inverter for each node that is read inverted.

    Bad-state properties become outputs.
    """
    reader = _Reader(source)
    _, input_count, latch_count, output_count, and_count, bad_count = reader.header()
    binary = reader.binary

    def entry(implied: int, what: str, fewest: int, most: int) -> tuple[int, list[int]]:
        given = reader.numbers(what, fewest - binary, most - binary) if most > binary else []
        return reader.line, [2 * implied + 2, *given] if binary else given

    inputs = [entry(k, "an input", 1, 1) for k in range(input_count)]
    latches = [entry(input_count + k, "a latch", 2, 3) for k in range(latch_count)]
    outputs = []
    for _ in range(output_count + bad_count):
        outputs.append((reader.numbers("an output", 1, 1)[0], reader.line))
    ands = []
    for k in range(and_count):
        if binary:
            own = 2 * (input_count + latch_count + k + 1)
            left = own - reader.delta()
            ands.append((reader.line + 1, [own, left, left - reader.delta()]))
        else:
            ands.append(entry(0, "an AND gate", 3, 3))
    symbols = reader.symbols()

    builder = CircuitBuilder(source.stem, source.name)
    taken: set[str] = set()
    names: dict[int, str] = {}
    for kind, rows in (("i", inputs), ("l", latches)):
        for k, (_, (literal, *_)) in enumerate(rows):
            names.setdefault(literal, fresh_name(symbols.get((kind, k), f"{kind}{k}"), taken))
    ports = []
    for k, (literal, _) in enumerate(outputs):
        key = ("o", k) if k < output_count else ("b", k - output_count)
        wanted = symbols.get(key, f"{key[0]}{key[1]}")
        ports.append(wanted if names.get(literal) == wanted else fresh_name(wanted, taken))
        names.setdefault(literal, ports[-1])

    def name(literal: int) -> str:
        if literal not in names:
            names[literal] = fresh_name(f"n{literal >> 1}" + "_not" * (literal & 1), taken)
        return names[literal]

    def read(literal: int) -> str:
        if literal < 0:
            builder.fail("an AND gate reads a node that does not exist")
        if (literal < 2 or literal & 1) and name(literal) not in builder:
            kind = "NOT" if literal > 1 else f"CONST{literal}"
            builder.gate(name(literal), kind, [name(literal ^ 1)] if literal > 1 else [])
        return name(literal)

    def driven(literal: int) -> str:
        if literal < 2 or literal & 1:
            builder.fail(f"literal {literal} cannot be defined: it must be even and at least 2")
        return name(literal)

    for builder.line, (literal,) in inputs:
        builder.input(driven(literal))
    for builder.line, (literal, next_state, *reset) in latches:
        initial = reset[0] if reset else 0
        builder.flip_flop(driven(literal), read(next_state), initial if initial < 2 else None)
    for builder.line, (literal, left, right) in ands:
        builder.gate(driven(literal), "AND", [read(right), read(left)])
    for (literal, builder.line), port in zip(outputs, ports):
        builder.output(
            port if read(literal) == port else builder.gate(port, "BUF", [read(literal)])
        )
    return builder.build()
