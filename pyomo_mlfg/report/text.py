"""Results as plain text."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from ..exact.judge import JudgedPoint
from ..exact.point import Point
from ..exact.result import Result, headline, points_of
from ..exact.solver import METHOD_NAMES
from ..game.budgets import RESOLVED_DIGITS
from ..game.data import Game, size_in_words

TITLES = {"nash": "Nash equilibrium", "nearest": "Nearest point", "local_nash": "Local equilibrium"}
_MOST_LISTED = 8


def number(value: Any) -> str:
    return (
        ""
        if value is None or value != value
        else f"{value:.6g}"
        if isinstance(value, float)
        else str(value)
    )


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Aligned columns: text to the left, numbers to the right."""
    body = [list(row) for row in rows]
    lines = [list(header), *([number(cell) for cell in row] for row in body)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    left = [all(isinstance(row[j], str) for row in body) for j in range(len(header))]
    return "\n".join(
        (
            "  "
            + "  ".join(
                c.ljust(w) if to_left else c.rjust(w)
                for c, w, to_left in zip(line, widths, left, strict=True)
            )
        ).rstrip()
        for line in lines
    )


def with_unit(title: str, game: Game, kind: str) -> str:
    return f"{title} [{game.units[kind]}]" if kind in game.units else title


def prices_line(title: str, prices: Mapping[str, float]) -> str:
    if len(prices) > _MOST_LISTED:
        return f"{title}: from {min(prices.values()):.6g} to {max(prices.values()):.6g}"
    return f"{title}: " + ", ".join(f"{name} {price:.6g}" for name, price in prices.items())


def point_columns(point: Point, game: Game) -> dict[str, list[Any]]:
    """One entry for each firm, under each heading."""
    columns: dict[str, list[Any]] = {
        "firm": list(point.capacity),
        "node": [firm.node or "" for firm in game.firms],
        with_unit("capacity", game, "quantity"): list(point.capacity.values()),
    }
    if any(firm.existing_capacity for firm in game.firms):
        columns["existing"] = [float(firm.existing_capacity) for firm in game.firms]
    columns[with_unit("profit", game, "money")] = list(point.profit.values())
    if any(point.regret.values()):
        best = max(abs(point.profit[firm] + regret) for firm, regret in point.regret.items())
        columns[with_unit("regret", game, "money")] = list(point.regret.values())
        columns["relative regret"] = [
            regret / best if best > 0 else None for regret in point.regret.values()
        ]
    if point.capacity_range:
        columns["verified range"] = [
            f"{low:.6g} to {high:.6g}" for low, high in point.capacity_range.values()
        ]
    if pattern := point.pattern:
        columns["τ"] = [None if firm in pattern.zero else tau for firm, tau in pattern.tau.items()]
    elif point.constrained:
        columns["weight at capacity"] = list(point.constrained.values())
    return columns


def point_lines(point: Point, game: Game) -> list[str]:
    """What a point says of the market as a whole."""
    lines = [
        prices_line(with_unit("market price", game, "price"), point.price),
    ]
    lines += [prices_line("booking price", point.booking_price)] if point.booking_price else []
    if point.welfare is not None:
        lines.append(f"{with_unit('welfare', game, 'money')}: {point.welfare:.7g}")
    limits = point.pattern.limit_price if point.pattern else {}
    lines += [f"limit price in {t}: the cost of {firm}" for t, firm in limits.items()]
    if move := point.deviation:
        lines.append(
            f"best deviation: {move.firm} gains {point.regret[move.firm]:.4g} by booking "
            f"{move.capacity:.6g}"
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


def enclosure_rows(result: Result) -> list[list[Any]]:
    """Where the lists are not complete, the enclosure; rounded outward to the digits shown."""
    if result.complete or result.enclosure is None:
        return []
    down, up = (Context(prec=6, rounding=way).plus for way in (ROUND_FLOOR, ROUND_CEILING))
    return [
        [firm, float(down(Decimal(repr(low)))), float(up(Decimal(repr(high))))]
        for firm, (low, high) in result.enclosure.items()
    ]


def certainty(result: Result) -> str:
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
    if rows := enclosure_rows(result):
        parts.append(
            "Every Nash equilibrium has capacities within\n" + table(("firm", "from", "to"), rows)
        )
    took = f"{METHOD_NAMES[result.statistics.method]} took {result.statistics.seconds:.2g} s"
    parts.append(f"{game.name}: {size_in_words(game)}; {took}. {certainty(result)}")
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
        f"{point_text(point, game)}"
    )
