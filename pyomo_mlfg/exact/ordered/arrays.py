"""The arrays that the kernel works on. The symbols are those of docs/search.md.

Arrays of bounds have the rows LO and HI. Scenarios count from 1; index 0 is unused. A box is two
such arrays:

``real``   the capacities, their totals and the nodes' positions, as in `totals`
``whole``  for each firm whether it BOOKS, its TAU if it does, and its ENTRY in half steps
"""

from typing import Any, NamedTuple

import numpy as np

from ...common.numbers import Array
from ...game.budgets import LIMITS
from ..totals import Tariff

BOOKS, TAU, ENTRY = 0, 1, 2
#: The rows of ``roles``: whether a firm may be in the set E, and whether it may be outside it.
MAY_BE_EXACT, MAY_BE_STRICT = 0, 1


class Data(NamedTuple):
    """The game, with a_t = θ_t - Δ_t and W_t the weight from t on."""

    a: Array
    b: Array
    w: Array
    W: Array
    c: Array
    node: Array
    #: As from `memberships`.
    members: Array
    offset: Array
    #: The first firm that has the same reply, unless there is a limit price.
    twin: Array
    #: As from `curves`.
    curve: Array
    table: Array


class Sums(NamedTuple):
    """What a sweep finds: bounds by scenario."""

    #: p_t
    price: Array
    #: A_t, the weighted prices from t on.
    later_prices: Array
    #: B_t, how much a unit of capacity lowers them.
    later_impact: Array


#: The firms of which the sweep cannot tell whether they are inactive, free or constrained. It is
#: one record of columns with a fixed length, so that the compiler knows that they do not overlap,
#: and can work on several firms at once. Flags are 0 or 1.
LIVE = np.dtype(
    [("firm", np.int64, LIMITS["firms"])]
    + [
        (column, np.float64, LIMITS["firms"])
        for column in (
            *("cost", "least_capacity", "most_capacity"),
            *("least_price", "most_price", "least_slope", "most_slope"),  # S and S'
            *("reach", "push", "least_tau", "most_tau"),  # as in `Replies`
            *("has_spare", "may_sell", "sells", "books"),  # what the box's whole numbers say
        )
    ],
    align=True,
)
Live = Any


class Replies(NamedTuple):
    """By firm, what the scenarios from t on say of its reply."""

    #: The largest x_n that fits with some τ_n ≥ t.
    reach: Array
    #: The largest r_{n,s} with s > t. As m rises strictly, a firm is not constrained in t if this
    #: exceeds m_{n,t}, even where floats cannot tell m_{n,t} from m_{n,s}.
    push: Array
    #: Bounds on the τ_n ≥ t that fit; 0 while there is none.
    tau: Array


class Work(NamedTuple):
    """Scratch space, so that the kernel allocates nothing."""

    sums: Sums
    tariff: Tariff
    #: One record of `LIVE`.
    live: Array
    replies: Replies
    #: The scenarios at which some firm changes its part in the price equation.
    event: Array
    #: Three rows of firms: all, those whose part may change in a run of scenarios, and the live.
    firms: Array
    #: For each bound on a firm's reply, the scenario in which it was last found.
    crossing: Array
