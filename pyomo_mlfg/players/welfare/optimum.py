"""`maximize_welfare` for players: the optimum, beside the welfare of the equilibrium."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from ...common.errors import InputError, listed, shown
from ...common.frozen import FrozenDict, Record, thawed
from ...common.progress import Clock
from ...nlp.evaluation import level
from ...nlp.loading import load_solution
from ...nlp.models import at_values, variables_in
from ...nlp.solvers import BUNDLED, other_solver
from .. import budgets
from ..calls import numeric_of, searched
from ..judge import Judged
from ..model.naming import scalar_named
from ..result import message_of
from ..smooth.numeric import Numeric
from .planner import choices_of, optimum_of
from .problem import Problem


@dataclass(frozen=True, repr=False)
class PlayersWelfare:
    """docs/markets.md describes the attributes, which are the keys of `to_dict`."""

    game: str
    welfare: float
    capacity: Mapping[str, float | None]
    gap: float | None
    equilibrium_welfare: list[Record]
    nearest_welfare: Record | None
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """The result in the types of JSON."""
        return {f.name: thawed(getattr(self, f.name)) for f in fields(self)}

    def __repr__(self) -> str:
        loss = "".join(f", loss {entry.loss:.6g}" for entry in self.equilibrium_welfare)
        return f"<Welfare of {self.game!r}: optimum {self.welfare:.7g}{loss}>"


def _expression(model: Any, given: Any) -> tuple[Any, str, list[str]]:
    """What is to be maximized, its name, and a note."""
    if given is None:
        raise InputError(
            f"{model.name} holds players, so only you know its welfare. Pass an expression as "
            "welfare=, or its name as --welfare."
        )
    if isinstance(given, str) or hasattr(given, "ctype"):
        item = scalar_named(model, given)
        if item.ctype is pyo.Objective and item.sense == pyo.minimize:
            return -item.expr, item.name, [f"{item.name} is minimized, so welfare is its negative."]
        return item.expr if item.ctype is pyo.Objective else item, item.name, []
    if not getattr(given, "is_numeric_type", bool)():
        raise InputError(
            f"welfare is {shown(given)}, but must be an expression of the model's Vars."
        )
    return given, "welfare", []


def _check_variables(numeric: Numeric, welfare: Any, name: str) -> None:
    free = variables_in(welfare, include_fixed=False)
    if not free:
        raise InputError(f"{name} holds no free Var. Pass the expression, and not its value.")
    for var in (var for var in free if id(var) not in numeric.place):
        raise InputError(f"{name} holds {var.name}, which is no part of the game. Fix it.")


def welfare_of_players(
    model: Any, given: Any, solver: str | None, time_limit: float | None
) -> PlayersWelfare:
    """It loads the optimum. Prices and multipliers that have no meaning there lose their values."""
    solver, clock = (
        solver or BUNDLED,
        Clock(budgets.TIME_LIMIT if time_limit is None else time_limit),
    )
    other_solver(solver)
    welfare, name, notes = _expression(model, given)
    numeric = numeric_of(model, "mlfg.maximize_welfare")
    _check_variables(numeric, welfare, name)
    problem = Problem(numeric.players, welfare, name)
    choices_of(problem)
    clock.excuse(clock.elapsed)
    findings = searched(numeric, budgets.TOLERANCE, clock)
    result, best = findings.result(), findings.best
    z = best.z if best is not None and best.is_feasible else None
    optimum = optimum_of(
        problem, numeric, numeric.filled(numeric.present()) if z is None else z, solver
    )

    accounts = (
        [] if best is None or z is None else [_account(numeric, best, welfare, optimum.welfare)]
    )
    if not result.equilibria:
        notes.append(message_of(result))
        accounts = [Record(**a, relative_regret=best.relative_regret) for a in accounts if best]
    else:
        notes += [f"At the equilibrium: {note}" for note in result.equilibria[0].notes[1:]]
    if optimum.bound == math.inf:
        notes.append("No bound on welfare is proved, so this optimum may be only a local one.")
    planned = ComponentMap(optimum.values)
    if idle := [var.name for var in numeric.players.decisions if var not in planned]:
        notes.append(
            f"Neither welfare nor any constraint holds {listed(idle)}, so any value will do."
        )
    load_solution(model, [*((var, None) for var in problem.undetermined), *optimum.values])  # type: ignore[list-item]
    for follower in numeric.players.followers:
        follower.block.remember(ComponentMap())
    return PlayersWelfare(
        game=model.local_name,
        welfare=optimum.welfare,
        capacity=FrozenDict({var.name: planned.get(var) for var in numeric.players.decisions}),
        gap=optimum.bound - optimum.welfare if optimum.bound < math.inf else None,
        equilibrium_welfare=accounts if result.equilibria else [],
        nearest_welfare=None if result.equilibria else next(iter(accounts), None),
        notes=notes,
    )


def _account(numeric: Numeric, judged: Judged, welfare: Any, optimum: float) -> Record:
    assert judged.z is not None
    with at_values(numeric.values(judged.z)):
        reached = level(welfare)
    return Record(welfare=reached, loss=optimum - reached, capacity=judged.verdict.capacity)
