"""``mlfg sweep``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .. import api
from ..common.errors import InputError, shown
from ..common.files import check_writable, write_files
from ..common.terminal import showing_progress
from ..game.data import Game, counted
from ..players.model.naming import scalar_named
from .common import DecimalMark, Encoding, GameName, Jobs, Scheduler, WelfareSolver

if TYPE_CHECKING:
    import pandas as pd

EXAMPLE = (
    "mlfg sweep gas-7 --set nodes.A.technical_capacity=0.5:3:26 --out sweep.csv --plot sweep.png"
)


def command(
    source: GameName,
    settings: Annotated[
        list[str],
        typer.Option(
            "--set",
            metavar="FIELD=FROM:TO:COUNT",
            help="Once or twice. A list such as 1,2,5 works too.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The table.")],
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="A picture: .png, .pdf or .svg.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="For players: a scalar component for the table. Repeat it."
        ),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for each setting.")
    ] = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    solver: WelfareSolver = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
) -> None:
    """Solve a game over a range of one or two fields."""
    from ..tables.grids import frame_text

    ranges = {
        field.strip(): values for field, _, values in (text.rpartition("=") for text in settings)
    }
    if len(ranges) < len(settings) or "" in ranges:
        raise InputError(
            f"--set is {shown(settings)}, but each must be FIELD=FROM:TO:COUNT with a field of "
            "its own."
        )
    for option, path, endings in (
        ("--out", out, (".csv",)),
        ("--plot", plot, (".png", ".pdf", ".svg")),
    ):
        if path is not None:
            check_writable(path)
            if path.suffix.lower() not in endings:
                raise InputError(
                    f"{option} is {shown(str(path))}, but must end in {' or '.join(endings)}."
                )
    with showing_progress("Sweeping", also_in_logs=True):
        game = api.subject(source, "mlfg sweep", decimal=decimal, encoding=encoding)
        table = api.sweep(
            game,
            ranges,
            columns=column or (),
            time_limit=time_limit,
            jobs=jobs,
            scheduler=scheduler,
            solver=solver,
        )
        files: dict[Path, str | bytes] = {out: frame_text(table)}
        if plot is not None:
            from ..report.style import rendered
            from ..report.sweep_plot import players_figure, sweep_figure

            if isinstance(game, Game):
                picture = sweep_figure(table, game)
            else:
                names = [scalar_named(game, name).name for name in column or ()]
                picture = players_figure(table, game.local_name, names)
            files[plot] = rendered(picture, plot.suffix.lower()[1:])
        write_files(files)
    answer = _answer(table) if isinstance(game, Game) else _players_answer(table)
    print(f"{answer}\nWrote {' and '.join(map(str, files))}.")


def _players_answer(table: "pd.DataFrame") -> str:
    found = table["status"].value_counts()
    return (
        f"{counted(len(table), 'setting')}: {found.get('equilibrium', 0)} with a proved "
        f"equilibrium, {found.get('no_equilibrium', 0)} with none, {found.get('undecided', 0)} "
        "undecided."
    )


def _answer(table: "pd.DataFrame") -> str:
    from ..sweeps.settings import best_settings, fields_of

    fields, best = fields_of(table), best_settings(table)
    settings = table.drop_duplicates(fields)
    counts = (
        f"{counted(len(settings), 'setting')}: {(settings['equilibria'] == 1).sum()} with one "
        "equilibrium found, "
        f"{(settings['equilibria'] > 1).sum()} with several, "
        f"{(settings['status'] == 'no_equilibrium').sum()} with none, "
        f"{(settings['status'] == 'undecided').sum()} undecided."
    )
    if best.empty:
        return f"No setting has a known equilibrium; the table holds the nearest points.\n{counts}"
    first = best.iloc[0]
    where = " and ".join(f"{field} = {first[field]:g}" for field in fields)
    ties = f", and as high in {counted(len(best) - 1, 'later setting')}" if len(best) > 1 else ""
    return (
        f"Welfare in equilibrium is highest at {where}{ties}: {first['welfare']:.7g}, which is "
        f"{first['loss']:.6g} below the optimum there.\n{counts}"
    )
