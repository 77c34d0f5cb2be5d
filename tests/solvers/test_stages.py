"""Ranges across the cuts of a deep circuit, and ATPG stage by stage, against brute force."""

import itertools
import random
from pathlib import Path

import pytest

import symlogic as sl
from reference import detecting, every_word, response
from symlogic.atpg import generation, hard_faults, pool
from symlogic.circuits.faults import FaultSites
from symlogic_solvers.bdd import cut_ranges, default_package, ranges
from symlogic_solvers.network import stages
from symlogic_solvers.network.differences import Differences
from symlogic_solvers.network.xag import Xag
from symlogic_solvers.queries import Reach, solve_by_stages
from symlogic_solvers.runtime import BudgetSpent


@pytest.fixture(autouse=True)
def short_stages(monkeypatch):
    monkeypatch.setattr(stages, "_SPAN", 2)
    monkeypatch.setattr(stages, "_SIDE_GATES", 4)
    monkeypatch.setattr(ranges, "_STEERING", 3)
    monkeypatch.setattr(hard_faults, "MANY_FAULTS", 20)


def mux(name, select, low, high):
    return (
        f"{name}n = NOT({select})\n{name}l = AND({name}n, {low})\n"
        f"{name}h = AND({select}, {high})\n{name} = OR({name}l, {name}h)"
    )


def divider(bits):
    """Restoring division, whose remainder always stays below the divisor."""
    lines, rest = [], ["zero"] * bits
    for row in reversed(range(bits)):
        rest, borrow, differences = [f"a{row}", *rest], "zero", []
        for k, x in enumerate(rest):
            y, cell = f"b{k}" if k < bits else "zero", f"{row}_{k}"
            lines += [f"e{cell} = XNOR({x}, {y})", f"d{cell} = XNOR(e{cell}, {borrow})"]
            lines += [mux(f"w{cell}", f"e{cell}", y, borrow)]
            borrow = f"w{cell}"
            differences.append(f"d{cell}")
        lines += [f"q{row} = NOT({borrow})", f"OUTPUT(q{row})"]
        lines += [mux(f"r{row}_{k}", f"q{row}", rest[k], differences[k]) for k in range(bits)]
        rest = [f"r{row}_{k}" for k in range(bits)]
    ports = [f"INPUT({bus}{k})" for bus in "ab" for k in range(bits)]
    ports += [f"OUTPUT({net})" for net in rest]
    return sl.loads("\n".join([*ports, "zero = XOR(b0, b0)", *lines]), "bench")


def ladder(seed):
    """Deep and narrow, with late inputs, one that is read throughout, and outputs on the way."""
    draw, nets = random.Random(seed), ["x0", "x1", "x2"]
    lines = [f"INPUT(x{k})" for k in range(6)]
    for k in range(45):
        kind = draw.choice(["XOR", "XNOR", "XOR", "AND", "NOR", "NOT"])
        other = {10: "x3", 20: "x4", 30: "x5"}.get(k) or draw.choice([*nets[-4:-1], "x0"])
        reads = nets[-1] if kind == "NOT" and k % 10 else f"{nets[-1]}, {other}"
        lines += [f"g{k} = {'NAND' if kind == 'NOT' else kind}({reads})"]
        lines += [f"OUTPUT(g{k})"] if k % 11 == 0 else []
        nets.append(f"g{k}")
    return sl.loads("\n".join(lines), "bench")


def deep_circuit(number):
    return ladder(number) if number else divider(3)


class Rows:
    """A net's values on all words, as the bits of an integer."""

    false, true = 0, -1
    negate = staticmethod(int.__invert__)
    both = staticmethod(int.__and__)
    either = staticmethod(int.__or__)
    differ = staticmethod(int.__xor__)


def values_taken(netlist, nets):
    words = range(1 << netlist.inputs)
    inputs = {k: sum((w >> k & 1) << w for w in words) for k in range(netlist.inputs)}
    whole = Differences(netlist, Xag(0), []).window(Rows, inputs, set())
    return {tuple(whole.value(net) >> w & 1 for net in nets) for w in words}


def allows(known, row):
    value = dict(zip(known.live, row))
    return known.diagram.fold(False, True, lambda k, low, high: (low, high)[value[known.nets[k]]])


