"""Linear rows that data can leave with no Var, as p = 1 does to ``p x - x``."""

from typing import Any

import casadi as ca
import numpy as np

from ..common.numbers import Array
from .effort import check_time_to_differentiate


class FadingRows:
    """The linear rows of g whose slopes all depend on data. `bodies` are the rows in Pyomo."""

    def __init__(self, g: Any, x: Any, p: Any, bodies: list[Any]) -> None:
        self._rows: list[int] = []
        if not (bodies and x.numel() and p.numel()):
            return
        linear = [i for i, bent in enumerate(ca.which_depends(g, x, 2, True)) if not bent]
        if not linear:
            return
        check_time_to_differentiate(x, g[linear, 0])
        slopes = ca.jacobian(g[linear, 0], x)
        entries = list(zip(slopes.sparsity().row(), slopes.nonzeros(), strict=True))
        moving = {i for i, _ in entries} - {i for i, slope in entries if slope.is_constant()}
        kept = [i for i in sorted(moving) if _is_linear(bodies[linear[i]])]
        if kept:
            self._rows = [linear[i] for i in kept]
            self._sizes = ca.Function("sizes", [x, p], [ca.sum2(ca.fabs(slopes[kept, :]))])

    def faded(self, p: Array) -> list[int]:
        """The rows whose slopes are all 0 at these data."""
        sizes = self._sizes(0, p).full().ravel() if self._rows else np.zeros(0)
        return [row for row, size in zip(self._rows, sizes, strict=True) if size == 0]


def _is_linear(body: Any) -> bool:
    """casadi would also say so of a step."""
    try:
        return bool(body.polynomial_degree() == 1)
    except (ArithmeticError, ValueError):  # Pyomo looks behind the guard of an Expr_if
        return False
