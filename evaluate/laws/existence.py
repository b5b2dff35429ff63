"""Which moments of a law are finite, and where its derived moment function holds."""

import math

from sympy import Expr, Integral, Rational, S, sign

from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import x, y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws.construction import Construction, Values, substitute, walk
from fadeform.derive.laws.law import Law
from fadeform.derive.laws.moments import Moments, moment_integral, moments_of, specialised
from fadeform.derive.text import expr_text
from fadeform.derive.text.numbers import number_text
from fadeform.evaluate.balls.integrals.panels import Diverges
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.laws.balls.kernels import growth_of
from fadeform.evaluate.laws.balls.leaves import strip_of

_MOST_SIGNED_TERMS = 12  # N alternating terms cancel by about N bits
_DOUBT = Rational(1, 25)  # of a power that is read from two values of a formula


def closed_moments(node: Construction, values: Values, order: Expr) -> Moments | None:
    """The derived moment function, if it holds at these values from s = 0 to s = order."""
    lengths = (n.xreplace(values) for part in walk(node) for n in part.signed_terms)
    if any((n > _MOST_SIGNED_TERMS) is S.true for n in lengths):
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


def require_moment(law: Law, order: Expr, meaning: str) -> None:
    """Refuse the law unless E[g^order] is finite."""
    if not has_moment(law.construction, law.values, order):
        raise InputError(f"E[g^({expr_text(order)})] is infinite for {law.name}, so {meaning}")


def absence_of(law: Law, kernel: Kernel, at: Values) -> str | None:
    """Why the law has no density, or a user's formula no mean, if that is seen to be so."""
    # Values of 0 and 1 may turn a spread into a constant, or take a part out of a mixture.
    edges = {p: value for p, value in law.assigned if value in (0, 1)}
    if kernel == kernels.PDF and (node := substitute(law.construction, edges)).has_atoms:
        if any(part.is_continuous_average and part.has_atoms for part in walk(node)):
            return f"{law.name} averages laws that have no density, so none is found for it"
        return f"{law.name} takes some value with a probability above 0, so it has no density"
    if law.unset or y not in at:
        return None
    for power, end in zip(growth_of(kernel, at), ("small", "large"), strict=True):
        is_a_power = math.isfinite(power)
        pdf = None if is_a_power else law.construction.density()
        if pdf is not None and not pdf.has(Integral):
            if strip_of(x * pdf * kernel.at(x), x, tuple(at.items()))[end == "large"] == 0:
                return f"the mean diverges: for {end} x the formula outgrows the density's tail"
            continue
        order = Rational(str(power)) if is_a_power else S(100 if power > 0 else -100)
        # A logarithm beside the power shows as a little more of it.
        needed = order - sign(order) * _DOUBT * int(order.q > 100)
        if abs(order) > _DOUBT and not has_moment(law.construction, law.values, needed):
            how = f"as x^({number_text(order)})" if is_a_power else "faster than any power"
            growth = f"for {end} x the formula grows {how}"
            return f"the mean diverges: {growth}, and {law.name} has no such moment"
    return None


def has_moment(node: Construction, values: Values, order: Expr) -> bool:
    """Whether E[g^order] is finite. Raises AccuracyError if that cannot be told."""
    if closed_moments(node, values, order):
        return True
    moments = closed_moments(node, values, S.Zero)
    if moments and len(moments.terms) == 1:
        return False
    if (deciding := node.deciding_moments(order, values)) is not None:
        return all(has_moment(*moment) for moment in deciding)
    if node.branch_counts:
        return _edges_add_up(node, values, order)
    try:
        return bool(numeric(moment_integral(node, order), values, 4, f"E[g^({order})]") > 0)
    except Diverges:
        return False


def _edges_add_up(node: Construction, values: Values, order: Expr) -> bool:
    """Whether `order` lies within the sum of the edges of the branches' strips."""
    parts, counts = node.children, [count.xreplace(values) for count in node.branch_counts]
    if all(has_moment(part, values, order / sum(counts)) for part in parts):
        return True
    if any(has_moment(part, values, order / n) for part, n in zip(parts, counts, strict=True)):
        return True
    side, closed = 1 if order > 0 else -1, [closed_moments(p, values, S.Zero) for p in parts]
    edges = [m.upper if side > 0 else m.lower for m in closed if m and len(m.terms) == 1]
    if len(edges) < len(counts):
        raise AccuracyError(f"it could not be told whether E[g^({expr_text(order)})] is finite")
    total = sum(n * edge.xreplace(values) for n, edge in zip(counts, edges, strict=True))
    return bool(side * (total - order) > 0)
