"""Each plot refuses by name what it does not take."""

import pandas as pd
import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure

import pyomo_mlfg as mlfg
from pyomo_mlfg import plots
from tests.helpers import own_nodes

GAME = own_nodes([20], [2, 2], [3, 3])


@pytest.fixture(scope="module")
def calls():
    result, optimum = mlfg.solve(GAME), mlfg.maximize_welfare(GAME)
    at_point = {"game": GAME, "point": result.equilibria[0]}
    return dict.fromkeys(("profit", "dispatch", "bookings"), at_point) | {
        "price_duration": at_point | {"optimum": optimum},
        "best_responses": {"game": GAME, "result": result},
        "welfare": {"game": GAME, "optimum": optimum},
        "sweep": {"table": mlfg.sweep(GAME, {"demand_slope": [1]}), "game": GAME},
    }


@pytest.fixture(scope="module")
def strangers():
    m = pyo.ConcreteModel()
    m.firm = mlfg.Leader()
    m.firm.x = pyo.Var(bounds=(0, 1), initialize=0)
    m.firm.aim = pyo.Objective(expr=m.firm.x)
    return {
        "a model of players": m,
        "a verdict on players": mlfg.verify(m),
        "a Pyomo model or block": mlfg.GameBlock(game=GAME),
        "'gas-7'": "gas-7",
        "a dict": {"f1": 5},
    }


@pytest.mark.parametrize("plot", plots.__all__)
def test_an_argument_of_another_kind(plot, calls, strangers):
    for name in calls[plot]:
        for called, given in strangers.items():
            if plot in ("profit", "best_responses") and (name, called) == (
                "game",
                "a model of players",
            ):
                called, name_in_error = "a (Point|Result)", "(point|result)"
            else:
                name_in_error = name
            with pytest.raises(
                mlfg.InputError, match=f"plots.{plot} got {called} as {name_in_error},"
            ):
                getattr(plots, plot)(**calls[plot] | {name: given})
    with pytest.raises(mlfg.InputError, match="ax is a Figure"):
        getattr(plots, plot)(**calls[plot], ax=Figure())


@pytest.mark.parametrize("plot", sorted(set(plots.__all__) - {"sweep"}))
def test_a_result_of_another_game(plot, calls):
    with pytest.raises(mlfg.InputError, match="another game"):
        getattr(plots, plot)(**calls[plot] | {"game": own_nodes([20, 30], [2, 2], [3, 3])})


def test_other_bad_arguments(calls):
    for table in (pd.DataFrame({"welfare": [1]}), calls["sweep"]["table"].iloc[:0]):
        with pytest.raises(mlfg.InputError, match=r"a table of mlfg\.sweep"):
            plots.sweep(table)
    for name, given in (("paths", [1]), ("paths", {"a": [[1, 2]]}), ("radius", "wide")):
        with pytest.raises(mlfg.InputError, match=f"{name} is"):
            plots.best_responses(**calls["best_responses"], **{name: given})
