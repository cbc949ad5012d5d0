"""A column that says which part of its day a row is: by the time, or by a number."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

from ..common.errors import InputError, shown
from ..tables.headers import END_WORDS, names_times, words_in
from ..tables.stamps import DAY, HOUR, MINUTE, time_of_day
from ..tables.table import Table
from .budgets import LEAST_DAY, MORE_PERIODS

_HOURS = {"hour", "hr", "he", "stunde", "hora", "ora", "heure", "uur", "godzina"}
_COUNTS = _HOURS | {"period", "periodo", "periodid", "sp", "isp", "pte", "mtu", "tp", "slot"}
_WITHIN_HOURS = {"interval", "quarter", "qtr", "viertelstunde"}
_MINUTES = {"minute", "minutes"}
#: In the header of a column that may number the parts of a day or of an hour.
PART_WORDS = _COUNTS | _WITHIN_HOURS | _MINUTES
#: The hour that comes twice may be marked, as in 3A and 3B, 02X or 2*.
_NUMBER = re.compile(r"(?:HE?\s?)?(\d{1,4})(?:\.0)?\s*(?:[ABX*]|DST|\(2\))?", re.I)
_QUARTER = re.compile(r"H(\d\d?)Q([1-4])", re.I)
#: Hours, half hours, quarters and five minutes.
_PER_HOUR = (1, 2, 4, 12)


def clock_times(table: Table, column: int) -> list[timedelta]:
    times = []
    for row, cell in table.cells[column].items():
        if (passed := time_of_day(cell)) is None:
            raise InputError(f"{table.place(column, row)}, which is no time. Correct it.")
        times.append(passed)
    return times


class Numbered(NamedTuple):
    """The length of the periods, when each begins, and the number of a day's first."""

    part: timedelta
    times: list[timedelta]
    first: int


