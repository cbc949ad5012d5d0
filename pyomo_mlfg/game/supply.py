"""What the firms of a wide market offer: firm n sells ``clip((p - c) / β, 0, a x_n)``."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..common.numbers import Arithmetic, Array
from .schema import ByScenario, Firm, in_scenario


@dataclass(frozen=True)
class Supply:
    """Arrays of firms by scenarios, apart from `cost_slope`."""

    #: c_nt, net as in `Market`.
    cost: Array
    #: a_nt
    availability: Array
    #: β_nt = κ_n b_t + d_n: how much higher the price must be for the firm to sell a unit more.
    rise: Array
    #: 1 / β_nt, and 0 for a price taker.
    response: Array
    #: d_n, by firm.
    cost_slope: Array
    #: By firm, whether β is 0.
    is_taker: Array

    @classmethod
    def of(
        cls,
        firms: Sequence[Firm],
        scenarios: Sequence[str],
        base_cost: Fraction,
        slope: Array,
        arithmetic: Arithmetic,
    ) -> "Supply":
        def row(firm: Firm, field: str, offset: Fraction) -> Array:
            given = getattr(firm, field)
            if not isinstance(given, ByScenario):
                return np.full(len(scenarios), arithmetic.of(given + offset), arithmetic.dtype)
            values = (in_scenario(firm, field, name) for name in scenarios)
            return arithmetic.array((x + offset for x in values) if offset else values)

        with arithmetic.context():
            cost = np.array([row(firm, "cost_shift", firm.cost - base_cost) for firm in firms])
            availability = np.array([row(firm, "availability", Fraction(0)) for firm in firms])
            cost_slope = arithmetic.array(firm.cost_slope for firm in firms)
            conduct = arithmetic.array(firm.conduct for firm in firms)
            rise = conduct[:, None] * slope + cost_slope[:, None]
            is_taker = np.array([not (firm.conduct or firm.cost_slope) for firm in firms])
            response = rise.copy()
            response[~is_taker] = 1 / rise[~is_taker]
        return cls(cost, availability, rise, response, cost_slope, is_taker)
