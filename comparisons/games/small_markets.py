"""Small seeded markets: Cournot sellers, price takers and a system operator."""

from typing import NamedTuple

from gmpy2 import mpq

from ..oracles.plain_games import Operand, Player, Polynomial
from .small_draft import Draft

#: Firms, the plants of each, and periods. Few pairs keep the brute force quick.
SHAPES = [(1, 1, 1), (1, 1, 2), (1, 1, 3), (1, 2, 1), (1, 2, 2), (1, 3, 1)]
SHAPES += [(2, 1, 1), (2, 1, 1), (2, 1, 2), (2, 2, 1), (3, 1, 1)]


class Plant(NamedTuple):
    #: None for the fringe.
    owner: Player | None
    capacity: Operand
    cost: mpq
    #: The cost by which it is run.
    bid: Operand


def _plants(draft: Draft, firms: int, each: int) -> list[Plant]:
    plants = []
    tie = draft.number(1, 3) if draft.chance(0.4 * draft.is_round, "tied costs") else None
    for _ in range(firms):
        firm = draft.leader()
        for left in reversed(range(each)):
            bid = cost = tie or draft.number(0, 5)
            bids = len(firm.variables) + left < 3 and draft.chance(0.2, "bids")
            if bids:
                bid = draft.decision(firm, "bid", 0, 8)
            if bids and (len(firm.variables) + left == 3 or draft.chance(0.6)):
                capacity = draft.number(1, 5)
            else:
                capacity = draft.decision(firm, "capacity", 0, draft.random.choice([4, 6, 10]))
                firm.profit -= capacity * draft.number(0, 4)
                if draft.chance(0.25, "a quadratic bill"):
                    firm.profit -= capacity * capacity * (draft.number(-1, 3) / 4)
            plants.append(Plant(firm, capacity, cost, bid))
    return plants


def _fringe(draft: Draft) -> Plant:
    cost = draft.number(1, 6)
    is_closed = draft.chance(0.4 * draft.is_round, "a capacity of 0")
    return Plant(None, mpq(0) if is_closed else draft.number(1, 4), cost, cost)


def _output(draft: Draft, seller: Player, plant: Plant) -> Polynomial:
    if not isinstance(plant.capacity, Polynomial) and draft.chance(0.5):
        return draft.var(seller, "sales", 0, plant.capacity)
    sales = draft.var(seller, "sales", 0)
    draft.row(seller, sales - plant.capacity)
    return sales


def cournot(draft: Draft) -> None:
    firms, each, periods = draft.random.choice(SHAPES)
    plants, forwards = _plants(draft, firms, each), {}
    for firm in draft.game.leaders:
        if len(firm.variables) < 3 and draft.chance(0.25, "forwards"):
            forwards[firm.name] = draft.decision(firm, "forward", -2, 5)
    if firms * each * periods < 3 and draft.chance(0.4):
        plants.append(_fringe(draft))
    for _ in range(periods):
        owners = [plant.owner.name if plant.owner else "" for plant in plants]
        sellers = {owner: draft.follower() for owner in dict.fromkeys(owners)}
        sales = [_output(draft, sellers[o], p) for o, p in zip(owners, plants, strict=True)]
        price = draft.number(4, 16) - sum(sales) * (draft.number(1, 4) / 2)
        weight = draft.number(1, 2)
        for owner, plant, sold in zip(owners, plants, sales, strict=True):
            sellers[owner].profit += (price - plant.bid) * sold
            if plant.owner:
                plant.owner.profit += (price - plant.cost) * sold * weight
        for owner, forward in forwards.items():
            sellers[owner].profit -= price * forward
        if draft.chance(0.1, "a bound on a price"):
            draft.row(draft.game.market, price - draft.number(5, 12))


