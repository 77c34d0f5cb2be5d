"""The smaller public benchmarks against their known results. benchmarks/ runs them all."""

import json

import pytest

import symlogic as sl
from reference import CORPUS, every_word, explicit_states, needs_corpus, sensitive

pytestmark = needs_corpus
EXPECTED = json.loads((CORPUS / "expected.json").read_text())["circuits"] if CORPUS.is_dir() else {}


def small(key, most_lines=1500):
    return [
        name for name, facts in EXPECTED.items() if key in facts and facts["lines"] <= most_lines
    ]


@pytest.mark.parametrize("name", small("redundant", 10_000))
def test_classes_and_redundancies(name):
    result = sl.generate_tests(sl.load(CORPUS / name), "fast")
    assert (result.classes, len(result.redundant)) == (
        EXPECTED[name]["classes"],
        EXPECTED[name]["redundant"],
    )
    assert result.proved


def test_c17_needs_four_tests():
    result = sl.generate_tests(sl.load(CORPUS / "iscas85/c17.bench"))
    assert len(result) == result.lower_bound == 4


@pytest.mark.parametrize("name", small("peak", 1300))
def test_peaks(name):
    result = sl.peak(sl.load(CORPUS / name))
    assert result.proved and result.value == EXPECTED[name]["peak"]


@pytest.mark.parametrize("name", small("activity_total"))
def test_activities(name):
    result = sl.activities(sl.load(CORPUS / name))
    assert result.exact and result.total == pytest.approx(
        EXPECTED[name]["activity_total"], rel=1e-9
    )


@pytest.mark.parametrize("name", small("groups"))
def test_independent_outputs(name):
    result = sl.independent_outputs(sl.load(CORPUS / name))
    assert (len(result.dependent), len(result.groups)) == (
        EXPECTED[name]["dependent_pairs"],
        EXPECTED[name]["groups"],
    )


@pytest.mark.parametrize("name", ["iscas89/s27.bench", "itc99/b01.bench"])
def test_worst_reachable_state(name):
    circuit = sl.load(CORPUS / name)
    states = explicit_states(circuit)
    words = [word + state for word in every_word(len(circuit.primary_inputs)) for state in states]
    assert set(sl.reachable_states(circuit)) == states
    assert sl.peak(circuit, states="reachable").value == max(
        len(sensitive(circuit, w)) for w in words
    )


@pytest.mark.parametrize(
    "names",
    [
        "iscas85/c432.bench verilog/c432.v",
        "iscas85/c499.bench iscas85/c1355.bench",
        "iscas85/c880.bench verilog/c880.v verilog/c880_yosys.v "
        "verilog/c880_yosys.blif mapped/c880_osu035.v",
        "iscas89/s27.bench verilog/s27.v",
        "iscas89/s1423.bench verilog/s1423.v mapped/s1423_osu035.v",
        "iscas89/s5378.bench verilog/s5378.v",
        "itc99/b04.bench itc99/b04.blif",
        "itc99/b12.bench itc99/b12.blif",
        *(
            f"epfl/{name}.aig epfl/{name}.blif epfl/{name}.v"
            for name in ("ctrl", "int2float", "router")
        ),
    ],
)
def test_the_forms_of_one_circuit_are_equivalent(names):
    library = CORPUS / "mapped/osu035_stdcells.lib"
    first, *others = (sl.load(CORPUS / name, liberty=library) for name in names.split())
    assert all(sl.equivalence(first, other) for other in others)
