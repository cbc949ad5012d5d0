"""`maximize_welfare`: the solution of problem (12), beside the welfare of each equilibrium."""

import logging
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from ..common.errors import InputError, listed
from ..common.frozen import FrozenDict, Record, thawed
from ..common.names import label
from ..common.numbers import Array
from ..common.progress import Clock, report
from ..exact.point import Point
from ..exact.result import Result, headline
from ..exact.solver import solve_game
from ..game.data import Game
from ..game.market import Market
from ..game.outcome import booking_prices, market_prices, output_frame
from ..game.payoff import net_price, welfare
from ..game.rules.review import review
from ..game.stage import stage_at
from ..nlp.loading import load_solution
from ..nlp.models import Values, root_of, set_values, used_variables
from ..nlp.snapshot import restored
from ..nlp.solvers import BUNDLED, Nlp, other_solver
from . import budgets
from .block import copied_values, working_copy
from .restrictions import restrictions
from .transformations.base import units_of
from .transformations.welfare import add_planner, refuse_own_prices

if TYPE_CHECKING:
    import pandas as pd


class SolverError(RuntimeError):
    """An NLP solver did not reach the optimum."""


@dataclass(frozen=True, repr=False)
class WelfareResult:
    """The welfare optimum. docs/results.md describes the attributes."""

    game: str
    welfare: float
    consumer_surplus: float
    profit: float
    operator_surplus: float
    capacity: Mapping[str, float]
    booking_price: Mapping[str, float]
    price: Mapping[str, float]
    unique: bool
    equilibrium_welfare: list[Record]
    nearest_welfare: Record | None
    notes: list[str]
    _dispatch: tuple[Game, Array] = field(compare=False)

    @property
    def output(self) -> "pd.DataFrame":
        """What each firm (rows) sells in each scenario (columns)."""
        return output_frame(Market.unmerged(self._dispatch[0]), self._dispatch[1])

    def to_dict(self) -> dict[str, Any]:
        """The result in the types of JSON."""
        data = {
            f.name: thawed(getattr(self, f.name)) for f in fields(self) if f.name != "_dispatch"
        }
        return data | {"output": self.output.to_dict("index")}

    def __repr__(self) -> str:
        losses = ", ".join(f"{entry.loss:.6g}" for entry in self.equilibrium_welfare)
        loss = f", loss {losses}" if losses else ""
        return f"<WelfareResult of {self.game!r}: optimum {self.welfare:.7g}{loss}>"


def welfare_optimum(
    game: Game,
    block: Any = None,
    solver: str = BUNDLED,
    truth: Result | None = None,
    *,
    check_unique: bool = True,
) -> WelfareResult:
    """Solve (12) for a game, or for its `block` with all that the modeller added to it."""
    other_solver(solver)
    market = Market.of(game)
    refuse_own_prices([market.names[n] for n in market.firm_prices], game.name)
    if violations := review(market).violations:
        raise InputError(f"The welfare optimum would not be certain. {violations[0]}")
    report("Building the welfare problem")
    copy = working_copy(
        game if block is not None or market.is_wide else _without_dominated(game), block
    )
    with LoggingIntercept(module="pyomo_mlfg", level=logging.CRITICAL):  # it is only a copy
        add_planner([copy])
    # A copy shares the Vars of other models with its original.
    used = [] if block is None else used_variables(root_of(block))
    with nullcontext() if block is None else restored(block, used):
        movers = _solved(copy, solver, check_unique)
        optimum: Values = [] if block is None else copied_values(block, root_of(copy))

    rows = market.by_name(range(market.firms))
    capacity, output = np.zeros(market.firms), np.zeros((market.firms, len(game.scenarios)))
    for n in copy.firms:
        capacity[rows[label(n)]] = copy.capacity[n].value
        output[rows[label(n)]] = [copy.output[n, t].value for t in copy.scenarios]
    unmerged, capacity = (
        Market.unmerged(game),
        market.within_bounds(capacity) if market.is_wide else capacity,
    )
    best = welfare(unmerged, capacity, output)

    notes = [] if not movers else [
        f"The optimal capacities are not unique: those of {listed(movers)} can be moved without a "
        "measurable loss of welfare. One optimum is shown."
    ]  # fmt: skip
    equilibria, near = [], None
    if block is not None and (added := restrictions(block)):
        notes.append(
            f"No equilibrium is shown, as the exact solver does not take {listed(added)}. If that "
            "is not convex, the optimum may be only a local one."
        )
    else:
        truth = truth or solve_game(game)
        equilibria = [_account(market, point, best.total) for point in truth.equilibria]
        near = None if truth.nearest is None else _account(market, truth.nearest, best.total)
        notes += [] if truth.complete and truth.equilibria else [headline(truth), *truth.notes]
    result = WelfareResult(
        game=game.name,
        welfare=float(best.total),
        consumer_surplus=float(best.consumers),
        profit=float(best.firms),
        operator_surplus=float(best.operator),
        capacity=FrozenDict(market.by_name(capacity.tolist())),
        booking_price=booking_prices(market, capacity),
        price=market_prices(unmerged, net_price(unmerged, output)),
        unique=not movers,
        equilibrium_welfare=equilibria,
        nearest_welfare=near,
        notes=notes,
        _dispatch=(game, output),
    )
    if block is not None:
        load_solution(root_of(block), optimum)
    return result


