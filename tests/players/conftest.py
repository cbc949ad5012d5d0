import pytest

from pyomo_mlfg.players.pieces import reading
from pyomo_mlfg.players.scip import model as scip


@pytest.fixture
def without_scip(monkeypatch):
    monkeypatch.setattr(scip, "find_spec", lambda name: None)


@pytest.fixture
def without_pieces(monkeypatch):
    def outside(players):
        raise reading.Outside("the test has turned them off")

    monkeypatch.setattr(reading, "affine_reading", outside)


@pytest.fixture(params=["pieces", "scip"])
def each_engine(request):
    """A game with affine followers must get the same verdict from either."""
    request.getfixturevalue("without_scip" if request.param == "pieces" else "without_pieces")
    return request.param
