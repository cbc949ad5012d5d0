"""The picture of a sweep. No line crosses a setting with no equilibrium, or with several."""

import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from ..common.errors import InputError, shown, suggestion
from ..common.numbers import Array
from ..game.data import Game
from ..sweeps.settings import best_settings, fields_of, is_of_players
from .plot_inputs import check
from .style import BLUE, GREY, LINE_COLOURS, ORANGE, RED, axes, axis_title, legend, plain

_UNITS = {
    "quantity": ("capacity", "technical_capacity", "smoothing"),
    "money": ("welfare", "optimal_welfare", "loss", "profit", "regret"),
    "price": ("intercept", "cost", "cost_shift", "mean_price", "lowest_price", "highest_price"),
}
_SHADES: dict[str, dict[str, Any]] = {
    "no equilibrium": {"facecolor": "#e2e2e2", "hatch": "//"},
    "several equilibria": {"facecolor": "#fbeccb", "hatch": ".."},
    "undecided": {"facecolor": "#f3dfea", "hatch": "xx"},
}


def _title(name: str, game: Game | None) -> str:
    parts = name.split(".")
    kind = next(
        (kind for kind, fields in _UNITS.items() if parts[0] in fields or parts[-1] in fields),
        "price" if parts[0] == "price" else "",
    )
    words = (
        f"{parts[-1]} of {'.'.join(parts[1:-1])}"
        if parts[0] in ("nodes", "firms", "scenarios")
        else name
    )
    return axis_title(words.replace("_", " "), game, kind)


def _cases(table: pd.DataFrame) -> pd.DataFrame:
    """The first row of each setting, with its `case`: "" where there is just one equilibrium."""
    first = table.drop_duplicates(fields_of(table))
    if is_of_players(table):  # no list is proved, so one equilibrium says all that is known
        cases = {"no_equilibrium": "no equilibrium", "undecided": "undecided", "equilibrium": ""}
        return first.assign(case=first["status"].map(cases))
    several = (first["equilibria"] > 1) | (
        (first["status"] == "equilibrium") & first["isolated"].eq(False)
    )
    tests = [first["status"] == "no_equilibrium", several, ~first["complete"].astype(bool)]
    return first.assign(case=np.select(tests, list(_SHADES), ""))


def _without_indices(name: str) -> str:
    return re.sub(r"\[('[^']*'|[^]])*]", "", name)


def _first_group(table: pd.DataFrame) -> str:
    """For players: the first column of values, or over one field all that are named like it."""
    name = str(table.columns[table.columns.get_loc("relative_regret") + 1])
    name = "relative_regret" if name == "notes" else name
    return _without_indices(name) if len(fields_of(table)) == 1 else name


def _columns(table: pd.DataFrame, column: str) -> list[str]:
    """That of this name; or over one field, all of its kind."""
    if column in table.columns or len(fields := fields_of(table)) > 1:
        return [column] if column in table.columns else []
    if is_of_players(table):
        others = (name for name in table if name not in fields)
        return [name for name in others if f".{_without_indices(name)}".endswith(f".{column}")]
    return [name for name in table if name.startswith(f"{column}.")]


def _edges(values: Array) -> Array:
    gaps = np.diff(values) if len(values) > 1 else np.array([abs(values[0]) / 10 or 1])
    return np.concatenate(
        ([values[0] - gaps[0] / 2], values + np.append(gaps, gaps[-1])[: len(values)] / 2)
    )


