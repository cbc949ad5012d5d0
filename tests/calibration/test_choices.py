"""Nothing is guessed between columns, sheets or rows, and what looks wrong is said."""

from functools import partial

import pandas as pd
import pytest

import pyomo_mlfg as mlfg
from tests.calibration.exports import PRICE, observed
from tests.helpers import refusal

DAYS = ["2023-01-12", "2023-01-13", "2023-02-01"]


def rows(header, *cells):
    return "\n".join([header, *(f"{day},{cell}" for day, cell in zip(DAYS, cells, strict=True))])


@pytest.mark.parametrize(
    "quantity",
    [
        rows("date,q,Stock (TWh),Full (%)", "1,150,60", "2,152,61", "3,153,62"),
        rows("date,q,North [MWh],South [GWh]", "1,150,60", "2,152,61", "3,153,62"),
        rows("date,q,Day-ahead Forecast", "1,1.1", "2,2.2", "3,2.7"),
        rows("date,q,temperature", "1,3.5", "2,1.5", "3,-4.5"),
        rows("date,q,b,both,other", "1,5,6,40", "2,7,9,41", "3,8,11,47"),
        rows("date,q,b,Germany", "1,50.1,51.2", "2,62.3,64.3", "3,43.3,46.2"),
        rows("date,q,q_fcst", "1,1.1", "2,2.2", "3,2.7"),
        rows("date,q,Actual", "1,1.1", "2,2.2", "3,2.7"),
        rows("date,q,Technical Capacity", "1,9", "2,9", "3,9"),
        rows("date,q,Gesamt", "1,50", "2,70", "3,80"),
    ],
)
def test_columns_that_cannot_be_added_are_refused_by_name(calibrated, quantity):
    message = refusal(calibrated, quantity)
    assert all(f"'{name}'" in message for name in quantity.split("\n")[0].split(",")[1:])
    assert "--quantity-column" in message
    game = calibrated(quantity, quantity_columns=["q"], quantity_scale=1, keep_observed=True)
    assert observed(game, "quantity") == [1, 2, 3]


@pytest.mark.parametrize(
    "header",
    [
        "Consumption (North),Consumption (South)",
        "Total H,Total L",
        "a [MWh],b (mwh)",
        "Homes,Temperature-dependent industry",
    ],
)
def test_parts_are_still_added(calibrated, header):
    game = calibrated(
        rows(f"date,{header}", "1,5", "2,7", "3,8"), quantity_scale=1, keep_observed=True
    )
    assert observed(game, "quantity") == [6, 9, 11]


def test_date_columns_that_disagree(calibrated):
    quantity = "Published,Gas day,q\n2023-01-13,2023-01-12,1\n2023-01-14,2023-01-13,2"
    assert "'Published', 'Gas day' hold different dates" in refusal(calibrated, quantity)
    for option in ("date_column", "quantity_date_column"):
        assert [t.name for t in calibrated(quantity, **{option: "gas day"}).scenarios] == DAYS[:2]
    assert "the price table does not have" in refusal(
        calibrated, quantity, price_date_column="Gas day"
    )
    assert "no table has" in refusal(calibrated, date_column="Gas day")


def test_date_columns_that_agree_need_no_option(calibrated):
    quantity = rows(
        "date,stamp,month,exported,q", *(f"{day} 06:00,{day[:7]},2024-01-01,1" for day in DAYS)
    )
    assert [t.name for t in calibrated(quantity).scenarios] == DAYS


def test_a_long_table_gives_both_series(calibrated):
    long = rows("date,item,value", "load,1", "load,2", "load,3")
    long += rows("", "spot,20", "spot,30", "spot,40")
    assert "--where 'item=load'" in refusal(calibrated, long)
    assert observed(calibrated(price=long, where=["item=Spot"], keep_observed=True), "price") == [
        20,
        30,
        40,
    ]
    game = calibrated(
        long, long, quantity_where={"item": "load"}, price_where={"item": "spot"}, quantity_scale=1
    )
    assert game.demand_slope == 150
    assert "Did you mean 'spot'" in refusal(calibrated, price=long, where={"item": "spott"})
    assert "no table has" in refusal(calibrated, where={"item": "spot"})
    assert "COLUMN=VALUE" in refusal(calibrated, where=["item"])


