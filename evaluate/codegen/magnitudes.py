"""Which factors of a formula may leave the range of a double, and their logarithms."""

import sympy as sp
from sympy import Expr, Function, S

_LARGEST_TAME_BITS, _LARGEST_TAME_EXPONENT = 100, 4  # 2^400 is far below the largest double
_BOUNDED = (
    sp.sin, sp.cos, sp.atan, sp.tanh, sp.erf, sp.log, sp.Heaviside, sp.sign, sp.Min, sp.Max, sp.Abs,
)  # fmt: skip


class ff_log_power(Function):
    """exponent * ln(base), which is 0 for 0^0."""


class ff_gammaln(Function):
    """A logarithm of Γ(x) for real x: complex where Γ is negative, and ∞ at its poles."""


def is_tame(expr: Expr) -> bool:
    """Whether `expr` stays far inside the range of a double for symbols of ordinary size."""
    if expr.is_Rational:
        return max(abs(expr.p), expr.q).bit_length() <= _LARGEST_TAME_BITS
    if expr.is_Pow:
        is_small = expr.exp.is_Rational and abs(expr.exp) <= _LARGEST_TAME_EXPONENT
        return bool(is_small) and is_tame(expr.base)
    if expr.is_Add or expr.is_Mul or isinstance(expr, (*_BOUNDED, sp.UnevaluatedExpr)):
        return all(map(is_tame, expr.args))
    return bool(expr.is_Atom)


def logarithms(factor: Expr) -> list[Expr] | None:
    """Terms that add up to a logarithm of `factor` without computing it, if there are any."""
    if factor.is_Rational:
        return [sp.log(factor, evaluate=False)]
    if isinstance(factor, sp.exp):
        return [factor.exp]
    if isinstance(factor, sp.gamma):
        return [ff_gammaln(factor.args[0])]
    if isinstance(factor, sp.factorial):
        return [ff_gammaln(factor.args[0] + S.One)]
    if factor.is_Pow and is_tame(factor.base):
        return [ff_log_power(*factor.args)]
    if factor.is_Pow and (factor.exp.is_Integer or factor.base.is_positive):
        inner = logarithms(factor.base)
        return None if inner is None else [factor.exp * term for term in inner]
    return None
