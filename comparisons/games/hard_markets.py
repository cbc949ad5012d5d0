"""Markets that are slow for their size, each made from a seed."""

from collections.abc import Callable
from typing import Any

import numpy as np

import pyomo_mlfg as mlfg
from pyomo_mlfg.io.generator import generate

Change = Callable[[int, dict[str, Any], np.random.Generator], dict[str, Any]]


def _varied(size: tuple[int, int, int], **changes: Change) -> Callable[[int], mlfg.Game]:
    def make(seed: int) -> mlfg.Game:
        data, rng = generate(*size, seed).to_dict(), np.random.default_rng(seed)
        tables = {
            t: [row | change(i, row, rng) for i, row in enumerate(data[t])]
            for t, change in changes.items()
        }
        return mlfg.Game.from_dict(data | tables)

    return make


HARD = {
    "plain, 20 × 365 × 5": _varied((20, 365, 5)),
    "costs within 1e-6, 50 × 52 × 1": _varied(
        (50, 52, 1), firms=lambda i, row, rng: {"cost": round(14 + 1e-6 * rng.random(), 12)}
    ),
    "equal firms at own nodes, 60 × 6 × 60": _varied(
        (60, 6, 60), firms=lambda *_: {"cost": 14}, nodes=lambda *_: {"price": 4000, "slope": 900}
    ),
    "scenarios 1e-9 apart, 20 × 100 × 4": _varied(
        (20, 100, 4),
        scenarios=lambda i, row, rng: {"intercept": (150, 200, 300, 400)[i // 25] + i * 1e-9},
    ),
    "scenarios one double apart, 40 × 12 × 4": _varied(
        (40, 12, 4),
        scenarios=lambda i, row, rng: {"intercept": (150, 200, 300, 400)[i // 3] * (1 + i * 3e-16)},
    ),
    "smoothing 1e-12, 20 × 365 × 5": _varied(
        (20, 365, 5),
        nodes=lambda i, row, rng: {
            "slope": 100 * row["slope"],
            "technical_capacity": round(rng.uniform(0.4, 1), 4),
            "smoothing": 1e-12,
        },
    ),
    "many nodes, 300 × 365 × 300": _varied((300, 365, 300)),
    "costs from 5 to 80, 20 × 365 × 5": _varied(
        (20, 365, 5), firms=lambda i, row, rng: {"cost": round(rng.uniform(5, 80), 3)}
    ),
    "a slope that falls from day to day, 20 × 365 × 5": _varied(
        (20, 365, 5), scenarios=lambda i, row, rng: {"slope": round(80 - i / 15, 4)}
    ),
}
