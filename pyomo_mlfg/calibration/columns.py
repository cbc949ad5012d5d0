"""Which columns hold the values. Nothing is guessed between two that could be meant."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..common.errors import InputError, listed, shown
from ..tables.headers import END_WORDS, key, words_in
from ..tables.table import Table
from .budgets import COUNTING, LEAST_CONSTANT_ROWS, LEAST_TICKS, TICKING
from .day_parts import PART_WORDS
from .totals import is_total
from .units import Unit

_COUNTER = re.compile(r"|unnamed.*|index|id|no\.?|nr\.?|#|row|year|jahr|month|monat|week|woche|kw")
_MAY_NUMBER = PART_WORDS | {"block", "position", "hh"}
_OF_TIME = PART_WORDS | {"epoch", "unix", "unixtime", "timestamp", "time", "date", "datekey", "day"}
_OF_TIME |= {"weekday", "hhmm", "second", "seconds", "hourending"}
#: With no other words beside those, a header speaks of the time alone.
_BESIDE_TIME = END_WORDS | {"start", "beginning", "utc", "gmt", "local", "ms", "of", "year", "key"}
_BESIDE_TIME |= {"number", "no", "index"}
_TOTAL = re.compile(r"totals?|sum|summe|\w*gesamt\w*")
#: Words that set a column apart from those without them.
_APART = {
    "a forecast": r"forecast\w*|fcst|\w*prognos\w*|vorhersage|pr[ée]vision|predicted|expected|"
    r"ahead|planned|plan|soll|scheduled|nominat\w*|normal",
    "the only actual value": r"actual|ist|messwert|measured|reali[sz]ed|rt",
    "no quantity": r"temp|temperatur\w*|cwv|hdd|prices?|\w*preis|share|anteil|percent|capacity",
    "an identifier": r"id|ptid|code",
    "a flow the other way": r"injections?|einspeicherung|exports?",
    "derived from another": r"residual\w*|incl|inkl|including|cumulative|kumuliert",
}
#: Such a column is a part of demand, whatever it depends on.
_DEPENDENT = {"dependent", "sensitive", "independent"}
_CHOOSE = "Choose with --quantity-column (quantity_columns=)."


def value_columns(table: Table, taken: Sequence[int]) -> list[int]:
    """The columns of numbers, other than counters."""
    return [
        column
        for column, name in table.names.items()
        if column not in taken
        and table.is_numeric(column)
        and not _COUNTER.fullmatch(key(name))
        and not _numbers_periods(table, column)
        and not _tells_the_time(table, column)
    ]


def _numbers_periods(table: Table, column: int) -> bool:
    """Whether it is called so, and counts from 0 or 1, as it may beside the full times."""
    if not words_in(table.names[column]) & _MAY_NUMBER:
        return False
    values = _values(table, column)
    return _share_of_steps(values, 1) >= COUNTING and min(values) in (0, 1)


def _tells_the_time(table: Table, column: int) -> bool:
    """Whether it is called so and ticks as a clock does; or flags the summer time."""
    words = words_in(table.names[column])
    if words & {"dst", "dstflag"} or words >= {"repeated", "hour"}:
        return set(_values(table, column)) <= {0, 1}
    is_called_so = bool(words & _OF_TIME) and words - _OF_TIME <= _BESIDE_TIME
    return is_called_so and _ticks(_values(table, column))


def _ticks(values: list[float]) -> bool:
    """Whether nearly all of its steps have one of two sizes, and it is not just on or off."""
    steps = abs(np.diff(values)).round(6)
    if len(set(values)) <= 2 and not steps.all():
        return False
    counts = np.sort(np.unique(steps[steps != 0], return_counts=True)[1])
    return bool(counts.sum() >= LEAST_TICKS and counts[-2:].sum() >= TICKING * counts.sum())


def _values(table: Table, column: int) -> list[float]:
    return list(table.numbers(column)[0].values())


def _share_of_steps(values: list[float], *sizes: int) -> float:
    """That of the rows that differ from the one before by such a size; 0 unless all are whole."""
    if not all(float(value).is_integer() for value in values):
        return 0.0
    steps = abs(np.diff(values))
    steps = steps if 0 in sizes else steps[steps != 0]
    return float(np.isin(steps, sizes).mean()) if len(steps) else 0.0


def only_column(table: Table, found: Sequence[int], what: str, remedy: str) -> int:
    if len(found) != 1:
        raise InputError(
            f"the {what} column must be the only column of numbers, but those are "
            f"{listed(table.names[column] for column in found)}. Name it with {remedy}."
        )
    return found[0]


def refuse_unlike(table: Table, units: Mapping[int, Unit | None]) -> None:
    """Columns in different units, or with and without one, cannot be added."""
    if len({unit and unit[1:] for unit in units.values()}) > 1:
        names = listed(table.names[column] for column in units)
        raise InputError(
            f"the columns {names} are not in one unit, so they cannot be added. {_CHOOSE}"
        )


def refuse_doubtful_sum(table: Table, found: Sequence[int]) -> None:
    """All columns are added up only if nothing speaks against it."""
    if not found:
        raise InputError("no column holds quantities. Name one with --quantity-column.")
    names = [table.names[column] for column in found]
    for name in names:
        table.find(name)  # refuses a header that is there twice
    numbers = [table.numbers(column)[0] for column in found]
    rows = [row for row in table.cells.index if all(row in column for column in numbers)]
    values = np.array([[column[row] for row in rows] for column in numbers])
    is_named = [any(map(_TOTAL.fullmatch, words_in(name))) for name in names]
    for k, name in enumerate(names if rows and len(names) > 1 else ()):
        others = np.delete(values, k, axis=0)
        could_hold_them = not all(is_named) and (values[k] >= others).all(axis=1).any()
        if is_total(values, k) or (is_named[k] and could_hold_them):
            raise InputError(
                f"of the columns {listed(names)}, {shown(name)} is the total of others, or looks "
                f"like it, so adding all would count twice. {_CHOOSE}"
            )
    for kind, words in _APART.items():
        apart = [name for name in names if _has_word(name, words)]
        if 0 < len(apart) < len(names):
            raise InputError(
                f"of the columns {listed(names)}, {shown(apart[0])} seems to be {kind}, so they "
                f"cannot be added. {_CHOOSE}"
            )


def doubtful_parts(table: Table, found: Sequence[int]) -> list[str]:
    """Warnings of columns that are added by default, though they could number a place or a row."""
    if len(found) < 2:
        return []
    read = {column: _values(table, column) for column in found}
    # What all columns do is the way of the quantity.
    slow = {column for column, values in read.items() if _share_of_steps(values, 0, 1) >= COUNTING}
    ticking = {column for column, values in read.items() if _ticks(values)}
    odd = set().union(*(kind for kind in (slow, ticking) if len(kind) < len(found)))
    warnings = []
    for column, values in read.items():
        is_constant = len(set(values)) == 1
        if len(values) <= LEAST_CONSTANT_ROWS or not any(values):
            continue
        if column in odd or (is_constant and column in slow):
            what = f"{values[0]:.0f} in every row" if is_constant else "like a counter or a code"
            warnings.append(
                f"the column {shown(table.names[column])} is {what}, and is added to the "
                f"quantity. Is it one? {_CHOOSE}"
            )
    return warnings


def _has_word(header: str, pattern: str) -> bool:
    words = words_in(header)
    return not words & _DEPENDENT and any(re.fullmatch(pattern, word) for word in words)
