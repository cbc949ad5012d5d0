"""Comparative statics: solve a game over a range of one or two fields."""

import math
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from itertools import product
from typing import Any

import pandas as pd

from .common.errors import InputError, shown, suggestion
from .common.files import about
from .common.numbers import exact
from .common.progress import Clock, report, unreported
from .exact.check.certificate import is_screened
from .exact.point import Point, spans_a_continuum
from .exact.solver import load_screening, loaded, method_for, solve_game
from .game.data import Game, smallest_game
from .game.market import Market
from .game.schema import PROFILES
from .modeling.block_data import COMPONENTS
from .modeling.optimum import welfare_optimum
from .modeling.planner_nlp import SolverError
from .nlp.solvers import BUNDLED, other_solver
from .workers.executors import check_placement, execute
from .workers.sandbox import packed

#: A map of 100 × 100 settings, which takes some minutes for a small game.
MOST_SETTINGS = 10_000
#: Settings whose welfare agrees to this share are equally good: the rest is rounding.
EQUAL_WELFARE = 1e-9
#: With more scenarios than this, the table has only the mean, lowest and highest price.
MOST_PRICE_COLUMNS = 24
#: A firm without a node has one capacity, which is both of these.
_SIZE = ("existing_capacity", "max_capacity")
Row = dict[str, Any]


def values_of(given: Any) -> list[Fraction]:
    """The values of ``"from:to:count"``, of ``"a,b,c"`` or of a sequence."""
    try:
        if isinstance(given, str) and ":" in given:
            low, high, count = map(exact, given.split(":"))
            if (
                count.denominator != 1
                or not 1 <= count <= MOST_SETTINGS
                or (count == 1 and low != high)
            ):
                raise ValueError
            values = [low + (high - low) * i / (count - 1 or 1) for i in range(int(count))]
        else:
            values = [
                exact(value) for value in (given.split(",") if isinstance(given, str) else given)
            ]
        if not values:
            raise ValueError
    except (ValueError, TypeError):
        raise InputError(
            f"the range is {shown(given)}, but must be from:to:count, such as 0.5:3:26, with a "
            "count "
            f"from 2 to {MOST_SETTINGS:,}, or a list of finite numbers."
        ) from None
    return sorted(set(values))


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
        with about(
            " and ".join(f"{path} = {float(value):g}" for path, value in self.values.items())
        ):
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


def run_sweep(
    game: Game,
    ranges: Mapping[str, Any],
    solver: str | None,
    time_limit: float | None,
    jobs: int,
    scheduler: str | None,
) -> pd.DataFrame:
    check_placement(jobs, scheduler)
    Clock(time_limit)
    other_solver(BUNDLED if solver is None else solver)
    if not isinstance(ranges, Mapping) or not 1 <= len(ranges) <= 2:
        raise InputError(f"A sweep takes one or two fields with their ranges, not {shown(ranges)}.")
    axes = {}
    for path, given in ranges.items():
        with about(path):
            axes[path] = values_of(given)
    if (count := math.prod(map(len, axes.values()))) > MOST_SETTINGS:
        raise InputError(
            f"The sweep has {count:,} settings, but the limit is {MOST_SETTINGS:,}. Use coarser "
            "ranges."
        )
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
        report(f"Setting {len(solved):,} of {count:,}", len(solved) / count)
    table = pd.DataFrame([row for i in sorted(solved) for row in solved[i]])
    return table[[*table.columns.drop("notes"), "notes"]]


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


def fields_of(table: pd.DataFrame) -> list[str]:
    """The swept fields, which are the first columns."""
    return list(table.columns[: table.columns.get_loc("status")])


def best_settings(table: pd.DataFrame) -> pd.DataFrame:
    """The settings with the highest welfare, each judged by its worst equilibrium."""
    found = table[table["status"] == "equilibrium"]
    if found.empty or found["welfare"].isna().all():
        return found.iloc[:0]
    worst = (
        found.sort_values("welfare", kind="stable").drop_duplicates(fields_of(table)).sort_index()
    )
    return worst[
        worst["welfare"] >= worst["welfare"].max() - EQUAL_WELFARE * worst["welfare"].abs().max()
    ]
