"""The process that runs tasks, each in a copy of itself that ends with the task.

So a crash or a hang costs one task, and no state passes from one to the next. Only this package's
own imports and warm-up are shared. Where a process cannot be copied safely, it runs one task.
"""

import ctypes
import faulthandler
import gc
import importlib.util
import os
import pickle
import select
import sys
import time
import traceback
from contextlib import suppress
from typing import IO, Any

import psutil

_PR_SET_CHILD_SUBREAPER = 36


def _send(pipe: IO[bytes], *message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _run(parcel: dict[str, Any], replies: IO[bytes]) -> None:
    """Run a task in this process, and send how it ended."""
    began = time.perf_counter()
    try:
        pickle.loads(parcel["preparation"])()
        given = [path for path in parcel["paths"] if os.path.exists(path)]
        # The same installation resolves imports as the sender does. Another keeps its own first.
        same = parcel["prefix"] == sys.prefix
        sys.path[:] = dict.fromkeys([*given, *sys.path] if same else [*sys.path, *given])
        task = pickle.loads(parcel["payload"])
        if refusal := task.check():
            _send(replies, "refused", refusal, 0.0)
            return
        _send(replies, "started")
        began = time.perf_counter()
        _send(replies, "done", task(), time.perf_counter() - began)
    except BaseException as error:  # sys.exit() in a task is its failure too
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{os.path.basename(place.filename)}, line {place.lineno}"
        cause = f"{type(error).__name__}: {error} ({where})"
        with suppress(OSError):
            _send(replies, "error", cause, time.perf_counter() - began)


def _end_descendants() -> None:
    while descendants := psutil.Process().children(recursive=True):
        for process in descendants:
            with suppress(psutil.Error):
                process.kill()
        if psutil.wait_procs(descendants, timeout=1)[1] == descendants:
            return  # these are not ours to end


def _run_in_copy(parcel: dict[str, Any], requests: IO[bytes], replies: IO[bytes]) -> bool:
    """Returns False if the parent closed its pipe meanwhile: it is gone, or has lost patience."""
    ended, running = os.pipe()
    gc.freeze()  # a collection in the copy would visit, and so duplicate, all that it shares
    child = os.fork()
    if child == 0:
        try:
            requests.close()
            _run(parcel, replies)
            sys.stdout.flush()
            sys.stderr.flush()
        finally:
            os._exit(0)
    os.close(running)
    # A process that the task forks would keep `running` open, so the child is also polled.
    while not (status := os.waitpid(child, os.WNOHANG))[0]:
        ready = select.select([requests.fileno(), ended], [], [], 0.2)[0]
        if requests.fileno() in ready:
            return False
        if ready:
            time.sleep(0.001)
    os.close(ended)
    _end_descendants()
    _send(replies, "ended", os.waitstatus_to_exitcode(status[1]))
    return True


def main(home: str, copies: bool, orphan_seconds: float) -> None:
    """Answer the tasks that the parent process sends, until it closes the pipe."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a task prints must not reach the pipe
    _import_package_from(home)
    if sys.platform == "linux":  # what a task leaves running is handed to us, and not to init
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    try:
        while True:
            parcel = pickle.load(requests)
            if not copies:
                if parcel["seconds"] is not None:  # if the parent dies, nobody would end a hang
                    faulthandler.dump_traceback_later(parcel["seconds"] + orphan_seconds, exit=True)
                _run(parcel, replies)
                return
            with suppress(Exception):  # the copy repeats it, and reports what fails
                pickle.loads(parcel["preparation"])()
            if not _run_in_copy(parcel, requests, replies):
                return
    except (EOFError, BrokenPipeError):
        return
    finally:
        _end_descendants()


def _import_package_from(home: str) -> None:
    """The parent's own copy of the package, whichever other one is installed."""
    name = os.path.basename(home)
    spec = importlib.util.spec_from_file_location(name, os.path.join(home, "__init__.py"))
    assert spec is not None
    assert spec.loader is not None
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2] == "copies", float(sys.argv[3]))
    os._exit(0)  # a task's threads must not keep it alive
