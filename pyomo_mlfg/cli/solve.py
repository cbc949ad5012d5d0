"""``mlfg solve``."""

import math
from typing import Annotated, Any

import typer

from .. import api
from ..common.errors import InputError
from ..common.terminal import showing_progress
from ..game.data import Game
from ..players.result import message_of
from ..report.players_text import players_text, result_headline
from ..report.text import result_text
from .common import (
    UNDECIDED,
    AsJson,
    DecimalMark,
    Encoding,
    GameName,
    Report,
    TablesOut,
    print_json,
    print_notes,
)
from .players import Outputs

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
    report: Report = None,
    out: TablesOut = None,
    starts: Annotated[
        int, typer.Option(metavar="N", help="For players: search from N points.")
    ] = 1,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
) -> None:
    """Find all pure Nash equilibria, or prove that there is none."""
    (outputs := Outputs(report, out)).check()
    with showing_progress("Solving"):
        game = api.subject(source, "mlfg solve", decimal=decimal, encoding=encoding)
    if not isinstance(game, Game):
        if method != "search":
            raise InputError("--method is for booking games. Leave it out.")
        return _solve_players(game, as_json, time_limit, starts, outputs)
    if out is not None or starts != 1:
        raise InputError("--out and --starts are for players. For a booking game, use --json.")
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


def _solve_players(
    model: Any, as_json: bool, time_limit: float | None, starts: int, outputs: Outputs
) -> None:
    """One ε-equilibrium, or proof that there is none; else the best point that was found."""
    result = api.solve(
        model, time_limit=math.inf if time_limit is None else time_limit, starts=starts
    )
    point, *others = result.equilibria or [None]
    best = point or result.nearest
    notes = [*result.notes[1:], *(best.notes if best else ())]
    outputs.write(
        model,
        result_headline(result),
        list(dict.fromkeys(point.notes[1:] if point else notes)),
        best,
    )
    nearest = result.nearest if result.status == "undecided" else None
    if as_json:
        print_json(
            {
                "game": result.game,
                "status": result.status,
                "message": message_of(result),
                "point": point and point.to_dict(),
                **({"nearest": nearest.to_dict()} if nearest else {}),
                **({"others": [other.to_dict() for other in others]} if others else {}),
            }
        )
    else:
        print("\n\n".join(map(players_text, result.equilibria)) or message_of(result))
        if nearest:
            print(f"\nThe best point is {players_text(nearest)}")
    print_notes(point.notes if point else result.notes[1:] * (result.status == "no_equilibrium"))
    if result.status == "undecided":
        raise typer.Exit(UNDECIDED)
