"""From continua of local equilibria to verified members and their ranges."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..common.numbers import HI, LO, Array, Unresolved
from ..common.progress import OutOfTime
from ..game.market import Market, has_one_order
from ..game.rules.review import review
from ..game.stage import stage_at
from . import budgets
from .check.certificate import Certificate
from .findings import Findings
from .general import polytope
from .paper import limit_price

Continuum = limit_price.Continuum | polytope.Continuum


class Family(NamedTuple):
    """A point, and verified points of the same continuum; None if it is shown to be isolated."""

    member: Certificate
    others: list[Array] | None = None


def families(findings: Findings) -> list[Family]:
    """All points found, with those of one continuum merged."""
    points, result, continua = list(findings.points), [], findings.continua
    is_searched = not findings.gaps
    for parts in continua[0].grouped(continua) if continua else ():
        verdicts = [[_borders(part, point) for part in parts] for point in points]
        is_searched &= not any(None in row and not any(row) for row in verdicts)
        inside = [point for point, row in zip(points, verdicts, strict=True) if any(row)]
        points = [point for point, row in zip(points, verdicts, strict=True) if not any(row)]
        result += _explored(findings, parts, inside)
    return result + [on_its_own(findings, point, is_searched) for point in points]


def _borders(part: Continuum, point: Certificate) -> bool | None:
    try:
        return part.borders(point.exact, point.pattern)
    except Unresolved:
        return None


def on_its_own(findings: Findings, point: Certificate, is_searched: bool) -> Family:
    """A point on no known continuum. `is_searched` says that there is no other continuum."""
    is_isolated = is_searched or _is_clear_of_the_rest(findings, point)
    return Family(point, None if is_isolated else [point.capacity])


def _is_clear_of_the_rest(findings: Findings, point: Certificate) -> bool:
    """Whether it is proved that nothing which the lists may miss comes arbitrarily near."""
    market, capacity = Market.of(findings.market.game), point.capacity.astype(float)
    if review(market).doubts:
        return False
    low, high = capacity * (1 - budgets.EPS), capacity * (1 + budgets.EPS)
    if findings.open_boxes is not None and not any(
        ((box[LO] <= high) & (low <= box[HI])).all() for box in findings.open_boxes
    ):
        return True
    if not has_one_order(market.game):
        return False
    # In the paper's game, a pattern holds more than one point only at a limit price.
    margins = stage_at(market, capacity).price - market.cost[:, None]
    return not (abs(margins) <= budgets.PATTERN_GAP * abs(market.intercept)).any()


def _explored(
    findings: Findings, parts: list[Continuum], inside: list[Certificate]
) -> list[Family]:
    market, checked = findings.market, []
    allowed = budgets.continuum_checks(market.firms, market.scenarios)
    parts = sorted(parts, key=lambda part: -part.face.free)
    try:
        for part in parts:
            checked += [findings.certified(part.face.capacity_at(part.centre), part.pattern)]
            if len(checked) >= allowed / 2:
                break
        for part, centre in zip(parts, list(checked), strict=False):
            for point in _towards_corners(findings, part, centre):
                checked.append(point)
                if len(checked) >= allowed:
                    raise OutOfTime
    except (OutOfTime, Unresolved):
        pass  # the range is only ever claimed as far as it was verified

    nash = [point for point in checked + inside if point.is_nash]
    cause = parts[0].cause
    if nash:
        findings.admit(
            f"The equilibria are not isolated: {cause}. One verified member of this continuum is "
            "listed. Its verified range spans all members that were verified; not every point in "
            "that range is one, and there may be more beyond it."
        )
        return [Family(nash[0], [point.capacity for point in nash])]
    members = (
        f"None of the {len(checked)} members that were checked is a Nash equilibrium, but another "
        "one may be."
        if checked
        else "None of its members was checked; they may be Nash equilibria."
    )
    findings.admit(f"There is a continuum of local equilibria: {cause}. {members}")
    local = [point for point in checked + inside if point.pattern is not None]
    return [Family(local[0], [point.capacity for point in local])] if local else []


def _towards_corners(
    findings: Findings, part: Continuum, centre: Certificate
) -> Iterator[Certificate]:
    """Check each corner, and bisect between a Nash equilibrium and each point that is none."""

    def check(parameters: Array) -> Certificate:
        pattern = part.pattern if part.face.local_equilibrium(parameters) else None
        return findings.certified(part.face.capacity_at(parameters), pattern)

    verdicts = [(part.centre, centre.is_nash)]
    for corner in {tuple(corner): corner for corner in part.corners}.values():
        for parameters in (corner, (corner + part.centre) / 2)[: 2 - centre.is_nash]:
            point = check(parameters)
            verdicts.append((parameters, point.is_nash))
            yield point
    anchor = next((parameters for parameters, is_nash in verdicts if is_nash), None)
    for corner in part.corners if anchor is None else ():  # a corner itself is seldom a member
        yield check(corner + (part.centre - corner) / 2**budgets.EDGE_HALVINGS)
    brackets: list[list[Any]] = [
        [anchor, parameters] for parameters, is_nash in verdicts if not is_nash
    ]
    for _ in range(0 if anchor is None else budgets.EDGE_HALVINGS):
        for bracket in brackets:
            middle = np.sum(bracket, axis=0) / 2
            point = check(middle)
            bracket[not point.is_nash] = middle
            yield point
