"""From the times that a table shows to the span of each row."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np

from ..common.errors import InputError
from ..tables.stamps import DAY, HOUR, MINUTE, Stamp, midnight, months_later
from . import budgets
from .odd_days import OddDays
from .periods import Calendar, Spans
from .timeline import OWN_CLOCK, Timeline, gaps
from .zones import ASK, clock_change


class Placed(NamedTuple):
    """The rows in the order of time, their spans, and what there is to say of them."""

    rows: list[int]
    spans: Spans
    account: list[str]
    warnings: list[str]


def day_start(timelines: Sequence[Timeline], zone: tzinfo | None) -> timedelta:
    """The hour at which a table's days begin, if it is that of the gas day or that of ranges."""
    for timeline in (timeline for timeline in timelines if not timeline.is_fine):
        stamps = timeline.stamps.values()
        starts = {
            (start := _local(stamp, timeline.told.zone or zone).start) - midnight(start)
            for stamp in stamps
        }
        is_range = all(stamp.end is not None for stamp in stamps)
        if len(starts) == 1 and any(starts) and (is_range or starts == {budgets.GAS_DAY * HOUR}):
            return starts.pop()
    return timedelta()


def _local(stamp: Stamp, zone: tzinfo | None) -> Stamp:
    if zone is None or stamp.offset is None:
        return stamp
    start = (stamp.start - stamp.offset).replace(tzinfo=UTC).astimezone(zone).replace(tzinfo=None)
    return Stamp(start, stamp.end and stamp.end + (start - stamp.start))


def placed(
    timeline: Timeline, calendar: Calendar, is_named: bool, empty: Collection[int]
) -> Placed:
    """`is_named` says whether the user gave the zone, and the `empty` rows have no value."""
    is_named |= timeline.told.zone is not None
    if timeline.is_fine:
        found = _parts_of_days(timeline, calendar, is_named, empty)
    else:
        found = _whole_days(timeline, calendar, is_named)
    for k in (found.spans.start[1:] < found.spans.end[:-1]).nonzero()[0]:
        raise timeline.refuse_repeat(max(found.rows[k : k + 2]), min(found.rows[k : k + 2]))
    return found


# Days, weeks and months


def _whole_days(timeline: Timeline, calendar: Calendar, is_named: bool) -> Placed:
    stamps, account, warnings = timeline.stamps, [], [] if is_named else _check_midnights(timeline)
    zone = timeline.told.zone or calendar.zone
    has_times = any(stamp.start.time() != time() for stamp in stamps.values())
    if is_named and has_times:
        stamps = {row: _local(stamp, zone) for row, stamp in stamps.items()}
    if timeline.told.stamps == "end" and timeline.marks_ends:
        stamps, remark = _last_days(stamps, has_times)
        account.append(remark)
    rows = sorted(stamps, key=lambda row: stamps[row].start)
    days = [stamps[row].start.date() for row in rows]
    ends = [end for row in rows if (end := stamps[row].end) is not None]
    if len(ends) == len(rows):
        ranges = _stated_ranges([stamps[row].start for row in rows], ends)
    else:
        ranges = _usual_ranges(days, timeline.marks_ends)
    spans = (calendar._replace(zone=zone) if calendar.has_hours else calendar).days(ranges, days)
    if spans.noun != "day":
        first, after = ranges[0]
        account.append(f"each row is a {spans.noun}, such as {first} to {after - DAY}")
    return Placed(rows, spans, account, warnings)


def _last_days(stamps: dict[int, Stamp], has_times: bool) -> tuple[dict[int, Stamp], str]:
    """The last day of each row whose end is given, and that in words."""
    ends = [stamp.start for stamp in stamps.values()]
    in_the_morning = has_times and all(end.hour < 12 for end in ends)
    if in_the_morning or (len(ends) > 1 and all(end.day == 1 for end in ends)):
        moved = {row: Stamp(stamp.start - DAY) for row, stamp in stamps.items()}
        return moved, "each row ends at its time, so its last day is the one before"
    return stamps, "each date is the last or only day of its row"


