"""The solver ``mlfg.global``."""

import logging
from typing import Any

from pyomo.common.config import ConfigValue
from pyomo.contrib.solver.common.results import TerminationCondition as Stop

from ..common.errors import InputError
from ..common.progress import Clock, listening
from ..common.terminal import showing_progress
from ..nlp.answer import Answer
from ..nlp.components import check_block
from ..nlp.legacy import register
from ..nlp.options import common_config
from ..nlp.plugin import Plugin
from .budgets import TOLERANCE
from .calls import solved
from .model.structure import is_for_players
from .result import message_of
from .verdict import offer


class Global(Plugin):
    """A proved ε-equilibrium of a model of players, or proof that there is none.

    The results have the `verdict` on the best point, that point as `result`, and the `rounds`.
    """

    CONFIG = common_config()
    CONFIG.get("raise_exception_on_nonoptimal_result").set_default_value(False)
    CONFIG.declare("regret_tolerance", ConfigValue(TOLERANCE, float, "The ε of the equilibrium"))
    suffixes = ("dual",)

    def answer(self, model: Any, config: Any) -> Answer:
        clock = Clock(config.time_limit)
        check_block(model, self.name)
        if not is_for_players(model):
            raise InputError(
                f"{self.name} takes a model with Leader or Follower blocks, and {model.name} has "
                "none. For a GameBlock use mlfg.exact, or mlfg.as_players."
            )
        watch = (
            listening(lambda activity, share: print(activity))
            if config.tee
            else showing_progress("Solving")
        )
        with watch:
            result = solved(model, self.name, config.regret_tolerance, clock)
        message = message_of(result)
        if config.tee:
            print(message)
        if result.status == "undecided":
            logging.getLogger("pyomo_mlfg").warning("%s: %s", self.name, message)
        point = next(iter(result.equilibria), result.nearest)
        stop = {
            "equilibrium": Stop.convergenceCriteriaSatisfied,
            "no_equilibrium": Stop.provenInfeasible,
            "undecided": Stop.maxTimeLimit if result.statistics.timed_out else Stop.unknown,
        }[result.status]
        verdict = point and point.verdict
        answer = Answer(
            stop, message, verdict=verdict, result=point, rounds=result.statistics.points
        )
        if result.equilibria:
            offer(result.equilibria[0], model, answer)
        return answer


register("mlfg.global", Global)
