"""Failure data as a table of lengths of time."""

from __future__ import annotations

from symlogic.core.errors import unknown_name
from symlogic.formats.files import PathLike, read_source
from symlogic.formats.tables import cell_number, is_number, read_rows

_KINDS = {"failed": "failures", "failure": "failures", "1": "failures", "": "failures"}
_KINDS |= {"survived": "survived", "censored": "survived", "0": "survived"}
_KINDS |= {"repair": "repairs", "maintenance": "maintenance"}


def load_failure_log(path: PathLike) -> dict[str, list[float]]:
    """Rows ``time`` or ``time, kind``, as the arguments of `failure_data`."""
    source, found = read_source(path), {kind: list[float]() for kind in _KINDS.values()}
    rows = read_rows(source)
    for row in rows[not is_number(rows[0].cells[0]) :]:
        kind = " ".join(row.cells[1:]).lower()
        if kind not in _KINDS:
            raise source.error(unknown_name("kind of time", kind, _KINDS), row.line)
        if (time := float(cell_number(source, row, 0))) < 0:
            raise source.error(f"a time must not be negative, unlike {time:g}", row.line)
        found[_KINDS[kind]].append(time)
    return found
