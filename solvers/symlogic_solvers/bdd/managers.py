"""CUDD and OxiDD behind one narrow interface."""

from __future__ import annotations

import importlib.machinery
import importlib.util
import logging
import operator
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, Protocol

from symlogic_solvers.bdd.diagram import Diagram, read_dddmp, scratch_file
from symlogic_solvers.network.xag import Logic, fold
from symlogic_solvers.runtime.workers import need_stack

Function = Any

_NODES_PER_MB = 20_000
OXIDD_STACK_BYTES = 16 << 20
#: Both packages recurse once for each level, and a quantifier once more below that.
_STACK_BYTES_PER_VARIABLE = 1024
_THREAD_MB = 64


def usable_mb(memory_mb: int) -> int:
    """What a manager may reserve: no more than the machine has, or ``ulimit`` still allows."""
    import psutil

    most = psutil.virtual_memory().total >> 20
    if sys.platform != "win32":
        import resource

        used = psutil.Process().memory_info()
        for kind, taken in (
            (resource.RLIMIT_AS, used.vms),
            (resource.RLIMIT_DATA, getattr(used, "data", used.rss)),
        ):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                most = min(most, ((limit - taken >> 20) - _THREAD_MB) // 2)
    if most < 1:
        raise MemoryError
    return int(min(memory_mb, most))


class Manager(Logic[Function], Protocol):
    variables: list[Function]

    def split(self, function: Function) -> tuple[int, Function, Function]:
        """The top variable of a function that is not constant, and its low and high cofactors."""

    def and_exists(self, left: Function, right: Function, variables: Iterable[int]) -> Function:
        """The product of two functions, with some variables quantified away."""

    def count(self, function: Function) -> int:
        """The number of satisfying words."""

    def size(self, function: Function) -> int: ...

    def table(self, function: Function) -> Diagram: ...

    def sift(self) -> list[int]:
        """Improve the variable order if the package can, and return it, top first."""

    def keep_order(self) -> None:
        """From now on, change the variable order only when asked to `sift`."""

    def collect(self) -> None:
        """Free the nodes that no function uses."""


class Cudd:
    """CUDD, which improves the variable order by sifting as the diagrams grow.

    Its memory estimate only sizes its tables. The limit is the one on the worker process.
    """

    negate = staticmethod(operator.invert)
    both = staticmethod(operator.and_)
    either = staticmethod(operator.or_)

    def __init__(self, order: Sequence[int], memory_mb: int) -> None:
        import psutil
        from dd import cudd

        # dd refuses an estimate as large as the machine's memory.
        estimate = min(max(64, min(memory_mb, 1024)) << 20, psutil.virtual_memory().total // 2)
        self.native = cudd.BDD(memory_estimate=estimate, initial_cache_size=1 << 14)
        self.native.configure(reordering=True, max_growth=1.1)
        self.native.declare(*map(str, order))
        self.variables = [self.native.var(str(variable)) for variable in range(len(order))]
        self.true, self.false = self.native.true, self.native.false
        self._package = cudd

    def differ(self, left: Function, right: Function) -> Function:
        return self.native.apply("xor", left, right)

    def join(self, variable: int, low: Function, high: Function) -> Function:
        return self.native.ite(self.variables[variable], high, low)

    def nodes(self, functions: list[Function]) -> int:
        return int(self._package.count_nodes(functions)) if functions else 0

    def outside(self, function: Function, covered: Function) -> Function:
        """A function that is no larger, and differs only where `covered` holds."""
        return min(function, self._package.restrict(function, ~covered), key=self.size)

    def split(self, function: Function) -> tuple[int, Function, Function]:
        if function.negated:
            return int(function.var), ~function.low, ~function.high
        return int(function.var), function.low, function.high

    def and_exists(self, left: Function, right: Function, variables: Iterable[int]) -> Function:
        return self._package.and_exists(left, right, list(map(str, variables)))

    def count(self, function: Function) -> int:
        return self.table(function).word_count()  # CUDD's own is a float

    def size(self, function: Function) -> int:
        return int(function.dag_size)

    def table(self, function: Function) -> Diagram:
        with scratch_file() as path:
            self.native.dump(path, [function], filetype="dddmp")
            return read_dddmp(path, self.order())

    def order(self) -> list[int]:
        return [int(self.native.var_at_level(level)) for level in range(len(self.variables))]

    def sift(self) -> list[int]:
        self._package.reorder(self.native)
        return self.order()

    def keep_order(self) -> None:
        self.native.configure(reordering=False)

    def collect(self) -> None:
        """CUDD does this by itself."""


class Oxidd:
    """OxiDD, which runs everywhere and is quicker, but keeps the order it is given."""

    negate = staticmethod(operator.invert)

    def __init__(self, order: Sequence[int], memory_mb: int) -> None:
        from oxidd.bcdd import BCDDManager

        # Each manager would reserve 1 GiB of stack for a thread that one-threaded work leaves idle.
        os.environ.setdefault("OXIDD_STACK_SIZE", str(OXIDD_STACK_BYTES))
        # The table is reserved whole and the cache is cleared whole, so few variables get less.
        words = 1 << min(len(order), 30)
        self._capacity = nodes = min(memory_mb * _NODES_PER_MB, words << 16, 1 << 30)
        self.native = BCDDManager(nodes, min(1 << 22, nodes // 2, words << 8), 1)
        self.native.add_vars(len(order))
        self._order = list(order)
        levels = sorted(range(len(order)), key=self._order.__getitem__)
        self.variables = [self.native.var(level) for level in levels]
        self.true, self.false = self.native.true(), self.native.false()

    def _apply(self, operation: Callable[..., Function], *operands: Function) -> Function:
        """OxiDD collects in the background, and reports a full table even if most of it is dead.

        So an operation that had less than half the table gets another try, if it can have more.
        """
        crowded = 2 * self.native.approx_num_inner_nodes() > self._capacity
        try:
            return operation(*operands)
        except MemoryError:
            if not crowded:
                raise
            self.collect()
            if 2 * self.native.num_inner_nodes() > self._capacity:
                raise
        return operation(*operands)

    def both(self, left: Function, right: Function) -> Function:
        return self._apply(operator.and_, left, right)

    def either(self, left: Function, right: Function) -> Function:
        return self._apply(operator.or_, left, right)

    def differ(self, left: Function, right: Function) -> Function:
        return self._apply(operator.xor, left, right)

    def split(self, function: Function) -> tuple[int, Function, Function]:
        high, low = function.cofactors()
        return self._order[function.node_var()], low, high

    def and_exists(self, left: Function, right: Function, variables: Iterable[int]) -> Function:
        from oxidd.util import BooleanOperator

        cube = fold(self.both, (self.variables[k] for k in variables), self.true)
        return self._apply(left.apply_exists, BooleanOperator.AND, right, cube)

    def count(self, function: Function) -> int:
        return int(function.sat_count(len(self._order)))

    def size(self, function: Function) -> int:
        return int(function.node_count())

    def table(self, function: Function) -> Diagram:
        with scratch_file() as path:
            self.native.export_dddmp(path, [function], ascii=True)
            return read_dddmp(path, self._order)

    def sift(self) -> list[int]:
        return self._order

    def keep_order(self) -> None:
        """OxiDD always does."""

    def collect(self) -> None:
        # gc() returns at once if the background collector is at work. Adding no variables takes
        # the exclusive lock, and so waits for it.
        self.native.add_vars(0)
        self.native.gc()
        self.native.add_vars(0)


def default_package() -> str:
    """CUDD where it is installed. The variable SYMLOGIC_BDD overrides the choice."""
    return _package_for(os.environ.get("SYMLOGIC_BDD", "").lower())


@cache
def _package_for(chosen: str) -> str:
    dd = importlib.util.find_spec("dd")
    folders = (dd and dd.submodule_search_locations) or []
    if chosen != "oxidd" and importlib.machinery.PathFinder.find_spec("cudd", folders):
        return "cudd"
    if chosen == "cudd":
        logging.getLogger("symlogic").warning(
            "CUDD is not installed, so OxiDD is used; on Linux x86-64 with Python up to 3.13, "
            "pip install dd adds it"
        )
    return "oxidd"


def new_manager(package: str, order: Sequence[int], memory_mb: int) -> Manager:
    """A manager whose variables start in the given order, top first."""
    need_stack(len(order) * _STACK_BYTES_PER_VARIABLE)
    return (Cudd if package == "cudd" else Oxidd)(order, usable_mb(memory_mb))
