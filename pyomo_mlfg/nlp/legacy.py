"""The plugins behind the interface of ``pyo.SolverFactory``, and their registration."""

from functools import cache
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import (
    TerminationCondition,
    legacy_solution_status_map,
    legacy_solver_status_map,
    legacy_termination_condition_map,
)
from pyomo.core.base.symbol_map import SymbolMap
from pyomo.opt import Solution, SolverStatus
from pyomo.opt.results.solution import SolutionSet

from .answer import Answer
from .loading import import_suffixes
from .options import parsed
from .plugin import Plugin
from .private import ReloadableResults

#: These are answers, not breakdowns.
_FINDINGS = (
    TerminationCondition.provenInfeasible,
    TerminationCondition.locallyInfeasible,
    TerminationCondition.unbounded,
)


class Legacy:
    """The interface of ``pyo.SolverFactory``.

    Pyomo's own wrapper rejects custom keywords, keeps a time limit from one call to the next, and
    has no solutions for a model without an objective.
    """

    plugin: type[Plugin]

    def __init__(self, **keywords: Any) -> None:
        options = parsed(keywords.pop("options", None))
        self._solver = self.plugin(**{"raise_exception_on_nonoptimal_result": False} | keywords)
        self.name = self._solver.name
        self.set_options(options)

    def __reduce__(self) -> Any:
        """Pickle cannot find a class that `register` made."""
        return _blank, (self.plugin,), self.__dict__

    def __enter__(self) -> "Legacy":
        return self

    def __exit__(self, *error: object) -> None:
        """There is nothing to release."""

    @property
    def config(self) -> Any:
        return self._solver.config

    @config.setter
    def config(self, values: Any) -> None:
        self._solver.config.set_value(values)

    @property
    def options(self) -> Any:
        return self._solver.options

    @options.setter
    def options(self, options: Any) -> None:
        self._solver.options = options

    def set_options(self, options: Any) -> None:
        for name, value in parsed(options).items():
            self.options[name] = value

    def available(self, exception_flag: bool = True) -> bool:
        return bool(self._solver.available())

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return self._solver.version()

    def warm_start_capable(self) -> bool:
        return "warmstart" in self.config

    def is_persistent(self) -> bool:
        return bool(self._solver.is_persistent())

    def solve(self, model: Any, **keywords: Any) -> Any:
        """Solve, and return legacy results, with the plugin's own fields as attributes."""
        config = self._solver.settings(keywords)
        answer, seconds = self._solver.answered(model, config)
        results = ReloadableResults()
        report, condition = results.solver.add(), answer.termination_condition
        report.name, report.message, report.wallclock_time = self.name, answer.message, seconds
        report.termination_condition = legacy_termination_condition_map[condition]
        report.status = legacy_solver_status_map[condition]
        # Pyomo refuses to load a point whose status is unknown.
        if condition in _FINDINGS or (answer.solutions and report.status == SolverStatus.unknown):
            report.status = SolverStatus.warning
        if answer.succeeded and answer.is_local:
            report.termination_condition = pyo.TerminationCondition.locallyOptimal
        results.__dict__.update(answer.extra)
        if not config.load_solutions:
            wanted = {*config.suffixes, *(suffix.local_name for suffix in import_suffixes(model))}
            _store(results, answer, [name for name in answer.suffixes if name in wanted])
        elif answer.solutions:
            answer.load(model)
            _record(model, answer)
        return results


def _record(model: Any, answer: Answer) -> None:
    """Note a solution for ``model.solutions.store_to``, which reads the values from the model."""
    if isinstance(model, pyo.Model):
        solution = Solution()
        solution.status, solution.message = legacy_solution_status_map(answer), answer.message
        model.solutions.clear(clear_symbol_maps=False)
        symbols = SymbolMap()  # with none, Pyomo would first list the names of all components
        model.solutions.add_symbol_map(symbols)
        model.solutions.add_solution(solution, id(symbols))


class _CountedFromZero(SolutionSet):  # type: ignore[misc]
    """Pyomo loads ``solution(i)`` as number i, but counts from 1: 0 would be the last."""

    def __call__(self, i: int = 0) -> Any:
        return self[i]


def _store(results: Any, answer: Answer, suffixes: list[str]) -> None:
    """Keep the solutions in the results, for ``model.solutions.load_from(results, select=i)``."""
    symbols = SymbolMap(lambda component: component.name)
    results.solution.__class__ = _CountedFromZero
    for values in answer.solutions:
        solution = Solution()
        solution.status = legacy_solution_status_map(answer)
        for var, value in values:
            solution.variable[symbols.getSymbol(var)] = {"Value": value}
        for name in suffixes:
            entries = solution.constraint if name == "dual" else solution.variable
            key = name.capitalize() if name in ("dual", "rc") else name
            for component, value in answer.suffixes[name]:
                entries.setdefault(symbols.getSymbol(component), {})[key] = value
        results.solution.insert(solution)
    symbols.default_labeler = None  # a lambda, which cannot be pickled with the model
    results.keep_symbols(symbols)


@cache
def _legacy_class(plugin: Any) -> type:
    return type(f"Legacy{plugin.__name__}", (Legacy,), {"plugin": plugin})


def _blank(plugin: Any) -> Any:
    return object.__new__(_legacy_class(plugin))


def register(name: str, plugin: Any) -> None:
    """Offer a plugin through both of Pyomo's solver factories."""
    summary = (plugin.__doc__ or "").splitlines()[0]
    SolverFactory.register(name, doc=summary)(plugin, _legacy_class(plugin))
