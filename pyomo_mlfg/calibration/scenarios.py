"""Demand scenarios from observed quantities and prices, as in section 6.1 of the paper."""

import logging
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from datetime import date, tzinfo
from typing import Any

import numpy as np

from ..common.errors import InputError, listed, shown, suggestion
from ..common.files import PathLike
from ..common.numbers import Array, checked_option
from ..common.terminal import showing_progress
from ..game.data import Game, counted
from ..game.observations import group_name
from ..io.instances import load
from ..tables.cells import date_readings
from ..tables.table import Hints, Source
from .choices import Choices, names_in
from .fitting import firms_to_fit, fitted
from .joining import Observed, joined, some_of
from .oddities import misfit
from .periods import STEPS
from .profiles import profile_files
from .reading import Data, Reader, Wanted
from .reduction import groups_of
from .units import Unit, unit_in

Names = str | Sequence[str] | None
Where = Mapping[str, Any] | Sequence[str] | None
Files = Mapping[str, Source] | Sequence[str] | None


def calibrate(
    quantity: Source,
    price: Source,
    base: Game | PathLike,
    *,
    elasticity: float = -0.1,
    quantity_columns: Sequence[str] = (),
    price_column: str | None = None,
    quantity_scale: float = 1.0,
    price_scale: float = 1.0,
    start: date | str | None = None,
    end: date | str | None = None,
    scenarios: int | None = None,
    name: str = "calibrated",
    step: str | None = None,
    timezone: str | tzinfo | None = None,
    sheet: Names = None,
    date_column: Names = None,
    where: Where = None,
    quantity_sheet: str | None = None,
    quantity_date_column: str | None = None,
    quantity_where: Where = None,
    price_sheet: str | None = None,
    price_date_column: str | None = None,
    price_where: Where = None,
    stamps: str | None = None,
    period_column: Names = None,
    quantity_unit: str | None = None,
    quantity_stamps: str | None = None,
    quantity_period_column: str | None = None,
    quantity_timezone: str | tzinfo | None = None,
    price_stamps: str | None = None,
    price_period_column: str | None = None,
    price_timezone: str | tzinfo | None = None,
    cost_shift: Files = None,
    availability: Files = None,
    profile_columns: Names = None,
    keep_observed: bool = False,
    fit: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    explain: Callable[[str], object] | None = None,
) -> Game:
    """The firms and nodes of `base`, with one scenario for each observed hour, day or month.

    With the elasticity e, the demand slope is b = mean price / (|e| × mean quantity), and the
    intercept of period t is θ_t = P_t + b Q_t.

    Parameters
    ----------
    quantity, price
        CSV files, workbooks or DataFrames with a column of times; they may be the same.
    quantity_columns, price_column
        By default all columns of numbers are added up, and the price is the only such column.
    quantity_scale, price_scale
        Factors that convert to the units of `base`.
    start, end
        The first and the last day to use.
    scenarios
        Reduce to this many weighted scenarios, of which the peak is one.
    step, timezone
        ``"hour"``, ``"day"``, ``"week"`` or ``"month"``, by default the step of the quantities;
        and the market's clock, such as ``"Europe/Berlin"``.
    sheet, date_column, where
        For every table that has that sheet or column; `where` maps columns to the value to keep.
        With ``quantity_`` or ``price_`` in front, for that table alone.
    stamps, period_column
        Whether a time is the ``"start"`` or the ``"end"`` of its period; and the column that
        numbers the periods of a day. These and `timezone` have those two forms as well.
    quantity_unit
        Where the table names none. A rate such as ``"MW"`` is averaged over time, not added up.
    cost_shift, availability, profile_columns
        Mappings from firms to tables; and the columns to use in those that have several.
    keep_observed, fit
        Keep the observations in the scenarios; ``"conduct"`` also fits that to the mean price.
    decimal, date_order, encoding
        Settle a file that is ambiguous: ``"."`` or ``","``; ``"dmy"``, ``"mdy"`` or ``"ymd"``.
    explain
        Is called with each line of the account of what was understood, and with each warning;
        pass ``print``. Without it, the warnings are logged.
    """
    _check_options(elasticity, quantity_scale, price_scale, scenarios, step, fit)
    first, last = _day("start", start, date.min), _day("end", end, date.max)
    shared = Choices.of("", sheet, date_column, where, period_column, stamps, timezone)
    reader = Reader(Hints(decimal, date_order, encoding), shared)
    of_quantity = Choices.of(
        "quantity-",
        quantity_sheet,
        quantity_date_column,
        quantity_where,
        quantity_period_column,
        quantity_stamps,
        quantity_timezone,
    )
    of_price = Choices.of(
        "price-",
        price_sheet,
        price_date_column,
        price_where,
        price_period_column,
        price_stamps,
        price_timezone,
    )
    with showing_progress("Calibrating"):
        model = base if isinstance(base, Game) else load(base, decimal=decimal, encoding=encoding)
        free = firms_to_fit(model) if fit else []
        data = reader.read(
            Wanted(
                quantity,
                [quantity_columns] if isinstance(quantity_columns, str) else list(quantity_columns),
                quantity_scale,
                of_quantity,
                _unit(quantity_unit),
            ),
            Wanted(price, names_in(price_column), price_scale, of_price),
            profile_files(model, {"cost_shift": cost_shift, "availability": availability}),
            names_in(profile_columns),
            model,
        )
        observed = joined(data, step, first, last)
        game, account = _game(
            model, observed, name, elasticity, scenarios, keep_observed or bool(fit)
        )
        warnings = data.warnings + observed.warnings
        warnings += _misfits(model, data, observed.hours, quantity_scale, price_scale)
        if fit:
            game, found, missed = fitted(game, free)
            account, warnings = account + found, warnings + missed
    for line in data.account + account if explain else ():
        explain(line)  # type: ignore[misc]
    for warning in warnings:
        (explain or logging.getLogger("pyomo_mlfg").warning)(f"Warning: {warning}")
    return game


