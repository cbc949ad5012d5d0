"""Whether booking costs given as rules meet the standing assumptions and condition (9).

Samples in floats only point at suspects. A property is *violated* once an `Enclosure` shows that
at a point, and *proved* once intervals show it on every box. Anything else is *only sampled*.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...common.errors import shown
from ...common.numbers import Array
from .. import budgets
from ..booking import RulePrice
from ..market import Market
from . import monotonicity
from .enclosure import Enclosure
from .evaluation import sampled
from .formula import Formula, variable
from .proofs import Samples, Test, first_violation, is_positive_and_rising, place


@dataclass
class Review:
    """What was proved, only sampled or found violated, in sentences."""

    proved: list[str] = field(default_factory=list)
    #: Reasons why no list can be called complete.
    doubts: list[str] = field(default_factory=list)
    #: Broken standing assumptions. With one, not even a best response can be trusted.
    violations: list[str] = field(default_factory=list)

    def record(self, claim: str, proved: bool) -> None:
        if proved:
            self.proved.append(f"Proved by interval arithmetic: {claim}.")
        else:
            self.doubts.append(
                f"Only sampled, at {budgets.SAMPLES:,} points, and not proved: {claim}. The "
                "verdicts rest on this, and the lists are not called complete."
            )


def review(market: Market, reach: float = 0) -> Review:
    """Examine the rules of the float `market` on all capacities that a firm could ever use.

    A point with a total of `reach` may need more than that.
    """
    if reach > _usual_reach(market):
        return _reviewed(market, reach)
    if Review not in market.game._derived:
        found = _reviewed(market, _usual_reach(market))
        if market.firm_prices and not found.violations:
            _review_condition_9(found, market)
        market.game._derived[Review] = found
    result: Review = market.game._derived[Review]
    return result


def _reviewed(market: Market, top: float) -> Review:
    found = Review()
    for v, (name, price) in enumerate(zip(market.node_names, market.node_prices, strict=True)):
        if isinstance(price, RulePrice):
            _review_node(found, name, price, _largest_total(market, v, top))
    for firm in market.firm_prices:
        _review_firm(found, market, firm, top)
    return found


def _largest_total(market: Market, node: int, top: float) -> float:
    """A deviating firm adds its own capacity to its rivals', which add up to at most `top`."""
    if not market.is_wide:
        return float(top + market.most_capacity)
    beyond = top + market.reach.max() if top > _usual_reach(market) else 0
    return float(max(market.totals(market.reach)[node], beyond))


def _usual_reach(market: Market) -> float:
    return float(market.reach.sum() if market.is_wide else market.most_capacity)


def _undefined(price: Formula, samples: Samples) -> Test:
    suspects = np.broadcast_to(np.isnan(price(samples)), budgets.SAMPLES)
    return Test("is not defined", suspects, lambda at: Enclosure(price, at).is_undefined)


def _negative(fault: str, formula: Formula, samples: Samples) -> Test:
    return Test(fault, sampled(formula, samples) < 0, lambda at: Enclosure(formula, at).is_negative)


def _not_positive(price: Formula, own: Any, samples: Samples) -> Test:
    """A price may be 0 only where the capacity that pays it is."""

    def is_certain(at: Mapping[Any, float]) -> bool:
        value = Enclosure(price, at)
        return value.is_negative or (at[own] > 0 and value.is_at_most_zero)

    return Test("is not positive", sampled(price, samples) <= 0, is_certain)


