"""Random markets that look like a year of a gas market."""

from collections.abc import Collection

import numpy as np

from ..common.errors import InputError, shown, suggestion
from ..common.numbers import checked_option
from ..game.budgets import LIMITS
from ..game.data import Game
from ..game.validation import check_size
from .features import DEMAND_SLOPE, FEATURES


def generate(
    firms: int, scenarios: int, nodes: int, seed: int = 0, features: Collection[str] = ()
) -> Game:
    """A market with the demand slope of the paper's case study, under Assumption 4.1.

    Costs are uniform in 13 to 15, node prices in 3000 to 6000 and node slopes in 500 to 3000.
    Intercepts follow a Beta(1.5, 2.5) over a range of 340, and the weights add up to 365.
    `features` names what else it has: any of `FEATURES`, or ``"all"``.
    """
    for name, value in (("firms", firms), ("scenarios", scenarios), ("nodes", nodes)):
        checked_option(name, value, least=1, whole=True)
    check_size(firms, scenarios)
    if nodes > LIMITS["firms"]:
        raise InputError(
            f"nodes is {nodes:,}, but at most {LIMITS['firms']:,} can have a firm. Use fewer."
        )
    for name in set(features) - {*FEATURES, "all"}:
        raise InputError(f"{shown(name)} is no feature. {suggestion(name, [*FEATURES, 'all'])}")
    # Each table and feature has its own stream, so that a market keeps the rest when one changes.
    random = np.random.default_rng(checked_option("seed", seed, least=0, whole=True))
    streams = random.spawn(3 + len(FEATURES))
    costs = streams[0].uniform(13, 15, firms).round(3)
    lowest = max(120.0, np.ceil((firms + 1) * costs.max() - costs.sum()) + 1)  # Lemma C.1
    intercepts = np.sort(lowest + 340 * streams[1].beta(1.5, 2.5, scenarios)).round(5)
    tariffs = streams[2].integers((3000, 500), (6000, 3000), (nodes, 2)).tolist()
    weight = round(365 / scenarios, 6)
    chosen = [name for name in FEATURES if name in features or "all" in features]
    rows = [
        {"name": f"t{t + 1}", "intercept": x, "weight": weight}
        for t, x in enumerate(intercepts.tolist())
    ]
    sellers = [
        {"name": f"f{n + 1}", "cost": cost, "node": f"v{n % nodes + 1}"}
        for n, cost in enumerate(costs.tolist())
    ]
    for (name, add), stream in zip(FEATURES.items(), streams[3:], strict=True):
        if name in chosen:
            add(stream, rows, sellers)
    having = f", with {', '.join(chosen)}" if chosen else ""
    return Game(
        name=f"market-{firms}x{scenarios}x{nodes}",
        description=f"A random gas-like market, from mlfg generate with seed {seed}{having}.",
        demand_slope=DEMAND_SLOPE,
        scenarios=rows,
        nodes={
            f"v{v + 1}": {"price": price, "slope": slope}
            for v, (price, slope) in enumerate(tariffs)
        },
        firms=sellers,
    )
