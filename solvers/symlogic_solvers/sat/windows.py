"""Redundancy identification by SAT on a window of gates around the fault. Runs in workers.

The nets that enter a window are taken as free, and those that leave it as outputs. If no error can
leave even then, none reaches a real output. This settles local redundancy deep inside arithmetic,
where a solver that sees the whole circuit loses its way. A window is either the gates nearest to
the fault, or those that its error reaches in simulation.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence

from symlogic_solvers.network.differences import Differences
from symlogic_solvers.network.fault_injection import Injection, on_words
from symlogic_solvers.network.netlist import Array, Netlist
from symlogic_solvers.network.xag import Xag
from symlogic_solvers.sat.cadical import Sat

#: Gates after the fault, or 0 for those that simulation changes, and gates before those.
Window = tuple[int, int]
SMALL_WINDOWS: Sequence[Window] = ((0, 100), (8, 50), (40, 250), (0, 500))
LARGE_WINDOWS: Sequence[Window] = ((0, 100), (40, 250), (150, 1350), (0, 4000), (0, 1 << 30))

_CONFLICTS = 3000
#: A size of window is given up once it has tried this many faults for each that it proved.
_TRIES_PER_PROOF = 32


def locally_redundant(
    netlist: Netlist, words: Array, windows: Sequence[Window], faults: Sequence[int]
) -> Iterator[int]:
    """The indices of faults that one of the windows proves to have no test."""
    circuit, simulated = Differences(netlist, Xag(0), []), on_words(netlist, words)
    left = random.Random(0).sample(range(len(faults)), len(faults))
    for after, before in windows:
        tries, proved = _TRIES_PER_PROOF * (1 + (before < 1000)), set[int]()
        for index in left:
            if (tries := tries - 1) < 0:
                break
            fault = faults[index]
            reached = _nearest([netlist.line_gate(fault >> 1)], circuit.readers, after)
            if not after:
                changed = simulated.changes(Injection.stuck_at(fault).forced(simulated))
                if len(changed) > 10 * before:
                    continue
                reached.update(*(circuit.readers[net] for net in changed))
            roots = [*sorted(reached), *launch_nets(netlist, fault)]
            inside = _nearest(roots, circuit.operands, len(reached) + before)
            gates = {net for net in inside if net >= netlist.inputs}
            free = sorted(inside.union(*(circuit.operands[gate] for gate in gates)) - gates)
            graph = Xag(len(free))
            escapes = escaping(circuit, fault, reached, graph, dict(zip(free, graph.variables)))
            with Sat(graph) as sat:
                if sat.solve([escapes], _CONFLICTS) is False:
                    proved.add(index)
                    tries += _TRIES_PER_PROOF
                    yield index
        left = [index for index in left if index not in proved]


def _nearest(
    start: Iterable[int], neighbours: Sequence[list[int]] | Mapping[int, list[int]], most: int
) -> set[int]:
    order = list(start)
    seen = set(order)
    for net in order:
        if len(order) >= most:
            break
        order += [other for other in dict.fromkeys(neighbours[net]) if other not in seen]
        seen.update(neighbours[net])
    return seen


def launch_nets(netlist: Netlist, fault: int) -> list[int]:
    return [int(netlist.launch[fault]) >> 1] if len(netlist.launch) else []


def escaping(
    circuit: Differences[int],
    fault: int,
    reached: set[int],
    graph: Xag,
    values: dict[int, int],
    feeding: Iterable[int] = (),
) -> int:
    """The formula for "an error leaves the `reached` nets".

    `values` has the nets that enter the window, and gains the fault-free values inside it. Errors
    may come in through the `feeding` nets, and it is not asked where else those lead.
    """
    window = circuit.window(graph, values, reached.union(feeding))
    good = {net: window.value(net) for net in sorted(reached)}
    bad = good | window.changes({fault >> 1: graph.true if fault & 1 else graph.false})
    leaves = graph.any_of(
        graph.differ(good[net], bad[net])
        for net in good
        if net >= circuit.netlist.first_sink or not reached.issuperset(circuit.readers[net])
    )
    return graph.both(leaves, window.launched(fault))
