"""The kernel: the contraction of one box of the general search, compiled by numba."""

from ...common.compiling import inner_step, kernel, step
from ...common.numbers import HI, LO, Array
from ..budgets import EPS, NARROWEST_BOX, STALL_RATIO
from ..statuses import AT_LOWER, AT_UPPER, EXACT, FULL, INSIDE
from ..totals import DOWN, UP, Tariff, bound_booking, bound_tariffs, tighten_sum, tighten_sums
from .arrays import Capacities, Data, Firms, Groups, Nodes, Rows, Work
from .marginals import add_scenario, retire, room_in, start_marginals
from .newton import newton_step
from .peers import keep_below_tops, raise_top, start_tops
from .scenario import is_settled, swap_rows, tighten_scenario
from .shaving import shave_firm
from .twins import make_twins_agree

EMPTY, STALLED, SHRINKING = 0, 1, 2


@step
def tighten_places(firms: Firms, box: Capacities) -> bool:
    """A firm is at a bound only if its range reaches there. False if it has no place."""
    real, place = box.real, box.place
    for n in range(place.shape[1]):
        lower, upper = firms.lower[n], firms.upper[n]
        if real[LO, n] > lower * (1 + 2 * EPS):
            place[LO, n] = max(place[LO, n], INSIDE)
        if real[HI, n] < upper * (1 - 2 * EPS):
            place[HI, n] = min(place[HI, n], INSIDE if real[HI, n] > 0 else AT_LOWER)
        if place[LO, n] > place[HI, n]:
            return False
        if place[HI, n] == AT_LOWER:
            real[HI, n] = min(real[HI, n], lower * (1 + 2 * EPS))
        if place[LO, n] == AT_UPPER:
            real[LO, n] = max(real[LO, n], upper * (1 - 2 * EPS))
    return True


@step
def tighten_groups(groups: Groups, real: Array, X: int) -> None:
    """Up from the firms to their groups and to X, and down again."""
    G = groups.how_many
    for g in range(G):
        tighten_sum(real, groups.members, groups.offset, groups.first, g)
    tighten_sum(real, groups.members, groups.offset, X - G, G)
    for g in range(G):
        tighten_sum(real, groups.members, groups.offset, groups.first, g)


@step
def tighten_totals(data: Data, box: Capacities, work: Work) -> bool:
    """Make places, capacities, totals and positions agree. False if they cannot."""
    nodes, real = data.nodes, box.real
    N, V = len(nodes.node), len(nodes.curve)
    if not tighten_places(data.firms, box):
        return False
    for v in range(V):
        position = real[:, N + V + 1 + v]
        least = bound_booking(nodes.curve, nodes.table, v, position[LO], DOWN)[0]
        most = bound_booking(nodes.curve, nodes.table, v, position[HI], UP)[0]
        real[LO, N + v], real[HI, N + v] = max(real[LO, N + v], least), min(real[HI, N + v], most)
    tighten_groups(data.groups, real, N + V)
    tighten_sums(real, nodes.members, nodes.offset, N)
    tighten_groups(data.groups, real, N + V)
    for i in range(real.shape[1]):
        if real[LO, i] > real[HI, i]:
            return False
    return bool(
        tighten_places(data.firms, box)
        and bound_tariffs(nodes.node, nodes.curve, nodes.table, real, work.tariff)
    )


@inner_step
def pays_nothing(firms: Firms, tariff: Tariff, n: int) -> bool:
    """Whether it is a Cournot firm whose marginal bill is 0 in the whole box."""
    return bool(firms.is_cournot[n] and tariff.price[HI, n] == 0 and tariff.slope[HI, n] == 0)


@step
def tighten_unpaid(firms: Firms, tariff: Tariff, rows: Rows, row: int, place: Array) -> bool:
    """A firm that pays nothing is FULL only at its upper bound. False if it cannot be there.

    Its D⁺ would be above 0, but by as little as one likes, which shaving never shows.
    """
    status = rows.status[row]
    for n in range(status.shape[1]):
        if status[HI, n] == FULL and pays_nothing(firms, tariff, n):
            if status[LO, n] == FULL:
                place[LO, n] = AT_UPPER
                if place[HI, n] < AT_UPPER:
                    return False
            elif rows.imposed[row] and place[HI, n] < AT_UPPER:
                status[HI, n] = EXACT
    return True


