"""Critical path tracing with stem simulation: every line's observability on a block of words.

Inside a fanout-free region a change reaches the root exactly where all side inputs let it, which
one backward pass finds. Only roots are flipped and simulated, and only until all changes have met
in one gate (a dominator for these words), whose own difference is then reused.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symlogic_solvers.network.netlist import INVERT_INPUTS, INVERT_OUTPUT, PARITY, Array, Netlist
from symlogic_solvers.runtime.kernel_cache import inline, routine
from symlogic_solvers.simulation.lanes import Lanes, any_lane, load, lowest_bit, spread, store
from symlogic_solvers.simulation.words import lane_table

#: A gate with more pins is not read whole for each of them, which would take quadratic time.
_WIDE = 32


class Workspace(NamedTuple):
    good: Array  #: each net's value
    bad: Array  #: its value while a root is flipped
    critical: Array  #: where its change reaches its root
    wanted: Array  #: for a root, the lanes on which its difference is asked for
    seen: Array  #: for a root, where its change reaches an output
    nearly: Array  #: for a wide gate, where at most one pin has the controlling value
    meeting: Array  #: for a root, the gate in which its changes met, or -1
    changed: Array
    agenda: Array
    steps: Array  #: one number, which grows by the nets that each flip changes


def workspace(netlist: Netlist) -> Workspace:
    size = netlist.size
    good, bad, critical, wanted, seen, nearly = (lane_table(size) for _ in range(6))
    meeting, changed = np.zeros(size, np.int32), np.zeros(size + 1, np.uint32)
    agenda, steps = new_agenda(netlist), np.zeros(1, np.int64)
    return Workspace(good, bad, critical, wanted, seen, nearly, meeting, changed, agenda, steps)


def new_agenda(netlist: Netlist) -> Array:
    """One bit for each gate that waits to be evaluated; the lowest goes first.

    Backwards from the end lies an index, with a bit for each limb that may be in use. Without it,
    walking the empty limbs before a distant reader takes quadratic time.
    """
    return np.zeros(netlist.size // 64 + netlist.size // 4096 + 2, np.uint64)


@inline
def schedule_readers(netlist: Netlist, agenda: Array, net: int) -> int:
    """Put a net's readers on the agenda, and say how many were not there yet."""
    added = 0
    for edge in range(netlist.fanout_start[net], netlist.fanout_start[net + 1]):
        reader = netlist.fanout[edge]
        bit = np.uint64(1) << np.uint64(reader & 63)
        added += (agenda[reader >> 6] & bit) == 0
        agenda[reader >> 6] |= bit
        agenda[len(agenda) - 1 - (reader >> 12)] |= np.uint64(1) << np.uint64(reader >> 6 & 63)
    return added


@inline
def take_next(agenda: Array, after: int) -> int:
    limb = after >> 6
    while agenda[limb] == 0:
        index, place = len(agenda) - 1 - (limb >> 6), np.uint64(limb & 63)
        agenda[index] &= ~(np.uint64(1) << place)
        later = agenda[index] >> place
        limb = limb + lowest_bit(later) if later else (limb | 63) + 1
    gate: int = limb * 64 + lowest_bit(agenda[limb])
    agenda[limb] &= agenda[limb] - np.uint64(1)
    return gate


@inline
def evaluate(netlist: Netlist, values: Array, gate: int) -> Lanes:
    kind = netlist.kind[gate]
    first, last = netlist.fanin_start[gate], netlist.fanin_start[gate + 1]
    if kind & PARITY:
        value = spread(False)
        for pin in range(first, last):
            value ^= load(values, netlist.fanin[pin])
        return value ^ spread(kind & INVERT_OUTPUT)
    inverted = spread(kind & INVERT_INPUTS)
    value = spread(True)
    if first < last:
        # The first and last pins need no loop, so most gates take the same branches.
        value = load(values, netlist.fanin[first]) ^ inverted
        value &= load(values, netlist.fanin[last - 1]) ^ inverted
        pin = first + 2
        while pin < last:
            value &= load(values, netlist.fanin[pin - 1]) ^ inverted
            pin += 1
    return value ^ spread(kind & INVERT_OUTPUT)


@routine
def simulate_block(netlist: Netlist, values: Array, block: Array) -> None:
    for net in range(netlist.inputs):
        store(values, net, load(block, net))
    for gate in range(netlist.inputs, netlist.size):
        store(values, gate, evaluate(netlist, values, gate))


@inline
def _is_wide(netlist: Netlist, gate: int) -> bool:
    return bool(netlist.fanin_start[gate + 1] - netlist.fanin_start[gate] > _WIDE)


@inline
def _survey_wide(netlist: Netlist, space: Workspace, gate: int) -> None:
    inverted = spread(netlist.kind[gate] & INVERT_INPUTS)
    none = nearly = spread(True)
    for pin in range(netlist.fanin_start[gate], netlist.fanin_start[gate + 1]):
        value = load(space.good, netlist.fanin[pin]) ^ inverted
        nearly = none | nearly & value
        none &= value
    store(space.nearly, gate, nearly)


@inline
def _passes_wide(netlist: Netlist, space: Workspace, gate: int, net: int) -> Lanes:
    """For one pin of an AND or OR: no pin is controlling, or this one alone is."""
    none = load(space.good, gate) ^ spread(netlist.kind[gate] & INVERT_OUTPUT)
    value = load(space.good, net) ^ spread(netlist.kind[gate] & INVERT_INPUTS)
    return none | load(space.nearly, gate) & ~value


