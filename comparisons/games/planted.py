"""Seeded games that are built around a known local equilibrium, and that strain floats.

Prices and capacities are chosen first. Demand then clears the market at those prices, and each
firm's booking price is set between its two one-sided marginal revenues.
"""

import random
from fractions import Fraction
from typing import Any, NamedTuple

import pyomo_mlfg as mlfg
from pyomo_mlfg.exact.budgets import MOST_BOXES

from ..oracles.fraction_oracle import profit_and_regret

#: ``large`` is far beyond enumeration; ``shifted`` has prices up to 1e9 above its margins; ``wide``
#: has firms and costs of very different size; ``entrant`` has a firm that barely enters or barely
#: stays out; ``hair`` has a price on a kink, or a hair's breadth from it.
STRAINS = ("large", "shifted", "wide", "entrant", "hair")


class Planted(NamedTuple):
    game: mlfg.Game
    capacity: dict[str, Fraction]


def planted_game(seed: int, strain: str) -> Planted:
    rng = random.Random(f"{strain} {seed}")
    while True:
        if planted := _attempt(rng, strain, f"{strain}-{seed}"):
            return planted


def _between(rng: random.Random, low: float, high: float) -> Fraction:
    return Fraction(rng.randint(round(low * 1000), round(high * 1000)), 1000)


def _tiny(rng: random.Random) -> Fraction:
    return Fraction(1, 10 ** rng.choice((3, 6, 9, 12, 14, 16, 20, 30, 45)))


def _attempt(rng: random.Random, strain: str, name: str) -> Planted | None:
    firms = rng.randint(13, 30) if strain == "large" else rng.choice((2, 3, 4, 6, 14))
    count = rng.randint(10, 40) if strain == "large" else rng.randint(1, 8)
    b = _between(rng, 0.5, 3)
    costs = [_between(rng, 0, 4) for _ in range(firms)]
    sizes = [_between(rng, 0.5, 3) for _ in range(firms)]
    prices = {_between(rng, 2, 14) for _ in range(count - 1)} | {_between(rng, 14.5, 18)}
    if strain == "entrant":
        sizes[0] = rng.choice((_tiny(rng), Fraction(0)))
    if strain == "hair":
        n = rng.randrange(firms)
        prices.add(costs[n] + b * sizes[n] + rng.choice((-1, 0, 1)) * _tiny(rng))
    shift = 0
    if strain in ("shifted", "wide"):
        shift = 10 ** rng.randint(3, 9)
        costs, prices = [cost + shift for cost in costs], {price + shift for price in prices}
    if strain == "wide":
        costs[0], sizes[0] = Fraction(0), shift * _between(rng, 0.1, 0.9) / b
        sizes[1] *= rng.choice((1, _tiny(rng)))
        costs, sizes = [*costs, Fraction(10 ** rng.randint(10, 50))], [*sizes, Fraction(0)]
    if prices & set(costs):  # a limit price can make a continuum
        return None

    weights = {price: _between(rng, 0.2, 3) for price in sorted(prices)}
    nodes = [_node(rng, n, b, costs, sizes, weights) for n in range(len(costs))]
    if None in nodes:
        return None
    scenarios = [
        {
            "name": f"t{t + 1}",
            "weight": weight,
            "intercept": price
            + sum(min(max(price - c, 0), b * x) for c, x in zip(costs, sizes, strict=True)),
        }
        for t, (price, weight) in enumerate(weights.items())
    ]
    rows = [{"name": f"f{n}", "cost": cost, "node": f"v{n}"} for n, cost in enumerate(costs)]
    game = mlfg.Game(name=name, demand_slope=b, scenarios=scenarios, nodes=nodes, firms=rows)
    return Planted(game, {f"f{n}": size for n, size in enumerate(sizes)})


def _marginal_revenues(
    n: int, b: Fraction, costs: list[Fraction], sizes: list[Fraction], weights: dict[Any, Any]
) -> tuple[Fraction, Fraction]:
    """Just below and just above the firm's capacity."""
    below = above = Fraction(0)
    rivals = [(c, c + b * x) for m, (c, x) in enumerate(zip(costs, sizes, strict=True)) if m != n]
    for price, weight in weights.items():
        margin, room = price - costs[n], b * sizes[n]
        if margin >= room:
            below += weight * (margin - room / (1 + sum(c <= price < top for c, top in rivals)))
        if margin > room:
            above += weight * (margin - room / (1 + sum(c < price <= top for c, top in rivals)))
    return below, above


