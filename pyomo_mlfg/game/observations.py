"""What a game says of the real market: when its scenarios were, and which prices were seen."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise

from .data import Game

#: By what a weight of 1 counts, its least and most hours.
_WEIGHTS = {
    "quarter hours": (0.25, 0.25),
    "half hours": (0.5, 0.5),
    "hours": (1, 1),
    "days": (24, 24),
    "weeks": (168, 168),
    "months": (672, 744),
}


def mean_prices(game: Game, price: Mapping[str, float]) -> tuple[float, float] | None:
    """The weighted means of `price` and of the observed one, where that is known."""
    seen = [t for t in game.scenarios if t.observed_price is not None]
    if not seen:
        return None
    weight = sum(float(t.weight) for t in seen)
    return (
        sum(float(t.weight) * price[t.name] for t in seen) / weight,
        sum(float(t.weight) * float(t.observed_price or 0) for t in seen) / weight,
    )


def _time(name: str) -> datetime | None:
    with suppress(ValueError):
        if found := re.fullmatch(r"(\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?)(?: \(2\))?", name):
            return datetime.fromisoformat(found[1])
    return None


def scenario_times(game: Game) -> list[datetime] | None:
    """Those that the scenarios are named for, if all are."""
    times = [time for t in game.scenarios if (time := _time(t.name))]
    return times if len(times) == len(game.scenarios) else None


def group_name(counts: str, number: int) -> str:
    """That of merged periods, whose weight `counts` hours, days or the like."""
    return f"{'group' if counts == 'day' else counts.replace(' ', '-') + 's'}-{number}"


def weights_count(game: Game) -> str | None:
    """What the weights count, such as ``days``, if the scenarios' names show it."""
    times = scenario_times(game)
    if times is None:
        prefix = game.scenarios[0].name.removesuffix("-1").replace("-", " ")
        counts = "days" if prefix == "group" else prefix
        return counts if counts in _WEIGHTS and _time(game.scenarios[-1].name) else None
    weights = {time: float(t.weight) for time, t in zip(times, game.scenarios, strict=True)}
    spans = ((b - a) / timedelta(hours=1) / weights[a] for a, b in pairwise(sorted(weights)))
    hours = round(min(spans, default=0), 6)
    return next((name for name, (least, most) in _WEIGHTS.items() if least <= hours <= most), None)
