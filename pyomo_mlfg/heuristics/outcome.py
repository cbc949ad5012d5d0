"""`Outcome`: what a method says at its end."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..common.errors import InputError, shown, suggestion

STATUSES = ("converged", "cycled", "iteration_limit", "time_limit", "error", "no_equilibrium")


@dataclass(frozen=True)
class Outcome:
    """A method's last point, and its own word on it.

    Parameters
    ----------
    capacity
        The last point, by firm.
    status
        ``converged``, ``cycled``, ``iteration_limit``, ``time_limit`` or ``error``; or
        ``no_equilibrium`` from a method that has proved that there is none.
    path
        The points on the way, each like `capacity`. The report draws them for two-firm games.
    message
        The cause of an error.
    """

    capacity: Mapping[str, float]
    status: str
    iterations: int = 0
    nlp_solves: int = 0
    path: Sequence[Mapping[str, float]] = ()
    message: str = ""

    def __post_init__(self) -> None:
        if self.status not in STATUSES:
            raise InputError(f"status is {shown(self.status)}. {suggestion(self.status, STATUSES)}")
