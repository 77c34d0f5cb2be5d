"""The peak by parts, cubes and annealing, against every word of small circuits."""

import json
import random
from functools import cache, partial
from itertools import islice

import numpy as np
import pytest

import symlogic as sl
from reference import every_word, random_circuit, sensitive
from symlogic.formats import checkpoints
from symlogic.soft_errors.peak import cube_and_conquer
from symlogic.soft_errors.peak.objective import PeakProblem, Restrictions
from symlogic_solvers.runtime import Budget
from symlogic_solvers.sat import Cutoff, best_in_cube, cores, partitioned, parts, split_cube
from symlogic_solvers.sat.cores import Part
from symlogic_solvers.simulation import Annealer, HillClimber

INPUTS = 7
WEIGHTS = [[1], [0, 1, 2, 3], [0, 1, 7, 40, 1000, 10**30]]


@cache
def case(seed):
    """A circuit, its rates, a constraint, the engine's form of them, and each allowed weight."""
    circuit, pick = random_circuit(seed, INPUTS - seed % 2, 40), random.Random(seed)
    assert len(circuit.inputs) == INPUTS
    rates = {g: tuple(pick.choices(WEIGHTS[seed % 3], k=2)) for g in circuit.gates}
    constraint = "(x0 | ~x1) & (x2 ^ x3)" if seed % 2 else None
    allowed = Restrictions(None, constraint, None, None).compile(circuit, Budget())
    truth = {
        w: sum(rates[g][1 - value] for g, value in sensitive(circuit, w).items())
        for w in every_word(INPUTS)
        if not constraint or (w[:2] != "01" and w[2] != w[3])
    }
    problem = PeakProblem(circuit, rates, None, allowed)
    assert problem.unit == 1
    return circuit, rates, constraint, partitioned(problem.terms), truth


def inside(word, cube):
    return all(held in (bit, "-") for bit, held in zip(word, cube))


@pytest.mark.parametrize("seed", range(12))
def test_every_bound_holds_and_the_last_is_the_peak(seed, monkeypatch):
    monkeypatch.setattr(parts, "_FIRST_TERMS", 3)
    *_, problem, truth = case(seed)
    pick = random.Random(seed)
    for cube in ["-" * INPUTS, *("".join(pick.choices("01----", k=INPUTS)) for _ in range(2))]:
        peak = max((weight for w, weight in truth.items() if inside(w, cube)), default=-1)
        for floor in {-1, max(peak - 1, -1), peak, peak + 1, pick.choice(list(truth.values()))}:
            steps = list(best_in_cube(problem, cube, Cutoff(floor, 10**9)))
            bounds, word = [bound for bound, *_ in steps], steps[-1][1]
            assert bounds == sorted(bounds, reverse=True) and bounds[-1] == max(peak, floor)
            assert (inside(word, cube) and truth[word] == peak) if peak > floor else word is None
            for bound, word, *_ in best_in_cube(problem, cube, Cutoff(floor, 0)):
                assert bound >= peak and (word is None or truth[word] == peak)


@pytest.mark.parametrize("seed", range(6))
def test_a_part_that_drops_goals_gives_a_true_bound_and_no_word(seed, monkeypatch):
    """The solver gives up at each of its calls in turn."""
    monkeypatch.setattr(parts, "_FIRST_TERMS", 3)
    *_, problem, truth = case(seed)
    solve, peak, left, words = Part._solve, max(truth.values()), 0, []

    def flagging(part, assumed, effort):
        nonlocal left
        left -= effort == cores._CORE
        return solve(part, assumed, effort) if left else None

    monkeypatch.setattr(Part, "_solve", flagging)
    for calls in [*range(1, 60, 3), 10**9]:
        left = calls
        *_, (bound, word, *_) = best_in_cube(problem, "-" * INPUTS, Cutoff(-1, 10**9))
        assert bound >= peak and (word is None) == (left <= 0)
        assert word is None or truth[word] == bound
        words.append(word)
    assert words[0] is None and words[-1]


@pytest.mark.parametrize("seed", range(6))
def test_a_journal_spares_the_solver_what_it_has_answered(seed, monkeypatch):
    """The search is stopped after every few steps. Another problem's journal is passed over."""
    monkeypatch.setattr(parts, "_FIRST_TERMS", 3)
    *_, problem, truth = case(seed)
    solve, calls, cube, cutoff = Part._solve, [], "-" * INPUTS, Cutoff(-1, 10**9)
    monkeypatch.setattr(Part, "_solve", lambda *given: calls.append(0) or solve(*given))
    steps = list(best_in_cube(problem, cube, cutoff))
    for stop in range(len(steps), 1, -7):
        old = [entry for step in steps[:stop] for entry in step.entries]
        calls.clear()
        again = best_in_cube(problem, cube, cutoff, old)
        known = min(stop, len(steps) - 1)
        assert list(islice(again, known)) == steps[:known] and not calls
        *_, last = again
        assert last.bound == truth[last.word] == max(truth.values())
    *_, other, other_truth = case(seed + 3)
    *_, last = best_in_cube(other, cube, cutoff, [e for step in steps for e in step.entries])
    assert last.bound == other_truth[last.word] == max(other_truth.values())


