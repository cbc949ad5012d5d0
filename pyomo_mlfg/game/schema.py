"""The fields of a game, shared by files, `Game` and `GameBlock`, and the values they may take."""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, PlainValidator

from ..common.errors import shown
from ..common.frozen import FrozenDict
from ..common.names import clean_text, label
from ..common.numbers import exact
from .rules.formula import Formula

#: A game has the second format if it uses one of the `LATER_FIELDS`.
FORMAT, WIDE_FORMAT = "pyomo-mlfg/1", "pyomo-mlfg/2"
#: The smoothing of a node that states none, as a share of its technical capacity.
DEFAULT_SMOOTHING = Fraction(5, 10**6)


def _positive(value: object) -> Fraction:
    number = exact(value)
    if number.numerator <= 0:
        raise ValueError("must be positive")
    return number


def _non_negative(value: object) -> Fraction:
    number = exact(value)
    if number.numerator < 0:
        raise ValueError("must be 0 or more")
    return number


def is_infinite(value: object) -> bool:
    spelt = str(value).strip().lower() if isinstance(value, str | float | Decimal) else ""
    return spelt.lstrip("+") in ("inf", "infinity")


def _positive_or_infinite(value: object) -> Fraction | float:
    if is_infinite(value):
        return math.inf
    return _positive(value)


def _share(value: object) -> Fraction:
    number = exact(value)
    if not 0 <= number.numerator <= number.denominator:
        raise ValueError("must be from 0 to 1")
    return number


def _most(value: object) -> Fraction | None:
    return None if is_infinite(value) else _non_negative(value)


class ByScenario(FrozenDict[Fraction]):
    """A firm's field by the names of scenarios. Those left out have the field's default."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


class EntryError(ValueError):
    """One entry of a mapping by scenario is wrong. The message follows the field's name."""


def _profile(read: Callable[[object], Fraction], default: int) -> PlainValidator:
    """One number, or a mapping or Series from the names of scenarios to numbers."""

    def entries(given: Any) -> dict[str, Fraction]:
        # A Series keeps its own type this way, and a float32 its own shortest decimal.
        values = given.values() if isinstance(given, Mapping) else given.array
        found: dict[str, Fraction] = {}
        for key, value in zip(given.keys(), values, strict=True):
            try:
                name = label(key)
            except ValueError:
                raise EntryError(f"has the key {shown(key)}, which names no scenario") from None
            if name in found:
                raise EntryError(f"names the scenario {shown(name)} twice. Keep one")
            try:
                found[name] = read(value)
            except ValueError as error:
                raise EntryError(
                    f"in scenario {shown(name)} is {shown(value)}, but {error}"
                ) from None
        return found

    def profile(given: Any) -> Fraction | ByScenario:
        if isinstance(given, list | tuple) or getattr(given, "ndim", 0) > hasattr(given, "keys"):
            raise ValueError("must be one number, or a mapping from scenario names to numbers")
        if hasattr(given, "keys"):
            return ByScenario(entries(given)) or Fraction(default)
        return read(given)

    return PlainValidator(profile)


def _price(value: object) -> Fraction | Formula:
    return value if isinstance(value, Formula) else _non_negative(value)


def _rule(value: object) -> Formula:
    if not isinstance(value, Formula):
        raise ValueError("must be a rule of all capacities; give a plain price to the firm's node")
    return value


def _optional(read: Callable[[object], Any]) -> PlainValidator:
    return PlainValidator(lambda value: None if value is None else read(value))


Name = Annotated[str, PlainValidator(label)]
Text = Annotated[str | None, _optional(lambda value: clean_text(value) or None)]
Positive = Annotated[Fraction, PlainValidator(_positive)]
OptionalPositive = Annotated[Fraction | None, _optional(_positive)]
NonNegative = Annotated[Fraction, PlainValidator(_non_negative)]


