"""The equilibrium, the areas' prices, the welfare loss, and a sweep of one pipeline.

python -m examples.gas_year [--every 10] [--picture prices.png]
"""

import argparse

import pandas as pd

import pyomo_mlfg as mlfg

from .model import add_players, welfare_model


def draw(prices: pd.DataFrame, path: str) -> None:
    ax = prices.set_axis(pd.to_datetime(prices.index)).plot(figsize=(7, 4), linewidth=1)
    ax.set(xlabel="", ylabel="price [€/MWh]", title="The areas' prices in equilibrium")
    ax.legend(frameon=False, fontsize="small", loc="lower left", ncols=2)
    ax.figure.savefig(path, dpi=110, bbox_inches="tight")


def main(every: int = 1, picture: str | None = None) -> None:
    m = welfare_model(every)
    add_players(m)
    result = mlfg.solve(m)
    print(f"{m.local_name}, in {len(m.day)} days. {result.notes[0]}")
    result.equilibria[0].load(m)
    firms = pd.DataFrame({"booked": mlfg.table(m.booked), "profit": mlfg.table(m.firm[:].profit)})
    prices = mlfg.table(m.price).unstack("area", sort=False)
    print(f"\n{prices.agg(['min', 'mean', 'max']).round(1)}")
    if picture:
        draw(prices, picture)

    settings = {"pipe_capacity[Pyrenees]": [0.1, 0.2, 0.4, 0.8]}
    means = [m.mean_price["Iberia"], m.mean_price["France"]]
    sweep = mlfg.sweep(m, settings, columns=means, time_limit=15)
    optimum = mlfg.maximize_welfare(m, welfare=m.welfare)
    firms["planner books"] = mlfg.table(m.booked)
    print(f"\n{firms.round(2)}")
    print(f"\nStrategic booking costs {optimum.equilibrium_welfare[0].loss:,.0f} M€ a year.")
    shown = [*settings, "verdict", "booked[Maghreb]", "mean_price[Iberia]", "mean_price[France]"]
    print(f"\n{sweep[shown].round(2).to_string(index=False)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take one day in so many")
    parser.add_argument("--picture", help="draw the prices into this file")
    main(**vars(parser.parse_args()))