def _check_options(
    elasticity: float,
    quantity_scale: float,
    price_scale: float,
    scenarios: int | None,
    step: str | None,
    fit: str | None,
) -> None:
    for option, value in (
        ("elasticity", elasticity),
        ("quantity_scale", quantity_scale),
        ("price_scale", price_scale),
    ):
        wanted = "other than 0" if option == "elasticity" else "above 0"
        if (
            not isinstance(value, numbers.Real)
            or not 0 < (abs(value) if option == "elasticity" else value) < math.inf
        ):
            raise InputError(f"{option} is {shown(value)}, but must be a finite number {wanted}.")
    if scenarios is not None:
        checked_option("scenarios", scenarios, least=2, whole=True)  # the peak, and the rest
    for option, word, known in (("step", step, STEPS), ("fit", fit, ("conduct",))):
        if word is not None and word not in known:
            raise InputError(f"--{option} ({option}=) is {shown(word)}. {suggestion(word, known)}")


def _day(option: str, value: date | str | None, default: date) -> date:
    days = {default} if value is None else set(date_readings(value).values())
    if len(days) != 1:
        flag = {"start": "--from", "end": "--to"}[option]
        raise InputError(
            f"{flag} ({option}=) is {shown(value)}, but must be a date such as 2023-02-01."
        )
    return days.pop()


def _unit(text: str | None) -> Unit | None:
    unit = None if text is None else unit_in(str(text))
    if text is not None and not (unit and (unit.hours or unit.kind in ("energy", "volume"))):
        raise InputError(
            f"--quantity-unit (quantity_unit=) is {shown(text)}, which is no known unit. Give an "
            "energy or a volume such as MWh or mcm, or a rate such as MW, GWh/d or t/h."
        )
    return unit


def _misfits(
    model: Game, data: Data, hours: float, quantity_scale: float, price_scale: float
) -> list[str]:
    quantity, price = model.units.get("quantity"), model.units.get("price")
    found = {
        "the quantity": misfit(
            data.quantities.unit, quantity, quantity_scale, hours, "--quantity-scale"
        ),
        "the price": misfit(data.prices.unit, price, price_scale, hours, "--price-scale"),
    }
    for profile, series in data.profiles.items():
        if profile.field == "cost_shift":
            found[f"the {profile}"] = misfit(series.unit, price, 1, hours, None)
    return [f"for {what}, {warning}" for what, warnings in found.items() for warning in warnings]


def _digits(value: float, decimals: int) -> str:
    """So many decimals, but a small number keeps its digits."""
    return f"{value:.{decimals}f}" if abs(value) >= 0.1 else f"{value:.6g}"


