"""Ways to settle the faults that the circuit search gives up on: windows, stages and all words.

Each yields (fault, cube), by the fault's place in the problem. The cube is None if the fault is
proved to have no test. Otherwise its fills are likely tests, to be tried in simulation.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple, TypeVar

import numpy as np

from symlogic.atpg.detection_matrix import AtpgProblem
from symlogic_solvers.bdd import CutRange, cut_ranges, default_package
from symlogic_solvers.circuit_sat import FREE, HARD
from symlogic_solvers.network import Array, Netlist, Stages
from symlogic_solvers.queries import Reach, solve_by_stages
from symlogic_solvers.runtime import Budget, stream
from symlogic_solvers.sat import Window, locally_redundant
from symlogic_solvers.simulation import UNDETECTED, Exhaustive, first_detections, to_bits, word_at

Value = TypeVar("Value")
Verdicts = Iterator[tuple[int, Array | None]]

#: Levels and nets from which simulating one test costs as much as hundreds of searches.
_DEEP, _LARGE = 1000, 10_000
#: The levels of a datapath, and the faults and conflicts with which one is recognised.
_DATAPATH, _PROBED, _BRIEF = 200, 48, 30
#: Nets times words up to which all words are tried, and nets below which the search is quicker.
_MOST_NET_WORDS, _WORTH_WORDS = 1 << 39, 3000
#: Fewer hard faults than this go to SAT in large windows before any stages.
MANY_FAULTS = 150
_RANGE_SECONDS_PER_NET = 3e-3
_WINDOWS_AT_ONCE = 64
_STAGED_PARTS = 4


def is_deep(netlist: Netlist) -> bool:
    return netlist.size >= _LARGE and _depth(netlist) >= _DEEP


def is_datapath(problem: AtpgProblem) -> bool:
    """Deep, with many faults that random words miss, and many of those hard for a brief search."""
    unseen = problem.faults[problem.detectability == 0]
    if (
        len(unseen) < max(MANY_FAULTS, len(problem.faults) / 50)
        or _depth(problem.netlist) < _DATAPATH
    ):
        return False
    usual, problem.search.conflicts = problem.search.conflicts, _BRIEF
    verdicts = problem.search.try_each(unseen[:: 1 + len(unseen) // _PROBED])
    problem.search.conflicts = usual
    return bool(np.mean(verdicts == HARD) >= 0.1)


def _depth(netlist: Netlist) -> int:
    levels = [0] * netlist.size
    for gate, net in zip(netlist.pin_gate.tolist(), netlist.fanin.tolist()):
        if levels[net] >= levels[gate]:
            levels[gate] = levels[net] + 1
    return max(levels)


def has_few_words(problem: AtpgProblem) -> bool:
    netlist = problem.netlist
    few = netlist.size >= _WORTH_WORDS and netlist.size << netlist.inputs <= _MOST_NET_WORDS
    return bool(few and problem.needed.max(initial=0) <= 1 and (problem.held == FREE).all())


def by_every_word(problem: AtpgProblem, faults: Array) -> Verdicts:
    netlist, words = problem.netlist, Exhaustive(problem.netlist.inputs)
    first, whole = first_detections(netlist, words, problem.faults[faults], problem.budget)
    for fault, number in zip(faults.tolist(), first.tolist()):
        if number != UNDETECTED:
            yield fault, to_bits([word_at(words, number)], netlist.inputs)[0]
        elif whole:
            yield fault, None


def by_windows(
    problem: AtpgProblem, faults: Array, words: list[Array], windows: Sequence[Window]
) -> Verdicts:
    """The `words` show how far each fault's errors go."""
    bits = np.array(words).reshape(-1, problem.netlist.inputs)
    count = max(1, min(4 * problem.budget.width, len(faults) // _WINDOWS_AT_ONCE))
    task = partial(locally_redundant, problem.netlist, bits, windows)
    for part, proved in _in_workers(problem, task, [faults[k::count] for k in range(count)]):
        yield from ((fault, None) for fault in part[proved].tolist())


def _in_workers(
    problem: AtpgProblem, task: Callable[[list[int]], Iterator[Value]], parts: list[Array]
) -> Iterator[tuple[Array, list[Value]]]:
    """Each part of the faults, and what a task yields for its codes."""
    codes = (problem.faults[part].tolist() for part in parts)
    found = problem.budget.spread(partial(_streamed, task), codes, len(parts), bundled=False)
    return zip(parts, found)


def _streamed(
    task: Callable[[list[int]], Iterator[Value]], codes: list[int], budget: Budget
) -> list[Value]:
    return list(stream(partial(task, codes), budget))


class Staging(NamedTuple):
    stages: Stages
    ranges: list[CutRange]


@contextlib.contextmanager
def stage_ranges(problem: AtpgProblem) -> Iterator[Callable[[], Staging]]:
    """A function that gives the ranges. If there is a second core, it starts on them at once."""
    budget = problem.budget.share(0.4, at_most=5 + _RANGE_SECONDS_PER_NET * problem.netlist.size)

    def found() -> Staging:
        stages = Stages(problem.netlist)
        task = partial(cut_ranges, problem.netlist, stages, default_package(), budget.memory_mb)
        return Staging(stages, list(stream(task, budget)))

    try:
        yield partial(budget.result, budget.start(found)) if budget.jobs > 1 else cache(found)
    finally:
        budget.cancel()


def by_stages(problem: AtpgProblem, faults: Array, staging: Staging, reach: Reach) -> Verdicts:
    task = partial(solve_by_stages, problem.netlist, *staging, reach)
    gates = [problem.netlist.line_gate(code >> 1) for code in problem.faults[faults].tolist()]
    owners = (
        np.unique([*map(staging.stages.stage_of, gates)], return_inverse=True)[1] % _STAGED_PARTS
    )
    parts = [faults[owners == k] for k in np.unique(owners)]
    for part, answers in _in_workers(problem, task, parts):
        for k, cube in answers:
            yield int(part[k]), None if cube is None else _within(cube, problem.held)


def _within(cube: str, held: Array) -> Array:
    own = np.array([FREE if bit == "-" else int(bit) for bit in cube], np.uint8)
    return np.where(held == FREE, own, held)
