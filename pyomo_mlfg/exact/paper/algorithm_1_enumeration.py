"""Algorithm 1 of Grimm et al. (2021), solveMLMFG: visit every pattern."""

import math

import numpy as np

from ...common.errors import InputError
from ...common.numbers import Unresolved
from ...common.progress import report
from ..budgets import MOST_PATTERNS
from ..check.certificate import negligible_gain
from ..findings import Findings
from .algorithm_2_stationary_point import compute_stationary
from .algorithm_3_local_optimality import check_local_optimality
from .algorithm_4_global_optimality import check_global_optimality
from .limit_price import Continuum, solve_limit_pattern
from .patterns import Pattern, Ranges, all_ranges, count_patterns, patterns
from .regime import Regime, State


def enumerate_patterns(findings: Findings) -> None:
    """Add all local equilibria to `findings`, each with its verdict."""
    market, clock = findings.market, findings.clock
    ranges = all_ranges(market)
    total = count_patterns(market, ranges)
    if total > MOST_PATTERNS and clock.left is None:
        raise InputError(_hopeless(total, bool(market.firm_prices)))
    all_active = all(steps == range(1, 2) for steps in ranges.entry)  # Assumption 4.1

    for visited, pattern in enumerate(patterns(market, ranges)):  # line 1
        if visited % 256 == 0:
            report(f"Enumerating patterns ({visited:,} visited)", visited / total)
        state = local_equilibrium(findings, pattern, ranges)  # lines 2 to 5
        if state is None:
            continue
        # Algorithm 4 stops at the first better strategy, but a result states every regret.
        point = findings.certified(state.capacity, pattern)
        if all_active:
            slack = negligible_gain(market)
            is_nash = check_global_optimality(market, np.array(state.capacity), slack, clock)
            if is_nash != point.is_nash:  # lines 6 and 7
                findings.admit(
                    "A point was left out: Algorithm 4 and the walk over the break points "
                    "disagree on whether it is an equilibrium."
                )
                continue
        findings.points.append(point)  # line 8


def local_equilibrium(findings: Findings, pattern: Pattern, ranges: Ranges) -> State | None:
    """Lines 2 to 5, which the ordered search uses too. A continuum is kept aside, not returned."""
    findings.clock.check()
    findings.calls["stationary_calls"] += 1
    try:
        return _algorithms_2_and_3(findings, Regime(findings.market, pattern), ranges)
    except Unresolved as reason:
        findings.admit(f"The lists may miss points: in at least one pattern, {reason}.")
        return None


def _algorithms_2_and_3(findings: Findings, regime: Regime, ranges: Ranges) -> State | None:
    at_limit_price = bool(regime.pattern.limits)
    if at_limit_price:  # outside Assumption 4.1; this does the work of lines 2 and 4
        found = solve_limit_pattern(regime, ranges, findings.clock)
    else:
        found = compute_stationary(regime, ranges.guess)  # line 2
    if found is None:  # line 3
        return None
    findings.calls["local_checks"] += 1
    if isinstance(found, Continuum):
        findings.continua.append(found)
        return None
    return found if at_limit_price or check_local_optimality(found) else None  # lines 4 and 5


def _hopeless(total: int, general_costs: bool) -> str:
    count = f"{total:,}" if total < 10**15 else f"about 1e{round(math.log10(total))}"
    remedy = (
        "A firm's own booking price needs enumeration: use node prices or a smaller game"
        if general_costs
        else 'Use method="search" (--method search), which gives the same lists'
    )
    return (
        f"Enumeration would visit up to {count} patterns, and takes on at most {MOST_PATTERNS:,}. "
        f"{remedy}, or set a time limit to get what is found until then."
    )
