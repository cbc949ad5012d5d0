"""Every use of Pyomo's private attributes. Each has a test in tests/nlp/test_private.py."""

from collections.abc import Iterator
from typing import Any

from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.opt import SolverResults


def arguments_of(condition: Any) -> tuple[Any, ...]:
    """The two arguments of ``complements``; none if the condition was never given any."""
    return tuple(getattr(condition, "_args", ()))


def stands_for_complementarity(constraint: Any) -> bool:
    """Whether ``mpec.standard_form`` or ``mpec.nl`` marked a constraint as half of a condition."""
    return hasattr(constraint, "_complementarity_type") or hasattr(constraint, "_complementarity")


def slice_entries(given: Any) -> Iterator[tuple[Any, Any, Any]]:
    """Each item of a slice, after the component that was sliced last and the key in that."""
    items = iter(given)
    for item in items:
        last = next(step for step in reversed(items._iter_stack) if step is not None)
        yield last.component, last.last_index, item


def forget_rule(block: Any) -> None:
    """Drop the rule of a constructed block. It may hold lambdas, which cannot be pickled."""
    block._rule = None


class ChoosingLoader(SolutionLoader):  # type: ignore[misc]
    """A loader whose `chosen` is i inside ``loader.solution(i)``."""

    chosen: Any = None

    def _set_solution_id(self, solution_id: Any) -> Any:
        before, self.chosen = self.chosen, solution_id
        return before


class ReloadableResults(SolverResults):  # type: ignore[misc]
    """Results that keep their symbol map, which ``load_from`` would take away at its first call.

    Names alone would not do: loading fails on a name that was deleted or deactivated meanwhile.
    """

    def keep_symbols(self, symbols: Any) -> None:
        self.__dict__["_smap"] = symbols
        for i in range(len(self.solution)):
            self.solution[i]._cuid = False  # the symbols are names; read where there is no map

    def __setattr__(self, name: str, value: Any) -> None:
        if name != "_smap" or value is not None:
            super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        """A pickled map would point into a copy of the model, so a copy loads by name."""
        return {key: value for key, value in self.__dict__.items() if key != "_smap"}
