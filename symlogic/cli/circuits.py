"""Commands on a circuit as a whole."""

from __future__ import annotations

import symlogic as sl
from symlogic.cli.options import (
    Args,
    Commands,
    Reply,
    add_netlist,
    limits,
    netlist,
    netlist_or_expression,
    plain_reply,
    reply,
)
from symlogic.core.errors import InputError


def register(commands: Commands) -> None:
    summary = "everything about a netlist or a system model, on one page"
    parser = commands.add("analyze", _analyze, summary, 45)
    add_netlist(parser)
    parser.add_argument("more", metavar="MORE", nargs="*", help="further files of a fault tree")
    parser.add_argument("--html", metavar="OUT", help="also write one self-contained page")
    parser.add_argument("--mission-time", type=float, metavar="T", help="for a system model")

    parser = commands.add(
        "independent", _independent, "group the outputs that no upset corrupts together", 600
    )
    add_netlist(parser)
    parser.add_argument("--input-faults", action="store_true", help="let inputs be upset too")

    parser = commands.add("convert", _convert, "write a netlist or an expression in another format")
    add_netlist(parser)
    parser.add_argument("target", metavar="OUT", nargs="?", help="default standard output")
    parser.add_argument("-o", "--output", metavar="OUT", help="the same, as an option")
    parser.add_argument("--to", help="bench, blif, verilog, pla or dimacs; default by extension")
    parser.add_argument("--fault", help="write as DIMACS the formula for this fault's tests")

    parser = commands.add("generate", _generate, "write an adder or a multiplier")
    parser.add_argument("kind", choices=["ripple", "lookahead", "triplicated", "multiplier"])
    parser.add_argument("bits", type=int)
    parser.add_argument("-o", "--output", metavar="OUT", help="default standard output")
    parser.add_argument("--to", help="bench, blif, verilog or pla; default by extension")


def _analyze(args: Args) -> Reply:
    from symlogic.core.result import Shown
    from symlogic.formats.files import check_writable, read_source
    from symlogic.formats.netlists import read_circuit
    from symlogic.formats.sniffing import model_format

    if args.html:
        check_writable(args.html)
    sources = [read_source(path) for path in (args.file, *args.more)]
    if len(sources) == 1 and (args.format or not model_format(sources[0])):
        circuit = read_circuit(sources[0], args.format, args.liberty, args.module)
        result: Shown = sl.analyze(circuit, **limits(args))
    else:
        from symlogic.reliability.model_files import read_system

        result = sl.analyze(read_system(sources, args.module, args.mission_time), **limits(args))
    if args.html:
        sl.save_html(result, args.html)
    return reply(result)


def _independent(args: Args) -> Reply:
    return reply(
        sl.independent_outputs(netlist(args), input_faults=args.input_faults, **limits(args))
    )


def _convert(args: Args) -> Reply:
    from symlogic.algebra.derivatives import as_circuit

    target = args.target or args.output
    format = _output_format(target, args.to or ("dimacs" if args.fault and not target else None))
    subject = netlist_or_expression(args, args.file)
    if format == "dimacs":
        return _deliver(
            sl.to_dimacs(as_circuit(subject) if args.fault else subject, args.fault), target, format
        )
    if args.fault:
        raise InputError("--fault is for DIMACS: write to a .cnf file or add --to dimacs")
    return _deliver(sl.dumps(as_circuit(subject), format), target, format)


def _generate(args: Args) -> Reply:
    format = _output_format(args.output, args.to)
    circuit = (
        sl.multiplier(args.bits) if args.kind == "multiplier" else sl.adder(args.bits, args.kind)
    )
    return _deliver(sl.dumps(circuit, format), args.output, format)


def _output_format(target: str | None, format: str | None) -> str:
    from symlogic.formats.netlists import written_format

    return written_format(target or "", format or ("bench" if target in (None, "-") else None))


def _deliver(text: str, target: str | None, format: str) -> Reply:
    from symlogic.formats.files import write_text

    if target is None or target == "-":
        return plain_reply(text, format=format, content=text)
    write_text(target, text)
    return plain_reply("", format=format, output=target)
