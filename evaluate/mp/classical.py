"""Functions of one variable for which mpmath alone fails somewhere, and Marcum's Q."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import count

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.mp.arithmetic import (
    LARGE_ORDER,
    LIBRARY_FAILURES,
    add,
    exp,
    fraction,
    gamma,
    is_pole,
    log,
    power,
    real,
    rgamma,
)
from fadeform.evaluate.mp.hypergeometric import ASYMPTOTIC_BITS, hyper, meijer_g
from fadeform.evaluate.mp.quadrature import integral
from fadeform.evaluate.mp.series import sum_of
from fadeform.evaluate.mp.types import Context, Float, Number

LONGEST_POISSON = 5000  # the mean of Marcum's mixture, past which its integral is quicker
NEWTON_STEPS = 200  # only a safeguard: the iteration is monotone, and in the end quadratic


def is_positive(mp: Context, x: Number) -> bool:
    value = real(mp, x)
    return not mp.im(value) and mp.re(value) > 0


def heaviside(mp: Context, x: Number, at_zero: Number) -> Float:
    return real(mp, int(is_positive(mp, x)) if x else at_zero)


def rising(mp: Context, x: Number, n: Number) -> Float:
    """Pochhammer's symbol (x)_n."""
    x, n = fraction(mp, x), fraction(mp, n)
    if is_pole(x) and n.denominator == 1:
        return (-1) ** int(n % 2) * gamma(mp, 1 - x) * rgamma(mp, 1 - x - n)
    return gamma(mp, x + n) * rgamma(mp, x)


def binomial(mp: Context, n: Number, k: Number) -> Float:
    n, k = fraction(mp, n), fraction(mp, k)
    return mp.zero if is_pole(k + 1) else rising(mp, n - k + 1, k) * rgamma(mp, k + 1)


def tricomi_u(mp: Context, a: Number, b: Number, z: Number) -> Float:
    a, b = fraction(mp, a), fraction(mp, b)
    if not z and b < 1:
        return gamma(mp, 1 - b) * rgamma(mp, a - b + 1)
    if is_pole(a) or is_pole(a - b + 1) or mp.mag(real(mp, z)) > ASYMPTOTIC_BITS:
        return power(mp, z, -a) * hyper(mp, [a, a - b + 1], [], -1 / (z * Fraction(1)))
    if not is_positive(mp, z):
        return mp.hyperu(real(mp, a), real(mp, b), real(mp, z))
    scale = rgamma(mp, a) * rgamma(mp, a - b + 1)
    return scale * meijer_g(mp, [[1 - a], []], [[0, 1 - b], []], z)


def upper_gamma(mp: Context, a: Number, z: Number) -> Float:
    order, x = real(mp, a), real(mp, z)
    if not is_positive(mp, x) or mp.isinf(x) or mp.im(order):
        return mp.gammainc(order, x)
    if mp.mag(x) > mp.prec + 8 + max(mp.mag(order), 0):
        return power(mp, z, fraction(mp, a) - 1) * exp(mp, -z)
    # mpmath's own route for whole orders cancels without notice.
    if abs(order) < LARGE_ORDER and (order > 0 or not mp.isint(order)):
        with suppress(*LIBRARY_FAILURES), mp.extraprec(max(mp.mag(x), 0) + 8):
            return mp.gammainc(real(mp, a), real(mp, z))
    return meijer_g(mp, [[], [1]], [[0, a], []], z)


def lower_gamma(mp: Context, a: Number, z: Number) -> Float:
    a, x = fraction(mp, a), real(mp, z)
    if is_positive(mp, x) and x > 2 * abs(real(mp, a)) + mp.prec:
        whole = gamma(mp, a)
        if x > 4 * abs(real(mp, a)) + 4 * mp.prec + 100 and a > 0:
            return add(mp, whole)
        return add(mp, whole, -upper_gamma(mp, a, z))
    return power(mp, z, a) * exp(mp, -z) * hyper(mp, [1], [a + 1], z) / real(mp, a)


def complement(mp: Context, whole: int, part: Number) -> Number:
    return whole - part if isinstance(part, Fraction | int) else add(mp, whole, -part)


