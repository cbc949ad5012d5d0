"""Finding a table's header among the titles and notes at its top."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import Any

from .budgets import MISSPELT, TOP_ROWS
from .cells import number_readings
from .grids import Grid
from .stamps import numeric_readings, stamp_readings

_DATE_HEADER = re.compile(
    r"date|datum|day|tag|time|zeit|month|monat|period|(interval|hour)_?(end|start|begin)|^mtu(_|$)"
)
#: In the header of a column that has the ends of periods.
END_WORDS = {"to", "bis", "end", "ende", "ending", "until", "till", "he", "enddatum", "enddate"}
END_WORDS |= {"ended", "endzeit", "zeitende", "fin", "slut", "sluttid"}
END_WORDS |= {"einde", "eindtijd", "hasta", "intervallende", "periodenende", "stundenende"}
#: The header of a period's start or end, written as one word. The weekend is none.
_JOINED = re.compile(
    r"(?!weekend$)(hour|interval|period|week|delivery|time|date|datetime)?"
    r"(ending|ended|end|beginning|start)(time|date|datetime|timestamp)?(utc)?"
)


def key(header: object) -> str:
    """A header without its letter case and stray spaces."""
    text = unicodedata.normalize("NFKC", str(header)).replace("\u200b", "").replace("\ufeff", "")
    return re.sub(r"[\s_]+", "_", text.strip().casefold())


def names_times(header: object) -> bool:
    return bool(_DATE_HEADER.search(key(header)))


def words_in(header: str) -> set[str]:
    """Those of ``Datum von``, ``periodFrom`` or ``HOURENDING``, in small letters."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())
    joined = filter(None, map(_JOINED.fullmatch, words))
    return {*words, *(part for found in joined for part in found.groups() if part)}


def resembles(header: str, names: Iterable[str]) -> bool:
    """Whether a column may be meant as one of `names`, rather than be the user's own."""
    known = [key(name) for name in names]
    stem, words = key(header).rstrip("0123456789"), words_in(header)
    return bool(difflib.get_close_matches(key(header)[:200], known, 1, MISSPELT)) or any(
        stem == name.rstrip("0123456789")
        or (words and words <= words_in(name))
        or key(re.split(r"[\[(]", header)[0]) == name
        for name in known
    )


def known_header(grid: Grid, known: Collection[str]) -> int | None:
    """The first row with the most known names."""
    hits = grid.cells.head(TOP_ROWS).map(lambda cell: key(cell) in known).sum(axis=1)
    return int(hits.idxmax()) if hits.any() else None


def _date_position(cells: list[Any]) -> int | None:
    """Where a row has its date. A day number counts only if nothing else does."""
    positions = (
        i
        for read in (stamp_readings, numeric_readings)
        for i, cell in enumerate(cells)
        if read(cell)
    )
    return next(positions, None)


def header_above_dates(grid: Grid) -> int | None:
    """The fullest row of text above the data, which begin with a date beside a number."""
    rows = {row: cells.tolist() for row, cells in grid.cells.head(TOP_ROWS).iterrows()}
    texts: list[int] = []
    for row, cells in rows.items():
        position, filled = _date_position(cells), sum(cell != "" for cell in cells)
        numbers = sum(bool(number_readings(cell)) for i, cell in enumerate(cells) if i != position)
        if position is not None and numbers and texts:
            return _best_header({row: rows[row] for row in texts}, position)
        is_header = position is None and 2 * numbers < filled and filled + (cells[0] == "") > 1
        # pandas numbers the columns that have no names.
        if is_header or (numbers and [*map(str, cells)] == ["", *map(str, range(len(cells) - 1))]):
            texts.append(row)
    return texts[0] if texts else None  # no data; what is wrong with it is reported later


def _best_header(rows: dict[int, list[Any]], date_position: int) -> int:
    """Of equally full rows, one that names the dates; else the last that is not all units."""

    def rank(row: int) -> tuple[int, bool, bool, int]:
        others = [
            str(cell) for i, cell in enumerate(rows[row]) if cell != "" and i != date_position
        ]
        names_dates = names_times(rows[row][date_position])
        return len(others), names_dates, not all(cell[0] in "[(-–€$£%" for cell in others), row

    return max(rows, key=rank)
