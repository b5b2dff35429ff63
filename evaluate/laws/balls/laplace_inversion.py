"""A CDF or a density from an MGF: on Bromwich's line, or on a circle for a law on a lattice."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from operator import truediv

from flint import acb, arb, ctx, fmpq
from sympy import Expr, exp, oo

from fadeform.derive.core import limits
from fadeform.derive.core.budget import TooMuchWork, within_steps
from fadeform.derive.core.calculus import limit_of
from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import y
from fadeform.derive.text import expr_text
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.bromwich import Bromwich
from fadeform.evaluate.balls.precision import NAN, RealNumber, ball, widened, working_precision
from fadeform.evaluate.balls.value import ball_function, exact_expr, real_value
from fadeform.evaluate.laws.balls.mgf_singularities import (
    Delayed,
    Shape,
    cuts_in,
    lattice_spacing,
    shape_of,
)

_MOST_POINTS = 200_000  # values of the MGF for one point of the CDF: about ten seconds


def cdf_from_mgf(mgf: Expr, point: RealNumber) -> arb:
    """P(g ≤ point), for an MGF that has numbers for its parameters."""
    found = _studied(mgf)
    if isinstance(found, Shape):
        return _on_a_line(found, point)
    return _on_a_circle(mgf, found, point, strictly=False)


def atom_from_mgf(mgf: Expr, point: RealNumber) -> RealNumber:
    """P(g = point). Only a law on a lattice has a CDF at its atoms."""
    if isinstance(found := _studied(mgf), Shape):
        return fmpq(0)
    return cdf_from_mgf(mgf, point) - _on_a_circle(mgf, found, point, strictly=True)


@lru_cache(maxsize=32)
def _studied(mgf: Expr) -> Shape | Expr:
    try:
        return within_steps(limits.SYMBOLIC_STEPS, lambda: lattice_spacing(mgf) or shape_of(mgf))
    except TooMuchWork as reason:
        raise AccuracyError(f"the MGF's singularities could not be found: {reason}") from None


def _on_a_line(shape: Shape, point: RealNumber) -> arb:
    """The CDF term by term, since terms with different delays can hide each other's errors."""
    starts = (ball(real_value(delay, {})) for delay in shape.delayed)
    if shape.delayed and not any(start.overlaps(ball(point)) for start in starts):
        return from_delayed_terms(shape.delayed, exact_expr(point), is_density=False)
    nats = ctx.prec * math.log(2)
    plain = shape.height(nats, float(point)) * float(point) / math.pi
    if not plain < _MOST_POINTS:
        raise AccuracyError(
            f"inverting the MGF here takes more than {_MOST_POINTS:,} points, because its "
            "singularities lie far from the real axis"
        )
    with working_precision(2 * ctx.prec + 20):
        has_delays = any(term.has(exp) for term in shape.terms)
        rule = Bromwich(point, nats, math.ceil(plain + nats), has_delays)
        stay_on_the_branch(shape.cut_along, rule.points)
        transforms = (map(truediv, _at(term, rule.points), rule.points) for term in shape.terms)
        return widened(sum(map(rule.inverse, transforms), arb(0)), 2 * arb(-nats).exp())


def from_delayed_terms(terms: Delayed, point: Expr, is_density: bool) -> arb:
    """The CDF or the density of a law with a kink at each delay, whose poles are all real.

    Each term is inverted alone, from its own start.
    """
    total, nats = arb(0), ctx.prec * math.log(2)
    with working_precision(2 * ctx.prec + 20):
        for delay, term in terms.items():
            transform = term if is_density else term / y
            if point == delay and limit_of(transform * y, y, oo) != 0:
                raise AccuracyError("the law jumps here")
            if point > delay:
                since = ball(real_value(point - delay, {}))
                rule = Bromwich(since, nats, math.ceil(nats))
                # What aliases is the term at three times the argument, a power of it at most.
                sizes = map(abs, _at(transform, [acb(k / (8 * since)) for k in (1, 3)]))
                alias = arb(4 - nats).exp() * max(sizes) / since
                total += widened(rule.inverse(_at(transform, rule.points)), alias)
    return total


def _on_a_circle(mgf: Expr, spacing: Expr, point: RealNumber, strictly: bool) -> arb:
    """The CDF at n·spacing, as the coefficient of q^n in M/(1 - q) with q = exp(-spacing·y).

    Coefficients are at most 1, so `size` points on a circle of radius r err by about r^size.
    """
    bits = ctx.prec
    with working_precision(2 * bits + 20):
        step = real_value(spacing, {})
        place = ball(point / step)
        n = (place.ceil() - 1 if strictly else place.floor()).unique_fmpz()
        if n is None:
            return NAN
        if (size := 2 * int(n) + 2) > _MOST_POINTS:
            raise AccuracyError(f"the law has more than {_MOST_POINTS // 2:,} atoms below this y")
        decay = arb.const_log2() * bits / size
        logs = [acb(decay, arb.pi() * fmpq(2 * k, size)) for k in range(size)]
        points = [log / step for log in logs]
        stay_on_the_branch(cuts_in(mgf), points)
        terms = (
            value * (n * log).exp() / -(-log).expm1()
            for value, log in zip(_at(mgf, points), logs, strict=True)
        )
        return widened(sum(terms, acb(0)).real / size, arb(2) ** (1 - bits))


def _at(expr: Expr, points: Sequence[acb]) -> list[acb]:
    f, values = ball_function(expr, y, {}), []
    for point in points:
        spend(25)
        values.append(acb(f(point)))
    return values


def stay_on_the_branch(bases: Sequence[Expr], points: Sequence[acb]) -> None:
    for base in bases:
        for a, b in pairwise(_at(base, points)):
            if a.imag * b.imag < 0 and (a.real * b.imag - b.real * a.imag) / (b.imag - a.imag) < 0:
                raise AccuracyError(
                    f"the MGF cannot be inverted as it is written: {expr_text(base)[:80]} crosses "
                    "a branch cut at complex y. Write it as a product of its factors"
                )