def sweep(
    table: pd.DataFrame,
    column: str = "welfare",
    *,
    game: Game | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One column of the table of `mlfg.sweep`: a line over one field, or a map over two.

    Over one field, ``"capacity"``, ``"profit"`` or ``"booking_price"`` draws all those columns.
    `game` supplies the units. For players, a name without indices draws all its entries, and
    without a column ``welfare`` the leaders' first Vars are drawn.
    """
    check("sweep", "table", table, pd.DataFrame)
    if game is not None:
        check("sweep", "game", game, Game)
    fields = fields_of(table)
    if is_of_players(table) and column == "welfare" and column not in table:
        column = _first_group(table)
    columns = _columns(table, column)
    if not columns:
        raise InputError(
            f"column is {shown(column)}, which the table does not have. "
            f"{suggestion(column, table.columns)}"
        )
    ax = axes(ax)

    def title(name: str) -> str:
        return plain(name) if is_of_players(table) else _title(name, game)

    entries = (
        _lines(ax, table, columns) if len(fields) == 1 else _map(ax, table, column, title(column))
    )
    best = best_settings(table)
    if column == "welfare" and not best.empty:
        height = best[[*fields, column][1]]
        entries["highest welfare"] = ax.plot(
            best[fields[0]],
            height,
            "*",
            color=RED,
            markersize=11,
            markeredgecolor="white",
            markeredgewidth=0.5,
        )[0]
    ax.set(xlabel=title(fields[0]), ylabel=title([*fields, column][1]))
    if entries:
        legend(ax, entries)
    return ax


def _lines(ax: Axes, table: pd.DataFrame, columns: list[str]) -> dict[str, Any]:
    field, cases, entries = fields_of(table)[0], _cases(table), dict[str, Any]()
    values = cases[field].to_numpy()
    edges, plain_case = _edges(values), (cases["case"] == "").to_numpy()
    aside = table[table[field].isin(values[~plain_case])]
    many, is_booking = len(columns) > len(LINE_COLOURS), not is_of_players(table)
    if not is_booking:
        aside = aside.assign(kind="nearest")
    for i, name in enumerate(columns):
        colour = BLUE if many else LINE_COLOURS[i]
        line = ax.plot(
            values,
            cases[name].where(plain_case),
            ".-",
            color=colour,
            linewidth=0.6 if many else 1.5,
            markersize=2 if many else 5,
        )[0]
        label = name.partition(".")[2] if is_booking else name * (len(columns) > 1)
        entries[f"each of {len(columns)}" if many else label or "equilibrium"] = line
        for kind, marker in (("nash", "o"), ("nearest", "x")):
            rows = aside[aside["kind"] == kind]
            if not rows.empty:
                mark = ax.plot(
                    rows[field], rows[name], marker, color=colour, markersize=2 if many else 4
                )[0]
                entries |= {"nearest point": mark} if kind == "nearest" and i == 0 else {}
    if columns == ["welfare"] and is_booking and cases["optimal_welfare"].notna().any():
        # The optimum exists everywhere, but a line here would look like one through the gaps.
        entries["welfare optimum"] = ax.plot(
            values, cases["optimal_welfare"], "_", color=ORANGE, markersize=8, markeredgewidth=2
        )[0]
    for i, case in enumerate(cases["case"]):
        if case:
            entries[case] = ax.axvspan(
                edges[i], edges[i + 1], edgecolor="white", linewidth=0, zorder=0, **_SHADES[case]
            )
    return entries


def _map(ax: Axes, table: pd.DataFrame, column: str, title: str) -> dict[str, Any]:
    (across, up), cases, entries = fields_of(table), _cases(table), {}
    grid = cases.assign(value=cases[column].where(cases["case"] == "")).pivot(
        index=up, columns=across, values="value"
    )
    xs, ys = _edges(grid.columns.to_numpy()), _edges(grid.index.to_numpy())
    mesh = ax.pcolormesh(xs, ys, np.ma.masked_invalid(grid.to_numpy(float)), cmap="cividis")
    ax.figure.colorbar(mesh, ax=ax, label=title, location="top", shrink=0.8)
    for x, y, case in cases.loc[cases["case"] != "", [across, up, "case"]].itertuples(index=False):
        i, j = grid.columns.get_loc(x), grid.index.get_loc(y)
        ax.add_patch(
            Rectangle(
                (xs[i], ys[j]),
                xs[i + 1] - xs[i],
                ys[j + 1] - ys[j],
                edgecolor=GREY,
                linewidth=0,
                **_SHADES[case],
            )
        )
        entries[case] = Patch(edgecolor=GREY, linewidth=0, **_SHADES[case])
    return entries


def players_figure(table: pd.DataFrame, name: str, columns: list[str]) -> Figure:
    """The leaders' first Vars, with each of the further `columns` below."""
    figure = Figure(figsize=(7.5, 3.75 * (1 + len(columns))), layout="constrained")
    figure.suptitle(plain(name, 70))
    panels = figure.subplots(1 + len(columns), squeeze=False)[:, 0]
    for ax, column in zip(panels, (_first_group(table), *columns), strict=True):
        sweep(table, column, ax=ax)
    return figure


def sweep_figure(table: pd.DataFrame, game: Game) -> Figure:
    """Welfare, with the capacities or the loss below it."""
    figure = Figure(figsize=(7.5, 7.5), layout="constrained")
    figure.suptitle(plain(game.name, 70))
    second = "capacity" if len(fields_of(table)) == 1 else "loss"
    for ax, column in zip(figure.subplots(2), ("welfare", second), strict=True):
        sweep(table, column, game=game, ax=ax)
    return figure
