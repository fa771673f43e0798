"""Stop a computation that runs too long, on any platform and in any thread."""

import ctypes
import math
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar, copy_context
from typing import TypeVar

_Value = TypeVar("_Value")
_deadline = ContextVar("deadline", default=math.inf)


class OutOfTime(BaseException):
    """Not an `Exception`, so that no `except Exception` inside SymPy can swallow it."""


def remaining() -> float:
    """The seconds left to the work under way, for a call to C that must keep its own time."""
    return _deadline.get() - time.monotonic()


def within(seconds: float, work: Callable[[], _Value]) -> _Value:
    """Return `work()`, or raise `OutOfTime` once it has run for `seconds`."""
    worker = ctypes.c_ulong(threading.get_ident())
    finished = threading.Event()
    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc

    def watch() -> None:
        wait = min(seconds, threading.TIMEOUT_MAX / 2)
        # An exception raised inside a finaliser is dropped, so keep raising until one lands.
        while not finished.wait(wait):
            interrupt(worker, ctypes.py_object(OutOfTime))
            wait = 0.5

    def timed() -> _Value:
        _deadline.set(time.monotonic() + seconds)
        return work()

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        watcher.start()
        return copy_context().run(timed)
    finally:
        try:
            finished.set()
            watcher.join()
        finally:
            finished.set()
