"""Ipopt on casadi's own expressions, for searches that solve one NLP with many bounds."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ...common.numbers import Array
from ...common.progress import Clock
from ...nlp.effort import check_time_to_differentiate
from .. import budgets

_QUIET = {"print_level": 0, "sb": "yes", "option_file_name": ""}


class Stop(NamedTuple):
    """Where Ipopt stopped, for whatever reason, and the multipliers of the rows there."""

    z: Array
    multipliers: Array


class Program:
    """``min objective`` over z with bounds on z and on `rows`; `parameters` may be in both."""

    def __init__(
        self,
        z: Any,
        objective: Any,
        rows: Any,
        parameters: Any,
        options: Mapping[str, Any],
        reading: float,
    ) -> None:
        """`reading` is the seconds that the game took to be read."""
        self._building = budgets.BUILDING_FACTOR * reading
        self._problem = {"x": z, "f": objective, "g": ca.densify(rows), "p": parameters}
        self._options, self._solver = options, None
        self._watch = _Watch(z.numel(), rows.numel(), parameters.numel())

    def solve(
        self,
        start: Array,
        bounds: tuple[Array, Array],
        sides: tuple[Array, Array],
        parameters: Any,
        clock: Clock,
    ) -> Stop:
        clock.check(needing=self._building if self._solver is None else 0)
        solver: Any = self._solver or self._built()
        self._solver, self._watch.clock = solver, clock
        found = solver(
            x0=start, lbx=bounds[0], ubx=bounds[1], lbg=sides[0], ubg=sides[1], p=parameters
        )
        if solver.stats()["return_status"] == "NonIpopt_Exception_Thrown":  # Ipopt swallows Ctrl-C
            raise KeyboardInterrupt
        z, multipliers = (np.array(found[key].nonzeros(), float) for key in ("x", "lam_g"))
        return Stop(z.clip(*bounds) if np.isfinite(z).all() else start, multipliers)

    def _built(self) -> Any:
        z, cost, rows = (self._problem[key] for key in "xfg")
        check_time_to_differentiate(z, rows, ca.vertcat(cost, rows))
        settings = {
            "ipopt": {**_QUIET, **self._options},
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "no_nlp_grad": True,
            "inputs_check": False,
        }
        if self._building > budgets.UNWATCHED_SECONDS:
            settings["iteration_callback"] = self._watch
        return ca.nlpsol("mlfg", "ipopt", self._problem, settings)


class _Watch(ca.Callback):  # type: ignore[misc]
    """Stops Ipopt at the clock's limit. Its own limit is fixed once casadi has built it."""

    def __init__(self, variables: int, rows: int, parameters: int) -> None:
        super().__init__()
        self.clock = Clock()
        self._lengths = {
            "x": variables,
            "lam_x": variables,
            "g": rows,
            "lam_g": rows,
            "lam_p": parameters,
            "f": 1,
        }
        self.construct("watch", {})

    def get_n_in(self) -> int:
        return int(ca.nlpsol_n_out())

    def get_sparsity_in(self, k: int) -> Any:
        return ca.Sparsity.dense(self._lengths[ca.nlpsol_out(k)])

    def eval(self, arguments: Any) -> list[int]:
        return [int(self.clock.left == 0)]
