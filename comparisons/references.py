"""Verdicts on markets with technologies, pipelines and storage, against reference answers.

python -m comparisons.references [--entries K ...]

The answers in games/networks.json are from a separate program, on matrices written by hand.
"""

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.progress import report, unreported
from pyomo_mlfg.common.terminal import showing_progress

from .games.networks import market, players

ENTRIES = json.loads((Path(__file__).parent / "games/networks.json").read_text())
#: A relative regret must be right to the first share of itself, or to the second number.
REGRET_SHARE, REGRET_ERROR = 0.02, 2e-5
#: The profits are given to six decimals.
PROFIT_ERROR = 1e-6
SECONDS = 300


def faults_at(model: Any, known: dict[str, Any]) -> Iterator[str]:
    judged = mlfg.verify(model, known["point"], time_limit=SECONDS)
    if judged.verdict != ("nash" if known["what"] == "equilibrium" else "not_nash"):
        yield f"the {known['what']} point is {judged.verdict}: {judged.notes}"
    for name, profit, best in zip(
        judged.objective, known["profit"], known["best_profit"], strict=True
    ):
        if abs(judged.objective[name] - profit) > PROFIT_ERROR * max(abs(profit), 1):
            yield f"{name} earns {judged.objective[name]}, not {profit}"
        regret = (best - profit) / abs(best) if best else 0.0
        found = judged.regret[name] / abs(best) if best else judged.regret[name]
        if abs(found - regret) > max(REGRET_SHARE * regret, REGRET_ERROR):
            yield f"{name} has the relative regret {found}, not {regret}"
    regret = known["relative_regret"]
    if abs(judged.relative_regret - regret) > max(REGRET_SHARE * regret, REGRET_ERROR):
        yield f"the relative regret is {judged.relative_regret}, not {regret}"


def faults_of(entry: dict[str, Any]) -> Iterator[str]:
    model = players(market(*entry["market"]))
    for known in entry["points"]:
        yield from faults_at(model, known)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--entries", nargs="+", type=int, default=range(len(ENTRIES)))
    entries, count = [ENTRIES[k] for k in parser.parse_args().entries], 0
    with showing_progress("References", also_in_logs=True):
        for done, entry in enumerate(entries):
            report(str(entry["market"]), done / len(entries))
            with unreported():
                for fault in faults_of(entry):
                    print(f"FAULT in {entry['market']}: {fault}", flush=True)
                    count += 1
    print(f"{sum(len(entry['points']) for entry in entries)} points, {count} faults")
    return int(count > 0)


if __name__ == "__main__":
    sys.exit(main())
