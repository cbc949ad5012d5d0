"""``mlfg verify``."""

from typing import Annotated

import typer

from .. import api
from ..common.errors import InputError
from ..exact.budgets import THRESHOLD
from ..game.data import Game
from ..players.budgets import TIME_LIMIT
from ..report.players_text import headline_of, players_text
from ..report.text import verdict_text
from .common import (
    AsJson,
    DecimalMark,
    Distance,
    Encoding,
    GameName,
    Regret,
    Report,
    TablesOut,
    print_json,
    print_notes,
)
from .players import Outputs

EXAMPLE = "mlfg verify local-only --capacity 2.15,1.4"


def command(
    source: GameName,
    capacity: Annotated[
        str | None,
        typer.Option(
            metavar="X1,X2,...",
            help="One for each firm, or leader's Var, in order. A model has its own.",
        ),
    ] = None,
    as_json: AsJson = False,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for a game of leaders and followers.")
    ] = TIME_LIMIT,
    distance_tolerance: Distance = THRESHOLD,
    regret_tolerance: Regret = THRESHOLD,
    report: Report = None,
    out: TablesOut = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
) -> None:
    """Judge a point: nash, local_nash, near_nash, unrefuted or not_nash."""
    (outputs := Outputs(report, out)).check()
    game = api.subject(source, "mlfg verify", decimal=decimal, encoding=encoding)
    if isinstance(game, Game) and any(outputs):
        raise InputError("--report and --out are for players here. Use mlfg solve --report.")
    point = api.verify(
        game,
        None if capacity is None else capacity.split(","),
        distance_tolerance=distance_tolerance,
        regret_tolerance=regret_tolerance,
        time_limit=time_limit,
    )
    if not isinstance(game, Game):
        outputs.write(game, headline_of(point), point.notes[point.verdict == "nash" :], point)
    if as_json:
        print_json(point.to_dict())
    else:
        print(verdict_text(point, game) if isinstance(game, Game) else players_text(point))
    print_notes(getattr(point, "notes", []))
