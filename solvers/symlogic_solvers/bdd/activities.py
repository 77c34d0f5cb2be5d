"""Each net's exact observability, from BDDs of its own cone in an order that suits that cone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from symlogic_solvers.bdd.regions import Effort, Order, settle_regions
from symlogic_solvers.bdd.stems import Row
from symlogic_solvers.network.cones import Cones, Part
from symlogic_solvers.network.netlist import Netlist
from symlogic_solvers.network.twins import twins
from symlogic_solvers.runtime.budget import POLL_SECONDS, Budget, clock
from symlogic_solvers.runtime.workers import stream

#: How alike the cones of a group are, as `Cones.groups` takes it, from the first round on.
_LIKENESS = ((0.5, 1.25), (0.5, 1.25), (0.9, 1.05), (1.0, 1.0))
_FIRST_SECONDS, _GROWTH, _ROUNDS = 4.0, 3, 20
#: A group gets a round's seconds once, again for each so many nets that it has, and again for each
#: so many that it settles.
_NETS_HELD, _NETS_SETTLED = 150, 100
#: A group that gives up within so small a share of its time is not short of time.
_IDLE = 100
_QUICKLY_SIFTED_INPUTS = 256


def exact_activities(
    netlist: Netlist, nets: Sequence[int], ones: Sequence[Any] | None, budget: Budget
) -> Iterator[Row]:
    """Yield (net, fall, rise) for as many nets as the budget allows. `ones` None means uniform.

    Nets with like cones are settled together, the narrow cones first. The first round takes what
    is easy. Each later one gives more time to smaller groups.
    """
    if budget.spent():
        return
    rounds = _Rounds(netlist, nets, ones)
    for turn in range(_ROUNDS):
        if budget.spent():
            return
        if turn:
            rounds.pair_off(_seconds(turn), budget)
        for batch in _side_by_side(partial(rounds.attempt, turn), rounds.groups(turn), budget):
            yield from batch


def _seconds(turn: int) -> float:
    return float(_FIRST_SECONDS * _GROWTH**turn)


class _Rounds:
    """What is left, and what earlier rounds have learnt: orders, and who held a group up."""

    def __init__(self, netlist: Netlist, nets: Sequence[int], ones: Sequence[Any] | None) -> None:
        self.cones, self.left, self.ones = Cones(netlist), set(nets), ones
        self.roots: list[int] = netlist.root.tolist()
        self.orders = dict[int, tuple[int, ...]](), dict[int, tuple[int, ...]]()
        self.stalls, self.wanted = Counter[int](), len(nets)
        #: For a net that is left, the others that have its activity.
        self.twins = dict[int, list[int]]()

    def pair_off(self, seconds: float, budget: Budget) -> None:
        """Leave only one of each set of twins, the widest cones first, while that pays."""
        regions = dict[int, list[int]]()
        for net in sorted(self.left, key=lambda net: (-self.cones.supports[net].bit_count(), net)):
            regions.setdefault(self.roots[net], []).append(net)
        lease = budget.share(0.1, seconds / 2)
        for found in twins(self.cones.netlist, regions.values(), self.ones):
            for net, first in found.items():
                self.twins.setdefault(first, []).extend([net, *self.twins.pop(net, ())])
                self.left.remove(net)
            lease.deadline += seconds * len(found) / _NETS_HELD
            if lease.spent() or budget.spent():
                return

    def groups(self, turn: int) -> list[list[int]]:
        return self.cones.groups(sorted(self.left), *_LIKENESS[min(turn, len(_LIKENESS) - 1)])

    def _learnt(self, part: Part, net: int) -> list[list[int]]:
        """Of each kind, the group's own order, or else the one that has most of its inputs."""
        local, found = {whole: k for k, whole in enumerate(part.whole)}, []
        for orders in self.orders:
            known = {id(order): order for order in [orders.get(net, ()), *orders.values()]}.values()
            found.append(max(([local[n] for n in old if n in local] for old in known), key=len))
        return found

    def attempt(self, turn: int, group: list[int], budget: Budget) -> Iterator[list[Row]]:
        part, regions = self.cones.part(group), dict[int, list[int]]()
        for net, whole in sorted(part.nets.items(), reverse=True):
            regions.setdefault(self.roots[whole], []).append(net)
        regions = dict(sorted(regions.items(), key=lambda item: self.stalls[item[0]]))
        chances = None if self.ones is None else [self.ones[net] for net in part.inputs]
        seconds, before = _seconds(turn), len(regions)
        # A narrow group that is most of the work keeps nothing waiting, so it need not hurry.
        alone = 2 * len(group) > self.wanted and part.netlist.inputs <= _QUICKLY_SIFTED_INPUTS
        patience = _GROWTH**2 if alone else 1
        effort = Effort(seconds, budget.memory_mb, turn == 0, patience)
        given = part.netlist, list(regions.values()), chances, self._learnt(part, group[0])

        lease = budget.share(at_most=patience * seconds * (1 + len(group) / _NETS_HELD))
        soon = clock() + seconds / _IDLE
        for found in stream(partial(settle_regions, *given, effort), lease):
            if isinstance(found, Order):
                order = tuple(part.whole[net] for net in found.nets)
                self.orders[found.for_union].update(dict.fromkeys(group, order))
                continue
            earned = seconds * len(found) / _NETS_SETTLED
            lease.deadline = min(lease.deadline + earned, budget.deadline)
            rows = [(part.nets[net], fall, rise) for net, fall, rise in found]
            del regions[self.roots[rows[0][0]]]
            self.left.difference_update(net for net, _, _ in rows)
            yield rows + [(twin, a, b) for net, a, b in rows for twin in self.twins.get(net, ())]
        if turn and regions:
            self.stalls[next(iter(regions))] += 1
        if turn >= len(_LIKENESS) - 1 and len(regions) == before and clock() < soon:
            self.left.difference_update(group)  # it is memory that is short, and time cannot help


def _side_by_side(
    attempt: Callable[[list[int], Budget], Iterator[list[Row]]],
    groups: list[list[int]],
    budget: Budget,
) -> Iterator[list[Row]]:
    """One group on each core at a time. Rows are handed on as they come, for the checkpoint."""
    allowed, waiting, found = budget.share(), iter(groups), SimpleQueue[list[Row] | None]()

    def work() -> None:
        try:
            for group in waiting:
                for batch in () if allowed.spent() else attempt(group, allowed):
                    found.put(batch)
        finally:
            found.put(None)

    workers = [allowed.start(work) for _ in groups[: budget.jobs]]
    try:
        for _ in workers:
            while (batch := _next(found)) is not None:
                yield batch
        for worker in workers:
            worker.result()
    finally:
        allowed.cancel()


def _next(found: SimpleQueue[list[Row] | None]) -> list[Row] | None:
    try:
        return found.get(timeout=POLL_SECONDS)
    except Empty:
        return []