def test_short_resumes_add_up_to_a_proof_on_one_core(tmp_path, monkeypatch):
    """Each run is stopped at its first new bound, and no search runs beside another."""
    circuit, rates, constraint, _, truth = case(4)
    busy, most_busy, runs, replayed = set(), [], [], []
    search = cube_and_conquer._Tree._search

    def stopping(task, budget):
        *_, old = task.args
        busy.add("bound")
        most_busy.append(len(busy))
        replayed.append(len(old))
        steps = task()
        for step in steps:
            yield step
            if step.start >= len(old) and step.entries:
                break
        busy.remove("bound")
        budget._parent.cancel()

    def searching(*given):
        most_busy.append(len(busy) + 1)
        return search(*given)

    monkeypatch.setattr(cube_and_conquer, "stream", stopping)
    monkeypatch.setattr(cube_and_conquer._Tree, "_search", searching)
    given = {"constraint": constraint, "search": "maxsat", "checkpoint": tmp_path / "run"}
    while len(runs) < 40 and not (runs and runs[-1].proved):
        runs.append(sl.peak(circuit, rates, resources=sl.Resources(jobs=1), **given))
    assert runs[-1].proved and runs[-1].value == max(truth.values()) and len(runs) > 2
    assert replayed == sorted(set(replayed)) and max(most_busy) == 1


@pytest.mark.parametrize("seed", range(4))
def test_cubes_prove_what_stalls_at_the_root(seed, monkeypatch):
    monkeypatch.setattr(cube_and_conquer, "_PROPAGATIONS", -1)  # every core stalls its part
    circuit, rates, constraint, _, truth = case(seed)
    result = sl.peak(circuit, rates, constraint=constraint, search="maxsat", count=True)
    assert result.proved and result.value == truth[result.word] == max(truth.values())
    assert result.critical_words == list(truth.values()).count(result.value)


@pytest.mark.parametrize("seed", [1, 2])
def test_every_checkpoint_leaves_the_better_words_in_open_cubes(seed, tmp_path, monkeypatch):
    """With no local search the cubes must find the peak, also from a file that was left midway."""
    circuit, rates, constraint, _, truth = case(seed)
    files, write, path = [], checkpoints.write_text, tmp_path / "run"
    monkeypatch.setattr(cube_and_conquer, "_PROPAGATIONS", -1)  # every core stalls its part
    monkeypatch.setattr(Annealer, "anneal", lambda _, word, *rest: word)
    monkeypatch.setattr(HillClimber, "climb", lambda *_: None)
    monkeypatch.setattr(checkpoints, "_SECONDS_APART", 0)
    monkeypatch.setattr(checkpoints, "_WORK_PER_SAVE", 0)
    monkeypatch.setattr(checkpoints, "write_text", lambda _, text: files.append(text))
    study = partial(sl.peak, circuit, rates, constraint=constraint, search="maxsat")
    assert study(checkpoint=path).value == max(truth.values())
    states = {text: json.loads(text)["state"].get("standing") for text in files}
    midway = [text for text, state in states.items() if state and len(state["open"]) > 1]
    for state in filter(None, states.values()):
        for word, weight in truth.items():
            bounds = [bound for cube, bound in state["open"].items() if inside(word, cube)]
            assert weight <= min(state["bound"], max([*state["words"].values(), *bounds]))
    write(path, midway[len(midway) // 2])
    result = study(checkpoint=path)
    assert result.proved and result.value == truth[result.word] == max(truth.values())


@pytest.mark.parametrize("cube", ["-------", "1--0---", "110-011"])
def test_a_split_covers_each_word_once(cube):
    children = split_cube(case(1)[3].objective, cube, 2)
    assert len(children) == min(4, 2 ** cube.count("-"))
    for word in every_word(INPUTS):
        assert sum(inside(word, child) for child in children) == inside(word, cube)


def test_a_multiplexer_is_split_on_its_select_line():
    circuit = sl.from_expressions({f"y{k}": f"a{k} s | b{k} ~s" for k in range(4)})
    allowed = Restrictions(None, None, None, None).compile(circuit, Budget())
    objective = PeakProblem(circuit, (1, 0), None, allowed).terms.objective()
    low, _ = split_cube(objective, "-" * 9, 1)
    assert circuit.inputs[low.index("0")] == "s"


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 6, 7])
def test_annealing_stays_among_the_allowed_words_and_finds_the_best(seed):
    *_, (objective, *_), truth = case(seed)
    annealer = Annealer(objective.graph, objective.merged(), objective.allowed, seed)
    assert truth[annealer.anneal(min(truth, key=truth.get), 200, Budget())] == max(truth.values())


@pytest.mark.parametrize("seed", [0, 1, 3, 4])
def test_a_graft_takes_just_the_regions_that_gain(seed):
    *_, (objective, *_), truth = case(seed)
    annealer = Annealer(objective.graph, objective.merged(), objective.allowed, seed)
    regions, pick = np.array([[2, 0, 1, 2, 0, 3, 1], [0] * INPUTS], np.int32), random.Random(seed)
    for _ in range(30):
        word, donor = pick.sample(list(truth), 2)
        best = word
        for row, region in [*((regions[0], k) for k in range(4)), (regions[1], 0)]:
            mixed = "".join(d if k == region else b for b, d, k in zip(best, donor, row))
            best = mixed if truth.get(mixed, -1) > truth[best] else best
        assert annealer.graft(word, donor, regions, Budget()) == best


def test_separate_circuits_add_their_peaks():
    """Thirty copies share no input, so the peak is thirty times that of one."""
    formulas = {"y": "(a{0} ^ b{0}) c{0} | ~a{0} d{0}", "z": "a{0} b{0} | ~c{0} ~d{0}"}
    one, many = (
        sl.from_expressions({f"{y}{k}": f.format(k) for k in range(n) for y, f in formulas.items()})
        for n in (1, 30)
    )
    peak = max(sum(sensitive(one, word).values()) for word in every_word(4))
    result = sl.peak(many, (1, 0))
    assert result.proved and result.value == 30 * peak
