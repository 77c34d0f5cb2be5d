"""The probability of a product of small BDDs that is itself too large for any variable order.

This is weighted model counting by variable elimination. Variables that stand in the same factors
become one, whose values are the cases that the factors tell apart. Each factor is then a table, and
the variables are summed out one by one, in integers.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from symlogic_solvers.bdd.managers import Function, Manager
from symlogic_solvers.network.netlist import Array
from symlogic_solvers.network.xag import set_bits

_MOST_FACTOR_NODES, _WIDE_FACTOR = 1500, 64
_MOST_CASES, _MOST_CELLS, _CELLS_PER_STEP = 16, 1 << 24, 16


class _Case(NamedTuple):
    """Values of some variables as two masks, with the weight of all that leave the same."""

    zeros: int
    ones: int
    weight: int


class _Block(NamedTuple):
    factors: tuple[int, ...]
    cases: list[_Case]


class ProductCounter:
    """A copy of some BDDs, in which nodes 0 and 1 are the constants.

    It raises `MemoryError` once it has used up its steps, each of which is about one cofactor.
    """

    def __init__(self, manager: Manager, ones: Sequence[Fraction], steps: int) -> None:
        self._manager, self._ones = manager, ones
        self._nodes, self._supports = [(-1, 0, 0), (-1, 1, 1)], [0, 0]
        self._forced = [(-1, -1), (0, 0)]  # the variables that must be 0, and those that must be 1
        self._numbers = dict[tuple[int, int, int], int]()
        self._cofactors = dict[tuple[int, int, int], int]()
        self._copied = {manager.false: 0, manager.true: 1}
        self._known, self._steps = dict[tuple[int, ...], Fraction](), steps

    def _spend(self, steps: int) -> None:
        self._steps -= steps
        if self._steps < 0:
            raise MemoryError

    def _node(self, variable: int, low: int, high: int) -> int:
        if low == high:
            return low
        node = self._numbers.setdefault((variable, low, high), len(self._nodes))
        if node == len(self._nodes):
            self._nodes.append((variable, low, high))
            self._supports.append(1 << variable | self._supports[low] | self._supports[high])
            (a, b), (c, d) = self._forced[low], self._forced[high]
            self._forced.append((a & c | (not high) << variable, b & d | (not low) << variable))
        return node

    def _copy(self, function: Function) -> int:
        if function not in self._copied:
            self._spend(2)
            variable, low, high = self._manager.split(function)
            self._copied[function] = self._node(variable, self._copy(low), self._copy(high))
        return self._copied[function]

    def _given(self, node: int, zeros: int, ones: int) -> int:
        zeros, ones = zeros & self._supports[node], ones & self._supports[node]
        if not (zeros or ones):
            return node
        if (found := self._cofactors.get((node, zeros, ones))) is None:
            self._spend(1)
            variable, low, high = self._nodes[node]
            if (zeros | ones) >> variable & 1:
                found = self._given(high if ones >> variable & 1 else low, zeros, ones)
            else:
                low, high = self._given(low, zeros, ones), self._given(high, zeros, ones)
                found = self._node(variable, low, high)
            self._cofactors[node, zeros, ones] = found
        return found

    def _blocks(self, factors: tuple[int, ...], variables: list[int]) -> Iterable[_Block]:
        """Each takes as many variables as leave few cases. The whole group may leave more."""
        while variables:
            cases, kept, taken = {factors: _Case(0, 0, 1)}, [], 0
            for count, v in enumerate(variables, 1):
                before, cases, (top, bottom) = cases, {}, self._ones[v].as_integer_ratio()
                self._spend(len(before) * len(factors) // 2)
                for left, case in before.items():
                    for zeros, ones, weight in ((1 << v, 0, bottom - top), (0, 1 << v, top)):
                        rest = tuple(self._given(node, zeros, ones) for node in left)
                        like = cases.get(rest) or _Case(case.zeros | zeros, case.ones | ones, 0)
                        cases[rest] = like._replace(weight=like.weight + case.weight * weight)
                if len(cases) <= max(_MOST_CASES, count**2 if count == len(variables) else 0):
                    kept, taken = list(cases.values()), count
                elif len(cases) > _MOST_CASES**2:
                    break
            yield _Block(factors, kept)
            variables = variables[taken:]

    def _table(self, factor: int, blocks: list[_Block]) -> Array:
        @cache
        def rows(node: int, k: int) -> Array:
            if k == len(blocks):
                return np.array(bool(node))
            return np.stack([rows(self._given(node, *c[:2]), k + 1) for c in blocks[k].cases])

        return rows(factor, 0)

    def probability(self, functions: Sequence[Function]) -> Fraction:
        """That all the functions hold."""
        if any(self._manager.size(function) > _MOST_FACTOR_NODES for function in functions):
            raise MemoryError
        try:
            return self._product(map(self._copy, functions))
        except RecursionError:
            raise MemoryError from None

    def _product(self, nodes: Iterable[int]) -> Fraction:
        """Forced values are put in, and factors that share no variable are counted apart."""
        factors, found = set(nodes) - {1}, Fraction(1)
        while True:
            zeros, ones = (reduce(or_, (self._forced[n][k] for n in factors), 0) for k in (0, 1))
            if zeros & ones:
                return Fraction(0)
            if not (zeros or ones):
                break
            factors = {self._given(node, zeros, ones) for node in factors} - {1}
            for v in set_bits(zeros | ones):
                found *= self._ones[v] if ones >> v & 1 else 1 - self._ones[v]
        parts: dict[int, list[int]] = {}
        for node in factors:
            support, members = self._supports[node], [node]
            for other in [other for other in parts if other & support]:
                support, members = support | other, parts.pop(other) + members
            parts[support] = members
        for support, members in parts.items():
            if (part := tuple(sorted(members))) not in self._known:
                self._known[part] = self._connected(part, support)
            found *= self._known[part]
        return found

    def _connected(self, factors: tuple[int, ...], support: int) -> Fraction:
        """Where the tables would be large, split on the block that most factors read."""
        if sum(self._supports[node].bit_count() > _WIDE_FACTOR for node in factors) > 2:
            raise MemoryError  # wide factors that overlap are work for a better BDD order
        alike = dict[tuple[int, ...], list[int]]()
        self._spend(len(factors) * support.bit_count() // 8)
        for v in set_bits(support):
            readers = tuple(node for node in factors if self._supports[node] >> v & 1)
            alike.setdefault(readers, []).append(v)
        blocks = [block for item in alike.items() for block in self._blocks(*item)]
        scopes = [[k for k, b in enumerate(blocks) if node in b.factors] for node in factors]
        order, cells = _elimination_order(scopes, [len(block.cases) for block in blocks])
        if cells <= min(_MOST_CELLS, self._steps * _CELLS_PER_STEP // 2):
            self._spend(cells // _CELLS_PER_STEP)
            return self._by_tables(factors, blocks, scopes, order)
        cases = max(blocks, key=lambda b: len(b.factors) / math.log(1 + len(b.cases))).cases
        total = sum(
            case.weight * self._product(self._given(node, *case[:2]) for node in factors)
            for case in cases
        )
        return Fraction(total, sum(case.weight for case in cases))

    def _by_tables(
        self,
        factors: Sequence[int],
        blocks: list[_Block],
        scopes: list[list[int]],
        order: list[int],
    ) -> Fraction:
        scale = math.prod(sum(case.weight for case in block.cases) for block in blocks)
        tables = [
            (scope, self._table(node, [blocks[k] for k in scope]))
            for node, scope in zip(factors, scopes)
        ]
        for k in order:
            weights = np.array([case.weight for case in blocks[k].cases], object)
            taken = [([k], weights), *(entry for entry in tables if k in entry[0])]
            tables = [*(entry for entry in tables if k not in entry[0]), _sum_out(k, taken)]
        return Fraction(math.prod(int(table) for _, table in tables), scale)


def _elimination_order(scopes: list[list[int]], sizes: list[int]) -> tuple[list[int], int]:
    """The smallest table first, and the cells of all the tables. It ends early at too many."""
    near = {k: set[int]() for k in range(len(sizes))}
    for scope in scopes:
        for k in scope:
            near[k].update(scope)
    cells = {k: math.prod(sizes[j] for j in near[k]) for k in near}
    order, work = [], 0
    while near and work <= _MOST_CELLS:
        order.append(k := min(cells, key=cells.__getitem__))
        work += cells.pop(k)
        for j in (joined := near.pop(k) - {k}):
            near[j] = near[j] - {k} | joined
            cells[j] = math.prod(sizes[i] for i in near[j])
    return order, work


def _sum_out(variable: int, tables: list[tuple[list[int], Array]]) -> tuple[list[int], Array]:
    """A table has an axis for each variable of its scope, which is sorted."""
    scope = sorted({k for own, _ in tables for k in own})
    product = np.array(True)
    for own, table in sorted(tables, key=lambda entry: (entry[1].dtype == object, entry[1].size)):
        sizes = dict(zip(own, table.shape))
        product = product * table.reshape([sizes.get(k, 1) for k in scope])
    total = np.asarray(product.sum(axis=scope.index(variable)), object)
    return [k for k in scope if k != variable], total
