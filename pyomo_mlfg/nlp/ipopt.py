"""The solver ``mlfg.ipopt``: the Ipopt that comes inside the casadi wheel."""

import io
import re
import time
from collections.abc import Mapping
from contextlib import nullcontext, redirect_stderr
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.common.config import Bool, ConfigValue
from pyomo.contrib.solver.common.base import Availability
from pyomo.contrib.solver.common.results import SolutionStatus
from pyomo.contrib.solver.common.results import TerminationCondition as Stop

from ..common.errors import InputError
from ..common.numbers import Array
from ..common.progress import Clock, OutOfTime, checkpoint, watching
from . import budgets
from .answer import Answer
from .components import check_model
from .evaluation import level
from .ipopt_options import FILES, HALT, ipopt_options
from .legacy import register
from .multipliers import SUFFIXES, Multipliers, starting_multipliers
from .options import common_config
from .plugin import Plugin

if TYPE_CHECKING:
    from .translation import Program

_STATUS = {
    "Solve_Succeeded": Stop.convergenceCriteriaSatisfied,
    "Solved_To_Acceptable_Level": Stop.convergenceCriteriaSatisfied,
    "Feasible_Point_Found": Stop.convergenceCriteriaSatisfied,
    "Infeasible_Problem_Detected": Stop.locallyInfeasible,
    "Diverging_Iterates": Stop.unbounded,
    "Search_Direction_Becomes_Too_Small": Stop.minStepLength,
    "Maximum_Iterations_Exceeded": Stop.iterationLimit,
    "Maximum_CpuTime_Exceeded": Stop.maxTimeLimit,
    "Maximum_WallTime_Exceeded": Stop.maxTimeLimit,
    "User_Requested_Stop": Stop.interrupted,
}
_DERIVATIVES = {"grad_f": "nlp_grad_f", "jac_g": "nlp_jac_g", "hess_lag": "nlp_hess_l"}


