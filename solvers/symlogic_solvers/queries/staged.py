"""ATPG stage by stage, for faults deep in a datapath. Runs in workers.

SAT sees only the stages around a fault, and the range of values that enters them. If no error can
leave, the fault is redundant. Otherwise the entering values are justified one stage at a time, back
to the inputs. That needs no backtracking where the ranges are exact.

Some errors leave only under one value of the inputs that outlast the stages, such as a divisor of
zero. With that value put in, the whole circuit is simple enough for SAT.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from symlogic_solvers import circuit_sat
from symlogic_solvers.bdd.ranges import CutRange
from symlogic_solvers.network.cones import closure
from symlogic_solvers.network.differences import Differences
from symlogic_solvers.network.netlist import Netlist
from symlogic_solvers.network.stages import Stages
from symlogic_solvers.network.xag import Xag
from symlogic_solvers.runtime.budget import Budget
from symlogic_solvers.sat.cadical import Sat
from symlogic_solvers.sat.windows import escaping, launch_nets

_STAGE_CONFLICTS, _CASE_CONFLICTS = 20_000, 3000
#: A case is of the inputs that are read so many stages after the window, or in the last.
_OUTLASTS = 2
#: Most errors die at once, so the first windows end so many levels after the fault.
_NEAR = (0, 4)
_KEPT_CASES, _KEPT_WINDOWS = 2, 32


class Reach(NamedTuple):
    """Through how many `stages` after its own an error must get, and what that may cost."""

    stages: int
    conflicts: int


def solve_by_stages(
    netlist: Netlist,
    stages: Stages,
    ranges: Sequence[CutRange],
    reach: Reach,
    faults: Sequence[int],
) -> Iterator[tuple[int, str | None]]:
    """Yield (index, None) for a redundant fault, or (index, a cube) that takes its error far.

    Whether the error goes on from there to an output is left to simulation.
    """
    launch = [net for fault in faults for net in launch_nets(netlist, fault)]
    solver = _StagedSolver(netlist, stages, ranges, launch)
    places = [stages.stage_of(netlist.line_gate(fault >> 1)) for fault in faults]
    for place, index in sorted(zip(places, range(len(faults)))):
        if place == 0 or place in solver.ranges:
            outcome, stage, values = solver.follow(faults[index], reach)
            if outcome is False:
                yield index, None
            elif outcome and solver.justify(values, stage):
                yield index, "".join(values.get(net, "-") for net in range(netlist.inputs))


_Case = tuple[tuple[int, int], ...]


class _Window(NamedTuple):
    """The circuit from a stage on, in a solver that knows the range of what enters it."""

    sat: Sat
    free: list[int]
    literals: dict[int, int]  #: of the free nets, and of the gates that were needed so far

    def values(self) -> dict[int, str]:
        """The last solution, for the free nets that the solver has used."""
        bits = zip(self.free, self.sat.word())
        return {net: bit for node, (net, bit) in enumerate(bits, 1) if node in self.sat.loaded}


class _StagedSolver:
    def __init__(
        self, netlist: Netlist, stages: Stages, ranges: Sequence[CutRange], launch: list[int]
    ) -> None:
        self.stages, self.ranges = stages, {known.stage: known for known in ranges}
        self._circuit = Differences(netlist, Xag(0), [])
        self._launch = {net for one in launch for net in stages.behind(one)}
        self._window = lru_cache(_KEPT_WINDOWS)(self._new_window)
        self._alone = cache(self._stage_alone)
        self._given = lru_cache(_KEPT_CASES)(self._with_values)

    def _new_window(self, stage: int) -> _Window:
        stages, known = self.stages, self.ranges.get(stage)
        early = (net for net in self._launch if stages.stage_of(net) < stage)
        free = sorted({*range(stages.inputs), *stages.live(stage), *early})
        graph = Xag(len(free))
        sat, literals = Sat(graph), dict(zip(free, graph.variables))
        if known:
            sat.require(known.allows(graph, literals))
        return _Window(sat, free, literals)

    def follow(self, fault: int, reach: Reach) -> tuple[bool | None, int, dict[int, str]]:
        """Whether an error can get so far, and if so from which stage, and what enters that.

        Wires may bring a fault into many stages. If its errors die soon after each, the next
        starts from fault-free values.
        """
        circuit, stages = self._circuit, self.stages
        start = circuit.netlist.line_gate(fault >> 1)
        wires = closure(filter(self._is_wire, [start]), circuit.readers, self._is_wire)
        entries = {start}.union(*(circuit.readers[net] for net in wires)) - wires
        while entries:
            stage = min(map(stages.stage_of, entries))
            window, last = self._window(stage), stage + reach.stages
            first, top = min(stages.level[net] for net in entries), stages.end_of(last)
            levels = [*(first + more for more in _NEAR), *map(stages.end_of, (stage, stage + 1))]
            for level in sorted({top, *(level for level in levels if level < top)}):
                reached, escapes = self._escapes(window, fault, entries, wires, level)
                if (outcome := window.sat.solve([escapes], reach.conflicts)) is False:
                    break
            else:
                values = window.values() if outcome else {}
                case = self._forced(window, escapes, values, last, reach.conflicts)
                if not (case and self._is_hidden(fault, case)):
                    return outcome, stage, values
            entries -= reached
        return False, 0, {}

    def _is_wire(self, net: int) -> bool:
        """Inputs count too, and outputs do not."""
        netlist = self._circuit.netlist
        return net < netlist.first_sink and (net < netlist.inputs or self.stages.is_wire(net))

    def _escapes(
        self, window: _Window, fault: int, entries: set[int], wires: set[int], level: int
    ) -> tuple[set[int], int]:
        """The nets that errors can reach up to a level, and the formula for one that leaves."""
        circuit = self._circuit

        def is_inside(net: int) -> bool:
            return self.stages.level[net] <= level

        reached = closure(filter(is_inside, entries), circuit.readers, is_inside)
        read = wires.intersection(net for gate in reached for net in circuit.operands[gate])
        feeding = closure(read, circuit.operands, wires.__contains__)
        graph, literals = window.sat.graph, window.literals
        return reached, escaping(circuit, fault, reached, graph, literals, feeding)

    def _forced(
        self, window: _Window, escapes: int, values: dict[int, str], last: int, conflicts: int
    ) -> _Case:
        """The inputs that outlast a stage and have these values in every escape, if many."""
        stages, (sat, _, literals) = self.stages, window
        far = max(stages.end_of(last), min(stages.end_of(last + _OUTLASTS), stages.cuts[-1]))
        lasting = (net for net in values if net < stages.inputs and stages.last_read[net] > far)
        case = tuple((net, int(values[net])) for net in lasting)
        fewest = len(case) / 3
        while len(case) > fewest:
            other = sat.graph.any_of(literals[net] ^ bit for net, bit in case)
            if (outcome := sat.solve([escapes, other], conflicts)) is False:
                return case
            again = window.values() if outcome else {}
            case = tuple((net, bit) for net, bit in case if again.get(net) == values[net])
        return ()

    def _is_hidden(self, fault: int, case: _Case) -> bool:
        """Whether no output can show a fault while some inputs have the given values."""
        return bool(self._given(case).try_each(np.array([fault]))[0] == circuit_sat.UNTESTABLE)

    def _with_values(self, case: _Case) -> circuit_sat.CubeSearch:
        held = np.full(self.stages.inputs, circuit_sat.FREE, np.uint8)
        held[[net for net, _ in case]] = [bit for _, bit in case]
        search = circuit_sat.CubeSearch(self._circuit.netlist, held, Budget())
        search.conflicts = _CASE_CONFLICTS
        return search

    def justify(self, values: dict[int, str], stage: int) -> bool:
        """Add the values of earlier nets that bring about those given, if all ranges are known."""
        if not self.ranges.keys() >= {*range(1, stage)}:
            return False
        for earlier in reversed(range(stage)):
            window = self._alone(earlier)
            literals = window.literals
            wanted = [
                literals[net] ^ (bit == "0") for net, bit in values.items() if net in literals
            ]
            if not window.sat.solve(wanted, _STAGE_CONFLICTS):
                return False
            for gate in self.stages.gates[earlier]:
                values.pop(gate, None)
            values |= window.values()
        return True

    def _stage_alone(self, stage: int) -> _Window:
        window = self._new_window(stage)
        circuit = self._circuit.window(window.sat.graph, window.literals, set())
        for gate in self.stages.gates[stage]:
            circuit.value(gate)
        return window
