"""Proving the peak by cube-and-conquer: MaxSAT by parts on cubes of inputs, split where it stalls.

A few control inputs often decide which part of a circuit is active. MaxSAT's cores grow large
while those are open, and small again once they are fixed. Local search runs beside it.

Work goes in rounds of fixed size, with effort counted in solver steps, so the word that a finished
proof returns does not depend on the number of cores or on which task ran faster.
"""

from __future__ import annotations

import contextlib
import threading
from functools import partial

from symlogic.core.result import insist
from symlogic.soft_errors.peak.incumbent import Found, Incumbent, best_of
from symlogic.soft_errors.peak.searches import Climb, climb_on, new_climb, start_climbing
from symlogic_solvers.runtime import Budget, BudgetSpent, isolated, stream
from symlogic_solvers.sat import Cutoff, Partitioned, best_in_cube, partitioned, split_cube
from symlogic_solvers.simulation import Annealer

#: For each term of a part.
_PROPAGATIONS = 20_000
_CUBES_PER_ROUND = 8
_SPLIT_INPUTS = 2
#: On one core, the share of the time that local search may be kept waiting.
_BOUNDING_SHARE = 0.6
_FIRST_CLIMBS, _LATER_CLIMBS, _ENDLESS = 24, 6, 1 << 40
#: The shortest cooling, and how many terms earn each cooling of a round one more sweep.
_FEWEST_SWEEPS = 20
_FIRST_COOLINGS, _LATER_COOLINGS = (150, 150, 50, 50, 50, 50), (50, 50)


def branch_and_bound(incumbent: Incumbent, seed: int, budget: Budget) -> None:
    climb = start_climbing(incumbent, seed, budget)
    if incumbent.settled:
        return
    incumbent.keep(now=True)
    if problem := _formula(incumbent, seed, budget):
        _Tree(incumbent, problem, climb, seed, budget).grow()
    else:
        climb_on(incumbent, climb, budget)


def _formula(incumbent: Incumbent, seed: int, budget: Budget) -> Partitioned | None:
    """None if it is too large for the budget. Only then does the search beside it count."""
    task = partial(partitioned, incumbent.problem.terms)
    if budget.jobs == 1:
        with contextlib.suppress(BudgetSpent):
            return isolated(task, budget.share(_BOUNDING_SHARE))
        return None
    side = budget.share()
    climbed = side.start(partial(new_climb(incumbent, seed + 1), _ENDLESS, side))
    try:
        return isolated(task, budget)
    except BudgetSpent:
        side.cancel()
        incumbent.offer_all(side.result(climbed))
        return None
    finally:
        side.cancel()
        side.result(climbed)


