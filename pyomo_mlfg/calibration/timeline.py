"""When each row of a table holds, as its cells show it."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ..common.errors import InputError, listed, shown
from ..tables.headers import END_WORDS, key, words_in
from ..tables.stamps import (
    DAY,
    HOUR,
    MINUTE,
    ZONES,
    Stamp,
    midnight,
    time_of_day,
)
from ..tables.table import Table
from .budgets import LEAST_DAY
from .date_columns import date_columns, holds_times, readings_of, stamps_of, start_column, trim
from .day_parts import (
    PART_WORDS,
    Numbered,
    clock_times,
    could_number,
    finest,
    numbered,
    past_midnight,
    with_minutes,
    within_hours,
)

_BEGIN = {"from", "von", "start", "starting", "beginning", "commencing", "beginn", "anfang"}
OWN_CLOCK = "A table on another clock takes --quantity-timezone or --price-timezone."
_HEADER_ZONES = {
    "Europe/Berlin": {"cet", "cest", "mez", "mesz"},
    "Europe/Helsinki": {"eet", "eest"},
    "Europe/London": {"wet", "bst"},
    "America/New_York": {"ept", "edt"},
}


class Told(NamedTuple):
    """What the options say of one table's times."""

    date_column: int | None = None
    period_column: int | None = None
    #: ``start`` or ``end``.
    stamps: str | None = None
    zone: tzinfo | None = None
    #: Whether `stamps` was given for this table alone.
    is_own: bool = False


