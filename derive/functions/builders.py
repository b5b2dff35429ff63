"""Calls as the reader makes them: guarded against huge orders, or written with other functions."""

from collections.abc import Callable

import sympy as sp
from sympy import Expr, S
from sympy.logic.boolalg import Boolean

from fadeform.derive.core import limits
from fadeform.derive.core.errors import Misread
from fadeform.derive.functions.classes import gamma_p_inv, gamma_q_inv, tricomi_u
from fadeform.derive.functions.guards import exponential, multiply, of_order, power

HALF = S.Half
lowergamma, uppergamma = of_order(sp.lowergamma), of_order(sp.uppergamma)
besseli, besselk = of_order(sp.besseli), of_order(sp.besselk)
beta, expint, marcum_q = of_order(sp.beta, 2), of_order(sp.expint), of_order(sp.marcumq)


def gamma(z: Expr) -> Expr:
    return S.ComplexInfinity if z.is_Integer and z <= 0 else of_order(sp.gamma, 1, 1000)(z)


def factorial(n: Expr) -> Expr:
    if n.is_Rational and (n < 0 or not n.is_Integer):
        return gamma(n + 1)
    return of_order(sp.factorial, 1, 1000)(n)


def extreme(function: type) -> Callable[..., Expr]:
    def build(*values: Expr) -> Expr:
        if len(values) > limits.EXTREME_ARGUMENTS:
            raise Misread(f"Min and Max take {limits.EXTREME_ARGUMENTS} arguments at most")
        return function(*values)

    return build


def cases(*branches: tuple[Callable[[], Expr], Boolean | bool]) -> Expr:
    """A Piecewise in which a value that cannot apply is never formed."""
    kept = []
    for value, condition in branches:
        if S(condition) is not S.false:
            kept.append((value(), condition))
        if S(condition) is S.true:
            break
    return sp.Piecewise(*kept)


def truncated(z: Expr) -> Expr:
    return sp.sign(z) * sp.floor(abs(z)) if not z.is_integer else z


def remainder(a: Expr, b: Expr) -> Expr:
    """The remainder of a/b with the sign of a, where Mod has that of b."""
    return a - b * truncated(a * power(b, S.NegativeOne))


def rounded(z: Expr, places: Expr = S.Zero, to_even: bool = False) -> Expr:
    """z rounded to `places` decimals. A tie goes away from 0 (MATLAB) or `to_even` (Python)."""
    if not places.is_Integer:
        raise Misread("the number of places to round to must be a whole number")
    unit = power(S(10), -places)
    steps = z / unit
    if steps.is_integer or steps.is_infinite:
        return z
    if z.is_Rational and steps.q == 2 and z.q.bit_count() > 1:
        raise Misread(f"{float(z)} is a tie that doubles cannot hold, so it may round either way")
    if not to_even:
        return sp.sign(steps) * sp.floor(abs(steps) + HALF) * unit
    # The two terms step up in turn: just after 1/2, 5/2, ..., and at 3/2, 7/2, ...
    return (sp.ceiling(steps / 2 - HALF / 2) + sp.floor(steps / 2 + HALF / 2)) * unit


def phase(z: Expr) -> Expr:
    return sp.arg(z) if z != 0 else z


def sinc(z: Expr) -> Expr:
    return sp.sin(z) / z if z.is_nonzero else sp.sinc(z)


def lambert_w(z: Expr, branch: Expr = S.Zero) -> Expr:
    if not branch.is_Integer:
        raise Misread("the branch of Lambert's W must be a whole number")
    return sp.LambertW(z, branch)


def probability(p: Expr) -> Expr:
    if p.is_extended_negative or (p - 1).is_extended_positive or p.is_extended_real is False:
        raise Misread("a probability must lie between 0 and 1")
    return p


def erf_inverse(z: Expr) -> Expr:
    if z.is_number and z.is_extended_real and abs(z) > 1:
        raise Misread("erfinv takes a number between -1 and 1")
    return sp.erfinv(z)


def erfc_inverse(z: Expr) -> Expr:
    if z.is_number and z.is_extended_real and abs(z - 1) > 1:
        raise Misread("erfcinv takes a number between 0 and 2")
    return sp.erfcinv(z)


def gaussian_q_inverse(p: Expr) -> Expr:
    return sp.sqrt(2) * sp.erfcinv(2 * probability(p))


def gamma_inverse(a: Expr, level: Expr, upper: bool = False) -> Expr:
    """The z at which P(a, z), or Q(a, z), equals `level`."""
    if a.is_positive is False:
        raise Misread("the inverse of an incomplete gamma function needs a positive order")
    above = probability(level) if upper else 1 - probability(level)
    if above == 0:
        return S.Infinity
    if a == 1 or above == 1:
        return -sp.log(above)
    return of_order(gamma_q_inv if upper else gamma_p_inv)(a, level)


def log_abs_gamma(z: Expr) -> Expr:
    return sp.log(abs(gamma(z))) if z.is_negative else of_order(sp.loggamma)(z)


def _unrolled(function: type, a: Expr, n: Expr) -> Expr:
    """function(a, n), written out in n factors: up to 1000 numbers, or 30 formulas."""
    return of_order(function, 2, 1000 if a.is_Rational else 30)(a, n)


def binomial(n: Expr, k: Expr) -> Expr:
    return _unrolled(sp.binomial, n, k)


def pochhammer(a: Expr, n: Expr) -> Expr:
    return _unrolled(sp.RisingFactorial, a, n)


def falling(a: Expr, n: Expr) -> Expr:
    return _unrolled(sp.FallingFactorial, a, n)


def polygamma(n: Expr, z: Expr) -> Expr:
    # SymPy unrolls a fraction p/q into q terms.
    if z.is_Rational and z.q > 6:
        return sp.polygamma(n, z, evaluate=False)
    return of_order(sp.polygamma, 2)(n, z)


