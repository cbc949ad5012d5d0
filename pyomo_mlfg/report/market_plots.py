"""What a point means for the market: prices, dispatch, bookings and welfare."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ..common.digits import figure
from ..common.numbers import Array
from ..exact.point import Point
from ..game.data import Game
from ..game.market import Market
from ..game.observations import weights_count
from ..game.schema import PROFILES, ByScenario, Firm
from ..modeling.optimum import WelfareResult
from .economics import profile_of
from .plot_inputs import check
from .style import BLUE, COLOURS, GREEN, GREY, ORANGE, RED, axes, axis_title, legend, plain

_MOST_STEPS, _MOST_FIRMS, _MOST_NODES = 1000, 8, 25
#: With profiles, sales jump from one scenario to the next, and are drawn as so many means.
_MOST_MEANS = 48


def _duration(game: Game) -> str:
    return f"{weights_count(game) or 'weight of the scenarios'}, highest price first"


def _by_cost(game: Game) -> list[Firm]:
    """The order in which firms get their colours."""
    return sorted(game.firms, key=lambda firm: (firm.cost, firm.name))


def _drawn_capacity(game: Game, point: Point | WelfareResult) -> dict[str, float]:
    """A firm without a node that has more than it can ever sell is drawn by its largest sales."""
    market, capacity = Market.of(game), dict(point.capacity)
    for n in (market.lower > market.sellable).nonzero()[0] if market.is_wide else ():
        if market.node[n] < 0:
            capacity[market.names[n]] = float(point.output.loc[market.names[n]].max())
    return capacity


class _Steps:
    """The scenarios by falling price, in at most so many steps."""

    def __init__(self, game: Game, point: Point | WelfareResult, most: int) -> None:
        self._order = np.argsort([-price for price in point.price.values()], kind="stable")
        self._weights = np.array([float(t.weight) for t in game.scenarios])[self._order]
        kept = np.unique(np.linspace(0, len(self._order), most + 1).astype(int))
        self._firsts = kept[:-1]
        self.edges = np.concatenate(([0], self._weights.cumsum()))[kept]

    def firsts(self, values: Array) -> Array:
        """For each step, the value of its dearest scenario."""
        found: Array = values[self._order[self._firsts]]
        return found

    def means(self, values: Array) -> Array:
        sums = np.add.reduceat(self._weights * values[self._order], self._firsts)
        means: Array = sums / np.add.reduceat(self._weights, self._firsts)
        return means


def price_duration(
    game: Game, point: Point, optimum: WelfareResult | None = None, *, ax: Axes | None = None
) -> Axes:
    """Market prices from highest to lowest, beside those of the welfare `optimum` if given."""
    check("price_duration", "game", game, Game)
    check("price_duration", "point", point, Point, WelfareResult, of=game)
    if optimum is not None:
        check("price_duration", "optimum", optimum, WelfareResult, Point, of=game)
    ax, entries = axes(ax), []
    for source, name, colour, line in (
        (point, "strategic booking", BLUE, "-"),
        (optimum, "welfare optimum", ORANGE, "--"),
    ):
        if source is not None:
            steps = _Steps(game, source, _MOST_STEPS)
            prices, edges = steps.firsts(np.array(list(source.price.values()))), steps.edges
            entries.append(
                (
                    ax.stairs(
                        prices, edges, baseline=None, color=colour, linestyle=line, linewidth=2
                    ),
                    name,
                )
            )
    ax.set(
        xlabel=_duration(game),
        ylabel=axis_title("price", game, "price"),
        title="Price-duration curve",
        ylim=(0, None),
    )
    legend(ax, {name: handle for handle, name in entries})
    return ax


def _groups(firms: list[Firm], has_profiles: bool) -> list[tuple[str, list[Firm]]]:
    """Many firms go by cost. With profiles they go by node, which then stands for a technology."""
    nodes = dict.fromkeys(firm.node for firm in firms)
    if has_profiles and len(firms) > _MOST_FIRMS >= len(nodes) > 1:
        return [
            (
                "without a node" if node is None else f"at {node}",
                [f for f in firms if f.node == node],
            )
            for node in nodes
        ]
    groups = []
    for indices in np.array_split(range(len(firms)), min(len(firms), _MOST_FIRMS)):
        group = [firms[i] for i in indices]
        costs = f"cost {float(group[0].cost):.4g} to {float(group[-1].cost):.4g}"
        groups.append((group[0].name if len(group) == 1 else f"{len(group)} firms, {costs}", group))
    return groups


def dispatch(game: Game, point: Point | WelfareResult, *, ax: Axes | None = None) -> Axes:
    """Who sells how much, stacked from the cheapest firm. Many firms are grouped."""
    check("dispatch", "game", game, Game)
    check("dispatch", "point", point, Point, WelfareResult, of=game)
    ax, firms, output = axes(ax), _by_cost(game), point.output
    has_profiles = any(isinstance(getattr(f, key), ByScenario) for f in firms for key in PROFILES)
    steps = _Steps(game, point, _MOST_MEANS if has_profiles else _MOST_STEPS)
    edges = steps.edges
    below, entries = np.zeros(len(edges) - 1), list[tuple[Any, str]]()
    for colour, (name, group) in zip(COLOURS, _groups(firms, has_profiles), strict=False):
        above = below + steps.means(output.loc[[f.name for f in group]].to_numpy().sum(axis=0))
        entries.append((ax.stairs(above, edges, baseline=below, fill=True, color=colour), name))
        below = above
    capacity = _drawn_capacity(game, point)
    top = total = sum(capacity.values())
    if any(firm.availability != 1 for firm in firms):
        shares = np.array([profile_of(game, firm, "availability") for firm in firms])
        usable = steps.means([capacity[firm.name] for firm in firms] @ shares)
        entries.append(
            (ax.stairs(usable, edges, baseline=None, color=GREY, linewidth=1.2), "available")
        )
        top = usable.max()
    if top > total / 1.2:  # else its line would squeeze the rest to the bottom
        line, top = ax.axhline(total, color="black", linestyle="--", linewidth=1), total
        entries.append((line, "total capacity"))
    sales = "mean sales" if has_profiles and len(game.scenarios) > _MOST_MEANS else "sales"
    ax.set(xlabel=_duration(game), ylabel=axis_title(sales, game, "quantity"), title="Dispatch")
    ax.set_ylim(0, 1.05 * top or 1)
    legend(ax, {name: handle for handle, name in reversed(entries)})
    return ax


def bookings(game: Game, point: Point | WelfareResult, *, ax: Axes | None = None) -> Axes:
    """The capacity booked at each node, against its technical capacity."""
    check("bookings", "game", game, Game)
    check("bookings", "point", point, Point, WelfareResult, of=game)
    ax, booked = axes(ax), {node.name: list[tuple[str, float]]() for node in game.nodes}
    capacity = _drawn_capacity(game, point)
    for firm in game.firms:
        booked.setdefault(firm.node or firm.name, []).append((firm.name, capacity[firm.name]))
    existing = {f.name: min(float(f.existing_capacity), capacity[f.name]) for f in game.firms}
    names, marks = list(booked), dict[str, Any]()
    if len(names) > _MOST_NODES:
        names = sorted(names, key=lambda name: -sum(x for _, x in booked[name]))[:_MOST_NODES]
    few, entries = len(game.firms) <= _MOST_FIRMS, dict[str, Any]()
    colours = (
        dict(zip((firm.name for firm in _by_cost(game)), COLOURS, strict=False)) if few else {}
    )
    for i, name in enumerate(names):
        if booked[name]:
            firms, sizes = zip(*booked[name], strict=True)
            bars = ax.bar(
                i,
                sizes,
                0.6,
                np.cumsum(sizes) - sizes,
                color=[colours.get(f, BLUE) for f in firms],
                edgecolor="white",
                linewidth=0.5 * (len(firms) < 40),
            )
            entries |= (
                dict(zip(firms, bars, strict=True)) if few else {"one firm's booking": bars[0]}
            )
            held = [existing[firm] for firm in firms]
            if any(held):
                ax.bar(
                    i,
                    held,
                    0.6,
                    np.cumsum(sizes) - sizes,
                    fill=False,
                    hatch="//",
                    edgecolor="white",
                    linewidth=0,
                )
                marks["existing"] = Patch(facecolor=GREY, hatch="//", edgecolor="white")
    entries |= marks
    for node in game.nodes:
        if node.is_smoothed and node.name in names:
            i = names.index(node.name)
            entries["technical capacity"] = ax.plot(
                [i - 0.4, i + 0.4], [float(node.technical_capacity)] * 2, color="black", linewidth=2
            )[0]
    crowded = len(names) * max(map(len, names)) > 50
    ax.set_xticks(range(len(names)), [plain(name, 16) for name in names], rotation=90 * crowded)
    ax.set_xlabel(
        "node" if len(names) == len(booked) else f"the {len(names)} busiest of {len(booked)} nodes"
    )
    ax.set(ylabel=axis_title("capacity", game, "quantity"), title="Bookings")
    ax.use_sticky_edges = False
    ax.set_ylim(0, None)
    legend(ax, entries)
    return ax


def welfare(game: Game, optimum: WelfareResult, *, ax: Axes | None = None) -> Axes:
    """The welfare of each equilibrium, or of the nearest point, split up and beside the optimum."""
    check("welfare", "game", game, Game)
    check("welfare", "optimum", optimum, WelfareResult, of=game)
    ax, several = axes(ax), len(optimum.equilibrium_welfare) > 1
    bars: dict[str, Any] = {
        "equilibrium" + f" {i + 1}" * several: e for i, e in enumerate(optimum.equilibrium_welfare)
    }
    if optimum.nearest_welfare is not None:
        bars["nearest point"] = optimum.nearest_welfare
    bars["welfare optimum"] = optimum
    below, losses, entries = np.zeros(len(bars)), np.zeros(len(bars)), []
    for key, name, colour in (
        ("consumer_surplus", "consumers", BLUE),
        ("profit", "firms", ORANGE),
        ("operator_surplus", "network operator", GREEN),
    ):
        values = np.array([getattr(bar, key) for bar in bars.values()])
        base = np.where(values < 0, losses, below)
        entries.append((ax.bar(list(bars), values, 0.55, base, color=colour), name))
        below, losses = below + values.clip(0), losses + values.clip(None, 0)
    ax.axhline(optimum.welfare, color=GREY, linestyle="--", linewidth=1)
    for i, bar in enumerate(list(bars.values())[:-1]):
        share = (
            f"\n({bar.loss / optimum.welfare:.1%})"
            if optimum.welfare > 1e-9 * abs(below).max() and bar.loss > 0
            else ""
        )
        ax.annotate(
            plain(f"loss {figure(bar.loss, game.units.get('money'), 4)}") + share,
            (i, optimum.welfare),
            (0, 4),
            textcoords="offset points",
            ha="center",
            color=RED,
            fontsize="small",
        )
    ax.set(ylabel=axis_title("welfare", game, "money"), title="Welfare")
    ax.set_ylim(1.12 * losses.min(), 1.15 * below.max() if below.max() > 0 else 1)
    legend(ax, {name: handle for handle, name in reversed(entries)})
    return ax
