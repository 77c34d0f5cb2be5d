"""Signature analysis of a circuit: the faults that each compactor loses to aliasing."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_args

from symlogic.algebra import gf2
from symlogic.atpg.grading import grade
from symlogic.atpg.pattern_files import Patterns, pattern_bits
from symlogic.circuits.circuit import Circuit, without_clocks
from symlogic.circuits.defects import Defect, FaultList
from symlogic.circuits.faults import FaultSites
from symlogic.core import chart
from symlogic.core.errors import InputError, LimitReached
from symlogic.core.limits import LONG_LIMIT, start_budget
from symlogic.core.result import Result, earned
from symlogic.core.view import Table, View, abridged, counted
from symlogic.dft.signatures import Compaction, Compactor, modulus_of
from symlogic_solvers.network import on_words
from symlogic_solvers.runtime import Budget
from symlogic_solvers.simulation import to_words


def error_streams(
    circuit: Circuit, words: Sequence[str], faults: Iterable[Defect | str] | None, budget: Budget
) -> tuple[list[int], Iterator[tuple[Defect, dict[int, int]]]]:
    """Each output's right stream, and each fault with its errors on the outputs it reaches."""
    listed = FaultList(FaultSites(circuit), faults)
    nets = on_words(listed.sites.netlist, pattern_bits(circuit, words)[::-1])

    def errors() -> Iterator[tuple[Defect, dict[int, int]]]:
        for index in range(len(listed)):
            if budget.spent():
                raise LimitReached("the time ran out before every fault was simulated")
            yield listed.defect(index), listed.injection(index).errors(nets)

    return nets.outputs(), errors()


@dataclass(frozen=True, repr=False, kw_only=True)
class Masking(Result):
    """The result of `signature_analysis`.

    Each output has a compactor of its own, except with "misr".

    Attributes
    ----------
    name : str
        The name of the circuit.
    polynomial : int
        That of the registers. Bit k is the coefficient of ``x^k``.
    classes : int
        The number of faults.
    detected : int
        How many of them reach an output.
    signatures : dict
        By compactor, the signatures of the healthy circuit.
    masked : dict
        By compactor, the detected faults that leave its signatures right.
    stages : dict
        By compactor, the number of flip-flops that it needs.
    curve : tuple of int
        The number of faults detected after each word.

    Examples
    --------
    >>> import symlogic as sl
    >>> result = sl.signature_analysis(sl.from_expressions({"z": "a b"}), ["01", "10", "11"])
    >>> result.detected, result.signatures["ones"]
    (4, (1,))
    """

    name: str
    polynomial: int
    classes: int
    detected: int
    signatures: Mapping[str, tuple[int, ...]]
    masked: Mapping[str, tuple[Defect, ...]]
    stages: Mapping[str, int]
    curve: tuple[int, ...]

    @property
    def best(self) -> str:
        """The compactor that masks least, and among those the smallest."""
        return min(self.masked, key=lambda kind: (len(self.masked[kind]), self.stages[kind]))

    def _fields(self) -> dict[str, Any]:
        compactors = {
            kind: {
                "signatures": list(self.signatures[kind]),
                "stages": self.stages[kind],
                "masked": list(map(str, faults)),
            }
            for kind, faults in self.masked.items()
        }
        counts = {"classes": self.classes, "detected": self.detected}
        return {
            "polynomial": f"{self.polynomial:b}",
            "faults": counts,
            "best": self.best,
            "compactors": compactors,
            "curve": list(self.curve),
        }

    def _view(self) -> View:
        facts = [
            (
                "detected",
                f"{self.detected:,} of {counted(self.classes, 'fault')}, before compaction",
            ),
            ("polynomial", gf2.formula(self.polynomial)),
            ("best", self.best),
        ]
        rows = [
            [kind, self.stages[kind], len(faults), abridged(faults, 4)]
            for kind, faults in self.masked.items()
        ]
        title = f"Signatures of {self.name} on {counted(len(self.curve), 'word')}"
        return View(title, facts, [Table(["compactor", "stages", "masked", "faults"], rows)])

    def plot(self, axes: Any = None) -> Any:
        """Coverage against test length."""
        return chart.curve(
            self.name, range(1, len(self.curve) + 1), self.curve, ("words", "faults detected"), axes
        )


def signature_analysis(
    circuit: Circuit,
    words: Patterns,
    polynomial: gf2.Polynomial | None = None,
    *,
    faults: Iterable[Defect | str] | None = None,
    time_limit: float = LONG_LIMIT,
) -> Masking:
    """Aliasing: the exact faults that each response compactor masks on a test sequence.

    Parameters
    ----------
    circuit : Circuit
        The circuit.
    words : iterable of str or path
        The test sequence, or a pattern file.
    polynomial : int or str, optional
        The characteristic polynomial of the register, such as ``"1101"``, ``0b1101`` or
        ``"x^3 + x^2 + 1"``. By default, a primitive one of degree 16.
    faults : iterable of fault or str, optional
        The faults, as objects or as text such as ``"n/0"``. By default, those of `stuck_at_faults`.
    time_limit : float, default 600
        Seconds.

    Returns
    -------
    Masking
        The `masked` faults and the `signatures` of each compactor, and the `best` one.

    Raises
    ------
    InputError
        If there are no words, or a word or a fault does not fit the circuit.
    LimitReached
        If time or memory runs out.

    References
    ----------
    V. A. Afonin, *Foundations of reliability theory*, 2016, section 11.

    Examples
    --------
    >>> import symlogic as sl
    >>> circuit = sl.from_expressions({"z": "a b"})
    >>> result = sl.signature_analysis(circuit, ["01", "10", "11"], faults=["z/0", "z/1"])
    >>> [str(fault) for fault in result.masked["parity"]]  # 001 becomes 111
    ['z/1']
    """
    budget, sequence = start_budget(time_limit, None), to_words(pattern_bits(circuit, words))
    if not sequence:
        raise InputError("a signature needs at least one word")
    faults = None if faults is None else list(faults)
    compaction = Compaction(modulus_of(polynomial), len(sequence))
    good, errors = error_streams(circuit, sequence, faults, budget)
    masked: dict[str, list[Defect]] = {kind: [] for kind in get_args(Compactor)}
    for fault, wrong in errors:
        right, seen = (
            {k: good[k] for k in wrong},
            {k: good[k] ^ error for k, error in wrong.items()},
        )
        for kind in masked if wrong else ():
            if compaction.signature(kind, right) == compaction.signature(kind, seen):
                masked[kind].append(fault)
    counter, coverage = (
        len(sequence).bit_length(),
        grade(without_clocks(circuit), sequence, faults=faults),
    )
    each = {"parity": 1, "ones": counter, "transitions": counter + 1}
    return Masking(
        evidence=earned("simulation"),
        name=circuit.name,
        polynomial=compaction.modulus,
        classes=coverage.classes,
        detected=coverage.detected,
        signatures={kind: compaction.signature(kind, dict(enumerate(good))) for kind in masked},
        masked={kind: tuple(found) for kind, found in masked.items()},
        stages={
            kind: each.get(kind, compaction.width) * (1 if kind == "misr" else len(good))
            for kind in masked
        },
        curve=coverage.curve,
    )
