"""The page of ``mlfg solve --report``."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..common.errors import InputError, SolverError
from ..common.progress import report
from ..exact.point import Point
from ..exact.result import Result, headline, points_of
from ..game.data import Game, size_in_words
from ..game.observations import mean_prices
from ..modeling.optimum import WelfareResult, welfare_optimum
from . import plots
from .economics import demand_in_words, firm_columns, node_columns, outcome_in_words
from .observed_plot import observed_prices
from .pages import write_page
from .style import embedded
from .text import (
    certainty,
    enclosure_rows,
    meanings,
    point_columns,
    point_lines,
    point_title,
    with_unit,
)

_MOST_DRAWN = 4
_LOCAL = "At a local equilibrium no firm gains by a small change, but one does by a larger one."
#: Points whose capacities differ by no more than this share are shown as one.
_ALIKE = 1e-3
#: A point with its kind, and its place in its list.
_Entry = tuple[str, int, Point]


def _alike(result: Result) -> list[list[_Entry]]:
    """The points in groups, each led by its most important one."""

    def is_close(one: Point, other: Point) -> bool:
        least = _ALIKE * max(one.capacity.values())  # so that a firm that hardly books is no cause
        return all(
            abs(x - other.capacity[firm]) <= _ALIKE * max(x, least)
            for firm, x in one.capacity.items()
        )

    groups: list[list[_Entry]] = []
    for entry in points_of(result):
        if near := next((group for group in groups if is_close(group[0][2], entry[2])), None):
            near.append(entry)
        else:
            groups.append([entry])
    return groups


def _section(game: Game, result: Result, kind: str, index: int, point: Point) -> dict[str, Any]:
    return {
        "title": point_title(result, kind, index),
        "columns": point_columns(point, game),
        "lines": point_lines(point, game),
    }


def _optimum(game: Game, result: Result) -> tuple[WelfareResult | None, list[str]]:
    try:
        return welfare_optimum(game, truth=result, check_unique=False), []
    except (InputError, SolverError) as error:
        return None, [f"The welfare optimum is left out. {error}"]


def _drawings(
    game: Game, point: Point, optimum: WelfareResult | None, kind: str
) -> dict[str, Callable[..., object]]:
    """By title. Of a local equilibrium, only the deviation matters."""
    drawings: dict[str, Callable[..., object]] = {}
    if kind != "local_nash":
        if mean_prices(game, point.price):
            drawings["Model against observed prices"] = partial(observed_prices, game, point)
        drawings["Price-duration curve"] = partial(plots.price_duration, game, point, optimum)
        drawings["Dispatch"] = partial(plots.dispatch, game, point)
        drawings["Bookings by node"] = partial(plots.bookings, game, point)
    return drawings | {"A firm's profit over its capacity": partial(plots.profit, game, point)}


def write_result_page(game: Game, result: Result, path: Path) -> None:
    optimum, notes = _optimum(game, result)
    report("Drawing")
    overview = []
    if len(game.firms) == 2:
        overview.append(
            (
                "The two firms' best responses",
                embedded(partial(plots.best_responses, game, result)),
            )
        )
    if optimum is not None:
        overview.append(
            (
                "Welfare against its optimum",
                embedded(partial(plots.welfare, game, optimum)),
            )
        )
    sections, groups = [], _alike(result)
    for k, ((kind, i, point), *others) in enumerate(groups):
        drawings = _drawings(game, point, optimum, kind) if k < _MOST_DRAWN else {}
        sections.append(_section(game, result, kind, i, point) | {
            "meanings": meanings([point], game) + [_LOCAL] * (kind == "local_nash"),
            "pictures": [(title, embedded(draw)) for title, draw in drawings.items()],
            "folded": [_section(game, result, *other) for other in others],
        })  # fmt: skip
    has_local = any(kind == "local_nash" for (kind, *_), *_ in groups)
    main = next(iter(result.equilibria), result.nearest)
    write_page(
        path,
        "result.html",
        title=game.name,
        description=game.description,
        headline=headline(result if has_local else replace(result, local_equilibria=[])),
        outcome=outcome_in_words(game, main, optimum) if main else "",
        demand=demand_in_words(game),
        firms=firm_columns(game),
        nodes=node_columns(game),
        facts=f"{size_in_words(game)}. {certainty(result)}",
        notes=result.notes + notes,
        enclosure=enclosure_rows(result, game),
        capacities=with_unit("capacities", game, "quantity"),
        overview=overview,
        sections=sections,
    )
