"""Arithmetic that refuses, before SymPy starts on it, what would not finish or fit in memory."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

import sympy as sp
from mpmath.libmp import NoConvergence
from sympy import Add, Expr, Mul, Rational, S
from sympy.logic.boolalg import Boolean

from fadeform.derive.core import limits
from fadeform.derive.core.errors import Misread
from fadeform.derive.functions.unsampled import unsampled

Value = Any  # a part of a formula, not yet checked: an expression, a condition, a list, or text
_ROOT_DIGITS = 1200  # SymPy tries to factor whatever stands under a root
_RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": sp.Eq,
    "!=": sp.Ne,
}


def _too_large() -> Misread:
    return Misread(
        f"a number here is too large or too small: the limit is {limits.NUMBER_DIGITS:,} digits"
    )


def _digits(value: Expr) -> float:
    """The length of the longest integer among the numeric factors of `value`."""
    total = 0.0
    for factor in Mul.make_args(value):
        base = factor.base if factor.is_Pow and factor.exp.is_Rational else factor
        if base.is_Rational:
            total += math.log10(max(abs(base.p), base.q))
    return total


def number(text: str) -> Expr:
    """The exact value of a decimal."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(exponent) > 8 or len(mantissa) + abs(int(exponent or 0)) > limits.NUMBER_DIGITS + 1:
        raise _too_large()
    return Rational(*Decimal(text).as_integer_ratio())


def checked(value: Expr) -> Expr:
    """Return `value`, unless its last operation made it undefined or too long."""
    for term in Add.make_args(value):
        if any(factor in (S.NaN, S.ComplexInfinity) for factor in Mul.make_args(term)):
            raise Misread("this is undefined: a division by zero, or a function at a pole")
        if _digits(term) > limits.NUMBER_DIGITS:
            raise _too_large()
    if value.has(sp.AccumBounds):
        raise Misread("this has no value at infinity")
    return value


def scalar(value: Value) -> Expr:
    """`value` as a number. A condition counts 1 where it holds and 0 elsewhere."""
    if isinstance(value, Expr):
        return value
    if isinstance(value, sp.And):
        return Mul(*map(scalar, value.args))
    if isinstance(value, sp.Lt | sp.Le | sp.Gt | sp.Ge) and not value.has(sp.oo, -sp.oo):
        return sp.Heaviside(value.gts - value.lts, int(isinstance(value, sp.Le | sp.Ge)))
    if isinstance(value, Boolean):
        return sp.Piecewise((1, value), (0, True))
    raise Misread("a single value is needed here, not a list or text (decimals take a point)")


def is_condition(value: Value) -> bool:
    """Whether `value` is a condition. SymPy's symbols are Booleans too, and are none."""
    return isinstance(value, Boolean) and not isinstance(value, Expr)


def condition(value: Value) -> Boolean:
    if not is_condition(value):
        raise Misread("a condition is needed here, such as m >= 1/2")
    return value


def is_complex(value: Value) -> bool:
    """Whether `value` is known to be a finite number that is not real."""
    with suppress(ArithmeticError, TypeError, ValueError, NoConvergence):  # as at a pole
        if isinstance(value, Expr) and not value.has(sp.Integral, sp.Sum):
            if value.is_extended_real is not None or not value.is_number:
                return value.is_extended_real is False and value.is_finite is not False
            rough = value.evalf(15)
            return bool(rough.is_finite and abs(complex(rough).imag) > 1e-12 * abs(rough))
    return False


def truth(value: Value) -> Boolean:
    """`value` as a condition. A number counts as true unless it is 0."""
    return value if is_condition(value) else sp.Ne(scalar(value), 0)


def cases_on_own_variable(expr: sp.Basic) -> Iterator[sp.Piecewise]:
    """The cases in `expr` that test the variable of a sum, product or integral around them.

    SymPy lifts such cases out when the sum is compared or summed, and so sets that variable free.
    """
    for operation in expr.atoms(sp.Sum, sp.Product, sp.Integral):
        for cases in operation.atoms(sp.Piecewise):
            if any(case.cond.has(*operation.variables) for case in cases.args):
                yield cases


def related(left: Value, relation: str, right: Value) -> Boolean:
    if [*cases_on_own_variable(sp.Tuple(scalar(left), scalar(right)))]:
        raise Misread("a sum or an integral that has cases cannot be compared")
    try:
        return _RELATIONS[relation](*(moderate(unsampled(scalar(side))) for side in (left, right)))
    except TypeError:
        raise Misread("only real values can be compared") from None


def add(terms: Sequence[Expr]) -> Expr:
    denominators = {t.as_coeff_Mul(rational=True)[0].q for t in terms}
    if sum(map(math.log10, denominators)) > 20 * limits.NUMBER_DIGITS:
        raise _too_large()
    return checked(Add(*terms))


