"""The cheapest set cover, by integer programming."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from symlogic_solvers.budget import Budget, BudgetSpent
from symlogic_solvers.netlist import Array
from symlogic_solvers.workers import isolated

_DOMINANCE_ROWS = 3000


class Cover(NamedTuple):
    chosen: list[int]
    lower_bound: float  #: no cover costs less
    optimal: bool


def greedy_cover(table: Array, needed: Array, costs: Array) -> list[int]:
    """Rows of a (row, column) table, in the order picked, that cover each column often enough."""
    short, chosen = needed.astype(np.int64), []
    gains = table[:, short > 0].sum(axis=1)
    while (short > 0).any():
        row = int((gains / np.maximum(costs, 1e-300)).argmax())
        chosen.append(row)
        short -= table[row]
        gains -= table[:, table[row] & (short == 0)].sum(axis=1)
        gains[row] = -1
    for row in chosen[::-1]:
        if (short[table[row]] < 0).all():
            chosen.remove(row)
            short += table[row]
    return chosen


def cheapest_cover(
    table: Array,
    budget: Budget,
    needed: Array | None = None,
    costs: Array | None = None,
    nodes: int | None = None,
) -> Cover:
    """The best cover found within the budget and a limit on branch-and-bound `nodes`.

    Each column must be in at least `needed` rows of the table, by default one.
    """
    needed = np.ones(table.shape[1], np.int64) if needed is None else needed
    costs = np.ones(len(table)) if costs is None else costs
    chosen, bound = greedy_cover(table, needed, costs), 0.0
    if len(chosen) > 1 or len(set(costs)) > 1:
        task = partial(_solve, table, needed, costs, nodes, max(0.1, 0.8 * budget.remaining() - 1))
        try:
            found, bound = isolated(task, budget)
        except BudgetSpent:
            found = None
        covers = found is not None and (table[found].sum(axis=0) >= needed).all()
        if found is not None and covers and costs[found].sum() <= costs[chosen].sum():
            chosen = found
    else:
        bound = float(costs[chosen].sum())
    if (costs == np.round(costs)).all():
        bound = math.ceil(bound - 1e-6)
    cost = float(costs[chosen].sum())
    return Cover(sorted(chosen), min(bound, cost), bound >= cost * (1 - 1e-9))


def _solve(
    table: Array, needed: Array, costs: Array, nodes: int | None, seconds: float
) -> tuple[list[int] | None, float]:
    from scipy import optimize, sparse

    keys = np.column_stack([np.packbits(table.T, axis=1), needed])
    columns = np.unique(keys, axis=0, return_index=True)[1]
    if len(columns) <= _DOMINANCE_ROWS:  # a column that another one implies is no constraint
        part = table[:, columns].astype(np.float32)
        implied = (part.T @ part == part.sum(axis=0)[:, None]) & ~np.eye(len(columns), dtype=bool)
        stricter = needed[columns][:, None] >= needed[columns]
        columns = columns[~(implied & stricter).any(axis=0)]
    scale = float(costs.max()) or 1.0
    options = {"mip_rel_gap": 0, "time_limit": min(seconds, 1e9)}
    result = optimize.milp(
        costs / scale,
        integrality=np.ones(len(costs)),
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(
            sparse.csr_array(table[:, columns].T, dtype=float), lb=needed[columns]
        ),
        options=options | ({"node_limit": nodes} if nodes else {}),
    )
    bound = result.fun if result.status == 0 else result.get("mip_dual_bound") or 0.0
    chosen = None if result.x is None else np.flatnonzero(result.x > 0.5).tolist()
    return chosen, max(0.0, float(bound) * scale)
