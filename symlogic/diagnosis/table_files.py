"""Fault tables as CSV."""

from __future__ import annotations

import re
import unicodedata

import numpy as np

from symlogic.core.errors import InputError
from symlogic.core.numbers import Number
from symlogic.diagnosis.table import HEALTHY, FaultTable, new_table
from symlogic.formats.files import PathLike, Source, read_source, write_text
from symlogic.formats.tables import Row, exact_number, is_number, number, read_rows, write_rows

_HEALTHY_NAMES = {HEALTHY, "a0", "a_0", "good", "ok", "fault-free"}
_PROBABILITY_NAMES = {"p", "probability"}
_PASSES = {"", "0", "-", "pass", "."}
_FAILS = {"1", "x", "+", "*", "fail"}
_MISSING = re.compile(r"(?i)nan|-?inf(inity)?|n/a|null|#.+")


def load_fault_table(path: PathLike, healthy: bool = False) -> FaultTable:
    """Read a table with a row for each test and a column for each state.

    A cell is 0 or empty for a pass and 1 for a failure; any other text is a response. A column
    ``healthy`` or ``a0`` is the fault-free state, which `healthy` adds if it is missing. Columns
    ``time`` and ``cost`` and a row ``p`` are optional. If the corner cell says ``fault`` or
    ``state``, the rows are the states.
    """
    return read_fault_table(read_source(path), healthy)


def read_fault_table(source: Source, healthy: bool = False) -> FaultTable:
    rows = read_rows(source, titles=False)
    while len(rows) > 1 and len(rows[0].cells) < 2:
        rows.pop(0)
    header, *body = rows
    width = len(header.cells)
    for row in body:
        if len(row.cells) > width:
            raise source.error(f"expected {width} columns, found {len(row.cells)}", row.line)
    if not body or width < 2:
        raise source.error(
            "a fault table needs a header of states and a row for each test", header.line
        )
    across: dict[str, dict[str, Row]] = {name: {} for name in header.cells[1:]}
    down: dict[str, dict[str, Row]] = {}
    if len(across) < width - 1 or "" in across:
        raise source.error("each column needs a name of its own", header.line)
    for line, (name, *cells) in body:
        if name in down or not name:
            raise source.error(f"each row needs a name of its own, unlike {name!r}", line)
        down[name] = {}
        for column, cell in zip(across, cells + [""] * width):
            down[name][column] = across[column][name] = Row(line, [_plain(source, cell, line)])
    by_test = across if re.fullmatch(r"(?i)(fault|state)s?", header.cells[0]) else down

    def numbers(cells: dict[str, Row]) -> dict[str, Number]:
        found: dict[str, Number] = {}
        for name, (line, (text,)) in cells.items():
            try:
                found |= {name: number(text)} if text else {}
            except InputError as error:
                raise source.error(error.cause, line) from error
        return found

    names = list(next(iter(by_test.values())))
    tests = [name for name in by_test if name.lower() not in _PROBABILITY_NAMES]
    states = [name for name in names if name.lower() not in ("time", "cost")]
    weights = {
        f"{n.lower()}s": numbers({t: by_test[t][n] for t in tests})
        for n in names
        if n not in states
    }
    for name in by_test.keys() - tests:
        weights["probabilities"] = numbers({state: by_test[name][state] for state in states})
    good = next((state for state in states if state.lower() in _HEALTHY_NAMES), None)
    texts = [[by_test[test][state].cells[0] for state in states] for test in tests]
    if healthy and not good:
        good, states, texts = HEALTHY, [HEALTHY, *states], [["", *row] for row in texts]
    binary = {text.lower() for row in texts for text in row} <= _PASSES | _FAILS
    outcomes = []
    for entries in texts:
        kinds = ["" if t.lower() in _PASSES else "1" if binary else t for t in entries]
        codes = {kinds[states.index(good)] if good else "": 0}
        outcomes.append([codes.setdefault(kind, len(codes)) for kind in kinds])

    def response(test: int, state: int) -> str:
        if outcomes[test][state]:
            return texts[test][state]
        return (good and texts[test][states.index(good)]) or "pass"

    try:
        return new_table(
            tests, states, np.array(outcomes, np.int32), good, "given", None if binary else response
        ).weighted(**weights)
    except InputError as error:
        raise source.error(error.cause, header.line) from error


def _plain(source: Source, cell: str, line: int) -> str:
    """A spreadsheet's 1.0 is 1, and its marks for a missing value must not pass as responses."""
    cell = unicodedata.normalize("NFKC", cell)
    if _MISSING.fullmatch(cell):
        raise source.error(f"{cell!r} is not an outcome; fill in the missing value", line)
    if not cell.isdecimal() and is_number(cell) and (value := exact_number(cell)) in (0, 1):
        return str(value)
    return cell


def save_fault_table(table: FaultTable, path: PathLike) -> None:
    """Write the outcome numbers, with the weights if they were set."""
    extras = {"time": table.times, "cost": table.costs}
    extras = {name: values for name, values in extras.items() if set(values) != {1}}
    rows = [["test", *table.states, *extras]]
    for k, outcomes in enumerate(table.outcomes.tolist()):
        rows.append([table.tests[k], *outcomes, *(values[k] for values in extras.values())])
    if len(set(table.probabilities)) > 1:
        rows.append(["p", *table.probabilities])
    write_text(path, write_rows(rows))
