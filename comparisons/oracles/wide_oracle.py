"""Markets, profits and best responses of wider games, in fractions.

It reads the dict of an instance file, and shares no code with the package. A firm's profit is
built piece by piece from the demand that its rivals leave, and its derivatives are read off those
pieces, so they also check the formulas that the search uses.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

Capacities = Mapping[str, Fraction]
Row = Mapping[str, Any]

#: Halvings towards a peak inside a smoothing zone. Elsewhere peaks are found exactly.
_HALVINGS = 80
#: ε as a share of the technical capacity, where a node gives none.
_DEFAULT_SMOOTHING = Fraction(5, 10**6)
_ZERO = Fraction(0)


def _exact(value: Any) -> Fraction:
    return Fraction(str(value) if isinstance(value, float) else value)


def _number(row: Row, key: str, default: Fraction | int = 0) -> Fraction:
    return _exact(default if row.get(key) is None else row[key])


def _limit(row: Row, key: str) -> Fraction | None:
    """A number that may be left out or infinite, which both give None."""
    return None if row.get(key) in (None, "inf", float("inf")) else _exact(row[key])


def _in_scenario(row: Row, key: str, scenario: str, default: int) -> Fraction:
    if isinstance(row.get(key), Mapping):
        return _number(row[key], scenario, default)
    return _number(row, key, default)


class _Node(NamedTuple):
    base: Fraction
    slope: Fraction
    #: The totals at which the smoothing zone begins and ends.
    zone: tuple[Fraction, Fraction] | None = None

    def price(self, total: Fraction) -> tuple[Fraction, Fraction]:
        """S and S'."""
        if self.zone is None:
            return self.base + self.slope * total, self.slope
        start, end = self.zone
        if total <= start:
            return self.base, _ZERO
        if total >= end:
            return self.base + self.slope * (total - (start + end) / 2), self.slope
        rise = self.slope * (total - start) / (end - start)
        return self.base + rise * (total - start) / 2, rise

    def area(self, low: Fraction, high: Fraction) -> Fraction:
        """The integral of S. Simpson's rule is exact on each of its parabolas."""
        cuts = [low, *(edge for edge in self.zone or () if low < edge < high), high]
        area = _ZERO
        for left, right in pairwise(cuts):
            first, middle, last = (self.price(x)[0] for x in (left, (left + right) / 2, right))
            area += (right - left) * (first + 4 * middle + last) / 6
        return area


class _Firm(NamedTuple):
    node: str | None
    existing: Fraction
    lower: Fraction
    upper: Fraction | None
    cost_slope: Fraction

    def may_hold(self, capacity: Fraction) -> bool:
        return self.lower <= capacity and (self.upper is None or capacity <= self.upper)


class _Seller(NamedTuple):
    """A firm in one scenario. It offers q at the price cost + steepness × q."""

    cost: Fraction
    steepness: Fraction
    availability: Fraction


class _Scenario(NamedTuple):
    intercept: Fraction
    slope: Fraction
    weight: Fraction
    sellers: dict[str, _Seller]


class _Corner(NamedTuple):
    quantity: Fraction
    price: Fraction


class _Parabola(NamedTuple):
    constant: Fraction = _ZERO
    linear: Fraction = _ZERO
    square: Fraction = _ZERO

    def plus(self, other: "_Parabola") -> "_Parabola":
        return _Parabola(*(a + b if b else a for a, b in zip(self, other, strict=True)))

    def minus(self, other: "_Parabola") -> "_Parabola":
        return _Parabola(*(a - b if b else a for a, b in zip(self, other, strict=True)))

    def value(self, x: Fraction) -> Fraction:
        return self.constant + x * (self.linear + x * self.square)

    def derivative(self, x: Fraction) -> Fraction:
        return self.linear + 2 * x * self.square


def _read_node(row: Row) -> _Node:
    price, slope = _exact(row["price"]), _number(row, "slope")
    if row.get("technical_capacity") is None:
        return _Node(price, slope)
    technical = _limit(row, "technical_capacity")
    if technical is None:
        return _Node(price, _ZERO)
    smoothing = _number(row, "smoothing", _DEFAULT_SMOOTHING * technical)
    return _Node(price, slope, (technical - smoothing, technical + smoothing))


