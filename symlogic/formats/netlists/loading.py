"""Loading and saving circuits in any format."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence

from symlogic.circuits.circuit import Circuit
from symlogic.circuits.sequential.chip import NamedPins
from symlogic.core.bulk import collector_paused
from symlogic.core.errors import InputError, warn
from symlogic.formats.files import (
    PathLike,
    Source,
    format_suffix,
    read_source,
    write_bytes,
    write_text,
)
from symlogic.formats.formulas.expression import read_equations
from symlogic.formats.netlists.aiger import is_binary_aiger, read_aiger
from symlogic.formats.netlists.aiger_writer import aiger_bytes, write_aiger
from symlogic.formats.netlists.bench import read_bench, write_bench
from symlogic.formats.netlists.blif import read_blif
from symlogic.formats.netlists.blif_writer import write_blif
from symlogic.formats.netlists.dimacs import to_dimacs
from symlogic.formats.netlists.dimacs_reader import HEADER, read_dimacs
from symlogic.formats.netlists.liberty.reader import read_liberty
from symlogic.formats.netlists.options import Names, Reading, listed, macros, named_pins
from symlogic.formats.netlists.pla import read_pla, write_pla
from symlogic.formats.netlists.verilog.writer import write_verilog
from symlogic.formats.sniffing import expecting

_READERS: dict[str, Callable[[Source], Circuit]] = {
    "bench": read_bench,
    "aiger": read_aiger,
    "pla": read_pla,
    "expr": read_equations,
    "dimacs": read_dimacs,
}
_READ = ("bench", "blif", "aiger", "verilog", "pla", "expr", "dimacs")
_WRITERS: dict[str, Callable[[Circuit], str]] = {
    "bench": write_bench,
    "blif": write_blif,
    "verilog": write_verilog,
    "pla": write_pla,
    "aiger": write_aiger,
    "dimacs": to_dimacs,
}
_SUFFIXES = {"aig": "aiger", "aag": "aiger", "cnf": "dimacs", "eblif": "blif"}
_SUFFIXES |= dict.fromkeys(["v", "sv", "vg"], "verilog")
_OTHER_SUFFIXES = {"txt", "xml", "toml", "csv", "tsv", "xlsx", "json"}
_OTHER_SUFFIXES |= {"edges", "edgelist", "adjlist", "gml", "graphml", "gexf", "dot"}
_SIGNS = {
    "dimacs": HEADER,
    "verilog": r"(?im)^[ \t]*+(endmodule\b|module\s+\S+\s*[(#;]|(?!#).*;[ \t]*endmodule\b)",
    "blif": r"(?im)^[ \t]*+\.(inputs|outputs|names|latch|gate|subckt|search|start_kiss)\b",
    "pla": r"(?im)^[ \t]*+\.i[ \t]+\d",
    "bench": r"(?im)^[ \t]*(INPUT|OUTPUT)[ \t]*\(",
}


def load(
    path: PathLike | Sequence[PathLike],
    format: str | None = None,
    *,
    liberty: PathLike | Sequence[PathLike] | None = None,
    top: str | None = None,
    define: Names | Mapping[str, object] = (),
    black_box: Names = (),
    clock: Names = (),
    scan_enable: Names = (),
    scan_in: Names = (),
    scan_out: Names = (),
    use_chains: bool = True,
) -> Circuit:
    """Read a circuit from a netlist.

    Parameters
    ----------
    path : path
        A .bench, BLIF, AIGER, Verilog, PLA, DIMACS or equation file, perhaps gzipped, or ``-`` for
        standard input. For Verilog it may be a list of files.
    format : str, optional
        bench, blif, aiger, verilog, pla, expr or dimacs. By default the extension or content tells.
    liberty : path or list of path, optional
        The cell library of a mapped netlist, or a list of libraries.
    top : str, optional
        The top module of Verilog, or model of BLIF. By default the module that no other uses,
        and the first model.
    define : str, list of str or mapping, optional
        Verilog macros, as ``"NAME"`` or ``"NAME=text"``, a list of such, or a mapping.
    black_box : str or list of str, optional
        Modules or cells to leave out. What they drive is unknown.
    clock : str or list of str, optional
        The clock pins. By default they are found from the flip-flops.
    scan_enable : str or list of str, optional
        The pins that select shifting, if the netlist does not tell; ``"se_n=0"`` if active at 0.
    scan_in : str or list of str, optional
        The pins where the scan chains start.
    scan_out : str or list of str, optional
        The pins where they end.
    use_chains : bool, default True
        With False, tests pass over the chains and load each flip-flop directly.

    Returns
    -------
    Circuit
        The logic, with its flip-flops cut. Test generation also knows their clocks and resets.

    Raises
    ------
    InputError
        If a file cannot be read or makes no sense. It names the file, the line and the cause.

    Examples
    --------
    >>> import symlogic as sl
    >>> sl.save(sl.example("redundant4"), "redundant4.v")
    >>> sl.load("redundant4.v").inputs
    ('x1', 'x2', 'x3', 'x4')
    """
    if not (paths := listed(path)):
        raise InputError("give at least one file")
    first, *more = map(read_source, paths)
    named = named_pins(clock, scan_enable, scan_in, scan_out, use_chains)
    reading = Reading({}, top, tuple(more), macros(define), listed(black_box), named)
    return read_circuit(first, format, liberty, reading)


def loads(
    text: str,
    format: str | None = None,
    name: str = "circuit",
    *,
    liberty: PathLike | Sequence[PathLike] | None = None,
    top: str | None = None,
    define: Names | Mapping[str, object] = (),
    black_box: Names = (),
    clock: Names = (),
    scan_enable: Names = (),
    scan_in: Names = (),
    scan_out: Names = (),
    use_chains: bool = True,
) -> Circuit:
    """Read a circuit from a string.

    Parameters
    ----------
    text : str
        The netlist.
    format : str, optional
        bench, blif, aiger, verilog, pla, expr or dimacs. By default the content tells.
    name : str, default "circuit"
        What messages call the text, and the circuit too if the text gives it no name.
    liberty : path or list of path, optional
        The cell libraries, as for `load`.
    top : str, optional
        The top module or model, as for `load`.
    define : str, list of str or mapping, optional
        Verilog macros, as for `load`.
    black_box : str or list of str, optional
        Modules or cells to leave out, as for `load`.
    clock : str or list of str, optional
        The clock pins, as for `load`.
    scan_enable : str or list of str, optional
        The pins that select shifting, as for `load`.
    scan_in : str or list of str, optional
        Where the scan chains start, as for `load`.
    scan_out : str or list of str, optional
        Where they end, as for `load`.
    use_chains : bool, default True
        Whether tests use the chains, as for `load`.

    Returns
    -------
    Circuit
        The logic, with its flip-flops cut.

    Raises
    ------
    InputError
        If the text makes no sense. It names the line and the cause.

    Examples
    --------
    >>> import symlogic as sl
    >>> sl.loads("module m (input a, b, output y); assign y = a ^ b; endmodule").simulate("10")
    '1'
    """
    named = named_pins(clock, scan_enable, scan_in, scan_out, use_chains)
    reading = Reading({}, top, (), macros(define), listed(black_box), named)
    return read_circuit(Source(name, text.encode(errors="surrogatepass")), format, liberty, reading)


def names_a_file(text: str) -> bool:
    """Whether a command's argument is meant as a file, and not as an expression."""
    suffix = format_suffix(text)
    known = _SUFFIXES.get(suffix, suffix) in _READ or suffix in _OTHER_SUFFIXES
    return text == "-" or known or "/" in text or os.path.isfile(text)  # noqa: PTH113


