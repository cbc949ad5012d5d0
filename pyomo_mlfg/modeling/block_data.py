"""A block's data components: declared from the keywords, and read back into a `Game`."""

import math
from collections.abc import Callable, Collection, Mapping
from itertools import product
from typing import Any, NamedTuple

import pyomo.environ as pyo

from ..common.errors import InputError, listed, shown
from ..common.names import label
from ..common.numbers import exact
from ..game.data import Game
from ..game.rules.formula import Formula
from ..game.schema import DEFAULT_SMOOTHING, LATER_FIELDS, PROFILES, TABLES, is_infinite
from ..game.validation import check_size, rows
from ..nlp.models import variables_in
from . import expressions
from .assignments import NodeOf, check_game
from .rules import called, to_expression, to_formula
from .state import state

#: For each table, the component that holds each of its fields.
COMPONENTS = {
    "scenarios": {
        "intercept": "intercept",
        "weight": "weight",
        "slope": "scenario_slope",
        "cost_shift": "cost_shift",
    },
    "nodes": {
        "price": "node_price",
        "slope": "node_slope",
        "technical_capacity": "technical_capacity",
        "smoothing": "smoothing",
    },
    "firms": {
        field: field
        for field in (
            "cost",
            "existing_capacity",
            "min_capacity",
            "max_capacity",
            "cost_slope",
            "conduct",
        )
    },
}
#: The same for the fields of a firm that have an entry for each scenario.
PROFILE_COMPONENTS = {"availability": "availability", "cost_shift": "own_cost_shift"}
_BOUNDS = ("existing_capacity", "min_capacity", "max_capacity")
_LABELS = ("name", "description", "category", "units")


class Unchanging(NamedTuple):
    """A game for a block of the package's own, whose later fields nobody will assign.

    It has no entries for those that are at their default, and so smaller expressions.
    """

    game: Game


def _is_pyomo(value: object) -> bool:
    return hasattr(value, "is_expression_type") or isinstance(value, pyo.Component)


def _entries(profile: Any) -> Mapping[Any, Any] | None:
    """A profile by scenario, if it is a mapping, a Series or a Param indexed by scenario."""
    if _is_pyomo(profile):
        return {key: profile[key] for key in profile.index_set()} if profile.is_indexed() else None
    if hasattr(profile, "keys") and getattr(profile, "ndim", 1) == 1:
        return (
            profile
            if isinstance(profile, Mapping)
            else dict(zip(profile.keys(), profile.array, strict=True))
        )
    return None


def _present_row(row: Mapping[str, Any], profiles: Collection[str]) -> dict[str, Any]:
    """The row with a number for each Param. One without a value breaks no rule."""
    present: dict[str, Any] = {}
    for field, value in row.items():
        entries = _entries(value) if field in profiles else None
        if entries is not None and any(map(_is_pyomo, entries.values())):
            present[field] = {key: _present(entry) for key, entry in entries.items()}
        elif entries is not None and _is_pyomo(value):
            present[field] = entries
        elif not (field in _BOUNDS and _is_pyomo(value) and _present(value, None) is None):
            present[field] = _present(value)
    return present


def _present(value: Any, stand_in: Any = 1) -> Any:
    """The value that stands for a Param while the fields are checked."""
    if not _is_pyomo(value):
        return value
    if value.is_indexed():
        raise InputError(
            f"{value.name} is indexed, but a field takes one number. Pass {value.name}[index]."
        )
    number = pyo.value(value, exception=False)
    return stand_in if number is None else number


def _checked(fields: dict[str, Any]) -> tuple[Game, dict[str, Any]]:
    """The game of these keywords, and the keywords with each table as a list of rows."""
    if "game" in fields:
        game = fields.pop("game")
        if fields or not isinstance(game, Game):
            raise InputError(
                f"game= takes a Game and no other keyword, but got {shown(game)} and "
                f"{listed(fields)}. "
                "Use mlfg.load() or mlfg.Game(), or give all fields as keywords."
            )
        return game, game.to_dict()
    check_size(
        *(
            len(fields[t]) if hasattr(fields.get(t), "__len__") else 0
            for t in ("firms", "scenarios")
        )
    )
    fields |= {table: rows(table, fields[table]) for table in TABLES if table in fields}
    numbers = {
        name: [
            _present_row(row, PROFILES if name == "firms" else ())
            if isinstance(row, Mapping)
            else row
            for row in given
        ]
        if name in TABLES
        else _present(given)
        for name, given in fields.items()
    }
    return Game.from_dict(numbers), fields


