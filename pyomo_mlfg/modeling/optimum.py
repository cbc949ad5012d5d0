"""`maximize_welfare`: the solution of problem (12), beside the welfare of each equilibrium."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pyomo.common.collections import ComponentSet

from ..common.errors import InputError, SolverError, listed
from ..common.frozen import FrozenDict, Record, thawed
from ..common.numbers import Array
from ..common.progress import Clock
from ..exact.result import Result, headline
from ..exact.solver import solve_game
from ..exact.welfare.planner import Problem, dispatch, solved
from ..exact.welfare.uniqueness import movers
from ..game.data import Game
from ..game.market import Market
from ..game.outcome import booking_prices, market_prices, output_frame
from ..game.payoff import net_price, welfare
from ..game.rules.review import review
from ..game.stage import stage_at
from ..nlp.loading import load_solution
from ..nlp.models import root_of
from ..nlp.solvers import BUNDLED, other_solver
from .block import values_of
from .bounds import stated_bounds
from .planner_nlp import Optimum, by_nlp
from .restrictions import conditions, restrictions
from .transformations.welfare import refuse_own_prices

if TYPE_CHECKING:
    import pandas as pd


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
    gap: float | None = None
    #: Whether the game is all there is, so that it has an open-loop outcome.
    _is_plain: bool = field(default=False, compare=False)

    @cached_property
    def open_loop_welfare(self) -> Record | None:
        """The same as an equilibrium has, for the game in one stage. It is solved on first use."""
        market = Market.of(self._dispatch[0])
        state = solved(Problem(market, is_open_loop=True)) if self._is_plain else None
        if state is None or not state.is_solved:
            return None
        return _account(market, FrozenDict(market.by_name(state.x.tolist())), self.welfare)

    @property
    def output(self) -> "pd.DataFrame":
        """What each firm (rows) sells in each scenario (columns)."""
        return output_frame(Market.unmerged(self._dispatch[0]), self._dispatch[1])

    def to_dict(self) -> dict[str, Any]:
        """The result in the types of JSON."""
        data = {f.name: thawed(getattr(self, f.name)) for f in fields(self) if f.name[0] != "_"}
        return data | {
            "open_loop_welfare": thawed(self.open_loop_welfare),
            "output": self.output.to_dict("index"),
        }

    def __repr__(self) -> str:
        losses = ", ".join(f"{entry.loss:.6g}" for entry in self.equilibrium_welfare)
        loss = f", loss {losses}" if losses else ""
        return f"<WelfareResult of {self.game!r}: optimum {self.welfare:.7g}{loss}>"


def welfare_optimum(
    game: Game,
    block: Any = None,
    solver: str | None = None,
    truth: Result | None = None,
    *,
    check_unique: bool = True,
    time_limit: float | None = None,
) -> WelfareResult:
    """Solve (12) for a game, or for its `block` with all that the modeller added to it."""
    Clock(time_limit)  # a bad limit is refused before any work
    other_solver(BUNDLED if solver is None else solver)
    market = Market.of(game)
    refuse_own_prices([market.names[n] for n in market.firm_prices], game.name)
    if violations := review(market).violations:
        raise InputError(f"The welfare optimum would not be certain. {violations[0]}")
    added = [] if block is None else restrictions(block)
    if solver is None and not added and (block is None or _is_alone(block)):
        found = _reduced(market, block, check_unique)
    else:
        found = by_nlp(game, block, solver or BUNDLED, check_unique)
    capacity = found.capacity
    best = welfare(found.market, capacity, found.output)

    notes = [] if not found.movers else [
        f"The optimal capacities are not unique: those of {listed(found.movers)} can be moved "
        "without a measurable loss of welfare. One optimum is shown."
    ]  # fmt: skip
    equilibria, near = [], None
    if added:
        notes.append(
            f"No equilibrium is shown, as the exact solver does not take {listed(added)}. If that "
            "is not convex, the optimum may be only a local one."
        )
    else:
        truth = truth or solve_game(game, time_limit=time_limit)
        equilibria = [_account(market, point.capacity, best.total) for point in truth.equilibria]
        if (point := truth.nearest) is not None:
            account = _account(market, point.capacity, best.total)
            near = Record(**account, relative_regret=point.relative_regret)
        notes += [] if truth.complete and truth.equilibria else [headline(truth), *truth.notes]
    result = WelfareResult(
        game=game.name,
        welfare=float(best.total),
        consumer_surplus=float(best.consumers),
        profit=float(best.firms),
        operator_surplus=float(best.operator),
        capacity=FrozenDict(market.by_name(capacity.tolist())),
        booking_price=booking_prices(market, capacity),
        price=market_prices(found.market, net_price(found.market, found.output)),
        unique=not found.movers,
        equilibrium_welfare=equilibria,
        nearest_welfare=near,
        notes=notes,
        _dispatch=(game, found.output[:, found.market.ladder.rung]),
        gap=found.gap,
        _is_plain=not added,
    )
    if block is not None:
        load_solution(root_of(block), found.values)
    return result


def _is_alone(block: Any) -> bool:
    """Whether its model has nothing else that a solver would have to satisfy."""
    bounds = ComponentSet(bound.source for bound in stated_bounds(block))
    return all(condition in bounds for condition in conditions(block))


def _reduced(market: Market, block: Any, check_unique: bool) -> Optimum:
    state = solved(Problem(market, is_open_loop=False))
    if not state.is_solved:
        raise SolverError(
            f"The welfare optimum was reached only to within {state.gap:.3g}. Check for numbers of "
            f"very different size, or name an NLP solver, such as {BUNDLED}."
        )
    capacity, output = dispatch(state)
    values = [] if block is None else values_of(block, market, capacity, output)
    gap = None if review(market).doubts else state.gap
    return Optimum(market, capacity, output, movers(state) if check_unique else [], gap, values)


def _account(market: Market, named: Mapping[str, float], optimum: float) -> Record:
    capacity = market.start(named)
    parts = welfare(market, capacity, stage_at(market, capacity).output)
    return Record(
        welfare=float(parts.total),
        consumer_surplus=float(parts.consumers),
        profit=float(parts.firms),
        operator_surplus=float(parts.operator),
        loss=float(optimum - parts.total),
        capacity=named,
    )
