"""Run a function in a second Python process, which can be stopped whatever it is doing.

A thread cannot be stopped inside a long call to C, such as a product of huge integers. The process
is kept between calls, so only the first pays for its imports.
"""

import atexit
import faulthandler
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from typing import Any

from rateproof.common.errors import InputError

_START = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve(sys.argv[1])"
_LONGEST_WAIT = min(1e8, threading.TIMEOUT_MAX / 2)
_OBJECTS_BETWEEN_COLLECTIONS = 200_000

_idle: list["subprocess.Popen[bytes]"] = []
_busy: set["subprocess.Popen[bytes]"] = set()


class Stopped(Exception):
    """The process ended before it answered: its time ran out, or its memory."""


def call(function: str, arguments: tuple[Any, ...], seconds: float) -> Any:
    """Return ``function(*arguments)``, for a `function` written ``module:name``.

    The `seconds` count from when the module has been imported.
    """
    worker = _take_worker()
    assert worker.stdin is not None
    assert worker.stdout is not None
    is_running = False
    _busy.add(worker)
    try:
        pickle.dump((function, arguments, seconds), worker.stdin)
        worker.stdin.flush()
        is_running = pickle.load(worker.stdout)
        outcome, value = pickle.load(worker.stdout)
    except BaseException as error:
        _end(worker)
        if not isinstance(error, EOFError | BrokenPipeError | pickle.UnpicklingError):
            raise
        if is_running:
            raise Stopped from None
        raise RuntimeError(f"{sys.executable} could not load {function}.") from None
    finally:
        _busy.remove(worker)
    _idle.append(worker)
    if outcome == "raised":
        raise value
    return value


def prepare(module: str) -> None:
    """Let a process start to import `module`, while the caller does other things."""
    _idle.append(_take_worker(module))


def serve(first_module: str) -> None:
    """Answer calls from standard input until it closes."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller decides what Ctrl-C ends
    requests, answers = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    sys.unraisablehook = lambda _: None  # work that is cut short leaves half-built objects

    import_module(first_module)

    def send(message: object) -> None:
        answers.write(pickle.dumps(message))
        answers.flush()

    with open(os.devnull, "w") as nowhere, suppress(EOFError, BrokenPipeError):
        while True:
            function, arguments, seconds = pickle.load(requests)
            module, _, name = function.partition(":")
            work = getattr(import_module(module), name)
            send(True)
            # This watchdog is a C thread that needs no interpreter lock, and outlives the caller.
            faulthandler.dump_traceback_later(min(seconds, _LONGEST_WAIT), exit=True, file=nowhere)
            try:
                answer = "returned", work(*arguments)
            except Exception as error:
                if not isinstance(error, InputError):
                    error.add_note(traceback.format_exc())
                answer = "raised", error
            faulthandler.cancel_dump_traceback_later()
            send(answer)


def _take_worker(module: str = __name__) -> "subprocess.Popen[bytes]":
    with suppress(IndexError):
        while (worker := _idle.pop()).poll() is not None:
            _end(worker)
        return worker
    command = [sys.executable, "-c", _START, module, *map(str, sys.path)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def _end(worker: "subprocess.Popen[bytes]") -> None:
    worker.kill()
    with suppress(BrokenPipeError), worker:
        pass  # leaving the block closes the pipes and waits


@atexit.register
def end_all() -> None:
    """A call that is still under way in another thread then raises `Stopped`."""
    for worker in list(_busy):
        worker.kill()
    while _idle:
        _end(_idle.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_busy.clear)
    os.register_at_fork(after_in_child=_idle.clear)  # a forked child must not share their pipes
