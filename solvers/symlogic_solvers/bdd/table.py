"""A BDD as flat arrays, read from the DDDMP text that both packages write at native speed."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from symlogic_solvers.netlist import Array


class NodeTable(NamedTuple):
    """An edge is ``2 * node + negated``. Node 0 is the constant false; children come first."""

    level: Array  #: 0 at the top; the constant's is the largest
    low: Array
    high: Array
    order: list[int]  #: the variable of each level
    root: int

    def layers(self) -> list[tuple[int, Array]]:
        """Each variable with its nodes, from the bottom up."""
        nodes = np.argsort(-self.level, kind="stable")[1:]
        groups = np.split(nodes, np.flatnonzero(np.diff(self.level[nodes])) + 1)
        return [(self.order[self.level[group[0]]], group) for group in groups if len(group)]

    def edge_probabilities(self, ones: Sequence[Any], zeros: Sequence[Any] | None = None) -> Array:
        """The probability of every edge. A complement has its own sum, so nothing cancels."""
        zeros = [1 - p for p in ones] if zeros is None else zeros
        exact = not all(isinstance(p, float) for p in ones)
        values = np.zeros(2 * len(self.level), object if exact else float)
        values[1] = 1
        for variable, nodes in self.layers():
            for negated in (0, 1):
                low, high = values[self.low[nodes] ^ negated], values[self.high[nodes] ^ negated]
                values[2 * nodes + negated] = low * zeros[variable] + high * ones[variable]
        return values

    def probability(self, ones: Sequence[Any]) -> Any:
        """Formulas are multiplied out as sparse polynomials, which is far quicker than as trees."""
        if not any(getattr(p, "free_symbols", False) for p in ones):
            return self.edge_probabilities(ones).item(self.root)
        import sympy

        ring, values = sympy.sring(list(map(sympy.S, ones)))
        boxed = [np.empty(1, object) for _ in values]
        for box, value in zip(boxed, values):
            box[0] = value
        return ring(self.edge_probabilities(boxed).item(self.root)).as_expr()

    def word_count(self) -> int:
        variables = len(self.order)
        values = np.zeros(2 * len(self.level), object)
        values[1] = 1 << variables
        for _, nodes in self.layers():
            values[2 * nodes] = (values[self.low[nodes]] + values[self.high[nodes]]) >> 1
            values[2 * nodes + 1] = (1 << variables) - values[2 * nodes]
        return int(values[self.root])


@contextlib.contextmanager
def scratch_file() -> Iterator[str]:
    """A path that, where the system allows, leaves nothing behind if the process is killed."""
    if hasattr(os, "memfd_create") and Path("/proc/self/fd").is_dir():
        with os.fdopen(os.memfd_create("bdd")) as file:
            yield f"/proc/self/fd/{file.fileno()}"
    else:
        with tempfile.TemporaryDirectory() as folder:
            yield str(Path(folder, "bdd"))


def read_dddmp(path: str, order: Sequence[int]) -> NodeTable:
    """`order` has the variable of each level. In the file, node 1 is the constant true."""
    head, _, body = Path(path).read_bytes().partition(b".nodes\n")
    header = {name: values for name, *values in map(bytes.split, head.splitlines())}
    levels = np.array(sorted(map(int, header.get(b".permids", []))), np.int32)
    count = int(header[b".nnodes"][0])
    body = body[body.index(b"\n") + 1 : body.rindex(b".end")]
    rows = np.fromstring(body, np.int32, sep=" ") if count > 1 else np.zeros(3, np.int32)
    position, high, low = rows.reshape(max(1, count - 1), -1)[: count - 1, -3:].T

    def edges(references: Array) -> Array:
        # Node 0 here is false, so each edge into the constant changes its sign.
        return np.asarray(
            2 * (abs(references) - 1) + ((references < 0) ^ (abs(references) == 1)), np.int32
        )

    first = np.zeros(1, np.int32)
    root = int(edges(np.array(int(header[b".rootids"][0]))))
    return NodeTable(
        np.concatenate([first + len(order), levels[position]]),
        np.concatenate([first, edges(low)]),
        np.concatenate([first, edges(high)]),
        list(order),
        root,
    )
