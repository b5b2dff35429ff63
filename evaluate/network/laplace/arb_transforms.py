"""1 - M and Z in Arb: one FFT of the moment function gives each on a whole lattice in ln z.

With A(s) = Γ(-s) E[g^s] on Re s = c, for 0 < c < δ, both are Fourier integrals in ln z:
1 - M = -∫ A z^s  and  Z = 1 + Γ(1-δ) E[g^δ] z^δ + ∫ A δ/(δ-s) z^s.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import accumulate, repeat
from operator import mul

from flint import acb, arb
from sympy import Expr

from fadeform.evaluate.balls.precision import Ball, dyadic
from fadeform.evaluate.laws.balls.mgf_line import MgfLattice
from fadeform.evaluate.laws.moment_function import distribution
from fadeform.evaluate.network.downlinks import Downlink, Gain, arb_of
from fadeform.evaluate.network.laplace.arb_distance import Rate, exponent_rows
from fadeform.evaluate.network.metrics import Metric


class Transforms:
    """M and Z at ln z = j·step + i·angle, with aliasing below 2^-bits·(1 + E[g^δ] |z|^δ)."""

    def __init__(self, gain: Gain, delta: Expr, step: arb, bits: int, angle: float = 0.0) -> None:
        self.gain, self.delta, self.step, self.angle = gain, delta, step, angle
        self.order = gain.tail_order(delta)
        self.reach = min(self.order, delta)
        law, c = distribution(gain.node, gain.values), dyadic(float(self.reach) / 2)
        self.lattice = MgfLattice(law, c, 0.9999 * float(c), step, bits, angle)

    @cached_property
    def slope(self) -> arb:
        """C in Z ~ C z^δ."""
        return arb_of(1 - self.delta).gamma() * self.gain.moment(self.delta)

    def _spread(self, sums: list[Ball], indices: range, shift: arb) -> list[Ball]:
        scales = geometric(arb(self.lattice.c), self.step, indices, shift, arb(1))
        return [sums[j % len(sums)] * scale for j, scale in zip(indices, scales, strict=True)]

    def weight(self, metric: Metric, indices: range) -> list[arb]:
        """The metric's w at these lattice points of the real axis."""
        sums = self.lattice.periodic_part(lambda s: -acb(metric.mellin(s)))
        return self._spread([total.real for total in sums], indices, arb(0))

    def functional(self, indices: range, shift: arb) -> list[arb | acb]:
        """Z at these lattice points, each moved by `shift` in ln z."""
        delta = arb_of(self.delta)

        def weight(s: acb) -> acb:
            return delta / (delta - s) * (1 if shift.is_zero() else acb(0, s.imag * shift).exp())

        sums = self.lattice.periodic_part(weight)
        leading = geometric(delta, self.step, indices, shift, self.slope)
        if not self.angle:
            rests = self._spread([total.real for total in sums], indices, shift)
            return [1 + a + b for a, b in zip(leading, rests, strict=True)]
        turn, turned = acb(0, delta * self.angle).exp(), self._spread(sums, indices, shift)
        return [1 + turn * a + b for a, b in zip(leading, turned, strict=True)]


def rows_on_the_lattice(
    link: Downlink, transforms: Callable[[Gain, Expr], Transforms], indices: range, common: arb
) -> tuple[list[Expr], list[list[Rate]]]:
    """The powers of v in the exponent and their rates, at these points of the lattice."""
    each = ((transforms(q.interfering, q.delta), link.shift_of(q, common)) for q in link.tiers)
    return exponent_rows(link, [t.functional(indices, shift) for t, shift in each])


def geometric(rate: arb, step: arb, indices: range, shift: arb, scale: arb) -> list[arb]:
    """scale·exp(rate·(j·step + shift)) for each index j."""
    first = scale * (rate * (indices.start * step + shift)).exp()
    return list(accumulate(repeat((rate * step).exp(), len(indices) - 1), mul, initial=first))
