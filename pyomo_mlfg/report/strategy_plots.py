"""Why a point is or is not an equilibrium: one firm's profit, and two firms' best responses."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..common.digits import figure
from ..common.errors import InputError, shown, suggestion
from ..common.numbers import Array, checked_option
from ..exact.point import Point
from ..exact.result import Result, points_of
from ..game.data import Game
from ..game.market import Market
from ..game.payoff import profits
from ..game.pieces import revenue_pieces
from ..game.response import best_response
from ..game.stage import stage_at
from .plot_inputs import check
from .style import BLUE, GREEN, GREY, LINE_COLOURS, ORANGE, RED, axes, axis_title, legend, plain
from .text import TITLES

_MOST_KINKS = 40
_MARKS: dict[str, dict[str, Any]] = {
    "nash": {"marker": "*", "markersize": 15, "color": "black"},
    "local_nash": {"marker": "o", "markersize": 10, "color": "black", "markerfacecolor": "none"},
    "nearest": {"marker": "x", "markersize": 8, "color": "black"},
}


def profit(game: Game, point: Point, firm: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A firm's profit over its own capacity, with its kinks and its best deviation from `point`.

    By default the firm is the one with the largest regret, or else the largest that has a choice.
    """
    check("profit", "game", game, Game)
    check("profit", "point", point, Point, of=game)
    market = Market.of(game)
    if firm is None:
        fixed = market.by_name(market.is_fixed)
        firm = (
            point.deviation.firm
            if point.deviation
            else max(point.capacity, key=lambda name: (not fixed[name], point.capacity[name]))
        )
    if firm not in market.names:
        raise InputError(
            f"firm is {shown(firm)}, which is not in the game. {suggestion(firm, market.names)}"
        )
    ax, n = axes(ax), market.names.index(firm)
    cournot = stage_at(market, market.capacities(point.capacity))
    present, best = cournot.capacity[n], best_response(cournot, n)
    level = profits(market, cournot.capacity, cournot.output)[n]
    price, bends = market.own_price(cournot.capacity, n)
    top = 1.5 * max(present, best.capacity) or market.most_capacity / (market.firms + 1) or 1.0
    # A firm that has no choice is shown around the capacity that it has.
    bottom, top = (0.0, top) if market.is_fixed[n] else (market.lower[n], min(top, market.upper[n]))
    edges, height, fall = revenue_pieces(cournot, n, [*bends, best.capacity], (0.0, top))

    def curve(z: Array) -> Array:
        earned = np.concatenate(
            ([0], (np.diff(edges) * (height - fall * (edges[1:] + edges[:-1]) / 2)).cumsum())
        )
        i = np.clip(edges.searchsorted(z, side="right") - 1, 0, len(height) - 1)
        values: Array = (
            earned[i]
            + (z - edges[i]) * (height[i] - fall[i] * (z + edges[i]) / 2)
            - np.maximum(z - market.existing[n], 0) * price(z)[0]
        )
        return values

    jumps = np.diff(height) - np.diff(fall) * edges[1:-1]
    real = (abs(jumps) > 1e-9 * abs(height).max()) & (edges[1:-1] >= bottom)
    kinks, convex = edges[1:-1][real], jumps[real] > 0
    title = "profit" if len(kinks) <= _MOST_KINKS else f"profit, with {len(kinks):,} kinks"
    entries: dict[str, Any] = {}
    money, quantity = game.units.get("money"), game.units.get("quantity")

    def draw(on: Axes, low: float, high: float, offset: float) -> Array:
        seen = (low <= kinks) & (kinks <= high)
        seen &= seen.sum() <= _MOST_KINKS
        grid = np.union1d(np.linspace(low, high, 400), [*kinks[seen], present, best.capacity])
        entries[title] = on.plot(grid, curve(grid) - offset, color=BLUE)[0]
        for chosen, marker, colour, name in (
            (~convex, "v", GREEN, "concave"),
            (convex, "^", ORANGE, "convex"),
        ):
            if len(at := kinks[seen & chosen]):
                entries[f"{name} kink"] = on.plot(at, curve(at) - offset, marker, color=colour)[0]
        entries[f"books {figure(present, quantity)}"] = on.plot(
            present, level - offset, "o", color="black"
        )[0]
        if deviates:
            mark = on.plot(
                best.capacity,
                level + best.gain - offset,
                "D",
                color=RED,
                markerfacecolor="none",
                markersize=9,
            )
            entries[f"gains {figure(best.gain, money, 3)} at {figure(best.capacity, quantity)}"] = (
                mark[0]
            )
        return curve(grid)

    deviates, move = bool(point.deviation and point.regret[firm] > 0), abs(best.capacity - present)
    values = draw(ax, bottom, top, 0.0)
    if deviates and move > 0 and best.gain < 0.05 * abs(level):  # too small to see at full scale
        close = ax.inset_axes((0.42, 0.12, 0.42, 0.36), title="gain, close up")
        low, high = sorted((present, best.capacity))
        draw(close, max(low - move / 3, bottom), min(high + move / 3, top), level)
        close.axhline(0, color=GREY, linewidth=0.5)
        close.tick_params(labelsize="x-small")
        close.locator_params(nbins=3)
        for text in (close.title, close.xaxis.get_offset_text(), close.yaxis.get_offset_text()):
            text.set_fontsize("x-small")
    for bound, name in ((market.lower[n], "lower"), (market.upper[n], "upper")):
        if 0 < bound <= top:
            entries[f"{name} bound"] = ax.axvline(
                bound, color=GREY, linestyle=":" if name == "lower" else "--"
            )
    if values.max() > 0:  # a steep booking price would otherwise flatten the part that matters
        least = max(values.min(), min(-0.3 * values.max(), level))
        ax.set_ylim(least - 0.03 * values.max(), 1.1 * values.max())
    ax.set(
        xlabel=axis_title(f"capacity of {firm}", game, "quantity"),
        ylabel=axis_title("profit", game, "money"),
    )
    ax.set_title(plain(f"Profit of {firm}, rivals fixed", 60))
    legend(ax, entries)
    return ax


