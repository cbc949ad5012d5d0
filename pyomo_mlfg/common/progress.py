"""Long work says how far it is and watches its time limit. Who listens is decided elsewhere."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from .numbers import checked_option

#: A step that cannot be interrupted is begun only if it should end this soon after the limit.
OVERRUN = 2.0

Listener = Callable[[str, float | None], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(activity: str, share: float | None = None) -> None:
    """Tell the listener, if there is one, what is going on and which share of it is done."""
    listener = _listener.get()
    if listener is not None:
        listener(activity, share)


def notice(message: str) -> None:
    """Say something once that is neither a result nor a fault. The command line shows it."""
    logging.getLogger("pyomo_mlfg").info(message)
    report(message)


def present_listener() -> Listener | None:
    return _listener.get()


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send all reports made inside the ``with`` block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def unreported() -> AbstractContextManager[None]:
    """Keep the steps of a part quiet, where the progress of the whole says more."""
    return listening(lambda activity, share: None)


class OutOfTime(Exception):
    """The time limit has passed."""


class Clock:
    """Counts seconds towards a time limit; None is no limit."""

    def __init__(self, limit: float | None = None) -> None:
        self.limit: float = (
            math.inf if limit is None else checked_option("time_limit", limit, least=0)
        )
        #: As the user gave it, whatever a step is allowed.
        self.stated_limit = self.limit
        self._start = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def left(self) -> float | None:
        """The seconds that remain, or None without a limit."""
        return None if self.limit == math.inf else max(self.limit - self.elapsed, 0.0)

    def check(self, needing: float = 0.0) -> None:
        """`needing` is the seconds of a next step that cannot be interrupted."""
        if self.elapsed + max(needing - OVERRUN, 0) >= self.limit:
            raise OutOfTime

    @property
    def lapse(self) -> str:
        """Words for why `check` has raised."""
        has_passed = self.elapsed >= self.stated_limit - OVERRUN / 2
        how = "passed" if has_passed else "was too short for the next step"
        return f"time limit of {self.stated_limit:g} s {how}"

    def excuse(self, seconds: float) -> None:
        """These seconds do not count."""
        self._start += seconds

    @contextmanager
    def _limited(self, limit: float) -> Iterator[None]:
        before, self.limit = self.limit, limit
        try:
            yield
        finally:
            self.limit = before

    def hurrying(self, seconds: float) -> AbstractContextManager[None]:
        """Inside the block, at most so many seconds are left."""
        return self._limited(min(self.limit, self.elapsed + seconds))

    def granting(self, seconds: float) -> AbstractContextManager[None]:
        """Inside the block, the limit is so many seconds later."""
        return self._limited(self.limit + seconds)


_clock: ContextVar[Clock | None] = ContextVar("clock", default=None)


@contextmanager
def watching(clock: Clock | None) -> Iterator[None]:
    """Inside the block, `checkpoint` looks at this clock."""
    token = _clock.set(clock)
    try:
        yield
    finally:
        _clock.reset(token)


def watched_clock() -> Clock:
    return _clock.get() or Clock()


def seconds_left() -> float | None:
    """Those of the clock that is watched; None without a limit."""
    return watched_clock().left


def checkpoint(needing: float = 0.0) -> None:
    """`Clock.check` for steps that are handed no clock, such as those that read a model."""
    if (clock := _clock.get()) is not None:
        clock.check(needing)
