"""What a solver plugin found, before it takes the form of either of Pyomo's results."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoSolutionError

from ..common.errors import InputError, shown
from .loading import load_solution, load_suffixes
from .models import Values
from .private import ChoosingLoader


class Answer:
    """Why a solver stopped, and the solutions it has, best first."""

    def __init__(
        self, termination: Any, message: str, solutions: Sequence[Values] = (), **extra: Any
    ) -> None:
        self.termination_condition, self.message = termination, message
        self.extra = extra
        self.set_solutions(solutions)
        #: Whether a success is known to be no more than a local one.
        self.is_local = False
        self.objective: float | None = None
        #: Values for the model's import Suffixes, by their names.
        self.suffixes: Mapping[str, Values] = {}
        #: What else is to be done to the model once a solution is in it.
        self.after_loading: Callable[[], None] | None = None

    def set_solutions(self, solutions: Sequence[Values]) -> None:
        self.solutions = solutions
        self.solution_status = SolutionStatus.optimal if solutions else SolutionStatus.noSolution

    def load(self, model: Any, values: Values | None = None) -> None:
        """Put one of the solutions into the model, by default the first."""
        load_solution(model, self.solutions[0] if values is None else values, self.suffixes)
        if self.after_loading is not None:
            self.after_loading()

    @property
    def succeeded(self) -> bool:
        return bool(self.termination_condition == TerminationCondition.convergenceCriteriaSatisfied)


class Loader(ChoosingLoader):
    """The ``solution_loader`` of ``pyomo.contrib.solver``."""

    def __init__(self, answer: Answer, model: Any) -> None:
        self._answer, self._model = answer, model

    def get_number_of_solutions(self) -> int:
        return len(self._answer.solutions)

    def get_solution_ids(self) -> list[int]:
        return list(range(len(self._answer.solutions)))

    def _values(self) -> Values:
        if not self._answer.solutions:
            raise NoSolutionError()
        try:
            return self._answer.solutions[self.chosen or 0]
        except (IndexError, TypeError):
            raise InputError(
                f"There is no solution {shown(self.chosen)}. Use one of {self.get_solution_ids()}."
            ) from None

    def load_solution(self) -> None:
        self._answer.load(self._model, self._values())

    def load_import_suffixes(self) -> None:
        self._values()
        load_suffixes(self._model, self._answer.suffixes)

    def get_vars(self, vars_to_load: Any = None) -> Any:
        return _picked(self._values(), vars_to_load)

    def get_duals(self, cons_to_load: Any = None) -> Any:
        return dict(_picked(self._answer.suffixes.get("dual"), cons_to_load).items())

    def get_reduced_costs(self, vars_to_load: Any = None) -> Any:
        return _picked(self._answer.suffixes.get("rc"), vars_to_load)


def _picked(values: Values | None, wanted: Any) -> Any:
    if values is None:
        raise NoSolutionError()
    found = ComponentMap(values)
    return found if wanted is None else ComponentMap((item, found[item]) for item in wanted)
