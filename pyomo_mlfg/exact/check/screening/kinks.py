"""The kinks of one firm's profit on one side of its capacity x.

After a move Δ to that `side`, 1 or -1, marginal revenue is ``level - fall * side * Δ``. Both change
where a scenario's price passes a knot, and where the firm stops or starts to be constrained.
"""

from typing import NamedTuple

from ....common.compiling import inner_step, step
from ....common.numbers import Array

#: The columns of a kink: its Δ, the changes of level and fall, and its `stake`.
MOVE, LEVEL, FALL, STAKE = 0, 1, 2, 3


class Stage(NamedTuple):
    """A `Cournot` market. Its `knots` and `steepness` are flat."""

    intercept: Array
    slope: Array
    weight: Array
    price: Array
    row: Array
    knot: Array
    knots: Array
    steepness: Array
    rank: Array


class Side(NamedTuple):
    firm: int
    cost: float
    capacity: float
    side: float


@inner_step
def note(
    out: Array,
    count: int,
    per_move: float,
    who: Side,
    move: float,
    level: float,
    fall: float,
    at_stake: float,
) -> None:
    """List a kink. With bins `per_move`, add it to its bin; MOVE then sums the upward jumps."""
    if per_move > 0:
        k = min(int(move * per_move), len(out) - 1)
        out[k, MOVE] += max(who.side * level - fall * move, 0.0)
        out[k, LEVEL] += level
        out[k, FALL] += fall
        out[k, STAKE] += at_stake
    elif count < len(out):
        out[count, MOVE], out[count, LEVEL] = move, level
        out[count, FALL], out[count, STAKE] = fall, at_stake


@inner_step
def stake(turnover: float, steepness: float, is_own: bool) -> float:
    """What a kink's place can cost, over the capacity and the share by which a level is off.

    With a steepness s, a rival's kink moves by that error over b, and marginal revenue jumps there
    by w b z / (s (s - 1)). The firm's own kink moves 1 / s as far, and has a jump below w b z.
    """
    least = max(steepness - 2.0, 1.0)
    return turnover / (least if is_own else least * least)


@inner_step
def added(total: float, lost: float, term: float) -> tuple[float, float]:
    """Kahan's sum, whose error does not grow with the number of terms."""
    term -= lost
    new = total + term
    return new, (new - total) - term


@step
def collect(
    stage: Stage, who: Side, reach: float, out: Array, per_move: float
) -> tuple[float, float, int]:
    """Note the kinks with Δ up to `reach`. Returns level and fall at x, and how many there are."""
    firm, cost, x, side = who
    width, count = stage.rank.shape[1], 0
    first_level = first_fall = lost_level = lost_fall = 0.0
    for t in range(len(stage.price)):
        price, b, w = stage.price[t], stage.slope[t], stage.weight[t]
        is_full = price - cost > b * x
        if not is_full and (side > 0 or price <= cost or price - cost < b * (x - reach)):
            continue
        row, k, turnover = stage.row[t], stage.knot[t], w * stage.intercept[t]
        starts, ends = (
            row * width + stage.rank[row, 1 + firm],
            row * width + stage.rank[row, 1 + width // 2 + firm],
        )
        move = 0.0 if is_full else max(x - (price - cost) / b, 0.0)
        level = fall = 0.0
        while move <= reach:
            steepness = stage.steepness[k] - (starts <= k < ends)  # that of the rivals
            impact, before = b / steepness, (level, fall)
            level, fall = w * (price - cost + impact * (side * move - x)), 2 * w * impact
            if is_full:
                first_level, lost_level = added(first_level, lost_level, level)
                first_fall, lost_fall = added(first_fall, lost_fall, fall)
                is_full = False
            else:
                at_stake = stake(turnover, steepness, before[1] == 0)
                note(out, count, per_move, who, move, level - before[0], fall - before[1], at_stake)
                count += 1
            if side < 0:
                if k == (row + 1) * width - 1:
                    break
                k += 1
                move, price = move + max(stage.knots[k] - price, 0.0) / impact, stage.knots[k]
                continue
            to_knot = max(price - stage.knots[k], 0.0) / impact
            to_spare = max(price - cost - b * (x + move), 0.0) / (b + impact)
            if to_spare <= to_knot or k == row * width:
                if move + to_spare <= reach:
                    note(
                        out,
                        count,
                        per_move,
                        who,
                        move + to_spare,
                        -level,
                        -fall,
                        stake(turnover, steepness, True),
                    )
                    count += 1
                break
            move, price, k = move + to_knot, stage.knots[k], k - 1
    return first_level, first_fall, count


@step
def stake_at_the_point(stage: Stage, firm: int, cost: float, x: float, blur: float) -> float:
    """That of the kinks within `blur` of x, which may truly lie on either side of it."""
    width, total = stage.rank.shape[1], 0.0
    for t in range(len(stage.price)):
        price, room = stage.price[t], stage.slope[t] * blur
        if price - cost < stage.slope[t] * x - room:
            continue
        first, k = stage.row[t] * width, stage.knot[t]
        while k >= first and stage.knots[k] >= price - room:
            k -= 1
        for near in range(k + 1, first + width):
            if stage.knots[near] > price + room:
                break
            is_own = near - first == stage.rank[stage.row[t], 1 + width // 2 + firm]
            total += stake(stage.weight[t] * abs(stage.intercept[t]), stage.steepness[near], is_own)
    return total


@step
def sort_by_move(kinks: Array, count: int) -> None:
    """Shell's sort, which needs no memory."""
    gap = count
    while gap > 1:
        gap = max(gap * 4 // 11, 1)
        for i in range(gap, count):
            j = i
            while j >= gap and kinks[j - gap, MOVE] > kinks[j, MOVE]:
                for column in range(4):
                    kinks[j, column], kinks[j - gap, column] = (
                        kinks[j - gap, column],
                        kinks[j, column],
                    )
                j -= gap
