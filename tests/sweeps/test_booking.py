import pandas as pd
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg.sweeps.settings import best_settings
from tests.helpers import own_nodes, refusal


def test_a_sweep_passes_through_the_papers_settings():
    table = mlfg.sweep("gas-4", {"nodes.A.technical_capacity": "1:3:3"})
    assert table["nodes.A.technical_capacity"].tolist() == [1, 2, 3]
    ends = table.iloc[[0, 2]]
    assert ends["welfare"].tolist() == pytest.approx([1587.678551, 2124.314967])
    assert ends["loss"].tolist() == pytest.approx(
        [1757.119252 - 1587.678551, 2202.338856 - 2124.314967]
    )
    assert ends["booking_price.A"].tolist() == pytest.approx([141.4, 10], abs=0.05)
    assert best_settings(table)["nodes.A.technical_capacity"].tolist() == [3]


def test_two_fields_against_the_closed_form_in_one_process_or_two():
    game, ranges = own_nodes([20], [2], [2]), {"demand_slope": [1, 2], "firms.*.cost": "0,4"}
    table = mlfg.sweep(game, ranges)
    assert table["capacity.f1"].tolist() == [9, 7, 4.5, 3.5]
    assert table["price.t1"].tolist() == table["mean_price"].tolist() == [11, 13, 11, 13]
    pd.testing.assert_frame_equal(table, mlfg.sweep(game, ranges, jobs=2))


def test_none_and_several_equilibria():
    none = mlfg.sweep("local-only", {"nodes.A.price": [2.2]})
    assert none.loc[0, ["status", "kind", "equilibria"]].tolist() == [
        "no_equilibrium",
        "nearest",
        0,
    ]
    assert best_settings(none).empty
    assert mlfg.sweep("several-3x2", {"firms.f1.cost": [3]})["point"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("ranges", "words"),
    [
        ({"nodes.Z.price": [1]}, "'Z' is not in nodes"),
        ({"nodes.A.prize": [1]}, "Did you mean 'price'"),
        ({"price": [1]}, "table.name.field"),
        ({"nodes.A.price": "1:2"}, "from:to:count"),
        ({"nodes.A.price": "-1:2:4"}, "nodes.A.price = -1"),
        ({"nodes.A.price": "1:2:200", "nodes.B.price": "1:2:200"}, "40,000 settings"),
        ({}, "one or two"),
    ],
)
def test_bad_ranges(ranges, words):
    assert words in refusal(mlfg.sweep, "gas-7", ranges)
