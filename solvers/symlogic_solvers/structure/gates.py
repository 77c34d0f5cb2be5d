"""A fault tree as shared k-of-n and XOR gates of any width."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from symlogic_solvers.network.xag import FALSE, TRUE, Logic, Signal, fold

PARITY = -1
_MOST_CHAINED = 32


class Node(NamedTuple):
    """True if at least `least` operands are, or for `PARITY` if an odd number are."""

    least: int
    operands: tuple[int, ...]

    @property
    def is_and(self) -> bool:
        return self.least == len(self.operands) > 0


class Gates:
    """Literals are numbered as in `Xag`. An OR is a negated AND, and each gate is built once."""

    false, true = FALSE, TRUE

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.nodes = [Node(0, ())] * (inputs + 1)
        self._known: dict[tuple[int, tuple[int, ...]], int] = {}
        self._last_cone = FALSE, list[int]()

    @property
    def variables(self) -> list[int]:
        return list(range(2, 2 * self.inputs + 2, 2))

    def _node(self, least: int, operands: Sequence[int]) -> int:
        literal = self._known.setdefault((least, tuple(sorted(operands))), 2 * len(self.nodes))
        if literal == 2 * len(self.nodes):
            self.nodes.append(Node(least, tuple(operands)))
        return literal

    def all_of(self, literals: Iterable[int]) -> int:
        kept = dict.fromkeys(literals)
        kept.pop(TRUE, None)
        if FALSE in kept or len({literal >> 1 for literal in kept}) < len(kept):
            return FALSE
        return self._node(len(kept), list(kept)) if len(kept) > 1 else next(iter(kept), TRUE)

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of(literal ^ 1 for literal in literals) ^ 1

    def at_least(self, least: int, literals: Iterable[int]) -> int:
        if least == len(listed := list(literals)):
            return self.all_of(listed)
        least, kept = least - listed.count(TRUE), [literal for literal in listed if literal > TRUE]
        if not 0 < least <= len(kept):
            return int(least <= 0)
        if least in (1, len(kept)):
            return self.any_of(kept) if least == 1 else self.all_of(kept)
        return self._node(least, kept)

    def parity(self, literals: Iterable[int]) -> int:
        odd: dict[int, bool] = {}
        negated = 0
        for literal in literals:
            negated ^= literal & 1
            odd[literal & ~1] = not odd.get(literal & ~1)
        kept = [literal for literal, present in odd.items() if present and literal]
        return (self._node(PARITY, kept) if len(kept) > 1 else sum(kept)) ^ negated

    def gate(self, least: int, literals: Iterable[int]) -> int:
        return self.parity(literals) if least == PARITY else self.at_least(least, literals)

    def negate(self, signal: int) -> int:
        return signal ^ 1

    def both(self, left: int, right: int) -> int:
        return self.all_of((left, right))

    def either(self, left: int, right: int) -> int:
        return self.any_of((left, right))

    def differ(self, left: int, right: int) -> int:
        return self.parity((left, right))

    def cone(self, top: int, leaves: Container[int] = ()) -> list[int]:
        """The nodes under a literal, operands first, without going below the nodes in `leaves`."""
        if not leaves and top == (last := self._last_cone)[0]:  # each rewriting asks several times
            return last[1][:]
        nodes, seen, stack = self.nodes, {0, top >> 1}, [top >> 1]
        while stack:
            if (node := stack.pop()) not in leaves:
                for literal in nodes[node].operands:
                    if literal >> 1 not in seen:
                        seen.add(literal >> 1)
                        stack.append(literal >> 1)
        cone = sorted(seen)[1:]
        if not leaves:
            self._last_cone = top, cone[:]
        return cone

    def evaluate(
        self,
        top: int,
        logic: Logic[Signal],
        leaves: Mapping[int, Signal],
        gate: Callable[[int, list[Signal]], Signal] | None = None,
    ) -> Signal:
        """A literal in another logic, given each leaf node's value. Values are let go early."""
        cone = [node for node in self.cone(top, leaves) if node not in leaves]
        last_use = {literal >> 1: node for node in cone for literal in self.nodes[node].operands}
        values = {0: logic.false, **leaves}

        def value(literal: int) -> Signal:
            return logic.negate(values[literal >> 1]) if literal & 1 else values[literal >> 1]

        for node in cone:
            least, operands = self.nodes[node]
            signals = list(map(value, operands))
            values[node] = gate(least, signals) if gate else apply_gate(logic, least, signals)
            for operand in {literal >> 1 for literal in operands if last_use[literal >> 1] == node}:
                del values[operand]
        return value(top)


def apply_gate(logic: Logic[Signal], least: int, signals: Sequence[Signal]) -> Signal:
    """A threshold is built from the last operand up, in time proportional to its BDD."""
    if least == PARITY:
        return fold(logic.differ, signals, logic.false)
    if least == len(signals):
        return fold(logic.both, signals, logic.true)
    reached = [logic.true] + [logic.false] * least
    for done, signal in enumerate(reversed(signals), 1):
        for count in range(min(done, least), max(0, least - 1 - len(signals) + done), -1):
            reached[count] = logic.either(reached[count], logic.both(signal, reached[count - 1]))
    return reached[least]


def apply_downwards(logic: Logic[Signal], least: int, signals: Sequence[Signal]) -> Signal:
    """For BDDs listed by their top levels. An AND from the last one up builds less twice."""
    if 0 < least == len(signals) <= _MOST_CHAINED:
        return reduce(logic.both, reversed(signals))
    return apply_gate(logic, least, signals)
