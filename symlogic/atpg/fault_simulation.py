"""Fault simulation of a fault list: which words detect which entries."""

from __future__ import annotations

import numpy as np

from symlogic.circuits.defects import FaultList
from symlogic.core.result import insist
from symlogic_solvers.network import Array, on_words
from symlogic_solvers.runtime import Budget, BudgetSpent
from symlogic_solvers.simulation import LANES, UNDETECTED, Listed, detection_table, first_detections

#: With fewer faults, dropping them within one block does not pay for loading its kernel.
_WORTH_DROPPING = 40_000


def detecting_words(faults: FaultList, bits: Array, indices: range, budget: Budget) -> list[int]:
    """For some entries, a bit vector of the words that detect it, without the compiled kernels."""
    circuit = on_words(faults.netlist, bits)
    vectors = []
    for index in indices:
        if budget.spent():
            raise BudgetSpent
        vectors.append(faults.injection(index).tests(circuit))
    return vectors


def count_detections(faults: FaultList, bits: Array, budget: Budget, once: bool = False) -> Array:
    """For each entry, how many distinct words detect it. With `once`, counting may stop at 1."""
    counts = np.zeros(len(faults), np.int64)
    stuck = len(faults.codes)
    if once and not faults.others and (len(bits) > LANES or stuck > _WORTH_DROPPING):
        first, whole = first_detections(faults.netlist, Listed(bits), faults.codes, budget)
        if not whole:
            raise BudgetSpent
        return np.asarray(first != UNDETECTED, np.int64)
    bits = np.unique(bits, axis=0) if bits.size else bits[:1]
    for start in range(0, len(bits), 4 * LANES):
        part = Listed(bits[start : start + 4 * LANES])
        table = detection_table(faults.netlist, part, faults.codes, budget)
        counts[:stuck] += np.bitwise_count(table).sum(axis=(0, 2), dtype=np.int64)
    if faults.others:
        vectors = detecting_words(faults, bits, range(stuck, len(faults)), budget)
        counts[stuck:] = [vector.bit_count() for vector in vectors]
    return counts


def confirm_detections(faults: FaultList, bits: Array, detected: Array, budget: Budget) -> str:
    """Grade again with the plain simulator, and say how that went."""
    try:
        vectors = detecting_words(faults, bits, range(len(faults)), budget)
    except BudgetSpent:
        return "no time was left to grade again"
    insist(np.array_equal(list(map(bool, vectors)), detected), "the two fault simulators")
    return "graded again by a second simulator"
