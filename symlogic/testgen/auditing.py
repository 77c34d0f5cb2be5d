"""The cross-check of a test set."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from symlogic.core.defects import FaultList
from symlogic.core.limits import can_try_every_word
from symlogic.core.result import insist
from symlogic_solvers.budget import Budget
from symlogic_solvers.exposure import Question, expose

_MOST_PAIRS = 60


def audit_proofs(
    faults: FaultList,
    redundant: Sequence[int],
    incompatible: Sequence[int],
    cube: str,
    engine: str,
    budget: Budget,
) -> str:
    """Prove again, by another engine, the redundant faults and some incompatible pairs."""
    netlist = faults.sites.netlist
    pairs = list(combinations(incompatible, 2))
    sample = np.random.default_rng(0).permutation(len(pairs))[:_MOST_PAIRS]
    groups = [(k,) for k in redundant] + [pairs[k] for k in sample]
    if not groups:
        return "no redundancy to prove again"
    gates = netlist.size * (1 + len(groups))
    small = engine != "simulation" and can_try_every_word(cube.count("-"), gates, effort=4)
    questions = [Question(tuple(faults.injections(group))) for group in groups]
    answers = expose(netlist, questions, cube, "simulation" if small else "sat", budget)
    for k, word in answers.items():
        names = " and ".join(map(str, faults.defects(groups[k])))
        insist(word is None, f"{names} should have no test, yet {word} is one")
    done = sum(k < len(redundant) for k in answers)
    return (
        f"{done} of {len(redundant)} redundant faults and {len(answers) - done} of {len(pairs)} "
        f"incompatible pairs proved again by {'exhaustive simulation' if small else 'CaDiCaL'}"
    )
