"""A formula written as one would by hand: like terms gathered, and gamma functions in order."""

from contextlib import suppress

import sympy as sp
from sympy import Add, Basic, Expr, Integral, Mul, Piecewise, S, Sum, gamma

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import y
from fadeform.derive.core.tidy import factored, flat, sign_of, tidy
from fadeform.derive.reductions.levels import Level, length_of, own_level, size_of

_MOST_TERMS, _LARGEST = 40, 600  # bounds on what is given to SymPy's slow factoring


def polished(expr: Expr) -> Expr:
    if expr.is_Atom or size_of(expr) > _LARGEST:
        return expr
    if expr.has(Piecewise) and not expr.has(Sum, Integral):
        folded = sp.piecewise_fold(expr)
        if isinstance(folded, Piecewise) and len(folded.args) <= 2 * len(expr.atoms(Piecewise)) + 3:
            return Piecewise(
                *((polished(value), solved_for_y(test)) for value, test in folded.args)
            )
        return expr
    expr = _with_polished_parts(expr)
    if expr.has(gamma):
        expr = expr.replace(sp.beta, lambda a, b: gamma(a) * gamma(b) / gamma(a + b))
    options = [_product(expr), expr]
    with suppress(Stuck, sp.PolynomialError):
        gathered = _gathered(expr)
        options = [gathered, *map(_product, _as_products(gathered)), *options]
        if gathered.as_coeff_Add()[0] in (1, S.Half):  # as a CDF has, whose 1 stays apart
            return min(options, key=lambda e: length_of(e) * (0.8 if e is gathered else 1))
    return min(options, key=length_of)


def _as_products(expr: Expr) -> list[Expr]:
    """`expr` with what its terms share drawn out, and also over one denominator."""
    if not expr.is_Add or size_of(expr) > _LARGEST // 6:
        return [sp.factor_terms(expr)]
    opaque = expr.atoms(sp.Function, Sum, Integral) | {
        p for p in expr.atoms(sp.Pow) if not p.exp.is_Integer
    }
    masks = {part: sp.Dummy() for part in sorted(opaque, key=sp.default_sort_key)}
    top, bottom = sp.fraction(sp.cancel(sp.together(expr.xreplace(masks))))
    whole = sp.factor_terms(sp.collect(top, [*masks.values()], sp.factor)) / sp.factor(bottom)
    return [sp.factor_terms(expr), whole.xreplace({mask: part for part, mask in masks.items()})]


def _with_polished_parts(expr: Basic) -> Basic:
    if isinstance(expr, Sum | Integral):
        body = polished(expr.function)
        constant, varying = body.as_independent(*expr.variables, as_Add=False)
        return constant * expr.func(varying, *expr.limits)
    if expr.is_Atom or isinstance(expr, sp.Tuple | Piecewise) or not isinstance(expr, Expr):
        return expr
    if expr.is_Function and (
        own_level(expr) > Level.ELEMENTARY or isinstance(expr, sp.exp | sp.log | sp.atan)
    ):
        parts = [_argument(a) if isinstance(a, Expr) else a for a in expr.args]
    elif expr.is_Pow and expr.base.is_Mul and expr.base.has(gamma):
        parts = [_product(_with_polished_parts(expr.base)), expr.exp]
    else:
        parts = [_with_polished_parts(part) for part in expr.args]
    return expr if parts == [*expr.args] else expr.func(*parts)


def _argument(value: Expr) -> Expr:
    value = _with_polished_parts(value)
    return min(
        (_turned(value), value, tidy(factored(value)), tidy(sp.together(value))), key=size_of
    )


def _turned(value: Expr) -> Expr:
    """`value` with (a/b)^-p written as (b/a)^p."""
    base, power = value.as_base_exp()
    turns = value.is_Pow and power.could_extract_minus_sign() and base.is_Mul and base.is_positive
    return (1 / base) ** -power if turns else value


