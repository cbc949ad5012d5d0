"""Which scenario each row of a table is for. A spreadsheet may have respelt the names of times."""

from collections import Counter
from datetime import datetime
from itertools import product

from ..common.errors import InputError, suggestion
from ..tables.cells import DATE_ORDERS
from ..tables.stamps import Stamp, midnight, numeric_readings, stamp_readings
from ..tables.table import Table

#: A time, and whether it is marked as the second one that the clock shows so.
Time = tuple[datetime, bool]


def scenario_names(table: Table, column: int, known: list[str]) -> dict[int, str]:
    """By row."""
    texts = dict.fromkeys(table.cells.index, "") | table.texts(column)
    scenarios = set(known)
    names = texts if scenarios.issuperset(texts.values()) else _by_time(table, column, texts, known)
    rows: dict[str, int] = {}
    for row, name in names.items():
        if name not in scenarios:
            raise InputError(
                f"{table.place(column, row)}, which is not in scenarios. {suggestion(name, known)}"
            )
        if rows.setdefault(name, row) != row:
            raise InputError(f"{table.place(column, row)}, as row {rows[name]} has. Keep one.")
    return names


def _times(text: str, readings: dict[str, Stamp]) -> dict[str, Time]:
    return {order: (stamp.start, text.endswith("(2)")) for order, stamp in readings.items()}


def _by_time(table: Table, column: int, texts: dict[int, str], known: list[str]) -> dict[int, str]:
    """Each of the two tables has one order of day and month: that with which most rows match."""
    wanted = {name: _times(name, stamp_readings(name)) for name in known}
    given = {
        row: _times(texts[row], stamp_readings(cell) or numeric_readings(cell))
        for row, cell in table.cells[column].items()
    }
    # A name that is spelt the same in both can be no other, unless it depends on that order.
    open_rows = [
        row
        for row, times in given.items()
        if texts[row] not in wanted or len(set(times.values())) > 1
    ]
    readings = []
    for theirs, ours in product(_orders(list(wanted.values())), _orders(list(given.values()))):
        by_time = _named_times(wanted, theirs)
        found = {row: _name_at(given[row].get(ours), by_time) or "" for row in open_rows}
        readings.append(found)
    best = max(readings, key=lambda found: sum(map(bool, found.values())))
    for other in (found for found in readings if all(found.values()) and found != best):
        row = next(row for row in best if best[row] != other[row])
        raise InputError(
            f"{table.place(column, row)}, which could be the scenario {best[row]!r} or "
            f"{other[row]!r}. Spell the dates alike in both tables, such as 2025-01-31."
        )
    return texts | {row: name for row, name in best.items() if name}


def _orders(cells: list[dict[str, Time]]) -> list[str]:
    """Those under which the most cells are times."""
    counts = Counter(order for times in cells for order in times)
    return [order for order in DATE_ORDERS if counts[order] == max(counts.values(), default=0)]


def _named_times(wanted: dict[str, dict[str, Time]], order: str) -> dict[Time, str]:
    """Without the times that several names have, as a month and its first day."""
    counts = Counter(times.get(order) for times in wanted.values())
    return {
        times[order]: name
        for name, times in wanted.items()
        if order in times and counts[times[order]] == 1
    }


def _name_at(time: Time | None, by_time: dict[Time, str]) -> str | None:
    """The scenario of that time, or else that of its whole day."""
    if time is None or time in by_time:
        return time and by_time[time]
    day = by_time.get((midnight(time[0]), time[1]))
    return day if day and ":" not in day else None
