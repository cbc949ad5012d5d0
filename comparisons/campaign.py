"""The seeded campaign: small games by both methods, planted equilibria, rules and damaged files.

python -m comparisons.campaign [--games 20000] [--planted 5000] [--wide 5000] [--files 20000]
                               [--rules 30] [--study 13]
"""

import argparse
import logging
import sys
import tempfile
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from pyomo_mlfg.common.progress import report
from pyomo_mlfg.common.terminal import showing_progress
from pyomo_mlfg.exact.point import spans_a_continuum
from pyomo_mlfg.workers.executors import execute
from pyomo_mlfg.workers.sandbox import packed

from .checks import case_study
from .checks.cross_checks import all_faults, rule_faults
from .checks.wide_checks import load_kernels, wide_faults
from .games import wide_planted
from .games.mutations import read_mutant
from .games.planted import STRAINS, planted_faults, planted_game
from .games.random_games import KINDS, small_game
from .games.random_rules import ruled_game

#: Cases that share a process. Starting one takes longer than most cases do.
BATCH = 50
#: A batch that takes longer than this holds a hang.
SECONDS = 300
#: The time limit of a wide game. One in a hundred has ties enough to take longer.
WIDE_SECONDS = 15
#: Wide games with many exact ties that must be decided, and so get no time limit.
TO_BE_DECIDED = (68, 504)


@dataclass(frozen=True)
class Case:
    part: str
    seed: int

    def __call__(self) -> tuple[list[str], list[str]]:
        """What to count, and the faults."""
        logging.disable(logging.WARNING)
        if self.part == "files":
            with tempfile.TemporaryDirectory() as folder:
                return [
                    "files read and solved"
                    if read_mutant(self.seed, Path(folder))
                    else "files refused"
                ], []
        if self.part == "study":
            return ["checks of the case study"], case_study.CHECKS[
                self.seed % len(case_study.CHECKS)
            ]()
        if self.part == "rules":
            result, faults = rule_faults(ruled_game(self.seed))
            return [f"random rules with the status {result.status}"], faults
        if self.part == "planted":
            strain = STRAINS[self.seed % len(STRAINS)]
            result, faults = planted_faults(planted_game(self.seed, strain))
            extent = "a complete list" if result.complete else f"an open list ({strain})"
            return [f"planted games with {extent}"], faults
        if self.part == "wide":
            seconds = None if self.seed in TO_BE_DECIDED else WIDE_SECONDS
            counted, faults = wide_faults(wide_planted.planted_game(self.seed), seconds)
            return [f"wide games with {feature}" for feature in counted], faults
        kind = KINDS[self.seed % len(KINDS)]
        result, faults = all_faults(small_game(self.seed, kind))
        points = result.equilibria + result.local_equilibria
        features = {
            "games": True,
            "games outside Assumption 4.1": kind in KINDS[3:],
            "games without equilibrium": result.status == "no_equilibrium",
            "games with several equilibria": len(result.equilibria) > 1,
            "games with an isolated limit price": any(
                p.pattern.limit_price and p.isolated for p in points
            ),
            "games with a continuum": any(map(spans_a_continuum, points)),
            "games not complete for another reason": not result.complete
            and all(p.isolated for p in points),
        }
        return [feature for feature, present in features.items() if present], faults


@dataclass(frozen=True)
class Batch:
    part: str
    seeds: range

    def check(self) -> None:
        """Any process may run a batch."""

    def __call__(self) -> tuple[list[str], list[str]]:
        features, faults = [], []
        for seed in self.seeds:
            try:
                counted, found = Case(self.part, seed)()
            except Exception as error:
                counted, found = [], [repr(error)]
            features += counted
            faults += [f"seed {seed}: {fault}" for fault in found]
        return features, faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    defaults = {
        "games": 20_000,
        "planted": 5_000,
        "wide": 5_000,
        "files": 20_000,
        "rules": 30,
        "study": len(case_study.CHECKS),
        "jobs": 2,
        "first": 0,
    }
    for name, default in defaults.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    batches = []
    for part in ("games", "planted", "wide", "files", "rules", "study"):
        seeds = range(options.first, options.first + getattr(options, part))
        batches += [Batch(part, seeds[i : i + BATCH]) for i in range(0, len(seeds), BATCH)]
    parcels = [packed(batch, SECONDS, load_kernels) for batch in batches]
    counts: Counter[str] = Counter(faults=0)
    with (
        showing_progress("Campaign", also_in_logs=True),
        closing(execute(parcels, options.jobs, None)) as reports,
    ):
        for done, (i, ended) in enumerate(reports):
            features, faults = ended.value if ended.kind == "done" else ([], [ended.value])
            counts.update(features, faults=len(faults))
            for fault in faults:
                print(f"FAULT in {batches[i].part}, {batches[i].seeds}, {fault}", flush=True)
            report("Campaign", done / len(batches))
    for feature, count in sorted(counts.items()):
        print(f"{count:7,} {feature}")
    return int(counts["faults"] > 0)


if __name__ == "__main__":
    sys.exit(main())