def _node(
    rng: random.Random,
    n: int,
    b: Fraction,
    costs: list[Fraction],
    sizes: list[Fraction],
    weights: dict[Any, Any],
) -> dict[str, Any] | None:
    """A node at which firm n is at a local optimum; None if it sits on a convex kink."""
    below, above = _marginal_revenues(n, b, costs, sizes, weights)
    x, node = sizes[n], {"name": f"v{n}"}
    if x == 0:
        return node | {"price": above + rng.choice((_tiny(rng), _tiny(rng), 0 if above else 1))}
    if above > below or below <= 0:
        return None
    marginal_cost = below + rng.choice((0, Fraction(1, 2), Fraction(9, 10))) * (above - below)
    slope = marginal_cost * _between(rng, 0.05, 0.4) / max(x, 1)
    kind = rng.choice(("constant", "affine", "affine", "smoothed"))
    if kind == "constant":
        return node | {"price": marginal_cost}
    if kind == "affine":
        return node | {"price": marginal_cost - 2 * slope * x, "slope": slope}
    # In the middle of the smoothing zone, S = k + s ε / 4 and S' = s / 2.
    epsilon = x / 10 ** rng.choice((1, 5, 12))
    price = marginal_cost - slope * (epsilon / 4 + x / 2)
    return node | {"price": price, "slope": slope, "technical_capacity": x, "smoothing": epsilon}


def _is_near(shown: float, true: Fraction, share: float, floor: Fraction = Fraction(0)) -> bool:
    return abs(Fraction(shown) - true) <= share * abs(true) + floor


def shown_faults(game: mlfg.Game, point: mlfg.Point, capacity: dict[str, Fraction]) -> list[str]:
    """Where the profits and regrets of a point are not the oracle's at its exact capacities."""
    faults, true = [], {name: profit_and_regret(game, capacity, name) for name in capacity}
    is_large = len(game.firms) > 12 or len(game.firms) * len(game.scenarios) > 1200
    largest = max(regret for _, regret in true.values())
    for name, (profit, regret) in true.items():
        floor = (profit + regret) / 10**9 if is_large and regret < largest else Fraction(0)
        if not _is_near(point.profit[name], profit, 1e-6):
            faults.append(f"{name} has the profit {float(profit)}, not {point.profit[name]}")
        if not _is_near(point.regret[name], regret, 1e-4, floor):
            faults.append(f"{name} has the regret {float(regret)}, not {point.regret[name]}")
    return faults


def planted_faults(planted: Planted) -> tuple[mlfg.Result, list[str]]:
    """The planted point is listed with the right verdict, and `verify` agrees with `solve`."""
    game, capacity = planted
    result = mlfg.solve(game)
    # A giant can hold the price at a small firm's cost in countless ways.
    may_be_open = game.name.startswith("wide")
    faults = [] if result.complete or may_be_open else [f"not complete: {result.notes}"]
    listed = [
        point
        for point in result.equilibria + result.local_equilibria
        if all(_is_near(point.capacity[name], x, 1e-14) for name, x in capacity.items())
    ]
    if not listed:
        gave_up = not result.complete and result.statistics.boxes > MOST_BOXES
        return result, faults if gave_up else [*faults, "the planted point is not listed"]
    # Two local equilibria may be closer than floats can tell.
    faults += min((shown_faults(game, point, capacity) for point in listed), key=len)
    if result.nearest is not None:
        printed = {name: Fraction(repr(x)) for name, x in result.nearest.capacity.items()}
        faults += shown_faults(game, result.nearest, printed)
        if mlfg.verify(game, result.nearest).verdict == "nash":
            faults.append("verify calls the nearest point nash")
    verdict = mlfg.verify(game, capacity).verdict
    if verdict not in {"local_nash" if point.deviation else "nash" for point in listed}:
        faults.append(f"verify calls the planted point {verdict}")
    return result, faults
