"""The CDF of a sum of smooth gains at one point, at a cost that does not grow with their number.

For many gains, Bromwich's line runs near the saddle point, so a deep outage keeps its relative
accuracy. The MGF falls like a Gaussian along it, and a few dozen points suffice. For a few gains it
falls slowly, and the rule is summed as an alternating series.
"""

import math
from collections.abc import Callable, Sequence

from flint import acb, arb, ctx, fmpq

from fadeform.evaluate.balls.integrals.bromwich import Bromwich
from fadeform.evaluate.balls.precision import RealNumber, ball, log_size, widened, working_precision
from fadeform.evaluate.laws.balls.distribution import Distribution, distribution_of
from fadeform.evaluate.laws.balls.mgf_line import mgf_of

_LN2 = math.log(2)
_MOST_POINTS = 1200  # beyond which inverting the sum's moments is quicker
_SCANNED = 45  # heights, each a fifth above the last, among which the MGF's end is sought
_LEAST_DIVERSITY = 24  # below it, the MGF falls too slowly along Bromwich's line


class _Integrand:
    """exp(z) M(z/t) for a sum of gains, at the working precision."""

    def __init__(self, parts: Sequence[tuple[Distribution, int]], t: RealNumber) -> None:
        self.parts = [(distribution_of(p.node, p.setting), n) for p, n in parts]
        self.t = ball(t)

    def mgf(self, z: acb) -> acb:
        return math.prod((mgf_of(part)(z) ** n for part, n in self.parts), start=acb(1))

    def __call__(self, z: acb) -> acb:
        return z.exp() * self.mgf(z / self.t)

    def level(self, a: float) -> float:
        """ln of the integrand at a real point, which is Chernoff's bound on ln of the CDF."""
        value = self(acb(a))
        return log_size(value) if value.rel_accuracy_bits() > 8 else math.inf


def sum_at_one_point(
    parts: Sequence[tuple[Distribution, int]], t: RealNumber, is_density: bool
) -> arb | None:
    """The sum's CDF or density at t; None if that takes too many points, as far in a tail."""
    nats, copies = ctx.prec * _LN2, sum(n for _, n in parts)
    diversity = -sum(n * part.strip[0] for part, n in parts)
    with working_precision(16 * math.ceil((1.5 * ctx.prec + 2 * math.log2(copies) + 8) / 16)):
        f = _Integrand(parts, t)
        # The finest detail of a part, which the sum of many sharpens.
        spectra = (part.inversion.spectrum(False) for part, _ in f.parts)
        detail = max(len(spectrum.samples) * float(spectrum.step) for spectrum in spectra)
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
    total = sum((term.real for term in terms), arb(0)) - terms[0].real / 2
    error = (floor * (a if is_density else 1) + terms[-1].abs_upper()) * (size + 4)
    return widened(total * 2 / period, error)


def _alternating(f: _Integrand, nats: float, is_density: bool, plain: int) -> arb:
    """The CDF at t, or t times the density, by the alternating series of `Bromwich`."""
    rule = Bromwich(fmpq(1), nats, plain)
    value = rule.inverse(f.mgf(z / f.t) / (1 if is_density else z) for z in rule.points)
    bounds = (f.level(a) + 2 * a for a in (0.3, 1, 3, 10))
    alias = arb(min(0.0, *bounds) - nats).exp() * (plain + nats if is_density else 2)
    return widened(value, alias)


def _refined(level: Callable[[float], float], low: float, high: float, target: float) -> float:
    """An abscissa from `low` to `high` whose level is just below `target`, by bisection."""
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if level(middle) < target else (low, middle)
    return low
