"""Each row's value must land on its own instant, however a table writes and orders its times."""

import random
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pytest

from tests.calibration.exports import observed
from tests.helpers import refusal

ZONE = "America/Chicago"
SPRING, SUMMER, AUTUMN = "2024-03-09", "2024-07-14", "2024-11-02"
HOUR = timedelta(hours=1)


class Period(NamedTuple):
    utc: datetime
    start: datetime
    end: datetime
    #: In its day and in its hour, from 1.
    number: int
    part: int
    value: int

    @property
    def hour(self):
        return self.start.hour + 1

    @property
    def day(self):
        return self.start.date()


def periods(first, minutes):
    zone, step, rng = ZoneInfo(ZONE), timedelta(minutes=minutes), random.Random(0)
    day = datetime.fromisoformat(first).replace(tzinfo=zone)
    now, found = day.astimezone(UTC), []
    while (start := now.astimezone(zone)) < day + timedelta(days=3):
        number = 1 + sum(p.day == start.date() for p in found)
        end, part = (now + step).astimezone(zone), start.minute // minutes + 1
        found.append(Period(now, start, end, number, part, rng.randrange(20_000, 29_000)))
        now += step
    return found


@pytest.fixture
def read(calibrated):
    """Returns whether each value has met the price of its own period, and the warnings."""

    def run(header, row, first=SUMMER, minutes=60, order=None, **options):
        rows, lines = periods(first, minutes), []
        load = [f"{header},Load", *(f"{row(p)},{p.value}" for p in sorted(rows, key=order))]
        price = ["time,price", *(f"{p.utc:%Y-%m-%dT%H:%MZ},{k + 100}" for k, p in enumerate(rows))]
        options |= {"keep_observed": True, "quantity_scale": 1, "explain": lines.append}
        game = calibrated("\n".join(load), "\n".join(price), timezone=ZONE, **options)
        pairs = list(zip(observed(game, "price"), observed(game, "quantity"), strict=True))
        warnings = [x for x in lines if x.startswith("Warning") and "-scale" not in x]
        return pairs == [(k + 100, p.value) for k, p in enumerate(rows)], warnings

    return run


DAYS_AND_PARTS = {
    "Hour,Minute": lambda p: f"{p.start.hour},{p.start.minute}",
    "Hour Ending,Minute": lambda p: f"{p.hour},{p.start.minute + 15}",
    "Hour,Interval": lambda p: f"{p.start.hour},{p.part - 1}",
    "Hour Ending,Interval": lambda p: f"{p.hour:02}:00,{p.part}",
    "Ora,Periodo": lambda p: f"{(p.number - 1) // 4 + 1},{p.number}",
    "Periodo": lambda p: f"H{(p.number - 1) // 4 + 1}Q{p.part}",
    "OPR_HR,OPR_INTERVAL": lambda p: f"{25 if p.start.fold else p.hour},{p.part}",
}


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
@pytest.mark.parametrize("header", DAYS_AND_PARTS)
def test_quarters_beside_hours(read, header, first):
    row = DAYS_AND_PARTS[header]
    assert read(f"Date,{header}", lambda p: f"{p.day},{row(p)}", first, 15) == (True, [])


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
@pytest.mark.parametrize("form", ["HE{:02}", "{:02}00"])
def test_hours_with_letters_or_zeros(read, form, first):
    assert read("Date,Hour", lambda p: f"{p.day},{form.format(p.hour)}", first) == (True, [])


def test_hours_that_end_at_1_3_and_4_in_spring(read):
    assert read("Date,Hour Ending", lambda p: f"{p.day},{p.end.hour or 24}", SPRING) == (True, [])


def test_parts_that_are_not_understood_are_not_to_be_thrown_away(read):
    message = refusal(
        read, "Date,Hour,Interval", lambda p: f"{p.day},{p.hour},{p.part**2}", SUMMER, 15
    )
    assert "Write when each row begins" in message
    assert "--where" not in message


def test_empty_rows_that_fill_each_day_up_to_25_hours(read):
    def row(p):
        last = {"2024-03-10": 23}.get(str(p.day), 24)
        padding = "".join(f"{p.day},{k},\n" for k in range(last + 1, 26)) * (p.number == last)
        return f"{padding}{p.day},{p.number}"

    assert read("Date,Hour", row, SPRING) == (True, [])


def test_an_end_in_gmt_does_not_move_local_days_and_hours(read):
    def row(p):
        return f"{p.utc:%FT%T}-00:00,{p.utc + HOUR:%FT%T}-00:00,{p.day},{p.hour}"

    header = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR"
    assert read(header, row, date_column="OPR_DT") == (True, [])


def newest_day_first(p):
    return -p.day.toordinal(), p.utc


def by_value(p):
    return p.value


@pytest.mark.parametrize("order", [newest_day_first, by_value, lambda p: -p.utc.timestamp()])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Hour Ending,DSTFlag", lambda p: f"{p.hour:02}:00,{'NY'[p.start.fold]}"),
        ("Hour Ending,DSTFlag", lambda p: f"{25 if p.start.fold else p.hour},{p.start.fold}"),
        ("Hour Ending", lambda p: f"{p.hour:02}{'X' * p.start.fold}"),
    ],
)
def test_a_mark_tells_the_repeated_hour_in_any_order(read, header, row, order):
    assert read(f"Date,{header}", lambda p: f"{p.day},{row(p)}", AUTUMN, order=order) == (True, [])


@pytest.mark.parametrize(
    "hour", [lambda p: p.hour, lambda p: 25 if p.start.fold else p.hour, lambda p: p.number]
)
def test_without_one_the_order_within_the_day_does_or_a_warning_comes(read, hour):
    table = "Date,Hour", lambda p: f"{p.day},{hour(p)}", AUTUMN
    assert read(*table, order=newest_day_first) == (True, [])
    assert "in no order" in read(*table, order=by_value)[1][0]