def test_sheets(tmp_path):
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as writer:
        for name, values in (("Load", [1, 2, 3]), ("Spot", [20, 30, 40])):
            pd.DataFrame({"date": DAYS, "value": values}).to_excel(
                writer, sheet_name=name, index=False
            )
    prices = pd.Series([20, 30, 40], pd.to_datetime(DAYS))
    run = partial(mlfg.calibrate, book, base="gas-7")
    assert "--sheet" in refusal(run, prices)
    assert run(prices, sheet="load").demand_slope == 150
    assert run(book, quantity_sheet="Load", price_sheet="Spot").demand_slope == 150
    assert "'Lod'" in refusal(run, prices, sheet="Lod")
    assert "no table has" in refusal(mlfg.calibrate, prices, prices * 2, "gas-7", sheet="Load")


def test_the_forms_of_pandas_and_fred(calibrated):
    game = calibrated(rows(",0", 1, 2, 3), rows("DATE,X", 3.25, ".", 2.95), keep_observed=True)
    assert observed(game, "price") == [3.25, 2.95]


def week(header, *values):
    return "\n".join([f"date,{header}", *(f"2023-01-{12 + k},{x}" for k, x in enumerate(values))])


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"price": week("p", 0, 11, 10, 12, 10)}, "the price is 0 in row 2"),
        ({"price": week("p", 11, 10, 0.98, 12, 10)}, "in row 4 (0.98)"),
        ({"quantity": week("a,b", "9,5", "8,5", "9,5", "9,52", "9,5")}, "'b' is about ten times"),
        ({"quantity": week("q [kWh]", 5, 5, 5, 5, 5)}, "says kWh, but the base game is in TWh"),
        ({"quantity": week("q [MW]", 5, 5, 5, 5, 5)}, "--quantity-scale 2.4e-05"),
        ({"price": week("p [ct/kWh]", 5, 5, 5, 5, 5)}, "--price-scale 10"),
        ({"price": week("p ($/MMBtu)", 5, 5, 5, 5, 5)}, "says $/MMBtu"),
        ({"price": week("p", 5, 5)}, "only 2 of 5 days"),
        ({"price": week("p [EUR/MWh]", 20, 3, 0, -4, 9)}, None),
    ],
)
def test_what_looks_wrong_is_said(calibrated, caplog, tables, words):
    calibrated(
        **{"quantity": week("q [MWh]", 5, 6, 5, 6, 5), "price": week("p", 9, 8, 9, 8, 9)} | tables
    )
    assert [words in record.message for record in caplog.records] == [True] * bool(words)


def test_a_small_slope_is_printed_with_its_digits(calibrated):
    calibrated(price=PRICE, quantity_scale=1e3, explain=(lines := []).append)
    assert any("demand slope 1.5e-07" in line for line in lines)


@pytest.mark.parametrize("other", ["SPOT", "spot."])
def test_rows_that_are_spelt_another_way_are_named(calibrated, caplog, other):
    long = rows("date,item,value", f"{other},20", "spot,30", "spot,40")
    game = calibrated(price=long, where=["item=spot"], keep_observed=True)
    assert observed(game, "price") == [30, 40]
    assert f"Rows with '{other}' are left out" in caplog.text


def test_tabs_between_quoted_cells(calibrated):
    lines = rows("date,price", 20, 30, 40).split("\n")
    quoted = "\n".join('"' + line.replace(",", '"\t"') + '"' for line in lines)
    assert observed(calibrated(price=quoted, keep_observed=True), "price") == [20, 30, 40]


def test_a_chosen_date_column_with_nothing_below_it(calibrated):
    header = "Applicable At,Applicable For,Data Item,Value\n"
    assert "no rows" in refusal(calibrated, header, date_column="Applicable For")
