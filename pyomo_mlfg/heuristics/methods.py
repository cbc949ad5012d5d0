"""The built-in methods by name, each a ``method(game, start, *, time_limit, seed)``."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.errors import InputError, listed, shown, suggestion
from ..common.numbers import checked_option
from ..common.progress import Clock, OutOfTime
from ..game.data import Game
from ..game.rules.review import review
from ..nlp.mpec.homotopy import check_reformulation
from ..nlp.solvers import BUNDLED, other_solver
from . import (
    best_response,
    continuation,
    damped,
    gauss_seidel,
    jacobi,
    open_loop,
    penalty_nlp,
    proximal,
    sequential_ncp,
)
from .budgets import MOST_ITERATIONS, TOLERANCE
from .outcome import Outcome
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


@dataclass(frozen=True)
class BuiltIn:
    """A method such as ``gauss-seidel`` or ``gauss-seidel:penalty``."""

    name: str
    solver: str = BUNDLED
    tolerance: float = TOLERANCE
    max_iterations: int = MOST_ITERATIONS

    def __post_init__(self) -> None:
        family, colon, reformulation = str(self.name).partition(":")
        if family not in METHODS:
            raise InputError(
                f"The method {shown(self.name)} is unknown. {suggestion(family, METHODS)}"
            )
        if colon and family not in DIAGONALIZATIONS:
            raise InputError(
                f"{family} takes no reformulation; only {listed(DIAGONALIZATIONS)} do."
            )
        check_reformulation(reformulation if colon else "scholtes")
        checked_option("tolerance", self.tolerance, least=0)
        checked_option("max_iterations", self.max_iterations, least=1, whole=True)
        other_solver(self.solver)

    def __call__(
        self,
        game: Game,
        start: Mapping[str, float],
        *,
        time_limit: float | None = None,
        seed: int = 0,
    ) -> Outcome:
        return self.run(game, start, time_limit, seed)[0]

    def run(
        self, game: Game, start: Any, time_limit: float | None, seed: int, block: Any = None
    ) -> tuple[Outcome, Run]:
        family, _, reformulation = self.name.partition(":")
        random = np.random.default_rng(checked_option("seed", seed, least=0, whole=True))
        run = Run(
            game,
            Clock(time_limit),
            random,
            block,
            self.solver,
            reformulation or "scholtes",
            self.tolerance,
            self.max_iterations,
        )
        if family == "best-response" and (violations := review(run.market).violations):
            raise InputError(f"Best responses would not be exact. {violations[0]}")
        run.path.append(run.market.start(start))
        try:
            status = METHODS[family](run)
        except OutOfTime:
            status = "time_limit"
        path = tuple(run.market.by_name(point.tolist()) for point in run.path)
        solves = sum(homotopy.solves for homotopy in run.homotopies)
        return Outcome(path[-1], status, len(path) - 1, solves, path, run.message), run