def test_a_flag_of_summer_time_marks_no_second_hour(read):
    def row(p):
        return f"{p.start:%F %R},{int(bool(p.start.dst()))}"

    assert read("Time,DST", row, AUTUMN) == (True, [])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Hour Ending", lambda p: f"{p.day} {p.end:%R}"),
        ("End Time", lambda p: f"{p.start:%F %H}:59"),
        ("Intervallende", lambda p: f"{p.end:%F %R}"),
        ("Gas Day,Time", lambda p: f"{p.start - 6 * HOUR:%F},{p.start:%R}"),
    ],
)
def test_times_around_midnight(read, header, row):
    assert read(header, row) == (True, [])


def test_hours_from_1_to_0_can_be_said_to_be_ends(read):
    table = "Date,Hour", lambda p: f"{p.end:%F},{p.end.hour}"
    assert "--stamps end" in read(*table)[1][0]
    assert read(*table, stamps="end", price_stamps="start") == (True, [])


def test_ends_from_0_get_a_warning_until_an_option_settles_them(read):
    table = "Date,Hour Ending", lambda p: f"{p.day},{p.start.hour}"
    assert "--stamps start" in read(*table)[1][0]
    assert read(*table, stamps="start") == (True, [])


def test_numbered_hours_of_a_gas_day_get_a_warning(read):
    assert "from midnight" in read("Gas Day,Hour", lambda p: f"{p.day},{p.hour}")[1][0]


CLOCKS = {
    "Minute": lambda p: p.start.minute,
    "epoch": lambda p: int(p.utc.timestamp()),
    "HHMM": lambda p: f"{p.start:%H%M}",
    "Hour": lambda p: p.start.hour + p.start.minute / 60,
    "ISP": lambda p: p.number,
    "PERIODID": lambda p: p.number,
}


@pytest.mark.parametrize("header", CLOCKS)
def test_a_column_that_repeats_the_time_is_no_quantity(read, header):
    def row(p):
        return f"{p.start:%F %R},{CLOCKS[header](p)}"

    assert read(f"Time,{header}", row, minutes=15) == (True, [])
    assert "like a counter" in read("Time,Other", row, minutes=15)[1][0]


def test_a_quantity_that_is_on_or_off_is_no_clock(calibrated):
    rows = [(f"2024-07-14 {h:02}:00", 1000 + h**2, 200 + 300 * (h // 3 % 2)) for h in range(24)]
    load = "\n".join(["Time,Import,Day", *(",".join(map(str, row)) for row in rows)])
    game = calibrated(load, "date,price\n2024-07-14,30", keep_observed=True, quantity_scale=1)
    assert observed(game, "quantity") == [a + b for _, a, b in rows]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("End Hour,End Minute", lambda p: f"{p.end:%F},{p.end.hour},{p.end.minute}"),
        ("Hour Ending,Minute Ending", lambda p: f"{p.day},{p.hour},{p.end.minute}"),
    ],
)
def test_hours_and_minutes_may_be_ends(read, header, row):
    assert read(f"Date,{header}", row, minutes=15) == (True, [])


@pytest.mark.parametrize(
    ("header", "other"),
    [
        ("Quarter", lambda p: (p.day.month + 2) // 3),
        ("Period", lambda p: 24 * (p.day - datetime(2024, 6, 29).date()).days + p.hour),
        ("Peak Time", lambda p: f"{p.value % 24:02}:{p.value % 60:02}"),
    ],
)
@pytest.mark.parametrize("time", ["{0.start:%R}", "{0.hour}"])
def test_a_column_that_divides_no_hour_is_no_finer_time(read, time, header, other):
    table = f"Date,Hour,{header}", lambda p: f"{p.day},{time.format(p)},{other(p)}", "2024-06-29"
    assert read(*table, quantity_columns="Load") == (True, [])


def names_and_values(calibrated, load):
    price = "date,price\n2024-07-14,30\n2024-07-15,30\n2024-11-02,30\n2024-11-03,30"
    game = calibrated(load, price, keep_observed=True, quantity_scale=1, timezone=ZONE)
    return dict(zip((t.name[5:] for t in game.scenarios), observed(game, "quantity"), strict=True))


def test_an_empty_25th_hour_is_no_padding_on_its_own_day(calibrated):
    hours = [f"2024-11-03,{h},{100 + h}" for h in range(1, 25)]
    found = names_and_values(calibrated, "\n".join(["Date,Hour,Load", *hours, "2024-11-03,25,"]))
    assert (found["11-03T01:00 (2)"], found["11-03T22:00"]) == (103, 124)


def test_a_long_gap_within_a_day_is_no_midnight(calibrated):
    hours = [f"2024-07-15 {h:02}:00,{100 + h}" for h in (0, 1, 23)]
    found = names_and_values(calibrated, "\n".join(["Hour Ending,Load", *hours]))
    assert found == {"07-14T23:00": 100, "07-15T00:00": 101, "07-15T22:00": 123}


@pytest.mark.parametrize(("header", "form"), [("Hour", "{:02}00"), ("Hour,Minute", "{},0")])
def test_a_clock_that_shows_only_the_daytime(calibrated, header, form):
    rows = [f"2024-07-14,{form.format(h)},{100 + h}" for h in range(8, 20)]
    rows += ["2024-07-14,19,30,150"] * ("Minute" in header)
    found = names_and_values(calibrated, "\n".join([f"Date,{header},Load", *rows]))
    assert next(iter(found.items())) == ("07-14T08:00", 108)
