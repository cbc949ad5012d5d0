"""The optional tables of a game: a row for each scenario, and a column for each firm."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..common.errors import InputError, shown, suggestion
from ..tables.grids import Grid
from ..tables.headers import key, resembles
from ..tables.table import Hints, Table, table_in
from .scenario_names import scenario_names

HEADER = "scenario"
_HEADERS = (HEADER, "scenarios", "name")


def profile_rows(data: Mapping[str, Any], field: str) -> list[list[Any]]:
    """The table of one field, for the firms that have it by scenario; only a header if none has."""
    firms = [firm for firm in data["firms"] if isinstance(firm.get(field), dict)]
    names = [scenario["name"] for scenario in data["scenarios"]] if firms else []
    rows = ([name, *(firm[field].get(name) for firm in firms)] for name in names)
    return [[HEADER, *(firm["name"] for firm in firms)], *rows]


def profile_table(grids: Iterable[Grid], firms: Iterable[str], hints: Hints) -> Table:
    return table_in(grids, [*_HEADERS, *map(key, firms)], hints)


def add_profiles(
    data: dict[str, Any], field: str, table: Table, numbers: Callable[[int], dict[int, Any]]
) -> None:
    """Give each firm of the game's `data` its column. An empty cell is the default."""
    firms = {firm["name"]: firm for firm in data["firms"]}
    columns = dict(table.names)
    first = _scenario_column(table, firms)
    names = scenario_names(table, first, [scenario["name"] for scenario in data["scenarios"]])
    owners = {table.find(name, besides=first): name for name in firms}
    owners |= {
        column: name for column, name in columns.items() if name in firms and column != first
    }
    for column, header in columns.items():
        if column == first or table.counts_rows(column):
            continue
        if column not in owners and not (table.is_numeric(column) or resembles(header, firms)):
            table.ignore(column)
            continue
        if column not in owners:
            raise InputError(f"the column {shown(header)} is no firm. {suggestion(header, firms)}")
        values, firm = numbers(column), firms[owners[column]]
        for row, cell in table.cells[column].items():
            if row not in values and cell != "":  # an unknown value is not the default
                raise InputError(f"{table.place(column, row)}. Give a number, or empty the cell.")
        if values and field in firm:
            raise InputError(
                f"firm {shown(firm['name'])} has a column here, and the {field} "
                f"{shown(firm[field])} in the table firms. Remove one of the two."
            )
        firm |= {field: {names[row]: value for row, value in values.items()}} if values else {}


def _scenario_column(table: Table, firms: Mapping[str, Any]) -> int:
    """The one that says so; else the first, if it is no firm's."""
    named = [column for column, header in table.names.items() if key(header) in _HEADERS]
    first, header = next(iter(table.names.items()))
    if named or key(header) not in map(key, firms):
        return named[0] if named else first
    raise InputError(f"no column names the scenarios. Add one with the header {HEADER!r}.")
