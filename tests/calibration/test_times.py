"""Any time step, clock and range, against sums and means that are worked out here."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import pyomo_mlfg as mlfg
from tests.calibration.exports import POWER, local_times, observed, power_year, smard
from tests.helpers import refusal

SPRING, AUTUMN = ("2025-03-29", "2025-04-01"), ("2025-10-25", "2025-10-28")


def table(times, header, values):
    return "\n".join(
        [header, *(f"{time},{value}" for time, value in zip(times, values, strict=True))]
    )


def ranges(times):
    ends = times + (times[1] - times[0])
    return [f"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}" for a, b in zip(times, ends, strict=True)]


#: Ways to write a price for each of some local times.
FORMS = {
    "smard": lambda t, p: smard(t, "Preis [€/MWh]", p),
    "offsets": lambda t, p: table(t, "time,price", p),
    "newest first": lambda t, p: table(t.tz_localize(None)[::-1], "time,price", p[::-1]),
    "ranges": lambda t, p: table(ranges(t), "MTU (CET/CEST),price", p),
    "utc": lambda t, p: table(t.tz_convert("UTC").strftime("%Y-%m-%dT%H:%MZ"), "time,price", p),
    "utc header": lambda t, p: table(ranges(t.tz_convert("UTC")), "MTU (UTC),price", p),
    "unix": lambda t, p: table([int(x.timestamp()) for x in t], "timestamp,price", p),
    "apart": lambda t, p: table(t.strftime("%d.%m.%Y,%H:%M"), "Datum,Anfang,price", p),
    "english": lambda t, p: table(t.strftime('"%b %d, %Y %I:%M %p"'), "Start date,price", p),
    "ends": lambda t, p: table(t.tz_localize(None) + (t[1] - t[0]), "Hour ending,price", p),
}


@pytest.mark.parametrize("days", [SPRING, AUTUMN])
@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("form", FORMS)
def test_each_hour_meets_its_own_price_across_a_change_of_the_clock(calibrated, days, step, form):
    hours, times = local_times(*days), local_times(*days, step)
    loads, prices = 100.0 + np.arange(len(hours)), 50.0 + np.arange(len(times))
    run = partial(
        calibrated,
        smard(hours, "Last", loads),
        FORMS[form](times, prices),
        keep_observed=True,
        quantity_scale=1,
    )
    if form in ("utc", "utc header", "unix"):
        assert "--timezone" in refusal(run)
        run = partial(run, timezone="Europe/Berlin")
    game = run()
    assert observed(game, "quantity") == loads.tolist()
    assert observed(game, "price") == prices.reshape(len(hours), -1).mean(axis=1).tolist()
    assert (
        observed(run(step="day"), "quantity") == pd.Series(loads).groupby(hours.date).sum().tolist()
    )


@pytest.mark.parametrize("days", [SPRING, AUTUMN])
def test_hours_that_are_numbered_through_the_day(calibrated, days):
    hours = local_times(*days)
    numbers, values = (
        pd.Series(hours.date).groupby(hours.date).cumcount() + 1,
        50.0 + np.arange(len(hours)),
    )
    counted = table(
        [f"{t:%F},{k}" for t, k in zip(hours, numbers, strict=True)], "date,hour,price", values
    )
    run = partial(calibrated, smard(hours, "Last", values), counted, keep_observed=True)
    assert "--timezone" in refusal(run)
    assert observed(run(timezone="Europe/Berlin"), "price") == values.tolist()


@pytest.mark.parametrize(
    ("unit", "step", "quantity", "weight"),
    [
        ("MWh", None, 8, 1),
        ("MWh", "hour", 32, 1),
        ("MWh", "day", 768, 1),
        ("MWh", "week", 5376, 1),
        ("MW", None, 8, 0.25),
        ("MW", "hour", 8, 1),
        ("MW", "day", 8, 1),
        ("GWh/d", "week", 8, 7),
    ],
)
def test_an_amount_is_added_up_and_a_rate_averaged(calibrated, unit, step, quantity, weight):
    times = local_times("2025-01-06", "2025-01-20", "15min")
    loads = smard(times, f"Last [{unit}]", [8] * len(times))
    game = calibrated(
        loads, "month,price\n2025-01,30", step=step, keep_observed=True, quantity_scale=1
    )
    assert {(t.observed_quantity, t.weight, t.observed_price) for t in game.scenarios} == {
        (quantity, weight, 30)
    }


@pytest.mark.parametrize(
    "months",
    [
        ["2025-01-01", "2025-02-01", "2025-03-01"],
        ["31.01.2025", "28.02.2025", "31.03.2025"],
        ["Jan 2025", "Feb 2025", "Mar 2025"],
        ["2025M01", "2025M02", "2025M03"],
        ["01.01.2025 - 31.01.2025", "01.02.2025 - 28.02.2025", "01.03.2025 - 31.03.2025"],
        ["01.01.2025 - 01.02.2025", "01.02.2025 - 01.03.2025", "01.03.2025 - 01.04.2025"],
    ],
)
def test_a_months_price_holds_for_all_its_days(calibrated, months):
    days, lines = pd.date_range("2025-01-01", "2025-03-31").date, []
    game = calibrated(
        table(days, "date,q", [1] * 90),
        table(months, "date,p", [1, 2, 3]),
        keep_observed=True,
        explain=lines.append,
    )
    assert observed(game, "price") == [1] * 31 + [2] * 28 + [3] * 31
    assert "The price of each month holds for all its days" in lines


@pytest.mark.parametrize(
    ("header", "weeks"),
    [
        ("date", ["2025-01-06", "2025-01-13"]),
        ("week", ["2025-W02", "2025-W03"]),
        ("week ending", ["2025-01-12", "2025-01-19"]),
        ("from,to", ["2025-01-06,2025-01-12", "2025-01-13,2025-01-19"]),
    ],
)
def test_a_week_takes_the_mean_price_of_its_days(calibrated, header, weeks):
    prices = table(pd.date_range("2025-01-01", "2025-01-31").date, "date,p", range(1, 32))
    game = calibrated(table(weeks, f"{header},q", [5, 6]), prices, keep_observed=True)
    assert observed(game, "price") == [9, 16]


def test_a_gas_day_begins_at_six(calibrated):
    days = "periodFrom,periodTo,value\n2025-01-13 06:00,2025-01-14 06:00,5"
    prices = table(pd.date_range("2025-01-13", periods=48, freq="h"), "time,p", range(48))
    assert observed(calibrated(days, prices, keep_observed=True), "price") == [17.5]


def test_a_midnight_in_utc_needs_the_markets_clock(calibrated):
    days = local_times(*SPRING, "D")
    run = partial(calibrated, FORMS["utc"](days, [1, 2, 3]), table(days.date, "date,p", [4, 5, 6]))
    assert "--timezone" in refusal(run)
    assert [t.name for t in run(timezone="Europe/Berlin").scenarios] == [*map(str, days.date)]
    assert "Did you mean 'Europe/Berlin'" in refusal(run, timezone="Europe/Berln")


def test_a_part_of_a_day_is_said_for_a_price_and_dropped_for_an_amount(calibrated):
    hours, lines = pd.date_range("2025-01-13", periods=27, freq="h"), []
    daily = "date,x\n2025-01-13,1\n2025-01-14,1"
    calibrated(daily, table(hours, "time,p", [5] * 27), explain=lines.append)
    assert any("2025-01-14 has only 3 hours" in line for line in lines)
    game = calibrated(table(hours, "time,q", [5] * 27), daily, step="day", explain=lines.append)
    assert [t.name for t in game.scenarios] == ["2025-01-13"]
    assert "Dropped 1 day, a part of the quantity is missing: 2025-01-14" in lines


def test_a_table_without_summer_time_is_not_joined_with_one_that_has_it(calibrated):
    local, plain = local_times(*SPRING), pd.date_range(*SPRING, freq="h")
    message = refusal(
        calibrated, smard(local, "q", [1] * len(local)), table(plain, "t,p", [1] * len(plain))
    )
    assert "2025-03-30 02:00" in message


def test_a_year_of_hours_goes_to_a_solved_game(cli, tmp_path):
    times, load, price = power_year()
    assert price.min() < 0
    (tmp_path / "q.csv").write_text(smard(times, "Netzlast [MWh]", load))
    (tmp_path / "p.csv").write_text(smard(times, "Deutschland/Luxemburg [€/MWh]", price))
    mlfg.save(mlfg.Game(**POWER), "base.json")
    run = cli(
        *[
            "calibrate",
            "--quantity",
            "q.csv",
            "--price",
            "p.csv",
            "--base",
            "base.json",
            "--quantity-scale",
            "1e-3",
            "--keep-observed",
            "--out",
            "year.json",
        ]
    )
    assert (run.status, run.err) == (0, "")
    game = mlfg.load("year.json")
    assert (observed(game, "price"), len(game.scenarios)) == (price.tolist(), 8760)
    assert float(game.demand_slope) == pytest.approx(price.mean() / (1e-4 * load.mean()))
    run = cli("solve", "year.json")
    assert (
        run.status,
        "hours at capacity" in run.out,
        f"{price.mean():.3f} observed" in run.out,
    ) == (0, True, True)


HOURS = pd.date_range("2025-01-13 06:00", periods=48, freq="h")
IN_UTC = HOURS - pd.Timedelta(hours=1)


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("HourUTC", IN_UTC),
        ("Time (EST)", HOURS - pd.Timedelta(hours=6)),
        ("Datum,von,Zeitzone von", IN_UTC.strftime("%d.%m.%Y,%H:%M,UTC")),
        ("Gas Day,Hour", [f"{t - pd.Timedelta(hours=6):%F},{t:%H:%M}" for t in HOURS]),
        ("Date,Time ending", [f"{t:%F},{(t.hour + 1) % 24:02}:00" for t in HOURS]),
        ("Date,Hours", [f"{t:%d-%m-%Y},{t.hour:02} - {(t.hour + 1) % 24:02}" for t in HOURS]),
        ("period", HOURS.strftime("%Y-%m-%dT%H")),
        ("Year,Month,Day,Hour", [f"{t.year},{t.month},{t.day},{t.hour}" for t in HOURS]),
    ],
)
def test_further_ways_to_name_an_hour(calibrated, header, times):
    prices = table(times, f"{header},p", range(30, 78))
    game = calibrated(
        table(HOURS, "time,q", [1] * 48), prices, timezone="Europe/Berlin", keep_observed=True
    )
    assert observed(game, "price") == [*range(30, 78)]


@pytest.mark.parametrize("days", [SPRING, AUTUMN])
def test_ends_as_the_clock_shows_them_and_numbered_half_hours(calibrated, days):
    hours, halves = local_times(*days), local_times(*days, "30min")
    ends = table(
        (hours + pd.Timedelta(hours=1)).tz_localize(None), "time ending,q", range(1, len(hours) + 1)
    )
    numbers = pd.Series(halves.date).groupby(halves.date).cumcount() + 1
    cells = [f"{t:%F},{k}" for t, k in zip(halves, numbers, strict=True)]
    prices = table(
        cells, "SETTLEMENT_DATE,SETTLEMENT_PERIOD,p", [1 + k // 2 for k in range(len(halves))]
    )
    game = calibrated(ends, prices, timezone="Europe/Berlin", keep_observed=True, quantity_scale=1)
    assert observed(game, "price") == observed(game, "quantity") == [*range(1, len(hours) + 1)]


@pytest.mark.parametrize(
    "prices",
    [
        "period,p\n2024-Q4,5\n2025-Q1,7",
        "period,p\n2024-S2,5\n2025-S1,7",
        "Year,p\n2024,5\n2025,7",
        "Year,Month,p\n2024,12,5\n2025,1,7",
        "Date,p\n2024-11-15,3\n2024-12-15,5\n2025-01-15,7",
    ],
)
def test_longer_periods(calibrated, prices):
    game = calibrated("date,q\n2024-12-31,1\n2025-01-01,1", prices, keep_observed=True)
    assert observed(game, "price") == [5, 7]


def test_weeks_that_are_labelled_by_their_last_day(calibrated, caplog):
    fridays = pd.date_range("2025-01-03", periods=3, freq="7D").date
    loads, prices = table(fridays, "week ending,q", [1] * 3), table(fridays, "date,p", [4, 5, 6])
    assert observed(calibrated(loads, prices, keep_observed=True), "price") == [4, 5, 6]
    daily = pd.Series(np.arange(1.0, 15), pd.date_range("2025-01-06", periods=14))
    game = mlfg.calibrate(daily.resample("W").sum(), daily, "gas-7", keep_observed=True)
    assert (observed(game, "price"), caplog.text) == ([4, 11], "")
    calibrated(table(daily.index, "date,q", daily), prices)
    assert "week ending" in caplog.text


@pytest.mark.parametrize(
    "header",
    ["LoadMW", "Demand (megawatts)", "Load [MWel]", "Gas (MMcfd)", "Barrels per Day", "value,unit"],
)
def test_further_ways_to_name_a_rate(calibrated, header):
    loads = table(HOURS[18:42], f"time,{header}", ["100,kWh/h" if "," in header else 100] * 24)
    game = calibrated(
        loads, "date,p\n2025-01-14,5", step="day", quantity_scale=1, keep_observed=True
    )
    assert observed(game, "quantity") == [100]


def test_hours_against_a_base_game_in_days_get_a_warning_at_any_scale(calibrated, caplog):
    calibrated(
        table(HOURS, "time,q [MWh]", [1] * 48),
        table(HOURS, "time,p", [5] * 48),
        "europe",
        quantity_scale=2.4e-5,
    )
    assert "Give --step day" in caplog.text
