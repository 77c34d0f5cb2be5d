"""The word that satisfies the most weight of literals, by core-guided MaxSAT. Runs in workers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from symlogic_solvers.cnf import cnf_literal, definitions
from symlogic_solvers.graph import FALSE, TRUE, Graph
from symlogic_solvers.sweeping import sweep
from symlogic_solvers.workers import publish

#: Stands for a word once the last that was asked for, or the last that exists, has been given.
EXHAUSTED = "-"

_SWEEP_CONFLICTS = 100


class Objective(NamedTuple):
    """Maximise the weight of the true `literals`, among words that make `allowed` true."""

    graph: Graph
    literals: Sequence[int]
    weights: Sequence[int]
    allowed: int = TRUE

    def swept(self) -> Objective:
        graph, (allowed, *literals) = sweep(
            self.graph, [self.allowed, *self.literals], _SWEEP_CONFLICTS
        )
        return Objective(graph, literals, self.weights, allowed)

    def merged(self) -> Counter[int]:
        weights: Counter[int] = Counter()
        for literal, weight in zip(self.literals, self.weights):
            weights[literal] += weight
        del weights[FALSE]
        return +weights


def best_words(
    objective: Objective,
    sweep_first: bool,
    words: int = 1,
    by_pattern: bool = False,
    report: bool = True,
) -> Iterator[tuple[int, str | None]]:
    """Yield (value, word) for the best words in order, with (upper bound, None) on the way.

    A bound holds for the words not yet given. With `by_pattern`, one word stands for all that
    make the same literals true.
    """
    from pysat.examples.rc2 import RC2Stratified
    from pysat.formula import WCNF

    if sweep_first:
        objective = objective.swept()
    graph, weights = objective.graph, objective.merged()
    total = sum(weights.values())
    del weights[TRUE]
    yield total, None
    formula, spare = WCNF(), len(graph.nodes)
    formula.extend(list(definitions(graph, graph.cone([objective.allowed, *weights]))))
    formula.append([spare], weight=1)  # RC2 wants a soft clause, and this one costs nothing
    if objective.allowed != TRUE:
        formula.append([cnf_literal(objective.allowed)])
    for literal, weight in weights.items():
        formula.append([cnf_literal(literal)], weight=weight)

    class Reporting(RC2Stratified):  # type: ignore[misc]
        def process_core(self: Any) -> None:
            super().process_core()
            if report:
                publish((total - self.cost, None))

    options = {"adapt": True, "exhaust": True, "minz": True, "nohard": words > 1}
    with Reporting(formula, solver="glucose4", **options) as solver:
        for _ in range(words):
            if (model := solver.compute()) is None:
                break
            true = set(model)
            yield total - solver.cost, "".join("01"[k + 1 in true] for k in range(graph.inputs))
            blocked = (
                [literal >> 1 for literal in weights] if by_pattern else range(1, graph.inputs + 1)
            )
            if not blocked:
                break
            solver.add_clause([-node if node in true else node for node in blocked])
    yield -1, EXHAUSTED
