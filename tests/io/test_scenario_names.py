"""The rows of a profile table meet their scenarios, however a spreadsheet spelt the dates."""

import pytest

import pyomo_mlfg as mlfg
from tests.helpers import refusal

DAYS = ["2025-01-02", "2025-01-15"]
SPELLINGS = [
    DAYS,
    ["02/01/2025", "15/01/2025"],
    ["1/2/2025", "1/15/2025"],
    ["02.01.2025", "15.01.2025"],
    ["2 Jan 2025", "15 Jan 2025"],
    ["2025/1/2", "2025/1/15"],
]


@pytest.fixture
def shares(tmp_path):
    def read(scenarios, rows):
        tables = {
            "game": ["field,value", "format,pyomo-mlfg/2", "demand_slope,10"],
            "nodes": ["name,price", "A,10"],
            "firms": ["name,cost,node", "north,11,A"],
            "scenarios": ["name,intercept", *(f"{name},120" for name in scenarios)],
            "availability": ["scenario,north", *(f"{r},0.{k + 1}" for k, r in enumerate(rows))],
        }
        for name, lines in tables.items():
            (tmp_path / f"{name}.csv").write_text("\n".join(lines))
        found = mlfg.load(tmp_path).to_dict()["firms"][0]["availability"]
        return [float(found[name]) for name in scenarios]

    return read


@pytest.mark.parametrize("scenarios", SPELLINGS)
@pytest.mark.parametrize("rows", [*SPELLINGS, ["45659", "45672"]])
def test_either_table_may_have_been_respelt(shares, scenarios, rows):
    assert shares(scenarios, rows[::-1]) == [0.2, 0.1]


def test_a_row_is_read_in_the_order_of_its_column_though_a_scenario_is_spelt_so(shares):
    scenarios = ["01/02/2025", "02/01/2025", "15/01/2025"]
    assert shares(scenarios, ["01/02/2025", "02/01/2025", "01/15/2025"]) == [0.2, 0.1, 0.3]


def test_the_repeated_hour_and_other_names_keep_their_rows(shares):
    scenarios = ["2025-10-26T02:00", "2025-10-26T02:00 (2)", "peak"]
    assert shares(scenarios, ["peak", "26/10/2025 02:00 (2)", "26/10/2025 02:00"]) == [
        0.3,
        0.2,
        0.1,
    ]


def test_an_order_that_stays_open_is_refused(shares):
    message = refusal(shares, ["2025-01-02", "2025-02-01"], ["01/02/2025", "02/01/2025"])
    assert "could be the scenario" in message


def test_the_row_that_has_no_scenario_is_named(shares):
    assert "'16/01/2025', which is not in" in refusal(shares, DAYS, ["02/01/2025", "16/01/2025"])
