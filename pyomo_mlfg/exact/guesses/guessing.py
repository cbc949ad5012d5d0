"""Where no search applies or ends, equilibria are looked for from several starts, and checked."""

import numpy as np

from ...common.errors import shown
from ...common.numbers import Array, plain
from ...common.progress import report
from ...game.market import Market
from ...game.response import best_responses_in_turn
from .. import budgets
from ..check.certificate import Certificate, estimate
from ..findings import Findings
from .polishing import equilibrium_beside
from .reply import fixed_point


def conflict_note(market: Market) -> str:
    ladder, t = market.ladder, market.ladder.conflict or 0
    flatter, steeper = (plain(ladder.exact("slope", s)) for s in (t, t + 1))
    lower, higher = (plain(ladder.exact("intercept", s) + ladder.base_cost) for s in (t, t + 1))
    return (
        f"The scenarios cannot be sorted as Remark 3.2 requires: {shown(ladder.names[t + 1])} has "
        f"a higher intercept net of its cost shift than {shown(ladder.names[t])} "
        f"({higher} against {lower}), but also a "
        f"steeper slope ({steeper} against {flatter}). Points "
        "that are listed passed the global check; there may be others."
    )


def look_for_equilibria(findings: Findings) -> None:
    """From several starts, go to a fixed point of the reply, and on by best responses."""
    market, clock = Market.of(findings.market.game), findings.clock
    count = budgets.guessing_starts(market.firms, market.scenarios)
    shares = np.random.default_rng(0).uniform(size=(count, market.firms))
    shares[0] = 0.5
    tried: list[Array] = []

    def is_new(point: Array) -> bool:
        new = all(_differ(point, old) for old in tried)
        tried.append(point)
        return new

    for k, share in enumerate(shares):
        clock.check()
        report("Looking for equilibria", k / count)
        start = market.within_bounds(share * 2 * market.most_capacity / (market.firms + 1))
        if k % 2 and count > 2:
            start = _settled(findings, market, start, budgets.ROUNDS_BEFORE)
        point = fixed_point(market, start, clock, budgets.ROUNDS_FROM_AFAR)
        if not is_new(point):
            continue
        findings.leads.append(point)
        found = _equilibrium(findings, market, point)
        if found is None and count > 2:
            point = _settled(findings, market, point, budgets.ROUNDS_AFTER)
            found = _equilibrium(findings, market, point) if is_new(point) else None
        if found is not None and all(_differ(found.capacity, p.capacity) for p in findings.points):
            findings.points.append(found)


def _differ(point: Array, other: Array) -> bool:
    return bool(abs(point - other).max() > budgets.SAME_POINT * other.max())


def _settled(findings: Findings, market: Market, point: Array, rounds: int) -> Array:
    for _ in range(rounds):
        findings.clock.check()
        before, point = point, best_responses_in_turn(market, point)
        if abs(point - before).max() <= budgets.SETTLED_CHANGE * point.max():
            break
    return point


def _equilibrium(findings: Findings, market: Market, point: Array) -> Certificate | None:
    """The equilibrium beside a point, if floats see no regret to speak of there."""
    findings.calls["global_checks"] += 1
    if estimate(market, point, findings.clock).relative_regret > budgets.WORTH_POLISHING:
        return None
    return equilibrium_beside(findings.market, point, findings.clock)
