"""Fault simulation of a few words, with the spare lanes given to other faults.

In arithmetic an error runs through much of the circuit, and following one root costs the same for
two words as for 512. So the words are copied across the lanes, and each copy follows a root of its
own. Most faults are dropped after a few words, at a small part of the cost of a block.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from symlogic_solvers.network.netlist import Array, Netlist
from symlogic_solvers.runtime.budget import Budget
from symlogic_solvers.runtime.kernel_cache import inline, kernel
from symlogic_solvers.simulation.chunks import Chunk
from symlogic_solvers.simulation.faults import deal, detecting, detections_in_chunk, reaches_root
from symlogic_solvers.simulation.lanes import Lanes, any_lane, load, lowest_bit, spread, store
from symlogic_solvers.simulation.propagation import (
    Workspace,
    begin_block,
    evaluate,
    is_observed,
    restore,
    schedule_readers,
    take_next,
    want,
    workspace,
)
from symlogic_solvers.simulation.words import LANES, pack

_ROUNDS = (4, 4, 8, 16, 32, 64, 128)
EARLY_WORDS = sum(_ROUNDS)

#: Errors go far if they change so many nets on average.
_FAR = 500
_FEWEST_SAMPLED = 64


def errors_go_far(faults: Array, netlist: Netlist, chunk: Chunk, stop: Array) -> Array:
    """Judged by a sample. Once through the circuit is free: all faults may share that path.

    A flip whose changes meet in one gate goes on as a flip of that gate. A long chain of such
    short flips is shared too, whereas packed errors would each run the whole way.
    """
    sample = faults[:: 1 + len(faults) // max(_FEWEST_SAMPLED, netlist.size // 1000)].copy()
    chunk.space.steps[0] = 0
    detections_in_chunk(sample, netlist, chunk, stop)
    met = np.sum((chunk.space.meeting >= 0) & (netlist.root == np.arange(netlist.size)))
    return chunk.space.steps > netlist.size + _FAR * max(len(sample), int(met))


def early_detections(netlist: Netlist, bits: Array, faults: Array, budget: Budget) -> Array:
    """For each fault, the first of up to `EARLY_WORDS` words that detects it, or else -1.

    The faults should be in the order of their roots. A spent budget leaves more of them at -1.
    """
    first = np.full(len(faults), -1)
    parts = deal(np.arange(len(faults)), budget.jobs)
    task = partial(_drop_in_rounds, netlist, bits, faults, first, budget.stop)
    list(budget.map(task, parts))
    return first


def _drop_in_rounds(
    netlist: Netlist, bits: Array, faults: Array, first: Array, stop: Array, left: Array
) -> None:
    space, start = workspace(netlist), 0
    for count in _ROUNDS:
        if not len(words := bits[start : start + count]):
            return
        copies = LANES // count
        block = pack(np.repeat(words, copies, axis=0))[0]
        lanes = pack(np.tile(np.eye(copies, dtype=np.uint8), (count, 1)))[0]
        found = np.full(len(left), -1)
        _first_lanes(netlist, space, block, lanes, faults[left], found, stop)
        first[left[found >= 0]] = start + found[found >= 0] // copies
        start, left = start + count, left[found < 0]


@kernel
def _first_lanes(
    netlist: Netlist,
    space: Workspace,
    block: Array,
    copies: Array,
    faults: Array,
    first: Array,
    stop: Array,
) -> None:
    """Each row of `copies` has the lanes of one copy of the words."""
    begin_block(netlist, space, block, spread(False))
    for fault in faults:
        root, lanes = reaches_root(netlist, space, fault)
        want(space, root, lanes)
    flipped = 0
    for root in range(netlist.size):
        if netlist.root[root] == root:
            lanes = load(space.wanted, root) & load(copies, flipped)
            store(space.seen, root, lanes)
            if any_lane(lanes) and not is_observed(netlist, root):
                store(space.bad, root, load(space.good, root) ^ lanes)
                space.changed[flipped] = root
                flipped += 1
        if flipped == len(copies) or (flipped and root == netlist.size - 1):
            seen = _follow(netlist, space, flipped)
            for own in space.changed[:flipped]:
                store(space.seen, own, load(space.seen, own) & seen)
            flipped = 0
            if stop[0]:
                return
    for k in range(len(faults)):
        lanes = detecting(netlist, space, faults[k])
        if any_lane(lanes):
            first[k] = lowest_bit(lanes)


@inline
def _follow(netlist: Netlist, space: Workspace, changes: int) -> Lanes:
    """The lanes on which the roots that were flipped, the first in `changed`, reach an output."""
    waiting, seen, gate = 0, spread(False), int(space.changed[0])
    for root in space.changed[:changes]:
        waiting += schedule_readers(netlist, space.agenda, root)
    while waiting:
        gate = take_next(space.agenda, gate)
        waiting -= 1
        good = load(space.good, gate)
        flip = load(space.bad, gate) ^ good
        change = (evaluate(netlist, space.bad, gate) ^ good | flip) & ~seen
        if not any_lane(change):
            continue
        if is_observed(netlist, gate):
            seen |= change
            continue
        store(space.bad, gate, good ^ change)
        if not any_lane(flip):
            space.changed[changes] = gate
            changes += 1
            waiting += schedule_readers(netlist, space.agenda, gate)
    restore(space, changes)
    return seen