def multiply(factors: Sequence[Expr]) -> Expr:
    if sum(map(_digits, factors)) > 20 * limits.NUMBER_DIGITS:
        raise _too_large()
    # Like bases add their exponents: 9^(n + x) 9^(-x) becomes 9^n, which `power` has bounded.
    return checked(Mul(*factors))


def magnitude(value: Expr) -> Expr:
    """|value| roughly, for an elementary constant; 0 for anything else."""
    if value.is_Rational:
        return abs(value)
    if value.free_symbols or value.has(sp.oo, -sp.oo, sp.Sum, sp.Product, sp.Integral):
        return S.Zero
    if not all(len(f.args) == 1 for f in value.atoms(sp.Function)):
        return S.Zero
    size = abs(value.evalf(3))
    return size if size.is_Float else S.Zero


def moderate(value: Expr) -> Expr:
    """Return `value`, unless it is too large for an exponent or an argument, as 9^9^9 is."""
    for term in Add.make_args(value):
        constant = Mul(*(f for f in Mul.make_args(term) if not f.is_Atom and not f.free_symbols))
        if constant is not S.One and magnitude(constant) > sp.Float(10) ** limits.NUMBER_DIGITS:
            raise _too_large()
    return value


def _largest_coefficient(value: Expr) -> Expr:
    return max(abs(term.as_coeff_Mul(rational=True)[0]) for term in Add.make_args(value))


def _bound_logarithms(value: Expr, weight: Expr) -> None:
    """Refuse an exponent such as n log 2 for a huge n, since SymPy turns its exp into 2^n."""
    if isinstance(value, sp.log) and weight * _digits(value.args[0]) > limits.NUMBER_DIGITS:
        raise _too_large()
    if value.is_Mul:
        weight = weight * max(S.One, _largest_coefficient(value))
    for argument in value.args:
        _bound_logarithms(argument, weight)


def exponential(value: Expr) -> Expr:
    for term in Add.make_args(value):
        if term.has(sp.log) and not term.free_symbols:
            _bound_logarithms(term, S.One)
        elif term.is_Mul:
            for factor in term.args:
                if not isinstance(factor, sp.Pow):
                    _bound_logarithms(factor, S.One)
    logarithms = [t for t in Add.make_args(value) if isinstance(t.as_coeff_Mul()[1], sp.log)]
    powers = [power(t.as_coeff_Mul()[1].args[0], t.as_coeff_Mul()[0]) for t in logarithms]
    return multiply([*powers, sp.exp(moderate(value) - Add(*logarithms))])


def power(base: Expr, exponent: Expr) -> Expr:
    if base is S.Exp1:
        return exponential(exponent)
    moderate(exponent)
    for factor in Mul.make_args(base):
        inner_base, inner_exponent = factor.as_base_exp()
        total = inner_exponent * exponent
        if inner_base is S.Exp1:
            exponential(total)
        elif _digits(inner_base):
            constant = total.as_coeff_Add(rational=True)[0]
            if abs(constant) * _digits(inner_base) > limits.NUMBER_DIGITS:
                raise _too_large()
            if not constant.is_Integer and _digits(inner_base) > _ROOT_DIGITS:
                raise Misread(f"a number under a root may have {_ROOT_DIGITS:,} digits at most")
        elif inner_base.is_Add and inner_base.is_number:
            _limit_order(total)
    if exponent.is_Rational and exponent.q > 200:
        return _fine_power(base, exponent)
    return checked(sp.Pow(base, exponent))


def _fine_power(base: Expr, exponent: Expr) -> Expr:
    """base^exponent, prime by prime: SymPy would write 12^(p/q) with a number of q digits."""
    factors, rest = [], []
    for factor in Mul.make_args(base):
        root, order = factor.args if factor.is_Pow else (factor, S.One)
        if not (root.is_Rational and root and order.is_Rational):
            rest.append(factor)
            continue
        for prime, count in sp.factorrat(root, limit=2**15).items():
            if prime == -1:
                rest.append(S.NegativeOne**order)
            else:
                factors.append(sp.Integer(prime) ** (int(count) * order * exponent))
    return multiply([*factors, Mul(*rest) ** exponent])


def _limit_order(order: Expr) -> Expr:
    size = magnitude(order.as_coeff_Add()[0] if order.free_symbols else order)
    if size > limits.FUNCTION_ORDER:
        raise Misread(
            f"this order or argument is too large: the limit is {limits.FUNCTION_ORDER:,}"
        )
    return size


def of_order(function: type, orders: int = 1, expanded_to: int = 30) -> Callable[..., Expr]:
    """Wrap `function` to stay unevaluated where one of its first `orders` arguments is large."""

    def guarded(*arguments: Expr) -> Expr:
        sizes = [_limit_order(order) for order in arguments[:orders]]
        large = max(sizes) > expanded_to or (
            max(sizes) > 1 and max(map(_digits, arguments)) * max(sizes) > limits.NUMBER_DIGITS
        )
        return function(*arguments, evaluate=False) if large else function(*arguments)

    return guarded
