"""The conduct at which the model's mean price is the observed one."""

from itertools import pairwise
from typing import NamedTuple

from scipy.optimize import brentq, minimize_scalar

from ..common.errors import InputError, listed
from ..common.progress import report, unreported
from ..exact.solver import solve_game
from ..game.data import Game
from ..game.observations import mean_prices
from . import budgets


class Fit(NamedTuple):
    game: Game
    account: list[str]
    warnings: list[str]


def firms_to_fit(base: Game) -> list[str]:
    names = [firm.name for firm in base.firms if "conduct" not in firm.model_fields_set]
    if not names:
        raise InputError(
            "Every firm of the base game states its conduct, so none is left to fit. Remove one."
        )
    return names


class _Trials:
    """The model's mean price at each conduct that was tried."""

    def __init__(self, game: Game, firms: list[str]) -> None:
        self.data, self.firms = game.to_dict(), firms
        self.prices: dict[float, float] = {}
        self.places: dict[float, str] = {}
        self.observed = 0.0

    def game_at(self, conduct: float) -> Game:
        rows = [
            row | {"conduct": conduct} if row["name"] in self.firms else row
            for row in self.data["firms"]
        ]
        return Game.from_dict(
            {key: x for key, x in self.data.items() if key != "format"} | {"firms": rows}
        )

    def excess(self, conduct: float) -> float:
        conduct = round(float(conduct), budgets.CONDUCT_DIGITS)
        if conduct not in self.prices:
            report(f"Solving at the conduct {conduct:g}")
            with unreported():
                result = solve_game(game := self.game_at(conduct), time_limit=budgets.SOLVE_SECONDS)
            point = result.equilibria[0] if result.equilibria else result.nearest
            means = point and mean_prices(game, point.price)
            if not means:
                raise InputError(
                    f"At the conduct {conduct:g} no point was found, so none can be fitted. "
                    f"{' '.join(result.notes)} Use fewer scenarios (--scenarios)."
                )
            self.prices[conduct], self.observed = means
            self.places[conduct] = (
                "the first equilibrium" if result.equilibria else "the nearest point"
            )
        return self.prices[conduct] - self.observed

    @property
    def best(self) -> float:
        return min(self.prices, key=lambda conduct: abs(self.excess(conduct)))

    @property
    def is_met(self) -> bool:
        return abs(self.excess(self.best)) <= budgets.SAME_PRICE * self.observed


def fitted(game: Game, firms: list[str]) -> Fit:
    """The price need not rise with the conduct, and it can jump. The largest root is taken."""
    trials, finest = _Trials(game, firms), 10.0**-budgets.CONDUCT_DIGITS
    for high, low in pairwise(budgets.CONDUCTS):
        if trials.excess(high) * trials.excess(low) <= 0:
            brentq(trials.excess, low, high, xtol=finest)
            if trials.is_met:
                break
    if not trials.is_met and trials.best in budgets.CONDUCTS[1:-1]:
        k = budgets.CONDUCTS.index(trials.best)
        around = budgets.CONDUCTS[k + 1], budgets.CONDUCTS[k - 1]
        minimize_scalar(lambda x: abs(trials.excess(x)), bounds=around, options={"xatol": 1e-3})
    best = trials.best
    account = [
        f"Conduct {best:g} for {listed(firms)}: the mean price is {trials.prices[best]:.6g} at "
        f"{trials.places[best]}, and {trials.observed:.6g} observed"
    ]
    miss = (
        f"no conduct that was tried from 0 to 1 gives the observed mean price. The closest, "
        f"{best:g}, is used and misses it by {trials.excess(best) / trials.observed:+.1%}. Check "
        "the costs, booking prices and bounds of the base game, and the elasticity."
    )
    return Fit(trials.game_at(best), account, [] if trials.is_met else [miss])