def _read_firm(row: Row) -> _Firm:
    existing, upper = _number(row, "existing_capacity"), _limit(row, "max_capacity")
    if row.get("node") is None and upper != existing:
        raise ValueError(f"firm {row['name']} can book capacity, so it needs a node")
    lower = max(existing, _number(row, "min_capacity"))
    return _Firm(row.get("node"), existing, lower, upper, _number(row, "cost_slope"))


def _read_scenario(row: Row, data: Row) -> _Scenario:
    slope = _number(row, "slope") or _exact(data["demand_slope"])
    name, shift = row["name"], _number(row, "cost_shift")
    sellers = {
        firm["name"]: _Seller(
            cost=_exact(firm["cost"]) + shift + _in_scenario(firm, "cost_shift", name, 0),
            steepness=_number(firm, "conduct", 1) * slope + _number(firm, "cost_slope"),
            availability=_in_scenario(firm, "availability", name, 1),
        )
        for firm in data["firms"]
    }
    return _Scenario(_exact(row["intercept"]), slope, _number(row, "weight", 1), sellers)


def _supply_changes(
    scenario: _Scenario, capacity: Capacities
) -> Iterator[tuple[Fraction, Fraction, Fraction]]:
    """The prices at which supply changes, with the jump in its quantity and in its slope."""
    for name, held in capacity.items():
        cost, steepness, availability = scenario.sellers[name]
        usable = availability * held
        if usable and steepness:
            yield cost, _ZERO, 1 / steepness
            yield cost + steepness * usable, _ZERO, -1 / steepness
        elif usable:
            yield cost, usable, _ZERO


def _demand_left(scenario: _Scenario, capacity: Capacities, floor: Fraction) -> list[_Corner]:
    """Corners of the demand that these firms leave, from quantity 0 to a price of at most floor."""
    changes = sorted(_supply_changes(scenario, capacity), key=lambda change: change[0])
    price = min(floor, scenario.intercept, *(change[0] for change in changes[:1]))
    left, shrinking = (scenario.intercept - price) / scenario.slope, 1 / scenario.slope
    corners = [_Corner(left, price)]
    for mark, jump, bend in changes:
        if mark > price:
            left_at_mark = left - shrinking * (mark - price)
            if left_at_mark <= 0:
                break
            left, price = left_at_mark, mark
            corners.append(_Corner(left, price))
        if jump and left:
            left = max(left - jump, _ZERO)
            corners.append(_Corner(left, price))
        shrinking += bend
    if left:
        corners.append(_Corner(_ZERO, price + left / shrinking))
    return corners[::-1]


def _price(scenario: _Scenario, capacity: Capacities) -> Fraction:
    return _demand_left(scenario, capacity, scenario.intercept)[0].price


def _sales(scenario: _Scenario, capacity: Capacities, price: Fraction) -> dict[str, Fraction]:
    """Price takers whose cost is the price share what is left, in proportion to what they can."""
    sales, tied = {}, {}
    for name, (cost, steepness, availability) in scenario.sellers.items():
        usable = availability * capacity[name]
        if price <= cost:
            sales[name] = _ZERO
        else:
            sales[name] = min(usable, (price - cost) / steepness) if steepness else usable
        if usable and not steepness and price == cost:
            tied[name] = usable
    if not tied:
        return sales
    left = (scenario.intercept - price) / scenario.slope - sum(sales.values())
    return sales | {name: left * usable / sum(tied.values()) for name, usable in tied.items()}


def _earnings_by_quantity(
    corners: list[_Corner], seller: _Seller, cost_slope: Fraction
) -> Iterator[tuple[Fraction, _Parabola]]:
    """From each usable capacity on, what the firm earns in one scenario before its bill.

    It sells all that it can until its offer meets the demand left; more capacity then lies idle.
    A price taker that ties with others sells less than that, but earns nothing either way.
    """
    if corners[0].price <= seller.cost:
        return
    for (left, high), (right, low) in pairwise(corners):
        fall = (high - low) / (right - left)
        margin = high + fall * left - seller.cost
        earnings = _Parabola(_ZERO, margin, -fall - cost_slope / 2)
        yield left, earnings
        if low <= seller.cost + seller.steepness * right:
            wish = margin / (seller.steepness + fall)
            yield wish, _Parabola(earnings.value(wish))
            return


