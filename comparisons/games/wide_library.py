"""The games of library category K: one for each field of a wider game, and a European year."""

import datetime
from typing import Any

import numpy as np

import pyomo_mlfg as mlfg

SEASONS = {
    "summer": {"intercept": 14, "weight": 2},
    "autumn": {"intercept": 22},
    "winter": {"intercept": 32},
}


def _small(name: str, about: str, firms: dict[str, dict[str, Any]], **fields: Any) -> mlfg.Game:
    """Three seasons and one node, unless `fields` say otherwise."""
    usual = {"scenarios": SEASONS, "nodes": {"A": {"price": 6, "slope": 0.5}}}
    return mlfg.Game(
        name=name,
        description=f"Our own: {about}.",
        category="K",
        demand_slope=1,
        firms={firm: {"node": "A"} | row for firm, row in firms.items()},
        **usual | fields,
    )


def small_games() -> list[mlfg.Game]:
    fringe = {"cost": 4, "node": None, "existing_capacity": 3, "max_capacity": 3, "conduct": 0}
    return [
        _small(
            "incumbent",
            "an incumbent holds more capacity than it would book, and an entrant books",
            {"old": {"cost": 2, "existing_capacity": 9}, "new": {"cost": 3}},
        ),
        _small(
            "bounded",
            "one firm may book less than it wants to, and one must book more, at a loss",
            {
                "capped": {"cost": 2, "max_capacity": 4},
                "free": {"cost": 3},
                "obliged": {"cost": 8, "min_capacity": 6},
            },
        ),
        _small(
            "rising-cost",
            "the firm with the lower cost has one that rises with its sales",
            {"steep": {"cost": 1, "cost_slope": 1}, "flat": {"cost": 3}},
        ),
        _small(
            "fringe",
            "a Cournot firm, one with half its market power, and a competitive fringe",
            {"major": {"cost": 2}, "minor": {"cost": 3, "conduct": 0.5}, "fringe": fringe},
        ),
        _small(
            "outage",
            "one firm can use only half of its capacity in winter",
            {"offshore": {"cost": 1, "availability": {"winter": 0.5}}, "onshore": {"cost": 3}},
        ),
        _small(
            "seasonal-cost",
            "one firm is cheap in summer and dear in winter",
            {
                "lng": {"cost": 3, "cost_shift": {"summer": -2, "winter": 5}},
                "pipeline": {"cost": 3},
            },
        ),
        _small(
            "unsorted",
            "demand is steepest when it is highest, so the scenarios have no common order",
            {"f1": {"cost": 2}, "f2": {"cost": 3}},
            scenarios={
                "summer": {"intercept": 14, "weight": 2, "slope": 0.5},
                "autumn": {"intercept": 22},
                "winter": {"intercept": 32, "slope": 2},
            },
        ),
        _small(
            "several-wide",
            "two Nash equilibria among three firms, beside a competitive fringe",
            {
                "f1": {"cost": 3, "existing_capacity": 2},
                "f2": {"cost": 3, "node": "B"},
                "f3": {"cost": 10, "node": "C"},
                "fringe": fringe,
            },
            scenarios={"summer": {"intercept": 33, "weight": 0.5}, "winter": {"intercept": 57}},
            nodes={
                "A": {"price": 13, "slope": 1},
                "B": {"price": 15, "slope": 1},
                "C": {"price": 4, "slope": 4},
            },
        ),
    ]


def european_year() -> mlfg.Game:
    """Made-up days: demand and the cost of LNG follow the cold; one pipeline rests in summer."""
    rng, index = np.random.default_rng(2025), np.arange(365)
    days = [datetime.date(2025, 1, 1) + datetime.timedelta(i) for i in range(365)]
    season = np.cos(2 * np.pi * (index - 18) / 365)
    cold = np.maximum(
        0.45 + 0.5 * season + np.convolve(rng.normal(0, 0.09, 371), np.ones(7) / 2, "valid"), 0
    )
    weekend = np.array([day.weekday() > 4 for day in days])
    intercepts = (88 + 75 * cold - 7 * weekend).round(1).tolist()
    slopes = (6.5 - 0.8 * cold + rng.normal(0, 0.2, 365)).round(2).tolist()
    names = [day.isoformat() for day in days]

    def lng_premium(swing: float) -> dict[str, float]:
        noise = np.convolve(rng.normal(0, 0.4, 378), np.ones(14) / 3, "valid")
        return dict(zip(names, (swing * season + noise).round(2).tolist(), strict=True))

    outage = {name: 0.4 for name in names if "2025-08-18" <= name <= "2025-09-21"}
    return mlfg.Game(
        name="europe",
        description="Our own: a made-up European year, with pipelines on long-term contracts, LNG "
        "at a seasonal cost, a summer outage and a domestic fringe.",
        category="K",
        units={"quantity": "TWh/day", "price": "€/MWh", "money": "M€"},
        scenarios=[
            {"name": name, "intercept": intercept, "slope": slope}
            for name, intercept, slope in zip(names, intercepts, slopes, strict=True)
        ],
        nodes={
            "north": {"price": 900, "slope": 250},
            "south": {"price": 1100, "slope": 300},
            "terminals": {"price": 700, "slope": 150},
        },
        firms={
            "north-pipeline": {
                "cost": 11,
                "node": "north",
                "existing_capacity": 2.6,
                "max_capacity": 3.6,
                "cost_slope": 1.5,
                "conduct": 0.6,
                "availability": outage,
            },
            "south-pipeline": {
                "cost": 14,
                "node": "south",
                "existing_capacity": 1.2,
                "max_capacity": 1.8,
                "cost_slope": 2,
                "conduct": 0.6,
            },
            "atlantic-lng": {
                "cost": 24,
                "node": "terminals",
                "existing_capacity": 0.8,
                "conduct": 0.3,
                "cost_shift": lng_premium(4),
            },
            "gulf-lng": {
                "cost": 21,
                "node": "terminals",
                "conduct": 0.5,
                "cost_shift": lng_premium(6),
            },
            "domestic": {
                "cost": 16,
                "existing_capacity": 1.1,
                "max_capacity": 1.1,
                "cost_slope": 4,
                "conduct": 0,
            },
        },
    )
