"""ATPG: random words first, then SAT with dynamic compaction for each remaining fault."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence

import numpy as np

from symlogic.atpg import hard_faults
from symlogic.atpg.checkpoint import AtpgState
from symlogic.atpg.detection_matrix import AtpgProblem
from symlogic.atpg.pool import TestPool
from symlogic_solvers.circuit_sat import DETECTED, HARD, UNTESTABLE, CubeSearch, cube_text
from symlogic_solvers.network import Array, Injection
from symlogic_solvers.queries import Miter, Reach, solve_miters
from symlogic_solvers.runtime import BudgetSpent, clock
from symlogic_solvers.sat import LARGE_WINDOWS, SMALL_WINDOWS, Window
from symlogic_solvers.simulation import (
    LANES,
    LANES_OF_A_CUBE,
    to_bits,
    to_words,
)

#: As an engine: leave open whatever the circuit search finds hard.
SEARCH_ONLY = "search only"

_SCREENING_BLOCKS = 4
_CLASSIFIED_AT_ONCE = 32
_FEW_HARD, _PROBED = 8, 24
_FRUITLESS_BLOCKS = 24
#: Proving more faults testable, only to keep the rest out of the cubes, costs more than it saves.
_MOST_CLASSIFIED = 20_000
#: A late test detects little by chance, so from this many on cubes are grown and simulated in lots.
_SINGLY, _SEARCHES, _CUBES_OF_A_SEARCH = 256, 4, 4
_FEWEST_FOR_A_LOT = 512
#: Conflicts times nets, for a first try at a fault. Most that need more are met by other tests.
_FIRST_TRY = 20_000_000
_FIRST_TRY_BEFORE_WORDS, _IN_A_DATAPATH = 100, 200
_REACHES = (Reach(1, 30_000), Reach(16, 100_000), Reach(1 << 30, 300_000))
_WAVE = 200


class PatternGenerator:
    """Adds words until no fault is short of detections. Whatever stops it, its state is true."""

    def __init__(self, problem: AtpgProblem, state: AtpgState, short: Array) -> None:
        self.problem, self._pool = problem, TestPool(problem, state, short)
        self.words, self.short = state.words, short
        self._hard = np.zeros(len(self.short), bool)
        self._next_probe = _FEW_HARD
        self._fell_back = self._exhaustible = False
        self._reaches = list(_REACHES)
        self._searches, self._most_conflicts = [problem.search], problem.search.conflicts
        self._half_time = (clock() + problem.budget.deadline) / 2

    def run(self, engine: str, work: int, classify: bool) -> None:
        """`work` is spent on further faults for each test, after the first."""
        first_try = max(50, _FIRST_TRY // self.problem.netlist.size)
        self._exhaustible = engine == "auto" and hard_faults.has_few_words(self.problem)
        first_try = min(first_try, _FIRST_TRY_BEFORE_WORDS) if self._exhaustible else first_try
        self.problem.search.conflicts = min(self._most_conflicts, first_try)
        with contextlib.suppress(BudgetSpent), contextlib.ExitStack() as stack:
            ranges, searching = None, engine in ("auto", "sat")
            deep = searching and hard_faults.is_deep(self.problem.netlist)
            if not deep:
                self._random_phase()
            staged = searching and not self._exhaustible
            if deep or (staged and hard_faults.is_datapath(self.problem)):
                self.problem.search.conflicts = min(self.problem.search.conflicts, _IN_A_DATAPATH)
                ranges = stack.enter_context(hard_faults.stage_ranges(self.problem))
                if deep and not self._pool.several:
                    self._pool.take_early_words()
                self._fall_back(locally=False)
                if len(self._pool.left()) >= hard_faults.MANY_FAULTS:
                    self._go_by_stages(ranges(), 1)
                if deep:
                    self._prove_locally(SMALL_WINDOWS)
            if engine in ("auto", "sat", SEARCH_ONLY):
                self._search(work, classify, ranges)
            if engine != SEARCH_ONLY:
                self._ask_general_engine("sat" if engine == "auto" else engine)

    def _search(
        self, work: int, classify: bool, ranges: Callable[[], hard_faults.Staging] | None
    ) -> None:
        search, most = self.problem.search, self._most_conflicts
        self._pool.left()
        if classify:
            self._classify()
        self._grow_cubes(work)
        if self._exhaustible:
            self._try_every_word()
        hurried, search.conflicts = search.conflicts < most, most
        if hurried and not self._fell_back:
            self._hard[:] = False
            self._grow_cubes(work)
        if self._fell_back:
            self._pool.fuzz(_FRUITLESS_BLOCKS, 0)
            many = len(self._pool.left()) >= hard_faults.MANY_FAULTS
            if ranges and many:
                self._go_by_stages(ranges())
            self._prove_locally(LARGE_WINDOWS)
            if ranges and not many and self.short.any():
                self._go_by_stages(ranges())

    def _random_phase(self) -> None:
        problem = self.problem
        for _ in range(_SCREENING_BLOCKS):
            rare = np.flatnonzero(problem.detectability < LANES // 8)
            problem.simulator.fill(problem.held)
            self._pool.simulate(rare)
            problem.detectability[problem.detectability >= LANES // 8] += LANES
            problem.detectability[rare] += problem.simulator.detections()

    def _classify(self) -> None:
        """Settle the faults that random words miss, so that no cube wastes work on them."""
        problem = self.problem
        unseen = np.flatnonzero((problem.detectability == 0) & (self.short > 0))
        for start in range(0, len(unseen) * (len(unseen) <= _MOST_CLASSIFIED), _CLASSIFIED_AT_ONCE):
            if self._fell_back:
                return
            part = unseen[start : start + _CLASSIFIED_AT_ONCE]
            self._note_verdicts(part, problem.search.try_each(problem.faults[part]))
            self._pool.progress(
                "classifying faults: %d of %d", start, len(unseen), share=start / len(unseen)
            )
            self._pool.keep()

    def _note_verdicts(self, faults: Array, verdicts: Array) -> None:
        self._pool.mark_untestable(faults[verdicts == UNTESTABLE])
        self._hard[faults[verdicts == HARD]] = True
        if self.problem.budget.stop[0]:
            raise BudgetSpent
        if not self._fell_back and clock() > self._half_time and np.mean(self.short > 0) > 0.25:
            self._fall_back()  # the search will not end in time, so detect what is easy now
        if not self._fell_back and self._hard.sum() >= self._next_probe:
            self._next_probe = 2 * int(self._hard.sum())
            if self._mostly_gives_up():
                self._fall_back()

    def _mostly_gives_up(self) -> bool:
        """On a sample from the whole list, since hard faults come in runs."""
        left = self._pool.left()
        sample = left[:: 1 + len(left) // _PROBED]
        untried = self.problem.faults[sample[~self._hard[sample]]]
        hard = np.sum(self.problem.search.try_each(untried) == HARD) + self._hard[sample].sum()
        return bool(4 * hard >= len(sample))

    def _fall_back(self, locally: bool = True) -> None:
        """Where the search mostly gives up, do all that simulation and local proofs can."""
        self._fell_back = True
        self._pool.fuzz(_FRUITLESS_BLOCKS, 0.002)
        if self._mostly_gives_up():
            self._pool.fuzz(8 * _FRUITLESS_BLOCKS, 0)
        if locally:
            self._prove_locally(SMALL_WINDOWS)

    def _prove_locally(self, windows: Sequence[Window]) -> None:
        recent = self.words[-2 * LANES :]
        self._pool.settle(hard_faults.by_windows(self.problem, self._pool.left(), recent, windows))

    def _try_every_word(self) -> None:
        """Unless so few faults are left that SAT is likely to be quicker."""
        if len(self._pool.left()) > _FEW_HARD and not self._fell_back:
            self._prove_locally(SMALL_WINDOWS)
        if len(left := self._pool.left()) > _FEW_HARD:
            self._pool.settle(hard_faults.by_every_word(self.problem, left))

    def _go_by_stages(self, staging: hard_faults.Staging, reaches: int = len(_REACHES)) -> None:
        """With the next few reaches, for as long as each settles a fault."""
        for _ in range(reaches if staging.ranges else 0):
            if not self._reaches:
                return
            before = self.short.sum()
            self._go_in_waves(staging, self._reaches.pop(0))
            if self.short.sum() == before:
                self._reaches.clear()

    def _go_in_waves(self, staging: hard_faults.Staging, reach: Reach) -> None:
        """A test for one hard fault often detects its neighbours. Without tests, waves grow."""
        untried, size = np.ones(len(self.short), bool), _WAVE
        while len(left := np.sort((left := self._pool.left())[untried[left]])):
            untried[wave := left[:: -(-len(left) // size)]] = False
            words = len(self.words)
            self._pool.settle(hard_faults.by_stages(self.problem, wave, staging, reach))
            size *= 8 if len(self.words) - words < len(wave) / 20 else 1
            if self.problem.budget.spent():
                raise BudgetSpent

    def _grow_cubes(self, work: int) -> None:
        problem = self.problem
        while len(targets := (left := self._pool.left())[~self._hard[left]]):
            if len(self.words) >= _SINGLY and len(targets) >= _FEWEST_FOR_A_LOT:
                self._grow_a_lot(targets, work)
                continue
            cube, verdicts = problem.search.grow(problem.faults[targets], work)
            self._note_verdicts(targets, verdicts)
            promised = targets[(verdicts == DETECTED) & (self.short[targets] > 0)]
            if len(promised) and not self._pool.offer(cube, LANES, promised):
                self._hard[promised[0]] = True  # its cube holds no word that is not in the set

    def _grow_a_lot(self, targets: Array, work: int) -> None:
        """Each cube starts with its own share of the hardest. The searches are fixed in number."""
        problem, count = self.problem, _SEARCHES * _CUBES_OF_A_SEARCH
        while len(self._searches) < _SEARCHES:
            self._searches.append(CubeSearch(problem.netlist, problem.held, problem.budget))
        shares = [targets[k::count] for k in range(count)]

        def grow(number: int) -> list[tuple[Array, Array, Array]]:
            search = self._searches[number]
            search.conflicts = problem.search.conflicts
            lists = [
                np.concatenate(shares[k:] + shares[:k]) for k in range(number, count, _SEARCHES)
            ]
            return [(own, *search.grow(problem.faults[own], work)) for own in lists]

        grown = [entry for part in problem.budget.map(grow, range(_SEARCHES)) for entry in part]
        left = np.flatnonzero(self.short > 0)
        problem.simulator.fill_each([cube for _, cube, _ in grown])
        problem.simulator.simulate(problem.faults[left])
        for k, (own, _, verdicts) in enumerate(grown):
            if self.short[promised := own[verdicts == DETECTED]].any():
                lanes = range(k * LANES_OF_A_CUBE, (k + 1) * LANES_OF_A_CUBE)
                self._hard[promised[0]] |= not self._pool.take_best(lanes, left, promised)
        for own, _, verdicts in grown:
            self._note_verdicts(own, verdicts)

    def _ask_general_engine(self, engine: str) -> None:
        problem = self.problem
        several = self._pool.several or len(problem.given) > 0
        while len(left := self._pool.left()):
            used = to_words(np.vstack([problem.given, *self.words])) if several else []
            faults = problem.faults[left].tolist()
            miters = [Miter((Injection.stuck_at(fault),), avoid=used) for fault in faults]
            cube = cube_text(problem.held)
            answers = solve_miters(problem.netlist, miters, cube, engine, problem.budget)
            self._pool.mark_untestable(left[[k for k, word in answers.items() if word is None]])
            for k, word in sorted(answers.items()):
                if word is not None and self.short[left[k]]:
                    self._pool.offer(to_bits([word], len(cube))[0], 1, left[k : k + 1])
            if len(answers) < len(left):
                return
