"""What the judge may ask of an engine. A point is a scaled vector z, with the followers' answer."""

from collections.abc import Iterator
from typing import NamedTuple

from ..common.numbers import Array


class NoAnswer(Exception):
    """It is proved that the followers have no answer such as was asked for. The text says how."""


class Deviation(NamedTuple):
    """A leader, and the point to which it moves, with the followers' answer to that."""

    leader: int
    z: Array


class Task(NamedTuple):
    """Minimize a weighted sum of the leaders' costs, while the followers answer."""

    #: For each entry of z, whether it may change.
    is_free: Array
    #: For each row of the leaders' constraints, whether it must hold.
    applies: Array
    weights: Array


class Bound(NamedTuple):
    """What an engine has established of a gain."""

    #: The largest gain that is not ruled out, if any is known. It is infinite only if it is
    #: proved that the gain has no end.
    gain: float | None = None
    #: The best point that it came across.
    best: Array | None = None
    #: Why it did not get down to the gain that is allowed.
    note: str = ""
    is_timed_out: bool = False


class Engine:
    """An engine overrides what it can do. Each method may raise OutOfTime."""

    #: What a note calls it.
    name = ""

    def answer(self, z: Array) -> Array | None:
        """z with an answer of the followers, or None. It may raise NoAnswer.

        The answer in z is a guess, and may hold NaN. If it is right, it is kept.
        """
        return None

    def other_answer(self, z: Array, task: Task, allowed: float) -> Bound:
        """The best answer for a task that moves no leader's Var, up to a gain of `allowed`.

        If z misses the task's constraints, any answer that keeps them will do; or NoAnswer.
        """
        return Bound()

    def deviations(self, z: Array) -> Iterator[Deviation]:
        """The best moves that it finds from z, whether they gain or not."""
        return iter(())

    def bound(self, z: Array, leader: int, allowed: float) -> Bound:
        """Try to rule out that the leader gains more than `allowed`."""
        return Bound()
