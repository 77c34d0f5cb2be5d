import itertools
import random

import pytest
from pysat.formula import CNF
from pysat.solvers import Solver

import symlogic as sl
from reference import ENGINES, detecting, every_word, fills, random_circuit, response, run


def detection_sets(circuit, collapsed=True):
    return {fault: detecting(circuit, fault) for fault in sl.stuck_at_faults(circuit, collapsed)}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(8))
def test_every_engine_finds_the_true_redundancies(seed, engine):
    circuit = random_circuit(seed)
    result = sl.generate_tests(circuit, engine=engine, cross_check=True)
    truth = detection_sets(circuit)
    assert set(result.redundant) == {fault for fault, words in truth.items() if not words}
    assert all(words & set(result) for words in detection_sets(circuit, False).values() if words)
    assert result.proved and result.minimum
    assert all(not truth[a] & truth[b] for a, b in itertools.combinations(result.incompatible, 2))


@pytest.mark.parametrize("seed", range(25))
def test_larger_circuits_agree_with_exhaustive_simulation(seed):
    circuit = random_circuit(seed, inputs=13, gates=120)
    result = sl.generate_tests(circuit, "fast" if seed % 2 else "normal")
    assert set(result.redundant) == set(
        sl.grade(circuit, every_word(len(circuit.inputs))).undetected
    )
    assert sl.grade(circuit, result, cross_check=True).detected == result.detected
    assert result.lower_bound <= len(result)


@pytest.mark.parametrize("seed", range(6))
def test_small_circuits_get_a_true_minimum(seed):
    circuit = random_circuit(2 * seed, inputs=4, gates=9)
    wanted = [words for words in detection_sets(circuit).values() if words]
    result = sl.generate_tests(circuit)
    smaller = itertools.combinations(every_word(4), len(result) - 1)
    assert not any(all(words.intersection(chosen) for words in wanted) for chosen in smaller)


def test_worked_example_of_a_redundant_fault():
    circuit = sl.example("redundant4")
    assert sl.all_tests(circuit, "y3/0").count == 0
    assert sorted(sl.all_tests(circuit, "y3/1").words()) == ["0001", "0011", "0101"]
    assert sl.all_tests(circuit, "x4/0").count == sl.all_tests(circuit, "x4/1").count == 0


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(4))
def test_n_detect_gives_distinct_tests_or_all_there_are(seed, engine):
    circuit = random_circuit(seed)
    result = sl.generate_tests(circuit, detections=3, engine=engine)
    assert len(set(result)) == len(result) and result.proved
    for words in detection_sets(circuit).values():
        assert len(words & set(result)) >= min(3, len(words))


@pytest.mark.parametrize("detections", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_any_fill_of_the_dont_cares_is_complete(seed, detections):
    circuit = random_circuit(seed, inputs=7)
    result = sl.generate_tests(circuit, dont_cares=True, detections=detections)
    assert "-" in "".join(result.cubes)
    assert all(word in fills(cube) for word, cube in zip(result, result.cubes))
    for words in detection_sets(circuit).values():
        sure = [cube for cube in result.cubes if words.issuperset(fills(cube))]
        assert len(sure) >= min(detections, len(words))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(4))
def test_held_inputs(seed, engine):
    circuit = random_circuit(seed)
    result = sl.generate_tests(circuit, held={"x0": 1, "x2": 0}, engine=engine, cross_check=True)
    allowed = {word for word in every_word(len(circuit.inputs)) if word[0] + word[2] == "10"}
    assert set(result) <= allowed
    tests = detection_sets(circuit).items()
    assert set(result.redundant) == {f for f, words in tests if not words}
    assert set(result.untestable) == {f for f, words in tests if words and not words & allowed}


def test_top_up_keeps_the_given_words():
    circuit = sl.example("alu4")
    given = ["0000000000", "1111111111", "0000000000"]
    result = sl.generate_tests(circuit, start_with=given)
    assert list(result.tests[:3]) == given
    assert sl.grade(circuit, result).undetected == result.redundant
    assert sl.generate_tests(circuit, start_with=result).tests == result.tests


