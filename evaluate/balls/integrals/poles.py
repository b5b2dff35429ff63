"""Whether an integrand grows too fast towards a point to have an integral there.

A pole far out in a tail may be too faint for any node to see, so it is looked at closely.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import mpmath
from flint import acb, arb, ctx

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import MILLION, within_effort
from fadeform.evaluate.balls.integrals.charts import Piece
from fadeform.evaluate.balls.integrals.panels import Diverges, is_undamped
from fadeform.evaluate.balls.integrals.quadrature import Renew
from fadeform.evaluate.balls.precision import (
    NAN,
    Number,
    RealNumber,
    ball,
    log_size,
    to_mpf,
    widened,
    working_precision,
)

# Halvings of the distance, for a second look where the point is known exactly. Next to 0 they
# are free; elsewhere each takes a bit of precision, and the quadrature goes little deeper.
_DEPTH_AT_ZERO, _DEPTH_ELSEWHERE = 2**24, 1024
_UNDERFLOW = arb((1, -(2**100)))  # where Arb's exp gives up, it gives a ball about 0 below this


def sides_of(pieces: Sequence[Piece]) -> Iterator[tuple[RealNumber, arb]]:
    """Each finite end of each piece, with a signed step into it that passes no other cut."""
    lengths = [None if a is None or b is None else ball(b - a) for a, b in pieces]
    for n, piece in enumerate(pieces):
        for end, side in zip(piece, (1, -1), strict=True):
            if end is not None:
                around = (lengths[k] for k in (n, n - side) if 0 <= k < len(pieces))
                unit = 1 + abs(ball(end)) * arb(2) ** -ctx.prec
                yield end, side * min(gap.mid() for gap in (unit, *around) if gap is not None)


def vanishes(
    f: Callable[[RealNumber], Number], point: RealNumber, room: arb, is_searched: bool = False
) -> bool:
    """Whether f has a zero at `point`, or all but at it if a numerical search placed the point."""
    h, bits = room * arb(2) ** -ctx.prec, ctx.prec + _shared_bits(point, room)
    with suppress(AccuracyError), working_precision(bits):
        value = ball(f(widened(ball(point), 0 if point == 0 else h)))
        if point == 0 or not value.contains(0):
            return value.is_finite() and value.contains(0)
        with working_precision(3 * bits):  # the ball alone may be wide because f is steep
            behind, here, ahead = (abs(ball(f(x))) for x in (point - h, point, point + h))
        is_least = not 2 * here > behind.mid() if is_searched else here.contains(0)
        return is_least and 2 * here < ahead
    return False


def _shared_bits(point: RealNumber, room: arb) -> float:
    return min(max(0, 1.5 * (log_size(point) - log_size(room))), 50 * ctx.prec)


def has_pole(
    terms: Sequence[Renew], point: RealNumber, room: arb, is_exact: bool, is_essential: bool
) -> bool:
    """Whether the sum of `terms` has no integral from `point` to `point + room`.

    `is_exact` allows a second, closer look. `is_essential` says that a factor may vanish there
    faster than any power, as exp(-1/x) does at 0.
    """

    def sizes(parts: Sequence[Renew], depth: int) -> list[arb | acb]:
        """The sum times h·ln(1/h), at a small distance h and at its square."""
        with working_precision(
            ctx.prec + (0 if point == 0 else 3 * depth) + _shared_bits(point, room)
        ):
            functions = [part() for part in parts]

            def at(n: int) -> arb | acb:
                h = room / arb(2) ** n
                return sum((n * h * f(point + h) for f in functions), arb(0))

            near = [at(depth // 2), at(depth)]
            # A factor that underflows leaves the pole in the bounds alone.
            is_lost = not is_essential and near[0].abs_upper() < _UNDERFLOW
            return [size.abs_upper() if is_lost else size for size in near]

    def looked(parts: Sequence[Renew], depth: int) -> list[arb | acb]:
        try:
            return within_effort(MILLION, lambda: sizes(parts, depth))
        except Diverges:  # of an inner integral
            raise
        except (AccuracyError, OverflowError):
            return [NAN, NAN]

    def is_regular(term: Renew) -> bool:
        nearer, further = looked([term], ctx.prec)
        return further.abs_upper() <= nearer.abs_lower() / 2

    # A regular term could hide a faint pole, while singular ones may cancel.
    singular = [term for term in terms if len(terms) == 1 or not is_regular(term)]
    if not (singular and is_undamped(*looked(singular, ctx.prec))):
        return False
    depth = max(ctx.prec, _DEPTH_AT_ZERO if point == 0 else _DEPTH_ELSEWHERE)
    closer = looked(singular, depth) if is_exact else [NAN, NAN]
    # Where that look fails at 0, the quadrature can still go deep enough to tell.
    return is_undamped(*closer) if closer[1].is_finite() or point == 0 else True


def divergence_at(point: RealNumber) -> Diverges:
    place = mpmath.nstr(to_mpf(point), 8).removesuffix(".0")
    return Diverges(f"an integral does not converge: its integrand has a pole at {place}")
