"""The arguments and options that several commands share."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ..report.text import wrapped

BAD_INPUT, UNDECIDED = 2, 3

GameName = Annotated[
    str,
    typer.Argument(
        metavar="GAME",
        help="A library name, a .json or .xlsx file, a folder of CSV tables, or module:function.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
Solver = Annotated[str, typer.Option(metavar="NAME", help="The Pyomo NLP solver.")]
WelfareSolver = Annotated[
    str | None, typer.Option(metavar="NAME", help="Find the welfare optimum on this NLP solver.")
]
Jobs = Annotated[int, typer.Option(metavar="J", help="The number of local processes.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Seed = Annotated[int, typer.Option(metavar="S", help="The seed of the random numbers.")]
GameOut = Annotated[
    str,
    typer.Option(
        metavar="FILE", help="Ends in .json or .xlsx; with no ending, a folder of CSV tables."
    ),
]
Report = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Also write a page with pictures.")
]
TablesOut = Annotated[
    str | None,
    typer.Option(
        metavar="FILE.xlsx",
        help="For players: write all Vars and Expressions. With no ending, a folder of CSV tables.",
    ),
]
DecimalMark = Annotated[
    str | None, typer.Option(metavar="MARK", help="'.' or ',', for a table that leaves it open.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The code page of a file that is not Unicode.")
]
Distance = Annotated[
    float, typer.Option(metavar="D", help="The relative distance that counts as reaching a point.")
]
Regret = Annotated[
    float, typer.Option(metavar="R", help="The relative regret up to which a point is near_nash.")
]


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=1, allow_nan=False))


def print_notes(notes: Sequence[str]) -> None:
    if notes:
        sys.stdout.flush()
        print(wrapped(notes), file=sys.stderr)
