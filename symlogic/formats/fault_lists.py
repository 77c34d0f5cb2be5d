"""Fault lists: one fault a line, as symlogic or Atalanta writes it."""

from __future__ import annotations

from symlogic.core.circuit import Circuit
from symlogic.core.defects import Defect, read_defect
from symlogic.core.errors import InputError
from symlogic.core.faults import FaultSites
from symlogic.formats.files import PathLike, read_source


def load_faults(path: PathLike, circuit: Circuit) -> list[Defect]:
    """Lines such as ``n/0``, ``n->g /1``, ``and(a, b)``, ``swap(a, b)`` or ``a/0 & b/1``."""
    source, sites = read_source(path), FaultSites(circuit)
    faults = []
    for line, text in source.lines():
        try:
            faults += [] if text.startswith("*") else [read_defect(sites, text)]
        except InputError as error:
            raise source.error(error.cause, line) from error
    return faults
