"""The pictures of a model of players: a leader's objective, and the plane of two leaders."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..common.digits import figure
from ..common.errors import InputError, listed
from ..common.numbers import Array
from ..common.progress import report, unreported
from ..players.curves import Curve, Curves
from ..players.result import PlayersResult
from ..players.verdict import Verdict
from .plane import Plane
from .style import DEVIATION, GREY, LINE_COLOURS, RED, axes, close_up, legend, plain

#: The rival's values at which a best response is found. Each takes a global search.
_RESPONSES = 40


def curves_of(plot: str, model: Any, *points: Verdict) -> Curves:
    curves = Curves(model, f"plots.{plot}")
    for point in (point for point in points if list(point.capacity) != curves.names):
        raise InputError(
            f"plots.{plot} got a point of another game: its leaders' Vars are "
            f"{listed(point.capacity)}, and those of {model.name} are {listed(curves.names)}."
        )
    if not curves.names:
        raise InputError(f"plots.{plot} needs a leader with a free Var, and {model.name} has none.")
    return curves


def profit(model: Any, point: Verdict, firm: Any, ax: Axes | None) -> Axes:
    curves = curves_of("profit", model, point)
    if firm is None:
        firm = (
            point.deviation.firm
            if point.deviation
            else curves.leaders[curves.chosen(curves.names[0])[0]]
        )
    leader, own = curves.chosen(firm)
    if not 0 < len(own) <= len(LINE_COLOURS):
        raise InputError(
            f"{curves.leaders[leader]} has {len(own)} free Vars, and one picture takes 1 to "
            f"{len(LINE_COLOURS)}. Name one Var as firm."
        )
    if point.objective[curves.leaders[leader]] is None:
        raise InputError("plots.profit needs a point that the followers can answer. See its notes.")
    return draw_profit(curves, point, leader, own, ax=ax)


def draw_profit(
    curves: Curves, point: Verdict, leader: int, own: list[int], ax: Axes | None
) -> Axes:
    """One line for each of these Vars."""
    ax, name, entries = axes(ax), curves.leaders[leader], dict[str, Any]()
    level, move = point.objective[name], point.deviation
    assert level is not None
    for j, colour in zip(own, LINE_COLOURS, strict=False):
        curve, here = curves.along_var(point, leader, j), point.capacity[curves.names[j]]
        style = "o" if curves.numeric.is_integer[j] else "-"
        entries[curves.names[j] if len(own) > 1 else "objective"] = ax.plot(
            *curve, style, color=colour
        )[0]
        mark = ax.plot(here, level, "o", color="black", zorder=3)[0]
    entries[f"chooses {figure(here, digits=5)}" if len(own) == 1 else "the point"] = mark
    if move and move.firm == name:
        gain = f"gains {figure(point.regret[name], digits=3)}"
        if len(move.capacity) == 1:
            there = move.capacity[curves.names[own[0]]]
            entries[f"{gain} at {figure(there, digits=5)}"] = _deviation(
                ax, curve, (here, level), (there, move.objective)
            )
        else:
            entries[f"{gain} by its best move"] = ax.axhline(
                move.objective, color=RED, linestyle="--"
            )
    ax.set_xlabel(plain(curves.names[own[0]] if len(own) == 1 else "one variable at a time", 60))
    return _finished(ax, name, entries)


def draw_deviation(curves: Curves, point: Verdict, ax: Axes | None) -> Axes:
    assert point.deviation is not None
    ax, name, curve = axes(ax), point.deviation.firm, curves.along_deviation(point)
    level = point.objective[name]
    assert level is not None
    entries = {
        "objective": ax.plot(*curve, color=LINE_COLOURS[0])[0],
        "the point": ax.plot(0, level, "o", color="black")[0],
        f"gains {figure(point.regret[name], digits=3)}": ax.plot(
            1, point.deviation.objective, **DEVIATION
        )[0],
    }
    ax.set_xlabel("share of the way to its best move")
    return _finished(ax, name, entries)


def _deviation(
    ax: Axes, curve: Curve, here: tuple[float, float], there: tuple[float, float]
) -> Any:
    """Its mark. A gain that is too small to see at full scale also gets a picture of its own."""
    (x, level), (moved, reached) = here, there
    is_near = abs(curve.along - (x + moved) / 2) <= 5 / 6 * abs(moved - x)
    height = np.nanmax(curve.objective, initial=level) - np.nanmin(curve.objective, initial=level)
    if x != moved and abs(reached - level) < 0.05 * height:
        close = close_up(ax, at_top=reached < level)
        close.plot(
            curve.along[is_near],
            abs(reached - level) / (reached - level) * (curve.objective[is_near] - level),
            color=LINE_COLOURS[0],
        )
        close.plot(x, 0, "o", color="black")
        close.plot(moved, abs(reached - level), **DEVIATION)
    return ax.plot(moved, reached, **DEVIATION)[0]


def _finished(ax: Axes, leader: str, entries: dict[str, Any]) -> Axes:
    ax.set_ylabel("objective")
    ax.set_title(plain(f"Objective of {leader}, rivals fixed", 45))
    ax.grid(axis="y", color=GREY, alpha=0.15)
    legend(ax, entries)
    return ax


def plane_of(model: Any, result: PlayersResult) -> Plane:
    points = [("nash", point) for point in result.equilibria]
    points += [] if result.nearest is None else [("nearest", result.nearest)]
    curves = curves_of("best_responses", model, *(point for _, point in points))
    if list(map(len, curves.numeric.own)) != [1, 1]:
        raise InputError(
            f"The best-response plane needs two leaders with one free Var each, and {model.name} "
            f"has {listed(curves.names)}. Plot a leader's profit instead."
        )
    marks = [(kind, np.array(list(point.capacity.values()))) for kind, point in points]

    def reply(axis: int, rival: float) -> float:
        values: Array = marks[0][1].copy() if marks else np.zeros(2)
        values[1 - axis] = rival
        report(f"Best responses of {curves.leaders[axis]}")
        with unreported():
            return float(curves.response(values, axis)[axis])

    labels = [plain(name, 60) for name in curves.names]
    return Plane(
        model.local_name,
        curves.leaders,
        labels,
        marks,
        curves.lower,
        curves.upper,
        float(curves.size.max()),
        reply,
        _RESPONSES,
    )
