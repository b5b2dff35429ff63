"""A law's own formula at one point. Balls keep factors that overflow in doubles in range."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache

from flint import acb, arb
from sympy import Expr, Symbol

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import x
from fadeform.evaluate.balls.compiler import cuts_of
from fadeform.evaluate.balls.precision import Number, ball, real_ball, working_precision
from fadeform.evaluate.balls.value import ball_function, prepared
from fadeform.evaluate.simulation.tabulate import LogDensity

_BITS = 64  # a little over a double's, at first
_GOOD_BITS = 38  # about 11 digits, where a panel of the table needs 8
_DOUBLINGS = 6  # up to 2048 bits, enough for a difference that cancels to 1e-300
_LOG_NOTHING = -1e15  # below this a density is 0 for any tilt, and its digits are not wanted


class Compiled:
    def __init__(self, expr: Expr, variable: Symbol, values: Mapping[Symbol, Expr]) -> None:
        self._at_bits = cache(lambda bits: ball_function(expr, variable, values))

    def attempts(self, point: Callable[[], Number], bits: int) -> Iterator[arb | acb]:
        """Yield the formula's value at `point`, from `bits` on at twice the precision each time."""
        for doubling in range(_DOUBLINGS):
            with working_precision(bits << doubling):
                value = ball(self._at_bits(bits << doubling)(point()))
            yield value


def log_density(pdf: Expr, values: Mapping[Symbol, Expr]) -> LogDensity:
    """u -> ln(x pdf(x)) at x = exp(u), which is the log-density of u."""
    formula = Compiled(pdf, x, values)

    @cache
    def at(u: float) -> float:
        for raw in formula.attempts(lambda: arb(u).exp(), _BITS):
            with working_precision(_BITS):
                value = real_ball(raw)
                if not value.is_finite():
                    continue
                if value == 0 or value.abs_upper().log() < _LOG_NOTHING:
                    return -math.inf
                if value < 0:
                    raise AccuracyError(f"its density is negative at a gain of exp({u:.4g})")
                if value.rel_accuracy_bits() >= _GOOD_BITS:
                    return float(value.log()) + u
        if value.is_finite() and value.abs_upper() * arb(u).exp() < 1e-300:
            return -math.inf  # terms that cancel exactly, as outside a support
        raise AccuracyError(f"its density cannot be evaluated at a gain of exp({u:.4g})")

    return at


def log_breaks(pdf: Expr, values: Mapping[Symbol, Expr]) -> list[float]:
    """ln x wherever the formula switches from one piece to another."""
    _, rational = prepared(pdf, values, x)
    others = {symbol: value for symbol, value in values.items() if symbol not in rational}
    with working_precision(2 * _BITS):
        points = map(ball, cuts_of(pdf.xreplace(others), x).jumps(rational))
        return [float(point.log()) for point in points if point > 0]