def declare(block: Any, given: Mapping[str, Any]) -> None:
    """Add the Sets, the Vars and the data."""
    fields, kept = dict(given), state(block)
    if isinstance(fields.get("game"), Unchanging):
        fields["game"], kept["is_unchanging"] = fields["game"].game, True
    game, fields = _checked(fields)
    kept["observed"] = [
        {
            field: getattr(t, field)
            for field in LATER_FIELDS["scenarios"]
            if getattr(t, field) is not None
        }
        for t in game.scenarios
    ]
    kept["labels"] = {name: fields[name] for name in _LABELS if name in fields}
    kept["exact"], kept["defaults"] = {}, {}
    tables = {table: {row["name"]: row for row in fields.get(table, ())} for table in TABLES}
    for table, named in tables.items():
        # A tuple would be flattened into several indices.
        tables[table] = {
            label(key) if isinstance(key, tuple) else key: row for key, row in named.items()
        }
        block.add_component(table, pyo.Set(initialize=list(tables[table]), dimen=1))
    nodes = {label(v): v for v in block.nodes}
    kept["node_of"] = NodeOf(
        (n, nodes.get(firm.node or "")) for n, firm in zip(block.firms, game.firms, strict=True)
    )
    least = {n: float(f.least_capacity) for n, f in zip(block.firms, game.firms, strict=True)}
    block.capacity = pyo.Var(block.firms, domain=pyo.NonNegativeReals, initialize=least)
    block.output = pyo.Var(
        block.firms, block.scenarios, domain=pyo.NonNegativeReals, initialize=0.0
    )
    block.total_output = pyo.Expression(block.scenarios, rule=expressions.total_output)
    block.booked = pyo.Expression(block.nodes, rule=expressions.booked)

    block.demand_slope = pyo.Expression(
        initialize=_term(block, "demand_slope", None, fields.get("demand_slope"))
    )
    defaults = {"weight": 1, "cost_shift": 0, "scenario_slope": block.demand_slope, "node_slope": 0}
    if not kept.get("is_unchanging"):
        defaults |= expressions.NEUTRAL
    for table, names in COMPONENTS.items():
        for field, name in names.items():
            values = _column(tables[table], field, defaults.get(name))
            if name == "smoothing":
                limits = block.technical_capacity
                kept["defaults"] = {
                    v: float(DEFAULT_SMOOTHING) * limits[v] for v in limits if v not in values
                }
                values |= kept["defaults"]
            _add(block, name, getattr(block, table), values)
    _add(block, "own_booking_price", block.firms, _column(tables["firms"], "booking_price", None))
    for field, name in PROFILE_COMPONENTS.items():
        _add_profile(block, name, _column(tables["firms"], field, None), defaults.get(name))


def _add_profile(block: Any, name: str, profiles: Mapping[Any, Any], default: Any) -> None:
    """Add an Expression over firms and scenarios."""
    scenarios = {label(t): t for t in block.scenarios}
    terms = {} if default is None else dict.fromkeys(product(block.firms, block.scenarios), default)
    for n, profile in profiles.items():
        entries = _entries(profile)
        for t, value in (
            dict.fromkeys(block.scenarios, profile) if entries is None else entries
        ).items():
            key = n, scenarios[label(t)]
            terms[key] = _term(block, name, key, value)
    is_full = len(terms) == len(block.firms) * len(block.scenarios)
    index = (block.firms, block.scenarios) if is_full else (list(terms),)
    block.add_component(name, pyo.Expression(*index, initialize=terms))


def _column(table: Mapping[Any, Any], field: str, default: Any) -> dict[Any, Any]:
    values = {key: default if row.get(field) is None else row[field] for key, row in table.items()}
    return {key: value for key, value in values.items() if value is not None}


