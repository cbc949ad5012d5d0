"""Seeded wider games that are built around a known local equilibrium.

Prices and capacities are chosen first, and demand clears the market there. Each firm then gets a
marginal bill between its two one-sided marginal revenues, or beyond one of them at a bound, and a
node that charges this bill. The point need not be a Nash equilibrium, nor isolated.

Even seeds draw halves, so that much coincides, and odd seeds three-digit decimals. Intercepts,
nodes and whatever else is solved for are any fractions.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import count

from .wide_dice import Dice
from .wide_parts import HALF, ONE, ZERO, Firm, Node, Scenario
from .wide_rows import Planted, write_game

#: Draws of a market before a game without bounds gets them. With bounds, every market fits.
_PATIENCE = 30


def planted_game(seed: int) -> Planted:
    """A valid game, and one of its local equilibria."""
    dice = Dice(seed)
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
            return write_game(dice, f"wide-{seed}", scenarios, firms, _assign_nodes(dice, firms))


# The market


def _draw_scenarios(dice: Dice, size: int) -> list[Scenario]:
    slope = dice.choice((ONE, dice.between(0.5, 2)))
    return [
        Scenario(
            index=index,
            weight=dice.choice((ONE, dice.between(0.5, 3))),
            slope=dice.between(0.5, 3) if dice.uses("slopes") else slope,
            shift=dice.between(0, 3) if dice.uses("scenario_shifts", 0.7) else ZERO,
        )
        for index in range(size)
    ]


def _draw_firms(dice: Dice, size: int, scenarios: list[Scenario]) -> list[Firm]:
    firms: list[Firm] = []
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


def _draw_firm(dice: Dice, size: int) -> Firm:
    cost = dice.between(0, 5)
    firm = Firm(
        cost=cost,
        cost_slope=dice.between(0.5, 2) if dice.uses("cost_slope", 0.7) else ZERO,
        conduct=dice.choice((ZERO, dice.share(), dice.share()))
        if dice.uses("conduct", 0.7)
        else ONE,
        capacity=ZERO if dice.uses("idle", 0.3) else dice.between(0.5, 3),
        availability=_draw_availability(dice, size),
        shifts=_draw_shifts(dice, size, cost),
    )
    if dice.uses("price_takers", 0.5):
        firm.conduct = firm.cost_slope = ZERO
    return firm


def _draw_availability(dice: Dice, size: int) -> list[Fraction]:
    if not dice.uses("availability", 0.7):
        return [ONE] * size
    if dice.chance(0.25):
        return [dice.share()] * size
    return [dice.choice((ZERO, ONE, ONE, dice.share(), dice.share())) for _ in range(size)]


def _draw_shifts(dice: Dice, size: int, cost: Fraction) -> list[Fraction]:
    """No shift takes the cost below 0."""
    if not dice.uses("own_shifts", 0.7):
        return [ZERO] * size
    shifts = [max(dice.between(-2, 3), -cost) for _ in range(size)]
    if dice.chance(0.25):
        return shifts[:1] * size
    return [shift if dice.chance(0.8) else ZERO for shift in shifts]


def _draw_price(dice: Dice, t: Scenario, firms: list[Firm]) -> None:
    """The first scenario is mostly a peak, which gives every firm a reason to book."""
    t.tie_share = dice.choice((ZERO, ONE, dice.share(), dice.share()))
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


def _move_onto_price(dice: Dice, t: Scenario, firm: Firm) -> None:
    """Shift a firm's cost so that the price is its kink or its cost, maybe beside another's."""
    marks = [firm.kink_price(t)] if dice.uses("kinks") else []
    marks += [firm.entry_price(t)] if dice.uses("limit_prices") else []
    if marks:
        shift = firm.shifts[t.index] + t.price - dice.choice(marks)
        firm.shifts[t.index] = max(shift, -firm.cost)


def _price_fall(t: Scenario, yielding: list[Firm]) -> Fraction:
    """ρ: how far the price falls for a unit more, if these firms give way."""
    if any(firm.takes_price for firm in yielding):
        return ZERO
    return 1 / (1 / t.slope + sum(1 / firm.steepness(t) for firm in yielding))


def _set_marginal_revenues(firms: list[Firm], scenarios: list[Scenario]) -> None:
    for t in scenarios:
        status = {firm: firm.status(t) for firm in firms}
        growing = [firm for firm in firms if firm.usable(t) and status[firm] in ("edge", "free")]
        yielding = [firm for firm in firms if firm.usable(t) and status[firm] in ("free", "exact")]
        for firm in firms:
            if status[firm] in ("exact", "full"):
                firm.below += _marginal_revenue(firm, t, _price_fall(t, growing))
            if status[firm] == "full":
                firm.above += _marginal_revenue(firm, t, _price_fall(t, yielding))


def _marginal_revenue(firm: Firm, t: Scenario, fall: Fraction) -> Fraction:
    margin = t.price - firm.entry_price(t) - (firm.cost_slope + fall) * firm.usable(t)
    return t.weight * firm.availability[t.index] * margin


# Bounds, bills and nodes


def _place(dice: Dice, firm: Firm) -> bool:
    """Choose the firm's existing capacity, active bounds and bill; False if no bill fits."""
    if firm.capacity and dice.uses("fixed", 0.35):
        firm.existing, firm.at_upper = firm.capacity, True
    elif dice.uses("existing", 0.6):
        firm.existing = min(dice.between(0.5, 2), firm.capacity * dice.choice((HALF, HALF, 1)))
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


