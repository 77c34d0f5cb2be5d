"""The values that the nets across each cut of a deep circuit can take together, by BDD images.

In a divider or a square root these say that the remainder is small, which SAT cannot find out for
itself: no net computes it. As a BDD it takes a few nodes for each bit.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain
from statistics import fmean
from typing import NamedTuple

from symlogic_solvers.bdd.diagram import Diagram
from symlogic_solvers.bdd.managers import Function, Manager, new_manager
from symlogic_solvers.network.differences import Differences
from symlogic_solvers.network.netlist import Netlist
from symlogic_solvers.network.stages import Stages
from symlogic_solvers.network.xag import Logic, Signal, Xag, choose

#: A net that steers so many gates gets a variable, lest each of them depend on all that it does.
_STEERING = 12
#: Nodes for each variable, past which a range or a step towards it is sifted, or given up.
_TIDY_NODES, _SIFT_NODES, _MOST_NODES = 100, 1000, 2000
_CLUSTER_NODES = 2000
#: A range is of the nets that are read within so many stages, and of the inputs.
_SOON = 3
_MOST_GATES, _MOST_FAILURES = 3000, 1


class CutRange(NamedTuple):
    """The nets that are `live` at the start of a `stage` take no values outside the diagram.

    Its variable k is ``nets[k]``.
    """

    stage: int
    nets: list[int]
    live: list[int]  #: in the diagram's order
    diagram: Diagram

    def allows(self, logic: Logic[Signal], values: Mapping[int, Signal]) -> Signal:
        """Whether the values of the live nets lie in the range."""
        return self.diagram.fold(
            logic.false,
            logic.true,
            lambda k, low, high: choose(logic, values[self.nets[k]], high, low),
        )


class _TooLarge(Exception):
    pass


def cut_ranges(
    netlist: Netlist, stages: Stages, package: str, memory_mb: int
) -> Iterator[CutRange]:
    """Stage by stage. Where a BDD grows too large, the next one starts from any values."""
    circuit = Differences(netlist, Xag(0), [])
    known, failures = None, 0
    for stage in range(len(stages.cuts) - 1):
        if len(stages.gates[stage]) > _MOST_GATES:
            known = None
            continue
        try:
            known = _image(stages, circuit, stage, known, package, memory_mb)
            failures = 0
            yield known
        except _TooLarge:
            known, failures = None, failures + 1
            if failures > _MOST_FAILURES:
                return


def _image(
    stages: Stages,
    circuit: Differences[int],
    stage: int,
    known: CutRange | None,
    package: str,
    memory_mb: int,
) -> CutRange:
    gates, end = stages.gates[stage], stages.cuts[stage + 1]
    uses = Counter(net for gate in gates for net in stages.reads(gate))
    # A net that waits long, as a quotient bit may, would tie the range to the circuit's history.
    soon = chain.from_iterable(stages.gates[stage + 1 : stage + 1 + _SOON])
    kept = {net for gate in soon for net in stages.reads(gate)}
    kept.update(net for net in range(stages.inputs) if stages.last_read[net] > end)
    named = {gate for gate in gates if gate in kept or uses[gate] >= _STEERING}
    places = _places(stages, stage, uses, known.live if known else [])
    nets = sorted(places.keys() - set(gates) | named, key=lambda net: (places[net], -net))
    manager = new_manager(package, range(len(nets)), memory_mb)
    manager.keep_order()
    variables, watch = dict(zip(nets, manager.variables)), _Watch(manager, len(nets) + 1)
    part = circuit.window(manager, {n: variables[n] for n in nets if n not in named}, set())
    allowed = known.allows(manager, variables) if known else manager.true
    ties = {}
    for gate in gates:
        value = watch(part.value(gate))
        if gate in named:
            ties[gate] = manager.negate(manager.differ(value, variables[gate]))
            part.values[gate] = variables[gate]
    part.values.clear()
    # The range rules out most of what the ties allow, so they join it a few at a time.
    cluster = manager.true
    for net in sorted(ties, key=lambda net: (uses[net] < _STEERING, -places[net])):
        cluster = manager.both(cluster, ties.pop(net))
        if manager.size(cluster) > _CLUSTER_NODES:
            allowed, cluster = watch(manager.both(allowed, cluster)), manager.true
    gone = [k for k, net in enumerate(nets) if net not in kept]
    allowed = watch(manager.and_exists(allowed, cluster, gone))
    del cluster
    if manager.size(allowed) > _TIDY_NODES * len(nets):
        manager.sift()
    diagram = manager.table(allowed)
    live = [nets[k] for k in diagram.order if nets[k] in kept]
    return CutRange(stage + 1, nets, live, diagram)


def _places(stages: Stages, stage: int, uses: Counter[int], before: list[int]) -> dict[int, float]:
    """A variable order in which each bit of the datapath keeps together.

    The nets that outlive the stage, such as a divisor, keep their order from `before`. Every other
    net goes to the nearest of those, by paths that avoid the steering nets, which come first.
    """
    gates, end = stages.gates[stage], stages.cuts[stage + 1]
    fresh = sorted(uses.keys() - set(gates) - set(before), reverse=True)
    free = before + fresh
    front = [net for net in free if stages.last_read[net] > end] or free
    places = {net: float(k) for k, net in enumerate(front)}
    links: dict[int, list[int]] = defaultdict(list)
    for gate in gates:
        for net in map(stages.bit_of, stages.operands[gate]):
            if net is not None and (uses[net] < _STEERING or net in places):
                links[gate].append(net)
                links[net].append(gate)
    while front:
        near = defaultdict(list)
        for net in front:
            for other in links[net]:
                if other not in places:
                    near[other].append(places[net])
        places |= {net: fmean(at) for net, at in near.items()}
        front = list(near)
    return dict.fromkeys([*gates, *free], -1.0) | places


class _Watch:
    """Sifts when a function has outgrown the last order, and gives up if that does not help."""

    def __init__(self, manager: Manager, variables: int) -> None:
        self._manager = manager
        self._limit, self._most = _SIFT_NODES * variables, _MOST_NODES * variables

    def __call__(self, function: Function) -> Function:
        if (size := self._manager.size(function)) > self._limit:
            if size < 2 * self._most:
                self._manager.sift()
                size = self._manager.size(function)
            if size > self._most:
                raise _TooLarge
            self._limit = max(2 * self._limit, 2 * size)
        return function
