"""The searches for a critical word. Each raises the words found or lowers the bound."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from symlogic.core.progress import Progress
from symlogic.core.result import insist
from symlogic.upsets.weighing import Weighing
from symlogic_solvers.bdd.circuits import circuit_order
from symlogic_solvers.bdd.managers import default_package
from symlogic_solvers.bdd.maxima import best_levels, count_best
from symlogic_solvers.budget import Budget
from symlogic_solvers.maxsat import EXHAUSTED, Objective, Terms, best_words, swept_objective
from symlogic_solvers.simulation.chunks import Chunk, sweep
from symlogic_solvers.simulation.climbing import Climber
from symlogic_solvers.simulation.upsets import heaviest
from symlogic_solvers.simulation.words import (
    LANES,
    Exhaustive,
    Words,
    lane_bits,
    to_bits,
    to_words,
    unpack,
)
from symlogic_solvers.workers import stream

_CLIMB_WORK = 2_000_000

#: Words with their weights.
Found = dict[str, int]


class Standing:
    """The best `top` words so far with their weights, and a bound on every word's weight."""

    def __init__(self, weighing: Weighing, top: int) -> None:
        self.weighing, self.top = weighing, top
        self.words: dict[str, int] = {}
        self.bound = weighing.ceiling
        self.ranked = False  #: whether no word outside `words` beats one inside
        self.critical = 0  #: how many words are known to reach the best weight
        self.counted = False  #: whether those are all
        self._progress = Progress()

    @property
    def best(self) -> int:
        return max(self.words.values(), default=-1)

    @property
    def settled(self) -> bool:
        return self.ranked or (self.top == 1 and self.best == self.bound)

    def offer(self, word: str, weight: int) -> None:
        ranking = sorted((self.words | {word: weight}).items(), key=lambda item: -item[1])
        self.words = dict(ranking[: self.top])

    def offer_all(self, found: Found) -> None:
        for word, weight in found.items():
            self.offer(word, weight)

    def report(self) -> None:
        limits = (float(self.weighing.number(weight)) for weight in (self.best, self.bound))
        self._progress("the peak is between %.6g and %.6g", *limits)


def try_words(standing: Standing, words: Words, budget: Budget) -> bool:
    """Weigh a sequence of words, and say whether the budget allowed them all."""
    scale = standing.weighing.scale

    def task(chunk: Chunk) -> tuple[int, list[tuple[int, int, list[str]]]]:
        sums, left = scale.weigh(chunk, budget.stop)
        levels, wanted = [], standing.top
        while wanted > 0 and left.any():
            weight, lanes = heaviest(sums, left)
            places = np.flatnonzero(unpack(lanes[:, None]))
            bits = [lane_bits(chunk.blocks[k // LANES], k % LANES) for k in places[:wanted]]
            levels.append((weight, len(places), to_words(np.array(bits))))
            left, wanted = left & ~lanes, wanted - len(places)
        return chunk.count, levels

    tried, tally = 0, dict[int, int]()
    for count, levels in sweep(scale.netlist, words, task, budget):
        tried += count
        for weight, ties, found in levels:
            tally[weight] = tally.get(weight, 0) + ties
            for word in found:
                standing.offer(word, weight)
        standing.report()
    if isinstance(words, Exhaustive):
        standing.critical = tally.get(standing.best, 0)
    return tried == words.count


def try_every_word(standing: Standing, budget: Budget) -> None:
    earlier, standing.words = standing.words, {}
    if try_words(standing, Exhaustive(standing.weighing.netlist.inputs), budget):
        standing.bound, standing.ranked, standing.counted = standing.best, True, True
    standing.offer_all(earlier)


def start_climbing(standing: Standing, seed: int, budget: Budget) -> Callable[[int, Budget], Found]:
    """Take a first few steps of local search. The function returned takes some more rounds."""
    weighing = standing.weighing
    start = to_bits(list(standing.words)[:1], weighing.netlist.inputs)[0]
    climber = Climber(weighing.scale, start, seed)
    steps = max(4, min(150, _CLIMB_WORK // weighing.netlist.size))

    def climb(rounds: int, allowed: Budget) -> Found:
        climber.climb(rounds * steps, allowed)
        return (
            {to_words(climber.best[None])[0]: climber.best_value} if climber.best_value >= 0 else {}
        )

    standing.offer_all(budget.call(lambda: climb(1, budget)))
    return climb


def climb_only(standing: Standing, seed: int, budget: Budget) -> None:
    climb = start_climbing(standing, seed, budget)
    while not standing.settled and not budget.spent():
        standing.offer_all(budget.call(lambda: climb(1, budget)))
        standing.report()


def list_by_maxsat(standing: Standing, budget: Budget) -> None:
    """The best few words in order."""
    task = partial(_best_swept, standing.weighing.terms, standing.top)
    listing = False
    with contextlib.closing(stream(task, budget)) as steps:
        for weight, word in steps:
            if word == EXHAUSTED:
                standing.ranked = True
            elif not listing:
                insist(weight >= standing.best, "MaxSAT's bound is below a simulated word")
                standing.bound = min(standing.bound, weight)
            if word not in (None, EXHAUSTED):
                listing = True
                standing.offer(word or "", weight)
            standing.report()


def _best_swept(terms: Terms, words: int) -> Iterator[tuple[int, str | None]]:
    return best_words(swept_objective(terms), words)


def prove_by_bdd(standing: Standing, budget: Budget, objective: Objective | None = None) -> None:
    weighing = standing.weighing
    floor = min(standing.words.values()) if len(standing.words) == standing.top else 0
    order = circuit_order(weighing.netlist, budget.share(0.3))
    task = partial(
        best_levels,
        objective or weighing.terms.objective(),
        floor,
        order,
        default_package(),
        budget.memory_mb,
    )
    with contextlib.closing(stream(task, budget)) as levels:
        listed = 0
        for weight, words in levels:
            if not standing.counted:
                insist(weight >= standing.best, "the BDD's peak is below a simulated word")
                standing.bound, standing.critical, standing.counted = weight, words.count(), True
            for word in islice(words.words(), standing.top):
                standing.offer(word, weight)
                listed += 1
            if listed >= standing.top or weight < 0:
                standing.ranked = True
                return


def count_critical(standing: Standing, budget: Budget) -> None:
    weighing = standing.weighing
    order = circuit_order(weighing.netlist, budget.share(0.3))
    task = partial(
        count_best, weighing.terms.objective(), standing.best, order, "oxidd", budget.memory_mb
    )
    for standing.critical, standing.counted in stream(task, budget):
        standing.report()
