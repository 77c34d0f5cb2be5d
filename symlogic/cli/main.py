"""The entry point: dispatch, printing, exit codes and Ctrl-C."""

from __future__ import annotations

import argparse
import gc
import os
import re
import signal
import sys
import threading
from collections.abc import Sequence

from symlogic.cli import (
    algebra,
    atpg,
    check,
    circuits,
    derivations,
    dft,
    diagnosis,
    pictures,
    scan,
    simulation,
    soft_errors,
    systems,
)
from symlogic.cli.help_examples import example_text
from symlogic.cli.options import (
    INTERRUPTED,
    UNDECIDED,
    Commands,
    Reply,
    exit_code,
)
from symlogic.core.errors import SymlogicError

_GROUPS = (
    circuits,
    simulation,
    atpg,
    scan,
    diagnosis,
    soft_errors,
    dft,
    systems,
    algebra,
    derivations,
    pictures,
    check,
)
_VERILOG = re.compile(r"[^-].*\.(s?v|vg|vh|gv)(\.gz)?")
_GRACE_SECONDS = 1.6
_EXIT_CODES = """\
exit codes: 0 done; 1 the claim or check is false; 2 bad input or usage;
3 time or memory ran out with no answer; 130 interrupted"""


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from importlib.metadata import version

        print("symlogic", version("symlogic"))
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="symlogic",
        description="Exact analysis of logic circuits. Every answer is proved, or says it is not.",
        epilog=f"{_EXIT_CODES}\n\n{example_text('analyze')}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = Commands(parser)
    for group in _GROUPS:
        group.register(commands)
    return parser


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """Verilog files after the first are taken as given with --verilog."""
    parser = build_parser()
    args, rest = parser.parse_known_args(arguments)
    if rest and "verilog" in vars(args) and all(map(_VERILOG.fullmatch, rest)):
        return parser.parse_args(
            [
                *(a for a in arguments or sys.argv[1:] if a not in rest),
                *(f"--verilog={f}" for f in rest),
            ]
        )
    return parser.parse_args(arguments) if rest else args


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    args = _parse(arguments)
    import json  # only now, since these would take a tenth of the time of --help
    import logging

    log, handler = logging.getLogger("symlogic"), logging.StreamHandler(sys.stderr)
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.WARNING if args.quiet else logging.INFO)
    lines = logging.getLogger("symlogic.progress")  # a terminal has the bar, and a pipe nothing
    lines.setLevel(0 if os.environ.get("SYMLOGIC_PROGRESS") == "log" else logging.WARNING)
    try:
        reply: Reply = args.handler(args)
        if args.json:
            print(json.dumps(reply.data(), allow_nan=False))
        elif text := reply.text(args.full):
            print(text.removesuffix("\n"))
        return reply.code
    except SymlogicError as error:
        print(f"symlogic: {error}", file=sys.stderr)
        return exit_code(error)
    except MemoryError:
        print("symlogic: out of memory", file=sys.stderr)
        return UNDECIDED
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        lines.setLevel(0)


def run() -> None:
    """The console script. Ctrl-C ends every budget, so the best result so far is printed."""
    pressed = threading.Event()

    def abandon() -> None:
        os.write(2, b"symlogic: interrupted before there was a result\n")
        os._exit(INTERRUPTED)

    def interrupt(*_: object) -> None:
        budgets = sys.modules.get("symlogic_solvers.runtime.budget")
        if pressed.is_set() or not hasattr(budgets, "interrupted"):
            abandon()
        pressed.set()
        budgets.interrupted.set()  # type: ignore[union-attr]
        threading.Timer(_GRACE_SECONDS, abandon).start()

    signal.signal(signal.SIGINT, interrupt)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # importing the engines makes many objects, and no garbage
    sys.set_int_max_str_digits(0)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        code = main()
        sys.stdout.flush()
    except BrokenPipeError:
        code = 0
    sys.stderr.flush()
    # The workers die with this process, and tearing down numba would only add a wait.
    os._exit(INTERRUPTED if pressed.is_set() else code)
