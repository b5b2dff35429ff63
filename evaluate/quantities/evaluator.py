"""Evaluators: a quantity of a law as a function of y, to any number of digits."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import mpmath
from sympy import Expr, Symbol

from fadeform.derive.core import limits
from fadeform.derive.core.activity import doing
from fadeform.derive.core.budget import one_request
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import alpha as path_loss
from fadeform.derive.core.symbols import y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.expectation import kernels_for, with_a_mean
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws.construction import Values
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.sizes import refuse_if_too_large
from fadeform.derive.text import expr_text
from fadeform.derive.text.numbers import Real, Reals, number_text
from fadeform.derive.text.units import argument_of
from fadeform.evaluate.balls.integrals.panels import Diverges
from fadeform.evaluate.balls.precision import Number, to_digits
from fadeform.evaluate.balls.value import ball_value
from fadeform.evaluate.checks.admission import admitted, path_loss_exponent
from fadeform.evaluate.checks.law_makers import as_law
from fadeform.evaluate.checks.presented import presented_form
from fadeform.evaluate.checks.spot_check import require_finite_interference
from fadeform.evaluate.laws.balls.kernels import by_quadrature
from fadeform.evaluate.laws.existence import absence_of, require_moment
from fadeform.evaluate.quantities.at_zero import value_at_zero
from fadeform.evaluate.quantities.chooser import (
    by_the_quickest,
    is_given_by_mgfs,
    is_plain_definition,
    moment_at,
    value_at,
)
from fadeform.evaluate.quantities.lambdify import by_mpmath

if TYPE_CHECKING:
    from fadeform.evaluate.quantities.arrays import Curves

METHODS = ("auto", "closed-form", "mpmath", "quadrature")


@one_request()
def evaluator(
    law: Law | str,
    quantity: str | None = None,
    *,
    expect: str | Expr | None = None,
    alpha: Real | None = None,
    method: str = "auto",
    bits: bool = False,
    db: bool = False,
    threshold_db: Real | None = None,
) -> Callable[..., Any]:
    """The function (y, digits=15) -> mpf. Every digit is right, or it raises AccuracyError.

    An array of y gives an array of doubles, each to 12 digits or more; with `digits`, of mpf.
    `closed-form` evaluates the expression that `closed_forms` gives, and `mpmath` does so
    lambdified. `quadrature` integrates the definition. `auto` takes whatever is quickest.
    y may be text such as "10 dB"; with `db` it always is in decibels. `bits` is for a capacity.
    In place of `quantity`, `expect` is any formula in the gain x and in y, whose mean is taken.
    With `threshold_db`, an outage is a function of the SNR y: P(y·g < threshold).

    >>> ff.evaluator("rayleigh", "M")(3)
    mpf('0.25')
    """
    if (quantity is None) == (expect is None):
        raise InputError("give either a quantity, or a formula to be averaged (expect)")
    law = admitted(as_law(law)) if expect is None else with_a_mean(admitted(as_law(law)), expect)
    (kernel,) = kernels_for(law, [quantity or "expect"], bits)
    law.require_values()
    if reason := absence_of(law, kernel, law.values):
        raise InputError(reason)
    refuse_if_too_large(law.construction, law.values)
    if method not in METHODS:
        raise InputError(f"the method is one of {', '.join(METHODS)}; got {method!r}")
    if kernel == kernels.MK:
        raise InputError("Mk needs its order to be evaluated: ask for M0, M1, M2, ...")
    alpha = None if alpha is None else path_loss_exponent(alpha)
    if kernel.needs_alpha and alpha is None:
        raise InputError(f"{kernel.name} needs alpha, the path-loss exponent (--alpha)")
    require_finite_interference(law, kernel, alpha)
    if threshold_db is not None and kernel != kernels.CDF:
        raise InputError(f"a threshold goes with the outage, and not with {kernel.name}")
    threshold = None if threshold_db is None else argument_of(threshold_db, True, False)
    return _Evaluator(law, kernel.name, bits, alpha, METHODS[METHODS.index(method)], db, threshold)


@dataclass(frozen=True, eq=False)
class _Evaluator:
    """What `evaluator` returns. It pickles its fields, and so can be sent to another process."""

    law: Law
    quantity: str
    bits: bool
    alpha: Expr | None
    method: str
    db: bool
    threshold: Expr | None

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return _Evaluator, tuple(getattr(self, field.name) for field in fields(self))

    def __call__(self, argument: Reals, digits: int | None = None) -> Any:
        if isinstance(argument, str) or not isinstance(argument, Iterable):
            return self._one(argument, 15 if digits is None else digits)
        import numpy as np

        from fadeform.evaluate.quantities.arrays import arguments_of

        if digits is not None:
            each = np.frompyfunc(lambda point: self._one(point, digits), 1, 1)
            with np.errstate(all="ignore"):  # NumPy would report the flags of floats that only plan
                return each(np.asarray(argument, object))
        with one_request(), doing(f"computing {self.quantity}"):
            points = arguments_of(argument, self.db, self.kernel.takes_an_order)
            if self.threshold is not None:
                for refused in points[points <= 0][:1]:
                    self._one(float(refused), 1)
                points = float(self.threshold) / points
            return self.curves.at(points, self.method == "auto")

    @cached_property
    def kernel(self) -> Kernel:
        return kernels_for(self.law, [self.quantity], self.bits)[0]

    @cached_property
    def values(self) -> dict[Symbol, Expr]:
        return self.law.values | ({path_loss: self.alpha} if self.kernel.needs_alpha else {})

    @cached_property
    def curves(self) -> "Curves":
        from fadeform.evaluate.quantities.arrays import Curves  # SciPy takes a while to load

        return Curves(self.law, self.kernel, self.values, self._at)

    def _one(self, argument: Real, digits: int) -> mpmath.mpf:
        if self.threshold is None:
            return self._at(argument, digits, self.db)
        if not (snr := argument_of(argument, self.db, False)).is_positive:
            raise InputError(f"the SNR must be positive; got {number_text(snr)}")
        return self._at(self.threshold / snr, digits)

    @one_request()
    def _at(self, argument: Real, digits: int, in_db: bool = False) -> mpmath.mpf:
        law, kernel, digits = self.law, self.kernel, limits.within(digits, limits.DIGITS, "digits")
        point = argument_of(argument, in_db, kernel.takes_an_order)
        at, what = self.values | {y: point}, f"{kernel.name} at y = {number_text(point)}"
        if kernel.takes_an_order:
            if self.method == "auto" or (self.method != "mpmath" and is_given_by_mgfs(law)):
                return moment_at(law, point, digits, what)
            require_moment(law, point, "that moment does not exist")
        elif point.is_negative:
            raise InputError(f"y must not be negative; got {number_text(point)}")
        if point == 0 and (value := value_at_zero(law, kernel, at, digits)) is not None:
            return value
        if kernel.is_typed and (reason := absence_of(law, kernel, at)):
            raise InputError(reason)
        try:
            return self._by_the_method(at, digits, what)
        except Diverges:
            if not kernel.is_typed:
                raise
            raise InputError(
                f"the mean diverges at y = {number_text(point)}: "
                "the formula times the density has no finite integral"
            ) from None

    def _by_the_method(self, at: Values, digits: int, what: str) -> mpmath.mpf:
        law, kernel, method = self.law, self.kernel, self.method
        if method == "auto":
            return value_at(law, kernel, at, digits, what)
        form = None if method == "quadrature" else presented_form(law, kernel, self.alpha)
        is_bound = method == "mpmath" or kernel.is_typed
        if form and is_bound and (broken := [c for c in form.conditions if holds(c, at) is False]):
            raise AccuracyError(f"the derived form holds for {expr_text(broken[0])} only")
        if form and method == "mpmath":
            with doing(f"computing {what} in mpmath"):
                return by_mpmath(form.expr, at, digits)

        def compute() -> Number:
            if form is None or is_plain_definition(form, law, kernel):
                return by_quadrature(law.construction, kernel, at)
            return ball_value(form.expr, at)

        return by_the_quickest([lambda: to_digits(compute, digits, what)], digits, what)
