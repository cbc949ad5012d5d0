import json
import os
import pty
import select
import shlex
import shutil
import signal
import subprocess
import sys

import pytest

import pyomo_mlfg as mlfg
from tests.helpers import ROOT, changed, wait_until

COMMANDS = [
    "solve",
    "verify",
    "welfare",
    "compare",
    "export",
    "library",
    "generate",
    "calibrate",
    "convert",
    "sweep",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_example_in_each_help_works(command, cli, tmp_path):
    shutil.copytree(ROOT / "data/year", tmp_path, dirs_exist_ok=True)
    example = shlex.split(cli(command, "--help").out.partition("Example:")[2])
    assert example[:2] == ["mlfg", command]
    run = cli(*example[1:])
    assert run.status == 0, run.err
    for option in {"--out", "--plot", "--report"} & set(example):
        assert (tmp_path / example[example.index(option) + 1]).exists()


@pytest.mark.parametrize(
    ("name", "opening"),
    [
        ("gas-7", "One Nash equilibrium, and there is no other."),
        (
            "local-only",
            "No Nash equilibrium. One local equilibrium: f1 gains 0.025 by booking 2.3.",
        ),
        (
            "no-local-equilibrium",
            "No exact equilibrium. At these capacities no firm can gain more than 0.0029, which "
            "is 0.012 % of the largest profit.",
        ),
    ],
)
def test_the_answer_comes_first_and_in_words(name, opening, cli):
    run = cli("solve", name)
    assert (run.status, run.out[: len(opening)]) == (0, opening)


def test_json_output(cli):
    result = json.loads(cli("solve", "local-only", "--json", "--method", "enumeration").out)
    assert result["local_equilibria"][0]["exact_capacity"] == {"f1": "43/20", "f2": "7/5"}
    point = json.loads(cli("verify", "local-only", "--capacity", "2.15,1.4", "--json").out)
    assert point == result["local_equilibria"][0] | {"verdict": "local_nash", "distance": None}
    optimum = json.loads(cli("welfare", "gas-7", "--json", "--solver", "pounce").out)
    assert optimum["equilibrium_welfare"][0]["loss"] == pytest.approx(1757.119252 - 1552.228411)
    assert {
        "name": "gas-7",
        "category": "H",
        "description": mlfg.load("gas-7").description,
    } in json.loads(cli("library", "--json").out)


def test_undecided_has_status_3_and_its_note_on_standard_error(cli):
    run = cli("solve", "gas-7", "--json", "--time-limit", "0")
    assert (run.status, json.loads(run.out)["complete"]) == (3, False)
    assert "time limit" in run.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve bad.json", "bad.json: scenarios 't1': intercept is nan"),
        ("solve gas-77", "Did you mean 'gas-7'"),
        ("solve gas-7 --method guess", "'guess'"),
        ("solve gas-7 --time-limit -1", "time_limit is -1"),
        ("solve large-20x365x5 --method enumeration", "patterns"),
        ("solve bad.json --report old.csv", "bad.json"),
        ("verify gas-7 --capacity 1,2", "4 firms"),
        ("verify gas-6 --capacity 1,x", "'f4' is 'x'"),
        ("welfare gas-7 --solver nope", "'nope' is not available"),
        ("generate --firms 1001 --scenarios 1 --out old.json", "1,001 firms"),
        ("convert bad.json --out old.json", "nan"),
        ("convert gas-7 --out old.csv", "no ending"),
        ("convert gas-7 --out old.csv/x.json", "cannot be written"),
        (
            "calibrate --quantity no.csv --price no.csv --base gas-7 --out old.json",
            "no.csv: No such file",
        ),
        ("sweep gas-7 --set nodes.A.slope=0:1:2 --out old.csv", "slope is 0"),
        ("sweep gas-7 --set demand_slope=1 --out old.csv --plot x.bmp", ".png"),
        ("compare gas-7 --methods newton --out new", "'newton'"),
    ],
)
def test_bad_input_has_status_2_and_touches_nothing(arguments, words, cli, tmp_path):
    files = {
        "old.json": "old",
        "old.csv": "old",
        "bad.json": json.dumps(mlfg.load("gas-7").to_dict()).replace("109", "NaN"),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    run = cli(*arguments.split())
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert words in run.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_generate_is_seeded(cli):
    for seed, name in ((1, "a.json"), (1, "b.xlsx"), (2, "c")):
        cli("generate", "--firms", 5, "--scenarios", 7, "--nodes", 2, "--seed", seed, "--out", name)
    assert mlfg.load("a.json") == mlfg.load("b.xlsx")
    assert mlfg.load("a.json").scenarios != mlfg.load("c").scenarios


def test_long_work_shows_progress_on_a_terminal_and_stops_on_ctrl_c(tmp_path):
    mlfg.save(changed("large-12x52x4"), tmp_path / "game.json")
    screen, terminal = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "pyomo_mlfg",
        "solve",
        tmp_path / "game.json",
        "--method",
        "enumeration",
        "--time-limit",
        "100",
    ]
    seen = bytearray()

    def shows(text):
        while select.select([screen], [], [], 0)[0]:
            seen.extend(os.read(screen, 4096))
        return text in seen

    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        wait_until(lambda: shows(b"Enumerating patterns"), 60)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=30)[0] == b""
    assert process.returncode == 130
    assert not shows(b"Traceback")


def test_a_solve_leaves_the_statistics_of_scipy_to_whoever_uses_them():
    code = (
        "import sys, pyomo_mlfg; pyomo_mlfg.solve('gas-7'); print('scipy.stats' in sys.modules);"
        "from pyomo.common.dependencies import scipy; print(scipy.stats.norm.cdf(0))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["False", "0.5"]


def test_heavy_libraries_load_only_when_used():
    code = (
        "import sys, pyomo_mlfg.cli; print(*{'casadi', 'matplotlib', 'dask', 'pandas', 'numba'} "
        "& set(sys.modules))"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout.strip()
        == ""
    )
