"""Locating test sets. Faults are injected at random, and each answer must be exactly its class."""

import random
import time

import symlogic as sl
from harness import ISCAS85, arguments, header, path_of, require, row

INJECTED = 20

if __name__ == "__main__":
    names = arguments(__doc__, ISCAS85).parse_args().names
    sl.locating_tests(sl.load(path_of("c432")))
    header("circuit", "detectable faults", "classes", "tests", "status", "s")
    for name in names:
        circuit, start = sl.load(path_of(name)), time.perf_counter()
        tests = sl.locating_tests(circuit)
        seconds = time.perf_counter() - start
        faults = [(fault, members) for members in tests.classes for fault in members]
        for fault, members in random.Random(0).sample(faults, INJECTED):
            seen = zip(tests, sl.faulty_responses(circuit, tests, fault))
            require(sl.diagnose(circuit, seen).candidates == members, f"{fault} in {name}")
        row(name, len(faults), len(tests.classes), len(tests), tests.evidence.status, seconds)