@pytest.mark.parametrize("package", sorted({default_package(), "oxidd"}))
@pytest.mark.parametrize("number", range(5))
def test_a_range_holds_every_value_that_occurs(number, package):
    netlist = FaultSites(deep_circuit(number)).netlist
    found = list(cut_ranges(netlist, stages.Stages(netlist), package, 64))
    assert sum(len(known.diagram.low) > 2 for known in found) >= 2
    for known in found:
        assert all(allows(known, row) for row in values_taken(netlist, known.live))


def test_the_ranges_of_a_divider_hold_nothing_else():
    netlist = FaultSites(divider(3)).netlist
    for known in cut_ranges(netlist, stages.Stages(netlist), default_package(), 64):
        rows = itertools.product((0, 1), repeat=len(known.live))
        assert {row for row in rows if allows(known, row)} == values_taken(netlist, known.live)


@pytest.mark.parametrize("number", range(3))
def test_stages_prove_only_true_redundancy_and_whole_paths_are_tests(number):
    circuit = deep_circuit(number)
    sites = FaultSites(circuit)
    codes = sites.classes.tolist()[:: 1 if number else 2]
    good = {word: response(circuit, word) for word in every_word(6)}
    truth = {
        k
        for k, code in enumerate(codes)
        if all(response(circuit, word, sites.fault(code)) == good[word] for word in good)
    }
    known = list(cut_ranges(sites.netlist, stages.Stages(sites.netlist), default_package(), 64))
    cut = stages.Stages(sites.netlist)
    for reach in (0, 99):
        answers = dict(solve_by_stages(sites.netlist, cut, known, Reach(reach, 10_000), codes))
        assert {k for k, cube in answers.items() if cube is None} <= truth
    assert truth == {k for k, cube in answers.items() if cube is None}
    assert len(answers) == len(codes)
    for k in answers.keys() - truth:
        word = answers[k].replace("-", "0")
        assert response(circuit, word, sites.fault(codes[k])) != good[word]


def with_side_logic(seed):
    """A chain that reads small functions of the inputs all along, and masks many of their errors."""
    draw, side, nets = random.Random(seed), [f"x{k}" for k in range(5)], ["x0", "x1"]
    lines = [f"INPUT({net})" for net in side]
    for k in range(6):
        kind = draw.choice(["AND", "OR", "XOR", "NAND"])
        lines += [f"s{k} = {kind}({', '.join(draw.sample(side, 2))})"]
        side.append(f"s{k}")
    for k in range(16):
        one, other = draw.choice(side[3:]), draw.choice(nets[-3:] + side[:2])
        lines += [f"n{k} = NOT({one})", f"p{k} = AND({one}, {nets[-1]})"]
        lines += [f"q{k} = AND(n{k}, {nets[-1] if draw.random() < 0.8 else other})"]
        lines += [f"m{k} = OR(p{k}, q{k})"]
        lines += [f"g{k} = {draw.choice(['XOR', 'XOR', 'NAND'])}(m{k}, {other})"]
        nets.append(f"g{k}")
    outputs = [nets[-1], draw.choice(nets), draw.choice(side)]
    return sl.loads("\n".join(lines + [f"OUTPUT({net})" for net in sorted(set(outputs))]), "bench")


@pytest.mark.parametrize("seed", range(4))
def test_a_fault_in_side_logic_is_followed_into_each_stage_that_reads_it(seed, monkeypatch):
    monkeypatch.setattr(stages, "_MANY_WAITING", 1 + 99 * (seed % 2))
    circuit = with_side_logic(seed)
    sites = FaultSites(circuit)
    codes = sites.classes.tolist()
    good = {word: response(circuit, word) for word in every_word(5)}
    truth = {
        k
        for k, fault in enumerate(map(sites.fault, codes))
        if all(response(circuit, word, fault) == good[word] for word in good)
    }
    known = list(cut_ranges(sites.netlist, stages.Stages(sites.netlist), default_package(), 64))
    cut = stages.Stages(sites.netlist)
    for reach in (0, 1, 99):
        answers = dict(solve_by_stages(sites.netlist, cut, known, Reach(reach, 10_000), codes))
        proved = {k for k, cube in answers.items() if cube is None}
        assert proved <= truth
    assert proved == truth


