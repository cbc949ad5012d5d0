"""The scenarios, firms and nodes of a wider game, as they stand at its planted point."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

Row = dict[str, Any]

ZERO, HALF, ONE = Fraction(0), Fraction(1, 2), Fraction(1)


@dataclass(eq=False)
class Scenario:
    index: int
    weight: Fraction
    slope: Fraction
    shift: Fraction
    price: Fraction = ZERO
    #: The share of their usable capacity that price takers sell, if their cost is the price.
    tie_share: Fraction = ZERO

    @property
    def name(self) -> str:
        return f"t{self.index + 1}"


@dataclass(eq=False)
class Firm:
    cost: Fraction
    cost_slope: Fraction
    conduct: Fraction
    capacity: Fraction
    availability: list[Fraction]
    shifts: list[Fraction]
    twin_of: "Firm | None" = None
    existing: Fraction = ZERO
    at_lower: bool = False
    at_upper: bool = False
    #: Marginal revenue just below and just above the capacity, and the marginal bill.
    below: Fraction = ZERO
    above: Fraction = ZERO
    bill: Fraction = ZERO

    @property
    def booked(self) -> Fraction:
        return self.capacity - self.existing

    @property
    def takes_price(self) -> bool:
        return self.conduct == 0 and self.cost_slope == 0

    @property
    def is_interior(self) -> bool:
        return not self.at_lower and not self.at_upper

    def accepts(self, bill: Fraction) -> bool:
        return (self.at_upper or bill >= self.above) and (self.at_lower or bill <= self.below)

    def usable(self, t: Scenario) -> Fraction:
        return self.availability[t.index] * self.capacity

    def steepness(self, t: Scenario) -> Fraction:
        return self.conduct * t.slope + self.cost_slope

    def entry_price(self, t: Scenario) -> Fraction:
        return self.cost + t.shift + self.shifts[t.index]

    def kink_price(self, t: Scenario) -> Fraction:
        return self.entry_price(t) + self.steepness(t) * self.usable(t)

    def status(self, t: Scenario) -> str:
        entry, kink = self.entry_price(t), self.kink_price(t)
        if t.price < entry:
            return "out"
        if t.price > kink:
            return "full"
        if entry == kink:
            return {ZERO: "edge", ONE: "exact"}.get(t.tie_share, "free")
        return {entry: "edge", kink: "exact"}.get(t.price, "free")

    def sales(self, t: Scenario) -> Fraction:
        margin = t.price - self.entry_price(t)
        if margin < 0:
            return ZERO
        if self.takes_price:
            return self.usable(t) * (ONE if margin else t.tie_share)
        return min(self.usable(t), margin / self.steepness(t))


@dataclass(eq=False)
class Node:
    """A booking price S and its slope S', both at the planted total."""

    price: Fraction
    slope: Fraction
    firms: list[Firm] = field(default_factory=list)

    @property
    def total(self) -> Fraction:
        return sum((firm.capacity for firm in self.firms), ZERO)

    def bill(self, firm: Firm) -> Fraction:
        return self.price + self.slope * firm.booked
