"""A game as four to six tables: the sheets of a workbook, or the CSV files of a folder."""

import difflib
import logging
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ..common.errors import InputError, listed, shown, suggestion
from ..common.files import about
from ..game.schema import FORMAT, LATER_FIELDS, PROFILES, TABLES, WIDE_FORMAT, Units
from ..game.validation import check_size
from ..tables.budgets import TOTAL_ROW_MATCH
from ..tables.cells import is_missing
from ..tables.decoding import read_bytes
from ..tables.grids import Grid, csv_grids, workbook_grids
from ..tables.headers import key, resembles
from ..tables.table import Hints, Table, table_in
from .profile_tables import add_profiles, profile_rows, profile_table

COLUMNS = {"game": ["field", "value"]} | {
    table: [field for field in row.model_fields if field != "booking_price"]
    for table, row in TABLES.items()
}
#: Numbers that the game reads from their text: infinity, and fractions with no short decimal.
_VERBATIM = re.compile(r"\+?inf(inity)?|[+-]?\d+/\d+", re.IGNORECASE)
#: Where a cell says that the value is unknown, it is not taken to be the default.
_NO_GUESS = (("scenarios", "weight"), *(("firms", field) for field in LATER_FIELDS["firms"]))


def game_rows(data: Mapping[str, Any]) -> dict[str, list[list[Any]]]:
    """The tables of `Game.to_dict`, each with its header."""
    top = {field: value for field, value in data.items() if field not in (*TABLES, "units")}
    top |= {f"units.{kind}": text for kind, text in data.get("units", {}).items()}
    tables = {"game": [[*COLUMNS["game"]], *map(list, top.items())]}
    for table in TABLES:
        left_out = LATER_FIELDS[table] if data["format"] == FORMAT else ()
        fields = [field for field in COLUMNS[table] if field not in left_out]
        tables[table] = [fields, *([_cell(row.get(f)) for f in fields] for row in data[table])]
    profiles = {field: profile_rows(data, field) for field in PROFILES}
    return tables | {field: rows for field, rows in profiles.items() if len(rows) > 1}


def _cell(value: Any) -> Any:
    return None if isinstance(value, dict) else value


def read_workbook(content: bytes, hints: Hints) -> dict[str, Any]:
    sheets = workbook_grids(content)
    titles = _matched(sheets, "", "sheet")
    sources = {t: (f"sheet {shown(title)}", [sheets[title]]) for t, title in titles.items()}
    return _game(sources, hints)


def read_folder(folder: Path, hints: Hints) -> dict[str, Any]:
    def grids(name: str) -> Iterator[Grid]:
        yield from csv_grids(read_bytes(folder / name), hints.encoding)

    names = _matched(sorted(path.name for path in folder.iterdir()), ".csv", "file")
    return _game({table: (name, grids(name)) for table, name in names.items()}, hints)


def _matched(names: Iterable[str], ending: str, kind: str) -> dict[str, str]:
    """The sheet or file of each table."""
    names, found = list(names), {}
    for table in (*COLUMNS, *PROFILES):
        matches = [name for name in names if key(name).replace("-", "_") == table + ending]
        if len(matches) == 1:
            found[table] = matches[0]
        elif matches or table in COLUMNS:
            raise InputError(
                f"a game needs one {kind} named {table + ending!r}, but there are {listed(names)}. "
                "See the layout with: mlfg convert gas-7 --out example.xlsx"
            )
    for name in (
        name for name in names if name not in found.values() and key(name).endswith(ending)
    ):
        stem = key(name).removesuffix(ending)
        for meant in difflib.get_close_matches(
            stem, [p for p in PROFILES if p not in found], 1, 0.75
        ):
            logging.getLogger("pyomo_mlfg").warning(
                "The %s %s is not read. If it is a firm's profile, name it %s.",
                kind,
                shown(name),
                meant + ending,
            )
    return found


