"""Commands on Boolean functions."""

from __future__ import annotations

import os
import re
from typing import Any

import symlogic as sl
from symlogic.cli.check import add_certificate, certifier
from symlogic.cli.netlists import add_netlist, netlist_or_expression
from symlogic.cli.options import (
    Args,
    Commands,
    Parser,
    Reply,
    extend,
    limits,
    plain_reply,
    refuse_unused,
    reply,
    time_limit,
)
from symlogic.core.errors import InputError

_SUBJECT = "a netlist or an expression"
#: Netlists larger than this are seldom settled without a solver process.
_BYTES_FOR_A_SOLVER = 10_000


def register(commands: Commands) -> None:
    parser = commands.add(
        "equiv", _equiv, "prove two circuits or expressions equal, or show a difference", 600
    )
    parser.add_argument("first", metavar="A", help=_SUBJECT)
    parser.add_argument("second", metavar="B", help=_SUBJECT)
    add_matching(parser)
    add_certificate(parser)
    add_netlist(parser, None)

    parser = commands.add(
        "derivative", _derivative, "a Boolean derivative, or all tests of one fault", 60
    )
    parser.add_argument("file", metavar="FILE", help=_SUBJECT)
    parser.add_argument(
        "by",
        metavar="NET",
        nargs="*",
        help="a net or a branch n->g; a,b flips both together; several repeat the derivative",
    )
    parser.add_argument("--fault", help="list all tests of a fault such as n/0 or n->g/1")
    parser.add_argument("--stuck-at", choices=["0", "1"], help="the same as --fault NET/value")
    parser.add_argument("--path", action="store_true", help="find one test by sensitising a path")
    parser.add_argument("--of", metavar="OUTPUT", help="one output; default the OR over all")
    _add_steps(parser)
    add_netlist(parser, None)

    parser = commands.add(
        "orthogonalize", _orthogonalize, "write a function as a sum of disjoint products", 60
    )
    parser.add_argument("file", metavar="EXPR", help="an expression, or a file with one output")
    parser.add_argument("--method", choices=["paths", "stepwise", "minterms"], default="paths")
    parser.add_argument("--of", metavar="OUTPUT", help="which output or net of a netlist")
    parser.add_argument("--polynomial", action="store_true", help="add the arithmetic form")
    _add_steps(parser)
    add_netlist(parser, None)

    parser = commands.add("minimize", _minimize, "write a function as a short sum of products", 60)
    parser.add_argument(
        "file", metavar="EXPR", help="an expression, minterms as 1,3,7 or Σm(1,3) + d(7), or a file"
    )
    parser.add_argument("--dont-care", metavar="EXPR", help="an expression, or rows as 0,5")
    parser.add_argument(
        "--variables", metavar="NAMES", help="that number the rows; default A,B,..."
    )
    parser.add_argument("--of", metavar="OUTPUT", help="which output or net of a netlist")
    _add_steps(parser)
    add_netlist(parser, None)


def add_matching(parser: Parser) -> None:
    parser.add_argument(
        "--match",
        choices=["auto", "name", "position"],
        default="auto",
        help="how ports correspond; auto goes by name where the names agree",
    )


def _add_steps(parser: Parser) -> None:
    parser.add_argument(
        "--steps", nargs="?", const="text", choices=["text", "latex"], help="print the derivation"
    )


def _with_steps(args: Args, result: sl.DisjointSum) -> Reply:
    if not args.steps:
        return reply(result)
    text = steps_text(args, result.steps)
    return Reply(lambda: result.to_dict() | {"steps": text}, lambda _: text)


def steps_text(args: Args, steps: Any) -> str:
    return str(steps.to_latex()) if args.steps == "latex" else repr(steps)


def _rows_or_text(text: str) -> list[int] | str:
    from symlogic.formats.formulas.minterms import row_numbers

    return row_numbers(text) if re.fullmatch(r"[\d\s,;-]+", text) else text


def _one_function(args: Args) -> sl.Expr:
    function = netlist_or_expression(args, args.file)
    if not isinstance(function, sl.Circuit):
        return function
    if args.of is None and len(function.outputs) > 1:
        raise InputError(f"choose one of the {len(function.outputs)} outputs with --of", args.file)
    return function.expression(args.of or function.outputs[0])


def _minimize(args: Args) -> Reply:
    from symlogic.algebra.minimization import with_dont_cares
    from symlogic.formats.netlists.loading import names_a_file

    given = _one_function(args) if names_a_file(args.file) else _rows_or_text(args.file)
    free = sl.FALSE if args.dont_care is None else _rows_or_text(args.dont_care)
    function, free = with_dont_cares(given, free, args.variables)
    refuse_unused(args, "steps")
    result = sl.minimize(function, free, **time_limit(args))
    data = {"expression": repr(result), "literals": result.literal_count() * bool(result.variables)}
    if not args.steps:
        return plain_reply(repr(result), **data)
    text = steps_text(args, sl.derive(function, dont_care=free, **time_limit(args)))
    return plain_reply(text, **data, steps=text)


def _equiv(args: Args) -> Reply:
    from symlogic_solvers.runtime import hire_ahead

    files = filter(os.path.isfile, (args.first, args.second))
    if sum(map(os.path.getsize, files)) > _BYTES_FOR_A_SOLVER:
        hire_ahead()
    first, second = (netlist_or_expression(args, text) for text in (args.first, args.second))
    certify = certifier(args)
    refuse_unused(args, "match")
    result = sl.equivalence(first, second, match=args.match, **limits(args))
    certify(result)
    return reply(result, result.equivalent)


def _derivative(args: Args) -> Reply:
    from symlogic.circuits.circuit import flat_of

    subject, options = netlist_or_expression(args, args.file), limits(args, "seed")
    if bool(args.by) == bool(args.fault) or (args.stuck_at and len(args.by) != 1):
        raise InputError("give the nets to differentiate by, or one fault")
    nets = flat_of(subject).nets if isinstance(subject, sl.Circuit) else subject.variables
    fault = f"{args.by[0]}/{args.stuck_at}" if args.stuck_at else args.fault
    if len(args.by) == 1 and args.by[0] not in nets and args.by[0].endswith(("/0", "/1")):
        fault = args.by[0]
    refuse_unused(args, "of", "steps", *["path"] * bool(fault))
    if fault and args.of:
        raise InputError("a fault's tests are for all outputs: leave out --of")
    if fault and args.path:
        text = steps_text(args, sl.derive(subject, "path", fault=fault, **time_limit(args)))
        return plain_reply(text, steps=text)
    if fault:
        return _with_steps(args, sl.all_tests(subject, fault, **options))
    groups = [[text] if text in nets else text.split(",") for text in args.by]
    return _with_steps(args, sl.derivative(subject, *groups, output=args.of, **options))


def _orthogonalize(args: Args) -> Reply:
    function = _one_function(args)
    refuse_unused(args, "method", "steps", "polynomial")
    form = _with_steps(args, sl.orthogonalize(function, args.method, **limits(args, "seed")))
    if not args.polynomial:
        return form
    text = str(sl.polynomial(function))
    return extend(form, f"P(F) = {text}", polynomial=text)
