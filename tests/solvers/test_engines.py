"""What we rely on in python-sat, CUDD and OxiDD, so that a release which changes it is noticed."""

import gc
import itertools
import random
import subprocess
import sys
from functools import reduce
from types import SimpleNamespace

import numpy as np
import pytest

from symlogic_solvers.bdd import functions, managers
from symlogic_solvers.network.xag import FALSE, BitVectors, Xag, fold
from symlogic_solvers.queries import dispatch
from symlogic_solvers.runtime.budget import Budget
from symlogic_solvers.sat.cadical import Sat
from symlogic_solvers.sat.maxsat import EXHAUSTED, Objective, best_words
from symlogic_solvers.sat.parts import Cutoff, Partitioned, best_in_cube


@pytest.fixture(params=["cudd", "oxidd"])
def package(request):
    if request.param == "cudd":
        pytest.importorskip("dd.cudd")
    return request.param


def pigeons(holes):
    """One pigeon too many: a literal for "each is seated", and one for "no hole is shared"."""
    graph = Xag((holes + 1) * holes)
    seats = [graph.variables[k * holes : (k + 1) * holes] for k in range(holes + 1)]
    clashes = (
        graph.both(*pair) for hole in zip(*seats) for pair in itertools.combinations(hole, 2)
    )
    return graph, graph.all_of(map(graph.any_of, seats)), graph.any_of(clashes) ^ 1


@pytest.mark.parametrize("conflicts", [0, 10])
def test_a_conflict_limit_holds_for_one_call(conflicts):
    graph, seated, apart = pigeons(6)
    with Sat(graph) as sat:
        assert sat.solve([seated, apart], conflicts) is None
        assert sat.solve([seated], 1000) is True
        assert sat.solve([seated, apart]) is False


def test_assumptions_may_repeat_or_clash_and_are_not_kept():
    graph = Xag(3)
    a, _, c = graph.variables
    with Sat(graph) as sat:
        assert sat.solve([a, a ^ 1]) is False
        assert sat.solve([a ^ 1, c, c, a ^ 1]) and sat.word() == "001"
        sat.require(FALSE)
        assert sat.solve([c]) is False


@pytest.mark.parametrize("seed", range(30))
def test_weighted_words_come_in_order(seed):
    """RC2 hardens the heavy strata unless it is told not to, and would then skip words."""
    chance, graph = random.Random(seed), Xag(5)
    literals = graph.variables
    for _ in range(14):
        left, right = (x ^ chance.getrandbits(1) for x in chance.sample(literals, 2))
        literals.append(chance.choice([graph.both, graph.differ])(left, right))
    weights = [chance.choice([1, 2, 3, 40, 1000, 10**12]) for _ in literals]
    truth = {}
    for bits in itertools.product((0, 1), repeat=5):
        values = graph.evaluate(BitVectors(), list(bits), literals)
        truth["".join(map(str, bits))] = sum(w * v for w, v in zip(weights, values))
    for count in (1, 32):
        steps = list(best_words(Objective(graph, literals, weights), count))
        found = {word: value for value, word in steps if word not in (None, EXHAUSTED)}
        assert found.items() <= truth.items()
        assert list(found.values()) == sorted(truth.values(), reverse=True)[:count]


def test_patience_ends_a_hard_proof():
    """No seating is possible, but a proof takes more conflicts than one search for a core has."""
    graph, seated, apart = pigeons(11)
    owners, regions = np.zeros((1, 1), int), np.zeros((1, graph.inputs), int)
    problem = Partitioned(Objective(graph, [seated], [1], apart), owners, regions)
    assert [step[:2] for step in best_in_cube(problem, "-" * graph.inputs, Cutoff(-1, 1000))] == [
        (1, None)
    ]


def test_counts_are_exact_beyond_a_float(package):
    manager = managers.new_manager(package, range(1100), 64)
    assert manager.count(fold(manager.either, manager.variables, manager.false)) == 2**1100 - 1


def test_a_table_follows_the_order_after_sifting(package):
    manager = managers.new_manager(package, range(12), 64)
    x = manager.variables
    function = fold(manager.either, map(manager.both, x[:6], x[6:]), manager.false)
    assert (manager.sift() != list(range(12))) == (package == "cudd")
    ones = [(k + 1) / 16 for k in range(12)]
    none = 1.0
    for k in range(6):
        none *= 1 - ones[k] * ones[k + 6]
    assert manager.table(function).probability(ones) == pytest.approx(1 - none)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_no_node_outlives_its_manager(package):
    """dd complains, and leaks the manager, if a reference cycle holds a function."""
    graph, seated, apart = pigeons(2)
    both = graph.both(seated, apart)
    assert dict(functions.decide(graph, [both], package, 64)) == {0: None}
    assert functions.diagram(graph, both, None, package, 64).root == 0
    assert "11" not in functions.outcome_probabilities(
        graph, [seated, apart], [0.5] * 6, package, 64
    )
    gc.collect()


def test_cudd_starts_on_a_machine_with_little_memory(monkeypatch):
    pytest.importorskip("dd.cudd")
    monkeypatch.setattr("dd._utils.total_memory", lambda: 1 << 29)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=1 << 29))
    manager = managers.new_manager("cudd", range(2), 4096)
    assert manager.count(manager.both(*manager.variables)) == 1


def far_pairs(manager, chance, pairs):
    """A sum of products of an upper and a lower variable, which takes 2 ** (pairs + 1) nodes."""
    upper, lower = (
        chance.sample(half, pairs) for half in (manager.variables[:30], manager.variables[30:])
    )
    function = manager.false
    for left, right in zip(upper, lower):
        function = manager.either(function, manager.both(left, right))
    return function


def test_oxidd_is_not_filled_by_dead_nodes():
    manager, chance = managers.new_manager("oxidd", range(60), 12), random.Random(0)
    for _ in range(40):
        assert manager.count(far_pairs(manager, chance, 14)) == (4**14 - 3**14) << 32
    with pytest.raises(MemoryError):
        far_pairs(manager, chance, 20)
    assert manager.count(far_pairs(manager, chance, 14)) == (4**14 - 3**14) << 32


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_oxidd_starts_in_a_limited_address_space(monkeypatch):
    monkeypatch.delenv("OXIDD_STACK_SIZE", raising=False)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    program = (
        "import resource; from symlogic_solvers.bdd.managers import new_manager;"
        "resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30));"
        "held = [new_manager('oxidd', range(4), 12) for _ in range(3)]"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(("shuffled", "stages"), [(3, 1), (200, 2)])
def test_a_bdd_is_tried_only_on_parities_that_stall_sat(monkeypatch, shuffled, stages):
    started, stream = [], dispatch.stream
    monkeypatch.setattr(dispatch, "stream", lambda *job: started.append(job) or stream(*job))
    graph = Xag(200)
    terms = list(graph.variables)
    other = random.Random(1).sample(terms[:shuffled], shuffled) + terms[shuffled:]
    differs = graph.differ(reduce(graph.differ, terms), reduce(graph.differ, other))
    assert dispatch.satisfy(graph, [differs], "auto", Budget(60)) == {0: None}
    assert len(started) == stages
