"""The suppliers' profits in the gas ring, from a convex program for each period.

Its optimum is the followers' equilibrium, and its duals are the operator's fees. It calls Ipopt
through casadi, and shares no code with the package.
"""

from typing import Any

import casadi as ca
import numpy as np
from scipy.optimize import minimize_scalar

TOLL, CEILING = 0.5, 60


class GasOracle:
    def __init__(self, ring: Any, golombek: float, tariff: float) -> None:
        self.ring, self.golombek, self.tariff = ring, golombek, tariff
        firms, areas = len(ring.cost), len(ring.slope)
        self.intercepts = np.array(list(ring.intercept.values())).reshape(areas, -1)
        periods, arcs = self.intercepts.shape[1], [(z, (z + 1) % areas) for z in range(areas)]
        arcs += [(j, i) for i, j in arcs]
        arriving = np.array([[(j == z) - (i == z) for i, j in arcs] for z in range(areas)], float)
        self.homes = np.eye(areas)[:, ring.home]
        unknowns, potential, rows = [], 0, []
        for t in range(periods):
            sales, flows = ca.SX.sym("q", areas, firms), ca.SX.sym("f", len(arcs))
            sold, output = ca.sum2(sales), ca.sum1(sales).T
            potential += ca.dot(ca.DM(ring.slope), sold**2 + ca.sum2(sales**2)) / 2
            potential += ca.sum1(self._costs(output, ca.log)) + TOLL * ca.sum1(flows)
            potential -= ca.dot(ca.DM(self.intercepts[:, t]), sold)
            balance = sold - ca.DM(self.homes) @ output - ca.DM(arriving) @ flows
            unknowns, rows = [*unknowns, ca.vec(sales), flows], [*rows, output, balance[1:]]
        problem = {"x": ca.vertcat(*unknowns), "f": potential, "g": ca.vertcat(*rows)}
        quiet = {"print_level": 0, "sb": "yes", "tol": 1e-10, "bound_relax_factor": 0}
        options = {"print_time": False, "show_eval_warnings": False, "ipopt": quiet}
        self._solver = ca.nlpsol("ring", "ipopt", problem, options)
        self._ceilings = np.tile(
            [np.inf] * areas * firms + [ring.pipe[i] for i, _ in arcs], periods
        )

    def _costs(self, output: Any, log: Any) -> Any:
        curved = output + (CEILING - output) * log(1 - output / CEILING)
        return output * np.array(self.ring.cost) + self.golombek * curved

    def profits(self, capacity: Any) -> Any:
        (areas, periods), firms = self.intercepts.shape, len(capacity)
        low, high = (
            np.tile([*limit, *[0] * (areas - 1)], periods)
            for limit in ([-np.inf] * firms, capacity)
        )
        found = self._solver(x0=0.01, lbx=0, ubx=self._ceilings, lbg=low, ubg=high)
        assert self._solver.stats()["success"]
        sales = (
            np.array(found["x"])
            .reshape(periods, -1)[:, : areas * firms]
            .reshape(periods, firms, areas)
        )
        fees = np.pad(np.array(found["lam_g"]).reshape(periods, -1)[:, firms:], ((0, 0), (1, 0)))
        netbacks = self.intercepts.T - np.array(self.ring.slope) * sales.sum(axis=1) - fees
        output = sales.sum(axis=2)
        earned = (sales * netbacks[:, None]).sum(axis=2) + output * (fees @ self.homes)
        return (earned - self._costs(output, np.log)).mean(axis=0) - self.tariff * np.array(
            capacity
        )

    def largest_gain(self, capacity: list[float], most: float, steps: int = 22) -> float:
        """As a share of a supplier's profit: on a grid, and then around its best value."""
        gains, grid = [], np.linspace(most / steps, most, steps)
        for n, present in enumerate(self.profits(capacity)):

            def loss(x: float, n: int = n) -> float:
                return -self.profits([*capacity[:n], x, *capacity[n + 1 :]])[n]

            losses = list(map(loss, grid))
            around = (grid[np.argmin(losses)] + np.array([-1, 1]) * grid[0]).clip(0.01, most)
            best = minimize_scalar(loss, bounds=around, options={"xatol": 1e-3})
            gains.append((-min(best.fun, *losses) - present) / abs(present))
        return max(gains)