def counted(count: Callable[..., Expr]) -> Callable[..., Expr]:
    """`count` as in SciPy: 0 where a number is negative, or more are chosen than there are."""
    return lambda n, *k: S.Zero if any(v.is_negative for v in (n, *k, n - sum(k))) else count(n, *k)


def of_whole_order(function: Callable[..., Expr], n: Expr, z: Expr) -> Expr:
    if n.is_number and not n.is_integer:
        raise Misread("this library drops the fraction of the order; give a whole number")
    return function(n, z)


def gamma_between(a: Expr, start: Expr, stop: Expr) -> Expr:
    """The integral of t^(a-1) exp(-t) from `start` to `stop`."""
    if stop is sp.oo:
        return uppergamma(a, start) if start != 0 else gamma(a)
    if start == 0 or a.is_positive is not False:
        return lowergamma(a, stop) - (lowergamma(a, start) if start != 0 else 0)
    return uppergamma(a, start) - uppergamma(a, stop)


def gamma_p(a: Expr, z: Expr) -> Expr:
    return lowergamma(a, z) / gamma(a) if a != 0 else S.One  # its limit


def gamma_q(a: Expr, z: Expr) -> Expr:
    return uppergamma(a, z) / gamma(a)


def incomplete_beta(z: Expr, a: Expr, b: Expr) -> Expr:
    """The incomplete beta function B_z(a, b), as a 2F1 (DLMF 8.17.7)."""
    if z == 1 and b.is_positive:
        return gamma(a) * gamma(b) / gamma(a + b)
    return power(z, a) / a * sp.hyper([a, 1 - b], [a + 1], z) if z != 0 else S.Zero


def regularized_beta(z: Expr, a: Expr, b: Expr) -> Expr:
    return incomplete_beta(z, a, b) * gamma(a + b) / (gamma(a) * gamma(b))


def gaussian_q(z: Expr) -> Expr:
    return sp.erfc(z / sp.sqrt(2)) / 2


def whittaker_m(k: Expr, mu: Expr, z: Expr) -> Expr:
    return exponential(-z / 2) * power(z, mu + HALF) * sp.hyper([mu - k + HALF], [1 + 2 * mu], z)


def whittaker_w(k: Expr, mu: Expr, z: Expr) -> Expr:
    return exponential(-z / 2) * power(z, mu + HALF) * tricomi_u(mu - k + HALF, 1 + 2 * mu, z)


def parabolic_d(nu: Expr, z: Expr) -> Expr:
    """The parabolic cylinder function D_ν(z), by DLMF 12.7.14 for z > 0 and else by 12.4."""
    front, w = power(S(2), nu / 2) * exponential(-(z**2) / 4), z**2 / 2
    if z.is_positive:
        return front * tricomi_u(-nu / 2, HALF, w)
    even = sp.hyper([-nu / 2], [HALF], w) / gamma((1 - nu) / 2)
    odd = sp.sqrt(2) * z * sp.hyper([(1 - nu) / 2], [3 * HALF], w) / gamma(-nu / 2)
    return front * sp.sqrt(sp.pi) * (even - odd)


def _is_low_degree(n: Expr) -> bool:
    return bool(n.is_Integer and 0 <= n <= 10)


def laguerre(n: Expr, a: Expr, z: Expr) -> Expr:
    if _is_low_degree(n):
        return sp.assoc_laguerre(n, a, z)
    if a.is_Integer and a < 0:
        raise Misread("with this negative parameter, the degree must be a whole number up to 10")
    front = gamma(n + a + 1) / (gamma(n + 1) * gamma(a + 1)) if a != 0 else 1
    return front * sp.hyper([-n], [a + 1], z)


def legendre(n: Expr, z: Expr) -> Expr:
    return sp.legendre(n, z) if _is_low_degree(n) else sp.hyper([-n, n + 1], [1], (1 - z) / 2)


def hermite(n: Expr, z: Expr) -> Expr:
    if _is_low_degree(n):
        return sp.hermite(n, z)
    return power(S(2), n / 2) * exponential(z**2 / 2) * parabolic_d(n, sp.sqrt(2) * z)


def polynomial(function: type, series: Callable[..., Expr]) -> Callable[..., Expr]:
    """A builder of `function` that takes `series` at a fractional degree, which SymPy rounds."""

    def build(n: Expr, *rest: Expr) -> Expr:
        if n.is_integer:
            return of_order(function, 1, 10)(n, *rest)
        if any(p.is_negative and (2 * p).is_integer for p in rest[:-1]):
            raise Misread("with this negative parameter, the degree must be a whole number")
        return series(n, *rest)

    return build


def hyper(upper: list[Expr], lower: list[Expr], z: Expr) -> Expr:
    # SymPy cancels equal parameters, which is wrong where they end the series.
    if not any(a.is_Integer and a <= 0 and a in lower for a in upper):
        return sp.hyper(upper, lower, z)
    degree = min(-a for a in upper if a.is_Integer and a <= 0)
    if degree > 30:
        raise Misread("equal negative whole parameters above and below: write the finite sum")
    terms = [S.One]
    for k in range(degree):
        ratio = sp.Mul(*(a + k for a in upper)) / sp.Mul(*(b + k for b in lower))
        terms.append(multiply([terms[-1], ratio, z, S.One / (k + 1)]))
    return sp.Add(*terms)


def regularized_hyper(upper: list[Expr], lower: list[Expr], z: Expr) -> Expr:
    if any(b.is_Integer and b <= 0 for b in lower):
        raise Misread("a regularized series with a lower parameter 0, -1, ... is not supported")
    return hyper(upper, lower, z) / sp.Mul(*map(gamma, lower))
