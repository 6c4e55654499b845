"""The thread that does all of Kiln's work.

Kokkos takes calls only from the thread that started it. The caller meanwhile waits in Python, where Ctrl-C
reaches it.
"""

import json
import os
import queue
import sys
import threading
from concurrent.futures import Future, wait
from typing import Any, Callable, Optional, TypeVar

from . import _core
from ._errors import Error, exception_for

T = TypeVar("T")

_jobs: "queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]]]" = queue.SimpleQueue()
_lock = threading.Lock()  # keeps an interruption from reaching the job after
_process: Optional[int] = None  # in which the thread runs


def _do(future: "Future[Any]", work: Callable[[], Any]) -> None:
    if not future.set_running_or_notify_cancel():
        return
    result = None
    failure: Optional[Exception] = None
    try:
        result = work()
    except _core.Failed as failed:
        failure = exception_for(json.loads(str(failed)))
    except Exception as error:
        failure = error
    with _lock:
        _core.interrupt(False)
        if failure is None:
            future.set_result(result)
        else:
            future.set_exception(failure)


def _serve() -> None:
    while True:
        _do(*_jobs.get())


def _start() -> None:
    global _process
    if sys.is_finalizing():
        raise Error(
            {"status": "internal_error", "message": "Python is shutting down, and Kiln's thread with it"}
        )
    if _process not in (None, os.getpid()):
        message = (
            "Kiln's threads do not survive a fork. Start processes by"
            " multiprocessing.get_context('spawn'), or before the first call of Kiln"
        )
        raise Error({"status": "internal_error", "message": message})
    with _lock:
        if _process is None:
            _process = os.getpid()
            threading.Thread(target=_serve, name="kiln", daemon=True).start()


def call(function: Callable[..., T], *arguments: Any) -> T:
    """Calls a function of `_core`, in turn with those of other threads."""
    _start()
    future: "Future[T]" = Future()
    try:
        _jobs.put((future, lambda: function(*arguments)))
        return future.result()
    except BaseException:
        # Ctrl-C, or another signal's handler: the work must end before its arrays do.
        with _lock:
            is_running = not future.cancel() and not future.done()
            if is_running:
                _core.interrupt(True)
        if is_running:
            wait([future])
        raise
