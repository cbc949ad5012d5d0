"""The points at which a small game is judged: arbitrary ones, best responses, and near misses."""

from math import inf, log2
from random import Random

from gmpy2 import mpq

from ..oracles.face_oracle import FaceOracle
from ..oracles.plain_games import Point
from .small_players import Case

#: Rounds of best responses, and draws for a feasible point.
ROUNDS, DRAWS = 3, 4
#: The relative gains of a near miss. It lies no closer than the last share of its way, since a
#: verdict may take a point within 1e-6 of a jump for one on it.
LEAST_MISS, MOST_MISS, SHORTEST_STEP = 2e-4, 1e-3, mpq(1, 2**14)


def _drawn(case: Case, random: Random, is_round: bool) -> Point:
    point = {}
    for name, values in case.grid.items():
        if is_round or case.game.decisions[name].is_integer:
            point[name] = random.choice(values)
        else:
            point[name] = values[0] + (values[-1] - values[0]) * mpq(random.randint(0, 997), 997)
    return point


def _responded(oracle: FaceOracle, point: Point) -> Point:
    """Where best responses in turn lead. The last leader ends at one, if it has any."""
    for _ in range(ROUNDS):
        before = point
        for leader in range(len(oracle.game.leaders)):
            point = oracle.best_response(leader, point).point or point
        if point == before:
            break
    return point


def _near_miss(case: Case, oracle: FaceOracle, point: Point, random: Random) -> Point | None:
    """A point near this one at which the last leader gains just more than the tolerance."""
    leader, target = len(case.game.leaders) - 1, _drawn(case, random, is_round=False)
    own = [n for n, domain in case.game.leaders[leader].variables.items() if not domain.is_integer]
    best, step = oracle.best_response(leader, point).profit, mpq(1, 4)
    while own and 0 < abs(best) < inf and step >= SHORTEST_STEP:
        moved = point | {name: point[name] + step * (target[name] - point[name]) for name in own}
        if not oracle.is_feasible(moved):
            step /= 8
            continue
        miss = float((best - oracle.profit_range(leader, moved)[1]) / abs(best))
        if miss <= MOST_MISS:
            return moved if miss >= LEAST_MISS else None
        step /= 2 ** max(int(log2(miss / MOST_MISS) / 2), 1)
    return None


def small_points(case: Case, oracle: FaceOracle) -> dict[str, Point]:
    """By their kinds. Some are not feasible."""
    random = Random(f"points {case.seed}")
    kind = "round" if random.random() < (0.8 if case.seed % 2 == 0 else 0.3) else "random"
    draws = [_drawn(case, random, kind == "round") for _ in range(DRAWS)]
    if random.random() < 0.15:
        points = {kind: draws[0]}
    else:
        feasible = next(filter(oracle.is_feasible, draws), None)
        points = {kind: feasible} if feasible else {"round": case.anchor}
    (start,) = points.values()
    if (settled := _responded(oracle, start)) != start:
        points["responded"] = settled
    if near := _near_miss(case, oracle, settled, random):
        points["near miss"] = near
    return points
