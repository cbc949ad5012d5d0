"""The solver ``mlfg.exact``."""

import logging
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from pyomo.common.config import Bool, ConfigValue
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from ..common.progress import Clock
from ..common.terminal import showing_progress
from ..exact.result import Result, headline
from ..exact.solver import solve_game
from ..game.data import Game
from ..game.market import Market
from ..nlp.answer import Answer
from ..nlp.models import Values
from ..nlp.options import common_config
from ..nlp.plugin import Plugin
from .block import game_blocks, outcome_values
from .restrictions import objectives, other_conditions, unrestricted_game, warn_of_unused

logger = logging.getLogger("pyomo_mlfg")


class ExactSolver(Plugin):
    """All pure Nash equilibria of the GameBlocks in a model.

    ``results.result`` is what `mlfg.solve` returns; for several blocks, a dict of that by name.
    """

    CONFIG = common_config()
    CONFIG.declare("method", ConfigValue("search", str, "search, general or enumeration"))
    CONFIG.declare(
        "load_nearest", ConfigValue(False, Bool, "Load `nearest` if there is no equilibrium")
    )
    CONFIG.raise_exception_on_nonoptimal_result = False
    CONFIG.get("raise_exception_on_nonoptimal_result").set_default_value(False)

    #: Words a result for ``tee``. `api` supplies it, since reports are built on this package.
    text: Callable[[Result, Game], str]

    def answer(self, model: Any, config: Any) -> Answer:
        blocks, clock = game_blocks(model), Clock(config.time_limit)
        games = [unrestricted_game(block, "mlfg.exact") for block in blocks]
        warn_of_unused("mlfg.exact", [*other_conditions(blocks[0]), *objectives(blocks[0])])
        results, choices = dict[str, Result](), []
        for block, game in zip(blocks, games, strict=True):
            with nullcontext() if config.tee else showing_progress("Solving"):
                result = results[block.name] = solve_game(
                    game, config.method, clock.left if results else config.time_limit
                )
            if config.tee:
                print(self.text(result, game))
            if len(result.equilibria) > 1:
                logger.warning(
                    "%s has %d Nash equilibria, and the first is the one to be loaded. The "
                    "others are "
                    "in results.result.equilibria.", block.name, len(result.equilibria),
                )  # fmt: skip
            if not result.complete:
                logger.warning(
                    "The equilibria of %s are not complete. %s", block.name, " ".join(result.notes)
                )
            choices.append(_solutions(block, game, result, config.load_nearest))

        statuses = {result.status for result in results.values()}
        if statuses == {"equilibrium"}:
            termination = TerminationCondition.convergenceCriteriaSatisfied
        elif "no_equilibrium" in statuses:
            termination = TerminationCondition.provenInfeasible
        else:
            timed_out = any(result.statistics.timed_out for result in results.values())
            termination = (
                TerminationCondition.maxTimeLimit if timed_out else TerminationCondition.unknown
            )
        # Solution i has the i-th equilibrium of each block, or else its last.
        solutions = [
            [pair for options in choices if options for pair in options[min(i, len(options) - 1)]]
            for i in range(max(map(len, choices)))
        ]
        message = " ".join(headline(result) for result in results.values())
        answer = Answer(
            termination,
            message,
            solutions,
            result=results if len(blocks) > 1 else results[blocks[0].name],
        )
        if solutions and not answer.succeeded:
            answer.solution_status = SolutionStatus.infeasible
        return answer


def _solutions(block: Any, game: Game, result: Result, load_nearest: bool) -> list[Values]:
    points = [result.nearest] if load_nearest and result.nearest else result.equilibria
    market = Market.of(game)
    return [outcome_values(block, market, market.capacities(point.capacity)) for point in points]