class _Tree:
    def __init__(
        self, incumbent: Incumbent, problem: Partitioned, climb: Climb, seed: int, budget: Budget
    ) -> None:
        self.incumbent, self.problem, self.climb, self.budget = incumbent, problem, climb, budget
        self.root = "-" * incumbent.problem.netlist.inputs
        self.open = incumbent.open
        graph, _, _, allowed = problem.objective
        weights = problem.objective.merged()
        self.annealer = Annealer(graph, weights, allowed, seed)
        self.terms, self.fresh, self.lock = len(weights), True, threading.Lock()

    def grow(self) -> None:
        incumbent, budget = self.incumbent, self.budget
        start = next(iter(incumbent.words))
        incumbent.offer_all(budget.call(partial(self._anneal, start, 0, budget)))
        while self.open and not budget.spent():
            batch = sorted(self.open, key=lambda cube: (-self.open[cube], cube))[:_CUBES_PER_ROUND]
            self._round(batch)
            for cube in [cube for cube, bound in self.open.items() if bound <= incumbent.best]:
                del self.open[cube]
                incumbent.journals.pop(cube, None)
            incumbent.keep()
        incumbent.bound = max([incumbent.best, *self.open.values()])

    def _round(self, batch: list[str]) -> None:
        """Bound some cubes. Local search runs beside that, or on one core after it."""
        incumbent, budget = self.incumbent, self.budget
        first, self.fresh = self.fresh and self.root in batch, False
        side, alone = budget.share(), budget.jobs == 1
        search = partial(self._search, incumbent.words, first, side)
        climbed = None if alone else side.start(search)
        # On one core the first bound leaves time for the first search, and then goes on.
        allowed = budget.share(_BOUNDING_SHARE) if alone and first else budget
        try:
            solve = partial(self._solve, floor=incumbent.best, budget=allowed)
            for found in budget.map(solve, batch, ahead=len(batch)):
                with self.lock:
                    incumbent.offer_all(found)
            if max(self.open.values()) > incumbent.best:
                incumbent.offer_all(self._checked(side.result(climbed or side.start(search))))
        finally:
            side.cancel()
            if climbed:
                side.result(climbed)

    def _anneal(self, best: str, sweeps: int, budget: Budget) -> Found:
        word = self.annealer.anneal(best, max(_FEWEST_SWEEPS, sweeps), budget)
        return self._crossed(best, word, budget)

    def _crossed(self, best: str, word: str, budget: Budget) -> Found:
        """Each search does well in other regions, so two words give one that beats them both."""
        graft = partial(self.annealer.graft, regions=self.problem.regions, budget=budget)
        word = graft(word, graft(best, word))
        if word == best or budget.cancelled:
            return {}
        return {word: self.incumbent.problem.weigh(word, budget.overtime())}

    def _search(self, best: Found, first: bool, budget: Budget) -> Found:
        """Coolings and then hill climbing, each crossed with the best word so far."""
        for terms in _FIRST_COOLINGS if first else _LATER_COOLINGS:
            if not budget.spent():
                best = best_of(
                    best | self._anneal(next(iter(best)), self.terms // terms, budget), 1
                )
        climbed = self.climb(_FIRST_CLIMBS if first else _LATER_CLIMBS, budget)
        for word in () if budget.spent() else climbed:
            best = best | self._crossed(next(iter(best)), word, budget)
        return best | climbed

    def _solve(self, cube: str, floor: int, budget: Budget) -> Found:
        """Bound a cube, and split it if that is not enough. One that is cut short can go on."""
        incumbent, found = self.incumbent, Found()
        old_floor, entries = incumbent.journals.get(cube, (floor, []))
        cutoff = Cutoff(old_floor, _PROPAGATIONS)
        for step in stream(partial(best_in_cube, self.problem, cube, cutoff, entries), budget):
            with self.lock:
                self.open[cube] = min(self.open[cube], step.bound)
                if entries[step.start : step.start + len(step.entries)] != step.entries:
                    entries = entries[: step.start] + step.entries
                    incumbent.journals[cube] = old_floor, entries
                incumbent.bound = max(incumbent.best, *self.open.values())
                incumbent.report()
                incumbent.keep()
            if step.word is not None:
                found[step.word] = step.bound
            elif old_floor < step.bound <= floor:
                break
        if self.open[cube] > floor and not (found or budget.spent()):
            self._split(cube)
        return found

    def _checked(self, found: Found) -> Found:
        """A simulated word that beats the best must lie in an open cube, and within its bound."""
        for word, weight in found.items():
            bounds = (
                bound
                for cube, bound in self.open.items()
                if all(held in (bit, "-") for bit, held in zip(word, cube))
            )
            most = max([self.incumbent.best, *bounds])
            insist(weight <= most, "MaxSAT's bound is below a simulated word")
        return found

    def _split(self, cube: str) -> None:
        try:
            task = partial(split_cube, self.problem.objective, cube, _SPLIT_INPUTS)
            children = isolated(task, self.budget)
        except BudgetSpent:
            if self.budget.spent():
                return
            children = [cube.replace("-", bit, 1) for bit in "01"]
        with self.lock:
            self.open.update(dict.fromkeys(children, self.open.pop(cube)))
            self.incumbent.journals.pop(cube, None)
