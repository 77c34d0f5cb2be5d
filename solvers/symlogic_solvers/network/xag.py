"""A structurally hashed XOR-AND graph (XAG), in which every symbolic query is put."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol, TypeVar

from symlogic_solvers.network.netlist import AND, NAND, XOR, FlatGate, Netlist, build_netlist

Signal = TypeVar("Signal")

FALSE, TRUE = 0, 1


class Logic(Protocol[Signal]):
    """What a circuit can be evaluated in: a `Xag`, a BDD manager, or plain bit vectors."""

    true: Signal
    false: Signal

    def negate(self, signal: Signal, /) -> Signal: ...
    def both(self, left: Signal, right: Signal, /) -> Signal: ...
    def either(self, left: Signal, right: Signal, /) -> Signal: ...
    def differ(self, left: Signal, right: Signal, /) -> Signal: ...


def choose(logic: Logic[Signal], condition: Signal, then: Signal, otherwise: Signal) -> Signal:
    """If-then-else."""
    return logic.either(logic.both(condition, then), logic.both(logic.negate(condition), otherwise))


def fold(
    combine: Callable[[Signal, Signal], Signal], signals: Iterable[Signal], empty: Signal
) -> Signal:
    """Combine signals as a balanced tree, which keeps graphs shallow and partial BDDs small."""
    level = list(signals)
    while len(level) > 1:
        paired = [combine(level[k], level[k + 1]) for k in range(0, len(level) - 1, 2)]
        level = paired + level[2 * len(paired) :]
    return level[0] if level else empty


def set_bits(mask: int) -> list[int]:
    """The positions of the ones."""
    return [k for k in range(mask.bit_length()) if mask >> k & 1]


class BitVectors:
    """Python integers as vectors of `width` truth values."""

    def __init__(self, width: int = 1) -> None:
        self.false, self.true = 0, (1 << width) - 1

    def negate(self, signal: int) -> int:
        return signal ^ self.true

    def both(self, left: int, right: int) -> int:
        return left & right

    def either(self, left: int, right: int) -> int:
        return left | right

    def differ(self, left: int, right: int) -> int:
        return left ^ right


class Xag:
    """Two-input AND and XOR nodes, each built once.

    A literal is ``2 * node + negated``. Node 0 is the constant, and nodes 1 to `inputs` are the
    variables. An AND keeps its smaller operand first and an XOR its larger, so that the pair
    alone tells them apart.
    """

    false, true = FALSE, TRUE

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.nodes: list[tuple[int, int]] = [(0, 0)] * (inputs + 1)
        self._known: dict[tuple[int, int], int] = {}

    @property
    def variables(self) -> list[int]:
        return list(range(2, 2 * self.inputs + 2, 2))

    def negate(self, signal: int) -> int:
        return signal ^ 1

    def both(self, left: int, right: int) -> int:
        if left > right:
            left, right = right, left
        if left == FALSE or left == right ^ 1:
            return FALSE
        return right if left in (TRUE, right) else self._node((left, right))

    def either(self, left: int, right: int) -> int:
        return self.both(left ^ 1, right ^ 1) ^ 1

    def differ(self, left: int, right: int) -> int:
        negated = (left ^ right) & 1
        high, low = max(left, right) & ~1, min(left, right) & ~1
        if high == low:
            return negated
        return (high if low == FALSE else self._node((high, low))) ^ negated

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        return choose(self, condition, then, otherwise)

    def all_of(self, signals: Iterable[int]) -> int:
        return fold(self.both, signals, TRUE)

    def any_of(self, signals: Iterable[int]) -> int:
        return fold(self.either, signals, FALSE)

    def cube(self, word: str) -> int:
        """The product that a string of 0, 1 and - stands for."""
        return self.all_of(2 * k + 2 + (bit == "0") for k, bit in enumerate(word) if bit != "-")

    def _node(self, operands: tuple[int, int]) -> int:
        literal = self._known.get(operands)
        if literal is None:
            literal = self._known[operands] = 2 * len(self.nodes)
            self.nodes.append(operands)
        return literal

    def cone(self, literals: Iterable[int], done: set[int] | None = None) -> list[int]:
        """The nodes that the literals depend on, in order. Those in `done` are left out."""
        seen = set() if done is None else done
        found = []
        stack = [literal >> 1 for literal in literals]
        while stack:
            node = stack.pop()
            if node and node not in seen:
                seen.add(node)
                found.append(node)
                left, right = self.nodes[node]
                stack += (left >> 1, right >> 1)
        return sorted(found)

    def support(self, literals: Iterable[int]) -> list[int]:
        """The positions of the variables under the literals."""
        return [node - 1 for node in self.cone(literals) if node <= self.inputs]

    def evaluate(
        self, logic: Logic[Signal], inputs: Sequence[Signal], literals: Sequence[int]
    ) -> list[Signal]:
        """The literals in another logic. A value is let go after its last use."""
        cone = [node for node in self.cone(literals) if node > self.inputs]
        last_use = {operand >> 1: node for node in cone for operand in self.nodes[node]}
        last_use.update((literal >> 1, 0) for literal in literals)
        values = dict(enumerate([logic.false, *inputs]))

        def value(literal: int) -> Signal:
            return logic.negate(values[literal >> 1]) if literal & 1 else values[literal >> 1]

        for node in cone:
            left, right = self.nodes[node]
            values[node] = (logic.both if left < right else logic.differ)(value(left), value(right))
            for operand in (left >> 1, right >> 1):
                if last_use[operand] == node:
                    del values[operand]
        return [value(literal) for literal in literals]

    def holds(self, literal: int, word: str) -> bool:
        return bool(self.evaluate(BitVectors(), [int(bit) for bit in word], [literal])[0])

    def netlist(self, literals: Sequence[int], inputs: Sequence[int] | None = None) -> Netlist:
        """The literals as a circuit over the chosen variables, by default all."""
        chosen = range(self.inputs) if inputs is None else inputs
        nets = {2 * variable + 2: net for net, variable in enumerate(chosen)}
        gates: list[FlatGate] = []

        def add(literal: int, kind: int, operands: Sequence[int]) -> None:
            nets[literal] = len(chosen) + len(gates)
            gates.append((kind, operands))

        def net(literal: int) -> int:
            if literal not in nets:
                add(literal, NAND, [nets[literal ^ 1]])
            return nets[literal]

        add(FALSE, NAND, [])
        for node in self.cone(literals):
            if node > self.inputs:
                left, right = self.nodes[node]
                add(2 * node, AND if left < right else XOR, [net(left), net(right)])
        outputs = [net(literal) for literal in literals]
        return build_netlist(len(chosen), gates, outputs)
