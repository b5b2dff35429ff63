"""Functions of two variables as Marcum's Q, and as functions of one."""

import sympy as sp
from sympy import Dummy, Expr, Mul, S, exp, factorial, gamma, rf, sqrt

from fadeform.derive.core.tidy import factored, flat, tidy
from fadeform.derive.functions import DoubleSeries
from fadeform.derive.functions.classes import humbert_phi2, humbert_phi3, lists_of
from fadeform.derive.reductions.hypergeometric import pfq
from fadeform.derive.reductions.rows import Reduction, finite_sum, is_count
from fadeform.derive.reductions.signs import Signs

HALF = S.Half
_MOST_DERIVATIVES = 2  # each one lengthens the formula


def _one_index_ends(f: Expr, signs: Signs) -> Expr | None:
    upper, lower = lists_of(type(f), f.args)
    for own, other in ((1, 2), (2, 1)):
        u, v = f.args[own - 3], f.args[other - 3]
        degrees = [S.Zero] if u == 0 else [-a for a in upper[own] if is_count(-a)]
        if not degrees:
            continue

        def term(k: Expr, own: int = own, other: int = other, u: Expr = u, v: Expr = v) -> Expr:
            above, below = (
                Mul(*(rf(a, k) for a in (*side[0], *side[own]))) for side in (upper, lower)
            )
            rest = ([*(a + k for a in side[0]), *side[other]] for side in (upper, lower))
            return above / below * u**k / factorial(k) * pfq(next(rest), next(rest), v)

        return finite_sum(term, degrees[0] + 1)
    return None


def _on_a_line(f: Expr, signs: Signs) -> Expr | None:
    *joint, b, other, c, u, v = f.args
    if flat(u - v) == 0:
        return pfq([*joint, b + other], [c], u)
    if flat(b + other - c) != 0:
        return None
    if not joint:
        return exp(v) * pfq([b], [c], factored(u - v))
    signs.require(1 - u, 1 - v)
    return factored(1 - v) ** -joint[0] * pfq([*joint, b], [c], factored((u - v) / (1 - v)))


def _marcum(f: Expr, signs: Signs) -> Expr | None:
    """Φ3(1, c; u, w) is a Poisson mixture of incomplete gamma functions; ∂/∂u raises b and c."""
    b, c, u, w = f.args
    if not ((n := b - 1).is_Integer and 0 <= n <= _MOST_DERIVATIVES):
        return None
    order = flat(c - n - 1)
    if not (signs.is_positive(order) and signs.is_positive(u) and signs.is_nonnegative(w)):
        return None
    t = Dummy(positive=True)
    tail = sp.marcumq(order, tidy(sqrt(2 * w / t)), sqrt(2 * t), evaluate=False)
    value = gamma(c) / factorial(n) * (t**-order * exp(t + w / t) * (1 - tail)).diff(t, n)
    return value.xreplace({t: u}).replace(sp.marcumq, lambda m, *at: sp.marcumq(m, *map(tidy, at)))


def _two_marcums(f: Expr, signs: Signs) -> Expr | None:
    """Φ2(1/2, 1/2; 2; -u, -v) is an integral of exp times I_0, which is Rice's Ie function."""
    b, other, c, p, q = f.args
    images = (
        (S.One, b, other, p, q),
        (exp(p), flat(c - b - other), other, -p, q - p),
        (exp(q), b, flat(c - b - other), p - q, -q),
    )
    for front, *orders, u, v in images:
        u, v = factored(-u), factored(-v)
        if (*orders, c) == (HALF, HALF, 2) and signs.is_positive(u) and signs.is_positive(v):
            roots = tidy(sqrt(u / 2)), tidy(sqrt(v / 2))
            gap, total = tidy(factored(roots[0] - roots[1])), tidy(factored(sum(roots)))
            if not signs.is_nonnegative(gap):
                gap = -gap if signs.is_nonnegative(-gap) else abs(gap)
            tails = sp.marcumq(1, total, gap) - sp.marcumq(1, gap, total)
            return front * tails / (2 * roots[0] * roots[1])
    return None


ROWS = (
    Reduction(
        DoubleSeries | sp.appellf1, "a double series, one of whose sums ends", _one_index_ends
    ),
    Reduction(
        sp.appellf1 | humbert_phi2,
        "the reductions of F1, DLMF 16.16.1, and of its limit Φ2",
        _on_a_line,
    ),
    Reduction(
        humbert_phi3, "Marcum's Q as a Poisson mixture of incomplete gamma functions", _marcum
    ),
    Reduction(
        humbert_phi2, "Rice's Ie function as a difference of two Marcum Q functions", _two_marcums
    ),
)
