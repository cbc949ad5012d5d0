"""Seeded wider games that are built around a known local equilibrium.

Prices and capacities are chosen first, and demand clears the market there. Each firm then gets a
marginal bill between its two one-sided marginal revenues, or beyond one of them at a bound, and a
node that charges this bill. The point need not be a Nash equilibrium, nor isolated.

Even seeds draw halves, so that much coincides, and odd seeds three-digit decimals. Intercepts,
nodes and whatever else is solved for are any fractions.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations, count
from typing import Any, NamedTuple

Row = dict[str, Any]

#: What a game may use, and the chance that it does. ``Planted.features`` says what came of it.
_TRAITS = {
    "slopes": 0.5,
    "scenario_shifts": 0.3,
    "existing": 0.4,
    "bounds": 0.4,
    "fixed": 0.2,
    "cost_slope": 0.35,
    "conduct": 0.35,
    "price_takers": 0.3,
    "availability": 0.4,
    "own_shifts": 0.4,
    "idle": 0.25,
    "twins": 0.25,
    "shared": 0.5,
    "smoothed": 0.35,
    "kinks": 0.45,
    "limit_prices": 0.4,
}
#: Draws of a market before a game without bounds gets them. With bounds, every market fits.
_PATIENCE = 30
_ZERO, _HALF, _ONE = Fraction(0), Fraction(1, 2), Fraction(1)


class Planted(NamedTuple):
    #: The dict of an instance file, with fractions as numbers.
    data: Row
    capacity: dict[str, Fraction]
    features: set[str]


class _Dice(random.Random):
    """The random numbers of one game, and the traits that it may use."""

    def __init__(self, seed: int) -> None:
        super().__init__(f"wide {seed}")
        self.is_round = seed % 2 == 0
        self.traits = {trait for trait, chance in _TRAITS.items() if self.chance(chance)}

    def chance(self, chance: float) -> bool:
        return self.random() < chance

    def uses(self, trait: str, chance: float = 1) -> bool:
        return trait in self.traits and self.chance(chance)

    def between(self, low: float, high: float) -> Fraction:
        steps = 2 if self.is_round else 1000
        return Fraction(self.randint(round(low * steps), round(high * steps)), steps)

    def share(self) -> Fraction:
        """Strictly between 0 and 1."""
        return _HALF if self.is_round else self.between(0.05, 0.95)


@dataclass(eq=False)
class _Scenario:
    index: int
    weight: Fraction
    slope: Fraction
    shift: Fraction
    price: Fraction = _ZERO
    #: The share of their usable capacity that price takers sell, if their cost is the price.
    tie_share: Fraction = _ZERO

    @property
    def name(self) -> str:
        return f"t{self.index + 1}"


@dataclass(eq=False)
class _Firm:
    cost: Fraction
    cost_slope: Fraction
    conduct: Fraction
    capacity: Fraction
    availability: list[Fraction]
    shifts: list[Fraction]
    twin_of: "_Firm | None" = None
    existing: Fraction = _ZERO
    at_lower: bool = False
    at_upper: bool = False
    #: Marginal revenue just below and just above the capacity, and the marginal bill.
    below: Fraction = _ZERO
    above: Fraction = _ZERO
    bill: Fraction = _ZERO

    @property
    def booked(self) -> Fraction:
        return self.capacity - self.existing

    @property
    def takes_price(self) -> bool:
        return self.conduct == 0 and self.cost_slope == 0

    @property
    def is_interior(self) -> bool:
        return not self.at_lower and not self.at_upper

    def accepts(self, bill: Fraction) -> bool:
        return (self.at_upper or bill >= self.above) and (self.at_lower or bill <= self.below)

    def usable(self, t: _Scenario) -> Fraction:
        return self.availability[t.index] * self.capacity

    def steepness(self, t: _Scenario) -> Fraction:
        return self.conduct * t.slope + self.cost_slope

    def entry_price(self, t: _Scenario) -> Fraction:
        return self.cost + t.shift + self.shifts[t.index]

    def kink_price(self, t: _Scenario) -> Fraction:
        return self.entry_price(t) + self.steepness(t) * self.usable(t)

    def status(self, t: _Scenario) -> str:
        entry, kink = self.entry_price(t), self.kink_price(t)
        if t.price < entry:
            return "out"
        if t.price > kink:
            return "full"
        if entry == kink:
            return {_ZERO: "edge", _ONE: "exact"}.get(t.tie_share, "free")
        return {entry: "edge", kink: "exact"}.get(t.price, "free")

    def sales(self, t: _Scenario) -> Fraction:
        margin = t.price - self.entry_price(t)
        if margin < 0:
            return _ZERO
        if self.takes_price:
            return self.usable(t) * (_ONE if margin else t.tie_share)
        return min(self.usable(t), margin / self.steepness(t))


@dataclass(eq=False)
class _Node:
    """A booking price S and its slope S', both at the planted total."""

    price: Fraction
    slope: Fraction
    firms: list[_Firm] = field(default_factory=list)

    @property
    def total(self) -> Fraction:
        return sum((firm.capacity for firm in self.firms), _ZERO)

    def bill(self, firm: _Firm) -> Fraction:
        return self.price + self.slope * firm.booked


