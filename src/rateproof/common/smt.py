"""Put text in SMT-LIB to the Z3 solver for real arithmetic."""

import os
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import Any

import z3

from rateproof.common import timelimit

#: What `solve` returns where the budget runs out.
Unknown: Any = object()
_LEAST_SECONDS, _SLOWEST_STEPS_PER_SECOND = 0.5, 500_000
_FEW_STEPS = 15_000
_kept = threading.local()
_running: dict[Any, tuple[float, float]] = {}
_lock = threading.RLock()


def numeral(number: Any) -> str:
    top, bottom = abs(int(number.numerator)), int(number.denominator)
    if max(top, bottom).bit_length() > 14_000:  # Python prints no longer integers
        raise OverflowError("a number too long for the solver")
    text = f"{top}.0" if bottom == 1 else f"(/ {top}.0 {bottom}.0)"
    return f"(- {text})" if number < 0 else text


def solve(assertions: Iterable[str], names: Sequence[str], budget: int) -> Any:
    """Values of the `names` that meet the assertions, None if there are none, or `Unknown`.

    The `budget` counts the solver's steps, so a busy machine gets the same answer. Some of its
    arithmetic goes uncounted, so it also stops after processor time far beyond what the budget
    stands for. Irrational values are rounded.
    """
    text = _script(assertions, names)
    if _at_once(text) == z3.unsat:
        return None
    if (outcome := _checked(solver := _thorough(), text, budget)) == z3.sat:
        return _Model(solver.model(), solver.ctx)
    return None if outcome == z3.unsat else Unknown


def has_no_solution(assertions: Iterable[str], names: Sequence[str], budget: int) -> bool:
    text = _script(assertions, names)
    if (outcome := _at_once(text)) == z3.unknown:
        outcome = _checked(_thorough(), text, budget)
    return bool(outcome == z3.unsat)


def _script(assertions: Iterable[str], names: Sequence[str]) -> str:
    declarations = "".join(f"(declare-const {name} Real)" for name in names)
    return declarations + "".join(f"(assert {text})" for text in assertions)


def _at_once(text: str) -> Any:
    """Most questions take less time than setting `_thorough` up: try one method, in a used context.

    What it was asked before may change its path. So values, and whatever is hard, get a new one.
    """
    context = vars(_kept).pop("context", None) or _Context()
    outcome = _checked(z3.Tactic("qfnra-nlsat", context).solver(), text, _FEW_STEPS)
    if outcome != z3.unknown:
        _kept.context = context
    return outcome


def _thorough() -> Any:
    """A solver that tries one method after another."""
    return z3.SolverFor("QF_NRA", ctx=_Context())


def _checked(solver: Any, text: str, budget: int) -> Any:
    solver.set(rlimit=budget)
    solver.from_string(text)
    with _watched(solver.ctx, _LEAST_SECONDS + budget / _SLOWEST_STEPS_PER_SECOND):
        outcome = solver.check()
    if timelimit.remaining() <= 0:
        raise timelimit.OutOfTime
    return outcome


@contextmanager
def _watched(context: Any, processor_seconds: float) -> Iterator[None]:
    _start_watching(os.getpid())
    ends = time.process_time() + processor_seconds, time.monotonic() + timelimit.remaining()
    _running[context] = ends
    try:
        yield
    finally:
        with _lock:
            del _running[context]


@cache
def _start_watching(_process: int) -> None:
    """One thread for all calls, since most take less time than starting a thread does."""

    def interrupt_the_overdue() -> None:
        with _lock:
            for context, (spent, deadline) in list(_running.items()):
                if time.process_time() > spent or time.monotonic() > deadline:
                    context.interrupt()

    def watch() -> None:
        while True:
            time.sleep(0.1)
            interrupt_the_overdue()

    threading.Thread(target=watch, daemon=True).start()


class _Context(z3.Context):
    owner = False  # the time limit may strike before this is set, and the finaliser reads it


class _Model:
    def __init__(self, model: Any, context: Any) -> None:
        self._model, self._context = model, context

    def __getitem__(self, name: str) -> Fraction:
        value = self._model.eval(z3.Real(name, self._context), model_completion=True)
        return (value.approx(40) if z3.is_algebraic_value(value) else value).as_fraction()
