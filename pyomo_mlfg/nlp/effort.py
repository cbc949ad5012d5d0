"""Derivatives are begun only if they should end in time, as casadi cannot be interrupted."""

from typing import Any

import casadi as ca
import numpy as np

from ..common.progress import checkpoint, seconds_left
from . import budgets


def check_time_to_differentiate(x: Any, rows: Any = None, twice: Any = None) -> None:
    """Raise OutOfTime unless there is time for the Jacobian of `rows` and Hessians of `twice`."""
    checkpoint()
    if seconds_left() is None or x.numel() < budgets.FEW_VARIABLES:
        return
    steps = 0.0 if rows is None else _jacobian_steps(rows, x)
    checkpoint(needing=steps * budgets.SECONDS_PER_STEP)
    steps += 0.0 if twice is None else _hessian_steps(twice, x)
    checkpoint(needing=steps * budgets.SECONDS_PER_STEP)


def _jacobian_steps(rows: Any, x: Any) -> float:
    """One pass over all nodes for each entry of the fullest row, or of the fullest column."""
    pattern = ca.jacobian_sparsity(rows, x)
    passes = min(np.diff(side.colind()).max(initial=0) for side in (pattern, pattern.T))
    return float(passes) * float(ca.n_nodes(rows))


def _hessian_steps(terms: Any, x: Any) -> float:
    """Colouring the pattern takes the cube of the size of each dense block."""
    weighted = ca.dot(ca.SX.sym("weights", terms.numel()), terms)
    pattern = ca.jacobian_sparsity(ca.gradient(weighted, x), x)
    entries = np.diff(pattern.colind())
    return float(np.minimum(entries.repeat(entries), entries[pattern.row()]).sum())
