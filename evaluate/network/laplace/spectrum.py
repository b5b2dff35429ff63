"""A law's moment function sampled on a vertical line, whatever the law is made of.

With A(s) = Γ(-s) E[g^s] on Re s = c, for 0 < c < δ, both transforms of the rate are Fourier
integrals in ln z:  1 - M = -∫ A z^s  and  Z = 1 + Γ(1-δ) E[g^δ] z^δ + ∫ A δ/(δ-s) z^s.
"""

from flint import acb, arb, ctx
from sympy import Rational

from fadeform.evaluate.balls.integrals.line import sample_line
from fadeform.evaluate.balls.precision import working_precision
from fadeform.evaluate.balls.value import ball_value
from fadeform.evaluate.laws.moment_function import closed_moment_function, distribution
from fadeform.evaluate.network.layers import Gain


def spectrum(gain: Gain, c: Rational, step: arb, bits: float, angle: float = 0.0) -> list[acb]:
    """A(c + ik·step) for k = 0, 1, ... until |A z^s|, on a ray at this angle, is below 2^-bits.

    E[g^(2c)] must be finite, or closed.
    """
    line = ball_value(c, {})

    def kernel(at: acb) -> acb:
        return (-at).gamma() * (angle * at.imag).exp() if angle else (-at).gamma()

    moments = closed_moment_function(gain.node, gain.values, float(c))
    if moments and gain.is_smooth:
        raised = sample_line(lambda _, at: kernel(at) * moments(at), line, step, bits)
    else:
        gammas = sample_line(lambda _, at: kernel(at), line, step, bits)
        samples = distribution(gain.node, gain.values).line(line, step, len(gammas))
        raised = [a * b for a, b in zip(gammas, samples, strict=True)]
    return [a * (k * step * -angle).exp() for k, a in enumerate(raised)] if angle else raised


def moments_along(gain: Gain, c: Rational, step: arb, size: int) -> list[acb]:
    """E[g^(c + ik·step)] for k below `size`, all to the present precision."""
    law = distribution(gain.node, gain.values)
    # Unless they are closed they lose their digits towards the end, so more are taken.
    lossy = 1 if law.is_closed_on(float(c)) else 2 if law.has_quick_density else 4
    with working_precision(ctx.prec * lossy / max(1, lossy - 1)):
        return law.line(ball_value(c, {}), step, lossy * size)[:size]
