"""A game as arrays in one arithmetic and in one order, whatever the order of its input."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from ..common.errors import InputError, listed, shown, suggestion
from ..common.names import label
from ..common.numbers import FLOAT, MAGNITUDE, Arithmetic, Array, Number, as_printed, exact, plain
from .booking import FirmPrice, NodePrice, OwnPrice, RampPrice, node_price
from .budgets import BEYOND_A_BOUND, BEYOND_OWN_BOUND, LEAST_CAPACITY
from .data import Game
from .ladder import Ladder, as_given, ladder_of, rounded
from .schema import Firm
from .supply import Supply


def has_one_order(game: Game) -> bool:
    """Whether it is the paper's game, with scenarios that can be sorted as in Remark 3.2."""
    return not any(firm.wide_fields for firm in game.firms) and ladder_of(game).conflict is None


class Market:
    """The numbers of a game. Firms are in order of name, and scenarios are those of the ladder.

    Prices here are net of the cost shift and the ladder's base cost, and so are `intercept`
    and `cost`. A *wide* market is one beyond the paper's; its costs are those of `supply`.
    """

    def __init__(self, game: Game, arithmetic: Arithmetic, ladder: Ladder) -> None:
        self.game, self.arithmetic, self.ladder = game, arithmetic, ladder
        firms = sorted(game.firms, key=lambda firm: firm.name)
        self.names = tuple(firm.name for firm in firms)
        self.firms, self.scenarios = len(firms), len(ladder.names)
        self.zero = arithmetic.of(0)
        self.cost = arithmetic.array(firm.cost - ladder.base_cost for firm in firms)
        self.is_wide = any(firm.wide_fields for firm in firms)
        if self.is_wide:
            self.existing = arithmetic.array(firm.existing_capacity for firm in firms)
            self.lower = arithmetic.array(firm.least_capacity for firm in firms)
        else:
            self.existing, self.lower = np.full((2, self.firms), self.zero, arithmetic.dtype)
        self.upper: Array = np.array(
            [math.inf if f.max_capacity is None else arithmetic.of(f.max_capacity) for f in firms],
            dtype=arithmetic.dtype,
        )
        self.is_fixed = np.array([firm.max_capacity == firm.least_capacity for firm in firms])
        self.firm_rows = firms

        # Only nodes with firms count. A firm without a node gets the index -1.
        nodes = {node.name: node for node in game.nodes}
        self.node_names = tuple(dict.fromkeys(f.node for f in firms if f.node is not None))
        index: dict[str | None, int] = {name: v for v, name in enumerate(self.node_names)}
        self.node = [index.get(firm.node, -1) for firm in firms]
        self.node_prices: list[NodePrice] = [
            node_price(nodes[name], arithmetic) for name in self.node_names
        ]
        self._curves = [*self.node_prices, RampPrice(*[self.zero] * 4)]
        self.firm_prices = {
            n: FirmPrice(firm.booking_price, n, self.names, arithmetic)
            for n, firm in enumerate(firms)
            if firm.booking_price is not None
        }
        self.is_affine = not self.firm_prices and all(p.is_affine for p in self.node_prices)
        self.has_rules = bool(self.firm_prices) or not all(
            isinstance(price, RampPrice) for price in self.node_prices
        )

    @classmethod
    def of(cls, game: Game, arithmetic: Arithmetic = FLOAT) -> "Market":
        """The market of a game, built once for each arithmetic."""
        if arithmetic not in game._derived:
            with arithmetic.context():
                game._derived[arithmetic] = cls(game, arithmetic, ladder_of(game))
        market: Market = game._derived[arithmetic]
        return market

    @classmethod
    def unmerged(cls, game: Game) -> "Market":
        """Floats with the scenarios as given, to value outputs that may differ in equal ones."""
        return cls(game, FLOAT, as_given(game))

    def _column(self, name: str) -> Array:
        """Long numbers are made only when they are needed, which in a large game is seldom."""
        if self.arithmetic is FLOAT:
            return rounded(self.ladder.ratios[name])
        with self.arithmetic.context():
            return self.arithmetic.array(self.ladder.fractions(name))

    @cached_property
    def intercept(self) -> Array:
        return self._column("intercept")

    @cached_property
    def slope(self) -> Array:
        return self._column("slope")

    @cached_property
    def weight(self) -> Array:
        return self._column("weight")

    @cached_property
    def supply(self) -> Supply:
        """What each firm offers in each scenario."""
        ladder = self.ladder
        return Supply.of(
            self.firm_rows, ladder.names, ladder.base_cost, self.slope, self.arithmetic
        )

    @cached_property
    def slope_groups(self) -> tuple[Array, Array]:
        """The distinct slopes, and for each scenario the index of its own."""
        return np.unique(self.slope, return_inverse=True)

    @cached_property
    def running_sums(self) -> tuple[list[Number], ...]:
        """Sums of w, w·θ and w·b over the first 0, 1, ..., T scenarios."""
        terms = (self.weight, self.weight * self.intercept, self.weight * self.slope)
        return tuple(list(accumulate(term.tolist(), initial=self.zero)) for term in terms)

    @cached_property
    def total_weight(self) -> Number:
        return self.weight.sum()

    @cached_property
    def price_scale(self) -> Number:
        """The size of the terms that a price is made of, wherever anything is sold."""
        return abs(self.intercept.max()) or self.arithmetic.of(1)

    @cached_property
    def most_capacity(self) -> Number:
        """No firm, nor all firms together, can sell more than this in any scenario."""
        return max((self.intercept / self.slope).max(), self.zero)

    @cached_property
    def quantity_scale(self) -> Number:
        """`most_capacity`, or a quantity of the market's size where nothing can be sold."""
        return self.most_capacity or self.price_scale / self.slope.min()

    @cached_property
    def sellable(self) -> Array:
        """Each firm's capacity beyond which it is constrained in no scenario."""
        supply = self.supply
        usable = np.where(supply.availability > 0, supply.availability, 1)
        needed = (self.intercept - supply.cost) / (self.slope * usable) * (supply.availability > 0)
        most: Array = np.maximum(needed.max(axis=1), self.zero)
        return most

    def largest(self, capacity: Array) -> float:
        """The size of a point. What a firm must hold but can never sell does not count."""
        if not self.is_wide:
            return float(capacity.max())
        is_oversized = self.lower > self.sellable
        return float(np.where(is_oversized, self.sellable, capacity).max())

    @cached_property
    def reach(self) -> Array:
        """Each firm's largest capacity in any local equilibrium or best response."""
        if not self.is_wide:
            return np.full(self.firms, self.most_capacity, dtype=self.arithmetic.dtype)
        reach = self.within_bounds(self.sellable)
        for n, price in enumerate(self.curve(n) for n in range(self.firms)):
            # Capacity that is never used does no harm while it is free.
            if isinstance(price, RampPrice) and not price.base and (price.width or not price.slope):
                reach[n] = self.upper[n] if self.upper[n] < math.inf else reach[n]
        return reach

    @staticmethod
    def share_of_reach(firms: int) -> float:
        """In the paper's game, so many firms book at most this share of their summed `reach`.

        Where the dearest of the j largest firms is constrained, each of them sells at least the
        j-th largest capacity, and the margin is worth one more.
        """
        return sum(1 / (j + 1) for j in range(1, firms + 1)) / firms

    def within_bounds(self, capacity: Array) -> Array:
        inside: Array = np.minimum(np.maximum(capacity, self.lower), self.upper)
        return inside

    def curve(self, firm: int) -> NodePrice:
        """The price at a firm's node. A firm without one books nothing, and its price is 0."""
        return self._curves[self.node[firm]]

    def totals(self, capacity: Sequence[Number] | Array) -> list[Number]:
        """The capacity booked at each node."""
        totals = [self.zero] * (len(self.node_names) + 1)
        for v, booked in zip(self.node, capacity, strict=True):
            totals[v] = totals[v] + booked
        return totals[:-1]

    def booking_prices(self, capacity: Any) -> list[tuple[Number, Number]]:
        """S_n and ∂S_n/∂x_n of every firm."""
        at_node = [p.at(x) for p, x in zip(self.node_prices, self.totals(capacity), strict=True)]
        at_node.append((self.zero, self.zero))
        return [
            self.own_price(capacity, n)[0](capacity[n]) if n in self.firm_prices else at_node[v]
            for n, v in enumerate(self.node)
        ]

    def own_price(self, capacity: Any, firm: int) -> tuple[OwnPrice, list[Number]]:
        """A firm's booking price as a function of its own capacity, and where that bends."""
        if firm in self.firm_prices:
            rule = self.firm_prices[firm]
            return lambda own: tuple(rule.values((rule.formula, rule.slope), capacity, own)), []
        price, rivals = self.curve(firm), self.rivals_total(capacity, firm)
        return lambda own: price.at(rivals + own), [bend - rivals for bend in price.bends]

    def rivals_total(self, capacity: Any, firm: int) -> Number:
        """What the others have booked at a firm's node."""
        return sum((capacity[m] for m in self._members[self.node[firm]] if m != firm), self.zero)

    @cached_property
    def _members(self) -> list[list[int]]:
        members: list[list[int]] = [[] for _ in range(len(self.node_names) + 1)]
        for n, v in enumerate(self.node):
            members[v].append(n)
        return members

    def cost_jacobian(self, capacity: Any, firms: Sequence[int], dtype: Any = None) -> Array:
        """The derivatives of the marginal bills S_n + (x_n - e_n) S_n' of `firms` by their x.

        Unless all costs are affine, x_n - e_n counts as 0 where it is negative. The
        entries are computed in the market's arithmetic, and may be stored as another `dtype`.
        """
        totals, nodes = self.totals(capacity), np.array([self.node[n] for n in firms])
        bent = [(p.at(x)[1], p.curvature(x)) for p, x in zip(self.node_prices, totals, strict=True)]
        bent.append((self.zero, self.zero))
        rows: Array = np.full((len(firms), len(firms)), self.zero, dtype or self.arithmetic.dtype)
        at_node = {v: (nodes == v).nonzero()[0] for v in set(nodes.tolist())}
        for i, n in enumerate(firms):
            if n in self.firm_prices:
                rule = self.firm_prices[n]
                gradient = [rule.marginal_gradient[m] for m in firms]
                rows[i] = rule.values(gradient, capacity, capacity[n])
            else:
                slope, curvature = bent[self.node[n]]
                by_total = slope + max(capacity[n] - self.existing[n], self.zero) * curvature
                rows[i, at_node[self.node[n]]] = by_total
                rows[i, i] = by_total + (slope if capacity[n] >= 0 or self.is_affine else 0)
        return rows

    def price_gradient(self, capacity: Array, firm: int) -> Array:
        """The derivatives of a firm's booking price by all capacities."""
        if firm in self.firm_prices:
            rule = self.firm_prices[firm]
            gradient = [rule.formula.derivative(name) for name in self.names]
            return np.array(rule.values(gradient, list(capacity), capacity[firm]))
        slope = self.own_price(capacity, firm)[0](capacity[firm])[1]
        gradient_at_node: Array = slope * (np.array(self.node) == self.node[firm])
        return gradient_at_node

    def by_name(self, values: Any) -> dict[str, Any]:
        """One value for each firm, by name and in the game's own order."""
        named = dict(zip(self.names, values, strict=True))
        return {firm.name: named[firm.name] for firm in self.game.firms}

    def capacities(self, given: Any) -> Array:
        """Check a user's capacities, given by name or in the game's order of firms."""
        numbers = self._read(given)
        if self.is_wide:
            largest = Market.of(self.game).largest(np.array(numbers, dtype=float))
            noise = BEYOND_A_BOUND * (largest or float(self.quantity_scale))
            numbers = [_bounded(f, x, noise) for f, x in zip(self.firm_rows, numbers, strict=True)]
        return self.arithmetic.array(numbers)

    def start(self, given: Any) -> Array:
        """The same, but a capacity beyond a bound is moved to it."""
        return self.within_bounds(self.arithmetic.array(self._read(given)))

    def _read(self, given: Any) -> list[Fraction]:
        order = [firm.name for firm in self.game.firms]
        if hasattr(given, "items"):
            named: Mapping[str, object] = {_name(key): value for key, value in given.items()}
        elif isinstance(given, list | tuple | np.ndarray) and len(given) == len(order):
            named = dict(zip(order, given, strict=True))
        else:
            raise InputError(
                f"capacity is {shown(given)}, but must give one number for each of the "
                f"{len(order)} firms {listed(order)}."
            )
        for name in named.keys() - order:
            raise InputError(f"capacity names {shown(name)}, no firm. {suggestion(name, order)}")
        return [self._capacity(named, name) for name in self.names]

    def _capacity(self, named: Mapping[str, object], firm: str) -> Fraction:
        if firm not in named:
            raise InputError(
                f"capacity of firm {shown(firm)} is missing. Give it, even if it is 0."
            )
        value: Any = named[firm]
        try:
            # Just below 0, it is a solver's zero.
            number = as_printed(max(value, 0.0)) if self._is_extreme(value) else exact(value)
            if number < 0:
                raise ValueError("must be 0 or more")
        except ValueError as error:
            raise InputError(
                f"capacity of firm {shown(firm)} is {shown(value)}, but {error}."
            ) from None
        return number

    def _is_extreme(self, value: object) -> bool:
        """Whether a solve may give this capacity, though no number in a game has that size."""
        if not isinstance(value, float):
            return False
        if value > 10.0**MAGNITUDE:
            floats = Market.of(self.game)
            return bool(value <= 2 * max(floats.most_capacity, floats.sellable.max()))
        return abs(value) < LEAST_CAPACITY


def _bounded(firm: Firm, capacity: Fraction, noise: float) -> Fraction:
    """The capacity, or the bound that it misses only by `noise`, as a solver leaves it."""
    most = capacity if firm.max_capacity is None else firm.max_capacity
    inside = max(min(capacity, most), firm.least_capacity)
    if inside:
        noise = min(max(noise, BEYOND_A_BOUND * inside), BEYOND_OWN_BOUND * inside)
    if abs(inside - capacity) > noise:
        lower = "min_capacity" if firm.min_capacity else "existing_capacity"
        side = f"at least its {lower}" if capacity < inside else "at most its max_capacity"
        raise InputError(
            f"capacity of firm {shown(firm.name)} is {plain(capacity)}, but must be {side}, "
            f"{plain(inside)}. It is the whole capacity, the existing one included."
        )
    return inside


def _name(key: object) -> str:
    try:
        return label(key)
    except ValueError:
        return str(key)  # it names no firm, which is reported
