"""What a random market can have beyond the paper's game. Each feature changes its rows in place."""

from collections.abc import Callable
from typing import Any

from numpy.random import Generator

Rows = list[dict[str, Any]]

#: That of the paper's case study.
DEMAND_SLOPE = 66.2295
#: About what all firms together book in a generated market.
_USUAL_TOTAL = 3.5


def _slopes(random: Generator, scenarios: Rows, firms: Rows) -> None:
    """A demand slope for each scenario, log-normal with a spread of 20 %."""
    for scenario in scenarios:
        scenario["slope"] = round(DEMAND_SLOPE * random.lognormal(0, 0.2), 2)


def _bounds(random: Generator, scenarios: Rows, firms: Rows) -> None:
    """Most firms hold capacity, nearly half have an upper bound, and a few a lower one."""
    usual = _USUAL_TOTAL / len(firms)
    for firm in firms:
        held, owed, room = (
            usual * random.uniform(size=3) * (random.random(3) < (0.7, 0.15, 0.8))
        ).tolist()
        firm["existing_capacity"] = round(held, 4)
        if owed:
            firm["min_capacity"] = round(held + owed, 4)
        if random.random() < 0.45:
            firm["max_capacity"] = round(held + owed + room, 4)


def _cost_slope(random: Generator, scenarios: Rows, firms: Rows) -> None:
    for firm in firms:
        firm["cost_slope"] = round(random.uniform(0, 40), 1)


def _conduct(random: Generator, scenarios: Rows, firms: Rows) -> None:
    """Six in ten firms have less than Cournot's market power."""
    for firm in firms:
        firm["conduct"] = round(random.uniform(0.2, 1), 2) if random.random() < 0.6 else 1


def _price_takers(random: Generator, scenarios: Rows, firms: Rows) -> None:
    """A third of the firms, and at least one, have no market power and a constant cost."""
    for n in random.choice(len(firms), max(1, round(len(firms) / 3)), replace=False):
        firms[n] |= {"conduct": 0, "cost_slope": 0}


def _cost_shift(random: Generator, scenarios: Rows, firms: Rows) -> None:
    """Each firm's cost is off by a level of its own, and by a normal draw in each scenario."""
    for firm in firms:
        shifts = (
            random.normal(random.uniform(-3, 15), 5, len(scenarios)).clip(-firm["cost"]).round(2)
        )
        firm["cost_shift"] = dict(zip((t["name"] for t in scenarios), shifts.tolist(), strict=True))


def _availability(random: Generator, scenarios: Rows, firms: Rows) -> None:
    """From 60 to 100 %, with an outage in 3 % of the scenarios."""
    for firm in firms:
        shares = random.uniform(0.6, 1, len(scenarios)).round(2) * (
            random.random(len(scenarios)) > 0.03
        )
        firm["availability"] = dict(
            zip((t["name"] for t in scenarios), shares.tolist(), strict=True)
        )


FEATURES: dict[str, Callable[[Generator, Rows, Rows], None]] = {
    "slopes": _slopes,
    "bounds": _bounds,
    "cost-slope": _cost_slope,
    "conduct": _conduct,
    "price-takers": _price_takers,
    "cost-shift": _cost_shift,
    "availability": _availability,
}
