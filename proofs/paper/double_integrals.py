"""The printed double integrals, evaluated apart from the engine's rate.

Each inner integral is of ξ^a exp(-Σ c ξ^p). Once ξ is scaled to make the largest c equal 1,
a single trapezoid rule serves every y, some thirty times faster than adaptive quadrature.
"""

import math
from collections.abc import Callable

import mpmath
from flint import arb, ctx, fmpq
from sympy import Add, Dummy, Expr, Integral, Mul, Rational, S, exp, expand_mul

from fadeform.evaluate.balls.integrals.quadrature import integrate
from fadeform.evaluate.balls.precision import Number, fraction_of, real_ball, to_digits
from fadeform.evaluate.balls.value import ball_function, numeric, prepared


def printed_value(formula: Expr, digits: int) -> mpmath.mpf:
    factor, outer = formula.as_independent(Integral, as_Add=False)
    if not isinstance(outer, Integral) or not outer.function.has(Integral):
        return numeric(formula, {}, digits)
    (inner,), y, stand_in = outer.function.atoms(Integral), outer.variables[0], Dummy()
    integrand, _ = prepared(factor * outer.function.xreplace({inner: stand_in}), {}, y, stand_in)

    def compute() -> Number:
        inner_at = _inner_integral(inner, y)
        return integrate(lambda at: integrand.value({y: at, stand_in: inner_at(at)}), fmpq(0), None)

    return to_digits(compute, digits)


def _inner_integral(integral: Integral, y: Expr) -> Callable[[Number], Number]:
    (xi,) = integral.variables
    factors = Mul.make_args(integral.function)
    exponent = Add(*(f.args[0] for f in factors if isinstance(f, exp)))
    weight = Mul(*(f for f in factors if not isinstance(f, exp)))
    order = fraction_of(weight.as_coeff_exponent(xi)[1] + 1)
    by_power: dict[Rational, Expr] = {}
    for part in Add.make_args(-exponent):
        front, rest = part.as_independent(xi, as_Add=False)
        for term in Add.make_args(expand_mul(rest, deep=False) if rest.is_Mul else rest):
            coefficient, monomial = term.as_independent(xi, as_Add=False)
            p = monomial.as_base_exp()[1]
            by_power[p] = by_power.get(p, S.Zero) + front * coefficient
    powers = [fraction_of(p) for p in by_power]
    coefficients = [ball_function(c, y, {}) for c in by_power.values()]
    nodes = _nodes(order, powers)

    def value(at: Number) -> Number:
        sizes = [real_ball(coefficient(at)) for coefficient in coefficients]
        scale = min((c ** (-1 / p)).mid() for c, p in zip(sizes, powers, strict=True))
        scaled = [-c * scale**p for c, p in zip(sizes, powers, strict=True)]
        total = arb(0)
        for node_weight, monomials in nodes:
            total += node_weight * sum(map(arb.__mul__, scaled, monomials), arb(0)).exp()
        return total * scale**order

    return value


def _nodes(order: fmpq, powers: list[fmpq]) -> list[tuple[arb, list[arb]]]:
    """Weights and the powers of ξ = exp((t - exp(-t))/p), p the least of `powers`."""
    nats, least = ctx.prec * math.log(2), min(powers)
    # The integrand is analytic for |Im t| below (π/2) least/greatest.
    step = fmpq(1, math.ceil(nats * float(max(powers) / least) / 7))
    first, last = -math.log(nats * float(least / order)) - 0.2, math.log(2 * nats)
    nodes = []
    for n in range(math.floor(first / float(step)), math.ceil(last / float(step))):
        t = arb(n * step)
        logarithm = (t - (-t).exp()) / least
        weight = step * (1 + (-t).exp()) / least * (order * logarithm).exp()
        nodes.append((weight, [(p * logarithm).exp() for p in powers]))
    return nodes