def _response_curve(
    market: Market, firm: int, low: float, high: float
) -> tuple[Array, list[Array]]:
    """Rows (rival, own) with NaN at each jump, and the two ends of each jump."""

    def reply(rival: float) -> float:
        return float(
            best_response(
                stage_at(market, market.within_bounds(np.array([rival, rival]))), firm
            ).capacity
        )

    rivals = np.linspace(max(low, market.lower[1 - firm]), min(high, market.upper[1 - firm]), 120)
    replies = [reply(rival) for rival in rivals]
    # A jump goes against the trend, or is steeper than the steps beside it.
    steps = np.diff(replies)
    beside = np.minimum(abs(np.diff(steps, prepend=np.inf)), abs(np.diff(steps, append=np.inf)))
    rows, jumps = [(rivals[0], replies[0])], []
    for i, odd in enumerate(beside > 1e-3 * (high - low)):
        ends = [(rivals[i], replies[i]), (rivals[i + 1], replies[i + 1])]
        for _ in range(16 * odd):
            middle = (ends[0][0] + ends[1][0]) / 2
            value = reply(middle)
            ends[abs(value - ends[0][1]) > abs(value - ends[1][1])] = middle, value
        if odd and abs(ends[1][1] - ends[0][1]) > 5e-4 * (high - low):
            rows += [ends[0], (np.nan, np.nan), ends[1]]
            jumps.append(np.array(ends))
        rows.append((rivals[i + 1], replies[i + 1]))
    return np.array(rows), jumps


def _planar(paths: Any) -> dict[str, list[Array]]:
    """Each path as an array with two columns."""
    try:
        return {
            str(name): [
                np.array([(x, y) for x, y in route], float) for route in routes if len(route)
            ]
            for name, routes in ({} if paths is None else paths).items()
        }
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f"paths is {shown(paths)}, but must map each label to a list of paths, each a list of "
            "pairs of capacities."
        ) from None


def best_responses(
    game: Game,
    result: Result,
    *,
    paths: Mapping[str, Sequence[Sequence[Sequence[float]]]] | None = None,
    radius: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Both best-response curves of a two-firm game, with their jumps and the points of `result`.

    Parameters
    ----------
    paths
        For each label, paths of points, each point in the game's order of firms.
    radius
        The margin around the points, as a share of their largest capacity. By default it is small
        where there is no equilibrium, to show how the curves miss each other.
    """
    check("best_responses", "game", game, Game)
    check("best_responses", "result", result, Result, of=game)
    if radius is not None:
        radius = checked_option("radius", radius, least=0)
    planar = _planar(paths)
    if len(game.firms) != 2:
        raise InputError(
            f"The best-response plane needs two firms, and {shown(game.name)} has "
            f"{len(game.firms)}. Plot a firm's profit instead."
        )
    ax, market, names = axes(ax), Market.of(game), [firm.name for firm in game.firms]
    marked = np.array(
        [list(point.capacity.values()) for *_, point in points_of(result)] or [[0.0, 0.0]]
    )
    margin = (radius or (0.4 if result.equilibria else 0.15)) * (
        marked.max() or market.most_capacity or 1.0
    )
    low, high = np.maximum(marked.min(axis=0) - margin, 0), marked.max(axis=0) + margin
    entries: dict[str, Any] = {}
    for axis, colour in enumerate((BLUE, ORANGE)):
        rows, jumps = _response_curve(
            market, market.names.index(names[axis]), low[1 - axis], high[1 - axis]
        )
        order = [1 - axis, axis]
        entries[f"best response of {names[axis]}"] = ax.plot(
            *rows[:, order].T, color=colour, linewidth=2.5
        )[0]
        for jump in jumps:
            entries["jump"] = ax.plot(
                *jump[:, order].T,
                ":o",
                color=GREY,
                markersize=3,
                markerfacecolor=colour,
                markeredgecolor=colour,
            )[0]
    for i, (name, routes) in enumerate(planar.items()):
        colour = LINE_COLOURS[2:][i % 6]
        for route in routes:
            ax.plot(
                *route.T,
                "-" if i < 6 else "--",
                marker=".",
                color=colour,
                linewidth=0.8,
                markersize=3,
                alpha=0.8,
            )
            entries[name] = ax.plot(
                *route[-1], "sD^vP<>h"[i % 8], color=colour, markersize=7, markerfacecolor="none"
            )[0]
    for kind, _, point in points_of(result):
        entries[TITLES[kind]] = ax.plot(
            *point.capacity.values(), linestyle="", zorder=5, **_MARKS[kind]
        )[0]
    ax.set(xlim=(low[0] - 0.02 * margin, high[0]), ylim=(low[1] - 0.02 * margin, high[1]))
    ax.set_xlabel(axis_title(f"capacity of {names[0]}", game, "quantity"))
    ax.set_ylabel(axis_title(f"capacity of {names[1]}", game, "quantity"))
    ax.set_title(plain(f"Best responses in {game.name}", 60))
    legend(ax, entries)
    return ax
