"""A density's value at 0."""

import mpmath
from sympy import Integral, S

from fadeform.derive.core.errors import AccuracyError, InputError, Stuck
from fadeform.derive.core.symbols import x, y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.asymptotics import SMALL, leading_terms
from fadeform.derive.forms.deep_fades import near_the_first_pole
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import specialised
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.laws.existence import has_moment


def density_at_zero(law: Law, digits: int) -> mpmath.mpf:
    """The limit from the right, from the leading term."""
    if has_moment(law.construction, law.values, S.NegativeOne):
        return mpmath.mpf(0)
    try:
        moments = near_the_first_pole(specialised(law.construction, law.values), law.values)
        limit = leading_terms(moments, kernels.PDF, law.values, SMALL).expr.limit(y, 0)
    except Stuck:
        pdf = law.construction.density()
        if pdf is None or pdf.has(Integral):
            raise AccuracyError(
                "the density's limit at 0 was not found; start from a small y"
            ) from None
        limit = pdf.xreplace(law.values).limit(x, 0)
    if limit.is_infinite:
        raise InputError(f"the density of {law.name} is infinite at 0; start from a small y")
    return numeric(limit, {}, digits)
