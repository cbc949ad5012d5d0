"""The planner's problem: all players' constraints and the clearing conditions, no optimality."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr.visitor import replace_expressions
from scipy import sparse

from ...common.errors import InputError
from ...common.progress import checkpoint
from ...nlp.models import variables_in, variables_of
from ..model.conditions import Clearing, Condition
from ..model.curvature import Curvature
from ..model.limits import Row, rows_of
from ..model.structure import Players
from ..model.terms import CONSTANT, Terms, Unknown
from ..smooth.determinacy import unmatched


class Problem:
    """It refuses what holds a multiplier, or a price that is not determined without optimality."""

    def __init__(self, players: Players, welfare: Any, name: str) -> None:
        self.players, self.welfare = players, welfare
        everyone = (*players.leaders, *players.followers)
        self.chosen = [var for player in everyone for var in player.variables]
        self.constraints = [*players.shared, *(c for p in everyone for c in p.constraints)]
        self.constraints += [item for item in players.clearing if item.ctype is pyo.Constraint]
        self.complementarities = [c for c in players.clearing if c.ctype is not pyo.Constraint]
        self._multipliers = ComponentSet(v for v in players.multipliers.values() if not v.fixed)
        self._unowned = ComponentSet(players.unowned) - self._multipliers
        self._prices_in = {id(c): self._prices(variables_of(c)) for c in self.constraints}
        pairs = Clearing(players).pairs
        #: The prices and multipliers that have no meaning at the optimum.
        self.undetermined = self._undetermined(pairs) | self._multipliers
        self._refuse(name, self._prices(variables_in(welfare)))
        for constraint in self.constraints:
            self._refuse(constraint.name, self._prices_in[id(constraint)])
        #: Of a priced limit, the limit is left. Other complementarities stay whole.
        self.limits: list[Any] = []
        self.whole = ComponentSet()
        self._share_out(pairs)

    def _prices(self, variables: Iterable[Any]) -> ComponentSet:
        return ComponentSet(v for v in variables if v in self._unowned or v in self._multipliers)

    def _undetermined(self, pairs: list[Condition]) -> ComponentSet:
        """Each other one has an equation of its own, or a pair that holds it on both sides."""
        rows = [self._prices_in[id(c)] for c in self.constraints if c.equality]
        rows += [
            self._prices(variables_in(p.first)) & self._prices(variables_in(p.second))
            for p in pairs
        ]
        paired = ComponentSet(pair.source for pair in pairs)
        rows += [self._prices(variables_of(c)) for c in self.complementarities if c not in paired]
        column = {id(var): j for j, var in enumerate(self._unowned)}
        places = [(i, column[id(v)]) for i, row in enumerate(rows) for v in row if id(v) in column]
        if not places:
            return self._unowned
        pattern = sparse.csr_array(
            (np.ones(len(places)), np.array(places).T), (len(rows), len(column))
        )
        is_spare = unmatched(pattern)
        return ComponentSet(var for var in self._unowned if is_spare[column[id(var)]])

    def _refuse(self, name: str, prices: ComponentSet) -> None:
        for var in (var for var in prices if var in self.undetermined):
            kind = "a multiplier" if var in self._multipliers else "a price"
            raise InputError(
                f"{name} holds {var.name}, which is {kind} that nothing determines once the "
                "players' optimality is dropped. Write it in quantities: welfare is what consumers "
                "would pay, less all costs."
            )

    def _share_out(self, pairs: list[Condition]) -> None:
        priced = ComponentSet()
        for pair in pairs:
            for limit, price in ((pair.first, pair.second), (pair.second, pair.first)):
                free = variables_in(price, include_fixed=False)
                if free and all(var in self.undetermined for var in free):
                    self._refuse(pair.source.name, self._prices(variables_in(limit)))
                    self.limits.append(limit)
                    priced.add(pair.source)
                    break
        for item in (item for item in self.complementarities if item not in priced):
            self._refuse(item.name, self._prices(variables_of(item)))
            self.whole.add(item)

    def is_concave(self) -> bool:
        """Whether that is proved, once each price is replaced by what its equation makes it."""
        if self.whole:
            return False
        terms = Terms({id(var) for var in (*self.chosen, *self._unowned)})
        try:
            lines, curved = [], []
            for row in self._rows():
                checkpoint()
                line = terms.line(row.body)
                if line is None and row.is_equation:
                    return False
                curved += [row.body] if line is None else []
                lines += [line] if line is not None and row.is_equation else []
            curvature = Curvature(terms, [])
            return all(curvature.is_convex(body, -1) for body in curved) and (
                curvature.is_convex(self.welfare, -1)
                or curvature.is_convex(self._in_quantities(lines, terms), -1)
            )
        except (Unknown, InputError, RecursionError):
            return False

    def _rows(self) -> Iterator[Row]:
        yield from (row for constraint in self.constraints for row in rows_of(constraint))
        yield from (Row("", limit, False, None) for limit in self.limits)

    def _in_quantities(self, equations: list[dict[int, float]], terms: Terms) -> Any:
        prices, replaced = set(map(id, self._unowned)), {}
        for line in equations:
            with suppress(ValueError):  # it has no price, or several
                (key,) = (key for key in line.keys() & prices if line[key])
                rest = (
                    value * (1 if k == CONSTANT else terms.variables[k])
                    for k, value in line.items()
                    if k != key
                )
                replaced[key] = sum(rest) / -line[key]
        return replace_expressions(self.welfare, replaced)
