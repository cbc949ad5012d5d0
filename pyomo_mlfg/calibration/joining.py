"""The periods that have a quantity, a price and all profiles, with an account of the others."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..common.errors import InputError
from ..common.numbers import Array
from ..game.data import counted
from .periods import Carried, Spans, carried
from .profiles import Profile, cannot_keep
from .reading import Data
from .series import Series


@dataclass(frozen=True)
class Observed:
    periods: Spans
    quantity: Array
    price: Array
    profiles: dict[Profile, Array]
    #: The weights, what one of them counts, and how many hours that is.
    weight: Array
    counts: str
    hours: float
    account: list[str]
    warnings: list[str]


def some_of(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 6 else f"{names[0]}, {names[1]}, ..., {names[-1]}"


def _periods(data: Data, step: str | None) -> Spans:
    own = data.quantities.spans
    if step is None and own.noun == "period" and len(set(own.hours)) > 1:  # the step changes
        step = "hour" if own.hours.max() <= 1 else "day"
    return own if step in (None, own.noun) else data.calendar.grid(str(step), own)


def _how_carried(name: str, series: Series, periods: Spans, adds_up: bool) -> list[str]:
    own, new = series.spans, periods.noun
    if own.noun == new != "period" or np.array_equal(own.start, periods.start):
        return []
    if np.median(own.hours) > np.median(periods.hours):
        how = "is shared out evenly over its" if adds_up else "holds for all its"
        return [f"The {name} of each {own.noun} {how} {new}s"]
    return [
        f"The {name} is {'added up' if adds_up else 'averaged'} over the {own.noun}s of each {new}"
    ]


def _unknown_unit(quantities: Series, periods: Spans) -> list[str]:
    """Within a day, tables hold power as often as energy."""
    own = quantities.spans
    if (
        quantities.unit
        or np.median(own.hours) >= 23
        or np.median(own.hours) == np.median(periods.hours)
    ):
        return []
    return [
        "the quantities have no known unit, and are taken as amounts that add up over time. That "
        "is wrong for a rate. Say which, as with --quantity-unit MW or --quantity-unit MWh "
        "(quantity_unit=)."
    ]


def _weights(periods: Spans, is_rate: bool) -> tuple[Array, str, float]:
    """An amount counts once. A rate counts for its hours, or from a day on for its days."""
    if not is_rate:
        return np.ones(len(periods.names)), periods.noun, float(np.median(periods.hours))
    if periods.hours.max() < 23:
        return periods.hours, "hour", 1.0
    return (periods.hours / 24).round(), "day", 24.0


class _Dropped:
    """The names of the periods that are left out, by reason and by what they are."""

    def __init__(self, periods: Spans) -> None:
        self.periods, self.kept = periods, np.ones(len(periods.names), bool)
        self.names: dict[tuple[str, str], list[str]] = defaultdict(list)

    def drop(self, where: Array, reason: str) -> None:
        self.note(self.periods, where & self.kept, reason)
        self.kept &= ~where

    def note(self, spans: Spans, where: Array, reason: str) -> None:
        if where.any():
            self.names[reason, spans.noun] += spans.only(where).names

    @property
    def account(self) -> list[str]:
        by_first = sorted(self.names.items(), key=lambda item: min(item[1]))
        return [
            f"Dropped {counted(len(names), noun)}, {reason}: {some_of(sorted(names))}"
            for (reason, noun), names in by_first
        ]


def _outside(spans: Spans, first: date, last: date) -> Array:
    return np.array([not str(first) <= name[:10] <= str(last) for name in spans.names])


def _partial(name: str, found: Carried, periods: Spans, kept: Array) -> list[str]:
    short = (kept & (found.hours < periods.hours)).nonzero()[0]
    lengths = [f"{periods.names[k]} has only {_length(found.hours[k])}" for k in short]
    opening = f"In {counted(len(short), periods.noun)} the {name} is a mean over a part"
    return [f"{opening}: {some_of(lengths)}"] if lengths else []


def _length(hours: float) -> str:
    number, noun = (hours, "hour") if hours < 47 else (round(hours / 24), "day")
    return f"{number:g} {noun}{'' if number == 1 else 's'}"


def joined(data: Data, step: str | None, first: date, last: date) -> Observed:
    periods, unit = _periods(data, step), data.quantities.unit
    is_rate = unit is not None and unit.hours is not None
    sources = {"quantity": data.quantities, "price": data.prices}
    sources |= {str(profile): series for profile, series in data.profiles.items()}
    dropped, found, account = _Dropped(periods), dict[str, Carried](), list[str]()
    dropped.drop(_outside(periods, first, last), "outside the period")
    asked = int(dropped.kept.sum())
    for name, series in sources.items():
        adds_up = name == "quantity" and not is_rate
        found[name] = new = carried(series.spans, series.values, periods, adds_up)
        account += _how_carried(name, series, periods, adds_up)
        dropped.drop(~new.is_met, f"not in the {name} table")
        dropped.drop(new.hours == 0, f"{'a' if name == 'quantity' else 'the'} {name} cell is empty")
        if adds_up:
            dropped.drop(new.hours < periods.hours, "a part of the quantity is missing")
    quoted = data.prices.spans
    unused = ~carried(periods, periods.hours, quoted, False).is_met
    dropped.note(quoted, unused & _outside(quoted, first, last), "outside the period")
    dropped.note(quoted, unused & ~_outside(quoted, first, last), "not in the quantity table")

    kept = dropped.kept
    if not kept.any():
        raise InputError(
            f"No {periods.noun} has both a quantity and a price. {'. '.join(dropped.account)}. "
            "Check the dates and columns."
        )
    for name, new in found.items():
        account += _partial(name, new, periods, kept)
    profiles = {profile: found[str(profile)].values[kept] for profile in data.profiles}
    used = periods.only(kept)
    for profile, series in data.inherited.items():
        profiles[profile] = values = carried(series.spans, series.values, used, False).values
        for name in used.only(np.isnan(values)).names:
            raise cannot_keep(profile, f"it has no scenario for {name}")
        account.append(f"The {profile} is that of the base game at the same time")
    weight, counts, hours = _weights(used, is_rate)
    if is_rate and unit is not None and used.noun != "day":
        account.append(f"{unit.text} is a rate, so each scenario weighs its length in {counts}s")
    most = f"only {kept.sum():,} of {counted(asked, periods.noun)} are used. The account says why."
    return Observed(
        used,
        found["quantity"].values[kept],
        found["price"].values[kept],
        profiles,
        weight,
        counts,
        hours,
        dropped.account + account,
        [most] * bool(2 * kept.sum() < asked) + _unknown_unit(data.quantities, periods),
    )
