"""The engine's functions by name, for SymPy's `evalf` and `lambdify` and for compiled formulas."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial

import mpmath

from fadeform.derive.core import errors, limits
from fadeform.evaluate.mp import (
    arithmetic,
    barnes,
    classical,
    euler_hankel,
    gamma_ratio,
    hermite,
    hypergeometric,
    panels,
    precision,
    quadrature,
    series,
    two_variable,
    types,
)
from fadeform.evaluate.mp.types import Context, Float, Number

# Each uses only those before it. A name has one meaning across all of them.
MODULES = (
    errors, limits, types, arithmetic, precision, panels, quadrature, series, gamma_ratio, barnes,
    hypergeometric, classical, hermite, two_variable, euler_hankel,
)  # fmt: skip
_GUARD_BITS = 12  # for the rounding errors of many terms


@cache
def namespace() -> dict[str, Callable[..., Float]]:
    found = (item for module in MODULES for item in vars(module).items())
    return {name: value for name, value in found if not name.startswith("_")}


def value_to(bits: int, name: str, *arguments: object) -> Float:
    """The value of the engine's function `name`, to `bits` bits.

    An argument is a number, a function from a precision to a number, or a list of those.
    """

    def converted(mp: Context, value: object) -> object:
        if isinstance(value, list | tuple):
            return [converted(mp, item) for item in value]
        if isinstance(value, Fraction):
            return value
        number = mp.convert(value(mp.prec) if callable(value) else value)
        is_exact = not callable(value) and not mp.im(number) and abs(mp.mag(number or 1)) < 2**12
        return arithmetic.fraction(mp, number) if is_exact else number

    def formula(mp: Context) -> Float:
        given = [converted(mp, value) for value in arguments]
        if name.startswith("mp."):
            rounded = (arithmetic.real(mp, a) if isinstance(a, Fraction) else a for a in given)
            return getattr(mp, name.removeprefix("mp."))(*rounded)
        return namespace()[name](mp, *given)

    return precision.stable_number(formula, (), bits)


# These stand in the namespace of a user's lambdified function, and work at the caller's precision.


def fadeform_function(name: str, *arguments: object) -> Float:
    return +value_to(mpmath.mp.prec, name, *arguments)


def or_fadeform(theirs: Callable[..., object], name: str, *arguments: object) -> object:
    """theirs(*arguments), or else the engine's function `name`. If both fail, theirs raises."""
    try:
        return theirs(*arguments)
    except arithmetic.LIBRARY_FAILURES:
        with suppress(errors.FadeformError, *arithmetic.LIBRARY_FAILURES, TypeError):
            return fadeform_function(name, *arguments)
        raise


def _over_limits(operator: Callable[..., Float], f: Callable[..., Float], *ends: Number) -> Float:
    mp = arithmetic.new_context()
    mp.prec = mpmath.mp.prec + _GUARD_BITS

    def at(point: Number) -> Float:
        with mpmath.workprec(mp.prec):
            return mp.convert(f(mpmath.mp.make_mpf(arithmetic.real(mp, point)._mpf_)))

    return +mpmath.mpmathify(operator(mp, at, *map(mp.convert, ends)))


erfcinv = partial(fadeform_function, "erfc_inverse")
marcumq = partial(fadeform_function, "marcum_q")
fadeform_sum = partial(_over_limits, series.summation)
fadeform_integral = partial(_over_limits, quadrature.integral)
