"""CUDD and OxiDD behind one narrow interface."""

from __future__ import annotations

import importlib.machinery
import importlib.util
import operator
import os
from collections.abc import Sequence
from typing import Any, Protocol

from symlogic_solvers.diagram import Diagram
from symlogic_solvers.graph import Logic

Function = Any

# Counts are floats, so they overflow with more variables than this.
_COUNTABLE_VARIABLES = 1000


class Manager(Logic[Function], Protocol):
    variables: list[Function]

    def split(self, function: Function) -> tuple[int, Function, Function]:
        """The top variable of a function that is not constant, and its low and high cofactors."""

    def density(self, function: Function) -> float:
        """The share of all words that satisfy a function, to double precision."""

    def size(self, function: Function) -> int: ...


class Cudd:
    """CUDD, which improves the variable order by sifting as the diagrams grow."""

    negate, both, either = map(staticmethod, (operator.invert, operator.and_, operator.or_))

    def __init__(self, order: Sequence[int], memory_mb: int) -> None:
        from dd import cudd

        self.native = cudd.BDD(
            memory_estimate=min(memory_mb, 1024) << 20, initial_cache_size=1 << 14
        )
        self.native.configure(reordering=True, max_growth=1.1)
        self.native.declare(*map(str, order))
        self.variables = [self.native.var(str(variable)) for variable in range(len(order))]
        self.true, self.false = self.native.true, self.native.false

    def differ(self, left: Function, right: Function) -> Function:
        return self.native.apply("xor", left, right)

    def split(self, function: Function) -> tuple[int, Function, Function]:
        if function.negated:
            return int(function.var), ~function.low, ~function.high
        return int(function.var), function.low, function.high

    def density(self, function: Function) -> float:
        support = len(function.support)
        if support > _COUNTABLE_VARIABLES:
            return _walked_density(self, function)
        return float(self.native.count(function, support) / 2.0**support)

    def size(self, function: Function) -> int:
        return int(function.dag_size)


class Oxidd:
    """OxiDD, which runs everywhere and is quicker, but keeps the order it is given."""

    negate, both, either, differ = map(
        staticmethod, (operator.invert, operator.and_, operator.or_, operator.xor)
    )

    def __init__(self, order: Sequence[int], memory_mb: int) -> None:
        from oxidd.bcdd import BCDDManager

        self.native = BCDDManager(min(memory_mb << 15, 1 << 30), 1 << 20, 1)
        self.native.add_vars(len(order))
        self._order = list(order)
        levels = sorted(range(len(order)), key=self._order.__getitem__)
        self.variables = [self.native.var(level) for level in levels]
        self.true, self.false = self.native.true(), self.native.false()

    def split(self, function: Function) -> tuple[int, Function, Function]:
        high, low = function.cofactors()
        return self._order[function.node_var()], low, high

    def density(self, function: Function) -> float:
        return float(function.sat_count(len(self._order)) / (1 << len(self._order)))

    def size(self, function: Function) -> int:
        return int(function.node_count())


def default_package() -> str:
    """CUDD where it is installed. The variable SYMLOGIC_BDD overrides the choice."""
    chosen = os.environ.get("SYMLOGIC_BDD", "").lower()
    if chosen in ("cudd", "oxidd"):
        return chosen
    dd = importlib.util.find_spec("dd")
    folders = (dd and dd.submodule_search_locations) or []
    return "cudd" if importlib.machinery.PathFinder.find_spec("cudd", folders) else "oxidd"


def new_manager(package: str, order: Sequence[int], memory_mb: int) -> Manager:
    """A manager whose variables start in the given order, top first."""
    return (Cudd if package == "cudd" else Oxidd)(order, memory_mb)  # type: ignore[return-value]


def export(manager: Manager, function: Function) -> Diagram:
    diagram = Diagram(len(manager.variables))
    index = {manager.false: 0, manager.true: 1}
    stack: list[tuple[Function, tuple[int, Function, Function] | None]] = [(function, None)]
    while stack:
        top, parts = stack.pop()
        if parts:
            index[top] = diagram.node(parts[0], index[parts[1]], index[parts[2]])
        elif top not in index:
            parts = manager.split(top)
            stack += ((top, parts), (parts[1], None), (parts[2], None))
    diagram.root = index[function]
    return diagram


def _walked_density(manager: Any, function: Function) -> float:
    return export(manager, function).count() / (1 << len(manager.variables))  # type: ignore[no-any-return]
