"""From what a user gave to a checked `Definition`, or to one message that says what is wrong."""

import re
from collections import Counter
from collections.abc import Mapping, Sized
from typing import Any

from pydantic import ValidationError

from ..common.errors import InputError, listed, shown, suggestion
from ..common.numbers import plain
from .budgets import LIMITS, MOST_PAIRS
from .rules.formula import Formula, read_rule
from .schema import (
    FORMAT,
    PROFILES,
    TABLES,
    WIDE_FORMAT,
    ByScenario,
    Definition,
    EntryError,
    Firm,
    Node,
    Units,
)


def check_format(found: object, *formats: str) -> None:
    """Refuse stored data that has none of the `formats`, of which the latest comes last."""
    if isinstance(found, str) and found in formats:
        return
    known = formats[-1]
    kind, version = known.split("/")
    later = re.fullmatch(rf"{kind}/(\d{{1,9}})", str(found))
    if later and int(later[1]) > int(version):
        raise InputError(
            f"format is {shown(found)}, which is newer than {known!r}, the latest that this "
            "release reads. Upgrade pyomo-mlfg."
        )
    raise InputError(f"format is {shown(found)}, but must be {' or '.join(map(repr, formats))}.")


def check_size(firms: int, scenarios: int) -> None:
    for table, count in (("firms", firms), ("scenarios", scenarios)):
        if count > LIMITS[table]:
            raise InputError(
                f"There are {count:,} {table}, but the limit is {LIMITS[table]:,}. "
                f"Merge similar {table}."
            )
    if firms * scenarios > MOST_PAIRS:
        raise InputError(
            f"{firms:,} firms and {scenarios:,} scenarios make {firms * scenarios:,} "
            f"firm-scenario pairs, but the limit is {MOST_PAIRS:,}. Merge similar scenarios."
        )


def rows(table: str, given: Any) -> list[Any]:
    """The rows of a table, given as a list, as a mapping by name or as a DataFrame."""
    if hasattr(given, "columns") and hasattr(given, "notna"):
        return _frame_rows(table, given)
    if isinstance(given, Mapping):
        for name, row in given.items():
            if not isinstance(row, Mapping):
                raise InputError(
                    f"{table} {shown(name)} is {shown(row)}, but must be a mapping with fields "
                    f"from {listed(TABLES[table].model_fields)}."
                )
            if str(row.get("name", name)) != str(name):
                raise InputError(
                    f"{table} {shown(name)} has the second name {shown(row['name'])}. Remove it."
                )
        return [{**row, "name": name} for name, row in given.items()]
    if isinstance(given, list | tuple):
        return [dict(row) if isinstance(row, TABLES[table]) else row for row in given]
    raise InputError(f"{table} is {shown(given)}, but must be a list with one entry for each.")


def _frame_rows(table: str, frame: Any) -> list[Any]:
    if not frame.columns.is_unique:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"{table} has the column {shown(twice)} twice. Remove one.")
    # Columns keep their own type this way, and a float32 its own shortest decimal.
    columns = {key: (list(frame[key].array), frame[key].notna().tolist()) for key in frame}
    # An empty cell means the default. Where there is none, it is reported as what it is.
    sparse = {key for key, field in TABLES[table].model_fields.items() if not field.is_required()}
    return [
        {"name": name}
        | {key: cells[i] for key, (cells, full) in columns.items() if full[i] or key not in sparse}
        for i, name in enumerate(frame.index)
    ]


def validated(data: object) -> Definition:
    """Check a game's fields, one by one and against each other."""
    if not isinstance(data, Mapping):
        raise InputError(
            f"A game must be an object with scenarios, nodes and firms, not {shown(data)}."
        )
    fields = dict(data)
    check_format(fields.pop("format", FORMAT), FORMAT, WIDE_FORMAT)
    check_size(*(len(n) if isinstance(n := fields.get(key), Sized) else 0 for key in LIMITS))
    fields |= {table: rows(table, fields[table]) for table in TABLES if table in fields}
    _read_rules(fields)
    try:
        definition = Definition.model_validate(fields)
    except ValidationError as error:
        # A misspelt field also shows as a missing one, and the misspelling is the cause.
        first = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
        raise InputError(_explained(first, fields)) from None
    _check_tables(definition)
    scenarios = {scenario.name for scenario in definition.scenarios}
    for firm in definition.firms:
        _check_bounds(firm)
        _check_profiles(firm, scenarios)
    _check_own_prices(definition.firms)
    for node in definition.nodes:
        _check_node(node)
        _check_not_free(node, definition.firms)
    return definition


def _read_rules(fields: dict[str, Any]) -> None:
    firms = [row.get("name") for row in fields.get("firms", ()) if isinstance(row, Mapping)]
    for table, field, names in (("nodes", "price", None), ("firms", "booking_price", firms)):
        for i, row in enumerate(fields.get(table, ())):
            if isinstance(row, Mapping) and callable(row.get(field)):
                try:
                    fields[table][i] = {**row, field: read_rule(row[field], names)}
                except InputError as error:
                    place = f"{table} {shown(row.get('name'))}"
                    raise InputError(f"{place}: {field} {error}.") from error.__cause__


