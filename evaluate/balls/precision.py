"""Working precision, and the crossings between SymPy, Arb and mpmath numbers."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias, TypeGuard, TypeVar, overload

import mpmath
from flint import acb, arb, ctx, fmpq
from mpmath.libmp import from_man_exp, to_str
from sympy import Rational

from fadeform.derive.core.errors import AccuracyError

# fmpq for as long as a value is exactly rational, else arb, and acb once it leaves the real line.
RealNumber: TypeAlias = fmpq | arb
Number: TypeAlias = fmpq | arb | acb
Ball = TypeVar("Ball", arb, acb)
RealFunction: TypeAlias = Callable[[RealNumber], RealNumber]

BITS_PER_DIGIT = math.log2(10)
NAN = arb("nan")
_SPARE_DIGITS = 3  # so that rounding to the digits asked for goes the right way
_ONE_THREAD_AT_A_TIME = threading.RLock()  # Arb's precision is one global


class Undefined(AccuracyError):
    """Not even a sign was found: the value may be 0, infinite or undefined."""


@contextmanager
def working_precision(bits: float) -> Iterator[None]:
    with _ONE_THREAD_AT_A_TIME:
        before, ctx.prec = ctx.prec, math.ceil(bits)
        try:
            yield
        finally:
            ctx.prec = before


@overload
def ball(value: RealNumber | float) -> arb: ...
@overload
def ball(value: acb) -> acb: ...
def ball(value: Number | float) -> arb | acb:
    return value if isinstance(value, arb | acb) else arb(value)


def real_part(value: Number) -> RealNumber:
    """`value` as a real number if it may be one, else NaN."""
    if not isinstance(value, acb):
        return value
    return widened(value.real, value.imag.rad()) if value.imag.contains(0) else NAN


def real_ball(value: Number) -> arb:
    """`value` as a real ball, which is NaN if the value cannot be real."""
    return ball(real_part(value))


@overload
def widened(value: arb, error: Number | float) -> arb: ...
@overload
def widened(value: acb, error: Number | float) -> acb: ...
def widened(value: arb | acb, error: Number | float) -> arb | acb:
    """`value`, with the size of `error` added to its radius."""
    spread = arb(0, ball(error).abs_upper())
    return value + (acb(spread, spread) if isinstance(value, acb) else spread)


def absolute(value: Number) -> RealNumber:
    """|value|, exact for a rational. mypy loses the type of the built-in `abs` on a union."""
    return value.__abs__()


def is_whole(value: Number) -> TypeGuard[fmpq]:
    """Whether `value` is known to be an integer, which a ball never is."""
    return isinstance(value, int) or (isinstance(value, fmpq) and value.q == 1)


def log_size(value: Number) -> float:
    """ln|value| as a float, for planning; -inf at 0."""
    size = abs(ball(value).mid()).mid()
    return -math.inf if size == 0 else float(size.log())


def fraction_of(number: float | Rational) -> fmpq:
    """A float or a SymPy rational as Arb's exact number."""
    if isinstance(number, int | float):
        return fmpq(*number.as_integer_ratio())
    return fmpq(int(number.p), int(number.q))


def dyadic(value: float) -> fmpq:
    """A planned number as a short exact one, so that close plans share their samples."""
    return fmpq(round(value * 2**20), 2**20)


def to_mpf(value: RealNumber) -> mpmath.mpf:
    """The midpoint of `value` with all its bits, whatever the caller's mpmath precision."""
    mantissa, exponent = ball(value).mid().man_exp()
    return mpmath.mp.make_mpf(from_man_exp(int(mantissa), int(exponent)))


def from_mpf(value: mpmath.mpf) -> arb:
    sign, mantissa, exponent, _ = value._mpf_
    if not mantissa and exponent:
        return NAN
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


def decimal_text(value: float | mpmath.mpf, digits: int) -> str:
    """`value` written with `digits` significant digits, trailing zeros included."""
    raw = value._mpf_ if hasattr(value, "_mpf_") else mpmath.libmp.from_float(float(value))
    text = to_str(raw, digits, strip_zeros=False, min_fixed=-5, max_fixed=digits)
    return text.replace(".e", "e").removesuffix(".") if raw[1] else text.removesuffix(".0")


def to_digits(
    compute: Callable[[], Number], digits: int, what: str = "the value", most_spare_bits: int = 2500
) -> mpmath.mpf:
    """Run `compute` at rising precision until its ball is narrow enough for `digits`."""
    needed = math.ceil((digits + _SPARE_DIGITS) * BITS_PER_DIGIT)
    bits, ceiling, reached, undefined = needed + 24, 3 * needed + most_spare_bits, -math.inf, 0
    while True:
        with working_precision(bits):
            try:
                raw = ball(compute())
            except OverflowError:  # of a float that plans the work
                raise AccuracyError(f"{what} involves numbers too large to work with") from None
            value = real_ball(raw)
            accuracy = value.rel_accuracy_bits() if value.is_finite() else -math.inf
            if accuracy >= needed:
                return to_mpf(value)
        if raw.is_finite() and not value.is_finite():
            raise AccuracyError(f"{what} is not real: it is {raw.str(8, radius=False)}")
        undefined += not value.is_finite()
        if bits >= ceiling or undefined > 3:
            failure = Undefined if not value.is_finite() or value.contains(0) else AccuracyError
            raise failure(_shortfall(what, value, digits))
        gaining = accuracy > max(0, reached + 4)
        bits = min(ceiling, bits + needed - int(accuracy) + 24 if gaining else 2 * bits)
        reached = accuracy


def _shortfall(what: str, value: arb, digits: int) -> str:
    if not value.is_finite():
        return f"{what} is undefined or infinite here, or out of the evaluator's reach"
    if value.contains(0):
        bound = decimal_text(to_mpf(value.abs_upper()), 2)
        return f"{what} reached 0 of {digits} digits: it cannot be told from 0, within {bound}"
    reached = max(0, int(value.rel_accuracy_bits() / BITS_PER_DIGIT) - _SPARE_DIGITS)
    return f"{what} reached {reached} of {digits} digits"
