"""Averages over an angle or a phase."""

from itertools import starmap

import sympy as sp
from sympy import Add, Dummy, Expr, Mul, S, binomial, cos, exp, hyper, log, pi, rf, sin, sqrt

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.expressions import outermost
from fadeform.derive.core.tidy import factored, flat, tidy
from fadeform.derive.functions.pfq import linear_in
from fadeform.derive.mellin.factors import summands
from fadeform.derive.reductions.rows import WRITTEN_OUT, Reduction
from fadeform.derive.reductions.signs import Signs

HALF = S.Half


def in_cosine(body: Expr, t: Expr, lower: Expr, upper: Expr, c: Expr) -> Expr:
    """The h(c) for which the mean of `body` over the range is that of h(cos θ) over 0 < θ < π."""
    quarters = [2 * end / pi for end in (lower, upper)]
    if not all(n.is_Integer for n in quarters) or not body.has(sin, cos):
        raise Stuck("the range is no whole number of quarter turns")
    body = body.replace(lambda e: isinstance(e, sin | cos) and e.has(t), sp.expand_trig)
    body = body.replace(sp.tan, lambda a: sin(a) / cos(a))
    body = body.replace(sp.cot, lambda a: cos(a) / sin(a))
    span = quarters[1] - quarters[0]
    options = [{sin(t) ** 2: (1 - c) / 2, cos(t) ** 2: (1 + c) / 2}]
    for parity, (squared, plain) in enumerate(((sin, cos), (cos, sin))):
        if span % 4 == 0 or (span % 2 == 0 and quarters[0] % 2 == parity):
            options.append({squared(t) ** 2: 1 - c**2, plain(t): c})
    for option in options:
        squares = {square.base: value for square, value in option.items() if square.is_Pow}
        found = body.replace(
            lambda e, known=squares: e.is_Pow and e.base in known and e.exp.is_even,
            lambda e, known=squares: known[e.base] ** (e.exp / 2),
        ).xreplace({f: value for f, value in option.items() if not f.is_Pow})
        if not found.has(t):
            return found
    raise Stuck("the integrand is no function of a cosine")


def _mean_over_an_angle(integral: Expr, signs: Signs) -> Expr | None:
    body, (t, *ends) = outermost(integral)
    if len(ends) != 2 or body.has(sp.Integral, sp.Sum, sp.Piecewise, sp.Heaviside):
        return None
    c = Dummy("c", real=True)
    h = in_cosine(body, t, ends[0], ends[1], c)
    terms = [h] if _parts(h, c, signs) else summands(h, c)
    return (ends[1] - ends[0]) * Add(*(_mean(term, c, signs) for term in terms))


def _parts(
    term: Expr, c: Expr, signs: Signs
) -> tuple[Expr, Expr, dict[Expr, Expr], list[Expr]] | None:
    """`term` split into constant · exp(rate·c) · Π (1 + slope·c)^power · the rest, or None."""
    constant, rate, powers, rest = S.One, S.Zero, dict[Expr, Expr](), []
    for factor in Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not factor.has(c):
            constant *= factor
        elif base is S.Exp1 and (line := linear_in(sp.together(exponent).cancel(), c)):
            constant, rate = constant * exp(line[0]), rate + line[1]
        elif exponent.has(c):
            return None
        elif isinstance(base, log) or base == c:
            rest.append(factor)
        else:
            for piece in Mul.make_args(sp.factor(base)):
                inner, count = piece.as_base_exp()
                line = linear_in(inner, c)
                if line is None or (line[0] == 0 and inner != c):
                    return None
                if inner == c:
                    rest.append(piece**exponent)
                elif line[1] == 0:
                    if not (exponent.is_integer or signs.is_positive(piece)):
                        return None
                    constant *= piece**exponent
                else:
                    if not exponent.is_integer and not signs.is_positive(line[0]):
                        return None
                    slope = factored(line[1] / line[0])
                    constant *= factored(line[0]) ** (count * exponent)
                    powers[slope] = flat(powers.get(slope, S.Zero) + count * exponent)
    return constant, factored(rate), {slope: p for slope, p in powers.items() if p != 0}, rest


