"""The studies run, on a small scale. Their times are not judged here."""

import subprocess
import sys

import pytest

from tests.helpers import ROOT


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("speed --only markets --markets gas-7", "| gas-7 |"),
        ("speed --only wide --wide-markets outage --seeds 1", "1 of 1 decided in 60 s"),
        ("agreement --games duopoly-own --points 1", "1 equilibria called nash"),
        ("methods --games twins-own --starts 1 --out {}", "sequential-ncp"),
        ("campaign --games 6 --planted 5 --wide 4 --files 7 --jobs 1", "0 faults"),
    ],
)
def test_a_study_runs(arguments, words, tmp_path):
    name, *options = arguments.format(tmp_path).split()
    done = subprocess.run(
        [sys.executable, "-m", f"comparisons.{name}", *options],
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=True,
    )
    assert words in done.stdout
