"""E[k(g)] for a product of gains.

In ln g the factors add, so on a uniform lattice their weights convolve, and the trapezoid rule
converges exponentially. A density with jumps or narrow peaks cannot be sampled so. It gets the
weights that interpolate, at the nodes of its own quadrature rule, any smooth function it meets.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from flint import arb, arb_poly, ctx, fmpq

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.clenshaw import SLACK_BITS
from fadeform.evaluate.balls.precision import NAN, RealFunction, RealNumber, ball, widened
from fadeform.evaluate.laws.balls.distribution import Distribution, Factor

_MOST_POINTS = 300_000  # of one factor's lattice, which then takes seconds to fill
# The step times the precision in bits. A kernel that is analytic within π/2 needs π²/ln 2, and
# interpolating it needs half of that.
_STEP, _STEP_TO_INTERPOLATE = 14, 7

Weights = tuple[int, arb_poly]  # the lattice index of the first weight, and the weights


def _sampled(gain: Distribution, p: RealNumber, step: fmpq, growth: float) -> Weights:
    """The density of p·ln g times the step, out to where even g^growth cannot lift it."""
    floor, spacing = arb(2) ** -ctx.prec, step / p
    sides = []
    for direction in (1, -1):
        weights, mass, quiet = [], arb(0), 0
        for j in range(direction < 0, _MOST_POINTS):
            spend(30)
            g = ball(direction * j * spacing).exp()
            weights.append(gain.pdf(g) * g * abs(ball(spacing)))
            size = weights[-1].abs_upper() * (1 + (growth * arb(direction * j * step)).exp())
            falling = len(weights) > 1 and not weights[-1].mid() > weights[-2].mid()
            quiet = quiet + 1 if falling and size < floor * step else 0
            mass += weights[-1]
            if quiet > 4 or not mass.is_finite():
                break
        else:
            raise AccuracyError("a factor's density spreads too far for quadrature of the product")
        sides.append(weights)
    return (-len(sides[1]), arb_poly(sides[1][::-1] + sides[0]))


def _interpolating(gain: Distribution, p: RealNumber, step: fmpq, growth: float) -> Weights:
    """Weights that share each node of the law's own rule among its neighbours, by Lagrange."""
    half = ctx.prec // 4
    stretch = abs(float(p)) * _STEP_TO_INTERPOLATE / ctx.prec / float(step)
    order = (growth * ball(p)).mid()
    nodes = gain.nodes(lambda g: 1 + ball(g) ** order, stretch)
    places = [(p * u / step).mid() for u, _ in nodes]
    cells = [int(place.fmpq().floor()) for place in places]
    if max(cells) - min(cells) > _MOST_POINTS:
        raise AccuracyError("a factor's density spreads too far for quadrature of the product")
    weights, first = [arb(0)] * (max(cells) - min(cells) + 2 * half), min(cells) - half + 1
    signs = [arb((-1) ** j * math.comb(2 * half - 1, j)) for j in range(2 * half)]
    for (_, weight), place, cell in zip(nodes, places, cells, strict=True):
        spend(2 * half)
        start = cell - half + 1
        gap = place - start if place != cell else place - start + arb(2) ** (10 - ctx.prec)
        shares = [sign / (gap - j) for j, sign in enumerate(signs)]
        weight /= sum(shares, arb(0))
        for j, share in enumerate(shares, start - first):
            weights[j] += weight * share
    return (first, arb_poly(weights))


@lru_cache(maxsize=32)
def _lattice(factors: Sequence[Factor], step: fmpq, growth: float) -> tuple[int, list[arb]]:
    """The index of the first lattice point of the product, and its weights."""
    first, total = 0, arb_poly([1])
    for gain, p in factors:
        start, weights = (_interpolating if gain.breaks else _sampled)(gain, p, step, growth)
        spend(3 * (len(total) + len(weights)))
        first, total = first + start, total * weights
    return first, total.coeffs()


def mean_of_product(
    scale: RealNumber, factors: Sequence[Factor], k: RealFunction, growth: float
) -> arb:
    """E[k(scale·Π g^p)], for a smooth k that grows no faster than the power `growth`."""
    return _on_the_lattice(scale, factors, lambda u, _: ball(k(u.exp())), growth)


def cdf_of_product(scale: RealNumber, factors: Sequence[Factor], t: RealNumber) -> arb:
    """P(scale·Π g^p ≤ t), where one factor at least has a smooth density."""

    def below(u: arb, step: fmpq) -> arb:  # the integral of the band-limited interpolant
        spend(25)
        return 0.5 + (arb.pi() * (ball(t).log() - u) / step).si() / arb.pi()

    return _on_the_lattice(scale, factors, below, 0)


def _on_the_lattice(
    scale: RealNumber, factors: Sequence[Factor], k: Callable[[arb, fmpq], arb], growth: float
) -> arb:
    """The mean of k, which takes ln g and the step, on finer lattices until it settles."""
    tolerance, rough = arb(2) ** (SLACK_BITS - ctx.prec), any(gain.breaks for gain, _ in factors)
    step, previous = fmpq(_STEP_TO_INTERPOLATE if rough else _STEP, ctx.prec), None
    lattice = _lattice if all(isinstance(p, fmpq) for _, p in factors) else _lattice.__wrapped__
    for _ in range(10):
        first, weights = lattice(tuple(factors), step, growth)
        start = ball(scale).log() + first * step
        total, size, reach, mass = arb(0), arb(0), arb(0), sum(weights, arb(0))
        if not mass.is_finite():
            return NAN
        for j, weight in enumerate(weights):
            u = start + j * step
            lift = 1 + (growth * u).exp()
            if weight.abs_upper() * lift < arb(2) ** -ctx.prec * step:
                if j in (0, len(weights) - 1):  # the kernel may be largest where nothing is summed
                    reach = reach.max(k(u, step).abs_upper() / lift)
                continue
            spend(15)
            value = k(u, step)
            total += weight * value
            size += (weight * value).abs_upper()
            reach = reach.max(value.abs_upper() / lift)
        left_out = arb(2) ** ((SLACK_BITS + 4 if rough else 6) - ctx.prec)
        cut_off = reach.max(1 if growth == 0 else 0) * left_out
        if previous is not None and not abs(mass - 1) > 1024 * tolerance:
            change = abs((total - previous).mid())
            if not change > tolerance * size + cut_off + 2 * total.rad():
                return widened(total, change + cut_off)
        previous, step = total, step * fmpq(3, 4) if previous is None else step / 2
    raise AccuracyError("quadrature of the product did not settle")
