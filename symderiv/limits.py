"""Limits on the size of input and on the time given to symbolic work. docs/limits.md lists them."""

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from symderiv.errors import InputError, OutOfReach

FILE_BYTES = 5_000_000
EXPRESSION_CHARACTERS = 20_000
NESTING = 60
EXPONENT = 1_000
NUMBER_DIGITS = 2_000
STATES = 200
ENVIRONMENT_CONFIGURATIONS = 64
DEGREE = 20
MOMENT_EQUATIONS = 3_000
ORDER = 6
DIGITS = 1_000
PATHS = 10**10
POINTS = 1_000_000
OUTPUT_VALUES = 30_000_000
STEPS_PER_PATH = 10**8
EVENTS_PER_PATH = 20_000_000
SWEEP_POINTS = 100_000
SECONDS = 60.0

Result = TypeVar("Result")
_seconds: ContextVar[float] = ContextVar("seconds", default=SECONDS)


def require_range(what: str, value: float, least: float, most: float) -> None:
    """Refuse a count or size outside its limits."""
    if not least <= value <= most:
        raise InputError(f"{what} must lie between {least:,} and {most:,}, but is {value}")


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Give each symbolic task inside the block this many seconds."""
    require_range("the time limit in seconds", seconds, 0.001, 1_000_000)
    token = _seconds.set(seconds)
    try:
        yield
    finally:
        _seconds.reset(token)


def in_time(what: str, work: Callable[[], Result], share: float = 1.0) -> Result:
    """Run `work` within a share of the time limit, or raise OutOfReach."""
    seconds = _seconds.get() * share

    # Not an Exception, so that no library swallows it; one class per call, so that limits nest.
    class Expired(BaseException):
        pass

    try:
        with _interrupted_after(seconds, Expired):
            return work()
    except Expired:
        raise OutOfReach(f"{what} took more than {seconds:g} s; raise the limit with --time-limit") from None


def attempt(work: Callable[[], Result], share: float = 0.1) -> Result | None:
    """The result of optional symbolic work, or None if it is out of reach or too slow."""
    try:
        return in_time("a closed form", work, share)
    except (OutOfReach, NotImplementedError):
        return None


@contextmanager
def _interrupted_after(seconds: float, kind: type[BaseException]) -> Iterator[None]:
    # Unlike SIGALRM, an asynchronous exception works on every platform and in every thread.
    thread = ctypes.c_ulong(threading.get_ident())
    finished, lock = threading.Event(), threading.Lock()

    def watch() -> None:
        wait = seconds
        while not finished.wait(wait):
            with lock:
                if not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(kind))
            wait = 0.5  # again, in case a bare `except` caught it

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        with lock:
            finished.set()
