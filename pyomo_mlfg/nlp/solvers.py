"""Solving a model again and again, on the bundled Ipopt or on any Pyomo solver."""

import importlib
import logging
import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.results import TerminationCondition

from ..common.errors import InputError, shown
from ..common.progress import Clock, watching
from . import budgets
from .ipopt import Ipopt
from .models import root_of, set_values

BUNDLED = "mlfg.ipopt"
#: Solvers that take Ipopt's options.
_LIKE_IPOPT = ("ipopt", "ipopt_v2", "appsi_ipopt", "cyipopt", "pounce")
#: By default Ipopt reads ipopt.opt in the working folder, which would change our methods unseen.
_OPTION_FILE = "option_file_name"
_NO_OPTIONS = str(Path(__file__).with_name("no_options.opt"))
_HOW_TO_GET = {
    "ipopt": "Get it with `pip install idaes-pse` and `idaes get-extensions`, or with "
    "`conda install -c conda-forge ipopt`, and put it on the PATH.",
    "pounce": "Get it with `pip install pyomo-pounce`.",
}


def other_solver(name: str) -> Any:
    """The Pyomo solver of this name; None for the bundled one."""
    if name == BUNDLED:
        return None
    if not isinstance(name, str) or name.startswith("mlfg."):
        raise InputError(
            f"solver is {shown(name)}, but must name an NLP solver, such as {BUNDLED!r}."
        )
    if name == "pounce":
        with suppress(ImportError):
            importlib.import_module("pyomo_pounce")  # registers it
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return solver
    remedy = _HOW_TO_GET.get(
        name, "Install it and put it on the PATH; `pyomo help --solvers` lists the names."
    )
    raise InputError(
        f"The solver {shown(name)} is not available. {remedy} Or use {BUNDLED!r}, which is "
        "included."
    )


def rounded_limit(left: float) -> float:
    """One of few limits, so that a solver is built seldom. It is never much more than `left`."""
    step = budgets.TIME_LIMIT_STEP
    power = math.ceil(math.log(max(left, budgets.LEAST_TIME_LIMIT), step))
    return step ** (power if step**power <= left + budgets.LATE_BY else power - 1)


class Nlp:
    """A model with its solver. `solve` leaves the point where the solver stopped in the model.

    Between solves, only the model's numbers may change.
    """

    def __init__(self, model: Any, solver: str = BUNDLED) -> None:
        self.model, self.name = model, solver
        self._other, self._ipopt = other_solver(solver), Ipopt()
        self._ipopt.trusting = True
        self.solves, self.message = 0, ""
        #: Whether the last solve ran off to infinity.
        self.diverged = False

    def program(self) -> Any:
        """The model in casadi's terms, whichever solver is used."""
        return self._ipopt.translated(self.model)

    def solve(self, options: Mapping[str, Any], clock: Clock, warm: bool = False) -> bool:
        """Whether it succeeded. `options` are Ipopt's. Raises OutOfTime at the clock's limit."""
        clock.check()
        self.solves, self.diverged = self.solves + 1, False
        if self._other is None:
            with watching(clock):
                succeeded = self._solve_bundled({**options, _OPTION_FILE: ""}, clock, warm)
        else:
            succeeded = self._solve_elsewhere(options, clock)
        if not succeeded:
            clock.check()
        return succeeded

    def _solve_bundled(self, options: Mapping[str, Any], clock: Clock, warm: bool) -> bool:
        """If a limit that was rounded down stops Ipopt, it goes on from where it was."""
        while True:
            left = clock.left
            limit = math.inf if left is None else rounded_limit(left)
            answer = self._ipopt.run(self.model, options, limit, warm)
            self.message, stop = answer.message, answer.termination_condition
            self.diverged = stop == TerminationCondition.unbounded
            if all(math.isfinite(value) for _, value in self._ipopt.last_iterate):
                set_values(self._ipopt.last_iterate)
            if stop != TerminationCondition.maxTimeLimit or left is None or limit >= left:
                return answer.succeeded
            clock.check()
            warm = False

    def _solve_elsewhere(self, options: Mapping[str, Any], clock: Clock) -> bool:
        """Not every solver reads scaling factors, so it gets a scaled copy."""
        root = root_of(self.model)  # a block may use the Vars of outer ones
        scaled = root.clone()
        part = scaled if root is self.model else scaled.find_component(self.model)
        for suffix in scaled.component_objects(pyo.Suffix):
            if suffix.local_name == "scaling_factor":  # a sign would turn the objective around
                for key, factor in list(suffix.items()):
                    suffix[key] = abs(factor)
        clock.check()
        pyo.TransformationFactory("core.scale_model").apply_to(scaled, rename=False)
        for suffix in list(scaled.component_objects(pyo.Suffix)):
            suffix.deactivate()
        clock.check()
        limit = math.inf if clock.left is None else max(clock.left, budgets.LEAST_TIME_LIMIT)
        keywords: dict[str, Any] = {} if limit == math.inf else {"timelimit": math.ceil(limit)}
        if self.name in _LIKE_IPOPT:
            keywords = {
                "options": {**options, "max_cpu_time": min(limit, 1e6), _OPTION_FILE: _NO_OPTIONS}
            }
        try:
            with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
                results = self._other.solve(part, load_solutions=False, **keywords)
                self.message = str(results.solver.termination_condition)
                self.diverged = self.message == "unbounded"
                if not len(results.solution) or results.solver.status == pyo.SolverStatus.error:
                    return False
                scaled.solutions.load_from(results)
        except ApplicationError as error:
            self.message = str(error)
            return False
        pairs = zip(
            root.component_data_objects(pyo.Var),
            scaled.component_data_objects(pyo.Var),
            strict=True,
        )
        factors = scaled.component_scaling_factor_map
        set_values(
            [
                (var, copy.value / factors.get(copy, 1))
                for var, copy in pairs
                if not var.fixed and copy.value is not None
            ]
        )
        return bool(pyo.check_optimal_termination(results))
