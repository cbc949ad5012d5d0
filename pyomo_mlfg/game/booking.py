"""Booking costs in numbers: the price S of a unit of capacity, its slope and its integral."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from ..common.errors import shown
from ..common.numbers import Arithmetic, Number
from .rules.evaluation import values
from .rules.formula import ZERO, Formula, apply, number, variable
from .rules.integration import mean_up_to
from .schema import Node

#: Maps a firm's own capacity, a number or an array, to (S_n, ∂S_n/∂x_n).
OwnPrice = Callable[[Any], tuple[Any, Any]]


def ramp(total: Any, base: Any, slope: Any, start: Any, width: Any) -> tuple[Any, Any]:
    """S and S' of (11), where S' climbs from 0 to `slope` between `start` and `start + width`.

    With no width it is the affine cost (10). There is no branch on `total`, so that this one text
    serves arrays, every arithmetic and the search kernel.
    """
    if width == 0:
        return base + slope * total, slope + 0 * total
    over = (total - start) * (total > start)
    inside = over * (over < width) + width * (over >= width)
    return base + slope * (inside * inside / (2 * width) + (over - inside)), slope * inside / width


@dataclass(frozen=True)
class RampPrice:
    """A constant, affine (10) or smoothed (11) node price."""

    base: Number
    slope: Number
    start: Number
    width: Number

    @property
    def is_affine(self) -> bool:
        return bool(self.width == 0)

    @property
    def bends(self) -> tuple[Number, ...]:
        """The totals at which S'' jumps."""
        return () if self.is_affine else (self.start, self.start + self.width)

    def at(self, total: Any) -> tuple[Any, Any]:
        return ramp(total, self.base, self.slope, self.start, self.width)

    def curvature(self, total: Number) -> Number:
        inside = self.start < total < self.start + self.width
        return self.slope / self.width if inside else 0 * total

    def integral(self, total: Number) -> Number:
        if self.is_affine:
            return (self.base + self.slope * total / 2) * total
        inside = min(max(total - self.start, 0 * total), self.width)
        beyond = max(total - self.start - self.width, 0 * total)
        rise = inside**3 / (6 * self.width) + (self.width + beyond) * beyond / 2
        return self.base * total + self.slope * rise


@dataclass(frozen=True)
class RulePrice:
    """A node price given as a formula of the node's total."""

    formula: Formula
    arithmetic: Arithmetic
    node: str = field(compare=False)
    is_affine = False
    bends = ()

    @cached_property
    def slope(self) -> Formula:
        return self.formula.derivative(None)

    @cached_property
    def second(self) -> Formula:
        return self.slope.derivative(None)

    @cached_property
    def third(self) -> Formula:
        return self.second.derivative(None)

    def _value(self, formula: Formula, total: Any) -> Any:
        name = f"The price of node {shown(self.node)}"
        return values(formula, {None: total}, self.arithmetic, name)

    def at(self, total: Any) -> tuple[Any, Any]:
        return self._value(self.formula, total), self._value(self.slope, total)

    def curvature(self, total: Number) -> Number:
        return self._value(self.second, total) if total > 0 else 0 * total

    def integral(self, total: Number) -> Number:
        return total * self.arithmetic.of(mean_up_to(self.formula, float(total)))


NodePrice = RampPrice | RulePrice


def node_price(node: Node, arithmetic: Arithmetic) -> NodePrice:
    """The price curve of a node. A rule that is affine becomes the built-in cost."""
    base, slope, start, width = node.price, node.slope, Fraction(0), Fraction(0)
    if isinstance(base, Formula):
        line = _as_line(base)
        if line is None:
            return RulePrice(base, arithmetic, node.name)
        base, slope = line
    elif node.is_smoothed:
        start, width = node.technical_capacity - node.epsilon, 2 * node.epsilon
    elif node.technical_capacity is not None:
        slope = Fraction(0)
    return RampPrice(*map(arithmetic.of, (base, slope, start, width)))


def price_formula(price: NodePrice, total: Formula) -> Formula:
    """A node's price as a formula of something else than its total."""
    if isinstance(price, RulePrice):
        return price.formula.substituted({None: total})
    over = total - number(price.start)
    rise = over - number(price.width / 2)
    if not price.is_affine:
        inside = apply(
            "if", over - number(price.width), over**2 * number(1 / (2 * price.width)), rise
        )
        rise = apply("if", over, ZERO, inside)
    return number(price.base) + number(price.slope) * rise


def _as_line(formula: Formula) -> tuple[Fraction, Fraction] | None:
    """The base price and slope of a rule that is a valid affine cost."""
    slope = formula.derivative(None)
    if slope.op != "number":
        return None
    base = formula.substituted({None: ZERO})
    if base.op != "number":
        return None
    valid = min(base.leaf, slope.leaf) >= 0 and base.leaf + slope.leaf > 0
    return (base.leaf, slope.leaf) if valid else None


@dataclass(frozen=True)
class FirmPrice:
    """A firm's own booking price S_n(x), a formula of all capacities."""

    formula: Formula
    firm: int
    names: tuple[str, ...]
    arithmetic: Arithmetic

    @cached_property
    def slope(self) -> Formula:
        return self.formula.derivative(self.names[self.firm])

    @cached_property
    def marginal_gradient(self) -> list[Formula]:
        """The gradient of S_n + x_n ∂S_n/∂x_n: a row of the Jacobian of (9)."""
        own = variable(self.names[self.firm])
        return [(self.formula + own * self.slope).derivative(name) for name in self.names]

    def values(
        self, formulas: Sequence[Formula], capacity: Sequence[Number], own: Any
    ) -> list[Any]:
        """Evaluate `formulas` with this firm at `own` and its rivals at `capacity`."""
        point: dict[str, Any] = dict(zip(self.names, capacity, strict=True))
        point[self.names[self.firm]] = own
        name = f"The booking_price of firm {shown(self.names[self.firm])}"
        return [values(formula, point, self.arithmetic, name) for formula in formulas]
