import pytest

from pyomo_mlfg.players.scip import model as scip


@pytest.fixture
def without_scip(monkeypatch):
    monkeypatch.setattr(scip, "find_spec", lambda name: None)
