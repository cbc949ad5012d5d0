"""A booking game for the methods. Points have the firms in the order of its market."""

import logging
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.common.log import LoggingIntercept

from ..common.errors import InputError
from ..common.names import label
from ..common.numbers import Array
from ..common.progress import Clock
from ..game.data import Game
from ..game.market import Market
from ..game.payoff import one_sided_revenues
from ..game.response import best_responses_in_turn
from ..game.rules.review import review
from ..game.stage import stage_at
from ..modeling.as_players import players_of
from ..modeling.block import working_copy
from ..modeling.restrictions import refuse_restrictions, restrictions
from ..modeling.transformations.base import units_of
from ..modeling.transformations.epec import add_epec, multiplier_charge
from ..modeling.transformations.leader import add_leader
from ..modeling.transformations.market import scaled_sides, start_market
from ..modeling.transformations.open_loop import add_open_loop
from ..modeling.transformations.tariff import start_zones
from ..nlp.models import root_of
from ..nlp.mpec.pairs import active_conditions
from . import budgets
from .arena import Arena, LeaderProblem, System
from .players_arena import PlayersArena

if TYPE_CHECKING:
    from ..players.cutting_planes import Ending


class BookingArena(Arena):
    """`block` is the modeller's, with their own constraints, if the game came as one."""

    def __init__(self, game: Game, block: Any = None) -> None:
        self.game, self.block, self.market = game, block, Market.of(game)
        self.leaders = list(self.market.names)
        self.own = list(np.arange(self.market.firms)[:, None])
        self.fixed = self.market.is_fixed
        if block is not None and block.own_booking_price:
            self.fixed = np.array([block.capacity[n].fixed for n in self._keys(block)])
        self._is_restricted = block is not None and bool(restrictions(block))
        self._smoothing: dict[str, float] = {}

    def start(self, given: Any) -> Array:
        return self.market.start(given)

    def named(self, point: Array) -> dict[str, float]:
        return self.market.by_name(point.tolist())

    def within_bounds(self, point: Array) -> Array:
        return self.market.within_bounds(point)

    def size_of(self, point: Array) -> float:
        usual = self.market.quantity_scale / self.market.firms
        return float(max(self.market.largest(point), budgets.LEAST_SIZE * usual))

    def random_point(self, random: np.random.Generator) -> Array:
        """Capacities below the Cournot output at the peak, where profit has a slope."""
        typical = self.market.most_capacity / (self.market.firms + 1)
        return self.within_bounds(typical * random.uniform(0.1, 1, self.market.firms))

    def _keys(self, block: Any) -> list[Any]:
        """The block's firms in the order of a point."""
        by_name = {label(n): n for n in block.firms}
        return [by_name[name] for name in self.market.names]

    def _formulated(self, formulate: Callable[[Any], None]) -> Any:
        """The game's block in a new model, after `formulate`."""
        block = working_copy(self.game, self.block)
        with LoggingIntercept(module="pyomo_mlfg", level=logging.CRITICAL):  # it is only a copy
            formulate(block)
        self.last_model = root_of(block)
        return block

    def _start(self, block: Any, part: Any, point: Array) -> None:
        for v, epsilon in block.smoothing.items():
            if label(v) in self._smoothing:
                epsilon.set_value(self._smoothing[label(v)])
        start_market(block, self.market, point)
        start_zones(part, block)

    def _read(self, block: Any) -> Array:
        self.last_model = root_of(block)
        return self.within_bounds(np.array([block.capacity[n].value for n in self._keys(block)]))

    def leader_problem(self, leader: int) -> LeaderProblem:
        block = self._formulated(lambda block: add_leader(block, self._keys(block)[leader]))
        part, units, keys = block.leader, units_of(block), self._keys(block)

        def start(point: Array) -> None:
            for m, (n, capacity) in enumerate(zip(keys, point.tolist(), strict=True)):
                if not self.fixed[m]:
                    block.capacity[n].set_value(capacity, skip_validation=True)
            self._start(block, part, point)

        own, read = [block.capacity[keys[leader]]], partial(self._read, block)
        return LeaderProblem(
            root_of(block), part, start, read, part.objective, own, units.quantity, units.money
        )

    def _system(self, block: Any, part: Any) -> System:
        primal = [
            *block.capacity.values(),
            *block.output.values(),
            *block.cournot.scarcity_rent.values(),
        ]
        start, read = partial(self._start, block, part), partial(self._read, block)
        return System(root_of(block), part, start, read, primal, multiplier_charge(part))

    def epec(self) -> System:
        block = self._formulated(add_epec)
        system, sums = self._system(block, block.epec), {}
        for t in block.scenarios:
            sides = [scaled_sides(block, m, t) for m in block.firms]
            sums[t] = sum(nu * q + spare * mu for nu, q, spare, mu in sides)
        system.conditions = active_conditions(block.cournot)
        system.products = {(n, t): (sums[t], xi) for (n, t), xi in block.epec.xi.items()}
        return system

    def open_loop(self) -> System:
        block = self._formulated(add_open_loop)
        return self._system(block, block.open_loop)

    def _refuse_all_but_the_game(self, who: str) -> None:
        if violations := review(self.market).violations:
            raise InputError(f"Best responses would not be exact. {violations[0]}")
        if self.block is not None:
            refuse_restrictions(self.block, who)

    def best_responses(self, clock: Clock) -> Callable[[Array], Array]:
        self._refuse_all_but_the_game("best-response")
        return partial(best_responses_in_turn, self.market)

    def cutting_planes(self, start: Array, clock: Clock) -> "Ending":
        self._refuse_all_but_the_game("cutting-planes")
        players = PlayersArena(players_of(self.game))
        ending = players.cutting_planes(players.start(list(self.named(start).values())), clock)
        return ending._replace(
            path=[self.start(list(players.named(z).values())) for z in ending.path]
        )

    def is_stationary(self, point: Array, looseness: float) -> bool:
        """Whether no firm has a marginal profit to speak of, in a direction that is open to it.

        In a narrow smoothing zone, a firm with a large one still takes only a tiny step.
        """
        if self._is_restricted:
            return True
        market = self.market
        size, cournot = self.size_of(point), stage_at(market, point)
        usual_marginal = float((market.weight * market.slope).sum()) * size
        for n, (price, slope) in enumerate(market.booking_prices(point)):
            cost = price + (point[n] - market.existing[n]) * slope
            # The cheaper capacity is, the further from a kink a solver's barrier leaves a firm.
            barrier = budgets.BARRIER_SLOPE * usual_marginal / cost if cost else np.inf
            share = max(budgets.KINK_REACH * looseness, min(barrier, budgets.MOST_KINK_REACH))
            reach = share * size
            below, above = one_sided_revenues(cournot, n, reach)
            allowed = (
                budgets.MARGINAL_PROFIT * looseness * (cost or budgets.LEAST_SIZE * usual_marginal)
            )
            near = max(reach, budgets.SOLVERS_ZERO * self.size_of(0 * point))
            can_fall, can_rise = (
                point[n] > market.lower[n] + near,
                point[n] < market.upper[n] - near,
            )
            if (can_rise and above > cost + allowed) or (can_fall and below < cost - allowed):
                return False
        return True

    def smoothing_stages(self) -> list[float]:
        """What is added to each node's smoothing, in shares of its technical capacity."""
        used = {firm.node for firm in self.game.firms}
        nodes = [node for node in self.game.nodes if node.is_smoothed and node.name in used]
        least = min((node.epsilon / node.technical_capacity for node in nodes), default=1)
        shares = (
            budgets.FIRST_SMOOTHING * budgets.SMOOTHING_FACTOR**k for k in range(budgets.STAGES)
        )
        return [share for share in shares if share > least]

    def smooth(self, amount: float) -> None:
        self._smoothing = {
            node.name: float(
                min(node.epsilon + amount * node.technical_capacity, node.technical_capacity)
            )
            for node in self.game.nodes
            if node.is_smoothed
        }
