"""Ipopt on casadi's own expressions, for searches that solve one NLP with many bounds."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ...common.numbers import Array
from ...common.progress import Clock

_QUIET = {"print_level": 0, "sb": "yes", "option_file_name": ""}


class Stop(NamedTuple):
    """Where Ipopt stopped, for whatever reason, and the multipliers of the rows there."""

    z: Array
    multipliers: Array


class Program:
    """``min objective`` over z with bounds on z and on `rows`; `parameters` may be in both."""

    def __init__(
        self, z: Any, objective: Any, rows: Any, parameters: Any, options: Mapping[str, Any]
    ) -> None:
        self._problem = {"x": z, "f": objective, "g": ca.densify(rows), "p": parameters}
        self._options, self._solver, self._limit = options, None, np.inf

    def solve(
        self,
        start: Array,
        bounds: tuple[Array, Array],
        sides: tuple[Array, Array],
        parameters: Any,
        clock: Clock,
    ) -> Stop:
        clock.check()
        # A limit is fixed when casadi builds a solver, so it is renewed only if far too long.
        if self._solver is None or (clock.left is not None and self._limit > 2 * clock.left + 1):
            self._limit = np.inf if clock.left is None else clock.left + 0.1
            options = {**_QUIET, **self._options, "max_wall_time": min(self._limit, 1e9)}
            quiet = {
                "print_time": False,
                "show_eval_warnings": False,
                "calc_lam_p": False,
                "inputs_check": False,
            }
            self._solver = ca.nlpsol("mlfg", "ipopt", self._problem, {"ipopt": options} | quiet)
        solver: Any = self._solver
        found = solver(
            x0=start, lbx=bounds[0], ubx=bounds[1], lbg=sides[0], ubg=sides[1], p=parameters
        )
        if solver.stats()["return_status"] == "NonIpopt_Exception_Thrown":  # Ipopt swallows Ctrl-C
            raise KeyboardInterrupt
        z, multipliers = (np.array(found[key].nonzeros(), float) for key in ("x", "lam_g"))
        return Stop(z.clip(*bounds) if np.isfinite(z).all() else start, multipliers)
