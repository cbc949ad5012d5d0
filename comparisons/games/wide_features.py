"""Words for what a planted wider game has: its fields, and the ties and bounds at its point."""

from collections.abc import Iterator
from itertools import combinations

from .wide_parts import Firm, Node, Row, Scenario


def features_of(
    data: Row, scenarios: list[Scenario], firms: list[Firm], nodes: list[Node], is_round: bool
) -> set[str]:
    """`data` is the instance file that was written from these parts."""
    features = {"round" if is_round else "decimal", *_game_features(data, scenarios, firms)}
    features.update(*(_node_features(*pair) for pair in zip(data["nodes"], nodes, strict=True)))
    features.update(*(_firm_features(firm, scenarios) for firm in firms))
    features.update(*(_market_features(t, firms) for t in scenarios))
    return features


def _holding(**claims: object) -> set[str]:
    return {word for word, holds in claims.items() if holds}


def _game_features(data: Row, scenarios: list[Scenario], firms: list[Firm]) -> Iterator[str]:
    optional = ("existing_capacity", "min_capacity", "max_capacity", "cost_slope", "conduct")
    yield from (key for row in data["firms"] for key in optional if key in row)
    yield from _holding(
        large=len(firms) > 6 or len(scenarios) > 8,
        monopoly=len(firms) == 1,
        slopes=len({t.slope for t in scenarios}) > 1,
        scenario_shift=any(t.shift for t in scenarios),
        no_node=any("node" not in row for row in data["firms"]),
        no_nodes_at_all=not data["nodes"],
        identical_firms=any(firm.twin_of for firm in firms),
        all_interior=all(firm.is_interior for firm in firms),
    )


def _node_features(row: Row, node: Node) -> set[str]:
    features = _holding(
        shared_node=len(node.firms) > 1,
        shared_node_interior=sum(firm.is_interior for firm in node.firms) > 1,
        zero_node_price=row["price"] == 0,
    )
    if "technical_capacity" not in row:
        return features | {"affine" if node.slope else "constant"}
    over, smoothing = node.total - row["technical_capacity"], row["smoothing"]
    return features | _holding(
        smoothed=True,
        below_zone=over < -smoothing,
        zone_start=over == -smoothing,
        inside_zone=abs(over) < smoothing,
        zone_end=over == smoothing,
        beyond_zone=over > smoothing,
    )


def _firm_features(firm: Firm, scenarios: list[Scenario]) -> set[str]:
    only_lower, only_upper = firm.at_lower > firm.at_upper, firm.at_upper > firm.at_lower
    has_gap = firm.is_interior and firm.below > firm.above
    has_kink = any(firm.usable(t) and firm.status(t) == "exact" for t in scenarios)
    return _holding(
        availability=min(firm.availability) < 1,
        zero_availability=min(firm.availability) == 0,
        own_shift=any(firm.shifts),
        negative_shift=min(firm.shifts) < 0,
        price_taker=firm.takes_price,
        zero_capacity=firm.capacity == 0,
        fixed=firm.at_lower and firm.at_upper,
        at_lower=only_lower and firm.capacity,
        at_upper=only_upper,
        zero_multiplier=(only_lower and firm.bill == firm.above)
        or (only_upper and firm.bill == firm.below),
        convex_kink=firm.capacity and firm.above > firm.below,
        interior_kink=firm.is_interior and has_kink and not firm.takes_price,
        gap_bottom=has_gap and firm.bill == firm.above,
        gap_inside=has_gap and firm.above < firm.bill < firm.below,
        gap_top=has_gap and firm.bill == firm.below,
    )


def _market_features(t: Scenario, firms: list[Firm]) -> set[str]:
    present = [firm for firm in firms if firm.usable(t)]
    takers = [firm for firm in present if firm.takes_price]
    at_cost = [firm for firm in present if firm.entry_price(t) == t.price]
    setters = [firm for firm in takers if firm.status(t) == "free"]
    has_holder = any(firm.is_interior and firm.status(t) == "full" for firm in present)
    return _holding(
        kink=any(firm.kink_price(t) == t.price and not firm.takes_price for firm in present),
        limit_price=at_cost,
        held_limit_price=has_holder and any(firm.status(t) == "edge" for firm in at_cost),
        equal_price_takers=any(
            one.entry_price(t) == other.entry_price(t) for one, other in combinations(takers, 2)
        ),
        taker_sets_price=setters,
        takers_share_tie=len(setters) > 1,
    )
