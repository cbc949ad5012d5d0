"""What the judge may ask of an engine. A point is a scaled vector z, with the followers' answer."""

from collections.abc import Iterator
from typing import NamedTuple

from ..common.numbers import Array


class NoAnswer(Exception):
    """It is proved that the followers have no equilibrium at a point. The text says by what."""


class Deviation(NamedTuple):
    """A leader, and the point to which it moves, with the followers' answer to that."""

    leader: int
    z: Array


class Bound(NamedTuple):
    """What an engine has established of one leader's gain."""

    #: The largest gain that is not ruled out, if any is known.
    gain: float | None = None
    #: The best point that it came across.
    deviation: Array | None = None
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

    def deviations(self, z: Array) -> Iterator[Deviation]:
        """The best moves that it finds from z, whether they gain or not."""
        return iter(())

    def bound(self, z: Array, leader: int, allowed: float) -> Bound:
        """Try to rule out that the leader gains more than `allowed`."""
        return Bound()
