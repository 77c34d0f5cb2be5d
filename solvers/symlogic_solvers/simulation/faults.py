"""Parallel-pattern stuck-at fault simulation (PPSFP): which words detect which fault."""

from __future__ import annotations

from functools import partial

import numpy as np

from symlogic_solvers.network.netlist import Array, Netlist
from symlogic_solvers.runtime.budget import Budget, BudgetSpent
from symlogic_solvers.runtime.kernel_cache import inline, kernel, routine
from symlogic_solvers.simulation.chunks import (
    Chunk,
    map_chunks,
)
from symlogic_solvers.simulation.lanes import Lanes, load, spread, store
from symlogic_solvers.simulation.propagation import (
    Workspace,
    begin_block,
    observe_roots,
    pin_passes,
    want,
)
from symlogic_solvers.simulation.words import LANES, Listed, Words, lane_table, unpack

_RUNS_PER_SHARE = 32


@inline
def reaches_root(netlist: Netlist, space: Workspace, fault: int) -> tuple[int, Lanes]:
    """A fault's root, and the lanes on which the fault flips it."""
    net = gate = fault >> 1
    passes = spread(True)
    if net >= netlist.size:
        pin = net - netlist.size
        net, gate = netlist.fanin[pin], netlist.pin_gate[pin]
        passes = pin_passes(netlist, space, pin)
    excited = load(space.good, net) ^ spread(fault & 1)
    if len(netlist.launch):
        condition = netlist.launch[fault]
        excited = excited & (load(space.good, condition >> 1) ^ spread(not condition & 1))
    return netlist.root[gate], excited & passes & load(space.critical, gate)


@routine
def observe_faults(
    netlist: Netlist, space: Workspace, block: Array, live: Lanes, faults: Array, stop: Array
) -> bool:
    begin_block(netlist, space, block, spread(False))
    for fault in faults:
        root, lanes = reaches_root(netlist, space, fault)
        want(space, root, lanes & live)
    return observe_roots(netlist, space, stop)


@inline
def detecting(netlist: Netlist, space: Workspace, fault: int) -> Lanes:
    root, lanes = reaches_root(netlist, space, fault)
    return lanes & load(space.seen, root)


@kernel
def tabulate_faults(netlist: Netlist, chunk: Chunk, faults: Array, out: Array, stop: Array) -> None:
    """Fill ``out[block, k]`` with the lanes that detect ``faults[k]``."""
    for block in range(len(chunk.blocks)):
        live = load(chunk.live, block)
        if not observe_faults(netlist, chunk.space, chunk.blocks[block], live, faults, stop):
            return
        for k in range(len(faults)):
            store(out[block], k, detecting(netlist, chunk.space, faults[k]))


def deal(faults: Array, shares: int) -> list[Array]:
    """Neighbours share their work, but the costly faults lie together: so deal them in runs."""
    runs = np.array_split(faults, shares * _RUNS_PER_SHARE)
    return [np.concatenate(runs[share::shares]) for share in range(shares)]


def fault_roots(netlist: Netlist, faults: Array) -> Array:
    gates = faults >> 1
    pins = gates >= netlist.size
    gates[pins] = netlist.pin_gate[gates[pins] - netlist.size]
    return np.asarray(netlist.root[gates])


def detections_in_chunk(faults: Array, netlist: Netlist, chunk: Chunk, stop: Array) -> Array:
    out = lane_table(len(chunk.blocks), len(faults))
    tabulate_faults(netlist, chunk, faults, out, stop)
    return out


def detection_table(netlist: Netlist, words: Words, faults: Array, budget: Budget) -> Array:
    """Which words detect which fault, packed as (block, fault, limb)."""
    parts = map_chunks(netlist, words, partial(detections_in_chunk, faults), budget, 1)
    table = np.concatenate([lane_table(0, len(faults)), *(part for _, part in parts)])
    if len(table) * LANES < words.count:
        raise BudgetSpent
    return table


def detection_matrix(netlist: Netlist, bits: Array, faults: Array, budget: Budget) -> Array:
    """Which word detects which fault, as a (word, fault) matrix of booleans."""
    return unpack(detection_table(netlist, Listed(bits), faults, budget))[: len(bits)].view(bool)
