"""A definite integral over positive values, by the rules for Mellin transforms."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

from sympy import Add, Expr, Mul, S
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import s, x
from fadeform.derive.core.tidy import tidy
from fadeform.derive.functions.meijer import inverse_mellin
from fadeform.derive.functions.pfq import summed
from fadeform.derive.mellin.assumptions import positivity
from fadeform.derive.mellin.terms import Term, is_series, under
from fadeform.derive.mellin.transform import transform

_MOST_FACTORS = 6  # the ways to split n factors in two grow as 2^n


def integrals_of(integrand: Expr) -> Iterator[tuple[Expr, list[Boolean]]]:
    """Forms of the integral of `integrand` over x > 0, each with its conditions."""
    with suppress(Stuck):
        found = transform(integrand)
        gaps = (side * e for t in found.terms for side in (-1, 1) for e in t.edges(side))
        total = Add(*(term.substituted({s: S.Zero}).resummed.expr for term in found.terms))
        yield tidy(total), [*found.conditions, *map(positivity, gaps)]
    factors = [f for f in Mul.make_args(integrand) if f.has(x) and f.as_base_exp()[0] != x]
    for size in range(1, len(factors) // 2 + 1 if len(factors) <= _MOST_FACTORS else 0):
        for group in combinations(factors, size):
            with suppress(Stuck):
                yield _by_parseval(Mul(*group), integrand / Mul(*group))


def _by_parseval(f: Expr, g: Expr) -> tuple[Expr, list[Boolean]]:
    """∫ f g dx = (1/2πi) ∫ F(s) G(-1 - s) ds, where F(s) = ∫ x^s f dx, with its conditions."""
    first, second = transform(f), transform(g)
    total, conditions = S.Zero, [*first.conditions, *second.conditions]
    for one in first.terms:
        for other in second.terms:
            turned = Term.of(other.body.xreplace({s: -1 - s}), other.limits)
            lows, highs = (one.edges(side) + turned.edges(side) for side in (-1, 1))
            conditions += [positivity(high - low) for low in lows for high in highs]
            conditions += [*one.series_conditions, *other.series_conditions]
            if S.false in conditions:
                raise Stuck("the two transforms share no strip")
            if (term := one * turned).extra != 1:
                raise Stuck("the transform is no ratio of gamma functions")
            total += named_contour(term, S.One)
    return total, conditions


def named_contour(term: Term, argument: Expr) -> Expr:
    """(1/2πi) ∫ term · argument^s ds, under its simplest name. Raises Stuck if poles collide."""
    try:
        named = inverse_mellin(term.upper, term.lower, term.scale * argument)
    except ValueError:  # of SymPy's meijerg
        raise Stuck("no contour separates the poles") from None
    value = tidy(term.coefficient * named)
    for limit in term.limits:
        closed = summed(value, limit[0]) if is_series(limit) else None
        value = under(value, [limit]) if closed is None else closed
    return value
