"""The activities of a cone's fanout-free regions: OxiDD does the work, and CUDD mends the order."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from symlogic_solvers.bdd.circuits import SIFTED_INPUTS
from symlogic_solvers.bdd.managers import default_package, new_manager
from symlogic_solvers.bdd.order_trials import best_order, plain_order
from symlogic_solvers.bdd.stems import Allowance, Row, Stems
from symlogic_solvers.bdd.unions import Unions
from symlogic_solvers.network.cones import closure, dominated
from symlogic_solvers.network.netlist import Netlist
from symlogic_solvers.network.read_ports import ReadPorts
from symlogic_solvers.runtime.workers import publish

#: For each second of a round: the nodes that one net may have, and the memory for all.
_NODES, _MB, _NETS_PER_MB = 2500, 4, 100
#: A stem has a round's seconds for each so many gates that wait for it.
_GATES_PER_ROUND = 150
_QUICK_MB, _MOST_MISSES, _FEW_UNIONS = 15, 3, 8
#: Large nets are put up with if they are fewer than one in so many.
_FEW = 20


class Order(NamedTuple):
    """The nets that name some variables, top first, and whether they were sorted for a union."""

    nets: list[int]
    for_union: bool


class Effort(NamedTuple):
    """What a round allows."""

    seconds: float  #: by which time and memory are handed out
    memory_mb: int
    first: bool  #: the first round leaves single regions unsifted
    patience: float = 1  #: a further factor on time


def settle_regions(
    netlist: Netlist,
    regions: list[list[int]],
    ones: Sequence[Any] | None,
    learnt: Sequence[list[int]],
    effort: Effort,
) -> Iterator[list[Row] | Order]:
    """Yield each region's rows and each better order. `learnt` has one of each kind of order."""
    cone = _Cone(ReadPorts(netlist, ones), regions, effort)
    if effort.first:
        yield from cone.sweep(_QUICK_MB, _MOST_MISSES)
    if cone.left:
        yield from cone.in_best_order(learnt[False])
    if cone.sifts_regions:
        yield from cone.by_sifting()
        yield from cone.by_unions(learnt[True])


class _Cone:
    """The regions that are left, the order so far, and the nets that it has proved too poor for."""

    def __init__(self, ports: ReadPorts, regions: list[list[int]], effort: Effort) -> None:
        self.ports, self.left, self.order = ports, regions, plain_order(ports)
        self.seconds, self.memory_mb = effort.seconds * effort.patience, effort.memory_mb
        self.nodes = int(effort.seconds * _NODES)
        room = self.seconds * (_MB + ports.netlist.size / _NETS_PER_MB)
        self.room = min(self.memory_mb, math.ceil(room))
        self.waiting = dominated(ports.netlist, (net for nets in regions for net in nets))
        self.sifts = ports.netlist.inputs > SIFTED_INPUTS and default_package() == "cudd"
        self.sifts_regions = self.sifts and not effort.first
        self.beyond, self.wide = set[int](), set[int]()

    def _named(self, order: list[int], for_union: bool = False) -> Order:
        return Order([self.ports.nets[k] for k in order], for_union)

    def _numbered(self, nets: list[int]) -> list[int]:
        """A learnt order is of use if it has half of the variables."""
        variables = {net: k for k, net in enumerate(self.ports.nets)}
        order = [variables[net] for net in nets if net in variables]
        return list(dict.fromkeys(order + self.order)) if 2 * len(order) >= len(variables) else []

    def _pay(self) -> float:
        """The seconds that the gates that are left are worth in this round."""
        return self.seconds * sum(map(len, self.left)) / _GATES_PER_ROUND

    def _stems(self, megabytes: int, share: float) -> Stems:
        def seconds(stem: int) -> float:
            return self.seconds * ((self.waiting[stem] + 2) / _GATES_PER_ROUND + share)

        manager = new_manager("oxidd", self.order, min(megabytes, self.room))
        return Stems(self.ports, manager, Allowance(seconds, self.memory_mb))

    def sweep(
        self, megabytes: int, most_misses: float, most_waste: float = math.inf
    ) -> Iterator[list[Row]]:
        """Settle what fits, until so many in a row have not, or misses took so many seconds."""
        stems, left, misses = self._stems(megabytes, 1 / (4 + len(self.left))), [], 0
        for region in self.left:
            start = time.process_time()
            tried = misses < most_misses and most_waste > 0 and region[0] not in self.beyond
            if tried and (rows := stems.rows(region)):
                misses = 0
                yield rows
            else:
                misses, most_waste = misses + 1, most_waste - (time.process_time() - start)
                left.append(region)
        self.left, self.wide = left, self.wide | stems.wide

    def in_best_order(self, learnt: list[int]) -> Iterator[list[Row] | Order]:
        netlist = self.ports.netlist
        sifting = self.sifts * min(2 * self.seconds, self._pay() / 4)
        found = best_order(self.ports, self._numbered(learnt), self.nodes, self.room, sifting)
        self.order, too_large, _ = found
        yield self._named(self.order)
        if _FEW * len(too_large) > netlist.size:
            self.beyond = closure(too_large, netlist.operands())
        waste = (self.seconds + self._pay()) / 5 if self.sifts_regions else math.inf
        yield from self.sweep(self.room, math.inf, waste)

    def by_sifting(self) -> Iterator[list[Row] | Order]:
        """Sift all that one region needs, for as long as the gates that this settles pay for it."""
        end = time.process_time() + (self.seconds + self._pay()) / 2 + self._pay()
        # A few wide unions are better sifted alone, but many may well be served by one order.
        many = len(self.left) > _FEW_UNIONS
        while regions := [region for region in self.left if many or region[0] not in self.wide]:
            allowance = Allowance(lambda _: math.inf, self.memory_mb, end - self._pay())
            stems = Stems(self.ports, new_manager("cudd", self.order, self.memory_mb), allowance)
            if rows := stems.rows(regions[0]):
                self.left.remove(regions[0])
                yield rows
                end += self.seconds / len(regions)
            elif not self.beyond:
                return
            self.order, self.beyond = stems.logic.sift(), set()
            del stems
            yield self._named(self.order)
            yield from self.sweep(self.room, 1)

    def by_unions(self, learnt: list[int]) -> Iterator[list[Row]]:
        def keep(order: list[int]) -> None:
            publish(self._named(order, for_union=True))

        if regions := [region for region in self.left if region[0] in self.wide]:
            stems = self._stems(self.room, 1 / len(regions))
            unions = Unions(self._numbered(learnt) or self.order, self.memory_mb, keep)
            yield from filter(None, (stems.rows(region, unions) for region in regions))
