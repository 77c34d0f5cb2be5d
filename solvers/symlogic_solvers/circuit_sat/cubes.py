"""Dynamic compaction: test cubes that detect many faults. `FREE` marks a don't-care bit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symlogic_solvers.circuit_sat.cdcl import (
    GAVE_UP,
    IMPOSSIBLE,
    SOLVED,
    needed_inputs,
    require,
    solve,
)
from symlogic_solvers.circuit_sat.circuit import (
    Encoding,
    cone_capacity,
    encode,
    is_ruled_out,
    require_detection,
)
from symlogic_solvers.circuit_sat.state import UNKNOWN, Solver, guide, mark, roll_back
from symlogic_solvers.network.netlist import Array, Netlist
from symlogic_solvers.runtime.budget import Budget
from symlogic_solvers.runtime.kernel_cache import kernel, routine

FREE = UNKNOWN
OPEN, DETECTED, UNTESTABLE, HARD = 0, 1, 2, 3

_GROW, _FIT, _TRY_EACH, _IMPLY = range(4)
_UNGUIDED = np.zeros(0, np.uint8)
_ALONE_CONFLICTS = 3000
_JOINT_CONFLICTS = 200
_FURTHER_CONFLICTS = 10
_JOINT_NODES = 1 << 20
_MOST_VALUES = 2000
_UNLIMITED = 1 << 62


def cube_text(cube: Array) -> str:
    return np.frombuffer(b"01-", np.uint8)[cube].tobytes().decode()


class _Query(NamedTuple):
    faults: Array
    verdicts: Array
    cube: Array
    near: Array
    work_limit: int
    conflicts: int  #: for a fault alone, or for the pair that is tried
    stop: Array


@routine
def _grow(solver: Solver, netlist: Netlist, encoding: Encoding, query: _Query, first: bool) -> None:
    state, start = solver.registers[0], mark(solver)
    guide(solver, query.near)
    for net in range(netlist.inputs):
        if query.cube[net] != FREE:
            require(solver, encoding.good[net] ^ 1 ^ query.cube[net])
    limit = state.work + query.work_limit
    for k in range(len(query.faults)):
        if query.stop[0] or (not first and state.work > limit):
            break
        if not first and is_ruled_out(solver, netlist, encoding, query.faults[k]):
            continue
        before, outcome, count = mark(solver), IMPOSSIBLE, 0
        if require_detection(solver, netlist, encoding, query.faults[k]):
            outcome = solve(solver, query.conflicts if first else _FURTHER_CONFLICTS, query.stop)
        if outcome == SOLVED:
            count = needed_inputs(solver, before.goals, before.trail, encoding.cone)
        roll_back(solver, before)
        if outcome == SOLVED:
            for j in range(count):
                require(solver, encoding.cone[j])
            query.verdicts[k] = DETECTED
            if first:
                first, limit = False, state.work + query.work_limit
        elif first:
            query.verdicts[k] = HARD if outcome == GAVE_UP else UNTESTABLE
            if outcome == GAVE_UP:
                break
    for net in range(netlist.inputs):
        query.cube[net] = solver.nodes[net + 1].value
    roll_back(solver, start)


@routine
def _fit(solver: Solver, netlist: Netlist, encoding: Encoding, query: _Query, bulk: int) -> None:
    state, start = solver.registers[0], mark(solver)
    guide(solver, query.near)
    limit = state.work + query.work_limit
    done, span = 0, bulk
    while done < len(query.faults) and state.work <= limit and not query.stop[0]:
        end = min(done + span, bulk) if done < bulk else done + 1
        before, added = mark(solver), False
        for k in range(done, end):
            last = mark(solver)
            fits = state.nodes + cone_capacity(netlist) < len(solver.nodes)
            if fits and require_detection(solver, netlist, encoding, query.faults[k]):
                added = True
            else:
                roll_back(solver, last)
        after = mark(solver)
        if added and solve(solver, _JOINT_CONFLICTS, query.stop) != SOLVED:
            roll_back(solver, before)
            done, span = (end, bulk) if end == done + 1 else (done, (end - done) // 2)
            continue
        if added:
            for net in range(netlist.inputs):
                query.cube[net] = FREE
            for k in range(needed_inputs(solver, start.goals, start.trail, encoding.cone)):
                query.cube[(encoding.cone[k] >> 1) - 1] = 1 ^ encoding.cone[k] & 1
            roll_back(solver, after)
        done = end
    roll_back(solver, start)


@routine
def _try_each(
    solver: Solver, netlist: Netlist, encoding: Encoding, query: _Query, base: int, conflicts: int
) -> None:
    start = mark(solver)
    guide(solver, query.near)
    possible = base < 0 or require_detection(solver, netlist, encoding, base)
    for k in range(len(query.faults)):
        if query.stop[0]:
            break
        before, outcome = mark(solver), IMPOSSIBLE
        if possible and require_detection(solver, netlist, encoding, query.faults[k]):
            outcome = solve(solver, conflicts, query.stop)
        roll_back(solver, before)
        query.verdicts[k] = (
            DETECTED if outcome == SOLVED else HARD if outcome == GAVE_UP else UNTESTABLE
        )
    roll_back(solver, start)


@routine
def _imply(solver: Solver, netlist: Netlist, encoding: Encoding, fault: int) -> int:
    """List in `scratch` the good circuit's literals that detecting a fault sets, and count them."""
    start, count = mark(solver), 0
    if require_detection(solver, netlist, encoding, fault):
        for k in range(start.trail, solver.registers[0].trail):
            if solver.trail[k] >> 1 < start.nodes:
                solver.scratch[count] = solver.trail[k]
                count += 1
    roll_back(solver, start)
    return count


