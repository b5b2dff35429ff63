"""The longer entries of the table's column `same_as`: functions written with more common ones."""

from collections.abc import Callable, Sequence

import sympy as sp
from sympy import Expr, S, gamma, hyper, pi, sqrt

from fadeform.derive.functions.classes import kampe_de_feriet, lists_of

_HALF = S.Half


def spherical(bessel: Callable[..., Expr]) -> Callable[..., Expr]:
    return lambda n, z: sqrt(pi / 2) / sqrt(z) * bessel(n + _HALF, z, evaluate=False)


def jacobi(n: Expr, a: Expr, b: Expr, z: Expr) -> Expr:
    return sp.binomial(n + a, n) * hyper([-n, n + a + b + 1], [a + 1], (1 - z) / 2)


def beta_between(a: Expr, b: Expr, start: Expr, stop: Expr) -> Expr:
    ends = ((1, stop), (-1, start))
    return sp.Add(*(sign * z**a / a * hyper([a, 1 - b], [a + 1], z) for sign, z in ends if z != 0))


def elliptic(power: Expr) -> Callable[..., Expr]:
    def incomplete(angle: Expr, m: Expr) -> Expr:
        t = sp.Dummy("t", real=True)
        return sp.Integral((1 - m * sp.sin(t) ** 2) ** power, (t, 0, angle))

    return lambda *given: (
        incomplete(*given) if len(given) == 2 else pi / 2 * hyper([-power, _HALF], [1], *given)
    )


def elliptic_pi(n: Expr, *given: Expr) -> Expr:
    (angle, m), t = (pi / 2, *given)[-2:], sp.Dummy("t", real=True)
    square = sp.sin(t) ** 2
    return sp.Integral(1 / ((1 - n * square) * sqrt(1 - m * square)), (t, 0, angle))


def airy_slope(z: Expr, sign: int) -> Expr:
    """Ai' for the sign -1 and Bi'/√3 for +1, from the Maclaurin series, DLMF 9.4.2 and 9.4.4."""
    value, slope = (3**-third / gamma(third) for third in (S(2) / 3, S(1) / 3))
    even, odd = (hyper([], [S(n) / 3], z**3 / 9) for n in (5, 1))
    return value * z**2 / 2 * even + sign * slope * odd


def gegenbauer(n: Expr, a: Expr, z: Expr) -> Expr:
    return sp.binomial(n + 2 * a - 1, n) * hyper([-n, n + 2 * a], [a + _HALF], (1 - z) / 2)


def fresnel(z: Expr, power: int) -> Expr:
    a = S(power) / 4
    return z**power * hyper([a], [2 * a, a + 1], -(pi**2) * z**4 / 16)


def double_factorial(n: Expr) -> Expr:
    return 2 ** (n / 2) * gamma(n / 2 + 1) * (2 / pi) ** ((1 - sp.cos(pi * n)) / 4)


def subfactorial(n: Expr) -> Expr:
    return sp.floor(gamma(n + 1) / S.Exp1 + _HALF) + sp.KroneckerDelta(n, 0)


def binet(n: Expr, sign: int) -> Expr:
    return S.GoldenRatio**n + sign * sp.cos(pi * n) / S.GoldenRatio**n


def harmonic(n: Expr, m: Expr = S.One) -> Expr:
    return sp.polygamma(0, n + 1) + S.EulerGamma if m == 1 else sp.zeta(m) - sp.zeta(m, n + 1)


def alternating_zeta(s: Expr, a: Expr = S.One) -> Expr:
    return sp.zeta(s, a) - 2 ** (1 - s) * sp.zeta(s, (a + 1) / 2)


def argument(z: Expr) -> Expr:
    return sp.atan2(sp.im(z, evaluate=False), sp.re(z, evaluate=False), evaluate=False)


def ramp(x: Expr, a: Expr, n: Expr) -> Expr:
    """(x - a)^n for x ≥ a, else 0. A negative n is Dirac's delta, and is left alone."""
    whole = sp.Piecewise(((x - a) ** n, x >= a), (0, True))
    return sp.SingularityFunction(x, a, n) if n.is_negative else whole


def as_kampe_de_feriet(function: type, given: Sequence[Expr]) -> Expr:
    return kampe_de_feriet(*lists_of(function, given), *given[-2:], evaluate=False)
