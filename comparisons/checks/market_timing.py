"""Times ``mlfg.solve`` on the markets of players, each in a new and warm process."""

import json
import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import pyomo.environ as pyo

import pyomo_mlfg as mlfg
from pyomo_mlfg.players.pieces import reading

from ..games import field_models, networks
from .measuring import python


def _network(*shape: Any) -> Callable[..., Any]:
    return lambda seed: networks.players(networks.market(seed, *shape))


#: By name: what builds it from a seed, and the seconds that it may take.
MARKETS: dict[str, tuple[Callable[..., Any], float]] = {
    "3 × 3 × 1 × 365, Cournot": (_network(3, 3, 1, 365), 10),
    "3 × 3 × 1 × 365, price takers": (_network(3, 3, 1, 365, "takers"), 10),
    "4 × 1 × 6 × 365": (_network(4, 1, 6, 365), 15),
    "gas(365, 4, 8)": (partial(field_models.gas, 365, 4, 8), 15),
    "4 × 2 × 6 × 365, Cournot": (_network(4, 2, 6, 365), 30),
    "3 × 1 × 3 × 52, storage": (_network(3, 1, 3, 52, "storage"), 15),
    "3 × 2 × 1 × 24, storage": (_network(3, 2, 1, 24, "storage"), 15),
    "3 × 2 × 1 × 365, fixed load": (_network(3, 2, 1, 365, "inelastic"), 30),
    "3 × 3 × 1 × 876": (_network(3, 3, 1, 876), 120),
    "3 × 3 × 1 × 8,760": (_network(3, 3, 1, 8760), 120),
    "4 × 3 × 6 × 365": (_network(4, 3, 6, 365), 120),
    "storage(365)": (partial(field_models.storage, 365), 120),
    "4 × 2 × 6 × 365, price takers": (_network(4, 2, 6, 365, "takers"), 60),
}


#: Those beyond pieces.
OTHERS: dict[str, Callable[..., Any]] = {
    **{
        f"gas({periods}, {firms}, {areas}, golombek=5)": partial(
            field_models.gas, periods, firms, areas, golombek=5
        )
        for periods, firms, areas in (
            (1, 2, 3),
            (2, 2, 3),
            (4, 2, 3),
            (1, 4, 8),
            (52, 4, 8),
            (365, 4, 8),
        )
    },
    "2 × 8 × 3 × 8, price takers": _network(2, 8, 3, 8, "takers"),
    "2 × 8 × 3 × 8, fixed load": _network(2, 8, 3, 8, "inelastic"),
}


class Timing(NamedTuple):
    status: str
    seconds: float
    megabytes: float
    #: The best point, as a verdict's dict without the followers.
    point: dict[str, Any] | None


def _solved(model: Any, limit: float) -> tuple[str, dict[str, Any] | None]:
    result = mlfg.solve(model, time_limit=limit)
    point = next(iter(result.equilibria), result.nearest)
    return result.status, point and point.to_dict() | {"followers": {}, "deviation": None}


def _by_gauss_seidel(model: Any, limit: float) -> tuple[str, None]:
    """Its verdict is left out."""
    runs = mlfg.compare([model], ["gauss-seidel"], starts=1, time_limit=limit).runs
    return f"{runs['status'][0]} in {runs['seconds'][0]:.3g} s", None


def _proved_by_scip(model: Any, limit: float) -> tuple[str, None]:
    """The verdict, without pieces, on the equilibrium that they have found."""
    found = mlfg.solve(model, time_limit=120).equilibria
    with mock.patch.object(reading, "affine_reading", side_effect=reading.Outside("they are off")):
        began = time.perf_counter()
        word = mlfg.verify(model, found[0], time_limit=limit).verdict if found else "no point"
    return f"{word} in {time.perf_counter() - began:.3g} s", None


WORK = {"solve": _solved, "gauss-seidel": _by_gauss_seidel, "scip": _proved_by_scip}


def timings(name: str, work: str, limit: float, seeds: range) -> list[Timing]:
    """The megabytes are the process's peak so far."""
    lines = python("-m", __name__, name, work, limit, *seeds).splitlines()
    return [Timing(*json.loads(line)) for line in lines]


def _main(name: str, work: str, limit: str, *seeds: str) -> None:
    mlfg.solve(_network(2, 2, 1, 12)(0))
    pyo.SolverFactory("mlfg.diagonalization").solve(mlfg.load("sherali"))
    for seed in seeds:
        model = (MARKETS[name][0] if name in MARKETS else OTHERS[name])(seed=int(seed))
        began = time.perf_counter()
        status, point = WORK[work](model, float(limit))
        seconds = time.perf_counter() - began
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        print(json.dumps(Timing(status, seconds, megabytes, point)))


if __name__ == "__main__":
    _main(*sys.argv[1:])
