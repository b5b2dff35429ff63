"""The CDF of a sum of smooth gains at one point, at a cost that does not grow with their number.

For many gains, Bromwich's line runs near the saddle point, so a deep outage keeps its relative
accuracy. The MGF falls like a Gaussian along it, and a few dozen points suffice. For a few gains it
falls slowly, and the rule is summed as an alternating series.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from flint import acb, acb_poly, arb, ctx

from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.precision import Number, ball, log_size, widened, working_precision
from fadeform.evaluate.laws.balls.distribution import Distribution, distribution_of
from fadeform.evaluate.laws.balls.laplace_inversion import alternating_sum

_LN2 = math.log(2)
_MOST_POINTS = 1200
_SCANNED = 45  # heights, each a fifth above the last, among which the MGF's end is sought
_LEAST_DIVERSITY = 24  # below it, the MGF falls too slowly along Bromwich's line


class _Laplace:
    """A smooth law's MGF anywhere in the right half plane, from its moments on one line."""

    def __init__(self, gain: Distribution) -> None:
        self.spectrum = spectrum = gain.inversion.spectrum(False)
        spend(20 * len(spectrum.samples))
        samples = [
            a * acb(-spectrum.c, -k * spectrum.step).gamma() for k, a in enumerate(spectrum.samples)
        ]
        samples[0] /= 2
        # The decay of Γ moves from the coefficients into the variable, so that rounding is even.
        self.lift = arb.pi() / 2 * spectrum.step
        lifted = [a * (k * self.lift).exp() for k, a in enumerate(samples)]
        self.even, self.odd = (acb_poly([a.mid() for a in lifted[k::2]]) for k in (0, 1))
        size = sum((a.abs_upper() for a in lifted), arb(0))
        self.noise = sum((a.rad() for a in lifted), size * len(lifted) * arb(2) ** -ctx.prec)
        self.noise += lifted[-1].abs_upper() * len(lifted)

    def __call__(self, z: acb) -> acb:
        spend(40 + 2 * len(self.even))
        spectrum, log_z, halves = self.spectrum, z.log(), []
        for point in (log_z, log_z.conjugate()):
            turn = (acb(0, spectrum.step) * point - self.lift).exp()
            double = (turn * turn).mid()
            halves.append((self.even(double).mid(), (self.odd(double).mid() * turn).mid()))
        even, odd = (a + b.conjugate() for a, b in zip(*halves, strict=True))
        alias = abs(even - odd) * arb(4 - spectrum.clearance * spectrum.period / 2).exp()
        total = widened(even + odd, alias + 2 * self.noise * (1 + abs(log_z)))
        return total * (spectrum.c * log_z).exp() * spectrum.step / (2 * arb.pi())


@lru_cache(maxsize=16)
def _laplace_of(gain: Distribution) -> _Laplace:
    return _Laplace(gain)


class _Integrand:
    """exp(z) M(z/t), at the present precision."""

    def __init__(self, parts: Sequence[tuple[Distribution, int]], t: Number) -> None:
        self.mgfs = [(_laplace_of(distribution_of(p.node, p.setting)), n) for p, n in parts]
        self.t = ball(t)

    def __call__(self, z: acb) -> acb:
        return math.prod((mgf(z / self.t) ** n for mgf, n in self.mgfs), start=z.exp())

    def level(self, a: float) -> float:
        """Its logarithm on the real axis, which bounds that of the CDF, as Chernoff showed."""
        value = self(acb(a))
        return log_size(value) if value.rel_accuracy_bits() > 8 else math.inf


def by_bromwich(
    parts: Sequence[tuple[Distribution, int]], t: Number, is_density: bool
) -> arb | None:
    """None where it would take too many points, as far out in the upper tail of many gains."""
    nats, copies = ctx.prec * _LN2, sum(n for _, n in parts)
    diversity = -sum(n * part.strip[0] for part, n in parts)
    with working_precision(16 * math.ceil((1.5 * ctx.prec + 2 * math.log2(copies) + 8) / 16)):
        f = _Integrand(parts, t)
        # The finest detail of a part, which the sum of many sharpens.
        detail = max(len(m.spectrum.samples) * float(m.spectrum.step) for m, _ in f.mgfs)
        plain = math.ceil(detail * math.sqrt(copies) / math.pi)
        found = None
        if diversity > _LEAST_DIVERSITY:
            found = _near_the_saddle(f, nats, is_density, min(_MOST_POINTS, plain + 3 * nats))
        if found is None and plain < _MOST_POINTS:
            found = _alternating(f, nats, is_density, plain)
        return found / f.t if found is not None and is_density else found


def _near_the_saddle(f: _Integrand, nats: float, is_density: bool, most: float) -> arb | None:
    spare = nats / 3  # that may cancel, for the sake of a shorter period
    levels = [(1.0, f.level(1.0))]
    while levels[-1][1] < min(v for _, v in levels) + spare and len(levels) < 200:
        levels.append((1.3 * levels[-1][0], f.level(1.3 * levels[-1][0])))
    if len(levels) < 2:
        return None
    least = min(0.0, *(v for _, v in levels))
    a = _refined(f.level, levels[-2][0], levels[-1][0], least + spare)
    # The CDF is at most 1 a period above t, and Chernoff's bound holds a period below.
    wanted = nats - least + 8
    periods = ((f.level(r * a) + wanted) / ((r - 1) * a) for r in (1.05, 1.3, 2))
    period = max(wanted / a, min(1.0, *periods))
    step, floor = 2 * arb.pi() / period, arb(-wanted).exp()
    scanned = (math.ceil(8 * 1.2**n) for n in range(_SCANNED))
    size = 1.2 * max((k for k in scanned if f(acb(a, k * step)).abs_lower() > floor), default=8)
    if size > most:
        return None
    points = [acb(a, k * step) for k in range(math.ceil(size) + 1)]
    terms = [f(z) / (1 if is_density else z) for z in points]
    total = sum(term.real for term in terms) - terms[0].real / 2
    error = (floor * (a if is_density else 1) + terms[-1].abs_upper()) * (size + 4)
    return widened(total * 2 / period, error)


def _alternating(f: _Integrand, nats: float, is_density: bool, plain: int) -> arb:
    """With a period of 2t. What aliases is exp(-nats) times the CDF at 3t."""
    size = math.ceil(1.8 * nats)
    points = [acb(nats / 2, k * arb.pi()) for k in range(plain + size)]
    terms = [(f(z) / (1 if is_density else z)).real * (-1) ** k for k, z in enumerate(points)]
    terms[0] /= 2
    rough, fine = alternating_sum(terms[: -size // 8], 7 * size // 8), alternating_sum(terms, size)
    bounds = (f.level(a) + 2 * a for a in (0.3, 1, 3, 10))
    alias = arb(min(0.0, *bounds) - nats).exp() * (plain + nats if is_density else 2)
    return widened(fine, abs(fine - rough) + alias)


def _refined(level: Callable[[float], float], low: float, high: float, target: float) -> float:
    """Between the two, an abscissa whose level is close below `target`."""
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if level(middle) < target else (low, middle)
    return low
