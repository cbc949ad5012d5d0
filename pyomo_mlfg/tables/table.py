"""The one table reader. It decides formats by whole columns."""

import logging
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ..common.errors import InputError, listed, shown, suggestion
from ..common.files import PathLike
from ..common.names import label
from .cells import DATE_ORDERS, MARKS, is_missing, number_readings
from .decoding import read_bytes
from .grids import Grid, csv_grids, frame_grid, is_workbook, workbook_grids
from .headers import header_above_dates, key, known_header

Source: TypeAlias = PathLike | pd.DataFrame | pd.Series


@dataclass(frozen=True)
class Hints:
    """What settles a file that is ambiguous. None of these overrules a file that is not."""

    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, known in (("decimal", MARKS), ("date_order", DATE_ORDERS)):
            if getattr(self, name) not in (None, *known):
                raise InputError(
                    f"{name} is {shown(getattr(self, name))}. Use one of {listed(known)}."
                )


class Table:
    """The rows below a header. Columns go by position, and rows by their number in the file."""

    def __init__(self, grid: Grid, header_row: int, hints: Hints) -> None:
        self.delimiter, self.hints = grid.delimiter, hints
        header, cells = grid.cells.loc[header_row], grid.cells.loc[header_row + 1 :]
        cells = cells[(cells != header).any(axis=1)]  # exports that were joined repeat the header
        self.cells: pd.DataFrame = cells.loc[:, (header != "") | (cells != "").any(axis=0)]
        self.names: dict[int, str] = {column: str(header[column]) for column in self.cells}
        #: Tables that were saved along with this one, and so share its number format.
        self.siblings: list[Table] = []
        self.sheet: str | None = None
        last = max(column for column, name in self.names.items() if name)
        for column in (column for column in self.names if column > last):
            row = (self.cells[column] != "").idxmax()
            raise InputError(
                f"row {row} has {shown(self.cells[column][row])} beyond the last header. Give that "
                "column a header or, if a cell holds the delimiter, put the cell in quotes."
            )

    def find(self, name: str, besides: int | None = None) -> int | None:
        """The column with this header, exactly or else in any letter case."""
        names = {column: text for column, text in self.names.items() if column != besides}
        found = [column for column, text in names.items() if text == name]
        found = found or [column for column, text in names.items() if key(text) == key(name)]
        if len(found) > 1:
            raise InputError(f"{len(found)} columns are named {shown(name)}. Rename or delete one.")
        return found[0] if found else None

    def require(self, name: str) -> int:
        column = self.find(name)
        if column is None:
            hint = suggestion(name, filter(None, self.names.values()))
            raise InputError(f"there is no column {shown(name)}. {hint}")
        return column

    def counts_rows(self, column: int) -> bool:
        """Whether it is the index that pandas saves."""
        return not self.names[column] and list(self.texts(column).values()) in (
            [str(i + first) for i in range(len(self.cells))] for first in (0, 1)
        )

    def place(self, column: int, row: int) -> str:
        return f"row {row}, column {shown(self.names[column])} has {shown(self.cells[column][row])}"

    def texts(self, column: int) -> dict[int, str]:
        """The cells that are not empty, as text."""
        texts = {}
        for row, cell in self.cells[column].items():
            try:
                if cell != "":
                    texts[row] = (
                        unicodedata.normalize("NFC", cell) if isinstance(cell, str) else label(cell)
                    )
            except ValueError:
                raise InputError(f"{self.place(column, row)}. Write it as text.") from None
        return texts

    @cached_property
    def _numbers(self) -> dict[int, dict[int, dict[str, float]]]:
        return {
            column: {
                row: number_readings(cell) for row, cell in cells.items() if not is_missing(cell)
            }
            for column, cells in self.cells.items()
        }

    def is_numeric(self, column: int) -> bool:
        """Whether the column holds numbers, perhaps with a stray word."""
        readings = self._numbers[column].values()
        return 2 * sum(map(bool, readings)) >= len(readings) > 0

    @cached_property
    def _marks_shown(self) -> set[str]:
        """The decimal marks that numbers in the table leave no doubt about.

        A few cells against ten times as many are taken for damage by a spreadsheet.
        """
        named = ("name", "node", "scenario", "instance", "method")
        votes = Counter(
            next(iter(reading))
            for column, readings in self._numbers.items()
            if key(self.names[column]) == "value"
            or (self.is_numeric(column) and key(self.names[column]) not in named)
            for reading in readings.values()
            if len(reading) == 1
        )
        return {mark for mark, count in votes.items() if 10 * count > max(votes.values())}

    def numbers(
        self, column: int, rows: Collection[int] | None = None
    ) -> tuple[dict[int, float], str]:
        """The numbers of a column by row, without the missing ones, and their format in words."""
        readings = {
            row: r for row, r in self._numbers[column].items() if rows is None or row in rows
        }
        marks, doubt = self.consistent(column, readings, MARKS, "number")
        mark = marks[0] if doubt is None else self._decimal_mark(column, doubt)
        texts = "".join(
            cell
            for row, cell in self.cells[column].items()
            if row in readings and isinstance(cell, str)
        )
        other = "," if mark == "." else "."
        words = [f"decimal {'point' if mark == '.' else 'comma'}"] if mark in texts else []
        words += [f"{other!r} between thousands"] if other in texts else []
        return {row: reading[mark] for row, reading in readings.items()}, ", ".join(
            words
        ) or "plain numbers"

    def _decimal_mark(self, column: int, row: int) -> str:
        """Settle a column of numbers like 1.234: by the option, other columns or the delimiter."""
        if self.hints.decimal:
            return self.hints.decimal
        alike = [table for table in self.siblings if table.delimiter == self.delimiter]
        marks = self._marks_shown or set().union(*(table._marks_shown for table in alike))
        if len(marks) == 1:
            return next(iter(marks))
        mark = "." if "." in self.cells[column][row] else ","
        dotted_dates = any(str(cell).count(".") == 2 for cell in self.cells.iloc[0])
        usual = {",": ".", ";": ",", "\t": None if dotted_dates else ".", "|": "."}
        if not marks and usual.get(self.delimiter or "") == mark:
            return mark
        raise InputError(
            f"{self.place(column, row)}, which is ambiguous: nothing in the file shows whether "
            f"{mark!r} is the decimal mark or stands between thousands. Name the decimal mark with "
            "--decimal . or --decimal , (decimal=)."
        )

    def consistent(
        self, column: int, readings: dict[int, dict[str, Any]], formats: Iterable[str], kind: str
    ) -> tuple[list[str], int | None]:
        """The formats that fit all cells, and the first row on which they differ."""
        fitting, witness = list(formats), 0
        for row, reading in readings.items():
            if not reading:
                raise InputError(f"{self.place(column, row)}, which is not a {kind}. Correct it.")
            left = [form for form in fitting if form in reading]
            if not left:
                raise InputError(
                    f"{self.place(column, row)}, but row {witness} has "
                    f"{shown(self.cells[column][witness])}. Write all {kind}s in one format."
                )
            witness, fitting = row if left != fitting else witness, left
        differing = (row for row, r in readings.items() if len({r[form] for form in fitting}) > 1)
        return fitting, next(differing, None)

    def keep(self, column: int, value: str) -> None:
        """Drop the rows that have another value there, apart from letter case."""
        texts = self.texts(column)
        rows = [row for row, text in texts.items() if text == value]
        rows = rows or [
            row for row, text in texts.items() if key(text).removesuffix(".0") == key(value)
        ]
        if not rows:
            hint = suggestion(value, dict.fromkeys(texts.values()))
            raise InputError(
                f"no row has {shown(value)} as its {shown(self.names[column])}. {hint}"
            )
        self.cells = self.cells.loc[rows]
        others = dict.fromkeys(text for row, text in texts.items() if row not in self.cells.index)
        if alike := [text for text in others if key(text).strip(".,;") == key(value)]:
            logging.getLogger("pyomo_mlfg").warning(
                "Rows with %s are left out, as they are not spelt %s.", listed(alike), shown(value)
            )

    def ignore(self, column: int) -> None:
        logging.getLogger("pyomo_mlfg").warning(
            "The column %s is ignored.", shown(self.names[column])
        )


