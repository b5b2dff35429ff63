"""pFq and Tricomi's U as finite sums, as classical functions, and as pFq of a lower order."""

from collections.abc import Iterator
from itertools import permutations, product

import sympy as sp
from sympy import Add, Expr, Mul, S, binomial, exp, factorial, gamma, hyper, pi, rf, sqrt

from fadeform.derive.core.tidy import factored, flat, tidy
from fadeform.derive.functions import tricomi_u
from fadeform.derive.functions.pfq import cancelled, pfq_term
from fadeform.derive.reductions.contiguous import moved
from fadeform.derive.reductions.incomplete import euler_beta, lower_gamma, upper_gamma
from fadeform.derive.reductions.rows import WRITTEN_OUT, Reduction, finite_sum, is_count
from fadeform.derive.reductions.signs import Signs

HALF = S.Half
Image = tuple[Expr, list[Expr], list[Expr], Expr]  # front · pFq(upper; lower; z)


def pfq(upper: list[Expr], lower: list[Expr], z: Expr) -> Expr:
    upper, lower = cancelled([flat(a) for a in upper], [flat(b) for b in lower])
    if 0 in upper or z == 0:
        return S.One
    if not lower and len(upper) < 2:
        return factored(1 - z) ** -upper[0] if upper else exp(z)
    return hyper(upper, lower, z)


def _images(f: Expr, signs: Signs) -> Iterator[Image]:
    """The pFq `f` itself, and its transformations by Kummer, or by Euler and Pfaff."""
    upper, lower, z = [*f.ap], [*f.bq], f.argument
    if any(is_count(-b) for b in lower):
        return
    yield S.One, upper, lower, z
    if len(upper) == len(lower) == 1:
        yield exp(z), [flat(lower[0] - upper[0])], lower, -z
    if (len(upper), len(lower)) == (2, 1) and signs.is_positive(rest := factored(1 - z)):
        (a, b), (c,) = upper, lower
        yield rest ** flat(c - a - b), [flat(c - a), flat(c - b)], lower, z
        for p, q in ((a, b), (b, a)):
            yield rest**-p, [p, flat(c - q)], lower, factored(-z / rest)


def _terminating(f: Expr, signs: Signs) -> Expr | None:
    if not f.bq and len(f.ap) < 2:
        return pfq([*f.ap], [], f.argument)
    found = [(-a, image) for image in _images(f, signs) for a in image[1] if is_count(-a)]
    if not found:
        return None
    degree, (front, upper, lower, z) = min(found, key=lambda p: p[0] if p[0].is_Integer else sp.oo)
    others = cancelled(upper, [-degree])[0]
    return front * finite_sum(
        lambda k: binomial(degree, k) * factorial(k) * pfq_term(others, lower, -z, k), degree + 1
    )


def _at_one(f: Expr, signs: Signs) -> Expr | None:
    if (len(f.ap), len(f.bq), f.argument) != (2, 1, 1):
        return None
    (a, b), (c,) = f.ap, f.bq
    signs.require(flat(c - a - b))
    return gamma(c) * gamma(c - a - b) / (gamma(c - a) * gamma(c - b))


def _incomplete_gamma(f: Expr, signs: Signs) -> Expr | None:
    for front, upper, lower, z in _images(f, signs) if len(f.ap) == len(f.bq) == 1 else ():
        a = upper[0]
        if flat(lower[0] - a) != 1 or (side := signs.of(z)) is None:
            continue
        if side > 0 and a == HALF:
            return front * sqrt(pi / z) * sp.erfi(sqrt(z)) / 2
        if side < 0 or a.is_Integer:
            if signs.is_positive(a):
                return front * a * (-z) ** -a * lower_gamma(a, -z)
            if signs.is_positive(a + 1):
                return front * (exp(z) + (-z) ** -a * lower_gamma(a + 1, -z))
    return None


