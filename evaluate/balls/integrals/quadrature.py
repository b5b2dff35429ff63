"""Adaptive Gauss-Legendre quadrature that finds its own scale.

Each interval is mapped onto the whole line by a logarithm or a logit. Power singularities at the
ends and power tails then decay exponentially, and a peak at any scale is as easy as one at 1.
The radius of a result holds the rounding errors and an estimate of the rule's error.
"""

import heapq
import math
import operator
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import count, pairwise
from typing import TypeAlias, overload

from flint import acb, arb, ctx, fmpq

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spend, spent, within_effort
from fadeform.evaluate.balls.integrals.charts import (
    FURTHEST,
    IN_SIGHT,
    End,
    Piece,
    chart_of,
    precision_of,
    stretches,
)
from fadeform.evaluate.balls.integrals.clenshaw import COST_OF_A_SAMPLE, SLACK_BITS, if_smooth
from fadeform.evaluate.balls.precision import (
    NAN,
    Number,
    RealNumber,
    Undefined,
    ball,
    log_size,
    widened,
    working_precision,
)

Integrand: TypeAlias = Callable[[arb], Number]
RealIntegrand: TypeAlias = Callable[[arb], RealNumber]
Renew: TypeAlias = Callable[[], Integrand]  # the integrand, its constants at the present precision

_RISES_TO = 2**14  # an integrand that still rises at this u is taken to diverge
_ENORMOUS = arb((1, 10**9))  # and so is one that rises past this size
_MOST_PANELS = 3000  # only bounds the time spent on an integrand that never settles
_PANELS_A_PIECE = 60  # allowed beyond _MOST_PANELS, for each stretch between two jumps
_WIDEST_GAP = 16  # between probes; a mode's flank falls by e^16 there, which spare bits cover
_COST_OF_A_PROBE = 5000  # allowed beyond the cost of a panel, since far values may be slow
_RISE_AT_EDGE = 4  # an end this much above every node means that the nodes missed a rise
_MASS_BITS = 64  # densities are admitted with a mass of 1 to 20 digits
_SMOOTH_GAIN = 8  # halving a panel lessens a smooth integrand's misfit by far more than this


class Diverges(AccuracyError):
    """The integrand has not died away at any scale within reach."""


class _Undefined(Exception):
    """The integrand has no finite value at a point that matters."""


@lru_cache(maxsize=32)
def gauss_legendre(size: int, bits: int) -> list[tuple[arb, arb]]:
    with working_precision(bits):
        return [arb.legendre_p_root(size, k, weight=True) for k in range(size)]


@lru_cache(maxsize=32)
def _to_the_edge(size: int, bits: int) -> list[arb]:
    """Weights that continue the polynomial through the Gauss nodes to the right end."""
    with working_precision(bits):
        rule = gauss_legendre(size, bits)
        terms = [(-1) ** k * ((1 + t) * w / (1 - t)).sqrt() for k, (t, w) in enumerate(rule)]
        total = sum(terms, arb(0))
        return [term / total for term in terms]


def rule_size() -> int:
    """The number of Gauss nodes in a panel, at the working precision."""
    return 6 + ctx.prec // 7


def on_the_line(
    f: Integrand, lower: End, upper: End, renew: Renew | None = None
) -> Callable[[arb], arb | acb]:
    """The function u -> f(x) dx/du, which raises its precision where f cancels."""
    chart, bits_at = chart_of(lower, upper), precision_of(lower, upper)
    sharper: dict[int, Integrand] = {}
    tallest = arb(0)

    def at(function: Integrand, u: arb, bits: float) -> arb | acb:
        with working_precision(bits):
            spend(COST_OF_A_SAMPLE)
            x, slope = chart(u)
            return function(x) * slope

    def is_noise(value: arb | acb) -> bool:
        if not value.is_finite():
            return True
        vague = value.rel_accuracy_bits() < ctx.prec - 2 * SLACK_BITS
        unit = tallest if tallest > 0 else arb(1)  # a piece may cancel from end to end
        return vague and value.rad() > unit * arb(2) ** (SLACK_BITS - ctx.prec)

    def mapped(u: arb) -> arb | acb:
        nonlocal tallest
        distance = float(u)
        bits = bits_at(distance)
        value, bits = at(f, u, bits), 1 << int(bits).bit_length()
        # Far out, a difference such as 1 - M(1/x) cancels, and a power of x magnifies the noise.
        while is_noise(value) and (bits := 2 * bits) < 8 * ctx.prec + min(
            8 * abs(distance), 30_000
        ):
            if bits not in sharper:
                with working_precision(bits):
                    sharper[bits] = renew() if renew else f
            value = at(sharper[bits], u.mid(), bits)
        if value.is_finite():
            tallest = max(tallest, value.abs_lower())
        return value

    return mapped