def table_in(grids: Iterable[Grid], known: Collection[str] | None, hints: Hints) -> Table:
    """The table in the first grid that has a header: with `known` names, or else above dates."""
    for grid in grids:
        if grid.cells.empty:
            continue
        row = header_above_dates(grid) if known is None else known_header(grid, known)
        if row is not None:
            return Table(grid, row, hints)
    wanted = (
        "above a column of dates and one of numbers"
        if known is None
        else f"such as {listed(known)}"
    )
    raise InputError(f"no header was found. Add a row of column names {wanted}.")


def read_table(
    source: Source, known: Collection[str] | None, hints: Hints, wanted: Sequence[str] | None = None
) -> Table:
    """Read a CSV file, a DataFrame, or a workbook's one table or `wanted` sheet."""
    if isinstance(source, pd.Series):
        source = source.to_frame()
    if isinstance(source, pd.DataFrame):
        return Table(frame_grid(source), 1, hints) if source.size else table_in([], known, hints)
    content = read_bytes(Path(source))
    if not is_workbook(content):
        return table_in(csv_grids(content, hints.encoding), known, hints)
    sheets = {
        name: grid for name, grid in workbook_grids(content).items() if min(grid.cells.shape) > 1
    }
    chosen = [name for name in sheets if key(name) in map(key, wanted or ())] or list(sheets)
    if len(chosen) > 1:
        remedy = "Pick one with --sheet (sheet=)."
        if wanted is None:
            remedy = "Save the one to use as a file of its own."
        elif wanted:
            remedy = f"Of {listed(wanted)}, exactly one must name a sheet here (--sheet)."
        raise InputError(
            f"the sheets {listed(chosen)} all hold tables, which is ambiguous. {remedy}"
        )
    table = table_in((sheets[name] for name in chosen), known, hints)
    table.sheet = chosen[0]
    return table
