"""The limit of an antiderivative at an end of its range. SymPy's own errs on symbolic powers."""

import sympy as sp
from sympy import Add, Expr, Mul, S, exp, log, oo

from fadeform.derive.core.calculus import limit_of
from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.tidy import flat
from fadeform.derive.mellin.factors import summands
from fadeform.derive.reductions.signs import Signs

_VANISHING = (exp, sp.erfc, sp.uppergamma, sp.expint)  # faster than any power, where they do
_BOUNDED = sp.Dummy("bounded", real=True)  # a sine at infinity


def value_at(expr: Expr, t: Expr, end: Expr, signs: Signs) -> Expr:
    """The limit of `expr` as t nears `end`. Raises Stuck unless it is seen to be finite."""
    value = limit_at(expr, t, end, signs)
    if value.has(oo, -oo, S.NaN, S.ComplexInfinity, _BOUNDED):
        raise Stuck("the integral diverges")
    return value


def limit_at(expr: Expr, t: Expr, end: Expr, signs: Signs) -> Expr:
    """The limit of `expr` as t nears `end`, which may be infinite. Raises Stuck if unknown."""
    if not expr.has(t):
        return expr
    if expr == t:
        return end
    if isinstance(expr, sp.Tuple):
        raise Stuck("a parameter depends on the variable")
    parts = [limit_at(part, t, end, signs) for part in expr.args]
    if expr.is_Add:
        return _of_a_sum(expr, parts, t, end, signs)
    if expr.is_Mul:
        return _of_a_product(expr, parts, t, end, signs)
    if expr.is_Pow and (parts[0] == 0 or parts[0].is_infinite) and not expr.exp.has(t):
        side = signs.of(flat(parts[1]))
        if side is None:
            side = 1 if parts[0] == 0 else -1
            signs.require(side * flat(parts[1]))
        if (parts[0] == 0) == (side > 0):
            return S.Zero
        if parts[0] == 0 and not expr.base.is_positive:
            raise Stuck("the side from which a pole is approached is not known")
        return oo if parts[0] != -oo else (-oo) ** parts[1]
    if expr.is_Pow and parts[1].is_infinite:
        return limit_at(exp(expr.exp * log(expr.base), evaluate=False), t, end, signs)
    return _of_a_function(expr, parts)


def _of_a_sum(expr: Expr, parts: list[Expr], t: Expr, end: Expr, signs: Signs) -> Expr:
    infinite = {part for part in parts if part.is_infinite}
    if len(infinite) < 2:
        return infinite.pop() if infinite else Add(*parts)
    if expr.is_polynomial(t):
        return limit_at(sp.LT(expr, t), t, end, signs)
    if (merged := sp.logcombine(expr, force=True)) != expr and isinstance(merged, log):
        inner = limit_of(merged.args[0], t, end)
        if inner is not None:
            return _of_a_function(merged, [inner])
    raise Stuck("two terms grow without bound")


def _of_a_product(expr: Expr, parts: list[Expr], t: Expr, end: Expr, signs: Signs) -> Expr:
    growing = [f for f, value in zip(expr.args, parts, strict=True) if value.is_infinite]
    falling = [f for f, value in zip(expr.args, parts, strict=True) if value == 0]
    if not growing:
        return Mul(*parts)
    if not falling:
        finite = Mul(*(value for value in parts if not value.is_infinite))
        if (side := signs.of(finite)) is None:
            signs.require((side := -1 if finite.could_extract_minus_sign() else 1) * finite)
        return side * Mul(*(value for value in parts if value.is_infinite))
    if expr.is_rational_function(t):
        top, bottom = sp.fraction(sp.cancel(expr))
        ratio = sp.LT(top, t) / sp.LT(bottom, t) if end.is_infinite else top / bottom
        if ratio != expr:
            return limit_at(ratio, t, end, signs)
    slow = all(isinstance(f.as_base_exp()[0], log) for f in growing)
    algebraic = all(
        not f.has(exp, sp.erfi, sp.Ei) and not f.as_base_exp()[1].has(t) for f in growing
    )
    fast = any(isinstance(f, _VANISHING) and not f.has(log) for f in falling)
    if (fast and algebraic) or (slow and any(not f.has(log) for f in falling)):
        return S.Zero
    if len(terms := summands(expr, t)) > 1:
        return limit_at(Add(*terms), t, end, signs)
    raise Stuck("a product of 0 and infinity")


def _of_a_function(expr: Expr, parts: list[Expr]) -> Expr:
    z = parts[-1]
    if isinstance(expr, log) and z == 0:
        return -oo
    if isinstance(expr, sp.uppergamma | sp.expint) and z is oo:
        return S.Zero
    if isinstance(expr, sp.uppergamma | sp.lowergamma) and z in (0, oo):
        if not parts[0].is_positive:
            raise Stuck("an incomplete gamma function may be infinite here")
        return sp.gamma(parts[0]) if (z is oo) == isinstance(expr, sp.lowergamma) else S.Zero
    if isinstance(expr, sp.hyper) and z == 0:
        return S.One
    plain = exp | log | sp.erf | sp.erfc | sp.atan | sp.tanh | sp.Ei
    if z.is_infinite and not isinstance(expr, plain | sp.sin | sp.cos):
        raise Stuck("no rule knows this limit")
    return _BOUNDED if z.is_infinite and not isinstance(expr, plain) else expr.func(*parts)