def _check_midnights(timeline: Timeline) -> list[str]:
    """A day whose local midnight was stored in UTC would be taken for the day before."""
    late = {
        row: stamp
        for row, stamp in timeline.stamps.items()
        if not stamp.offset
        and stamp.start.hour >= budgets.ASIAS_MIDNIGHT
        and not stamp.start.minute
    }
    for row, stamp in late.items():
        place, is_european = (
            timeline.table.place(timeline.column, row),
            stamp.start.hour >= budgets.EUROPES_MIDNIGHT,
        )
        if stamp.offset is not None and is_european:
            raise InputError(f"{place}, which looks like the next day's midnight in UTC. {ASK}")
        if stamp.offset is not None or is_european:
            return [
                f"{place}, and counts for that day. If it is the next day's midnight in UTC, the "
                "cell or the header must say UTC, and --timezone the market's clock."
            ]
    return []


def _stated_ranges(starts: list[datetime], ends: list[datetime]) -> list[tuple[date, date]]:
    """An end is the first day after a range, or its last day: as in 1 to 31 January."""
    lengths = [round((end - start) / DAY) for start, end in zip(starts, ends, strict=True)]
    ranges = [
        (s.date(), s.date() + length * DAY) for s, length in zip(starts, lengths, strict=True)
    ]
    touches = any(end == start for (_, end), (start, _) in pairwise(ranges))
    is_plain = all(end == midnight(end) for end in ends)
    is_whole = all(b - a in (DAY, 7 * DAY) or a.day == b.day for a, b in ranges)
    if 0 in lengths or (is_plain and not touches and not is_whole):
        return [(start, end + DAY) for start, end in ranges]
    return ranges


def _weekday(days: Collection[date]) -> int | None:
    """That of rows which are a week apart; None if they are not."""
    apart = [(b - a).days for a, b in pairwise(sorted(set(days)))]
    return (
        min(days).weekday()
        if min(apart, default=0) == 7 and not any(gap % 7 for gap in apart)
        else None
    )


def align_weeks(timelines: Sequence[Timeline]) -> list[str]:
    """Weekly tables with the same dates mean the same weeks. Returns a warning if that is open."""
    weekdays = [
        None
        if any(s.end for s in timeline.stamps.values())
        else _weekday([s.start.date() for s in timeline.stamps.values()])
        for timeline in timelines
    ]
    warnings = []
    for weekday in set(weekdays) - {None}:
        alike = [t for t, own in zip(timelines, weekdays, strict=True) if own == weekday]
        ends, starts = any(t.marks_ends for t in alike), any(t.marks_starts for t in alike)
        for timeline in alike:
            timeline.marks_ends = ends and not timeline.marks_starts
        if weekday and not (ends or starts) and len(alike) < len(timelines):
            warnings.append(
                "weekly dates that are no Mondays are taken as the first days of their weeks. If "
                "they are the last, call their column 'week ending'."
            )
    return warnings


def _usual_ranges(days: list[date], marks_ends: bool) -> list[tuple[date, date]]:
    """Rows on the 1st, 15th or last of each month are months; seven days apart, they are weeks."""
    distinct = sorted(set(days))
    months = [12 * (b.year - a.year) + b.month - a.month for a, b in pairwise(distinct)]
    length = min(months, default=0)
    if length == 1 or (length in (3, 12) and len(distinct) > 2):
        if {day.day for day in days} == {1} or (
            {day.day for day in days} == {15} and len(distinct) > 2
        ):
            return [(day.replace(day=1), months_later(day, length)) for day in days]
        if all((day + DAY).day == 1 for day in days):
            return [(months_later(day, 1 - length), day + DAY) for day in days]
    if _weekday(days) is not None:
        return [
            (day - 6 * DAY * marks_ends, day + (DAY if marks_ends else 7 * DAY)) for day in days
        ]
    return [(day, day + DAY) for day in days]


# Hours and their parts