class Fields(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Scenario(Fields):
    """Inverse demand ``intercept - slope * Q`` (θ_t, b_t), with weight w_t and cost shift Δ_t."""

    name: Name
    intercept: Positive
    weight: Positive = Fraction(1)
    slope: OptionalPositive = None
    cost_shift: Annotated[Fraction, PlainValidator(exact)] = Fraction(0)
    observed_price: Annotated[Fraction | None, _optional(exact)] = None
    observed_quantity: Annotated[Fraction | None, _optional(_non_negative)] = None


class Node(Fields):
    """An entry node: base price k_v, slope s_v, and X_v^TC and ε of the smoothed cost (11)."""

    name: Name
    price: Annotated[Any, PlainValidator(_price)]
    slope: NonNegative = Fraction(0)
    technical_capacity: Annotated[Any, _optional(_positive_or_infinite)] = None
    smoothing: OptionalPositive = None

    @property
    def is_smoothed(self) -> bool:
        return isinstance(self.technical_capacity, Fraction)

    @property
    def epsilon(self) -> Fraction:
        """The smoothing in force at a smoothed node."""
        return self.smoothing or DEFAULT_SMOOTHING * self.technical_capacity


class Firm(Fields):
    """A firm with unit cost c_n. It pays its node's price, unless it has an S_n(x) of its own.

    The fields after `booking_price` are e_n, the bounds on x_n, d_n, κ_n, a_nt and a shift of c_n.
    """

    name: Name
    cost: NonNegative
    node: Annotated[str | None, _optional(label)] = None
    booking_price: Annotated[Any, _optional(_rule)] = None
    existing_capacity: NonNegative = Fraction(0)
    min_capacity: Annotated[Fraction | None, _optional(_non_negative)] = None
    max_capacity: Annotated[Fraction | None, _optional(_most)] = None
    cost_slope: NonNegative = Fraction(0)
    conduct: Annotated[Fraction, PlainValidator(_share)] = Fraction(1)
    availability: Annotated[Any, _profile(_share, 1)] = Fraction(1)
    cost_shift: Annotated[Any, _profile(exact, 0)] = Fraction(0)

    @property
    def least_capacity(self) -> Fraction:
        return self.min_capacity or self.existing_capacity

    @property
    def wide_fields(self) -> list[str]:
        """The fields that take this firm beyond the paper's game."""
        given = self.model_fields_set
        return [
            field
            for field in LATER_FIELDS["firms"]
            if field in given
            and getattr(self, field) != DEFAULTS["firms"][field]
            and (field != "min_capacity" or self.min_capacity)
        ]


class Units(Fields):
    quantity: Text = None
    price: Text = None
    money: Text = None


class Definition(Fields):
    """All fields of a game."""

    name: Name = "game"
    description: Text = None
    category: Text = None
    units: Units | None = None
    demand_slope: OptionalPositive = None
    scenarios: tuple[Scenario, ...]
    nodes: tuple[Node, ...] = ()
    firms: tuple[Firm, ...]


TABLES: dict[str, type[Fields]] = {"scenarios": Scenario, "nodes": Node, "firms": Firm}
#: By table, the default of each field that has one.
DEFAULTS = {
    table: {name: info.default for name, info in row.model_fields.items() if not info.is_required()}
    for table, row in TABLES.items()
}
#: The fields that the first format lacks.
LATER_FIELDS = {
    "scenarios": ("observed_price", "observed_quantity"),
    "nodes": (),
    "firms": (
        "existing_capacity",
        "min_capacity",
        "max_capacity",
        "cost_slope",
        "conduct",
        "availability",
        "cost_shift",
    ),
}
#: The fields of a firm that may differ by scenario.
PROFILES = ("availability", "cost_shift")


def in_scenario(firm: Firm, field: str, scenario: str) -> Fraction:
    """The value of one of the `PROFILES`."""
    given = getattr(firm, field)
    value: Fraction = (
        given.get(scenario, DEFAULTS["firms"][field]) if isinstance(given, ByScenario) else given
    )
    return value