def _game(sources: Mapping[str, tuple[str, Iterable[Grid]]], hints: Hints) -> dict[str, Any]:
    tables = {}
    for name in COLUMNS:
        with about(sources[name][0]):
            tables[name] = table_in(sources[name][1], COLUMNS[name], hints)
    check_size(len(tables["firms"].cells), len(tables["scenarios"].cells))
    data: dict[str, Any] = {}
    for name, table in tables.items():
        table.siblings = list(tables.values())
        with about(sources[name][0]):
            columns = _columns(table, COLUMNS[name])
            data |= _top_fields(table) if name == "game" else {name: _rows(table, name, columns)}
    for field in (field for field in PROFILES if field in sources):
        place, grids = sources[field]
        if data.get("format") == FORMAT:  # in that format, any further table is the user's own
            logging.getLogger("pyomo_mlfg").warning(
                "The %s is not read. To use it, set the game's format to %s.", place, WIDE_FORMAT
            )
            continue
        with about(place):
            table = profile_table(grids, (firm["name"] for firm in data["firms"]), hints)
            table.siblings = list(tables.values())
            add_profiles(data, field, table, partial(_numbers, table, rows=table.cells.index))
    return data


def _columns(table: Table, known: list[str]) -> dict[str, int]:
    table.names = {
        column: key(name) if key(name) in known else name for column, name in table.names.items()
    }
    for column, name in table.names.items():
        if key(name) in known or table.counts_rows(column):
            continue
        if not name or resembles(name, [*known, "booking_price"]):
            raise InputError(
                f"the column {shown(name)} is not a field. {suggestion(name, known)} If it is your "
                "own, give it a name that is less alike."
            )
        table.ignore(column)
    return {field: table.require(field) for field in known if field in table.names.values()}


def _numbers(table: Table, column: int, rows: Iterable[int]) -> dict[int, Any]:
    cells = table.cells[column].to_dict()
    verbatim = {row: cells[row] for row in rows if _VERBATIM.fullmatch(str(cells[row]))}
    return table.numbers(column, set(rows) - verbatim.keys())[0] | verbatim


def _rows(table: Table, name: str, columns: Mapping[str, int]) -> list[dict[str, Any]]:
    rows: dict[int, dict[str, Any]] = {row: {} for row in table.cells.index}
    for field, info in TABLES[name].model_fields.items():
        required = info.is_required() or (field == "node" and "max_capacity" not in columns)
        if field not in columns and not required:
            continue
        column = table.require(field)
        values = table.texts(column) if field in ("name", "node") else _numbers(table, column, rows)
        for row, cell in table.cells[column].items():
            if row in values:
                rows[row][field] = values[row]
            elif required or ((name, field) in _NO_GUESS and cell != ""):
                raise InputError(f"{table.place(column, row)}, but needs a value. Fill it in.")
    _refuse_total(rows)
    return list(rows.values())


def _refuse_total(rows: Mapping[int, Mapping[str, Any]]) -> None:
    """A spreadsheet's row of sums would pass for one more scenario or node."""
    for number, row in rows.items():
        if not re.fullmatch(r"(grand_)?totals?:?|sum(me)?:?|(ins)?gesamt:?", key(row["name"])):
            continue
        for field, value in row.items():
            others = [other.get(field) for other in rows.values() if other is not row]
            parts = [part for part in others if isinstance(part, float)]
            if (
                isinstance(value, float)
                and len(parts) > 1
                and value
                and math.isclose(value, sum(parts), rel_tol=TOTAL_ROW_MATCH)
            ):
                raise InputError(
                    f"row {number}, {shown(row['name'])}, is the sum of the others. Delete it, or "
                    "rename it."
                )


def _top_fields(table: Table) -> dict[str, Any]:
    column = table.require("value")
    fields, values = table.texts(table.require("field")), table.texts(column)
    data: dict[str, Any] = {}
    for row in table.cells.index:
        field = key(fields.get(row, "")).replace(".", "_")
        if field in data or field in TABLES or not field:
            raise InputError(
                f"row {row} has the field {shown(field)}, which is empty or given twice. Mend it."
            )
        if field == "demand_slope" and not is_missing(values.get(row, "")):
            data[field] = _numbers(table, column, [row])[row]
        elif row in values and field != "demand_slope":
            data[field] = values[row]
    units = {
        kind: data.pop(f"units_{kind}") for kind in Units.model_fields if f"units_{kind}" in data
    }
    if "units" in data:
        raise InputError(
            "units takes one row for each of units.quantity, units.price and units.money."
        )
    return data | ({"units": units} if units else {})
