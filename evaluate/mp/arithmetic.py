"""Arithmetic in which no rounding error hides.

Rational numbers stay exact, as Fractions, until a function needs them. Whatever is rounded keeps
a trace of the precision, so that two precisions cannot agree merely by losing the same term.

This module and the other numerical ones need only mpmath. Their functions take the context `mp`
first, and are copied one by one into exported Python code.
"""

import math
import time
from collections.abc import Callable
from fractions import Fraction

import mpmath

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.mp.types import Context, Float, Number

NEAR_ONE = 0.01  # so close to ±1, a series of radius 1 crawls and 1 - z loses digits
HUGE_BITS = 4096  # exp() of a number this long has an exponent that no later step can handle
LARGE_ORDER = 24  # from here on mpmath's transformations cancel unnoticed, as for m = 200
LIBRARY_FAILURES = (ValueError, mpmath.libmp.NoConvergence)


def new_context() -> Context:
    """A private mpmath context, with the records that `add` and `resolved` keep."""
    mp = Context()
    mp.lost = 0  # the most bits that one operation has lost
    mp.vanished = False  # whether a sum has cancelled to nothing
    mp.vanish = False  # whether such a sum counts as just below zero, instead of as noise
    mp.slack = 0  # bits of the precision that an inner integral need not deliver
    mp.deadline = math.inf  # of this thread's processor time, which a pause does not use up
    return mp


def real(mp: Context, x: Number) -> Float:
    """x as an mpf. A Fraction is rounded to odd, so 1 - 1e-300 never becomes 1."""
    if not isinstance(x, Fraction):
        return mp.convert(x)
    top, bottom = abs(x.numerator), x.denominator
    if bottom == 1:
        return mp.convert(x.numerator)
    shift = mp.prec - 1 - top.bit_length() + bottom.bit_length()
    mantissa, rest = divmod(top << max(shift, 0), bottom << max(-shift, 0))
    mantissa |= rest > 0
    return mp.ldexp(mantissa if x.numerator > 0 else -mantissa, -shift)


def fraction(mp: Context, x: Number) -> Fraction:
    """The exact value of a real number."""
    if isinstance(x, Fraction | int):
        return Fraction(x)
    if mp.im(x) or not mp.isfinite(x):
        raise AccuracyError(f"a finite real number is needed in place of {mp.nstr(x, 8)}")
    if not x or mp.mag(x) < -(2**20):
        return Fraction(0)
    if mp.mag(x) > 2**20:
        raise OverflowError("an argument is too large")
    sign, mantissa, exponent, _ = mp.re(x)._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)


def whole_bits(x: Fraction) -> int:
    """The length in bits of the whole part of x."""
    return int(x).bit_length()


def is_pole(x: Fraction) -> bool:
    """Whether x is one of 0, -1, -2, ..."""
    return x.denominator == 1 and x.numerator <= 0


def add(mp: Context, *terms: Number) -> Float:
    """The sum of `terms`, moved by the rounding error of the largest, with the loss recorded."""
    values = [real(mp, term) for term in terms]
    total = mp.fsum(values)
    if not any(values) or not mp.isfinite(total):
        return total
    size = max(mp.mag(value) for value in values if value)
    lost = min(size - mp.mag(total), mp.prec) if total else mp.prec
    mp.lost = max(mp.lost, lost)
    if lost < mp.prec - 6:
        return total - total * mp.ldexp(1, max(lost, 0) + 1 - mp.prec)
    mp.vanished = True
    return mp.ldexp(-1, size - (mp.prec << 40)) if mp.vanish else mp.ldexp(1, size + 6 - mp.prec)


def judged_against(mp: Context, total: Float, size: Float) -> Float:
    """`total`, with the cancellation recorded of its parts, which were as large as `size`."""
    return add(mp, total + size, -size) if 4 * abs(total) < size else total


