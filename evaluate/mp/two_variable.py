"""Hypergeometric series in two real variables, continued beyond their domains of convergence."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import count

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.mp.arithmetic import (
    add,
    fraction,
    gamma,
    guarded,
    is_pole,
    power,
    real,
    rgamma,
)
from fadeform.evaluate.mp.hypergeometric import Parameters, hyper, last_dip, series_terms
from fadeform.evaluate.mp.quadrature import integral
from fadeform.evaluate.mp.series import sum_of
from fadeform.evaluate.mp.types import Context, Float, Number

Triple = Sequence[Sequence[Number]]
WIDEST_SPREAD = 5000  # of the terms that matter, for which derivatives beat one pFq a term
LONGEST_SERIES = 300_000  # terms; a limit on work


def shifted_gauss(
    mp: Context, a: Fraction, b: Fraction, c: Fraction, z: Fraction
) -> Iterator[Float]:
    """2F1(a + n, b; c; z) for n = 0, 1, ..., by the recurrence in a where that is stable."""
    stable = z < 1 and not is_pole(b if z > 0 else c - b)  # else it is the minimal solution
    middle, rate, rest = real(mp, b * z - c), real(mp, 2 - z), real(mp, 1 - z)
    first, bottom, before, value = real(mp, a), real(mp, c), mp.zero, mp.zero
    for n in count():
        if n < 2 or not stable or a + n < c + 2:
            before, value = value, hyper(mp, [a + n, b], [c], z)
        else:
            p = first + (n - 1)
            step = (bottom - p) * before + (middle + p * rate) * value
            before, value = value, step / (p * rest)
        yield value


def gauss_derivatives(
    mp: Context, a: Fraction, b: Fraction, c: Fraction, z: Fraction
) -> Iterator[Float]:
    """2F1(a + n, b + n; c + n; z) for n = 0, 1, ... and z < 0, by the differential equation.

    The rounding error of the n-th goes as |z|^-n, which falls more slowly than the values do.
    """
    before, value = (hyper(mp, [a + n, b + n], [c + n], z) for n in (0, 1))
    p, q, r, x = (real(mp, number) for number in (a, b, c, z))
    for n in count():
        yield before
        step = (r + n) * before - (r + n - (p + q + 2 * n + 1) * x) * value
        before, value = value, step * (r + n + 1) / ((p + n + 1) * (q + n + 1) * x * (1 - x))


def outer_series(
    mp: Context, upper: Sequence[Parameters], lower: Sequence[Parameters], u: Fraction, v: Fraction
) -> Float:
    """The double series as a sum over the powers of v, each with its pFq in u."""
    (a, b, c), (d, e, f) = upper, lower
    derivatives = (len(a), len(b), len(d), len(e)) == (2, 0, 1, 0) and u < 0 < min(*a, *d)
    # The errors of that recurrence add up as the outer series does at v/u.
    spread = abs(v / u) if derivatives else 0
    derivatives &= spread < WIDEST_SPREAD if len(c) < len(f) else spread <= 1 and len(c) == len(f)

    def compute() -> Float:
        if (len(a), len(b), len(d), len(e)) == (1, 1, 0, 1):
            inner = shifted_gauss(mp, a[0], b[0], e[0], u)
        elif derivatives:
            inner = gauss_derivatives(mp, a[0], a[1], d[0], u)
        else:
            inner = (
                hyper(mp, [*(p + n for p in a), *b], [*(p + n for p in d), *e], u) for n in count()
            )
        outer = series_terms(mp, [*a, *c], [*d, *f], v)
        return sum_of(mp, (x * y for x, y in zip(outer, inner, strict=False)), last_dip([*d, *f]))

    with mp.extraprec(32 + int(1.5 * spread) if derivatives else 0):
        return guarded(mp, compute)


def outer_length(
    upper: Sequence[Parameters], lower: Sequence[Parameters], u: Fraction, v: Fraction
) -> float:
    """About how many terms `outer_series` takes; infinite if it diverges."""
    (a, b, c), (d, e, f) = upper, lower
    if not v or any(map(is_pole, [*a, *c])):
        return 1
    inner_excess = len(a) + len(b) - len(d) - len(e) - 1
    reach = abs(v)
    excess = len(a) + len(c) - len(d) - len(f) - 1
    if not b and not e and inner_excess >= 0 and u < (0 if inner_excess else 1):
        # The inner functions are derivatives of one pFq, which is singular at 1, or at 0.
        reach, excess = reach / (-u if inner_excess else 1 - u), len(c) - len(f)
    elif inner_excess == 0 and len(a) > len(d) and 0 < u < 1:
        # Each step in n brings the inner function's singularity at 1 one power closer.
        k = len(a) - len(d)
        reach *= k**k / (1 - u) ** k
    size = float(min(reach, Fraction(10**300)))
    if excess < 0:
        return 20 + 3 * size ** (-1 / excess) * (4 if v < 0 else 1)
    return 20 + 70 * size / (1 - size) if excess == 0 and size < 1 else float("inf")


def euler_over_hyper(
    mp: Context, a: Fraction, c: Fraction, f: Callable[[Fraction], Float]
) -> Float:
    """The mean of f(t) under the beta density t^(a-1) (1-t)^(c-a-1), for 0 < a < c."""

    def half(p: Fraction, q: Fraction, g: Callable[[Fraction], Float]) -> Float:
        def integrand(t: Float) -> Float:
            near = fraction(mp, max(t, mp.ldexp(1, -8 * mp.prec - 2000)))
            return power(mp, t, p - 1) * power(mp, 1 - t, q - 1) * g(near)

        return integral(mp, integrand, 0, Fraction(1, 2))

    def compute() -> Float:
        return add(mp, half(a, c - a, f), half(c - a, a, lambda t: f(1 - t)))

    return guarded(mp, compute) * gamma(mp, c) * rgamma(mp, a) * rgamma(mp, c - a)


def binomial_step(
    mp: Context,
    a: Fraction,
    upper: Parameters,
    lower: Parameters,
    u: Fraction,
    v: Fraction,
    scales_both: bool,
    t: Fraction,
) -> Float:
    """Σ (a)_(m+n) (upper)_n / (lower)_n (ut)^m w^n / (m! n!), where w is vt or v."""
    rest = 1 - u * t
    return power(mp, rest, -a) * hyper(mp, [a, *upper], lower, (v * t if scales_both else v) / rest)


def kampe_de_feriet(mp: Context, upper: Triple, lower: Triple, u: Number, v: Number) -> Float:
    """Σ (A)_(m+n) (B)_m (C)_n / ((D)_(m+n) (E)_m (F)_n) u^m v^n / (m! n!).

    upper = [A, B, C] and lower = [D, E, F].
    """
    a, b, c, d, e, f = ([fraction(mp, p) for p in part] for part in (*upper, *lower))
    u, v = fraction(mp, u), fraction(mp, v)
    if not a and not d:
        return hyper(mp, b, e, u) * hyper(mp, c, f, v)
    orders = [((a, b, c), (d, e, f), u, v), ((a, c, b), (d, f, e), v, u)]
    best = min(orders, key=lambda order: outer_length(*order))
    length = outer_length(*best)
    shape = len(a), len(best[0][1]), len(d), len(best[1][1])
    by_recurrence = shape in [(1, 1, 0, 1), (2, 0, 1, 0)]
    if length > (100_000 if by_recurrence else 1000):
        if len(a) == len(d) == 1 and 0 < a[0] < d[0]:
            return euler_over_hyper(
                mp, a[0], d[0], lambda t: hyper(mp, b, e, u * t) * hyper(mp, c, f, v * t)
            )
        for (_, p, q), (_, r, s), x, y in orders:
            if (len(a), len(d)) == (2, 1) and not p and not r and 0 < min(a) < d[0] and x < 1:
                # Under Euler's integral for one of A, the sum over x is binomial.
                return euler_over_hyper(
                    mp, min(a), d[0], partial(binomial_step, mp, max(a), q, s, x, y, True)
                )
            if len(a) == len(p) == len(r) == 1 and not d and 0 < p[0] < r[0] and x < 1:
                return euler_over_hyper(
                    mp, p[0], r[0], partial(binomial_step, mp, a[0], q, s, x, y, False)
                )
    if length > LONGEST_SERIES:
        raise AccuracyError("no continuation of this double series to these arguments is known")
    return outer_series(mp, *best)
