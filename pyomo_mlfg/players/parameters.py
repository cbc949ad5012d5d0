"""A game at many values of a few Params, without reading its expressions each time.

If no expression is more than linear in any one of them, neither are the game's matrices. Those at
any value are then a mean of those at the corners of the range.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyomo.core.expr as expr
import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.mpec import Complementarity
from scipy import sparse

from ..common.errors import InputError
from ..common.numbers import Array
from ..common.progress import Clock, checkpoint
from ..nlp.private import arguments_of
from . import budgets
from .calls import numeric_of
from .model.naming import component_named
from .model.structure import Players
from .pieces.budgets import ROUNDING
from .pieces.reading import Outside, affine_reading
from .smooth.functions import Products, Quadratic
from .smooth.numeric import Numeric
from .smooth.reading import Reading

#: For each of a setting's numbers, the entries of mutable Params that take it.
Targets = Sequence[Sequence[Any]]
_SUMS = (expr.SumExpression, expr.NegationExpression, expr.RelationalExpression)


@contextmanager
def set_to(targets: Targets, values: Sequence[float]) -> Iterator[None]:
    """Inside the block, the Params have these values."""
    before = [(entry, entry(exception=False)) for group in targets for entry in group]
    try:
        for group, value in zip(targets, values, strict=True):
            for entry in group:
                _set(entry, value)
        yield
    finally:
        for entry, value in before:
            entry.clear() if value is None else entry.set_value(value)


def _set(entry: Any, value: float) -> None:
    try:
        entry.set_value(int(value) if value.is_integer() and abs(value) < 2**53 else value)
    except ValueError:
        raise InputError(
            f"{entry.name} does not take the value {value:g}. Change the range."
        ) from None


class Occurrence(NamedTuple):
    #: For each number of a setting, whether the game holds it at all.
    is_used: list[bool]
    is_linear: bool


class _Degrees:
    """Gives an expression a bit for each of the numbers in it, and notes if one is not linear."""

    def __init__(self, targets: Targets) -> None:
        self._known = {
            id(entry): (entry, 1 << k) for k, group in enumerate(targets) for entry in group
        }
        self.is_linear = True

    def __call__(self, node: Any) -> int:
        if node.__class__ in native_types:
            return 0
        if (known := self._known.get(id(node))) is not None:
            return known[1]
        if not node.is_expression_type():
            return 0
        parts, bits = list(map(self, node.args)), 0
        for part in parts:
            bits |= part
        if bits and not _is_linear_in_each(node, parts):
            self.is_linear = False
        self._known[id(node)] = node, bits
        return bits


def _is_linear_in_each(node: Any, parts: list[int]) -> bool:
    if isinstance(node, expr.ProductExpression):
        return not parts[0] & parts[1]
    if isinstance(node, expr.DivisionExpression):
        return not parts[1]
    return isinstance(node, _SUMS) or node.is_named_expression_type()


def occurrence(players: Players, targets: Targets) -> Occurrence:
    degrees, bits = _Degrees(targets), 0
    try:
        for part in _expressions(players):
            checkpoint()
            bits |= degrees(part)
    except RecursionError:
        return Occurrence([True] * len(targets), False)
    return Occurrence([bool(bits >> k & 1) for k in range(len(targets))], degrees.is_linear)


def _expressions(players: Players) -> Iterator[Any]:
    everyone = (*players.leaders, *players.followers)
    for var in (*players.unowned, *(var for player in everyone for var in player.variables)):
        yield from (var.lower, var.upper)
    for item in (*players.shared, *players.clearing):
        sides = arguments_of(item) if item.ctype is Complementarity else [item.expr]
        yield from (part for side in sides for part in (side if type(side) is tuple else [side]))
    for player in everyone:
        yield from (item.expr for item in (player.objective, *player.constraints))


class Settings:
    """The game at each of these settings. `is_linear` is that of its `occurrence`."""

    def __init__(
        self, players: Players, targets: Targets, settings: Array, is_linear: bool
    ) -> None:
        self.players, self.targets = players, targets
        self._ends = [sorted({float(axis.min()), float(axis.max())}) for axis in settings.T]
        sizes = np.ma.masked_equal(abs(settings), 0)
        is_moderate = not (sizes.max(axis=0) > budgets.WIDEST_MEAN * sizes.min(axis=0)).any()
        pays = len(settings) > math.prod(map(len, self._ends))
        watch = Clock()
        self._corners = self._read_corners() if is_linear and is_moderate and pays else []
        self._seconds = watch.elapsed / max(len(self._corners), 1)

    def _read_corners(self) -> list[Reading]:
        """There are none unless all are affine, and have the same rows."""
        readings, forms = [], set()
        for corner in product(*self._ends):
            try:
                with set_to(self.targets, corner):
                    vars(self.players).pop("limits", None)  # one may be endless at a corner
                    readings.append(affine_reading(self.players))
            except (Outside, InputError):
                return []
            limits = tuple(row.name for row, _ in self.players.limits)
            forms.add((limits, tuple(map(id, readings[-1].sources))))
        return readings if len(forms) == 1 else []

    def numeric_at(self, values: Sequence[float], clock: Clock) -> Numeric:
        """The Params must be `set_to` these values for as long as it is used."""
        if not self._corners:
            return numeric_of(self.players.model, "mlfg.sweep", clock)
        shares = [
            [(ends[1] - x) / (ends[1] - ends[0]), (x - ends[0]) / (ends[1] - ends[0])]
            if len(ends) > 1
            else [1.0]
            for x, ends in zip(values, self._ends, strict=True)
        ]
        weights = [math.prod(corner) for corner in product(*shares)]
        means = {
            name: _mean_function([getattr(corner, name) for corner in self._corners], weights)
            for name in ("system", "limits", "costs")
        }
        return Numeric(self.players, self._corners[0]._replace(**means), self._seconds)  # type: ignore[arg-type]


def _mean(matrices: list[Any], weights: list[float]) -> Any:
    """An entry that is the same in all stays exactly so, and one that cancels is 0."""
    nearest = matrices[int(np.argmax(weights))]
    changes = [
        weight * (matrix - nearest) for matrix, weight in zip(matrices, weights, strict=True)
    ]
    total, terms = sum(changes, nearest), sum(map(abs, changes), abs(nearest))
    return sparse.coo_array(total.multiply(abs(total) > ROUNDING * terms))


def _mean_function(functions: list[Quadratic], weights: list[float]) -> Quadratic:
    rows, width = functions[0].shape
    constants = [sparse.csr_array(function.constant[None]) for function in functions]
    curves = [
        sparse.csr_array((factor, (first, row * width + second)), (width, max(rows * width, 1)))
        for row, first, second, factor in (function.products for function in functions)
    ]
    curved = _mean(curves, weights)
    row, second = np.divmod(curved.col.astype(int), max(width, 1))
    return Quadratic(
        _mean([function.matrix for function in functions], weights),
        _mean(constants, weights).toarray().ravel(),
        Products(row, curved.row.astype(int), second, curved.data),
    )


def entries_named(model: Any, name: Any) -> list[Any]:
    """Those of a mutable Param, such as ``cost[north]``; ``cost[*]`` is all of them."""
    found = component_named(model, name, (pyo.Param,))
    for entry in found:
        if getattr(entry, "ctype", None) is not pyo.Param or not entry.parent_component().mutable:
            raise InputError("this is no mutable Param. Declare it with mutable=True.")
        if entry.is_indexed():
            raise InputError(f"it is indexed. Name one entry, or all as {entry.name}[*].")
    return found
