"""The conditions under which an integrand has no pole between the ends of its range."""

import sympy as sp
from sympy import Dummy, Expr, Interval, S

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.switches import denominators_of, factors_of
from fadeform.derive.core.tidy import factored
from fadeform.derive.mellin.ranges import swept
from fadeform.derive.mellin.support import Stretch
from fadeform.derive.reductions.end_values import limit_at
from fadeform.derive.reductions.signs import Signs


def require_no_pole(piece: Stretch, t: Expr, signs: Signs) -> None:
    """Add to `signs` what keeps each denominator from 0 inside the piece, or raise Stuck."""
    f = factored(piece.pdf) if piece.pdf.is_rational_function(t) else piece.pdf
    denominators = (e for whole in denominators_of(f) for e in factors_of(factored(whole)))
    for denominator in (e for e in denominators if e.has(t)):
        stretch = Stretch(piece.lower, piece.upper, denominator)
        if _keeps_its_sign(stretch, t, signs):
            continue
        sinusoid, height = next(iter(denominator.atoms(sp.sin, sp.cos)), t), Dummy(real=True)
        if sinusoid != t and not (of_height := denominator.xreplace({sinusoid: height})).has(t):
            ends = _end_values(Stretch(S.NegativeOne, S.One, of_height), height, signs)
        elif 0 in (ends := _end_values(stretch, t, signs)):
            continue  # a zero at an end is judged by the antiderivative's limit
        for known, other in (ends, ends[::-1]):
            if side := signs.of(known):
                signs.require(side * other)
                break
        else:
            signs.require(ends[0] * ends[1])


def _keeps_its_sign(stretch: Stretch, t: Expr, signs: Signs) -> bool:
    """Whether the stretch's formula is seen to have no zero between the ends."""
    expr, lower, upper = stretch.pdf, stretch.lower, stretch.upper
    if signs.of(expr) or signs.of(expr.xreplace({t: swept(lower, upper)})):
        return True
    is_numerical = (
        expr.free_symbols == {t} and lower.is_number and upper.is_number and lower < upper
    )
    return bool(is_numerical) and sp.solveset(expr, t, Interval.open(lower, upper)) is S.EmptySet


def _end_values(stretch: Stretch, t: Expr, signs: Signs) -> list[Expr]:
    """Positive multiples of a monotone formula's values at both ends. Raises Stuck for another."""
    slope = factored(stretch.pdf.diff(t)).as_independent(t, as_Add=False)[1]
    for part in (slope, *(e for e in denominators_of(stretch.pdf) if e.has(t))):
        if not _keeps_its_sign(Stretch(stretch.lower, stretch.upper, part), t, signs):
            raise Stuck("the integrand may have a pole inside the range")
    values = (limit_at(stretch.pdf, t, end, signs) for end in (stretch.lower, stretch.upper))
    return [sp.sign(e) if e.is_infinite else e.as_content_primitive()[1] for e in values]
