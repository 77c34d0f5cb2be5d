"""Activities by simulation: over every word, over a list of words, or over a sample."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import numpy as np

from symlogic.core.distribution import WeightedWords
from symlogic.core.numbers import Number, is_sympy, rank_key
from symlogic.core.progress import Progress
from symlogic_solvers.budget import Budget, BudgetSpent
from symlogic_solvers.netlist import Array, Netlist
from symlogic_solvers.simulation.chunks import Chunk, sweep
from symlogic_solvers.simulation.faults import tabulate_faults
from symlogic_solvers.simulation.upsets import count_upsets
from symlogic_solvers.simulation.words import (
    LANES,
    Exhaustive,
    Listed,
    Sampled,
    Words,
    lane_table,
    to_bits,
    unpack,
)

_BATCHES = 32


def over_every_word(
    netlist: Netlist, nets: Sequence[int], ones: Sequence[Number] | None, budget: Budget
) -> Array:
    """The (net, direction) matrix of exact activities. Raises `BudgetSpent`."""
    words = Exhaustive(netlist.inputs)
    if ones is None:
        chosen = np.array(nets, np.int64)
        counts = _add_up(
            netlist, words, lambda c: count_upsets(netlist, c, chosen, budget.stop), budget
        )
        return np.asarray(counts.astype(object) / Fraction(words.count))
    kind = float if all(isinstance(p, float) for p in ones) else object
    pairs = [np.array([1 - p, p], kind) for p in ones]
    outer = max(0, len(ones) - (LANES - 1).bit_length())
    inner = reduce(np.kron, pairs[outer:], np.ones(1, kind))

    def weights(chunk: Chunk) -> Array:
        block = chunk.first // LANES
        return inner * math.prod(pairs[k][block >> (outer - 1 - k) & 1] for k in range(outer))

    return _weighted(netlist, nets, words, weights, budget)


def over_listed_words(
    netlist: Netlist, nets: Sequence[int], listed: WeightedWords, budget: Budget
) -> Array:
    words = Listed(to_bits(listed.words, netlist.inputs))
    scale: Number = 1
    if any(map(is_sympy, listed.weights)):
        weights = np.array(listed.weights, object)
    elif isinstance(listed.total, float):
        weights = np.array(listed.weights)
    else:
        scale = Fraction(math.lcm(*(weight.denominator for weight in listed.weights)))
        kind = np.int64 if listed.total * scale < 2**62 else object
        weights = np.array([int(weight * scale) for weight in listed.weights], kind)
    sums = _weighted(netlist, nets, words, lambda c: weights[c.first : c.first + c.count], budget)
    return np.asarray(sums.astype(object) / (listed.total * scale))


def _weighted(
    netlist: Netlist,
    nets: Sequence[int],
    words: Words,
    weights: Callable[[Chunk], Array],
    budget: Budget,
) -> Array:
    faults = (2 * np.array(nets, np.int64)[:, None] + (0, 1)).ravel()

    def task(chunk: Chunk) -> Array:
        table = lane_table(1, len(faults))
        tabulate_faults(netlist, chunk, faults, table, budget.stop)
        seen, each = unpack(table)[: chunk.count].T, weights(chunk)
        if each.dtype != object:
            return np.asarray(np.einsum("fw,w->f", seen, each)).reshape(-1, 2)
        sums = [sum(each[row.view(bool)]) for row in seen if not budget.stop[0]]
        return np.resize(np.array(sums, object), (len(nets), 2))

    return _add_up(netlist, words, task, budget, 1)


def _add_up(
    netlist: Netlist,
    words: Words,
    task: Callable[[Chunk], Array],
    budget: Budget,
    blocks_per_chunk: int | None = None,
) -> Array:
    progress, done = Progress(), 0
    sums: Number = 0
    for count, part in sweep(
        netlist, words, lambda c: (c.count, task(c)), budget, blocks_per_chunk
    ):
        sums, done = sums + part, done + count
        progress("simulated %.1f%% of the words", 100 * done / words.count)
    if done < words.count:
        raise BudgetSpent
    return np.asarray(sums)


class Sample(NamedTuple):
    """Counts as (batch, net, direction). The batches give an interval to any weighted sum."""

    counts: Array
    sizes: Array


def over_a_sample(
    netlist: Netlist,
    nets: Sequence[int],
    ones: Sequence[Number] | None,
    samples: int,
    seed: int,
    budget: Budget,
) -> Sample:
    """As many of the words as the budget allows, and one block even if it is spent."""
    chances = (0.5,) * netlist.inputs if ones is None else tuple(map(rank_key, ones))
    chosen = np.array(nets, np.int64)
    counts, sizes = np.zeros((_BATCHES, len(nets), 2), np.int64), np.zeros(_BATCHES, np.int64)
    step = max(1, min(samples // LANES // _BATCHES, (1 << 17) // netlist.size))

    def run(count: int, allowed: Budget) -> None:
        def task(chunk: Chunk) -> tuple[int, Array]:
            return chunk.count, count_upsets(netlist, chunk, chosen, allowed.stop)

        parts = sweep(netlist, Sampled(chances, count, seed), task, allowed, step)
        for number, (size, part) in enumerate(parts):
            counts[number % _BATCHES] += part
            sizes[number % _BATCHES] += size

    run(samples, budget)
    if not sizes.any():
        run(min(samples, LANES), budget.overtime())
    return Sample(counts[sizes > 0], sizes[sizes > 0])
