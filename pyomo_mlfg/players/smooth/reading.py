"""A game of players as unscaled functions, and how any smooth one is read through casadi."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ...common.numbers import Array
from ...common.progress import report
from ...nlp.evaluation import number
from ...nlp.models import Scales
from ...nlp.terms import Term, constant
from ...nlp.walker import Walker
from ..model.conditions import FollowersSystem
from ..model.convexity import Doubts
from ..model.limits import Row, bounds_of
from ..model.structure import Players
from .functions import Function, Symbolic, column
from .layout import Parts


class Multiplier(NamedTuple):
    """That of one row of a follower's constraint."""

    row: Row
    #: Its index in z; None if the modeller has fixed it.
    place: int | None
    #: The factor that makes Pyomo's dual of it.
    sign: int


class Reading(NamedTuple):
    """z has the leaders' Vars, the followers' `declared` ones, and then hidden multipliers."""

    declared: list[Any]
    #: The lower bounds of the hidden ones.
    hidden: Array
    #: For each row of the system, in its parts, whether the modeller stated it outside all players.
    is_stated: Parts
    system: Function
    limits: Function
    costs: Function
    multipliers: list[Multiplier]
    doubts: Doubts
    #: For each row of the system, the Var or the condition that it comes from.
    sources: list[Any]
    #: For each of the followers' own Vars, the row of the system that has its stationarity.
    stationarity: Mapping[int, int] = {}
    #: The conditions as Pyomo expressions, if they were derived.
    conditions: FollowersSystem | None = None


class Translator(Walker):
    """Data are taken as numbers. Each Var has a symbol by its id, and the `own` go first."""

    def __init__(self, symbols: Mapping[int, Any], own: Mapping[int, Any] | None = None) -> None:
        super().__init__(Scales(None), {})
        self._symbols, self._own = symbols, own or {}

    def column(self, rows: Iterable[tuple[Any, Any]]) -> Any:
        """Each row is the component that an error names, and an expression."""
        return column(self.term(source, body).value for source, body in rows)

    def _variable(self, var: Any) -> Term:
        return Term(self._own.get(id(var), self._symbols[id(var)]), varies=True)

    def _parameter(self, node: Any) -> Term:
        return constant(number(node))


def symbolic_reading(players: Players) -> Reading:
    report("Deriving the followers' conditions")
    conditions = FollowersSystem(players)
    variables = [*players.decisions, *conditions.declared, *conditions.hidden]
    place, z = {id(var): j for j, var in enumerate(variables)}, ca.SX.sym("z", len(variables))
    translator = Translator(dict(zip(place, ca.vertsplit(z), strict=False)))
    rows = Parts(conditions.pairs, conditions.pairs, conditions.equations, conditions.inequalities)
    of_system = [
        *((pair.source, pair.first) for pair in rows.first),
        *((pair.source, pair.second) for pair in rows.second),
        *((row.source, row.body) for row in (*rows.equations, *rows.inequalities)),
    ]
    outside = set(map(id, players.clearing))
    return Reading(
        conditions.declared,
        np.array([bounds_of(var)[0] for var in conditions.hidden], float),
        Parts(*(np.array([id(row.source) in outside for row in part], bool) for part in rows)),
        Symbolic(z, translator.column(of_system)),
        Symbolic(z, translator.column((row.source, row.body) for row, _ in players.limits)),
        Symbolic(z, translator.column((p.objective, p.cost) for p in players.leaders)),
        [Multiplier(row, place.get(id(var)), sign) for row, var, sign in conditions.priced],
        conditions.doubts,
        [source for source, _ in of_system],
        conditions=conditions,
    )
