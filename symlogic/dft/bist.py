"""Built-in self-test (BIST) with two BILBO registers: an LFSR and a MISR."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from symlogic.algebra import gf2
from symlogic.circuits.builder import CircuitBuilder
from symlogic.circuits.circuit import Circuit
from symlogic.circuits.defects import Defect
from symlogic.circuits.wiring import Wiring
from symlogic.core.errors import InputError
from symlogic.core.limits import LONG_LIMIT, start_budget
from symlogic.core.result import Result, earned, insist
from symlogic.core.view import View, abridged, counted
from symlogic.dft.aliasing import error_streams
from symlogic.dft.signatures import DEGREE, Compaction

_MOST_CYCLES = 100_000


@dataclass(frozen=True, repr=False, kw_only=True)
class SelfTest(Result):
    """The result of `self_test`.

    Attributes
    ----------
    circuit : Circuit
        The original with a register before its inputs and one after its outputs. Its first inputs
        are b1 and b2: 11 loads, 10 tests, 00 shifts and 01 clears.
    start : str
        The state of both registers before the test.
    cycles : int
        The number of clock cycles in mode 10, with the other inputs at 0.
    signature : str
        What a healthy circuit leaves in the second register.
    detected : int
        The number of faults that change the signature.
    missed : tuple of fault
        The faults that no word of the test detects.
    masked : tuple of fault
        The faults that reach an output but leave the signature right (aliasing).

    Examples
    --------
    >>> import symlogic as sl
    >>> result = sl.self_test(sl.adder(1), cycles=100)
    >>> result.circuit.inputs[:2], len(result.signature)
    (('b1', 'b2'), 16)
    """

    circuit: Circuit = field(compare=False)
    start: str
    cycles: int
    signature: str
    detected: int
    missed: tuple[Defect, ...]
    masked: tuple[Defect, ...]

    def _fields(self) -> dict[str, Any]:
        faults = {
            "detected": self.detected,
            "missed": list(map(str, self.missed)),
            "masked": list(map(str, self.masked)),
        }
        return {
            "inputs": list(self.circuit.primary_inputs),
            "start": self.start,
            "cycles": self.cycles,
            "signature": self.signature,
            "faults": faults,
        }

    def _view(self) -> View:
        facts = [("signature", self.signature), ("detected", counted(self.detected, "fault"))]
        facts += [
            (k, f"{len(v):,}: {abridged(v, 5)}")
            for k, v in (("missed", self.missed), ("masked", self.masked))
            if v
        ]
        return View(f"{self.circuit.name}: a self-test of {counted(self.cycles, 'cycle')}", facts)


def _feedback(stages: int) -> int:
    """Past 64 stages, the low terms of the primitive polynomial of degree 64 serve."""
    degree = min(stages, gf2.MOST_DEGREE)
    return gf2.primitive_polynomial(degree) ^ 1 << degree | 1 << stages


def self_test(
    circuit: Circuit, cycles: int = 1000, *, seed: int = 0, time_limit: float = LONG_LIMIT
) -> SelfTest:
    """Logic BIST: wrap a circuit in two BILBO registers, an LFSR for words and a MISR.

    Parameters
    ----------
    circuit : Circuit
        The circuit.
    cycles : int, default 1000
        The length of the test in clock cycles, from 1 to 100,000.
    seed : int, default 0
        Chooses the first state of the LFSR.
    time_limit : float, default 600
        Seconds.

    Returns
    -------
    SelfTest
        The new `circuit`, its ``signature``, and the faults that are `missed` or `masked`.

    Raises
    ------
    InputError
        If the number of cycles is out of range.
    LimitReached
        If time or memory runs out.

    References
    ----------
    V. A. Afonin, *Foundations of reliability theory*, 2016, section 13.3.

    Examples
    --------
    >>> import symlogic as sl
    >>> sl.self_test(sl.adder(1), cycles=100).missed
    ()
    """
    budget = start_budget(time_limit, None, seed=seed)
    if not 1 <= cycles <= _MOST_CYCLES:
        raise InputError(f"a self-test has 1 to {_MOST_CYCLES:,} cycles, not {cycles}")
    core = replace(circuit, primary_inputs=(), primary_outputs=(), flip_flops=())
    builder = CircuitBuilder.extending(core, f"{circuit.name}_bilbo")
    wiring = Wiring(builder, "bilbo_", circuit.inputs)
    b1, b2, chain = (builder.input(wiring.name(name)) for name in ("b1", "b2", "scan_in"))
    moving = wiring.gate("NOT", b2)
    testing = wiring.gate("AND", b1, moving)
    chain = wiring.gate("AND", chain, wiring.gate("NOT", b1))

    def register(named: Sequence[str], data: Sequence[str], previous: str) -> list[str]:
        cells = [*named, *(wiring.name() for _ in range(max(DEGREE, len(data)) - len(named)))]
        taps, feedback = _feedback(len(cells)), wiring.gate("AND", testing, cells[-1])
        for k, cell in enumerate(cells):
            parts = [wiring.gate("AND", moving, previous), *[feedback] * (taps >> k & 1)]
            builder.flip_flop(
                cell,
                wiring.parity(parts + [wiring.gate("AND", b1, net) for net in data[k : k + 1]]),
            )
            previous = cell
        return cells

    first = register(
        circuit.inputs, [builder.input(wiring.name(f"{net}_in")) for net in circuit.inputs], chain
    )
    second = register((), circuit.outputs, wiring.gate("AND", first[-1], wiring.gate("NOT", b1)))
    for name, cell in zip(circuit.outputs, second):
        wiring.output(f"{name}_out", cell)
    wiring.output("scan_out", second[-1])

    state, states = random.Random(seed).randrange(1, 1 << len(first)), []
    for _ in range(cycles):
        states.append(f"{state:0{len(first)}b}"[::-1])
        state = min(state << 1, state << 1 ^ _feedback(len(first)))
    compaction = Compaction(_feedback(len(second)), cycles)
    good, errors = error_streams(
        circuit, [word[: len(circuit.inputs)] for word in states], None, budget
    )
    expected = f"{compaction.signature('misr', dict(enumerate(good)))[0]:0{len(second)}b}"[::-1]
    design, start = builder.build(), states[0] + "0" * len(second)
    final = design.clock(["100" + "0" * len(circuit.inputs)] * cycles, start)[1]
    insist(final[len(first) :] == expected, "the clocked registers and the polynomial division")
    outcomes: dict[str, list[Defect]] = {"missed": [], "masked": [], "detected": []}
    for fault, wrong in errors:
        outcomes[
            "missed"
            if not wrong
            else "detected"
            if compaction.signature("misr", wrong)[0]
            else "masked"
        ].append(fault)
    return SelfTest(
        evidence=earned("simulation", ("the signature confirmed by clocking the netlist",)),
        circuit=design,
        start=start,
        cycles=cycles,
        signature=expected,
        detected=len(outcomes["detected"]),
        missed=tuple(outcomes["missed"]),
        masked=tuple(outcomes["masked"]),
    )
