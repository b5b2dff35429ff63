"""A derived form as an mpmath function."""

import keyword
from collections.abc import Callable, Mapping, Sequence
from inspect import Parameter, Signature
from typing import Any

import mpmath
from sympy import Expr, Integral, Symbol
from sympy.logic.boolalg import Boolean

from fadeform.derive.core import limits
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import in_call_order, y
from fadeform.derive.forms.form import Form
from fadeform.derive.text import expr_text
from fadeform.derive.text.numbers import Real, exact
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.codegen.identifiers import Names, with_underscores
from fadeform.evaluate.codegen.lambdified import mpmath_evaluator

_SPARE_DIGITS = 2  # so that rounding to the digits asked for goes the right way


class CallableForm(Form):
    def lambdify(self, digits: int | None = None) -> Callable[..., mpmath.mpf]:
        """The form as a function of y, alpha and the free parameters, as far as they occur.

        The function works at the caller's mpmath precision, or to `digits`, which a call may also
        give. It refuses values that break the form's conditions.

        >>> ff.closed_forms("nakagami", "M")["M"].lambdify()(2, m=2)
        mpf('0.25')
        """
        return _FormFunction(self.expr, self.conditions, digits)


class _FormFunction:
    """What `lambdify` returns. It is a class, so that it can be pickled."""

    def __init__(self, expr: Expr, conditions: Sequence[Boolean], digits: int | None) -> None:
        self.expr, self.conditions, self.digits = expr, conditions, digits
        fresh = Names(with_underscores, [*keyword.kwlist, "digits"], "_").fresh
        self.symbols = {fresh(p.name): p for p in in_call_order(expr.free_symbols)}
        slots = [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in self.symbols]
        last = Parameter("digits", Parameter.KEYWORD_ONLY, default=digits)
        self.__signature__ = Signature([*slots, last])

    def __call__(self, /, *values: Real, **named: Any) -> mpmath.mpf:
        given = self.__signature__.bind(*values, **named).arguments
        at = {p: exact(given[name], p.name) for name, p in self.symbols.items()}
        for condition in self.conditions:
            if holds(condition, at) is False:
                raise InputError(f"this form holds for {expr_text(condition)} only")
        if y in at and at[y] < 0 and not any(c.has(y) for c in self.conditions):
            raise InputError("y must not be negative")
        if (digits := given.get("digits", self.digits)) is None:
            return +by_mpmath(self.expr, at, min(mpmath.mp.dps, limits.DIGITS))
        return by_mpmath(self.expr, at, limits.within(digits, limits.DIGITS, "digits"))


def by_mpmath(expr: Expr, at: Mapping[Symbol, Expr], digits: int) -> mpmath.mpf:
    """`expr` by the mpmath engine. Arb confirms an integral, in which a peak may be missed."""
    symbols = in_call_order(expr.free_symbols)
    wanted = min(digits + _SPARE_DIGITS, limits.DIGITS)
    value = mpmath_evaluator(expr, symbols)(*(at[p] for p in symbols), digits=wanted)
    if expr.has(Integral) and (confirmed := numeric(expr, at, digits)) != value:
        gap = mpmath.fsub(value, confirmed, exact=True) / (value or confirmed)
        if abs(gap) > mpmath.mpf(10) ** -digits:
            share = mpmath.nstr(gap, 2)
            raise AccuracyError(
                f"mpmath's value of an integral is off by {share} of itself, by Arb's"
            )
    return value
