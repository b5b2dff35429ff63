"""A law's moments in Arb: one at a time, or as a quick function of s where the rules give one."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

from flint import acb, arb, ctx, fmpq
from sympy import Expr, Mul, Rational, S, Symbol

from fadeform.derive.core.symbols import s
from fadeform.derive.laws.construction import Construction, Values
from fadeform.derive.mellin.terms import Limit, Term, is_series, under
from fadeform.evaluate.balls.node import sum_of
from fadeform.evaluate.balls.precision import (
    Number,
    RealNumber,
    ball,
    real_ball,
    widened,
    working_precision,
)
from fadeform.evaluate.balls.rising import PowerAverages, RisingSeries
from fadeform.evaluate.balls.series import sum_series
from fadeform.evaluate.balls.value import ball_function, ball_value, real_function, real_value
from fadeform.evaluate.laws.balls import combinations, composites  # noqa: F401 (they register)
from fadeform.evaluate.laws.balls.distribution import (
    Distribution,
    MomentFunction,
    Setting,
    distribution_of,
)
from fadeform.evaluate.laws.existence import closed_moments


def closed_moment_function(node: Construction, values: Values, c: float) -> MomentFunction | None:
    """s -> E[g^s] on Re s = c; None unless the rules give it with no new integral for each s."""
    line = Rational(round(c * 2**24), 2**24)
    if not (moments := closed_moments(node, values, line)):
        return None
    parts: list[Callable[[acb], Number]] = []
    for term in moments.terms:
        if not any(is_series(limit) or not limit[0].is_integer for limit in term.resummed.limits):
            parts.append(ball_function(term.resummed.expr, s, values))
        elif (part := _with_averaged_weights(term, values, real_value(line, {}))) is not None:
            parts.append(part)
        else:
            return None
    return lambda at: acb(sum_of(*[part(at) for part in parts]))


def _with_averaged_weights(term: Term, values: Values, c: RealNumber) -> MomentFunction | None:
    """A term Σ_n W_n Γ(w + n) as a function of s, with the weights W_n averaged only once."""
    series = [limit for limit in term.limits if is_series(limit)]
    if len(series) != 1 or series[0][1] != 0:
        return None
    n, others = series[0][0], [limit for limit in term.limits if not is_series(limit)]
    moving = [(a, scale) for a, scale in term.upper if a.has(n)]
    shape = replace(term, coefficient=S.One, limits=()).body
    if len(moving) != 1 or moving[0][0].diff(n) != 1 or shape.has(*(limit[0] for limit in others)):
        return None
    if any(part.has(n) for part in (term.scale, term.extra, *(a for a, _ in term.lower))):
        return None
    offset, slope = (ball(real_value(part.xreplace({n: S.Zero}), values)) for part in moving[0])
    weight, weights = _weight_function(term.coefficient, n, others, values), []

    def on_the_real_axis() -> Iterator[arb]:
        largest, rising = arb(0), arb(1)
        for k in count():
            allowed = largest * arb(2) ** (8 - ctx.prec) / rising
            weights.append(real_ball(weight(k, allowed)))
            yield weights[-1] * rising
            largest = largest.max(abs(weights[-1]) * rising)
            rising = rising * (offset + slope * c + k)

    spread = sum_series(on_the_real_axis()).rad()
    first = ball_function(shape.xreplace({n: S.Zero}), s, values)
    series_in, last = RisingSeries(weights), len(weights)
    top = (offset + slope * c).lgamma() - (offset + slope * c + last).lgamma()

    def function(at: acb) -> acb:
        w = acb(offset + slope * at)
        # |Γ(w + n)| falls away from the real axis, most slowly for the last n. That bounds what
        # the errors of the W_n do.
        with working_precision(40):
            error = spread * (top + (w + last).lgamma()).real.exp() * abs(w.rgamma())
        return first(at) * widened(series_in(w), error)

    return function


def _weight_function(
    coefficient: Expr, n: Symbol, limits: list[Limit], values: Values
) -> Callable[[int, arb], RealNumber]:
    """The function that gives W_n from n and from an error that will do."""
    one_by_one = real_function(under(coefficient, limits), n, values)
    if len(limits) != 1 or limits[0][0].is_integer or not (limits[0][2] - limits[0][1]).is_finite:
        return lambda k, _: one_by_one(fmpq(k))
    t, lower, upper = limits[0]
    constant, varying = coefficient.as_independent(t, as_Add=False)
    powers = [factor.as_base_exp() for factor in Mul.make_args(varying)]
    if any(base.has(n) or exponent.diff(n).has(n) for base, exponent in powers):
        return lambda k, _: one_by_one(fmpq(k))
    first = varying.xreplace({n: S.Zero}) * (upper - lower)
    factors = first, Mul(*(base ** exponent.diff(n) for base, exponent in powers))
    moved = {t: lower + (upper - lower) * t}
    front, ratio = (ball_function(f.xreplace(moved), t, values) for f in factors)
    averages = PowerAverages(lambda at: (real_ball(front(at)), real_ball(ratio(at))))
    factor = ball_function(constant, n, values)

    def weight(k: int, allowed: arb) -> RealNumber:
        scale = real_ball(factor(fmpq(k)))
        average = averages(k, allowed / abs(scale))
        return one_by_one(fmpq(k)) if average is None else average * scale

    return weight


def distribution(node: Construction, values: Values) -> Distribution:
    return distribution_of(node, Setting.of(values, closed_moment_function))


def moment(node: Construction, values: Values, order: Expr) -> arb:
    """E[g^order] for a real order at which it is finite."""
    if closed := closed_moments(node, values, order):
        return real_ball(ball_value(closed.expr, {**values, s: order}))
    return distribution(node, values).moment(real_value(order, values))
