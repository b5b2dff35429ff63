"""Integrals to the working precision.

Each piece is mapped to the real line t by a logarithm, which flattens a singular end and gives
every scale the same room. A scan finds where the mass lies, and panels are refined there.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.mp.arithmetic import LIBRARY_FAILURES, add, judged_against, real, resolved
from fadeform.evaluate.mp.panels import Integrand, Panel, halfway, integrate_panels
from fadeform.evaluate.mp.types import Context, Float, Number

Point = Number | Callable[[], Float]  # a function gives the point at the working precision


def located(mp: Context, point: Point) -> Float:
    return real(mp, point if isinstance(point, Number) else point())


def abscissa(mp: Context, a: Float, b: Float, t: Float) -> tuple[Float, Float, Float]:
    """The point of (a, b) at t, as an origin and an offset from it, and dx/dt."""
    if mp.isinf(a) and mp.isinf(b):
        return mp.zero, mp.sinh(t), mp.cosh(t)
    if mp.isinf(a) or mp.isinf(b):
        offset = mp.exp(t)
        return (b, -offset, offset) if mp.isinf(a) else (a, offset, offset)
    share = 1 / (1 + mp.exp(abs(t)))
    offset = (b - a) * share
    return (a, offset, offset * (1 - share)) if t < 0 else (b, -offset, offset * (1 - share))


def on_real_line(mp: Context, f: Integrand, lower: Point, upper: Point) -> Integrand:
    """The function t -> f(x) dx/dt, with the extra precision that each t needs."""
    limits: dict[int, tuple[Float, Float]] = {}

    def place(t: Float) -> tuple[Float, Float, Float]:
        if mp.prec not in limits:
            limits[mp.prec] = located(mp, lower), located(mp, upper)
        return abscissa(mp, *limits[mp.prec], t)

    def g(t: Float) -> Float:
        origin, offset, _ = placed = place(t)
        # More bits next to an end, to tell x from it, and far out, where exponents cancel.
        size, precision = mp.mag(offset) if offset else 0, mp.prec
        near = 32 * max(0, (mp.mag(origin) - size + 24) // 32) if origin else 0
        far = 32 * min(8, max(0, (size + 24) // 32))
        if near > 128 * precision:
            raise AccuracyError("an integrand is too singular at an end of its range")

        def value() -> Float:
            origin, offset, slope = placed if mp.prec == precision else place(t)
            return f(origin + offset) * slope

        mp.prec, mp.slack = precision + far, mp.slack + far
        try:
            result = resolved(mp, value, near + 4 * precision + 2500, True, near)
        finally:
            mp.prec, mp.slack = precision, mp.slack - far
        if not mp.isfinite(result):
            raise ZeroDivisionError
        return result

    return g


def scan(mp: Context, g: Integrand, bits: int) -> dict[Float, Float]:
    """The values of |g| on a grid that widens both ways, until g has faded."""
    start = mp.mpf(19) / 64  # off the round numbers, where integrands have their special points
    sizes = {start: abs(g(start))}
    peak = sizes[start]
    for direction in (-1, 1):
        distance, last, faded, dead = 0, sizes[start], False, 0
        while dead < 2 and not (faded and distance > 100):
            distance += max(1, distance * 2 // 5)
            if distance > 8000 * bits or (distance > 20_000 and 4 * last > peak * distance):
                raise AccuracyError("an integral diverges, or converges too slowly")
            t = start + direction * distance
            try:
                sizes[t] = size = abs(g(t))
            except (ArithmeticError, *LIBRARY_FAILURES):
                if faded and peak:
                    break
                raise
            peak = max(peak, size)
            # However small, it must fall faster than 1/t: a faint pole at an end does not.
            size *= distance
            faded = size <= last and size <= mp.ldexp(peak, -bits - 8)
            dead = dead + 1 if faded and size < mp.ldexp(peak, -2 * bits - 2000) else 0
            last = size
    return sizes


def climb(mp: Context, g: Integrand, sizes: dict[Float, Float], around: Sequence[Float]) -> int:
    """Add samples about a local maximum until its neighbours are of its own size.

    Returns the bits that it takes to resolve the peak's width.
    """
    left, top, right = around
    depth = 0
    for _ in range(16 * mp.prec):
        sides = [t for t in (left, right) if mp.ldexp(sizes[t], 16) < sizes[top]]
        if not sides:
            break
        side = left if top - left > right - top else right
        t = halfway(mp, top, side)
        depth = max(depth, -mp.mag(t - top))
        with mp.extraprec(2 * depth):
            sizes[t] = abs(g(t))
        if sizes[t] > sizes[top]:
            left, top, right = (left, t, top) if t < top else (top, t, right)
        else:
            left, right = (t, right) if t < top else (left, t)
    return depth


def integrate_line(mp: Context, g: Integrand) -> Float:
    """∫ g(t) dt over the real line."""
    bits = max(mp.prec - mp.slack - 16, 24)

    def summits() -> list[Sequence[Float]]:
        grid = sorted(sizes)
        triples = zip(grid, grid[1:], grid[2:], strict=False)
        return [(a, t, b) for a, t, b in triples if sizes[a] < sizes[t] >= sizes[b]]

    # A rough scan will do, unless the integrand turns out to be ill-conditioned.
    for precision in (min(mp.prec, 48 + mp.slack), mp.prec):
        with mp.workprec(precision):
            sizes = scan(mp, g, bits)
            depth = max((climb(mp, g, sizes, around) for around in summits()), default=0)
        top = max(sizes, key=sizes.__getitem__)
        with mp.extraprec(2 * depth + 8):
            summit = g(top)
        if abs(abs(summit) - sizes[top]) < sizes[top] / 1024 and depth < 64:
            break
    if not sizes[top]:
        return mp.zero
    grid, tops = sorted(sizes), {around[1] for around in summits()}
    floor = mp.ldexp(sizes[top], -bits - 8)
    alive = [i for i, t in enumerate(grid) if sizes[t] * (1 + abs(t)) > floor]
    grid = grid[max(alive[0] - 1, 0) : alive[-1] + 2]
    edges = [t for i, t in enumerate(grid) if i % 3 == 0 or t in tops or t == grid[-1]]
    with mp.extraprec(2 * depth + 8):
        with mp.extraprec(16):
            noise = abs(g(top) - summit) / sizes[top]
        with mp.extraprec(min(max(0, mp.mag(noise) + bits + 8), 4 * bits) if noise else 0):
            return integrate_panels(mp, g, edges, bits)


def in_one_panel(mp: Context, f: Integrand, g: Integrand, a: Float, b: Float) -> Float | None:
    """The integral of f over (a, b) if f is smooth up to both ends at every scale; else None."""
    bits = max(mp.prec - mp.slack - 16, 24)
    outermost = (mp.mpf(-bits - 16), mp.mpf(bits + 16))

    def value(x: Float) -> Float:
        return resolved(mp, lambda: f(x), 4 * mp.prec + 2500, floor=True)

    with mp.workprec(mp.prec - mp.slack):
        ends = [g(t) / abscissa(mp, a, b, t)[2] for t in outermost]
    panel = Panel(mp, value, a, b, ends, mp.zero)
    while not panel.error < mp.ldexp(panel.mass, -bits):
        if not panel.converging or len(panel.values) > min(max(bits, 128), 1024):
            return None
        panel.double()
    for distance in (1.3, 2.4, 3.5, 5, 7, 10, 14, 20, 28, 40, 56, 78, 108):
        for t in (mp.mpf(-distance), mp.mpf(distance)):
            origin, offset, slope = abscissa(mp, a, b, t)
            with mp.workprec(max(48 + mp.slack, mp.prec - 16 * int(distance / 12))):
                miss = abs(g(t) - panel.interpolated(origin + offset) * slope)
            if miss > mp.ldexp(panel.mass, 4 - bits):
                return None
    return judged_against(mp, panel.total, panel.mass)


def integrate_piece(mp: Context, f: Integrand, lower: Point, upper: Point) -> Float:
    a, b, g = located(mp, lower), located(mp, upper), on_real_line(mp, f, lower, upper)
    if mp.isfinite(b - a):
        with suppress(ArithmeticError, *LIBRARY_FAILURES):
            if (total := in_one_panel(mp, f, g, a, b)) is not None:
                return total
    return integrate_line(mp, g)


def sign_changes(mp: Context, switch: Integrand, lower: Point, upper: Point) -> list[Point]:
    """The points of (lower, upper) where `switch` changes sign, as far as a fine grid shows."""
    a, b = located(mp, lower), located(mp, upper)

    def positive(x: Float) -> bool:
        return bool(mp.re(resolved(mp, lambda: switch(x), 64, floor=True)) > 0)

    def root(bracket: list[Float]) -> Float:
        first = positive(bracket[0])
        for _ in range(2 * mp.prec):
            middle = halfway(mp, *bracket)
            if abs(bracket[1] - bracket[0]) < mp.ldexp(abs(middle), -mp.prec):
                break
            bracket[positive(middle) != first] = middle
        return +bracket[0]

    signs = {}
    for j in range(-400, 401):
        x = mp.fsum(abscissa(mp, a, b, mp.sinh(mp.mpf(j) / 75))[:2])
        if a < x < b:
            try:
                signs[x] = positive(x)
            except (ArithmeticError, *LIBRARY_FAILURES):
                continue
    brackets = [[x, after] for x, after in pairwise(signs) if signs[x] != signs[after]]
    return [partial(root, bracket) for bracket in brackets]


def integral(
    mp: Context,
    f: Integrand,
    lower: Point,
    upper: Point,
    breaks: Sequence[Point] = (),
    switches: Sequence[Integrand] = (),
) -> Float:
    """∫ f from lower to upper, split at those of `breaks` that lie between, and wherever one of
    `switches` changes sign."""
    a, b = located(mp, lower), located(mp, upper)
    if mp.im(a) or mp.im(b):
        raise AccuracyError("the limits of an integral are not real")
    if a == b:
        # Unless the limits are exact, they may differ by less than the precision shows.
        if lower == upper or mp.isinf(a):
            return mp.zero
        return add(mp, a, -b) * f(a)
    if a > b:
        return -integral(mp, f, upper, lower, breaks, switches)
    inner = []
    for point in [*breaks, *(p for s in switches for p in sign_changes(mp, s, lower, upper))]:
        try:
            x = located(mp, point)
        except ZeroDivisionError:
            continue
        if not mp.im(x) and a < mp.re(x) < b:
            inner.append((mp.re(x), point))
    points, last = [lower], a
    for x, point in sorted(inner, key=lambda pair: pair[0]):
        if min(x - last, b - x) > mp.ldexp(abs(x), 8 - mp.prec):
            points.append(point)
            last = x
    pieces = pairwise([*points, upper])
    return add(mp, *(integrate_piece(mp, f, *piece) for piece in pieces))