def _product(expr: Expr) -> Expr:
    if expr.is_Add:
        return Add(*map(_product, expr.args))
    expr = tidy(expr)
    for f in sorted(expr.atoms(gamma), key=sp.default_sort_key):
        z = f.args[0]
        if f in Mul.make_args(expr) or 1 / f in Mul.make_args(expr):
            for other in ((z - 1) * gamma(z - 1), gamma(z + 1) / z) if z.free_symbols else ():
                expr = min(expr, tidy(expr.xreplace({f: other})), key=size_of)
    expr = expr.xreplace({f: sp.factorial(f.args[0] - 1) for f in expr.atoms(gamma) if _counts(f)})
    return min(_numbers_joined(expr), expr, key=size_of)


def _counts(f: Expr) -> bool:
    """Whether f is the Γ(k + 1) of a sum's index."""
    return bool((f.args[0] - 1).is_Dummy and f.args[0].is_integer)


def _numbers_joined(expr: Expr) -> Expr:
    """`expr` with numbers under one power, so that 2^(2k) (5y)^k becomes (20y)^k."""
    bases: dict[Expr, Expr] = {}
    rest = S.One
    for factor in Mul.make_args(expr):
        base, exponent = factor.as_base_exp()
        count, unit = exponent.as_coeff_Mul()
        if base.is_positive and base is not S.Exp1 and unit.is_Symbol and count.is_Integer:
            bases[unit] = bases.get(unit, S.One) * base**count
        else:
            rest *= factor
    return rest * Mul(*(base**unit for unit, base in bases.items()))


def _terms(expr: Expr) -> list[Expr]:
    """The terms of `expr` multiplied out, except for brackets that hold no function and no root."""
    if expr.is_Add and not expr.is_rational_function():
        return [term for part in expr.args for term in _terms(part)]
    terms = [S.One]
    for factor in expr.args if expr.is_Mul else ():
        terms = [a * b for a in terms for b in _terms(factor)]
        if len(terms) > _MOST_TERMS:
            raise Stuck("too many terms")
    return terms if expr.is_Mul else [expr]


def _gathered(expr: Expr) -> Expr:
    """`expr` with one rational coefficient for each product of functions and roots."""
    groups: dict[Expr, Expr] = {}
    for term in _terms(expr):
        rational, rest = S.One, S.One
        for factor in Mul.make_args(_unpacked(tidy(term))):
            base, exponent = factor.as_base_exp()
            is_plain = base.is_rational_function() and not base.has(sp.Function, Sum, Integral)
            splits = is_plain and (base.free_symbols or base.is_Rational)
            whole = sp.floor(exponent.as_coeff_Add(rational=True)[0]) if splits else 0
            rational, rest = rational * base**whole, rest * base ** (exponent - whole)
        groups[rest] = groups.get(rest, S.Zero) + rational
    return Add(*(_product(sp.factor(total) * rest) for rest, total in groups.items()))


def _unpacked(term: Expr) -> Expr:
    return Mul(*(sp.expand_power_base(factor, deep=False) for factor in Mul.make_args(term)))


def solved_for_y(test: Basic) -> Basic:
    """`test` with y alone on one side, so that c/y <= 1 becomes y >= c."""
    if not hasattr(test, "gts") or not test.has(y):
        return test
    for side, sign in ((test.gts, 1), (test.lts, -1)):
        if side.is_Pow and side.base == y and 1 in test.args and (way := sign_of(side.exp)):
            return solved_for_y(
                test.func(*((y, 1) if (sign * way > 0) == (test.gts == test.lhs) else (1, y)))
            )
    top, bottom = sp.together(test.gts - test.lts).as_numer_denom()
    slope = top.diff(y)
    if slope.has(y) or not bottom.is_positive or not (slope.is_positive or slope.is_negative):
        return test
    bound = factored(flat(-top.xreplace({y: 0}) / slope))
    return sp.Rel(y, bound, (">" if slope.is_positive else "<") + "=" * ("=" in test.rel_op))
