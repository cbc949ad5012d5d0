"""The kernels, compiled when first needed. A small first game runs them as plain Python."""

import time
from typing import Any

import numpy as np

from ...common.compiling import interpreted, is_ready
from ...common.progress import Clock
from . import budgets
from .kernels.cover import cover


class Runner:
    """Calls kernels for one game. The time for compiling them does not count on the `clock`."""

    #: The seconds that kernels have run as plain Python in this process.
    interpreted_seconds = 0.0

    def __init__(self, pairs: int, clock: Clock) -> None:
        self.clock = clock
        self._may_interpret = pairs <= budgets.MOST_INTERPRETED_PAIRS and not is_ready(cover)

    @property
    def is_interpreting(self) -> bool:
        return self._may_interpret and Runner.interpreted_seconds < budgets.INTERPRETED_SECONDS

    def __call__(self, kernel: Any, *arguments: Any) -> Any:
        if kernel.overloads:
            return kernel(*arguments)
        began = time.perf_counter()
        if self.is_interpreting:
            with np.errstate(all="ignore"):
                result = interpreted(kernel)(*arguments)
            Runner.interpreted_seconds += time.perf_counter() - began
            return result
        result = kernel(*arguments)
        self.clock.excuse(time.perf_counter() - began)
        return result
