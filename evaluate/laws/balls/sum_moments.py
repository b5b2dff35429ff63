"""The moments of a sum, from the product of its parts' MGFs.

Γ(-s) E[g^s] is the Mellin transform of M(z). On a lattice in ln z each part's M is one DFT of its
moments, and the sum's moments are one DFT of the product. Γ(-s) falls as exp(-π|Im s|/2), which
would drown them; on a ray that is turned towards the imaginary axis it falls more slowly.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.line import fourier_sums, quick_length
from fadeform.evaluate.balls.precision import Number, ball, log_size, widened, working_precision
from fadeform.evaluate.laws.balls.distribution import Distribution
from fadeform.evaluate.laws.balls.mellin_inversion import dyadic

_LN2 = math.log(2)
_LONGEST = 1 << 20
_NARROWEST_GAP = 0.002
_HIGHEST_ORDER = 60
_PROBES = 40


@dataclass(frozen=True)
class Ray:
    """The points z = exp(j·step - i·angle). Near 0, an MGF is expanded up to the order `right`."""

    angle: float
    step: arb
    right: float
    clearance: float  # of that order, from whole ones and from the edge of the strip
    finest: int  # the bits that it takes to subtract the expansion


@dataclass(frozen=True)
class Series:
    """An MGF on a ray, by the index and the point; the law's first moments; and ln of its scale."""

    moments: list[arb]
    mgf: Callable[[int, acb], Number]
    log_scale: float


def _log_gamma(a: float, t: float) -> float:
    with working_precision(64):
        return float(acb(a, t).lgamma().real)


def height_for(a: float, angle: float, nats: float) -> float:
    """Where |Γ(a + it)| exp(angle·t) has fallen by `nats` from its value at 0."""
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
    losses = [
        max(f - angle * t for t, f in falls) - a * math.log(math.cos(angle)) for angle in angles
    ]
    angle, loss = next(
        pair for pair in zip(angles, losses, strict=True) if pair[1] < min(losses) + 6
    )
    return angle, loss + max(0.0, c + 0.5) * math.log1p(height)


def _line_on_the_right(c: float, edge: float) -> tuple[float, float]:
    start = max(c, 0.0)
    gaps = [(max(n, start), min(n + 1, edge)) for n in (math.ceil(start), math.floor(start))]
    low, high = max(gaps, key=lambda gap: gap[1] - gap[0])
    if not high - low > _NARROWEST_GAP or c > _HIGHEST_ORDER:
        raise AccuracyError(f"a sum's moment of order {c:.4g} is infinite, or out of reach")
    return float(dyadic((low + high) / 2)), (high - low) / 2