def test_best_stops_once_it_is_proved_minimum_and_beats_fast():
    circuit = sl.adder(12)
    best = sl.generate_tests(circuit, "best", time_limit=2)
    assert best.proved and best.lower_bound <= len(best) <= 6 < len(
        sl.generate_tests(circuit, "fast")
    )


def test_the_answer_does_not_depend_on_the_number_of_jobs():
    circuit = sl.multiplier(7)
    one, two = (sl.generate_tests(circuit, seed=5, resources=sl.Resources(jobs)) for jobs in (1, 2))
    assert one == two


def test_a_spent_budget_aborts_and_claims_nothing():
    circuit = sl.multiplier(12)
    result = sl.generate_tests(circuit, time_limit=1e-6)
    assert "a longer time limit" in str(result)
    assert "a longer time limit" not in str(sl.generate_tests(sl.multiplier(3)))
    assert result.aborted and not result.proved and not result.minimum and not result.redundant
    assert result.detected == sl.grade(circuit, result).detected


def exposing(circuit, defect):
    """The tests of a short or a swap, by brute force."""
    found = set()
    for word in every_word(len(circuit.inputs)):
        values, good = run(circuit, word)
        a, b = values[defect.first], values[defect.second]
        new = (
            (b, a)
            if isinstance(defect, sl.Swap)
            else (a & b if defect.wired == "and" else a | b,) * 2
        )
        sites = [(defect.first, None, None), (defect.second, None, None)]
        if run(circuit, word, {s: lambda _, v=v: v for s, v in zip(sites, new)})[1] != good:
            found.add(word)
    return found


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(3))
def test_shorts_swaps_and_multiple_faults(seed, engine):
    circuit, pick = random_circuit(seed), random.Random(seed)
    truth = {}
    while len(truth) < 9:
        a, b = pick.sample([*circuit.inputs, *circuit.gates], 2)
        defect = pick.choice([sl.Short(a, b), sl.Short(a, b, "or"), sl.Swap(a, b)])
        try:
            assert set(sl.all_tests(circuit, str(defect)).words()) == exposing(circuit, defect)
            truth[defect] = exposing(circuit, defect)
        except sl.InputError as error:
            assert "feedback" in str(error)
    for _ in range(4):
        faults = tuple(
            sl.Fault(net, pick.randrange(2)) for net in pick.sample(list(circuit.gates), 3)
        )
        truth[sl.MultipleFault(faults)] = detecting(circuit, *faults)
    result = sl.generate_tests(circuit, faults=truth, engine=engine, cross_check=True)
    assert set(result.redundant) == {defect for defect, words in truth.items() if not words}
    assert all(words & set(result) for words in truth.values() if words)
    word = result.tests[0]
    missed = sl.grade(circuit, [word], faults=truth).undetected
    assert set(missed) == {defect for defect, words in truth.items() if word not in words}


@pytest.mark.parametrize("seed", range(10))
def test_grading_and_simulation_match_brute_force(seed):
    circuit = random_circuit(seed, flip_flops=seed % 3)
    words = random.Random(seed).choices(every_word(len(circuit.inputs)), k=3)
    assert circuit.simulate(words) == [response(circuit, word) for word in words]
    truth = detection_sets(circuit, collapsed=False)
    coverage = sl.grade(circuit, words, faults=truth)
    assert coverage.curve == tuple(
        sum(bool(t & set(words[:k])) for t in truth.values()) for k in (1, 2, 3)
    )


def test_completeness_weighted_by_failure_rate():
    rates = {"y3/1": 3e-6, "y3/0": 1e-6}
    assert sl.grade(sl.example("redundant4"), ["0001"], rates=rates).completeness == pytest.approx(
        0.75
    )


def test_an_outside_solver_refutes_each_redundant_fault(tmp_path):
    circuit = sl.example("redundant4")
    result = sl.generate_tests(circuit)
    paths = result.save_redundancy_formulas(tmp_path / "proofs")
    assert len(paths) == len(result.redundant) > 0
    for path in paths:
        with Solver(bootstrap_with=CNF(from_file=str(path))) as solver:
            assert not solver.solve()
    with Solver(bootstrap_with=CNF(from_string=sl.to_dimacs(circuit, "y3/1"))) as solver:
        words = {"".join("01"[x > 0] for x in model[:4]) for model in solver.enum_models()}
    assert words == {"0001", "0011", "0101"}