def _incomplete_beta(f: Expr, signs: Signs) -> Expr | None:
    found, by_recurrence = [], []
    for front, upper, lower, z in _images(f, signs) if (len(f.ap), len(f.bq)) == (2, 1) else ():
        for a, p in permutations(upper):
            if flat(lower[0] - a) != 1:
                continue
            side, b = signs.of(z), flat(1 - p)
            if side == 1 and all(map(signs.is_positive, (a, b, 1 - z))):
                whole = gamma(a + 1) * gamma(b) / gamma(a + b)
                found.append(front * whole * z**-a * sp.betainc_regularized(a, b, 0, z))
            elif a == 1 and flat(b).is_nonzero and side:
                return front * (1 - factored(1 - z) ** b) / (b * z)
            elif signs.is_positive(1 - z) and (plain := euler_beta(a, p, z, signs)) is not None:
                by_recurrence.append(front * plain)
    return next(iter(found + by_recurrence), None)


def _bessel(f: Expr, signs: Signs) -> Expr | None:
    z = f.argument
    if len(f.bq) != 1 or len(f.ap) > 1 or (side := signs.of(z)) is None:
        return None
    if not f.ap:
        order, root = flat(f.bq[0] - 1), tidy(sqrt(side * z))
        if side < 0 and abs(order) == HALF:
            return sp.cos(2 * root) if order < 0 else sp.sin(2 * root) / (2 * root)
        function = sp.besseli(order, 2 * root) if side > 0 else sp.besselj(order, 2 * root)
        return gamma(order + 1) * root**-order * function
    (a,), (c,) = f.ap, f.bq
    front, a, z = (S.One, a, z) if side > 0 else (exp(z), flat(c - a), -z)
    order = flat((c - 1) / 2) if (c / 2 - a).is_Integer else flat(c / 2 - 1)
    if not signs.is_positive(2 * order + 1):
        return None

    def closed(t: Expr) -> Expr:
        return gamma(order + 1) * exp(t / 2) * (t / 4) ** -order * sp.besseli(order, t / 2)

    def two_orders(value: Expr) -> Expr:
        def stepped(g: Expr) -> Expr:
            n, u = g.args
            if flat(n - order) in (0, 1):
                return g
            step = 1 if flat(n - order) > 0 else -1
            near, far = (sp.besseli(flat(n - k * step), u) for k in (1, 2))
            return far - 2 * step * (n - step) * near / u

        return value.replace(lambda g: isinstance(g, sp.besseli), stepped)

    return front * moved(closed, [order + HALF, 2 * order + 1], [a, c], two_orders)(z)


def _quadratic(f: Expr, signs: Signs) -> Expr | None:
    """2F1(a, a + 1/2; c; z) is algebraic for c = 1/2, 3/2, 2a and 2a + 1."""
    for front, upper, lower, z in _images(f, signs) if (len(f.ap), len(f.bq)) == (2, 1) else ():
        for a in (a for a, b in permutations(upper) if flat(b - a) == HALF):
            c, root = lower[0], tidy(sqrt(factored(1 - z)))
            if flat(c - 2 * a) in (0, 1) and signs.is_positive(1 - z):
                return front * (2 / (1 + root)) ** (c - 1) / (root if flat(c - 2 * a) == 0 else 1)
            if c in (HALF, 3 * HALF) and signs.is_positive(z) and signs.is_positive(1 - z):
                t, power = tidy(sqrt(z)), flat(c - HALF - 2 * a)
                if c == HALF:
                    return front * ((1 + t) ** power + (1 - t) ** power) / 2
                if power.is_nonzero:
                    return front * ((1 + t) ** power - (1 - t) ** power) / (2 * power * t)
    return None


def _elliptic(f: Expr, signs: Signs) -> Expr | None:
    if (len(f.ap), len(f.bq)) != (2, 1) or not signs.is_positive(1 - f.argument):
        return None

    def closed(z: Expr) -> Expr:
        return 2 * sp.elliptic_k(z) / pi

    return moved(closed, [HALF, HALF, S.One], [*f.ap, *f.bq], factored)(f.argument)


