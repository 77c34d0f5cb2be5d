"""The tests of an ATPG run so far, and the ways in which simulated words join them."""

from __future__ import annotations

import numpy as np

from symlogic.atpg import hard_faults
from symlogic.atpg.checkpoint import AtpgState
from symlogic.atpg.detection_matrix import AtpgProblem
from symlogic.core.progress import Progress
from symlogic.core.result import insist
from symlogic_solvers.circuit_sat import FREE
from symlogic_solvers.network import Array
from symlogic_solvers.runtime import clock
from symlogic_solvers.simulation import (
    EARLY_WORDS,
    LANES,
    LANES_OF_A_CUBE,
    UNDETECTED,
    Fuzzer,
    Listed,
    first_detections,
)

#: The time kept for the replay, in first blocks. The early words already do most of its work.
_REPLAY, _REPLAY_AFTER_EARLY_WORDS, _EACH_FURTHER_BLOCK = 3, 2, 1.5


class TestPool:
    """Words, and the detections that each fault is still `short` of. Both are always true."""

    def __init__(self, problem: AtpgProblem, state: AtpgState, short: Array) -> None:
        self.problem, self.keep, self.progress = problem, state.keep, Progress()
        self.words, self.short = state.words, short
        self.several = bool(problem.needed.max(initial=0) > 1)
        self._untestable = 0
        self._known = {word.tobytes() for word in (*problem.given, *self.words)}
        self._fuzzer = Fuzzer(problem.netlist.inputs, self.words, problem.random)
        self._deadline, self._block_seconds, self._blocks = problem.budget.deadline, 0.0, _REPLAY

    def left(self) -> Array:
        """The faults that are short of detections, the hardest first."""
        found = np.flatnonzero(self.short > 0)
        total = max(1, len(self.short))
        coverage = 100 * (1 - (len(found) + self._untestable) / total)
        message = "coverage %.2f%% with %d tests; %d faults left"
        self.progress(message, coverage, len(self.words), len(found), share=1 - len(found) / total)
        self.keep()
        # The words are replayed at the end, and that must fit the limit too. Where one detection
        # is enough, the first block drops most faults.
        further = (len(self.problem.given) + len(self.words)) // LANES * self.several
        replay = (self._blocks + _EACH_FURTHER_BLOCK * further) * self._block_seconds
        self.problem.budget.deadline = self._deadline - replay
        return found[np.argsort(self.problem.detectability[found], kind="stable")]

    def simulate(self, faults: Array) -> None:
        """The first block, on all faults, tells how long the replay will take."""
        start = clock()
        self.problem.simulator.simulate(self.problem.faults[faults])
        self._block_seconds = self._block_seconds or clock() - start

    def take_early_words(self) -> None:
        """Drop the easy faults, on which a whole block would take long. So will the replay."""
        problem, left, start = self.problem, self.left(), clock()
        words, codes = self._drawn()[:EARLY_WORDS], problem.faults[left]
        first, _ = first_detections(problem.netlist, Listed(words), codes, problem.budget)
        self._block_seconds, self._blocks = clock() - start, _REPLAY_AFTER_EARLY_WORDS
        self.words += list(words[np.unique(first[first != UNDETECTED])])
        self._known.update(word.tobytes() for word in self.words)
        self.short[left[first != UNDETECTED]] = 0
        self._fuzzer.reward(int(np.sum(first[first != UNDETECTED] >= EARLY_WORDS // 2)))

    def _drawn(self) -> Array:
        return np.where(self.problem.held == FREE, self._fuzzer.draw(), self.problem.held)

    def fuzz(self, patience: int, share: float) -> None:
        """Take the fuzzer's words, until so many blocks in a row detect only a `share` at most."""
        fruitless = 0
        while fruitless < patience and len(left := self.left()):
            self.problem.simulator.take(self._drawn())
            before = int(self.short.sum())
            self._take_useful(left)
            lacking = int(self.short.sum())
            self._fuzzer.reward(before - lacking)
            fruitless = 0 if before - lacking > share * before else fruitless + 1

    def _take_useful(self, faults: Array) -> None:
        """Add the candidates that detect any of some faults, the most useful first."""
        self.simulate(faults)
        while (scores := self._scores(faults)).any():
            if self._add(int(scores.argmax()), faults) is None:
                break

    def _scores(self, simulated: Array) -> Array:
        return self.problem.simulator.scores(np.minimum(self.short[simulated], 1).astype(np.int64))

    def settle(self, verdicts: hard_faults.Verdicts) -> None:
        simulator, found = self.problem.simulator, list(verdicts)
        self.mark_untestable(np.array([k for k, cube in found if cube is None], np.int64))
        cubes, lot = [cube for _, cube in found if cube is not None], LANES // LANES_OF_A_CUBE
        for start in range(0, len(cubes), lot):
            simulator.fill_each(cubes[start : start + lot])
            self._take_useful(self.left())

    def _add(self, lane: int, simulated: Array) -> Array | None:
        """Take a word of the last simulated block: the faults it detects, or None if not new."""
        word = self.problem.simulator.word(lane)
        if word.tobytes() in self._known:
            return None
        detected = simulated[self.problem.simulator.detected(lane)]
        self.short[detected] = np.maximum(0, self.short[detected] - 1)
        self.words.append(word)
        self._known.add(word.tobytes())
        return np.asarray(detected)

    def mark_untestable(self, faults: Array) -> None:
        self._untestable += int(np.count_nonzero(self.short[faults]))
        self.problem.needed[faults] -= self.short[faults]
        self.short[faults] = 0

    def offer(self, cube: Array, lanes: int, promised: Array) -> bool:
        """Add the fill of a cube that detects most, among those that are not in the set yet."""
        simulator, left = self.problem.simulator, np.flatnonzero(self.short > 0)
        simulator.fill(cube)
        simulator.simulate(self.problem.faults[left], lanes)
        return self.take_best(range(lanes), left, promised)

    def take_best(self, lanes: range, simulated: Array, promised: Array) -> bool:
        scores = self._scores(simulated)[lanes.start : lanes.stop]
        for lane in lanes.start + np.argsort(-scores, kind="stable"):
            if (detected := self._add(lane, simulated)) is not None:
                insist(np.isin(promised, detected).all(), "a test misses its fault in simulation")
                return True
        return False
