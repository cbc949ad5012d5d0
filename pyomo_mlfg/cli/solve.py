"""``mlfg solve``."""

from pathlib import Path
from typing import Annotated

import typer

from .. import api
from ..common.files import check_writable
from ..common.terminal import showing_progress
from ..io.instances import load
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
        game = load(source, decimal=decimal, encoding=encoding)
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
