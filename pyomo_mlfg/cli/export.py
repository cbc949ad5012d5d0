"""``mlfg export``."""

from pathlib import Path
from typing import Annotated

import typer

from .. import api
from ..common.files import write_files
from ..common.terminal import showing_progress
from .common import DecimalMark, Encoding, GameName

EXAMPLE = "mlfg export gas-4 --formulation epec --out gas-4.nl"


def command(
    source: GameName,
    formulation: Annotated[str, typer.Option(metavar="NAME", help="epec, leader or welfare.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .nl or .gms.")],
    firm: Annotated[str | None, typer.Option(metavar="NAME", help="The leader.")] = None,
    capacity: Annotated[
        str | None,
        typer.Option(
            metavar="X1,X2,...",
            help="The start, at which a leader's rivals stay. By default the harness's first.",
        ),
    ] = None,
    as_nlp: Annotated[
        bool,
        typer.Option("--as-nlp", help="Write complementarity as products, for an NLP solver."),
    ] = False,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
) -> None:
    """Write a formulation for AMPL, GAMS or JuMP."""
    from ..harness.subjects import seeded_start
    from ..modeling.export import exported

    with showing_progress("Exporting"):
        game = api.subject(source, "mlfg export", decimal=decimal, encoding=encoding)
        start = seeded_start(game, 0, 0)[0] if capacity is None else capacity.split(",")
        files = exported(game, formulation, out, start, firm, as_nlp)
        write_files(files)
    print(f"Wrote {', '.join(map(str, files))}.")
