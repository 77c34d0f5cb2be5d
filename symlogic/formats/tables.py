"""Tables as spreadsheets save them: any separator, decimal commas, percentages, a title."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from symlogic.core.errors import InputError
from symlogic.formats.files import Source

_NUMBER = re.compile(r"([-+]?(?:\d{1,400}\.?\d{0,400}|\.\d{1,400})(?:[eE][-+]?\d{1,3})?)\s*(%?)")
# Blank lines, Markdown fences and comments; a spreadsheet's #N/A or #DIV/0! is no comment.
_SKIPPED = re.compile(r"\s*(?:$|```|#(?!N/A\b|[A-Z/0]+[!?]))")


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(source: Source, titles: bool = True) -> list[Row]:
    """The rows, header included, without blank lines, ``#`` comments or a title above them."""
    numbered = enumerate(source.text.split("\n"), 1)
    lines = [(n, text) for n, text in numbered if not _SKIPPED.match(text)]
    if not lines:
        raise source.error("the file is empty", 1)
    sample = [text.strip() for _, text in lines[-20:]]
    separator = next((s for s in ";,\t" if 2 * sum(s in text for text in sample) > len(sample)), "")
    if separator == "," and all(re.search(r"[^,\s]\t+[^,\s]", text) for text in sample[-2:]):
        separator = "\t"
    rows = [Row(number, _split(source, text, separator, number)) for number, text in lines]
    rows = [row for row in rows if row.cells]
    if not rows:
        raise source.error("the table is empty", 1)
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    while (
        titles and len(rows) > 1 and len(rows[0].cells) != width and _is_title(rows[0], separator)
    ):
        rows.pop(0)
    for row in rows:
        source.require_unicode("".join(row.cells), row.line)
    return rows


def _is_title(row: Row, separator: str) -> bool:
    prose = not separator or len(row.cells) == 1 or " " in row.cells[0]
    return prose and not all(map(is_number, row.cells))


def _split(source: Source, text: str, separator: str, line: int) -> list[str]:
    if not separator:
        return text.split()
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise source.error(f"the row cannot be read: {error}", line) from error
    cells = [re.sub(r"^'(?='*[-=+@])", "", cell.strip()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(text: str) -> bool:
    try:
        exact_number(text)
    except InputError:
        return False
    return True


def exact_number(text: str) -> Fraction:
    """A decimal with a point or a comma, a percentage, or a ratio such as 1/3."""
    top, slash, bottom = text.strip().replace(",", ".").replace("−", "-").partition("/")
    values = []
    for part in (top, bottom if slash else "1"):
        if not (match := _NUMBER.fullmatch(part.strip())):
            raise InputError(f"{text[:60]!r} is not a number")
        values.append(Fraction(match[1]) / (100 if match[2] else 1))
    if not values[1] or abs(values[0] / values[1]) > 1e300:
        raise InputError(f"{text[:60]!r} is not a finite number")
    return values[0] / values[1]


def number(text: str) -> float | Fraction:
    """A ratio stays a `Fraction`; a decimal becomes a float."""
    return exact_number(text) if "/" in text else float(exact_number(text))


def cell_number(source: Source, row: Row, column: int) -> float | Fraction:
    try:
        return number(row.cells[column] if column < len(row.cells) else "")
    except InputError as error:
        raise source.error(f"column {column + 1}: {error.cause}", row.line) from error


def require_width(source: Source, row: Row, width: int) -> None:
    if len(row.cells) != width:
        hint = " (with decimal commas, separate the columns by semicolons)" * (
            len(row.cells) > width
        )
        raise source.error(f"expected {width} columns, found {len(row.cells)}{hint}", row.line)


def read_named_numbers(source: Source) -> list[tuple[int, str, float | Fraction]]:
    """The (line, name, number) of each row of a two-column table, whose header is optional."""
    rows = read_rows(source)
    if len(rows) > 1 and not any(map(is_number, rows[0].cells[1:])):
        rows.pop(0)
    for row in rows:
        require_width(source, row, 2)
    return [(row.line, row.cells[0], cell_number(source, row, 1)) for row in rows]


def write_rows(rows: Iterable[Sequence[object]]) -> str:
    """A name that a spreadsheet would run gets an apostrophe, which reading removes."""
    text = io.StringIO()
    safe = (
        [re.sub(r"^(?='*[-=+@])", "'", c) if isinstance(c, str) else c for c in row] for row in rows
    )
    csv.writer(text, lineterminator="\n").writerows(safe)
    return text.getvalue()
