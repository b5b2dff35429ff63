"""Numerical searches along one variable: for summits, scales, zeros and changes of sign."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise

from flint import arb, ctx, fmpq

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spend, spent, within_effort
from fadeform.evaluate.balls.integrals.charts import (
    FURTHEST,
    IN_SIGHT,
    End,
    chart_of,
    precision_of,
    stretches,
)
from fadeform.evaluate.balls.precision import (
    NAN,
    Number,
    RealNumber,
    ball,
    log_size,
    real_ball,
    widened,
    working_precision,
)

Function = Callable[[RealNumber], Number]
Level = tuple[arb, arb]  # u, and the logarithm of a function's size there

_CENTRE = arb(19 / 64)  # in u; off the round numbers, where integrands have their special points
_SUMMITS_TO = 200  # in u; further out, `scale_cuts` has brought a piece close to the peak
_NARROW = 0.2  # a peak less wide than this in u may fall between the nodes
_FLAT = 0.3  # a bracket whose logarithms differ by less than this lies on top of its peak
_STEEP = 1000  # exp(-a u²) with a larger a is narrower than the gaps between the first nodes
_LARGE = math.exp(10)  # an argument below this passes 1 within sight, unless it hardly varies
_UNDERFLOW = 80  # Arb's exp(x) loses all digits from x = 2^128, which is e^88
_RUNG = 64  # in u; a piece of this length is in sight from end to end
_NEAR = 8  # in u; beyond it values may be slow, and the probes are wider apart than a peak
_COST_OF_A_FAR_VALUE = 5000  # allowed beyond ten times the cost of a value at the centre
_MOST_PEAKS = 200  # each takes a search and a piece of its own
_MOST_ZEROS = 40  # of a periodic function, those nearest the centre
_ZERO_SLACK_BITS = 16  # rounding leaves a function's sign open over several units in the last place
_FIRST_CELLS = 61  # a prime, which keeps the cells' edges off round numbers
_MOST_CELLS = 4000  # about four stay open around each change of sign
_FAINT = arb((1, -(2**30)))  # far below any rounding noise
_NOTHING = arb("-inf")
_WIDE_GRID = [fmpq(2) ** (k // 4) * fmpq(37 + 9 * (k % 4), 37) for k in range(-160, 160)]
_SPARSE_GRID = [x for k, x in enumerate(_WIDE_GRID) if k % 8 == 0 or 2**-10 < float(x) < 2**10]
_FAR_GRID = [fmpq(2) ** (side * k) for k in range(80, 1001, 40) for side in (-1, 1)]
# Evenly spaced where jumps crowd, as those of a periodic switch do, and geometric beyond.
_GRID = sorted({*_WIDE_GRID, *_FAR_GRID, *(fmpq(4 * k + 1, 29) for k in range(800))})
# In u: steps of 0.2 at the centre, which widen until they pass ±700.
_U_GRID = [fmpq(round(997 * math.sinh(30 * k / (150 + abs(k)))) + 31, 997) for k in range(-49, 50)]


class Unresolved(AccuracyError):
    """An integrand has a peak too narrow to place at the working precision."""

    def __str__(self) -> str:
        return "an integrand has a peak that is too narrow to place"


def _on_the_chart(f: Function, lower: End, upper: End) -> Callable[[RealNumber], arb]:
    """The function u -> f(x), or |f(x)| if that is complex; NaN where it fails or is slow."""
    chart, bits_at, cost = chart_of(lower, upper), precision_of(lower, upper), 0.0

    def mapped(u: RealNumber) -> arb:
        nonlocal cost
        spend(10)
        with suppress(AccuracyError, OverflowError), working_precision(bits_at(float(u))):
            before, at = spent(), partial(f, chart(ball(u))[0])
            if cost and abs(float(u)) > _NEAR:  # only special functions and integrals cost any
                value = within_effort(10 * cost + _COST_OF_A_FAR_VALUE, at)
            else:
                value, cost = at(), spent() - before
            return real if (real := real_ball(value)).is_finite() else abs(ball(value))
        return NAN

    return mapped


def narrow_summit(f: Function, lower: End, upper: End, known: Sequence[RealNumber]) -> fmpq | None:
    """The top of f's one peak between the ends, if it is narrow or far, and not among `known`.

    Balls hardly underflow, so the slope of ln|f| leads there from afar.
    """
    chart = chart_of(lower, upper)

    def level(u: arb, at_most: bool = False) -> arb:
        spend(20)
        x, slope = chart(u.mid())
        try:
            value = ball(f(x) * slope)
        except AccuracyError:
            return _NOTHING
        # A huge exponent leaves no digit, but the upper bound still shows the slope.
        size = value.abs_upper() if at_most or value.abs_upper() < _FAINT else value.abs_lower()
        return size.log().mid() if size.is_finite() and size > 0 else _NOTHING

    points = [(u, level(u)) for u in map(arb, (-1, 0, 1))]
    while not (points[1][1] >= points[0][1] and points[1][1] >= points[2][1]):
        points = points[::-1] if points[0][1] > points[2][1] else points
        further = 2 * points[2][0]
        if abs(further) > (FURTHEST if lower is None and upper is None else _SUMMITS_TO):
            return None
        points = [*points[1:], (further, level(further))]
    left, top, right = _climbed(level, sorted(points, key=lambda point: point[0]))
    ends = [chart(u)[0] for u in (2 * left - top, 2 * right - top)]
    # A plateau is no peak, even where rounding makes it seem to end.
    is_far = abs(top) > _NEAR and level(2 * top, at_most=True) < level(top) - _FLAT
    is_hidden = is_far or right - left < _NARROW
    if not is_hidden or any(ends[0] < point < ends[1] for point in known):
        return None
    return chart(top)[0].mid().fmpq()


def _climbed(level: Callable[[arb], arb], bracket: Sequence[Level]) -> tuple[arb, arb, arb]:
    """Three points around a maximum of `level`, narrowed until it is flat or infinite there."""
    (left, low), (top, high), (right, other) = bracket
    for _ in range(2 * ctx.prec):
        if not high.is_finite() or min(low, other) > high - _FLAT:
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
    return left, top, right


def zeros_within(f: Function, lower: End, upper: End, sparse: bool = False) -> list[RealNumber]:
    """The points between the ends where f changes sign, touches 0 or dips narrowly towards it."""
    chart, bits_at = chart_of(lower, upper), precision_of(lower, upper)
    mapped = _on_the_chart(f, lower, upper)

    def depth(u: RealNumber) -> arb:
        size = mapped(u).abs_lower()
        return -_NOTHING if size == 0 else -size.log().mid()

    grid = sorted(_U_GRID[1::4] if sparse else _U_GRID, key=abs)  # the first value sets the cost
    # Closer to an end, a zero that was cut at would be found again.
    grid = [u for u in grid if abs(u) < ctx.prec // 2 or bits_at(float(u)) < 1.75 * ctx.prec]
    values = {u: value for u in grid if not (value := mapped(u)).contains(0)}
    known, found = sorted(values), list[RealNumber]()
    crossings = [pair for pair in pairwise(known) if values[pair[0]] * values[pair[1]] < 0]
    dips = [
        (a, b, c)
        for a, b, c in zip(known, known[1:], known[2:], strict=False)
        if values[a] / values[b] > 1 and values[c] / values[b] > 1
    ]
    with working_precision(3 * ctx.prec):
        for bracket in sorted([*crossings, *dips], key=lambda b: abs(b[1]))[:_MOST_ZEROS]:
            if len(bracket) == 2:
                found += _zeros_between(mapped, bracket)
            else:
                left, top, right = _climbed(depth, [(arb(u), depth(u)) for u in bracket])
                found += [top] if right - left < _NARROW / 16 else []
        return [chart(ball(u))[0].mid().fmpq() for u in found]


def steep_zeros(exponent: Function, lower: End, upper: End) -> list[RealNumber]:
    """Every zero between the ends of an exponent that is large enough to make narrow peaks."""
    is_steep = abs(_on_the_chart(exponent, lower, upper)(_CENTRE)) > _STEEP
    found: list[RealNumber] = []
    pending = [(lower, upper)] if is_steep else []
    while pending:  # one search finds only some zeros of a periodic exponent
        piece = pending.pop()
        if zeros := [
            z for z in zeros_within(exponent, *piece) if not abs(ball(exponent(z))) > _STEEP
        ]:
            found += zeros
            pending += stretches(*piece, zeros)
        if len(found) > _MOST_PEAKS:
            raise AccuracyError(f"an integrand has more than {_MOST_PEAKS} narrow peaks")
    return found


def scale_cuts(arguments: Sequence[Function], lower: End, upper: End) -> list[RealNumber]:
    """Cuts that bring into the quadrature's sight the places where each argument is of size 1.

    There the function of that argument turns. Seen from 1, exp(-1e300 x) is 0 everywhere.
    """
    # On a finite piece Clenshaw-Curtis comes first, and it sees no closer than the precision.
    sight = IN_SIGHT if lower is None or upper is None else min(IN_SIGHT, ctx.prec / 2)
    mapped = [_on_the_chart(f, lower, upper) for f in arguments]
    if not any(_unit_places(g, sight) for g in mapped):
        return []
    # A cut moves the centre, so every other scale needs a cut too.
    marks = [0, *(u for g in mapped for u in _unit_places(g, 0))]
    first, last, count = min(marks), max(marks), 2 + ctx.prec // 32
    # Enough rungs for a power law to fall below the precision on leaving its scale.
    rungs = {_RUNG * (u // _RUNG + k) for u in marks for k in range(-count, count + 1)}
    marks += [u for u in rungs if first < u < last]
    chart, bits_at, cuts = chart_of(lower, upper), precision_of(lower, upper), list[RealNumber]()
    for u in marks:
        is_near_an_end = bits_at(u) > ctx.prec  # and only a fraction compares exactly with it
        with working_precision(bits_at(u)):
            point = chart(arb(u))[0].mid()
        cuts.append(point.fmpq() if is_near_an_end else point)
    return cuts


def _unit_places(g: Callable[[arb], arb], sight: float) -> list[float]:
    """The u at which |g| passes 1, if they are out of `sight` or g is extreme at the centre."""
    start = abs(g(_CENTRE))
    is_large = start > _LARGE
    if not is_large and start.is_finite() and start.rad() > math.exp(_UNDERFLOW):
        raise Unresolved
    if not (is_large or 0 < start < 1 / _LARGE):
        return []

    def excess(u: float) -> arb:
        """|g| or its reciprocal, whichever starts above 1."""
        size = abs(g(arb(u))) if is_large else 1 / abs(g(arb(u)))
        # One that has lost its digits by growing has not come near 1.
        return size.abs_upper() if size.abs_upper() > excess_at_start else size

    places, height = [], float(abs(start.log()))
    excess_at_start = start if is_large else 1 / start
    # An extreme argument may make its function underflow at every probe, even within sight.
    nearest = sight if sight and height < _UNDERFLOW else 4

    def walked(side: int, goal: arb) -> tuple[float, float, arb]:
        """The last two u of a walk outwards until the excess is below `goal`, and that excess."""
        near, far, before = float(_CENTRE), side * nearest, excess_at_start
        # Out of sight, follow it only for as long as it falls.
        while (size := excess(far)) > goal and (abs(far) < IN_SIGHT or size < 0.99 * before):
            if abs(far) > FURTHEST and before > _LARGE * size:
                raise AccuracyError("an integrand has a scale that is out of reach")
            if abs(far) > FURTHEST:
                break
            near, far, before = far, 2 * far, size
        return near, far, size

    for side in (-1, 1):
        near, far, size = walked(side, goal := arb(1))
        if size > 1 and size * _LARGE < excess_at_start:  # it comes to rest above 1, at an end
            near, far, size = walked(side, goal := 2 * size)
        if size > goal or not size.is_finite() or abs(far) == sight:
            continue
        while not size > 0.75 * goal and near != (middle := (near + far) / 2) != far:
            if (halfway := excess(middle)) > goal or not halfway.is_finite():
                near = middle
            else:
                far, size = middle, halfway
        if is_large and size.rad() > goal / 2:
            raise Unresolved
        places.append(far)
    return places


def sign_changes(f: Function, also_negative: bool, sparse: bool = False) -> list[RealNumber]:
    """The zeros of f that a fixed grid separates, each to the working precision."""
    half = _SPARSE_GRID if sparse else _GRID
    return _zeros_between(f, [*(-x for x in reversed(half) if also_negative), *half])


def sign_changes_within(f: Function, lower: RealNumber, upper: RealNumber) -> list[RealNumber]:
    """Every change of f's sign in a finite range. Cells are halved until balls exclude a zero."""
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


def _zeros_between(f: Function, grid: Sequence[fmpq]) -> list[RealNumber]:
    def is_positive(x: RealNumber) -> bool | None:
        spend(10)
        value = real_ball(f(x))
        return bool(value.mid() > 0) if value.is_finite() else None

    zeros: list[RealNumber] = []
    for (left, before), (right, after) in pairwise((x, is_positive(x)) for x in grid):
        if None not in (before, after) and before != after:
            # A far cell spans 40 doublings, and one of a long range more.
            for _ in range(ctx.prec + max(40, int(1.5 * log_size(right - left)))):
                middle = (left + right) / 2
                left, right = (middle, right) if is_positive(middle) == before else (left, middle)
            # As a ball, so that two searches for one zero give one cut.
            zeros.append(widened(arb(left), left * arb(2) ** (_ZERO_SLACK_BITS - ctx.prec)))
    return zeros


def _may_change_sign(value: arb) -> bool:
    return not (value >= 0 or value <= 0)
