"""A column that says which part of its day a row is: by the time, or by a number."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from ..common.errors import InputError, shown
from ..tables.headers import words_in
from ..tables.stamps import DAY, HOUR, time_of_day
from ..tables.table import Table
from .budgets import LEAST_DAY

_HOURS = {"hour", "hr", "he", "stunde"}
_COUNTS = _HOURS | {"period", "sp"}
_WITHIN_HOURS = {"interval", "quarter", "viertelstunde"}
#: In the header of a column that may number the parts of a day or of an hour.
PART_WORDS = _COUNTS | _WITHIN_HOURS
#: The hour that comes twice may be marked, as in 3A and 3B, 02X or 2*.
_NUMBER = re.compile(r"(\d{1,3})(?:\.0)?\s*(?:[ABX*]|DST|\(2\))?", re.I)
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
    if not (is_named or words & _COUNTS):
        return None
    numbers = []
    for row, cell in table.cells[column].items():
        if found := _NUMBER.fullmatch(str(cell)):
            numbers.append(int(found[1]))
        elif is_named:
            raise InputError(f"{table.place(column, row)}, which numbers no period. Correct it.")
        else:
            return None
    first = int(0 not in numbers)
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


def within_hours(table: Table, hours: int) -> tuple[int, timedelta, list[timedelta]] | None:
    """Beside numbered `hours`: a column that numbers their parts, their length and their starts."""
    for column, name in table.names.items():
        if column == hours or not words_in(name) & _WITHIN_HOURS:
            continue
        cells = [str(cell).removesuffix(".0") for cell in table.cells[column]]
        count = len(set(cells))
        if count in _PER_HOUR[1:] and set(cells) == {str(k + 1) for k in range(count)}:
            return column, HOUR / count, [(int(cell) - 1) * HOUR / count for cell in cells]
    return None


def could_number(table: Table, column: int) -> bool:
    """Whether --period-column would take it."""
    try:
        return numbered(table, column, True) is not None
    except InputError:
        return False


def past_midnight(days: Sequence[datetime], times: Sequence[timedelta]) -> list[timedelta]:
    """The times of a day that runs on past midnight, as a gas day does, count on from 24:00."""
    moved = []
    for _, group in groupby(zip(days, times, strict=True), key=lambda pair: pair[0]):
        own = [time for _, time in group]
        jumps = [k for k in range(1, len(own)) if abs(own[k] - own[k - 1]) > LEAST_DAY]
        if len(jumps) == 1 and len(own) > 2:
            early, late = sorted((own[: jumps[0]], own[jumps[0] :]), key=max)
            own = [time + DAY * (time <= max(early) < min(late)) for time in own]
        moved += own
    return moved
