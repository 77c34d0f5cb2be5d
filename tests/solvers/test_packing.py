"""Fault dropping with several roots flipped at once, against brute force."""

import numpy as np
import pytest

import symlogic as sl
from reference import random_circuit, response
from symlogic.circuits.faults import FaultSites
from symlogic_solvers.runtime import Budget
from symlogic_solvers.simulation import (
    UNDETECTED,
    Listed,
    dropping,
    first_detections,
    packing,
    to_words,
)


@pytest.fixture
def packed(monkeypatch):
    """How many faults each run of the packed simulation dropped."""
    dropped = []

    def counted(*arguments):
        first = packing.early_detections(*arguments)
        dropped.append(int(np.sum(first >= 0)))
        return first

    monkeypatch.setattr(dropping, "_FEWEST_FAULTS", 1)
    monkeypatch.setattr(dropping, "early_detections", counted)
    return dropped


@pytest.mark.parametrize("count", [3, 70, 256, 600])
@pytest.mark.parametrize("seed", range(4))
def test_the_first_detecting_word_is_that_of_brute_force(seed, count, packed, monkeypatch):
    monkeypatch.setattr(packing, "_FAR", -1000)
    circuit = random_circuit(seed, inputs=4, gates=40)
    sites, draw = FaultSites(circuit), np.random.default_rng(seed)
    # Ones become likelier from word to word, so that every round has something to find.
    bits = draw.random((count, len(circuit.inputs))) < np.linspace(0, 0.6, count)[:, None] ** 2
    words = to_words(bits)
    good = {word: response(circuit, word) for word in dict.fromkeys(words)}
    expected = []
    for fault in map(sites.fault, sites.classes.tolist()):
        tests = (word for word in good if response(circuit, word, fault) != good[word])
        expected.append(next(map(words.index, tests), UNDETECTED))
    listed, budget = Listed(bits.astype(np.uint8)), Budget(jobs=1 + seed % 2)
    first, whole = first_detections(sites.netlist, listed, sites.classes, budget)
    assert whole and first.tolist() == expected
    assert packed == [sum(number < packing.EARLY_WORDS for number in expected)]


def mesh(width, depth):
    """Each row mixes the one before, and only the last is seen."""
    lines = [f"INPUT(n0_{k})\nOUTPUT(n{depth}_{k})" for k in range(width)]
    for row, k in np.ndindex(depth, width):
        reads = ", ".join(f"n{row}_{(k + step) % width}" for step in (0, 1, 3 + row))
        lines.append(f"n{row + 1}_{k} = XOR({reads})")
    return sl.loads("\n".join(lines), "bench")


def ladder(gates):
    """Every net branches, and its changes meet again a few gates on."""
    lines = [f"n{k + 2} = XOR(n{k}, n{k + 1})" for k in range(gates)]
    return sl.loads("\n".join([f"INPUT(n0)\nINPUT(n1)\nOUTPUT(n{gates + 1})", *lines]), "bench")


def test_only_circuits_whose_errors_go_far_are_packed(packed):
    for circuit, runs in ((sl.adder(300), 0), (ladder(50_000), 0), (mesh(64, 60), 1)):
        sites = FaultSites(circuit)
        bits = np.random.default_rng(0).integers(0, 2, (8, len(circuit.inputs)), np.uint8)
        first_detections(sites.netlist, Listed(bits), sites.classes, Budget())
        assert len(packed) == runs
