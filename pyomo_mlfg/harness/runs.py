"""Run methods on games from common starts, and judge each last point."""

import logging
import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from ..common.errors import InputError, shown
from ..common.files import write_files
from ..common.numbers import checked_option
from ..common.progress import report, unreported
from ..game.data import Game
from ..heuristics.methods import BuiltIn
from ..heuristics.outcome import Outcome
from ..tables.grids import frame_text
from ..tables.table import Hints, Source
from ..workers.executors import check_placement, execute
from ..workers.sandbox import Parcel, Report
from .budgets import ENDLESS, GRACE_SHARE, LEAST_GRACE, MOST_RUNS
from .comparison import Comparison
from .contestants import Methods, RunTask, as_first_released, identities, resolved
from .fingerprints import digest, package_digest
from .points import Key, read_points
from .resuming import resumption
from .store import Row, opened
from .subjects import AnyJudge, digest_of, judge_of, name_of, seeded_start


def run_comparison(
    games: Sequence[Any],
    methods: Methods,
    *,
    starts: int,
    seed: int,
    time_limit: float,
    solver: str,
    distance_tolerance: float,
    regret_tolerance: float,
    points: Source | None,
    hints: Hints,
    folder: Path | None,
    jobs: int,
    scheduler: str | None,
) -> Comparison:
    check_placement(jobs, scheduler)
    starts = checked_option("starts", starts, least=1, whole=True)
    seed = checked_option("seed", seed, least=0, whole=True)
    time_limit = checked_option("time_limit", time_limit, least=0)
    named = _by_name(games)
    judges = {
        name: judge_of(game, distance_tolerance, regret_tolerance) for name, game in named.items()
    }
    contestants = resolved(methods, solver)
    given = {} if points is None else read_points(points, named, contestants, hints)
    if not 0 < len(named) * len(contestants) * starts + len(given) <= MOST_RUNS:
        raise InputError(
            f"A comparison takes from 1 to {MOST_RUNS:,} runs. Check the games, methods and starts."
        )
    begun = {
        (name, k): seeded_start(game, seed, k)
        for name, game in named.items()
        for k in range(starts * bool(contestants))
    }
    known = identities(contestants)
    options = {
        "starts": starts,
        "seed": seed,
        "time_limit": time_limit if math.isfinite(time_limit) else None,
        "solver": solver,
        "distance_tolerance": float(distance_tolerance),
        "regret_tolerance": float(regret_tolerance),
        "points": digest(repr(sorted(given.items()))) if given else None,
    }
    setup = {
        "options": options,
        "instances": {name: digest_of(game) for name, game in named.items()},
        "methods": {name: identity.named for name, identity in known.items()},
        "starts": [
            {"instance": name, "start": k, "seed": s, "capacity": x}
            for (name, k), (x, s) in begun.items()
        ],
    }
    keys = [
        (name, method, k)
        for name, game in named.items()
        for method in contestants
        for k in range(starts * _applies(contestants[method], game))
    ]
    if not keys and not given:
        raise InputError("open-loop is only for booking games. Name another method.")
    deadline = (
        time_limit + max(LEAST_GRACE, GRACE_SHARE * time_limit) if time_limit < ENDLESS else None
    )

    released = {name: as_first_released(method) for name, method in contestants.items()}

    def parcel(name: str, method: str, k: int) -> Parcel:
        start, run_seed = begun[name, k]
        digests = package_digest(), known[method].code
        return RunTask(
            contestants[method], named[name], start, time_limit, run_seed, *digests
        ).parcel(deadline)

    with opened(
        folder,
        setup,
        lambda before, stored: resumption(before, setup, known, released, stored),
        lambda row: row | _verdict(judges[row["instance"]], row["capacity"]),
    ) as store:
        for note in store.notes:
            logging.getLogger("pyomo_mlfg").warning(note)
        done = {(row["instance"], row["method"], row["start"]) for row in store.rows}
        for key in (key for key in given if key not in done):
            store.add(_row(key, judges[key[0]], given[key], None))
        todo, total = [key for key in keys if key not in done], len(keys) + len(given)
        report(f"Run {len(store.rows):,} of {total:,}", len(store.rows) / total)
        with closing(execute([parcel(*key) for key in todo], jobs, scheduler)) as reports:
            for i, ended in reports:
                with unreported():
                    outcome = _outcome(todo[i][1], ended)
                    store.add(_row(todo[i], judges[todo[i][0]], outcome, ended.seconds))
                report(f"Run {len(store.rows):,} of {total:,}", len(store.rows) / total)
        order = {key: i for i, key in enumerate([*keys, *given])}
        store.rows.sort(
            key=lambda row: order.get((row["instance"], row["method"], row["start"]), total)
        )
        write_files(store.files())
        comparison = Comparison(store.rows, judges, setup, store.notes)
        if folder is not None:
            names = {"method": "summary.csv", "category": "summary_by_category.csv"}
            write_files(
                {
                    folder / name: frame_text(comparison.summary(by).reset_index())
                    for by, name in names.items()
                }
            )
    return comparison


def _applies(method: Any, game: Any) -> bool:
    return isinstance(game, Game) or not (
        isinstance(method, BuiltIn) and method.name == "open-loop"
    )


def _by_name(games: Sequence[Any]) -> Mapping[str, Any]:
    named: dict[str, Any] = {}
    for game in games:
        first = named.setdefault(name_of(game), game)
        if first is not game and first != game and digest_of(first) != digest_of(game):
            raise InputError(f"Two different games are named {shown(name_of(game))}. Rename one.")
    return named


def _outcome(method: str, ended: Report) -> Outcome:
    if ended.kind == "refused":
        raise InputError(
            f"The process that was to run {shown(method)} has {ended.value} than the manifest "
            "names. Undo any edit since the start, and give a cluster's workers the same files and "
            "restart them; finished runs are kept."
        )
    if ended.kind == "done":
        outcome: Outcome = ended.value
        return outcome
    return Outcome({}, "time_limit" if ended.kind == "hung" else "error", message=ended.value)


def _verdict(judge: AnyJudge, capacity: Mapping[str, float]) -> Row:
    point: Any = judge(capacity) if capacity else None
    return {
        "verdict": point and point.verdict,
        "regret": point and max(point.regret.values()),
        "relative_regret": point and point.relative_regret,
        "distance": getattr(point, "distance", None),
    }


def _row(key: Key, judge: AnyJudge, outcome: Outcome, seconds: float | None) -> Row:
    counted = seconds is not None and bool(outcome.capacity)
    return {
        **dict(zip(("instance", "method", "start"), key, strict=True)),
        "status": outcome.status,
        **_verdict(judge, outcome.capacity),
        "seconds": None if seconds is None or math.isnan(seconds) else round(seconds, 6),
        "iterations": outcome.iterations if counted else None,
        "nlp_solves": outcome.nlp_solves if counted else None,
        "capacity": outcome.capacity,
        "message": " ".join(outcome.message.encode(errors="replace").decode().split())[:1000],
        "path": [list(step.values()) for step in outcome.path],
    }
