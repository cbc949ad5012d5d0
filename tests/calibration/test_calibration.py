import datetime

import pandas as pd
import pytest

import pyomo_mlfg as mlfg
from tests.calibration.exports import PRICE, QUANTITY
from tests.helpers import ROOT, refusal

# Mean quantity 2 and mean price 30, so b = 150.
INTERCEPTS = {"2023-01-12": 169.5, "2023-01-13": 330.25, "2023-02-01": 490.25}


def intercepts(game):
    return {scenario.name: float(scenario.intercept) for scenario in game.scenarios}


def test_the_formula_of_section_6_1(calibrated):
    game = calibrated()
    assert (game.demand_slope, intercepts(game)) == (150, INTERCEPTS)
    assert (game.firms, game.nodes) == (mlfg.load("gas-7").firms, mlfg.load("gas-7").nodes)
    assert calibrated(elasticity=-0.2, price_scale=10).demand_slope == 750


@pytest.mark.parametrize(
    "quantity",
    [
        "Gastag;H-Gas;L-Gas;Status\n02.02.2023;5;;vorläufig\n01.02.2023;2.998.500;1.500;final\n13.01.2023;1.500.000;500.000;final\n12.01.2023;750.000;250.000;final".encode(
            "cp1252"
        ),
        'Demand report\n\nDay, H , L\n,MWh,MWh\n1/12/2023,"750,000","250,000"\n\n'
        '1/13/2023,"1,500,000","500,000"\n2/1/2023,"2,998,500","1,500"\nTotal,5248500,751500\n',
        "day\tH\tL\r\n12/01/23\t750 000\t250 000\r\n13/01/23\t1 500 000\t500 000\r\n"
        "01/02/23\t2 998 500\t1 500\r\n".encode("utf-16"),
        ",date,H,L\n0,2023-01-12 06:00:00+01:00,7.5e5,250000.0\n1,2023-01-13 "
        "06:00:00+01:00,1500000,500000\n2,2023-02-01 06:00:00+01:00,2998500,1500\n",
        "Datum;Menge\nDo, 12. Jan 2023;1'000'000\nFr, 13. Jan 2023;2'000'000\nMi, 1. Februar "
        "2023;3'000'000\nQuelle: Betreiber\n",
        "Export;v2\nFrom;12.01.2023\n\nDatum;Menge\ndd.mm.yyyy;MWh\n12.01.2023;1000000\n"
        "13.01.2023;2000000\n01.02.2023;3000000\n",
        "date,all\n44938,1000000\n44939,2000000\n44958,3000000\n",
        "date,all\n20230112,1000000\n20230113,2000000\n20230201,3000000\n",
    ],
    ids=range(8),
)
def test_quantities_as_operators_export_them(calibrated, quantity):
    assert intercepts(calibrated(quantity)) == INTERCEPTS


@pytest.mark.parametrize(
    "price",
    [
        "Tag;Kauf;Index (EUR/MWh)\n12.01.2023;n/a;19,500\n13.01.2023;1,000;30,250\n"
        "01.02.2023;n/a;40,250",
        "Tag;Index (EUR/MWh);Portion\ufffdof costs\n12.01.2023;19.500;0.0000\n"
        "13.01.2023;30.250;\n01.02.2023;40.250;0.1798",
        "date,INDEX  (eur/mwh)\nJan 12 2023,€19.50\nJan 13 2023,€30.25\nFeb 1 2023,€40.25",
    ],
)
def test_prices_as_operators_export_them(calibrated, price):
    assert intercepts(calibrated(price=price, price_column="Index (EUR/MWh)")) == INTERCEPTS


def test_a_few_cells_that_a_spreadsheet_damaged_do_not_outvote_the_rest(calibrated):
    rows = [
        f"{day}.03.2023;1.000;0.0000;{'1.400.000' if day == 13 else '187.090'}"
        for day in range(10, 31)
    ]
    price = (
        "day;index;share;other\n12.01.2023;19.500;;\n13.01.2023;30.250;;\n01.02.2023;40.250;;\n"
        + "\n".join(rows)
    )
    assert intercepts(calibrated(price=price, price_column="index")) == INTERCEPTS


