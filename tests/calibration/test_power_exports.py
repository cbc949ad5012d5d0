"""Made-up tables in the forms of power markets: ends, numbers, marks, gaps, units and clocks."""

from datetime import timedelta, tzinfo
from functools import partial

import numpy as np
import pandas as pd
import pytest
import pytz
from dateutil import tz

import pyomo_mlfg as mlfg
from tests.calibration.exports import local_times, observed
from tests.helpers import refusal

SPRING, AUTUMN = ("2025-03-29", "2025-04-01"), ("2025-10-25", "2025-10-28")
DAYS = ("2025-05-13", "2025-05-16")
DAILY = "date,price\n2025-05-13,30\n2025-05-14,60\n2025-05-15,90"


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def rising(times, first=100.0):
    return (first + np.arange(len(times))).tolist()


def shown(times):
    return times.strftime("%Y-%m-%d %H:%M")


@pytest.fixture
def run(calibrated):
    def kept(*tables, **options):
        lines = []
        game = calibrated(
            *tables, keep_observed=True, quantity_scale=1, explain=lines.append, **options
        )
        kept.warnings = [x for x in lines if x.startswith("Warning") and "-scale" not in x]
        return observed(game, "quantity"), observed(game, "price")

    return kept


@pytest.mark.parametrize("options", [{"stamps": "end"}, {"quantity_stamps": "end"}])
def test_times_that_look_like_ends_get_a_warning_until_an_option_settles_them(run, options):
    ends = local_times(*DAYS, "30min") + timedelta(minutes=30)
    load = table("SETTLEMENTDATE,demand (MW)", shown(ends), np.repeat([10, 20, 30], 48))
    run(load, DAILY, step="day")
    assert len(run.warnings) == 1
    assert "--stamps end" in run.warnings[0]
    assert run(load, DAILY, step="day", **options) == ([10, 20, 30], [30, 60, 90])
    assert not run.warnings
    late, _ = run(load, DAILY, step="day", stamps="end", quantity_stamps="start")
    assert late[1] == pytest.approx((10 + 47 * 20) / 48)
    assert not run.warnings


def test_stamps_leave_ranges_and_numbered_periods_as_they_are(run):
    hours = local_times(*DAYS)
    days, loads = hours.strftime("%Y-%m-%d"), rising(hours)
    for header, parts in (
        ("hour", hours.hour + 1),
        ("time", [f"{h:02} - {(h + 1) % 24:02}" for h in hours.hour]),
    ):
        load = table(f"date,{header},MWh", days, parts, loads)
        assert run(load, DAILY, stamps="end") == (loads, np.repeat([30, 60, 90], 24).tolist())


def test_gas_days_and_months_may_be_stamped_with_their_ends(run):
    load = "time,MWh\n2025-05-14 06:00,1\n2025-05-15 06:00,2\n2025-05-16 06:00,3"
    assert run(load, DAILY, stamps="end") == ([1, 2, 3], [30, 60, 90])
    load, price = "date,MWh\n2025-02-01,1\n2025-03-01,2", "month,price\n2025-01,30\n2025-02,60"
    assert run(load, price, quantity_stamps="end") == ([1, 2], [30, 60])


@pytest.mark.parametrize("step", ["h", "30min", "15min", "5min"])
@pytest.mark.parametrize("days", [DAYS, SPRING, AUTUMN])
def test_periods_are_numbered_under_any_header(run, step, days):
    times = local_times(*days, step)
    numbers = pd.Series(times).groupby(times.date).cumcount() + 1
    load = table("Fecha,Tramo,MWh", times.strftime("%d/%m/%Y"), numbers, rising(times))
    price = table("time,price", times, rising(times, 20))
    assert "--period-column 'Tramo'" in refusal(run, load, price, quantity_columns="MWh")
    for option in ("period_column", "quantity_period_column"):
        found = run(load, price, timezone="Europe/Berlin", **{option: "tramo"})
        assert found == (rising(times), rising(times, 20))


