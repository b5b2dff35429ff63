"""A quantity over an array of arguments: in doubles, and in Arb where those miss their digits."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import mpmath
import numpy as np
from flint import fmpq
from sympy import Expr, Rational, Symbol

from fadeform.derive.core import limits
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import y
from fadeform.derive.forms.form import ELEMENTARY, rank
from fadeform.derive.forms.kernels import CDF, PDF, Kernel
from fadeform.derive.laws.law import Law
from fadeform.derive.text.numbers import Real, Reals
from fadeform.derive.text.units import argument_of
from fadeform.evaluate.balls.precision import Number, fraction_of, to_digits
from fadeform.evaluate.balls.value import rational_values
from fadeform.evaluate.checks.spot_check import checked_form
from fadeform.evaluate.doubles.chebyshev import at_many
from fadeform.evaluate.doubles.formula import ArrayFormula
from fadeform.evaluate.doubles.stencils import Array, Unsuited
from fadeform.evaluate.laws.lattice.constructions import lattice_law
from fadeform.evaluate.laws.lattice.kernels import on_the_lattice, suits_the_lattice
from fadeform.evaluate.laws.lattice.weights import LatticeLaw
from fadeform.evaluate.laws.moment_function import distribution
from fadeform.evaluate.quantities.chooser import by_the_quickest, value_at

DIGITS = 14  # of a point that moves to Arb
_AT_ONCE = 1 << 18  # points, which bounds the memory


@dataclass(eq=False)
class Curves:
    """One quantity of a law over arrays. `exactly` gives its value at one y, to so many digits."""

    law: Law
    kernel: Kernel
    values: Mapping[Symbol, Expr]
    exactly: Callable[[Real, int], mpmath.mpf]

    @cached_property
    def _lattice_law(self) -> LatticeLaw | None:
        if not suits_the_lattice(self.kernel):
            return None
        with suppress(Unsuited, AccuracyError):
            return lattice_law(self.law.construction, self.law.values)
        return None

    def at(self, points: Array, in_doubles: bool = True, upper_tail: bool = False) -> Array:
        flat, found = points.ravel(), np.full(points.size, math.nan)
        (inside,) = np.nonzero((flat > 0) & (flat < math.inf))
        for start in range(0, len(inside) if in_doubles else 0, _AT_ONCE):
            block = inside[start : start + _AT_ONCE]
            found[block] = self._in_doubles(np.log(flat[block]), upper_tail)
        if (left := np.isnan(found)).any():
            distinct, where = np.unique(flat[left], return_inverse=True)
            count = int(np.searchsorted(distinct, 0, "right")) if in_doubles else len(distinct)
            one = self._tail if upper_tail else self._one
            values = [*map(one, distinct[:count].tolist())]
            mass = self._mass_between if self.kernel == PDF else None
            interpolated = at_many(one, distinct[count:], self._kinks(len(distinct)), mass)
            found[left] = np.append(values, interpolated)[where]
        return found.reshape(points.shape)

    def _one(self, point: float) -> float:
        value = float(self.exactly(point, DIGITS))
        if math.isinf(value):
            raise AccuracyError(f"{self.kernel.name} at y = {point} is beyond the range of doubles")
        return value

    def _tail(self, point: float) -> float:
        return float(self.tail(point, fmpq(1, 10**330)))

    def tail(self, point: float, floor: fmpq | int = 0) -> mpmath.mpf:
        """1 - CDF at `point`, plus a `floor` that spares a smaller tail the need for digits."""
        return _in_arb(lambda: self._tail_ball(point) + floor, DIGITS, f"the tail at {point}", 1200)

    def _tail_ball(self, point: float) -> Number:
        return distribution(self.law.construction, self.law.values).precise_tail(fraction_of(point))

    def _mass_between(self, first: float, last: float) -> float:
        """P(first < g ≤ last) to 13 digits, or NaN if that is out of reach."""
        with suppress(AccuracyError):
            ends = ({**self.values, y: Rational(g)} for g in (first, last))
            below, up_to = (float(value_at(self.law, CDF, at, 16)) for at in ends)
            if up_to - below > up_to / 1000:
                return up_to - below
            return float(
                _in_arb(lambda: self._tail_ball(first) - self._tail_ball(last), 13, "a mass", 2500)
            )
        return math.nan

    def _kinks(self, count: int) -> list[float]:
        gains = self.law.construction.break_gains if self.kernel.is_step and count > 64 else []
        return [float(g) for gain in gains if (g := gain.xreplace(self.values)).is_positive]

    def _in_doubles(self, log_y: Array, upper_tail: bool) -> Array | float:
        law = self._lattice_law
        if law is not None and (law.is_smooth or not self.kernel.is_step):
            return on_the_lattice(law, self.kernel, self.values, log_y, upper_tail)
        if self.kernel.is_step and not upper_tail:
            with suppress(Unsuited, AccuracyError, InputError):
                return self._by_elementary_form(log_y)
        return math.nan

    def _by_elementary_form(self, log_y: Array) -> Array:
        """A CDF or a density with kinks at each ln y, from the closed form of its whole family."""
        known = rational_values(self.values)
        has_kinks = self.law.construction.break_gains
        if len(known) < len(self.values) or not (has_kinks and self.law.trusted):
            raise Unsuited
        form = checked_form(replace(self.law, assigned=()), self.kernel, None)
        if rank(form.expr) > ELEMENTARY or not all(holds(c, self.values) for c in form.conditions):
            raise Unsuited
        level = ArrayFormula(form.expr, known).log({y: log_y})
        kinks = np.log(self._kinks(limits.POINTS))
        is_at_a_kink = (np.abs(log_y[:, None] - kinks) < 1e-13).any(axis=1)
        return np.where(is_at_a_kink, math.nan, np.exp(level))


def _in_arb(compute: Callable[[], Number], digits: int, what: str, spare_bits: int) -> mpmath.mpf:
    """`compute` to `digits`, within the limit on effort that any value has."""
    return by_the_quickest([lambda: to_digits(compute, digits, what, spare_bits)], digits, what)


def arguments_of(given: Reals, in_db: bool, is_an_order: bool) -> Array:
    """The arguments as an array of doubles, converted from dB if they are `in_db`."""
    try:
        array = np.asarray(list(given) if isinstance(given, Iterator) else given)
    except ValueError:
        raise InputError("y must be a number, or an array with rows of one length") from None
    limits.within(max(1, array.size), limits.POINTS, "the number of points")
    if array.dtype.kind not in "fiu":
        exact = [float(argument_of(item, in_db, is_an_order)) for item in array.ravel().tolist()]
        return np.array(exact).reshape(array.shape)
    array = array.astype(float)
    for bad in array[~np.isfinite(array) | (in_db & (is_an_order | (np.abs(array) > 3000)))][:1]:
        argument_of(float(bad), in_db, is_an_order)
    return 10 ** (array / 10) if in_db else array