class Ipopt(Plugin):
    """Any smooth NLP, on the bundled Ipopt.

    The model is translated once. Later solves only read its numbers, unless its structure changed.
    ``results.ipopt_seconds`` is the time inside Ipopt, and ``results.iterations`` its iterations.
    """

    CONFIG = common_config()
    CONFIG.declare("warmstart", ConfigValue(False, Bool, "Start from the last multipliers too"))
    passes_options = True
    suffixes = SUFFIXES

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.translations = 0
        #: Whether only numbers change between solves, so that the model need not be searched.
        self.trusting = False
        self._start_over(None)

    def _start_over(self, program: "Program | None") -> None:
        self._program = program
        self._solvers: dict[Any, Any] = {}
        self._derivatives: dict[str, Any] = {}
        self._multipliers: dict[str, Array] = {}
        #: The point at which the last solve stopped, whether or not it succeeded.
        self.last_iterate: list[tuple[Any, float]] = []

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the options, and none of the last model."""
        blank = object.__new__(type(self))
        blank._start_over(None)
        return super().__getstate__() | blank.__dict__

    def available(self) -> Any:
        return Availability.FullLicense if find_spec("casadi") else Availability.NotFound

    def version(self) -> tuple[int, ...]:
        """The version of casadi, which fixes that of its Ipopt."""
        import casadi

        return tuple(map(int, re.findall(r"\d+", casadi.__version__)[:3]))

    def is_persistent(self) -> bool:
        return True

    def answer(self, model: Any, config: Any) -> Answer:
        check_model(model, self.name)
        clock = Clock(config.time_limit)
        try:
            with watching(clock):
                return self._answer_within(model, config, clock)
        except OutOfTime:
            message = "The time limit leaves no time to start Ipopt."
            if config.tee:
                print(message)
            return Answer(Stop.maxTimeLimit, message, ipopt_seconds=0.0, iterations=0)

    def _answer_within(self, model: Any, config: Any, clock: Clock) -> Answer:
        options = dict(config.solver_options)
        warm, tee = bool(config.warmstart), bool(config.tee)
        answer = self.run(model, options, clock.limit, warm, tee)
        if answer.succeeded and self._loosened_row(options) is not None:
            assert self._program is not None
            tolerance = budgets.ROW_TOLERANCE * self._program.row_scale.min()
            strict = options | {"bound_relax_factor": 0.0, "constr_viol_tol": tolerance}
            answer = self.run(model, strict, max(clock.limit - clock.elapsed, 0), warm, tee)
            if answer.succeeded and (row := self._loosened_row(options)) is not None:
                message = f"{row.name} holds only through its small scaling_factor."
                return Answer(Stop.error, message, **answer.extra)
        return answer

    def _loosened_row(self, options: Mapping[str, Any]) -> Any:
        """A constraint that the last point misses, unseen by Ipopt since it was scaled down."""
        program = self._program
        if program is None or not self.last_iterate or not (program.row_scale < 1).any():
            return None
        asked = ipopt_options(options, np.inf, tee=False).get("constr_viol_tol")
        values = np.array([value for _, value in self.last_iterate])
        return program.loosened_row(values, self._derivatives["jac_g"], asked)

    def run(
        self,
        model: Any,
        options: Mapping[str, Any],
        time_limit: float,
        warm: bool,
        tee: bool = False,
    ) -> Answer:
        """Solve a model that is known to pass `check_model`. It may raise OutOfTime."""
        began = time.perf_counter()
        program = self.translated(model)
        numbers, fault = program.numbers()
        settings = ipopt_options(options, time_limit, tee)
        if warm or settings.get("warm_start_init_point") == "yes":
            numbers |= starting_multipliers(program, self._multipliers)
            settings = (budgets.WARM_START if warm and "lam_x0" in numbers else {}) | settings
        if program.variables and not fault:
            solver = self._solver(program, settings)
            spent = time.perf_counter() - began  # Ipopt's own clock starts only now
            if time_limit < np.inf and spent > budgets.LATE_BY:
                settings |= ipopt_options(options, time_limit - spent, tee)
                solver = self._solver(program, settings)
            return self._call(solver, program, numbers, settings)
        if fault:
            answer = Answer(Stop.provenInfeasible, fault)
        else:
            answer = Answer(Stop.convergenceCriteriaSatisfied, "There is no free variable.", [[]])
            answer.suffixes = Multipliers(program, np.zeros(0), np.zeros(0))
            answer.objective = None if program.objective is None else level(program.objective)
        answer.extra = {"ipopt_seconds": 0.0, "iterations": 0}
        if tee:
            print(answer.message)
        return answer

    def translated(self, model: Any) -> "Program":
        """The model's program with its present numbers, walked anew only if it must be."""
        from .translation import Program

        self.last_iterate, program = [], self._program
        if program is None or not program.refresh(model, trusting=self.trusting):
            self._start_over(program := Program(model))
            self.translations += 1
        return program

    def _call(
        self, solver: Any, program: "Program", numbers: dict[str, Array], settings: dict[str, Any]
    ) -> Answer:
        checkpoint()
        warnings = io.StringIO()
        began = time.perf_counter()
        with redirect_stderr(warnings) if settings.get(HALT) == "yes" else nullcontext():
            found = solver.call(numbers)
        seconds, stats = time.perf_counter() - began, solver.stats()
        status = stats["return_status"]
        if status == "NonIpopt_Exception_Thrown":  # Ipopt swallows Ctrl-C
            raise KeyboardInterrupt
        if re.search("(NaN|Inf) detected", warnings.getvalue()):
            status = f"A function could not be evaluated, and {HALT} is set."
        x, lam_x, lam_g = (np.array(found[key].nonzeros()) for key in ("x", "lam_x", "lam_g"))
        self.last_iterate = list(zip(program.variables, (x / program.scale).tolist(), strict=True))
        answer = Answer(
            _STATUS.get(status, Stop.error),
            status,
            ipopt_seconds=seconds,
            iterations=stats["iter_count"],
        )
        if answer.succeeded:
            self._multipliers = {"lam_x0": lam_x, "lam_g0": lam_g}
            answer.solutions = [self.last_iterate]
            answer.suffixes = Multipliers(program, lam_x, lam_g)
            answer.solution_status = (
                SolutionStatus.feasible if "Acceptable" in status else SolutionStatus.optimal
            )
            answer.objective = (
                None if program.objective is None else float(found["f"]) / program.objective_scale
            )
        return answer

    def _solver(self, program: "Program", settings: dict[str, Any]) -> Any:
        """Options are fixed when casadi builds a solver, so there is one for each set of them."""
        import casadi

        from .effort import check_time_to_differentiate

        key = repr(sorted(settings.items()))
        if key not in self._solvers:
            if not self._derivatives:
                is_exact = settings.get("hessian_approximation", "exact") == "exact"
                twice = casadi.vertcat(program.f, program.g) if is_exact else None
                check_time_to_differentiate(program.x, program.g, twice)
            if len(self._solvers) >= budgets.MOST_KEPT_SOLVERS:
                del self._solvers[next(iter(self._solvers))]
            quiet = {
                "print_time": False,
                "show_eval_warnings": settings.get(HALT) == "yes",
                "calc_lam_p": False,
                "no_nlp_grad": True,
                "inputs_check": False,
            }
            problem = {"x": program.x, "p": program.p, "f": program.f, "g": program.g}
            typed = {name: value for name, value in settings.items() if name != HALT}
            try:
                solver = casadi.nlpsol(
                    "mlfg", "ipopt", problem, {"ipopt": typed} | quiet | self._derivatives
                )
            except RuntimeError as error:
                reason = re.sub(r".*\.cpp:\d+: ", "", str(error).strip().splitlines()[-1])
                raise InputError(f"Ipopt does not take the options {settings}: {reason}") from None
            self._derivatives |= {
                k: solver.get_function(name)
                for k, name in _DERIVATIVES.items()
                if solver.has_function(name)
            }
            if any(settings.get(name) for name in FILES):
                return solver
            self._solvers[key] = solver
        return self._solvers[key]


register("mlfg.ipopt", Ipopt)
