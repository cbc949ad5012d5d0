"""From a point in floats to the exact equilibrium beside it, where no pattern has led to one."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain

import numpy as np

from ...common.numbers import RATIONAL, Array
from ...common.progress import Clock, unreported
from ...game.cournot import Cournot
from ...game.market import Market
from .. import budgets
from ..check.certificate import Certificate, certify
from ..linear import newton_step
from .reply import linearize


def equilibrium_beside(market: Market, point: Array, clock: Clock) -> Certificate | None:
    """An equilibrium of the deciding `market` that `point` rounds, if one is found."""
    if market.is_wide:
        return _found_around(market, point, clock)
    for candidate in _candidates(market, point, clock):
        checked = certify(market, np.maximum(candidate, market.zero), clock=clock)
        if checked.is_nash:
            return checked
    return None


def _found_around(market: Market, point: Array, clock: Clock) -> Certificate | None:
    """The general search, in ever wider boxes around the point."""
    from ..general.search import search_around  # numba is slow to import

    size = point.max() or float(market.quantity_scale)
    for share in budgets.NEARBY:
        with unreported():
            found = search_around(market, point + np.array([[-1], [1]]) * share * size, clock)
        centres = (
            found.certified(part.face.capacity_at(part.centre), part.pattern)
            for part in found.continua
        )
        for checked in chain(found.points, centres):
            if checked.is_nash:
                return checked
    return None


def _candidates(market: Market, point: Array, clock: Clock) -> Iterator[Array]:
    arithmetic = market.arithmetic
    yield _fixed_point(market, arithmetic.array(point.tolist()), clock)
    # The reply misses points at a limit price. Round data give them small denominators.
    unit = Fraction(10) ** int(np.log10(float(market.most_capacity) or 1) // 1)
    largest = budgets.LARGEST_ROUND_DENOMINATOR
    yield arithmetic.array((Fraction(x) / unit).limit_denominator(largest) * unit for x in point)


def _fixed_point(market: Market, capacity: Array, clock: Clock) -> Array:
    """Newton's method on the reply. In fractions one step is exact, if it stays on its piece."""
    arithmetic, before = market.arithmetic, None
    for _ in range(1 if arithmetic is RATIONAL else budgets.POLISHING_STEPS):
        clock.check()
        reply = linearize(Cournot(market, capacity))
        error = abs(reply.residual).max()
        if error <= arithmetic.precision * market.most_capacity or (before and error > before / 2):
            break
        is_rough = arithmetic is not RATIONAL and market.firms > budgets.MOST_ELIMINATED
        jacobian = reply.jacobian.astype(float) if is_rough else reply.jacobian
        try:
            step = newton_step(jacobian, reply.residual.tolist(), arithmetic)
        except (ArithmeticError, np.linalg.LinAlgError):
            break
        capacity, before = np.maximum(capacity - np.array(step), market.zero), error
    return capacity