@pytest.mark.parametrize(("last", "redundant"), [("AND", True), ("XOR", False)])
def test_an_error_that_needs_one_value_of_a_lasting_net_is_followed_to_the_end(last, redundant):
    lines = ["INPUT(s)", "INPUT(t)", "INPUT(a)", "INPUT(b)", "OUTPUT(z)"]
    lines += ["f = XOR(a, b)", "g0 = NOR(f, s, t)", "either = OR(s, t)"]
    lines += [f"g{k + 1} = XOR(g{k}, {'st'[k % 2]})" for k in range(30)]
    circuit = sl.loads("\n".join([*lines, f"z = {last}(g30, either)"]), "bench")
    sites = FaultSites(circuit)
    [code] = [code for code in sites.classes.tolist() if str(sites.fault(code)) == "f/0"]
    assert bool(detecting(circuit, sites.fault(code))) != redundant
    known = list(cut_ranges(sites.netlist, stages.Stages(sites.netlist), default_package(), 64))
    cut = stages.Stages(sites.netlist)
    assert len(cut.cuts) > 8
    [(_, cube)] = solve_by_stages(sites.netlist, cut, known, Reach(1, 1000), [code])
    assert (cube is None) == redundant


def test_side_logic_on_lasting_nets_crosses_no_cut():
    lines = ["INPUT(s)", "INPUT(t)", "INPUT(g0)", "OUTPUT(z)", "both = AND(s, t)"]
    lines += [f"g{k + 1} = XOR(g{k}, {'st'[k % 2]})" for k in range(30)]
    netlist = FaultSites(sl.loads("\n".join([*lines, "z = OR(g30, both)"]), "bench")).netlist
    cut = stages.Stages(netlist)
    assert {len(cut.live(stage)) for stage in range(2, len(cut.cuts) - 1)} == {3}


@pytest.mark.parametrize("most_nodes", [0.5, 1000])
@pytest.mark.parametrize(
    "options", [{}, {"fault_model": "transition"}, {"held": {"a0": 1, "b2": 0}}], ids=str
)
def test_the_whole_run_by_stages_agrees_with_bdds(options, most_nodes, monkeypatch):
    circuit = divider(3)
    usual = sl.generate_tests(circuit, "fast", engine="bdd", **options)
    monkeypatch.setattr(hard_faults, "is_deep", lambda _: True)
    monkeypatch.setattr(ranges, "_SIFT_NODES", most_nodes)
    monkeypatch.setattr(ranges, "_MOST_NODES", most_nodes)
    monkeypatch.setattr(pool.TestPool, "fuzz", lambda *_: None)
    for step in ("_grow_cubes", "_prove_locally"):
        monkeypatch.setattr(generation.PatternGenerator, step, lambda *_: None)
    tests = sl.generate_tests(circuit, "fast", **options)
    assert tests.proved
    assert (tests.redundant, tests.untestable) == (usual.redundant, usual.untestable)


def test_a_datapath_is_known_by_the_faults_that_a_brief_search_leaves(monkeypatch):
    started = []
    honest = hard_faults.stage_ranges
    monkeypatch.setattr(hard_faults, "stage_ranges", lambda p: started.append(p) or honest(p))
    monkeypatch.setattr(hard_faults, "_DATAPATH", 20)
    monkeypatch.setattr(hard_faults, "_BRIEF", 1)
    assert sl.generate_tests(sl.adder(24), "fast").proved and not started
    assert sl.generate_tests(divider(6), "fast").proved and started
    monkeypatch.setattr(hard_faults, "MANY_FAULTS", 1000)
    assert sl.generate_tests(divider(6), "fast").proved and len(started) == 1


def out_of_time(*_):
    raise BudgetSpent


def test_a_search_that_is_too_slow_leaves_time_for_random_words(monkeypatch):
    circuit = divider(6)
    whole = sl.generate_tests(circuit, "fast")
    monkeypatch.setattr(generation.PatternGenerator, "_grow_cubes", out_of_time)
    assert not sl.generate_tests(circuit).tests
    monkeypatch.setattr(generation, "clock", lambda: 1e18)
    assert sl.generate_tests(circuit).fault_coverage > 0.9 * whole.fault_coverage


def test_a_run_that_found_no_test_keeps_the_old_pattern_file(cli, write, monkeypatch):
    monkeypatch.setattr(generation.PatternGenerator, "_grow_cubes", out_of_time)
    netlist, old = write("divider.bench", sl.dumps(divider(3))), write("old.test", "010101\n")
    code, _, error = cli("atpg", netlist, "-o", old)
    assert code == 3 and "old.test is not written" in error
    assert Path(old).read_text() == "010101\n"
