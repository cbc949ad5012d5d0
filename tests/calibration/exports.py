"""Made-up tables in the forms of operators' exports."""

import numpy as np
import pandas as pd


def local_times(first, last, step="h"):
    return pd.date_range(first, last, freq=step, tz="Europe/Berlin", inclusive="left")


def smard(times, header, values):
    """Local times without an offset, so that an hour is missing in March and repeats in October."""
    ends, marks = times + (times[1] - times[0]), str.maketrans(",.", ".,")
    rows = (
        f"{start:%d.%m.%Y %H:%M};{end:%d.%m.%Y %H:%M};{f'{value:,.2f}'.translate(marks)}"
        for start, end, value in zip(times, ends, values, strict=True)
    )
    return "\ufeff" + "\n".join([f"Datum von;Datum bis;{header} Berechnete Auflösungen", *rows])


def power_year():
    """The hours of 2025 with their load in MWh, and a price that is sometimes negative."""
    times, random = local_times("2025-01-01", "2026-01-01"), np.random.default_rng(0)
    season, day = np.cos(2 * np.pi * times.day_of_year / 365), np.sin(np.pi * times.hour / 24) ** 2
    load = np.array(45_000 + 6_000 * season + 14_000 * day) + random.normal(0, 1_500, len(times))
    price = (load - 28_000) / 300 + random.normal(0, 15, len(times))
    return times, load.round(2), price.round(2)


POWER = {
    "units": {"quantity": "GW", "price": "€/MWh", "money": "k€"},
    "demand_slope": 1,
    "scenarios": {"any": {"intercept": 100}},
    "nodes": {"grid": {"price": 60_000, "slope": 500}},
    "firms": {name: {"cost": 30 + 4 * k, "node": "grid"} for k, name in enumerate("ABCDE")},
}


def observed(game, kind):
    return [float(getattr(scenario, f"observed_{kind}")) for scenario in game.scenarios]


QUANTITY = (
    "date,H,L\n2023-01-12,750000,250000\n2023-01-13,1500000,500000\n2023-02-01,2998500,1500\n"
)
PRICE = "date,price\n2023-01-12,19.5\n2023-01-13,30.25\n2023-02-01,40.25\n"
