"""Of several equal forms, one that loses few digits in double precision."""

import random
from collections.abc import Sequence
from functools import partial

from flint import arb
from sympy import Add, Expr, Function, Integer, Ne, Rational, S, Sum, Symbol, floor

from fadeform.derive.core.errors import FadeformError
from fadeform.derive.core.symbols import alpha, y
from fadeform.derive.forms.form import Form
from fadeform.derive.laws.moments import may_hold
from fadeform.derive.reductions.levels import Level, level_of
from fadeform.evaluate.balls.effort import MILLION, within_effort
from fadeform.evaluate.balls.precision import ball, log_size, working_precision
from fadeform.evaluate.balls.value import ball_value

# The y at which the cancellation is measured; not round, where a term could vanish by accident.
_ARGUMENTS = [Rational(13, 10) * Rational(10) ** power for power in (-8, -3, 0, 3, 8)]
_MOST_LOST = 7.0  # in nats: three digits
_DRAWS = 200  # of values, to find some that meet a form's conditions
_MOST_TERMS = 1000  # of an alternating sum that is written out to measure its cancellation


def stable(forms: Sequence[Form]) -> Form:
    """The simplest form whose sums do not cancel for y from 1e-8 to 1e8, or else cancel least."""
    losses: list[float] = []
    for form in forms:
        if level_of(form.expr, True) > max(Level.SERIES, level_of(forms[0].expr, True)):
            break
        losses.append(_loss(form))
        if losses[-1] < _MOST_LOST:
            return form
    return forms[losses.index(min(losses))]


def _loss(form: Form) -> float:
    """The most nats that any sum in the form loses by cancellation."""
    if any(isinstance(c, Ne) for c in form.conditions) and form.expr.free_symbols - {y}:
        return 2 * _MOST_LOST  # it cancels near the values that it leaves out
    values = _typical(form)
    known = (e for e in form.expr.atoms(Add) if e.has(y) and e.free_symbols <= {y, *values})
    signed = (e for e in known if not e.is_positive)
    sums = [e for e in signed if e.has(Function, Sum) or not e.is_rational_function(y)]
    sums += [
        Add(*(e.function.xreplace({k: S(j)}) for j in range(first, last + 1)), evaluate=False)
        for e in form.expr.xreplace(values).atoms(Sum)
        for k, first, last in e.limits
        if e.free_symbols == {y} and len(e.limits) == 1 and (last - first).is_Integer
        if e.function.has(S.NegativeOne**k) and last - first < _MOST_TERMS
    ]
    worst = 0.0
    for point in ({**values, y: argument} for argument in _ARGUMENTS):
        for total in sums if may_hold(form.conditions, point) else ():
            try:
                worst = max(worst, within_effort(MILLION, partial(_cancellation, total, point)))
            except FadeformError:
                worst = max(worst, 2 * _MOST_LOST)
    return worst


def _cancellation(total: Expr, at: dict[Symbol, Expr]) -> float:
    with working_precision(160):
        terms = [ball(ball_value(term, at)) for term in total.args]
        whole = sum(terms, arb(0))
        if not whole.is_finite() or whole.is_zero():
            return 0.0
        return min(100.0, max(map(log_size, terms)) - log_size(whole))


def _typical(form: Form) -> dict[Symbol, Expr]:
    generator, symbols = random.Random(0), sorted(form.expr.free_symbols - {y, alpha}, key=str)
    whole = {p for c in form.conditions for f in c.atoms(floor) for p in f.free_symbols}
    fixed = {p: Integer(3) for p in symbols if p.is_integer or p in whole}
    fixed[alpha] = Rational(37, 10)
    for _ in range(_DRAWS):
        values = fixed | {
            p: Rational(generator.randint(20, 400), 101) for p in symbols if p not in fixed
        }
        if may_hold(form.conditions, values):
            break
    return values
