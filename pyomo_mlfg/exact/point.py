"""`Point`: capacities with everything that follows from them."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.errors import InputError
from ..common.frozen import FrozenDict, Record, thawed
from ..common.numbers import RATIONAL, Array, as_fraction, fraction_of
from ..game.data import Game
from ..game.market import Market
from ..game.outcome import booking_prices, market_prices, output_frame
from ..game.payoff import welfare
from ..game.stage import Stage, stage_at
from ..game.wide_cournot import WideCournot
from .budgets import PATTERN_GAP
from .check.certificate import Certificate
from .paper.patterns import Pattern, pattern_at

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Point:
    """Capacities, the market outcome, and what each firm could gain by deviating.

    docs/results.md describes the attributes, which are the keys of `to_dict`.
    """

    capacity: Mapping[str, float]
    exact_capacity: Mapping[str, Fraction] | None
    profit: Mapping[str, float]
    regret: Mapping[str, float]
    relative_regret: float
    deviation: Record | None
    price: Mapping[str, float]
    booking_price: Mapping[str, float]
    welfare: float | None
    pattern: Record | None
    isolated: bool
    capacity_range: Mapping[str, list[float]] | None
    _game: Game | None = field(compare=False)
    constrained: Mapping[str, float] | None = field(default=None, kw_only=True, compare=False)

    @property
    def output(self) -> "pd.DataFrame":
        """What each firm (rows) sells in each scenario (columns)."""
        if self._game is None:
            raise InputError("This point was read without its game. Pass game= to get outputs.")
        market = Market.of(self._game)
        return output_frame(market, stage_at(market, market.capacities(self.capacity)).output)

    def to_dict(self) -> dict[str, Any]:
        """The point in the types of JSON."""
        return {f.name: thawed(getattr(self, f.name)) for f in fields(self) if f.name != "_game"}

    def __repr__(self) -> str:
        shown = [f"{name}={x:.6g}" for name, x in list(self.capacity.items())[:6]]
        more = ", ..." if len(self.capacity) > 6 else ""
        verdict = f"{verdict}, " if (verdict := getattr(self, "verdict", None)) else ""
        return (
            f"<Point {', '.join(shown)}{more}: {verdict}relative regret {self.relative_regret:.3g}>"
        )


def spans_a_continuum(point: Point) -> bool:
    """Whether several members were verified. That a point is not `isolated` does not show this."""
    return any(low < high for low, high in (point.capacity_range or {}).values())


def point_from_dict(data: Mapping[str, Any], game: Game | None) -> Point:
    values: dict[str, Any] = {
        key: FrozenDict(item) if isinstance(item, Mapping) else item for key, item in data.items()
    }
    values["pattern"] = data["pattern"] and Record(
        {k: FrozenDict(v) if isinstance(v, Mapping) else v for k, v in data["pattern"].items()}
    )
    values["deviation"] = data["deviation"] and Record(data["deviation"])
    if exact := data["exact_capacity"]:
        values["exact_capacity"] = FrozenDict({name: fraction_of(x) for name, x in exact.items()})
    return Point(**values, _game=game)


def describe(checked: Certificate, others: list[Array] | None = None) -> Point:
    """The public form of a checked point. `others` are further members of its continuum."""
    cournot, capacity = checked.cournot, checked.capacity
    market = cournot.market

    def named(values: Any) -> FrozenDict[float]:
        return FrozenDict(market.by_name(map(float, values)))

    regret, deviation = checked.regret, None
    if checked.is_settled and not checked.is_nash:
        n = int(regret.argmax())
        deviation = Record(
            firm=market.names[n],
            capacity=float(checked.responses[n].capacity),
            profit=float(checked.profit[n] + regret[n]),
        )
    spans = None
    if others is not None:
        members = np.array(others).astype(float)
        spans = FrozenDict(
            market.by_name(np.array([members.min(axis=0), members.max(axis=0)]).T.tolist())
        )
    return Point(
        capacity=named(capacity),
        exact_capacity=FrozenDict(market.by_name(map(as_fraction, checked.exact)))
        if checked.is_rational
        else None,
        profit=named(checked.profit),
        regret=named(map(_never_lost, regret)),
        relative_regret=_never_lost(checked.relative_regret),
        deviation=deviation,
        price=market_prices(market, cournot.price),
        booking_price=booking_prices(market, capacity),
        welfare=None
        if market.firm_prices
        else float(welfare(market, capacity, cournot.output).total),
        pattern=None if market.is_wide else _pattern(checked),
        constrained=named(_constrained(cournot)),
        isolated=others is None,
        capacity_range=spans,
        _game=market.game,
    )


def _never_lost(regret: Any) -> float:
    """A regret too small for a float still shows as one."""
    return max(float(regret), sys.float_info.min) if regret else 0.0


def _constrained(cournot: Stage) -> Array:
    """The weight of the scenarios in which a firm sells all it can, or would if it had any."""
    market = cournot.market
    tie = market.zero if market.arithmetic is RATIONAL else PATTERN_GAP
    if isinstance(cournot, WideCournot):
        usable, margin = cournot.usable, cournot.margin
    else:
        usable, margin = cournot.capacity[:, None], cournot.price - market.cost[:, None]
    is_full = cournot.output >= usable * (1 - tie)
    is_full &= (usable > 0) | (margin > tie * abs(market.intercept))
    weights: Array = np.array([market.weight[row].sum() for row in is_full])
    return weights


def _pattern(checked: Certificate) -> Record:
    market, pattern = checked.cournot.market, checked.pattern
    if not isinstance(pattern, Pattern):
        tolerance = 0 if checked.is_rational else PATTERN_GAP
        pattern = pattern_at(market, checked.capacity, checked.cournot.price, tolerance)
    limits = {
        market.game.scenarios[i].name: market.names[firm]
        for t, firm in pattern.limits
        for i in (market.ladder.rung == t - 1).nonzero()[0]
    }
    return Record(
        tau=FrozenDict(market.by_name(pattern.tau)),
        zero=[market.names[n] for n in sorted(pattern.zero)],
        delta=pattern.delta,
        limit_price=FrozenDict(limits),
    )