@inline
def pin_passes(netlist: Netlist, space: Workspace, pin: int) -> Lanes:
    """Where a change of one pin changes its gate."""
    gate = netlist.pin_gate[pin]
    passes = spread(True)
    if netlist.kind[gate] & PARITY:
        return passes
    if _is_wide(netlist, gate):
        return _passes_wide(netlist, space, gate, netlist.fanin[pin])
    inverted = spread(netlist.kind[gate] & INVERT_INPUTS)
    for other in range(netlist.fanin_start[gate], netlist.fanin_start[gate + 1]):
        passes &= (load(space.good, netlist.fanin[other]) ^ inverted) | spread(other == pin)
    return passes


@routine
def begin_block(netlist: Netlist, space: Workspace, block: Array, wanted: Lanes) -> None:
    """Simulate a block, trace the fanout-free regions, and ask for `wanted` at every root."""
    simulate_block(netlist, space.good, block)
    for gate in range(netlist.size - 1, -1, -1):
        store(space.bad, gate, load(space.good, gate))
        if netlist.root[gate] == gate:
            store(space.critical, gate, spread(True))
            store(space.wanted, gate, wanted)
        if _is_wide(netlist, gate):
            _survey_wide(netlist, space, gate)
        critical = load(space.critical, gate)
        for pin in range(netlist.fanin_start[gate], netlist.fanin_start[gate + 1]):
            net = netlist.fanin[pin]
            if netlist.root[net] != net:
                store(space.critical, net, critical & pin_passes(netlist, space, pin))


@inline
def want(space: Workspace, root: int, lanes: Lanes) -> None:
    store(space.wanted, root, load(space.wanted, root) | lanes)


@inline
def restore(space: Workspace, changes: int) -> None:
    for k in range(changes):
        store(space.bad, space.changed[k], load(space.good, space.changed[k]))


@inline
def is_observed(netlist: Netlist, net: int) -> bool:
    """Whether a net is a sink or feeds one. Sinks come last among a net's readers."""
    if net >= netlist.first_sink:
        return True
    first, last = netlist.fanout_start[net], netlist.fanout_start[net + 1]
    return bool(first < last and netlist.fanout[last - 1] >= netlist.first_sink)


@inline
def _first_edge(netlist: Netlist, net: int, gate: int) -> int:
    """Where a net's readers from `gate` on start. numba's `searchsorted` would load scipy."""
    low, high = np.int64(netlist.fanout_start[net]), np.int64(netlist.fanout_start[net + 1])
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if netlist.fanout[middle] < gate else (low, middle)
    return int(low)


@inline
def _change_of(netlist: Netlist, space: Workspace, gate: int, changes: int) -> Lanes:
    """Where a gate differs now. A wide one is judged by the nets that changed, if they are few."""
    if _is_wide(netlist, gate) and changes <= _WIDE:
        change, pins, last = spread(False), np.int64(0), gate
        for net in space.changed[:changes]:
            times = _first_edge(netlist, net, gate + 1) - _first_edge(netlist, net, gate)
            change ^= (load(space.bad, net) ^ load(space.good, net)) & spread(times & 1)
            pins, last = pins + times, net if times else last
        if netlist.kind[gate] & PARITY:
            return change
        if pins == 1:
            return change & _passes_wide(netlist, space, gate, last)
    return evaluate(netlist, space.bad, gate) ^ load(space.good, gate)


@inline
def _flip_root(netlist: Netlist, space: Workspace, root: int, lanes: Lanes) -> None:
    """Follow a flipped root to the outputs, or to the gate in which its changes meet.

    Afterwards ``seen`` has the lanes that reached an output, and ``wanted`` those that reached
    the meeting gate's root.
    """
    good, bad = space.good, space.bad
    seen = spread(False)
    store(bad, root, load(good, root) ^ lanes)
    space.changed[0] = root
    changes = 1
    waiting = schedule_readers(netlist, space.agenda, root)
    gate = root
    while waiting:
        gate = take_next(space.agenda, gate)
        waiting -= 1
        change = _change_of(netlist, space, gate, changes) & ~seen
        if not any_lane(change):
            continue
        if is_observed(netlist, gate):
            seen |= change
        elif waiting == 0:
            change &= load(space.critical, gate)
            space.meeting[root] = gate
            store(space.wanted, root, change)
            want(space, netlist.root[gate], change)
        else:
            store(bad, gate, load(good, gate) ^ change)
            space.changed[changes] = gate
            changes += 1
            waiting += schedule_readers(netlist, space.agenda, gate)
    restore(space, changes)
    store(space.seen, root, seen)
    space.steps[0] += changes


@routine
def observe_roots(netlist: Netlist, space: Workspace, stop: Array) -> bool:
    """Find the difference of every root on its wanted lanes. False if told to stop."""
    for root in range(netlist.size):
        if netlist.root[root] != root:
            continue
        space.meeting[root] = -1
        lanes = load(space.wanted, root)
        if is_observed(netlist, root) or not any_lane(lanes):
            store(space.seen, root, lanes)
        elif stop[0]:
            return False
        else:
            _flip_root(netlist, space, root, lanes)
    for root in range(netlist.first_sink - 1, -1, -1):
        if netlist.root[root] == root and space.meeting[root] >= 0:
            onward = load(space.wanted, root) & load(space.seen, netlist.root[space.meeting[root]])
            store(space.seen, root, load(space.seen, root) | onward)
    return not stop[0]


@inline
def net_difference(netlist: Netlist, space: Workspace, net: int) -> Lanes:
    """Where flipping a net changes an output, once `observe_roots` has run."""
    return load(space.critical, net) & load(space.seen, netlist.root[net])
