"""Adaptive Clenshaw-Curtis quadrature. The rule includes its ends, so no step hides between
two panels."""

import heapq
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import count, pairwise

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.mp.arithmetic import judged_against
from fadeform.evaluate.mp.types import Context, Float

Integrand = Callable[[Float], Float]


def halfway(mp: Context, a: Float, b: Float) -> Float:
    return mp.ldexp(mp.fadd(a, b, exact=True), -1)


@lru_cache(maxsize=64)
def clenshaw_curtis(mp: Context, n: int, bits: int) -> list[list[Float]]:
    """The n + 1 nodes on [-1, 1], the weights, and those of the last Chebyshev coefficients."""
    with mp.workprec(bits):
        cosines = [mp.cospi(mp.mpf(j) / n) for j in range(2 * n)]
        shares = [mp.mpf(1 if j in (0, n) else 2) / n for j in range(n + 1)]
        even = range(0, n + 1, 2)
        moments = [shares[k] * n / (1 - k * k) for k in even]
        half = [
            shares[j] * mp.fdot(moments, [cosines[j * k % (2 * n)] for k in even])
            for j in range(n // 2 + 1)
        ]
        last = [
            [share * cosines[j * k % (2 * n)] for j, share in enumerate(shares)]
            for k in (n - 2, n - 1, n)
        ]
        return [[-c for c in cosines[: n + 1]], half + half[-2::-1], *last]


class Panel:
    """The rule on [a, b], with the values of the integrand at its nodes."""

    def __init__(
        self, mp: Context, g: Integrand, a: Float, b: Float, ends: list[Float], peak: Float
    ) -> None:
        self.mp, self.g, self.a, self.b, self.values = mp, g, a, b, ends
        self.total = self.error = self.mass = mp.zero
        self.rule_bits = mp.prec + 64 - mp.prec % 64
        # Values far below the peak need fewer bits.
        size, most = max(map(abs, ends)) * (1 + b - a), mp.prec - mp.slack - 48
        spared = min(mp.mag(peak) - mp.mag(size), most) if size and peak else 0
        self.spared, self.peak = max(0, spared // 16 * 16), peak
        self.double(8)

    def value(self, t: Float) -> Float:
        if self.spared:
            with self.mp.extraprec(-self.spared):
                value = self.g(t)
            if abs(value) <= self.mp.ldexp(self.peak, -self.spared):
                return value
        return self.g(t)

    def double(self, factor: int = 2) -> None:
        mp, known = self.mp, self.values
        n = factor * (len(known) - 1)
        nodes, weights, *last = clenshaw_curtis(mp, n, self.rule_bits)
        middle, radius = halfway(mp, self.a, self.b), (self.b - self.a) / 2
        self.values = [
            self.value(mp.fadd(middle, radius * x, exact=True))
            if j % factor
            else known[j // factor]
            for j, x in enumerate(nodes)
        ]
        error = radius * max(abs(mp.fdot(row, self.values)) for row in last)
        self.converging, self.error = n < 32 or 64 * error < self.error, error
        self.total = radius * mp.fdot(weights, self.values)
        self.mass = radius * mp.fdot(weights, map(abs, self.values))

    def interpolated(self, t: Float) -> Float:
        """The value at t of the polynomial through the nodes, by the barycentric formula."""
        mp, n = self.mp, len(self.values) - 1
        nodes = clenshaw_curtis(mp, n, self.rule_bits)[0]
        x = (2 * t - self.a - self.b) / (self.b - self.a)
        if x in nodes:
            return self.values[nodes.index(x)]
        weights = [(-1) ** j * (2 if j % n else 1) / (x - node) for j, node in enumerate(nodes)]
        return mp.fdot(weights, self.values) / mp.fsum(weights)

    def halves(self) -> list["Panel"]:
        mp, middle = self.mp, halfway(self.mp, self.a, self.b)
        first, centre, last = self.values[:: len(self.values) // 2]
        return [
            Panel(mp, self.g, self.a, middle, [first, centre], self.peak),
            Panel(mp, self.g, middle, self.b, [centre, last], self.peak),
        ]


def integrate_panels(mp: Context, g: Integrand, edges: Sequence[Float], bits: int) -> Float:
    """∫ g from the first edge to the last, to `bits` bits of ∫ |g|."""
    ends, spans = [g(edge) for edge in edges], list(pairwise(edges))
    peak = max(map(abs, ends)) * min(mp.one, *(b - a for a, b in spans))
    fresh = [Panel(mp, g, a, b, ends[i : i + 2], peak) for i, (a, b) in enumerate(spans)]
    queue: list[tuple[Float, int, Panel]] = []
    serial, work, mass = count(), 0, mp.zero
    for turn in count():
        for panel in fresh:
            heapq.heappush(queue, (-panel.error, next(serial), panel))
        if turn < 64 or turn % 16 == 0:
            mass = mp.fsum(panel.mass for _, _, panel in queue)
            error = mp.fsum(panel.error for _, _, panel in queue)
            if error <= mp.ldexp(mass, -bits):
                break
        worst = heapq.heappop(queue)[2]
        n = len(worst.values) - 1
        work += n
        if work > 10_000 + 100 * bits + bits**2 // 16:
            raise AccuracyError(
                f"an integral is still uncertain by {mp.nstr(error / mass, 2)} of its size; "
                "its integrand oscillates, or is singular inside the range"
            )
        if worst.converging and n < min(max(bits, 128), 1024):
            worst.double()
            fresh = [worst]
        else:
            fresh = worst.halves()
    total = mp.fsum(panel.total for _, _, panel in queue)
    return judged_against(mp, total, mass)


def integrate_outward(mp: Context, f: Integrand) -> Float:
    """∫ f(r) dr from 0 to ∞, for an f that is smooth at 0 and never returns once it has faded."""

    def g(t: Float) -> Float:
        with mp.extraprec(16):
            return f(mp.sinh(t)) * mp.cosh(t)

    edges, sizes = [mp.zero], [abs(g(mp.zero))]
    while len(edges) < 3 or max(sizes[-2:]) > mp.ldexp(max(sizes), -mp.prec - 8):
        if edges[-1] > 4000:
            raise AccuracyError("a contour integral converges too slowly")
        edges.append(edges[-1] + max(mp.mpf(2), edges[-1] / 2))
        sizes.append(abs(g(edges[-1])))
    return integrate_panels(mp, g, edges[:-1], mp.prec - 8)