class _Exchange:
    """Trades at nodes, cleared by price Vars or by an operator whose multipliers are the prices."""

    def __init__(self, draft: Draft, nodes: int, has_operator: bool) -> None:
        self.draft, self.operator = draft, draft.follower() if has_operator else None
        self.trades: list[list[tuple[Player, Polynomial]]] = [[] for _ in range(nodes)]

    def trader(self) -> Player:
        return self.operator or self.draft.follower()

    def supply(self, node: int, trader: Player, amount: Polynomial, cost: Operand = 0) -> None:
        trader.profit -= amount * cost
        self.trades[node].append((trader, amount))

    def clear(self, node: int, is_fixed: bool) -> Polynomial:
        """Add the node's demand, and return its price."""
        draft, market = self.draft, self.draft.game.market
        load = draft.number(1, 6) if is_fixed else draft.number(5, 14)
        if is_fixed and draft.chance(0.65, "shedding"):
            shedder = self.trader()
            self.supply(node, shedder, draft.var(shedder, "shed", 0), draft.number(8, 20))
        if self.operator and not is_fixed:
            bought, slope = draft.var(self.operator, "demand"), draft.number(1, 4) / 4
            self.supply(node, self.operator, -bought, load - bought * slope)
            load = mpq(0)
        missing = load - sum(amount for _, amount in self.trades[node])
        is_bounded = draft.chance(0.35 if is_fixed else 0.1, "a bound on a price")
        cap = draft.number(6, 14) if is_bounded else None
        if self.operator:
            price = draft.row(self.operator, missing, is_equation=True)
            if is_bounded:
                draft.row(market, price - cap)
            return price
        price = draft.var(market, "price", 0 if is_bounded and draft.chance(0.5) else None, cap)
        missing -= price * (0 if is_fixed else draft.number(1, 4) / 2)
        if draft.chance(0.2, "free disposal"):
            draft.game.pairs.append((price, -missing))
        else:
            draft.row(market, missing, is_equation=True)
        for trader, amount in self.trades[node]:
            trader.profit += price * amount
        return price


def _link(draft: Draft, exchange: _Exchange, link: str) -> None:
    """A line or a store from node 0 to node 1. A leader may size it."""
    carrier, owner = exchange.trader(), draft.game.leaders[-1]
    if len(owner.variables) < 3 and draft.chance(0.3, "a leader sizes the link"):
        size = draft.decision(owner, "size", 0, 4)
        owner.profit -= size * draft.number(0, 2)
    else:
        size = 0 if draft.chance(0.2 * draft.is_round, "a capacity of 0") else draft.number(1, 3)
    is_two_way = link == "network" and draft.chance(0.6)
    flow = draft.var(carrier, "flow", None if is_two_way else 0)
    rent = draft.row(carrier, flow - size)
    if is_two_way:
        rent += draft.row(carrier, -flow - size)
    if draft.chance(0.4, "a right to the rent"):
        owner.profit += rent * size
    kept = draft.random.choice([1, mpq(1, 2), mpq(9, 10)]) if link == "store" else 1
    exchange.supply(0, carrier, -flow, 0 if is_two_way else -draft.number(0, 1))
    exchange.supply(1, carrier, flow * kept)


def _competitive(draft: Draft, link: str = "") -> None:
    if link:
        shapes = [(1, 1), (2, 1), (1, 2)] if link == "network" else [(1, 1), (1, 1), (2, 1)]
        firms, each, nodes = *draft.random.choice(shapes), 2
    else:
        firms, each, nodes = draft.random.choice(SHAPES)
    plants = _plants(draft, firms, each)
    if firms * each * nodes < 3 and link != "store" and draft.chance(0.5):
        plants.append(_fringe(draft))
    exchange = _Exchange(draft, nodes, draft.chance(0.4, "an operator's multipliers as prices"))
    is_fixed, sales = draft.chance(0.6 if draft.is_round else 0.3, "a fixed load"), []
    for k, plant in enumerate(plants):
        for node in [k % 2] if link == "network" else range(nodes):
            seller = exchange.trader()
            sold = _output(draft, seller, plant)
            rise = sold * (draft.number(1, 2) / 2 if draft.chance(0.15, "rising costs") else 0)
            exchange.supply(node, seller, sold, plant.bid + rise)
            sales.append((plant, node, sold, plant.cost + rise))
    if link:
        _link(draft, exchange, link)
    prices = [exchange.clear(node, is_fixed) for node in range(nodes)]
    weights = [draft.number(1, 2) if not link else 1 for _ in range(nodes)]
    for plant, node, sold, cost in sales:
        if plant.owner:
            plant.owner.profit += (prices[node] - cost) * sold * weights[node]


def takers(draft: Draft) -> None:
    _competitive(draft)


def network(draft: Draft) -> None:
    _competitive(draft, "network")


def store(draft: Draft) -> None:
    _competitive(draft, "store")
