"""A sweep of a model of players over its mutable Params. Each setting starts from the last ones."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..common.errors import InputError, shown
from ..common.files import about
from ..common.numbers import Array
from ..common.progress import Clock, OutOfTime, report, unreported
from ..io import library
from ..nlp.evaluation import level
from ..nlp.models import at_values, root_of
from ..players.budgets import TIME_LIMIT, TOLERANCE
from ..players.calls import searched, solved, unread_note
from ..players.model.naming import scalar_named
from ..players.model.structure import Players
from ..players.parameters import Settings, Targets, entries_named, occurrence, set_to
from ..players.result import message_of
from ..workers.executors import execute
from ..workers.sandbox import packed
from .settings import Row, axes_of, in_words, with_notes_last

#: On a cluster, or for a long sweep, a task has at most so many settings.
LONGEST_CHAIN = 10
_OWN_COLUMNS = "status", "verdict", "relative_regret", "notes"
_UNDECIDED: Row = {"status": "undecided", "verdict": None, "relative_regret": math.nan}


@dataclass(frozen=True)
class _Chain:
    """Settings that are solved one after the other, each a neighbour of the last."""

    #: A block refers to the model around it only weakly.
    root: Any
    model: Any
    targets: Targets
    settings: Array
    is_linear: bool
    #: The components whose values make a row.
    shown: list[Any]
    time_limit: float

    def check(self) -> None:
        """Any process may run a chain."""

    def __call__(self) -> list[Row]:
        return list(self.rows(Players(self.model, "mlfg.sweep")))

    def rows(self, players: Players) -> Iterator[Row]:
        with unreported():
            games = Settings(players, self.targets, self.settings, self.is_linear)
        path: list[tuple[Array, Array]] = []
        for setting in self.settings:
            with unreported(), set_to(self.targets, setting.tolist()):
                row, point = self._solved(games, setting, _start(path, setting))
            path += [] if point is None else [(setting, point)]
            yield row

    def _solved(self, games: Settings, setting: Array, start: Array | None) -> tuple[Row, Any]:
        """The row, and the leaders' Vars if there is a feasible point."""
        clock = Clock(self.time_limit)
        try:
            numeric = games.numeric_at(setting.tolist(), clock)
        except OutOfTime:
            return _UNDECIDED | {"notes": unread_note(clock)}, None
        except InputError as error:
            return _UNDECIDED | {"notes": str(error)}, None
        findings = searched(numeric, TOLERANCE, clock, given=start)
        result, best = findings.result(), findings.best
        point = next(iter(result.equilibria), result.nearest)
        row = _UNDECIDED | {"status": result.status, "notes": message_of(result)}
        if point is None or best is None or best.z is None or not best.is_feasible:
            return row, None
        leaders = numeric.players.leaders
        row |= {**point.capacity, **{p.objective.name: point.objective[p.name] for p in leaders}}
        if others := [item for item in self.shown if item.name not in row]:
            with at_values(numeric.values(best.z)):
                row |= {item.name: level(item) for item in others}
        row |= {"verdict": point.verdict, "relative_regret": point.relative_regret}
        row["notes"] = " ".join(point.notes[1:]) if result.equilibria else row["notes"]
        return row, np.array(list(point.capacity.values()))


def _start(path: list[tuple[Array, Array]], setting: Array) -> Array | None:
    """The last point, moved on as it last moved if the settings go on in the same direction."""
    if len(path) < 2:
        return path[-1][1] if path else None
    (older, before), (last, point) = path[-2:]
    step, next_step = last - older, setting - last
    share = float(next_step @ step / (step @ step))
    is_straight = share > 0 and np.allclose(share * step, next_step, atol=0)
    start: Array = point + min(share, 1) * (point - before) if is_straight else point
    return start


def _winding(axes: list[list[Any]]) -> Array:
    """All settings, to and fro along the last axis."""
    rows = [
        [*outer, value]
        for k, outer in enumerate(product(*axes[:-1]))
        for value in axes[-1][:: -1 if k % 2 else 1]
    ]
    return np.array(rows, float)


def _targets(model: Any, axes: Mapping[Any, list[Any]]) -> dict[str, list[Any]]:
    targets: dict[str, list[Any]] = {}
    for key, values in axes.items():
        with about(name := str(getattr(key, "name", key))):
            entries = entries_named(model, key)
            if any(
                entry is other for known in targets.values() for entry in entries for other in known
            ):
                raise InputError("it is swept twice. Name each entry once.")
            for value in values:
                with set_to([entries], [float(value)]):
                    pass
        targets[name] = entries
    return targets


def _shown(players: Players, columns: Any, fields: Sequence[str]) -> list[Any]:
    given = columns if isinstance(columns, list | tuple) else [columns]
    asked = [scalar_named(players.model, column) for column in given]
    everything = [*players.decisions, *(leader.objective for leader in players.leaders), *asked]
    by_name = {item.name: item for item in everything if item.name not in fields}
    for name in {*fields, *by_name} & set(_OWN_COLUMNS):
        raise InputError(f"The table has its own column {shown(name)}. Rename that component.")
    return list(by_name.values())


def sweep_players(
    model: Any,
    ranges: Any,
    columns: Any,
    time_limit: float | None,
    jobs: int,
    scheduler: str | None,
) -> pd.DataFrame:
    axes, players = axes_of(ranges), Players(model, "mlfg.sweep")
    targets, settings = _targets(model, axes), _winding(list(axes.values()))
    fields, groups = list(targets), list(targets.values())
    shown_items, found = _shown(players, columns, fields), occurrence(players, groups)
    for name in (name for name, is_used in zip(fields, found.is_used, strict=True) if not is_used):
        logging.getLogger("pyomo_mlfg").warning(
            "%s is in no player's problem, so it changes no equilibrium. Use the Param itself in "
            "the expressions, and not its value.",
            name,
        )
    limit = TIME_LIMIT if time_limit is None else time_limit

    def chain(part: Array) -> _Chain:
        return _Chain(root_of(model), model, groups, part, found.is_linear, shown_items, limit)

    if jobs == 1 and scheduler is None:
        ended: Iterator[tuple[Array, Row]] = zip(
            settings, chain(settings).rows(players), strict=True
        )
    else:
        parts = min(max(jobs, math.ceil(len(settings) / LONGEST_CHAIN)), len(settings))
        ended = _elsewhere(list(map(chain, np.array_split(settings, parts))), jobs, scheduler)
    rows, blank = {}, _UNDECIDED | dict.fromkeys((item.name for item in shown_items), math.nan)
    report(f"Setting 1 of {len(settings):,}", 0)
    for setting, row in ended:
        rows[tuple(setting)] = (
            (named := dict(zip(fields, setting.tolist(), strict=True))) | blank | row
        )
        report(
            f"Setting {len(rows):,} of {len(settings):,}: {in_words(named)}",
            len(rows) / len(settings),
        )
    return with_notes_last([rows[key] for key in sorted(rows)])


@cache
def _warm_up() -> None:
    """Load the kernels once for each worker, rather than in each of its copies."""
    solved(library.players("technologies"), "mlfg.sweep", TOLERANCE, Clock())


def _elsewhere(
    chains: list[_Chain], jobs: int, scheduler: str | None
) -> Iterator[tuple[Array, Row]]:
    parcels = [packed(chain, None, _warm_up) for chain in chains]
    with closing(execute(parcels, jobs, scheduler)) as reports:
        for i, ended in reports:
            failures = [{"notes": ended.value}] * len(chains[i].settings)
            rows = ended.value if ended.kind == "done" else failures
            yield from zip(chains[i].settings, rows, strict=True)
