"""The one clock on which all tables are joined."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from ..common.errors import InputError
from ..tables.stamps import HOUR
from .budgets import USUAL_ZONES
from .timeline import Timeline

ASK = "Name the market's clock with --timezone, such as Europe/Berlin (timezone=)."


def clock_change(wall: datetime, zone: tzinfo) -> timedelta:
    """Positive if the clock skips this time, negative if it shows it twice, and else 0."""
    before, after = (zone.utcoffset(wall.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return after - before


def _by_offsets(timelines: Sequence[Timeline]) -> tzinfo | None:
    """A zone that has the offsets of the first table that is not all in UTC."""
    for timeline in timelines:
        stated = {(s.start, s.offset) for s in timeline.stamps.values() if s.offset is not None}
        offsets = {offset for _, offset in stated}
        if not any(offsets):
            continue
        for zone in map(ZoneInfo, USUAL_ZONES):
            if all(
                (t - by).replace(tzinfo=UTC).astimezone(zone).utcoffset() == by for t, by in stated
            ):
                return zone
        if len(offsets) > 1:
            raise InputError(f"The offsets from UTC are those of no usual zone. {ASK}")
        return timezone(offsets.pop())
    return None


def _by_changes(timelines: Sequence[Timeline]) -> tzinfo | None:
    """A zone whose clock repeats or skips the very hours that a table does."""
    for timeline in timelines:
        counts = Counter(s.start for s in timeline.stamps.values() if s.offset is None)
        shifts = {timedelta(), -HOUR * timeline.marks_ends}
        twice = [time + shift for time, count in counts.items() if count > 1 for shift in shifts]
        missing = [
            t + HOUR + shift
            for t in counts
            for shift in shifts
            if t + HOUR not in counts and t + 2 * HOUR in counts
        ]
        for zone in map(ZoneInfo, USUAL_ZONES):
            if any(clock_change(time, zone) < timedelta() for time in twice) or any(
                clock_change(time, zone) > timedelta() for time in missing
            ):
                return zone
    return None


def common_zone(timelines: Sequence[Timeline], named: tzinfo | None) -> tuple[tzinfo, list[str]]:
    """The zone, and what the account says of it."""
    fine = [timeline for timeline in timelines if timeline.is_fine]
    if named is not None:
        return named, [f"Times are those of {named}"]
    if told := next((t.told.zone for t in (*fine, *timelines) if t.told.zone), None):
        if not all(t.zone or any(s.offset is not None for s in t.stamps.values()) for t in fine):
            raise InputError(
                f"One table is on the clock of {told}, and another does not say. {ASK}"
            )
        first = timelines[0].zone or told
        return first, [f"Times are those of {first}"]
    if headed := next((timeline.zone for timeline in fine if timeline.zone), None):
        return headed, [f"Times are those of {headed}, as a header says"]
    if zone := _by_offsets(fine):
        return zone, [f"Times are local, with offsets as in {zone}"]
    in_utc = [any(s.offset is not None for s in timeline.stamps.values()) for timeline in fine]
    if any(in_utc) and not all(in_utc):
        raise InputError(f"One table has its times in UTC, and another does not say. {ASK}")
    if zone := _by_changes(fine):
        return zone, [f"Times are local, and the clock changes as in {zone}"]
    return UTC, ["Times and days are those of UTC; --timezone changes that"] * any(in_utc)
