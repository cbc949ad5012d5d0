"""Holds the verdicts on one small game of players against the brute force over its faces."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf, isinf
from typing import Any, NamedTuple

import pyomo_mlfg as mlfg

from ..games.small_players import Case, model_point, pyomo_model, small_game
from ..games.small_points import small_points
from ..oracles.face_oracle import FaceOracle
from ..oracles.plain_games import Point

#: As shares of a leader's yardstick: what rounding may do to a number, and the error of a range,
#: which is promised to a tenth of the tolerance.
ROUNDING, RANGE_ERROR = 1e-7, 1.1e-5
#: No yardstick is below this share of the largest objective.
LEAST_SHARE = 0.01
#: A gain is clearly below or above the tolerance beyond this factor.
CLEARLY = 1.5


@dataclass
class Outcome:
    counted: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    #: Clear cases in monotone games that stayed `unrefuted`.
    undecided: list[str] = field(default_factory=list)


class Truth(NamedTuple):
    """Of one leader, given the profit that the verdict reports."""

    name: str
    sign: int
    profit: float
    size: float
    gain: float
    ranges: list[tuple[float, float]]

    @property
    def share(self) -> float:
        if self.gain == inf:
            return 1.0
        return self.gain / max(self.size, abs(self.profit + self.gain)) if self.gain > 0 else 0.0


def _floor(verdict: Any) -> float:
    for note in verdict.notes:
        if found := re.search(r"gains are measured against (\S+):", note):
            return float(found[1])
    return LEAST_SHARE * max(map(abs, verdict.objective.values()))


def _truths(oracle: FaceOracle, point: Point, verdict: Any) -> Iterator[Truth]:
    for k, leader in enumerate(oracle.game.leaders):
        sign = -1 if leader.minimizes else 1
        profit = sign * verdict.objective[leader.name]
        gain = float(oracle.best_response(k, point).profit) - profit
        ranges = [(float(least), float(most)) for least, most in oracle.profit_ranges(k, point)]
        yield Truth(leader.name, sign, profit, max(abs(profit), _floor(verdict)), gain, ranges)


def _is_close(stated: float, true: float, size: float) -> bool:
    return (
        stated == true if isinf(true) else abs(stated - true) <= RANGE_ERROR * max(size, abs(true))
    )


def _wrong_numbers(truth: Truth, verdict: Any) -> Iterator[str]:
    name, sign, profit, size, gain, ranges = truth
    noise = ROUNDING * max(size, 0 if gain == inf else gain)
    if not any(least - noise <= profit <= most + noise for least, most in ranges):
        yield f"no answer gives {name} the profit {profit}, only {ranges}"
    if verdict.regret[name] > gain + noise:
        yield f"the regret {verdict.regret[name]} of {name} is above its gain {gain}"
    if (bound := verdict.regret_bound[name]) is not None and bound < gain - noise:
        yield f"the bound {bound} of {name} is below its gain {gain}"
    if (stated := verdict.objective_range[name]) is not None:
        true = sorted([sign * min(r[0] for r in ranges), sign * max(r[1] for r in ranges)])
        if not all(_is_close(a, b, size) for a, b in zip(stated, true, strict=True)):
            yield f"the range of {name} is {true}, not {stated}"


def _compared(case: Case, oracle: FaceOracle, point: Point, verdict: Any) -> Outcome:
    word = verdict.verdict
    outcome = Outcome([f"verdicts {word}" + (f" by {verdict.proof}" if verdict.proof else "")])
    if not oracle.is_feasible(point):
        outcome.counted.append(f"infeasible points called {word}")
        outcome.faults += ["an infeasible point is nash"] * (word == "nash")
        is_clear, state = True, "it is infeasible"
    elif None in verdict.objective.values():
        outcome.faults += [f"{word} with no answer: {verdict.notes}"] * (word != "unrefuted")
        is_clear, state = True, "an answer exists"
    else:
        truths = list(_truths(oracle, point, verdict))
        share, tolerance = max(truth.share for truth in truths), verdict.tolerance
        is_clear = not tolerance / CLEARLY < share < tolerance * CLEARLY
        state = f"the true relative gain is {share:.3g}"
        if word == "nash" and share > tolerance + ROUNDING:
            outcome.faults.append(f"a false nash: {state}")
        if word == "not_nash" and share < tolerance - ROUNDING:
            outcome.faults.append(f"a false not_nash: {state}; {verdict.notes}")
        outcome.faults += [fault for truth in truths for fault in _wrong_numbers(truth, verdict)]
        seen = {
            "an unbounded gain": any(truth.gain == inf for truth in truths),
            "a gain of 1 to 10 tolerances": tolerance < share <= 10 * tolerance,
            "answers that differ in profit": any(
                len({end for ends in truth.ranges for end in ends}) > 1 for truth in truths
            ),
        }
        outcome.counted += [f"points with {feature}" for feature, holds in seen.items() if holds]
        for part in ("regret_bound", "objective_range"):
            stated = getattr(verdict, part).values()
            outcome.counted += [f"checks of {part}" for x in stated if x is not None]
    if word == "unrefuted" and case.is_monotone and is_clear:
        outcome.counted.append("verdicts unrefuted in a clear case of a monotone game")
        outcome.undecided.append(f"{state}; {verdict.notes}")
    return outcome


def checked_game(seed: int, seconds: float) -> Outcome:
    """Each point gets a new model, and `seconds` for its verdict."""
    case = small_game(seed)
    oracle = FaceOracle(case.game)
    total = Outcome([f"games with {feature}" for feature in case.features])
    for kind, point in small_points(case, oracle).items():
        values = model_point(case.game, point)
        try:
            verdict = mlfg.verify(pyomo_model(case.game), values, time_limit=seconds)
        except Exception as error:
            outcome = Outcome(faults=[f"{type(error).__name__}: {error}"])
        else:
            outcome = _compared(case, oracle, point, verdict)
        place = f"seed {seed}, {kind} point {values}"
        total.counted += [f"points of the kind {kind}", *outcome.counted]
        total.faults += [f"{place}: {fault}" for fault in outcome.faults]
        total.undecided += [f"{place}: {remark}" for remark in outcome.undecided]
    return total
