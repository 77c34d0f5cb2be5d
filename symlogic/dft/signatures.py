"""Response compaction: the signature of a stream by parity, counters, an LFSR or a MISR.

A polynomial is always the register's characteristic one, with its highest power first: 1101 is
x^3 + x^2 + 1, and its sequence has ``s[n+3] = s[n+2] ^ s[n]``. A table of taps usually gives the
feedback polynomial, which is the reciprocal: reverse its bits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, get_args

import numpy as np

from symlogic.algebra import gf2
from symlogic.circuits.words import Pins, is_table
from symlogic.core.errors import InputError

Compactor = Literal["parity", "ones", "transitions", "internal", "external", "misr"]

DEGREE = 16


def degree_for_risk(risk: float) -> int:
    """The fewest stages of a signature register for a given risk of aliasing.

    Parameters
    ----------
    risk : float
        The highest acceptable probability that an error is masked.

    Returns
    -------
    int
        The least m for which ``2^-m`` is at most the risk.

    Raises
    ------
    InputError
        If the risk is 1 or more, or below ``2^-64``.

    References
    ----------
    V. A. Afonin, *Foundations of reliability theory*, 2016, section 11.

    Examples
    --------
    >>> import symlogic as sl
    >>> sl.degree_for_risk(0.001)
    10
    """
    if not 2.0**-gf2.MOST_DEGREE <= risk < 1:
        raise InputError(f"the risk must be below 1 and at least 2^-{gf2.MOST_DEGREE}, not {risk}")
    return math.ceil(-math.log2(risk))


def _bits(stream: str) -> str:
    if stream.strip("01"):
        raise InputError(f"a stream is a string of 0 and 1, not {stream[:60]!r}")
    return stream


def register_states(stream: str, polynomial: gf2.Polynomial, external: bool = False) -> list[str]:
    """The states of a signature register (LFSR) as a stream is shifted in.

    Parameters
    ----------
    stream : str
        The bits, the first to enter first.
    polynomial : int or str
        The characteristic polynomial, such as ``"1101"`` or ``"x^3 + x^2 + 1"``.
    external : bool, default False
        Use external adders (Fibonacci form), not internal ones (Galois form). That form is wired by
        the reciprocal polynomial, and masks the same errors.

    Returns
    -------
    list of str
        The register after each bit. With internal adders, that is the remainder so far.

    Raises
    ------
    InputError
        If the stream is not bits, or the polynomial cannot be read.

    References
    ----------
    V. A. Afonin, *Foundations of reliability theory*, 2016, section 11.

    Examples
    --------
    >>> import symlogic as sl
    >>> sl.register_states("11110101", "1101", external=True)
    ['100', '010', '101', '110', '111', '111', '011', '001']
    """
    modulus = gf2.as_modulus(polynomial)
    width, state, states = gf2.degree(modulus), 0, []
    for bit in map(int, _bits(stream)):
        if external:
            state = state >> 1 | ((state & modulus).bit_count() + bit) % 2 << width - 1
        else:
            state = min(state << 1 | bit, (state << 1 | bit) ^ modulus)
        states.append(f"{state:0{width}b}")
    return states


class Compaction:
    """Signatures of streams of one length, each an integer whose highest bit came first."""

    def __init__(self, modulus: int, length: int) -> None:
        self.modulus, self.length, self.width = modulus, length, gf2.degree(modulus)
        self._masks: dict[bool, list[int]] = {}

    def _linear(self, stream: int, external: bool) -> int:
        """Each cell is the parity of the stream's bits that its impulse response marks."""
        if self.width > gf2.MOST_DEGREE:
            return gf2.divide(stream, self.modulus)[1]
        if external not in self._masks:
            impulse = register_states(
                "1".ljust(self.length + self.width, "0"), self.modulus, external
            )
            self._masks[external] = [int("".join(cell), 2) for cell in zip(*impulse[::-1])]
        return int(
            "".join(str((stream & mask).bit_count() % 2) for mask in self._masks[external]), 2
        )

    def signature(self, kind: str, streams: Mapping[int, int]) -> tuple[int, ...]:
        """One number for each output, or for "misr" one for all: output k enters stage k."""
        if kind == "misr":
            joined = 0
            for output, stream in streams.items():
                joined ^= stream << output % self.width
            return (self._linear(joined, False),)
        rules: dict[str, Callable[[int], int]] = {
            "parity": lambda s: s.bit_count() % 2,
            "ones": int.bit_count,
            "transitions": lambda s: (
                (s ^ s >> 1) & (1 << max(0, self.length - 1)) - 1
            ).bit_count(),
            "internal": lambda s: self._linear(s, False),
            "external": lambda s: self._linear(s, True),
        }
        return tuple(map(rules[kind], streams.values()))


def modulus_of(polynomial: gf2.Polynomial | None) -> int:
    return gf2.primitive_polynomial(DEGREE) if polynomial is None else gf2.as_modulus(polynomial)


def signature(
    stream: str | Sequence[str],
    compactor: Compactor = "internal",
    polynomial: gf2.Polynomial | None = None,
) -> int:
    """The signature into which a response compactor turns a stream of bits.

    In both the stream and the polynomial, the first bit is the highest power.

    Parameters
    ----------
    stream : str or sequence of str
        The bits. For "misr", one response after another.
    compactor : str, default "internal"
        "parity"; a count of "ones" or of "transitions"; an LFSR with "internal" or "external"
        adders; or "misr", a multiple-input signature register.
    polynomial : int or str, optional
        The characteristic polynomial of the register, such as ``"1101"``, ``0b1101`` or
        ``"x^3 + x^2 + 1"``. By default, a primitive one of degree 16.

    Returns
    -------
    int
        The signature. For "internal", the remainder of the stream by the polynomial.

    Raises
    ------
    InputError
        If the stream is not bits, or has several outputs for a compactor that takes one.

    References
    ----------
    V. A. Afonin, *Foundations of reliability theory*, 2016, sections 10.5 and 11.

    Examples
    --------
    >>> import symlogic as sl
    >>> bin(sl.signature("11110101", "internal", "1101"))
    '0b110'
    """
    if compactor not in get_args(Compactor):
        raise InputError(
            f"the compactor must be one of {', '.join(get_args(Compactor))}, not {compactor!r}"
        )
    if is_table(stream) or not all(isinstance(response, str) for response in stream):
        bits = np.asarray(stream)
        bits = bits.reshape(len(bits), -1) if len(bits) else bits.reshape(0, 1)
        stream = Pins("the stream", [f"output {k}" for k in range(bits.shape[1])]).texts(bits)
    streams = {k: int(_bits("".join(column)), 2) for k, column in enumerate(zip(*stream))} or {0: 0}
    if len(set(map(len, stream))) > 1 or (len(streams) > 1 and compactor != "misr"):
        raise InputError("only misr takes several outputs, and the responses must be of one width")
    return Compaction(modulus_of(polynomial), len(stream)).signature(compactor, streams)[0]
