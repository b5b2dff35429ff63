"""A quantity at y = 0, where its integrals and forms hold only as a limit."""

from collections.abc import Callable

import mpmath
from sympy import Expr, Integral, S

from fadeform.derive.core.calculus import limit_of
from fadeform.derive.core.errors import AccuracyError, InputError, Stuck
from fadeform.derive.core.symbols import x, y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.asymptotics import SMALL, leading_terms
from fadeform.derive.forms.deep_fades import near_the_first_pole
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws.construction import Values
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import specialised
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.laws.existence import has_moment
from fadeform.evaluate.quantities.chooser import moment_at


def value_at_zero(law: Law, kernel: Kernel, at: Values, digits: int) -> mpmath.mpf | None:
    """The quantity where `at` has y = 0; None if that is a point like any other."""
    return kernel.row_in(_AT_ZERO)(law, kernel, at, digits)


def _density(law: Law) -> Expr:
    """The density's limit from the right, from its leading term."""
    if has_moment(law.construction, law.values, S.NegativeOne):
        return S.Zero
    try:
        moments = near_the_first_pole(specialised(law.construction, law.values), law.values)
        limit = limit_of(leading_terms(moments, kernels.PDF, law.values, SMALL).expr, y, 0)
    except Stuck:
        pdf, limit = law.construction.density(), None
        if pdf is not None and not pdf.has(Integral):
            limit = limit_of(pdf.xreplace(law.values), x, 0)
    if limit is None:
        raise AccuracyError("the density's limit at 0 was not found; start from a small y")
    if limit.is_infinite:
        raise InputError(f"the density of {law.name} is infinite at 0; start from a small y")
    return limit


def _as_a_moment(law: Law, kernel: Kernel, _: Values, digits: int) -> mpmath.mpf:
    return moment_at(law, -kernel.front.exp, digits)


def _of_formula(formula: Callable[[Law, Kernel], Expr]) -> Callable[..., mpmath.mpf]:
    return lambda law, kernel, at, digits: numeric(formula(law, kernel), at, digits)


_AT_ZERO: dict[Kernel | type[Kernel], Callable[..., mpmath.mpf | None]] = {
    Kernel: _of_formula(lambda law, kernel: kernel.at(S.One)),
    kernels.Cdf: _of_formula(lambda law, _: law.construction.probability_of_zero(law.values)),
    kernels.Pdf: _of_formula(lambda law, _: _density(law)),
    kernels.MgfDerivative: _as_a_moment,
    kernels.Moment: lambda *_: None,
    kernels.Expectation: lambda *_: None,
}
