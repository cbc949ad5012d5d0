"""The conduct at which the model's mean price is the observed one."""

from collections.abc import Callable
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
        #: The weighted sum of squared differences between the scenarios' prices and the observed.
        self.errors: dict[float, float] = {}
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
            if not (point and means):
                raise InputError(
                    f"At the conduct {conduct:g} no point was found, so none can be fitted. "
                    f"{' '.join(result.notes)} Use fewer scenarios (--scenarios)."
                )
            self.prices[conduct], self.observed = means
            self.errors[conduct] = sum(
                t.weight * (point.price[t.name] - (t.observed_price or 0)) ** 2
                for t in game.scenarios
            )
            self.places[conduct] = (
                "the first equilibrium" if result.equilibria else "the nearest point"
            )
        return self.prices[conduct] - self.observed

    def error(self, conduct: float) -> float:
        self.excess(conduct)
        return self.errors[round(float(conduct), budgets.CONDUCT_DIGITS)]

    def meets(self, conduct: float) -> bool:
        return abs(self.excess(conduct)) <= budgets.SAME_PRICE * self.observed

    def least_of(self, function: Callable[[float], float]) -> None:
        """Look between the neighbours of the conduct at which it is least so far."""
        tried = sorted(self.prices)
        k = tried.index(min(tried, key=function))
        around = tried[max(k - 1, 0)], tried[min(k + 1, len(tried) - 1)]
        minimize_scalar(
            function,
            bounds=around,
            options={"xatol": budgets.ROUGH_CONDUCT, "maxiter": budgets.FITTING_STEPS},
        )

    @property
    def crossings(self) -> list[tuple[float, float]]:
        """Neighbours between which the mean price passes the observed one; the likeliest first."""
        pairs = [
            p for p in pairwise(sorted(self.prices)) if self.excess(p[0]) * self.excess(p[1]) <= 0
        ]
        return sorted(pairs, key=lambda pair: min(map(self.error, pair)))


def _best(trials: _Trials) -> float:
    """The mean price need not rise with the conduct, and it can jump.

    Of several conducts that meet it, the one is taken whose prices are closest in the scenarios.
    """
    for high, low in pairwise(budgets.CONDUCTS):
        if trials.error(high) < trials.error(low) and trials.crossings:
            break
    if trials.crossings:
        trials.least_of(trials.error)
    else:
        trials.least_of(lambda conduct: abs(trials.excess(conduct)))
    closest = min(trials.prices, key=trials.error)
    if trials.meets(closest) and not any(closest in pair for pair in trials.crossings):
        return closest  # the price only touches the observed one there
    for low, high in trials.crossings:
        root = brentq(
            trials.excess,
            low,
            high,
            xtol=10.0**-budgets.CONDUCT_DIGITS,
            maxiter=budgets.FITTING_STEPS,
            disp=False,
        )
        if trials.meets(root):
            return round(float(root), budgets.CONDUCT_DIGITS)
    return min(trials.prices, key=lambda conduct: abs(trials.excess(conduct)))


def fitted(game: Game, firms: list[str]) -> Fit:
    trials = _Trials(game, firms)
    best = _best(trials)
    account = [
        f"Conduct {best:g} for {listed(firms)}: the mean price is {trials.prices[best]:.6g} at "
        f"{trials.places[best]}, and {trials.observed:.6g} observed"
    ]
    miss = (
        f"no conduct that was tried from 0 to 1 gives the observed mean price. The closest, "
        f"{best:g}, is used and misses it by {trials.excess(best) / trials.observed:+.1%}. Check "
        "the costs, booking prices and bounds of the base game, and the elasticity."
    )
    return Fit(trials.game_at(best), account, [] if trials.meets(best) else [miss])
