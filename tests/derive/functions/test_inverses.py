"""The inverses of the incomplete gamma and error functions, by putting their values back."""

import mpmath
import pytest
import sympy as sp
from sympy import Rational

from fadeform.derive.core.errors import InputError
from fadeform.derive.export import mpmath_evaluator
from fadeform.derive.functions.classes import gamma_p_inv, gamma_q_inv
from fadeform.derive.text import read_formula
from fadeform.evaluate.balls.value import numeric

a, p = sp.symbols("a p", positive=True)
TINY, DIGITS = Rational(1, 10**300), 30
each_level = pytest.mark.parametrize(
    "level", [TINY, Rational(2, 5), Rational(1, 2), 1 - TINY], ids=["tiny", "0.4", "0.5", "near 1"]
)


def is_enclosed(function, z, level):
    """Whether `function` passes `level` within the digits of z."""
    with mpmath.workdps(2 * DIGITS):
        goal, margin = mpmath.mpf(level.p) / level.q, mpmath.mpf(10) ** (1 - DIGITS)
        below, above = (function(z * (1 + side * margin)) - goal for side in (-1, 1))
        return below * above < 0


@each_level
@pytest.mark.parametrize("order", [Rational(1, 1000), Rational(7, 2), Rational(1000)], ids=str)
@pytest.mark.parametrize("inverse", [gamma_p_inv, gamma_q_inv])
def test_gamma(inverse, order, level):
    point = {a: order, p: level}
    z = numeric(inverse(a, p), point, DIGITS)
    is_upper = (inverse is gamma_q_inv) == bool(level <= 0.5)

    def smaller_tail(z):
        ends = (z, mpmath.inf) if is_upper else (0, z)
        return mpmath.gammainc(mpmath.mpf(order.p) / order.q, *ends, regularized=True)

    assert is_enclosed(smaller_tail, z, min(level, 1 - level))
    assert abs(mpmath_evaluator(inverse(a, p), point)(order, level) / z - 1) < 1e-14


@each_level
def test_erfc(level):
    z = numeric(sp.erfcinv(p), {p: level}, DIGITS)
    assert is_enclosed(*((mpmath.erfc, z, level) if level < 0.9 else (mpmath.erf, z, 1 - level)))
    assert abs(mpmath_evaluator(sp.erfcinv(p), [p])(2 - level) / z + 1) < 1e-14


@pytest.mark.parametrize("inverse", [gamma_p_inv, gamma_q_inv])
def test_the_derivative(inverse):
    f, step = inverse(Rational(7, 2), p), Rational(1, 10**10)
    slope = (f.subs(p, p + step) - f.subs(p, p - step)) / (2 * step)
    assert abs(numeric(f.diff(p) / slope, {p: Rational(1, 3)}, 15) - 1) < 1e-14


@pytest.mark.parametrize("text", ["gammaincinv(2, 3)", "gammainccinv(-1, 0.5)", "erfcinv(3)"])
def test_outside_the_domain(text):
    with pytest.raises(InputError, match=r"between|positive"):
        read_formula(text)
