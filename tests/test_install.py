"""A stranger's first hour: clean environments outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from contextlib import ExitStack, suppress
from importlib.util import cache_from_source
from pathlib import Path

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


def with_bytecode(tmp_path):
    """The variable under which the new environment keeps its bytecode, of which uv compiles none.

    A module that is the same as in this environment, byte for byte, starts with the bytecode here.
    """
    [new], prefix = (tmp_path / "venv").glob("lib/*/site-packages"), tmp_path / "bytecode"
    ours, library = map(sysconfig.get_path, ("purelib", "stdlib"))
    for theirs, known in ((new, ours), (library, library)):
        for folder, folders, names in os.walk(theirs):
            folders[:] = set(folders) - {"test", "tests", "site-packages", "__pycache__"}
            twins, kept = Path(known, os.path.relpath(folder, theirs)), Path(f"{prefix}{folder}")
            kept.mkdir(parents=True, exist_ok=True)
            for name in (name for name in names if name.endswith(".py")):
                with suppress(FileNotFoundError):
                    lend_bytecode(twins / name, Path(folder, name), kept)
    return {"PYTHONPYCACHEPREFIX": str(prefix)}


def lend_bytecode(lender, module, folder):
    """Bytes 8 to 11 of a .pyc file hold the time at which its source was changed."""
    cached = Path(cache_from_source(lender))
    code = cached.read_bytes()
    then, now = (int(path.stat().st_mtime).to_bytes(4, "little") for path in (lender, module))
    if code[8:12] == then and lender.read_bytes() == module.read_bytes():
        (folder / cached.name).write_bytes(code[:8] + now + code[12:])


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


#: A kernel that compiles in a moment. It waits for a line, so that two runs can start together.
TINY = """
import logging
import pyomo_mlfg
from pyomo_mlfg.common.compiling import kernel

@kernel
def double(x):
    return 2 * x

logging.basicConfig()
logging.getLogger("pyomo_mlfg").setLevel("INFO")
print(pyomo_mlfg.solve("gas-7").status, flush=True)
input()
print(double(21))
"""


def tiny_runs(count, python, script, **place):
    """What each of so many runs at once says on standard error."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with ExitStack() as stack:
        runs = [
            stack.enter_context(
                subprocess.Popen([python, "-P", script], text=True, **pipes, **place)
            )
            for _ in range(count)
        ]
        first_lines = [process.stdout.readline() for process in runs]
        for process, line in zip(runs, first_lines, strict=True):
            assert line == "equilibrium\n", line or process.stderr.read()
        for process in runs:
            print(file=process.stdin, flush=True)
        outputs = [process.communicate() for process in runs]
    assert [out for out, _ in outputs] == ["42\n"] * count, outputs
    return [err for _, err in outputs]


def test_a_wheel_in_a_read_only_folder_with_two_first_runs_at_once(source, tmp_path):
    uv("build", "--wheel", source, "--out-dir", tmp_path / "dist", "--python", sys.executable)
    binaries = installed(tmp_path, *(tmp_path / "dist").glob("*.whl"))
    [package] = (tmp_path / "venv").glob("lib/*/site-packages/pyomo_mlfg")
    assert (package / "py.typed").exists()
    (package / "tiny.py").write_text(TINY)
    tiny = binaries / "python", package / "tiny.py"
    for module in list(package.rglob("__init__.py")):  # permissions alone would not stop root
        module.with_name("__pycache__").touch()
    before = set(package.rglob("*"))
    home = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home/cache")}
    environment = {"PATH": os.defpath, "LANG": "C.UTF-8"} | with_bytecode(tmp_path) | home
    place = {"cwd": tmp_path / "work", "env": environment}

    assert run(binaries / "mlfg", "solve", "gas-7", **place).stderr == ""  # too small to compile
    assert any("Compiling" in err for err in tiny_runs(2, *tiny, **place))
    assert tiny_runs(1, *tiny, **place) == [""]
    command = [binaries / "mlfg", "solve", "large-12x52x4", "--json"]
    first, second = (run(*command, **place) for _ in range(2))
    assert [json.loads(done.stdout)["status"] for done in (first, second)] == ["no_equilibrium"] * 2
    assert "Compiling" in first.stderr
    assert second.stderr == ""
    first_hour(binaries, **place)
    assert set(package.rglob("*")) == before

    (tmp_path / "nowhere").touch()  # with no place for a cache at all, it compiles each time
    environment |= dict.fromkeys(home, str(tmp_path / "nowhere"))
    assert "Compiling" in tiny_runs(1, *tiny, **place)[0]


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
    binaries = installed(tmp_path, f"git+{source.as_uri()}", *pins)
    for name in ("PYTHONDONTWRITEBYTECODE", "PYTHONPATH"):
        monkeypatch.delenv(name, raising=False)
    first_hour(binaries, cwd=tmp_path / "work", env=os.environ | with_bytecode(tmp_path))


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
        text in printed
        for text in (
            "One Nash equilibrium",
            "strategic booking:",
            "Table 4",
            "Strategic booking costs",
        )
    )