def _draw_bill(dice: Dice, firm: Firm) -> Fraction:
    """A positive bill that the firm accepts: at an end of its range, or within."""
    low = ZERO if firm.at_upper else max(firm.above, ZERO)
    if firm.at_lower:
        return low if low and dice.chance(0.4) else low + dice.between(0.5, 6)
    inside = low + dice.share() * (firm.below - low)
    return dice.choice((low or inside, inside, firm.below))


def _assign_nodes(dice: Dice, firms: list[Firm]) -> list[Node]:
    nodes: list[Node] = []
    for firm in firms:
        if firm.twin_of is not None:
            _follow_twin(dice, firm, firm.twin_of, nodes)
        elif firm.at_upper and not firm.booked and dice.chance(0.75):
            continue
        elif not (dice.uses("shared", 0.85) and any(_join(dice, firm, node) for node in nodes)):
            nodes.append(_own_node(dice, firm))
    return nodes


def _own_node(dice: Dice, firm: Firm) -> Node:
    # At this slope, an affine price starts from 0.
    steepest = firm.bill / (firm.capacity + firm.booked or 1)
    slope = ZERO if dice.chance(0.35) else dice.between(0.5, 3)
    if slope and dice.chance(0.07):
        slope = steepest
    while slope > steepest:
        slope /= 2
    return Node(firm.bill - slope * firm.booked, slope, [firm])


def _can_exist(dice: Dice, price: Fraction, slope: Fraction, total: Fraction) -> bool:
    """Only a smoothed price can be steeper than the line from the origin."""
    return price > 0 and slope >= 0 and (price >= slope * total or dice.uses("smoothed"))


def _follow_twin(dice: Dice, firm: Firm, twin: Firm, nodes: list[Node]) -> None:
    firm.existing, firm.bill = twin.existing, twin.bill
    firm.at_lower, firm.at_upper = twin.at_lower, twin.at_upper
    node = next((node for node in nodes if twin in node.firms), None)
    if node is None:
        return
    if dice.chance(0.7) and _can_exist(dice, node.price, node.slope, node.total + firm.capacity):
        node.firms.append(firm)
    else:
        nodes.append(Node(node.price, node.slope, [firm]))


def _join(dice: Dice, firm: Firm, node: Node) -> bool:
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


def _tilt(dice: Dice, firm: Firm, node: Node) -> bool:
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


def _fit_existing(dice: Dice, firm: Firm, node: Node) -> bool:
    """Solve for the existing capacity at which the node charges the firm its bill."""
    if not (dice.uses("existing") and node.slope and firm.booked):
        return False
    booked = (firm.bill - node.price) / node.slope
    if not 0 < booked <= firm.capacity:
        return False
    firm.existing = firm.capacity - booked
    return True
