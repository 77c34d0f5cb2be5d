"""Static test compaction by weighted local search.

Take out the test that the fewest faults depend on. Then rewrite the others one at a time, each
to keep its own essential faults and to take in those that are left out. A fault that stays out
gains weight until it displaces lighter ones, which have more places to go.
"""

from __future__ import annotations

import contextlib

import numpy as np

from symlogic.atpg.checkpoint import AtpgState
from symlogic.atpg.detection_matrix import DetectionMatrix
from symlogic.core.progress import Progress
from symlogic_solvers.circuit_sat import FREE
from symlogic_solvers.network import Array
from symlogic_solvers.runtime import BudgetSpent

_FIT_WORK = 3_000_000
_GROW_WORK = 30_000
_OWN_FAULT_FACTOR = 200
_FORCED_SHARE = 0.8
_WEIGHINGS_PER_SWEEP = 8
#: So many rewritten tests are graded on all faults together.
_GRADED_TOGETHER = 8


class StaticCompactor:
    """Holds the smallest complete test set so far as `best`, and can be run again to go on."""

    def __init__(self, matrix: DetectionMatrix, wanted: Array, state: AtpgState) -> None:
        self.problem, self.wanted, self._state = matrix.problem, wanted, state
        self.best, self._matrix = matrix, matrix.copy()
        self._weights = np.ones(len(wanted), np.int64)
        self._free = np.flatnonzero(self.problem.held == FREE)
        self._queue: list[int] = []
        self._ungraded: list[int] = []
        self._watched = np.zeros(0, np.int64)
        self._steps = self._gained = 0
        self._progress = Progress()
        self._coverage = 100 * np.count_nonzero(wanted) / max(1, len(wanted))

    def run(self, work: float, patience: float) -> None:
        """Stop at the lower bound, when the work is spent, or after some sweeps with no gain."""
        matrix, problem = self._matrix, self.problem
        limit = problem.work + work
        with contextlib.suppress(BudgetSpent):
            while len(self.best) > max(1, floor := self._state.lower_bound):
                missing = np.flatnonzero(matrix.counts < self.wanted)
                if not len(missing):
                    self._grade()
                    self.best, self._gained = matrix.copy(), self._steps
                    self._state.offer(self.best.words)
                    matrix.remove(int(matrix.loads(self.wanted).argmin()))
                    self._queue.clear()
                    continue
                if problem.work > limit or self._steps - self._gained > patience * len(matrix):
                    return
                message = "coverage %.2f%% with %d tests; at least %d are needed"
                self._progress(message, self._coverage, len(self.best), floor)
                self._state.keep()
                self._steps += 1
                if self._steps % -(-len(matrix) // _WEIGHINGS_PER_SWEEP) == 0:
                    self._weights[missing] += 1
                self._queue = self._queue or problem.random.permutation(len(matrix)).tolist()
                self._rewrite(self._queue.pop(), missing)

    def _rewrite(self, test: int, missing: Array) -> None:
        matrix, problem = self._matrix, self.problem
        row = matrix.row(test)
        spare = matrix.counts - row - self.wanted
        relevant = np.flatnonzero((spare <= 0) & (self.wanted > 0))
        own = spare[relevant] < 0
        self._draw_candidates(
            matrix.words[test],
            relevant[own & row[relevant]],
            missing[~row[missing]],
            relevant[~own],
        )
        # Detecting another test's essential fault is worth a little: it gives that test room.
        weights = self._weights[relevant] * np.where(own, _OWN_FAULT_FACTOR, 1)
        problem.simulator.simulate(problem.faults[relevant])
        scores = problem.simulator.scores(weights)
        lane = int(scores.argmax())
        word = problem.simulator.word(lane)
        if scores[lane] >= weights[row[relevant]].sum() and self._is_new(word, test):
            self._replace(test, word, row)

    def _replace(self, test: int, word: Array, row: Array) -> None:
        """A fault with many detections to spare cannot become relevant before the next grading."""
        matrix, simulator = self._matrix, self.problem.simulator
        if not self._ungraded:
            scarce = matrix.counts <= self.wanted + _GRADED_TOGETHER
            self._watched = np.flatnonzero(scarce & (self.wanted > 0))
        simulator.fill(word)
        simulator.simulate(self.problem.faults[self._watched], 1)
        row[self._watched] = simulator.detected(0)
        matrix.replace(test, word, row)
        self._ungraded.append(test)
        if len(self._ungraded) == _GRADED_TOGETHER:
            self._grade()

    def _grade(self) -> None:
        """Make the rows of the rewritten tests exact."""
        matrix, simulator, tests = self._matrix, self.problem.simulator, self._ungraded
        if tests:
            simulator.take(np.array([matrix.words[test] for test in tests]))
            simulator.simulate(self.problem.faults, len(tests))
            for lane, test in enumerate(tests):
                matrix.replace(test, matrix.words[test], simulator.detected(lane))
            tests.clear()

    def _is_new(self, word: Array, test: int) -> bool:
        """A second copy of a word must not count as a second detection."""
        repeats_matter = len(self.problem.given) or self.wanted.max() > 1
        others = self._matrix.words if repeats_matter else [self._matrix.words[test]]
        return not (np.vstack([self.problem.given, *others]) == word).all(axis=1).any()

    def _draw_candidates(
        self, word: Array, essential: Array, missing: Array, welcome: Array
    ) -> None:
        """Half are fills of a cube that SAT fits to the faults; half are near the present word."""
        problem, random, weights = self.problem, self.problem.random, self._weights
        essential = essential[np.argsort(-weights[essential] - random.random(len(essential)))]
        missing, welcome = (
            faults[np.argsort(-weights[faults] * random.random(len(faults)))]
            for faults in (missing, welcome)
        )
        forced = missing[: int(random.random() < _FORCED_SHARE)]
        order = problem.faults[np.concatenate([forced, essential, missing[len(forced) :]])]
        near = word if random.random() < 0.5 else None
        cube = problem.search.fit(order, len(forced) + len(essential), _FIT_WORK, near)
        problem.simulator.fill(problem.search.grow(problem.faults[welcome], _GROW_WORK, cube)[0])
        problem.simulator.mutate(word, self._free, 0.5)
