"""Which moments of a law are finite, and where its derived moment function holds."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import partial

from sympy import Expr, Integral, Mul, Rational, S, Symbol, oo, sign

from fadeform.derive.core import limits
from fadeform.derive.core.budget import TooMuchWork, within_steps
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import x, y
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws.combined import Combined, Largest, Smallest, is_combined
from fadeform.derive.laws.construction import (
    Average,
    Constant,
    Construction,
    Mixture,
    Power,
    Product,
    Transform,
    has_atoms,
    substitute,
    walk,
)
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import Moments, moment_integral, moments_of, specialised
from fadeform.derive.text import expr_text
from fadeform.derive.text.numbers import number_text
from fadeform.evaluate.balls.integrals.quadrature import Diverges
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.laws.balls.kernels import growth_of
from fadeform.evaluate.laws.balls.leaves import strip_of

_MOST_SIGNED_TERMS = 12
_DOUBT = Rational(1, 25)  # of a power that is read from two values of a formula


def closed_moments(
    node: Construction, values: Mapping[Symbol, Expr], order: Expr
) -> Moments | None:
    """The derived moment function, if it holds at these values from s = 0 to s = order."""
    if _has_a_long_signed_sum(node, values):
        return None
    moments = moments_of(specialised(node, dict(values)))
    if not isinstance(moments, Moments):
        return None
    if not all(holds(condition, values) for condition in moments.conditions):
        return None
    # Those conditions have put the edges on both sides of 0.
    ahead = 0 if order == 0 else 1 if order.is_Rational and order.p > 0 else None
    if ahead is not None and all(side != ahead for side, _ in moments.all_edges):
        return moments
    return moments if all(holds(c, values) for c in moments.finite_at(order)) else None


def _has_a_long_signed_sum(node: Construction, values: Mapping[Symbol, Expr]) -> bool:
    """The terms of the largest of N gains cancel, by about N bits."""
    counts = (n for part in walk(node) if isinstance(part, Largest) for n in part.counts)
    return any((n.xreplace(values) > _MOST_SIGNED_TERMS) is S.true for n in counts)


def require_moment(law: Law, order: Expr, meaning: str) -> None:
    """Refuse the law unless E[g^order] is finite."""
    if not has_moment(law.construction, law.values, order):
        raise InputError(f"E[g^({expr_text(order)})] is infinite for {law.name}, so {meaning}")


def absence_of(law: Law, kernel: Kernel, at: Mapping[Symbol, Expr]) -> str | None:
    """Why the law has no density, or a user's formula no mean, if that is seen to be so."""
    if kernel.is_density and has_atoms(substitute(law.construction, _zeros(law.values))):
        return f"{law.name} takes some value with a chance above 0, so it has no density"
    if kernel.formula is None or not law.values.keys() >= {*law.parameters}:
        return None
    for power, end in zip(growth_of(kernel, at), ("small", "large"), strict=True):
        pdf = None if math.isfinite(power) else law.construction.density()
        if pdf is not None and not pdf.has(Integral):
            if strip_of(x * pdf * kernel.formula, x, tuple(at.items()))[end == "large"] == 0:
                return f"the mean diverges: for {end} x the formula outgrows the density's tail"
            continue
        order = Rational(str(power)) if math.isfinite(power) else S(100 if power > 0 else -100)
        # A logarithm beside the power shows as a little more of it.
        if abs(order) > _DOUBT and not has_moment(
            law.construction, law.values, order - sign(order) * _DOUBT * int(order.q > 100)
        ):
            how = (
                f"as x^({number_text(order)})" if math.isfinite(power) else "faster than any power"
            )
            return (
                f"the mean diverges: for {end} x the formula grows {how}, "
                f"and {law.name} has no such moment"
            )
    return None


def _zeros(values: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    """Those that may turn a spread into a constant, or take a part out of a mixture."""
    return {p: value for p, value in values.items() if value in (0, 1)}


def has_moment(node: Construction, values: dict[Symbol, Expr], order: Expr) -> bool:
    if closed_moments(node, values, order):
        return True
    moments = closed_moments(node, values, S.Zero)
    if moments and len(moments.terms) == 1:
        return False
    if isinstance(node, Power):
        return has_moment(node.base, values, (node.exponent * order).xreplace(values))
    if isinstance(node, Mixture):
        pairs = zip(node.weights, node.children, strict=True)
        return all(w.xreplace(values) == 0 or has_moment(part, values, order) for w, part in pairs)
    if isinstance(node, Product | Constant):
        return all(has_moment(child, values, order) for child in node.children)
    if isinstance(node, Combined):
        return _combined_has_moment(node, values, order)
    if isinstance(node, Average) and is_combined(node):
        ends = (node.lower, node.upper)
        return all(
            has_moment(node.base, values | {node.variable: e.xreplace(values)}, order) for e in ends
        )
    try:
        return bool(numeric(moment_integral(node, order), values, 4, f"E[g^({order})]") > 0)
    except Diverges:
        return False


def _combined_has_moment(node: Combined, values: dict[Symbol, Expr], order: Expr) -> bool:
    """On one side the worst part decides. On the other, the parts' edges add up."""
    if order == 0:
        return True
    if bool(order > 0) != isinstance(node, Smallest):
        return all(has_moment(part, values, order) for part in node.parts)
    counts = [count.xreplace(values) for count in node.counts]
    if all(has_moment(part, values, order / sum(counts)) for part in node.parts):
        return True
    if any(has_moment(part, values, order / n) for part, n in zip(node.parts, counts, strict=True)):
        return True
    if len(node.parts) == 1:
        return False
    side, closed = 1 if order > 0 else -1, [closed_moments(p, values, S.Zero) for p in node.parts]
    edges = [
        (m.upper if side > 0 else m.lower).xreplace(values)
        for m in closed
        if m and len(m.terms) == 1
    ]
    if len(edges) < len(counts):
        raise AccuracyError(f"it could not be told whether E[g^({expr_text(order)})] is finite")
    return bool(side * (sum(n * e for n, e in zip(counts, edges, strict=True)) - order) > 0)


def chance_of_zero(node: Construction, values: Mapping[Symbol, Expr]) -> Expr:
    """P(g = 0), which is M(∞). Only a law that is given by its MGF can have such an atom."""
    if not any(isinstance(part, Transform) for part in walk(node)):
        return S.Zero
    chances = [chance_of_zero(child, values) for child in node.children]
    match node:
        case Transform(mgf):
            with suppress(TooMuchWork, NotImplementedError, ValueError, TypeError):
                at_infinity = partial(mgf.xreplace(values).limit, y, oo)
                if (chance := within_steps(limits.SYMBOLIC_STEPS, at_infinity)).is_finite:
                    return chance
            raise AccuracyError("the CDF at 0 is the MGF's limit at infinity, which was not found")
        case Power(exponent=exponent):
            return chances[0] if exponent.xreplace(values).is_positive else S.Zero
        case Mixture():
            return node.over(chances)
        case Average():
            return node.over(chances[0])
        case Smallest():
            return 1 - node.product([1 - chance for chance in chances]).xreplace(values)
        case Combined():
            return node.product(chances).xreplace(values)
        case Product():
            return 1 - Mul(*(1 - chance for chance in chances))
    raise node.lacks("chance of being 0")
