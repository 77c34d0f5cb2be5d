"""Fault simulation of 512 candidate tests at once, each scored by the faults that it detects."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from symlogic_solvers.network.netlist import Array, Netlist
from symlogic_solvers.runtime.budget import Budget, BudgetSpent
from symlogic_solvers.runtime.kernel_cache import kernel
from symlogic_solvers.simulation.chunks import Chunk
from symlogic_solvers.simulation.faults import fault_roots, tabulate_faults
from symlogic_solvers.simulation.lanes import load
from symlogic_solvers.simulation.propagation import workspace
from symlogic_solvers.simulation.upsets import add_lanes
from symlogic_solvers.simulation.words import (
    LANES,
    LIMBS,
    ONES,
    lane_bits,
    lane_table,
    live_lanes,
    pack,
    random_lanes,
    unpack,
)

LANES_OF_A_CUBE = 32

_CALL_WORK = 15_000
#: Cores share the faults where their number times the circuit's size is this large.
_SHARED_FROM = 1 << 28
_RUN = 64


@kernel
def _score(detections: Array, weights: Array, sums: Array) -> None:
    for k in range(len(weights)):
        weight, bit = weights[k], 0
        while weight:
            if weight & 1:
                add_lanes(sums, bit, load(detections, k))
            weight >>= 1
            bit += 1


def _copies(word: Array) -> Array:
    """A block with one word in every lane."""
    block = lane_table(len(word))
    block[word == 1] = ONES
    return block


@cache
def _flipped_lanes(flips: int, most: int) -> tuple[Array, Array]:
    """The limb and the bit of each lane that takes more than so many flips."""
    lanes = np.flatnonzero(np.arange(LANES) % most >= flips)
    return lanes // 64, np.uint64(1) << (lanes % 64).astype(np.uint64)


def mutations(word: Array, free: Array, random: np.random.Generator, most: int = 4) -> Array:
    """A block of words that differ from one in up to `most` of the positions `free`."""
    block = _copies(word)
    for flips in range(most if len(free) else 0):
        limbs, bits = _flipped_lanes(flips, most)
        positions = free[random.integers(len(free), size=len(limbs))]
        np.bitwise_xor.at(block.reshape(-1), positions * LIMBS + limbs, bits)
    return block


class CandidateSimulator:
    """Fault-simulates a block of candidates, and scores each by the faults that it detects."""

    def __init__(
        self, netlist: Netlist, most_faults: int, random: np.random.Generator, budget: Budget
    ) -> None:
        self.netlist, self.random, self.budget = netlist, random, budget
        self._block = lane_table(netlist.inputs)
        self._spaces = [workspace(netlist)]
        self._table = lane_table(1, most_faults)
        self._last = self._table[0]
        self._lanes = LANES
        self.work = 0

    def fill(self, cube: Array) -> None:
        """The candidates become random fills of a cube, in which any value but 0 and 1 is free."""
        self._block = _copies(cube)
        free = np.flatnonzero(cube > 1)
        self._block[free] = random_lanes(self.random, len(free))

    def fill_each(self, cubes: Sequence[Array]) -> None:
        """`fill` for up to 16 cubes, each in 32 lanes of its own."""
        table = np.array([*cubes, *[cubes[-1]] * (LANES // LANES_OF_A_CUBE - len(cubes))]).T
        self._block = random_lanes(self.random, len(table))
        parts = self._block.view(np.uint32)
        parts[table == 0], parts[table == 1] = 0, np.iinfo(np.uint32).max

    def take(self, words: Array) -> None:
        """The candidates become the rows of a (word, position) matrix."""
        self._block = lane_table(self.netlist.inputs)
        self._block[:] = pack(words)[0]

    def mutate(self, word: Array, free: Array, share: float = 1) -> None:
        """The first `share` of the candidates become `mutations` of a word."""
        limbs = int(share * LIMBS)
        self._block[:, :limbs] = mutations(word, free, self.random)[:, :limbs]

    def word(self, lane: int) -> Array:
        return lane_bits(self._block, lane)

    def simulate(self, faults: Array, lanes: int = LANES) -> None:
        """Try some faults on the first candidates. Raises `BudgetSpent`."""
        shares = min(self.budget.jobs, 1 + len(faults) * self.netlist.size // _SHARED_FROM)
        self._spaces += (workspace(self.netlist) for _ in range(shares - len(self._spaces)))

        def tabulate(share: int, chosen: Array, table: Array) -> None:
            chunk = Chunk(0, lanes, self._block[None], live_lanes(lanes), self._spaces[share])
            tabulate_faults(self.netlist, chunk, chosen, table, self.budget.stop)

        def tabulate_share(share: int) -> None:
            own = np.flatnonzero(owners == share)
            tabulate(share, faults[own], table := lane_table(1, len(own)))
            self._table[0, own] = table[0]

        if shares == 1:
            tabulate(0, faults, self._table)
        else:
            owners = fault_roots(self.netlist, faults) // _RUN % shares
            list(self.budget.map(tabulate_share, range(shares)))
        if self.budget.stop[0]:
            raise BudgetSpent
        self._last, self._lanes = self._table[0, : len(faults)], lanes
        self.work += _CALL_WORK + 2 * self.netlist.size + 3 * len(faults)

    def scores(self, weights: Array) -> Array:
        """For each lane, the total weight of the faults that it detects."""
        sums = lane_table(int(weights.sum()).bit_length() + 1)
        _score(self._last, weights, sums)
        return (unpack(sums[None]).astype(np.int64) @ (1 << np.arange(len(sums))))[: self._lanes]

    def detections(self) -> Array:
        """For each fault, the number of lanes that detect it."""
        return np.asarray(np.bitwise_count(self._last).sum(axis=1, dtype=np.int64))

    def table(self) -> Array:
        """The (lane, fault) matrix of detections."""
        return np.asarray(unpack(self._last[None])[: self._lanes].view(bool))

    def detected(self, lane: int) -> Array:
        """For each fault, whether one lane detects it."""
        return lane_bits(self._last, lane).view(bool)