def _lengths(timeline: Timeline) -> dict[int, timedelta]:
    """That of a row's range, or else the least gap on its day: an export may change its step."""
    by_day = defaultdict(list)
    for stamp in timeline.stamps.values():
        by_day[stamp.start.date()].append(stamp.start)
    usual = median_low(gaps([s.start for s in timeline.stamps.values()]) or [HOUR])
    steps = {day: min(gaps(starts), default=usual) for day, starts in by_day.items()}
    lengths = {}
    for row, (start, end, _) in timeline.stamps.items():
        length = step = steps[start.date()]
        # Across a change of the clock, a range looks an hour shorter or longer.
        if end is not None and end > start and end - start != step + HOUR:
            length = round((end - start) / (5 * MINUTE)) * 5 * MINUTE or end - start  # to 00:59
        if DAY % length or length % MINUTE:
            raise InputError(
                f"{timeline.table.place(timeline.column, row)}, on a day whose rows are {length} "
                "apart. Keep one row a day, or give the rows an even step."
            )
        lengths[row] = length
    return lengths


def _ends_are_clock_times(timeline: Timeline, zone: tzinfo) -> bool:
    """Whether the ends are as the clock shows them, rather than a start plus its length."""
    counts = Counter(stamp.start for stamp in timeline.stamps.values())
    changes = ((clock_change(time, zone), count) for time, count in counts.items())
    return not any(change > timedelta() or (count > 1 and not change) for change, count in changes)


def _parts_of_days(
    timeline: Timeline, calendar: Calendar, is_named: bool, empty: Collection[int]
) -> Placed:
    stamps, lengths = timeline.stamps, _lengths(timeline)
    zone = timeline.zone or calendar.zone
    odd_days = OddDays(timeline, zone, empty)
    instants = odd_days.counted(is_named)
    from_clock = timeline.marks_ends and _ends_are_clock_times(timeline, zone)
    seen = set[datetime]()
    for row in odd_days.earlier_first([row for row in odd_days.rows if row not in instants]):
        wall, offset = stamps[row].start, stamps[row].offset
        wall -= lengths[row] * (timeline.marks_ends and not from_clock)
        if offset is not None:
            instants[row] = (wall - offset).replace(tzinfo=UTC)
        elif clock_change(wall, zone) <= timedelta():
            instants[row] = wall.replace(tzinfo=zone, fold=wall in seen)
        elif row not in empty:
            raise InputError(
                f"{timeline.table.place(timeline.column, row)}, a time that the clock of {zone} "
                "skips. If the table has no summer time, add its offset to the times, as in "
                f"+01:00. {OWN_CLOCK}"
            )
        seen.add(wall)
    seconds = {
        row: instant.timestamp() - from_clock * lengths[row].total_seconds()
        for row, instant in instants.items()
    }
    rows = sorted(seconds, key=seconds.__getitem__)
    start = np.array([seconds[row] for row in rows])
    spans = calendar.parts(start, start + [lengths[row].total_seconds() for row in rows])
    noun = {"hour": "an hour", "period": "a part of a day"}.get(spans.noun, f"a {spans.noun}")
    account = [f"each row is {noun}{', which ends at its time' * timeline.marks_ends}"]
    warnings = timeline.warnings + odd_days.warnings + _check_ends(timeline, rows, lengths[rows[0]])
    return Placed(rows, spans, account, warnings)


def _check_ends(timeline: Timeline, rows: list[int], length: timedelta) -> list[str]:
    """Ends that nothing calls so: the first is one step into a day, and the last closes one."""
    if timeline.marks_ends or timeline.marks_starts or timeline.has_spans:
        return []
    first, last = (timeline.stamps[row].start for row in (rows[0], rows[-1]))
    begin = first - length
    opens_a_day = begin.time() in (time(), time(budgets.GAS_DAY))
    is_whole = last.time() == begin.time() and (opens_a_day or (length < HOUR and not begin.minute))
    if is_whole or (begin.time() == time() and length < HOUR and last - first > DAY):
        return [
            f"its times run from {first:%H:%M} to {last:%H:%M}, as the ends of periods do, but are "
            "taken as their starts. Say which they are with --stamps end or --stamps start "
            "(stamps=), or for one table with --quantity-stamps or --price-stamps."
        ]
    return []
