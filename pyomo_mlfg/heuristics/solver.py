"""The solver ``mlfg.diagonalization``."""

import logging
import math
from dataclasses import replace
from typing import Any, NamedTuple

from pyomo.common.config import ConfigValue
from pyomo.contrib.solver.common.results import SolutionStatus
from pyomo.contrib.solver.common.results import TerminationCondition as Stop

from ..common.errors import InputError, listed
from ..common.names import label
from ..common.progress import Clock, OutOfTime, listening, report
from ..common.terminal import showing_progress
from ..exact.budgets import THRESHOLD
from ..exact.judge import Judge
from ..game.market import Market
from ..game.rules.review import review
from ..modeling.block import capacities_of, copied_values, only_block, outcome_values
from ..modeling.restrictions import (
    FORMULATIONS,
    objectives,
    other_conditions,
    restrictions,
    warn_of_unused,
)
from ..nlp.answer import Answer
from ..nlp.legacy import register
from ..nlp.models import Values, root_of, used_variables
from ..nlp.options import common_config
from ..nlp.plugin import Plugin
from ..nlp.snapshot import restored
from ..nlp.solvers import BUNDLED
from ..players.budgets import TIME_LIMIT
from ..players.calls import checked_tolerance, unread_note
from ..players.model.structure import is_for_players
from ..players.verdict import Verdict, offer
from .booking_arena import BookingArena
from .budgets import MOST_ITERATIONS, TOLERANCE
from .methods import BuiltIn
from .outcome import Outcome
from .players_arena import PlayersArena

_STOPS = {
    "iteration_limit": Stop.iterationLimit,
    "time_limit": Stop.maxTimeLimit,
    "error": Stop.error,
    "no_equilibrium": Stop.provenInfeasible,
}


class Diagonalization(Plugin):
    """Gauss-Seidel and the other EPEC methods on a GameBlock or on players, with a verdict.

    The results have the method's `outcome`, the judge's `verdict`, and as `result` the judged
    point. The last two are None where the modeller has restricted the game by more than bounds.
    """

    CONFIG = common_config()
    CONFIG.get("raise_exception_on_nonoptimal_result").set_default_value(False)
    CONFIG.declare("method", ConfigValue("gauss-seidel", str, "Such as jacobi or damped:penalty"))
    CONFIG.declare("start", ConfigValue(None, None, "A point; by default the Vars' values"))
    CONFIG.declare("seed", ConfigValue(0, int, "For second tries"))
    CONFIG.declare("solver", ConfigValue(BUNDLED, str, "The NLP solver"))
    CONFIG.declare("tolerance", ConfigValue(TOLERANCE, float, "On the relative change in a round"))
    CONFIG.declare("max_iterations", ConfigValue(MOST_ITERATIONS, int))
    CONFIG.declare("distance_tolerance", ConfigValue(THRESHOLD, float, "Of the judge"))
    CONFIG.declare("regret_tolerance", ConfigValue(THRESHOLD, float, "Of the judge"))

    def answer(self, model: Any, config: Any) -> Answer:
        method = BuiltIn(config.method, config.solver, config.tolerance, config.max_iterations)
        clock, solve = Clock(config.time_limit), _on_players if is_for_players(model) else _on_block
        watch = (
            listening(lambda activity, share: print(activity))
            if config.tee
            else showing_progress(config.method)
        )
        with watch:
            outcome, solutions, point, remark = solve(model, method, clock, config)

        converged, verdict = outcome.status == "converged", point and point.verdict
        message = f"{config.method}: {outcome.status} after {outcome.iterations} iterations. "
        message += f"{outcome.message}. " if outcome.message else ""
        message += (
            f"Verdict: {verdict}. {remark}".strip() if verdict else f"There is no verdict: {remark}"
        )
        if config.tee:
            print(message)
        if verdict != "nash":
            logging.getLogger("pyomo_mlfg").warning(message)
        stop = (
            Stop.convergenceCriteriaSatisfied
            if converged and verdict in ("nash", "unrefuted", None)
            else _STOPS.get(outcome.status, Stop.unknown)
        )
        answer = Answer(stop, message, solutions, outcome=outcome, verdict=verdict, result=point)
        if isinstance(point, Verdict) and (converged or verdict == "nash"):
            offer(point, model, answer)
        answer.is_local = verdict != "nash"
        if converged and verdict != "nash" and answer.solutions:
            answer.solution_status = SolutionStatus.feasible
        return answer


