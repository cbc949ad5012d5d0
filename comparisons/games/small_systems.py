"""Small seeded games with no market behind them, and games in which the leader's pick decides."""

from gmpy2 import mpq

from ..oracles.plain_games import Polynomial
from .small_draft import Draft

#: The Vars of each leader, and the followers' Vars in each block.
LEADERS = [[1], [1], [2], [2], [3], [1, 1], [1, 1], [2, 1], [2, 2], [1, 1, 1], [3, 1]]
BLOCKS = [[1], [2], [2], [3], [1, 1], [2, 1], [1, 1, 1]]


def _decisions(draft: Draft) -> list[list[Polynomial]]:
    decisions = []
    for count in draft.random.choice(LEADERS):
        leader = draft.leader()
        ranges = [draft.random.choice([(0, 2), (0, 4), (-2, 2), (-3, 3)]) for _ in range(count)]
        decisions.append([draft.decision(leader, "x", *ends, loose=0.15) for ends in ranges])
    return decisions


def _profits(
    draft: Draft, decisions: list[list[Polynomial]], blocks: list[list[Polynomial]]
) -> None:
    """Quadratics of any inertia, which seldom join two blocks."""
    everyone = [x for own in decisions for x in own]
    for leader, own in zip(draft.game.leaders, decisions, strict=True):
        leader.profit += draft.mixture(own, 1) + draft.number(-5, 10)
        for x in own:
            leader.profit += x * x * (draft.number(-3, 1) / 2)
        if draft.chance(0.5):
            leader.profit += draft.mixture(own) * draft.mixture(everyone, 0.3)
        for block in blocks:
            leader.profit += draft.mixture(block)
            if draft.chance(0.4):
                leader.profit += draft.mixture(block, 0.3) * draft.mixture(everyone, 0.3)
            if draft.chance(0.4):
                part = draft.mixture(block, 0.3)
                leader.profit -= part * (part if draft.chance(0.6) else draft.mixture(block, 0.3))
        if len(blocks) > 1 and draft.chance(0.1, "an objective that joins blocks"):
            leader.profit += blocks[0][0] * blocks[1][0] * draft.nonzero(1)


def _shift(draft: Draft, xs: list[Polynomial], least: int, most: int) -> Polynomial:
    moving = draft.mixture(xs, 0.3) if draft.chance(0.65) else Polynomial()
    return moving + draft.number(least, most)


def _program(draft: Draft, xs: list[Polynomial], count: int) -> list[Polynomial]:
    """A linear or convex quadratic follower. Returns what of its answer a leader may care for."""
    follower, ys = draft.follower(), []
    is_linear = draft.chance(0.5, "a linear follower")
    for _ in range(count):
        if draft.chance(0.15, "a free Var of a follower"):
            ys.append(draft.var(follower, "y"))
        else:
            upper = draft.number(1, 4) if draft.chance(0.7 if is_linear else 0.3) else None
            ys.append(draft.var(follower, "y", draft.random.choice([0, 0, -1]), upper))
        follower.profit += ys[-1] * _shift(draft, xs, -2, 2)
    for _ in range(0 if is_linear else draft.random.randint(1, count)):
        part = draft.mixture(ys)
        follower.profit -= part * part * mpq(1, 2)
    multipliers = [
        draft.row(follower, draft.mixture(ys) - _shift(draft, xs, 0, 4))
        for _ in range(draft.random.randint(0, 2 if count == 2 else 1))
    ]
    if count > 1 and draft.chance(0.3, "a follower's equation"):
        body = draft.mixture(ys, 1) - _shift(draft, xs, 0, 2)
        multipliers.append(draft.row(follower, body, is_equation=True))
        if draft.chance(0.4, "a redundant equation"):
            draft.row(follower, body * draft.random.choice([-1, 1, 2]), is_equation=True)
    return ys + [m for m in multipliers if draft.chance(0.2, "a multiplier in an objective")]


def programs(draft: Draft) -> None:
    decisions = _decisions(draft)
    xs = [x for own in decisions for x in own]
    blocks = [_program(draft, xs, count) for count in draft.random.choice(BLOCKS)]
    if len(blocks) > 1 and draft.chance(0.3, "followers who affect each other"):
        first, second = draft.game.followers[:2]
        term = blocks[0][0] * blocks[1][0] * draft.nonzero(2)
        draft.is_monotone = draft.chance(0.5)
        first.profit += term
        second.profit += term * (-1 if draft.is_monotone else draft.number(1, 2))
    _profits(draft, decisions, blocks)


