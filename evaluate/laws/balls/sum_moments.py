"""The moments of a sum, from the product of its parts' MGFs.

Γ(-s) E[g^s] is the Mellin transform of M(z). On a lattice in ln z each part's M is one FFT of its
moments, and the sum's moments are one FFT of the product. Γ(-s) falls as exp(-π|Im s|/2), which
would drown them; on a ray that is turned towards the imaginary axis it falls more slowly.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import singledispatch
from itertools import count

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.line import (
    LONGEST,
    fourier_sums,
    halving_gain,
    lattice_length,
)
from fadeform.evaluate.balls.precision import (
    RealNumber,
    ball,
    dyadic,
    log_size,
    widened,
    working_precision,
)
from fadeform.evaluate.laws.balls.distribution import Distribution, Orders
from fadeform.evaluate.laws.balls.mgf_line import MgfLattice

Copies = Sequence[tuple[Distribution, int]]  # the parts of a sum, each with its number of copies

_LN2 = math.log(2)
_NARROWEST_GAP = 0.002  # between poles; the lattice's length goes as its inverse
_HIGHEST_ORDER = 60  # a moment needs as many terms of the MGF's Taylor series


@dataclass(frozen=True)
class Ray:
    """The points z = exp(j·step - i·angle). Near 0, an MGF is expanded up to the order `right`."""

    angle: float
    step: arb
    right: float
    clearance: float  # of that order, from whole ones and from the edge of the strip
    finest: int  # the bits that it takes to subtract the expansion


@dataclass(frozen=True)
class MgfOnRay:
    """An MGF on a ray, by the index and the point; the law's first moments; and ln of its scale."""

    moments: list[arb]
    mgf: Callable[[int, acb], arb | acb]
    log_scale: float


def _log_gamma(a: float, t: float) -> float:
    with working_precision(64):
        return float(acb(a, t).lgamma().real)


def _height_for(a: float, angle: float, nats: float) -> float:
    """The t at which |Γ(a + it)| exp(angle·t) has fallen by `nats` from its value at 0."""
    t, start = max(1.0, a * math.tan(max(angle, 0))), _log_gamma(a, 0)
    while _log_gamma(a, t) + angle * t > start - nats:
        t *= 1.07
    return t


def _turn_for(c: float, height: float, nats: float) -> tuple[float, float]:
    """The least angle that gives the moments up to `height`, and the nats that it loses."""
    if height == 0:
        return 0.0, 0.0
    a = max(0.5, -c)
    heights = [height * k / 16 for k in range(17)]
    falls = [(t, _log_gamma(a, 0) - _log_gamma(a, t) - nats * t / height) for t in heights]
    angles = [math.pi / 2 * (1 - 0.85**k) for k in range(70)]
    losses = {u: max(f - u * t for t, f in falls) - a * math.log(math.cos(u)) for u in angles}
    least = min(losses.values())
    angle, loss = next(pair for pair in losses.items() if pair[1] < least + 6)
    return angle, loss + max(0.0, c + 0.5) * math.log1p(height)


def _line_on_the_right(c: float, edge: float) -> tuple[float, float]:
    start = max(c, 0.0)
    gaps = [(max(n, start), min(n + 1, edge)) for n in (math.ceil(start), math.floor(start))]
    low, high = max(gaps, key=lambda gap: gap[1] - gap[0])
    if not high - low > _NARROWEST_GAP or c > _HIGHEST_ORDER:
        raise AccuracyError(f"a sum's moment of order {c:.4g} is infinite, or out of reach")
    return float(dyadic((low + high) / 2)), (high - low) / 2


