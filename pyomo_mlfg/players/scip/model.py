"""The followers' system in SCIP: each pair as an SOS1, with the bounds that can be derived."""

import math
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np

from ...common.numbers import Array, Unresolved
from ...common.progress import Clock, OutOfTime, checkpoint
from .. import budgets
from ..smooth.layout import Parts
from ..smooth.numeric import Numeric
from .expressions import evaluated
from .far_limits import distances_of, relaxed
from .fritz_john import weighted_followers
from .propagation import Bounds, Line, least_value, tightened

HOW_TO_GET = "Get it with: pip install pyscipopt, which is the extra pyomo-mlfg[global]."
_NOT_ACCEPTED = "SCIP does not accept the point itself, so its word on others means nothing"


def is_available() -> bool:
    return find_spec("pyscipopt") is not None


class Untrusted(Unresolved):
    """SCIP has found no point, but among numbers at which that rules none out."""


class Scip:
    """One SCIP model, which may hold several copies of the followers. It may raise Unresolved."""

    def __init__(
        self, numeric: Numeric, point: Array, has_integers: bool = True, relaxes: bool = True
    ) -> None:
        """`point` is a z near which the answer is expected.

        Unless it `relaxes` the limits that are far from that, it can only find points.
        """
        import pyscipopt

        self._point = point = numeric.filled(point)
        self._reach = budgets.FAR * np.maximum(abs(point), 1)
        self._largest_terms, self._relaxes, self.is_relaxed = 0.0, relaxes, False
        #: By the index of a variable for an entry of z: that entry.
        self._entries: dict[int, int] = {}
        self.numeric, self.model = numeric, pyscipopt.Model()
        self.model.hideOutput()
        self.model.setParams(budgets.SCIP_SETTINGS)
        self._nothing = pyscipopt.Expr()
        self._largest, self.is_endless = 0.0, False
        self._is_integer = numeric.is_integer & has_integers
        #: The arguments of logarithms and quotients in the followers' system.
        self.singular: list[Any] = []
        self._weighted = list(weighted_followers(numeric))
        if self._weighted:  # their multipliers add up to no more than 1
            point[numeric.layout.hidden] = point[numeric.layout.hidden].clip(-1, 1)
        #: Whether all but the pairs is convex, so that Vars without bounds do no harm.
        self.is_convex = False
        #: The leaders' Vars and those in nonlinear terms, each with the distance that is far.
        self._spatial: list[tuple[Any, float]] = []

    def variable(self, low: float = -math.inf, high: float = math.inf, kind: str = "C") -> Any:
        lb, ub = (
            float(bound) if abs(bound) < self.model.infinity() else None for bound in (low, high)
        )
        return self.model.addVar(lb=lb, ub=ub, vtype=kind)

    def require(self, body: Any, is_equation: bool = False) -> None:
        """``body ≥ 0``, or 0. A number may miss by what counts as holding."""
        checkpoint()
        if isinstance(body, float) and (abs(body) if is_equation else -body) <= budgets.HOLDS:
            return
        body = self._nothing + body
        numbers = [abs(number) for number in getattr(body, "terms", {}).values()]
        if not all(number < self.model.infinity() for number in numbers):
            raise Unresolved("the model has a number that is too large for SCIP")
        self._largest = max([self._largest, *numbers])
        self.model.addCons(body == 0 if is_equation else body >= 0)

    def named(self, body: Any, low: float = -math.inf) -> Any:
        """A variable that equals `body`."""
        var = self.variable(low)
        self.require(var - body, is_equation=True)
        return var

    def evaluated(self, function: Any, z: Sequence[Any]) -> list[Any]:
        return evaluated(function, z, self.named)

    def point(self, values: Sequence[Any] | Array, is_free: Array) -> list[Any]:
        """A z whose answer solves the followers' system: new variables, or else `values`."""
        if self._weighted:
            is_free = is_free | (np.arange(len(is_free)) >= self.numeric.layout.hidden.start)
        z = [
            self._entry(j) if is_free[j] else float(x) if isinstance(x, float) else x
            for j, x in enumerate(values)
        ]
        rows = self.numeric.layout.parts(self._system(z))
        lines = Parts(*([_line(body) for body in part] for part in rows))
        bounds = self._derive_bounds(z, lines)
        beyond = self.numeric.layout.parts(self._excess(self.numeric.system, z, slice(None)))
        for k, (first, second) in enumerate(zip(rows.first, rows.second, strict=True)):
            # A limit that cannot be reached is left out, since it may be huge.
            if least_value(lines.first[k], bounds) > budgets.OUT_OF_REACH:
                self.require(second, is_equation=True)
            elif least_value(lines.second[k], bounds) > budgets.OUT_OF_REACH:
                self.require(first, is_equation=True)
            else:
                far = beyond.first[k], beyond.second[k]
                self.model.addConsSOS1(list(map(self._side, (first, second), far)))
        for body in rows.equations:
            self.require(body, is_equation=True)
        for body, excess in zip(rows.inequalities, beyond.inequalities, strict=True):
            if not excess:
                self.require(body)
        return z

    def _excess(self, slacks: Any, z: Sequence[Any], used: Array | slice) -> Array:
        """It notes how large the terms of the `used` rows are."""
        is_free = np.array([not isinstance(entry, float) for entry in z], bool)
        point = np.array(
            [x if free else entry for entry, x, free in zip(z, self._point, is_free, strict=True)]
        )
        excess, terms = distances_of(slacks, point, is_free)
        self._largest_terms = max(self._largest_terms, terms[used].max(initial=0))
        self.is_relaxed |= self._relaxes and bool(excess[used].any())
        return excess if self._relaxes else np.zeros(len(excess))

    def _near_bounds(self, low: float, high: float, value: float) -> tuple[float, float]:
        bounds = relaxed(low, high, value) if self._relaxes else (low, high)
        self.is_relaxed |= bounds != (low, high)
        return bounds

    def _side(self, body: Any, excess: float) -> Any:
        """A variable for a side of a pair. For a far one, it may be 0 once that has come nearer."""
        if isinstance(body, float):
            return self.named(min(body, budgets.FAR_LIMIT), 0)
        if not excess:
            return self.named(body, 0)
        self.require((side := self.variable(0)) - (body - float(excess)))
        return side

    def _system(self, z: list[Any]) -> list[Any]:
        system, hidden = self.numeric.system.symbolic, self.numeric.layout.hidden
        rows = evaluated(system, z, self.named, self.singular)
        if self._weighted:
            of_objectives = self.evaluated(system, [*z[: hidden.start], *[0.0] * len(z[hidden])])
        for stationarity, multipliers in self._weighted:
            weight = self.variable(0, 1)
            self.require(weight + sum(z[j] for j in multipliers) - 1, is_equation=True)
            for k in stationarity:
                rows[k] = rows[k] + (weight - 1) * of_objectives[k]
        return rows

    def _entry(self, j: int) -> Any:
        numeric = self.numeric
        low, high = self._near_bounds(numeric.lower[j], numeric.upper[j], self._point[j])
        var = self.variable(low, high, "I" if self._is_integer[j] else "C")
        self._entries[var.getIndex()] = j
        if j < numeric.layout.decisions.stop or numeric.is_nonlinear[j]:
            self._spatial.append((var, self._reach[j]))
        return var

    def add_limits(self, z: Sequence[Any], applies: Array, slack: float = 0.0) -> None:
        """Those of the leaders' constraints that apply. They may be missed by `slack`."""
        if not applies.any():
            return
        bodies = self.evaluated(self.numeric.limits.symbolic, z)
        is_far = (
            self._excess(self.numeric.limits, z, applies) > 0
        ) & ~self.numeric.limit_is_equation
        for k in np.flatnonzero(applies & ~is_far):
            is_equation = self.numeric.limit_is_equation[k]
            self.require(bodies[k] + slack, is_equation and not slack)
            if is_equation and slack:
                self.require(slack - bodies[k])

    def _derive_bounds(self, z: list[Any], lines: Parts) -> Bounds:
        variables = {var.getIndex(): var for var in z if not isinstance(var, float)}
        bounds = tightened({key: self._stated_bounds(var) for key, var in variables.items()}, lines)
        for key, (low, high) in bounds.items():
            if low > high:  # SCIP will find that out by itself
                bounds[key] = self._stated_bounds(variables[key])
            elif max(low, -high) < self.model.infinity():
                value = self._point[self._entries[key]] if key in self._entries else 0.0
                self.confine(variables[key], *self._near_bounds(low, high, value))
        return bounds

    def _stated_bounds(self, var: Any) -> list[float]:
        """With those that are far."""
        low, high = self._bounds(var)
        if (j := self._entries.get(var.getIndex())) is None:
            return [low, high]
        return [max(low, float(self.numeric.lower[j])), min(high, float(self.numeric.upper[j]))]

    def check_accepts(self, z: Sequence[Any], point: Array, clock: Clock) -> None:
        """Raise Unresolved unless SCIP finds a solution with z all but at `point`.

        Else its ``infeasible`` may say only that it has lost all points among the model's numbers.
        """
        known = self.numeric.layout.named if self._weighted else slice(None)  # else they are scaled
        free = [
            (var, x, self._bounds(var))
            for var, x in zip(z[known], point[known], strict=True)
            if not isinstance(var, float)
        ]
        for var, x, (low, high) in free:
            reach = budgets.PROBE_REACH * max(abs(x), 1)
            if not (x - reach <= high and low <= x + reach and abs(x) < self.model.infinity() / 2):
                raise Unresolved(_NOT_ACCEPTED)
            self.confine(var, max(low, x - reach), min(high, x + reach))
        status = self._optimize(clock)
        if not self.model.getNSols():
            raise OutOfTime if status == "timelimit" else Unresolved(_NOT_ACCEPTED)
        self.model.freeTransform()
        for var, _, (low, high) in free:
            self.confine(var, low, high)

    @property
    def is_trusted(self) -> bool:
        """Whether what SCIP rules out counts."""
        return self._relaxes and self._largest_terms <= budgets.MOST_TERMS_TO_TRUST

    def check_trusted(self) -> None:
        if not self.is_trusted:
            raise Untrusted(
                "a constraint has a term that dwarfs its others, as a big-M does, and SCIP can "
                "lose ordinary points beside that. Make it smaller"
            )

    def check_moderate(self) -> None:
        """For an ``infeasible`` that no known point can put to the test."""
        self.check_trusted()
        if self._largest > budgets.MODERATE:
            raise Unresolved("SCIP found no point, but among numbers that are too large to be sure")

    def _bounds(self, var: Any) -> list[float]:
        ends = var.getLbOriginal(), var.getUbOriginal()
        return [end if abs(end) < self.model.infinity() else end * math.inf for end in ends]

    def minimize(self, var: Any, clock: Clock) -> str:
        """SCIP's status, such as ``optimal``, ``infeasible`` or ``timelimit``.

        With unbounded Vars in nonconvex terms, SCIP's cuts can be so inexact that they remove
        ordinary points. So a box is searched first, and if that is empty, all that lies outside.
        It `is_endless` then, and its dual bound says nothing of all points.
        """
        self.model.setObjective(var)
        endless = []
        for x, reach in () if self.is_convex else self._spatial:
            low, high = self._bounds(x)
            if math.isinf(low) or math.isinf(high):
                reach = max([reach, *(2 * abs(end) for end in (low, high) if math.isfinite(end))])
                self.confine(x, max(low, -reach), min(high, reach))
                endless.append((x, reach, low, high))
        self.is_endless = bool(endless)
        status = self._optimize(clock)
        if status != "infeasible" or not endless:
            return status
        self.model.freeTransform()
        beyond = self._nothing
        for x, reach, low, high in endless:
            self.confine(x, low, high)
            beyond = beyond + self._distance(x, low, high) / reach
        self.require(beyond - 1)
        return self._optimize(clock)

    def confine(self, var: Any, low: float, high: float) -> None:
        self.model.chgVarLb(var, None)  # so that the bounds never cross
        self.model.chgVarUb(var, high if high < self.model.infinity() else None)
        self.model.chgVarLb(var, low if low > -self.model.infinity() else None)

    def _distance(self, var: Any, low: float, high: float) -> Any:
        """Never negative, and at least the size of `var` towards its open ends."""
        if math.isfinite(low):
            return var - min(low, 0)
        if math.isfinite(high):
            return max(high, 0) - var
        return self.magnitude(var)

    def magnitude(self, body: Any) -> Any:
        """|body|"""
        plus, minus = self.variable(0), self.variable(0)
        self.require(plus - minus - body, is_equation=True)
        self.model.addConsSOS1([plus, minus])
        return plus + minus

    def _optimize(self, clock: Clock) -> str:
        self.model.setParam(
            "limits/time", min(math.inf if clock.left is None else clock.left, 1e20)
        )
        try:
            self.model.optimizeNogil()  # so that progress is still shown
        except Exception as error:  # pyscipopt raises nothing more special
            raise Unresolved(f"SCIP failed ({error})") from None
        status = str(self.model.getStatus())
        if status == "userinterrupt":
            raise KeyboardInterrupt
        return status

    def values(self, z: Sequence[Any]) -> Array | None:
        """z in the best solution, if there is one."""
        if not self.model.getNSols():
            return None
        best = self.model.getBestSol()
        return np.array([var if isinstance(var, float) else best[var] for var in z])


def _line(body: Any) -> Line | None:
    if isinstance(body, float):
        return Line({}, body)
    if not hasattr(body, "terms") or body.degree() > 1:
        return None
    slopes = {
        term[0].getIndex(): value for term, value in body.terms.items() if len(term) and value
    }
    return Line(slopes, sum(value for term, value in body.terms.items() if not len(term)))