def gamma_inverse(mp: Context, a: Number, level: Number, upper: bool) -> Float:
    """The z at which P(a, z), or Q(a, z) if `upper`, equals `level`, by Newton steps in ln z."""
    if real(mp, level) > 0.5:
        level, upper = complement(mp, 1, level), not upper
    if not level and not upper:
        return mp.zero
    if not (is_positive(mp, a) and is_positive(mp, level)):
        raise AccuracyError("an inverse gamma function needs a > 0 and a value between 0 and 1")
    bits = mp.prec
    with mp.extraprec(32 + abs(mp.mag(real(mp, a))) + mp.mag(log(mp, level))):
        order, depth = real(mp, a), -log(mp, level)
        goal = mp.loggamma(order) - depth
        beyond = mp.log(order + mp.sqrt(2 * order * depth) + depth)
        t = beyond if upper else (goal + mp.log(order)) / order
        for _ in range(NEWTON_STEPS):
            z = mp.exp(t)
            height = mp.log((upper_gamma if upper else lower_gamma)(mp, a, z))
            move = (height - goal) * mp.exp(height + z - order * t)
            t += move if upper else -move
            if abs(move) < mp.ldexp(1, -bits):
                return mp.exp(t)
    raise AccuracyError("the inverse of an incomplete gamma function did not converge")


def lower_gamma_inverse(mp: Context, a: Number, p: Number) -> Float:
    return gamma_inverse(mp, a, p, False)


def upper_gamma_inverse(mp: Context, a: Number, q: Number) -> Float:
    return gamma_inverse(mp, a, q, True)


def erfc_inverse(mp: Context, z: Number) -> Float:
    if real(mp, z) > 1:
        return -erfc_inverse(mp, complement(mp, 2, z))
    return mp.sqrt(gamma_inverse(mp, Fraction(1, 2), z, True))


def exponential_integral(mp: Context, n: Number, z: Number) -> Float:
    n = fraction(mp, n)
    if not z and n > 1:
        return real(mp, 1 / (n - 1))
    return power(mp, z, n - 1) * upper_gamma(mp, 1 - n, z)


def erfc(mp: Context, z: Number) -> Float:
    x = real(mp, z)
    if mp.im(x) or mp.isinf(x) or abs(x) < 2**20:
        return mp.erfc(x)
    return upper_gamma(mp, Fraction(1, 2), z * z) / mp.sqrt(mp.pi) if x > 0 else add(mp, 2)


def bessel_i(mp: Context, order: Number, z: Number) -> Float:
    order = fraction(mp, order)
    order = -order if is_pole(order) else order
    half = z * Fraction(1, 2)
    return power(mp, half, order) * rgamma(mp, order + 1) * hyper(mp, [], [order + 1], half * half)


def bessel_k(mp: Context, order: Number, z: Number) -> Float:
    nu, x = real(mp, order), real(mp, z)
    if not is_positive(mp, x) or mp.isinf(x) or mp.im(nu):
        return mp.besselk(nu, x)
    if mp.mag(x) > mp.prec + 8 + 2 * max(mp.mag(nu), 0):
        return mp.sqrt(mp.pi / (2 * x)) * exp(mp, -z)
    if abs(nu) < LARGE_ORDER and mp.mag(x) > -1000:
        with suppress(*LIBRARY_FAILURES):
            return mp.besselk(nu, x)
    half = fraction(mp, order) / 2
    return meijer_g(mp, [[], []], [[half, -half], []], z * z * Fraction(1, 4)) / 2


def marcum_q(mp: Context, m: Number, a: Number, b: Number) -> Float:
    m, a, b = fraction(mp, m), abs(fraction(mp, a)), abs(fraction(mp, b))
    mean, level = a * a / 2, b * b / 2
    if not b:
        return mp.one

    def poisson_mixture() -> Iterator[Float]:
        weight, tail = exp(mp, -mean), upper_gamma(mp, m, level) * rgamma(mp, m)
        gain = power(mp, level, m) * exp(mp, -level) * rgamma(mp, m + 1)
        for k in count(1):
            yield weight * tail
            weight, tail = weight * real(mp, mean / k), tail + gain
            gain *= real(mp, level / (m + k))

    def density(offset: Float) -> Float:
        x = b + fraction(mp, offset)
        front = real(mp, x) * power(mp, x / a, m - 1) * exp(mp, -x * x / 2 - mean)
        return front * bessel_i(mp, m - 1, a * x)

    with mp.extraprec(16):
        if mean < LONGEST_POISSON and a * b < 2 * LONGEST_POISSON:
            return sum_of(mp, poisson_mixture())
        return integral(mp, density, 0, mp.inf, [a - b])
