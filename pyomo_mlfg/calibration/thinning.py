"""Rows that are finer than their values, as where only every other quarter hour has one."""

from collections.abc import Collection
from datetime import datetime, timedelta

from ..tables.stamps import DAY, HOUR, Stamp, midnight
from .budgets import GAS_DAY, LEAST_SPARSE_VALUES
from .timeline import Timeline, gaps


def thin_out(timeline: Timeline, filled: Collection[int]) -> None:
    """If the `filled` rows are evenly apart, each comes to stand for the empty ones beside it."""
    starts = {row: stamp.start for row, stamp in timeline.stamps.items()}
    if not timeline.is_fine or not LEAST_SPARSE_VALUES <= len(filled) < len(starts):
        return
    fine = min(gaps(list(starts.values())), default=DAY)
    step = min(gaps([starts[row] for row in filled]), default=fine)
    if step <= fine or DAY % step:
        return
    phase = _phase(starts[min(filled)], step)
    rows = {row for row, start in starts.items() if _phase(start, step) == phase}
    if not rows.issuperset(filled) or 2 * len(filled) < len(rows):
        return

    # A value may stand in any row of its period, which begins on a full multiple of its length.
    is_end = timeline.marks_ends
    origin = GAS_DAY * HOUR * (step == DAY and phase - fine * is_end == GAS_DAY * HOUR)
    shift = -fine * is_end - (phase - fine * is_end - origin) % step
    timeline.is_fine = step < DAY
    timeline.marks_ends &= timeline.is_fine
    shift += step * timeline.marks_ends
    timeline.stamps = {
        row: Stamp(stamp.start + shift, None, stamp.offset)
        for row, stamp in timeline.stamps.items()
        if row in rows
    }
    timeline.counted = {
        row: (day, number * timeline.part // step)
        for row, (day, number) in timeline.counted.items()
        if row in rows
    }
    timeline.part = step
    timeline.account.append(
        f"one row in {step // fine} has a value, which holds for all {step // fine}"
    )


def _phase(time: datetime, step: timedelta) -> timedelta:
    return (time - midnight(time)) % step
