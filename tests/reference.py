"""Brute force and random circuits. Nothing here uses an engine of the product."""

import itertools
import operator
import os
import random
from fractions import Fraction
from functools import reduce
from pathlib import Path

import pytest

import symlogic as sl

ROOT = Path(__file__).parent.parent
CORPUS = Path(os.environ.get("SYMLOGIC_CORPUS") or ROOT.parent / "shared" / "corpus")
ENGINES = ["auto", "bdd", "sat", "simulation"]
needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="the benchmark corpus is not here")

_OPERATORS = {"AND": operator.and_, "OR": operator.or_, "XOR": operator.xor, "BUF": operator.or_}
_INVERSES = {"NAND": "AND", "NOR": "OR", "XNOR": "XOR", "NOT": "BUF"}


def random_circuit(seed, inputs=5, gates=14, flip_flops=0):
    """With constants, repeated pins and outputs, inputs as outputs, and unused parts."""
    pick = random.Random(seed)
    builder = sl.CircuitBuilder(f"random{seed}")
    nets = [builder.input(f"x{k}") for k in range(inputs)] + [f"s{k}" for k in range(flip_flops)]
    if seed % 2:
        builder.input("unused")
    kinds = ["AND", "NAND", "OR", "NOR"] * 3 + ["NOT", "BUF", "CONST0" if seed % 4 else "CONST1"]
    kinds += ["XOR", "XNOR"] * (12 if seed % 3 == 0 else 1)
    for number in range(gates):
        kind = pick.choice(kinds)
        arity = (
            0 if "CONST" in kind else 1 if kind in ("NOT", "BUF") else pick.choice([2, 2, 2, 3, 4])
        )
        reads = [pick.choice(nets[-6:] if pick.random() < 0.5 else nets) for _ in range(arity)]
        nets.append(builder.gate(f"g{number}", kind, reads))
    for net in [nets[-1], *pick.choices(nets[-gates // 2 :], k=3)]:
        builder.output(net)
    if seed % 5 == 0:
        builder.output(nets[0])
        builder.output(nets[-1])
    for k in range(flip_flops):
        builder.flip_flop(f"s{k}", pick.choice(nets[-gates // 2 :]))
    return builder.build()


def every_word(width):
    return ["".join(bits) for bits in itertools.product("01", repeat=width)]


def fills(cube):
    return ["".join(bits) for bits in itertools.product(*("01" if c == "-" else c for c in cube))]


def gate_value(gate, bits):
    if gate.cell:
        return int(gate.cell.function.evaluate(dict(zip(gate.cell.pins, bits))))
    if "CONST" in gate.kind:
        return int(gate.kind[-1])
    return reduce(_OPERATORS[_INVERSES.get(gate.kind, gate.kind)], bits) ^ (gate.kind in _INVERSES)


def run(circuit, word, change=None):
    """(net values, response). `change` maps (net, reader, pin) to a function of its value."""
    change = change or {}

    def through(value, *sites):
        for site in sites:
            value = change[site](value) if site in change else value
        return value

    values = {n: through(int(bit), (n, None, None)) for n, bit in zip(circuit.inputs, word)}
    for name, gate in circuit.gates.items():
        bits = [
            through(values[n], (n, name, None), (n, name, k)) for k, n in enumerate(gate.inputs)
        ]
        values[name] = through(gate_value(gate, bits), (name, None, None))
    seen = [through(values[n], (n, f"OUTPUT[{k}]", None)) for k, n in enumerate(circuit.outputs)]
    return values, "".join(map(str, seen))


def response(circuit, word, *faults):
    return run(circuit, word, {(f.net, f.reader, f.pin): lambda _, v=f.value: v for f in faults})[1]


def flipped(circuit, word, *nets):
    return run(circuit, word, {(net, None, None): lambda value: 1 - value for net in nets})[1]


def detecting(circuit, *faults):
    words = every_word(len(circuit.inputs))
    return {word for word in words if response(circuit, word, *faults) != response(circuit, word)}


def sensitive(circuit, word):
    values, good = run(circuit, word)
    return {gate: values[gate] for gate in circuit.gates if flipped(circuit, word, gate) != good}


def activity_table(circuit, weights=None):
    words = every_word(len(circuit.inputs))
    table = {gate: [0, 0] for gate in circuit.gates}
    for word, weight in (weights or dict.fromkeys(words, Fraction(1, len(words)))).items():
        for gate, value in sensitive(circuit, word).items():
            table[gate][1 - value] += weight
    return table


def dependent_pairs(circuit, nets):
    pairs = set()
    for word in every_word(len(circuit.inputs)):
        good = response(circuit, word)
        for net in nets:
            wrong = {
                o for o, a, b in zip(circuit.outputs, good, flipped(circuit, word, net)) if a != b
            }
            pairs |= set(map(frozenset, itertools.combinations(wrong, 2)))
    return pairs


def random_expression(pick, names, depth=4):
    if depth == 0 or pick.random() < 0.1:
        literal = sl.variables([pick.choice(names)])[0]
        return ~literal if pick.random() < 0.4 else literal
    join = pick.choice([operator.and_, operator.and_, operator.or_, operator.or_, operator.xor])
    value = join(*(random_expression(pick, names, depth - 1) for _ in range(2)))
    return ~value if pick.random() < 0.2 else value


def true_words(function, names):
    words = every_word(len(names))
    return {word for word in words if function.evaluate(dict(zip(names, map(int, word))))}


def explicit_states(circuit):
    free, reached = len(circuit.primary_inputs), {"0" * len(circuit.flip_flops)}
    waiting = list(reached)
    for state in waiting:
        following = {
            response(circuit, w + state)[len(circuit.primary_outputs) :] for w in every_word(free)
        }
        waiting += following - reached
        reached |= following
    return reached
