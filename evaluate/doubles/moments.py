"""The derived moment function in doubles, over a whole line at once, with its rounding error."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from flint import fmpq
from scipy.special import log1p, loggamma, rgamma
from sympy import Expr, Mul, Symbol, bernoulli, exp, hyper

from fadeform.derive.core.symbols import s
from fadeform.derive.functions.pfq import linear_in
from fadeform.derive.laws.moments import Moments
from fadeform.derive.mellin.terms import Term, is_series
from fadeform.evaluate.balls.compiler import compiled
from fadeform.evaluate.balls.precision import Number, RealNumber, ball, real_part, working_precision
from fadeform.evaluate.balls.value import rational_values, real_value
from fadeform.evaluate.doubles.formula import BITS
from fadeform.evaluate.doubles.stencils import Array, Unsuited

Estimate = tuple[Array, Array]  # values, and their absolute errors; here in units of the rounding
Values = Mapping[Symbol, Number]

# B_2k / (2k (2k-1)), DLMF 5.11.1
_STIRLING = [float(bernoulli(2 * k) / (2 * k * (2 * k - 1))) for k in range(1, 11)]
_MOST_TERMS = 3000  # of a series, past which its rounding has spoilt the digits anyway


def sampled(moments: Moments, values: Mapping[Symbol, Expr], points: Array) -> Estimate:
    """E[g^s] at the complex `points`. Raises Unsuited if a term has no formula in doubles."""
    if not all(value.is_Rational for value in values.values()):
        moments, values = moments.substituted(dict(values)), {}
    known = rational_values(values)
    with working_precision(BITS), np.errstate(all="ignore"):
        parts = [_over_limits(t.resummed, t.resummed.limits, known, points) for t in moments.terms]
        total, error = (np.sum(column, axis=0) for column in zip(*parts, strict=True))
    if not np.isfinite(total).all():
        raise Unsuited
    return total, error


def gaussian_decay(moments: Moments, values: Mapping[Symbol, Expr]) -> float:
    """A b for which |E[g^(c+it)]| ≤ E[g^c] exp(-bt²): that of a log-normal factor."""
    term, *others = moments.terms
    if others or term.limits or term.lower or not isinstance(term.extra, exp):
        return 0.0
    with working_precision(BITS):
        return float(real_value(_bend(term.extra), values))


def _number(expr: Expr, values: Values) -> RealNumber:
    return real_part(compiled(expr).value(values))


def _over_limits(term: Term, limits: tuple, values: Values, points: Array) -> Estimate:
    if not limits:
        return _of_term(term, values, points)
    variable, first, last = limits[-1]
    if not variable.is_integer or is_series(limits[-1]):
        raise Unsuited
    counts = range(round(float(_number(first, values))), round(float(_number(last, values))) + 1)
    parts = [_over_limits(term, limits[:-1], {**values, variable: fmpq(n)}, points) for n in counts]
    return np.sum([part[0] for part in parts], 0), np.sum([part[1] for part in parts], 0)


def _of_term(term: Term, values: Values, points: Array) -> Estimate:
    """One term at `points`. The large constants of Stirling's formula cancel in Arb first."""
    constant = ball(_number(term.coefficient, values))
    log_scale = ball(_number(term.scale, values)).log()
    exponent, sizes = np.zeros_like(points), np.zeros(len(points))
    for side, gammas in ((1, term.upper), (-1, term.lower)):
        for a, scale in ((ball(_number(a, values)), _number(c, values)) for a, c in gammas):
            step = float(scale) * points
            if float(a) + min(0.0, step[0].real) >= 7:
                constant *= a.gamma() ** side
                log_scale += side * scale * a.log()
                part = _stirling_remainder(float(a), step)
                sizes += np.abs(step)
            else:
                part = loggamma(float(a) + step)
            exponent += side * part
            sizes += 1 + np.abs(part)
    for factor in Mul.make_args(term.extra):
        if isinstance(factor, exp):
            exponent += float(_number(_bend(factor), values)) * points**2
        elif not (isinstance(factor, hyper) or factor == 1):
            raise Unsuited
    log_constant = float(abs(constant).log()) if constant != 0 else -np.inf
    exponent += float(log_scale) * points + log_constant
    value = (1 if constant > 0 else -1) * np.exp(exponent)
    sizes += np.abs(float(log_scale) * points) + abs(np.nan_to_num(log_constant, neginf=0))
    error = np.abs(value) * (2 + sizes)
    for factor in Mul.make_args(term.extra):
        if isinstance(factor, hyper):
            series, spread = _series(factor, values, points)
            value, error = value * series, error * np.abs(series) + np.abs(value) * spread
    return value, error


@lru_cache(maxsize=64)
def _bend(factor: Expr) -> Expr:
    bend = factor.args[0] / s**2
    if bend.has(s):
        raise Unsuited
    return bend


def _stirling_remainder(a: float, step: Array) -> Array:
    """ln Γ(a + step) - ln Γ(a) - step·ln a."""

    def correction(z: Array | float) -> Array:
        return np.polyval(_STIRLING[::-1], 1 / (z * z)) / z

    return (a + step - 0.5) * log1p(step / a) - step + correction(a + step) - correction(a)


@lru_cache(maxsize=64)
def _lines(function: hyper) -> tuple[list, list]:
    upper, lower = ([linear_in(a, s) for a in side] for side in (function.ap, function.bq))
    if None in upper + lower or function.argument.has(s):
        raise Unsuited
    return upper, lower


def _series(function: hyper, values: Values, points: Array) -> Estimate:
    """A pFq with s in its parameters, at the `points`."""

    def parameter(a: Expr, b: Expr) -> Array | float:
        return float(_number(a, values)) + (float(_number(b, values)) * points if b != 0 else 0)

    upper, lower = ([parameter(*line) for line in side] for side in _lines(function))
    z = _number(function.argument, values)
    if (len(upper), len(lower)) == (2, 1) and 0.85 < float(z) < 1:
        return _gauss_near_1(upper[0], upper[1], lower[0], float(1 - z), points)
    return _summed(upper, lower, float(z), points)


def _gauss_near_1(
    a: Array | float, b: Array | float, c: Array | float, gap: float, points: Array
) -> Estimate:
    """2F1 from its two series in 1 - z, DLMF 15.10.21."""
    total, spread = np.zeros_like(points), np.zeros(len(points))
    for p, q, power in ((a, b, 0), (c - a, c - b, c - a - b)):
        excess = c - p - q + 0j
        parts = [loggamma(c + 0j), loggamma(excess), power * np.log(gap)]
        front = np.exp(sum(parts)) * rgamma(c - p) * rgamma(c - q)
        series, error = _summed([p, q], [1 - excess], gap, points)
        total += front * series
        spread += np.abs(front) * (error + np.abs(series) * (4 + sum(np.abs(v) for v in parts)))
    return total, spread


def _summed(upper: list, lower: list, z: float, points: Array) -> Estimate:
    term, total, spread = np.ones_like(points), np.ones_like(points), np.ones(len(points))
    for n in range(_MOST_TERMS):
        ratio: Array | float = z / (n + 1)
        for a in upper:
            ratio = ratio * (a + n)
        for b in lower:
            ratio = ratio / (b + n)
        term = term * ratio
        total += term
        if n % 4 == 0:
            size = np.abs(term)
            spread += 4 * size * np.sqrt(n + 1)
            if (size * (n + 1) < 1e-17 * spread).all():
                return total, spread
    raise Unsuited