def resolved(
    mp: Context, compute: Callable[[], Float], spare: int, floor: bool = False, extra: int = 0
) -> Float:
    """compute() with `extra` more bits, repeated with up to `spare` more while its sums cancel.

    With `floor`, a sum that is still invisible then counts as zero.
    """
    goal, lost, vanished, vanish = mp.prec, mp.lost, mp.vanished, mp.vanish
    try:
        while True:
            if time.thread_time() > mp.deadline:
                raise AccuracyError("the limit on processor time was reached")
            mp.prec, mp.lost, mp.vanished = goal + extra, 0, False
            mp.vanish = extra >= spare and (floor or vanish)
            value = compute()
            if mp.lost <= extra + 8 or extra >= spare:
                break
            extra = min(spare, max(2 * extra, mp.lost + 32 - mp.lost % 16))
        if not floor:
            lost, vanished = max(lost, mp.lost - extra), vanished or mp.vanished
    finally:
        mp.prec, mp.lost, mp.vanished, mp.vanish = goal, lost, vanished, vanish
    return +value


def guarded(mp: Context, compute: Callable[[], Float], guard: int = 20, spare: int = 8000) -> Float:
    """compute() with `guard` more bits, and up to 8 precisions and `spare` more if it cancels."""
    with mp.extraprec(guard):
        return resolved(mp, compute, 8 * mp.prec + spare)


def near_one(mp: Context, z: Float) -> Float:
    """z as the argument of a function singular at ±1, with the bits lost in 1 - |z| recorded."""
    if mp.im(z) or abs(abs(z) - 1) > NEAR_ONE:
        return z
    rest = add(mp, 1, -abs(z))
    size = mp.fsub(1, rest, exact=True) if mp.mag(rest) > -2 * mp.prec else mp.one
    return size if mp.re(z) > 0 else mp.fneg(size, exact=True)


def note_exponent(mp: Context, x: Number) -> None:
    """Record that the exponential of a rounded x loses the bits of x before its point."""
    if not isinstance(x, Fraction | int) and x and mp.isfinite(x):
        mp.lost = max(mp.lost, min(mp.mag(x), HUGE_BITS) - mp.slack - 8)


def exp(mp: Context, x: Number) -> Float:
    value = real(mp, x)
    size = mp.mag(value) if value and mp.isfinite(value) else 0
    if size > HUGE_BITS:
        if mp.re(value) > 0 or mp.mag(mp.re(value)) < HUGE_BITS:
            raise OverflowError("an exponential is too large")
        return mp.ldexp(1, -mp.prec << 4080)  # differs by precision, so it is never the answer
    note_exponent(mp, x)
    if size > 4 and isinstance(x, Fraction):
        with mp.extraprec(size):
            value = real(mp, x)
    return mp.exp(value)


def expm1(mp: Context, x: Number) -> Float:
    value = real(mp, x)
    return mp.expm1(value) if abs(value) < 1 else add(mp, exp(mp, x), -1)


def log(mp: Context, x: Number) -> Float:
    value = real(mp, x)
    if abs(value - 1) > 0.25:
        return mp.log(value)
    return mp.log1p(real(mp, x - 1) if isinstance(x, Fraction | int) else add(mp, x, -1))


def power(mp: Context, base: Number, exponent: Number) -> Float:
    index = real(mp, exponent)
    size = mp.mag(index) if index and mp.isfinite(index) else 0
    if size > HUGE_BITS:
        return exp(mp, index * log(mp, base))
    with mp.extraprec(max(size, 0) + 8):
        value = real(mp, base)
        if not value and mp.re(index) < 0:
            raise ZeroDivisionError
        return mp.power(value, real(mp, exponent))


def gamma(mp: Context, x: Number) -> Float:
    """Γ(x), to full precision however near a pole a rational x lies."""
    if not isinstance(x, Fraction):
        if mp.isnpint(x):
            raise ZeroDivisionError
        return mp.gamma(x)
    if x.numerator <= 0:
        top, bottom = x.as_integer_ratio()
        nearest = (2 * top + bottom) // (2 * bottom)
        sine = mp.sinpi(mp.mpf(top - nearest * bottom) / bottom)
        return (-mp.pi if nearest % 2 else mp.pi) / (sine * gamma(mp, 1 - x))
    if x.numerator < 16 * x.denominator:
        return mp.gamma(real(mp, x))
    with mp.extraprec(whole_bits(x) + 8):
        value = real(mp, x)
    return mp.gamma(value)


def rgamma(mp: Context, x: Number) -> Float:
    """1/Γ(x), which is 0 at the poles."""
    try:
        return 1 / gamma(mp, x)
    except ZeroDivisionError:
        return mp.zero