class _Solved(NamedTuple):
    outcome: Outcome
    solutions: list[Values]
    #: The judged point, and what is to be said of it or of why there is none.
    point: Any
    remark: str


def _on_block(model: Any, method: BuiltIn, clock: Clock, config: Any) -> _Solved:
    block = only_block(model)
    if present := [name for name in FORMULATIONS if block.component(name) is not None]:
        raise InputError(
            f"{block.name} holds the formulation {listed(present)}. Pass the untransformed model."
        )
    game, added = block.to_game(), restrictions(block)
    obstacle = (
        f"the exact solver does not take {listed(added)}."
        if added
        else "".join(review(Market.of(game)).violations[:1])
    )
    judge = None if obstacle else Judge(game, config.distance_tolerance, config.regret_tolerance)
    # The method's copies share the Vars of other models with the original.
    with restored(block, used_variables(root_of(block))):
        arena = BookingArena(game, block)
        outcome = method.run(arena, _start(block, arena.market, config.start), clock, config.seed)
        solutions = [_solution(block, arena, outcome)] if outcome.status == "converged" else []
    unused = other_conditions(block) if config.method in ("best-response", "cutting-planes") else []
    warn_of_unused(config.method, unused + objectives(block))
    report("Judging")
    return _Solved(outcome, solutions, judge and judge(outcome.capacity), obstacle)


def _on_players(model: Any, method: BuiltIn, clock: Clock, config: Any) -> _Solved:
    tolerance = checked_tolerance(config.regret_tolerance)
    try:
        arena = PlayersArena(model, tolerance=tolerance, clock=clock)
    except OutOfTime:
        return _Solved(Outcome({}, "time_limit"), [], None, unread_note(clock))
    # The method's copies share the Vars of other models with the original.
    with restored(model, arena.numeric.variables):
        outcome = method.run(arena, config.start, clock, config.seed)
    # The method may have used up its time, and the verdict has as much again.
    limit = TIME_LIMIT if config.time_limit is None else config.time_limit
    z = arena.numeric.with_point(arena.z, outcome.capacity)
    judged = arena.judge(Clock(limit))(z, insist=False)
    point = judged.verdict
    if judged.z is None and outcome.status == "converged":
        outcome = replace(outcome, status="error", message="the followers' system was not solved")
    return _Solved(outcome, [], point, " ".join(point.notes))


def _start(block: Any, market: Market, given: Any) -> dict[str, float]:
    """The start, moved within the bounds of the game and of the Vars."""
    values = {label(n): x.value or 0.0 for n, x in block.capacity.items()}
    start = market.by_name(
        market.start(capacities_of(block, values if given is None else given)).tolist()
    )
    for n, x in block.capacity.items():
        inside = min(max(start[label(n)], x.lb or 0), math.inf if x.ub is None else x.ub)
        start[label(n)] = values[label(n)] if x.fixed else inside
    return start


def _solution(block: Any, arena: BookingArena, outcome: Outcome) -> Values:
    """The point with its market outcome, and the last values of the modeller's own Vars."""
    values = outcome_values(block, arena.market, arena.market.capacities(outcome.capacity))
    if arena.last_model is not None:
        ours = {id(var) for var, _ in values}
        values += [
            pair for pair in copied_values(block, arena.last_model) if id(pair[0]) not in ours
        ]
    return [(var, value) for var, value in values if not var.fixed]


register("mlfg.diagonalization", Diagonalization)
