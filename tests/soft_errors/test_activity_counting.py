import itertools
import math
import random
from fractions import Fraction
from functools import reduce

import pytest

from reference import activity_table, every_word, random_circuit
from symlogic.circuits.circuit import flat_of
from symlogic_solvers.bdd import counting, stems, unions
from symlogic_solvers.bdd.managers import new_manager
from symlogic_solvers.network import AND, XOR, build_netlist
from symlogic_solvers.network.read_ports import ReadPorts


@pytest.mark.parametrize(("cases", "cells"), [(16, 1 << 21), (2, 30), (4, 0)])
@pytest.mark.parametrize("seed", range(15))
def test_a_product_of_clauses_is_counted_by_tables_or_splits(seed, cases, cells, monkeypatch):
    monkeypatch.setattr(counting, "_MOST_CASES", cases)
    monkeypatch.setattr(counting, "_MOST_CELLS", cells)
    pick, logic = random.Random(seed), new_manager("oxidd", range(9), 10)
    ones = [Fraction(pick.randint(seed % 2, 7 - seed % 2), 7) for _ in range(9)]
    clauses = [
        [(v, pick.random() < 0.5) for v in pick.sample(range(9), pick.choice([1, 2, 3, 3, 4, 6]))]
        for _ in range(pick.randint(2, 9))
    ]
    truth = sum(
        math.prod(p if bit else 1 - p for p, bit in zip(ones, word))
        for word in itertools.product((False, True), repeat=9)
        if all(any(word[v] == sign for v, sign in clause) for clause in clauses)
    )
    literals = [(logic.negate(x), x) for x in logic.variables]
    factors = [reduce(logic.either, (literals[v][s] for v, s in clause)) for clause in clauses]
    assert counting.ProductCounter(logic, ones, 10**6).probability(factors) == truth


def too_wide(*_):
    raise stems._Wide


@pytest.mark.parametrize("sifted", [False, True])
@pytest.mark.parametrize("seed", range(18))
def test_counting_or_sifting_gives_the_activities_where_no_union_fits(seed, sifted, monkeypatch):
    if sifted:
        pytest.importorskip("dd.cudd")
    monkeypatch.setattr(stems.Stems, "difference", too_wide)
    monkeypatch.setattr(unions, "_UNSIFTED_NODES", 0)
    monkeypatch.setattr(unions, "_GROWTH", 0)
    circuit, pick = random_circuit(seed, inputs=6, gates=14), random.Random(seed)
    flat, kind = flat_of(circuit), (None, Fraction, float)[seed % 3]
    ones = [Fraction(pick.randint(0, 8) if kind else 4, 8) for _ in circuit.inputs]
    words = every_word(len(ones))
    weights = {w: math.prod(p if bit == "1" else 1 - p for p, bit in zip(ones, w)) for w in words}
    ports = ReadPorts(flat.netlist, kind and list(map(kind, ones)))
    region = stems.Stems(
        ports, new_manager("oxidd", range(6), 10), stems.Allowance(lambda _: 9, 99)
    )
    way = unions.Unions(pick.sample(range(6), 6), 99, len) if sifted else None
    found = [list(region.rows([net], way)[0][1:]) for net in flat.gate_nets]
    assert dict(zip(circuit.gates, found)) == activity_table(circuit, weights)


def test_the_count_ends_with_its_steps():
    logic = new_manager("oxidd", range(20), 10)
    pairs = [logic.either(a, b) for a, b in itertools.pairwise(logic.variables)]
    halves = [Fraction(1, 2)] * 20
    fibonacci = Fraction(17711, 2**20)  # the words of 20 bits with no two zeros side by side
    assert counting.ProductCounter(logic, halves, 10**5).probability(pairs) == fibonacci
    with pytest.raises(MemoryError):
        counting.ProductCounter(logic, halves, 50).probability(pairs)


def test_a_stem_that_is_out_of_time_holds_no_other_up():
    gates = [(AND, (0, 1)), (XOR, (2, 3)), *((AND, (net, k)) for net in (4, 5) for k in (0, 1))]
    ports = ReadPorts(build_netlist(4, gates, range(6, 10)), None)
    allowance = stems.Allowance(lambda stem: -1 if stem == 4 else 9, 99)
    region = stems.Stems(ports, new_manager("oxidd", range(4), 10), allowance)
    assert region.rows([4]) == []
    assert region.rows([5]) == [(5, Fraction(3, 8), Fraction(3, 8))]
