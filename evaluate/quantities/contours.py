"""A quantity as one Mellin-Barnes integral over the law's moments, whose samples serve every y."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

from flint import acb, arb, ctx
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
Known = tuple[tuple[Symbol, Expr], ...]


def by_contour(law: Law, kernel: Kernel, at: Values) -> Callable[[], RealNumber] | None:
    """A way to compute the kernel's Mellin-Barnes integral, if the moments suit one.

    They must hold no sum; or, for an average, be a series whose weights are averaged only once.
    """
    node, known = law.construction, tuple(pair for pair in at.items() if pair[0] != y)
    is_averaged = node.is_continuous_average
    order = _HIGHEST_ORDER if is_averaged else kernel.growth.xreplace(at)
    if kernel.mellin is None or not (moments := closed_moments(node, dict(known), order)):
        return None
    terms = [term if is_averaged else term.resummed for term in moments.terms]
    # The kernel of the CDF does not decay along the line, so the law's gamma functions must.
    if kernel.is_step and any(len(term.upper) <= len(term.lower) for term in terms):
        return None
    if is_averaged:
        if kernel.term.extra != 1 or kernel.term.limits:
            return None
        lowest = max((float(real_value(e, at)) for e in moments.edges(-1)), default=-3.0)
        parts = [partial(_over_averaged_moments, node, lowest)]
    elif terms and not any(term.limits for term in terms):
        parts = [partial(_integral, term) for term in moments.terms]
    else:
        return None

    def compute() -> RealNumber:
        total = arb(0)
        for whole, integral in (part(kernel, known, ctx.prec) for part in parts):
            with working_precision(ctx.prec + 64):
                argument = real_value(whole.scale * y**kernel.direction, at)
            total += real_value(whole.coefficient, at) * integral(argument)
        return real_value(kernel.constant, at) + real_value(kernel.front, at) * total

    return compute


@lru_cache(maxsize=64)
def _integral(term: Term, kernel: Kernel, known: Known, bits: int) -> tuple[Term, Barnes]:
    whole, values = term.resummed * kernel.term, dict(known)
    upper, lower = _gammas(whole, values, bits)
    extra = None if whole.extra == 1 else partial(ball_function, whole.extra, s, values)
    if _is_entire(whole.extra):
        return whole, Barnes(upper, lower, extra)
    # Summing a series may hide its poles, as in γ(s + 1, z): stay where the moments are finite.
    left, right = ([float(real_value(e, values)) for e in term.edges(side)] for side in (-1, 1))
    strip = max(left, default=-math.inf), min(right, default=math.inf)
    return whole, Barnes(upper, lower, extra, strip)


@lru_cache(maxsize=16)
def _over_averaged_moments(
    node: Construction, lowest: float, kernel: Kernel, known: Known, bits: int
) -> tuple[Term, Barnes]:
    def moments() -> Callable[[acb], acb]:
        if (found := closed_moment_function(node, dict(known), float(_HIGHEST_ORDER))) is None:
            raise AccuracyError("the moments need an integral for each order")
        return found

    gammas = _gammas(kernel.term, dict(known), bits)
    return kernel.term, Barnes(*gammas, moments, (lowest, float(_HIGHEST_ORDER)))


def _gammas(term: Term, values: Values, bits: int) -> tuple[list[Gamma], list[Gamma]]:
    with working_precision(2 * bits + 64):
        number = partial(real_value, values=values)
        upper, lower = (
            [(number(a), number(c)) for a, c in side] for side in (term.upper, term.lower)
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