@dataclass
class Panel:
    """Gauss-Legendre on one stretch of the line."""

    piece: int
    left: arb
    right: arb
    ends: tuple[arb | acb, arb | acb]  # g there
    misfits: tuple[arb, arb]  # how far those are from what the nodes suggest
    value: arb | acb
    size: arb  # the integral of |g|
    hidden: arb  # what a steep rise at an edge may conceal from the nodes
    error: arb | None = None  # known once it has been compared with its halves
    parent: "Panel | None" = None

    @property
    def edges(self) -> tuple[arb, arb]:
        # Lower bounds: rounding noise, as in 1 - M(z) near 0, is no reason to go further out.
        return self.ends[0].abs_lower(), self.ends[1].abs_lower()


class _Refinement:
    def __init__(self, pieces: Sequence[Integrand], bits: int) -> None:
        self.pieces = pieces
        self.to_the_edge = _to_the_edge(rule_size(), ctx.prec + 20)
        self.rule = gauss_legendre(rule_size(), ctx.prec + 20)
        self.tolerance = arb(2) ** -bits
        self.size = arb(0)
        self.queue: list[tuple[arb, int, Panel]] = []
        self.settled: list[Panel] = []
        self.serial = count()
        self.cost_of_a_panel = 0.0

    def run(self, start: Sequence[Panel] = ()) -> list[Panel]:
        """The refined panels. `start` may hold those of another integrand, to be subdivided."""
        rims = []
        for piece in range(len(self.pieces)):
            spans = sorted((p.left, p.right) for p in start if p.piece == piece)
            covered = [self.cover(piece, *span) for span in spans or pairwise((-3, 0, 3))]
            rims += [(covered[0], -1), (covered[-1], 1)]
        while rims:
            rims = [(self.outermost(rim, side), side) for rim, side in rims]
            self.refine()
            # Refining may have shrunk the total, so that more of the tails now counts.
            if not any(self.reaches_on(rim, side) for rim, side in rims):
                break
        return self.settled + [panel for _, _, panel in self.queue]

    def sample(self, piece: int, u: arb) -> arb | acb:
        return ball(self.pieces[piece](u))

    def panel(self, piece: int, left: arb, right: arb, ends: tuple[arb | acb, arb | acb]) -> Panel:
        g, centre, half = self.pieces[piece], (left + right) / 2, (right - left) / 2
        value: arb | acb = arb(0)
        size, tallest = arb(0), arb(0)
        samples = [ball(g(centre + half * node)) for node, _ in self.rule]
        for sample, (_, weight) in zip(samples, self.rule, strict=True):
            height = sample.abs_upper()
            value += weight * sample
            size += weight * height
            tallest = height if height > tallest else tallest
        if not (value.is_finite() and ends[0].is_finite() and ends[1].is_finite()):
            raise _Undefined
        low, high = (
            (end - sum(map(operator.mul, self.to_the_edge, row))).abs_lower()
            for end, row in zip(ends, (samples[::-1], samples), strict=True)
        )
        edge = max(end.abs_lower() for end in ends)
        hidden = (2 * half * edge).mid() if edge > _RISE_AT_EDGE * tallest else arb(0)
        return Panel(
            piece, left, right, ends, (low, high), half * value, (half * size).mid(), hidden
        )

    def cover(self, piece: int, start: arb | float, stop: arb | float) -> Panel:
        left, right = sorted((arb(start), arb(stop)))
        before = spent()
        panel = self.panel(
            piece, left, right, (self.sample(piece, left), self.sample(piece, right))
        )
        self.cost_of_a_panel = self.cost_of_a_panel or spent() - before
        self.admit(panel)
        return panel

    def admit(self, panel: Panel) -> None:
        self.size = (self.size + panel.size).mid()
        heapq.heappush(self.queue, (-_doubt(panel), next(self.serial), panel))

    def reaches_on(self, rim: Panel, side: int) -> bool:
        """Whether anything that counts may lie beyond the outermost panel."""
        edge = float(rim.right if side > 0 else rim.left)
        inner, outer = rim.edges[::side]
        small = self.tolerance * self.size / 64
        if outer * abs(edge) > small or outer > inner:
            return True
        before = last = rim.ends[side > 0] * edge
        while abs(edge) < IN_SIGHT + 10:
            edge += side * min(0.3 * abs(edge), _WIDEST_GAP)
            probe = partial(self.sample, rim.piece, arb(edge))
            try:
                height = within_effort(self.cost_of_a_panel + _COST_OF_A_PROBE, probe)
            except AccuracyError:  # a series or a contour, far past where it has died away
                return False
            if height.abs_lower() > small:
                return True
            before, last = last, height * edge
        if before is last:
            before = rim.ends[side < 0] * float(rim.left if side > 0 else rim.right)
        return is_undamped(before, last)

    def outermost(self, rim: Panel, side: int) -> Panel:
        while self.reaches_on(rim, side):
            edge = float(rim.right if side > 0 else rim.left)
            rising = rim.edges[side > 0] > rim.edges[side < 0]
            if abs(edge) > FURTHEST or (rising and (abs(edge) > _RISES_TO or rim.size > _ENORMOUS)):
                raise Diverges("an integral does not converge")
            try:
                rim = self.cover(rim.piece, edge, 2 * edge)
            except _Undefined:  # an inexact end is known only so closely
                rim = self.cover(rim.piece, edge, 1.25 * edge)
        return rim

    def refine(self) -> None:
        while self.queue and -self.queue[0][0] > self.tolerance * self.size / 16:
            if len(self.queue) + len(self.settled) > _MOST_PANELS + _PANELS_A_PIECE * len(
                self.pieces
            ):
                raise AccuracyError("an integral did not settle: its integrand is too rough")
            self.halve(heapq.heappop(self.queue)[2])

    def halve(self, whole: Panel) -> None:
        middle = ((whole.left + whole.right) / 2).mid()
        height = self.sample(whole.piece, middle)
        halves = (
            self.panel(whole.piece, whole.left, middle, (whole.ends[0], height)),
            self.panel(whole.piece, middle, whole.right, (height, whole.ends[1])),
        )
        change = whole.value - halves[0].value - halves[1].value
        lost_in_rounding = change.contains(0)
        if whole.size > self.size / 1024:  # a running total would keep the old rounding error
            others = (*self.settled, *(panel for _, _, panel in self.queue))
            self.size = sum((panel.size for panel in others), arb(0)).mid()
        else:
            self.size -= whole.size
        for side, half in enumerate(halves):
            half.error, half.parent = abs(change.mid()).mid() / 2, whole
            # A jump between an end and the nearest node fools a panel and its halves alike.
            noise = half.edges[side] * arb(2) ** -(2 * ctx.prec // 3)
            if half.misfits[side] > max(noise, whole.misfits[side] / _SMOOTH_GAIN):
                gap = (half.right - half.left) * (1 - self.rule[0][0])
                half.hidden = (half.hidden + gap * half.misfits[side]).mid()
            if lost_in_rounding and not half.hidden > self.tolerance * self.size / 1024:
                self.size = (self.size + half.size).mid()
                self.settled.append(half)
            else:
                self.admit(half)


def is_undamped(nearer: arb | acb, further: arb | acb) -> bool:
    """Whether u·g(u) fails to fall between two far values, as it must if g has an integral."""
    return further.abs_lower() > 0.99 * nearer.abs_upper()


def _doubt(panel: Panel) -> arb:
    return ((panel.size if panel.error is None else panel.error) + panel.hidden).mid()


def panels_of(
    pieces: Sequence[Integrand], start: Sequence[Panel] = (), most_bits: float = math.inf
) -> list[Panel] | None:
    """Panels that resolve the functions on the line, or None if one of them is undefined."""
    try:
        return _Refinement(pieces, int(min(ctx.prec - SLACK_BITS, most_bits))).run(start)
    except _Undefined:
        return None


def panels_with_the_mass(
    density: Integrand, pieces: Sequence[Piece], elsewhere: Number | int = 0
) -> list[Panel]:
    """Panels whose halves give `density` a mass of 1, less the mass that lies `elsewhere`."""
    panels = panels_of([on_the_line(density, *piece) for piece in pieces], most_bits=_MASS_BITS)
    if panels is None:
        raise Undefined("the density is undefined at a point that matters")
    mass = widened(
        sum((p.value for p in panels), ball(elsewhere)), sum(map(_doubt, panels), arb(0))
    )
    if abs(mass - 1) > arb(2) ** (8 - min(ctx.prec - SLACK_BITS, _MASS_BITS)):
        raise AccuracyError(
            f"quadrature finds a mass of {mass.mid().str(18, radius=False)} in a density, not 1, "
            "so it may have missed a narrow peak"
        )
    leaves = Counter(id(panel.parent) for panel in panels)
    merged = (p.parent if p.parent and leaves[id(p.parent)] == 2 else p for p in panels)
    return list({id(panel): panel for panel in merged}.values())


@overload
def expected(density: RealIntegrand, k: RealIntegrand, breaks: Sequence[RealNumber]) -> arb: ...
@overload
def expected(density: Integrand, k: Integrand, breaks: Sequence[RealNumber]) -> arb | acb: ...
def expected(density: Integrand, k: Integrand, breaks: Sequence[RealNumber]) -> arb | acb:
    """The integral of k times a density on x > 0, on nodes that recover the density's mass."""

    def product(x: arb) -> Number:
        weight = density(x)
        return weight if weight == 0 else weight * k(x)

    (mass, value), rough = _where_smooth([density, product], stretches(fmpq(0), None, breaks))
    start = panels_with_the_mass(density, rough, mass)
    occupied = sorted({panel.piece for panel in start if panel.size != 0})
    start = [replace(p, piece=occupied.index(p.piece)) for p in start if p.piece in occupied]
    return value + integrate_line(*(on_the_line(product, *rough[n]) for n in occupied), start=start)


def integrate_line(*pieces: Integrand, start: Sequence[Panel] = ()) -> arb | acb:
    """The sum of the functions' integrals over the whole real line."""
    panels = panels_of(pieces, start)
    if panels is None:
        return NAN
    size = sum((panel.size for panel in panels), arb(0))
    error = sum(map(_doubt, panels), size * arb(2) ** (SLACK_BITS - 4 - ctx.prec))
    return widened(sum((panel.value for panel in panels), arb(0)), error)


@overload
def integrate(
    f: RealIntegrand, lower: End, upper: End, breaks: Sequence[RealNumber] = ()
) -> arb: ...
@overload
def integrate(
    f: Integrand,
    lower: End,
    upper: End,
    breaks: Sequence[RealNumber] = (),
    renew: Renew | None = None,
) -> arb | acb: ...
def integrate(
    f: Integrand,
    lower: End,
    upper: End,
    breaks: Sequence[RealNumber] = (),
    renew: Renew | None = None,
) -> arb | acb:
    """The integral of f, which is smooth between `breaks`."""
    if lower is not None and upper is not None:
        if lower == upper:
            return arb(0)
        if lower > upper:
            return -integrate(f, upper, lower, breaks, renew)
    (value,), rough = _where_smooth([f], stretches(lower, upper, breaks))
    return value + integrate_line(*(on_the_line(f, a, b, renew) for a, b in rough))


def _where_smooth(
    functions: Sequence[Integrand], pieces: Sequence[Piece]
) -> tuple[list[arb | acb], list[Piece]]:
    """Each function's integral over the pieces that Clenshaw-Curtis settles, and the others."""
    totals: list[arb | acb] = [arb(0)] * len(functions)
    rough, lengths = (
        [],
        [math.inf if a is None or b is None else log_size(b - a) for a, b in pieces],
    )
    for n, (lower, upper) in enumerate(pieces):
        # Beside a far shorter piece there may be a layer that is too thin for its samples.
        is_layered = lengths[n] - min(lengths[max(0, n - 1) : n + 2]) > ctx.prec / 4
        values, size = [], 0
        for f in functions:
            if (
                lower is None
                or upper is None
                or is_layered
                or not (found := if_smooth(f, lower, upper, size))
            ):
                rough.append((lower, upper))
                break
            value, size = found  # each later function has at least the nodes of the one before
            values.append(value)
        else:
            totals = [total + value for total, value in zip(totals, values, strict=True)]
    return totals, rough
