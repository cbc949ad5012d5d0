"""What the judge may ask of an engine. A point is a scaled vector z, with the followers' answer."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..common.numbers import Array


class NoAnswer(Exception):
    """It is proved that the followers have no answer such as was asked for. The text says how."""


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
    #: What a proof that rests on this bound should be told with.
    caveat: str = ""
    #: Whether a search of all points found nothing better, though that is no proof.
    seems_best: bool = False


class Allowance(NamedTuple):
    """The gain that a proof must rule out for a leader, and what gains are measured against."""

    gain: float
    size: float
    #: Where an engine has got to that has searched along each of the leader's Vars already.
    scanned: Array | None = None


class Deviation(NamedTuple):
    """A leader, and the point to which it moves, with the followers' answer to that."""

    leader: int
    z: Array
    #: What was established on the way. With a `gain`, no other engine need look.
    bound: Bound = Bound()
    is_scanned: bool = False


class Engine:
    """An engine overrides what it can do. Each method may raise OutOfTime."""

    #: What a note calls it.
    name = ""
    #: Whether it may take long on a small game, and so is left out of a quick look.
    is_slow = False
    #: Whether a slow one can say something of a gain, given the time.
    can_bound = False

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

    def deviations(self, z: Array, allowances: Mapping[int, Allowance]) -> Iterator[Deviation]:
        """The best moves that it finds for these leaders, whether they gain or not."""
        return iter(())

    def bound(self, z: Array, leader: int, allowed: float) -> Bound:
        """Try to rule out that the leader gains more than `allowed`."""
        return Bound()

    def costs_along(self, z: Array, leader: int, direction: Array, steps: Array) -> Array | None:
        """For a picture: the leader's cost after each of these rising steps of the leaders' Vars.

        It is infinite where the leader may not be, or no answer is found.
        """
        return None

    def in_turn(
        self, z: Array, sizes: Array, shares: Array, widely: bool
    ) -> tuple[Array, float] | None:
        """For a search: each leader in turn goes its share of the way to its best response.

        That is a local one, unless it looks `widely`. Returns the point, and the largest gain as a
        share of that leader's size.
        """
        return None
