"""The classical test sequences for memories and registers. (Afonin, section 10.1.)"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, get_args

from symlogic.core.errors import InputError

MemoryTest = Literal["scan", "checkerboard", "address"]
Unit = Literal["counter", "adder", "shift"]


class Operation(NamedTuple):
    """Do `action` with the `operands`, and then, if it is not None, expect a value."""

    action: str
    operands: tuple[int, ...] = ()
    expected: int | None = None


def _all_ones(width: int) -> int:
    if not 1 <= width <= 4096:
        raise InputError(f"the width must be between 1 and 4096 bits, not {width}")
    return (1 << width) - 1


def _alternating(width: int) -> int:
    """1010..., from the highest bit."""
    return int(("10" * width)[:width], 2)


def memory_sequence(kind: MemoryTest, cells: int, width: int) -> Iterator[Operation]:
    """Passes that each write (address, value) to every cell and then read each (address).

    "scan" writes zeros, ones and zeros; "checkerboard" a pattern and its inverse; "address" each
    cell's own number, in as many passes as it takes to fit the number into the width.

    >>> [step.expected for step in memory_sequence("checkerboard", 2, 4) if step.action == "read"]
    [10, 5, 5, 10]
    """
    ones, squares = _all_ones(width), _alternating(width)
    if kind not in get_args(MemoryTest) or cells < 1:
        raise InputError(
            f"a memory test is one of {', '.join(get_args(MemoryTest))}, on at least one cell"
        )
    passes = {
        "scan": (0, ones, 0),
        "checkerboard": (squares, squares ^ ones),
        "address": range(0, max(1, (cells - 1).bit_length()), width),
    }[kind]

    def value(key: int, address: int) -> int:
        if kind == "address":
            return address >> key & ones
        return key ^ ones * (address & 1) if kind == "checkerboard" else key

    return (
        Operation("read", (address,), value(key, address))
        if reading
        else Operation("write", (address, value(key, address)))
        for key in passes
        for reading in (False, True)
        for address in range(cells)
    )


def checksum_sequence(contents: Sequence[int], modulus: int) -> Iterator[Operation]:
    """For a read-only memory whose next cell holds the sum of these `contents`."""
    if modulus < 2:
        raise InputError(f"the modulus must be at least 2, not {modulus}")
    expected = sum(contents) % modulus
    yield from (Operation("accumulate", (address,)) for address in range(len(contents)))
    yield Operation("reduce", (modulus,), expected)
    yield Operation("read", (len(contents),), expected)


def register_sequence(unit: Unit, width: int) -> Iterator[Operation]:
    """The test of a counter, an adder or a shift register.

    >>> [step.expected for step in register_sequence("shift", 4)]
    [0, 15, 10, 4, 2]
    """
    ones, squares = _all_ones(width), _alternating(width)
    shifted = squares << 1 & ones
    steps: dict[str, list[tuple[str, tuple[int, ...], int | None]]] = {
        "counter": [
            ("write", (0,), None),
            ("decrement", (), ones),
            ("write", (ones,), None),
            ("increment", (), 0),
        ],
        "adder": [
            ("xor", (ones, ones), 0),
            ("add", (ones, 1), 0),
            ("add", (squares, squares ^ ones), ones),
        ],
        "shift": [
            *(("write", (value,), value) for value in (0, ones, squares)),
            ("shift left", (), shifted),
            ("shift right", (), shifted >> 1),
        ],
    }
    if unit not in steps:
        raise InputError(f"the unit must be one of {', '.join(steps)}, not {unit!r}")
    return map(Operation._make, steps[unit])