def numbered(table: Table, column: int, is_named: bool) -> Numbered | None:
    """The periods that a column numbers.

    Unless the user named the column, it is None if the header or a cell speaks against that.
    """
    words = words_in(table.names[column])
    if not (is_named or words & (_COUNTS | _WITHIN_HOURS)):
        return None
    numbers = []
    for row, cell in table.cells[column].items():
        if found := _NUMBER.fullmatch(str(cell)):
            numbers.append(int(found[1]))
        elif found := _QUARTER.fullmatch(str(cell)):
            numbers.append(4 * (int(found[1]) - 1) + int(found[2]))
        elif is_named:
            raise InputError(f"{table.place(column, row)}, which numbers no period. Correct it.")
        else:
            return None
    first = int(0 not in numbers)
    if words & _HOURS and not any(number % 100 for number in numbers):  # 0100 to 2400
        numbers = [number // 100 for number in numbers]
        first = int(24 in numbers or (first and bool(words & END_WORDS)))
    count = max(numbers) + 1 - first
    # How long the periods are, only a whole day shows.
    fitting = [n for n in _PER_HOUR if 23 * n <= count <= 25 * n and (n > 1 or is_named)]
    fitting += [1] if words & _HOURS and count <= 25 else []
    if not is_named and (words & _HOURS or count >= 46):  # a part of a day, under a plain header
        fitting += [n for n in (2, 4) if count <= 25 * n]
    if not fitting and is_named:
        raise InputError(
            f"the column {shown(table.names[column])} numbers {count} periods a day, but a day has "
            "24 hours, 48 half hours or 96 quarters. Give a whole day, or the times."
        )
    if not fitting:
        return None
    part = HOUR / fitting[0]
    return Numbered(part, [(number - first) * part for number in numbers], first)


def _small_numbers(table: Table, column: int) -> list[int]:
    """Empty unless all cells are whole numbers below 100."""
    cells = [str(cell).removesuffix(".0") for cell in table.cells[column]]
    return [*map(int, cells)] if all(re.fullmatch("[0-9]{1,2}", cell) for cell in cells) else []


def _divides(table: Table, column: int, coarse: int, days: Sequence[datetime]) -> bool:
    """Whether it tells rows apart that have the same day, and the same cell in `coarse`."""
    periods = list(zip(days, table.cells[coarse], strict=True))
    parts = set(zip(periods, table.cells[column], strict=True))
    return len(parts) >= MORE_PERIODS * len(set(periods))


def within_hours(
    table: Table, hours: int, days: Sequence[datetime]
) -> tuple[int, timedelta, list[timedelta]] | None:
    """Beside `hours`: a column that numbers their parts, their length and their starts."""
    for column, name in table.names.items():
        words = words_in(name)
        if not (words & (_WITHIN_HOURS | _MINUTES) and _divides(table, column, hours, days)):
            continue
        numbers = _small_numbers(table, column)
        if words & END_WORDS and max(numbers, default=0) >= 30:
            numbers = [number or 60 for number in numbers]
        distinct = sorted(set(numbers))
        if (count := len(distinct)) not in _PER_HOUR[1:]:
            continue
        # From 0 or from 1, or as the minutes at which they begin or end.
        forms = (
            [(first + k) * step for k in range(count)]
            for step in (1, 60 // count)
            for first in (0, 1)
        )
        if distinct in forms:
            return column, HOUR / count, [distinct.index(k) * HOUR / count for k in numbers]
    return None


def with_minutes(table: Table, hours: int) -> tuple[int, list[timedelta]] | None:
    """Where `hours` and a column of minutes show a clock: that column, and the times."""
    numbers, words = _small_numbers(table, hours), words_in(table.names[hours])
    if not (numbers and words & _HOURS) or (words & END_WORDS and 0 not in numbers):
        return None
    for column in (c for c, name in table.names.items() if words_in(name) & _MINUTES):
        minutes = _small_numbers(table, column)
        if column != hours and 0 in minutes and 0 < max(minutes) < 60:
            times = [h * HOUR + m * MINUTE for h, m in zip(numbers, minutes, strict=True)]
            return (column, times) if max(times) <= DAY else None
    return None


def could_number(table: Table, column: int) -> bool:
    """Whether --period-column would take it."""
    try:
        return numbered(table, column, True) is not None
    except InputError:
        return False


def finest(table: Table, columns: Sequence[int], days: Sequence[datetime]) -> int:
    """Of columns that tell the time of day, the first, unless another one divides its periods."""

    def is_surely_time(column: int) -> bool:
        """A header with `interval` may also be that of a quantity."""
        words = words_in(table.names[column])
        return bool(words & _COUNTS or not words & _WITHIN_HOURS)

    first = next(filter(is_surely_time, columns), columns[0])
    finer = (
        column
        for column in columns
        if (words_in(table.names[column]) & PART_WORDS or names_times(table.names[column]))
        and table.cells[column].nunique() > table.cells[first].nunique()
        and _divides(table, column, first, days)
    )
    return next(finer, first)


def past_midnight(days: Sequence[datetime], times: Sequence[timedelta]) -> list[timedelta]:
    """The times of a day that runs on past midnight, as a gas day does, count on from 24:00."""
    groups = [
        [time for _, time in group]
        for _, group in groupby(zip(days, times, strict=True), key=lambda pair: pair[0])
    ]
    openings = [_opening(own) for own in groups]
    if len(shown_openings := set(filter(None, openings))) == 1:
        # A table may begin with no more of its first day than the part after midnight.
        opening, first = shown_openings.pop(), 0 if days[0] <= days[-1] else -1
        openings[first] = opening if max(groups[first]) < opening else openings[first]
    return [
        time + DAY * (time < opening)
        for own, opening in zip(groups, openings, strict=True)
        for time in own
    ]


def _opening(times: list[timedelta]) -> timedelta:
    """When a day begins, by the order of its rows."""
    steps = [b - a for a, b in pairwise(times)]
    jumps = [k + 1 for k, step in enumerate(steps) if abs(step) > LEAST_DAY]
    forward = sum(step > timedelta() for step in steps) - sum(step < timedelta() for step in steps)
    # A jump that goes the way of the other steps is only a gap.
    if len(jumps) != 1 or len(times) < 3 or forward * steps[jumps[0] - 1] > timedelta():
        return timedelta()
    early, late = sorted((times[: jumps[0]], times[jumps[0] :]), key=max)
    return min(late) if max(early) < min(late) else timedelta()
