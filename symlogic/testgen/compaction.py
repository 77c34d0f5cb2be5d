"""How much is spent on a small set and on its lower bound, at each effort."""

from __future__ import annotations

import contextlib
from typing import Literal, NamedTuple

import numpy as np

from symlogic.testgen.bounds import incompatible_faults
from symlogic.testgen.campaign import Campaign
from symlogic.testgen.shrinking import Shrinker
from symlogic.testgen.suite import Problem, Suite
from symlogic_solvers.budget import BudgetSpent
from symlogic_solvers.covering import cheapest_cover
from symlogic_solvers.netlist import Array
from symlogic_solvers.search.cubes import FREE
from symlogic_solvers.simulation.faults import detection_matrix
from symlogic_solvers.simulation.words import Exhaustive, all_bits

Effort = Literal["fast", "normal", "best"]

#: The most free inputs for which all words are tabulated and the cover is solved exactly.
_COVERED_INPUTS = {"fast": -1, "normal": 10, "best": 14}
_NORMAL_COVER_NODES = 200


class Outcome(NamedTuple):
    words: list[Array]
    short: Array  #: for each fault, the detections that the budget left unmet
    incompatible: list[int]
    lower_bound: int


def build_tests(problem: Problem, effort: Effort, engine: str) -> Outcome:
    size, fast = problem.netlist.size, effort == "fast"
    campaign = Campaign(problem)
    campaign.run(engine, size + 5000 if fast else 12 * size + 50_000, classify=not fast)
    wanted = problem.needed - campaign.short
    try:
        suite = Suite(problem, campaign.words, problem.budget)
    except BudgetSpent:
        return Outcome(campaign.words, campaign.short, [], int(wanted.max(initial=0)))
    suite.prune(wanted)

    work = min(4000 * size + 10_000_000, 150_000_000)
    shrinker = Shrinker(suite, wanted)
    clique = incompatible_faults(suite, wanted, min(len(suite), 64) if fast else len(suite), 0, [])
    if not fast:
        shrinker.run(wanted[clique].sum(), min(work, 10_000 * size), patience=6)
        candidates = min(4 * len(shrinker.best) + 100, 1500)
        clique = incompatible_faults(
            shrinker.best, wanted, candidates, min(work, 10_000 * size) / 4, clique
        )
    words, bound = shrinker.best.words, int(wanted[clique].sum())
    if bound < len(words) and np.sum(problem.held == FREE) <= _COVERED_INPUTS[effort]:
        with contextlib.suppress(BudgetSpent):
            covering, floor = _cover_exactly(problem, wanted, effort)
            words, bound = min(words, covering, key=len), max(bound, floor)

    rounds = 0
    while effort == "best" and bound < len(words) and not problem.budget.stop[0]:
        rounds += 1
        shrinker.run(bound, rounds * work)
        candidates = min(1500 * rounds, 6000)
        clique = incompatible_faults(shrinker.best, wanted, candidates, rounds * work / 4, clique)
        words, bound = min(words, shrinker.best.words, key=len), max(bound, wanted[clique].sum())
    return Outcome(words, campaign.short, clique, int(bound))


def _cover_exactly(problem: Problem, wanted: Array, effort: Effort) -> tuple[list[Array], int]:
    free = np.flatnonzero(problem.held == FREE)
    every = Exhaustive(len(free))
    words = np.tile(problem.held, (every.count, 1))
    words[:, free] = all_bits(every)
    given = {word.tobytes() for word in problem.given}
    words = words[[word.tobytes() not in given for word in words]]
    faults = np.flatnonzero(wanted)
    table = detection_matrix(problem.netlist, words, problem.faults[faults], problem.budget)
    nodes = _NORMAL_COVER_NODES if effort == "normal" else None
    cover = cheapest_cover(table, problem.budget.share(0.5), wanted[faults], nodes=nodes)
    return list(words[cover.chosen]), int(cover.lower_bound)
