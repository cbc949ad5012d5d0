"""``mlfg solve``."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import api
from ..common.errors import InputError
from ..common.files import check_writable
from ..common.terminal import showing_progress
from ..game.data import Game
from ..players.result import message_of
from ..report.players_text import players_text
from ..report.text import result_text
from .common import UNDECIDED, AsJson, DecimalMark, Encoding, GameName, print_json, print_notes

EXAMPLE = "mlfg solve gas-7 --report gas-7.html"


def command(
    source: GameName,
    as_json: AsJson = False,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="search, general or enumeration.")
    ] = "search",
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Return what was found after S seconds.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a page with pictures.")
    ] = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
) -> None:
    """Find all pure Nash equilibria, or prove that there is none."""
    if report is not None:
        check_writable(report)
    with showing_progress("Solving"):
        game = api.subject(source, "mlfg solve", decimal=decimal, encoding=encoding)
    if not isinstance(game, Game):
        if report is not None or method != "search":
            raise InputError("--report and --method are for booking games. Leave them out.")
        return _solve_players(game, as_json, time_limit)
    with showing_progress("Solving"):
        result = api.solve(game, method, time_limit)
        if report is not None:
            from ..report.result_page import write_result_page

            write_result_page(game, result, report)
    if as_json:
        print_json(result.to_dict())
    else:
        print(result_text(result, game, notes=False))
    print_notes(result.notes)
    if result.status == "undecided":
        raise typer.Exit(UNDECIDED)
    return None


def _solve_players(model: Any, as_json: bool, time_limit: float | None) -> None:
    """One ε-equilibrium, or proof that there is none; else the best point that was found."""
    result = api.solve(model, time_limit=math.inf if time_limit is None else time_limit)
    point = next(iter(result.equilibria), None)
    nearest = result.nearest if result.status == "undecided" else None
    if as_json:
        print_json(
            {
                "game": result.game,
                "status": result.status,
                "message": message_of(result),
                "point": point and point.to_dict(),
                **({"nearest": nearest.to_dict()} if nearest else {}),
            }
        )
    else:
        print(players_text(point) if point else message_of(result))
        if nearest:
            print(f"\nThe best point is {players_text(nearest)}")
    print_notes(point.notes if point else [])
    if result.status == "undecided":
        raise typer.Exit(UNDECIDED)
