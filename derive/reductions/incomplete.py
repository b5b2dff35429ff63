"""Incomplete gamma and beta functions, Marcum's Q and Bessel functions, at special orders."""

import sympy as sp
from sympy import (
    Expr,
    S,
    asin,
    asinh,
    atan,
    atanh,
    erf,
    erfc,
    exp,
    factorial,
    gamma,
    log,
    pi,
    rf,
    sqrt,
)

from fadeform.derive.core.tidy import factored, flat, tidy
from fadeform.derive.reductions.rows import WRITTEN_OUT, Reduction, finite_sum, halves_of, is_count
from fadeform.derive.reductions.signs import Signs

HALF = S.Half


def _tail(a: Expr, z: Expr) -> tuple[Expr, Expr] | None:
    """The order from which Γ(a, z)/Γ(a) recurs upwards, and the sum that the steps to a add."""
    if (split := halves_of(a)) is None:
        return None
    start, count = split
    return start, exp(-z) * finite_sum(lambda k: z ** (start + k) / gamma(start + k + 1), count)


def lower_gamma(a: Expr, z: Expr) -> Expr:
    """γ(a, z), as a finite sum where it is one. SymPy would write out any number of terms."""
    if (found := _tail(a, z)) is not None:
        return gamma(a) * ((erf(sqrt(z)) if found[0] else 1) - found[1])
    return sp.lowergamma(a, z)


def upper_gamma(a: Expr, z: Expr) -> Expr:
    if (found := _tail(a, z)) is not None:
        return gamma(a) * ((erfc(sqrt(z)) if found[0] else 0) + found[1])
    if a.is_Integer or (a.is_integer and a.is_nonpositive):
        return z**a * sp.expint(1 - a, z)
    return sp.uppergamma(a, z, evaluate=not (2 * a).is_Integer or abs(a) <= WRITTEN_OUT)


def _beta_as_a_sum(f: Expr, signs: Signs) -> Expr | None:
    a, b, start, w = f.args
    rest = factored(1 - w)
    if start != 0:
        return None
    if is_count(b - 1) and not (a.is_Integer and not (b.is_Integer and b <= a)):
        return w**a * finite_sum(lambda k: rf(a, k) * rest**k / factorial(k), b)
    if is_count(a - 1):
        return 1 - rest**b * finite_sum(lambda k: rf(b, k) * w**k / factorial(k), a)
    halves = halves_of(a), halves_of(b)
    if not (halves[0] and halves[1]):
        return None

    def step(p: Expr, q: Expr) -> Expr:
        return gamma(p + q) * w**p * rest**q / (gamma(p) * gamma(q))

    along_b = finite_sum(lambda k: step(HALF, HALF + k) / (HALF + k), halves[1][1])
    along_a = finite_sum(lambda k: step(HALF + k, b) / (HALF + k), halves[0][1])
    return 2 * atan(tidy(sqrt(factored(w / rest)))) / pi + along_b - along_a


def euler_beta(a: Expr, p: Expr, z: Expr, signs: Signs) -> Expr | None:
    """2F1(a, p; a + 1; z) in elementary functions, by its recurrences in a and in p."""
    if not all((2 * v).is_Integer and abs(v) <= 2 * WRITTEN_OUT for v in (a, p)):
        return None
    if (side := signs.of(z)) is None or (a.is_Integer and a < 1):
        return None
    rest, root = factored(1 - z), tidy(sqrt(side * z))

    def value(a: Expr, p: Expr) -> Expr:
        if p == 0 or p == a + 1:
            return rest**-a if p else S.One
        if a > 1 and p != a:  # at p = a the step in a would divide by 0
            return a * (value(a - 1, p) - rest ** (1 - p)) / (z * (a - p))
        if a < 0:
            return rest ** (1 - p) + z * (a + 1 - p) * value(a + 1, p) / (a + 1)
        if a == 1:
            return -log(rest) / z if p == 1 else (rest ** (1 - p) - 1) / ((p - 1) * z)
        if p > 1:
            return ((p - 1 - a) * value(a, p - 1) + a * rest ** (1 - p)) / (p - 1)
        if p < 0:
            return (p * value(a, p + 1) - a * rest**-p) / (p - a)
        inverse = (atanh if p == 1 else asin) if side > 0 else (atan if p == 1 else asinh)
        return inverse(root) / root

    return value(a, p)


def _bessel_k(f: Expr, signs: Signs) -> Expr | None:
    order, z = f.args
    order = -order if order.could_extract_minus_sign() else order
    if not is_count(n := flat(order - HALF)):
        return sp.besselk(order, z)

    def term(k: Expr) -> Expr:
        return factorial(n + k) / (factorial(k) * factorial(n - k) * (2 * z) ** k)

    return sqrt(pi / (2 * z)) * exp(-z) * finite_sum(term, n + 1)


def bessel_i(order: Expr, z: Expr) -> Expr:
    """Bessel's I, through I_0 and I_1 at whole orders, and through sinh and cosh at half orders."""
    if not (2 * order).is_Integer or abs(order) > WRITTEN_OUT:
        return sp.besseli(order, z, evaluate=False)
    if abs(order) == HALF:
        return sqrt(2 / (pi * z)) * (sp.sinh(z) if order > 0 else sp.cosh(z))
    if order.is_Integer and abs(order) <= 1:
        return sp.besseli(abs(order), z)
    step = 1 if order > 0 else -1
    return bessel_i(order - 2 * step, z) - 2 * abs(order - step) * bessel_i(order - step, z) / z


def _marcum_q(f: Expr, signs: Signs) -> Expr | None:
    order, a, b = f.args
    if not ((n := order - HALF).is_Integer and 0 <= n <= 2):
        return None
    signs.require(a)
    steps = finite_sum(lambda k: (b / a) ** (k + HALF) * bessel_i(k + HALF, a * b), n)
    start = (erfc((b - a) / sqrt(2)) + erfc((b + a) / sqrt(2))) / 2
    return start + exp(-(a**2 + b**2) / 2) * steps


ROWS = (
    Reduction(
        sp.lowergamma,
        "the recurrence of γ(a, z), DLMF 8.8.1",
        lambda f, _: lower_gamma(*f.args),
        True,
    ),
    Reduction(
        sp.uppergamma,
        "the recurrence of Γ(a, z), DLMF 8.8.2",
        lambda f, _: upper_gamma(*f.args),
        True,
    ),
    Reduction(
        sp.betainc_regularized,
        "the recurrences of the incomplete beta function, DLMF 8.17.20-21",
        _beta_as_a_sum,
    ),
    Reduction(
        sp.besselk,
        "K is even in its order, and elementary at half orders, DLMF 10.49.12",
        _bessel_k,
        True,
    ),
    Reduction(
        sp.besseli,
        "Bessel's I of half order, DLMF 10.39.1 and 10.29.1",
        lambda f, _: bessel_i(*f.args),
    ),
    Reduction(
        sp.marcumq,
        "Marcum's Q of half order, by its recurrence from two Gaussian tails",
        _marcum_q,
        True,
    ),
)
