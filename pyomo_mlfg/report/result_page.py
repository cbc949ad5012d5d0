"""The page of ``mlfg solve --report``."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..common.errors import InputError, SolverError
from ..common.progress import report
from ..exact.point import Point
from ..exact.result import Result, headline, points_of
from ..game.data import Game, size_in_words
from ..game.observations import mean_prices
from ..modeling.optimum import WelfareResult, welfare_optimum
from . import plots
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
    sections = []
    for k, (kind, i, point) in enumerate(points_of(result)):
        drawings = _drawings(game, point, optimum, kind) if k < _MOST_DRAWN else {}
        columns = point_columns(point, game)
        sections.append({
            "title": point_title(result, kind, i),
            "header": list(columns),
            "rows": list(zip(*columns.values(), strict=True)),
            "meanings": meanings([point], game),
            "lines": point_lines(point, game),
            "pictures": [(title, embedded(draw)) for title, draw in drawings.items()],
        })  # fmt: skip
    write_page(
        path,
        "result.html",
        title=game.name,
        description=game.description,
        headline=headline(result),
        facts=f"{size_in_words(game)}. {certainty(result)}",
        notes=result.notes + notes,
        enclosure=enclosure_rows(result),
        capacities=with_unit("capacities", game, "quantity"),
        overview=overview,
        sections=sections,
    )
