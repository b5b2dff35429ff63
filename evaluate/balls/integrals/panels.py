"""Gauss-Legendre panels on the whole line, extended outwards and halved until they settle."""

import heapq
import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import count, pairwise
from typing import TypeAlias

from flint import acb, arb, ctx

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spent, within_effort
from fadeform.evaluate.balls.integrals.charts import FURTHEST, IN_SIGHT
from fadeform.evaluate.balls.integrals.clenshaw import SLACK_BITS
from fadeform.evaluate.balls.precision import Number, ball, working_precision

Integrand: TypeAlias = Callable[[arb], Number]

_RISES_TO = 2**14  # an integrand that still rises at this u is taken to diverge
_ENORMOUS = arb((1, 10**9))  # and so is one that rises past this size
_MOST_PANELS = 3000  # only bounds the time spent on an integrand that never settles
_PANELS_A_PIECE = 60  # allowed beyond _MOST_PANELS, for each stretch between two jumps
_WIDEST_GAP = 16  # between probes; a mode's flank falls by e^16 there, which spare bits cover
_COST_OF_A_PROBE = 5000  # allowed beyond the cost of a panel, since far values may be slow
_RISE_AT_EDGE = 4  # an end this much above every node means that the nodes missed a rise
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
        heapq.heappush(self.queue, (-doubt_of(panel), next(self.serial), panel))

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


def doubt_of(panel: Panel) -> arb:
    return ((panel.size if panel.error is None else panel.error) + panel.hidden).mid()


def panels_of(
    pieces: Sequence[Integrand], start: Sequence[Panel] = (), most_bits: float = math.inf
) -> list[Panel] | None:
    """Panels that resolve the functions on the line, or None if one of them is undefined."""
    try:
        return _Refinement(pieces, int(min(ctx.prec - SLACK_BITS, most_bits))).run(start)
    except _Undefined:
        return None
