"""Made-up power markets, in which solar, wind and gas firms take turns."""

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.numbers import Array

YEAR = 8760
#: By technology: the booking price of its node, and that price's slope.
TARIFFS = {"solar": (50_000, 300), "wind": (120_000, 600), "gas": (70_000, 200)}


def _weather(rng: np.random.Generator, hours: int) -> Array:
    """A slow autoregression from 0, with a variance of about 1."""
    shocks = rng.standard_normal(hours)
    shocks[0] = 0
    state: Array = lfilter([0.31], [1, -0.95], shocks)
    return state


def power_market(
    firms: int, hours: int, seed: int, takers: Collection[str] = (), is_free: bool = False
) -> mlfg.Game:
    """Fewer hours than a year has are spread over its days and its times of day.

    `takers` are technologies. If capacity `is_free`, each firm has an upper bound instead.
    """
    rng, steps = np.random.default_rng(seed), np.arange(hours)
    hour = steps if hours == YEAR else steps * (YEAR // hours) + 7 * steps % 24
    season, names = np.cos(2 * np.pi * hour / YEAR), [f"h{step}" for step in steps]
    daily = np.sin(2 * np.pi * (hour - 8) / 24)
    load = 1 + 0.15 * season + 0.12 * daily + 0.04 * rng.standard_normal(hours)
    daylight = np.maximum(np.sin(np.pi * (hour % 24 - 6) / 12), 0) * (0.65 - 0.25 * season)
    common_wind = _weather(rng, hours)

    def profile(shares: Array) -> dict[str, Any]:
        return {"cost": 0, "availability": dict(zip(names, shares.round(3).tolist(), strict=True))}

    def firm(n: int) -> dict[str, Any]:
        technology = list(TARIFFS)[n % 3]
        if technology == "solar":
            fields = profile(daylight * rng.uniform(0.6, 1, hours))
        elif technology == "wind":
            fields = profile(expit(1.3 * common_wind + 0.6 * _weather(rng, hours) - 0.8))
        else:
            fields = {"cost": round(55 + 30 * rng.random(), 1)}
        fields |= {"conduct": 0} if technology in takers else {}
        fields |= {"max_capacity": round(rng.uniform(3, 14), 1)} if is_free else {}
        return {"name": f"{technology}{n}", "node": technology} | fields

    return mlfg.Game(
        demand_slope=3,
        scenarios={
            name: {"intercept": round(260 * level, 1), "weight": YEAR / hours}
            for name, level in zip(names, load.tolist(), strict=True)
        },
        nodes={
            technology: {"price": 0} if is_free else {"price": price, "slope": slope}
            for technology, (price, slope) in TARIFFS.items()
        },
        firms=[firm(n) for n in range(firms)],
    )


def spare_capacity(seed: int) -> mlfg.Game:
    """Six firms in two scenarios, with free capacity that many of them need not use up."""
    rng = np.random.default_rng(seed)
    return mlfg.Game(
        demand_slope=3,
        scenarios={
            name: {"intercept": int(rng.integers(least, least + 100))}
            for name, least in (("low", 100), ("high", 200))
        },
        nodes={"A": {"price": 0}},
        firms={
            f"f{n}": {"node": "A", "cost": int(cost), "max_capacity": round(rng.uniform(5, 60), 1)}
            for n, cost in enumerate(rng.integers(0, 30, 6))
        },
    )
