"""Rates, input probabilities, blocks and weighted words from CSV or TOML files."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from typing import Any

from symlogic.core.circuit import Circuit
from symlogic.core.errors import InputError
from symlogic.core.numbers import Number, checked
from symlogic.core.rates import Rate
from symlogic.formats.arithmetic import parse_number
from symlogic.formats.files import PathLike, Source, read_source
from symlogic.formats.patterns import read_vectors
from symlogic.formats.tables import (
    Row,
    cell_number,
    exact_number,
    is_number,
    read_rows,
    require_width,
)

_NAME_HEADERS = {"gate", "name", "type", "block", "input", "net", "element", "fault", "key", "kind"}


@contextlib.contextmanager
def blaming(source: Source) -> Iterator[None]:
    """Give an error about a name from a file that file's name, and the line that the name is on."""
    try:
        yield
    except InputError as error:
        names = re.findall(r"'([^']+)'", error.cause)
        line = source.line_of(names[0]) if names else None
        if error.source or (names and not line):
            raise
        raise source.error(error.cause, error.line or line) from error


def is_toml(source: Source) -> bool:
    sign = r"""(?m)^[ \t]*(\[[\w."' -]+\]|[\w."'*-]+[ \t]*=[ \t]*[^;,\s])"""
    return source.suffix == "toml" or (
        source.suffix != "csv" and bool(re.search(sign, source.text))
    )


def load_rates(path: PathLike) -> dict[str, Rate]:
    """Numbers by name: upset rates, or the probabilities of inputs.

    A CSV row is ``name, rate`` or ``name, fall, rise``. In TOML it is ``name = rate`` or
    ``name = [fall, rise]``, under any table headings. A rate may be a ratio or a formula.
    """
    return read_rates(read_source(path))


def read_rates(source: Source) -> dict[str, Rate]:
    rates: dict[str, Rate] = {}
    for line, name, values in _toml_entries(source) if is_toml(source) else _csv_entries(source):
        if name in rates:
            raise source.error(f"{name!r} is given twice", line)
        try:
            what = f"the value of {name!r}"
            parsed = [checked(parse_number(v) if isinstance(v, str) else v, what) for v in values]
        except InputError as error:
            raise source.error(error.cause, line) from error
        if len(parsed) not in (1, 2):
            raise source.error(f"{name!r} needs one value, or two for fall and rise", line)
        rates[name] = parsed[0] if len(parsed) == 1 else (parsed[0], parsed[1])
    return rates


def _csv_entries(source: Source) -> Iterator[tuple[int | None, str, list[Any]]]:
    rows = read_rows(source)
    first = rows[0].cells
    numeric = len(rows) > 1 and all(any(map(is_number, row.cells[1:])) for row in rows[1:])
    header = not any(map(is_number, first[1:])) and (numeric or first[0].lower() in _NAME_HEADERS)
    swapped = header and [cell.lower() for cell in first[1:]] in (
        ["rise", "fall"],
        ["delta", "eps"],
    )
    for row in rows[header:]:
        if header and len(row.cells) > len(first):
            require_width(source, row, len(first))
        if len(row.cells) == 3 and re.fullmatch(r"0,\d{2,}%?", ",".join(row.cells[1:])):
            require_width(source, row, 2)
        yield row.line, row.cells[0], row.cells[:0:-1] if swapped else row.cells[1:]


def _toml_entries(source: Source) -> Iterator[tuple[int | None, str, list[Any]]]:
    tables = [source.toml()]
    while tables:
        for name, value in tables.pop(0).items():
            if isinstance(value, dict) and value.keys() == {"fall", "rise"}:
                value = [value["fall"], value["rise"]]
            if isinstance(value, dict):
                tables.append(value)
            else:
                yield source.line_of(name), name, value if isinstance(value, list) else [value]


def load_blocks(path: PathLike) -> dict[str, list[str]]:
    """The gates of each block, from CSV rows ``gate, block`` or TOML ``block = [gates]``."""
    return read_blocks(read_source(path))


def read_blocks(source: Source) -> dict[str, list[str]]:
    blocks: dict[str, list[str]] = {}
    if is_toml(source):
        return {name: list(map(str, gates)) for _, name, gates in _toml_entries(source)}
    rows = read_rows(source)
    header = [cell.lower() for cell in rows[0].cells]
    for row in rows["block" in header :]:
        require_width(source, row, 2)
        gate, block = row.cells[::-1] if header[0] == "block" else row.cells
        blocks.setdefault(block, []).append(gate)
    return blocks


def load_words(path: PathLike, circuit: Circuit) -> dict[str, Number]:
    """Words and their weights: rows ``word, weight``, or any pattern file read as a trace."""
    source = read_source(path)
    weights: dict[str, Number] = {}
    for line, word, weight in _weighted_rows(source, circuit):
        try:
            circuit._check_words(word)
            weights[word] = weights.get(word, 0) + checked(weight, f"the weight of word {word}")
        except InputError as error:
            raise source.error(error.cause, line) from error
    return weights


def _weighted_rows(source: Source, circuit: Circuit) -> list[tuple[int | None, str, Number]]:
    rows: list[Row] = []
    if not re.match(r"\s*([{\[*]|\d+\s*:)", source.text):
        rows = read_rows(source)
    if not rows or len(rows[0].cells) > 3 or set(rows[0].cells) >= set(circuit.inputs):
        return [(vector.line, vector.word, 1) for vector in read_vectors(source, circuit)]
    rows = rows[1:] if len(rows) > 1 and rows[0].cells[0].strip("01") else rows
    width = min(2, len(rows[0].cells))
    found: list[tuple[int | None, str, Number]] = []
    for row in rows:
        require_width(source, row, width)
        weight = cell_number(source, row, 1) if width == 2 else 1
        counts = width == 2 and row.cells[1].isdecimal()
        found.append((row.line, row.cells[0], exact_number(row.cells[1]) if counts else weight))
    return found
