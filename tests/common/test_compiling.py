import importlib
import itertools
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from numba.core.cpu import CPUTargetOptions

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.compiling import interpreted
from pyomo_mlfg.exact.ordered import search
from tests.helpers import ROOT

NAME = """
from pyomo_mlfg.exact.ordered.contraction import contract
print(contract.py_func.__qualname__)
"""


def cached_as(folder):
    return subprocess.run(
        [sys.executable, "-B", "-c", NAME], cwd=folder, capture_output=True, text=True, check=True
    ).stdout


def test_the_kernel_gets_a_new_name_with_any_change_to_what_it_is_compiled_from(tmp_path):
    package = shutil.copytree(ROOT / "pyomo_mlfg", tmp_path / "pyomo_mlfg")
    (package / "__init__.py").write_text("")  # the kernel needs none of Pyomo
    names = [cached_as(tmp_path)]
    for file, old, new in (
        ("game/booking.py", "(total > start)", "(total >= start)"),
        ("exact/ordered/arrays.py", "    a: Array\n    b: Array", "    b: Array\n    a: Array"),
        ("exact/budgets.py", "STALL_RATIO = 0.9", "STALL_RATIO = 0.8"),
    ):
        text = (package / file).read_text()
        (package / file).write_text(text.replace(old, new))
        names.append(cached_as(tmp_path))
    assert len(set(names)) == 4
    assert names[0] == search.contract.py_func.__qualname__ + "\n"


STEP = "from pyomo_mlfg.common.compiling import step\n@step\ndef value():\n    return {}\n"
KERNEL = """
from pyomo_mlfg.common.compiling import kernel, step
from pyomo_mlfg_step import value
@kernel
def outer():
    return value()
"""
BELOW = (
    KERNEL.replace("return value()", "return later()") + "@step\ndef later():\n    return value()\n"
)


@pytest.mark.parametrize("source", [KERNEL, BELOW], ids=["direct", "through a step below it"])
@pytest.mark.parametrize(("second", "hits"), [(1, 1), (22, 0)])
def test_numba_finds_its_cache_by_that_name(second, hits, source, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "pyomo_mlfg_kernel.py").write_text(source)
    for value in (1, second):
        (tmp_path / "pyomo_mlfg_step.py").write_text(STEP.format(value))
        for name in ("pyomo_mlfg_step", "pyomo_mlfg_kernel"):
            monkeypatch.delitem(sys.modules, name, raising=False)
        outer = importlib.import_module("pyomo_mlfg_kernel").outer
        assert outer() == value
    assert outer.stats.cache_hits.total() == hits


def test_numba_still_has_the_private_option_that_turns_off_reference_counting():
    assert hasattr(CPUTargetOptions, "_nrt"), "numba dropped _nrt: mend common/compiling.py"


@pytest.mark.parametrize("name", ["gas-7", "local-only", "several-3x2", "no-local-equilibrium"])
def test_the_kernel_in_plain_python_gives_the_same_lists(name, monkeypatch):
    search.load_kernel()
    compiled = mlfg.solve(name)
    monkeypatch.setattr(search, "contract", SimpleNamespace(overloads={}, kernel=search.contract))
    monkeypatch.setattr(search, "interpreted", lambda stand_in: interpreted(stand_in.kernel))
    monkeypatch.setattr(search, "is_ready", lambda stand_in: False)
    monkeypatch.setattr(search, "_uncompiled_boxes", itertools.count())
    plain = mlfg.solve(name)
    assert (plain.equilibria, plain.local_equilibria) == (
        compiled.equilibria,
        compiled.local_equilibria,
    )
    assert plain.complete
