"""The public functions. Each takes a `Game`, a `GameBlock`, a path or a library name."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .common.errors import InputError, shown
from .common.files import PathLike
from .common.progress import Clock
from .common.terminal import showing_progress
from .exact.budgets import THRESHOLD
from .exact.judge import Judge
from .exact.solver import solve_game
from .game.data import Game
from .heuristics.methods import METHODS
from .io import builders, instances, library
from .modeling.as_players import players_of
from .modeling.block import only_block
from .modeling.exact_solver import ExactSolver
from .modeling.optimum import welfare_optimum
from .modeling.restrictions import unrestricted_game
from .nlp.legacy import register
from .nlp.solvers import BUNDLED
from .players import solver as _global_solver  # noqa: F401 (it registers mlfg.global)
from .players.budgets import TIME_LIMIT, TOLERANCE
from .players.calls import solved, verified
from .players.model.structure import is_for_players
from .report.text import result_text

if TYPE_CHECKING:
    import pandas as pd

    from .harness.comparison import Comparison
    from .harness.contestants import Methods
    from .tables.table import Source


ExactSolver.text = staticmethod(result_text)
register("mlfg.exact", ExactSolver)


def _is_pyomo(game: object) -> bool:
    return hasattr(game, "parent_block")


def _game(game: Any, who: str, **hints: str | None) -> Game:
    if isinstance(game, Game):
        return game
    if isinstance(game, str | os.PathLike):
        return instances.load(game, **hints)
    if _is_pyomo(game):
        return unrestricted_game(only_block(game), who)
    raise InputError(
        f"{who} takes a Game, a GameBlock, a path or a library name, not {shown(game)}. "
        "Game.from_dict() makes a game of a dict."
    )


def subject(game: Any, who: str, **hints: str | None) -> Any:
    """A model of players, or else a `Game`; either may be named, or a ``module:function``."""
    if builders.is_reference(game):
        game = builders.built_by(game)
    elif instances.names_players(game):
        game = library.players(game)
    return game if is_for_players(game) else _game(game, who, **hints)


def load(source: PathLike, *, decimal: str | None = None, encoding: str | None = None) -> Any:
    """Read a `Game` from the library, a JSON file, an .xlsx workbook or a folder of CSV tables.

    A name of library category L or M gives a new Pyomo model of players.

    Parameters
    ----------
    source
        A path, or the name of a library instance. A game at that path goes first.
    decimal
        ``"."`` or ``","``, for tables whose numbers leave the decimal mark open.
    encoding
        The code page of a file that is not Unicode; by default Windows-1252.

    Raises
    ------
    InputError
        Naming the file, the field or row, the value and the remedy.
    """
    if instances.names_players(source):
        return library.players(str(source))
    return instances.load(source, decimal=decimal, encoding=encoding)


def as_players(game: Any) -> Any:
    """A new Pyomo model of a booking game, with Leaders that book and Followers that sell."""
    with showing_progress("Building the players"):
        return players_of(_game(game, "mlfg.as_players"))


def save(game: Any, path: PathLike) -> None:
    """Write a game, whole or not at all.

    The ending of `path` chooses the form: ``.json``, ``.xlsx``, or none for a folder of CSV tables.
    """
    instances.save(_game(game, "mlfg.save"), path)


def solve(
    game: Any,
    method: str = "search",
    time_limit: float | None = None,
    *,
    starts: int = 1,
    seed: int = 0,
    regret_tolerance: float = TOLERANCE,
) -> Any:
    """Find every pure Nash equilibrium of a booking game, or prove that there is none.

    For a model of players, search for proved ε-equilibria. No Var is changed: the solvers
    ``mlfg.exact`` and ``mlfg.global`` load an answer, and so does a point's `load`.

    Parameters
    ----------
    method
        For a booking game: ``"search"`` picks the ordered search where it applies, and else the
        general one. ``"general"`` forces that, and ``"enumeration"`` is Algorithm 1 of the paper.
    time_limit
        Seconds after which to return what was found, with `complete` false. For players, None is
        60, and ``math.inf`` no limit.
    starts, seed
        For players: the number of starts, of which the first is the Vars' present values.
    regret_tolerance
        For players: the ε.
    """
    with showing_progress("Solving"):
        found = subject(game, "mlfg.solve")
        if not isinstance(found, Game):
            if method != "search":
                raise InputError("method is for booking games, and this has players. Leave it out.")
            clock = Clock(TIME_LIMIT if time_limit is None else time_limit)
            return solved(found, "mlfg.solve", regret_tolerance, clock, starts, seed)
        if (starts, seed, regret_tolerance) != (1, 0, TOLERANCE):
            raise InputError(
                "starts, seed and regret_tolerance are for models of players. A booking game is "
                "solved exactly; leave them out."
            )
        return solve_game(found, method, time_limit)


def verify(
    game: Any,
    capacity: Any = None,
    *,
    distance_tolerance: float = THRESHOLD,
    regret_tolerance: float = THRESHOLD,
    time_limit: float | None = TIME_LIMIT,
) -> Any:
    """Judge capacities, given by firm name or in the game's order.

    The `verdict` is ``nash`` or ``local_nash`` within `distance_tolerance` of such a point, else
    ``near_nash`` up to a relative regret of `regret_tolerance`, and else ``not_nash``.

    For a model of players, the point maps the names of the leaders' Vars to values, and `verdict`
    is ``nash`` (to `regret_tolerance`), ``not_nash`` or ``unrefuted``. Only there does `time_limit`
    apply. Without `capacity`, the present values of a model's Vars are judged.
    """
    with showing_progress("Verifying"):
        clock, found = Clock(time_limit), subject(game, "mlfg.verify")
        if not isinstance(found, Game):
            return verified(found, capacity, regret_tolerance, clock)
        if capacity is None and not _is_pyomo(game):
            raise InputError(
                "mlfg.verify needs the capacities of a Game. Give one for each firm (--capacity)."
            )
        if capacity is None:
            capacity = [var.value for var in only_block(game).capacity.values()]
        judge = Judge(found, distance_tolerance, regret_tolerance)
        return judge(getattr(capacity, "capacity", capacity))


def maximize_welfare(
    game: Any, *, welfare: Any = None, solver: str | None = None, time_limit: float | None = None
) -> Any:
    """Solve the welfare problem (12), and set each equilibrium's welfare beside it.

    For a block, the whole model's constraints and bounds hold, and its Vars get the optimum.
    An NLP solver is used only for constraints of your own, or if a `solver` is named.
    The `time_limit` is for the search for equilibria.

    For players, `welfare` is an expression or its name. It is maximized over all players' Vars,
    under their constraints and the clearing conditions, and the model gets that optimum.
    """
    with showing_progress("Maximizing welfare"):
        found = game if _is_pyomo(game) else subject(game, "mlfg.maximize_welfare")
        if is_for_players(found):
            from .players.welfare.optimum import welfare_of_players

            return welfare_of_players(found, welfare, solver, time_limit)
        if welfare is not None:
            raise InputError("welfare is for players. A booking game has its own; leave it out.")
        if _is_pyomo(found):
            block = only_block(found)
            return welfare_optimum(block.to_game(), block, solver, time_limit=time_limit)
        return welfare_optimum(found, None, solver, time_limit=time_limit)


def _default_methods(points: object, out: PathLike | None) -> list[str]:
    """All built-in methods. A comparison of all that release 0.1.0 had goes on with those."""
    from .harness.store import stored_methods

    if points is not None:
        return []
    first = [name for name in METHODS if name != "continuation"]
    return first if out is not None and stored_methods(Path(out)) == first else list(METHODS)


def compare(
    games: Any,
    methods: "Methods | None" = None,
    *,
    starts: int = 3,
    seed: int = 0,
    points: "Source | None" = None,
    time_limit: float = 60.0,
    out: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    solver: str = BUNDLED,
    distance_tolerance: float = THRESHOLD,
    regret_tolerance: float = THRESHOLD,
    decimal: str | None = None,
    encoding: str | None = None,
) -> "Comparison":
    """Run EPEC methods from the same seeded starts, and judge their answers.

    Parameters
    ----------
    games
        One game or a list. ``"library"`` stands for the categories A to I. A game may be a model
        of players, or ``"module:function"`` that builds one.
    methods
        Names of built-in methods, ``"module:function"``, or callables
        ``method(game, start, *, time_limit, seed)`` that return an `Outcome`; a dict names them.
        By default all built-in methods, or none if there are `points`.
    points
        A table of answers from elsewhere; `decimal` and `encoding` are as in `load`.
    time_limit
        Seconds for each run.
    out
        A folder for ``runs.csv`` and ``report.html``. The same call resumes there.
    jobs, scheduler
        The number of local processes, or the address of a Dask scheduler.
    """
    from .harness.runs import run_comparison
    from .tables.table import Hints

    standard = [
        entry["name"]
        for entry in library.catalogue()
        if entry["category"] in library.STANDARD_CATEGORIES
    ]
    listed = games if isinstance(games, list | tuple) else [games]
    expanded = [
        game
        for item in listed
        for game in (standard if isinstance(item, str) and item == "library" else [item])
    ]
    with showing_progress("Comparing"):
        comparison = run_comparison(
            [
                subject(game, "mlfg.compare", decimal=decimal, encoding=encoding)
                for game in expanded
            ],
            _default_methods(points, out) if methods is None else methods,
            starts=starts,
            seed=seed,
            time_limit=time_limit,
            solver=solver,
            distance_tolerance=distance_tolerance,
            regret_tolerance=regret_tolerance,
            points=points,
            hints=Hints(decimal=decimal, encoding=encoding),
            folder=None if out is None else Path(out),
            jobs=jobs,
            scheduler=scheduler,
        )
        if out is not None:
            from .report.comparison_page import write_comparison_page

            write_comparison_page(comparison, Path(out) / "report.html")
    return comparison


def sweep(
    game: Any,
    ranges: Mapping[Any, Any],
    *,
    columns: Any = (),
    time_limit: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    solver: str | None = None,
) -> "pd.DataFrame":
    """Solve a game over the range of one or two fields: a row for each setting and equilibrium.

    Parameters
    ----------
    ranges
        Such as ``{"nodes.A.technical_capacity": "0.5:3:26"}`` or ``{"firms.f1.cost": [13, 14]}``.
        For players, the fields are mutable Params, such as ``"cost[north]"``.
    columns
        For players: further scalar components, or their names, whose values the table gets.
    time_limit
        Seconds for the equilibria of each setting. For players, None is 60.
    """
    from .workers.executors import check_placement

    check_placement(jobs, scheduler)
    Clock(time_limit)
    with showing_progress("Sweeping"):
        found = subject(game, "mlfg.sweep")
        if isinstance(found, Game):
            from .sweeps.booking import sweep_game

            if not (isinstance(columns, list | tuple) and not columns):
                raise InputError(
                    "columns is for players. A booking game has its own; leave it out."
                )
            return sweep_game(found, ranges, solver, time_limit, jobs, scheduler)
        from .sweeps.players import sweep_players

        if solver is not None:
            raise InputError("solver is for a booking game's welfare. Leave it out for players.")
        return sweep_players(found, ranges, columns, time_limit, jobs, scheduler)
