"""ATPG: random words first, then SAT with dynamic compaction for each remaining fault."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence

import numpy as np

from symlogic.atpg import hard_faults
from symlogic.atpg.checkpoint import AtpgState
from symlogic.atpg.detection_matrix import AtpgProblem
from symlogic.core.progress import Progress
from symlogic.core.result import insist
from symlogic_solvers.bdd import CutRange
from symlogic_solvers.circuit_sat import DETECTED, FREE, HARD, UNTESTABLE, CubeSearch, cube_text
from symlogic_solvers.network import Array, Injection, Stages
from symlogic_solvers.queries import Miter, Reach, solve_miters
from symlogic_solvers.runtime import BudgetSpent, clock
from symlogic_solvers.sat import LARGE_WINDOWS, SMALL_WINDOWS, Window
from symlogic_solvers.simulation import (
    EARLY_WORDS,
    LANES,
    LANES_OF_A_CUBE,
    UNDETECTED,
    Fuzzer,
    Listed,
    first_detections,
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
_WAVE = 400


class PatternGenerator:
    """Adds words until no fault is short of detections. Whatever stops it, its state is true."""

    def __init__(self, problem: AtpgProblem, state: AtpgState, short: Array) -> None:
        self.problem, self._keep = problem, state.keep
        self.words, self.short = state.words, short
        self._hard = np.zeros(len(self.short), bool)
        self._untestable = 0
        self._several = bool(problem.needed.max(initial=0) > 1)
        self._next_probe = _FEW_HARD
        self._fell_back = self._exhaustible = False
        self._known = {word.tobytes() for word in (*problem.given, *self.words)}
        self._fuzzer = Fuzzer(problem.netlist.inputs, self.words, problem.random)
        self._searches, self._most_conflicts = [problem.search], problem.search.conflicts
        self._progress = Progress()
        self._deadline, self._block_seconds = problem.budget.deadline, 0.0
        self._half_time = (clock() + self._deadline) / 2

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
                if deep and not self._several:
                    self._take_early_words()
                self._fall_back(locally=deep)
            if engine in ("auto", "sat", SEARCH_ONLY):
                self._search(work, classify, ranges)
            if engine != SEARCH_ONLY:
                self._ask_general_engine("sat" if engine == "auto" else engine)

    def _search(
        self, work: int, classify: bool, ranges: Callable[[], list[CutRange]] | None
    ) -> None:
        search, most = self.problem.search, self._most_conflicts
        self._open()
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
            self._fuzz(_FRUITLESS_BLOCKS, 0)
            many = len(self._open()) >= hard_faults.MANY_FAULTS
            if ranges and many:
                self._go_by_stages(ranges())
            self._prove_locally(LARGE_WINDOWS)
            if ranges and not many and self.short.any():
                self._go_by_stages(ranges())

    def _open(self) -> Array:
        """The faults that are short of detections, the hardest first."""
        found = np.flatnonzero(self.short > 0)
        total = max(1, len(self.short))
        coverage = 100 * (1 - (len(found) + self._untestable) / total)
        message = "coverage %.2f%% with %d tests; %d faults left"
        self._progress(message, coverage, len(self.words), len(found), share=1 - len(found) / total)
        self._keep()
        # The words are replayed at the end, and that must fit the limit too. Where one detection
        # is enough, the first block drops most faults.
        blocks = 2 + (len(self.problem.given) + len(self.words)) // LANES * self._several
        self.problem.budget.deadline = self._deadline - 1.5 * blocks * self._block_seconds
        return found[np.argsort(self.problem.detectability[found], kind="stable")]

    def _random_phase(self) -> None:
        problem = self.problem
        for _ in range(_SCREENING_BLOCKS):
            rare = np.flatnonzero(problem.detectability < LANES // 8)
            problem.simulator.fill(problem.held)
            self._simulate(rare)
            problem.detectability[problem.detectability >= LANES // 8] += LANES
            problem.detectability[rare] += problem.simulator.detections()

    def _take_early_words(self) -> None:
        """Drop the easy faults, on which a whole block would take long. So will the replay."""
        problem, left, start = self.problem, self._open(), clock()
        words, codes = self._drawn()[:EARLY_WORDS], problem.faults[left]
        first, _ = first_detections(problem.netlist, Listed(words), codes, problem.budget)
        self._block_seconds = clock() - start
        self.words += list(words[np.unique(first[first != UNDETECTED])])
        self._known.update(word.tobytes() for word in self.words)
        self.short[left[first != UNDETECTED]] = 0
        self._fuzzer.reward(int(np.sum(first[first != UNDETECTED] >= EARLY_WORDS // 2)))

    def _drawn(self) -> Array:
        return np.where(self.problem.held == FREE, self._fuzzer.draw(), self.problem.held)

    def _simulate(self, faults: Array) -> None:
        """The first block, on all faults, tells how long the replay will take."""
        start = clock()
        self.problem.simulator.simulate(self.problem.faults[faults])
        self._block_seconds = self._block_seconds or clock() - start

    def _classify(self) -> None:
        """Settle the faults that random words miss, so that no cube wastes work on them."""
        problem = self.problem
        unseen = np.flatnonzero((problem.detectability == 0) & (self.short > 0))
        for start in range(0, len(unseen) * (len(unseen) <= _MOST_CLASSIFIED), _CLASSIFIED_AT_ONCE):
            if self._fell_back:
                return
            part = unseen[start : start + _CLASSIFIED_AT_ONCE]
            self._note_verdicts(part, problem.search.try_each(problem.faults[part]))
            self._progress(
                "classifying faults: %d of %d", start, len(unseen), share=start / len(unseen)
            )
            self._keep()

    def _note_verdicts(self, faults: Array, verdicts: Array) -> None:
        self._mark_untestable(faults[verdicts == UNTESTABLE])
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
        left = self._open()
        sample = left[:: 1 + len(left) // _PROBED]
        untried = self.problem.faults[sample[~self._hard[sample]]]
        hard = np.sum(self.problem.search.try_each(untried) == HARD) + self._hard[sample].sum()
        return bool(4 * hard >= len(sample))

    def _fall_back(self, locally: bool = True) -> None:
        """Where the search mostly gives up, do all that simulation and local proofs can."""
        self._fell_back = True
        self._fuzz(_FRUITLESS_BLOCKS, 0.002)
        if self._mostly_gives_up():
            self._fuzz(8 * _FRUITLESS_BLOCKS, 0)
        if locally:
            self._prove_locally(SMALL_WINDOWS)

    def _fuzz(self, patience: int, share: float) -> None:
        """Take the fuzzer's words, until so many blocks in a row detect only a `share` at most."""
        fruitless = 0
        while fruitless < patience and len(left := self._open()):
            self.problem.simulator.take(self._drawn())
            before = int(self.short.sum())
            self._take_useful(left)
            lacking = int(self.short.sum())
            self._fuzzer.reward(before - lacking)
            fruitless = 0 if before - lacking > share * before else fruitless + 1

    def _take_useful(self, faults: Array) -> None:
        """Add the candidates that detect any of some faults, the most useful first."""
        self._simulate(faults)
        while (scores := self._scores(faults)).any():
            if self._add(int(scores.argmax()), faults) is None:
                break

    def _scores(self, simulated: Array) -> Array:
        return self.problem.simulator.scores(np.minimum(self.short[simulated], 1).astype(np.int64))

    def _prove_locally(self, windows: Sequence[Window]) -> None:
        recent = self.words[-2 * LANES :]
        self._settle(hard_faults.by_windows(self.problem, self._open(), recent, windows))

    def _try_every_word(self) -> None:
        """Unless so few faults are left that SAT is likely to be quicker."""
        if len(self._open()) > _FEW_HARD and not self._fell_back:
            self._prove_locally(SMALL_WINDOWS)
        if len(left := self._open()) > _FEW_HARD:
            self._settle(hard_faults.by_every_word(self.problem, left))

    def _go_by_stages(self, ranges: list[CutRange]) -> None:
        """In waves, since a test for one hard fault often detects its neighbours."""
        if not ranges:
            return
        stages = Stages(self.problem.netlist)
        for reach in _REACHES:
            untried, before = np.ones(len(self.short), bool), self.short.sum()
            while len(left := np.sort((left := self._open())[untried[left]])):
                untried[wave := left[:: -(-len(left) // _WAVE)]] = False
                self._settle(hard_faults.by_stages(self.problem, wave, stages, ranges, reach))
                if self.problem.budget.spent():
                    raise BudgetSpent
            if self.short.sum() == before:
                return

    def _settle(self, verdicts: hard_faults.Verdicts) -> None:
        simulator, found = self.problem.simulator, list(verdicts)
        self._mark_untestable(np.array([k for k, cube in found if cube is None], np.int64))
        cubes, lot = [cube for _, cube in found if cube is not None], LANES // LANES_OF_A_CUBE
        for start in range(0, len(cubes), lot):
            simulator.fill_each(cubes[start : start + lot])
            self._take_useful(self._open())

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

    def _mark_untestable(self, faults: Array) -> None:
        self._untestable += int(np.count_nonzero(self.short[faults]))
        self.problem.needed[faults] -= self.short[faults]
        self.short[faults] = 0

    def _grow_cubes(self, work: int) -> None:
        problem = self.problem
        while len(targets := (left := self._open())[~self._hard[left]]):
            if len(self.words) >= _SINGLY and len(targets) >= _FEWEST_FOR_A_LOT:
                self._grow_a_lot(targets, work)
                continue
            cube, verdicts = problem.search.grow(problem.faults[targets], work)
            self._note_verdicts(targets, verdicts)
            promised = targets[(verdicts == DETECTED) & (self.short[targets] > 0)]
            if len(promised) and not self._offer(cube, LANES, promised):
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
                self._hard[promised[0]] |= not self._take_best(lanes, left, promised)
        for own, _, verdicts in grown:
            self._note_verdicts(own, verdicts)

    def _offer(self, cube: Array, lanes: int, promised: Array) -> bool:
        """Add the fill of a cube that detects most, among those that are not in the set yet."""
        simulator, left = self.problem.simulator, np.flatnonzero(self.short > 0)
        simulator.fill(cube)
        simulator.simulate(self.problem.faults[left], lanes)
        return self._take_best(range(lanes), left, promised)

    def _take_best(self, lanes: range, simulated: Array, promised: Array) -> bool:
        scores = self._scores(simulated)[lanes.start : lanes.stop]
        for lane in lanes.start + np.argsort(-scores, kind="stable"):
            if (detected := self._add(lane, simulated)) is not None:
                insist(np.isin(promised, detected).all(), "a test misses its fault in simulation")
                return True
        return False

    def _ask_general_engine(self, engine: str) -> None:
        problem = self.problem
        several = self._several or len(problem.given) > 0
        while len(left := self._open()):
            used = to_words(np.vstack([problem.given, *self.words])) if several else []
            faults = problem.faults[left].tolist()
            miters = [Miter((Injection.stuck_at(fault),), avoid=used) for fault in faults]
            cube = cube_text(problem.held)
            answers = solve_miters(problem.netlist, miters, cube, engine, problem.budget)
            self._mark_untestable(left[[k for k, word in answers.items() if word is None]])
            for k, word in sorted(answers.items()):
                if word is not None and self.short[left[k]]:
                    self._offer(to_bits([word], len(cube))[0], 1, left[k : k + 1])
            if len(answers) < len(left):
                return
