"""Where a formula may step, bend, peak or blow up, read from its parts at any depth."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy import (
    Abs,
    Add,
    Basic,
    Expr,
    Heaviside,
    KroneckerDelta,
    Max,
    Min,
    S,
    SingularityFunction,
    Sum,
    Symbol,
    exp,
    log,
    sign,
    sqrt,
)
from sympy.core.relational import Relational

from fadeform.derive.core.expressions import outermost

_DENOMINATORS: dict[type, Callable[..., Expr]] = {
    **dict.fromkeys((sp.tan, sp.sec), sp.cos),
    **dict.fromkeys((sp.cot, sp.csc), sp.sin),
    **dict.fromkeys(
        (sp.coth, sp.csch, sp.besselk, sp.bessely, sp.expint, sp.uppergamma), lambda *z: z[-1]
    ),
    **dict.fromkeys(
        (sp.gamma, sp.digamma, sp.trigamma, sp.polygamma), lambda *z: 1 / sp.gamma(z[-1])
    ),
    sp.factorial: lambda n: 1 / sp.gamma(n + 1),
    sp.beta: lambda a, b: 1 / (sp.gamma(a) * sp.gamma(b)),
    sp.zeta: lambda s, *_: s - 1,
    sp.polylog: lambda _, z: z - 1,
}


class Switch(NamedTuple):
    """An expression at whose zeros a formula changes: by a step or a corner if it `is_sharp`."""

    expr: Expr
    is_sharp: bool


def switches_of(node: Basic, skip_even_powers: bool = False) -> list[Switch]:
    return list(dict.fromkeys(_switches(node, skip_even_powers)))


def sharp_switches(node: Basic) -> list[Expr]:
    return [switch.expr for switch in switches_of(node) if switch.is_sharp]


def _switches(node: Basic, skip_even_powers: bool) -> Iterator[Switch]:
    if not (skip_even_powers and node.is_Pow and node.exp.is_even):
        yield from own_switches(node)
    for part in node.args:
        yield from _switches(part, skip_even_powers)


def own_switches(node: Basic) -> list[Switch]:
    """The switches of `node` itself, without those of its parts."""
    if isinstance(node, Heaviside | Abs | sign):
        return [Switch(node.args[0], True)]
    if isinstance(node, Relational | KroneckerDelta | SingularityFunction):
        return [Switch(node.args[0] - node.args[1], True)]
    if isinstance(node, Min | Max):
        return [Switch(a - b, True) for i, a in enumerate(node.args) for b in node.args[:i]]
    if node.is_Pow or isinstance(node, log):
        return [Switch(node.args[0], False)]
    return []


def denominators_of(expr: Basic) -> list[Expr]:
    """Expressions at whose zeros any part of `expr` may be infinite."""
    found = (e for part in sp.preorder_traversal(expr) for e in own_denominators(part))
    return list(dict.fromkeys(found))


def own_denominators(node: Basic) -> list[Expr]:
    """Expressions at whose zeros `node` itself may have a pole, or an infinite branch point."""
    if node.is_Pow:
        return [] if node.exp.is_nonnegative else factors_of(node.base)
    if isinstance(node, sp.hyper):
        return [node.argument - 1] if len(node.ap) > len(node.bq) else []
    denominator = _DENOMINATORS.get(type(node))
    return factors_of(denominator(*node.args)) if denominator else []


def factors_of(expr: Expr) -> list[Expr]:
    """The factors through which `expr` may vanish, without their powers."""
    if expr.is_Mul:
        return [factor for part in expr.args for factor in factors_of(part)]
    if isinstance(expr, Abs | sp.sinh | sp.tanh) or (expr.is_Pow and expr.exp.is_positive):
        return factors_of(expr.args[0])
    return [expr]


def at_the_ends(parts: list[Expr], operator: Expr) -> Iterator[Expr]:
    """The `parts` that hold a variable of a sum or integral, with each finite end put in for it."""
    for part, (variable, *ends) in product(parts, operator.limits):
        if part.has(variable):
            found = (part.xreplace({variable: end}) for end in ends if not end.is_infinite)
            yield from (e for e in found if not e.has(S.NaN, S.ComplexInfinity))


def zeros_of(expr: Expr, x: Symbol) -> list[Expr] | None:
    """Candidates for the zeros of `expr` in x, some perhaps false; None if no formula is found."""
    found = _solutions(expr, S.Zero, x)
    undefined = (S.NaN, S.ComplexInfinity)
    return found and [r for r in found if r.is_real is not False and not r.has(*undefined)]


def _solutions(side: Expr, value: Expr, x: Symbol) -> list[Expr] | None:
    if side == x:
        return [value]
    if side.is_Add or side.is_Mul:
        constant, rest = side.as_independent(x, as_Add=side.is_Add)
        if rest != side:
            return _solutions(rest, value - constant if side.is_Add else value / constant, x)
        if side.is_Mul and value == 0:
            return _together([_solutions(factor, value, x) for factor in side.args])
        slope = side.diff(x) if side.is_polynomial(x) else x
        curve = slope.diff(x)
        if not side.is_polynomial(x) or curve.has(x):
            return None
        b, c = slope.xreplace({x: S.Zero}), side.xreplace({x: S.Zero}) - value
        if curve == 0:
            return [-c / b]
        return [(-b + s * sqrt(b**2 - 2 * curve * c)) / curve for s in (-1, 1)]
    if isinstance(side, log):
        return _solutions(side.args[0], exp(value), x)
    if isinstance(side, exp) or (side.is_Pow and not side.base.has(x)):
        base, exponent = side.as_base_exp()
        return [] if value == 0 else _solutions(exponent, log(value) / log(base), x)
    if isinstance(side, Min | Max):
        return _together([_solutions(part, value, x) for part in side.args if part.has(x)])
    if isinstance(side, Abs) or (side.is_Pow and not side.exp.has(x)):
        inner, exponent = (side.args[0], S.One) if isinstance(side, Abs) else side.args
        if value == 0:
            return _solutions(inner, value, x)
        if exponent.is_odd and not isinstance(side, Abs):
            return _solutions(inner, sign(value) * Abs(value) ** (1 / exponent), x)
        return _together([_solutions(inner, s * value ** (1 / exponent), x) for s in (1, -1)])
    return None


def _together(parts: list[list[Expr] | None]) -> list[Expr] | None:
    return None if None in parts else [root for part in parts for root in part or []]


def written_out(expr: Expr, most_terms: int) -> Expr:
    """`expr` with each sum of up to `most_terms` terms written out, the outer sums first."""
    if not expr.has(Sum):
        return expr
    if isinstance(expr, Sum):
        body, (index, first, last) = outermost(expr)
        if (count := last - first + 1).is_Integer and 0 < count <= most_terms:
            terms = (body.xreplace({index: first + n}) for n in range(count))
            return Add(*(written_out(term, most_terms // int(count)) for term in terms))
    parts = tuple(written_out(part, most_terms) for part in expr.args)
    return expr if parts == expr.args else expr.func(*parts)
