"""Dynamic compaction: one input cube that detects as many faults as will fit."""

from __future__ import annotations

from symlogic_solvers.jit import kernel
from symlogic_solvers.netlist import Array, Netlist
from symlogic_solvers.search.circuit import Encoding, is_ruled_out, require_detection
from symlogic_solvers.search.solver import (
    GAVE_UP,
    IMPOSSIBLE,
    SOLVED,
    needed_inputs,
    require,
    solve,
)
from symlogic_solvers.search.state import Solver, mark, roll_back

OPEN, DETECTED, REDUNDANT, HARD = 0, 1, 2, 3

_FIRST_CONFLICTS = 3000
_FURTHER_CONFLICTS = 10


@kernel
def grow_cube(
    solver: Solver,
    netlist: Netlist,
    encoding: Encoding,
    faults: Array,
    verdicts: Array,
    work_limit: int,
    cube: Array,
    stop: Array,
) -> None:
    """Fill `cube` for the first testable fault, then for later ones until the work is spent.

    `verdicts` gets DETECTED for those that it detects, and REDUNDANT or HARD for those that came
    before the first.
    """
    state, start = solver.registers[0], mark(solver)
    state.follow_phases = 0
    first = True
    for k in range(len(faults)):
        if stop[0] or (not first and state.work > work_limit):
            break
        if not first and is_ruled_out(solver, netlist, encoding, faults[k]):
            continue
        before, outcome, count = mark(solver), IMPOSSIBLE, 0
        if require_detection(solver, netlist, encoding, faults[k]):
            outcome = solve(solver, _FIRST_CONFLICTS if first else _FURTHER_CONFLICTS, stop)
        if outcome == SOLVED:
            count = needed_inputs(solver, before.goals, before.trail, encoding.cone)
        roll_back(solver, before)
        if outcome == SOLVED:
            for j in range(count):
                require(solver, encoding.cone[j])
            verdicts[k] = DETECTED
            if first:
                first, state.work = False, 0
        elif first:
            verdicts[k] = HARD if outcome == GAVE_UP else REDUNDANT
    for net in range(netlist.inputs):
        cube[net] = solver.nodes[net + 1].value
    roll_back(solver, start)
