"""The studies run, on a small scale. Their times are not judged here."""

import subprocess
import sys

import pytest

from comparisons import agreement, speed
from tests.helpers import ROOT


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--only markets --markets gas-7", "| gas-7 |"),
        ("--only wide --wide-markets outage --seeds 1", "1 of 1 decided in 60 s"),
    ],
)
def test_the_benchmark_runs(arguments, words, monkeypatch, capsys):
    monkeypatch.setattr(speed, "WIDE", {(6, 8760): speed.WIDE[6, 8760]})
    monkeypatch.setattr(sys, "argv", ["speed", *arguments.split()])
    speed.main()
    assert words in capsys.readouterr().out


def test_the_study_of_agreement_runs(monkeypatch, capsys):
    monkeypatch.setattr(
        sys, "argv", ["agreement", "--games", "duopoly-own", "--points", "1", "--years", "0"]
    )
    assert agreement.main() == 0
    assert "1 equilibria called nash" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("methods --games twins-own --starts 1 --out {}", "sequential-ncp"),
        (
            "campaign --games 6 --planted 5 --wide 4 --files 7 --rules 1 --study 1 --jobs 1",
            "0 faults",
        ),
    ],
)
def test_a_study_with_workers_runs(arguments, words, tmp_path):
    name, *options = arguments.format(tmp_path).split()
    done = subprocess.run(
        [sys.executable, "-m", f"comparisons.{name}", *options],
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=True,
    )
    assert words in done.stdout
