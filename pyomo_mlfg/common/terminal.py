"""A progress line on standard error, for work that takes a while."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .progress import listening, present_listener

_DELAY, _INTERVAL = 1.0, 0.2
#: Where standard error is a file or a pipe, a line is added this often.
_LOG_INTERVAL = 15.0


class _Display(threading.Thread):
    """It draws from its own thread, so the clock runs on while a solver says nothing."""

    def __init__(self, activity: str, live: bool) -> None:
        super().__init__(daemon=True)
        self.state: tuple[str, float | None] = (activity, None)
        self.live, self.stopped, self.began = live, threading.Event(), time.monotonic()

    def __call__(self, activity: str, share: float | None) -> None:
        self.state = activity, share

    def text(self) -> str:
        activity, share = self.state
        done = "" if share is None else f" {share:.0%}"
        return f"{activity}{done} ({time.monotonic() - self.began:.0f} s)"

    def run(self) -> None:
        if not self.live:
            while not self.stopped.wait(_LOG_INTERVAL):
                print(self.text(), file=sys.stderr, flush=True)
        elif not self.stopped.wait(_DELAY):
            from rich.console import Console
            from rich.live import Live
            from rich.spinner import Spinner
            from rich.text import Text

            spinner = Spinner("dots", Text(self.text()))
            with Live(spinner, console=Console(stderr=True), transient=True, redirect_stdout=False):
                while not self.stopped.wait(_INTERVAL):
                    spinner.update(text=Text(self.text()))


@contextmanager
def showing_progress(activity: str, *, also_in_logs: bool = False) -> Iterator[None]:
    """Show what is reported inside the block, if standard error is a terminal."""
    live = sys.stderr is not None and sys.stderr.isatty()
    if present_listener() is not None or not (live or also_in_logs):
        yield
        return
    display = _Display(activity, live)
    display.start()
    try:
        with listening(display):
            yield
    finally:
        display.stopped.set()
        display.join()
