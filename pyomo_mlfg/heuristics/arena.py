"""What a method needs of a game, whether that is a booking game or a model of players.

A point is an array with an entry for each Var of each leader, in units of like size.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.numbers import Array
from ..common.progress import Clock

if TYPE_CHECKING:
    from ..players.cutting_planes import Ending


@dataclass
class Formulated:
    """A Pyomo model of the method's own."""

    model: Any
    #: A block for what the method adds.
    part: Any
    #: Set the leaders' Vars to a point, and start all others from the followers' answer to it.
    start: Callable[[Array], None]
    #: The point that the model holds.
    read: Callable[[], Array]


@dataclass
class LeaderProblem(Formulated):
    """One leader's MPEC."""

    objective: Any
    #: The leader's entries of the point as expressions, and how many of their units make a move of
    #: 1; and the unit of its objective.
    own: list[Any]
    move_unit: float
    cost_unit: float


@dataclass
class System(Formulated):
    """A complementarity system without an objective."""

    #: The Vars of the leaders and the followers, and a small cost on the other multipliers.
    primal: list[Any]
    charge: Any
    #: For an EPEC: the followers' conditions, and each ξ with the sum of products that it prices.
    conditions: list[Any] = field(default_factory=list)
    products: Mapping[Any, tuple[Any, Any]] = field(default_factory=dict)


class Arena(ABC):
    #: The leaders' names, and for each the indices of its entries.
    leaders: list[str]
    own: list[Array]
    #: By entry, whether it cannot move.
    fixed: Array
    #: The model that was solved last, which holds values for the modeller's own Vars.
    last_model: Any = None

    @abstractmethod
    def start(self, given: Any) -> Array:
        """The point of a user's start, moved within the bounds."""

    @abstractmethod
    def named(self, point: Array) -> dict[str, float]:
        """The point as users see it."""

    @abstractmethod
    def within_bounds(self, point: Array) -> Array:
        """The nearest point that keeps the bounds."""

    @abstractmethod
    def size_of(self, point: Array) -> float:
        """What a change of the point is measured against."""

    @abstractmethod
    def random_point(self, random: np.random.Generator) -> Array:
        """Another start."""

    @abstractmethod
    def leader_problem(self, leader: int) -> LeaderProblem:
        """A new model of one leader's MPEC."""

    @abstractmethod
    def epec(self) -> System:
        """A new model of all leaders' strong stationarity."""

    @abstractmethod
    def open_loop(self) -> System:
        """A new model of the game in one stage."""

    @abstractmethod
    def best_responses(self, clock: Clock) -> Callable[[Array], Array]:
        """One round of global best responses in turn."""

    @abstractmethod
    def cutting_planes(self, start: Array, clock: Clock) -> "Ending":
        """How they end, with the path as points of this arena."""

    def is_stationary(self, point: Array, looseness: float) -> bool:
        """False if a leader is known to have a marginal profit that its tiny steps hide."""
        return True

    def smoothing_stages(self) -> list[float]:
        """Ever smaller amounts by which the game can be made smoother."""
        return []

    def smooth(self, amount: float) -> None:  # noqa: B027
        """From now on, the leaders' problems are that much smoother; 0 is the game itself."""
