"""Remake every figure of docs/benchmarks.md, as Markdown. A peer that is not named is left out."""

import shutil
import subprocess
import sys
from pathlib import Path

from harness import ISCAS85, ISCAS89, arguments, path_of, symlogic

EASY_PEAKS = "c17 c432 c499 c880 c1355 c1908 c2670 s382 s641 s1238 s1423 s1488"
TARGETS = " ".join([*ISCAS85[1:], "s5378 s9234 s13207 s15850 s35932 s38417 s38584"])
SECTIONS = {
    "startup": ["startup.py"],
    "simulation": ["simulation.py"],
    "cores": ["cores.py"],
    "scaling": ["scaling.py"],
    "exhaustive": ["exhaustive.py"],
    "tests": [
        "atpg_peers.py",
        "atpg_sizes.py",
        f"atpg_sizes.py --effort best --time-limit 60 {TARGETS}",
        "atpg_sizes.py --effort fast --time-limit 150 mem_ctrl b18_opt multiplier voter",
    ],
    "arithmetic": [
        "atpg_sizes.py --effort fast --time-limit 120 sin sqrt div log2",
        "atpg_sizes.py --effort fast --time-limit 300 hyp",
    ],
    "equivalence": ["equivalence.py --time-limit 15"],
    "netlists": ["netlists.py"],
    "bdd": ["bdd_objects.py"],
    "at-speed": ["transition.py", "fail_logs.py"],
    "diagnosis": ["diagnosis.py"],
    "activities": [
        f"upsets.py --job activity {' '.join(ISCAS85[1:])}",
        f"upsets.py --job activity --time-limit 300 {' '.join(ISCAS89)}",
        "upsets.py --job activity --time-limit 600 b18_opt",
    ],
    "peaks": [
        f"upsets.py --job peak --time-limit 60 {EASY_PEAKS}",
        "upsets.py --job peak --time-limit 240 c3540 c5315 c7552 s5378",
        "upsets.py --job peak --time-limit 600 s38417",
    ],
    "page": ["upsets.py --job analyze c880 c6288 s38417"],
    "checkers": ["upsets.py --job independent", "checkers.py"],
    "certificates": [f"certificates.py --job {job}" for job in ("atpg", "equiv", "independent")],
    "systems": [
        f"systems.py --job {job}" for job in ("probabilities", "unsolved", "cut_sets", "large")
    ],
}
PEERS = {
    "atpg_peers.py": ("atalanta", "fan"),
    "atpg_sizes.py": ("judge", "epfl"),
    "equivalence.py": ("epfl",),
    "netlists.py": ("opensta", "caravel", "fan", "fault"),
    "transition.py": ("fan",),
    "fail_logs.py": ("opensta",),
    "checkers.py": ("judge",),
    "systems.py": ("scram",),
}

if __name__ == "__main__":
    parser = arguments(__doc__, list(SECTIONS))
    parser.add_argument("--atalanta", help="the built program")
    parser.add_argument("--fan", help="the root of a built FAN_ATPG")
    for project in ("opensta", "caravel", "fault", "epfl"):
        parser.add_argument(f"--{project}", help="a checkout, for its netlists")
    parser.add_argument("--scram", default=shutil.which("scram"), help="default: from PATH")
    parser.add_argument("--judge", help="a program run as: JUDGE tests NETLIST RESULT.json")
    args = vars(parser.parse_args())
    if unknown := set(args["names"]) - set(SECTIONS):
        parser.error(f"unknown sections {sorted(unknown)}")
    symlogic("analyze", path_of("c432"))  # compiles the kernels
    failed = []
    for section in args["names"]:
        print(f"\n## {section}", flush=True)
        for line in SECTIONS[section]:
            print(f"\n`{line}`", flush=True)
            script, *options = line.split()
            options += [f"--{peer}={args[peer]}" for peer in PEERS.get(script, ()) if args[peer]]
            if subprocess.call([sys.executable, Path(__file__).with_name(script), *options]):
                failed.append(line)
    sys.exit(f"failed: {failed}" if failed else 0)
