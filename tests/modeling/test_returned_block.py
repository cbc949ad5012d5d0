"""Pyomo's ways to move one block into another."""

import pyomo.environ as pyo
import pytest

import pyomo_mlfg as mlfg
from tests.helpers import own_nodes, values

GAME = own_nodes([20], [2, 2], [3, 3])  # each books (20 - 2 - 3) / 3


@pytest.mark.parametrize("keywords", [{}, {"concrete": True}])
@pytest.mark.parametrize("index", [(), ([1, 2],)])
@pytest.mark.parametrize("is_abstract", [False, True])
def test_a_rule_may_return_a_game_block(is_abstract, index, keywords):
    m = pyo.AbstractModel() if is_abstract else pyo.ConcreteModel()
    m.g = mlfg.GameBlock(*index, rule=lambda b, *i: mlfg.GameBlock(game=GAME, **keywords))
    m = m.create_instance() if is_abstract else m.clone()
    block = m.g[2] if index else m.g
    block.intercept[next(iter(block.scenarios))] = 23
    pyo.SolverFactory("mlfg.exact").solve(block)
    assert values(block.capacity) == pytest.approx({"f1": 6, "f2": 6})
    pyo.TransformationFactory("mlfg.welfare").apply_to(block)
    pyo.SolverFactory("mlfg.ipopt").solve(block)
    assert pyo.value(block.welfare) == pytest.approx(162)


def test_a_game_moves_only_into_an_empty_block():
    m = pyo.ConcreteModel()
    m.g, m.source = mlfg.GameBlock([1], rule=lambda b, i: None), mlfg.GameBlock(game=GAME)
    with pytest.raises(mlfg.InputError, match="cannot be assigned"):
        m.g[1] = mlfg.GameBlock(game=GAME)
    with pytest.raises(mlfg.InputError, match="one entry"):
        m.g[1].transfer_attributes_from(mlfg.GameBlock([1], game=GAME))
    m.g[1].transfer_attributes_from(m.source)
    assert m.g[1].to_game() == GAME
    with pytest.raises(mlfg.InputError, match="holds no game"):
        m.source.to_game()
    with pytest.raises(mlfg.InputError, match="already holds"):
        m.g[1].transfer_attributes_from(mlfg.GameBlock(game=GAME))


@pytest.mark.parametrize("returned", [pyo.Block, pyo.ConcreteModel])
def test_a_returned_block_with_no_game_is_refused(returned):
    m = pyo.ConcreteModel()
    m.g = mlfg.GameBlock(rule=lambda b: returned())
    with pytest.raises(mlfg.InputError, match="holds no game"):
        pyo.SolverFactory("mlfg.exact").solve(m)
