"""The bounds among a block's data, as ``block.capacity_bounds``.

They are constraints, so that they follow the data and leave the Vars' bounds to the modeller.
"""

from typing import Any

import pyomo.environ as pyo

from ...nlp.evaluation import number_or_nan
from ..assignments import is_unused, rely_on
from ..bounds import LIMITS
from ..state import state


def add_limits(block: Any) -> None:
    """Add them, if there are any, and move each capacity that is not fixed to within them."""
    if state(block).get("has_var_bounds"):
        return
    rows = {}
    for n, capacity in block.capacity.items():
        used = []
        for name in ("existing_capacity", "min_capacity", "max_capacity"):
            rely_on(block, name, n)
            used.append(None if is_unused(block, name, n) else block.component(name)[n])
        existing, least, most = used
        if existing is not None and least is not None:
            rows[n, "existing"] = existing, capacity, None
        if any(limit is not None for limit in used):
            rows[n, "range"] = existing if least is None else least, capacity, most
    for low, capacity, high in rows.values():
        value = capacity.value or 0.0
        value = value if low is None else max(value, number_or_nan(low))
        value = value if high is None else min(value, number_or_nan(high))
        if not capacity.fixed:
            capacity.set_value(value, skip_validation=True)
    if rows:
        block.add_component(LIMITS, pyo.Constraint(list(rows), rule=rows))