def _add(block: Any, name: str, index: Any, values: Mapping[Any, Any]) -> None:
    """Add an Expression over the keys of `index` that have a value."""
    terms = {key: _term(block, name, key, values[key]) for key in index if key in values}
    keys = index if len(terms) == len(index) else list(terms)
    block.add_component(name, pyo.Expression(keys, initialize=terms))


def _term(block: Any, name: str, key: Any, value: Any) -> Any:
    """A field's value as Pyomo can hold it."""
    if _is_pyomo(value) or value is None or isinstance(value, int | float):
        return value
    if callable(value):
        return _applied(block, name, key, value)
    if is_infinite(value):
        return math.inf
    state(block)["exact"][name, key] = exact(value)  # a float cannot hold every Fraction
    return float(exact(value))


def _applied(block: Any, name: str, key: Any, rule: Callable[..., Any]) -> Any:
    """The expression of a rule."""
    if isinstance(rule, Formula):
        values = (
            {None: block.booked[key]}
            if name == "node_price"
            else {label(n): x for n, x in block.capacity.items()}
        )
        return to_expression(rule, values)
    return called(rule, block.booked[key] if name == "node_price" else dict(block.capacity.items()))


def game_of_data(block: Any) -> Game:
    """Read every number anew. Bounds on the Vars are not among them."""
    check_game(block)
    kept = state(block)
    data = {"name": block.name, **kept["labels"]}
    if block.demand_slope.expr is not None:
        data["demand_slope"] = _number(block, "demand_slope", None)
    for table, names in COMPONENTS.items():
        data[table] = [
            {"name": key}
            | {
                field: _field(block, name, key)
                for field, name in names.items()
                if key in getattr(block, name)
            }
            for key in getattr(block, table)
        ]
    for row, observed in zip(data["scenarios"], kept["observed"], strict=True):
        row |= observed
    for row in data["firms"]:
        row["node"] = block.node_of[row["name"]]
        row["min_capacity"] = row.get("min_capacity") or None  # 0 is the default, not a bound
        row |= {f: _profile(block, name, row["name"]) for f, name in PROFILE_COMPONENTS.items()}
        if row["name"] in block.own_booking_price:
            row["booking_price"] = _formula(
                block.own_booking_price[row["name"]],
                {id(x): label(n) for n, x in block.capacity.items()},
            )
    try:
        return Game.from_dict(data)
    except InputError as error:
        raise InputError(f"{block.name}: {error}") from None


def _profile(block: Any, name: str, firm: Any) -> Any:
    """One number if it is the same in all scenarios, and else those that are not the default."""
    component, default = block.component(name), expressions.NEUTRAL[name]
    values = {
        t: _number(block, name, (firm, t)) if (firm, t) in component else default
        for t in block.scenarios
    }
    first = next(iter(values.values()))
    if all(value == first for value in values.values()):
        return first
    return {t: value for t, value in values.items() if value != default}


def _field(block: Any, name: str, key: Any) -> Any:
    given = getattr(block, name)[key].expr
    if name == "scenario_slope" and given is block.demand_slope:
        return None
    if name == "smoothing" and given is state(block)["defaults"].get(key):
        return None
    if name == "node_price" and expressions.is_rule(block, key):
        return _formula(block.node_price[key], {id(block.booked[key]): None})
    return _number(block, name, key)


def _formula(component: Any, keys: Mapping[int, Any]) -> Formula:
    try:
        return to_formula(component.expr, keys)
    except InputError as error:
        raise InputError(f"{component.name} {error}.") from None


def _number(block: Any, name: str, key: Any) -> Any:
    component = getattr(block, name)[key]
    value = component.expr
    if _is_pyomo(value):
        for var in variables_in(value, include_fixed=False):
            raise InputError(
                f"{component.name} depends on the Var {var.name}. Fix it, or use a mutable Param."
            )
        value = pyo.value(value, exception=False)
    if value is None:
        raise InputError(f"{component.name} has no value. Give it, or the Param in it, a number.")
    precise = state(block)["exact"].get((name, key))
    return precise if precise is not None and float(precise) == value else value
