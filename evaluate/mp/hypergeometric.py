"""pFq and Meijer's G: by mpmath where that is sound, else as Mellin-Barnes integrals."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import count

from fadeform.evaluate.mp.arithmetic import (
    LARGE_ORDER,
    LIBRARY_FAILURES,
    NEAR_ONE,
    exp,
    fraction,
    gamma,
    guarded,
    is_pole,
    note_exponent,
    power,
    real,
    rgamma,
)
from fadeform.evaluate.mp.barnes import fox_h, mellin_barnes
from fadeform.evaluate.mp.series import sum_of
from fadeform.evaluate.mp.types import Context, Float, Number

Parameters = Sequence[Fraction]
ASYMPTOTIC_BITS = 256  # of an argument beyond mpmath's own expansions, as y = 1e100 gives
BESIDE_THE_CIRCLE = (0.8, 1.3)  # the |z| at which mpmath's 3F2 and higher extrapolate, and fail
LATE_DIP = 16  # terms; a series that dips and rises again later than this fools mpmath
LONGEST_ARGUMENT = 20_000  # bits; mpmath would need as many more for the exponential


def series_terms(mp: Context, upper: Parameters, lower: Parameters, z: Number) -> Iterator[Float]:
    """Π (a)_n / Π (b)_n z^n / n! for n = 0, 1, ..., up to the last that is not zero."""
    term, argument = mp.one, real(mp, z)
    for n in count():
        yield term
        top, bottom = 1, n + 1
        for a in upper:
            top, bottom = top * (a.numerator + n * a.denominator), bottom * a.denominator
        if not top or not argument:
            return
        for b in lower:
            top, bottom = top * b.denominator, bottom * (b.numerator + n * b.denominator)
        term = term * argument * top / bottom


def last_dip(parameters: Parameters) -> int:
    """The index up to which a negative parameter can make small terms grow again."""
    return max([0, *(int(-2 * b) for b in parameters)])


def hyper_series(mp: Context, upper: Parameters, lower: Parameters, z: Number) -> Float:
    least = last_dip(lower)
    return guarded(mp, lambda: sum_of(mp, series_terms(mp, upper, lower, z), least), 16, 30_000)


def hyper_polynomial(mp: Context, upper: Parameters, lower: Parameters, z: Fraction) -> Float:
    term = total = Fraction(1)
    for n in range(int(-max(filter(is_pole, upper)))):
        term *= z / (n + 1) * math.prod(a + n for a in upper) / math.prod(b + n for b in lower)
        total += term
    return real(mp, total)


def hyper_contour(mp: Context, upper: Parameters, lower: Parameters, z: Number) -> Float:
    """pFq by Barnes's integral."""
    one = Fraction(1)
    up, down = [(0 * one, one)] + [(a, -one) for a in upper], [(b, -one) for b in lower]
    scale = mp.fprod([gamma(mp, b) for b in lower] + [rgamma(mp, a) for a in upper])
    return scale * mellin_barnes(mp, up, down, -z)


