"""Fault simulation with fault dropping: the first word that detects each fault."""

from __future__ import annotations

from functools import partial
from itertools import product

import numpy as np

from symlogic_solvers.network.netlist import Array, Netlist
from symlogic_solvers.runtime.budget import Budget
from symlogic_solvers.runtime.kernel_cache import kernel
from symlogic_solvers.simulation.chunks import (
    Chunk,
    ChunkRunner,
    Piece,
    chunk_blocks,
    pieces,
)
from symlogic_solvers.simulation.faults import deal, detecting, fault_roots, observe_faults
from symlogic_solvers.simulation.lanes import any_lane, load, lowest_bit
from symlogic_solvers.simulation.packing import EARLY_WORDS, early_detections, errors_go_far
from symlogic_solvers.simulation.words import LANES, Words, unpack

UNDETECTED = np.iinfo(np.int64).max

_GROWTH = 4
_CHUNKS_PER_CORE = 12
_FEWEST_FAULTS = 4000


@kernel
def _drop_faults(
    netlist: Netlist, chunk: Chunk, faults: Array, places: Array, first: Array, stop: Array
) -> None:
    left = len(faults)
    for block in range(len(chunk.blocks)):
        live = load(chunk.live, block)
        if not observe_faults(netlist, chunk.space, chunk.blocks[block], live, faults[:left], stop):
            return
        kept = 0
        for k in range(left):
            lanes = detecting(netlist, chunk.space, faults[k])
            if any_lane(lanes):
                first[places[k]] = chunk.first + block * LANES + lowest_bit(lanes)
            else:
                faults[kept], places[kept] = faults[k], places[k]
                kept += 1
        left = kept
        if left == 0:
            return


def first_detections(
    netlist: Netlist, words: Words, faults: Array, budget: Budget
) -> tuple[Array, bool]:
    """For each fault, the number of the first word that detects it, or `UNDETECTED`.

    Words go in rounds that grow, and a detected fault is left out of later rounds. A round with
    too few chunks for the cores divides the fault list too. The flag is false if the budget ended
    the run.
    """
    first = np.full(len(faults), UNDETECTED)
    left = np.argsort(fault_roots(netlist, faults), kind="stable")
    start, total, runner = 0, -(-words.count // LANES), ChunkRunner[Array](netlist)
    if total and _errors_go_far(runner, words, faults[left], budget):
        bits = unpack(words.blocks(0, 1))[: min(words.count, EARLY_WORDS)]
        early = early_detections(netlist, bits, faults[left], budget)
        first[left[early >= 0]], left = early[early >= 0], left[early < 0]
        if budget.stop[0] or len(bits) == words.count:
            return first, not budget.stop[0]
    while start < total and len(left):
        width = budget.width
        stop = min(total, start + (_GROWTH * max(start, width) if start else 1))
        step = min(chunk_blocks(netlist), -(-(stop - start) // (_CHUNKS_PER_CORE * width)))
        starts = range(start, stop, step)
        shares = 1
        if len(starts) < width:
            shares = min(-(-width // len(starts)), 1 + len(left) // _FEWEST_FAULTS)
        parts = deal(left, shares)
        task = partial(_first_of_share, runner, [(faults[part], first[part]) for part in parts])
        jobs, count = product(range(shares), pieces(words, starts)), shares * len(starts)
        small = shares == 1 and stop - start <= chunk_blocks(netlist)
        done = 0
        for found in budget.spread(task, jobs, count, small):
            if found is None:
                break
            part = parts[done // len(starts)]
            first[part], done = np.minimum(first[part], found), done + 1
        if done < count:
            return first, False
        start, left = stop, left[first[left] == UNDETECTED]
    return first, True


def _errors_go_far(runner: ChunkRunner[Array], words: Words, faults: Array, budget: Budget) -> bool:
    if len(faults) < _FEWEST_FAULTS:
        return False
    return bool(runner.run(partial(errors_go_far, faults), next(pieces(words, range(1))), budget))


def _first_of_share(
    runner: ChunkRunner[Array],
    shares: list[tuple[Array, Array]],
    job: tuple[int, Piece],
    budget: Budget,
) -> Array | None:
    return runner.run(partial(_first_in_chunk, *shares[job[0]]), job[1], budget)


def _first_in_chunk(
    faults: Array, known: Array, netlist: Netlist, chunk: Chunk, stop: Array
) -> Array:
    """The chunks of one process tell one another in `known` of some word that detects a fault.

    That only saves work: the chunk with the first such word never skips the fault.
    """
    first, places = np.full(len(faults), UNDETECTED), np.flatnonzero(known >= chunk.first)
    if len(places):
        _drop_faults(netlist, chunk, faults[places], places, first, stop)
        np.minimum(known, first, out=known)
    return first
