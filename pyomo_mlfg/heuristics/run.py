"""What a built-in method works with: the game, the clock and its path."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..common.numbers import Array
from ..common.progress import Clock, report
from ..nlp.mpec.forms import take_pairs
from ..nlp.mpec.homotopy import Homotopy
from ..nlp.solvers import BUNDLED
from .arena import Arena
from .budgets import MOST_ITERATIONS, TOLERANCE


@dataclass
class Run:
    arena: Arena
    clock: Clock
    random: np.random.Generator
    solver: str = BUNDLED
    reformulation: str = "scholtes"
    tolerance: float = TOLERANCE
    most_iterations: int = MOST_ITERATIONS
    path: list[Array] = field(default_factory=list)
    message: str = ""
    homotopies: list[Homotopy] = field(default_factory=list)

    def homotopy(self, model: Any, reformulation: str) -> Homotopy:
        self.homotopies.append(Homotopy(model, take_pairs(model), reformulation, self.solver))
        return self.homotopies[-1]

    def visit(self, point: Array) -> None:
        self.path.append(point)
        report(f"Iteration {len(self.path) - 1}")

    def another_start(self) -> Array:
        return self.arena.random_point(self.random)
