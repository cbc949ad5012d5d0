"""A sweep of a booking game over the fields of its data."""

import math
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from itertools import product
from typing import Any

import pandas as pd

from ..common.errors import InputError, SolverError, shown, suggestion
from ..common.files import about
from ..common.progress import report, unreported
from ..exact.check.certificate import is_screened
from ..exact.point import Point, spans_a_continuum
from ..exact.solver import load_screening, loaded, method_for, solve_game
from ..game.data import Game, smallest_game
from ..game.market import Market
from ..game.schema import PROFILES
from ..modeling.block_data import COMPONENTS
from ..modeling.optimum import welfare_optimum
from ..nlp.solvers import BUNDLED, other_solver
from ..workers.executors import execute
from ..workers.sandbox import packed
from .settings import Row, axes_of, in_words, with_notes_last

#: With more scenarios than this, the table has only the mean, lowest and highest price.
MOST_PRICE_COLUMNS = 24
#: A firm without a node has one capacity, which is both of these.
_SIZE = ("existing_capacity", "max_capacity")


def _targets(data: dict[str, Any], path: str) -> tuple[list[dict[str, Any]], str]:
    """The rows of `Game.to_dict` that a path names, and their field."""
    if path == "demand_slope":
        if all("slope" in scenario for scenario in data["scenarios"]):
            raise InputError(
                "every scenario has a slope of its own, so this changes nothing. Use "
                "scenarios.*.slope."
            )
        return [data], path
    table, _, rest = path.partition(".")
    name, _, field = rest.rpartition(".")
    if table not in COMPONENTS or not name:
        raise InputError(
            "this is no field. Write demand_slope or table.name.field, such as nodes.A.price or "
            "firms.*.cost."
        )
    known = [*COMPONENTS[table], *(PROFILES if table == "firms" else ())]
    if field not in known:
        raise InputError(f"{shown(field)} is no number of {table}. {suggestion(field, known)}")
    rows = [row for row in data[table] if row["name"] == name] or (
        data[table] if name == "*" else []
    )
    if not rows:
        raise InputError(
            f"{shown(name)} is not in {table}. "
            f"{suggestion(name, (row['name'] for row in data[table]))}"
        )
    for row in rows:
        if isinstance(row.get(field), dict):
            raise InputError(
                f"firm {shown(row['name'])} has its {field} by scenario, which one number would "
                "replace. Remove that from the game, or sweep another field, such as cost."
            )
    return rows, field


@dataclass(frozen=True)
class _Setting:
    game: Game
    values: Mapping[str, Fraction]
    solver: str | None
    time_limit: float | None

    def changed(self) -> Game:
        data = self.game.to_dict()
        for path, value in self.values.items():
            with about(path):
                rows, field = _targets(data, path)
            for row in rows:
                row[field] = value
                if field in _SIZE and row.get("node") is None:
                    row |= dict.fromkeys(_SIZE, value)
        with about(in_words(self.values)):
            return Game.from_dict(data)

    def check(self) -> None:
        """Any process may run a setting."""

    def __call__(self) -> list[Row]:
        game = self.changed()
        result = solve_game(game, time_limit=self.time_limit)
        optimum, notes = math.nan, list(result.notes)
        try:
            optimum = welfare_optimum(game, None, self.solver, result, check_unique=False).welfare
        except (InputError, SolverError) as error:
            notes.append(str(error))
        common = {
            "status": result.status,
            "complete": result.complete,
            "equilibria": len(result.equilibria),
        }
        points = result.equilibria or ([result.nearest] if result.nearest else [])
        rows = [
            {"kind": "nash" if result.equilibria else "nearest", "point": i}
            | _figures(game, point, optimum)
            for i, point in enumerate(points)
        ]
        return [common | row | {"notes": " ".join(notes)} for row in rows or [{}]]


@cache
def _warm_up(methods: frozenset[str], screens: bool, solver: str | None) -> None:
    """Load what a setting needs once for each worker, rather than in each of its copies."""
    for method in methods:
        loaded(method)
    if screens:
        load_screening()
    _Setting(smallest_game(), {}, solver, None)()


def _figures(game: Game, point: Point, optimum: float) -> Row:
    weights = [float(t.weight) for t in game.scenarios]
    prices, welfare = (
        list(point.price.values()),
        math.nan if point.welfare is None else point.welfare,
    )
    row = {
        "isolated": point.isolated or (False if spans_a_continuum(point) else math.nan),
        "welfare": welfare,
        "optimal_welfare": optimum,
        "loss": optimum - welfare,
        "regret": max(point.regret.values()),
        "relative_regret": point.relative_regret,
        "mean_price": sum(w * p for w, p in zip(weights, prices, strict=True)) / sum(weights),
        "lowest_price": min(prices),
        "highest_price": max(prices),
    }
    for kind in ("capacity", "profit", "booking_price", "price")[
        : 3 + (len(prices) <= MOST_PRICE_COLUMNS)
    ]:
        row |= {f"{kind}.{name}": value for name, value in getattr(point, kind).items()}
    return row


def sweep_game(
    game: Game,
    ranges: Mapping[str, Any],
    solver: str | None,
    time_limit: float | None,
    jobs: int,
    scheduler: str | None,
) -> pd.DataFrame:
    other_solver(BUNDLED if solver is None else solver)
    axes = axes_of(ranges)
    settings = [
        _Setting(game, dict(zip(axes, values, strict=True)), solver, time_limit)
        for values in product(*axes.values())
    ]
    # Valid values form an interval in each field, so the corners show every bad setting at once.
    methods = frozenset(
        method_for(
            _Setting(game, dict(zip(axes, corner, strict=True)), solver, time_limit).changed()
        )
        for corner in product(*((values[0], values[-1]) for values in axes.values()))
    )

    solved: dict[int, list[Row]] = {}
    for i, rows in _solved(settings, methods, jobs, scheduler):
        solved[i] = [
            {path: float(value) for path, value in settings[i].values.items()} | row for row in rows
        ]
        report(f"Setting {len(solved):,} of {len(settings):,}", len(solved) / len(settings))
    return with_notes_last([row for i in sorted(solved) for row in solved[i]])


def _solved(
    settings: list[_Setting], methods: frozenset[str], jobs: int, scheduler: str | None
) -> Iterator[tuple[int, list[Row]]]:
    if jobs == 1 and scheduler is None:
        for i, setting in enumerate(settings):
            with unreported():
                rows = setting()
            yield i, rows
        return
    first = settings[0]
    warm_up = partial(_warm_up, methods, is_screened(Market.of(first.changed())), first.solver)
    with closing(
        execute(
            [packed(setting, None, warm_up, imports_user_code=False) for setting in settings],
            jobs,
            scheduler,
        )
    ) as reports:
        for i, ended in reports:
            failure = {
                "status": "undecided",
                "complete": False,
                "equilibria": 0,
                "notes": ended.value,
            }
            yield i, ended.value if ended.kind == "done" else [failure]
