"""``mlfg compare``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from .. import api
from ..common.terminal import showing_progress
from ..exact.budgets import THRESHOLD
from ..heuristics.methods import ALL_METHODS
from ..nlp.solvers import BUNDLED
from ..report.text import table
from .common import DecimalMark, Distance, Encoding, Jobs, Regret, Scheduler, Seed, Solver

EXAMPLE = "mlfg compare local-only gas-6 --methods gauss-seidel,open-loop --starts 2 --out study"
_METHODS = (
    f"From {', '.join(ALL_METHODS)}, or your own module:function. The first five also take "
    ":penalty or :smoothing. By default all but the last, or none with --points."
)


def command(
    games: Annotated[
        list[str],
        typer.Argument(
            metavar="GAME...", help="Games, or module:function; 'library' is categories A to I."
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The output folder. The same command resumes there.")
    ],
    methods: Annotated[str | None, typer.Option(metavar="A,B", help=_METHODS)] = None,
    starts: Annotated[int, typer.Option(metavar="K", help="Starts for each game.")] = 3,
    seed: Seed = 0,
    points: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of points computed elsewhere.")
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for each run.")] = 60.0,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    solver: Solver = BUNDLED,
    distance_tolerance: Distance = THRESHOLD,
    regret_tolerance: Regret = THRESHOLD,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
) -> None:
    """Run EPEC methods on games whose equilibria are known, and judge their answers."""
    from ..harness.comparison import digest_rows

    try:
        with showing_progress("Comparing", also_in_logs=True):
            comparison = api.compare(
                games,
                methods,
                starts=starts,
                seed=seed,
                points=points,
                time_limit=time_limit,
                out=out,
                jobs=jobs,
                scheduler=scheduler,
                solver=solver,
                distance_tolerance=distance_tolerance,
                regret_tolerance=regret_tolerance,
                decimal=decimal,
                encoding=encoding,
            )
    except KeyboardInterrupt:
        print("Stopped. The finished runs are kept, and the same command resumes.", file=sys.stderr)
        raise
    summary = comparison.summary()
    print(
        f"Runs: {summary['runs'].sum()}. Claims to have converged: {summary['converged'].sum()}. "
        f"False claims: {summary['false_claims'].sum()}.\n\n{table(*digest_rows(summary))}\n\n"
        f"The runs are in {out / 'runs.csv'}, and the report is {out / 'report.html'}."
    )
