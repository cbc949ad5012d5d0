"""The zone that an option names, as one that can be attached to a time."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from ..common.errors import InputError, shown, suggestion
from ..tables.stamps import DAY
from .budgets import USUAL_ZONES


def named_zone(name: object, option: str) -> tzinfo:
    if isinstance(name, ZoneInfo | timezone):
        return name
    try:
        return _Foreign(name) if isinstance(name, tzinfo) else ZoneInfo(str(name))
    except (ZoneInfoNotFoundError, ValueError, OSError, NotImplementedError):
        hint = suggestion(name, [*USUAL_ZONES, *sorted(available_timezones())])
        raise InputError(f"{option} is {shown(name)}, no known zone. {hint}") from None


class _Foreign(tzinfo):
    """The zone of another library. It is only asked what its clock shows at an instant.

    On that all libraries agree. Attached to a time, one of pytz has its offset of the 1800s, and
    one of dateutil does not tell that the clock skips that time.
    """

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._offset_at(datetime(2000, 1, 1))  # a zone that has none fails at once

    def __str__(self) -> str:
        return str(self._zone)

    def _offset_at(self, utc: datetime) -> timedelta:
        try:
            return utc.replace(tzinfo=UTC).astimezone(self._zone).replace(tzinfo=None) - utc
        except (ValueError, NotImplementedError):  # it says nothing of summer time
            if (offset := self._zone.utcoffset(utc)) is None:
                raise
            return self._zone.utcoffset(utc + offset) or timedelta()

    def utcoffset(self, time: datetime | None) -> timedelta | None:
        if time is None:
            return None
        wall = time.replace(tzinfo=None)
        around = self._offset_at(wall - DAY), self._offset_at(wall + DAY)
        fitting = [offset for offset in around if self._offset_at(wall - offset) == offset]
        return fitting[0] if len(fitting) == 1 else around[time.fold]

    def fromutc(self, time: datetime) -> datetime:
        offset = self._offset_at(time.replace(tzinfo=None))
        local = time + offset
        return local if self.utcoffset(local) == offset else local.replace(fold=1)

    def dst(self, time: datetime | None) -> None:
        return None

    def tzname(self, time: datetime | None) -> str:
        return str(self)
