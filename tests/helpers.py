import io
import json
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from pyomo_mlfg.io.library import catalogue

ROOT = Path(__file__).parents[1]
#: From a separate brute-force solver, in rational arithmetic or in 60 digits.
REFERENCE = {
    entry["game"]["name"]: entry
    for entry in json.loads((ROOT / "tests/data/reference_games.json").read_text())
}
#: The like for games with the fields of the second format; where `complete` is false, one point.
WIDE_REFERENCE = {
    entry["game"]["name"]: entry
    for entry in json.loads((ROOT / "tests/data/wide_games.json").read_text())
}


#: The library's games of category K, apart from the year.
SMALL_WIDE = [e["name"] for e in catalogue() if e["category"] == "K" and e["name"] != "europe"]


def reference_game(name):
    return mlfg.Game.from_dict(REFERENCE[name]["game"])


def floats(capacity):
    return {firm: float(Fraction(value)) for firm, value in capacity.items()}


def own_nodes(intercepts, costs, prices, slope=1):
    """Firms f1, f2, ... at their own nodes, whose prices are numbers or rules."""
    return mlfg.Game(
        demand_slope=slope,
        scenarios={f"t{t + 1}": {"intercept": value} for t, value in enumerate(intercepts)},
        nodes={f"v{n + 1}": {"price": price} for n, price in enumerate(prices)},
        firms={f"f{n + 1}": {"cost": cost, "node": f"v{n + 1}"} for n, cost in enumerate(costs)},
    )


def changed(game, **fields):
    game = mlfg.load(game) if isinstance(game, str) else game
    return mlfg.Game.from_dict(game.to_dict() | fields)


def with_firms(game, **changes):
    """The game with further fields for the firms that are named."""
    game = mlfg.load(game) if isinstance(game, str) else game
    rows = [row | changes.get(row["name"], {}) for row in game.to_dict()["firms"]]
    return changed(game, firms=rows)


def every_field(**node):
    """Three firms that use all fields between them, with one equilibrium and no kink there."""
    return mlfg.Game(
        name="every-field",
        scenarios={
            "summer": {"intercept": 15, "weight": 2, "slope": 0.8, "observed_price": 6.5},
            "autumn": {"intercept": 26, "slope": 1, "cost_shift": 1, "observed_quantity": 12},
            "winter": {"intercept": 40, "slope": 1.25},
        },
        nodes={"A": {"price": 6, "slope": 0.5} | node, "B": {"price": 4, "slope": 1}},
        firms={
            "east": {
                "cost": 2,
                "node": "A",
                "existing_capacity": 2,
                "cost_slope": 0.25,
                "availability": {"winter": 0.8, "summer": 0.9},
            },
            "west": {
                "cost": 3,
                "node": "B",
                "min_capacity": 1,
                "max_capacity": 4,
                "conduct": 0.5,
                "cost_shift": {"summer": -1, "winter": 2},
            },
            "fringe": {"cost": 4, "existing_capacity": 2, "max_capacity": 2, "conduct": 0},
        },
    )


def model_of(game):
    model = pyo.ConcreteModel()
    model.market = mlfg.GameBlock(game=mlfg.load(game) if isinstance(game, str) else game)
    return model


def transformed(model, name, **options):
    pyo.TransformationFactory(name).apply_to(model, **options)
    return model


def values(component):
    return {key: pyo.value(item) for key, item in component.items()}


def refusal(call, *arguments, **keywords):
    """The message with which a call is refused."""
    with pytest.raises(mlfg.InputError) as caught:
        call(*arguments, **keywords)
    return str(caught.value)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.05)


def fingerprint(model):
    """All that Pyomo prints of a model: components, values, flags and Suffixes."""
    model.pprint(ostream=(text := io.StringIO()))
    return text.getvalue()


def windy_game(firms, hours, seed=0):
    """Two firms in three have their own weather, and the third burns gas."""
    rng, names = np.random.default_rng(seed), [f"h{t}" for t in range(hours)]

    def firm(n):
        if n % 3 == 2:
            return {"node": "gas", "cost": 60 + n}
        shares = rng.uniform(0, 1, hours).round(2).tolist()
        return {"node": "wind", "cost": 0, "availability": dict(zip(names, shares, strict=True))}

    return mlfg.Game.from_dict({
        "demand_slope": 3,
        "scenarios": {t: {"intercept": int(rng.integers(200, 320))} for t in names},
        "nodes": {"wind": {"price": 20 * hours, "slope": 9}, "gas": {"price": 8 * hours}},
        "firms": {f"f{n}": firm(n) for n in range(firms)},
    })  # fmt: skip
