"""Local redundancy proofs, and ATPG's way round a search that gives up."""

import numpy as np
import pytest

import symlogic as sl
from reference import detecting, random_circuit, response
from symlogic.atpg import generation, hard_faults
from symlogic.circuits.faults import FaultSites
from symlogic_solvers.circuit_sat.cubes import HARD, CubeSearch
from symlogic_solvers.sat import windows
from symlogic_solvers.simulation import Fuzzer


@pytest.mark.parametrize("seed", range(12))
def test_a_window_proves_only_true_redundancy(seed, monkeypatch):
    circuit = random_circuit(seed, gates=25)
    sites = FaultSites(circuit)
    codes = sites.classes.tolist()
    truth = {k for k, code in enumerate(codes) if not detecting(circuit, sites.fault(code))}
    monkeypatch.setattr(windows, "_TRIES_PER_PROOF", len(codes))
    words = np.random.default_rng(seed).integers(0, 2, (4, sites.netlist.inputs), np.uint8)
    assert set(windows.locally_redundant(sites.netlist, words, [(99, 99)], codes)) == truth
    for size in ((1, 1), (2, 4), (4, 10), (0, 1), (0, 99)):
        assert set(windows.locally_redundant(sites.netlist, words, [size], codes)) <= truth


@pytest.mark.parametrize("detections", [1, 3])
@pytest.mark.parametrize("seed", range(4))
def test_the_set_is_complete_when_the_search_always_gives_up(seed, detections, monkeypatch):
    def give_up(self, faults, *_):
        return self.held, np.array([HARD] + [0] * (len(faults) - 1))

    monkeypatch.setattr(CubeSearch, "grow", give_up)
    monkeypatch.setattr(CubeSearch, "try_each", lambda _, faults, *rest: np.full(len(faults), HARD))
    circuit = random_circuit(seed, gates=25)
    tests = sl.generate_tests(circuit, "fast", detections=detections)
    assert tests.proved
    for fault in sl.stuck_at_faults(circuit):
        found = sum(response(circuit, w, fault) != response(circuit, w) for w in tests)
        assert found >= min(detections, len(detecting(circuit, fault)))
        assert (fault in tests.redundant) == (not found)


@pytest.mark.parametrize("model", ["stuck-at", "transition"])
def test_every_word_settles_what_the_search_leaves(model, monkeypatch):
    circuit = random_circuit(3, inputs=7, gates=80, flip_flops=2)
    usual = sl.generate_tests(circuit, "fast", fault_model=model, engine="bdd")
    stays = lambda self, *_: None  # noqa: E731
    for step in ("_grow_cubes", "_prove_locally", "_ask_general_engine"):
        monkeypatch.setattr(generation.PatternGenerator, step, stays)
    monkeypatch.setattr(hard_faults, "_WORTH_WORDS", 0)
    tests = sl.generate_tests(circuit, "fast", fault_model=model)
    assert tests.proved and tests.redundant + tests.untestable
    assert (tests.redundant, tests.untestable) == (usual.redundant, usual.untestable)


@pytest.mark.parametrize("model", ["stuck-at", "transition"])
@pytest.mark.parametrize(
    "way",
    [{"_DEEP": 1, "_LARGE": 1}, {"_SINGLY": 0, "_FEWEST_FOR_A_LOT": 16}],
    ids=["deep", "in lots"],
)
def test_the_ways_for_large_circuits_settle_the_same_faults(way, model, monkeypatch):
    circuit = random_circuit(7, inputs=8, gates=60, flip_flops=2)
    usual = sl.generate_tests(circuit, "fast", fault_model=model, engine="bdd")
    for name, value in way.items():
        monkeypatch.setattr(generation if hasattr(generation, name) else hard_faults, name, value)
    runs = [
        sl.generate_tests(circuit, "fast", fault_model=model, resources=sl.Resources(jobs))
        for jobs in (1, 2)
    ]
    assert runs[0].proved and runs[0].tests == runs[1].tests
    assert (runs[0].redundant, runs[0].untestable) == (usual.redundant, usual.untestable)


def test_the_fuzzer_finds_the_long_carries_that_uniform_words_miss():
    fuzzer = Fuzzer(64, [], np.random.default_rng(0))
    assert any(word[:40].all() and not word[-8:].any() for word in fuzzer.draw())
