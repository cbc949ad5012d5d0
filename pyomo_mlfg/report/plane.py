"""The plane of two players' best responses, with their jumps, for either kind of game."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..common.errors import InputError, shown
from ..common.numbers import Array
from .style import BLUE, GREY, LINE_COLOURS, ORANGE, legend, plain
from .text import TITLES

_MARKS: dict[str, dict[str, Any]] = {
    "nash": {"marker": "*", "markersize": 15, "color": "black"},
    "local_nash": {"marker": "o", "markersize": 10, "color": "black", "markerfacecolor": "none"},
    "nearest": {"marker": "x", "markersize": 8, "color": "black"},
}


class Plane(NamedTuple):
    game: str
    #: By axis: the player, the title, and further down its bounds.
    names: list[str]
    labels: list[str]
    #: Each is a kind of point, and where it is.
    marks: list[tuple[str, Array]]
    lower: Array
    upper: Array
    #: How large a choice usually is.
    scale: float
    #: From an axis and the rival's choice, the best response; and how many of these make a curve.
    reply: Callable[[int, float], float]
    samples: int


def _response_curve(plane: Plane, axis: int, low: float, high: float) -> tuple[Array, list[Array]]:
    """Rows (rival, own) with NaN at each jump, and the two ends of each jump."""
    reply, ends_of_rival = (
        partial(plane.reply, axis),
        (plane.lower[1 - axis], plane.upper[1 - axis]),
    )
    rivals = np.linspace(max(low, ends_of_rival[0]), min(high, ends_of_rival[1]), plane.samples)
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


def checked_paths(paths: Any) -> dict[str, list[Array]]:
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


def _draw_paths(ax: Axes, planar: dict[str, list[Array]]) -> dict[str, Any]:
    entries = {}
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
    return entries


def draw_plane(ax: Axes, plane: Plane, paths: dict[str, list[Array]], radius: float | None) -> Axes:
    marked = np.array([place for _, place in plane.marks] or [np.zeros(2)])
    has_equilibrium = any(kind == "nash" for kind, _ in plane.marks)
    margin = (radius or (0.4 if has_equilibrium else 0.15)) * (
        abs(marked).max() or plane.scale or 1.0
    )
    low = np.maximum(marked.min(axis=0) - margin, np.minimum(plane.lower, 0))
    high, entries = marked.max(axis=0) + margin, dict[str, Any]()
    for axis, colour in enumerate((BLUE, ORANGE)):
        (rows, jumps), order = (
            _response_curve(plane, axis, low[1 - axis], high[1 - axis]),
            [1 - axis, axis],
        )
        entries[f"best response of {plane.names[axis]}"] = ax.plot(
            *rows[:, order].T, color=colour, linewidth=2.5
        )[0]
        for jump in jumps:
            ends: dict[str, Any] = {
                "markersize": 3,
                "markerfacecolor": colour,
                "markeredgecolor": colour,
            }
            entries["jump"] = ax.plot(*jump[:, order].T, ":o", color=GREY, **ends)[0]
    entries |= _draw_paths(ax, paths)
    for kind, place in plane.marks:
        entries[TITLES[kind]] = ax.plot(*place, linestyle="", zorder=5, **_MARKS[kind])[0]
    ax.set(xlim=(low[0] - 0.02 * margin, high[0]), ylim=(low[1] - 0.02 * margin, high[1]))
    ax.set(xlabel=plane.labels[0], ylabel=plane.labels[1])
    ax.set_title(plain(f"Best responses in {plane.game}", 60))
    legend(ax, entries)
    return ax
