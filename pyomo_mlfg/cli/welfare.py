"""``mlfg welfare``."""

from typing import Any

from .. import api
from ..common.digits import figure
from ..game.data import Game
from ..io.instances import load
from ..modeling.optimum import WelfareResult
from ..nlp.solvers import BUNDLED
from ..report.text import prices_line, table, with_unit
from .common import AsJson, DecimalMark, Encoding, GameName, Solver, print_json, print_notes

EXAMPLE = "mlfg welfare gas-7"
_PARTS = ("welfare", "consumer_surplus", "profit", "operator_surplus", "loss")


def command(
    source: GameName,
    as_json: AsJson = False,
    solver: Solver = BUNDLED,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
) -> None:
    """Find the welfare optimum, and what strategic booking costs society."""
    game = load(source, decimal=decimal, encoding=encoding)
    optimum = api.maximize_welfare(game, solver=solver)
    if as_json:
        print_json(optimum.to_dict())
    else:
        print(_text(optimum, game))
    print_notes(optimum.notes)


def _text(optimum: WelfareResult, game: Game) -> str:
    cases: dict[str, Any] = {"optimum": optimum}
    cases |= {f"equilibrium {i + 1}": entry for i, entry in enumerate(optimum.equilibrium_welfare)}
    cases |= {"nearest point": optimum.nearest_welfare} if optimum.nearest_welfare else {}
    money = game.units.get("money")
    opening = f"The welfare optimum is {figure(optimum.welfare, money, 7)}."
    if optimum.equilibrium_welfare and optimum.welfare > 0:
        losses = (
            f"{figure(e.loss, money)} ({100 * e.loss / optimum.welfare:.1f} %)"
            for e in optimum.equilibrium_welfare
        )
        opening += f" Strategic booking loses {' or '.join(losses)}."
    opening += "" if optimum.unique else " The optimal capacities are not unique."

    def shown(value: float | None) -> float | None:
        """Without what is left of a zero by the solver's tolerance."""
        return value and value * (abs(value) > 1e-8 * abs(optimum.welfare))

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
        opening,
        table(parts, accounts),
        table([with_unit("capacity", game, "quantity"), *cases], capacities),
        f"  {prices_line(with_unit('optimal market price', game, 'price'), optimum.price)}\n"
        f"  {prices_line(booking, optimum.booking_price)}",
    ])  # fmt: skip
