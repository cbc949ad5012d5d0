"""What a method has found so far."""

import logging
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..common.numbers import Array
from ..common.progress import Clock
from ..game.market import Market
from .check.certificate import Certificate, Estimate, certify
from .check.setting import Setting


@dataclass
class Findings:
    """It grows as a method runs, so that a time limit leaves everything found until then."""

    market: Market
    clock: Clock
    #: Isolated local equilibria, each after its global check.
    points: list[Certificate] = field(default_factory=list)
    #: The parts of continua, all in the form of one method.
    continua: list[Any] = field(default_factory=list)
    #: Where to start looking for the nearest thing to an equilibrium, most promising first.
    leads: list[Array] = field(default_factory=list)
    #: The point of least regret that was seen while the method ran.
    glimpse: Estimate | None = None
    #: Why the lists may miss something.
    gaps: list[str] = field(default_factory=list)
    #: Bounds on the capacities of all that the lists may miss; None if the method proves none.
    open_boxes: list[Array] | None = None
    timed_out: bool = False
    calls: Counter[str] = field(default_factory=Counter)

    def admit(self, gap: str) -> None:
        if gap not in self.gaps:
            self.gaps.append(gap)

    def leave_open(self, bounds: Array) -> None:
        if self.open_boxes is not None:
            self.open_boxes.append(bounds)

    def has(self, capacity: Array) -> bool:
        """Whether this point of the deciding market is listed."""
        least = self.market.arithmetic.tie * self.market.quantity_scale
        return any(abs(point.exact - capacity).max() <= least for point in self.points)

    def log_the_best(self) -> None:
        """After Ctrl-C: a proved equilibrium, or else the point that the progress has shown."""
        best = next((point for point in self.points if point.is_nash), self.glimpse)
        if best is None:
            return
        what = "This is a Nash equilibrium, and there may be others"
        if best is self.glimpse:
            what = (
                "It is open whether an exact equilibrium exists. At the best point so far, the "
                f"most that a firm can gain is about {best.regret.max():.2g}, which is "
                f"{100 * best.relative_regret:.2g} % of the largest profit"
            )
        capacity = self.market.by_name(best.capacity.astype(float).tolist())
        logging.getLogger("pyomo_mlfg").warning("Interrupted. %s: %s", what, capacity)

    def certified(self, capacity: object, pattern: Setting | None = None) -> Certificate:
        """Run the global check on a point."""
        self.calls["global_checks"] += 1
        return certify(self.market, np.array(capacity), pattern, self.clock)
