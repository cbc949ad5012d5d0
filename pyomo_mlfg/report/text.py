"""Results as plain text."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from ..common.digits import DIGITS, alike, figure
from ..exact.judge import JudgedPoint
from ..exact.point import Point, spans_a_continuum
from ..exact.result import Result, headline, points_of
from ..exact.solver import METHOD_NAMES
from ..game.budgets import RESOLVED_DIGITS
from ..game.data import Game, size_in_words
from ..game.observations import mean_prices, weights_count
from ..game.schema import ByScenario, Firm

TITLES = {"nash": "Nash equilibrium", "nearest": "Nearest point", "local_nash": "Local equilibrium"}
_MOST_LISTED = 8


def number(value: Any) -> str:
    return alike([value])[0]


def cells_of(rows: Iterable[Sequence[Any]]) -> tuple[list[tuple[str, ...]], list[bool]]:
    """The rows as text, and for each column whether it is one of words."""
    columns = list(zip(*rows, strict=True))
    is_text = [all(isinstance(cell, str) for cell in column) for column in columns]
    return list(zip(*map(alike, columns), strict=True)), is_text


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Aligned columns: text to the left, numbers to the right."""
    body, is_text = cells_of(rows)
    lines = [header, *body]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligned = (
        [
            cell.ljust(width) if to_left else cell.rjust(width)
            for cell, width, to_left in zip(
                line, widths, is_text or [True] * len(header), strict=True
            )
        ]
        for line in lines
    )
    return "\n".join(("  " + "  ".join(cells)).rstrip() for cells in aligned)


def unit_of(game: Game, kind: str) -> str | None:
    """That of a ``quantity``, a ``price``, ``money`` or a ``booking`` price, if it is known."""
    money, quantity = game.units.get("money"), game.units.get("quantity")
    if kind == "booking":
        return f"{money} per {quantity}" if money and quantity else None
    return game.units.get(kind)


def with_unit(title: str, game: Game, kind: str) -> str:
    return f"{title} [{unit}]" if (unit := unit_of(game, kind)) else title


def prices_line(title: str, prices: Mapping[str, float]) -> str:
    if len(prices) > _MOST_LISTED:
        low, high = alike([min(prices.values()), max(prices.values())])
        return f"{title}: from {low} to {high}"
    named = zip(prices, alike(list(prices.values())), strict=True)
    return f"{title}: " + "; ".join(f"{name} {price}" for name, price in named)


def is_fixed(firm: Firm) -> bool:
    """Whether its capacity is no choice."""
    return firm.least_capacity == firm.max_capacity or not (firm.node or firm.booking_price)


def point_columns(point: Point, game: Game) -> dict[str, list[Any]]:
    """One entry for each firm, under each heading."""
    columns: dict[str, list[Any]] = {
        "firm": list(point.capacity),
        "node": [firm.node or "" for firm in game.firms],
        with_unit("capacity", game, "quantity"): list(point.capacity.values()),
    }
    if any(firm.existing_capacity for firm in game.firms):
        existing = [float(firm.existing_capacity) for firm in game.firms]
        columns[with_unit("existing", game, "quantity")] = existing
    columns[with_unit("profit", game, "money")] = list(point.profit.values())
    if any(point.regret.values()):
        best = max(abs(point.profit[firm] + regret) for firm, regret in point.regret.items())
        columns[with_unit("regret", game, "money")] = list(point.regret.values())
        columns["relative regret"] = [
            regret / best if best > 0 else None for regret in point.regret.values()
        ]
    if point.capacity_range and spans_a_continuum(point):
        lows, highs = map(alike, zip(*point.capacity_range.values(), strict=True))
        ranges = [
            "fixed" if is_fixed(firm) else f"{low} to {high}"
            for firm, low, high in zip(game.firms, lows, highs, strict=True)
        ]
        columns[with_unit("verified range", game, "quantity")] = ranges
    if point.constrained:
        columns[f"{weights_count(game) or 'weight'} at capacity"] = list(point.constrained.values())
    return columns


def point_lines(point: Point, game: Game) -> list[str]:
    """What a point says of the market as a whole."""
    money, quantity = unit_of(game, "money"), unit_of(game, "quantity")
    lines = [prices_line(with_unit("market price", game, "price"), point.price)]
    if means := mean_prices(game, point.price):
        model, seen = alike(means)
        lines.append(
            f"{with_unit('mean price', game, 'price')}: {model} in the model, {seen} observed"
        )
    if point.booking_price:
        lines.append(prices_line(with_unit("booking price", game, "booking"), point.booking_price))
    if point.welfare is not None:
        lines.append(f"{with_unit('welfare', game, 'money')}: {figure(point.welfare, digits=7)}")
    limits = point.pattern.limit_price if point.pattern else {}
    lines += [f"limit price in {t}: the cost of {firm}" for t, firm in limits.items()]
    if move := point.deviation:
        lines.append(
            f"best deviation: {move.firm} gains {figure(point.regret[move.firm], money, 4)} by "
            f"booking {figure(move.capacity, quantity)}"
        )
    return lines