def _waves(
    gain: Distribution, ray: Ray, c: float, clearance: float
) -> tuple[Callable[[int], acb], arb]:
    """j -> (1/2πi) ∫ Γ(-s) E[g^s] z^s ds on Re s = c; and E[g^c]."""
    nats, line = ctx.prec * _LN2, dyadic(c)
    length = quick_length((nats + 4) / clearance / float(ray.step))
    if length > _LONGEST:
        raise AccuracyError(f"the sum needs a lattice of more than {_LONGEST:,} points")
    spacing = 2 * arb.pi() / (length * ray.step)
    size = math.ceil(height_for(max(0.5, -c), ray.angle, nats) / float(spacing)) + 1
    if gain.is_smooth and gain.is_closed_on(c):  # its own fall shortens the line
        stride = size // _PROBES + 1
        probes = enumerate(gain.line(line, stride * spacing, _PROBES + 1))
        heights = ((n, n * stride * float(spacing), log_size(m.abs_upper())) for n, m in probes)
        levels = [m + _log_gamma(max(0.5, -c), t) + ray.angle * t for _, t, m in heights]
        size = min(
            size, stride * (2 + max(n for n, v in enumerate(levels) if not v < levels[0] - nats))
        )
    spend(30 * size)
    moments, pairs = gain.line(line, spacing, size), []
    for k, moment in enumerate(moments):
        sample, lift = acb(-line, -k * spacing).gamma() * moment, (k * spacing * ray.angle).exp()
        pairs += [(k, sample * lift), (-k, sample.conjugate() / lift)][: 2 if k else 1]
    sums = fourier_sums(pairs, length)
    # Half a period away stands the error of the rule with twice the spacing.
    gain_by_halving = arb(4 - clearance * length * float(ray.step) / 2).exp()
    front, rate = acb(0, -arb(ray.angle) * line).exp() * spacing / (2 * arb.pi()), line * ray.step

    def wave(j: int) -> acb:
        alias = sums[(j + length // 2) % length].abs_upper() * gain_by_halving
        return widened(sums[j % length], alias) * front * (j * rate).exp()

    return wave, moments[0].real


def _series_of(gain: Distribution, ray: Ray, left: float) -> Series:
    """Each of two lines serves where its error is the smaller."""
    if hasattr(gain, "series_on"):
        return gain.series_on(ray, left)
    orders = range(1, math.floor(ray.right) + 1)
    moments = [arb(1), *(gain.line(fmpq(k), arb(0), 1)[0].real for k in orders)]
    with working_precision(ray.finest):
        start = acb_poly(_taylor(moments).coeffs())
    small, high = _waves(gain, ray, ray.right, ray.clearance)
    large, low = _waves(gain, ray, left, min(-left, left - gain.strip[0], 2 + math.sqrt(-left)))
    sizes = log_size(low) + _log_gamma(-left, 0), log_size(high)
    meeting = (sizes[0] - sizes[1]) / (ray.right - left) / float(ray.step)
    return Series(
        moments, lambda j, z: large(j) if j > meeting else start(z) + small(j), sizes[1] / ray.right
    )


def _taylor(moments: Sequence[arb]) -> arb_poly:
    """Midpoints, since the same terms are added and later taken away."""
    return arb_poly([m.mid() * (-1) ** k / math.factorial(k) for k, m in enumerate(moments)])


def _power(series: arb_poly, exponent: int, length: int) -> arb_poly:
    result = arb_poly([1])
    for bit in f"{exponent:b}":
        result = result * result * (series if bit == "1" else 1)
        result = arb_poly(result.coeffs()[:length])
    return result


def moments_from_mgfs(
    parts: Sequence[tuple[Distribution, int]],
    strip: tuple[float, float],
    c: Number,
    step: arb,
    size: int,
) -> list[acb]:
    """As `Distribution.line`, for the sum of that many copies of each part."""
    order, copies = float(c), sum(n for _, n in parts)
    height = abs(float(step)) * (size - 1)
    angle, loss = _turn_for(order, height, ctx.prec * _LN2)
    bits = 16 * math.ceil((ctx.prec + loss / _LN2 + 2 * math.log2(copies) + 4) / 16)
    nats, a = bits * _LN2, max(0.5, -order)
    highest = max(height_for(a, angle, nats), height + height_for(a, -angle, nats))
    length = quick_length(highest / abs(float(step))) if size > 1 else 1
    if length > _LONGEST:
        raise AccuracyError(f"the sum needs a lattice of more than {_LONGEST:,} points")
    right, clearance = _line_on_the_right(order, strip[1])
    finest = math.ceil(bits * (1.2 + max(order, 0) / (right - order)))
    with working_precision(bits):
        spacing = 2 * arb.pi() / (length * abs(step)) if size > 1 else arb(2 * math.pi / highest)
        ray = Ray(angle, spacing, right, clearance, finest)
        lefts = [_line_on_the_left(part, order, copies, strip[0]) for part, _ in parts]
        each = [(_series_of(p, ray, left), n) for (p, n), left in zip(parts, lefts, strict=True)]
        decay = order - sum(n * left for (_, n), left in zip(parts, lefts, strict=True))
        samples = _transformed(each, ray, ball(c), abs(step), size, length, decay)
    return [sample.conjugate() for sample in samples] if step < 0 else samples


def _line_on_the_left(part: Distribution, order: float, copies: int, edge: float) -> float:
    """Further left than the part's share of the order, and within its strip."""
    if not part.strip[0] < -_NARROWEST_GAP:
        if order > 0 and hasattr(part, "series_on"):
            return 0.0
        raise AccuracyError("a part of the sum has too much of its mass near 0")
    needed = order / edge if order < 0 and math.isfinite(edge) else 0
    return max(part.strip[0] * (1 + needed) / 2, 1.3 * min(order, 0) / copies - 1)


def _transformed(
    each: Sequence[tuple[Series, int]],
    ray: Ray,
    c: arb,
    step: arb,
    size: int,
    length: int,
    decay: float,
) -> list[acb]:
    """`decay` is the power of z with which the integrand falls at infinity, at the least."""
    bits, terms = ctx.prec, len(each[0][0].moments)
    with working_precision(ray.finest):
        start = arb_poly([1])
        for series, n in each:
            start = arb_poly((start * _power(_taylor(series.moments), n, terms)).coeffs()[:terms])
        expansion = acb_poly(start.coeffs())
    power = min(ray.right, 1.0)
    top = max(series.log_scale for series, _ in each)
    log_scale = (
        top + math.log(sum(n * math.exp(power * (s.log_scale - top)) for s, n in each)) / power
    )
    first = math.floor(-log_scale / float(ray.step))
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
            if not term.is_finite() or len(pairs) > _LONGEST:
                raise AccuracyError(
                    "the sum's MGF could not be followed far enough towards 0 and ∞"
                )
            is_lost = term.contains(0) and term.abs_upper() < floor * peak * 2**20
            quiet = quiet + 1 if is_lost or term.abs_upper() < floor * peak else 0
            if quiet * float(ray.step) > min(0.5, 8 / max(rate, 1)):
                ends += term.abs_upper() / (max(rate, _NARROWEST_GAP) * ray.step)
                break
    sums = fourier_sums(pairs, length)
    error = ends + sum((term.abs_upper() for _, term in pairs), arb(0)) * arb(2) ** (4 - bits)
    spend(size * (20 + 10 * terms))
    samples, slack = (
        [],
        arb(1, max(m.rad() / m.mid() for s, _ in each for m in s.moments) * 4**terms),
    )
    for k in range(size):
        s = acb(c, k * step)
        if (
            k == 0
            and (whole := c.unique_fmpz()) is not None
            and 0 <= whole < terms
            and c.rad() < 1e-9
        ):
            samples.append(acb(abs(start[int(whole)]) * math.factorial(int(whole)) * slack))
            continue
        total = widened(sums[k % length], error)
        for n, coefficient in enumerate(
            start.coeffs()
        ):  # the terms taken away, as geometric series
            turned = (acb(0, -n * arb(ray.angle)) + first * ray.step * (n - s)).exp()
            total += coefficient * slack * turned / (ray.step * (n - s)).expm1()
        samples.append(total * ray.step * (s * acb(0, ray.angle)).exp() * (-s).rgamma())
    return samples
