"""The value of one side of a claim at a point, or the reason that it has none."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeAlias, TypeVar

import mpmath
import sympy as sp
from flint import acb
from sympy import Expr, Sum

from fadeform.derive.core.budget import TooMuchWork, as_last_resort, remembered
from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.compiler import BrokenLimits
from fadeform.evaluate.balls.effort import MILLION, TooCostly, within_effort
from fadeform.evaluate.balls.integrals.panels import Diverges
from fadeform.evaluate.balls.precision import ball, decimal_text, to_mpf, working_precision
from fadeform.evaluate.balls.series import SlowSeries
from fadeform.evaluate.balls.tails import DivergentSeries
from fadeform.evaluate.balls.value import ball_value, numeric
from fadeform.proofs.claims.domain import Point

_CONTEXT = mpmath.mp.clone()
_CONTEXT.dps = 160
NEGLIGIBLE = 1e-120  # a side that cancels to below this may count as 0
_SECONDS_A_MILLION, _SPARE_SECONDS = 15, 30  # of the clock that stands behind the count
Found = TypeVar("Found")


class Lack(Enum):
    ABSENT = auto()  # of the true side: there is no law here, or the quantity is infinite
    UNDEFINED = auto()  # known to have no real value
    UNKNOWN = auto()  # undefined, or beyond the evaluator
    COSTLY = auto()  # past the limit on work, or lost in cancellation


@dataclass(frozen=True)
class NoValue:
    lack: Lack
    text: str
    negligible: bool = False  # it cannot be told from 0, within NEGLIGIBLE
    diverges: bool = False


_POLE = NoValue(Lack.UNDEFINED, "undefined: a division by zero, or a pole")
Value: TypeAlias = mpmath.mpf | NoValue
Side = Callable[[Point, int], Value]  # at a point, to so many digits


def limited(
    side: Callable[[Point, int], Found], point: Point, digits: int, effort: float
) -> Found | NoValue:
    seconds = _SPARE_SECONDS + _SECONDS_A_MILLION * effort / MILLION
    try:
        return as_last_resort(
            seconds, lambda: within_effort(effort, lambda: side(point, digits), "it")
        )
    except (TooCostly, TooMuchWork) as reason:
        return NoValue(Lack.COSTLY, str(reason))
    except (ZeroDivisionError, OverflowError) as error:  # floats that plan an evaluation
        return NoValue(Lack.COSTLY, f"out of the evaluator's range: {error}")


def side_of(expression: Expr) -> Side:
    return lambda point, digits: _value(expression, tuple(point.items()), digits)


@remembered(4096)
def _value(expression: Expr, items: tuple[tuple[sp.Symbol, Expr], ...], digits: int) -> Value:
    point = dict(items)
    try:
        return numeric(expression, point, digits, "the value")
    except DivergentSeries as error:
        return NoValue(Lack.UNDEFINED, f"undefined: {error}", diverges=True)
    except Diverges as error:
        return NoValue(Lack.UNKNOWN, str(error), diverges=True)
    except SlowSeries as error:
        return NoValue(Lack.COSTLY, str(error))
    except AccuracyError as error:
        return _diagnosis(expression, point, digits, str(error))
    except BrokenLimits:
        return NoValue(Lack.UNDEFINED, "undefined: a sum's limits are not whole numbers")
    except ValueError as error:  # a special function was handed a parameter with no value
        if has_pole(expression, point):
            return _POLE
        return NoValue(Lack.UNKNOWN, f"the evaluator declined it: {error}")


def _diagnosis(expression: Expr, point: Point, digits: int, message: str) -> Value:
    with working_precision(16 * digits + 400):
        try:
            enclosure = ball(ball_value(expression, point))
        except AccuracyError as error:
            return NoValue(Lack.COSTLY if isinstance(error, SlowSeries) else Lack.UNKNOWN, message)
        if not enclosure.is_finite():
            if has_pole(expression, point):
                return _POLE
            return NoValue(Lack.UNKNOWN, message)
        if isinstance(enclosure, acb) and not enclosure.imag.contains(0):
            real, imag = (decimal_text(to_mpf(p), 6) for p in (enclosure.real, enclosure.imag))
            return NoValue(Lack.UNDEFINED, f"not real: {real} + {imag}i".replace("+ -", "- "))
        negligible = enclosure.contains(0) and abs(enclosure) < NEGLIGIBLE
    if negligible and expression.xreplace(point) == 0:
        return mpmath.mp.zero
    return NoValue(Lack.COSTLY, message, negligible)


def has_pole(expression: Expr, point: Point) -> bool:
    """Whether `expression` is seen to be undefined at `point` without evaluating it."""
    if expression.has(sp.Piecewise, sp.Heaviside):  # the part with the pole may be out of use
        return False

    def natural(value: Expr) -> bool:
        value = value.xreplace(point)
        return bool(value.is_Integer and value >= 0)

    for node in sp.preorder_traversal(expression):
        if isinstance(node, sp.gamma) and natural(-node.args[0]):
            return True
        if isinstance(node, sp.hyper) and any(natural(-b) for b in node.bq):
            if not any(natural(-a) for a in node.ap):
                return True
        elif isinstance(node, sp.meijerg):
            if any(natural(a - b - 1) for a in node.an for b in node.bm):
                return True
        elif isinstance(node, sp.log | sp.Pow) and not node.args[0].has(Sum, sp.Integral):
            divides = isinstance(node, sp.log) or node.exp.xreplace(point).is_negative
            if divides and node.args[0].xreplace(point) == 0:
                return True
    return False


def relative_gap(claimed: mpmath.mpf, true: mpmath.mpf) -> mpmath.mpf:
    a, b = _CONTEXT.convert(claimed), _CONTEXT.convert(true)
    return _CONTEXT.zero if a == b else abs(a - b) / abs(b or a)


def agree(claimed: mpmath.mpf, true: mpmath.mpf, digits: int) -> bool:
    return bool(relative_gap(claimed, true) < _CONTEXT.mpf(10) ** -digits)


def log_size(value: mpmath.mpf) -> mpmath.mpf:
    return _CONTEXT.log(abs(_CONTEXT.convert(value)))


def quotient(top: mpmath.mpf, bottom: mpmath.mpf) -> mpmath.mpf:
    return _CONTEXT.convert(top) / _CONTEXT.convert(bottom)


def digits_to_tell(claimed: Value, true: mpmath.mpf) -> int:
    """How many digits show that the two differ."""
    if isinstance(claimed, NoValue):
        return 7
    gap = min(relative_gap(claimed, true), 1)
    return max(7, math.ceil(-_CONTEXT.log10(gap)) + 2) if gap else 7


def value_text(value: Value, digits: int) -> str:
    return value.text if isinstance(value, NoValue) else decimal_text(value, digits)
