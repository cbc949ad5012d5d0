"""A stranger's first hour: clean environments outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest

from tests.helpers import ROOT


def run(*command, **keywords):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **keywords)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def uv(*arguments):
    return run(sys.executable, "-m", "uv", *arguments)


@pytest.fixture
def source(tmp_path):
    """A copy of the working tree."""
    skipped = shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "out")
    return shutil.copytree(ROOT, tmp_path / "source", ignore=skipped)


def installed(tmp_path, *requirements):
    uv("venv", "--python", sys.executable, tmp_path / "venv")
    uv("pip", "install", "--python", tmp_path / "venv", *requirements)
    (tmp_path / "work").mkdir()
    return tmp_path / "venv/bin"


def first_hour(binaries, **place):
    mlfg = binaries / "mlfg"
    assert (
        "One Nash equilibrium"
        in run(mlfg, "solve", "gas-7", "--report", "gas.html", **place).stdout
    )
    assert "1,757.119" in run(mlfg, "welfare", "gas-7", **place).stdout
    assert (
        "Runs: 2."
        in run(
            mlfg,
            "compare",
            "gas-6",
            "--methods",
            "gauss-seidel,open-loop",
            "--starts",
            "1",
            "--out",
            "out",
            **place,
        ).stdout
    )
    example, printed = re.search(
        r"```python\n(.*?)```\s*```output\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL
    ).groups()
    assert run(binaries / "python", "-c", example, **place).stdout == printed


def test_a_wheel_in_a_read_only_folder_with_two_first_runs_at_once(source, tmp_path):
    uv("build", "--wheel", source, "--out-dir", tmp_path / "dist", "--python", sys.executable)
    binaries = installed(tmp_path, *(tmp_path / "dist").glob("*.whl"))
    [package] = (tmp_path / "venv").glob("lib/*/site-packages/pyomo_mlfg")
    assert (package / "py.typed").exists()
    for module in list(package.rglob("__init__.py")):  # permissions alone would not stop root
        module.with_name("__pycache__").touch()
    before = set(package.rglob("*"))
    home = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home/cache")}
    place = {"cwd": tmp_path / "work", "env": {"PATH": os.defpath, "LANG": "C.UTF-8"} | home}

    assert run(binaries / "mlfg", "solve", "gas-7", **place).stderr == ""  # too small to compile
    command = [binaries / "mlfg", "solve", "large-12x52x4", "--json"]
    both = [
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **place
        )
        for _ in range(2)
    ]
    outputs = [process.communicate() for process in both]
    assert [json.loads(out)["status"] for out, _ in outputs] == ["no_equilibrium"] * 2
    assert any("Compiling" in err for _, err in outputs)
    assert run(*command, **place).stderr == ""
    first_hour(binaries, **place)
    assert set(package.rglob("*")) == before

    (tmp_path / "nowhere").touch()  # with no place for a cache at all, it compiles each time
    place["env"] |= dict.fromkeys(home, str(tmp_path / "nowhere"))
    assert "Compiling" in run(*command, **place).stderr


@pytest.mark.skipif(not shutil.which("git"), reason="installing from a git URL needs git")
def test_a_git_url_with_the_lowest_declared_versions(source, tmp_path, monkeypatch):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "copy"]):
        run("git", *command, cwd=source)
    declared = tomllib.loads((source / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = (
        [requirement.replace(">=", "==") for requirement in declared]
        if sys.version_info < (3, 13)
        else []
    )
    # uv compiles no bytecode, so each command would compile all of pandas and Pyomo anew.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    first_hour(installed(tmp_path, f"git+{source.as_uri()}", *pins), cwd=tmp_path / "work")


def test_make_demo(tmp_path):
    """With the environment that the tests run in, in place of a new one."""
    printed = run(
        "make",
        "demo",
        "--assume-old=.venv/installed",
        f"BIN={os.path.dirname(sys.executable)}",
        cwd=ROOT,
    ).stdout
    assert all(
        text in printed for text in ("One Nash equilibrium", "strategic booking:", "Table 4")
    )