def _stated_block(draft: Draft, xs: list[Polynomial], count: int) -> list[Polynomial]:
    """0 ≤ y ⊥ M y + q + S x ≥ 0, in which a pair may be a free Var with an equation."""
    market = draft.game.market
    ys = [draft.var(market, "y") for _ in range(count)]
    sides = [_shift(draft, xs, -3, 3) for _ in ys]
    for _ in range(draft.random.randint(count == 1, count)):
        factor = [draft.number(-2, 2) if count > 1 else draft.nonzero(2) for _ in ys]
        part = sum(y * a for y, a in zip(ys, factor, strict=True))
        sides = [side + part * a for side, a in zip(sides, factor, strict=True)]
    for i in range(count):
        for j in range(i):
            skew = draft.number(-2, 2) if draft.chance(0.6) else 0
            sides[i], sides[j] = sides[i] + ys[j] * skew, sides[j] - ys[i] * skew
        if not draft.is_monotone:
            sides[i] += draft.mixture(ys) - ys[i] * draft.number(0, 2)
    for y, side in zip(ys, sides, strict=True):
        if y.names <= side.names and draft.chance(0.2, "a stated equation"):
            draft.row(market, side, is_equation=True)
            if draft.chance(0.3, "a redundant equation"):
                draft.row(market, side * 2, is_equation=True)
        else:
            draft.game.pairs.append((y, side if side.names else side + y))
    if draft.chance(0.25, "an inequality outside all pairs"):
        draft.row(market, draft.mixture(ys) - _shift(draft, xs, 1, 5))
    return ys


def stated(draft: Draft) -> None:
    decisions, draft.is_monotone = _decisions(draft), draft.chance(0.6)
    xs = [x for own in decisions for x in own]
    counts = draft.random.choice([*BLOCKS, [2, 2], [4]])
    _profits(draft, decisions, [_stated_block(draft, xs, count) for count in counts])


def inner_pick(draft: Draft) -> None:
    """The follower is indifferent at one x, and there the best pick is no basis."""
    leader, follower, most = draft.leader(), draft.follower(), draft.number(1, 4)
    x, y = draft.decision(leader, "x", 0, 3), draft.var(follower, "y", 0, most)
    away = x - (draft.number(0, 2) if draft.chance(0.6) else 0)
    follower.profit -= away * y * draft.number(1, 3)
    leader.profit += y * (most - y) * draft.number(1, 3) - away * (draft.number(0, 4) / 4)
    leader.profit += draft.number(0, 2)


def tent(draft: Draft) -> None:
    """The follower is indifferent under a tent, so its answer is unique only at both ends."""
    leader, follower, width = draft.leader(), draft.follower(), draft.random.randint(1, 4)
    x, y = draft.decision(leader, "x", 0, width), draft.var(follower, "y", 0)
    draft.row(follower, y - x * draft.number(1, 3))
    draft.row(follower, y - (width - x) * draft.number(1, 3))
    leader.profit += y * draft.number(1, 3) + x * (draft.number(-1, 1) / 4) + draft.number(0, 2)


def scarcity(draft: Draft) -> None:
    """Capacity that just meets a load earns the price's bound, or any price if there is none."""
    leader, operator, load = draft.leader(), draft.follower(), draft.number(2, 8) * 20
    cost, capacity = draft.number(5, 20), draft.decision(leader, "capacity", 0, 10) * 20
    sales = supply = draft.var(operator, "sales", 0)
    draft.row(operator, sales - capacity)
    operator.profit -= sales * cost
    if is_bounded := draft.chance(0.6, "shedding"):
        shed = draft.var(operator, "shed", 0)
        supply += shed
        operator.profit -= shed * (draft.number(1, 4) * 1000)
    price = draft.row(operator, load - supply, is_equation=True)
    if is_bounded:
        draft.row(draft.game.market, price - draft.number(1, 9) * 100)
    leader.profit += (price - cost) * sales - capacity * draft.number(0, 20)
    draft.features.add("a fixed load")
