"""CSV files and workbooks as grids of cells, before anything is known of their meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..common.errors import InputError, shown
from .budgets import DELIMITER_SAMPLE, MOST_BYTES, MOST_CELLS, MOST_COLUMNS
from .decoding import decode

#: A spreadsheet would run text that starts like this. In CSV it gets a leading apostrophe.
_RUNS_AS_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True)
class Grid:
    """Cells by row number, from 1. An empty one is ``""``; only a workbook's may not be text."""

    cells: pd.DataFrame
    #: None for a sheet of a workbook.
    delimiter: str | None


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a locked workbook. Save it as a plain .xlsx.")
    return content.startswith(b"PK\x03\x04")


def _check_extent(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise InputError(
            f"the table spans {rows:,} rows and {columns:,} columns, but the limits are "
            f"{MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells. Delete what is not needed."
        )


def csv_grids(content: bytes, encoding: str | None) -> Iterator[Grid]:
    """The file under each delimiter that may be its own, the likeliest first."""
    text = re.sub(r"\r*\n|\r", "\n", decode(content, encoding))
    if declared := re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE):
        text, delimiters = text[declared.end() :], [declared[1]]
    else:
        lines = [
            line
            for line in re.sub(r'"[^"\n]*"', "cell", text[:DELIMITER_SAMPLE]).split("\n")
            if line.strip()
        ]
        counts = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
        # Commas also occur in numbers and titles, so any other mark on most lines goes first.
        usual = 0.6 * max(counts.values())
        delimiters = sorted(
            (mark for mark in counts if counts[mark]), key=lambda mark: counts[mark] < usual
        )
    for delimiter in delimiters or [","]:
        try:
            rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            width = max(map(len, rows), default=0)
            if not width:
                raise InputError("the file is empty. Save the table again.")
            _check_extent(text.count("\n") + 1, width)
            frame = pd.read_csv(
                io.StringIO(text),
                sep=delimiter,
                names=range(width),
                index_col=False,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except InputError:
            raise
        except (csv.Error, ValueError) as error:
            raise InputError(f"this is not a CSV table ({error}). Check its quotes.") from None
        yield _grid(frame.map(_unescaped), delimiter)


def _unescaped(cell: Any) -> str:
    text = cell.strip() if isinstance(cell, str) else ""
    if text.startswith('="') and text.endswith('"'):  # how some exports keep a value as text
        return text[2:-1]
    return text[1:] if text.startswith("'") and _RUNS_AS_FORMULA.match(text) else text


def _grid(frame: pd.DataFrame, delimiter: str | None) -> Grid:
    frame = frame.astype(object).set_axis(range(1, len(frame) + 1))
    filled = frame != ""
    return Grid(frame.loc[filled.any(axis=1), filled.any(axis=0)], delimiter)


def frame_grid(frame: pd.DataFrame) -> Grid:
    """A DataFrame as if it had been saved with its header and its index."""
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.freqstr == "W-SUN":
        frame = frame.rename_axis(frame.index.name or "week ending")  # as `resample` labels weeks
    if not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return _grid(pd.DataFrame([[str(name) for name in frame.columns], *rows], dtype=object), None)


def workbook_grids(content: bytes) -> dict[str, Grid]:
    """Every sheet by its name. A formula counts by the value that the spreadsheet stored for it."""
    import openpyxl

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > 6 * MOST_BYTES
        ):
            raise InputError(f"the workbook unpacks to over {6 * MOST_BYTES // 10**6} MB. Trim it.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only)
                for only in (True, False)
            )
            with closing(values), closing(formulas):
                return {
                    sheet.title: _sheet(sheet, formulas[sheet.title]) for sheet in values.worksheets
                }
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in a dozen ways
        raise InputError(f"this is no readable .xlsx workbook ({error}). Save it again.") from None


def _sheet(values: Any, formulas: Any) -> Grid:
    rows: list[list[Any]] = []
    values.reset_dimensions()  # some programs store wrong ones
    formulas.reset_dimensions()
    width = 0
    for stored, written in zip(values.rows, formulas.rows, strict=True):
        row = []
        for cell, source in zip(stored, written, strict=True):
            if cell.value is None and source.data_type == "f" and cell.data_type != "str":
                row.append(f"{source.value} (never calculated; open and save the workbook)")
            else:
                row.append("" if cell.value is None else cell.value)
        rows.append([cell.strip() if isinstance(cell, str) else cell for cell in row])
        while rows[-1] and rows[-1][-1] == "":
            rows[-1].pop()
        width = max(width, len(rows[-1]))
        _check_extent(len(rows), width)
    return _grid(
        pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype=object), None
    )


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Rows as CSV in which text stays text. None and NaN are empty cells."""

    def safe(cell: Any) -> Any:
        if isinstance(cell, str):
            return f"'{cell}" if _RUNS_AS_FORMULA.match(cell) else cell
        return "" if pd.isna(cell) else cell

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([safe(cell) for cell in row] for row in rows)
    return out.getvalue()


def frame_text(frame: pd.DataFrame) -> str:
    return csv_text([list(frame.columns), *frame.astype(object).to_numpy().tolist()])


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """A workbook in which text stays text and no number loses a digit."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for i, row in enumerate(rows, start=1):
            for j, value in enumerate(row, start=1):
                if isinstance(value, float) and float(f"{value:.16g}") != value:
                    value = repr(value)  # openpyxl writes 16 digits
                if isinstance(value, str) and len(value) > 32_767:
                    raise InputError(
                        f"{shown(value)} is too long for a cell. Shorten it, or use JSON."
                    )
                cell = sheet.cell(i, j, value)
                if isinstance(value, str):
                    cell.data_type, cell.quotePrefix = "s", bool(_RUNS_AS_FORMULA.match(value))
                sheet.column_dimensions[cell.column_letter].width = 20
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
