"""`Game`: the checked, unchangeable definition of a capacity booking game."""

import html
import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

from ..common.errors import InputError, shown
from ..common.frozen import FrozenDict
from ..common.numbers import plain
from .rules.formula import Formula
from .schema import (
    FORMAT,
    LATER_FIELDS,
    TABLES,
    WIDE_FORMAT,
    ByScenario,
    Definition,
    Fields,
    Firm,
    Node,
    Scenario,
)
from .validation import validated

#: Values that `Game.to_dict` leaves out.
_UNSTATED = dict.fromkeys(("slope", "cost_shift", "existing_capacity", "cost_slope"), 0) | {
    "conduct": 1,
    "availability": 1,
}


class Game:
    """Firms book capacity at nodes, then compete à la Cournot in each demand scenario.

    Parameters
    ----------
    scenarios, nodes, firms
        Each a mapping from names to fields, a list of fields with ``name``, or a DataFrame.
    demand_slope
        The slope b of inverse demand, for scenarios that have none of their own.
    name, description, category, units
        Labels for output.

    Raises
    ------
    InputError
        If a field is unknown, missing or out of range, or the game is past the size limits.
    """

    def __init__(self, **fields: Any) -> None:
        self._definition: Definition = validated(fields)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Game":
        """The game that `to_dict`, or an instance file, describes."""
        game = cls.__new__(cls)
        game._definition = validated(data)
        return game

    def to_dict(self) -> dict[str, Any]:
        """The game in the instance format. A number with no short decimal is text, as ``"1/3"``.

        A booking cost given as a rule stays an object, which `from_dict` takes and JSON does not.
        """
        data = _dumped(self._definition)
        is_later = any(
            field in row for table in TABLES for field in LATER_FIELDS[table] for row in data[table]
        )
        return {"format": WIDE_FORMAT if is_later else FORMAT, **data}

    @property
    def name(self) -> str:
        return self._definition.name

    @property
    def description(self) -> str | None:
        return self._definition.description

    @property
    def category(self) -> str | None:
        return self._definition.category

    @property
    def units(self) -> Mapping[str, str]:
        """The labels of ``quantity``, ``price`` and ``money``, as far as they were given."""
        units = self._definition.units
        return FrozenDict(_dumped(units) if units else {})

    @property
    def demand_slope(self) -> Fraction | None:
        return self._definition.demand_slope

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        return self._definition.scenarios

    @property
    def nodes(self) -> tuple[Node, ...]:
        return self._definition.nodes

    @property
    def firms(self) -> tuple[Firm, ...]:
        return self._definition.firms

    @cached_property
    def _derived(self) -> dict[Any, Any]:
        """What other modules compute from the game once and keep."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {"_definition": self._definition}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Game) and self._definition == other._definition

    def __hash__(self) -> int:
        return hash((self.name, self.firms))

    def __repr__(self) -> str:
        return f"<Game {self.name!r}: {size_in_words(self)}>"

    def _repr_html_(self) -> str:
        import pandas as pd

        data = self.to_dict()
        tables = "".join(
            f"<p>{table}</p>"
            + pd.DataFrame(data[table]).map(_briefly).to_html(index=False, na_rep="", max_rows=12)
            for table in TABLES
        )
        return f"<p><b>{html.escape(self.name)}</b>: {size_in_words(self)}</p>{tables}"


def _briefly(cell: Any) -> Any:
    return "by scenario" if isinstance(cell, dict) else cell


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def size_in_words(game: Game) -> str:
    sizes = ((game.firms, "firm"), (game.scenarios, "scenario"), (game.nodes, "node"))
    return ", ".join(counted(len(table), noun) for table, noun in sizes)


def slope_of(game: Game, scenario: Scenario) -> Fraction:
    """The slope b_t in force in a scenario."""
    slope = scenario.slope or game.demand_slope
    assert slope is not None  # validation sees to it
    return slope


def require_no_rules(game: Game) -> None:
    """Refuse to store a game that holds Python rules."""
    costs = [(f"price of node {shown(node.name)}", node.price) for node in game.nodes]
    costs += [(f"booking_price of firm {shown(f.name)}", f.booking_price) for f in game.firms]
    for place, cost in costs:
        if isinstance(cost, Formula):
            raise InputError(
                f"Game {shown(game.name)} cannot be saved: the {place} is a rule, and a file "
                "holds numbers, never code. Keep the game in a Python script."
            )


def _dumped(value: Any) -> Any:
    if isinstance(value, Fraction):
        return plain(value)
    if isinstance(value, Fields):
        return {
            key: _dumped(item)
            for key, item in value
            if item is not None and (key not in _UNSTATED or item != _UNSTATED[key])
        }
    if isinstance(value, ByScenario):
        return {name: plain(number) for name, number in value.items()}
    if isinstance(value, tuple):
        return [_dumped(item) for item in value]
    return "inf" if value == math.inf else value


def smallest_game() -> Game:
    """One firm in one scenario: enough to make a kernel compile or load."""
    return Game(
        demand_slope=1,
        scenarios={"t": {"intercept": 3}},
        nodes={"v": {"price": 1}},
        firms={"n": {"cost": 1, "node": "v"}},
    )
