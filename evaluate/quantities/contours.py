"""A quantity as one Mellin-Barnes integral over the law's moments, whose samples serve every y."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

from flint import acb, ctx, fmpq
from sympy import Add, Expr, Mul, Pow, S, Symbol, besselk, exp, hyper, uppergamma

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import s, y
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws.construction import Construction, Values
from fadeform.derive.laws.law import Law
from fadeform.derive.mellin.terms import Term
from fadeform.evaluate.balls.integrals.barnes import Barnes
from fadeform.evaluate.balls.integrals.line import Gamma
from fadeform.evaluate.balls.precision import RealNumber, working_precision
from fadeform.evaluate.balls.value import ball_function, real_value
from fadeform.evaluate.laws.existence import closed_moments
from fadeform.evaluate.laws.moment_function import closed_moment_function

_HIGHEST_ORDER = S(2)  # the averaged weights are summed for it, past every kernel's strip


def by_contour(law: Law, kernel: Kernel, at: Values) -> Callable[[], RealNumber] | None:
    """The kernel's Mellin-Barnes integral over the moment function, if that has no sums left."""
    if kernel.mellin is None:
        return None
    values = {symbol: value for symbol, value in at.items() if symbol != y}
    moments = closed_moments(law.construction, values, kernel.growth.xreplace(values))
    terms = list(moments.terms) if moments else []
    # The kernel of the CDF does not decay along the line, so the law's gamma functions must.
    summed = [term.resummed for term in terms]
    slow = kernel.is_step and any(len(t.upper) <= len(t.lower) for t in summed)
    if not terms or slow or any(term.limits for term in summed):
        return None

    def compute() -> RealNumber:
        total: RealNumber = fmpq(0)
        for term in terms:
            whole, integral = _integral(term, kernel, tuple(values.items()), ctx.prec)
            with working_precision(ctx.prec + 64):
                argument = real_value(whole.scale * y**kernel.direction, at)
            total += real_value(whole.coefficient, at) * integral(argument)
        return real_value(kernel.constant, at) + real_value(kernel.front, at) * total

    return compute


@lru_cache(maxsize=64)
def _integral(
    term: Term, kernel: Kernel, known: tuple[tuple[Symbol, Expr], ...], bits: int
) -> tuple[Term, Barnes]:
    whole, values = term.resummed * kernel.term, dict(known)
    upper, lower = _gammas(whole, values, bits)
    extra = None if whole.extra == 1 else partial(ball_function, whole.extra, s, values)
    if _is_entire(whole.extra):
        return whole, Barnes(upper, lower, extra)
    # Summing a series may hide its poles, as in γ(s + 1, z): stay where the moments are finite.
    left, right = ([float(real_value(e, values)) for e in term.edges(side)] for side in (-1, 1))
    strip = max(left, default=-math.inf), min(right, default=math.inf)
    return whole, Barnes(upper, lower, extra, strip)


def by_averaged_moments(law: Law, kernel: Kernel, at: Values) -> Callable[[], RealNumber] | None:
    """The kernel's Mellin-Barnes integral over moments that are a series of averaged weights."""
    known = tuple(pair for pair in at.items() if pair[0] != y)
    moments = closed_moments(law.construction, dict(known), _HIGHEST_ORDER)
    if kernel.mellin is None or kernel.term.extra != 1 or kernel.term.limits or moments is None:
        return None
    if kernel.is_step and any(len(t.upper) <= len(t.lower) for t in moments.terms):
        return None
    lowest = max((float(real_value(e, dict(known))) for e in moments.edges(-1)), default=-3.0)

    def compute() -> RealNumber:
        integral = _over_averaged_moments(law.construction, kernel, known, lowest, ctx.prec)
        with working_precision(ctx.prec + 64):
            argument = real_value(kernel.term.scale * y**kernel.direction, at)
        front = real_value(kernel.front * kernel.term.coefficient, at)
        return real_value(kernel.constant, at) + front * integral(argument)

    return compute


@lru_cache(maxsize=16)
def _over_averaged_moments(
    node: Construction,
    kernel: Kernel,
    known: tuple[tuple[Symbol, Expr], ...],
    lowest: float,
    bits: int,
) -> Barnes:
    def moments() -> Callable[[acb], acb]:
        if (found := closed_moment_function(node, dict(known), float(_HIGHEST_ORDER))) is None:
            raise AccuracyError("the moments need an integral for each order")
        return found

    return Barnes(
        *_gammas(kernel.term, dict(known), bits), moments, (lowest, float(_HIGHEST_ORDER))
    )


def _gammas(term: Term, values: Values, bits: int) -> tuple[list[Gamma], list[Gamma]]:
    with working_precision(2 * bits + 64):
        upper, lower = (
            [(real_value(a, values), real_value(scale, values)) for a, scale in side]
            for side in (term.upper, term.lower)
        )
    return upper, lower


def _is_entire(expr: Expr) -> bool:
    if not expr.has(s) or expr == s:
        return True
    if isinstance(expr, hyper):
        return not any(part.has(s) for part in (*expr.bq, expr.argument))
    if isinstance(expr, uppergamma | besselk):
        return not expr.args[-1].has(s)
    if expr.is_Pow and expr.base.has(s) and not (expr.exp.is_Integer and expr.exp > 0):
        return False
    return isinstance(expr, Add | Mul | Pow | exp) and all(map(_is_entire, expr.args))
