"""Partition-based MaxSAT: the peaks of a circuit's parts bound the whole, and parts then join.

Small parts give small cores at little cost. A joined part starts from what its halves have proved,
so only the loss that comes from their shared inputs is left to find. Runs in workers.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from symlogic_solvers.network.clustering import nested_parts
from symlogic_solvers.network.netlist import Array
from symlogic_solvers.network.xag import FALSE, TRUE
from symlogic_solvers.sat.cores import Part
from symlogic_solvers.sat.journal import Entry, Journal
from symlogic_solvers.sat.maxsat import Objective, ObjectiveTerms

#: Sweeping takes more than linear time, and on a larger graph it would hold up the first bound.
_SWEPT_NODES = 100_000
_FIRST_TERMS = 48
#: Giving up on a part costs new cubes, so even a small one has the effort of so many more terms.
_SPARE_TERMS = 750


class Partitioned(NamedTuple):
    """Each row of `owners` gives every term its part. Parts join from row to row.

    `regions` does the same for the inputs.
    """

    objective: Objective
    owners: Array
    regions: Array


class Cutoff(NamedTuple):
    """Stop once no word can pass `floor`.

    A part is left once so many `propagations` for each of its terms do not narrow the gap.
    """

    floor: int
    propagations: int


def _tidied(objective: Objective) -> Objective:
    nodes = objective.graph.cone([objective.allowed, *objective.literals])
    return objective.swept() if len(nodes) <= _SWEPT_NODES else objective


def partitioned(terms: ObjectiveTerms) -> Partitioned:
    objective, nets = _tidied(terms.objective()), terms.nets()
    homes = {literal: net for literal, net in zip(objective.literals, nets) if literal > TRUE}
    loads = np.bincount(list(homes.values()), minlength=terms.netlist.size).tolist()
    levels = [*nested_parts(terms.netlist, loads), np.zeros(terms.netlist.size)]
    rows = np.array(levels, np.int32)
    return Partitioned(objective, rows[:, nets], rows[:, : terms.netlist.inputs].copy())


class _Group:
    """The terms of one part. They get a solver once they are enough to be worth one."""

    def __init__(self) -> None:
        self.fresh: list[int] = []
        self.parts: list[tuple[int, Part]] = []  #: each with its number of terms

    @property
    def terms(self) -> int:
        return len(self.fresh) + sum(terms for terms, _ in self.parts)

    def due(self) -> bool:
        solved = max((terms for terms, _ in self.parts), default=0)
        return self.terms >= max(_FIRST_TERMS, 1.25 * solved) and not self.stalled

    @property
    def stalled(self) -> bool:
        """What was too hard alone would be harder with more."""
        return not all(part.solved for _, part in self.parts)

    def joined(self, objective: Objective, weights: dict[int, int], journal: Journal) -> Part:
        """The largest part keeps its solver, with all that this has learnt."""
        terms, parts = self.terms, [part for _, part in sorted(self.parts, key=lambda p: -p[0])]
        part, *others = parts or [Part(objective.graph, objective.allowed, journal)]
        for other in others:
            part.absorb(other)
        for literal in self.fresh:
            part.add(literal, weights[literal])
        self.fresh, self.parts = [], [(terms, part)]
        return part


def _growing_parts(
    objective: Objective, owners: Array, journal: Journal
) -> Iterator[tuple[Part, int, bool]]:
    """Each part in turn with its number of terms, and whether it is the whole."""
    weights = objective.merged()
    places = {x: place for place, x in enumerate(objective.literals) if x > TRUE and x in weights}
    groups: dict[int, _Group] = {}  # by the place of any one term
    for literal, place in places.items():
        groups[place] = _Group()
        groups[place].fresh.append(literal)
    for level, row in enumerate(owners.tolist(), 1):
        leaders: dict[int, int] = {}
        for place in list(groups):
            if (leader := leaders.setdefault(row[place], place)) != place:
                group = groups.pop(place)
                groups[leader].fresh += group.fresh
                groups[leader].parts += group.parts
        if level == len(owners) or len(groups) <= 1:
            break
        for group in groups.values():
            if group.due():
                yield group.joined(objective, weights, journal), group.terms, False
    whole = next(iter(groups.values()), _Group())
    if not whole.stalled:
        yield whole.joined(objective, weights, journal), whole.terms, True


class Advance(NamedTuple):
    """A bound, a word if it reaches that, and the journal's entries from the place `start` on."""

    bound: int
    word: str | None
    start: int
    entries: list[Entry]


def best_in_cube(
    problem: Partitioned, cube: str, cutoff: Cutoff, old: Sequence[Entry] = ()
) -> Iterator[Advance]:
    """Yield falling bounds on the words of a cube, and at last perhaps the best word.

    No bound is below the floor. The cube's constants simplify the graph first. With the `old`
    entries of a run that had the same cutoff, the search is soon where that one stopped.
    """
    objective = problem.objective
    if cube.strip("-"):
        objective = _tidied(objective.within(cube))
    graph, *terms = objective
    journal, start = Journal((graph.nodes, terms, problem.owners.tolist(), cutoff), old), 0
    for bound, word in _bounds(objective, problem.owners, cutoff, journal):
        if word is not None:  # the journal does not keep models, so this answer stays out
            word = "".join(bit if held == "-" else held for bit, held in zip(word, cube))
            yield Advance(bound, word, start, [])
        else:
            yield Advance(bound, None, start, journal.entries[start:])
            start = len(journal.entries)


def _bounds(
    objective: Objective, owners: Array, cutoff: Cutoff, journal: Journal
) -> Iterator[tuple[int, str | None]]:
    bound = cutoff.floor if objective.allowed == FALSE else sum(objective.merged().values())
    yield max(bound, cutoff.floor), None
    if bound <= cutoff.floor:
        return
    for part, terms, whole in _growing_parts(objective, owners, journal):
        gap, allowance = bound - cutoff.floor, (terms + _SPARE_TERMS) * cutoff.propagations
        limit = part.propagations + allowance
        for loss in part.losses(gap):
            bound -= loss
            yield max(bound, cutoff.floor), None
            if 8 * (bound - cutoff.floor) <= 7 * gap:
                gap, limit = bound - cutoff.floor, part.propagations + allowance
            if part.propagations > limit:
                break
        if bound <= cutoff.floor:
            return
        if not part.solved:
            part.drop_unsettled()
        elif whole and part.complete:
            yield bound, part.word()
