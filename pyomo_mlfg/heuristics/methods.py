"""The built-in methods by name, each a ``method(game, start, *, time_limit, seed)``."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.errors import InputError, listed, shown, suggestion
from ..common.numbers import checked_option
from ..common.progress import Clock, OutOfTime, watching
from ..game.data import Game
from ..nlp.mpec.homotopy import check_reformulation
from ..nlp.solvers import BUNDLED, other_solver
from . import (
    best_response,
    continuation,
    cutting_planes,
    damped,
    gauss_seidel,
    jacobi,
    open_loop,
    penalty_nlp,
    proximal,
    sequential_ncp,
)
from .arena import Arena
from .booking_arena import BookingArena
from .budgets import MOST_ITERATIONS, TOLERANCE
from .outcome import Outcome
from .players_arena import PlayersArena
from .run import Run

DIAGONALIZATIONS: dict[str, Callable[[Run], str]] = {
    "gauss-seidel": gauss_seidel.solve,
    "jacobi": jacobi.solve,
    "damped": damped.solve,
    "proximal": proximal.solve,
    "continuation": continuation.solve,
}
METHODS: dict[str, Callable[[Run], str]] = DIAGONALIZATIONS | {
    "sequential-ncp": sequential_ncp.solve,
    "penalty-nlp": penalty_nlp.solve,
    "best-response": best_response.solve,
    "open-loop": open_loop.solve,
}
#: Those too that run only where they are named.
ALL_METHODS = METHODS | {"cutting-planes": cutting_planes.solve}


@dataclass(frozen=True)
class BuiltIn:
    """A method such as ``gauss-seidel`` or ``gauss-seidel:penalty``."""

    name: str
    solver: str = BUNDLED
    tolerance: float = TOLERANCE
    max_iterations: int = MOST_ITERATIONS

    def __post_init__(self) -> None:
        family, colon, reformulation = str(self.name).partition(":")
        if family not in ALL_METHODS:
            raise InputError(
                f"The method {shown(self.name)} is unknown. {suggestion(family, ALL_METHODS)}"
            )
        if colon and family not in DIAGONALIZATIONS:
            raise InputError(
                f"{family} takes no reformulation; only {listed(DIAGONALIZATIONS)} do."
            )
        check_reformulation(reformulation if colon else "scholtes")
        checked_option("tolerance", self.tolerance, least=0)
        checked_option("max_iterations", self.max_iterations, least=1, whole=True)
        other_solver(self.solver)
        if family == "cutting-planes":
            from ..players.cutting_planes import require_scip

            require_scip(family)

    def __call__(
        self,
        game: Any,
        start: Mapping[str, float] | None,
        *,
        time_limit: float | None = None,
        seed: int = 0,
    ) -> Outcome:
        """`game` is a `Game`, or a model of players."""
        clock = Clock(time_limit)
        if isinstance(game, Game):
            return self.run(BookingArena(game), start, clock, seed)
        try:
            arena = PlayersArena(game, self.name, clock=clock)
        except OutOfTime:
            return Outcome(start or {}, "time_limit")
        return self.run(arena, start, clock, seed)

    def run(self, arena: Arena, start: Any, clock: Clock, seed: int) -> Outcome:
        family, _, reformulation = self.name.partition(":")
        random = np.random.default_rng(checked_option("seed", seed, least=0, whole=True))
        settings = self.solver, reformulation or "scholtes", self.tolerance, self.max_iterations
        run = Run(arena, clock, random, *settings, path=[arena.start(start)])
        try:
            # With nothing for a leader to choose, the followers' equilibrium is all there is.
            with watching(clock):
                status = ALL_METHODS[family](run) if len(run.path[0]) else "converged"
        except OutOfTime:
            status = "time_limit"
        path = tuple(map(arena.named, run.path))
        solves = sum(homotopy.solves for homotopy in run.homotopies)
        return Outcome(path[-1], status, len(path) - 1, solves, path, run.message)
