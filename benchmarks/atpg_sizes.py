"""Test set sizes and lower bounds, checked against the known fault counts and an outside judge."""

import json
import sys
import tempfile

from harness import (
    ISCAS85,
    ISCAS89,
    arguments,
    expected,
    header,
    path_of,
    require,
    row,
    run,
    symlogic,
)

if __name__ == "__main__":
    parser = arguments(__doc__, ISCAS85 + ISCAS89)
    parser.add_argument("--effort", default="normal")
    parser.add_argument("--time-limit", default="600")
    parser.add_argument("--judge", help="a program run as: JUDGE tests NETLIST RESULT.json")
    args = parser.parse_args()
    symlogic("atpg", path_of("c432"))
    header(
        "circuit", "classes", "redundant", "aborted", "tests", "lower bound", "target", "s", "MB"
    )
    for name in args.names:
        done = symlogic(
            "atpg", path_of(name), "--effort", args.effort, "--time-limit", args.time_limit
        )
        data, known = done.data, expected(name)
        counts = [data["faults"][key] for key in ("classes", "redundant", "aborted")]
        require(
            counts == [known["classes"], known["redundant"], 0] if "redundant" in known else True,
            name,
        )
        if args.judge and path_of(name).suffix == ".bench":
            with tempfile.NamedTemporaryFile("w", suffix=".json") as result:
                result.write(done.output)
                result.flush()
                verdict = json.loads(
                    run(sys.executable, args.judge, "tests", path_of(name), result.name).output
                )
            require(verdict["undetected"] == counts[1] + counts[2], f"the judge on {name}")
        target = known.get("target_tests", "")
        row(
            name,
            *counts,
            len(data["tests"]),
            data["lower_bound"],
            target,
            done.seconds,
            done.megabytes,
        )