def hyper(mp: Context, upper: Sequence[Number], lower: Sequence[Number], z: Number) -> Float:
    """The generalized hypergeometric function pFq."""
    if any(mp.im(real(mp, a)) for a in (*upper, *lower)):
        return mp.hyper([real(mp, a) for a in upper], [real(mp, b) for b in lower], real(mp, z))
    a, b = [fraction(mp, a) for a in upper], [fraction(mp, b) for b in lower]
    for shared in list(a):
        if shared in b and not is_pole(shared):
            a.remove(shared)
            b.remove(shared)
    z = Fraction(z) if isinstance(z, int) else z
    if any(map(is_pole, a)):
        if isinstance(z, Fraction) and max(filter(is_pole, a)) > -60:
            return hyper_polynomial(mp, a, b, z)
        return hyper_series(mp, a, b, z)
    if any(map(is_pole, b)):
        raise ZeroDivisionError
    if not a and not b:
        return exp(mp, z)
    x, excess = real(mp, z), len(a) - len(b) - 1
    if not x:
        return mp.one
    negative, largest = not mp.im(x) and mp.re(x) < 0, max(map(abs, a + b))
    if excess < 0 and (excess < -1 or not negative):
        note_exponent(mp, z if isinstance(z, Fraction) else mp.root(abs(x), -excess))
    if excess == 0 and z == 1 and sum(b) <= sum(a):
        raise ZeroDivisionError
    if negative and (len(a), len(b)) == (1, 1) and not is_pole(b[0] - a[0]):
        # The expansion at infinity, once its terms fall from the start and exp(z) is invisible.
        p, q = a[0], b[0] - a[0]
        onset = mp.prec + int(largest + 1) ** 2 + q.denominator.bit_length()
        if mp.mag(x) > onset.bit_length() + 4:
            tail = sum_of(mp, series_terms(mp, [p, 1 - q], [], -1 / x))
            return gamma(mp, b[0]) * rgamma(mp, q) * power(mp, -z, -p) * tail
    # mpmath stops at the first small term, and its transformations make large parameters negative.
    reach = 60 if excess else 0.5
    is_far = mp.mag(x) > ASYMPTOTIC_BITS or (largest > LARGE_ORDER and abs(x) > reach)
    if negative and (excess > 0 or (excess >= -1 and is_far)):
        return hyper_contour(mp, a, b, z)
    if (len(a), len(b)) == (2, 1) and largest > LARGE_ORDER and not mp.im(x) and 0.9 < mp.re(x) < 1:
        # Pfaff's transformation, to a negative argument.
        return power(mp, 1 - z, -a[0]) * hyper(mp, [a[0], b[0] - a[1]], b, 1 + 1 / (z - 1))
    inner, outer = BESIDE_THE_CIRCLE
    if excess == 0 and inner < abs(x) < outer and (len(a) > 2 or largest > LARGE_ORDER):
        near = abs(x) > 1 - NEAR_ONE or negative
        return hyper_contour(mp, a, b, z) if near else hyper_series(mp, a, b, z)
    if last_dip(b) > LATE_DIP and (excess < 0 or (excess == 0 and abs(x) < 1)):
        return hyper_series(mp, a, b, z)
    if mp.mag(x) > LONGEST_ARGUMENT:
        raise OverflowError("the argument of a hypergeometric function is too large")
    # Enough bits to tell z from 1, where the function is singular, and to feed an exponential.
    extra = max(mp.mag(x), 0) if excess else 0
    if excess == 0 and z != 1:
        extra = max(0, -mp.mag(real(mp, 1 - z)))
    with mp.extraprec(extra):
        x = real(mp, z)
    # As pairs, rational parameters stay exact, so that mpmath sees which poles collide.
    top, bottom = (
        [p.as_integer_ratio() if p.denominator < 2**64 else real(mp, p) for p in part]
        for part in (a, b)
    )
    with suppress(*LIBRARY_FAILURES), mp.extraprec(extra if excess == 0 else 0):
        return mp.hyper(top, bottom, x)
    if excess < 0 and not (negative and excess == -1):
        return hyper_series(mp, a, b, z)
    return hyper_contour(mp, a, b, z)


def meijer_g(
    mp: Context, upper: Sequence[Sequence[Number]], lower: Sequence[Sequence[Number]], z: Number
) -> Float:
    """Meijer's G, with upper = [an, ap] and lower = [bm, bq]."""
    an, ap, bm, bq = ([real(mp, value) for value in part] for part in (*upper, *lower))
    x, everything = real(mp, z), an + ap + bm + bq
    excess = len(bm + bq) - len(an + ap)

    def by_library(**options: int) -> Float:
        return mp.meijerg([an, ap], [bm, bq], x, **options)

    if any(map(mp.im, everything)):
        return by_library()
    # A short convergent series with simple poles is mpmath's quickest and safest case.
    leftward = excess > 0 or (excess == 0 and abs(x) < 1)
    family, small = (bm, abs(x)) if leftward else (an, 1 / abs(x) if x else mp.inf)
    gaps = [p - q for i, p in enumerate(family) for q in family[:i]]
    gaps += [a - b for a in an for b in bm if a - b > 0.5]
    simple = all(abs(gap - mp.nint(gap)) > 1e-6 for gap in gaps)
    modest = everything and max(everything) - min(everything) < 16
    if simple and modest and 0 < small < (8 ** abs(excess) if excess else 0.75):
        with suppress(*LIBRARY_FAILURES):
            return by_library(series=1 if leftward else 2, maxprec=4 * mp.prec)
    pairs = [[[(value, 1) for value in part] for part in side] for side in (upper, lower)]
    return fox_h(mp, pairs[0], pairs[1], z)