def _between_samples(price: RulePrice, totals: Array) -> tuple[Test, Test, Test]:
    """Up to the next sample, a rising convex price rises, and as much as its two slopes allow.

    That finds the jumps and kinks that no derivative shows.
    """
    here, there = variable(None), variable("next")
    rise = price.formula.substituted({None: there}) - price.formula
    least = price.slope * (there - here)
    most = price.slope.substituted({None: there}) * (there - here)
    pairs = {None: totals, "next": np.append(totals[1:], totals[-1])}
    noise = budgets.SAMPLE_NOISE * abs(price.formula(pairs))

    def negative(fault: str, difference: Formula) -> Test:
        def is_certain(at: Mapping[Any, float]) -> bool:
            following = pairs["next"][totals.searchsorted(at[None])]
            return Enclosure(difference, {**at, "next": following}).is_negative

        return Test(fault, difference(pairs) < -noise, is_certain)

    bent = "is not convex"
    return (
        negative("drops just ahead", rise),
        negative(bent, rise - least),
        negative(bent, most - rise),
    )


def _review_node(found: Review, name: str, price: RulePrice, top: float) -> None:
    samples = {None: np.linspace(0, top, budgets.SAMPLES)}
    drops, *bends = _between_samples(price, samples[None])
    violation = first_violation(
        samples,
        _undefined(price.formula, samples),
        _negative("falls", price.slope, samples),
        drops,
        _not_positive(price.formula, None, samples),
        _negative("is not convex", price.second, samples),
        *bends,
    )
    subject = f"the price of node {shown(name)}"
    if violation:
        fault, at = violation
        found.violations.append(
            f"Violated: {subject} {fault} at a total of {at[None]:.6g}. It must be positive, "
            f"rising and convex for totals from 0 to {top:.6g}."
        )
        return
    found.record(
        f"{subject} is positive, rising and convex for totals up to {top:.6g}",
        is_positive_and_rising(price.formula, None, [price.slope, price.second], [None], top),
    )


def _capacities(market: Market, top: float) -> Samples:
    """Points of the box: the origin, each firm alone, and many others on its faces."""
    shares = np.random.default_rng(0).uniform(-0.2, 1.2, size=(market.firms, budgets.SAMPLES))
    shares[:, 1::2] *= np.geomspace(1e-3, 1, budgets.SAMPLES // 2)
    shares[:, 0] = 0
    shares[:, 1 : market.firms + 1] = np.eye(market.firms) / 2
    return dict(zip(market.names, shares.clip(0, 1) * top, strict=True))


def _review_firm(found: Review, market: Market, firm: int, top: float) -> None:
    rule, samples, name = market.firm_prices[firm], _capacities(market, top), market.names[firm]
    gradient = {other: rule.formula.derivative(other) for other in market.names}
    convexity = rule.marginal_gradient[firm]
    violation = first_violation(
        samples,
        _undefined(rule.formula, samples),
        *(
            _negative(f"falls in the capacity of {shown(other)}", slope, samples)
            for other, slope in gradient.items()
        ),
        _not_positive(rule.formula, name, samples),
        _negative("times the firm's capacity is not convex", convexity, samples),
    )
    subject = f"the booking price of firm {shown(name)}"
    if violation:
        fault, at = violation
        found.violations.append(
            f"Violated: {subject} {fault} at {place(at)}. It must be positive and rise in every "
            "capacity, and the firm's bill must be convex in its own."
        )
        return
    slopes = [*gradient.values(), convexity]
    found.record(
        f"{subject} is positive and rising, with a convex bill, for capacities up to {top:.6g}",
        is_positive_and_rising(rule.formula, name, slopes, market.names, top),
    )


def _review_condition_9(found: Review, market: Market) -> None:
    jacobian, samples = monotonicity.jacobian(market), _capacities(market, market.most_capacity)
    if violation := first_violation(samples, monotonicity.failure(jacobian, samples)):
        found.doubts.append(
            f"Violated: condition (9) fails at {place(violation[1])}, so a pattern may hold "
            "several equilibria. Points that are listed passed the global check; there may be "
            "others."
        )
        return
    found.record(
        "condition (9) holds, to within the margin that the proof of Theorem 4.3 leaves",
        not any(rule.formula.uses("if", "abs") for rule in market.firm_prices.values())
        and monotonicity.is_proved(jacobian, market),
    )
