"""How a bilevel problem is written down here, and its Pyomo model."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

import pyomo_mlfg as mlfg

FREE, POSITIVE = (None, None), (0, None)


class Levels(NamedTuple):
    """Both minimize."""

    leader: Any
    follower: Any
    #: The follower's constraints, and the leader's.
    lower: Sequence[Any] = ()
    upper: Sequence[Any] = ()


class Problem(NamedTuple):
    name: str
    #: The leader's published optimum, with as many digits as are known; None if it is infeasible.
    optimum: float | None
    #: Its arguments are the Vars. Those of the leader begin with x.
    levels: Callable[..., Levels]
    #: The bounds of all of the leader's Vars and all of the follower's, or a list with each one's.
    x: Any = POSITIVE
    y: Any = POSITIVE

    def model(self) -> Any:
        names = list(inspect.signature(self.levels).parameters)
        m = pyo.ConcreteModel(name=self.name)
        m.leader, m.follower, variables = mlfg.Leader(), mlfg.Follower(), {}
        for block, letter, bounds in ((m.leader, "x", self.x), (m.follower, "y", self.y)):
            for k, name in enumerate(name for name in names if name[0] == letter):
                variables[name] = pyo.Var(bounds=bounds[k] if isinstance(bounds, list) else bounds)
                block.add_component(name, variables[name])
        stated = self.levels(**variables)
        for block, cost, rows in (
            (m.leader, stated.leader, stated.upper),
            (m.follower, stated.follower, stated.lower),
        ):
            block.cost, block.rows = pyo.Objective(expr=cost), pyo.ConstraintList()
            for row in rows:
                block.rows.add(row)
        return m


def dot(coefficients: Sequence[float], variables: Sequence[Any]) -> Any:
    return sum(c * v for c, v in zip(coefficients, variables, strict=True) if c)


def flexibility(spread: Any, excess: Any, data: Sequence[Any], rows: Sequence[Any]) -> Levels:
    """The least `spread` of data, each with a centre and a width, that leaves a plant no slack."""
    upper = [excess == 0]
    for datum, centre, width in data:
        upper += [datum >= centre - width * spread, datum <= centre + width * spread]
    return Levels(spread, excess, [row <= excess for row in rows], upper)
