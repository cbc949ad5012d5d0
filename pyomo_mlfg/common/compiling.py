"""How the kernels are compiled by numba, and when its cache of them is stale."""

import gc
import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
from numba import njit
from numba.core.event import Listener, register

from .progress import notice

Function = Callable[..., Any]

#: Most kernels allocate nothing, and reference counting would cost more than their arithmetic.
#: numba has only the private option ``_nrt`` to turn it off.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_kernels: list[Any] = []


def step(function: Function) -> Any:
    """Compile a function that only kernels call."""
    return njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inner_step(function: Function) -> Any:
    """The same for a step of an inner loop, where passing its arguments would cost too much."""
    return njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def only_step(function: Function) -> Any:
    """The same for a long step with one caller, which need not be optimized twice."""
    return njit(no_cpython_wrapper=True, inline="always", **_OPTIONS)(function)


def summing_step(function: Function) -> Any:
    """The same for a step whose sums may be taken in any order."""
    return njit(no_cpython_wrapper=True, forceinline=True, fastmath={"reassoc", "nsz"}, **_OPTIONS)(
        function
    )


def allocating_step(function: Function) -> Any:
    """The same for a step that makes arrays, and so needs their references counted."""
    return njit(no_cpython_wrapper=True, **_OPTIONS | {"_nrt": True})(function)


def allocating_kernel(function: Function) -> Any:
    """A `kernel` that makes arrays."""
    return kernel(function, _nrt=True)


def kernel(function: Function, **options: Any) -> Any:
    """Compile a function that Python calls, on its first call, and keep it in numba's cache.

    numba looks only at the function's own file to see whether its cache is stale. It finds the
    cache by the function's name, so the name gets a digest of all else that is compiled with it.
    """
    try:
        function.__qualname__ += "_" + source_digest(function)
        compiled = njit(cache=True, **_OPTIONS | options)(function)
    except (OSError, RuntimeError):  # there is no source, or no folder to keep the cache in
        compiled = njit(**_OPTIONS | options)(function)
    _kernels.append(compiled)
    return compiled


def is_ready(compiled: Any) -> bool:
    """Whether a kernel is compiled, in this process or in numba's cache."""
    folder, name = compiled.stats.cache_path, compiled.py_func.__qualname__
    return bool(compiled.overloads or (folder and any(Path(folder).glob(f"*{name}*.nbi"))))


@cache
def interpreted(compiled: Any) -> Function:
    """A kernel or a step as plain Python, which calls its own steps as such too."""
    function = compiled.py_func
    used = set(function.__code__.co_names) & function.__globals__.keys()
    steps = {
        name: interpreted(value)
        for name in used
        if hasattr(value := function.__globals__[name], "py_func")
    }
    return FunctionType(function.__code__, function.__globals__ | steps)


def source_digest(function: Function) -> str:
    """A digest of the constants that `function` reaches, and the files of its steps and types."""
    package = __name__.partition(".")[0]
    modules, constants, seen, pending = {__name__}, set(), set(), [function]
    while pending:
        current = pending.pop()
        modules.add(current.__module__)
        names = set(current.__code__.co_names) & current.__globals__.keys()
        if current is function:  # the steps below it are not defined yet, and may use any import
            names = set(function.__globals__)
        arguments = current.__annotations__.items()
        for name, used in (*((name, current.__globals__[name]) for name in names), *arguments):
            used = getattr(used, "py_func", used)
            if isinstance(used, int | float | np.dtype):
                constants.add(f"{name} = {used!r}")
            elif getattr(used, "__module__", "").startswith(package) and used not in seen:
                seen.add(used)
                modules.add(used.__module__)
                pending += [used] if inspect.isfunction(used) else []
    texts = [inspect.getsource(sys.modules[name]) for name in sorted(modules)]
    return hashlib.sha256("\n".join([*texts, *sorted(constants)]).encode()).hexdigest()[:12]


class _Compilation(Listener):
    """Explains the wait when a kernel is not in numba's cache yet, and shortens it."""

    def __init__(self) -> None:
        self._was_collecting = False

    def on_start(self, event: Any) -> None:
        if _is_ours(event):
            notice("Compiling the search. This takes up to a minute, once per installation.")
            # numba makes millions of objects, and each collection would look at all of Pyomo's too.
            self._was_collecting = gc.isenabled()
            gc.disable()

    def on_end(self, event: Any) -> None:
        if _is_ours(event) and self._was_collecting:
            gc.enable()


def _is_ours(event: Any) -> bool:
    return any(event.data["dispatcher"] is compiled for compiled in _kernels)


register("numba:compile", _Compilation())
