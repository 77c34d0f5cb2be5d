"""Stuck-at fault simulation."""

from __future__ import annotations

import numpy as np

from symlogic_solvers.budget import Budget, BudgetSpent
from symlogic_solvers.jit import inline, kernel, routine
from symlogic_solvers.netlist import Array, Netlist
from symlogic_solvers.simulation.chunks import Chunk, sweep
from symlogic_solvers.simulation.lanes import Lanes, any_lane, load, lowest_bit, spread, store
from symlogic_solvers.simulation.propagation import (
    Workspace,
    begin_block,
    observe_roots,
    pin_passes,
    want,
)
from symlogic_solvers.simulation.words import LANES, Listed, Words, lane_table, unpack

UNDETECTED = np.iinfo(np.int64).max


@inline
def reaches_root(netlist: Netlist, space: Workspace, fault: int) -> tuple[int, Lanes]:
    """A fault's root, and the lanes on which the fault flips it."""
    net = gate = fault >> 1
    passes = spread(True)
    if net >= netlist.size:
        pin = net - netlist.size
        net, gate = netlist.fanin[pin], netlist.pin_gate[pin]
        passes = pin_passes(netlist, space.good, pin)
    excited = load(space.good, net) ^ spread(fault & 1)
    return netlist.root[gate], excited & passes & load(space.critical, gate)


@routine
def _observe_faults(
    netlist: Netlist, space: Workspace, block: Array, live: Lanes, faults: Array, stop: Array
) -> bool:
    begin_block(netlist, space, block, spread(False))
    for fault in faults:
        root, lanes = reaches_root(netlist, space, fault)
        want(space, root, lanes & live)
    return observe_roots(netlist, space, stop)


@inline
def _detecting(netlist: Netlist, space: Workspace, fault: int) -> Lanes:
    root, lanes = reaches_root(netlist, space, fault)
    return lanes & load(space.seen, root)


@kernel
def _drop_faults(
    netlist: Netlist, chunk: Chunk, faults: Array, places: Array, first: Array, stop: Array
) -> None:
    left = len(faults)
    for block in range(len(chunk.blocks)):
        live = load(chunk.live, block)
        if not _observe_faults(
            netlist, chunk.space, chunk.blocks[block], live, faults[:left], stop
        ):
            return
        kept = 0
        for k in range(left):
            lanes = _detecting(netlist, chunk.space, faults[k])
            if any_lane(lanes):
                first[places[k]] = chunk.first + block * LANES + lowest_bit(lanes)
            else:
                faults[kept], places[kept] = faults[k], places[k]
                kept += 1
        left = kept
        if left == 0:
            return


@kernel
def tabulate_faults(netlist: Netlist, chunk: Chunk, faults: Array, out: Array, stop: Array) -> None:
    """Fill ``out[block, k]`` with the lanes that detect ``faults[k]``."""
    for block in range(len(chunk.blocks)):
        live = load(chunk.live, block)
        if not _observe_faults(netlist, chunk.space, chunk.blocks[block], live, faults, stop):
            return
        for k in range(len(faults)):
            store(out[block], k, _detecting(netlist, chunk.space, faults[k]))


def first_detections(
    netlist: Netlist, words: Words, faults: Array, budget: Budget
) -> tuple[Array, bool]:
    """For each fault, the number of the first word that detects it, or `UNDETECTED`.

    A detected fault is dropped. The flag is false if the budget ended the run.
    """
    first = np.full(len(faults), UNDETECTED)

    def task(chunk: Chunk) -> tuple[int, Array, Array]:
        places = np.flatnonzero(first == UNDETECTED)
        found = np.full(len(places), UNDETECTED)
        _drop_faults(netlist, chunk, faults[places], np.arange(len(places)), found, budget.stop)
        return chunk.count, places, found

    tried = 0
    for count, places, found in sweep(netlist, words, task, budget):
        first[places] = np.minimum(first[places], found)
        tried += count
        if not (first == UNDETECTED).any():
            return first, True
    return first, tried == words.count


def detection_table(netlist: Netlist, words: Words, faults: Array, budget: Budget) -> Array:
    """Which words detect which fault, packed as (block, fault, limb)."""

    def task(chunk: Chunk) -> Array:
        out = lane_table(len(chunk.blocks), len(faults))
        tabulate_faults(netlist, chunk, faults, out, budget.stop)
        return out

    table = np.concatenate([lane_table(0, len(faults)), *sweep(netlist, words, task, budget, 1)])
    if len(table) * LANES < words.count:
        raise BudgetSpent
    return table


def detection_matrix(netlist: Netlist, bits: Array, faults: Array, budget: Budget) -> Array:
    """Which word detects which fault, as a (word, fault) matrix of booleans."""
    return unpack(detection_table(netlist, Listed(bits), faults, budget))[: len(bits)].view(bool)