def _earnings_changes(
    scenario: _Scenario, rivals: Capacities, name: str, cost_slope: Fraction
) -> Iterator[tuple[Fraction, _Parabola]]:
    """The capacities at which a scenario's weighted earnings change their formula, and by what."""
    seller, before = scenario.sellers[name], _Parabola()
    if not seller.availability:
        return
    share, weight = seller.availability, scenario.weight
    scales = (weight, weight * share, weight * share**2)
    corners = _demand_left(scenario, rivals, seller.cost)
    for quantity, earnings in _earnings_by_quantity(corners, seller, cost_slope):
        after = _Parabola(*(a * b if a else a for a, b in zip(earnings, scales, strict=True)))
        yield quantity / share, after.minus(before)
        before = after


class _ProfitCurve(NamedTuple):
    """One firm's profit as a function of its own capacity. It is concave on each piece."""

    firm: _Firm
    node: _Node
    #: What the other firms hold at the node.
    beside: Fraction
    #: Where each piece begins, from 0 up, and the earnings on it.
    starts: list[Fraction]
    pieces: list[_Parabola]

    def value(self, piece: _Parabola, x: Fraction) -> Fraction:
        return piece.value(x) - self.node.price(self.beside + x)[0] * (x - self.firm.existing)

    def derivative(self, piece: _Parabola, x: Fraction) -> Fraction:
        price, slope = self.node.price(self.beside + x)
        return piece.derivative(x) - price - slope * (x - self.firm.existing)

    def right_of(self, x: Fraction) -> _Parabola:
        return self.pieces[bisect_right(self.starts, x) - 1]

    def left_of(self, x: Fraction) -> _Parabola:
        return self.pieces[max(bisect_left(self.starts, x) - 1, 0)]

    def peak(self, piece: _Parabola, low: Fraction, high: Fraction) -> Fraction:
        """The best capacity in a range that holds no kink and no edge of the smoothing zone."""
        at_low = self.derivative(piece, low)
        if at_low <= 0:
            return low
        at_high = self.derivative(piece, high)
        if at_high >= 0:
            return high
        zone = self.node.zone
        if zone is None or not zone[0] <= self.beside + low < zone[1]:
            return low + (high - low) * at_low / (at_low - at_high)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.derivative(piece, middle) > 0 else (low, middle)
        return (low + high) / 2

    def highest(self, present: Fraction) -> Fraction:
        """The largest profit within the bounds. Beyond the last kink only the bill grows."""
        marks = {self.firm.lower, present, *self.starts}
        marks |= {edge - self.beside for edge in self.node.zone or ()}
        marks |= {self.firm.upper or _ZERO}
        marks_within = sorted(filter(self.firm.may_hold, marks))
        profits = []
        for low, high in pairwise([*marks_within, marks_within[-1]]):
            piece = self.right_of(low)
            profits.append(self.value(piece, self.peak(piece, low, high)))
        if self.firm.may_hold(present):  # halving can fall just short of it
            profits.append(self.value(self.right_of(present), present))
        return max(profits)


