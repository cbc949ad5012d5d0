"""Where floats end: settled boxes and exact ties go to the deciding arithmetic."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import product

import numpy as np

from ...common.numbers import HI, LO, Array, Number, Unresolved
from ...game.market import Market
from ..findings import Findings
from ..statuses import AT_LOWER, AT_UPPER, EDGE, EXACT, FREE, FULL, INSIDE, OUT
from .arcs import Arc, arcs_between
from .boxes import Box
from .cell import Cell, Revenues, borders
from .conditions import Conditions
from .polytope import Continuum, local_equilibria, pinned_by


def arcs_in(market: Market, box: Box) -> list[list[Arc]]:
    """For each node, the arcs of its price that the box meets."""
    positions = box.capacities.real[:, box.total + 1 :].T.tolist()
    return [arcs_between(price, *positions[v]) for v, price in enumerate(market.node_prices)]


def finish(findings: Findings, box: Box, revenues: Revenues) -> None:
    """Add the local equilibria of a box whose cell is settled. It may raise Unresolved."""
    market = findings.market
    cell = Cell.of(market, box.statuses(market.scenarios), box.capacities.place[LO])
    forms, limits = revenues.forms(cell), list(borders(market, cell, box.rows.scenario))
    outcomes = []
    for arcs in product(*arcs_in(market, box)):
        findings.clock.check()
        findings.calls["stationary_calls"] += 1
        conditions = Conditions(market, cell, limits, box.up_to_total, arcs)
        conditions.add_choices(forms)
        outcomes.append(local_equilibria(conditions, findings.clock))
    for found in (outcome for outcome in outcomes if outcome is not None):
        findings.calls["local_checks"] += 1
        if isinstance(found, Continuum):
            findings.continua.append(found)
            findings.leave_open(found.bounds)
        elif not findings.has(found):  # it may lie on the side of two boxes
            findings.points.append(findings.certified(found, cell))


def known_capacities(market: Market, box: Box) -> dict[int, Number] | None:
    """Those that the places and the settled rows fix exactly; None if these contradict each other.

    With round data, several scenarios can have the same kink. Floats cannot tell that a point is
    then on the same side of all.
    """
    cell = Cell.of(market, box.statuses(market.scenarios), box.capacities.place[LO])
    settled = box.rows.scenario[box.rows.imposed & (box.rows.doubt < 0)]
    with suppress(Unresolved):
        return pinned_by(Conditions(market, cell, borders(market, cell, settled), box.up_to_total))
    return {}


def settled_exactly(market: Market, box: Box, known: Mapping[int, Number]) -> list[Box] | None:
    """Settle the scenarios whose prices depend only on `known` capacities and those at a bound.

    Such a price can lie on a kink, which no float would ever show. Returns the box, or nothing if
    it does not allow the statuses that follow; None if there is no such scenario.
    """
    place, most = box.capacities.place[LO], box.rows.status[:, HI]
    is_known = place != INSIDE
    is_known[list(known)] = True
    sells_freely = most <= np.where(market.supply.is_taker, OUT, FREE)
    rows = ((box.rows.doubt >= 0) & (is_known | sells_freely).all(axis=1)).nonzero()[0]
    if not len(rows):
        return None
    capacity = market.arithmetic.array(box.bounds[HI].tolist())  # ample for those who sell freely
    capacity[list(known)] = list(known.values())
    capacity = np.where(place == AT_UPPER, market.upper, capacity)
    capacity = np.where(place == AT_LOWER, market.lower, capacity)
    box = box.copy()
    try:
        exact = np.array([_statuses(market, t, capacity) for t in box.rows.scenario[rows]])
    except Unresolved:
        return None
    fits = ((box.rows.status[rows, LO] <= exact) & (exact <= most[rows])).all()
    box.rows.status[rows], box.rows.imposed[rows] = exact[:, None], True
    return [box] if fits else []


def _statuses(market: Market, t: int, capacity: Array) -> Array:
    """Each firm's status, from what is left of demand at its cost and at its limit."""
    supply, sign = market.supply, market.arithmetic.sign
    cost, usable = supply.cost[:, t], supply.availability[:, t] * capacity

    def unserved(price: object, with_tied_takers: bool) -> int:
        margin = price - cost
        sides = np.array([sign(value, market.price_scale) for value in margin])
        wish = np.minimum(np.maximum(margin * supply.response[:, t], market.zero), usable)
        sales = np.where(supply.is_taker & (sides + with_tied_takers > 0), usable, wish)
        return sign(market.intercept[t] - price - market.slope[t] * sales.sum(), market.price_scale)

    status = np.full(market.firms, OUT, np.int8)
    for n in ((supply.availability[:, t] > 0) & (market.upper > 0)).nonzero()[0]:
        before, after = unserved(cost[n], False), unserved(cost[n], True)
        if before <= 0:
            status[n] = EDGE if before == 0 else OUT
        elif supply.is_taker[n]:
            status[n] = EXACT + after
        elif after <= 0:
            status[n] = EDGE
        else:
            limit = cost[n] + supply.rise[n, t] * usable[n]
            status[n] = (
                FREE if unserved(limit, False) < 0 else FULL if unserved(limit, True) > 0 else EXACT
            )
    return status
