"""The arrays that the kernel works on. The symbols are those of docs/general-search.md.

A scenario is *live* in a box until the box's capacities alone settle all its statuses. From then on
its part in marginal revenue is affine, and is summed up with the others once. A *row* is the
index of a live scenario in the arrays of `Rows`. Bounds have the index LO or HI.
"""

from typing import NamedTuple

from ...common.numbers import Array
from ..totals import Tariff


class Demand(NamedTuple):
    """By scenario: θ_t net as in `Market`, b_t, w_t, and the rising distinct costs."""

    intercept: Array
    slope: Array
    weight: Array
    steps: Array
    step_count: Array


class Offers(NamedTuple):
    """Scenarios by firms: c, a, β, 1 / β or 0 for a price taker, and the firm's rank."""

    cost: Array
    share: Array
    rise: Array
    response: Array
    rank: Array


class Firms(NamedTuple):
    cost_slope: Array
    existing: Array
    lower: Array
    upper: Array
    #: Whether the bounds leave a choice.
    chooses: Array
    #: Whether it chooses, and has a conduct of exactly 1.
    is_cournot: Array
    #: The first firm that has the same capacity, unless there is a limit price.
    twin: Array
    #: Σ w a θ and Σ w a (b + d): the sizes of what a marginal revenue is made of.
    turnover: Array
    impact: Array


class Nodes(NamedTuple):
    """Each firm's node, and the arrays of `memberships` and `curves`."""

    node: Array
    members: Array
    offset: Array
    curve: Array
    table: Array


class Groups(NamedTuple):
    """Firms that are treated together; see `groups`."""

    how_many: int
    #: Each firm's group by profile, and the arrays of `memberships`.
    group: Array
    members: Array
    offset: Array
    #: The column of the first group's total.
    first: int
    #: By firm, the first of its peers, and the scenario in which their limit prices are compared.
    peer: Array
    ruler: Array


class Data(NamedTuple):
    demand: Demand
    offers: Offers
    firms: Firms
    nodes: Nodes
    groups: Groups


class Rows(NamedTuple):
    """What a box knows of its live scenarios."""

    scenario: Array
    #: Whether a split has narrowed this row beyond what the capacities imply. It then stays live.
    imposed: Array
    price: Array
    rung: Array
    status: Array
    #: σ_t, the sum of 1 / β over the FREE firms.
    spare: Array
    #: By how much the open statuses blur the marginal profits; -1 if none is open.
    doubt: Array


class Capacities(NamedTuple):
    """What a box knows of the firms."""

    #: As in `totals`, and then the totals of the groups.
    real: Array
    place: Array
    #: Firm n's marginal revenue in the scenarios that are not live, as a *form*: the last entry
    #: less the others times x.
    settled: Array


class Marginals(NamedTuple):
    """For each firm n, with g = S' at its node and the terms of its `open_rows`::

    D⁻ ≤ form(x) + rest[HI] - fall[LO] x_n - (x_n - e_n) g + those terms
    D⁺ ≥ form(x) + rest[LO] - fall[HI] x_n - (x_n - e_n) g + those terms
    """

    form: Array
    rest: Array
    fall: Array
    #: The rows in which the firm may or may not be FULL, and how many they are.
    open_rows: Array
    open_count: Array
    #: By row, the largest ρ that a FULL firm can meet as it grows.
    most_impact: Array
    #: `Groups.peer`, but a firm that stays at its lower bound stands alone, as N + n.
    peer: Array


class Slabs(NamedTuple):
    """The first ``used[0]`` conditions ``bounds[LO] ≤ matrix @ (x, g) ≤ bounds[HI]``."""

    matrix: Array
    bounds: Array
    used: Array


class Work(NamedTuple):
    """Scratch space, so that the kernel allocates nothing."""

    tariff: Tariff
    marginals: Marginals
    slabs: Slabs
    #: Vectors by firm, for one step at a time.
    by_firm: Array
    #: By `Marginals.peer`, a bound on the highest of those limit prices.
    tops: Array
    #: The lines of `shaving`.
    lines: Array
    #: For `newton`: its normal equations, four vectors by unknown, and one by slab.
    normal: Array
    by_unknown: Array
    weights: Array
