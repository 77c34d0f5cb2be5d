"""Graphs as one edge a line: two node names, and perhaps more columns."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from symlogic.core.errors import InputError
from symlogic.formats.files import PathLike, Source, read_source
from symlogic.formats.tables import Row, read_rows

#: A networkx graph, (tail, head) pairs, or the path of an edge list.
Edges = Any

_HEADERS = [("tester", "tested"), ("from", "to"), ("source", "target"), ("tail", "head")]


def read_edges(source: Source, most_columns: int = 2) -> list[Row]:
    """Rows of up to `most_columns` cells. A row of one cell is a node without edges."""
    rows = []
    for line, cells in read_rows(source, titles=False):
        cells = cells[: next((k for k, cell in enumerate(cells) if cell.startswith("#")), None)]
        cells = cells[0].split() if len(cells) == 1 else cells
        rows.append(Row(line, [cell for cell in cells if cell not in ("->", "--", "{}")]))
    heads = [tuple(cell.lower() for cell in row.cells[:2]) in _HEADERS for row in rows[:4]]
    rows = rows[heads.index(True) + 1 :] if any(heads) else rows
    for line, cells in rows:
        if not 1 <= len(cells) <= most_columns or "" in cells[:2]:
            raise source.error(
                f"expected the two ends of an edge, found {' '.join(cells)[:60]!r}", line
            )
    if not rows:
        raise source.error("there are no edges", 1)
    return rows


def directed_graph(
    edges: Edges | Iterable[tuple[Any, ...]] | PathLike, labelled: bool = False
) -> Any:
    """A networkx DiGraph. An undirected edge goes both ways; a third column is the ``label``."""
    import networkx

    if isinstance(edges, networkx.Graph):
        graph = networkx.DiGraph(edges)
    else:
        if isinstance(edges, str | os.PathLike):
            edges = [row.cells for row in read_edges(read_source(edges), 2 + labelled)]
        graph = networkx.DiGraph()
        for edge in edges:
            if not 1 <= len(edge) <= 2 + labelled:
                raise InputError(f"an edge is a pair of nodes, not {edge!r}")
            graph.add_nodes_from(edge[:2])
            if len(edge) > 1:
                graph.add_edge(edge[0], edge[1], **({"label": edge[2]} if len(edge) > 2 else {}))
    if not graph:
        raise InputError("the graph is empty")
    return graph
