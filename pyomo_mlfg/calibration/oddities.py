"""Values and units that look wrong. They are used as they are, with a warning."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..common.errors import shown
from ..common.numbers import Array
from . import budgets
from .units import Unit, unit_in


def _neighbours(values: Array) -> pd.DataFrame:
    """For each value, a row of those before and after it."""
    reach = range(-budgets.NEIGHBOURS, budgets.NEIGHBOURS + 1)
    return pd.DataFrame({k: pd.Series(values).shift(k) for k in reach if k})


def _in_rows(rows: Sequence[int], values: Array | None = None) -> str:
    shown_rows = [
        f"{row}" if values is None else f"{row} ({values[k]:g})" for k, row in enumerate(rows[:8])
    ]
    more = f" and {len(rows) - 8:,} more" if len(rows) > 8 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(shown_rows)}{more}"


def placeholders(values: Array, rows: Array, what: str) -> list[str]:
    """Zeros among values that are far from 0. `values` are in the order of time."""
    others = np.where(values == 0, np.nan, values)
    if not (values == 0).any() or np.isnan(others).all():
        return []
    beside = pd.concat([pd.Series(others).ffill(), pd.Series(others).bfill()], axis=1)
    is_far = beside.min(axis=1) > budgets.NEAR_ZERO * np.nanmedian(abs(others))
    found = sorted(rows[(values == 0) & is_far.to_numpy()].tolist())
    warning = f"{what} is 0 in {_in_rows(found)}. If that stands for no value, empty the cell."
    return [warning] if found else []


def slips(values: Array, totals: Array, rows: Array, name: str) -> list[str]:
    """Values about ten times above or below steady neighbours, if that matters to the `totals`."""
    known = ~np.isnan(values) & (values != 0)
    values, rows, around = values[known], rows[known], _neighbours(values[known])
    usual = around.median(axis=1)
    ratios = around.div(usual, axis=0)
    steady = ((ratios < budgets.STEADY) & (ratios > 1 / budgets.STEADY)).sum(axis=1)
    is_steady = (steady >= 2) & (steady >= around.count(axis=1) - 1) & ~(ratios < 0).any(axis=1)
    ratio = values / usual
    is_off = (is_steady & (ratio > 0) & ~ratio.between(1 / budgets.SLIP, budgets.SLIP)).to_numpy()
    is_off = is_off & (abs(values - usual.to_numpy()) > budgets.FELT * abs(totals[known]))
    if (values < 0).any():  # then it passes through small values too
        is_off &= (ratio > 1).to_numpy()
    if not is_off.any():
        return []
    order = np.argsort(rows[is_off])
    return [
        f"the column {shown(name)} is about ten times or more off its neighbours in "
        f"{_in_rows(rows[is_off][order].tolist(), values[is_off][order])}. Check the decimal mark."
    ]


def misfit(
    unit: Unit | None, label: str | None, scale: float, hours: float, option: str | None
) -> list[str]:
    """A header's unit against the base game's `label`, where a weight of 1 stands for `hours`."""
    wanted = unit_in(label or "")
    if unit is None or wanted is None:
        return []
    opening = f"the header says {unit.text}, but the base game is in {label}"
    if unit.kind != wanted.kind:
        remedy = f"Convert with {option}." if option else "Convert the values."
        return [f"{opening}. {remedy}"] if scale == 1 else []
    is_other_length = wanted.hours is not None and not math.isclose(
        hours, wanted.hours, rel_tol=0.05
    )
    if is_other_length and (unit.hours is None or hours < (wanted.hours or 0)):
        step = "hour" if wanted.hours == 1 else "day"
        return [f"{opening}, and a weight of 1 is no {step} here. Give --step {step}."]
    needed = unit.during(hours) / wanted.during(hours)
    if math.isclose(scale, needed, rel_tol=budgets.SAME_SCALE):
        return []
    remedy = f"give {option} {needed:g}, not {scale:g}" if option else f"multiply by {needed:g}"
    return [f"{opening}. If the header is right, {remedy}."]
