"""The search against enumeration, best-response iteration and a plain oracle."""

import json

import numpy as np

import pyomo_mlfg as mlfg
from pyomo_mlfg.common.numbers import Array
from pyomo_mlfg.game.market import Market
from pyomo_mlfg.game.response import best_responses_in_turn

from ..oracles.bisection_oracle import oracle_profits


def oracle_faults(game: mlfg.Game, result: mlfg.Result) -> list[str]:
    """Points whose profit or regret the oracle contradicts, on a grid or at the deviation."""
    faults = []
    top = max(float(t.intercept / (t.slope or game.demand_slope or 1)) for t in game.scenarios)
    for point in filter(None, [*result.equilibria, *result.local_equilibria, result.nearest]):
        for firm, x in point.capacity.items():
            move = point.deviation if point.deviation and point.deviation.firm == firm else None
            trials = np.concatenate(
                (
                    [x, move.capacity if move else x],
                    np.linspace(0, top, 400),
                    x * np.linspace(0.9, 1.1, 101),
                )
            )
            values = oracle_profits(game, dict(point.capacity), firm, trials)
            claimed = [point.profit[firm], move.profit if move else point.profit[firm]]
            if (
                not np.allclose(values[:2], claimed, rtol=1e-9, atol=1e-9)
                or values.max() > values[0] + point.regret[firm] + 1e-8
            ):
                faults.append(f"the oracle contradicts {firm} at {point}")
    return faults


def _close(a: mlfg.Point, capacity: Array, tolerance: float) -> bool:
    return bool(np.allclose(list(a.capacity.values()), capacity, rtol=tolerance, atol=tolerance))


def method_faults(search: mlfg.Result, enumeration: mlfg.Result) -> list[str]:
    """Differences between the two methods. A continuum may be given by any of its members."""
    faults = (
        []
        if search.complete == enumeration.complete
        else [f"complete differs: {search.notes} {enumeration.notes}"]
    )
    faults += (
        [f"{search.status} against {enumeration.status}"]
        if search.complete and search.status != enumeration.status
        else []
    )
    for kind in ("equilibria", "local_equilibria"):
        a, b = (
            [point for point in getattr(result, kind) if point.isolated]
            for result in (search, enumeration)
        )
        same = len(a) == len(b) and all(
            p.exact_capacity == q.exact_capacity
            and p.pattern == q.pattern
            and _close(p, np.array(list(q.capacity.values())), 1e-11)
            for p, q in zip(a, b, strict=True)
        )
        faults += [] if same else [f"{kind} differ: {a} against {b}"]
    return faults


def iteration_faults(game: mlfg.Game, result: mlfg.Result, starts: int = 6) -> list[str]:
    """Equilibria that exact best responses settle on, but that a complete list lacks."""
    market, faults = Market.of(game), []
    for share in np.random.default_rng(0).uniform(size=(starts * result.complete, market.firms)):
        point = share * 1.5 * market.most_capacity / market.firms
        for _ in range(60):
            before, point = point, best_responses_in_turn(market, point)
            if abs(point - before).max() < 1e-11:
                capacity = np.array(list(market.by_name(point).values()))
                if not any(_close(known, capacity, 1e-5) for known in result.equilibria):
                    faults.append(f"best responses settle on {capacity}, which is not listed")
                break
    return faults


def rule_faults(game: mlfg.Game) -> tuple[mlfg.Result, list[str]]:
    """Whatever the rule of node A is, the result must be sound JSON and say what is known of it."""
    result = mlfg.solve(game)
    json.dumps(result.to_dict(), allow_nan=False)
    return result, [] if "node 'A'" in " ".join(result.notes) else ["no note names node 'A'"]


def all_faults(game: mlfg.Game) -> tuple[mlfg.Result, list[str]]:
    result = mlfg.solve(game)
    faults = method_faults(result, mlfg.solve(game, "enumeration")) + oracle_faults(game, result)
    faults += [f"{point} has a regret" for point in result.equilibria if any(point.regret.values())]
    return result, faults + iteration_faults(
        game, result, 6 if game.name.startswith(("inactive", "limit")) else 1
    )