@pytest.mark.parametrize(
    ("row", "options", "words"),
    [
        ("2025-05-13,2,5", {"period_column": "Trame"}, "no table has"),
        ("2025-05-13,2,5", {"period_column": "Tramo"}, "numbers 2 periods a day"),
        ("2025-05-13,noon,5", {"period_column": "Tramo"}, "numbers no period"),
        ("2025-05-13 01:00,2,5", {"period_column": "Tramo"}, "has times of day already"),
        ("2025-05-14,2,5", {"price_stamps": "middle"}, "(price_stamps=) is 'middle'"),
        ("2025-05-14,2,5", {"price_timezone": "Berlin"}, "--price-timezone"),
        ("2025-05-14,2,5", {"quantity_unit": "Megawat"}, "no known unit"),
        ("2025-05-14,2,5", {"quantity_unit": "EUR/MWh"}, "no known unit"),
        ("2025-05-14,2,5", {"quantity_unit": "MW"}, "are in MWh, but --quantity-unit says MW"),
    ],
)
def test_options_that_do_not_fit_are_refused(run, row, options, words):
    load = f"Fecha,Tramo,MWh\n2025-05-13,1,4\n{row}"
    assert words in refusal(run, load, DAILY, quantity_columns="MWh", **options)


#: A header, how the hour from 02:00 is written the first and the second time, and the others.
MARKS = [
    ("time", "{day} 02:00", "{day} 02:00 DST", "{day} {h:02}:00"),
    ("time", "{day} 02:00", "{day} 02:00*", "{day} {h:02}:00"),
    ("time", "{day} 02:00", "{day} 02:00 (2)", "{day} {h:02}:00"),
    ("time", "{day} 2A:00", "{day} 2B:00", "{day} {h}:00"),
    ("date,time", "{day},02:00 A", "{day},02:00 B", "{day},{h:02}:00"),
    ("date,time", "{day},02 - 03A", "{day},02 - 03B", "{day},{h:02} - {n:02}"),
    ("date,hour", "{day},3A", "{day},3B", "{day},{n}"),
    ("date,hour", "{day},03", "{day},03X", "{day},{n:02}"),
]


@pytest.mark.parametrize(("header", "first", "second", "usual"), MARKS)
def test_the_repeated_hour_may_be_marked(run, header, first, second, usual):
    hours = local_times(*AUTUMN)
    forms = [usual] * 26 + [first, second] + [usual] * 45
    cells = [
        f.format(day=t.date(), h=t.hour, n=t.hour + 1) for f, t in zip(forms, hours, strict=True)
    ]
    load, price = (
        table(f"{header},MWh", cells, rising(hours)),
        table("time,price", hours, rising(hours, 20)),
    )
    assert run(load, price) == (rising(hours), rising(hours, 20))