def planted_game(seed: int) -> Planted:
    """A valid game, one of its local equilibria, and words for what the two have."""
    dice = _Dice(seed)
    if dice.chance(1 / 20):
        firm_count, scenario_count = dice.randint(5, 8), dice.randint(9, 30)
    else:
        firm_count, scenario_count = dice.choice((1, 2, 2, 3, 3, 4, 4, 5, 6)), dice.randint(1, 8)
    attempts = count()
    while True:
        if next(attempts) == _PATIENCE:
            dice.traits.add("bounds")
        scenarios = _draw_scenarios(dice, scenario_count)
        firms = _draw_firms(dice, firm_count, scenarios)
        for t in scenarios:
            _draw_price(dice, t, firms)
        _set_marginal_revenues(firms, scenarios)
        if all(_place(dice, firm) for firm in firms if firm.twin_of is None):
            return _write_game(dice, f"wide-{seed}", scenarios, firms, _assign_nodes(dice, firms))


# The market


def _draw_scenarios(dice: _Dice, size: int) -> list[_Scenario]:
    slope = dice.choice((_ONE, dice.between(0.5, 2)))
    return [
        _Scenario(
            index=index,
            weight=dice.choice((_ONE, dice.between(0.5, 3))),
            slope=dice.between(0.5, 3) if dice.uses("slopes") else slope,
            shift=dice.between(0, 3) if dice.uses("scenario_shifts", 0.7) else _ZERO,
        )
        for index in range(size)
    ]


def _draw_firms(dice: _Dice, size: int, scenarios: list[_Scenario]) -> list[_Firm]:
    firms: list[_Firm] = []
    while len(firms) < size:
        if firms and dice.uses("twins", 0.5):
            # Twins share their lists, so a shift that is moved later moves for both.
            original = dice.choice([firm for firm in firms if firm.twin_of is None])
            firms.append(replace(original, twin_of=original))
            continue
        firm = _draw_firm(dice, len(scenarios))
        takers = [other for other in firms if other.takes_price]
        if firm.takes_price and takers and dice.chance(0.5):
            firm.cost, firm.shifts = takers[0].cost, takers[0].shifts
        firms.append(firm)
    return firms


def _draw_firm(dice: _Dice, size: int) -> _Firm:
    cost = dice.between(0, 5)
    firm = _Firm(
        cost=cost,
        cost_slope=dice.between(0.5, 2) if dice.uses("cost_slope", 0.7) else _ZERO,
        conduct=dice.choice((_ZERO, dice.share(), dice.share()))
        if dice.uses("conduct", 0.7)
        else _ONE,
        capacity=_ZERO if dice.uses("idle", 0.3) else dice.between(0.5, 3),
        availability=_draw_availability(dice, size),
        shifts=_draw_shifts(dice, size, cost),
    )
    if dice.uses("price_takers", 0.5):
        firm.conduct = firm.cost_slope = _ZERO
    return firm


def _draw_availability(dice: _Dice, size: int) -> list[Fraction]:
    if not dice.uses("availability", 0.7):
        return [_ONE] * size
    if dice.chance(0.25):
        return [dice.share()] * size
    return [dice.choice((_ZERO, _ONE, _ONE, dice.share(), dice.share())) for _ in range(size)]


