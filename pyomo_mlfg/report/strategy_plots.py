"""Why a point is or is not an equilibrium: one firm's profit, and two firms' best responses."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..common.digits import figure
from ..common.errors import InputError, shown, suggestion
from ..common.numbers import Array, checked_option
from ..common.terminal import showing_progress
from ..exact.point import Point
from ..exact.result import Result, points_of
from ..game.data import Game
from ..game.market import Market
from ..game.payoff import profits
from ..game.pieces import revenue_pieces
from ..game.response import best_response
from ..game.stage import stage_at
from ..players.result import PlayersResult
from ..players.verdict import Verdict
from . import players_plots
from .plane import Plane, checked_paths, draw_plane
from .plot_inputs import Players, check
from .style import (
    BLUE,
    DEVIATION,
    GREEN,
    GREY,
    ORANGE,
    axes,
    axis_title,
    close_up,
    legend,
    plain,
)

_MOST_KINKS, _RESPONSES = 40, 120


def profit(game: Any, point: Any, firm: Any = None, *, ax: Axes | None = None) -> Axes:
    """A firm's profit over its own capacity, with its kinks and its best deviation from `point`.

    By default the firm is the one with the largest regret, or else the largest that has a choice.
    For players it is a leader, whose objective is drawn along each of its Vars, or one such Var.
    """
    check("profit", "game", game, Game, Players)
    if isinstance(game, Game):
        check("profit", "point", point, Point, of=game)
        return _firm_profit(game, point, firm, ax)
    check("profit", "point", point, Verdict)
    with showing_progress("Drawing"):
        return players_plots.profit(game, point, firm, ax)


def _firm_profit(game: Game, point: Point, firm: str | None, ax: Axes | None) -> Axes:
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
            mark = on.plot(best.capacity, level + best.gain - offset, **DEVIATION)
            entries[f"gains {figure(best.gain, money, 3)} at {figure(best.capacity, quantity)}"] = (
                mark[0]
            )
        return curve(grid)

    deviates, move = bool(point.deviation and point.regret[firm] > 0), abs(best.capacity - present)
    values = draw(ax, bottom, top, 0.0)
    if deviates and move > 0 and best.gain < 0.05 * abs(level):
        low, high = sorted((present, best.capacity))
        draw(close_up(ax), max(low - move / 3, bottom), min(high + move / 3, top), level)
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


def best_responses(
    game: Any,
    result: Any,
    *,
    paths: Mapping[str, Sequence[Sequence[Sequence[float]]]] | None = None,
    radius: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Both best-response curves of a two-firm game, with their jumps and the points of `result`.

    A model of players needs two leaders with one free Var each.

    Parameters
    ----------
    paths
        For each label, paths of points, each point in the game's order of firms.
    radius
        The margin around the points, as a share of their largest capacity. By default it is small
        where there is no equilibrium, to show how the curves miss each other.
    """
    check("best_responses", "game", game, Game, Players)
    if radius is not None:
        radius = checked_option("radius", radius, least=0)
    planar = checked_paths(paths)
    with showing_progress("Drawing"):
        if isinstance(game, Game):
            check("best_responses", "result", result, Result, of=game)
            plane = _plane_of(game, result)
        else:
            check("best_responses", "result", result, PlayersResult)
            plane = players_plots.plane_of(game, result)
        return draw_plane(axes(ax), plane, planar, radius)


def _plane_of(game: Game, result: Result) -> Plane:
    if len(game.firms) != 2:
        raise InputError(
            f"The best-response plane needs two firms, and {shown(game.name)} has "
            f"{len(game.firms)}. Plot a firm's profit instead."
        )
    market, names = Market.of(game), [firm.name for firm in game.firms]
    order = [market.names.index(name) for name in names]

    def reply(axis: int, rival: float) -> float:
        stage = stage_at(market, market.within_bounds(np.array([rival, rival])))
        return float(best_response(stage, order[axis]).capacity)

    labels = [axis_title(f"capacity of {name}", game, "quantity") for name in names]
    marks = [
        (kind, np.array(list(point.capacity.values()))) for kind, _, point in points_of(result)
    ]
    lower, upper = market.lower[order], market.upper[order]
    return Plane(
        game.name, names, labels, marks, lower, upper, market.most_capacity, reply, _RESPONSES
    )
