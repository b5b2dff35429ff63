"""Numerical searches along one variable: for the summit of a peak, and for changes of sign."""

from collections.abc import Sequence
from itertools import pairwise

from flint import arb, ctx, fmpq

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.clenshaw import Integrand
from fadeform.evaluate.balls.integrals.quadrature import End, chart_of
from fadeform.evaluate.balls.precision import Number, RealNumber, ball, real_ball

_FURTHEST = 200  # in the mapped variable; e^200 is past any scale that a peak may have
_NARROW = 0.2  # a peak less wide than this, in the mapped variable, may fall between the nodes
_FIRST_CELLS, _MOST_CELLS = 61, 4000
_FLAT = 0.3  # nats
_NOTHING = arb("-inf")
_WIDE_GRID = [fmpq(2) ** (k // 4) * fmpq(37 + 9 * (k % 4), 37) for k in range(-160, 160)]
_SPARSE_GRID = [x for k, x in enumerate(_WIDE_GRID) if k % 8 == 0 or 2**-10 < float(x) < 2**10]
# Evenly spaced where jumps crowd, as those of a periodic switch do, and geometric beyond.
_GRID = sorted({*_WIDE_GRID, *(fmpq(4 * k + 1, 29) for k in range(800))})


def narrow_summit(f: Integrand, lower: End, upper: End, known: Sequence[RealNumber]) -> fmpq | None:
    """The top of f's one peak between the ends, if that is narrow and none of `known` is on it.

    Balls do not underflow, so the slope of ln|f| leads there from any distance.
    """
    chart = chart_of(lower, upper)

    def level(u: arb) -> arb:
        spend(20)
        x, slope = chart(u.mid())
        try:
            size = ball(f(x) * slope).abs_lower()
        except AccuracyError:
            return _NOTHING
        return size.log().mid() if size.is_finite() and size > 0 else _NOTHING

    points = [(u, level(u)) for u in map(arb, (-1, 0, 1))]
    while not (points[1][1] >= points[0][1] and points[1][1] >= points[2][1]):
        points = points[::-1] if points[0][1] > points[2][1] else points
        if abs(further := 2 * points[2][0]) > (_FURTHEST if (lower, upper) != (None,) * 2 else 1e9):
            return None
        points = [*points[1:], (further, level(further))]
    (left, low), (top, high), (right, other) = sorted(points, key=lambda point: point[0])
    for _ in range(2 * ctx.prec if high.is_finite() else 0):
        if min(low, other) > high - _FLAT:
            break
        u = ((top + (left if top - left > right - top else right)) / 2).mid()
        if (height := level(u)) > high:
            left, low, right, other = (
                (left, low, top, high) if u < top else (top, high, right, other)
            )
            top, high = u, height
        elif u < top:
            left, low = u, height
        else:
            right, other = u, height
    ends = [chart(u)[0] for u in (2 * left - top, 2 * right - top)]
    if not right - left < _NARROW or any(ends[0] < point < ends[1] for point in known):
        return None
    return chart(top)[0].mid().fmpq()


def sign_changes(f: Integrand, also_negative: bool, sparse: bool = False) -> list[RealNumber]:
    """The zeros of f that a fixed grid separates, each to the working precision."""
    half = _SPARSE_GRID if sparse else _GRID
    return _zeros_between(f, [*(-x for x in reversed(half) if also_negative), *half])


def sign_changes_within(f: Integrand, lower: RealNumber, upper: RealNumber) -> list[RealNumber]:
    """All of them in a finite range. Balls show where there are none, and the rest is halved."""
    start, stop = sorted(ball(end).mid().fmpq() for end in (lower, upper))
    grid = [start + (stop - start) * fmpq(k, _FIRST_CELLS) for k in range(_FIRST_CELLS + 1)]
    cells = list(pairwise(grid))
    for depth in range(ctx.prec // 2):
        spend(15 * len(cells))
        values = [real_ball(f(arb(a).union(arb(b)))) for a, b in cells]
        if depth == 0 and sum(not value.is_finite() for value in values) > _FIRST_CELLS // 2:
            return sign_changes(f, True)  # f takes no wide balls
        cells = [cell for cell, value in zip(cells, values, strict=True) if _may_change_sign(value)]
        if len(cells) > _MOST_CELLS:
            if len(cells) > 2**depth:  # not the crowd round one point where f only touches 0
                raise AccuracyError(f"an integrand switches more than {_MOST_CELLS // 4:,} times")
            break
        middles = [(a + b) / 2 for a, b in cells]
        grid += middles
        cells = [c for (a, b), m in zip(cells, middles, strict=True) for c in ((a, m), (m, b))]
    return _zeros_between(f, sorted(grid))


def _zeros_between(f: Integrand, grid: Sequence[fmpq]) -> list[RealNumber]:
    def is_positive(x: Number) -> bool | None:
        spend(10)
        value = real_ball(f(x))
        return bool(value.mid() > 0) if value.is_finite() else None

    zeros: list[RealNumber] = []
    for (left, before), (right, after) in pairwise((x, is_positive(x)) for x in grid):
        if None not in (before, after) and before != after:
            for _ in range(ctx.prec):
                middle = (left + right) / 2
                left, right = (middle, right) if is_positive(middle) == before else (left, middle)
            zeros.append(arb(left).mid())
    return zeros


def _may_change_sign(value: arb) -> bool:
    return not (value >= 0 or value <= 0)
