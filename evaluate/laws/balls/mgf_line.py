"""A law's MGF in Arb, as the Mellin-Barnes integral of A(s) z^s with A(s) = Γ(-s) E[g^s].

On Re s = c < 0 the integral is M(z). Further right it lacks the terms of M's Taylor series that
the line has passed: for 0 < c < 1 it is M(z) - 1.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial

from flint import acb, arb, fmpq

from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.line import Line, fourier_sums, lattice_length, sample_line
from fadeform.evaluate.laws.balls.distribution import Distribution


class MgfLattice:
    """The integral at all the points ln z = j·step + i·angle at once, by one FFT.

    `clearance` is the line's distance from a pole, and aliasing falls by `bits` over it.
    """

    def __init__(
        self, gain: Distribution, c: fmpq, clearance: float, step: arb, bits: int, angle: float
    ) -> None:
        self.c, self.angle = c, angle
        self.length = lattice_length(bits * math.log(2) / clearance / float(step))
        self.spacing = 2 * arb.pi() / (self.length * step)

        def kernel(_: int, s: acb) -> acb:  # raised as z^s raises the slower half of the line
            return (-s).gamma() * (abs(angle) * s.imag).exp() if angle else (-s).gamma()

        sampled = partial(sample_line, c=c, step=self.spacing, bits=bits + 4)
        if gain.is_smooth and (moment := gain.closed_on(float(c))):  # its fall shortens the line
            self.samples = sampled(lambda k, s: kernel(k, s) * moment(s))
        else:
            gammas = sampled(kernel)
            moments = gain.line(c, self.spacing, len(gammas))
            self.samples = [a * b for a, b in zip(gammas, moments, strict=True)]
        self.samples[0] /= 2

    def periodic_part(self, weight: Callable[[acb], acb] | None = None) -> list[acb]:
        """The integral with the factor `weight`(s), over |z|^c, at each j of one period.

        On the real axis, only the real parts of these count.
        """
        samples, front = self.samples, acb(self.spacing / arb.pi())
        if weight:
            samples = [a * weight(acb(self.c, k * self.spacing)) for k, a in enumerate(samples)]
        pairs = list(enumerate(samples))
        if self.angle:  # the two halves of the line are no longer conjugate
            fall = (-2 * abs(self.angle) * self.spacing).exp()
            lowered = [(k, a * fall**k) for k, a in pairs]
            above, below = (lowered, pairs) if self.angle > 0 else (pairs, lowered)
            pairs = above + [(-k, a.conjugate()) for k, a in below]
            front *= acb(0, self.c * arb(self.angle)).exp() / 2
        return fourier_sums(((k, front * a) for k, a in pairs), self.length)


@lru_cache(maxsize=16)
def mgf_of(gain: Distribution) -> Callable[[acb], acb]:
    """A smooth law's MGF anywhere in the right half plane, from the moments that give its CDF."""
    spectrum = gain.inversion.spectrum(False)
    spend(20 * len(spectrum.samples))
    # The decay of Γ moves from the coefficients into the variable, so that rounding is even.
    lift = arb.pi() / 2 * spectrum.step
    lifted = [
        a * acb(-spectrum.c, -k * spectrum.step).gamma() * (k * lift).exp()
        for k, a in enumerate(spectrum.samples)
    ]
    line = Line(lifted, spectrum.c, spectrum.period)
    line.noise += lifted[-1].abs_upper() * len(lifted)
    return lambda z: line.complex_value(z.log(), lift, spectrum.clearance)