@collector_paused()
def read_circuit(
    source: Source,
    format: str | None = None,
    liberty: PathLike | Sequence[PathLike] | None = None,
    reading: Reading = Reading({}),  # noqa: B008
) -> Circuit:
    chosen = (format or source.suffix).lower()
    chosen = _SUFFIXES.get(chosen, chosen)
    if format and chosen not in _READ:
        raise InputError(f"cannot read the format {format!r}; known are {', '.join(_READ)}")
    with expecting(source, "a netlist", "netlist", "equations", "cnf", trusted=chosen in _READ):
        chosen = chosen if chosen in _READ else _recognise(source)
        libraries = () if liberty is None else listed(liberty)
        idle: dict[str, object] = {"the macros": reading.defines, "the further files": reading.more}
        if chosen in _READERS:
            idle |= {"the liberty file": libraries, "the top module": reading.top}
            idle |= {"the black boxes": reading.black_boxes}
            idle |= {"the clock and scan pins": reading.named != NamedPins()}
        for what in [what for what, given in idle.items() if given and chosen != "verilog"]:
            warn(f"{chosen} has no use for {what}", source.name)
        if chosen in _READERS:
            return _READERS[chosen](source)
        reading = reading._replace(library=read_liberty(*map(read_source, libraries)))
        if chosen == "blif":
            return read_blif(source, reading)
        from symlogic.formats.netlists.verilog.reader import read_verilog  # slow to import

        return read_verilog(source, reading)


