"""Read ports and twins, against the activities that every word gives."""

import functools
import random
from fractions import Fraction

import pytest

from reference import random_circuit
from symlogic.circuits.circuit import flat_of
from symlogic_solvers.bdd import activities, order_trials, regions
from symlogic_solvers.network import AND, NAND, OR, XOR, build_netlist, read_ports
from symlogic_solvers.network.netlist import INVERT_INPUTS, INVERT_OUTPUT, PARITY
from symlogic_solvers.network.twins import twins
from symlogic_solvers.runtime import Budget


def by_every_word(netlist, ones):
    """Each net is an integer with a bit for each word."""
    count, operands, kinds = netlist.inputs, netlist.operands(), netlist.kind.tolist()
    words, full = range(1 << count), (1 << (1 << count)) - 1
    columns = [sum(1 << word for word in words if word >> k & 1) for k in range(count)]
    weights = {Fraction(1): full}
    for p, column in zip(ones, columns):
        before, weights = weights, {}
        for weight, mask in before.items():
            for share, half in ((weight * p, column), (weight * (1 - p), ~column)):
                weights[share] = weights.get(share, 0) | mask & half

    def run(flipped):
        values = list(columns)
        for net in range(count, netlist.size):
            row = [values[k] ^ full * bool(kinds[net] & INVERT_INPUTS) for k in operands[net]]
            combine, empty = (int.__xor__, 0) if kinds[net] & PARITY else (int.__and__, full)
            inverted = bool(kinds[net] & INVERT_OUTPUT) ^ (net == flipped)
            values.append(functools.reduce(combine, row, empty) ^ full * inverted)
        return values

    good, table = run(None), {}
    for net in range(count, netlist.first_sink):
        errors = (a ^ b for a, b in list(zip(good, run(net)))[netlist.first_sink :])
        shown = functools.reduce(int.__or__, errors, 0)
        table[net] = tuple(
            sum(weight * (mask & shown & level).bit_count() for weight, mask in weights.items())
            for level in (good[net], ~good[net])
        )
    return table


def regions_of(netlist):
    found = {}
    for net in range(netlist.inputs, netlist.first_sink):
        found.setdefault(netlist.root[net], []).append(net)
    return list(found.values())


def register_file(pick):
    """Two addresses of two bits, ports that read the same or other bits, and logic on it all."""
    gates, ports = [], []

    def gate(kind, *operands):
        gates.append((kind, operands))
        return 11 + len(gates)

    for _ in range(5):
        row = pick.sample(pick.choice([range(4, 8), range(8, 12), range(2, 12)]), 4)
        for select in pick.choice([(0, 1), (0, 1), (1, 0), (2, 3), (1, 4)]):
            row = [
                gate(
                    pick.choice([OR, OR ^ 1]),
                    gate(AND, a, gate(NAND, select)),
                    gate(AND, b, select),
                )
                for a, b in zip(row[::2], row[1::2])
            ]
        ports += row
    nets = [*ports, *ports, *range(12)]
    for _ in range(12):
        nets.append(gate(pick.choice([AND, OR, XOR]), *pick.sample(nets, 2)))
    return build_netlist(12, gates, nets[-7:])


def test_renaming_what_the_ports_read_changes_no_activity(monkeypatch):
    monkeypatch.setattr(read_ports, "_ADDRESS_BITS", [2])
    monkeypatch.setattr(read_ports, "_FEWEST_PORTS", 1)
    monkeypatch.setattr(order_trials, "_FEW_NODES", 0)
    renamed = 0
    for seed in range(12):
        pick = random.Random(seed)
        netlist = register_file(pick)
        ones = [Fraction(pick.choice([1, 1, 1, 1, 1, 1, 1, 2]), 3) for _ in range(12)]
        given, ones = (ones, ones) if seed % 2 else (None, [Fraction(1, 2)] * 12)
        renamed += len(read_ports.ReadPorts(netlist, given).nets) - 12
        cone = regions._Cone(
            read_ports.ReadPorts(netlist, given), regions_of(netlist), regions.Effort(99, 9, False)
        )
        _, *settled = cone.in_best_order([])
        found = {net: (fall, rise) for rows in settled for net, fall, rise in rows}
        assert found == by_every_word(netlist, ones)
    assert renamed >= 20


def two_copies(seed, pick):
    """A random circuit, and beside it the same with its inputs and pins shuffled."""
    one = flat_of(random_circuit(seed, inputs=5, gates=14)).netlist
    count, rows = one.first_sink - 5, list(zip(one.kind.tolist(), one.operands()))
    gates, outputs = [], []
    for inputs in (range(5), pick.sample(range(5, 10), 5)):
        nets = [*inputs, *range(10 + len(gates), 10 + len(gates) + count)]
        for kind, row in rows[5 : one.first_sink]:
            gates.append(
                (kind, [nets[k] for k in (row if len(row) > 2 else pick.sample(row, len(row)))])
            )
        outputs += [nets[row[0]] for _, row in rows[one.first_sink :]]
    return build_netlist(10, gates, outputs)


@pytest.mark.parametrize("seed", range(30))
def test_twins_have_equal_activities(seed):
    pick = random.Random(seed)
    netlist = two_copies(seed, pick)
    ones = [Fraction(pick.randint(1, 1 + seed % 2), 3) for _ in range(10)]
    table, found = by_every_word(netlist, ones), {}
    for pairs in twins(netlist, regions_of(netlist), ones):
        found |= pairs
    assert all(table[net] == table[first] and first not in found for net, first in found.items())
    assert seed % 2 or 2 * len(found) >= 0.9 * len(table)


def test_a_twin_gets_the_rows_of_the_net_that_stands_for_it():
    netlist = two_copies(2, random.Random(0))
    table = by_every_word(netlist, [Fraction(1, 2)] * 10)
    rounds = activities._Rounds(netlist, list(table), None)
    rounds.pair_off(99, Budget())
    assert 2 * len(rounds.left) <= len(table)
    batches = rounds.attempt(1, sorted(rounds.left), Budget())
    assert {net: (fall, rise) for rows in batches for net, fall, rise in rows} == table
