"""The result of ATPG: the tests, the fault coverage and the lower bound."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from symlogic.atpg.capture.planning import protocol_of
from symlogic.atpg.fault_lists import fault_list, modules_of
from symlogic.atpg.grading import grade
from symlogic.atpg.pairs import stimuli_of
from symlogic.atpg.pattern_files import save_words
from symlogic.circuits.circuit import Circuit
from symlogic.circuits.defects import Defect, FaultList, TransitionFault, code_of
from symlogic.circuits.faults import Fault
from symlogic.circuits.sequential.launch import THEN, Launch
from symlogic.circuits.sequential.protocol import Protocol
from symlogic.core.errors import InputError
from symlogic.core.result import Result
from symlogic.core.view import Table, View, abridged, counted, percent
from symlogic.formats.files import PathLike, make_folder, write_text
from symlogic.formats.netlists.dimacs import fault_formula
from symlogic.formats.patterns.writers import pattern_format

_SHARES = ("fault", "test")


@dataclass(frozen=True, repr=False, kw_only=True)
class TestSet(Result):
    """Test words, and what became of each fault, as `generate_tests` finds them.

    Attributes
    ----------
    circuit : Circuit
        The circuit under test.
    tests : tuple of str
        The words. For transition faults each is a pair, written ``first>second``.
    pairs : tuple of (str, str)
        For transition faults, the two words of each test. A state that the launch leaves unknown
        is ``-``.
    fault_model : {"stuck-at", "transition"}
        What the tests are for.
    responses : tuple of str
        What a good circuit answers to each, or to a pair's second word. ``-`` is unknown.
    inputs : tuple of str
        What each bit of a word stands for.
    outputs : tuple of str
        What each bit of a response stands for.
    cubes : tuple of str or None
        The tests with ``-`` for each bit that does not matter, if that was asked for.
    given : int
        How many of the first words are the user's.
    classes : int
        How many faults there are.
    detected : int
        How many of them the tests detect.
    redundant : tuple of fault
        The faults that no word can detect.
    untestable : tuple of fault
        Those that are lost only to held pins, unknown values or the clocking; and every transition
        fault that has no test under the launch.
    possibly_detected : tuple of fault
        Those that may spoil a shift, but are not proved to fail the chain test.
    aborted : tuple of fault
        Those that were still open when the time ran out.
    fault_coverage : float
        The detected faults as a share of all.
    test_coverage : float
        The detected faults as a share of those that are not redundant.
    modules : dict
        The same counts and shares for each module instance, without those inside it.
    lower_bound : int
        No complete set has fewer words.
    incompatible : tuple of fault
        Faults of which no two share a test. On a small circuit, an exact cover may prove more.
    detections : int
        How many tests each fault was to have.
    held : tuple of (str, int)
        The inputs tied to constants, by the user or for the scan chains.

    Examples
    --------
    >>> import symlogic as sl
    >>> tests = sl.generate_tests(sl.example("redundant4"), faults=["y3/0", "y3/1"])
    >>> tests.fault_coverage, tests.test_coverage
    (0.5, 1.0)
    """

    __test__ = False  # not for pytest to collect

    circuit: Circuit = field(compare=False)
    tests: tuple[str, ...]
    cubes: tuple[str, ...] | None
    given: int
    classes: int
    redundant: tuple[Defect, ...]
    aborted: tuple[Defect, ...]
    incompatible: tuple[Defect, ...]
    lower_bound: int
    detections: int
    held: tuple[tuple[str, int], ...]
    untestable: tuple[Defect, ...] = ()
    possibly_detected: tuple[Defect, ...] = ()
    _faults: tuple[Defect, ...] | None = field(default=None, compare=False)  #: None for all
    _launch: Launch | None = field(default=None, compare=False)

    @property
    def _protocol(self) -> Protocol:
        return self._launch.protocol if self._launch else protocol_of(self.circuit, dict(self.held))

    @property
    def _listed(self) -> FaultList:
        return fault_list(self.circuit, self._protocol, self._faults, bool(self._launch))

    @property
    def fault_model(self) -> str:
        return "transition" if self._launch else "stuck-at"

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        parts = (test.partition(THEN) for test in self.tests)
        return tuple((first, later) for first, mark, later in parts if mark)

    @property
    def _missed(self) -> dict[str, tuple[Defect, ...]]:
        kinds = ("redundant", "untestable", "possibly_detected", "aborted")
        return {kind: getattr(self, kind) for kind in (kinds[1::2] if self._launch else kinds)}

    @property
    def inputs(self) -> tuple[str, ...]:
        return self._protocol.inputs

    @property
    def outputs(self) -> tuple[str, ...]:
        return self._protocol.outputs

    @property
    def detected(self) -> int:
        return self.classes - sum(map(len, self._missed.values()))

    @property
    def fault_coverage(self) -> float:
        return _share(self.detected, self.classes)

    @property
    def test_coverage(self) -> float:
        return _share(self.detected, self.classes - len(self.redundant))

    @cached_property
    def modules(self) -> dict[str, dict[str, float]]:
        listed = self._listed
        names, numbers = modules_of(listed, self._protocol)
        module = dict(zip(listed.codes.tolist(), numbers.tolist())) if len(names) > 1 else {}
        totals = np.bincount(numbers, minlength=len(names)).tolist()
        totals[0] += len(listed.others)
        rows = [{"classes": n, "detected": n, **dict.fromkeys(self._missed, 0)} for n in totals]
        for kind, faults in self._missed.items():
            for fault in faults:
                row = rows[0]
                if module and isinstance(fault, Fault | TransitionFault):
                    row = rows[module[code_of(listed.sites, fault)]]
                row[kind] += 1
                row["detected"] -= 1
        return {
            name: {
                **row,
                "fault_coverage": _share(row["detected"], row["classes"]),
                "test_coverage": _share(row["detected"], row["classes"] - row.get("redundant", 0)),
            }
            for name, row in zip(names, rows)
            if row["classes"]
        }

    @property
    def minimum(self) -> bool:
        """Whether it is proved that no smaller set (with the given words) is complete."""
        return len(self.tests) == self.lower_bound and not self.aborted

    @cached_property
    def responses(self) -> tuple[str, ...]:
        if (protocol := self._protocol).is_cut and not self._launch:
            return tuple(self.circuit.simulate(self.tests))
        return tuple(stimuli_of(self.circuit, protocol, self.tests, self._launch).responses())

    def __len__(self) -> int:
        return len(self.tests)

    def __iter__(self) -> Iterator[str]:
        return iter(self.tests)

    def save(self, path: PathLike, format: str | None = None) -> None:
        """Write the tests in one of the formats of `save_patterns`, by default by the extension."""
        chosen = pattern_format(path, format)
        if chosen == "json":
            write_text(path, json.dumps(self.to_dict(), indent=1) + "\n")
        else:
            save_words(self.circuit, self._protocol, self.cubes or self.tests, path, chosen)

    def save_redundancy_formulas(self, folder: PathLike) -> list[Path]:
        """Write a DIMACS file for an outside solver to refute, for each redundant fault.

        Without clocks to model, the faults that are lost to held pins get one too.
        """
        if self._launch:
            raise InputError("for transition faults, the formulas and proofs are in a certificate")
        make_folder(folder)
        sites, paths = self._listed.sites, []
        lost = dict.fromkeys(self.untestable if sites.circuit is self.circuit else (), self.held)
        for number, fault in enumerate([*self.redundant, *lost], 1):
            name = re.sub(r"[^\w-]+", "_", str(fault).replace("->", "-to-"), flags=re.ASCII)
            paths.append(Path(folder, f"{number}_{name[:100]}.cnf"))
            write_text(paths[-1], fault_formula(sites, fault, dict(lost.get(fault, ()))))
        return paths

    def plot(self, axes: Any = None) -> Any:
        """Fault coverage against test length."""
        return grade(self.circuit, self.tests).plot(axes)

    def _fields(self) -> dict[str, Any]:
        counts = {"classes": self.classes, "detected": self.detected}
        tests: dict[str, Any] = {"tests": list(self.tests)}
        if self._launch:
            tests = {"pairs": list(map(list, self.pairs)), **self._launch.description()}
        if self.cubes is not None:
            tests["cubes"] = [cube.split(THEN) if self._launch else cube for cube in self.cubes]
        return {
            "fault_model": self.fault_model,
            "inputs": list(self.inputs),
            "outputs": list(self.outputs),
            **tests,
            "responses": list(self.responses),
            "faults": counts | {kind: len(faults) for kind, faults in self._missed.items()},
            **{f"{kind}_faults": list(map(str, faults)) for kind, faults in self._missed.items()},
            "fault_coverage": self.fault_coverage,
            "test_coverage": self.test_coverage,
            "modules": self.modules,
            **self._protocol.description(),
            "lower_bound": self.lower_bound,
            "incompatible_faults": list(map(str, self.incompatible)),
            "minimum": self.minimum,
            "detections": self.detections,
            "given": self.given,
            "held": dict(self.held),
        }

    def _view(self) -> View:
        missed = {kind.replace("_", " "): faults for kind, faults in self._missed.items()}
        proved = next(iter(missed))
        counts = [f"{self.detected:,} detected", f"{len(missed[proved]):,} proved {proved}"]
        counts += (
            f"{len(missed[k]):,} {k}" for k in list(missed)[1:] if missed[k] or k == "aborted"
        )
        kinds = _SHARES[:1] if self._launch else _SHARES
        shares = (f"{k} coverage {percent(getattr(self, f'{k}_coverage'))}" for k in kinds)
        facts = [
            ("faults", f"{self.classes:,}: {', '.join(counts)}"),
            ("coverage", ", ".join(shares)),
            ("size", self._size_note()),
            *([("launch", str(self._launch))] if self._launch else []),
            *_protocol_facts(self._protocol),
        ]
        if self.detections > 1:
            facts.append(("detections", f"{self.detections} of each fault, or all that it has"))
        if self.held:
            facts.append(("held", abridged([f"{name}={value}" for name, value in self.held])))
        if self.cubes:
            share = "".join(self.cubes).count("-") / max(1, len("".join(self.cubes)))
            facts.append(("don't-cares", f"{percent(share)} of the bits"))
        facts += [(label, abridged(faults, 6)) for label, faults in missed.items() if faults]
        if missed["aborted"]:
            facts.append(("limit", "a longer time limit may settle the aborted faults"))
        facts.append(("inputs", abridged(self.inputs, 8)))
        tested = zip(self.cubes or self.tests, self.responses)
        headings = ["first", "second"] if self._launch else ["test"]
        tables = [Table([*headings, "response"], [(*t.split(THEN), r) for t, r in tested], 5)]
        if len(self.modules) > 1:
            rows = [
                (name, m["classes"], m["detected"], *(percent(m[f"{k}_coverage"]) for k in kinds))
                for name, m in self.modules.items()
            ]
            columns = ["module", "faults", "detected", *(f"{kind} coverage" for kind in kinds)]
            tables.append(Table(columns, rows))
        title, unit = ("Transition tests", "pair") if self._launch else ("Tests", "word")
        return View(f"{title} for {self.circuit.name}: {counted(len(self), unit)}", facts, tables)

    def _size_note(self) -> str:
        by_clique = self.lower_bound - self.given <= len(self.incompatible) * self.detections
        apart = f"no two of {counted(len(self.incompatible), 'fault')} share a test"
        reasons = [f"{counted(self.given, 'word')} given"] * bool(self.given)
        if self.lower_bound > self.given + 1:
            reasons.append(apart if by_clique else "exact cover over all words")
        note = "minimum" if self.minimum else f"at least {self.lower_bound:,} needed"
        return note + (f" ({'; '.join(reasons)})" if reasons else "")


def _share(part: int, whole: int) -> float:
    return part / whole if whole else 1.0


def _protocol_facts(protocol: Protocol) -> list[tuple[str, str]]:
    if protocol.is_cut or not protocol.cells:
        return []
    clocks = "; ".join(", ".join(group) for group in protocol.groups) or "none"
    chains = [f"{c.scan_in} to {c.scan_out} ({len(c.cells):,})" for c in protocol.chains]
    return [
        ("clocks", clocks + " (a 1 in a word is a pulse)" * (len(protocol.groups) > 1)),
        ("chains", abridged(chains, 4) if chains else "none: each flip-flop is set directly"),
    ]


def given_faults(result: TestSet) -> tuple[Defect, ...] | None:
    """The faults that the tests were made for, or None for all."""
    return result._faults  # noqa: SLF001


def launch_of(result: TestSet) -> Launch | None:
    """How the second word of each pair follows from the first, if the tests are pairs."""
    return result._launch  # noqa: SLF001


def is_combinational(result: TestSet) -> bool:
    """Whether the tests rest on the cut logic alone, and on no clock, reset or scan chain."""
    return result._protocol.is_cut  # noqa: SLF001
