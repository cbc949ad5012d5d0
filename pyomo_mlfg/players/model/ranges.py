"""The values that an expression can take, within the Vars' bounds and linear constraints."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from pyomo.common.errors import PyomoException
from pyomo.common.numeric_types import native_types
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from .. import budgets
from .limits import bounds_of
from .terms import CONSTANT, Line

Numbers = tuple[float, ...]


def interval_of(term: Any) -> tuple[float, float]:
    """Bounds on any expression, from those of its Vars alone."""
    low = high = term if term.__class__ in native_types else None
    with suppress(PyomoException, ArithmeticError, ValueError, KeyError):
        low, high = compute_bounds_on_expr(term) if low is None else (low, high)
    return -math.inf if low is None else low, math.inf if high is None else high


def sign_of(line: Line, rows: Sequence[Line], variables: Mapping[int, Any]) -> int:
    """1 if a line is positive wherever no row is negative, 0 if it is at least 0, and else -1."""
    keys = list(dict.fromkeys(key for part in (line, *rows) for key in part if key != CONSTANT))
    bounds = tuple(bounds_of(variables[key]) for key in keys)
    slopes, constant = tuple(line.get(key, 0.0) for key in keys), line.get(CONSTANT, 0.0)
    least = sum(min(s * low, s * high) for s, (low, high) in zip(slopes, bounds, strict=True) if s)
    if not constant + least > 0 and rows:
        matrix = tuple(tuple(row.get(key, 0.0) for key in (*keys, CONSTANT)) for row in rows)
        least = max(least, _least(slopes, matrix, bounds))
    noise = budgets.CANCELLED * abs(constant)
    return 1 if constant + least > noise else 0 if constant + least >= -noise else -1


@lru_cache(maxsize=256)  # the followers of all periods mostly ask the same
def _least(slopes: Numbers, rows: tuple[Numbers, ...], bounds: tuple[Numbers, ...]) -> float:
    from scipy.optimize import linprog

    unit = max(map(abs, slopes), default=0)
    scaled = [
        [x / size for x in row] for row in rows if (size := max(map(abs, row[:-1]), default=0))
    ]
    if not (unit and scaled):
        return -math.inf
    found = linprog(
        [slope / unit for slope in slopes],
        A_ub=[[-x for x in row[:-1]] for row in scaled],
        b_ub=[row[-1] for row in scaled],
        bounds=bounds,
    )
    return float(found.fun * unit) if found.success else -math.inf
