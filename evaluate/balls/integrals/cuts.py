"""Where the range of an integral must be cut: at jumps, poles, and peaks that nodes could miss."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise, product

from flint import arb, ctx, fmpq
from sympy import Expr, Integral, Sum, Symbol, oo

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.integrals.charts import End, Piece, stretches
from fadeform.evaluate.balls.integrals.features import (
    HIGH_POWER,
    SERIES_TERMS,
    Around,
    Feature,
    Features,
)
from fadeform.evaluate.balls.integrals.poles import has_pole, sides_of, vanishes
from fadeform.evaluate.balls.integrals.searches import (
    Function,
    narrow_summit,
    scale_cuts,
    sign_changes,
    sign_changes_within,
    steep_zeros,
    zeros_within,
)
from fadeform.evaluate.balls.node import Compile, Node, Values
from fadeform.evaluate.balls.precision import (
    RealNumber,
    ball,
    is_whole,
    real_ball,
    real_part,
    working_precision,
)

_MOST_INDICES = 2000  # of a finite sum; each one costs a search of its own
_ZERO = fmpq(0)


class Cuts:
    """The special points of one integrand, at any values of its parameters."""

    def __init__(self, integrand: Expr, variable: Symbol, compiled: Compile) -> None:
        self.features, self.x, self.compiled = (
            Features(integrand, variable, compiled),
            variable,
            compiled,
        )
        self.is_costly = integrand.has(Sum, Integral)

    def jumps(self, values: Values, lower: End = None, upper: End = None) -> list[RealNumber]:
        """The real points where the integrand may jump or kink."""
        points: list[RealNumber] = []
        for switch, known in self._each(self.features.switches, values):
            if switch.points is not None:
                points += [real_part(zero.value(known)) for zero in switch.points]
            elif lower is None or upper is None:
                points += sign_changes(self._function(switch, known), not self.x.is_positive)
            else:
                points += sign_changes_within(self._function(switch, known), lower, upper)
        return [point for point in points if ball(point).is_finite()]

    def peaks(self, values: Values, pieces: Sequence[Piece]) -> list[RealNumber]:
        """Points inside `pieces` where the integrand may be singular, be narrow or change scale."""
        ends = [_ZERO, *(end for piece in pieces for end in piece if end is not None)]
        pieces = _cut(pieces, points := self._singular_points(values, pieces))
        arguments = self._functions(self.features.arguments, values)
        for part, known in self._each(self.features.centred, values):
            for centre in (real_part(point.value(known)) for point in part.points or ()):
                if _is_narrow(self._function(part, known), ball(centre), pieces):
                    points.append(centre if isinstance(centre, fmpq) else centre.mid().fmpq())
                elif ball(centre).is_finite():  # its distance from the nearest end is a scale
                    nearest = min(ends, key=partial(_distance, centre))
                    if _distance(centre, nearest) > 0:
                        arguments.append(partial(_ratio, nearest, centre))
        with working_precision(3 * ctx.prec):
            exponents = self._functions(self.features.exponents, values)
        for exponent in exponents:
            points += [z for piece in _cut(pieces, [_ZERO]) for z in steep_zeros(exponent, *piece)]
        terms = self._functions(self.features.peaked_terms, values)
        points += (summits := _summits(terms, pieces, points))
        # Powers of x take their scale from 0, so each side of it is searched by itself.
        if scales := [c for p in _cut(pieces, [_ZERO, *points]) for c in scale_cuts(arguments, *p)]:
            points += [*scales, *_inside(pieces, [_ZERO])]
        if scales or summits:  # the new pieces have other centres
            points += _summits(terms, _cut(pieces, points), points)
        return points

    def poles(self, values: Values, pieces: Sequence[Piece]) -> Iterator[RealNumber]:
        """The finite ends of `pieces` next to which the integrand has no integral."""
        with working_precision(3 * ctx.prec):
            denominators = [
                (self._function(part, known), part.points is None)
                for part, known in self._each(self.features.denominators, values)
            ]
        for end, room in sides_of(pieces) if denominators else ():
            if vanishing := [f for f, searched in denominators if vanishes(f, end, room, searched)]:
                terms = [partial(term.function_of, self.x, values) for term in self.features.terms]
                is_exact = end == 0 or (not self.is_costly and vanishing[0](end) == 0)
                if has_pole(terms, end, room, is_exact, self.features.may_be_essential):
                    yield end

    def _singular_points(self, values: Values, pieces: Sequence[Piece]) -> list[RealNumber]:
        """The zeros of the integrand's denominators that lie inside `pieces`."""
        points: list[RealNumber] = []
        is_positive = pieces[0][0] is not None and pieces[0][0] >= 0
        suspects = (d for d in self.features.denominators if not (d.keeps_its_sign and is_positive))
        for part, known in self._each(suspects, values):
            with working_precision(3 * ctx.prec):
                zeros = [zero.value(known) for zero in part.points or ()]
                points += [zero for zero in map(real_part, zeros) if ball(zero).is_finite()]
                f = self._function(part, known)
            if part.points is None or not all(ball(zero).is_finite() for zero in zeros):
                points += [z for z in _inside(pieces, [_ZERO]) if vanishes(f, z, arb(1))]
                for piece in _cut(pieces, [_ZERO]):
                    turns = part.half_turns and part.half_turns.function_of(self.x, known)
                    if not (turns and _passes_no_integer(turns, *piece)):
                        points += zeros_within(f, *piece, sparse=part.is_costly)
        return _inside(pieces, points)

    def _function(self, part: Feature, known: Values) -> Function:
        return part.function.function_of(self.x, known)

    def _functions(self, parts: Iterable[Feature], values: Values) -> list[Function]:
        return [self._function(*each) for each in self._each(parts, values)]

    def _each(self, parts: Iterable[Feature], values: Values) -> Iterator[tuple[Feature, Values]]:
        """Each part, with `values` and each index of the sums that it depends on."""
        for part in parts:
            for known in self._indexed(part.around, values, part.function):
                yield part, known

    def _indexed(self, around: Around, values: Values, part: Node) -> Iterator[Values]:
        if not around:
            if part.free - {self.x} <= values.keys():
                yield values
            return
        (index, lower, upper), inner = around[0], around[1:]
        if index not in part.free and not any(end.has(index) for lim in inner for end in lim[1:]):
            yield from self._indexed(inner, values, part)
        elif (lower.free_symbols | upper.free_symbols) <= values.keys():
            first = self.compiled(lower).value(values)
            last = first + SERIES_TERMS if upper is oo else self.compiled(upper).value(values)
            if is_whole(first) and is_whole(last):
                for n in range(int(first), int(min(last, first + _MOST_INDICES)) + 1):
                    yield from self._indexed(inner, {**values, index: fmpq(n)}, part)