class Timeline:
    """`stamps` by row; `columns` are all that tell the time. It drops rows that are no data."""

    def __init__(self, table: Table, told: Told, where: Sequence[tuple[int, str]]) -> None:
        self.table, self.told = table, told
        found = date_columns(table) if told.date_column is None else [told.date_column]
        self.units, trimmed = trim(table, found[0])
        for column, value in where:
            table.keep(column, value)
        if table.cells.empty:
            raise InputError("the table has no rows. Add one for each day or hour.")
        self.column = start_column(table, found)
        self.stamps, form = stamps_of(table, self.column)
        self.columns, words = [self.column], words_in(table.names[self.column])
        self.marks_ends, self.marks_starts = bool(words & END_WORDS), bool(words & _BEGIN)
        #: Where a column numbers the parts of a day: their length, and each row's day and number.
        self.part = HOUR
        self.counted: dict[int, tuple[datetime, int]] = {}
        self.warnings: list[str] = []
        self._add_ends()
        #: Whether the rows show both of their ends, by a range or a number.
        self.has_spans = any(stamp.end for stamp in self.stamps.values())
        self._add_times_of_day(told.period_column)
        if told.stamps and not self.has_spans:
            self.marks_ends, self.marks_starts = told.stamps == "end", told.stamps == "start"
        headed = self._add_zone()
        self.zone = told.zone or headed
        named = " and ".join(
            shown(table.names[column]) if table.names[column] else "the column without a name"
            for column in self.columns
        )
        self.account = [f"dates in {named}: {form}", *trimmed]
        self.account += [f"only rows with {shown(v)} as {shown(table.names[c])}" for c, v in where]
        self.account += [f"its clock is that of {told.zone}"] if told.zone else []
        self.is_fine = self._is_finer_than_days()
        if self.is_fine and not self.has_spans:
            self._mend_the_last_times()

    def _add_ends(self) -> None:
        """A start column and its end column are one range."""
        table = self.table
        ends = [
            column
            for column, name in table.names.items()
            if column != self.column
            and words_in(name) & END_WORDS
            and holds_times(table, column, False)
        ]
        if len(ends) != 1 or self.marks_ends:
            return
        # The order of day and month is that which puts the end soonest after the start.
        for row, readings in readings_of(table, ends[0]).items():
            start = self.stamps[row].start
            later = [end.start for end in readings.values() if end.start >= start - HOUR]
            if not later:
                raise InputError(
                    f"{table.place(ends[0], row)}, which is no end of its row. Correct it."
                )
            self.stamps[row] = self.stamps[row]._replace(end=min(later))
        self.columns.append(ends[0])

    def _add_times_of_day(self, named: int | None) -> None:
        """Where days repeat, another column may have the time, or number the hours."""
        table, starts = self.table, [stamp.start for stamp in self.stamps.values()]
        has_times = any(start != midnight(start) for start in starts)
        if named is not None and has_times:
            raise InputError(
                f"{shown(table.names[self.column])} has times of day already, so "
                f"{shown(table.names[named])} cannot number them. Leave --period-column out, or "
                "give it for the other table alone."
            )
        if named is None and (has_times or len(set(starts)) == len(starts)):
            return
        starts_first = sorted(table.names, key=lambda c: bool(words_in(table.names[c]) & END_WORDS))
        telling = [
            column
            for column in (starts_first if named is None else [named])
            if self._shows_a_clock(column) or numbered(table, column, named is not None)
        ]
        if not telling:
            return
        column = finest(table, telling, starts)
        self.columns = [self.column, column]  # a column of ends may be on another clock
        if self._shows_a_clock(column):
            times = self._by_clock(column, clock_times(table, column), starts)
        elif clock := with_minutes(table, column):
            self.columns.append(clock[0])
            times = self._by_clock(column, clock[1], starts)
        else:
            found = numbered(table, column, named is not None)
            assert found is not None
            times = self._by_number(column, found, starts)
        moved = (start + passed for start, passed in zip(starts, times, strict=True))
        self.stamps = dict(zip(self.stamps, map(Stamp, moved), strict=True))

    def _shows_a_clock(self, column: int) -> bool:
        return time_of_day(self.table.cells[column].iloc[0]) is not None

    def _by_clock(
        self, column: int, shown_times: list[timedelta], days: list[datetime]
    ) -> list[timedelta]:
        """Take the times of day from a column such as 01:00, 02:00, ..."""
        table, words = self.table, words_in(self.table.names[column])
        times = past_midnight(days, shown_times)
        self.marks_ends = bool(words & END_WORDS) or (
            max(times) == DAY and timedelta() not in times
        )
        self.marks_starts |= bool(words & _BEGIN)
        self.has_spans = bool(re.search("[-–]", str(table.cells[column].iloc[0])))
        if any(time % HOUR for time in times) or not within_hours(table, column, days):
            return times
        is_end = self.marks_ends and not self.has_spans
        return self._count(column, [time - HOUR * is_end for time in times], days)

    def _by_number(self, column: int, found: Numbered, days: list[datetime]) -> list[timedelta]:
        """Take them from a column that numbers the periods. From 0, it may be a clock's hours."""
        name, told = self.table.names[column], self.told
        self.part, times = found.part, past_midnight(days, found.times)
        moments = [day + time for day, time in zip(days, times, strict=True)]
        if "gas" in key(self.table.names[self.column]) and max(times) < DAY + HOUR:
            self.warnings.append(
                f"{shown(name)} is counted from midnight. If it counts from the start of the gas "
                "day, write the times instead, such as 06:00."
            )
        first, last = (time - midnight(time) for time in (min(moments), max(moments)))
        runs_as_ends = first == self.part and not last and max(times) < DAY
        is_called_end = bool(words_in(name) & END_WORDS)
        is_end = is_called_end or runs_as_ends or (told.is_own and told.stamps == "end")
        if found.first or not is_end or within_hours(self.table, column, days):
            return self._count(column, times, days)
        if is_called_end and min(moments) == min(days) and not told.stamps:
            self.warnings.append(
                f"{shown(name)} begins with 0, which is taken for the last period of the day "
                "before. If it is the first of its own day, give --stamps start (stamps=)."
            )
        self.marks_ends, self.has_spans = is_called_end, False
        return times

    def _count(self, column: int, times: list[timedelta], days: list[datetime]) -> list[timedelta]:
        """Number the periods that begin at these times, or their parts if a column has those."""
        if self.part == HOUR and (finer := within_hours(self.table, column, days)):
            other, self.part, passed = finer
            times = [hour + more for hour, more in zip(times, passed, strict=True)]
            self.columns.append(other)
        self.counted = {
            row: (day, time // self.part)
            for row, day, time in zip(self.stamps, days, times, strict=True)
        }
        self.marks_ends, self.has_spans = False, True
        return times

    def _mend_the_last_times(self) -> None:
        """A day may close with 00:00 of its own date, and a period a minute before its end."""
        starts = [stamp.start for stamp in self.stamps.values()]
        days = [*map(midnight, starts)]
        times = past_midnight(days, [start - day for start, day in zip(starts, days, strict=True)])
        wrapped = {day for day, time in zip(days, times, strict=True) if time >= DAY}
        if self.marks_ends or len(wrapped) > 1:
            starts = [day + time for day, time in zip(days, times, strict=True)]
        if self.marks_ends and not median_low(gaps(starts) or [HOUR]) % (5 * MINUTE):
            starts = [t.replace(second=0) + MINUTE if t.minute % 5 == 4 else t for t in starts]
        for (row, stamp), start in zip(list(self.stamps.items()), starts, strict=True):
            self.stamps[row] = stamp._replace(start=start)

    def _add_zone(self) -> tzinfo | None:
        """What a header or a column of its own says of the clock: a zone, or else offsets."""
        table = self.table
        words = set().union(*(words_in(table.names[column]) for column in self.columns))
        stated = dict.fromkeys(
            self.stamps, next(iter(sorted(words & ZONES.keys() - {"z", "west"})), "")
        )
        for column in table.names:
            cells = table.cells[column]
            if words_in(table.names[column]) & {"zone", "timezone", "zeitzone", "tz"} and all(
                key(cell) in ZONES for cell in cells.unique()
            ):
                stated = cells.map(key).to_dict()
                words = set(stated.values()) if cells.nunique() == 1 else set()
                self.columns.append(column)
                break
        zone = next((zone for zone, names in _HEADER_ZONES.items() if words & names), None)
        for row, stamp in () if zone else self.stamps.items():
            if stamp.offset is None and stated[row]:
                self.stamps[row] = stamp._replace(offset=ZONES[stated[row]] * HOUR)
        return ZoneInfo(zone) if zone else None

    def _is_finer_than_days(self) -> bool:
        stamps = self.stamps.values()
        lengths = [s.end - s.start for s in stamps if s.end is not None and s.end > s.start]
        lengths = lengths or gaps([stamp.start for stamp in stamps])
        return bool(lengths) and median_low(lengths) < LEAST_DAY

    def refuse_repeat(self, row: int, earlier: int) -> InputError:
        """The error for two rows of one time, with the columns that tell such rows apart."""
        table = self.table
        rows = [r for r, stamp in self.stamps.items() if stamp.start == self.stamps[earlier].start]
        differing = [
            column
            for column in table.names
            if column not in self.columns
            and table.cells.loc[rows, column].nunique() > 1
            and (
                not table.is_numeric(column) or 2 * table.cells[column].nunique() < len(table.cells)
            )
            and not holds_times(table, column, False)
        ]
        opening = f"{table.place(self.column, row)}, which repeats the date of row {earlier}"
        for column in () if self.is_fine else table.names:
            if table.cells.loc[rows, column].nunique() > 20 and could_number(table, column):
                return InputError(
                    f"{opening}. If {shown(table.names[column])} numbers the periods of each day, "
                    f"say so with --period-column {shown(table.names[column])} (period_column=). "
                    "Else keep one row for each time with --where."
                )
        if not differing:
            remedy = f"Keep one row for each time.{f' {OWN_CLOCK}' * self.is_fine}"
            return InputError(f"{opening}, or overlaps it. {remedy}")
        for column in differing:
            if words_in(table.names[column]) & PART_WORDS and table.is_numeric(column):
                return InputError(
                    f"{opening}. The rows differ in {shown(table.names[column])}, whose periods "
                    "are not understood. Write when each row begins, such as 00:15, in one column."
                )
        name, values = table.names[differing[0]], Counter(table.texts(differing[0]).values())
        example = f"{name}={next(iter(values))}"
        return InputError(
            f"{opening}. The rows differ in {listed(table.names[c] for c in differing)}, with "
            f"values such as {listed(values, 6)}. Pick one with --where {shown(example)}."
        )


def gaps(times: Sequence[datetime]) -> list[timedelta]:
    """Between the distinct times, in their order."""
    return [b - a for a, b in pairwise(sorted(set(times)))]