def _without_dominated(game: Game) -> Game:
    """At one node, a planner books only for the cheapest firms."""
    least: dict[str | None, Any] = {}
    for firm in game.firms:
        least[firm.node] = min(firm.cost, least.get(firm.node, firm.cost))
    kept = [firm for firm in game.firms if firm.cost == least[firm.node]]
    return (
        game if len(kept) == len(game.firms) else Game.from_dict(game.to_dict() | {"firms": kept})
    )


def _solved(block: Any, solver: str, check_unique: bool) -> list[str]:
    """Leave the optimum in the model. Returns the firms that can move."""
    units, part, model = units_of(block), block.planner, root_of(block)
    directions = np.random.default_rng(0).uniform(-1, 1, len(block.firms)).tolist()
    part.tilt = pyo.Param(mutable=True, initialize=0.0)
    tilted = sum(r * x for r, x in zip(directions, block.capacity.values(), strict=True))
    part.objective.expr += part.tilt * units.money / units.quantity * tilted
    nlp, options = (
        Nlp(model, solver),
        budgets.WELFARE_OPTIONS | (budgets.MUMPS_OPTIONS if solver == BUNDLED else {}),
    )
    report("Maximizing welfare")
    if not nlp.solve(options, Clock()):
        raise SolverError(
            f"{solver} did not solve the welfare problem: {nlp.message}. Check that the "
            "constraints "
            "added to the model can hold, or try another solver."
        )
    optimum = [(var, var.value) for var in used_variables(model)]
    capacity, movers = {n: x.value for n, x in block.capacity.items()}, set()
    report("Checking whether the optimum is unique")
    # An interior-point method ends in the middle of a flat set, so one direction will do for it.
    for tilt in (budgets.TILT, -budgets.TILT)[: check_unique * (1 if solver == BUNDLED else 2)]:
        part.tilt.value = tilt * len(block.scenarios) ** 0.5
        nlp.solve(options, Clock())
        movers |= {
            n
            for n, x in block.capacity.items()
            if abs(x.value - capacity[n]) > budgets.MOVED * units.quantity
        }
    set_values(optimum)
    return [label(n) for n in block.firms if n in movers]


def _account(market: Market, point: Point, optimum: float) -> Record:
    capacity = market.capacities(point.capacity)
    parts = welfare(market, capacity, stage_at(market, capacity).output)
    return Record(
        welfare=float(parts.total),
        consumer_surplus=float(parts.consumers),
        profit=float(parts.firms),
        operator_surplus=float(parts.operator),
        loss=float(optimum - parts.total),
        capacity=point.capacity,
    )
