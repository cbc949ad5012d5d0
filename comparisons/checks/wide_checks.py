"""A result on a planted wide game, held against the oracle."""

from collections.abc import Iterator
from fractions import Fraction

import pyomo_mlfg as mlfg
from pyomo_mlfg.exact.solver import loaded

from ..games.wide_rows import Planted
from ..oracles.wide_oracle import Oracle

#: Outside fractions, a point is known only as floats. Its figures are checked to this share of the
#: game's turnover, and its local optimality by moves of the second size.
ROUNDING, MOVE = Fraction(1, 10**10), Fraction(1, 10**7)


def _is_at(point: mlfg.Point, capacity: dict[str, Fraction]) -> bool:
    if point.exact_capacity is not None and point.isolated:
        return point.exact_capacity == capacity
    ranges = point.capacity_range or {name: (x, x) for name, x in point.capacity.items()}
    return _within(ranges, capacity, 1e-14 if point.isolated else 1e-4)


def _within(ranges: dict[str, list[float]], capacity: dict[str, Fraction], slack: float) -> bool:
    slack = Fraction(slack) * max(capacity.values())
    return all(
        Fraction(a) - slack <= capacity[n] <= Fraction(b) + slack for n, (a, b) in ranges.items()
    )


def _point_faults(game: mlfg.Game, oracle: Oracle, point: mlfg.Point) -> Iterator[str]:
    """Whether a listed point is a local equilibrium, with the oracle's figures and verdict."""
    capacity = point.exact_capacity or {name: Fraction(x) for name, x in point.capacity.items()}
    turnover = sum(
        t.weight * t.intercept**2 / (t.slope or game.demand_slope) for t in game.scenarios
    )
    noise = ROUNDING * turnover
    if point.exact_capacity and not oracle.is_local_equilibrium(capacity):
        yield f"{point} is no local equilibrium"
    for firm in game.firms:
        name = firm.name
        profit, regret = oracle.profit(capacity, name), oracle.regret(capacity, name)
        if abs(point.profit[name] - profit) > noise:
            yield f"{name} has the profit {float(profit)}, not {point.profit[name]}"
        wrong_verdict = point.exact_capacity and (regret > 0) != (point.regret[name] > 0)
        if wrong_verdict or abs(point.regret[name] - regret) > noise + regret / 10**4:
            yield f"{name} has the regret {float(regret)}, not {point.regret[name]}"
        for moved in () if point.exact_capacity else (capacity[name] - MOVE, capacity[name] + MOVE):
            allowed = firm.least_capacity <= moved and (
                firm.max_capacity is None or moved <= firm.max_capacity
            )
            if allowed and oracle.profit(capacity | {name: moved}, name) > profit + noise / 10**4:
                yield f"{name} gains by a small move from {point}"


def wide_faults(planted: Planted, seconds: float | None = None) -> tuple[list[str], list[str]]:
    """What to count, and the faults: a lost point, a false one, or a list left open for nothing.

    A search that does not end in `seconds` is counted apart, and its enclosure must hold the point.
    """
    game, oracle = mlfg.Game.from_dict(planted.data), Oracle(planted.data)
    result, capacity = mlfg.solve(game, "general", time_limit=seconds), planted.capacity
    listed = result.equilibria + result.local_equilibria
    faults = [fault for point in listed for fault in _point_faults(game, oracle, point)]
    has_continuum = any("continuum" in note for note in result.notes)
    counted = [
        "a complete list" if result.complete else "a continuum" if has_continuum else "an open list"
    ]
    is_cut_short = result.statistics.timed_out
    if is_cut_short:
        counted = ["a search that was cut short"]
    elif not (result.complete or has_continuum):
        faults.append(f"not complete: {result.notes}")

    is_nash = all(oracle.regret(capacity, name) == 0 for name in capacity)
    if is_nash and not (result.enclosure and _within(result.enclosure, capacity, 0)):
        faults.append(f"the enclosure {result.enclosure} misses the planted point")
    if is_cut_short:
        return counted, faults
    if not any(_is_at(point, capacity) for point in (result.equilibria if is_nash else listed)):
        if has_continuum and result.enclosure and _within(result.enclosure, capacity, 0):
            counted.append("the point beyond the verified range of a continuum")
        else:
            faults.append("the planted point is not listed")
    verdict = mlfg.verify(game, capacity).verdict
    if (verdict == "nash") != is_nash and (is_nash or not has_continuum):
        faults.append(f"verify calls the planted point {verdict}")
    return counted + ["a planted point that is not Nash"] * (not is_nash), faults


def load_kernels() -> None:
    for method in ("search", "general"):
        loaded(method)
