"""The value of any formula, and its simplest form, checked against the formula by numbers."""

import logging
import random
from collections.abc import Mapping, Sequence
from functools import partial

import mpmath
from flint import acb
from sympy import Expr, Integer, Integral, Rational, Symbol
from sympy.logic.boolalg import Boolean

from fadeform.derive.core import limits
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.expressions import holds
from fadeform.derive.forms.form import Form
from fadeform.derive.forms.simplest import simplest
from fadeform.evaluate.balls.effort import MILLION, within_effort
from fadeform.evaluate.balls.precision import Number, ball, decimal_text, to_digits
from fadeform.evaluate.balls.series import SlowSeries
from fadeform.evaluate.balls.value import ball_value
from fadeform.evaluate.quantities.chooser import by_the_quickest
from fadeform.evaluate.quantities.lambdify import by_mpmath

_CHECK_DIGITS, _CHECK_POINTS = 12, 3  # a wrong branch or rule shows at once, so a few will do
_DRAWS = 200  # most random points may break the form's conditions
_CHECK_EFFORT = 10 * MILLION  # about ten seconds for each value


def parts_of(
    expr: Expr, values: Mapping[Symbol, Expr], digits: int
) -> tuple[mpmath.mpf, mpmath.mpf]:
    """The real and imaginary parts of `expr`. One that is below the other's last digit is 0."""
    found: list[acb] = []

    def size() -> Number:
        found.append(acb(ball(ball_value(expr, values))))
        return abs(found[-1])

    def part(name: str) -> mpmath.mpf:
        first = getattr(found[-1], name)
        if first.contains(0):
            return mpmath.mpf(0)
        if first.rel_accuracy_bits() > 3.33 * (digits + 3):
            return to_digits(lambda: first, digits)
        return to_digits(lambda: getattr(acb(ball(ball_value(expr, values))), name), digits)

    to_digits(size, digits)
    return part("real"), part("imag")


def value_text(expr: Expr, values: Mapping[Symbol, Expr], digits: int) -> str:
    digits = limits.within(digits, limits.DIGITS, "--digits")
    try:
        real, imaginary = by_the_quickest(
            [partial(parts_of, expr, values, digits)], digits, "the value"
        )
    except SlowSeries:
        if expr.has(Integral) or not all(value.is_real for value in values.values()):
            raise
        real, imaginary = by_mpmath(expr, dict(values), digits), 0
        logging.getLogger("fadeform").warning(
            "a series converges slowly, so its tail is estimated by Levin's transform, in mpmath"
        )
    if not imaginary:
        return decimal_text(real, digits)
    return f"{decimal_text(real, digits)}{'+' * (imaginary > 0)}{decimal_text(imaginary, digits)}j"


def checked_simplest(expr: Expr, stated: Sequence[Boolean] = ()) -> Form:
    """The simplest form of `expr` if numbers show that it agrees; otherwise `expr` itself."""
    form, unchanged = simplest(expr, stated), Form(expr, tuple(stated))
    form = Form(form.expr, tuple(dict.fromkeys((*stated, *form.conditions))))
    if form.expr == expr:
        return unchanged
    generator, agreed = random.Random(0), 0
    symbols = sorted(expr.free_symbols, key=str)
    points = ({p: _drawn(p, generator) for p in symbols} for _ in range(_DRAWS if symbols else 1))
    usable = (point for point in points if all(holds(c, point) for c in form.conditions))
    for point, _ in zip(usable, range(2 * _CHECK_POINTS), strict=False):
        try:
            before, after = (
                within_effort(_CHECK_EFFORT, partial(parts_of, e, point, _CHECK_DIGITS))
                for e in (expr, form.expr)
            )
        except (AccuracyError, InputError):
            continue
        gap = mpmath.hypot(before[0] - after[0], before[1] - after[1])
        if gap > mpmath.hypot(*before) * 10.0 ** (1 - _CHECK_DIGITS):
            return unchanged
        if (agreed := agreed + 1) == _CHECK_POINTS:
            break
    return form if agreed else unchanged


def _drawn(symbol: Symbol, generator: random.Random) -> Expr:
    if symbol.is_integer:
        return Integer(generator.randint(1, 5))
    size = Rational(round(101 * 5 ** generator.uniform(-1, 1)), 101)
    return size if symbol.is_positive or generator.random() < 0.5 else -size
