"""``mlfg calibrate``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..common.terminal import showing_progress
from .common import DecimalMark, Encoding, GameOut
from .convert import write

EXAMPLE = (
    "mlfg calibrate --quantity demand.csv --quantity-scale 1e-6 --price prices.csv --base gas-7 "
    "--out year.json"
)
ForEvery = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="Repeatable. For every table that has it.")
]
ForOne = Annotated[str | None, typer.Option(metavar="NAME", help="For this table alone.")]
RowsOfOne = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Repeatable. For this table alone.")
]
StampsOfOne = Annotated[str | None, typer.Option(metavar="start|end", help="For this table alone.")]
ZoneOfOne = Annotated[str | None, typer.Option(metavar="ZONE", help="This table's own clock.")]
FirmsSeries = Annotated[
    list[str] | None, typer.Option(metavar="FIRM=FILE", help="Repeatable. A series for that field.")
]


def command(
    quantity: Annotated[
        Path, typer.Option(metavar="FILE", help="A table of quantities over time.")
    ],
    price: Annotated[
        Path, typer.Option(metavar="FILE", help="A table of prices; it may be the same.")
    ],
    base: Annotated[
        str, typer.Option(metavar="GAME", help="The game that supplies firms and nodes.")
    ],
    out: GameOut,
    elasticity: Annotated[
        float, typer.Option(metavar="E", help="The price elasticity of demand.")
    ] = -0.1,
    quantity_column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Repeatable. By default all columns of numbers are added up."
        ),
    ] = None,
    price_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Needed if several columns hold numbers.")
    ] = None,
    quantity_scale: Annotated[
        float, typer.Option(metavar="F", help="Multiplies the quantities.")
    ] = 1.0,
    price_scale: Annotated[float, typer.Option(metavar="F", help="Multiplies the prices.")] = 1.0,
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="The first day to use.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="The last day to use.")
    ] = None,
    scenarios: Annotated[
        int | None,
        typer.Option(metavar="K", help="Reduce to K weighted scenarios, the peak among them."),
    ] = None,
    step: Annotated[
        str | None,
        typer.Option(
            "--step",
            metavar="STEP",
            help="hour, day, week or month; by default that of the quantities.",
        ),
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The market's clock, such as Europe/Berlin.")
    ] = None,
    stamps: Annotated[
        str | None, typer.Option(metavar="start|end", help="Which end of its period a time is.")
    ] = None,
    period_column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Repeatable. It numbers the periods of each day."),
    ] = None,
    quantity_unit: Annotated[
        str | None,
        typer.Option(
            metavar="UNIT", help="Where the header has none. A rate such as MW is averaged."
        ),
    ] = None,
    sheet: ForEvery = None,
    date_column: ForEvery = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=VALUE",
            help="Repeatable. Keep these rows of every table with that column.",
        ),
    ] = None,
    quantity_sheet: ForOne = None,
    quantity_date_column: ForOne = None,
    quantity_where: RowsOfOne = None,
    quantity_stamps: StampsOfOne = None,
    quantity_period_column: ForOne = None,
    quantity_timezone: ZoneOfOne = None,
    price_sheet: ForOne = None,
    price_date_column: ForOne = None,
    price_where: RowsOfOne = None,
    price_stamps: StampsOfOne = None,
    price_period_column: ForOne = None,
    price_timezone: ZoneOfOne = None,
    cost_shift: FirmsSeries = None,
    availability: FirmsSeries = None,
    profile_column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Repeatable. The column of such a series, if it has several."
        ),
    ] = None,
    keep_observed: Annotated[
        bool, typer.Option("--keep-observed", help="Keep prices and quantities in the scenarios.")
    ] = False,
    fit: Annotated[
        str | None, typer.Option(metavar="conduct", help="Fit it to the observed mean price.")
    ] = None,
    decimal: DecimalMark = None,
    date_order: Annotated[
        str | None,
        typer.Option(metavar="ORDER", help="dmy, mdy or ymd, for dates that leave it open."),
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Make demand scenarios from observed quantities and prices."""
    from ..calibration.scenarios import calibrate

    account: list[str] = []
    with showing_progress("Calibrating"):
        game = calibrate(
            quantity,
            price,
            base,
            elasticity=elasticity,
            quantity_columns=quantity_column or (),
            price_column=price_column,
            quantity_scale=quantity_scale,
            price_scale=price_scale,
            start=start,
            end=end,
            scenarios=scenarios,
            name=Path(out).stem.strip() or "calibrated",
            step=step,
            timezone=timezone,
            sheet=sheet,
            date_column=date_column,
            where=where,
            quantity_sheet=quantity_sheet,
            quantity_date_column=quantity_date_column,
            quantity_where=quantity_where,
            price_sheet=price_sheet,
            price_date_column=price_date_column,
            price_where=price_where,
            stamps=stamps,
            period_column=period_column,
            quantity_unit=quantity_unit,
            quantity_stamps=quantity_stamps,
            quantity_period_column=quantity_period_column,
            quantity_timezone=quantity_timezone,
            price_stamps=price_stamps,
            price_period_column=price_period_column,
            price_timezone=price_timezone,
            cost_shift=cost_shift,
            availability=availability,
            keep_observed=keep_observed,
            fit=fit,
            profile_columns=profile_column,
            decimal=decimal,
            date_order=date_order,
            encoding=encoding,
            explain=account.append,
        )
    warnings = [line for line in account if line.startswith("Warning: ")]
    print("\n".join(line for line in account if line not in warnings))
    write(game, out)
    sys.stdout.flush()
    for warning in warnings:
        print(warning, file=sys.stderr)
