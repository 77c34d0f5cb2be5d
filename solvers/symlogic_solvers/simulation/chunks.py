"""Streaming a sequence of words through the cores in constant memory."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from symlogic_solvers.budget import Budget
from symlogic_solvers.netlist import Array, Netlist
from symlogic_solvers.simulation.propagation import Workspace, workspace
from symlogic_solvers.simulation.words import LANES, Words, live_lanes

Value = TypeVar("Value")

_GATE_BLOCKS_PER_CHUNK = 1 << 19


class Chunk(NamedTuple):
    first: int  #: the number of its first word
    count: int  # type: ignore[assignment]
    blocks: Array
    live: Array  #: for each block, the lanes that hold a word
    space: Workspace


def sweep(
    netlist: Netlist,
    words: Words,
    task: Callable[[Chunk], Value],
    budget: Budget,
    blocks_per_chunk: int | None = None,
) -> Iterator[Value]:
    """Run a task on successive chunks of words and yield its results in order.

    Ends early when the budget is spent; a chunk that was cut short is not yielded.
    """
    step = blocks_per_chunk or max(1, min(1024, _GATE_BLOCKS_PER_CHUNK // max(1, netlist.size)))
    total = -(-words.count // LANES)
    local = threading.local()

    def run(start: int) -> tuple[Value, bool]:
        if not hasattr(local, "space"):
            local.space = workspace(netlist)
        stop = min(start + step, total)
        count = min(words.count, stop * LANES) - start * LANES
        blocks = words.blocks(start, stop)
        value = task(Chunk(start * LANES, count, blocks, live_lanes(count), local.space))
        return value, not budget.stop[0]

    for value, whole in budget.map(run, range(0, total, step)):
        if not whole:
            return
        yield value
