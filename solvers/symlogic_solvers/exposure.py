"""Finding a word that exposes a defect, or tells two apart, with a general engine."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from symlogic_solvers.budget import Budget
from symlogic_solvers.differences import Differences, tell_apart
from symlogic_solvers.graph import Graph
from symlogic_solvers.injection import Injection
from symlogic_solvers.netlist import Netlist
from symlogic_solvers.queries import satisfy

_FIRST_SECONDS, _LAST_SECONDS = 4.0, 1e6
_BATCH_GATES = 20_000


class Question(NamedTuple):
    """Is there a word, outside `avoid`, that exposes all `defects`? Or tells one from `rival`?"""

    defects: tuple[Injection, ...]
    rival: Injection = Injection()
    avoid: Sequence[str] = ()


def expose(
    netlist: Netlist, questions: Sequence[Question], cube: str, engine: str, budget: Budget
) -> dict[int, str | None]:
    """For each question's index, a word inside a cube, or None if there is none.

    Questions that the budget left undecided are absent. With SAT, each batch of questions gets a
    slice of time that grows from round to round, so a hard one does not starve the rest.
    """

    def ask(batch: list[int], seconds: float = math.inf) -> dict[int, str | None]:
        allowed = budget.share(at_most=seconds)
        if allowed.spent():
            return {}
        graph = Graph(netlist.inputs)
        inputs = [free if bit == "-" else int(bit) for free, bit in zip(graph.variables, cube)]
        circuit = Differences(netlist, graph, inputs)
        literals = [_literal(circuit, graph, questions[k], cube, engine) for k in batch]
        found = satisfy(graph, literals, engine, allowed)
        return {batch[k]: word and _inside(word, cube) for k, word in found.items()}

    left = list(range(len(questions)))
    if engine in ("bdd", "simulation"):
        return ask(left)
    answers: dict[int, str | None] = {}
    seconds, size = _FIRST_SECONDS, max(1, _BATCH_GATES // netlist.size)
    while left and not budget.spent() and seconds < _LAST_SECONDS:
        batches = [left[k : k + size] for k in range(0, len(left), size)]
        for found in budget.map(partial(ask, seconds=seconds), batches, 4 * budget.jobs):
            answers |= found
        left, seconds, size = [k for k in left if k not in answers], 8 * seconds, 1
    return answers


def _literal(
    circuit: Differences[int], graph: Graph, question: Question, cube: str, engine: str
) -> int:
    rival = question.rival.forced(circuit)
    conditions = [
        tell_apart(circuit, graph, rival, defect.forced(circuit))
        if rival or engine in ("auto", "sat")
        else defect.tests(circuit)
        for defect in question.defects
    ]
    for word in question.avoid:
        if _inside(word, cube) == word:
            free_bits = "".join(bit if held == "-" else "-" for bit, held in zip(word, cube))
            conditions.append(graph.cube(free_bits) ^ 1)
    return graph.all_of(conditions)


def _inside(word: str, cube: str) -> str:
    return "".join(bit if held == "-" else held for bit, held in zip(word, cube))
