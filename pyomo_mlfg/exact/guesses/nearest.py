"""The point of least relative regret that can be found. It is not proved to be the least."""

from contextlib import suppress

import numpy as np

from ...common.numbers import Array
from ...common.progress import Clock, OutOfTime, report
from ...game.cournot import Cournot
from ...game.market import Market
from ...game.payoff import profit_gradient
from ...game.stage import Stage, stage_at
from .. import budgets
from ..check.certificate import Estimate, estimate
from ..findings import Findings
from .reply import Reply, closest_reply, linearize
from .sorted_reply import SortedSets, is_worth_sorting


def nearest(findings: Findings) -> Estimate:
    """Start from the local equilibria, the last boxes and their fixed points; then improve.

    Raises OutOfTime if not even one start is checked within a second past the time limit.
    """
    market, clock = Market.of(findings.market.game), findings.clock
    checks = budgets.nearest_checks(market.firms, market.scenarios)
    report("Looking for the nearest point")
    replies = _fixed_points(findings, checks)
    grace = Clock(None if clock.left is None else clock.left + budgets.GRACE_SECONDS)
    starts: list[tuple[Estimate, Reply | None]] = []
    starts += [(findings.glimpse, None)] if findings.glimpse else []
    with suppress(OutOfTime):
        for point in findings.points:
            starts.append((estimate(market, point.capacity.astype(float), grace), None))
        for fixed in replies:
            starts.append((estimate(market, fixed.capacity, grace), fixed))
    if not starts:
        raise OutOfTime
    best, reply = min(starts, key=lambda start: start[0].relative_regret)
    with np.errstate(all="ignore"):
        return _improved(best, reply or linearize(best.cournot), checks, clock)


def _fixed_points(findings: Findings, checks: int) -> list[Reply]:
    """Where Newton's method leads from the search's leads, as far as that is a new point."""
    market = Market.of(findings.market.game)
    affordable = checks // budgets.CHECKS_PER_LEAD
    if findings.points and not affordable:
        return []
    leads = findings.leads[: 1 + affordable] or [market.lower]
    rounds = budgets.ROUNDS_FROM_A_BOX + checks if findings.leads else budgets.ROUNDS_FROM_AFAR
    # The boxes of a search that has not ended may be wide, and their centres far off.
    most = max(rounds, budgets.ROUNDS_FROM_AFAR) if findings.open_boxes else rounds
    known, replies = [point.capacity.astype(float) for point in findings.points], []
    for lead in leads:
        reply = closest_reply(market, market.within_bounds(lead), findings.clock, most, rounds)
        if not any(np.allclose(reply.capacity, x, rtol=budgets.SAME_POINT, atol=0) for x in known):
            known.append(reply.capacity)
            replies.append(reply)
    return replies


def _improved(best: Estimate, reply: Reply, checks: int, clock: Clock) -> Estimate:
    """A level method: take the shortest step that brings the linearized regrets down to a level.

    Length is measured by how far a step moves the firms off their local replies, since that is
    what gives the others a regret. A failed step adds its own linearizations and asks for less.
    """
    market = best.cournot.market
    freedom = np.where(reply.pinned, budgets.PINNED_STEP, 1) / np.sqrt(reply.curvature)
    if market.is_wide:  # a firm that is pushed against a bound gains nothing by leaving it
        freedom[
            reply.pinned & ((best.capacity <= market.lower) | (best.capacity >= market.upper))
        ] = 0
    try:
        metric = np.linalg.solve(reply.jacobian, np.diag(freedom))
    except np.linalg.LinAlgError:
        return best
    cuts, ambition = _cuts(best), budgets.FIRST_AMBITION
    for remaining in reversed(range(checks)):
        if best.relative_regret <= budgets.LEAST_REGRET or ambition < budgets.LEAST_AMBITION:
            break
        gradients = np.array([gradient for gradient, _ in cuts])
        values = gradients @ best.capacity + np.array([offset for _, offset in cuts])
        excess = np.minimum(values, best.regret.max()) - (1 - ambition) * best.regret.max()
        step = metric @ _shortest(gradients @ metric, excess)
        if not np.isfinite(step).all():  # a rule too steep for floats
            break
        moved = (best.capacity + step).clip(market.lower, market.reach)
        moved[(best.capacity == 0) & (moved < budgets.NO_ENTRY * moved.max())] = 0
        try:
            trial = estimate(market, moved, clock)
        except OutOfTime:
            break
        fresh = _cuts(trial) if remaining else []
        if trial.relative_regret < best.relative_regret:
            best, ambition = trial, min(budgets.MOST_AMBITION, 1.5 * ambition)
        else:
            ambition /= 2
        cuts = (fresh + cuts)[: 3 * budgets.MOST_CUTS]
    return best


def _gradient(cournot: Stage, firm: int) -> Array:
    if isinstance(cournot, Cournot) and is_worth_sorting(cournot.market):
        return SortedSets(cournot).profit_gradient(firm)
    return profit_gradient(cournot, firm)


def _cuts(point: Estimate) -> list[tuple[Array, float]]:
    """Gradient and offset of the largest regrets, by the envelope theorem."""
    regret, cuts = point.regret, []
    for n in np.argsort(-regret, kind="stable")[: budgets.MOST_CUTS]:
        if regret[n] >= regret.max() / 2:
            deviated = point.capacity.copy()
            deviated[n] = point.responses[n].capacity
            gradient = _gradient(stage_at(point.cournot.market, deviated), n)
            gradient[n] = 0
            gradient -= _gradient(point.cournot, n)
            cuts.append((gradient, regret[n] - gradient @ point.capacity))
    return cuts


def _shortest(rows: Array, excess: Array) -> Array:
    """About the shortest y with ``rows @ y + excess ≤ 0``, by Hildreth's projections."""
    step, pressure = np.zeros(rows.shape[1]), np.zeros(len(rows))
    norms = (rows * rows).sum(axis=1)
    for _ in range(3 * len(rows) - 2):
        for i in norms.nonzero()[0]:
            change = max((rows[i] @ step + excess[i]) / norms[i], -pressure[i])
            pressure[i] += change
            step -= change * rows[i]
    return step
