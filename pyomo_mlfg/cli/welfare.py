"""``mlfg welfare``."""

from functools import partial
from typing import Annotated, Any

import typer

from .. import api
from ..common.digits import figure
from ..exact.budgets import MOST_REGRET_TO_SPLIT
from ..game.data import Game
from ..modeling.optimum import WelfareResult
from ..report.text import prices_line, table, with_unit
from .common import (
    AsJson,
    DecimalMark,
    Encoding,
    GameName,
    WelfareSolver,
    print_json,
    print_notes,
)

EXAMPLE = "mlfg welfare gas-7"
_PARTS = ("welfare", "consumer_surplus", "profit", "operator_surplus", "loss")
#: A part of welfare below this share of it is what a solver leaves of a zero.
_ROUNDING = 1e-8


def command(
    source: GameName,
    as_json: AsJson = False,
    welfare: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For players: the Expression or Objective to maximize."),
    ] = None,
    solver: WelfareSolver = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="End the search for equilibria after S seconds."),
    ] = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
) -> None:
    """Find the welfare optimum, and what strategic booking costs society."""
    game = api.subject(source, "mlfg welfare", decimal=decimal, encoding=encoding)
    optimum = api.maximize_welfare(game, welfare=welfare, solver=solver, time_limit=time_limit)
    if as_json:
        print_json(optimum.to_dict())
    else:
        print(_text(optimum, game) if isinstance(game, Game) else _players_text(optimum))
    print_notes(optimum.notes)


def _opening(optimum: Any, money: str | None) -> str:
    proof = (
        "" if optimum.gap is None else f", proved to within {figure(optimum.gap * 1.1, money, 2)}"
    )
    return f"The welfare optimum is {figure(optimum.welfare, money, 7)}{proof}."


def _amount(loss: float, optimum: Any, money: str | None) -> str:
    shown = loss * (abs(loss) > _ROUNDING * abs(optimum.welfare))
    share = f" ({100 * shown / optimum.welfare + 0.0:.1f} %)" if optimum.welfare > 0 else ""
    return figure(shown, money) + share


def _players_text(optimum: Any) -> str:
    cases = dict(zip(["equilibrium"], optimum.equilibrium_welfare, strict=False))
    cases |= {"nearest point": optimum.nearest_welfare} if optimum.nearest_welfare else {}
    losses = (
        f"The {kind} loses {_amount(case.loss, optimum, None)}." for kind, case in cases.items()
    )
    cases = {"optimum": optimum} | cases
    largest = max(
        (abs(x or 0) for case in cases.values() for x in case.capacity.values()), default=0
    )
    rows = (
        [
            name,
            *(
                (x := case.capacity[name]) and x * (abs(x) > _ROUNDING * largest)
                for case in cases.values()
            ),
        ]
        for name in optimum.capacity
    )
    parts = ["\n".join([_opening(optimum, None), *losses])]
    parts.append(table(["", "welfare"], ([kind, case.welfare] for kind, case in cases.items())))
    return "\n\n".join(parts + ([table(["variable", *cases], rows)] if optimum.capacity else []))


def _losses(optimum: WelfareResult, money: str | None) -> list[str]:
    """What each equilibrium loses, and how much of that is market power and how much is booking."""
    outcomes = optimum.equilibrium_welfare or [*filter(None, [optimum.nearest_welfare])]
    if not outcomes or optimum.welfare <= 0:
        return []
    kind = "equilibrium" if optimum.equilibrium_welfare else "nearest point"
    amount = partial(_amount, optimum=optimum, money=money)
    lines = [f"The {kind} loses {' or '.join(amount(outcome.loss) for outcome in outcomes)}."]
    if (near := optimum.nearest_welfare) and near.relative_regret > MOST_REGRET_TO_SPLIT:
        return [
            *lines,
            f"Its relative regret is {near.relative_regret:.2g}, above {MOST_REGRET_TO_SPLIT:g}, "
            "so this loss is not split into market power and strategic booking.",
        ]
    if (open_loop := optimum.open_loop_welfare) is None:
        return [*lines, "No open-loop outcome was found."]
    rest = " or ".join(amount(outcome.loss - open_loop.loss) for outcome in outcomes)
    return [
        *lines,
        f"  market power: {amount(open_loop.loss)}, as when firms book and sell at once",
        f"  strategic booking: {rest}",
    ]


def _text(optimum: WelfareResult, game: Game) -> str:
    cases: dict[str, Any] = {"optimum": optimum}
    cases |= {"open loop": open_loop} if (open_loop := optimum.open_loop_welfare) else {}
    cases |= {f"equilibrium {i + 1}": entry for i, entry in enumerate(optimum.equilibrium_welfare)}
    cases |= {"nearest point": optimum.nearest_welfare} if optimum.nearest_welfare else {}
    money = game.units.get("money")
    opening = _opening(optimum, money)
    opening += "" if optimum.unique else " The optimal capacities are not unique."

    def shown(value: float | None) -> float | None:
        """Without what is left of a zero by the solver's tolerance."""
        return value and value * (abs(value) > _ROUNDING * abs(optimum.welfare))

    accounts = (
        [name, *(shown(getattr(case, part, None)) for part in _PARTS)]
        for name, case in cases.items()
    )
    capacities = (
        [firm, *(case.capacity[firm] for case in cases.values())] for firm in optimum.capacity
    )
    parts = [f"[{money}]" if money else "", *(part.replace("_", " ") for part in _PARTS)]
    booking = with_unit("optimal booking price", game, "booking")
    return "\n\n".join([
        "\n".join([opening, *_losses(optimum, money)]),
        table(parts, accounts),
        table([with_unit("capacity", game, "quantity"), *cases], capacities),
        f"  {prices_line(with_unit('optimal market price', game, 'price'), optimum.price)}\n"
        f"  {prices_line(booking, optimum.booking_price)}",
    ])  # fmt: skip
