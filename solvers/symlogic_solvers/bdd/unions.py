"""The union of many BDDs, in a variable order that CUDD sifts for it alone."""

from __future__ import annotations

from collections.abc import Callable

from symlogic_solvers.bdd.managers import Cudd, Function, Manager

_UNSIFTED_NODES, _GROWTH = 3000, 3
#: Restricting to a larger care set can take longer than the union itself.
_RESTRICTED_NODES = 20_000


class Unions:
    """Each union starts in the order of the one before. `keep` is told of every new order."""

    def __init__(self, order: list[int], memory_mb: int, keep: Callable[[list[int]], None]) -> None:
        self._order, self._memory_mb, self._keep = order, memory_mb, keep

    def unite(
        self,
        source: Manager,
        terms: list[Function],
        others: list[Function],
        pause: Callable[[], None],
    ) -> tuple[Manager, Function, list[Function]]:
        """A new manager with the union and copies of `others`. `pause` may raise, to stop it."""
        logic = Cudd(self._order, self._memory_mb)
        logic.keep_order()

        def copy(function: Function) -> Function:
            pause()
            return source.table(function).fold(logic.false, logic.true, logic.join)

        copies = list(map(copy, others))
        waiting = list(map(copy, sorted(terms, key=source.size, reverse=True)))
        union, limit = logic.false, max(_UNSIFTED_NODES, _GROWTH * logic.nodes(waiting))
        while waiting and union != logic.true:
            pause()
            if logic.nodes([union, *waiting]) > limit:
                if logic.size(union) <= _RESTRICTED_NODES:
                    waiting = [logic.outside(term, union) for term in waiting]
                    waiting.sort(key=logic.size, reverse=True)
                self._order = logic.sift()
                self._keep(self._order)
                limit = max(_UNSIFTED_NODES, _GROWTH * logic.nodes([union, *waiting]))
            union = logic.either(union, waiting.pop())
        return logic, union, copies
