"""A CDF from an MGF: by the trapezoid rule on Bromwich's line, or on a circle for a lattice law."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from flint import acb, arb, ctx, fmpq
from sympy import Expr

from fadeform.derive.core import limits
from fadeform.derive.core.budget import TooMuchWork, within_steps
from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import y
from fadeform.derive.text import expr_text
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.precision import NAN, Number, ball, widened, working_precision
from fadeform.evaluate.balls.value import ball_function, ball_value
from fadeform.evaluate.laws.balls.mgf_singularities import Shape, cuts_in, lattice_spacing, shape_of

_MOST_POINTS = 200_000


def cdf_from_mgf(mgf: Expr, point: Number, strictly: bool = False) -> arb:
    """`mgf` has numbers for its parameters. `strictly` leaves out an atom at the point itself."""
    found = _studied(mgf)
    if isinstance(found, Shape):
        return _on_a_line(found, point)
    return _on_a_circle(mgf, found, point, strictly)


@lru_cache(maxsize=32)
def _studied(mgf: Expr) -> Shape | Expr:
    try:
        return within_steps(limits.SYMBOLIC_STEPS, lambda: lattice_spacing(mgf) or shape_of(mgf))
    except TooMuchWork as reason:
        raise AccuracyError(f"the MGF's singularities could not be found: {reason}") from None


def _on_a_line(shape: Shape, point: Number) -> arb:
    """With p = (A + 2πik)/(2y) the rule is an alternating series, which errs by less than e^-A.

    It is summed plainly past every singularity, and accelerated from there. The error is estimated
    for each term of the MGF apart, since terms with different delays can hide one another's.
    """
    nats, size = ctx.prec * math.log(2), 2 * ctx.prec
    plain = shape.height(nats, float(point)) * float(point) / math.pi
    if not plain < _MOST_POINTS:
        raise AccuracyError(
            f"inverting the MGF here takes more than {_MOST_POINTS:,} points, because its "
            "singularities lie far from the real axis"
        )
    with working_precision(2 * ctx.prec + 20):
        points = [acb(nats, 2 * k * arb.pi()) / (2 * point) for k in range(int(plain) + size)]
        stay_on_the_branch(shape.cut_along, points)
        total, error = arb(0), arb(0)
        for part in shape.terms:
            terms = [(value / p).real for value, p in zip(_at(part, points), points, strict=True)]
            terms[0] /= 2
            rough = alternating_sum(terms[: -size // 3], 4 * size // 9)
            fine = alternating_sum(terms, 2 * size // 3)
            total, error = total + fine, error + abs(fine - rough)
        scale = (arb(nats) / 2).exp() / point
        return widened(scale * total, scale * error + 2 * arb(-nats).exp())


def alternating_sum(terms: list[arb], order: int) -> arb:
    """Σ (-1)^k terms[k] and beyond, by Euler's binomial average of the last partial sums."""
    plain = len(terms) - order
    weight, share, total = arb(1), arb(2) ** -order, arb(0)
    for k, term in enumerate(terms):
        if k >= plain:
            weight -= share
            share *= arb(order - (k - plain)) / (k - plain + 1)
        total += (-1) ** k * weight * term
    return total


def _on_a_circle(mgf: Expr, spacing: Expr, point: Number, strictly: bool) -> arb:
    """With q = exp(-spacing·y), the CDF at n·spacing is the coefficient of q^n in M/(1 - q).

    Coefficients are at most 1, so `size` points on a circle of radius r err by about r^size.
    """
    bits = ctx.prec
    with working_precision(2 * bits + 20):
        step = ball_value(spacing, {})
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