def _mean(term: Expr, c: Expr, signs: Signs) -> Expr:
    if (parts := _parts(term, c, signs)) is None:
        raise Stuck("no rule knows this function of the cosine")
    constant, rate, powers, rest = parts
    whole = {slope: p for slope, p in powers.items() if p.is_Integer and 0 < p <= WRITTEN_OUT}
    powers = {slope: p for slope, p in powers.items() if slope not in whole}
    logarithms = [f for f in rest if f.has(log)]
    polynomial = Mul(
        *(f for f in rest if f not in logarithms), *((1 + b * c) ** p for b, p in whole.items())
    )
    if not polynomial.is_polynomial(c):
        raise Stuck("a power of the cosine is not whole")
    if logarithms:
        line = linear_in(logarithms[0].args[0], c) if isinstance(logarithms[0], log) else None
        if rate or powers or polynomial != 1 or len(logarithms) > 1 or not line:
            raise Stuck("no rule knows this logarithm")
        signs.require(line[0] + line[1], line[0] - line[1])
        return constant * log((line[0] + sqrt(factored(line[0] ** 2 - line[1] ** 2))) / 2)
    ends = [powers.pop(slope, S.Zero) for slope in (S.One, S.NegativeOne)]
    if any(ends):
        for at, side in enumerate((1, -1)):  # each factor 1 ± c of the polynomial joins its end
            while polynomial.has(c) and polynomial.xreplace({c: -side}) == 0:
                polynomial, ends[at] = sp.cancel(polynomial / (1 + side * c)), ends[at] + 1
    if len(powers) + bool(rate) > 1 or (any(ends) and polynomial != 1):
        raise Stuck("no rule knows this product")
    for slope in powers:
        signs.require(1 + slope, 1 - slope)
    if any(ends):
        return constant * _eulers_integral(ends, rate, powers, signs)
    weights = sp.Poly(polynomial, c).terms()
    return constant * Add(*(weight * _moment(n, rate, powers) for (n,), weight in weights))


def _moment(n: int, rate: Expr, powers: dict[Expr, Expr]) -> Expr:
    """The mean of c^n times an exponential or a binomial in c = cos θ, harmonic by harmonic."""
    harmonics = [(abs(n - 2 * k), binomial(n, k) / 2**n) for k in range(n + 1)]
    if rate:
        side = -1 if rate.could_extract_minus_sign() else 1
        return Add(*(w * side**j * sp.besseli(j, side * rate) for j, w in harmonics))
    ((b, p),) = powers.items() if powers else [(S.Zero, S.Zero)]

    def harmonic(j: int, weight: Expr) -> Expr:
        series = hyper([(j - p) / 2, (j - p + 1) / 2], [j + 1], tidy(b**2)) if b else 1
        return weight * (-b / 2) ** j * rf(-p, j) / sp.factorial(j) * series

    return Add(*starmap(harmonic, harmonics))


def _eulers_integral(ends: list[Expr], rate: Expr, powers: dict[Expr, Expr], signs: Signs) -> Expr:
    """The mean of a term with (1 + c)^p (1 - c)^q in it, by DLMF 13.4.1 or 15.6.1."""
    p, q = (end + HALF for end in ends)
    signs.require(p, q)
    front = 2 ** (p + q - 1) * sp.gamma(p) * sp.gamma(q) / (pi * sp.gamma(p + q))
    for b, power in powers.items():
        series = hyper([-power, q], [p + q], factored(2 * b / (1 + b)))
        return front * factored(1 + b) ** power * series
    return front * exp(rate) * hyper([q], [p + q], -2 * rate)


ROWS = (
    Reduction(
        sp.Integral,
        "the mean over an angle, as a Bessel or a Legendre function, DLMF 10.32.3 and 14.12.7",
        _mean_over_an_angle,
    ),
)
