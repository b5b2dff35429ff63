"""A limit on processor time, for work that no count reaches.

The clock is the thread's own, so it stands still while the process is paused or waits its turn.
"""

import ctypes
import importlib
import os
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from types import CodeType, FrameType
from typing import TypeVar

Result = TypeVar("Result")

_LOOK_EVERY = 0.02  # seconds; each look takes Python's global lock from the work
_REPEAT_AFTER = 0.5  # seconds; an interrupt that lands in a finalizer is swallowed
_IMPORT_SYSTEM = importlib.__import__.__globals__


class OutOfTime(Exception):
    """The time given to `within_time` ran out."""


class Interrupt(BaseException):
    """Stops work from outside, out of reach of a library's `except Exception`."""


def processor_clock() -> Callable[[], float]:
    """A function that gives the calling thread's processor time in seconds, from any thread."""
    if hasattr(time, "pthread_getcpuclockid"):
        return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
    return time.process_time


class _Timer:
    def __init__(self, seconds: float) -> None:
        self.thread, self.clock = threading.get_ident(), processor_clock()
        self.due, self.running = self.clock() + seconds, True
        self.interrupt = type("Due", (Interrupt,), {})  # of this timer alone


class _Watcher:
    """One thread that interrupts the others. It ends when no timer runs."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.timers: list[_Timer] = []
        self.guard = threading.Lock()
        self.thread: threading.Thread | None = None

    def add(self, timer: _Timer) -> None:
        with self.guard:
            self.timers.append(timer)
            if self.thread is None:
                self.thread = threading.Thread(target=self._watch, daemon=True)
                self.thread.start()

    def settle(self) -> None:
        """Let an interrupt that is on its way land here, at the latest."""
        with self.guard:
            pass
        _a_call()

    def before_fork(self) -> None:
        """Let an idle thread end, since Python warns of a fork beside other threads."""
        if (thread := self.thread) and not any(timer.running for timer in self.timers):
            thread.join(_REPEAT_AFTER)

    def _watch(self) -> None:
        while True:
            time.sleep(_LOOK_EVERY)
            with self.guard:
                self.timers = [timer for timer in self.timers if timer.running]
                if not self.timers:
                    self.thread = None
                    return
                for timer in reversed(self.timers):  # the outermost has the last word
                    if timer.running and timer.clock() > timer.due and _may_stop(timer.thread):
                        timer.due = timer.clock() + _REPEAT_AFTER
                        _raise_in(timer.thread, timer.interrupt)


_WATCHER = _Watcher()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_WATCHER.before_fork, after_in_child=_WATCHER.reset)


def _a_call() -> None:
    """Python looks for an interrupt whenever it enters a function."""


def _raise_in(thread: int, exception: type) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(exception))


def is_importing(frame: FrameType | None, outermost: CodeType) -> bool:
    """Whether an import, which a stop would leave half done, is under way inside `outermost`."""
    while frame is not None and frame.f_code is not outermost:
        if frame.f_globals is _IMPORT_SYSTEM:
            return True
        frame = frame.f_back
    return False


def _may_stop(thread: int) -> bool:
    return not is_importing(sys._current_frames().get(thread), within_time.__code__)


def within_time(seconds: float, work: Callable[[], Result]) -> Result:
    """work(), or OutOfTime after `seconds` of processor time. Calls nest, in any thread."""
    from mpmath import mp  # here, so that `--help` does not wait for it

    timer, precision = _Timer(seconds), mp.prec
    try:
        try:
            _WATCHER.add(timer)
            return work()
        finally:
            timer.running = False  # first, and with no call that an interrupt could land in
            _WATCHER.settle()
    except BaseException as stop:
        if type(stop) is not timer.interrupt:
            raise
    mp.prec = precision  # the interrupt may have landed where mpmath restores it
    raise OutOfTime(f"{seconds:g} s of processor time ran out")


# Code that a stop from elsewhere must not enter.
TIMING_CODE = (within_time.__code__, _Watcher.settle.__code__)
