"""Special functions brought to a base order by their recurrences, so that algebra can compare them.

Chapter numbers are those of the DLMF. The tests evaluate every row.
"""

from collections.abc import Callable
from functools import partial

import sympy as sp
from sympy import Expr, Function, S, erf, exp, gamma, log, pi, sqrt

from fadeform.proofs.symbolic.facts import Facts

HALF = S.Half
LARGEST_STEP = 24  # each step of a recurrence lengthens the formula
# At the base order, where SymPy must not rewrite them.
LowerGamma, UpperGamma, BesselI, BesselK, MarcumQ = (
    Function(name) for name in ("LowerGamma", "UpperGamma", "BesselI", "BesselK", "MarcumQ")
)


def _split(order: Expr) -> tuple[Expr, int] | None:
    """The pair (a, n) with order = a + n and the rational part of a in [0, 1), or None."""
    order = sp.expand(order)
    steps = int(sp.floor(order.as_coeff_Add(rational=True)[0]))
    return (order - steps, steps) if abs(steps) <= LARGEST_STEP else None


def _upper_gamma(facts: Facts, a: Expr, z: Expr) -> Expr | None:
    """Γ(a, z) through its value at a base order, by DLMF 8.8.2."""
    if (found := _split(a)) is None:
        return None
    start, steps = found
    if start == 0:
        value = UpperGamma(0, z)
    elif start.is_integer:
        value = UpperGamma(start, z)
    else:
        value = gamma(start) - (sqrt(pi) * erf(sqrt(z)) if start == HALF else LowerGamma(start, z))
    for k in range(steps):
        value = (start + k) * value + z ** (start + k) * exp(-z)
    for k in range(1, 1 - steps):
        value = (value - z ** (start - k) * exp(-z)) / (start - k)
    return value


def _lower_gamma(facts: Facts, a: Expr, z: Expr) -> Expr | None:
    upper = None if a.is_integer and not a.is_positive else _upper_gamma(facts, a, z)
    return None if upper is None else gamma(a) - upper


def _exponential_integral(facts: Facts, n: Expr, z: Expr) -> Expr | None:
    """E_n(z) through the incomplete gamma function, by DLMF 8.19.1."""
    upper = _upper_gamma(facts, 1 - n, z) if facts.positive(z) else None
    return None if upper is None else z ** (n - 1) * upper


def _bessel(side: int, facts: Facts, order: Expr, z: Expr) -> Expr | None:
    """Bessel's K (`side` 1) or I (-1) at a base order, by DLMF 10.29.1 and 10.39.1-2."""
    varying = sp.expand(order).as_coeff_Add()[1]
    if side > 0 and varying.could_extract_minus_sign():
        order = -order
    if (found := _split(order)) is None or not facts.positive(z):
        return None
    start, steps = found
    if start == HALF:
        below = sqrt(pi / (2 * z)) * exp(-z) if side > 0 else (exp(z) + exp(-z)) / sqrt(2 * pi * z)
        here = below if side > 0 else (exp(z) - exp(-z)) / sqrt(2 * pi * z)
    else:
        base = BesselK if side > 0 else BesselI
        below, here = base(start - 1, z), base(start, z)
    for k in range(steps):
        below, here = here, below + side * 2 * (start + k) * here / z
    for k in range(1, 1 - steps):
        below, here = here - side * 2 * (start - k) * below / z, below
    return here


def _marcum_q(facts: Facts, order: Expr, a: Expr, b: Expr) -> Expr | None:
    """Marcum's Q at a base order, by Q_{m+1} = Q_m + (b/a)^m exp(-(a² + b²)/2) I_m(ab)."""
    if (found := _split(order)) is None or not (facts.positive(a) and facts.positive(b)):
        return None
    start, steps = found

    def step(m: Expr) -> Expr:
        return (b / a) ** m * exp(-(a**2 + b**2) / 2) * sp.besseli(m, a * b, evaluate=False)

    if start == HALF:
        value = 1 - (erf((b - a) / sqrt(2)) + erf((b + a) / sqrt(2))) / 2
    elif start == 0 and sp.default_sort_key(sp.expand(a**2)) > sp.default_sort_key(sp.expand(b**2)):
        value = 1 - MarcumQ(0, b, a) - step(S.Zero)
    else:
        value = MarcumQ(start, a, b)
    value += sum(step(start + k) for k in range(steps))
    return value - sum(step(start - k) for k in range(1, 1 - steps))


def _incomplete_beta(facts: Facts, upper: Expr, lower: Expr, z: Expr) -> Expr | None:
    """2F1(a, p; a + 1; z) at whole and half parameters, from its Euler integral by parts."""
    if (len(upper), len(lower)) != (2, 1):
        return None
    pairs = [(a, p) for a, p in (upper, upper[::-1]) if lower[0] == a + 1]
    if not pairs or not all((2 * v).is_Integer and abs(v) <= LARGEST_STEP for v in pairs[0]):
        return None
    (a, p), rest = pairs[0], sp.factor(1 - z)
    if not facts.positive(-z) or (a.is_Integer and a < 1):
        return None
    # With t = -z·u/(1 - z·u), it is a(-z)^-a times the integral of t^(a-1) (1 - t)^(b-1) to w.
    w, b = sp.factor(-z / rest), p - a

    def beta(a: Expr, b: Expr) -> Expr:
        edge = w**a * rest**-b
        if a == 1:
            return log(rest) if b == 0 else (1 - rest**-b) / b
        if a + b == 0:
            return edge / a
        if b == 1:
            return w**a / a
        if a == HALF and b in (0, HALF):
            return 2 * (sp.atan if b else sp.asinh)(sqrt(-z))
        if a > 1 and a + b != 1:
            return ((a - 1) * beta(a - 1, b) - edge / w) / (a + b - 1)
        if a < 0:
            return (edge + (a + b) * beta(a + 1, b)) / a
        if b > 1:
            return ((b - 1) * beta(a, b - 1) + edge * rest) / (a + b - 1)
        return ((a + b) * beta(a, b + 1) - edge) / b

    return a * (-z) ** -a * beta(a, b)


def _arctangent(facts: Facts, z: Expr) -> Expr | None:
    """The arctangent, written by DLMF 4.24.15 so that only one of z and 1/z occurs."""
    top, bottom = sp.factor(z**2).as_numer_denom()
    turns = facts.positive(z) and sp.default_sort_key(top) < sp.default_sort_key(bottom)
    return pi / 2 - Function("ArcTan")(1 / z) if turns else Function("ArcTan")(z)


RECURRENCES: dict[type, Callable[..., Expr | None]] = {
    sp.uppergamma: _upper_gamma,
    sp.lowergamma: _lower_gamma,
    sp.expint: _exponential_integral,
    sp.Ei: lambda facts, z: -UpperGamma(0, -z) if facts.positive(-z) else None,
    sp.besseli: partial(_bessel, -1),
    sp.besselk: partial(_bessel, 1),
    sp.marcumq: _marcum_q,
    sp.hyper: _incomplete_beta,
    sp.atan: _arctangent,
    sp.acot: lambda facts, z: sp.atan(1 / z) if facts.positive(z) else None,
    sp.asin: lambda facts, z: sp.atan(z / sqrt(1 - z**2)) if facts.positive(1 - z**2) else None,
    sp.asinh: lambda facts, z: log(z + sqrt(1 + z**2)) if facts.positive(z) else None,
    sp.atanh: lambda facts, z: log((1 + z) / (1 - z)) / 2 if facts.positive(1 - z**2) else None,
}