def _draw_shifts(dice: _Dice, size: int, cost: Fraction) -> list[Fraction]:
    """No shift takes the cost below 0."""
    if not dice.uses("own_shifts", 0.7):
        return [_ZERO] * size
    shifts = [max(dice.between(-2, 3), -cost) for _ in range(size)]
    if dice.chance(0.25):
        return shifts[:1] * size
    return [shift if dice.chance(0.8) else _ZERO for shift in shifts]


def _draw_price(dice: _Dice, t: _Scenario, firms: list[_Firm]) -> None:
    """The first scenario is mostly a peak, which gives every firm a reason to book."""
    t.tie_share = dice.choice((_ZERO, _ONE, dice.share(), dice.share()))
    if t.index == 0 and dice.chance(0.85):
        t.price = t.shift + dice.between(12, 24)
        return
    t.price = t.shift + dice.between(1, 14)
    present = [firm for firm in firms if firm.usable(t)]
    if not present:
        return
    takers = [firm for firm in present if firm.takes_price]
    if dice.uses("kinks", 0.4):
        # A firm's kink is convex for the rivals that are full, and at the lowest kink none is.
        kinks = [firm.kink_price(t) for firm in present]
        price = min(kinks) if dice.chance(0.6) else dice.choice(kinks)
    elif dice.uses("limit_prices", 0.4):
        # Only rivals that are full feel a limit price, and most are at the highest cost.
        costs = [firm.entry_price(t) for firm in present]
        price = max(costs) if dice.chance(0.6) else dice.choice(costs)
    elif takers and dice.chance(0.25):
        price = dice.choice(takers).entry_price(t)
    else:
        price = t.price
    if price > t.shift:
        t.price = price
    if dice.uses("own_shifts", 0.4):
        _move_onto_price(dice, t, dice.choice(present))


def _move_onto_price(dice: _Dice, t: _Scenario, firm: _Firm) -> None:
    """Shift a firm's cost so that the price is its kink or its cost, maybe beside another's."""
    marks = [firm.kink_price(t)] if dice.uses("kinks") else []
    marks += [firm.entry_price(t)] if dice.uses("limit_prices") else []
    if marks:
        shift = firm.shifts[t.index] + t.price - dice.choice(marks)
        firm.shifts[t.index] = max(shift, -firm.cost)


def _price_fall(t: _Scenario, yielding: list[_Firm]) -> Fraction:
    """ρ: how far the price falls for a unit more, if these firms give way."""
    if any(firm.takes_price for firm in yielding):
        return _ZERO
    return 1 / (1 / t.slope + sum(1 / firm.steepness(t) for firm in yielding))


def _set_marginal_revenues(firms: list[_Firm], scenarios: list[_Scenario]) -> None:
    for t in scenarios:
        status = {firm: firm.status(t) for firm in firms}
        growing = [firm for firm in firms if firm.usable(t) and status[firm] in ("edge", "free")]
        yielding = [firm for firm in firms if firm.usable(t) and status[firm] in ("free", "exact")]
        for firm in firms:
            if status[firm] in ("exact", "full"):
                firm.below += _marginal_revenue(firm, t, _price_fall(t, growing))
            if status[firm] == "full":
                firm.above += _marginal_revenue(firm, t, _price_fall(t, yielding))


def _marginal_revenue(firm: _Firm, t: _Scenario, fall: Fraction) -> Fraction:
    margin = t.price - firm.entry_price(t) - (firm.cost_slope + fall) * firm.usable(t)
    return t.weight * firm.availability[t.index] * margin


# Bounds, bills and nodes


def _place(dice: _Dice, firm: _Firm) -> bool:
    """Choose the firm's existing capacity, active bounds and bill; False if no bill fits."""
    if firm.capacity and dice.uses("fixed", 0.35):
        firm.existing, firm.at_upper = firm.capacity, True
    elif dice.uses("existing", 0.6):
        firm.existing = min(dice.between(0.5, 2), firm.capacity * dice.choice((_HALF, _HALF, 1)))
    firm.at_lower = firm.booked == 0 or dice.uses("bounds", 0.15)
    firm.at_upper = firm.at_upper or dice.uses("bounds", 0.15)
    is_stuck = firm.below <= 0 or (firm.above > firm.below and not firm.at_upper)
    if is_stuck and not firm.at_lower:
        if not dice.uses("bounds"):
            return False
        firm.at_lower = firm.below <= 0 or dice.chance(0.5)
        firm.at_upper = firm.at_upper or not firm.at_lower
    firm.bill = _draw_bill(dice, firm)
    return True


