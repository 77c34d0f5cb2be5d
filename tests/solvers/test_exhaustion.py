"""The engine "auto" tries every word where that is cheap and SAT stalls."""

import random

import pytest

import symlogic as sl
from symlogic.circuits.circuit import flat_of
from symlogic_solvers.network import Differences, Xag
from symlogic_solvers.queries import dispatch
from symlogic_solvers.queries.exhaustion import affordable
from symlogic_solvers.runtime import Budget
from symlogic_solvers.sat import sweeping


@pytest.mark.parametrize("width", [3, 12, 21])
def test_a_single_word_is_found_and_its_absence_proved(width):
    rng, graph = random.Random(width), Xag(60)
    used = rng.sample(range(60), width)
    words = ["".join(rng.choice("01") if k in used else "-" for k in range(60)) for _ in range(3)]
    one, other = graph.cube(words[0]), graph.cube(words[0].translate(str.maketrans("01", "10")))
    literals = [graph.both(one, other), *map(graph.cube, words)]
    found = dict(affordable(graph, literals, Budget()).decide(Budget()))
    assert found == {0: None} | {k: word.replace("-", "0") for k, word in enumerate(words, 1)}


def test_nothing_is_proved_without_time():
    graph = Xag(30)
    literals = [graph.both(graph.cube("1" * 30), graph.cube("0" * 30))]
    assert affordable(graph, literals, Budget(1e-9)) is None
    assert not list(affordable(graph, literals, Budget()).decide(Budget(0)))


def test_a_multiplier_with_its_operands_swapped(monkeypatch):
    monkeypatch.setattr(dispatch, "_MOST_TRIAL_NODES", 0)
    text = sl.dumps(circuit := sl.multiplier(11))
    inputs = [f"INPUT({name})\n" for name in circuit.inputs]
    swapped = text.replace("".join(inputs), "".join(inputs[11:] + inputs[:11]))
    assert swapped != text
    result = sl.equivalence(circuit, sl.loads(swapped, "bench"), match="position")
    assert result.equivalent and result.proved and "simulation" in result.evidence.engine


def test_a_brief_sweep_settles_what_direct_searches_do_not():
    """Two multipliers that differ in how they spell XOR, with one bit of the product inverted."""

    class Spelled(Xag):
        def differ(self, left, right):
            return self.choose(left, right ^ 1, right)

    netlist, graph = flat_of(sl.multiplier(10)).netlist, Spelled(20)
    spelled = Differences(netlist, graph, graph.variables).outputs()
    both = Xag(20)
    first = Differences(netlist, both, both.variables).outputs()
    second = graph.evaluate(both, both.variables, spelled)
    second[12] ^= 1
    answers = dict(sweeping.decide_easy(both, list(map(both.differ, first, second))))
    assert len(answers) == 20 and [k for k, word in answers.items() if word] == [12]
