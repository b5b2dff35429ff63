"""A CDF or a density from an MGF that is a sum of delayed rational functions.

Such a law has a kink at each delay. Each term is inverted alone, from its own start.
"""

import math
from collections import defaultdict

from flint import acb, arb, ctx
from sympy import Expr, Mul, S, exp

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import y
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.precision import Number, ball, widened, working_precision
from fadeform.evaluate.balls.value import ball_function, ball_value
from fadeform.evaluate.laws.balls.laplace_inversion import alternating_sum

_MOST_DELAYS = 300
Delayed = dict[Expr, Expr]


def delayed_terms(mgf: Expr) -> Delayed:
    """{D: R} with mgf = Σ exp(-D·y) R(y)."""
    if not any(e.has(y) for e in mgf.atoms(exp)):
        if not mgf.is_rational_function(y):
            raise AccuracyError("the MGF is no sum of delayed rational functions")
        return {S.Zero: mgf}
    if isinstance(mgf, exp) and not (delay := -mgf.args[0].diff(y)).has(y):
        return {delay: mgf.xreplace({y: S.Zero})}
    if mgf.is_Add:
        return _gathered([pair for term in mgf.args for pair in delayed_terms(term).items()])
    if mgf.is_Pow and mgf.exp.is_Integer and 0 < mgf.exp < _MOST_DELAYS:
        factors = [delayed_terms(mgf.base)] * int(mgf.exp)
    elif mgf.is_Mul:
        factors = [*map(delayed_terms, Mul.make_args(mgf))]
    else:
        raise AccuracyError("the MGF is no sum of delayed rational functions")
    total = factors[0]
    for factor in factors[1:]:
        total = _gathered([(a + b, p * q) for a, p in total.items() for b, q in factor.items()])
    return total


def _gathered(pairs: list[tuple[Expr, Expr]]) -> Delayed:
    found: Delayed = defaultdict(lambda: S.Zero)
    for delay, term in pairs:
        found[delay] += term
    if len(found) > _MOST_DELAYS:
        raise AccuracyError(f"the law has more than {_MOST_DELAYS} kinks")
    return dict(found)


def inverted(terms: Delayed, point: Expr, is_density: bool) -> Number:
    """The poles must lie on the real axis."""
    total, nats, size = arb(0), ctx.prec * math.log(2), 2 * ctx.prec
    with working_precision(2 * ctx.prec + 20):
        for delay, term in terms.items():
            if not point > delay:
                if point == delay and (
                    (term * y if is_density else term).limit(y, S.Infinity) != 0
                ):
                    raise AccuracyError("the law jumps here")
                continue
            spend(25 * size)
            since = ball(ball_value(point - delay, {}))
            f = ball_function(term if is_density else term / y, y, {})
            samples = [acb(f(acb(nats, 2 * k * arb.pi()) / (2 * since))).real for k in range(size)]
            samples[0] /= 2
            rough, fine = (alternating_sum(samples[:n], 2 * n // 3) for n in (2 * size // 3, size))
            # What aliases is the term at three times the argument, which grows as a power at most.
            alias = arb(4 - nats).exp() * max(abs(acb(f(k / (8 * since)))) for k in (1, 3))
            total += (
                widened(
                    fine * (arb(nats) / 2).exp(), abs(fine - rough) * (arb(nats) / 2).exp() + alias
                )
                / since
            )
    return total
