"""The days of 23 and 25 hours: how their periods are numbered, and which of two comes first."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cached_property
from itertools import pairwise

from ..common.errors import InputError
from ..tables.headers import key, words_in
from ..tables.stamps import DAY, HOUR
from .budgets import IN_ORDER, LEAST_ORDERED_ROWS
from .timeline import Timeline
from .zones import ASK, clock_change

#: These always mark the second of two hours. Some tables put A, * or DST on the first.
_SECOND = re.compile(r"\d\s*(?:[BX](?![A-Z])|\(2\))", re.I)
_FLAGS = {"dst", "dstflag", "repeated"}
_YES = {"y", "yes", "true", "1", "1.0"}
_SUNDAY = 6


class OddDays:
    """For a table of parts of days on the clock of `zone`, whose `empty` rows have no value."""

    def __init__(self, timeline: Timeline, zone: tzinfo, empty: Collection[int]) -> None:
        self.timeline, self.zone = timeline, zone
        self.warnings: list[str] = []
        #: By row, the hour of the day that its number names, from 0.
        self._hour = {row: k * timeline.part // HOUR for row, (_, k) in timeline.counted.items()}
        days = {row: timeline.counted[row][0] for row in empty if row in self._hour}
        padding = set[int]()
        if any(self._hour[row] == 24 and day.weekday() != _SUNDAY for row, day in days.items()):
            padding = {row for row, day in days.items() if self._hour[row] >= self._hours_of(day)}
        #: All but the empty rows with which some tables fill each day up to 25 hours.
        self.rows = [row for row in timeline.stamps if row not in padding]

    def _hours_of(self, day: datetime) -> float:
        start, end = (time.replace(tzinfo=self.zone).timestamp() for time in (day, day + DAY))
        return (end - start) / HOUR.total_seconds()

    def counted(self, is_named: bool) -> dict[int, datetime]:
        """The instants of the numbered periods whose numbers are not the clock's."""
        timeline, by_day, found = self.timeline, defaultdict(list), dict[int, datetime]()
        for row in self.rows if timeline.counted else ():
            by_day[timeline.counted[row][0]].append(row)
        for day, rows in by_day.items():
            numbers = sorted(timeline.counted[row][1] for row in rows)
            hours = len(rows) * timeline.part / HOUR
            if hours not in (23, 25) or day.weekday() != _SUNDAY:
                continue
            if numbers[-1] == len(rows) - 1 and not is_named:
                place = timeline.table.place(timeline.column, rows[0])
                raise InputError(f"{place}, a day of {hours:g} hours. {ASK}")
            if numbers[-1] == len(rows) - 1 or self._lacks_the_hour_before_the_gap(day, rows):
                passed = {
                    row: numbers.index(timeline.counted[row][1]) * timeline.part for row in rows
                }
                if hours == 25:
                    passed = self._with_the_last_hour_in_place(day, passed)
                midnight = day.replace(tzinfo=self.zone).astimezone(UTC)
                found |= {row: midnight + time for row, time in passed.items()}
        return found

    def _lacks_the_hour_before_the_gap(self, day: datetime, rows: list[int]) -> bool:
        """As where the hours end at 1, 3 and 4, because the clock never shows 2."""
        lacking = set(range(24)) - {self._hour[row] for row in rows}
        return len(lacking) == 1 and self._change(day, lacking.pop() + 1) > timedelta()

    def _change(self, day: datetime, hour: int) -> timedelta:
        return clock_change(day + hour * HOUR, self.zone)

    def _with_the_last_hour_in_place(
        self, day: datetime, passed: dict[int, timedelta]
    ) -> dict[int, timedelta]:
        """Hour 25 is the repeated one if it is marked so, or stands beside that."""
        repeated = next((h for h in range(24) if self._change(day, h) < timedelta()), None)
        if repeated is None:
            return passed
        moved = {
            row: time + HOUR * (repeated - 23 if time >= DAY else self._hour[row] > repeated)
            for row, time in passed.items()
        }
        if any(row in self._second for row, time in passed.items() if time >= DAY):
            return moved
        as_numbered, as_moved = (abs(_trend(list(times.values()))) for times in (passed, moved))
        if max(as_numbered, as_moved) < IN_ORDER and not self._second:
            self.warnings.append(
                f"the rows of {day:%Y-%m-%d} are in no order, and hour 25 is taken for its last. "
                "If it is the repeated hour, sort the rows by time."
            )
            return passed
        return moved if as_moved > as_numbered else passed

    def earlier_first(self, rows: list[int]) -> list[int]:
        """Of two rows of one time, the second is marked so, or comes later in its day's order."""
        stamps, by_day = self.timeline.stamps, defaultdict[date, list[int]](list)
        for row in rows:
            by_day[stamps[row].start.date()].append(row)
        ordered = []
        for day, own in by_day.items():
            times = [stamps[row].start for row in own]
            if len(set(times)) < len(times):
                trend = _trend(times) or _trend([stamps[row].start for row in rows])
                own.sort(reverse=trend < 0)
                own.sort(key=self._second.__contains__)
                is_told = self._second.intersection(own) or stamps[own[0]].offset is not None
                if abs(trend) < IN_ORDER and len(own) >= LEAST_ORDERED_ROWS and not is_told:
                    self.warnings.append(
                        f"the rows of {day} are in no order, so that its two repeated hours may be "
                        "swapped. Sort the rows by time, or add their offsets from UTC."
                    )
            ordered += own
        return ordered

    @cached_property
    def _second(self) -> set[int]:
        """The rows that a mark or a flag puts into the second of two hours."""
        table, found = self.timeline.table, set[int]()
        for column, name in table.names.items():
            cells = table.cells[column]
            if column in self.timeline.columns[:1] or self._is_own_time(column):
                found |= {row for row, cell in cells.items() if _SECOND.search(_start_of(cell))}
            elif words_in(name) & _FLAGS:
                flagged = {row for row, cell in cells.items() if key(cell) in _YES}
                # One that is set on other hours too says that it is summer time.
                found |= flagged if all(map(self._may_be_repeated, flagged)) else set()
        return found

    def _is_own_time(self, column: int) -> bool:
        """A column that tells when a row is; not one that has the end of its range."""
        has_ends = any(stamp.end for stamp in self.timeline.stamps.values())
        return column in self.timeline.columns and not has_ends

    def _may_be_repeated(self, row: int) -> bool:
        start = self.timeline.stamps[row].start
        shifts = (timedelta(), HOUR) if self.timeline.marks_ends else (timedelta(),)
        is_twice = any(clock_change(start - shift, self.zone) < timedelta() for shift in shifts)
        return is_twice or self._hour.get(row) == 24


def _start_of(cell: object) -> str:
    return re.split(r"\s[-–]\s", str(cell))[0]


def _trend(times: Sequence[datetime] | Sequence[timedelta]) -> float:
    """From 1 if all steps go forward, to -1."""
    steps = [b > a for a, b in pairwise(times) if a != b]  # type: ignore[operator]
    return 2 * sum(steps) / len(steps) - 1 if steps else 0.0
