"""The trapezoid rule on a vertical line in the s-plane, and the samples that it takes."""

import math
from collections import OrderedDict
from collections.abc import Callable, Iterable

from flint import acb, acb_poly, arb, ctx, fmpq

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.precision import RealNumber, ball, widened

Gamma = tuple[RealNumber, RealNumber]  # (a, A) stands for Γ(a + A s)
Sampler = Callable[[int, acb], acb]  # of k, and of the k-th point on the line

MOST_SAMPLES = 1_500_000  # of one line, which then takes a minute or more
LONGEST = 1 << 21  # points of a lattice, which at hundreds of digits take gigabytes
_KEPT_COLUMNS, _KEPT_UP_TO_BITS = 48, 400  # bound the memory of the gamma functions that are kept
_DEAR_GAMMA_BITS = 250  # from here on Γ costs more and more multiplications
_columns: OrderedDict[tuple, list[acb]] = OrderedDict()


def gamma_sampler(gamma: Gamma, side: int, line: tuple[fmpq, float]) -> Sampler:
    """Γ(a + As)^side along a line, from the kept samples for a or for a - 1 where there are any."""
    a, scale = gamma
    offset, slope = ball(a), ball(scale)
    column: list[acb] = []
    before: list[acb] = []
    if isinstance(a, fmpq) and isinstance(scale, fmpq) and ctx.prec <= _KEPT_UP_TO_BITS:
        key = scale, side, line, ctx.prec
        before = _columns.get((a - 1, *key), before)
        column = _columns[a, *key] = _columns.pop((a, *key), column)
        if len(_columns) > _KEPT_COLUMNS:
            _columns.popitem(last=False)

    def sample(k: int, s: acb) -> acb:
        if k == len(column):
            spend(12 * max(1, ctx.prec / _DEAR_GAMMA_BITS))
            w = offset + slope * s
            if k < len(before) and before[k].rel_accuracy_bits() > ctx.prec - 14 and w != 1:
                column.append(before[k] * (w - 1) if side > 0 else before[k] / (w - 1))
            else:
                column.append(w.gamma() if side > 0 else w.rgamma())
        return column[k]

    return sample


def sample_line(f: Sampler, c: RealNumber, step: arb, bits: float) -> list[acb]:
    """f(c + ik·step) for k = 0, 1, ... until it has fallen below 2^-bits of its peak for good."""
    samples, peak, quiet, fall = [], arb(0), 0, arb(2) ** -math.ceil(bits)
    patience = max(6, min(200, math.ceil(0.5 / float(step))))
    for k in range(MOST_SAMPLES):
        spend(10)
        sample = f(k, acb(c, k * step))
        samples.append(sample)
        size = sample.abs_upper()
        if not size.is_finite():
            return samples
        peak = size if size > peak else peak
        quiet = 0 if size > fall * peak else quiet + 1
        if quiet == patience:
            return samples
    raise AccuracyError(f"a contour integral did not converge within {MOST_SAMPLES:,} points")


def step_for(period: float) -> arb:
    return arb(2 * math.pi / period)


def fourier_sums(samples: Iterable[tuple[int, acb]], length: int) -> list[acb]:
    """Σ a·exp(2πi·jk/length) over the pairs (k, a), for each j below `length`."""
    folded = [acb(0)] * length
    for k, sample in samples:
        folded[-k % length] += sample
    spend(length * (2 + length.bit_length() / 4))
    return acb.dft(folded)


def quick_length(least: float) -> int:
    """A length of `least` or more for which the FFT is quick."""
    return min(m << max(0, math.ceil(math.log2(max(least, 1) / m))) for m in (4, 5, 6))


def lattice_length(least: float) -> int:
    """The quick length of a lattice in Arb. Raises AccuracyError if it is too long to hold."""
    if not least <= LONGEST:
        raise AccuracyError(f"this many digits need a lattice of more than {LONGEST:,} points")
    return quick_length(least)


class Line:
    """The trapezoid rule on Re s = c, its even and odd samples apart for the error estimate."""

    def __init__(self, f: Sampler | list[acb], c: RealNumber, period: float) -> None:
        """`f` gives the integrand, or is its samples, taken `step_for(period)` apart."""
        self.c, self.period, self.step = c, period, step_for(period)
        samples = list(f) if isinstance(f, list) else sample_line(f, c, self.step, ctx.prec)
        samples[0] /= 2
        self.even = acb_poly([sample.mid() for sample in samples[::2]])
        self.odd = acb_poly([sample.mid() for sample in samples[1::2]])
        self.size = sum((sample.abs_upper() for sample in samples), arb(0))
        rounding = self.size * len(samples) * arb(2) ** -ctx.prec
        self.noise = sum((sample.rad() for sample in samples), rounding)

    def _halves(self, turn: acb) -> tuple[acb, acb]:
        double = (turn * turn).mid()
        # Midpoints: Horner's rule on the unit circle inflates a ball, but not the true error.
        return self.even(double).mid(), self.odd(double).mid() * turn

    def value(self, log_z: arb, clearance: float, nats: float) -> arb:
        """(1/2πi) ∫ f(s) z^s ds, for an f that is analytic within `clearance` of the line."""
        spend(30 + len(self.even))
        even, odd = (half.real for half in self._halves(acb(0, self.step * log_z).exp()))
        noise = self.noise * (1 + abs(log_z)) + self.size * arb(-nats).exp()
        total = widened(even + odd, abs(even - odd) * halving_gain(clearance, self.period) + noise)
        return total * (self.c * log_z).exp() * self.step / arb.pi()

    def complex_value(self, log_z: acb, lift: arb, clearance: float) -> acb:
        """The integral at a complex z, where the k-th sample was raised by exp(k·lift)."""
        spend(40 + 2 * len(self.even))
        upper, lower = (
            self._halves((acb(0, self.step) * u - lift).exp()) for u in (log_z, log_z.conjugate())
        )
        even, odd = (a.mid() + b.mid().conjugate() for a, b in zip(upper, lower, strict=True))
        aliasing = abs(even - odd) * halving_gain(clearance, self.period)
        total = widened(even + odd, aliasing + 2 * self.noise * (1 + abs(log_z)))
        return total * (self.c * log_z).exp() * self.step / (2 * arb.pi())


def halving_gain(clearance: float, period: float) -> arb:
    """The rule's error over that of the rule with twice the step, with a margin of e^4."""
    return arb(4 - clearance * period / 2).exp()
