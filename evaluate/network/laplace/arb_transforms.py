"""1 - M and Z in Arb: one DFT of the moment function gives each on a whole lattice in ln z."""

import math
from collections.abc import Sequence
from functools import cached_property

from flint import acb, arb
from sympy import Expr, Rational

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.integrals.line import fourier_sums, quick_length
from fadeform.evaluate.balls.precision import Number
from fadeform.evaluate.network.laplace.spectrum import spectrum
from fadeform.evaluate.network.layers import Gain, real
from fadeform.evaluate.network.metrics import Metric

LONGEST = 1 << 21


class Transforms:
    """For one gain, at ln z = j·step + i·angle. Aliasing is below 2^-bits·(1 + E[g^δ] |z|^δ)."""

    def __init__(self, gain: Gain, delta: Expr, step: arb, bits: int, angle: float = 0.0) -> None:
        self.gain, self.delta, self.step, self.angle = gain, delta, step, angle
        self.order = gain.tail_order(delta)
        self.reach = min(self.order, delta)
        exact_line = Rational(round(float(self.reach) * 2**19), 2**20)
        self.c = real(exact_line)
        self.length = quick_length(bits * math.log(2) / (0.9999 * float(exact_line) * float(step)))
        if self.length > LONGEST:
            raise AccuracyError(f"this many digits need a lattice of more than {LONGEST:,} points")
        self.spacing = 2 * arb.pi() / (self.length * step)
        self.samples = spectrum(gain, exact_line, self.spacing, bits + 4, angle)
        self.samples[0] /= 2

    def moment(self, order: Expr) -> arb:
        return self.gain.moment(order)

    @cached_property
    def slope(self) -> arb:
        return real(1 - self.delta).gamma() * self.moment(self.delta)

    def _waves(self, samples: Sequence[acb], indices: range, shift: arb) -> list[Number]:
        pairs, front = list(enumerate(samples)), self.spacing / arb.pi()
        if self.angle:
            fall = geometric(-self.angle, self.spacing, range(len(samples)), arb(0), arb(1))
            pairs = [(k, a * fall[k]) for k, a in pairs] + [
                (-k, a.conjugate() / fall[k]) for k, a in pairs
            ]
            front *= acb(0, self.c * self.angle).exp() / 2
        sums, scales = (
            fourier_sums(pairs, self.length),
            geometric(self.c, self.step, indices, shift, arb(1)),
        )
        waves = (sums[j % self.length] for j in indices)
        return [
            (w if self.angle else w.real) * s * front for w, s in zip(waves, scales, strict=True)
        ]

    def weight(self, metric: Metric, indices: range) -> list[arb]:
        points = (acb(self.c, k * self.spacing) for k in range(len(self.samples)))
        samples = [-a * metric.mellin(s) for a, s in zip(self.samples, points, strict=True)]
        return self._waves(samples, indices, arb(0))

    def functional(self, indices: range, shift: arb) -> list[Number]:
        delta = real(self.delta)
        samples = [
            a * delta / acb(delta - self.c, -k * self.spacing) for k, a in enumerate(self.samples)
        ]
        if shift != 0 or not shift.is_exact():
            samples = [a * acb(0, k * self.spacing * shift).exp() for k, a in enumerate(samples)]
        turn = acb(0, delta * self.angle).exp() if self.angle else 1
        leading = geometric(delta, self.step, indices, shift, self.slope)
        waves = self._waves(samples, indices, shift)
        return [1 + turn * a + b for a, b in zip(leading, waves, strict=True)]


def geometric(rate: Number, step: arb, indices: range, shift: arb, scale: arb) -> list[arb]:
    """scale·exp(rate·(j·step + shift)) for each index j."""
    value, ratio, values = (
        scale * (rate * (indices.start * step + shift)).exp(),
        (rate * step).exp(),
        [],
    )
    for _ in indices:
        values.append(value)
        value *= ratio
    return values
