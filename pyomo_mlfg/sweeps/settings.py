"""What the sweeps of both kinds of game share: their ranges, and how to read their tables."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import pandas as pd

from ..common.errors import InputError, shown
from ..common.files import about
from ..common.numbers import exact

#: A map of 100 × 100 settings, which takes some minutes for a small game.
MOST_SETTINGS = 10_000
#: Settings whose welfare agrees to this share are equally good: the rest is rounding.
EQUAL_WELFARE = 1e-9
Row = dict[str, Any]


def values_of(given: Any) -> list[Fraction]:
    """The values of ``"from:to:count"``, of ``"a,b,c"`` or of a sequence."""
    try:
        if isinstance(given, str) and ":" in given:
            low, high, count = map(exact, given.split(":"))
            if (
                count.denominator != 1
                or not 1 <= count <= MOST_SETTINGS
                or (count == 1 and low != high)
            ):
                raise ValueError
            values = [low + (high - low) * i / (count - 1 or 1) for i in range(int(count))]
        else:
            values = [
                exact(value) for value in (given.split(",") if isinstance(given, str) else given)
            ]
        if not values:
            raise ValueError
    except (ValueError, TypeError):
        raise InputError(
            f"the range is {shown(given)}, but must be from:to:count, such as 0.5:3:26, with a "
            "count "
            f"from 2 to {MOST_SETTINGS:,}, or a list of finite numbers."
        ) from None
    return sorted(set(values))


def axes_of(ranges: Any) -> dict[Any, list[Fraction]]:
    """By field, its values in rising order."""
    if not isinstance(ranges, Mapping) or not 1 <= len(ranges) <= 2:
        raise InputError(f"A sweep takes one or two fields with their ranges, not {shown(ranges)}.")
    axes = {}
    for path, given in ranges.items():
        with about(path):
            axes[path] = values_of(given)
    if (count := math.prod(map(len, axes.values()))) > MOST_SETTINGS:
        raise InputError(
            f"The sweep has {count:,} settings, but the limit is {MOST_SETTINGS:,}. Use coarser "
            "ranges."
        )
    return axes


def in_words(setting: Mapping[str, Any]) -> str:
    return " and ".join(f"{path} = {float(value):g}" for path, value in setting.items())


def with_notes_last(rows: list[Row]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    return table[[*table.columns.drop("notes"), "notes"]]


def is_of_players(table: pd.DataFrame) -> bool:
    return "verdict" in table.columns


def fields_of(table: pd.DataFrame) -> list[str]:
    """The swept fields, which are the first columns."""
    return list(table.columns[: table.columns.get_loc("status")])


def best_settings(table: pd.DataFrame) -> pd.DataFrame:
    """The settings with the highest welfare, each judged by its worst equilibrium."""
    found = table[table["status"] == "equilibrium"]
    if found.empty or "welfare" not in found or found["welfare"].isna().all():
        return found.iloc[:0]
    worst = (
        found.sort_values("welfare", kind="stable").drop_duplicates(fields_of(table)).sort_index()
    )
    return worst[
        worst["welfare"] >= worst["welfare"].max() - EQUAL_WELFARE * worst["welfare"].abs().max()
    ]
