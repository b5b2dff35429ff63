"""Whether a series of special functions is only asymptotic, judged from its terms far out.

Summing cannot tell: such a series seems to settle long before its terms grow again. The
evaluator decides this itself for elementary terms, which it can take at any index.
"""

import math

from flint import arb, fmpq
from sympy import Expr, Integral, Rational, Sum, oo

from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.evaluate.balls.effort import MILLION, within_effort
from fadeform.evaluate.balls.precision import ball, working_precision
from fadeform.evaluate.balls.tails import is_elementary
from fadeform.evaluate.balls.value import ball_function
from fadeform.proofs.claims.domain import Domain, Point
from fadeform.proofs.claims.sampling import generic

_FIRST_INDICES = (96, 24)  # the second, where terms of a higher order are out of reach
_NEIGHBOURS = 3  # the largest of these stands for a term that oscillates
_MOST_FACTORIALS = 0.25  # lower-order terms of Stirling's formula account for less than this
_EFFORT = 10 * MILLION  # about ten seconds for three far terms


def doubtful_series(formula: Expr, domain: Domain) -> str | None:
    """The reason why a series in `formula` cannot be taken to converge, or None."""
    for series in sorted(formula.atoms(Sum), key=str):
        for position, (index, first, last) in enumerate(series.limits):
            term = Sum(series.function, *series.limits[:position]) if position else series.function
            if last is not oo or is_elementary(term, index):
                continue
            for point in generic(domain, 2):
                point = _with_outer_variables(formula, point)
                power = _factorials(term.xreplace({index: index + first}), index, point)
                terms = f"the terms of the series over {index.name}"
                if power is None:
                    return f"{terms} could not be followed far out"
                if power > _MOST_FACTORIALS:
                    exponent = "" if round(power, 1) == 1 else f"^{power:.1f}"
                    return f"{terms} grow as {index.name}!{exponent}, so it seems to diverge"
    return None


def _with_outer_variables(formula: Expr, point: Point) -> Point:
    """`point` with a value inside its range for each variable of a sum or an integral."""
    limits = [limit for o in formula.atoms(Sum, Integral) for limit in o.limits if len(limit) == 3]
    point = dict(point)
    for variable, *ends in limits * 2:
        lower, upper = (end.xreplace(point) for end in ends)
        if variable not in point and lower.is_number and upper.is_number:
            start = lower if lower.is_finite else min(upper, 1) - 1
            step = 0 if variable.is_integer else min(upper - start, 2) * Rational(3, 7)
            point[variable] = start + step
    return point


def _factorials(term: Expr, index: Expr, point: Point) -> float | None:
    """The B in ln|term| ≈ B·k·ln k + C·k + a constant, from the term's values at n, 2n and 4n."""
    known = {p: value for p, value in point.items() if p != index}

    def level(k: int) -> float:
        for bits in (128, 128 + 4 * k, 128 + 24 * k):
            with working_precision(bits):
                f = ball_function(term, index, known)
                sizes = [abs(ball(f(fmpq(k + j)))) for j in range(_NEIGHBOURS)]
                if all(size == 0 for size in sizes):
                    return -math.inf
                size = sum(sizes, arb(0))
                if size.is_finite() and size.rel_accuracy_bits() > 4:
                    return float(size.log())
        raise AccuracyError("a far term is lost in cancellation")

    for n in _FIRST_INDICES:
        try:
            low, middle, high = within_effort(_EFFORT, lambda: [level(c * n) for c in (1, 2, 4)])  # noqa: B023
        except (AccuracyError, InputError, ValueError):
            continue
        if -math.inf in (low, middle, high):
            return 0.0
        return (high - 3 * middle + 2 * low) / (2 * n * math.log(2))
    return None