@kernel
def _serve(
    solver: Solver, netlist: Netlist, encoding: Encoding, query: _Query, job: int, argument: int
) -> int:
    """One entry for all jobs, since each kernel compiles and loads its own copy of the solver."""
    if job == _GROW:
        _grow(solver, netlist, encoding, query, argument != 0)
    elif job == _FIT:
        _fit(solver, netlist, encoding, query, argument)
    elif job == _TRY_EACH:
        _try_each(solver, netlist, encoding, query, argument, query.conflicts)
    else:
        return _imply(solver, netlist, encoding, argument)
    return 0


class CubeSearch:
    """Test cubes for one netlist, with the inputs that the cube `held` fixes tied to constants.

    `work` counts steps, so a limit on it gives the same answer on every machine. A fault alone is
    HARD after so many `conflicts`, and two together after so many `pair_conflicts`.
    """

    def __init__(self, netlist: Netlist, held: Array, budget: Budget) -> None:
        self.netlist, self.held, self.budget = netlist, held, budget
        self.conflicts, self.pair_conflicts = _ALONE_CONFLICTS, _JOINT_CONFLICTS
        self._solver, self._encoding = budget.call(lambda: encode(netlist, held, _JOINT_NODES))
        self._loaded = (self._solver, netlist, self._encoding)

    @property
    def work(self) -> int:
        return int(self._solver.registers[0]["work"])

    def _query(self, faults: Array, cube: Array, near: Array | None, work: int) -> _Query:
        verdicts = np.zeros(len(faults), np.uint8)
        near = _UNGUIDED if near is None else near
        return _Query(faults, verdicts, cube.copy(), near, work, self.conflicts, self.budget.stop)

    def grow(
        self,
        faults: Array,
        work: int = _UNLIMITED,
        cube: Array | None = None,
        near: Array | None = None,
    ) -> tuple[Array, Array]:
        """Fix more bits of a cube for one fault after another: (cube, verdicts).

        With no cube to start from, the faults before the first testable one get the verdict
        UNTESTABLE, and the work is counted from there. A HARD one before it ends the call.
        """
        query = self._query(faults, self.held if cube is None else cube, near, work)
        _serve(*self._loaded, query, _GROW, int(cube is None))
        return query.cube, query.verdicts

    def fit(self, faults: Array, bulk: int, work: int, near: Array | None) -> Array:
        """A cube for as many faults as one word can detect, earlier faults having priority.

        No bit is fixed until the end, so this finds what `grow` misses. The first `bulk` faults
        are likely to fit, and are tried together.
        """
        query = self._query(faults, self.held, near, work)
        _serve(*self._loaded, query, _FIT, bulk)
        return np.minimum(query.cube, self.held)

    def necessary_values(self, faults: Array) -> list[Array]:
        """For each fault, literals ``2 * node + negated`` that hold under each of its tests."""
        found, query = [], self._query(faults, self.held, None, _UNLIMITED)
        for fault in faults.tolist():
            count = 0 if self.budget.stop[0] else _serve(*self._loaded, query, _IMPLY, fault)
            found.append(self._solver.scratch[: min(count, _MOST_VALUES)].copy())
        return found

    def try_each(self, faults: Array, together_with: int | None = None) -> Array:
        """A verdict for each fault alone, or in one word with another fault."""
        query = self._query(faults, self.held, None, _UNLIMITED)
        base = -1 if together_with is None else together_with
        conflicts = self.conflicts if together_with is None else self.pair_conflicts
        _serve(*self._loaded, query._replace(conflicts=conflicts), _TRY_EACH, base)
        return query.verdicts
