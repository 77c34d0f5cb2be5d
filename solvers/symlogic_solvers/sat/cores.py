"""Core-guided MaxSAT (OLL) on one part of an objective, in a form that parts can be joined in.

A *goal* is a literal of the graph, or ``(counter, k)``: "fewer than k of its goals fail". A core is
a set of goals that cannot all hold. It proves a loss, and gives way to a counter of its failures.
On every word, the loss at first equals the loss proved plus the weight of the goals that now fail.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from symlogic_solvers.network.xag import TRUE, Xag
from symlogic_solvers.sat.cnf import cnf_literal, definitions
from symlogic_solvers.sat.journal import Journal

#: Conflicts and propagations for one call. The latter spare a large part a whole assignment.
_CORE, _SHRINK, _EXHAUST = (20_000, 1 << 30), (60, 100_000), (200, 100_000)
_OUTCOMES = False, True, None


class Counter:
    """A totalizer: a balanced tree that counts the failures among some goals."""

    __slots__ = ("goals", "halves")

    def __init__(self, goals: Sequence[Goal]) -> None:
        self.goals, half = goals, len(goals) // 2
        self.halves = [Counter(goals[:half]), Counter(goals[half:])] if half else []

    def below(self, count: int) -> Goal:
        return (self, count) if self.halves else self.goals[0]


Goal = int | tuple[Counter, int]


class Part:
    """Weighted goals, and a solver that holds only their cones. `required` is true throughout."""

    def __init__(self, graph: Xag, required: int, journal: Journal) -> None:
        from pysat.solvers import Solver

        # Glucose looks at its limits only when it restarts, which can be minutes later.
        self._graph, self._solver = graph, Solver(name="minisat22")
        self._journal, self.propagations = journal, 0
        self._loaded: set[int] = set()
        self._numbers: dict[int, int] = {}  # of the solver, for the graph's CNF literals
        self._literals: dict[Goal, int] = {}
        self._goals: dict[int, Goal] = {}
        self._variables = 0
        self._weights: dict[int, int] = {}
        self._hard: set[int] = set()
        #: The counters of new cores. They wait until the other goals can hold together.
        self._waiting: list[tuple[Goal, int]] = []
        self._cores: list[Sequence[Goal]] = []
        #: The literals last seen to hold together, if no goal was left out.
        self._holding: set[int] | None = None
        #: Whether the last search ended with all goals true.
        self.solved = False
        #: Whether no goal was dropped, so that a word on which all hold is the best.
        self.complete = True
        if required != TRUE:
            self._solver.add_clause([self._literal(required)])

    def close(self) -> None:
        self._solver.delete()

    def add(self, goal: Goal, weight: int) -> None:
        literal = self._literal(goal)
        self._weights[literal] = self._weights.get(literal, 0) + weight

    def absorb(self, other: Part) -> None:
        """Take over the goals of another part, and what its cores have shown."""
        for literal, weight in other._weights.items():
            self.add(other._goals[literal], weight)
        self._waiting += other._waiting
        self._cores += other._cores
        self.complete &= other.complete
        for core in other._cores:
            self._solver.add_clause([-self._literal(goal) for goal in core])
        other.close()

    def drop_unsettled(self) -> None:
        """Keep the goals that last held together. To leave out the rest only hides some loss."""
        if (holding := self._holding) is not None:
            self._weights = {k: weight for k, weight in self._weights.items() if k in holding}
            self._waiting, self.solved, self.complete = [], True, False

    def _literal(self, goal: Goal) -> int:
        """A literal of the solver that implies the goal."""
        undefined: list[tuple[Counter, int]] = []
        literal = self._named(goal, undefined)
        while undefined:
            counter, count = undefined.pop()
            own, (left, right) = self._literals[counter, count], counter.halves
            for some in range(max(0, count - len(right.goals)), min(count, len(left.goals)) + 1):
                shares = ((left, some), (right, count - some))
                either = [self._named(half.below(k), undefined) for half, k in shares if k]
                self._solver.add_clause([-own, *either])
        return literal

    def _named(self, goal: Goal, undefined: list[tuple[Counter, int]]) -> int:
        if goal not in self._literals:
            if isinstance(goal, int):
                literal = self._load(goal)
            else:
                literal = self._variables = self._variables + 1
                undefined.append(goal)
            self._literals[goal], self._goals[literal] = literal, goal
        return self._literals[goal]

    def _load(self, literal: int) -> int:
        fresh, numbers = self._graph.cone([literal], self._loaded), self._numbers
        for number, node in enumerate(fresh, self._variables + 1):
            numbers[node], numbers[-node] = number, -number
        self._variables += len(fresh)
        add = self._solver.solver.add_clause
        for clause in definitions(self._graph, fresh):
            add([numbers[item] for item in clause])
        return numbers[cnf_literal(literal)]

    def _solve(self, assumed: list[int], effort: tuple[int, int]) -> bool | None:
        self._solver.conf_budget(effort[0])
        self._solver.prop_budget(effort[1])
        outcome: bool | None = self._solver.solve_limited(assumed)
        return outcome

    def _ask(self, assumed: list[int], effort: tuple[int, int]) -> tuple[bool | None, list[int]]:
        """Whether the literals can hold together, and in a search for a core, a small one."""

        def solve() -> list[int]:
            before = self._solver.accum_stats()["propagations"]
            outcome = self._solve(assumed, effort)
            core = self._core() if outcome is False and effort == _CORE else []
            spent = self._solver.accum_stats()["propagations"] - before
            return [_OUTCOMES.index(outcome), spent, *core]

        outcome, spent, *core = self._journal.answer((self._variables, assumed), solve)
        self.propagations += spent
        return _OUTCOMES[outcome], core

    def losses(self, slack: int) -> Iterator[int]:
        """Yield the loss that each core proves of the words that lose less than `slack`."""
        self.solved = False
        # Heavy goals go first, unless most goals weigh the same.
        weights = sorted(self._weights.values()) or [1]
        least = 1 if weights[0] == weights[len(weights) // 2] else weights[-1]
        while slack > 0:
            for literal in [k for k, weight in self._weights.items() if weight >= slack]:
                if literal not in self._hard:
                    self._hard.add(literal)
                    self._solver.add_clause([literal])
            assumed = [k for k, w in self._weights.items() if w >= least and k not in self._hard]
            outcome, core = self._ask(assumed, _CORE)
            if outcome is None:
                return
            if outcome and least <= min(self._weights.values(), default=least):
                self._holding = set(self._weights)
            if not outcome:
                loss = self._relax(core) if core else slack
                slack -= loss
                yield loss
            elif self._waiting:
                while self._waiting:
                    self.add(*self._waiting.pop())
            elif lighter := [weight for weight in self._weights.values() if weight < least]:
                least = (max(lighter) + 1) // 2
            else:
                self.solved = True
                return

    def _core(self) -> list[int]:
        """The last refutation's goals, less those that a short search shows it can do without."""
        doubtful = sorted(self._solver.get_core() or (), key=lambda k: -self._weights[k])
        needed: list[int] = []
        while doubtful and len(doubtful) + len(needed) > 1:
            literal = doubtful.pop()
            if self._solve(needed + doubtful, _SHRINK) is False:
                used = set(self._solver.get_core() or ())
                doubtful = [k for k in doubtful if k in used]
            else:
                needed.append(literal)
        return sorted(needed + doubtful)

    def _relax(self, core: list[int]) -> int:
        weight, goals = min(self._weights[k] for k in core), [self._goals[k] for k in core]
        for literal, goal in zip(core, goals):
            self._weights[literal] -= weight
            if not self._weights[literal]:
                del self._weights[literal]
            if not isinstance(goal, int) and goal[1] < len(goal[0].goals):
                self._waiting.append(((goal[0], goal[1] + 1), weight))
        self._solver.add_clause([-literal for literal in core])
        self._cores.append(goals)
        counter = Counter(goals)
        for failing in range(1, len(goals)):
            literal = self._literal((counter, failing + 1))
            if self._ask([literal], _EXHAUST)[0] is not False:
                self._waiting.append(((counter, failing + 1), weight))
                return failing * weight
            self._solver.add_clause([-literal])
        return len(goals) * weight

    def word(self) -> str:
        """The word on which a `solved` part loses no more than was proved."""
        true = set(self._solver.get_model() or ())
        inputs = range(1, self._graph.inputs + 1)
        return "".join("01"[self._numbers.get(node) in true] for node in inputs)
