"""Self-checking versions of the benchmarks, and three checkers compared on two arithmetic units."""

import json
import sys
import tempfile
from pathlib import Path

import symlogic as sl
from harness import ISCAS85, arguments, header, path_of, require, row, run, symlogic


def self_checking(names, limit):
    header("circuit", "groups", "main", "checker", "duplication", "untestable", "undecided", "s")
    for name in names:
        done = symlogic("selfcheck", path_of(name), "--time-limit", limit)
        faults = (len(done.data[f"{kind}_faults"]) for kind in ("untestable", "undecided"))
        row(name, len(done.data["groups"]), *done.data["cost"].values(), *faults, done.seconds)


def three_words(judge):
    header("circuit", "control inputs", "added outputs", "undetected by the judge")
    for name in ("c432", "c880", "c6288"):
        with tempfile.TemporaryDirectory() as folder:
            netlist, result = Path(folder, "t.bench"), Path(folder, "t.json")
            done = symlogic("testable", path_of(name), "-o", netlist)
            result.write_text(done.output)
            missed = json.loads(run(sys.executable, judge, "tests", netlist, result).output)[
                "undetected"
            ]
        require(missed == 0, name)
        row(name, len(done.data["normal_mode"]), len(done.data["added_outputs"]), missed)


def comparison():
    header("unit", "checker", "gates", "Em, one upset", "E", "D1", "status")
    for operation, main in (("add", sl.adder(8)), ("multiply", sl.multiplier(6))):
        designs = {
            "duplication": sl.duplicated(main),
            "grouped parity": sl.self_checking(main).design,
        }
        designs["modulo 3"] = sl.residue_checked(operation, len(main.inputs) // 2)
        for label, design in designs.items():
            found = sl.checker_effectiveness(design)
            figures = found.shares["Em", 1].value, found.effectiveness, found.trust_in_bad
            row(
                main.name,
                label,
                design.cost,
                *(f"{float(x):.4f}" for x in figures),
                found.evidence.status,
            )


if __name__ == "__main__":
    parser = arguments(__doc__, ISCAS85)
    parser.add_argument("--time-limit", default="600")
    parser.add_argument("--judge", help="a program run as: JUDGE tests NETLIST RESULT.json")
    args = parser.parse_args()
    self_checking(args.names, args.time_limit)
    comparison()
    if args.judge:
        three_words(args.judge)
