"""The part of the benchmark on markets with solar, wind and gas firms."""

import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.progress import listening
from pyomo_mlfg.exact.solver import loaded, solve_game

from ..games.power import power_market, spare_capacity
from .lines import Line, within
from .measuring import is_decided

SEEDS = range(5)
RENEWABLES = ("solar", "wind")
#: Firms, hours, price takers, and the seconds in which four of five seeds are to be decided.
MARKETS = [
    (6, 365, (), 3),
    (9, 365, (), 60),
    (6, 8760, (), 60),
    (9, 8760, (), None),
    (12, 8760, (), None),
    (6, 365, RENEWABLES, None),
    (9, 365, RENEWABLES, None),
    (6, 8760, RENEWABLES, None),
    (6, 365, (*RENEWABLES, "gas"), None),
]
LIMIT, GOOD_REGRET = 60, 1e-6


class Run(NamedTuple):
    result: mlfg.Result
    seconds: float
    #: When the progress first showed an equilibrium, or a regret below GOOD_REGRET.
    good_after: float


def _run(game: mlfg.Game, limit: float | None) -> Run:
    good_after, began = math.inf, time.perf_counter()

    def note(activity: str, _: object) -> None:
        nonlocal good_after
        regret = activity.removeprefix("Least regret ").removesuffix(". Searching")
        if activity.startswith("An equilibrium") or (
            activity.startswith("Least regret") and float(regret) < GOOD_REGRET
        ):
            good_after = min(good_after, time.perf_counter() - began)

    with listening(note):
        result = solve_game(game, time_limit=limit)
    return Run(result, time.perf_counter() - began, good_after)


def _outcome(run: Run) -> str:
    result = run.result
    if is_decided(result):
        return f"{run.seconds:.2g}"
    if result.equilibria:
        return "– (an equilibrium)"
    return f"– ({result.nearest.relative_regret:.1g})" if result.nearest else "–"


def power(options: Any) -> Iterator[Line]:
    loaded("general")
    mlfg.solve(power_market(3, 24, 0))
    for firms, hours, takers, target in MARKETS:
        runs = [_run(power_market(firms, hours, seed, takers), LIMIT) for seed in SEEDS]
        in_time = sum(is_decided(run.result) and run.seconds <= (target or 0) for run in runs)
        yield Line(
            f"{firms} × {hours:,}" + f", price takers: {', '.join(takers)}" * bool(takers),
            ", ".join(map(_outcome, runs)),
            f"four in {target} s" if target else "",
            in_time >= 4 if target else None,
        )
        if hours == 8760 and firms > 6:
            shown = (f"{run.good_after:.2g}" if run.good_after < math.inf else "–" for run in runs)
            yield Line("  seconds until the progress shows a good point", ", ".join(shown))
    for is_free in (True, False):
        runs = [_run(power_market(18, 8760, seed, is_free=is_free), 10) for seed in SEEDS]
        work = f"18 × 8,760{', free capacity' * is_free}, with a limit of 10 s"
        detail = f"{', '.join(map(_outcome, runs))}; at most "
        yield within(work, max(run.seconds for run in runs), 13, "s", detail)
    slowest = max(_run(spare_capacity(seed), None).seconds for seed in range(40))
    yield Line("6 × 2, free capacity: the slowest of 40 seeds", f"{slowest:.2g} s")
