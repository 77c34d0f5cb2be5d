"""A fanout-free region's activities from its stem's Boolean difference, within an allowance.

A control signal may have a small BDD for its error at each output, and a large one for their
union. The union is then counted without being built, or built in an order sifted for it alone.
"""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from symlogic_solvers.bdd.circuits import probability
from symlogic_solvers.bdd.counting import ProductCounter
from symlogic_solvers.bdd.managers import Function, Manager
from symlogic_solvers.bdd.unions import Unions
from symlogic_solvers.network.cones import closure
from symlogic_solvers.network.differences import Differences
from symlogic_solvers.network.read_ports import ReadPorts
from symlogic_solvers.runtime.wide_floats import TINY

#: A net, its fall and its rise.
Row = tuple[int, Any, Any]
#: The chance that an upset shows, given the words on which it arrives at its region's root.
_Chance = Callable[[Function], Any]

#: The work that a count may take.
_STEPS_PER_SECOND, _STEPS_PER_MB = 400_000, 5000
#: A union that passes this has no chance of ending in time.
_NODES_PER_SECOND = 600_000


class Allowance(NamedTuple):
    """What one stem may take: processor seconds, and memory."""

    seconds: Callable[[int], float]
    memory_mb: int
    deadline: float = math.inf  #: the processor time at which all stems together must stop


class _Late(Exception):
    """A stem has had its time."""


class _Wide(_Late):
    """The union of a stem's errors is too large in this order."""


class Stems(Differences[Function]):
    logic: Manager

    def __init__(self, ports: ReadPorts, logic: Manager, allowance: Allowance) -> None:
        super().__init__(ports.netlist, logic, ports.inputs(logic, logic.variables))
        self._ones, self._allowance, self._deadline = ports.ones, allowance, allowance.deadline
        self._failures, self._ready = dict[int, type[_Late]](), set[int]()
        self._seconds = math.inf
        #: The nets whose errors fit, but not the union of those.
        self.wide = set[int]()

    @contextlib.contextmanager
    def _timed(self, stem: int) -> Iterator[None]:
        """The clock starts once the right values are there, since other stems need them too."""
        fresh = closure([stem], self.readers, lambda net: net not in self._ready)
        for net in sorted(fresh):
            self.value(net)
        self._ready |= fresh
        self._seconds = self._allowance.seconds(stem)
        self._deadline = min(self._deadline, time.process_time() + self._seconds)
        try:
            yield
        finally:
            self._deadline = self._allowance.deadline

    def _on_time(self) -> None:
        if time.process_time() > self._deadline:
            raise _Late

    def gate(self, gate: int, operands: Sequence[Function]) -> Function:
        self._on_time()
        return super().gate(gate, operands)

    def step(self, line: int) -> tuple[Function, int | None, Function]:
        if line >= self.netlist.size or len(self.readers[line]) < 2:
            return super().step(line)
        copies = closure([line], self.readers, lambda net: len(self.operands[net]) == 1)
        if max(copies) >= self.netlist.first_sink:
            return self.logic.true, None, self.logic.false
        if line in self._failures:
            raise self._failures[line]
        try:
            with self._timed(line):
                return super().step(line)
        except _Late as failure:
            self._failures[line] = type(failure)
            raise

    def any_error(self, errors: list[Function]) -> Function:
        """Small ones first: where an error has already shown, the large ones do not matter."""
        shown, most = self.logic.false, _NODES_PER_SECOND * self._seconds
        for error in sorted(errors, key=self.logic.size):
            if self.logic.size(shown) > most or time.process_time() > self._deadline:
                raise _Wide
            try:
                shown = self.logic.either(shown, error)
            except MemoryError:
                raise _Wide from None
        return shown

    def rows(self, nets: list[int], unions: Unions | None = None) -> list[Row]:
        """Those of one region, or nothing if time or memory is short."""
        root = int(self.netlist.root[nets[0]])

        def by(chance: _Chance) -> list[Row]:
            once, hits = cache(chance), self.arrivals(root, nets)
            return [(net, once(fall), once(rise)) for net, (fall, rise) in zip(nets, hits)]

        with contextlib.suppress(_Late):
            try:
                if unions:
                    return by(self._sifted(root, nets, unions))
                try:
                    return by(self._within(self.logic, self.difference(root)))
                except _Wide:
                    self.wide.update(nets)
                if all(isinstance(p, int | float | Fraction) for p in self._ones or ()):
                    with contextlib.suppress(MemoryError):
                        return by(self._counted(root))
            except MemoryError:
                self.known.clear()
                self.logic.collect()
        return []

    def _sifted(self, root: int, nets: list[int], unions: Unions) -> _Chance:
        hits = list({hit for pair in self.arrivals(root, nets) for hit in pair})
        with self._timed(root):
            errors = list(self.output_changes([root]).values())
            logic, shown, copies = unions.unite(self.logic, errors, hits, self._on_time)
        chance, copy = self._within(logic, shown), dict(zip(hits, copies))
        return lambda hit: chance(copy[hit])

    def _within(self, logic: Manager, shown: Function) -> _Chance:
        return lambda hit: probability(logic, logic.both(hit, shown), self._ones)

    def _counted(self, root: int) -> _Chance:
        """An upset shows unless every output stays as it is."""
        logic, given = self.logic, self._ones or [Fraction(1, 2)] * len(self.logic.variables)
        with self._timed(root):
            errors = self.output_changes([root]).values()
        steps = int(
            min(self._seconds * _STEPS_PER_SECOND, self._allowance.memory_mb * _STEPS_PER_MB)
        )
        counter = ProductCounter(logic, list(map(Fraction, given)), steps)
        unchanged, rounds = (
            list(map(logic.negate, errors)),
            any(isinstance(p, float) for p in given),
        )
        may_hide = counter.probability(unchanged)

        def chance(hit: Function) -> Any:
            if not may_hide:
                return probability(logic, hit, self._ones)
            found = counter.probability([hit]) - counter.probability([hit, *unchanged])
            if rounds and 0 < found < TINY:
                raise MemoryError
            return float(found) if rounds else found

        return chance