def _tidy(value: float) -> float:
    """Twelve digits: the rest is rounding noise, and would only slow exact arithmetic."""
    return float(f"{value:.12g}")


def _mean(values: Array, weights: Array) -> float:
    return math.fsum(values * weights) / math.fsum(weights)


def _game(
    model: Game, observed: Observed, name: str, elasticity: float, count: int | None, keep: bool
) -> tuple[Game, list[str]]:
    """The game, and its part of the account."""
    names, noun = observed.periods.names, observed.periods.noun
    mean_quantity, mean_price = (
        _mean(x, observed.weight) for x in (observed.quantity, observed.price)
    )
    if not (mean_quantity > 0 and mean_price > 0):
        raise InputError(
            f"The mean quantity is {mean_quantity:g} and the mean price {mean_price:g}, but both "
            "must be positive. Check the columns."
        )
    slope = mean_price / (abs(elasticity) * mean_quantity)
    intercepts = observed.price + slope * observed.quantity
    for t in (((intercepts <= 0) | keep) & (observed.quantity < 0)).nonzero()[0]:
        raise InputError(
            f"On {names[t]} the quantity is {observed.quantity[t]:g}, and the intercept comes to "
            f"{intercepts[t]:g}. Check that {noun}'s quantity, or empty its cells to leave it out."
        )
    period = f"{counted(len(names), noun)} from {names[0]} to {names[-1]}"
    account, kept = [f"Used {period}", *observed.account], (intercepts > 0).nonzero()[0]
    if unsold := observed.periods.only(intercepts <= 0).names:
        account.append(
            f"No scenario for {counted(len(unsold), noun)} in which nothing would be bought at any "
            f"positive price: {some_of(unsold)}"
        )
    groups = {names[t]: np.array([t]) for t in kept}
    if count is not None and count < len(kept):
        *merged, peak = (
            kept[group] for group in groups_of(intercepts[kept], observed.weight[kept], count)
        )
        groups = {group_name(observed.counts, k + 1): group for k, group in enumerate(merged)}
        groups[names[peak[0]]] = peak
        account += ["The profiles are weighted means within each scenario"] * bool(
            observed.profiles
        )
    data = {
        field: value
        for field, value in model.to_dict().items()
        if field not in ("format", "category")
    }
    data |= _tables(data["firms"], observed, intercepts, groups, keep) | {
        "name": name,
        "description": f"Calibrated to {period} at elasticity {-abs(elasticity):g}; "
        f"firms and nodes of {model.name}.",
        "demand_slope": _tidy(slope),
    }
    if lost := [
        field
        for field in ("slope", "cost_shift")
        if any(getattr(t, field) for t in model.scenarios)
    ]:
        account.append(f"The scenarios of the base game are replaced, with their {listed(lost)}")
    low, high = kept[intercepts[kept].argmin()], intercepts.argmax()
    return Game.from_dict(data), [
        *account,
        f"Mean quantity {_digits(mean_quantity, 6)}, mean price {_digits(mean_price, 6)}, "
        f"demand slope {_digits(slope, 6)}",
        f"Intercepts from {_digits(intercepts[low], 4)} ({names[low]}) to "
        f"{_digits(intercepts[high], 4)} ({names[high]})",
        f"{counted(len(groups), 'scenario')} of total weight {observed.weight[kept].sum():,g}",
    ]


def _tables(
    firms: list[dict[str, Any]],
    observed: Observed,
    intercepts: Array,
    groups: Mapping[str, Array],
    keep: bool,
) -> dict[str, Any]:
    """The scenarios and the firms, with the weighted mean of each series in each group."""

    def means(values: Array) -> dict[str, float]:
        return {name: _tidy(_mean(values[g], observed.weight[g])) for name, g in groups.items()}

    columns = {"intercept": means(intercepts)}
    columns["weight"] = {name: _tidy(observed.weight[g].sum()) for name, g in groups.items()}
    if keep:
        columns |= {
            "observed_price": means(observed.price),
            "observed_quantity": means(observed.quantity),
        }
    own = {firm["name"]: dict(firm) for firm in firms}
    for (field, firm), values in observed.profiles.items():
        own[firm][field] = means(values)
    rows = [
        {"name": name} | {field: column[name] for field, column in columns.items()}
        for name in groups
    ]
    return {"scenarios": rows, "firms": list(own.values())}
