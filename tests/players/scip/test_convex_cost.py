"""A leader's cost in convex form, and the bounds that SCIP gets from it."""

import re

import numpy as np
import pytest

import pyomo_mlfg as mlfg
from comparisons.games import field_models, networks
from pyomo_mlfg.common.progress import Clock
from pyomo_mlfg.players.budgets import SCIP_SETTINGS
from pyomo_mlfg.players.calls import numeric_of
from pyomo_mlfg.players.engines import judge_of
from pyomo_mlfg.players.pieces import budgets
from pyomo_mlfg.players.pieces.engine import PiecesEngine
from pyomo_mlfg.players.scip.convex_cost import convex_cost
from pyomo_mlfg.players.scip.model import Scip
from tests.players.games import bilevel

MODELS = {
    **{k: lambda k=k: networks.players(networks.market(1, 2, 3, 3, 3, k)) for k in networks.KINDS},
    "gas": lambda: field_models.gas(2, 3, 4),
    "investment": lambda: field_models.investment(3),
    "power flow": lambda: field_models.power_flow(mode="invest"),
}


def prepared(model):
    numeric = numeric_of(model, "a test")
    engine, random = PiecesEngine(numeric, Clock()), np.random.default_rng(0)
    x = numeric.random_decisions(random) / 4
    return numeric, engine, engine.game.answer(x, np.zeros(len(numeric.own))).z


@pytest.mark.parametrize("name", MODELS)
def test_it_is_found_and_is_the_cost_at_every_answer(name):
    numeric, engine, z = prepared(MODELS[name]())
    convex, random = convex_cost(numeric, 1, z, engine.pair_weights()), np.random.default_rng(1)
    for _ in range(5):
        x = z[numeric.layout.decisions].copy()
        x[numeric.own[1]] = numeric.random_decisions(random)[numeric.own[1]] / 3
        moved = engine.game.answer(x, np.zeros(len(numeric.own))).z
        change = convex.slopes @ (moved - z) + np.sum((convex.roots @ (moved - z)) ** 2)
        assert change == pytest.approx(numeric.costs(moved)[1] - numeric.costs(z)[1], rel=1e-8)


def test_a_cost_that_no_weights_make_convex_has_none():
    m = bilevel(lambda x, y: -(y**2), lambda x, y: (y - x) ** 2, y=(None, None))
    numeric, engine, z = prepared(m)
    assert convex_cost(numeric, 0, z, engine.pair_weights()) is None


@pytest.mark.parametrize("kind", ["takers", "inelastic"])
def test_scip_on_it_agrees_with_pieces(kind, monkeypatch):
    m = networks.players(networks.market(2, 2, 2, 2, 2, kind))
    exact = mlfg.verify(m, [20, 10, 15, 5])
    monkeypatch.setattr(budgets, "MOST_VARS", 1)
    judge = judge_of(numeric := numeric_of(m, "a test"), 1e-4, Clock())
    z = numeric.with_point(numeric.present(), [20, 10, 15, 5])
    bounded = judge(z, bounds_all=True).verdict
    assert dict(bounded.regret_bound) == pytest.approx(dict(exact.regret), rel=0.02)
    assert all(bounded.regret_bound[n] >= gain * (1 - 1e-6) for n, gain in exact.regret.items())


def test_without_a_proof_every_leader_has_a_bound_in_words(monkeypatch):
    """SCIP's time runs out after one node."""
    m = field_models.investment(6, 2, cournot=False, firms=2)
    found = mlfg.solve(m).equilibria[0]
    monkeypatch.setattr(budgets, "MOST_VARS", 1)
    monkeypatch.setitem(SCIP_SETTINGS, "limits/nodes", 1)
    optimize = Scip._optimize
    monkeypatch.setattr(
        Scip, "_optimize", lambda *a: optimize(*a).replace("nodelimit", "timelimit")
    )
    monkeypatch.setattr(Scip, "check_accepts", lambda *a: None)
    point = mlfg.verify(m, found)
    share = max(bound / point.objective[n] for n, bound in point.regret_bound.items())
    stated = re.search(r"no gain above (\S+) % is possible", " ".join(point.notes))
    assert (point.verdict, 100 * share <= float(stated[1]) <= 110 * share) == ("unrefuted", True)
