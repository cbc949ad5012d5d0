"""Spans of time on one axis, and values that are carried from one set of spans to another."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.numbers import Array
from ..tables.stamps import DAY, midnight, months_later

STEPS = ("hour", "day", "week", "month")
#: By name, the least and the most hours of a span.
_LENGTHS = {
    "quarter hour": (0.25, 0.25),
    "half hour": (0.5, 0.5),
    "hour": (1, 1),
    "day": (23, 25),
    "week": (167, 169),
    "month": (671, 745),
    "quarter": (2159, 2209),
    "year": (8760, 8784),
}


@dataclass(frozen=True)
class Spans:
    """In order, and without overlap. `start` and `end` are seconds since 1970."""

    start: Array
    end: Array
    names: list[str]

    @property
    def hours(self) -> Array:
        hours: Array = (self.end - self.start) / 3600
        return hours

    @property
    def noun(self) -> str:
        least, most = self.hours.min(), self.hours.max()
        return next((n for n, (a, b) in _LENGTHS.items() if a <= least and most <= b), "period")

    def only(self, kept: Array) -> "Spans":
        return Spans(self.start[kept], self.end[kept], np.array(self.names)[kept].tolist())


class Calendar(NamedTuple):
    """A zone, and the time after midnight at which its days begin."""

    zone: tzinfo
    day_start: timedelta
    #: Whether a table has parts of days. If none has, a date is the same day on every clock.
    has_hours: bool = True

    def days(self, ranges: Sequence[tuple[date, date]], names: Sequence[date]) -> Spans:
        """From the beginning of one day to that of another."""
        seconds = [
            [(midnight(day) + self.day_start).replace(tzinfo=self.zone).timestamp() for day in pair]
            for pair in ranges
        ]
        start, end = np.array(seconds).T
        return Spans(start, end, [day.isoformat() for day in names])

    def parts(self, start: Array, end: Array) -> Spans:
        """Parts of days. The hour that comes twice has "(2)" in its second name."""
        times = (datetime.fromtimestamp(second, self.zone) for second in start.tolist())
        return Spans(start, end, [f"{t:%Y-%m-%dT%H:%M}{' (2)' * t.fold}" for t in times])

    def grid(self, step: str, over: Spans) -> Spans:
        """All whole hours, days, weeks or months that meet some spans."""
        first, last = (
            datetime.fromtimestamp(t, self.zone) for t in (over.start[0], over.end[-1] - 1)
        )
        if step == "hour":
            start = np.arange(over.start[0] - 60 * first.minute - first.second, over.end[-1], 3600)
            return self.parts(start, start + 3600)
        day = (first - self.day_start).date()
        edges = [{"day": day, "week": day - day.weekday() * DAY, "month": day.replace(day=1)}[step]]
        while edges[-1] <= (last - self.day_start).date():
            later = edges[-1] + (7 * DAY if step == "week" else DAY)
            edges.append(months_later(edges[-1], 1) if step == "month" else later)
        return self.days(list(pairwise(edges)), edges[:-1])


class Carried(NamedTuple):
    """For each new span: a value or NaN, the hours with a value, and whether it meets a row."""

    values: Array
    hours: Array
    is_met: Array


def _covering(spans: Spans, times: Array) -> Array:
    """The index of the span that holds each time, or -1."""
    index = spans.start.searchsorted(times, side="right") - 1
    return np.where(times < spans.end[index], index, -1)


def carried(old: Spans, values: Array, new: Spans, adds_up: bool) -> Carried:
    """An amount is added up, and shared out evenly. All else is averaged over the time it has."""
    edges = np.unique(np.concatenate((old.start, old.end, new.start, new.end)))
    source, target = _covering(old, edges[:-1]), _covering(new, edges[:-1])
    both = (source >= 0) & (target >= 0)
    source, target, seconds = source[both], target[both], np.diff(edges)[both]
    count, known = len(new.start), ~np.isnan(values[source])
    is_met = np.bincount(target, minlength=count) > 0
    source, target, seconds = source[known], target[known], seconds[known]
    covered = np.bincount(target, seconds, count)
    share = seconds / ((old.end - old.start)[source] if adds_up else covered[target])
    sums = np.bincount(target, share * values[source], count)
    return Carried(np.where(covered > 0, sums, np.nan), covered / 3600, is_met)