def test_one_table_for_both_as_a_workbook_or_a_frame(tmp_path):
    frame = pd.DataFrame(
        {"H": [1, 2, 3], "EUR": [19.5, 30.25, 40.25]}, index=pd.to_datetime(list(INTERCEPTS))
    )
    frame.to_excel(tmp_path / "both.xlsx", startrow=2)
    for source in (frame, tmp_path / "both.xlsx"):
        assert intercepts(mlfg.calibrate(source, source, "gas-7", price_column="eur")) == INTERCEPTS
        assert (
            intercepts(mlfg.calibrate(source, source, "gas-7", quantity_columns=["H"]))
            == INTERCEPTS
        )
        assert "--price-column" in refusal(mlfg.calibrate, source, source, "gas-7")


@pytest.mark.parametrize(
    ("tables", "words", "remedy"),
    [
        (
            {"price": "date,price\n01/02/2023,5\n02/02/2023,6"},
            "--date-order dmy or mdy",
            {"date_order": "dmy"},
        ),
        (
            {"price": "date;price\n12.01.2023;19.500\n13.01.2023;30.250"},
            "--decimal",
            {"decimal": "."},
        ),
        ({"price": QUANTITY}, "--price-column", {"price_column": "H", "quantity_columns": ["L"]}),
        (
            {"quantity": "date,H,L,Sum\n2023-01-12,1,2,3\n2023-01-13,2,5,7"},
            "'Sum' is the total",
            {"quantity_columns": ["H", "L"]},
        ),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(calibrated, tables, words, remedy):
    assert words in refusal(calibrated, **tables)
    assert calibrated(**tables, **remedy).scenarios


@pytest.mark.parametrize(
    ("price", "words"),
    [
        (
            PRICE + "2023-01-13,7",
            "row 5, column 'date' has '2023-01-13', which repeats the date of row 3",
        ),
        (PRICE.replace("30.25", "closed"), "row 3, column 'price' has 'closed'"),
        (PRICE.replace("01-12", "02-30"), "row 2, column 'date' has '2023-02-30'"),
        (PRICE.replace("2023-02-01", ""), "row 4, column 'date'"),
        (PRICE.replace("2023", "2024"), "No day has both"),
        (PRICE.replace("date,price\n", ""), "no header"),
    ],
)
def test_faults_are_reported_with_their_row(calibrated, price, words):
    assert words in refusal(calibrated, price=price)


def test_the_account_lists_dropped_days_and_an_empty_cell_is_never_zero(calibrated):
    lines = []
    game = calibrated(
        QUANTITY + "2023-02-02,1,\n2023-02-03,1,1\n",
        PRICE + "2023-02-02,9\n",
        start=datetime.date(2023, 1, 13),
        explain=lines.append,
    )
    assert list(intercepts(game)) == ["2023-01-13", "2023-02-01"]
    for line in (
        "outside the period: 2023-01-12",
        "a quantity cell is empty: 2023-02-02",
        "not in the price table: 2023-02-03",
    ):
        assert f"Dropped 1 day, {line}" in lines


def test_reduction_keeps_the_weight_the_mean_and_the_peak():
    year = [ROOT / "data/year" / name for name in ("demand.csv", "prices.csv", "suppliers.json")]
    full, reduced = (
        mlfg.calibrate(*year, quantity_scale=1e-6, scenarios=count) for count in (None, 12)
    )
    assert len(reduced.scenarios) == 12
    assert sum(t.weight for t in reduced.scenarios) == len(full.scenarios) == 363
    assert float(sum(t.weight * t.intercept for t in reduced.scenarios)) == pytest.approx(
        sum(intercepts(full).values())
    )
    assert reduced.scenarios[-1] == max(full.scenarios, key=lambda t: t.intercept)
