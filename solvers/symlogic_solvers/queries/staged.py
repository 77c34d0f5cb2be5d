"""ATPG stage by stage, for faults deep in a datapath. Runs in workers.

SAT sees only the stages around a fault, and the range of values that enters them. If no error can
leave, the fault is redundant. Otherwise the entering values are justified one stage at a time, back
to the inputs. That needs no backtracking where the ranges are exact.

Some errors leave only under one value of the nets that outlast the stages, such as a divisor of
zero. With that value put in, the whole circuit is simple enough for SAT.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from symlogic_solvers.bdd.ranges import CutRange
from symlogic_solvers.network.cones import closure
from symlogic_solvers.network.differences import Differences, in_xag, miter_output
from symlogic_solvers.network.fault_injection import Injection
from symlogic_solvers.network.netlist import Netlist
from symlogic_solvers.network.stages import Stages
from symlogic_solvers.network.xag import Xag
from symlogic_solvers.sat.cadical import Sat
from symlogic_solvers.sat.windows import escaping, launch_nets

_STAGE_CONFLICTS = 20_000
#: A case is of the nets that are read so many stages after the window, or in the last.
_OUTLASTS, _KEPT_CASES = 2, 4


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
    solver, by_stage = _StagedSolver(netlist, stages, ranges), defaultdict(list)
    for index, fault in enumerate(faults):
        by_stage[stages.stage_of(netlist.line_gate(fault >> 1))].append((index, fault))
    for stage in sorted(by_stage.keys() & {0, *solver.ranges}):
        launch = [net for _, fault in by_stage[stage] for net in launch_nets(netlist, fault)]
        window = solver.window(stage, launch)
        with window.sat:
            for index, fault in by_stage[stage]:
                outcome, values = solver.excite(window, fault, reach)
                if outcome is False:
                    yield index, None
                elif outcome and solver.justify(values, stage):
                    yield index, "".join(values.get(net, "-") for net in range(netlist.inputs))


_Case = tuple[tuple[int, int], ...]


class _Window(NamedTuple):
    """The circuit from a stage on, in a solver that knows the range of what enters it."""

    stage: int
    sat: Sat
    free: list[int]
    literals: dict[int, int]  #: of the free nets, and of the gates that were needed so far

    def values(self) -> dict[int, str]:
        """The last solution, for the free nets that the solver has used."""
        bits = zip(self.free, self.sat.word())
        return {net: bit for node, (net, bit) in enumerate(bits, 1) if node in self.sat.loaded}


class _StagedSolver:
    def __init__(self, netlist: Netlist, stages: Stages, ranges: Sequence[CutRange]) -> None:
        self.stages, self.ranges = stages, {known.stage: known for known in ranges}
        self._circuit = Differences(netlist, Xag(0), [])
        self._alone = cache(self._stage_alone)
        self._given = lru_cache(_KEPT_CASES)(self._with_values)

    def window(self, stage: int, also: Iterable[int] = ()) -> _Window:
        """It can give a value to the nets of the later stages, and `also` to some others."""
        stages, known = self.stages, self.ranges.get(stage)
        early = (net for one in also for net in stages.behind(one) if stages.stage_of(net) < stage)
        free = sorted({*range(stages.inputs), *stages.live(stage), *early})
        graph = Xag(len(free))
        sat, literals = Sat(graph), dict(zip(free, graph.variables))
        if known:
            sat.require(known.allows(graph, literals))
        return _Window(stage, sat, free, literals)

    def excite(
        self, window: _Window, fault: int, reach: Reach
    ) -> tuple[bool | None, dict[int, str]]:
        """Whether the error can get so far, and if so the values that enter the window."""
        circuit, stages, (stage, sat, _, literals) = self._circuit, self.stages, window
        end = stages.end_of(stage + reach.stages)
        start = [circuit.netlist.line_gate(fault >> 1)]
        reached = closure(start, circuit.readers, lambda net: stages.level[net] <= end)
        escapes = escaping(circuit, fault, reached, sat.graph, literals)
        if not (outcome := sat.solve([escapes], reach.conflicts)):
            return outcome, {}
        values = window.values()
        far = max(end, min(stages.end_of(stage + reach.stages + _OUTLASTS), stages.cuts[-1]))
        case = tuple((net, int(bit)) for net, bit in values.items() if stages.last_read[net] > far)
        other = sat.graph.any_of(literals[net] ^ bit for net, bit in case)
        if case and sat.solve([escapes, other], reach.conflicts) is False:
            return not self._is_hidden(fault, case, reach.conflicts), values
        return True, values

    def _is_hidden(self, fault: int, case: _Case, conflicts: int) -> bool:
        """Whether no output can show a fault while some nets have the given fault-free values."""
        graph, circuit = self._given(case)
        shown = miter_output(circuit, graph, {}, Injection.stuck_at(fault).forced(circuit))
        with Sat(graph) as sat:
            return sat.solve([shown], conflicts) is False

    def _with_values(self, case: _Case) -> tuple[Xag, Differences[int]]:
        graph, circuit = in_xag(self._circuit.netlist)
        circuit.values.update(case)
        return graph, circuit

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
        window = self.window(stage)
        circuit = self._circuit.window(window.sat.graph, window.literals, set())
        for gate in self.stages.gates[stage]:
            circuit.value(gate)
        return window