def _integral_on(gain: Distribution, ray: Ray, c: float, clearance: float) -> Callable[[int], acb]:
    """j -> (1/2πi) ∫ Γ(-s) E[g^s] z^s ds on Re s = c, at the j-th point of the ray."""
    lattice = MgfLattice(gain, dyadic(c), clearance, ray.step, ctx.prec + 6, -ray.angle)
    sums, length, rate = lattice.periodic_part(), lattice.length, dyadic(c) * ray.step
    sums = sums if ray.angle else [acb(total.real) for total in sums]
    halving = halving_gain(clearance, length * float(ray.step))

    def at(j: int) -> acb:
        # Half a period away stands the error of the rule with twice the spacing.
        alias = sums[(j + length // 2) % length].abs_upper() * halving
        return widened(sums[j % length], alias) * (j * rate).exp()

    return at


@singledispatch
def mgf_on(gain: Distribution, ray: Ray, left: float) -> MgfOnRay:
    """A gain's MGF on the ray, from two lines, each used where its error is the smaller."""
    orders = [*map(fmpq, range(1, math.floor(ray.right) + 1)), dyadic(left), dyadic(ray.right)]
    *moments, low, high = arb(1), *(gain.line(order, arb(0), 1)[0].real for order in orders)
    with working_precision(ray.finest):
        start = acb_poly(_taylor(moments).coeffs())
    small = _integral_on(gain, ray, ray.right, ray.clearance)
    large = _integral_on(gain, ray, left, min(-left, left - gain.strip[0], 2 + math.sqrt(-left)))
    sizes = log_size(low) + _log_gamma(-left, 0), log_size(high)
    meeting = (sizes[0] - sizes[1]) / (ray.right - left) / float(ray.step)
    log_scale = sizes[1] / ray.right
    return MgfOnRay(
        moments, lambda j, z: large(j) if j > meeting else start(z) + small(j), log_scale
    )


def _taylor(moments: Sequence[arb]) -> arb_poly:
    """The MGF's Taylor polynomial, in midpoints, since it is added and later taken away."""
    return arb_poly([m.mid() * (-1) ** k / math.factorial(k) for k, m in enumerate(moments)])


def _power(series: arb_poly, exponent: int, length: int) -> arb_poly:
    result = arb_poly([1])
    for bit in f"{exponent:b}":
        result = result * result * (series if bit == "1" else 1)
        result = arb_poly(result.coeffs()[:length])
    return result


def moments_from_mgfs(
    parts: Copies, strip: Orders, c: RealNumber, step: arb, size: int
) -> list[acb]:
    """E[g^(c + ik·step)] for k below `size`, where g adds up so many copies of each part."""
    order, copies = float(c), sum(n for _, n in parts)
    height = abs(float(step)) * (size - 1)
    angle, loss = _turn_for(order, height, ctx.prec * _LN2)
    bits = 16 * math.ceil((ctx.prec + loss / _LN2 + 2 * math.log2(copies) + 4) / 16)
    nats, a = bits * _LN2, max(0.5, -order)
    highest = max(_height_for(a, angle, nats), height + _height_for(a, -angle, nats))
    length = lattice_length(highest / abs(float(step))) if size > 1 else 1
    right, clearance = _line_on_the_right(order, strip[1])
    finest = math.ceil(bits * (1.2 + max(order, 0) / (right - order)))
    with working_precision(bits):
        spacing = 2 * arb.pi() / (length * abs(step)) if size > 1 else arb(2 * math.pi / highest)
        ray = Ray(angle, spacing, right, clearance, finest)
        lefts = [_line_on_the_left(part, order, copies, strip[0]) for part, _ in parts]
        each = [(mgf_on(p, ray, left), n) for (p, n), left in zip(parts, lefts, strict=True)]
        decay = order - sum(n * left for (_, n), left in zip(parts, lefts, strict=True))
        samples = _transformed(each, ray, ball(c), abs(step), size, length, decay)
    return [sample.conjugate() for sample in samples] if step < 0 else samples


def _line_on_the_left(part: Distribution, order: float, copies: int, edge: float) -> float:
    """A line for the part's MGF: left of its share of the order, and within its strip."""
    if not part.strip[0] < -_NARROWEST_GAP:
        if order > 0 and part.node.given_mgf is not None:
            return 0.0
        raise AccuracyError("a part of the sum has too much of its mass near 0")
    needed = order / edge if order < 0 and math.isfinite(edge) else 0
    return max(part.strip[0] * (1 + needed) / 2, 1.3 * min(order, 0) / copies - 1)


def _transformed(
    each: Sequence[tuple[MgfOnRay, int]],
    ray: Ray,
    c: arb,
    step: arb,
    size: int,
    length: int,
    decay: float,
) -> list[acb]:
    """The sum's moments from the parts' MGFs, whose integrand falls as z^-decay or faster."""
    bits, terms = ctx.prec, len(each[0][0].moments)
    with working_precision(ray.finest):
        start = arb_poly([1])
        for series, n in each:
            start = arb_poly((start * _power(_taylor(series.moments), n, terms)).coeffs()[:terms])
        expansion = acb_poly(start.coeffs())
    power = min(ray.right, 1.0)
    top = max(series.log_scale for series, _ in each)
    spread = math.log(sum(n * math.exp(power * (s.log_scale - top)) for s, n in each)) / power
    first = math.floor(-(top + spread) / float(ray.step))
    pairs, peak, ends = [], arb(0), arb(0)
    for side, rate in ((1, decay), (-1, ray.right - float(c))):
        floor, quiet = arb(2) ** -bits * min(1.0, max(rate, _NARROWEST_GAP) * float(ray.step)), 0
        for j in count(first - (side < 0), side):
            spend(12 + 10 * len(each))
            ctx.prec = bits if side > 0 else ray.finest
            z = acb(j * ray.step, -ray.angle).exp().mid()  # or its radius would not cancel
            value = math.prod(series.mgf(j, z) ** n for series, n in each)
            value = value if side > 0 else value - expansion(z)
            ctx.prec = bits
            pairs.append((-j, term := acb(value) * (-c * j * ray.step).exp()))
            peak = peak.max(term.abs_lower())
            if not term.is_finite() or len(pairs) > LONGEST // 2:
                raise AccuracyError("the sum's MGF could not be followed towards 0 and ∞")
            is_lost = term.contains(0) and term.abs_upper() < floor * peak * 2**20
            quiet = quiet + 1 if is_lost or term.abs_upper() < floor * peak else 0
            if quiet * float(ray.step) > min(0.5, 8 / max(rate, 1)):
                ends += term.abs_upper() / (max(rate, _NARROWEST_GAP) * ray.step)
                break
    sums = fourier_sums(pairs, length)
    error = ends + sum((term.abs_upper() for _, term in pairs), arb(0)) * arb(2) ** (4 - bits)
    spend(size * (20 + 10 * terms))
    samples = []
    slack = arb(1, max(m.rad() / m.mid() for s, _ in each for m in s.moments) * 4**terms)
    whole = c.unique_fmpz() if c.rad() < 1e-9 else None
    for k in range(size):
        if k == 0 and whole is not None and 0 <= whole < terms:
            samples.append(acb(abs(start[int(whole)]) * math.factorial(int(whole)) * slack))
            continue
        s, total = acb(c, k * step), widened(sums[k % length], error)
        for n, coefficient in enumerate(start.coeffs()):  # taken away, and now geometric series
            turned = (acb(0, -n * arb(ray.angle)) + first * ray.step * (n - s)).exp()
            total += coefficient * slack * turned / (ray.step * (n - s)).expm1()
        samples.append(total * ray.step * (s * acb(0, ray.angle)).exp() * (-s).rgamma())
    return samples
