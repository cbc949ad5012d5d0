"""Which column of a table has its dates, and in which format."""

import re
from collections.abc import Mapping
from itertools import takewhile

from ..common.errors import InputError, listed, shown
from ..tables.cells import DATE_ORDERS, number_readings
from ..tables.headers import END_WORDS, key, names_times, words_in
from ..tables.stamps import (
    Stamp,
    numeric_readings,
    stamp_readings,
)
from ..tables.table import Table
from .budgets import PROBED_ROWS


def holds_times(table: Table, column: int, by_number: bool) -> bool:
    cells = table.cells[column].iloc[:PROBED_ROWS]
    if by_number and not names_times(table.names[column]):
        return False
    read = numeric_readings if by_number else stamp_readings
    return 2 * sum(bool(read(cell)) for cell in cells) >= len(cells) > 0


def _from_years(table: Table) -> list[int]:
    """Where years, months and days have columns of their own, write the dates into the first."""
    named = {key(name): column for column, name in table.names.items()}
    year, *parts = (
        named.get(a, named.get(b))
        for a, b in (("year", "jahr"), ("month", "monat"), ("day", "tag"))
    )
    if year is None or any(holds_times(table, column, True) for column in table.names):
        return []
    used = [year, *takewhile(lambda column: column is not None, parts)]
    texts = table.cells[used].map(lambda cell: str(cell).removesuffix(".0").zfill(2))
    dates = [
        "-".join(row)
        if len(row) > 1 or not row[0].isdigit()
        else f"{row[0]}-01-01 - {row[0]}-12-31"
        for row in texts.to_numpy().tolist()
    ]
    table.cells = table.cells.drop(columns=used[1:])
    table.cells[year], table.names = (
        dates,
        {c: n for c, n in table.names.items() if c not in used[1:]},
    )
    return [year]


def date_columns(table: Table) -> list[int]:
    """Numbers count as dates only if nothing else does, and then only the first such column."""
    found = [column for column in table.names if holds_times(table, column, False)]
    found = found or _from_years(table)
    found = found or [column for column in table.names if holds_times(table, column, True)][:1]
    if not found:
        raise InputError("no column holds dates, such as 2023-02-01 or 01.02.2023. Add one.")
    return found


def trim(table: Table, column: int) -> tuple[dict[int, str], list[str]]:
    """Drop a row of units under the header, and notes or totals below the last date."""
    cells = table.cells
    units: dict[int, str] = {}
    account: list[str] = []

    def is_remark(position: int) -> bool:
        """Words in place of a date. A mistyped or a missing date is not one, and is reported."""
        row = cells.iloc[position]
        day, opening = str(row[column]), str(next(cell for cell in row if cell != ""))
        labelled = re.match(r"#|[^\W\d]{3}[^\d]*:", opening)
        wordy = re.search(r"[^\W\d]", opening) and len(re.findall(r"\d+", day)) < 2
        return bool(labelled or wordy) and not (
            stamp_readings(row[column]) or numeric_readings(day)
        )

    if cells.empty:
        return units, account
    if not re.search(r"\d", str(cells[column].iloc[0])) and not any(
        map(number_readings, cells.iloc[0])
    ):
        account.append(f"row {cells.index[0]} is left out: it has no date and no number")
        units, cells = cells.iloc[0].map(str).to_dict(), cells.iloc[1:]
    while len(cells) > 1 and is_remark(-1):
        account.append(f"row {cells.index[-1]} is left out: it is text below the last date")
        cells = cells.iloc[:-1]
    table.cells = cells
    return units, account


def readings_of(table: Table, column: int) -> dict[int, dict[str, Stamp]]:
    by_number = names_times(table.names[column])
    return {
        row: stamp_readings(cell) or (numeric_readings(cell) if by_number else {})
        for row, cell in table.cells[column].items()
    }


def stamps_of(table: Table, column: int) -> tuple[dict[int, Stamp], str]:
    """The time of each row, and their format in words."""
    readings = readings_of(table, column)
    orders, doubt = table.consistent(column, readings, DATE_ORDERS, "date")
    if doubt is not None and table.hints.date_order not in orders:
        raise InputError(
            f"{table.place(column, doubt)}, which is ambiguous: no date in the file shows "
            f"whether it is written {' or '.join(DATE_ORDERS[order] for order in orders)}. Say "
            f"which with --date-order {' or '.join(orders)} (date_order=)."
        )
    order = orders[0] if doubt is None else str(table.hints.date_order)
    stamps = {row: reading[order] for row, reading in readings.items()}
    if len({stamp.offset for stamp in stamps.values()}) > 3:  # 01:00-02:00 is a range
        stamps = {row: stamp._replace(offset=None) for row, stamp in stamps.items()}
    example = f"like {shown(str(table.cells[column].iloc[0]))}"
    return stamps, example if len(orders) == len(
        DATE_ORDERS
    ) else f"{DATE_ORDERS[order]}, {example}"


def _agree(one: Mapping[int, dict[str, Stamp]], other: Mapping[int, dict[str, Stamp]]) -> bool:
    """Whether two columns name the same days, or the same instants."""

    def is_same(a: Stamp, b: Stamp) -> bool:
        if any(x.end and not y.end and x.start <= y.start < x.end for x, y in ((a, b), (b, a))):
            return True  # a day, and its week or month
        if a.offset is None or b.offset is None:
            return a.start.date() == b.start.date()
        return a.start - a.offset == b.start - b.offset or a.start.date() == b.start.date()

    return all(
        any(is_same(a, b) for a in readings.values() for b in other[row].values())
        for row, readings in one.items()
    )


def start_column(table: Table, found: list[int]) -> int:
    """The one column that says when a row begins."""
    starts = [column for column in found if not words_in(table.names[column]) & END_WORDS] or found
    # The day of an export is the same in all rows.
    starts = [column for column in starts if table.cells[column].nunique() > 1] or starts
    readings = [readings_of(table, column) for column in starts] if len(starts) > 1 else []
    if not all(_agree(readings[0], other) for other in readings[1:]):
        raise InputError(
            f"the columns {listed(table.names[column] for column in starts)} hold different dates. "
            "Name the one that the values are for with --date-column (date_column=)."
        )
    return max(starts, key=lambda column: table.cells[column].nunique())
