"""The incumbent: the best words and the upper bound so far, as a checkpoint holds them."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from symlogic.core.progress import Progress
from symlogic.formats.checkpoints import Checkpoint
from symlogic.soft_errors.peak.objective import PeakProblem

#: Words with their weights.
Found = dict[str, int]


def best_of(words: Found, top: int) -> Found:
    """Of words that tie, the earlier ones stay."""
    return dict(sorted(words.items(), key=lambda item: -item[1])[:top])


@dataclass
class Enumeration:
    """How far a run through a sequence of words has come."""

    order: tuple[int, ...] | None = None  #: of the inputs, if the sequence is of every word
    tried: int = 0
    words: Found = field(default_factory=dict)
    ties: int = 0  #: how many of the words tried reach the best weight among them


class Incumbent:
    """The best `top` words so far with their weights, and a bound on every word's weight."""

    def __init__(self, problem: PeakProblem, top: int, checkpoint: Checkpoint) -> None:
        self.problem, self.top, self.checkpoint = problem, top, checkpoint
        saved = checkpoint.get("standing") or {}
        self.words: Found = saved.get("words", {})
        self.bound: int = saved.get("bound", problem.ceiling)
        #: Whether no word outside `words` beats one inside.
        self.ranked: bool = saved.get("ranked", False)
        #: How many words are known to reach the best weight, and whether those are all.
        self.critical: int = saved.get("critical", 0)
        self.counted: bool = saved.get("counted", False)
        #: The cubes that may yet hold a better word, each with a bound.
        self.open: dict[str, int] = saved.get("open", {"-" * problem.netlist.inputs: self.bound})
        #: For a cube that was cut short, the floor of its search and the solver's answers.
        self.journals: dict[str, tuple[int, list[list[int]]]] = saved.get("journals", {})
        #: The run through every word, once it has begun.
        self.enumeration = Enumeration(**saved["trial"]) if saved.get("trial") else None
        self._progress = Progress()

    @property
    def best(self) -> int:
        return max(self.words.values(), default=-1)

    @property
    def settled(self) -> bool:
        return self.ranked or (self.top == 1 and self.best == self.bound)

    def offer(self, word: str, weight: int) -> None:
        self.offer_all({word: weight})

    def offer_all(self, found: Found) -> None:
        self.words = best_of(self.words | found, self.top)
        if self.words:
            self.report()

    def report(self) -> None:
        limits = (float(weight * self.problem.unit) for weight in (self.best, self.bound))
        self._progress("the peak is between %.6g and %.6g", *limits)

    def keep(self, now: bool = False) -> None:
        self.checkpoint.keep("standing", self._state, now)

    def _state(self) -> dict[str, Any]:
        return {
            "words": dict(self.words),
            "bound": self.bound,
            "ranked": self.ranked,
            "critical": self.critical,
            "counted": self.counted,
            "open": dict(self.open),
            "journals": dict(self.journals),
            "trial": self.enumeration and asdict(self.enumeration),
        }
