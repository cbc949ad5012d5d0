"""Made-up markets with areas, pipelines, storage and several units for each firm."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from pyomo_mlfg.io.networks import MOST_CAPACITY, Link, Market, Store, Unit, add_players

KINDS = "cournot", "takers", "storage", "inelastic"


def market(
    seed: int, firms: int, units: int, areas: int, periods: int, kind: str = "cournot"
) -> Market:
    """With one area the units are technologies; with more, each is an entry point in some area.

    ``storage`` is Cournot with a store in area 0. ``inelastic`` has price takers, a fixed load and
    a price cap.
    """
    random, slopes, store = np.random.default_rng(seed), None, None
    season = 1 + 0.35 * np.cos(2 * np.pi * np.arange(periods) / periods)
    swing = season * random.lognormal(0, 0.12, periods)
    swing = swing * random.lognormal(0, 0.06, (areas, periods))
    level = random.uniform(70, 110, areas)[:, None]
    if kind == "inelastic":
        level = 0.6 * level
    else:
        slopes = random.uniform(0.7, 1.4, areas).round(3).tolist()
    if kind == "storage":
        store = Store(round(periods * random.uniform(1.5, 3), 1), round(random.uniform(1, 3), 2))
    plants = [unit for n in range(firms) for unit in _units(random, n, units, areas)]
    demand = (level * swing).round(2).tolist()
    return Market(kind, demand, slopes, plants, _links(random, areas), store)


def _units(random: np.random.Generator, firm: int, count: int, areas: int) -> list[Unit]:
    units = []
    for k, area in enumerate(random.choice(areas, count, replace=count > areas).tolist()):
        share = k / max(count - 1, 1)
        if areas == 1:
            costs = 8 + 45 * share, 24 * (1 - share) ** 2.2 + 1.5
        else:
            costs = random.uniform(10, 25), random.uniform(8, 16)
        units.append(Unit(firm, area, *(round(c * random.uniform(0.95, 1.05), 2) for c in costs)))
    return units


def _links(random: np.random.Generator, areas: int) -> list[Link]:
    """A ring, and chords across a large one."""
    ends = [(a, (a + 1) % areas) for a in range(areas if areas > 2 else areas - 1)]
    ends += [(a, a + areas // 2) for a in range(0, areas // 2, 2) if areas > 4]
    links = []
    for a, b in ends:
        toll, capacity = round(random.uniform(0.5, 3), 2), round(random.uniform(5, 25), 1)
        links += [Link(a, b, toll, capacity), Link(b, a, toll, capacity)]
    return links


def players(data: Market, upper: float | None = MOST_CAPACITY) -> Any:
    """The market in Pyomo."""
    add_players(model := pyo.ConcreteModel(), data, upper)
    return model