def _explained(error: Any, fields: dict[str, Any]) -> str:
    *path, field = error["loc"]
    value, place, known = shown(error["input"]), "", list(Definition.model_fields)
    if path == ["units"]:
        place, known = "units: ", list(Units.model_fields)
    elif len(path) == 2:
        name = fields[path[0]][path[1]].get("name")
        row = f"entry {path[1] + 1}" if name is None or field == "name" else shown(name)
        place, known = f"{path[0]} {row}: ", list(TABLES[path[0]].model_fields)
    elif path:
        place, field, known = f"{path[0]}: ", f"entry {field + 1}", [*TABLES[path[0]].model_fields]
    elif field == "units":
        known = list(Units.model_fields)
    if error["type"] in ("extra_forbidden", "invalid_key"):
        hint = suggestion(field, known if place else [*known, "format"])
        return f"{place}{shown(field)} (set to {value}) is not a field. {hint}"
    if error["type"] == "missing":
        return f"{place}the field {field!r} is missing. Add it."
    if error["type"] == "value_error" and isinstance(error["ctx"]["error"], EntryError):
        return f"{place}{field} {error['ctx']['error']}."
    if error["type"] == "value_error":
        return f"{place}{field} is {value}, but {error['ctx']['error']}."
    return f"{place}{field} is {value}, but must be an object with fields from {listed(known)}."


def _check_tables(game: Definition) -> None:
    for table in TABLES:
        names = Counter(row.name for row in getattr(game, table))
        if not names and table != "nodes":
            raise InputError(f"{table} is empty. Give at least one.")
        for name, count in names.items():
            if count > 1:
                raise InputError(f"{table}: the name {shown(name)} is used twice. Rename one.")
    nodes = {node.name: node for node in game.nodes}
    for firm in game.firms:
        place = f"firms {shown(firm.name)}"
        may_book = firm.max_capacity is None or firm.max_capacity > firm.existing_capacity
        if firm.node is None and firm.booking_price is None and may_book:
            remedy = ", or set max_capacity to its existing_capacity" * bool(firm.existing_capacity)
            raise InputError(f"{place}: the field 'node' is missing. Add it{remedy}.")
        if firm.booking_price is not None and firm.name in nodes:
            raise InputError(
                f"{place}: a node has this name too, and results list the booking prices of both "
                "by name. Rename one."
            )
        if firm.node is not None and firm.node not in nodes:
            hint = suggestion(firm.node, nodes) if nodes else "Add the field 'nodes'."
            raise InputError(f"{place}: node is {shown(firm.node)}, which is not in nodes. {hint}")
    for scenario in game.scenarios if game.demand_slope is None else ():
        if scenario.slope is None:
            raise InputError(
                f"demand_slope is missing, and scenario {shown(scenario.name)} has no slope of "
                "its own. Give one of the two."
            )


def _check_bounds(firm: Firm) -> None:
    for low, high in (
        ("existing_capacity", "min_capacity"),
        ("existing_capacity", "max_capacity"),
        ("min_capacity", "max_capacity"),
    ):
        least, most = getattr(firm, low), getattr(firm, high)
        if least is not None and most is not None and most < least:
            whole = " A bound is on the whole capacity, the existing one included."
            raise InputError(
                f"firms {shown(firm.name)}: {high} is {plain(most)}, but must be at least the "
                f"{low}, {plain(least)}.{whole * (low == 'existing_capacity')}"
            )


def _check_profiles(firm: Firm, scenarios: set[str]) -> None:
    for field in PROFILES:
        profile = getattr(firm, field)
        for name in profile if isinstance(profile, ByScenario) else ():
            if name not in scenarios:
                raise InputError(
                    f"firms {shown(firm.name)}: {field} names {shown(name)} (set to "
                    f"{plain(profile[name])}), which is not in scenarios. "
                    f"{suggestion(name, sorted(scenarios))}"
                )


def _check_own_prices(firms: tuple[Firm, ...]) -> None:
    """Only enumeration takes a firm's own booking price, and it knows only the paper's game."""
    ruled = next((firm for firm in firms if firm.booking_price is not None), None)
    for firm in firms if ruled is not None else ():
        for field in firm.wide_fields:
            raise InputError(
                f"firms {shown(firm.name)}: {field} cannot be used in a game where "
                f"{shown(ruled and ruled.name)} has a booking_price of its own. Give that cost as "
                f"the price of a node, or remove {field}."
            )


def _check_not_free(node: Node, firms: tuple[Firm, ...]) -> None:
    if isinstance(node.price, Formula) or node.price:
        return
    users = [firm for firm in firms if firm.node == node.name]
    if node.is_smoothed:
        rises_at_once = node.technical_capacity - node.epsilon <= sum(
            firm.least_capacity for firm in users
        )
    else:
        rises_at_once = node.slope > 0 and node.technical_capacity is None
    for firm in () if rises_at_once else users:
        if firm.max_capacity is None:
            raise InputError(
                f"nodes {shown(node.name)}: price is 0 and does not rise from zero on, so capacity "
                f"is free and equilibria are not isolated. Give a positive price, or give firm "
                f"{shown(firm.name)} a max_capacity."
            )


def _check_node(node: Node) -> None:
    place = f"nodes {shown(node.name)}"
    if isinstance(node.price, Formula):
        if node.slope or node.technical_capacity or node.smoothing:
            raise InputError(
                f"{place}: price is a rule, so slope, technical_capacity and smoothing have no "
                "meaning. Remove them."
            )
        return
    if node.smoothing is not None and node.technical_capacity is None:
        raise InputError(
            f"{place}: smoothing is {plain(node.smoothing)}, but there is no technical_capacity "
            "to smooth. Add one, or remove smoothing."
        )
    if node.is_smoothed:
        limit = plain(node.technical_capacity)
        if not node.slope:
            raise InputError(
                f"{place}: technical_capacity is {limit}, but slope is 0, so the price would not "
                "rise beyond it. Give a positive slope."
            )
        if node.epsilon > node.technical_capacity:
            raise InputError(
                f"{place}: smoothing is {plain(node.epsilon)}, but must be at most the "
                f"technical_capacity, {limit}."
            )
