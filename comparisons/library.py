"""Rebuild what is derived in data/: categories J and K, all results, the synthetic year.

python -m comparisons.library
"""

import datetime
from pathlib import Path

import numpy as np

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.files import write_files
from pyomo_mlfg.io.generator import generate
from pyomo_mlfg.io.json_file import json_text

from .games.wide_library import european_year, small_games

DATA = Path(__file__).parents[1] / "data"
LARGE = {
    "a weekly year": (12, 52, 4),
    "a daily year": (20, 365, 5),
    "many firms": (100, 365, 20),
    "an hourly year": (50, 8760, 10),
}


def large_instance(description: str) -> mlfg.Game:
    game = generate(*LARGE[description], seed=1)
    labels = {
        "name": game.name.replace("market", "large"),
        "category": "J",
        "description": f"Our own: {description}, from mlfg generate with seed 1.",
    }
    return mlfg.Game.from_dict(game.to_dict() | labels)


def synthetic_year() -> dict[str, str]:
    """Made-up daily demand as a German export, and prices as an English one, each with a gap."""
    rng = np.random.default_rng(2025)
    days = [datetime.date(2025, 1, 1) + datetime.timedelta(i) for i in range(365)]
    weather = np.convolve(rng.normal(0, 0.09, 371), np.ones(7) / 2, "valid")
    cold = np.maximum(0.45 + 0.55 * np.cos(2 * np.pi * (np.arange(365) - 18) / 365) + weather, 0.02)
    homes = 120_000 + 1_150_000 * cold
    industry = (620_000 + 260_000 * cold) * np.array(
        [0.86 if day.weekday() > 4 else 1 for day in days]
    )
    prices = 21 + 9 * cold + np.convolve(rng.normal(0, 0.5, 374), np.ones(10) / 2, "valid")
    demand = ["Synthetic daily gas demand;;", "Gastag;Haushalte [MWh];Industrie [MWh]"]
    for i, day in enumerate(days):
        cells = [f"{value:,.0f}".replace(",", ".") for value in (homes[i], industry[i])]
        demand.append(f"{day:%d.%m.%Y};{cells[0]};{'' if i == 200 else cells[1]}")
    quotes = ["date,price [EUR/MWh]"] + [
        f"{day},{'n/a' if i == 358 else f'{prices[i]:.2f}'}" for i, day in enumerate(days)
    ]
    return {"demand.csv": "\n".join(demand) + "\n", "prices.csv": "\n".join(quotes) + "\n"}


def main() -> None:
    for game in (*map(large_instance, LARGE), *small_games(), european_year()):
        mlfg.save(game, DATA / f"{game.name}.json")
    write_files({DATA / "year" / name: text for name, text in synthetic_year().items()})
    for path in sorted(DATA.glob("*.json")):
        game = mlfg.load(path)
        # Section 6.2 lists the time and the calls of Algorithm 1, which J and K are beyond.
        result = mlfg.solve(game, "search" if game.category in "JK" else "enumeration")
        write_files({DATA / "results" / path.name: json_text(result.to_dict())})
        print(f"{game.category} {result!r}"[:150])


if __name__ == "__main__":
    main()
