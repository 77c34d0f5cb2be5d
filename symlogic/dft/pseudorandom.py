"""Pseudorandom test patterns from an LFSR."""

from __future__ import annotations

import math

import numpy as np

from symlogic.algebra import gf2
from symlogic.core.errors import InputError
from symlogic_solvers.simulation import to_words

_MOST_WORDS = 1 << 20


def pseudorandom_words(
    width: int, count: int, polynomial: gf2.Polynomial | None = None, seed: int = 0
) -> list[str]:
    """Pseudorandom test patterns: windows on the sequence of an LFSR.

    The sequence has maximal length if the polynomial is primitive. The first bit of a word is its
    oldest. A word that is wider than the register is shifted in whole.

    Parameters
    ----------
    width : int
        The bits in a word.
    count : int
        The number of words, up to 1,048,576.
    polynomial : int or str, optional
        The characteristic polynomial, highest power first: ``"1101"`` gives
        ``s[n+3] = s[n+2] ^ s[n]``. By default it is primitive and as wide as a word, up to 64
        stages, so no word repeats too early.
    seed : int, default 0
        Chooses the first state.

    Returns
    -------
    list of str
        The words.

    Raises
    ------
    InputError
        If a number is out of range, or the polynomial cannot be read.

    References
    ----------
    V. A. Afonin, *Foundations of reliability theory*, 2016, section 11.

    Examples
    --------
    >>> import symlogic as sl
    >>> sorted(sl.pseudorandom_words(2, 3))
    ['01', '10', '11']
    """
    if not 0 <= count <= _MOST_WORDS or width < 1:
        raise InputError(f"give a positive width and up to {_MOST_WORDS:,} words")
    if seed < 0:
        raise InputError(f"the seed must not be negative, not {seed}")
    modulus = gf2.as_modulus(polynomial or gf2.primitive_polynomial(min(width, gf2.MOST_DEGREE)))
    stages = gf2.degree(modulus)
    stride = (
        1
        if width <= stages
        else next(s for s in range(width, 2 * width + 9) if math.gcd(s, (1 << stages) - 1) == 1)
    )
    state, bits = (
        int(np.random.default_rng(seed).integers(1, 1 << stages, dtype=np.uint64)),
        bytearray(),
    )
    for _ in range(stride * count + width):
        bits.append(state & 1)
        state = state >> 1 | (state & modulus).bit_count() % 2 << stages - 1
    return to_words(
        np.lib.stride_tricks.sliding_window_view(np.array(bits, np.uint8), width)[::stride][:count]
    )
