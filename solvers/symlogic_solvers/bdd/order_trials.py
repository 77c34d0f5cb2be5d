"""Choosing a variable order for a cone by trial: the one in which its nets' BDDs are smallest."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from symlogic_solvers.bdd.managers import Cudd, Function, Manager, new_manager
from symlogic_solvers.bdd.orders import bit_sliced, control_inputs, interleaved
from symlogic_solvers.network.differences import Differences
from symlogic_solvers.network.read_ports import ReadPorts

#: How many pins a control signal drives, in the orders that put control first.
_FANOUTS = (1 << 30, 24, 6)
#: An order in which the mean net has so few nodes is taken at once.
_FEW_NODES = 30
#: A learnt order that fits has rivals only if the work is worth so many seconds of sifting.
_WORTH_TRIALS = 2
#: A trial ends once it is slower than if all nets, and some more, were as large as allowed.
_NODES_PER_SECOND, _SPARE_NETS = 40_000_000, 2000


class Trial(NamedTuple):
    """An order, the nets that were too large in it, and the nodes of all nets, added up."""

    order: list[int]
    too_large: set[int]
    nodes: float


class _TooLarge(Exception):
    pass


class _Capped:
    """A manager that gives no large result, since one operation on two may never end."""

    def __init__(self, logic: Manager, most_nodes: int) -> None:
        def capped(combine: Callable[..., Function], *operands: Function) -> Function:
            if logic.size(result := combine(*operands)) >= most_nodes:
                raise _TooLarge
            return result

        self.true, self.false, self.negate = logic.true, logic.false, logic.negate
        self.both, self.either = partial(capped, logic.both), partial(capped, logic.either)
        self.differ = partial(capped, logic.differ)


def plain_order(ports: ReadPorts) -> list[int]:
    return list(dict.fromkeys(ports.addresses + interleaved(*ports.outline())))


def best_order(
    ports: ReadPorts, learnt: list[int], most_nodes: int, memory_mb: int, sifting_seconds: float
) -> Trial:
    """Of a `learnt` order, if that is not empty, some static ones, and the best of those sifted."""
    best = Trial([], set(), math.inf)

    def candidates() -> Iterator[list[int]]:
        if learnt:
            yield learnt
        if not learnt or best.too_large or sifting_seconds > _WORTH_TRIALS:
            yield from _static_orders(ports)
        if sifting_seconds:
            yield _sifted(ports, best.order, memory_mb, time.process_time() + sifting_seconds)

    for order in candidates():
        trial = _tried(ports, list(dict.fromkeys(order)), most_nodes, memory_mb, best.nodes)
        if trial.nodes < best.nodes:
            best = trial
        if best.nodes <= _FEW_NODES * ports.netlist.size:
            break
    return best


def _sifted(ports: ReadPorts, order: list[int], memory_mb: int, end: float) -> list[int]:
    """The order that suits the nets which CUDD has built by the `end`."""
    logic = Cudd(order, memory_mb)
    circuit: Differences[Function] = Differences(
        ports.netlist, logic, ports.inputs(logic, logic.variables)
    )
    for net in range(ports.netlist.size):
        if time.process_time() > end:
            return logic.order()
        circuit.value(net)
    return logic.sift()


def _static_orders(ports: ReadPorts) -> Iterator[list[int]]:
    outline, tried = ports.outline(), []
    yield plain_order(ports)
    for fanout in _FANOUTS:
        if (control := ports.addresses + control_inputs(*outline, fanout)) not in tried:
            tried.append(control)
            data = bit_sliced(*outline, control)
            yield control + data
            yield control + data[::-1]


def _tried(
    ports: ReadPorts, order: list[int], most_nodes: int, memory_mb: int, rival: float
) -> Trial:
    """A net that is too large counts as `most_nodes`, and so does all that it feeds."""
    logic, netlist = new_manager("oxidd", order, memory_mb), ports.netlist
    inputs = ports.inputs(logic, logic.variables)
    circuit = Differences(netlist, _Capped(logic, most_nodes), inputs)
    too_large, nodes = set[int](), 0
    end = time.process_time() + most_nodes * (netlist.size + _SPARE_NETS) / _NODES_PER_SECOND
    for net in range(netlist.inputs, netlist.size):
        size = most_nodes
        try:
            if too_large.isdisjoint(circuit.operands[net]):
                size = min(size, logic.size(circuit.value(net)))
        except _TooLarge:
            pass
        except MemoryError:
            end = 0
        if time.process_time() > end:
            rest = range(net, netlist.size)
            return Trial(order, too_large.union(rest), nodes + most_nodes * len(rest))
        if size == most_nodes:
            too_large.add(net)
        if (nodes := nodes + size) >= rival:
            break
    return Trial(order, too_large, nodes)
