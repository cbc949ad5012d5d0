import io
import json
import time
from fractions import Fraction
from pathlib import Path

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg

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