class Oracle:
    """A game, given as the dict of its file. Capacities are whole: existing plus booked."""

    def __init__(self, data: Row) -> None:
        self._firms = {row["name"]: _read_firm(row) for row in data["firms"]}
        self._nodes = {row["name"]: _read_node(row) for row in data.get("nodes") or ()}
        self._scenarios = {row["name"]: _read_scenario(row, data) for row in data["scenarios"]}
        #: Each firm's latest curve, with the rivals' capacities that it holds for.
        self._curves: dict[str, tuple[Capacities, _ProfitCurve]] = {}

    def prices(self, capacity: Capacities) -> dict[str, Fraction]:
        """The market price, by scenario."""
        return {name: _price(scenario, capacity) for name, scenario in self._scenarios.items()}

    def sales(self, capacity: Capacities) -> dict[str, dict[str, Fraction]]:
        """The quantity sold, by scenario and then by firm."""
        return {
            name: _sales(scenario, capacity, _price(scenario, capacity))
            for name, scenario in self._scenarios.items()
        }

    def profit(self, capacity: Capacities, name: str) -> Fraction:
        """From the cleared markets, and so apart from the pieces that give the regret."""
        firm, earnings = self._firms[name], _ZERO
        for scenario in self._scenarios.values():
            price = _price(scenario, capacity)
            sold = _sales(scenario, capacity, price)[name]
            earnings += scenario.weight * (price * sold - self._cost(scenario, name, sold))
        booking_price, _ = self._node(firm).price(self._total(capacity, firm.node))
        return earnings - booking_price * (capacity[name] - firm.existing)

    def regret(self, capacity: Capacities, name: str) -> Fraction:
        """The gain of the best response within the firm's bounds.

        It is exact, but for a peak inside a smoothing zone, where it is a very close lower bound.
        It can be negative only if the firm's capacity is outside its bounds.
        """
        curve, x = self._curve(capacity, name), capacity[name]
        return curve.highest(x) - curve.value(curve.right_of(x), x)

    def marginal_profits(self, capacity: Capacities, name: str) -> tuple[Fraction, Fraction]:
        """The left and right derivative of profit, bounds aside. At 0, both are the right one."""
        curve, x = self._curve(capacity, name), capacity[name]
        return curve.derivative(curve.left_of(x), x), curve.derivative(curve.right_of(x), x)

    def is_local_equilibrium(self, capacity: Capacities) -> bool:
        """Whether all firms are within their bounds, and none gains by a small step."""
        if not all(firm.may_hold(capacity[name]) for name, firm in self._firms.items()):
            return False
        return all(self._is_local_optimum(capacity, name) for name in self._firms)

    def welfare(self, capacity: Capacities) -> Fraction:
        """Welfare at the market's own sales, which need not be the planner's."""
        welfare = _ZERO
        for scenario in self._scenarios.values():
            sales = _sales(scenario, capacity, _price(scenario, capacity))
            total = sum(sales.values())
            worth = total * (scenario.intercept - scenario.slope * total / 2)
            cost = sum(self._cost(scenario, name, sold) for name, sold in sales.items())
            welfare += scenario.weight * (worth - cost)
        existing = {name: firm.existing for name, firm in self._firms.items()}
        for name, node in self._nodes.items():
            welfare -= node.area(self._total(existing, name), self._total(capacity, name))
        return welfare

    def _is_local_optimum(self, capacity: Capacities, name: str) -> bool:
        firm, x = self._firms[name], capacity[name]
        left, right = self.marginal_profits(capacity, name)
        return (left >= 0 or x == firm.lower) and (right <= 0 or x == firm.upper)

    def _cost(self, scenario: _Scenario, name: str, sold: Fraction) -> Fraction:
        return sold * (scenario.sellers[name].cost + self._firms[name].cost_slope * sold / 2)

    def _node(self, firm: _Firm) -> _Node:
        return _Node(_ZERO, _ZERO) if firm.node is None else self._nodes[firm.node]

    def _total(self, capacity: Capacities, node: str | None) -> Fraction:
        return sum((x for name, x in capacity.items() if self._firms[name].node == node), _ZERO)

    def _curve(self, capacity: Capacities, name: str) -> _ProfitCurve:
        rivals = {other: capacity[other] for other in self._firms if other != name}
        if name not in self._curves or self._curves[name][0] != rivals:
            self._curves[name] = rivals, self._build_curve(rivals, name)
        return self._curves[name][1]

    def _build_curve(self, rivals: Capacities, name: str) -> _ProfitCurve:
        firm = self._firms[name]
        changes: dict[Fraction, list[_Parabola]] = defaultdict(list, {_ZERO: []})
        for scenario in self._scenarios.values():
            for start, change in _earnings_changes(scenario, rivals, name, firm.cost_slope):
                changes[start].append(change)
        starts, pieces, piece = sorted(changes), [], _Parabola()
        for start in starts:
            for change in changes[start]:
                piece = piece.plus(change)
            pieces.append(piece)
        return _ProfitCurve(firm, self._node(firm), self._total(rivals, firm.node), starts, pieces)