def meanings(points: Sequence[Point], game: Game) -> list[str]:
    """What the headings of these points' tables mean."""
    counts = weights_count(game)
    when = (
        f"{counts.capitalize()} at capacity: those"
        if counts
        else "Weight at capacity: that of the scenarios"
    )
    has_profiles = any(isinstance(firm.availability, ByScenario) for firm in game.firms)
    even_nothing = ", even if that is nothing" * has_profiles
    lines = [f"{when} in which a firm sells all it can{even_nothing}."] if points else []
    if any(any(point.regret.values()) for point in points):
        lines.append(
            "Regret: what a firm would gain by its best booking. Relative: over the largest profit."
        )
    return lines


def point_text(point: Point, game: Game) -> str:
    columns = point_columns(point, game)
    firms = table(list(columns), zip(*columns.values(), strict=True))
    return "\n  ".join([firms, *point_lines(point, game)])


def point_title(result: Result, kind: str, index: int) -> str:
    several = (
        len(result.equilibria if kind == "nash" else result.local_equilibria) > 1
        and kind != "nearest"
    )
    return TITLES[kind] + (f" {index + 1}" if several else "")


def enclosure_rows(result: Result, game: Game) -> list[list[Any]]:
    """Where the lists are not complete, the enclosure of the firms that choose, rounded outward."""
    if result.complete or result.enclosure is None:
        return []
    chosen = {firm.name: result.enclosure[firm.name] for firm in game.firms if not is_fixed(firm)}
    largest = Decimal(max((high for _, high in chosen.values()), default=0) or 1)
    step = Decimal(1).scaleb(largest.adjusted() - DIGITS + 1)
    return [
        [
            firm,
            f"{Decimal(repr(low)).quantize(step, ROUND_FLOOR):,f}",
            f"{Decimal(repr(high)).quantize(step, ROUND_CEILING):,f}",
        ]
        for firm, (low, high) in chosen.items()
    ]


def certainty(result: Result) -> str:
    if result.status == "undecided" and not result.local_equilibria:
        return ""
    if result.tolerance:
        return f"Verdicts are decided to at least {RESOLVED_DIGITS} digits."
    return "Verdicts are proved in rational arithmetic."


def wrapped(notes: Iterable[str]) -> str:
    return "\n".join(textwrap.fill(f"Note: {note}", 100, subsequent_indent="  ") for note in notes)


def result_text(result: Result, game: Game, *, notes: bool = True) -> str:
    """The answer in words, and then a table for each point."""
    parts = [headline(result)]
    parts += [
        f"{point_title(result, kind, i)}\n{point_text(point, game)}"
        for kind, i, point in points_of(result)
    ]
    if rows := enclosure_rows(result, game):
        parts.append(
            f"Every Nash equilibrium has {with_unit('capacities', game, 'quantity')} within\n"
            + table(("firm", "from", "to"), rows)
        )
    parts += filter(None, ["\n".join(meanings([point for *_, point in points_of(result)], game))])
    took = f"{METHOD_NAMES[result.statistics.method]} took {result.statistics.seconds:.2g} s"
    parts.append(f"{game.name}: {size_in_words(game)}; {took}. {certainty(result)}".rstrip())
    return "\n\n".join(parts + ([wrapped(result.notes)] if notes and result.notes else []))


def verdict_text(point: JudgedPoint, game: Game) -> str:
    opening = {
        "nash": "This is a Nash equilibrium, or within the distance tolerance of one.",
        "local_nash": "This is a local equilibrium, but no Nash equilibrium.",
        "near_nash": "This is close to no known equilibrium, though no firm can gain much.",
        "not_nash": "This is no Nash equilibrium.",
    }[point.verdict]
    distance = (
        ""
        if point.distance is None
        else f", distance from the closest equilibrium {point.distance:.3g}"
    )
    return (
        f"{point.verdict}: {opening}\nRelative regret {point.relative_regret:.3g}{distance}.\n\n"
        f"{point_text(point, game)}\n\n" + "\n".join(meanings([point], game))
    )
