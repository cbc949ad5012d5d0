"""The slow checks on the paper's gas market. The tests make the same ones on smaller games."""

from collections.abc import Callable
from functools import partial

import pyomo.environ as pyo

import pyomo_mlfg as mlfg

from .cross_checks import all_faults


def epec_status(game: mlfg.Game, at_zero: bool, reformulation: str) -> str:
    """How a solve of the EPEC ends, with the capacities fixed at 0 or at the first equilibrium."""
    m = pyo.ConcreteModel()
    m.market = mlfg.GameBlock(game=game)
    m.market.load_point([0] * len(game.firms) if at_zero else mlfg.solve(game).equilibria[0])
    m.market.capacity.fix()
    pyo.TransformationFactory("mlfg.epec").apply_to(m)
    return mlfg.solve_mpec(m, reformulation).status


def _epec_faults(name: str, at_zero: bool, expected: str, reformulation: str) -> list[str]:
    status = epec_status(mlfg.load(name), at_zero, reformulation)
    return [] if status == expected else [f"{reformulation} on {name}: {status}, not {expected}"]


def _enumeration_faults(name: str) -> list[str]:
    return all_faults(mlfg.load(name))[1]


#: Each gives its faults. The equilibrium of gas-7 is on a kink, and so no point of the EPEC.
CHECKS: list[Callable[[], list[str]]] = [
    *(partial(_enumeration_faults, f"gas-{k}") for k in (6, 5, 4, 3, 2, 1, 7)),
    *(
        partial(_epec_faults, *case, reformulation)
        for case in (
            ("gas-4", False, "converged"),
            ("gas-4", True, "failed"),
            ("gas-7", False, "failed"),
        )
        for reformulation in ("scholtes", "penalty")
    ),
]