@step
def tighten_rows(data: Data, rows: Rows, live: int, box: Capacities, work: Work) -> int:
    """Returns how many rows stay live, with the others moved behind them; -1 for an empty box."""
    demand, offers, firms, scratch = data.demand, data.offers, data.firms, work.by_firm
    row, is_unpaid = 0, False
    for n in range(len(firms.lower)):
        is_unpaid |= pays_nothing(firms, work.tariff, n)
    while row < live:
        if is_unpaid and not tighten_unpaid(firms, work.tariff, rows, row, box.place):
            return -1
        if not tighten_scenario(demand, offers, firms, rows, row, box, data.groups, scratch):
            return -1
        if not rows.imposed[row] and is_settled(rows, row):
            retire(demand, offers, firms, rows, row, box.real, box.settled, scratch[0])
            live -= 1
            swap_rows(rows, row, live)
        else:
            row += 1
    return live


@step
def tighten_capacities(data: Data, rows: Rows, live: int, box: Capacities, work: Work) -> bool:
    """Use the firms' conditions, one by one and together. False for an empty box."""
    demand, offers, firms, marginals = data.demand, data.offers, data.firms, work.marginals
    start_marginals(
        firms, data.nodes, box.real, box.settled, work.tariff, marginals, len(demand.weight)
    )
    work.slabs.used[0] = 0
    room = room_in(box.real, len(firms.lower), len(data.nodes.curve))
    for row in range(live):
        add_scenario(
            demand, offers, firms, rows, row, box.real, room, marginals, work.by_firm[0], work.slabs
        )
    start_tops(data, box, work)
    for n in range(len(firms.lower)):
        if firms.chooses[n]:
            shave_firm(data, rows, box, work, n)
            raise_top(data, rows, box.real, work, n)
            if not tighten_places(firms, box):
                return False
    if not keep_below_tops(data, box.real, work):
        return False
    return bool(newton_step(data, rows, box, work) and tighten_totals(data, box, work))


@step
def width_of(nodes: Nodes, real: Array) -> float:
    """The summed widths of the capacities, the positions and the groups."""
    N, V, width = len(nodes.node), len(nodes.curve), 0.0
    for i in range(real.shape[1]):
        width += real[HI, i] - real[LO, i] if i < N or i > N + V else 0.0
    return width


@step
def options_of(rows: Rows, live: int, place: Array) -> float:
    """How many further values the statuses and places can take."""
    options = 0.0
    for n in range(place.shape[1]):
        options += place[HI, n] - place[LO, n]
        for row in range(live):
            options += rows.status[row, HI, n] - rows.status[row, LO, n]
    return options


@kernel
def contract(
    data: Data, box: Capacities, rows: Rows, live: int, work: Work, rounds: int
) -> tuple[int, int]:
    """Shrink a box in place, whose first `live` rows are live.

    Returns EMPTY, STALLED, or SHRINKING if the `rounds` ran out; and how many rows stay live.
    """
    X = len(data.nodes.node) + len(data.nodes.curve)
    if not tighten_totals(data, box, work):
        return EMPTY, live
    width, options = width_of(data.nodes, box.real), options_of(rows, live, box.place)
    for _ in range(rounds):
        live = tighten_rows(data, rows, live, box, work)
        if live < 0 or not make_twins_agree(data.firms, rows, live, box):
            return EMPTY, live
        if not (
            tighten_totals(data, box, work) and tighten_capacities(data, rows, live, box, work)
        ):
            return EMPTY, live
        new_width, new_options = width_of(data.nodes, box.real), options_of(rows, live, box.place)
        narrower = width > NARROWEST_BOX * box.real[HI, X] and new_width < STALL_RATIO * width
        if not (narrower or new_options <= STALL_RATIO * options - 0.5):
            return STALLED, live
        width, options = new_width, new_options
    return SHRINKING, live
