"""The study: every built-in method on categories A to I, or with ``--games M`` on the markets.

python -m comparisons.methods [--out DIR] [--jobs 2] [--games NAME ...]
"""

import argparse
import json
from typing import Any

import pyomo_mlfg as mlfg
from pyomo_mlfg.harness.comparison import digest_rows
from pyomo_mlfg.heuristics.methods import DIAGONALIZATIONS, METHODS
from pyomo_mlfg.io import markets
from pyomo_mlfg.report.text import table

from .oracles.marginals import one_sided_profits

#: The first has no meaning there, and the second is plain Gauss-Seidel.
_NOT_FOR_PLAYERS = "open-loop", "continuation"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", default="out/methods")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--starts", type=int, default=3)
    parser.add_argument("--games", nargs="+", default=["library"])
    options = parser.parse_args()
    is_of_markets = options.games == [markets.CATEGORY]
    games = list(markets.BUILDERS) if is_of_markets else options.games
    methods = [name for name in METHODS if not (is_of_markets and name in _NOT_FOR_PLAYERS)]
    study = mlfg.compare(games, methods, starts=options.starts, jobs=options.jobs, out=options.out)
    summary = study.summary()
    print(table(*digest_rows(summary)))
    two_stage = summary.drop("open-loop", errors="ignore")  # it solves another game on purpose
    print(
        f"\nWithout open-loop, {two_stage['false_claims'].sum()} of "
        f"{two_stage['converged'].sum()} claims to have converged are false."
    )
    shares = study.summary("category")["nash_share"].unstack("category").loc[methods]
    print("\nShare of runs judged Nash, by category")
    print(
        table(
            ["", *shares],
            ([method, *(f"{share:.0%}" for share in row)] for method, row in shares.iterrows()),
        )
    )
    claims = study.runs[study.runs["status"] == "converged"]
    false = claims[claims["verdict"] != "nash"].groupby(["method", "verdict", "instance"]).size()
    print("\nFalse claims")
    print(table(["method", "verdict", "instance", "runs"], ([*key, n] for key, n in false.items())))
    if is_of_markets:
        return _print_runs(study.runs)
    largest = max(
        share
        for run in claims[claims["method"].isin(list(DIAGONALIZATIONS))].itertuples()
        for share in one_sided_profits(mlfg.load(run.instance), json.loads(run.capacity)).values()
    )
    print(
        f"\nWhere a diagonalization converged, no firm's one-sided marginal profit is above "
        f"{largest:.2g} of its marginal revenue."
    )
    return None


def _print_runs(runs: Any) -> None:
    """How each run ended that was not both converged and Nash."""
    rest = runs[(runs["status"] != "converged") | (runs["verdict"] != "nash")]
    shown = ["instance", "method", "status", "verdict", "relative_regret", "capacity"]
    points = [" ".join(f"{x:.4g}" for x in json.loads(text).values()) for text in rest["capacity"]]
    print("\n" + table(shown, rest.assign(capacity=points)[shown].to_numpy().tolist()))


if __name__ == "__main__":
    main()