def _draw_bill(dice: _Dice, firm: _Firm) -> Fraction:
    """A positive bill that the firm accepts: at an end of its range, or within."""
    low = _ZERO if firm.at_upper else max(firm.above, _ZERO)
    if firm.at_lower:
        return low if low and dice.chance(0.4) else low + dice.between(0.5, 6)
    inside = low + dice.share() * (firm.below - low)
    return dice.choice((low or inside, inside, firm.below))


def _assign_nodes(dice: _Dice, firms: list[_Firm]) -> list[_Node]:
    nodes: list[_Node] = []
    for firm in firms:
        if firm.twin_of is not None:
            _follow_twin(dice, firm, firm.twin_of, nodes)
        elif firm.at_upper and not firm.booked and dice.chance(0.75):
            continue
        elif not (dice.uses("shared", 0.85) and any(_join(dice, firm, node) for node in nodes)):
            nodes.append(_own_node(dice, firm))
    return nodes


def _own_node(dice: _Dice, firm: _Firm) -> _Node:
    # At this slope, an affine price starts from 0.
    steepest = firm.bill / (firm.capacity + firm.booked or 1)
    slope = _ZERO if dice.chance(0.35) else dice.between(0.5, 3)
    if slope and dice.chance(0.07):
        slope = steepest
    while slope > steepest:
        slope /= 2
    return _Node(firm.bill - slope * firm.booked, slope, [firm])


def _can_exist(dice: _Dice, price: Fraction, slope: Fraction, total: Fraction) -> bool:
    """Only a smoothed price can be steeper than the line from the origin."""
    return price > 0 and slope >= 0 and (price >= slope * total or dice.uses("smoothed"))


def _follow_twin(dice: _Dice, firm: _Firm, twin: _Firm, nodes: list[_Node]) -> None:
    firm.existing, firm.bill = twin.existing, twin.bill
    firm.at_lower, firm.at_upper = twin.at_lower, twin.at_upper
    node = next((node for node in nodes if twin in node.firms), None)
    if node is None:
        return
    if dice.chance(0.7) and _can_exist(dice, node.price, node.slope, node.total + firm.capacity):
        node.firms.append(firm)
    else:
        nodes.append(_Node(node.price, node.slope, [firm]))


def _join(dice: _Dice, firm: _Firm, node: _Node) -> bool:
    """Add the firm to the node, if the node's slope, existing capacity or a bound makes it fit."""
    if not _tilt(dice, firm, node):
        if not _can_exist(dice, node.price, node.slope, node.total + firm.capacity):
            return False
        if not (firm.accepts(node.bill(firm)) or _fit_existing(dice, firm, node)):
            if not dice.uses("bounds", 0.4):
                return False
            firm.at_lower = firm.at_lower or node.bill(firm) > firm.below
            firm.at_upper = firm.at_upper or node.bill(firm) < firm.above
    firm.bill = node.bill(firm)
    node.firms.append(firm)
    return True


def _tilt(dice: _Dice, firm: _Firm, node: _Node) -> bool:
    """Solve for the price and slope that give this firm and the node's only one their bills."""
    first = node.firms[0]
    if len(node.firms) > 1 or first.booked == firm.booked:
        return False
    slope = (firm.bill - first.bill) / (firm.booked - first.booked)
    price = firm.bill - slope * firm.booked
    if not _can_exist(dice, price, slope, node.total + firm.capacity):
        return False
    node.price, node.slope = price, slope
    return True


def _fit_existing(dice: _Dice, firm: _Firm, node: _Node) -> bool:
    """Solve for the existing capacity at which the node charges the firm its bill."""
    if not (dice.uses("existing") and node.slope and firm.booked):
        return False
    booked = (firm.bill - node.price) / node.slope
    if not 0 < booked <= firm.capacity:
        return False
    firm.existing = firm.capacity - booked
    return True


# The file