@pytest.mark.parametrize("days", [DAYS, SPRING, AUTUMN])
@pytest.mark.parametrize(("every", "place"), [(2, 0), (2, 1), (4, 0), (4, 3)])
@pytest.mark.parametrize("stamps", ["start", "end", "numbers"])
def test_rows_may_be_finer_than_their_values(run, days, every, place, stamps):
    times, hours = local_times(*days, "15min"), local_times(*days)
    cells = [100 + k // 4 if k % every == place else "" for k in range(len(times))]
    if stamps == "numbers":
        numbers = pd.Series(times).groupby(times.date).cumcount() + 1
        load = table("date,period,MW", times.date, numbers, cells)
    else:
        moved = times + timedelta(minutes=15 * (stamps == "end"))
        load = table(f"{stamps},MW", shown(moved), cells)
    price = table("time,price", hours, rising(hours, 20))
    found = run(load, price, step="hour", timezone="Europe/Berlin")
    assert found == (rising(hours), rising(hours, 20))


def test_a_price_in_the_first_hour_of_each_day_is_that_of_the_day(run):
    hours = local_times("2025-05-12", "2025-05-17")
    cells = ["" if t.hour else t.day for t in hours]
    both = table("time,MWh,price", shown(hours), rising(hours), cells)
    assert run(both, both, price_column="price") == (rising(hours), hours.day.tolist())


def test_a_value_that_is_missing_among_sparse_ones_stays_missing(run):
    times = local_times(*DAYS, "30min")
    cells = ["" if k % 2 or k == 10 else 100 + k // 2 for k in range(len(times))]
    found, _ = run(table("time,MWh", shown(times), cells), DAILY)
    assert found == [100 + k for k in range(72) if k != 5]


def test_parts_of_a_day_in_no_known_unit_are_not_added_without_a_word(run):
    times = local_times(*DAYS, "30min")
    load = table("time,ND", shown(times), [10, 30] * 72)
    assert run(load, DAILY, step="hour")[0] == [40] * 72
    assert len(run.warnings) == 1
    assert "--quantity-unit MW" in run.warnings[0]
    for unit, right in (("MW", 20), ("t/h", 20), ("MWh", 40)):
        assert run(load, DAILY, step="hour", quantity_unit=unit)[0] == [right] * 72
        assert not run.warnings
    assert run(load, DAILY)[0] == [10, 30] * 72
    assert not run.warnings


@pytest.mark.parametrize("days", [SPRING, AUTUMN])
def test_each_table_may_have_its_own_clock(run, days):
    hours = local_times(*days)
    load = table("time,MWh", shown(hours.tz_convert("Europe/Helsinki")), rising(hours))
    price = table("time,price", shown(hours), rising(hours, 20))
    both = partial(run, load, price, price_timezone="Europe/Berlin")
    assert "another does not say" in refusal(both)
    for option in ("timezone", "quantity_timezone"):
        assert both(**{option: "Europe/Helsinki"}) == (rising(hours), rising(hours, 20))


def test_days_on_another_clock_begin_at_its_midnight(run):
    hours = local_times(*DAYS).tz_convert("Europe/Helsinki")
    clocks = {"timezone": "Europe/Helsinki", "price_timezone": "Europe/Berlin"}
    _, prices = run(table("time,MWh", shown(hours), rising(hours)), DAILY, **clocks)
    assert prices == np.repeat([30, 60, 90], 24).tolist()
    assert run(DAILY.replace("price", "MWh"), DAILY, **clocks) == ([30, 60, 90], [30, 60, 90])


@pytest.mark.parametrize("days", [SPRING, AUTUMN])
@pytest.mark.parametrize("zone", [pytz.timezone("Europe/Berlin"), tz.gettz("Europe/Berlin")])
def test_the_zones_of_other_libraries_give_what_their_names_give(days, zone):
    hours = local_times(*days)
    load = pd.Series(rising(hours), hours.tz_localize(None), name="MWh")
    price = pd.Series(rising(hours, 20), hours.tz_convert("UTC"), name="price")
    for step in ("hour", "day"):
        game = partial(mlfg.calibrate, load, price, "gas-7", step=step, keep_observed=True)
        assert game(timezone=zone).to_dict() == game(timezone="Europe/Berlin").to_dict()


def test_a_zone_needs_no_more_than_an_offset(run):
    class Summer(tzinfo):
        def utcoffset(self, time):
            return timedelta(hours=2)

    hours = local_times(*DAYS).tz_convert("UTC")
    load = table("time,MW", hours, np.repeat([10, 20, 30], 24))
    assert run(load, DAILY, step="day", timezone=Summer()) == ([10, 20, 30], [30, 60, 90])
    assert "no known zone" in refusal(run, load, DAILY, timezone=tzinfo())


def zones(count, seed):
    random, hours = np.random.default_rng(seed), local_times("2025-05-13", "2025-05-23")
    shape = 1 + np.sin(np.pi * np.array(hours.hour) / 24)[:, None] ** 2
    values = shape * random.uniform(50, 900, count) * random.normal(1, 0.03, (len(hours), count))
    return pd.DataFrame(values.round(1), hours, [f"z{k} MWh" for k in range(count)]), random


@pytest.mark.parametrize("count", [3, 11, 14, 60])
@pytest.mark.parametrize("kind", ["all", "beside", "scattered"])
@pytest.mark.parametrize("odd", [1, 1.02, 3])
def test_a_total_is_noticed_among_any_number_of_columns(count, kind, odd):
    loads, random = zones(count, count)
    some = max(2, count // 3)
    chosen = {
        "all": range(count),
        "beside": range(some),
        "scattered": random.choice(count, some, False),
    }
    total = loads.iloc[:, list(chosen[kind])].sum(axis=1).round(1)
    total.iloc[random.choice(len(total), 8)] *= odd
    loads.insert(some, "grid MWh", total.round(1))
    price = pd.Series(30.0, loads.index, name="price")
    assert "'grid MWh' is the total" in refusal(mlfg.calibrate, loads, price, "gas-7")


@pytest.mark.parametrize("count", [3, 11, 14, 60])
def test_columns_of_one_shape_are_not_taken_for_totals(count):
    loads, _ = zones(count, count)
    price = pd.Series(30.0, loads.index, name="price")
    game = mlfg.calibrate(loads, price, "gas-7", keep_observed=True)
    assert observed(game, "quantity") == pytest.approx(loads.sum(axis=1).tolist())


def test_a_row_of_dashes_for_units_is_no_header(run):
    load = "Fecha,Demanda,Zona\n-,[MWh],-\n2025-05-13,4,a\n2025-05-14,5,a"
    assert run(load, DAILY, quantity_columns="Demanda") == ([4, 5], [30, 60])


@pytest.mark.parametrize("header", ["HOURENDING", "INTERVALENDTIME", "periodend", "ENDTIME"])
def test_a_header_of_one_word_may_say_that_times_are_ends(run, header):
    hours = local_times(*DAYS)[6:]
    load = table(f"{header},MWh", shown(hours + timedelta(hours=1)), rising(hours))
    price = table("time,price", shown(hours), rising(hours, 20))
    assert run(load, price) == (rising(hours), rising(hours, 20))


def test_an_identifier_is_not_added_in_silence(run):
    hours = local_times(*DAYS)
    load = partial(table, "time,{},Load", shown(hours), [61757] * 72, rising(hours))
    for header in ("PTID", "pnode_id", "Location ID", "datasetId"):
        assert "an identifier" in refusal(run, load().format(header), DAILY)
    run(load().format("RUNNO"), DAILY)
    assert "'RUNNO' is 61757 in every row" in run.warnings[0]
    run(load().format("RUNNO"), DAILY, quantity_columns=["RUNNO", "Load"])
    assert not run.warnings


@pytest.mark.parametrize("written", ['"61,757.0"', "61 757", '"61757,0"'])
def test_nor_is_one_with_marks_between_its_digits(run, written):
    hours = local_times(*DAYS)
    run(table("time,RUNNO,Load", shown(hours), [written] * 72, rising(hours)), DAILY)
    assert "'RUNNO' is 61757 in every row" in run.warnings[0]


@pytest.mark.parametrize(
    ("header", "step", "count"), [("period", "15min", 60), ("hour", "30min", 30)]
)
def test_a_part_of_a_day_is_read_by_how_far_its_periods_count(run, header, step, count):
    times = local_times(*DAYS, step)[:count]
    load = table(f"date,{header},MWh", times.date, range(1, count + 1), rising(times))
    price = table("time,price", shown(times), rising(times, 20))
    assert run(load, price) == (rising(times), rising(times, 20))


@pytest.mark.parametrize(
    ("header", "late"),
    [("Interval ending", 1), ("HOUR_ENDING", 1), ("IntervalStart", 0), ("MTU", 0)],
)
def test_a_row_of_units_and_day_numbers_under_the_headers_of_power_markets(run, header, late):
    hours = pd.date_range("2025-05-13", periods=48, freq="h")
    stamps, head = hours + pd.Timedelta(hours=late), f"{header},load [MWh]"
    expected = run(table("time,load [MWh]", shown(hours), rising(hours)), DAILY)
    assert run(table(f"{head}\n,€", shown(stamps), rising(hours)), DAILY) == expected
    numbers = (stamps - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    assert run(table(head, numbers, rising(hours)), DAILY) == expected


@pytest.mark.parametrize("header", ["settlementPeriod", "hour", "HOURENDING", "Interval", "SP"])
def test_a_period_number_beside_the_times_is_no_quantity(run, header):
    times = local_times(*DAYS, "h")
    load = rising(times, 1000.5)
    numbered = table(f"time,{header},load", shown(times), times.hour + 1, load)
    assert run(numbered, DAILY, quantity_unit="MWh", step="hour")[0] == load


def test_a_small_quantity_with_hour_in_its_name_is_no_period_number(run):
    times = local_times(*DAYS, "h")
    small = np.random.default_rng(0).integers(1, 24, len(times))
    both = table(
        "time,peak hour plants [MWh],others [MWh]", shown(times), small, rising(times, 1000.5)
    )
    assert run(both, DAILY, step="hour")[0] == (small + rising(times, 1000.5)).tolist()


@pytest.mark.parametrize(
    "code", [lambda k: k + 1, lambda k: 4711 + k // 30, lambda k: 1 + k % 2, lambda k: k % 3]
)
def test_a_column_like_a_counter_or_a_code_is_not_added_in_silence(run, code):
    times = local_times(*DAYS, "h")
    steps = np.arange(len(times))
    run(table("time,record,value", shown(times), code(steps), 1000 + 7 * steps), DAILY, step="hour")
    assert "'record' is like a counter or a code" in run.warnings[0]


@pytest.mark.parametrize("header", ["ENDDATETIME", "HourEnded", "HOURENDED", "Zeitende", "Sluttid"])
def test_further_headers_of_ends(run, header):
    times = local_times(*DAYS, "h")
    ends = shown(times + pd.Timedelta(hours=1))
    price = table("time,price", shown(times), rising(times, 20))
    found = run(table(f"{header},MWh", ends, rising(times)), price)
    assert found == (rising(times), rising(times, 20))


@pytest.mark.parametrize("is_dated_by_its_end", [True, False])
def test_the_hour_that_ends_at_0_is_the_last_of_a_day(run, is_dated_by_its_end):
    times = local_times(*DAYS, "h")
    ends = times + pd.Timedelta(hours=1)
    days = (ends if is_dated_by_its_end else times).date
    load = table("date,HourEnding,MWh", days, ends.hour, rising(times))
    price = table("time,price", shown(times), rising(times, 20))
    assert run(load, price) == (rising(times), rising(times, 20))


def test_a_trading_day_of_unnamed_ends_gets_a_warning(run):
    ends = pd.date_range("2025-05-13 04:05", "2025-05-14 04:00", freq="5min")
    run(table("time,MW", shown(ends), rising(ends)), DAILY, step="hour")
    assert any("from 04:05 to 04:00" in warning for warning in run.warnings)


@pytest.mark.parametrize("days", [DAYS, SPRING, AUTUMN])
def test_numbered_quarters_within_numbered_hours(run, days):
    hours, times = local_times(*days, "h"), local_times(*days, "15min")
    header = "DeliveryDate,DeliveryHour,DeliveryInterval,Price"
    price = table(header, times.date, times.hour + 1, times.minute // 15 + 1, rising(times, 20))
    load = table("time,MWh", shown(hours), rising(hours))
    means = (21.5 + 4 * np.arange(len(hours))).tolist()
    assert run(load, price, timezone="Europe/Berlin") == (rising(hours), means)
