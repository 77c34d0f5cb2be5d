"""The compactor grades rewritten tests in batches, and must never act on a stale detection."""

import numpy as np
import pytest

import symlogic as sl
from reference import random_circuit
from symlogic.atpg.compaction.static import StaticCompactor
from symlogic_solvers.runtime import Budget
from symlogic_solvers.simulation import detection_matrix


@pytest.mark.parametrize("detections", [1, 3])
def test_scarce_faults_and_the_best_set_are_exact(detections, monkeypatch):
    rewrite, stale = StaticCompactor._rewrite, []

    def rows(matrix):
        problem, words = matrix.problem, np.array(matrix.words)
        kept = np.array([matrix.row(test) for test in range(len(matrix))])
        return kept, detection_matrix(problem.netlist, words, problem.faults, Budget())

    def checked(self, test, missing):
        kept, true = rows(self._matrix)
        fewest = np.minimum(kept.sum(axis=0), true.sum(axis=0))
        scarce = (fewest <= self.wanted + 1) & (self.wanted > 0)
        assert np.array_equal(kept[:, scarce], true[:, scarce])
        assert np.array_equal(*rows(self.best))
        stale.append(not np.array_equal(kept, true))
        rewrite(self, test, missing)

    monkeypatch.setattr(StaticCompactor, "_rewrite", checked)
    for circuit in (sl.multiplier(6), random_circuit(1, inputs=20, gates=200)):
        sl.generate_tests(circuit, detections=detections)
    assert any(stale)
