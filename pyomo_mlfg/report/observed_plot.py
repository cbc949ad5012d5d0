"""The model's prices against the observed ones."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from ..exact.point import Point
from ..game.data import Game
from ..game.observations import scenario_times
from .style import BLUE, ORANGE, axes, axis_title, legend

#: With more scenarios than this, the lines are daily means before a band of each day's range.
_MOST_POINTS = 1200


def observed_prices(game: Game, point: Point, *, ax: Axes | None = None) -> Axes:
    """Over the calendar; if the scenarios are named for no times, in their order."""
    ax, times, entries = axes(ax), scenario_times(game), dict[str, Any]()
    seen = [None if t.observed_price is None else float(t.observed_price) for t in game.scenarios]
    prices = pd.DataFrame(
        {"observed": seen, "model": list(point.price.values())},
        index=times or range(1, len(seen) + 1),
        dtype=float,
    ).sort_index(kind="stable")
    is_daily = (
        bool(times) and len(prices) > _MOST_POINTS and pd.Index(times).normalize().has_duplicates
    )
    for name, colour in (("observed", ORANGE), ("model", BLUE)):
        line = prices[name]
        if is_daily:
            days = line.resample("D")
            line = days.mean()
            ax.fill_between(
                line.index, days.min(), days.max(), color=colour, alpha=0.25, linewidth=0
            )
        marker = "o" if len(line) < 60 else ""
        entries[name] = ax.plot(
            line.index, line, color=colour, linewidth=1.2, marker=marker, markersize=3
        )[0]
    if times:
        ax.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=6))  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
    else:
        ax.locator_params(axis="x", integer=True)
    ax.set(
        xlabel="day, with the mean and the range of its prices"
        if is_daily
        else "date"
        if times
        else "scenario",
        ylabel=axis_title("price", game, "price"),
        title="Model against observed prices",
    )
    legend(ax, entries)
    return ax
