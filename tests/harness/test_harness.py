import csv
import json
import os
import shutil
import signal
import subprocess
import sys

import pandas as pd
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg.heuristics.methods import METHODS
from tests.helpers import ROOT, changed, own_nodes, refusal, wait_until

USER = "tests.harness.user_methods"


def rows_in(folder):
    if not (folder / "runs.csv").exists():
        return []
    with (folder / "runs.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_no_run_on_a_game_without_equilibrium_is_judged_nash(tmp_path):
    comparison = mlfg.compare(
        ["local-only", "no-local-equilibrium"], starts=1, jobs=2, out=tmp_path
    )
    runs, summary = comparison.runs, comparison.summary()
    assert (
        list(runs)
        == list(rows_in(tmp_path)[0])
        == [
            "instance",
            "method",
            "start",
            "status",
            "verdict",
            "regret",
            "relative_regret",
            "distance",
            "seconds",
            "iterations",
            "nlp_solves",
            "capacity",
            "message",
        ]
    )
    assert list(summary.index) == list(METHODS)
    assert set(runs["verdict"]) <= {"local_nash", "near_nash", "not_nash"}
    assert "error" not in set(runs["status"])
    assert (
        summary["false_claims"].sum()
        == summary["claims_without_equilibrium"].sum()
        == (runs["status"] == "converged").sum()
        > 0
    )
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert (
        manifest["options"]["seed"],
        manifest["versions"][0]["pyomo-mlfg"],
        len(manifest["starts"]),
    ) == (0, mlfg.__version__, 2)
    page = (tmp_path / "report.html").read_text()
    assert page.count("data:image/png") == 2
    assert "http" not in page.replace("data:image/png;base64", "").split("<img")[0]


def test_starts_are_seeded_and_the_same_for_every_method():
    def mine(game, start, *, time_limit, seed):
        return mlfg.Outcome(start, "cycled")

    def starts(seed, games):
        runs = mlfg.compare(games, [f"{USER}:stay", mine], starts=2, seed=seed).runs
        return runs.loc[runs["instance"] == "gas-6", "capacity"].tolist()

    first = starts(1, "gas-6")
    assert first[:2] == first[2:]
    assert first == starts(1, ["gas-3", "gas-6"])
    assert len({*first, *starts(2, "gas-6")}) == 4


def test_trouble_in_one_run_becomes_a_row(tmp_path):
    methods = {name: f"{USER}:{name}" for name in ("fail", "crash", "hang", "nonsense", "stay")}
    runs = mlfg.compare("gas-6", methods, starts=1, time_limit=0.1, jobs=2, out=tmp_path).runs
    assert runs["status"].tolist() == ["error", "error", "time_limit", "error", "converged"]
    for message, words in zip(
        runs["message"],
        ("RuntimeError: =no luck", "signal 9", "did not return", "nan", ""),
        strict=True,
    ):
        assert words in message
    assert runs["verdict"].isna().tolist() == [True] * 4 + [False]
    assert "signal 9" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_comparison_resumes_with_no_row_lost_or_doubled(how, cli, tmp_path):
    command = [
        sys.executable,
        "-m",
        "pyomo_mlfg",
        "compare",
        "gas-2",
        "--methods",
        f"{USER}:stall",
        "--starts",
        "10",
        "--out",
        tmp_path,
    ]
    log = tmp_path / "errors.txt"
    with (
        log.open("w") as errors,
        subprocess.Popen(
            command, cwd=ROOT, env=os.environ | {"STALL": str(tmp_path / "calls")}, stderr=errors
        ) as process,
    ):
        wait_until(lambda: len(rows_in(tmp_path)) >= 2)
        assert "another comparison" in refusal(
            mlfg.compare, "gas-2", [f"{USER}:stall"], starts=10, out=tmp_path
        )
        process.send_signal(how)
    assert "Traceback" not in log.read_text()
    before = rows_in(tmp_path)
    assert len(before) == 2
    for name in ("runs.csv", "runs.jsonl"):
        with (tmp_path / name).open("a") as file:
            file.write('{"torn')
    assert cli(*command[3:], "--jobs", "2").status == 0
    after = rows_in(tmp_path)
    assert [row["start"] for row in after] == [str(k) for k in range(10)]
    assert after[: len(before)] == before


def test_resuming_with_a_change_is_refused(tmp_path):
    same = {"games": "gas-2", "methods": ["best-response"], "starts": 1, "out": tmp_path}
    mlfg.compare(**same)
    files = {path: path.read_bytes() for path in tmp_path.iterdir() if path.name != ".lock"}
    for change, words in (
        ({"seed": 1}, "option 'seed' was 0 and is now 1"),
        ({"time_limit": 5}, "'time_limit'"),
        ({"games": changed("gas-2", demand_slope=66)}, "instance 'gas-2' has changed"),
        ({"methods": ["best-response", "jacobi"]}, "method 'jacobi' was added"),
    ):
        assert words in refusal(mlfg.compare, **same | change)
    assert {path: path.read_bytes() for path in files} == files


def test_a_folder_of_format_1_still_opens(tmp_path):
    shutil.copytree(ROOT / "tests/data/compare-1", tmp_path, dirs_exist_ok=True)
    stored = [json.loads(line) for line in (tmp_path / "runs.jsonl").read_text().splitlines()]
    runs = mlfg.compare("local-only", ["best-response"], starts=2, out=tmp_path).runs
    assert runs["seconds"].tolist() == [row["seconds"] for row in stored]


POINTS = """Results from GAMS
Instance;Method;f1;f2;f3;f4;Status
local-only;gams;2,15;1,4;;;
gas-unlimited-4;gams;1,294;1,2864;1,2789;1,3091;converged
gas-7;gams;0,51816;0,51690;0,51084;0,52998;Iteration limit
gas-7;gams;;;;;error
"""


def test_points_from_elsewhere_and_the_summary(tmp_path):
    (tmp_path / "points.csv").write_text(POINTS, "utf-16")
    comparison = mlfg.compare(
        ["local-only", "gas-unlimited-4", "gas-7"], points=tmp_path / "points.csv"
    )
    assert comparison.runs["verdict"].fillna("").tolist() == ["local_nash", "not_nash", "nash", ""]
    assert comparison.runs["start"].tolist() == [0, 0, 0, 1]
    assert comparison.summary().loc["gams"].drop("seconds").to_dict() == {
        "runs": 4,
        "nash_share": 0.25,
        "converged": 2,
        "false_claims": 2,
        "unresolved": 0,
        "errors": 1,
        "equilibria_found": 1,
        "equilibria_existing": 2,
        "runs_without_equilibrium": 1,
        "claims_without_equilibrium": 1,
        "runs_with_delta": 2,
        "nash_with_delta": 1,
    }
    assert comparison.summary("category")["runs"].to_dict() == {("G", "gams"): 1, ("H", "gams"): 3}
    assert "row 4: instance is 'gas-unlimited-4'" in refusal(
        mlfg.compare, "local-only", points=tmp_path / "points.csv"
    )


def test_a_small_regret_is_unresolved_where_the_list_is_not_complete():
    points = pd.DataFrame([{"instance": "game", "method": "m", "f1": 5.5, "f2": 4.5, "f3": 0.501}])
    summary = mlfg.compare(own_nodes([18, 23], [1, 1, 8], [10, 10, 4]), points=points).summary()
    assert summary.loc["m", ["unresolved", "false_claims"]].tolist() == [1, 0]


def test_names_stay_text(tmp_path):
    firms = {"<b>$x^$": {"cost": 4, "node": "A"}, "_@y": {"cost": 5, "node": "A"}}
    game = changed("duopoly-shared", name="=1+1", category="<script>", firms=firms)
    mlfg.compare(
        game,
        {"<script>alert(1)</script>": f"{USER}:stay", "-2+3": f"{USER}:fail"},
        starts=1,
        out=tmp_path,
    )
    page = (tmp_path / "report.html").read_text()
    assert "<script>" not in page
    assert "&lt;script&gt;alert(1)" in page
    for path in tmp_path.glob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "-2", "@"))]
    assert rows_in(tmp_path)[0]["instance"] == "'=1+1"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"starts": 0}, "starts is 0"),
        ({"jobs": 0}, "jobs is 0"),
        ({"methods": ["no.module:f"]}, "cannot be loaded"),
        ({"methods": ["jacobi", "jacobi"]}, "twice"),
        ({"methods": []}, "from 1 to"),
    ],
)
def test_bad_options_write_nothing(options, words, tmp_path):
    assert words in refusal(mlfg.compare, "gas-6", out=tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


def test_a_column_of_points_that_is_like_no_firm_is_ignored(caplog):
    points = pd.DataFrame({"instance": ["local-only"], "method": "gams", "f1": 2.15, "f2": 1.4})
    runs = mlfg.compare(["local-only"], points=points.assign(seconds=0.5, remark="quick")).runs
    assert runs["verdict"].tolist() == ["local_nash"]
    assert "'seconds' is ignored" in caplog.text
    assert "'f3' is no firm" in refusal(mlfg.compare, ["local-only"], points=points.assign(f3=1))
