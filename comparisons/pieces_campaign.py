"""Verdicts on small seeded games of players, against a brute force over all complementary faces.

python -m comparisons.pieces_campaign [--games 2000] [--first 0] [--seconds 2] [--with-scip]
"""

import argparse
import sys
from collections import Counter
from contextlib import nullcontext
from unittest import mock

from pyomo_mlfg.common.progress import report, unreported
from pyomo_mlfg.common.terminal import showing_progress
from pyomo_mlfg.players.scip import model as scip

from .checks.face_checks import checked_game


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seconds", type=float, default=2, help="for each verdict")
    parser.add_argument("--with-scip", action="store_true", help="else only pieces give proofs")
    options, counts = parser.parse_args(), Counter(faults=0)
    without_scip = mock.patch.object(scip, "find_spec", return_value=None)
    with (
        nullcontext() if options.with_scip else without_scip,
        showing_progress("Pieces", also_in_logs=True),
    ):
        for done, seed in enumerate(range(options.first, options.first + options.games)):
            report(f"seed {seed}, {counts['faults']} faults", done / options.games)
            with unreported():
                outcome = checked_game(seed, options.seconds)
            counts.update(outcome.counted, games=1, faults=len(outcome.faults))
            for fault in outcome.faults:
                print(f"FAULT in {fault}", flush=True)
            for remark in outcome.undecided:
                print(f"UNREFUTED in {remark}", flush=True)
    for feature, count in sorted(counts.items()):
        print(f"{count:5,} {feature}")
    return int(counts["faults"] > 0)


if __name__ == "__main__":
    sys.exit(main())
