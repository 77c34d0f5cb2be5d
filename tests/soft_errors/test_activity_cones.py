import itertools
import math
import random
from fractions import Fraction

import pytest

import symlogic as sl
from reference import activity_table, every_word, random_circuit
from symlogic.circuits.circuit import flat_of
from symlogic_solvers.bdd import exact_activities, order_trials, regions
from symlogic_solvers.bdd.orders import bit_sliced, control_inputs, interleaved
from symlogic_solvers.network import AND, XOR, build_netlist
from symlogic_solvers.network.cones import Cones, dominated
from symlogic_solvers.network.read_ports import ReadPorts
from symlogic_solvers.runtime import Budget


def regions_of(netlist, nets):
    roots = sorted({netlist.root[net] for net in nets})
    return [[net for net in nets if netlist.root[net] == root] for root in roots]


@pytest.mark.parametrize("seed", range(30))
def test_a_cone_gives_the_activities_of_the_whole_circuit(seed):
    circuit, pick = (
        random_circuit(seed, inputs=4, gates=12, flip_flops=2 * (seed % 2)),
        random.Random(seed),
    )
    flat = flat_of(circuit)
    ones = [Fraction(pick.randint(0, 5), 5) for _ in circuit.inputs]
    words = every_word(len(ones))
    weights = {w: math.prod(p if bit == "1" else 1 - p for p, bit in zip(ones, w)) for w in words}
    cones, found = Cones(flat.netlist), {}
    for group in cones.groups(flat.gate_nets, *pick.choice([(0.5, 1.25), (1, 1)])):
        part = cones.part(group)
        given = part.netlist, regions_of(part.netlist, part.nets), [ones[k] for k in part.inputs]
        for rows in regions.settle_regions(*given, [[], []], regions.Effort(4, 100, True)):
            found |= {part.nets[net]: [fall, rise] for net, fall, rise in rows}
    assert dict(zip(circuit.gates, map(found.get, flat.gate_nets))) == activity_table(
        circuit, weights
    )


def test_words_that_are_combined_bit_by_bit_are_interleaved():
    gates = [(AND, range(4)), *((XOR, (k, k + 4)) for k in range(4))]
    netlist = build_netlist(9, gates, range(9, 14))
    order = interleaved(netlist.operands(), 9, range(netlist.first_sink, netlist.size))
    assert sorted(order) == list(range(9))
    assert all(abs(order.index(k) - order.index(k + 4)) == 1 for k in range(4))


def test_the_bits_of_an_adder_are_placed_in_slices_below_its_control():
    """Input 32 is an enable on every sum bit, and inputs k and 16 + k are bit k of the words."""
    gates, carry, sums = [(AND, (0, 16))], 33, []
    for k in range(1, 16):
        net = 33 + len(gates)
        gates += [(XOR, (k, 16 + k)), (XOR, (net, carry)), (AND, (net + 1, 32))]
        gates += [(AND, (k, 16 + k)), (AND, (net, carry)), (XOR, (net + 3, net + 4))]
        carry, sums = net + 5, [*sums, net + 2]
    netlist = build_netlist(33, gates, sums)
    outline = netlist.operands(), 33, range(netlist.first_sink, netlist.size)
    assert control_inputs(*outline, 12) == [32]
    bits = [k % 16 for k in bit_sliced(*outline, [32])]
    assert sorted(bits) == sorted(2 * list(range(16)))
    assert all(abs(a - b) <= 2 for a, b in itertools.pairwise(bits))


def test_gates_are_counted_at_each_net_that_dominates_them():
    gates = [(AND, (0, 1)), (AND, (2, 0)), (XOR, (2, 1)), (AND, (3, 4)), (XOR, (4, 0))]
    assert dominated(build_netlist(2, gates, [5]), [2, 3, 4, 5])[2:6] == [1, 1, 1, 2]
    assert dominated(build_netlist(2, gates[:4], [5]), [2, 3, 4, 5])[2:6] == [1, 1, 1, 4]


def selector():
    """The select shows unless both words of 15 bits are equal, and they start far apart."""
    builder = sl.CircuitBuilder("select")
    names = [builder.input(f"{word}{k}") for word in "ab" for k in range(15)]
    on = builder.gate("on", "BUF", [builder.input("s")])
    off = builder.gate("off", "NOT", [on])
    for a, b in zip(names, names[15:]):
        sides = [builder.gate(f"{x}_", "AND", [x, s]) for x, s in ((a, on), (b, off))]
        builder.output(builder.gate(f"{a}{b}", "OR", sides))
    circuit = builder.build()
    return flat_of(circuit).netlist, flat_of(circuit).gate_nets[list(circuit.gates).index("on")]


@pytest.mark.parametrize("way", ["by_sifting", "by_unions"])
def test_sifting_mends_an_order(way, monkeypatch):
    pytest.importorskip("dd.cudd")
    netlist, net = selector()
    published = []
    monkeypatch.setattr(regions, "publish", published.append)
    cone = regions._Cone(ReadPorts(netlist, None), [[net]], regions.Effort(100, 100, False))
    cone.order, cone.wide = list(range(31)), {net} if way == "by_unions" else set()
    rows, *orders = *(cone.by_unions([]) if cone.wide else cone.by_sifting()), *published
    assert rows == [(net, *[(1 - Fraction(1, 2**15)) / 2] * 2)]
    places = orders[-1].nets.index
    assert sum(abs(places(k) - places(k + 15)) == 1 for k in range(15)) > 7


def test_many_blocks_are_settled_side_by_side():
    """In a product of k inputs that is read in a product of one more, k + 1 must be 1 to fall."""
    widths = range(2, 40)
    starts = [sum(k + 1 for k in widths[:n]) for n in range(len(widths) + 1)]
    inputs, gates = starts[-1], []
    for start, width in zip(starts, widths):
        gates += [(AND, range(start, start + width)), (AND, (inputs + len(gates), start + width))]
    netlist = build_netlist(inputs, gates, range(inputs + 1, inputs + len(gates), 2))
    nets = range(inputs, inputs + len(gates), 2)
    assert sorted(exact_activities(netlist, nets, None, Budget(jobs=2))) == [
        (net, Fraction(1, 2 << k), (1 - Fraction(1, 1 << k)) / 2) for net, k in zip(nets, widths)
    ]


@pytest.mark.slow
def test_too_little_memory_ends_the_work_without_a_time_limit():
    flat = flat_of(sl.multiplier(12))
    net = flat.gate_nets[len(flat.gate_nets) // 2]
    assert not list(exact_activities(flat.netlist, [net], None, Budget(memory_mb=1, jobs=1)))


@pytest.mark.parametrize("seed", range(12))
def test_every_static_order_has_each_variable_and_gives_the_activities(seed, monkeypatch):
    """A fan-out of 1 makes every input a control input, which leaves no wire to place."""
    monkeypatch.setattr(order_trials, "_FANOUTS", (99, 3, 1))
    circuit = random_circuit(seed, inputs=6, gates=20)
    flat, truth = flat_of(circuit), activity_table(circuit)
    ports, effort = ReadPorts(flat.netlist, None), regions.Effort(99, 9, False)
    for order in order_trials._static_orders(ports):
        assert sorted(order) == list(range(flat.netlist.inputs))
        cone = regions._Cone(ports, regions_of(flat.netlist, flat.gate_nets), effort)
        cone.order = order
        found = {net: row for rows in cone.sweep(9, 1) for net, *row in rows}
        assert dict(zip(circuit.gates, map(found.get, flat.gate_nets))) == truth
