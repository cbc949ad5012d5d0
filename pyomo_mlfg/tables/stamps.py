"""The ways in which one cell can be read as a point in time, or as a range."""

import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from .cells import DATE_ORDERS, date_readings, month_named, serial_readings

#: Hours east of UTC.
ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1}
ZONES |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3}
ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
#: The hour that comes twice may be marked, as in 2A:00 or 02:00 DST. The rows' order tells which.
_CLOCK = (
    r"(?P<h>\d{1,2})[AB]?:(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,]\d+)?)?\s*(?P<half>[AP]M)?\s*(?:Uhr)?\s*"
    rf"(?:\(?(?P<zone>{'|'.join(ZONES)})\)?)?(?:(?P<east>[+-]\d\d):?(?P<minutes>\d\d)?)?"
    r"(?:\s*(?:[ABX*]|\(?DST\)?|\(2\)))?"
)
_WITH_TIME = re.compile(rf"(?P<day>.+?)(?:T|,?\s+){_CLOCK}", re.I)
_ONLY_TIME = re.compile(_CLOCK, re.I)
_RANGE = re.compile(r"\s+(?:[-–—]|to|bis)\s+|(?<=[\dZ])/(?=\d{4}-)")
_MONTH = (
    re.compile(r"(?P<y>\d{4})(?:[-/]|-?M)(?P<m>\d\d)"),
    re.compile(r"(?P<m>\d\d?)[-/](?P<y>\d{4})"),
    re.compile(r"(?P<m>[^\W\d]+)\.?[\s-]+(?P<y>\d{4})"),
)
_PART_OF_A_YEAR = re.compile(
    r"(?P<y>\d{4})[\s-]?(?P<part>[QSH][1-4])|(?P<first>[QSH][1-4])[\s/-]?(?P<last>\d{4})"
)
_WEEK = re.compile(r"(\d{4})-?W(\d\d)", re.I)
MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
#: A long table has each day many times.
_days = lru_cache(maxsize=4096)(date_readings)


class Stamp(NamedTuple):
    """Times as the cell shows them, and their offset from UTC if it states one."""

    start: datetime
    end: datetime | None = None
    offset: timedelta | None = None


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


def months_later(day: date, months: int) -> date:
    """The first day of that month."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def _clock(found: re.Match[str]) -> tuple[timedelta, timedelta | None] | None:
    """The time since midnight, which may be 24:00, and the offset."""
    hour, minute, second = (int(found[part] or 0) for part in "hms")
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "pm")
    passed = timedelta(hours=hour, minutes=minute, seconds=second)
    if max(minute, second) > 59 or passed > DAY:
        return None
    if found["east"]:
        minutes = int(found["east"][0] + (found["minutes"] or "0"))
        return passed, timedelta(hours=int(found["east"]), minutes=minutes)
    return passed, timedelta(hours=ZONES[found["zone"].lower()]) if found["zone"] else None


def time_of_day(cell: Any) -> timedelta | None:
    """That of a cell without a date; of a range, its start."""
    text = str(cell)[:80]
    hours = re.fullmatch(r"(\d\d)[AB]?\s*[-–]\s*(\d\d)\s*[ABX*]?", text, re.I)
    if hours and (int(hours[2]) - int(hours[1])) % 24 == 1:
        return int(hours[1]) * HOUR if int(hours[1]) <= 24 else None
    found = _ONLY_TIME.fullmatch(re.split(r"\s*[-–]\s*", text)[0])
    clock = found and _clock(found)
    return clock[0] if clock else None


def _named_period(text: str) -> Stamp | None:
    """A calendar week, a month, a quarter or half a year."""
    try:
        if week := _WEEK.fullmatch(text):
            monday = midnight(date.fromisocalendar(int(week[1]), int(week[2]), 1))
            return Stamp(monday, monday + 7 * DAY)
        if found := _PART_OF_A_YEAR.fullmatch(text):
            part, january = (
                found["part"] or found["first"],
                date(int(found["y"] or found["last"]), 1, 1),
            )
            start, end = (
                months_later(january, (3 if part[0] == "Q" else 6) * (int(part[1]) + k))
                for k in (-1, 0)
            )
            return Stamp(midnight(start), midnight(end)) if start.year == january.year else None
        for found in filter(None, (form.fullmatch(text) for form in _MONTH)):
            month = int(found["m"]) if found["m"].isdigit() else month_named(found["m"])
            first = date(int(found["y"]), month or 0, 1)
            if first.year >= 1800:
                return Stamp(midnight(first), midnight(months_later(first, 1)))
    except ValueError:
        pass
    return None


def _single(text: str) -> dict[str, Stamp]:
    if found := _WITH_TIME.fullmatch(re.sub(r"(?<=\dT\d\d)$", ":00", text)):
        clock = _clock(found)
        days = _days(found["day"]).items() if clock else ()
        return {
            order: Stamp(midnight(day) + clock[0], None, clock[1]) for order, day in days if clock
        }
    if period := _named_period(text):
        return dict.fromkeys(DATE_ORDERS, period)
    return {order: Stamp(midnight(day)) for order, day in _days(text).items()}


def stamp_readings(cell: Any) -> dict[str, Stamp]:
    """The cell's time under each order of day, month and year with which it is one."""
    if isinstance(cell, datetime):
        wall = datetime.combine(cell.date(), cell.time()) + timedelta(milliseconds=500)
        # A spreadsheet's hours are fractions of a day, and can lie a hair below the full one.
        return dict.fromkeys(
            DATE_ORDERS, Stamp(wall.replace(microsecond=0), None, cell.utcoffset())
        )
    first, *last = _RANGE.split(str(cell)[:120].removeprefix("'"), maxsplit=1)
    starts = _single(first)
    if not last:
        return starts
    if (clock := time_of_day(last[0])) is not None and not _single(last[0]):
        return {
            order: s._replace(end=s.start + (midnight(s.start) + clock - s.start) % DAY)
            for order, s in starts.items()
        }
    ends = _single(last[0])
    return {
        order: s._replace(end=ends[order].start) for order, s in starts.items() if order in ends
    }


def numeric_readings(cell: Any) -> dict[str, Stamp]:
    """What is a time only under a header that says so: a day's number, Unix time, or 01.2025."""
    text, stamp = str(cell), None
    if days := serial_readings(cell):
        minutes = round(float(text.replace(",", ".")) % 1 * 24 * 60)
        stamp = Stamp(midnight(days["ymd"]) + timedelta(minutes=minutes))
    elif re.fullmatch(r"[12]\d{9}(000)?", text):
        stamp = Stamp(datetime(1970, 1, 1) + timedelta(seconds=int(text[:10])), None, timedelta())
    elif re.fullmatch(r"\d\d\.\d{4}", text):
        stamp = _named_period(text.replace(".", "/"))
    return dict.fromkeys(DATE_ORDERS, stamp) if stamp else {}
