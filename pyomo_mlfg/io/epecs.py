"""Library category L: published games of leaders and followers, built in code.

The data are as public collections and textbooks give them. docs/library.md has their answers.
"""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.mpec import Complementarity, complements

from ..players.model.blocks import Follower, Leader
from .electricity import electric002, electric004

CATEGORY = "L"


def _pang_fukushima(m: Any) -> None:
    """Pang and Fukushima (2005): two leaders and one follower, with no equilibrium."""
    m.leader, m.follower = Leader([1, 2]), Follower()
    for leader in m.leader.values():
        leader.x = pyo.Var(bounds=(0, 1), initialize=0.0)
    m.follower.y = y = pyo.Var(domain=pyo.NonNegativeReals, initialize=0.0)
    first, second = m.leader[1].x, m.leader[2].x
    m.leader[1].cost = pyo.Objective(expr=first / 2 + y)
    m.leader[2].cost = pyo.Objective(expr=-second / 2 - y)
    m.follower.cost = pyo.Objective(expr=y * (first + second - 1) + y**2 / 2)


def _ex_001(m: Any) -> None:
    """From Leyffer's MacEPEC: two leaders above one complementarity condition."""
    m.leader, m.y = Leader([1, 2]), pyo.Var(initialize=0.0)
    for leader in m.leader.values():
        leader.x = pyo.Var(initialize=0.0)
        leader.cost = pyo.Objective(expr=(leader.x + 1) ** 2)
    m.response = Complementarity(
        expr=complements(m.y >= 0, m.leader[1].x + m.leader[2].x + m.y >= 0)
    )


def _sherali(m: Any) -> None:
    """Sherali (1984): two leaders and three followers sell at the price 13 - Q and the cost 1."""
    m.leader, m.follower = Leader([1, 2]), Follower([1, 2, 3])
    sellers = [*m.leader.values(), *m.follower.values()]
    for seller in sellers:
        seller.output = pyo.Var(domain=pyo.NonNegativeReals, initialize=0.0)
    m.price = pyo.Expression(expr=13 - sum(seller.output for seller in sellers))
    for seller in sellers:
        seller.profit = pyo.Objective(expr=(m.price - 1) * seller.output, sense=pyo.maximize)


def _allaz_vila(m: Any) -> None:
    """Allaz and Vila (1993): two firms sell forward, then at the price 11 - Q and the cost 1."""
    m.firm, m.spot = Leader([1, 2]), Follower([1, 2])
    for n in m.firm:
        m.firm[n].forward = pyo.Var(initialize=0.0)
        m.spot[n].output = pyo.Var(domain=pyo.NonNegativeReals, initialize=0.0)
    m.price = pyo.Expression(expr=11 - m.spot[1].output - m.spot[2].output)
    for n, firm in m.firm.items():
        q = m.spot[n].output
        m.spot[n].profit = pyo.Objective(expr=m.price * (q - firm.forward) - q, sense=pyo.maximize)
        firm.profit = pyo.Objective(expr=(m.price - 1) * q, sense=pyo.maximize)


def _harker(m: Any) -> None:
    """Harker (1991): two players under a shared constraint, with a segment of equilibria."""
    m.player = Leader([1, 2])
    for player in m.player.values():
        player.x = pyo.Var(bounds=(0, 10), initialize=0.0)
    first, second = m.player[1].x, m.player[2].x
    m.player[1].cost = pyo.Objective(expr=first**2 + 8 * first * second / 3 - 34 * first)
    m.player[2].cost = pyo.Objective(expr=second**2 + 1.25 * first * second - 24.25 * second)
    m.together = pyo.Constraint(expr=first + second <= 15)


def _outrata(m: Any, costs: Callable[[int, Any, Any], Any]) -> None:
    """The follower answers the mean of four leaders' Vars. `costs` gives what else each minds."""
    m.leader, m.follower = Leader([1, 2, 3, 4]), Follower()
    for leader in m.leader.values():
        leader.x = pyo.Var(bounds=(0, 10), initialize=0.0)
    f, mean = m.follower, sum(leader.x for leader in m.leader.values()) / 4
    f.y = y = pyo.Var([1, 2], domain=pyo.NonNegativeReals, initialize=0.0)
    f.line = pyo.Constraint(expr=y[2] - 0.333 * y[1] + 0.1 * mean <= 1)
    f.disc = pyo.Constraint(expr=y[1] ** 2 + y[2] ** 2 - 0.1 * mean <= 9)
    curved = (1 + 0.2 * mean) * y[1] ** 2 + (1 + 0.1 * mean) * y[2] ** 2
    f.cost = pyo.Objective(expr=curved / 2 - (3 + 1.333 * mean) * y[1] - mean * y[2])
    prices = f.multiplier(f.line), f.multiplier(f.disc)
    for n, leader in m.leader.items():
        distance = (y[1] - 3) ** 2 + (y[2] - 4) ** 2
        leader.cost = pyo.Objective(expr=distance + costs(n, leader.x, prices))


def _outrata3(m: Any) -> None:
    """From Leyffer's MacEPEC: four leaders with different aims, above one curved follower."""

    def costs(n: int, x: Any, prices: Any) -> Any:
        line, disc = prices
        return [0, (line - 1) ** 2, 10 * disc**2, (line - 1) ** 2 + (disc - 1) ** 2][n - 1]

    _outrata(m, costs)


def _outrata4(m: Any) -> None:
    """From Leyffer's MacEPEC: the same follower, and leaders who differ in their own costs."""

    def costs(n: int, x: Any, prices: Any) -> Any:
        line, disc = prices
        return (line - 1) ** 2 + 10 * disc**2 + [(x - 1) ** 2, 1.5 * x**2, x**2, x**2][n - 1]

    _outrata(m, costs)


BUILDERS: dict[str, Callable[[Any], None]] = {
    "allaz-vila": _allaz_vila,
    "electric002": electric002,
    "electric004": electric004,
    "ex-001": _ex_001,
    "harker": _harker,
    "outrata3": _outrata3,
    "outrata4": _outrata4,
    "pang-fukushima": _pang_fukushima,
    "sherali": _sherali,
}