def _cut(pieces: Sequence[Piece], points: Sequence[RealNumber]) -> list[Piece]:
    return [part for piece in pieces for part in stretches(*piece, points)]


def _inside(pieces: Sequence[Piece], points: Sequence[RealNumber]) -> list[RealNumber]:
    starts = (start for piece in pieces for start, _ in stretches(*piece, points)[1:])
    return [start for start in starts if start is not None]


def _passes_no_integer(line: Function, lower: End, upper: End) -> bool:
    """Whether a linear function is whole nowhere between the ends, as in Craig's integrals."""
    if lower is None or upper is None:
        return False
    low, high = sorted(real_ball(line(end)).mid() for end in (lower, upper))
    margin = (high - low) * arb(2) ** (8 - ctx.prec)  # an end may itself be a zero
    return (low + margin).floor() == (high - margin).floor()


def _summits(
    terms: list[Function], pieces: Sequence[Piece], known: list[RealNumber]
) -> list[RealNumber]:
    found: list[RealNumber] = []
    for f, piece in product(terms, pieces):
        if (top := narrow_summit(f, *piece, [*known, *found])) is not None:
            found.append(top)
    return found


def _distance(one: RealNumber, other: RealNumber) -> arb:
    return ball(one - other).abs_lower()


def _ratio(origin: RealNumber, unit: RealNumber, point: RealNumber) -> RealNumber:
    return (point - origin) / (unit - origin)


def _is_narrow(f: Function, point: arb, pieces: Sequence[Piece]) -> bool:
    """Whether f may double in a small step from `point`, which is not already an end."""
    slack = abs(point) * arb(2) ** (8 - ctx.prec)
    for low, high in pieces:
        if (low is None or point - slack > low) and (high is None or point + slack < high):
            room = [abs(point - end) for end in (low, high) if end is not None]
            step = min(room, key=lambda gap: gap.mid(), default=1 + abs(point)) / HIGH_POWER
            with suppress(AccuracyError):
                sizes = [abs(ball(f(point + side * step))) for side in (-1, 0, 1)]
                is_level = all(a <= 2 * b and b <= 2 * a for a, b in pairwise(sizes))
                return not (is_level or _is_gentle(f, point, step))
    return False


def _is_gentle(f: Function, point: arb, step: arb) -> bool:
    """Whether `point` is a plain zero, as of (x - 1)², from which f grows as a power."""
    near, far = (abs(ball(f(point + n * step))) for n in (1, 2))
    return bool(far > 1.5 * near and far < 64 * near)
