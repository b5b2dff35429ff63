"""Ranges of integration, and the maps that stretch each over the whole line of a variable u."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TypeAlias

from flint import arb, ctx, fmpq

from fadeform.evaluate.balls.integrals.clenshaw import SLACK_BITS
from fadeform.evaluate.balls.precision import RealNumber, ball, log_size

Chart: TypeAlias = Callable[[arb], tuple[arb, arb]]  # u -> (x, dx/du)
End: TypeAlias = RealNumber | None  # None stands for an infinite end
Piece: TypeAlias = tuple[End, End]

IN_SIGHT = 120  # in u; a mode further out needs a break near it, which `Cuts.peaks` gives
FURTHEST = 2.0**40  # in u; enough for x^-p at 0 with 1 - p down to about 1e-10


def _unit(end: RealNumber) -> RealNumber:
    """The distance from the end of a half-line at u = 0, which keeps the end's scale in sight."""
    return abs(ball(end)).mid() if log_size(end) > IN_SIGHT else arb(1)


def chart_of(lower: End, upper: End) -> Chart:
    """The map from the real line onto the interval, with its derivative."""

    def half_line(end: RealNumber, side: int) -> Chart:
        unit = _unit(end)

        def chart(u: arb) -> tuple[arb, arb]:
            distance = unit * u.exp()
            return end + side * distance, distance

        return chart

    if lower is None:
        return (lambda u: (u, arb(1))) if upper is None else half_line(upper, -1)
    if upper is None:
        return half_line(lower, 1)

    def interval(u: arb) -> tuple[arb, arb]:
        share = 1 / (1 + abs(u).exp())
        step = (upper - lower) * share
        return (lower + step if u < 0 else upper - step), step * (1 - share)

    return interval


def precision_of(lower: End, upper: End) -> Callable[[float], float]:
    """The map from u to the bits that tell the point at u from an end that is not 0."""
    ends = [end for end in (lower, upper) if end is not None]
    near_low, near_high = bool(ends) and not (ends[0] == 0), len(ends) == 2  # noqa: SIM201
    length = log_size(ends[1] - ends[0]) if near_high else log_size(_unit(ends[0])) if ends else 0
    shared = log_size(ends[0]) - length if near_low else 0  # the end's digits that x has too
    shared = shared if shared > SLACK_BITS else 0

    def bits(u: float) -> float:
        depth = shared + u if near_high and u > 0 else shared - u if near_low else 0
        return ctx.prec + min(1.5 * max(0, depth), 50 * ctx.prec)

    return bits


def stretches(lower: End, upper: End, breaks: Sequence[RealNumber]) -> list[Piece]:
    """The interval cut at those of `breaks` that lie inside it."""
    ends = [lower]
    for point in sorted(
        breaks, key=lambda point: point if isinstance(point, fmpq) else point.mid()
    ):
        if (ends[-1] is None or point > ends[-1]) and (upper is None or point < upper):
            ends.append(point)
    return list(pairwise([*ends, upper]))
