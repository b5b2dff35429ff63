"""Numerical work, counted. A unit is about one operation on balls at everyday precision."""

import math
import threading
from collections.abc import Callable
from typing import TypeVar

from flint import ctx

from fadeform.derive.core.errors import AccuracyError

Result = TypeVar("Result")

MILLION = 1_000_000  # units: about a second
_DOUBLING_BITS = 600  # the precision at which arithmetic costs as much as Python's own overhead


class TooCostly(AccuracyError):
    """A computation needed more work than `within_effort` allowed it."""


class _Meter(threading.local):
    def __init__(self) -> None:
        self.spent, self.end = 0.0, math.inf
        self.stop: type[BaseException] = BaseException


_METER = _Meter()


def spend(units: float) -> None:
    """Count `units` of work at the present precision."""
    meter = _METER
    meter.spent += units * (1 + (ctx.prec / _DOUBLING_BITS) ** 1.6)
    if meter.spent > meter.end:
        raise meter.stop


def spent() -> float:
    return _METER.spent


def within_effort(units: float, work: Callable[[], Result], what: str = "the value") -> Result:
    """Return work(), or raise TooCostly once it has spent `units`. Calls may nest."""
    meter, outer = _METER, (_METER.end, _METER.stop)
    # Of this call alone, so that no handler on the way takes it for a failure of its own.
    stop = type("Stop", (BaseException,), {})
    try:
        if meter.spent + units < meter.end:
            meter.end, meter.stop = meter.spent + units, stop
        return work()
    except BaseException as error:
        if type(error) is not stop:
            raise
    finally:
        meter.end, meter.stop = outer
    raise TooCostly(f"{what} takes more than the limit of {units / MILLION:.3g} million operations")
