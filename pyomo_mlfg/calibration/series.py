"""The values of an operator's table over time, with an account of what was understood."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..common.errors import InputError, listed, shown
from ..common.files import about
from ..common.numbers import Array
from ..tables.cells import is_missing
from ..tables.headers import key
from ..tables.table import Source
from . import oddities
from .periods import Calendar, Spans
from .placing import placed
from .thinning import thin_out
from .timeline import Timeline
from .units import Unit, unit_in


@dataclass(frozen=True)
class Series:
    """A value for each span; NaN where a cell that it needs is empty."""

    spans: Spans
    values: Array
    unit: Unit | None
    account: list[str]
    warnings: list[str]


def title_of(source: Source) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "a DataFrame"


def unit_of(timeline: Timeline, column: int) -> Unit | None:
    """That of the header, of a row of units below it, or of a column of units."""
    table = timeline.table
    unit = unit_in(f"{table.names[column]} {timeline.units.get(column, '')}")
    for other in (
        c for c, name in table.names.items() if key(name) in ("unit", "units", "einheit")
    ):
        texts = list(dict.fromkeys(table.texts(other).values()))
        if len(texts) > 1:
            example = shown(f"{table.names[other]}={texts[0]}")
            raise InputError(f"its rows are in {listed(texts)}. Pick one with --where {example}.")
        unit = unit or unit_in("".join(texts))
    return unit


@dataclass(frozen=True)
class Selection:
    """The columns of a table that are added up, and those that serve another purpose."""

    title: str
    timeline: Timeline
    columns: Sequence[int]
    scale: float = 1.0
    taken: Sequence[int] = ()
    #: That of an option.
    unit: Unit | None = None
    #: About the choice of the columns.
    warnings: Sequence[str] = ()

    def thin_out(self) -> None:
        table = self.timeline.table
        with about(self.title):
            filled = set[int]().union(*(table.numbers(column)[0] for column in self.columns))
        thin_out(self.timeline, filled)

    def series(self, calendar: Calendar, is_named: bool, what: str | None) -> Series:
        """An empty cell is never zero. Values are looked over if it is said `what` they are."""
        table = self.timeline.table
        with about(self.title):
            numbers, forms = zip(*map(table.numbers, self.columns), strict=True)
            unit = unit_of(self.timeline, self.columns[0])
            if unit and self.unit and unit[1:] != self.unit[1:]:
                raise InputError(
                    f"it says that its quantities are in {unit.text}, but --quantity-unit says "
                    f"{self.unit.text}. Leave the option out, or correct the table."
                )
            empty = set(table.cells.index).difference(*numbers)
            rows, spans, remarks, warnings = placed(self.timeline, calendar, is_named, empty)
        parts = np.array([[column.get(row, np.nan) for row in rows] for column in numbers])
        totals, names = parts.sum(axis=0), [table.names[c] for c in self.columns]
        values = totals * self.scale
        if what in ("quantity", "price"):
            warnings += oddities.placeholders(values, np.array(rows), f"the {what}")
        if what not in (None, "availability"):
            for name, part in zip(names, parts, strict=True):
                warnings += oddities.slips(part, totals, np.array(rows), name)
        account = [f"sheet {shown(table.sheet)}"] if table.sheet else []
        account += self.timeline.account + remarks
        account += [
            f"column {shown(name)}: {form}" for name, form in zip(names, forms, strict=True)
        ]
        return Series(
            spans, values, unit or self.unit, account + self._rest(), [*self.warnings, *warnings]
        )

    def _rest(self) -> list[str]:
        table, used = self.timeline.table, (*self.columns, *self.taken, *self.timeline.columns)
        unused = [
            name + " (empty)" * all(map(is_missing, table.cells[column]))
            for column, name in table.names.items()
            if column not in used
        ]
        lines = [f"not used: {listed(unused)}"] if unused else []
        if len(self.columns) > 1 or self.scale != 1:
            lines.append(f"{'added up and ' * (len(self.columns) > 1)}multiplied by {self.scale:g}")
        return lines