def _write_game(
    dice: _Dice, name: str, scenarios: list[_Scenario], firms: list[_Firm], nodes: list[_Node]
) -> Planted:
    names = {firm: f"f{n + 1}" for n, firm in enumerate(firms)}
    homes = {firm: {"node": f"v{v + 1}"} for v, node in enumerate(nodes) for firm in node.firms}
    fields = {firm: _firm_fields(dice, firm, scenarios) for firm in firms if firm.twin_of is None}
    # Nodes that look alike at the point are alike throughout, which keeps twins symmetric.
    prices = {(node.price, node.slope, node.total): _node_fields(dice, node) for node in nodes}
    demand_slope = scenarios[0].slope
    data = {
        "format": "pyomo-mlfg/2",
        "name": name,
        "demand_slope": demand_slope,
        "scenarios": [_scenario_row(t, firms, demand_slope) for t in scenarios],
        "nodes": [
            {"name": f"v{v + 1}"} | prices[node.price, node.slope, node.total]
            for v, node in enumerate(nodes)
        ],
        "firms": [
            {"name": names[firm]} | homes.get(firm, {}) | fields[firm.twin_of or firm]
            for firm in firms
        ],
    }
    features = {"round" if dice.is_round else "decimal", *_game_features(data, scenarios, firms)}
    features.update(*(_node_features(*pair) for pair in zip(data["nodes"], nodes, strict=True)))
    features.update(*(_firm_features(firm, scenarios) for firm in firms))
    features.update(*(_market_features(t, firms) for t in scenarios))
    dice.shuffle(data["scenarios"])
    return Planted(data, {names[firm]: firm.capacity for firm in firms}, features)


def _scenario_row(t: _Scenario, firms: list[_Firm], demand_slope: Fraction) -> Row:
    intercept = t.price + t.slope * sum(firm.sales(t) for firm in firms)
    row = {"name": t.name, "intercept": intercept, "weight": t.weight}
    if t.slope != demand_slope:
        row["slope"] = t.slope
    if t.shift:
        row["cost_shift"] = t.shift
    return row


def _firm_fields(dice: _Dice, firm: _Firm, scenarios: list[_Scenario]) -> Row:
    """The cost, and the other fields where they are not the default."""
    given = {
        "existing_capacity": (firm.existing, 0),
        "min_capacity": (_lower_bound(dice, firm), firm.existing),
        "max_capacity": (_upper_bound(dice, firm), None),
        "cost_slope": (firm.cost_slope, 0),
        "conduct": (firm.conduct, 1),
        "availability": (_by_scenario(firm.availability, scenarios, 1), 1),
        "cost_shift": (_by_scenario(firm.shifts, scenarios, 0), 0),
    }
    fields = {key: value for key, (value, default) in given.items() if value != default}
    if firm.at_upper and not firm.booked:
        fields["existing_capacity"] = firm.existing
    return {"cost": firm.cost} | fields


def _lower_bound(dice: _Dice, firm: _Firm) -> Fraction:
    if firm.at_lower:
        return firm.capacity
    return firm.existing + (dice.share() * firm.booked if dice.uses("bounds", 0.3) else 0)


def _upper_bound(dice: _Dice, firm: _Firm) -> Fraction | None:
    if firm.at_upper:
        return firm.capacity
    return firm.capacity + dice.between(0.5, 3) if dice.uses("bounds", 0.3) else None


def _by_scenario(
    values: list[Fraction], scenarios: list[_Scenario], default: int
) -> Fraction | dict[str, Fraction]:
    if len(set(values)) == 1:
        return values[0]
    return {t.name: values[t.index] for t in scenarios if values[t.index] != default}


def _node_fields(dice: _Dice, node: _Node) -> Row:
    base = node.price - node.slope * node.total
    if not node.slope:
        return _flat_part(dice, node) if dice.uses("smoothed", 0.7) else {"price": base}
    if base < 0 or (node.total and dice.uses("smoothed", 0.7)):
        return _rising_part(dice, node)
    return {"price": base, "slope": node.slope}


def _narrowing(dice: _Dice) -> int:
    return dice.choice((1, 2) if dice.is_round else (1, 1, 10, 1000, 100_000))


def _flat_part(dice: _Dice, node: _Node) -> Row:
    """A smoothed price whose zone begins at the total, or above it."""
    smoothing = dice.between(0.5, 1) / _narrowing(dice)
    start = node.total + dice.choice((0, dice.between(0.5, 2)))
    return {
        "price": node.price,
        "slope": dice.between(1, 20),
        "technical_capacity": start + smoothing,
        "smoothing": smoothing,
    }


