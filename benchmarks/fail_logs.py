"""Diagnosis of injected defects from their fail logs, which a plain simulator here writes."""

import operator
import random
import statistics
from functools import reduce
from pathlib import Path

import symlogic as sl
from harness import arguments, header, path_of, require, row, timed

OPERATORS = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}


class Simulator:
    """Each net is an integer with one bit for each test."""

    def __init__(self, circuit, count):
        self.circuit, self.ones = circuit, (1 << count) - 1
        self.functions = {name: gate.function for name, gate in circuit.gates.items()}

    def value(self, function, nets):
        if function.operator == "var":
            return nets[function.name]
        operands = [self.value(operand, nets) for operand in function.operands]
        if function.operator == "not":
            return operands[0] ^ self.ones
        return reduce(
            OPERATORS[function.operator], operands, self.ones * (function.operator == "and")
        )

    def run(self, inputs, forced=None):
        """`forced` has a function of the true value for some nets."""
        nets, forced = dict(inputs), forced or {}
        for name, function in self.functions.items():
            nets[name] = forced.get(name, int)(self.value(function, nets))
        return nets


def columns(names, words):
    return {n: int("".join(word[k] for word in reversed(words)), 2) for k, n in enumerate(names)}


def defects(kind, circuit, simulator, frames, pick):
    """Endless random defects on gate outputs, each with what it does to the nets."""
    gates, good, ones = list(circuit.gates), [simulator.run(f) for f in frames], simulator.ones
    while True:
        net, level = pick.choice(gates), pick.randrange(2)
        if kind == "stuck-at":
            yield sl.Fault(net, level), {net: lambda _, level=level: ones * level}
        elif kind == "transition":
            join, old = operator.or_ if level else operator.and_, good[0][net]
            yield sl.TransitionFault(net, not level), {net: lambda new, j=join, o=old: j(new, o)}
        else:
            other, wired = pick.choice(gates), ["and", "or"][level]
            short = sl.Short(*sorted([net, other], key=gates.index), wired)
            try:
                sl.faulty_responses(circuit, [], short)
            except sl.InputError:  # it closes a loop
                continue
            both = OPERATORS[wired](good[0][net], good[0][other])
            yield short, dict.fromkeys([net, other], lambda _, both=both: both)


def fail_log(circuit, good, faulty, count):
    """In the order of time. The flip-flops unload through the chain that STIL invents."""
    pins, width = len(circuit.primary_outputs), len(circuit.outputs)
    wrong = [(k, good[net] ^ faulty[net]) for k, net in enumerate(circuit.outputs)]
    wrong = [entry for entry in wrong[:pins] + wrong[pins:][::-1] if entry[1]]
    return [
        (test, circuit.outputs[k]) if k < pins else (test, "scan_out", width - 1 - k)
        for test in range(count)
        for k, tests in wrong
        if tests >> test & 1
    ]


def measure(circuit, kind, injected, most):
    model = "transition" if kind == "transition" else "stuck-at"
    tests = sl.generate_tests(circuit, fault_model=model)
    require(tests.inputs == circuit.inputs, "the design must have one clock and no reset")
    frames = [columns(tests.inputs, words) for words in zip(*tests.pairs or zip(tests.tests))]
    simulator, results = Simulator(circuit, len(tests)), {None: [], most: []}
    good = simulator.run(frames[-1])
    for defect, forced in defects(kind, circuit, simulator, frames, random.Random(0)):
        log = fail_log(circuit, good, simulator.run(frames[-1], forced), len(tests))
        for limit, found in results.items() if log else ():
            cut = len(log[:limit]) < len(log)
            result, seconds = timed(
                lambda part=log[:limit], cut=cut: sl.diagnose_log(circuit, tests, part, cut_off=cut)
            )
            first = result.first_class
            nets = {defect.first, defect.second} if kind == "short" else set()
            hit = any(s.fault == defect or getattr(s.fault, "net", None) in nets for s in first)
            found.append((hit, len({s.group for s in first}), seconds))
        if len(results[None]) == injected:
            break
    for limit, found in results.items():
        hits, sizes, seconds = zip(*found)
        spreads = [f(values) for values in (sizes, seconds) for f in (statistics.median_low, max)]
        row(circuit.name, kind, limit or "all", f"{sum(hits)} of {injected}", *spreads)


if __name__ == "__main__":
    parser = arguments(__doc__, ["s38417"])
    parser.add_argument("--opensta", type=Path, help="a checkout, for its routed gcd")
    parser.add_argument("--defects", type=int, default=100, help="of each kind")
    parser.add_argument("--most", type=int, default=20, help="failures in a log that is cut off")
    args = parser.parse_args()
    circuits = [sl.load(path_of(name)) for name in args.names]
    if args.opensta:
        folder = args.opensta / "examples"
        circuits.append(sl.load(folder / "gcd_sky130hd.v", liberty=folder / "sky130hd_tt.lib.gz"))
    sizes, times = ["groups, median", "most"], ["s, median", "most"]
    header("design", "defect", "failures logged", "site in the first class", *sizes, *times)
    for circuit in circuits:
        for kind in ("stuck-at", "transition", "short"):
            measure(circuit, kind, args.defects, args.most)