def _partial_fractions(f: Expr, signs: Signs) -> Expr | None:
    """A pFq as a sum of shorter series, one for each simple pole in k of (a)_k/(a + n)_k."""
    upper, lower, poles = [*f.ap], [*f.bq], list[Expr]()
    for a, n in product(f.ap, range(1, WRITTEN_OUT + 1)):
        if a in upper and (b := flat(a + n)) in lower and not is_count(-a):
            upper.remove(a)
            lower.remove(b)
            poles += [flat(a + j) for j in range(n)]
    if not 2 <= len(poles) <= WRITTEN_OUT:
        return None
    terms = []
    for at, a in enumerate(poles):
        others = poles[:at] + poles[at + 1 :]
        if not all(signs.of(flat(b - a)) for b in others):
            return None
        terms.append(
            Mul(*(b / (b - a) for b in others)) * pfq([a, *upper], [a + 1, *lower], f.argument)
        )
    return Add(*terms)


def _lower_order(f: Expr, signs: Signs) -> Expr | None:
    found = _partial_fractions(f, signs) if len(f.ap) > 2 else None
    is_lower = found is not None and all(len(g.ap) < len(f.ap) for g in found.atoms(hyper))
    return found if is_lower else None


def _with_a_whole_gap(f: Expr, signs: Signs) -> Expr | None:
    """A pFq as a finite sum of lower ones, where (b + n)_k/(b)_k is a polynomial in k."""
    for a, b in product(f.ap, f.bq):
        if is_count(n := flat(a - b)) and not is_count(-b):
            upper, lower, z = cancelled(f.ap, [a])[0], cancelled(f.bq, [b])[0], f.argument

            def term(k: Expr) -> Expr:
                shifted = pfq([p + k for p in upper], [q + k for q in lower], z)  # noqa: B023
                return binomial(n, k) * factorial(k) * pfq_term(upper, [b, *lower], z, k) * shifted  # noqa: B023

            return finite_sum(term, n + 1)
    return None


def _tricomi(f: Expr, signs: Signs) -> Expr | None:
    a, b, z = f.args
    if not signs.is_positive(z):
        return None
    images = (S.One, a, b), (z ** flat(1 - b), flat(a - b + 1), flat(2 - b))
    for front, a, b in images:
        if is_count(n := flat(b - a - 1)):
            return front * z**-a * finite_sum(lambda k: binomial(n, k) * rf(a, k) / z**k, n + 1)  # noqa: B023
    for front, a, b in images:
        if flat(b - 2 * a) == 0:
            return front * exp(z / 2) * z ** (HALF - a) * sp.besselk(a - HALF, z / 2) / sqrt(pi)
    for front, a, b in sorted(images, key=lambda image: image[1] if image[1].is_Integer else sp.oo):
        if is_count(a - 1):
            # In ∫ exp(-zt) t^(a-1) (1+t)^(b-a-1) dt, write t as (1+t) - 1.
            def term(k: Expr) -> Expr:
                order = flat(b - 1 - k)  # noqa: B023
                return (-1) ** k * binomial(a - 1, k) * z**-order * upper_gamma(order, z)  # noqa: B023

            return front * exp(z) * finite_sum(term, a) / gamma(a)
    return None


ROWS = (
    Reduction(
        hyper, "a series that ends, after a transformation of DLMF 13.2.39 or 15.8.1", _terminating
    ),
    Reduction(hyper, "Gauss's sum, DLMF 15.4.20", _at_one),
    Reduction(
        hyper, "Kummer's function as the incomplete gamma function, DLMF 13.6.5", _incomplete_gamma
    ),
    Reduction(hyper, "the algebraic cases of 2F1, DLMF 15.4.9-18", _quadratic),
    Reduction(
        hyper,
        "2F1 as the incomplete beta function, DLMF 8.17.7, and its recurrences",
        _incomplete_beta,
    ),
    Reduction(hyper, "partial fractions of the series' general term", _partial_fractions),
    Reduction(hyper, "partial fractions, which lower the series' order", _lower_order, True),
    Reduction(
        hyper,
        "0F1 and 1F1 as Bessel functions, DLMF 10.39.9 and 13.6.9, and their neighbours",
        _bessel,
    ),
    Reduction(
        hyper, "2F1 as complete elliptic integrals, DLMF 19.5.1, and its neighbours", _elliptic
    ),
    Reduction(
        hyper,
        "an upper parameter that exceeds a lower one by a whole number, DLMF 16.3",
        _with_a_whole_gap,
    ),
    Reduction(
        tricomi_u, "the special cases of Tricomi's U, DLMF 13.2.8, 13.6.6 and 13.6.10", _tricomi
    ),
)
