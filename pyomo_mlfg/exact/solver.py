"""From a game to its `Result`: choose the method, run it, and say what it established."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from ..common.errors import InputError, listed, shown, suggestion
from ..common.frozen import FrozenDict, Record
from ..common.numbers import RATIONAL, as_printed
from ..common.progress import OVERRUN, Clock, OutOfTime
from ..game.data import Game
from ..game.market import Market, has_one_order
from ..game.rules.evaluation import RuleError
from ..game.rules.review import review
from .budgets import EPS, TOLERANCE, WORTH_POLISHING
from .check.certificate import Certificate, bounded, certify, deciding_market, is_screened
from .continuum import Family, families, on_its_own
from .findings import Findings
from .guesses.guessing import conflict_note, look_for_equilibria
from .guesses.nearest import nearest
from .guesses.polishing import equilibrium_beside
from .overbooking import overbooked
from .paper.algorithm_1_enumeration import enumerate_patterns
from .point import Point, describe
from .result import Result

METHOD_NAMES = {"search": "search", "general": "general search", "enumeration": "enumeration"}
_ONLY_BOUNDS = (
    "The time limit passed before the nearest point was checked to the last digit, so its regrets "
    "are upper bounds."
)


def solve_game(game: Game, method: str = "search", time_limit: float | None = None) -> Result:
    """Find all pure Nash equilibria of the booking stage."""
    if method not in METHOD_NAMES:
        raise InputError(f"method is {shown(method)}. {suggestion(method, METHOD_NAMES)}")
    Clock(time_limit)  # a bad limit is refused before a kernel compiles
    asked, method = method, method_for(game, method)
    notes = []
    if method == "enumeration" != asked:
        notes.append("A firm has a booking price of its own, so the method is enumeration.")
    run = loaded(method, Market.of(game) if time_limit is None else None)
    if is_screened(Market.of(game)):
        load_screening()

    clock = Clock(time_limit)
    market = Market.of(game)
    findings, rules = Findings(deciding_market(game), clock), review(market)
    findings.gaps += rules.violations + rules.doubts
    if obstacle := _obstacle(market, method):
        findings.admit(obstacle)
        run = look_for_equilibria
    notes += rules.proved
    with findings.market.arithmetic.context():
        try:
            if not rules.violations:
                _until_the_limit(run, findings, method)
            if rules.doubts:
                findings.open_boxes = None
            return _result(findings, method, notes, trusted=not rules.violations)
        except RuleError as error:
            nothing = Findings(findings.market, clock, gaps=[str(error), *findings.gaps])
            return _result(nothing, method, notes, trusted=False)


def method_for(game: Game, method: str = "search") -> str:
    """The method that runs when this one is asked for."""
    ruled = next((firm for firm in game.firms if firm.booking_price is not None), None)
    if ruled is not None and method == "general":
        raise InputError(
            f"The general search takes only node prices, and firm {shown(ruled.name)} has a "
            'booking_price of its own. Give that cost to a node, or use method="enumeration".'
        )
    for firm in game.firms if method == "enumeration" else ():
        if firm.wide_fields:
            raise InputError(
                f"Enumeration is the paper's Algorithm 1, and does not know "
                f"{listed(firm.wide_fields)} of firm {shown(firm.name)}. "
                'Use method="search" (--method search).'
            )
    if ruled is not None or method != "search":
        return "enumeration" if ruled is not None else method
    return "search" if has_one_order(game) else "general"


def loaded(method: str, only_for: Market | None = None) -> Callable[[Findings], None]:
    """A method, with its kernel ready. Importing numba takes a third of a second, so it waits.

    If it is `only_for` a tiny market, the kernel may be left to compile when it turns out to pay.
    """
    if method == "search":
        from .ordered import search as ordered

        if only_for is None or not ordered.can_wait_for_kernel(only_for):
            ordered.load_kernel()
        return ordered.search
    if method == "general":
        from .general import search as general

        general.load_kernel()
        return partial(general.search, guess=look_for_equilibria, nearest=nearest)
    return enumerate_patterns


def load_screening() -> None:
    from .check.screening.screen import load_kernel

    load_kernel()


def _obstacle(market: Market, method: str) -> str | None:
    """Why the method cannot run, so that equilibria can only be guessed."""
    if method != "general":
        return None if market.ladder.conflict is None else conflict_note(market)
    if market.is_wide or not market.has_rules:
        return None
    # Without a common order, many firms at one node can book more than rules are examined for.
    crowd = max(Counter(market.node).values())
    total = crowd * market.share_of_reach(crowd) * market.most_capacity
    known, further = review(market), review(market, total - market.most_capacity)
    if known.violations or not (further.violations or len(further.doubts) > len(known.doubts)):
        return None
    return (
        f"The search needs the node prices for totals up to {total:.6g}. "
        f"{(further.violations + further.doubts)[0]}"
    )


def _until_the_limit(run: Callable[[Findings], None], findings: Findings, method: str) -> None:
    try:
        run(findings)
    except OutOfTime:
        findings.timed_out = True
        findings.admit(
            f"The time limit of {findings.clock.limit:g} s passed before the "
            f"{METHOD_NAMES[method]} was done."
        )
    except KeyboardInterrupt:
        findings.log_the_best()
        raise


def _result(findings: Findings, method: str, notes: list[str], trusted: bool) -> Result:
    found = families(findings)
    found.sort(key=lambda family: tuple(family.member.capacity))
    nash = [family for family in found if family.member.is_nash]
    local = [family for family in found if not family.member.is_nash]
    near: Point | None = None
    exact, before = findings.market.arithmetic is RATIONAL, findings.clock.elapsed
    if trusted and not nash:
        findings.points = [family.member for family in local]
        closest = _nearest(findings)
        if closest is None:
            findings.timed_out = True
            notes = [*notes, "The time limit passed before a nearest point was checked."]
        elif closest.is_nash:
            if not findings.gaps:
                findings.open_boxes = None
                findings.admit(
                    f"The {METHOD_NAMES[method]} missed the equilibrium that is listed; "
                    "it may miss more."
                )
            nash = [on_its_own(findings, closest, is_searched=False)]
        else:
            near = describe(closest)
            if not closest.is_settled:
                findings.timed_out, notes = True, [*notes, _ONLY_BOUNDS]
    nearest_seconds = findings.clock.elapsed - before if near else 0.0

    complete, equilibria = not findings.gaps, [describe(*family) for family in nash]
    return Result(
        game=findings.market.game.name,
        status="equilibrium" if nash else "no_equilibrium" if complete else "undecided",
        complete=complete,
        tolerance=0 if exact else TOLERANCE,
        notes=findings.gaps
        + notes
        + overbooked(findings.market.game, equilibria or filter(None, [near])),
        equilibria=equilibria,
        local_equilibria=[describe(*family) for family in local],
        nearest=near,
        statistics=Record(
            method=method,
            seconds=findings.clock.elapsed,
            **{
                key: findings.calls[key]
                for key in ("stationary_calls", "local_checks", "global_checks", "boxes")
            },
            nearest_seconds=nearest_seconds,
            timed_out=findings.timed_out,
        ),
        enclosure=_enclosure(findings, nash) if trusted else None,
    )


def _enclosure(findings: Findings, nash: list[Family]) -> FrozenDict[list[float]] | None:
    """Bounds on each firm's capacity in every Nash equilibrium, if any are proved."""
    if findings.gaps and findings.open_boxes is None:
        return None
    corners = [corner for box in findings.open_boxes or () for corner in box]
    for point in (family.member.exact for family in nash):
        rounded = point.astype(float)
        is_float = findings.market.arithmetic.array(rounded.tolist()) == point
        corners += [np.where(is_float, rounded, np.nextafter(rounded, to)) for to in (0, np.inf)]
    corners += [
        x.astype(float) * (1 + side * EPS) for f in nash for x in f.others or () for side in (-1, 1)
    ]
    if not corners:
        return None
    bounds = np.array([np.min(corners, axis=0), np.max(corners, axis=0)]).clip(0)
    return FrozenDict(findings.market.by_name(bounds.T.tolist()))


def _nearest(findings: Findings) -> Certificate | None:
    """The nearest point, checked as it is printed; or an equilibrium that it turns out to round."""
    market, clock = findings.market, findings.clock
    try:
        rough = nearest(findings)
    except OutOfTime:
        return None
    if findings.gaps and rough.relative_regret <= WORTH_POLISHING:
        with suppress(OutOfTime):
            if found := equilibrium_beside(market, rough.capacity, clock):
                return found
    printed = map(as_printed, rough.capacity.tolist())
    capacity = market.within_bounds(market.arithmetic.array(printed))
    grace = Clock(None if clock.left is None else clock.left + OVERRUN)
    try:
        return certify(market, capacity, clock=grace, rough=rough)
    except OutOfTime:
        return bounded(market, capacity, rough)
