"""The ways in which one cell can be read as a number or as a date."""

import math
import numbers
import re
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

MARKS = (".", ",")
DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MISSING = {
    "",
    "n/a",
    "na",
    "n.a.",
    "n.a",
    "#n/a",
    "#nv",
    "nan",
    "null",
    "none",
    "n/e",
    ".",
    ":",
    "-",
    "--",
    "–",
    "—",
}
_DRESSING = re.compile(r"^'|^\s*[€$£]\s*|(?<=^-)[€$£]\s*|\s*[€$£]\s*$")
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}(?:[\s'’]\d{3})+(?:[.,]\d*)?")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\{other}\d{{3}})+)(?:\{mark}\d*)?|\{mark}\d+)(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}

_MONTH_NAMES = (
    "january januar jänner", "february februar", "march märz mrz maerz", "april", "may mai",
    "june juni", "july juli", "august", "september", "october oktober", "november",
    "december dezember",
)  # fmt: skip
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, 9)
}
_TIME = re.compile(
    r"(?:[T\s]|,\s)\s*\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[AP]M)?\s*(?:Z|UTC|[+-]\d\d:?(?:\d\d)?)?$",
    re.I,
)
_WEEKDAY = re.compile(r"^(?:mo|tu|di|we|mi|th|do|fr|sa|su|so)[a-z]*\.?,?\s+", re.I)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([./-])\s?(\d{1,2})\2\s?(\d{1,4})", re.ASCII)
_DAY_MONTH = re.compile(r"(?P<d>\d{1,2})\.?[\s/-]*(?P<m>[^\W\d]+)\.?,?[\s/-]*(?P<y>\d{4}|\d\d)")
_MONTH_DAY = re.compile(r"(?P<m>[^\W\d]+)\.?\s+(?P<d>\d{1,2}),?\s+(?P<y>\d{4})")


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING


def number_readings(cell: Any) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is a finite number."""
    if isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
        cell = float(str(cell)) if isinstance(cell, int) else float(cell)
        return dict.fromkeys(MARKS, cell) if math.isfinite(cell) else {}
    if not isinstance(cell, str):
        return {}
    text = _DRESSING.sub("", cell.replace("−", "-"))
    if text[:1] + text[-1:] == "()":
        text = "-" + _DRESSING.sub("", text[1:-1])
    if _SPACED.fullmatch(text):
        text = re.sub(r"[\s'’]", "", text)
    readings = {
        mark: float(text.replace(other, "").replace(mark, "."))
        for mark, other in (".,", ",.")
        if _NUMBER[mark].fullmatch(text)
    }
    return {mark: value for mark, value in readings.items() if math.isfinite(value)}


def month_named(name: str) -> int | None:
    return _MONTHS.get(name.lower())


def _day(year: str, month: str | int, day: str) -> date | None:
    number = int(year)
    if len(year) == 2:
        number += 2000 if number < 70 else 1900
    try:
        return date(number, int(month), int(day)) if len(day) <= 2 and number >= 1800 else None
    except ValueError:
        return None


def date_readings(cell: Any) -> dict[str, date]:
    """The cell's day under each order of day, month and year with which it is one."""
    if isinstance(cell, date):
        return dict.fromkeys(DATE_ORDERS, cell.date() if isinstance(cell, datetime) else cell)
    text = _WEEKDAY.sub("", _TIME.sub("", str(cell)[:80].removeprefix("'")).strip())
    day = None
    if found := _NUMERIC_DATE.fullmatch(text):
        first, mark, second, third = found.groups()
        if len(first) == 4:
            day = _day(first, second, third)
        else:
            readings = {"dmy": _day(third, second, first)}
            if mark != ".":  # nobody writes the month first with dots
                readings["mdy"] = _day(third, first, second)
            if mark == "-" and len(first) == len(second) == len(third):
                readings["ymd"] = _day(first, second, third)
            return {order: value for order, value in readings.items() if value}
    elif re.fullmatch(r"(?:19|20)[0-9]{6}", text):
        day = _day(text[:4], text[4:6], text[6:])
    elif (found := _DAY_MONTH.fullmatch(text) or _MONTH_DAY.fullmatch(text)) and found[
        "m"
    ].lower() in _MONTHS:
        day = _day(found["y"], _MONTHS[found["m"].lower()], found["d"])
    return dict.fromkeys(DATE_ORDERS, day) if day else {}


def serial_readings(cell: Any) -> dict[str, date]:
    """The day of a spreadsheet's date that was saved as its number, from 1954 to 2119."""
    if not re.fullmatch(r"[2-7][0-9]{4}(?:[.,][0-9]+)?", str(cell)):
        return {}
    return dict.fromkeys(DATE_ORDERS, date(1899, 12, 30) + timedelta(int(str(cell)[:5])))
