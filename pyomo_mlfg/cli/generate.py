"""``mlfg generate``."""

from typing import Annotated

import typer

from ..common.terminal import showing_progress
from ..io.features import FEATURES
from ..io.generator import generate
from .common import GameOut, Seed
from .convert import write

EXAMPLE = "mlfg generate --firms 20 --scenarios 365 --nodes 5 --seed 1 --out market.json"


def command(
    firms: Annotated[int, typer.Option(metavar="N", help="The number of firms.")],
    scenarios: Annotated[int, typer.Option(metavar="T", help="The number of scenarios.")],
    out: GameOut,
    nodes: Annotated[int, typer.Option(metavar="V", help="The number of nodes.")] = 1,
    seed: Seed = 0,
    features: Annotated[
        str, typer.Option(metavar="A,B,...", help=f"all, or any of {', '.join(FEATURES)}.")
    ] = "",
) -> None:
    """Write a random gas-like market."""
    with showing_progress("Generating"):
        names = [name.strip().replace("_", "-") for name in features.split(",") if name.strip()]
        game = generate(firms, scenarios, nodes, seed, names)
    write(game, out)