def _recognise(source: Source) -> str:
    if is_binary_aiger(source) or re.match(r"(?i)\s*a[ai]g\s+\d", source.text):
        return "aiger"
    for format, sign in _SIGNS.items():
        if re.search(sign, source.text):
            return format
    line, text = next(source.each_line())
    if re.match(r"[\w\[\]]+\s*:?=", text):
        return "expr"
    raise source.error(f"this is none of the formats {', '.join(_READ)}", line)


def written_format(path: PathLike, format: str | None = None) -> str:
    chosen = (format or format_suffix(path)).lower()
    chosen = _SUFFIXES.get(chosen, chosen)
    if chosen not in _WRITERS:
        cause = f"cannot write the format {chosen!r}; known are {', '.join(_WRITERS)}"
        raise InputError(cause, os.fspath(path))
    return chosen


def dumps(circuit: Circuit, format: str = "bench") -> str:
    """A circuit as the text of a netlist.

    Parameters
    ----------
    circuit : Circuit
        The circuit.
    format : str, default "bench"
        "bench", "blif", "verilog", "pla", "aiger" or "dimacs".

    Returns
    -------
    str
        What `save` would write.

    Raises
    ------
    InputError
        If the format is unknown, or cannot hold this circuit.

    Examples
    --------
    >>> import symlogic as sl
    >>> "z = AND(a, b)" in sl.dumps(sl.from_expressions({"z": "a b"}))
    True
    """
    return _WRITERS[written_format("", format)](circuit)


def save(circuit: Circuit, path: PathLike, format: str | None = None) -> None:
    """Write a circuit as a netlist, whole or not at all.

    Parameters
    ----------
    circuit : Circuit
        The circuit.
    path : path
        The file.
    format : str, optional
        "bench", "blif", "verilog", "pla", "aiger" or "dimacs". By default the extension tells.
        AIGER is binary in a file named .aig, and otherwise ASCII.

    Raises
    ------
    InputError
        If the format is unknown or cannot hold this circuit, or the file cannot be written.

    Examples
    --------
    >>> import symlogic as sl
    >>> sl.save(sl.adder(2), "adder.v")
    >>> bool(sl.equivalence(sl.load("adder.v"), sl.adder(2)))
    True
    """
    if (chosen := written_format(path, format)) == "aiger" and format_suffix(path) == "aig":
        write_bytes(path, aiger_bytes(circuit, binary=True))
    else:
        write_text(path, dumps(circuit, chosen))
