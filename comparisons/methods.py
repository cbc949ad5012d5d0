"""The study: every built-in method on categories A to I.

python -m comparisons.methods [--out DIR] [--jobs 2] [--games NAME ...]
"""

import argparse
import json

import pyomo_mlfg as mlfg
from pyomo_mlfg.harness.comparison import digest_rows
from pyomo_mlfg.heuristics.methods import DIAGONALIZATIONS, METHODS
from pyomo_mlfg.report.text import table

from .oracles.marginals import one_sided_profits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", default="out/methods")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--starts", type=int, default=3)
    parser.add_argument("--games", nargs="+", default=["library"])
    options = parser.parse_args()
    methods = list(METHODS)
    study = mlfg.compare(
        options.games, methods, starts=options.starts, jobs=options.jobs, out=options.out
    )
    summary = study.summary()
    print(table(*digest_rows(summary)))
    two_stage = summary.drop("open-loop")  # it solves another game on purpose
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
    largest = max(
        share
        for run in claims[claims["method"].isin(list(DIAGONALIZATIONS))].itertuples()
        for share in one_sided_profits(mlfg.load(run.instance), json.loads(run.capacity)).values()
    )
    print(
        f"\nWhere a diagonalization converged, no firm's one-sided marginal profit is above "
        f"{largest:.2g} of its marginal revenue."
    )


if __name__ == "__main__":
    main()
