"""Input words packed for simulation: listed, random or exhaustive."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from symlogic_solvers.network.netlist import Array

LIMBS = 8
LANES = 64 * LIMBS
ONES = np.uint64(2**64 - 1)
LANE_BITS = LANES.bit_length() - 1


def lane_table(*shape: int) -> Array:
    """Zeroed rows of lanes, each aligned to a cache line."""
    count = math.prod(map(int, shape)) * LIMBS
    raw = np.zeros(count + LIMBS, np.uint64)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + count].reshape(*shape, LIMBS)


def to_bits(words: Sequence[str], width: int) -> Array:
    """Strings of 0 and 1 as a (word, position) matrix."""
    bits = np.array(words if width else [], "S").view(np.uint8)
    bits -= ord("0")
    return bits.reshape(len(words), width)


def to_words(bits: Array) -> list[str]:
    return [row.tobytes().decode() for row in bits.astype(np.uint8) + ord("0")]


def pack(bits: Array) -> Array:
    """A (word, position) matrix as (block, position, limb). The last word fills spare lanes."""
    count, width = bits.shape
    blocks = -(-count // LANES)
    bits = bits.astype(np.uint8, copy=False)
    # Eight words share a row of bytes before the transposition, which is the slow step.
    octets = np.repeat(bits[-1:] * np.uint8(255), blocks * LANES // 8, axis=0)
    for place in range(8):
        rows = bits[place::8]
        octets[: len(rows)] ^= (rows ^ bits[-1:]) * np.uint8(1 << place)
    columns = octets.reshape(blocks, LANES // 8, width).transpose(0, 2, 1)
    return np.ascontiguousarray(columns).view(np.uint64)


def unpack(packed: Array) -> Array:
    """The inverse of `pack`, spare lanes included."""
    bits = np.unpackbits(np.ascontiguousarray(packed).view(np.uint8), axis=2, bitorder="little")
    return bits.transpose(0, 2, 1).reshape(len(packed) * LANES, packed.shape[1])


def lane_bits(block: Array, lane: int) -> Array:
    """One lane of every row of a block."""
    return (block[:, lane // 64] >> np.uint64(lane % 64) & np.uint64(1)).astype(np.uint8)


def live_lanes(count: int) -> Array:
    """For each block of `count` words, the lanes that hold a word."""
    mask = np.full((-(-count // LANES), LIMBS), ONES)
    if count % LANES:
        mask[-1] = np.packbits(np.arange(LANES) < count % LANES, bitorder="little").view(np.uint64)
    return mask


class Words(Protocol):
    """A sequence of words of which any range of blocks can be made on demand."""

    @property
    def count(self) -> int: ...

    def blocks(self, start: int, stop: int) -> Array: ...


def all_bits(words: Words) -> Array:
    """A short sequence of words as a (word, position) matrix."""
    return unpack(words.blocks(0, -(-words.count // LANES)))[: words.count]


def word_at(words: Words, index: int) -> str:
    block, lane = divmod(index, LANES)
    return to_words(lane_bits(words.blocks(block, block + 1)[0], lane)[None])[0]


class Listed:
    """The rows of a (word, position) matrix."""

    def __init__(self, bits: Array) -> None:
        self.bits = bits
        self.count = len(bits)

    def blocks(self, start: int, stop: int) -> Array:
        return pack(self.bits[start * LANES : stop * LANES])


@dataclass(frozen=True)
class Exhaustive:
    """Every word in counting order. The highest bit is the first input, or the first in `order`."""

    inputs: int
    order: tuple[int, ...] | None = None

    @property
    def count(self) -> int:
        return 1 << self.inputs

    def blocks(self, start: int, stop: int) -> Array:
        packed = lane_table(stop - start, self.inputs)
        inner = min(self.inputs, LANE_BITS)
        outer = self.inputs - inner
        shifts = np.arange(outer, dtype=np.uint64)[::-1]
        numbers = np.arange(start, stop, dtype=np.uint64)[:, None]
        packed[:, :outer] = ((numbers >> shifts & np.uint64(1)) * ONES)[:, :, None]
        packed[:, outer:] = _COUNTING[LANE_BITS - inner :]
        if self.order and list(self.order) != sorted(self.order):
            packed[:, list(self.order)] = packed.copy()
        return packed


_COUNTING = pack((np.arange(LANES)[:, None] >> np.arange(LANE_BITS)[::-1] & 1).astype(np.uint8))[0]


@dataclass(frozen=True)
class Sampled:
    """Independent random words. A block depends on the seed and its own number alone."""

    probabilities: tuple[float, ...]
    count: int
    seed: int

    @classmethod
    def uniform(cls, inputs: int, count: int, seed: int) -> Sampled:
        return cls((0.5,) * inputs, count, seed)

    def blocks(self, start: int, stop: int) -> Array:
        ones = np.array(self.probabilities)
        biased = np.flatnonzero(ones != 0.5)
        packed = lane_table(stop - start, len(ones))
        for block in range(start, stop):
            random = np.random.default_rng([self.seed, block])
            packed[block - start] = random_lanes(random, len(ones))
            if len(biased):
                bits = random.random((LANES, len(biased))) < ones[biased]
                packed[block - start, biased] = pack(bits)[0]
        return packed


def random_lanes(random: np.random.Generator, rows: int) -> Array:
    return np.asarray(random.bit_generator.random_raw(rows * LIMBS)).reshape(rows, LIMBS)
