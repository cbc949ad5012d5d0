"""The two ways agree: the verdict on `as_players` of a game, against the exact solver.

python -m comparisons.agreement [--games NAME ...] [--years 5] [--points 3] [--seconds 60]
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.progress import report, unreported
from pyomo_mlfg.common.terminal import showing_progress
from pyomo_mlfg.harness.subjects import seeded_start
from pyomo_mlfg.io.generator import generate
from pyomo_mlfg.io.library import STANDARD_CATEGORIES, catalogue

#: A point with a larger exact relative regret must be refuted, and its regret be right to a share.
CLEARLY_WRONG, REGRET_ERROR = 1e-3, 0.01


def _points(game: mlfg.Game, count: int) -> Iterator[dict[str, float]]:
    """All that the exact solver lists, and seeded points far from and near to the first of them."""
    result = mlfg.solve(game)
    listed = [*result.equilibria, *result.local_equilibria, *filter(None, [result.nearest])]
    yield from (dict(point.capacity) for point in listed)
    for k in range(count):
        start, share = seeded_start(game, 0, k)[0], 0.5 ** (2 * k)
        yield {n: x + share * (start[n] - x) for n, x in listed[0].capacity.items()}


def disagreements(game: mlfg.Game, count: int, seconds: float) -> tuple[list[str], list[str]]:
    """What to count, and the faults."""
    counted, faults = [], []
    for capacity in _points(game, count):
        exact = mlfg.verify(game, capacity)
        judged = mlfg.verify(mlfg.as_players(game), list(capacity.values()), time_limit=seconds)
        regrets = dict(zip(capacity, judged.regret.values(), strict=True))
        word, place = judged.verdict, f"{game.name} at {capacity}"
        if exact.verdict == "nash" and exact.relative_regret < 1e-12:
            counted.append(f"equilibria called {word}")
            faults += [f"{place}: an equilibrium is {word}"] * (word != "nash")
        elif exact.relative_regret > CLEARLY_WRONG:
            counted.append(f"clearly wrong points called {word}")
            faults += [f"{place}: a wrong point is {word}"] * (word != "not_nash")
            noise = judged.tolerance * max(exact.regret.values())
            faults += [
                f"{place}: {n} has the regret {regret}, not {regrets[n]}"
                for n, regret in exact.regret.items()
                if abs(regrets[n] - regret) > REGRET_ERROR * regret + noise
            ]
        else:
            counted.append(f"points between these called {word}")
        if word == "nash" and exact.relative_regret > judged.tolerance:
            faults.append(f"{place}: nash with the relative regret {exact.relative_regret}")
    return counted, faults


def main() -> int:
    names = [
        entry["name"]
        for entry in catalogue()
        if entry["category"] in (*STANDARD_CATEGORIES, "K") and entry["name"] != "europe"
    ]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", nargs="+", default=names)
    parser.add_argument("--years", type=int, default=5, help="seeded games of 365 scenarios")
    parser.add_argument("--points", type=int, default=3, help="seeded ones, for each game")
    parser.add_argument("--seconds", type=float, default=60, help="for each verdict")
    options, counts = parser.parse_args(), Counter(faults=0)
    games = [*map(mlfg.load, options.games)]
    games += [generate(3 + seed, 365, 2, seed) for seed in range(options.years)]
    with showing_progress("Agreement", also_in_logs=True):
        for done, game in enumerate(games):
            report(game.name, done / len(games))
            with unreported():
                counted, faults = disagreements(game, options.points, options.seconds)
            counts.update(counted, games=1, faults=len(faults))
            for fault in faults:
                print(f"FAULT in {fault}", flush=True)
    for feature, count in sorted(counts.items()):
        print(f"{count:5,} {feature}")
    return int(counts["faults"] > 0)


if __name__ == "__main__":
    sys.exit(main())
