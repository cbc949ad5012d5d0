"""Files that release 0.1.0 wrote keep opening."""

import json
import shutil

import pytest

import pyomo_mlfg as mlfg
from tests.helpers import ROOT

STORED = ROOT / "tests/data/release-0.1.0"


@pytest.mark.parametrize("name", ["game.json", "game.xlsx", "game"])
def test_a_game(name):
    assert mlfg.load(STORED / name) == mlfg.load("gas-7")


def test_a_result():
    data = json.loads((STORED / "result.json").read_text())
    stored, fresh = mlfg.Result.from_dict(data), mlfg.solve("local-and-nash")
    assert (stored.equilibria, stored.local_equilibria) == (
        fresh.equilibria,
        fresh.local_equilibria,
    )
    assert stored.statistics.seconds == data["statistics"]["seconds"]


def test_a_comparison(tmp_path):
    shutil.copytree(STORED / "comparison", tmp_path, dirs_exist_ok=True)
    stored = [json.loads(line) for line in (tmp_path / "runs.jsonl").read_text().splitlines()]
    runs = mlfg.compare("twins-own", ["gauss-seidel", "best-response"], starts=2, out=tmp_path).runs
    assert runs["seconds"].tolist() == [row["seconds"] for row in stored]
    assert runs["verdict"].tolist() == ["nash"] * 4


def test_a_stored_result_reads_the_later_keys_as_null():
    stored = mlfg.Result.from_dict(json.loads((STORED / "result.json").read_text()))
    assert (stored.enclosure, stored.equilibria[0].constrained) == (None, None)
