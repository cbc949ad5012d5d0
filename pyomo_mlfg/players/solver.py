"""The solver ``mlfg.global``."""

import logging
from typing import Any

from pyomo.common.config import ConfigValue
from pyomo.contrib.solver.common.base import Availability
from pyomo.contrib.solver.common.results import TerminationCondition as Stop

from ..common.errors import InputError
from ..common.progress import Clock, OutOfTime, listening
from ..common.terminal import showing_progress
from ..nlp.answer import Answer
from ..nlp.components import check_block
from ..nlp.legacy import register
from ..nlp.options import common_config
from ..nlp.plugin import Plugin
from .budgets import TOLERANCE
from .calls import checked_tolerance, numeric_of, unread_note
from .model.blocks import player_blocks
from .verdict import offer

_STOPS = {
    "nash": Stop.convergenceCriteriaSatisfied,
    "none": Stop.provenInfeasible,
    "time_limit": Stop.maxTimeLimit,
    "unknown": Stop.unknown,
}


class Global(Plugin):
    """A proved ε-equilibrium of a model of players, or proof that there is none, on SCIP.

    The results have the `verdict` on the last point, that point as `result`, and the `rounds`.
    """

    CONFIG = common_config()
    CONFIG.get("raise_exception_on_nonoptimal_result").set_default_value(False)
    CONFIG.declare("regret_tolerance", ConfigValue(TOLERANCE, float, "The ε of the equilibrium"))

    def available(self) -> Any:
        from .scip.model import is_available

        return Availability.FullLicense if is_available() else Availability.NotFound

    def answer(self, model: Any, config: Any) -> Answer:
        from .cutting_planes import CuttingPlanes, refuse_uncovered, require_scip

        clock, tolerance = Clock(config.time_limit), checked_tolerance(config.regret_tolerance)
        check_block(model, self.name)
        if not player_blocks(model):
            raise InputError(
                f"{self.name} takes a model with Leader or Follower blocks, and {model.name} has "
                "none. For a GameBlock use mlfg.exact, or mlfg.as_players."
            )
        require_scip(self.name)
        watch = (
            listening(lambda activity, share: print(activity))
            if config.tee
            else showing_progress("Solving")
        )
        with watch:
            try:
                numeric = numeric_of(model, self.name, clock)
            except OutOfTime:
                logging.getLogger("pyomo_mlfg").warning("%s: %s", self.name, unread_note(clock))
                return Answer(
                    Stop.maxTimeLimit, unread_note(clock), verdict=None, result=None, rounds=0
                )
            refuse_uncovered(numeric, self.name)
            start = numeric.filled(numeric.present()).clip(numeric.lower, numeric.upper)
            ending = CuttingPlanes(numeric, tolerance, clock).run(start)
        if config.tee:
            print(ending.message)
        if ending.status in ("time_limit", "unknown"):
            logging.getLogger("pyomo_mlfg").warning("%s: %s", self.name, ending.message)
        point = ending.judged and ending.judged.verdict
        answer = Answer(
            _STOPS[ending.status],
            ending.message,
            verdict=point and point.verdict,
            result=point,
            rounds=len(ending.path),
        )
        if point and ending.status == "nash":
            offer(point, model, answer)
        return answer


register("mlfg.global", Global)
