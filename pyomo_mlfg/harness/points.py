"""Points that were computed elsewhere, from a table."""

import os
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from ..common.errors import InputError, listed, shown, suggestion
from ..common.files import about
from ..heuristics.outcome import Outcome
from ..tables.headers import key, resembles
from ..tables.table import Hints, Source, Table, read_table
from .subjects import cleaned, names_in

Key = tuple[str, str, int]
_OWN = ("instance", "method", "start", "status")


def read_points(
    source: Source, games: Mapping[str, Any], taken: Collection[str], hints: Hints
) -> dict[Key, Outcome]:
    """The outcome of each row, by instance, method and start."""
    with about(source if isinstance(source, str | os.PathLike) else "points"):
        table = read_table(source, _OWN, hints)
        own = {name: table.find(name) for name in _OWN}
        instances, methods = (table.texts(table.require(name)) for name in _OWN[:2])
        statuses = {} if own["status"] is None else table.texts(own["status"])
        starts = {} if own["start"] is None else table.numbers(own["start"])[0]
        columns = {c: table.numbers(c)[0] for c in _firm_columns(table, games, own.values())}
        if table.cells.empty:
            raise InputError("the table has no rows. Add one for each point.")
        points: dict[Key, Outcome] = {}
        counts: Counter[tuple[str, str]] = Counter()
        for row in table.cells.index:
            with about(f"row {row}"):
                instance, method = instances.get(row, ""), methods.get(row, "")
                if instance not in games:
                    raise InputError(
                        f"instance is {shown(instance)}, which is not compared. "
                        f"{suggestion(instance, games)}"
                    )
                if not method or method in taken:
                    raise InputError(
                        f"method is {shown(method)}, which is empty or is also run here. Give it "
                        "a name of its own."
                    )
                start = starts.get(row, counts[instance, method])
                if start % 1 or start < 0 or (instance, method, start) in points:
                    raise InputError(
                        f"start is {start:g}, but must be a whole number from 0 that no other row "
                        "of this method has."
                    )
                counts[instance, method] += 1
                given = {column: values[row] for column, values in columns.items() if row in values}
                status = key(statuses.get(row, "converged"))
                capacity = (
                    {}
                    if not given and status != "converged"
                    else _capacity(table, games[instance], given)
                )
                points[instance, method, int(start)] = Outcome(capacity, status)
        return points


def _firm_columns(table: Table, games: Mapping[str, Any], own: Collection[int | None]) -> list[int]:
    """Those that name a firm, or may be meant to. The user's own, such as seconds, are ignored."""
    known = [*_OWN, *(name for game in games.values() for name in names_in(game))]
    found = []
    for column, name in table.names.items():
        if name and column not in own and resembles(name, known):
            found.append(column)
        elif name and column not in own:
            table.ignore(column)
    return found


def _capacity(table: Table, game: Any, given: Mapping[int, float]) -> dict[str, float]:
    firms = {table.require(name): name for name in names_in(game)}
    if strange := [table.names[column] for column in given if column not in firms]:
        raise InputError(
            f"{listed(strange)} is no firm of {shown(game.name)}. Leave that cell empty."
        )
    return cleaned(game, {firms[column]: value for column, value in given.items()})