def _rising_part(dice: _Dice, node: _Node) -> Row:
    """A smoothed price whose zone holds the total, ends at it, or ends below it."""
    # How far the total lies beyond the start of the zone, in widths of the zone.
    depth = dice.choice((_HALF, dice.share(), _ONE, 1 + dice.share()))
    rise_per_smoothing = node.slope * (depth if depth < 1 else 2 * depth - 1)
    smoothing = node.total / 4 / _narrowing(dice)
    while rise_per_smoothing * smoothing >= node.price:
        smoothing /= 2
    return {
        "price": node.price - rise_per_smoothing * smoothing,
        "slope": node.slope / min(depth, _ONE),
        "technical_capacity": node.total + (1 - 2 * depth) * smoothing,
        "smoothing": smoothing,
    }


# What a game has


def _holding(**claims: object) -> set[str]:
    return {word for word, holds in claims.items() if holds}


def _game_features(data: Row, scenarios: list[_Scenario], firms: list[_Firm]) -> Iterator[str]:
    optional = ("existing_capacity", "min_capacity", "max_capacity", "cost_slope", "conduct")
    yield from (key for row in data["firms"] for key in optional if key in row)
    yield from _holding(
        large=len(firms) > 6 or len(scenarios) > 8,
        monopoly=len(firms) == 1,
        slopes=len({t.slope for t in scenarios}) > 1,
        scenario_shift=any(t.shift for t in scenarios),
        no_node=any("node" not in row for row in data["firms"]),
        no_nodes_at_all=not data["nodes"],
        identical_firms=any(firm.twin_of for firm in firms),
        all_interior=all(firm.is_interior for firm in firms),
    )


def _node_features(row: Row, node: _Node) -> set[str]:
    features = _holding(
        shared_node=len(node.firms) > 1,
        shared_node_interior=sum(firm.is_interior for firm in node.firms) > 1,
        zero_node_price=row["price"] == 0,
    )
    if "technical_capacity" not in row:
        return features | {"affine" if node.slope else "constant"}
    over, smoothing = node.total - row["technical_capacity"], row["smoothing"]
    return features | _holding(
        smoothed=True,
        below_zone=over < -smoothing,
        zone_start=over == -smoothing,
        inside_zone=abs(over) < smoothing,
        zone_end=over == smoothing,
        beyond_zone=over > smoothing,
    )


def _firm_features(firm: _Firm, scenarios: list[_Scenario]) -> set[str]:
    only_lower, only_upper = firm.at_lower > firm.at_upper, firm.at_upper > firm.at_lower
    has_gap = firm.is_interior and firm.below > firm.above
    has_kink = any(firm.usable(t) and firm.status(t) == "exact" for t in scenarios)
    return _holding(
        availability=min(firm.availability) < 1,
        zero_availability=min(firm.availability) == 0,
        own_shift=any(firm.shifts),
        negative_shift=min(firm.shifts) < 0,
        price_taker=firm.takes_price,
        zero_capacity=firm.capacity == 0,
        fixed=firm.at_lower and firm.at_upper,
        at_lower=only_lower and firm.capacity,
        at_upper=only_upper,
        zero_multiplier=(only_lower and firm.bill == firm.above)
        or (only_upper and firm.bill == firm.below),
        convex_kink=firm.capacity and firm.above > firm.below,
        interior_kink=firm.is_interior and has_kink and not firm.takes_price,
        gap_bottom=has_gap and firm.bill == firm.above,
        gap_inside=has_gap and firm.above < firm.bill < firm.below,
        gap_top=has_gap and firm.bill == firm.below,
    )


def _market_features(t: _Scenario, firms: list[_Firm]) -> set[str]:
    present = [firm for firm in firms if firm.usable(t)]
    takers = [firm for firm in present if firm.takes_price]
    at_cost = [firm for firm in present if firm.entry_price(t) == t.price]
    setters = [firm for firm in takers if firm.status(t) == "free"]
    has_holder = any(firm.is_interior and firm.status(t) == "full" for firm in present)
    return _holding(
        kink=any(firm.kink_price(t) == t.price and not firm.takes_price for firm in present),
        limit_price=at_cost,
        held_limit_price=has_holder and any(firm.status(t) == "edge" for firm in at_cost),
        equal_price_takers=any(
            one.entry_price(t) == other.entry_price(t) for one, other in combinations(takers, 2)
        ),
        taker_sets_price=setters,
        takers_share_tie=len(setters) > 1,
    )
