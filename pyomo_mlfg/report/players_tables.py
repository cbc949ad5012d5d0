"""The tables of ``--out``: the verdict, the leaders, and each named Var and Expression."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..common.errors import InputError, shown
from ..common.files import about, check_writable
from ..common.progress import report
from ..players.model.series import all_tables
from ..players.verdict import Verdict
from ..tables.writing import ending_of, table_files
from .players_text import LEADERS_HEADER, leaders_rows

#: Excel's limits for the name of a sheet, and for its rows.
LONGEST_NAME, MOST_ROWS = 31, 1_048_576
Rows = list[list[Any]]


def check_target(path: str) -> None:
    """Refuse it before the work is done."""
    if (ending := ending_of(path)) not in ("", ".xlsx"):
        raise InputError(
            f"--out is {shown(path)}, but must end in .xlsx, or have no ending for a folder of CSV "
            "tables."
        )
    check_writable(path if ending else Path(path) / "verdict.csv")


def result_files(
    model: Any, headline: str, notes: Sequence[str], point: Verdict | None, path: str
) -> dict[Path, bytes]:
    """It loads the point into the model."""
    report("Making the tables")
    about_it: Rows = [["item", "text"], ["game", model.local_name], ["answer", headline]]
    about_it += [] if point is None else [["verdict on the point", point.verdict]]
    about_it += [["note", note] for note in notes]
    tables = {"verdict": about_it}
    if point is not None:
        tables |= (
            {"leaders": [list(LEADERS_HEADER), *leaders_rows(point)]} if point.objective else {}
        )
        point.load(model)
        for name, series in all_tables(model).items() if _is_answered(point) else ():
            tables[title := _title(name, tables)] = _rows(series)
            about_it += [[f"table {title}", name]] if title != name else []
    with about(path):
        if (ending := ending_of(path)) and max(map(len, tables.values())) > MOST_ROWS:
            raise InputError(f"a sheet takes only {MOST_ROWS:,} rows. Name a folder instead.")
        cleaned = {name: [list(map(_cell, row)) for row in rows] for name, rows in tables.items()}
        return table_files(cleaned, Path(path), ending)


def _is_answered(point: Verdict) -> bool:
    """Else the followers' Vars would show values that have nothing to do with it."""
    return bool(point.followers) or any(value is not None for value in point.objective.values())


def _title(name: str, taken: Any) -> str:
    """One that serves as the name of a sheet, and of a file on any system."""
    base = re.sub(r"[^\w.]|^\.|\.$", "_", name)[-LONGEST_NAME:].lstrip(".")
    known, title, count = {other.casefold() for other in (*taken, "history")}, base, 1
    while title.casefold() in known:
        count += 1
        title = f"{base[: LONGEST_NAME - 1 - len(str(count))]}_{count}"
    return title


def _rows(series: pd.Series) -> Rows:
    if len(series) == 1 and series.index.names == [None] and series.index[0] == series.name:
        return [[series.name], [series.iloc[0]]]
    header = [name or f"index {k + 1}" for k, name in enumerate(series.index.names)]
    keys = series.index.to_frame().astype(object).to_numpy().tolist()
    return [
        [*header, series.name],
        *([*key, x] for key, x in zip(keys, series.tolist(), strict=True)),
    ]


def _cell(value: Any) -> Any:
    """A number that a spreadsheet holds as one, or text without control characters."""
    if isinstance(value, float):
        return float(f"{value:.15g}") + 0.0 if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", lambda found: repr(found[0])[1:-1], str(value))
