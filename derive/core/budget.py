"""Symbolic work bounded by a count of steps, so that a slow or busy machine gives the same outcome.

A step is one call of a Python function. The count is not a constant of the work: it is several
times smaller when SymPy's cache is warm, and changes with the versions of Python and SymPy. So only
work near its limit can pass in one run and be refused in another. Under a debugger or a coverage
tool, which holds the hook that counts, a limit on processor time takes the place of the count.

That limit also ends the rare work that is long in few steps. A result computed after it has run
out is marked late, and is never cached.
"""

import inspect
import sys
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, wraps
from types import FrameType
from typing import ParamSpec, TypeVar

from fadeform.derive.core.clock import TIMING_CODE, OutOfTime, is_importing, within_time
from fadeform.derive.core.errors import AccuracyError, FadeformError, InputError

Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")

# Counting halves Python's speed. It is left off for as long as no machine could reach the limit.
_FASTEST_STEPS_A_SECOND = 10_000_000
_SLOWEST_STEPS_A_SECOND = 200_000  # so low that the count, and not the clock, ends ordinary work
_LEAST_SECONDS = 10  # so that a small limit, too, is reached by the count
_CLEANING_UP = ("__exit__", "__del__")  # Python calls these by name


class TooMuchWork(Exception):
    """A limit on work was reached. The message says which."""

    def refusal(self, what: str) -> FadeformError:
        """The error for the user: an InputError, unless it was the clock that stopped the work."""
        kind = AccuracyError if isinstance(self.__cause__, OutOfTime) else InputError
        return kind(f"{what}: {self}")


class _State(threading.local):
    def __init__(self) -> None:
        self.steps = [0]
        self.limits: list[tuple[int, type[BaseException]]] = []  # outermost first
        self.lapses = 0
        self.late: dict[Hashable, object] | None = None


_STATE = _State()


def within_steps(steps: int, work: Callable[[], Result]) -> Result:
    """work(), or TooMuchWork after `steps`. It may be run twice, so it must have no side effect."""
    if not _STATE.limits:
        with suppress(OutOfTime):
            return within_time(steps / _FASTEST_STEPS_A_SECOND, work)
    seconds = max(_LEAST_SECONDS, steps / _SLOWEST_STEPS_A_SECOND)
    if not _STATE.limits and sys.gettrace() is not None:  # a debugger has the hook that counts
        return as_last_resort(seconds, work)
    return as_last_resort(seconds, lambda: _counted(steps, work))


def as_last_resort(seconds: float, work: Callable[[], Result]) -> Result:
    """work(), or TooMuchWork after `seconds` of processor time, which makes the result late."""
    try:
        return within_time(seconds, work)
    except OutOfTime as late:
        _STATE.lapses += 1
        raise TooMuchWork(str(late)) from late


def lapses() -> int:
    """The number of times that the clock has decided a result in this thread."""
    return _STATE.lapses


def _counted(steps: int, work: Callable[[], Result]) -> Result:
    from mpmath import mp  # here, so that `--help` does not wait for it

    taken, limits, depth = _STATE.steps, _STATE.limits, len(_STATE.limits)
    stop = type("Stop", (BaseException,), {})
    before, precision, own = sys.gettrace(), mp.prec, (taken[0] + steps, stop)
    end, first = min([*limits, own], key=lambda limit: limit[0])

    def count(frame: FrameType, *_: object) -> None:
        taken[0] += 1
        if taken[0] > end and _can_stop_in(frame):
            raise first

    try:
        limits.append(own)
        sys.settrace(count)
        return work()
    except BaseException as error:
        if type(error) is not stop:
            raise
    finally:
        del limits[depth:]
        sys.settrace(before)
    mp.prec = precision  # the stop may have landed where mpmath restores it
    raise TooMuchWork(f"the limit of {steps:,} symbolic steps was reached")


def _can_stop_in(frame: FrameType) -> bool:
    code = frame.f_code
    if code.co_flags & inspect.CO_GENERATOR or code.co_name in _CLEANING_UP:
        return False
    return code not in TIMING_CODE and not is_importing(frame, _counted.__code__)


@contextmanager
def one_request() -> Iterator[None]:
    """Share late results within the block, so that it waits for each only once."""
    outermost = _STATE.late is None
    if outermost:
        _STATE.late = {}
    try:
        yield
    finally:
        if outermost:
            _STATE.late = None


class _Late(Exception):
    """Carries a late result past `lru_cache`."""


def remembered(size: int) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """An `lru_cache` for a function of positional arguments, which keeps no late result."""

    def decorate(function: Callable[..., Result]) -> Callable[..., Result]:
        @lru_cache(maxsize=size)
        def on_time(*arguments: Hashable) -> Result:
            late, key, before = _STATE.late, (function, arguments), _STATE.lapses
            if late and key in late:
                _STATE.lapses += 1
                raise _Late(late[key])
            result = function(*arguments)
            if _STATE.lapses == before:
                return result
            if late is not None:
                late[key] = result
            raise _Late(result)

        @wraps(function)
        def wrapper(*arguments: Hashable) -> Result:
            try:
                return on_time(*arguments)
            except _Late as late:
                return late.args[0]

        return wrapper

    return decorate
