"""Stop a computation that runs too long, on any platform and in any thread."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

_Value = TypeVar("_Value")


class OutOfTime(BaseException):
    """Not an `Exception`, so that no `except Exception` inside SymPy can swallow it."""


def within(seconds: float, work: Callable[[], _Value]) -> _Value:
    """Return `work()`, or raise `OutOfTime` once it has run for `seconds`."""
    worker = ctypes.c_ulong(threading.get_ident())
    finished = threading.Event()
    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc

    def watch() -> None:
        wait = seconds
        # An exception raised inside a finaliser is dropped, so keep raising until one lands.
        while not finished.wait(wait):
            interrupt(worker, ctypes.py_object(OutOfTime))
            wait = 0.5

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        watcher.start()
        return work()
    finally:
        try:
            finished.set()
            watcher.join()
        finally:
            finished.set()
