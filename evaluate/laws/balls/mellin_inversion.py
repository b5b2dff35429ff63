"""A density and a CDF from the moments on a line: f(x) = (1/2πi) ∫ E[g^s] x^(-s-1) ds."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

from flint import acb, arb

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.clenshaw import SLACK_BITS
from fadeform.evaluate.balls.integrals.line import Line, step_for
from fadeform.evaluate.balls.precision import (
    BITS_PER_DIGIT,
    RealNumber,
    ball,
    dyadic,
    log_size,
    widened,
    working_precision,
)

if TYPE_CHECKING:
    from fadeform.evaluate.laws.balls.distribution import Distribution

_LN2 = math.log(2)
_MOST_SAMPLES = 250_000  # of closed moments; each of the others takes about three
ROUGH_HEIGHT = 250.0  # for a law with kinks; so high that a ripple is not taken for silence
_WIDEST_ON_THE_RIGHT = 4.0  # a sum's moments of higher orders need as many terms of its MGF
NARROWEST_STRIP = 0.01  # a line's samples go as the inverse of its strip's width


class HasKinks(AccuracyError):
    """The moments fall too slowly along a line for the density to be had from them."""


class Spectrum:
    """The moments on one line, as far up as they matter."""

    def __init__(self, gain: Distribution, c: float, clearance: float, deviation: float) -> None:
        nats = gain.bits * _LN2
        self.c, self.clearance, self.nats = dyadic(c), clearance, nats
        self.period = (nats + 6) / clearance
        self.step = step_for(self.period)
        least = 0 if gain.is_smooth else ROUGH_HEIGHT
        height = max(0.75 * nats, math.sqrt(2.4 * nats) / deviation, least)
        most_samples = _MOST_SAMPLES / (1 if gain.is_closed_on(c) else 3)
        while True:
            size = math.ceil(height / float(self.step))
            spend(15 * size)
            self.samples = gain.precise_line(self.c, self.step, size)
            sizes = [sample.abs_upper() for sample in self.samples]
            first, last = sizes[0], max(sizes[-size // 10 - 1 :])
            if not last.is_finite():
                raise AccuracyError("the law's moments have no value far from the real axis")
            gained = log_size(first) - log_size(last)
            self.cut_off = last * size / 4
            if gained > nats - (SLACK_BITS + 2) * _LN2:
                return
            height *= min(2.5, max(1.3, 1.1 * nats / max(gained, 1)))
            if height / float(self.step) > most_samples or not gain.is_smooth:
                raise HasKinks(
                    "the law's density has kinks or is too narrow, and inverting its moments "
                    f"reached about {max(0, int(gained / _LN2 / BITS_PER_DIGIT) - 3)} digits"
                )

    @cached_property
    def density(self) -> Line:
        return Line(self.samples, self.c, self.period)

    @cached_property
    def probability(self) -> Line:
        """The line of the CDF if it lies left of 0, and that of the tail if it lies right."""
        sign = 1 if self.c > 0 else -1
        points = (acb(self.c, k * self.step) for k in range(len(self.samples)))
        samples = [sign * a / s for a, s in zip(self.samples, points, strict=True)]
        return Line(samples, self.c, self.period)

    def value(self, line: Line, log_gain: arb, centre: float) -> arb:
        beyond = abs(float(log_gain) - centre)
        level = (-self.c * log_gain).exp() * self.step
        if beyond > self.period / 2:  # the rule repeats itself here, and the strip gives a bound
            return widened(arb(0), level * line.size * arb(6 - self.clearance * beyond).exp())
        value = line.value(-log_gain.mid(), self.clearance, self.nats)
        blur = line.size * log_gain.rad() * len(self.samples) * self.step
        return widened(value, level * (self.cut_off + blur))


class Inversion:
    """A law's density and CDF at any gain, from one line of its moments on each side of 0."""

    def __init__(self, gain: Distribution) -> None:
        self.gain = gain
        low, high = gain.strip
        if min(-low, high) < NARROWEST_STRIP:
            raise AccuracyError(
                "the law's tails are too heavy to find its density from its moments"
            )
        order = dyadic(min(high / 3, 0.25) if high > -low else max(low / 3, -0.25))
        with working_precision(gain.bits):
            once, twice = (gain.moment(n * order).log() for n in (1, 2))
            self.centre = float((4 * once - twice) / (2 * order))
            self.deviation = math.sqrt(abs(float((twice - 2 * once) / order**2)))
        if not self.deviation > 0:
            raise AccuracyError("the law is too narrow to find its density from its moments")
        self._spectra: dict[bool, Spectrum] = {}

    def spectrum(self, on_the_right: bool) -> Spectrum:
        if on_the_right not in self._spectra:
            order = abs(self.gain.setting.orders[on_the_right])
            edge = abs(self.gain.strip[on_the_right])
            room = max(3 / self.deviation, min(2, 6 / self.deviation))
            order = min(order, edge - min(edge / 8, NARROWEST_STRIP))
            room = min(room, edge - order, _WIDEST_ON_THE_RIGHT if on_the_right else room)
            c = (order + room / 2) * (1 if on_the_right else -1)
            with working_precision(self.gain.bits):
                self._spectra[on_the_right] = Spectrum(self.gain, c, room / 2, self.deviation)
        return self._spectra[on_the_right]

    def _place(self, t: RealNumber) -> tuple[arb, Spectrum]:
        log_gain = ball(t).log()
        return log_gain, self.spectrum(float(log_gain) > self.centre + self.deviation)

    def density(self, t: RealNumber) -> arb:
        with working_precision(self.gain.bits):
            log_gain, spectrum = self._place(t)
            return spectrum.value(spectrum.density, log_gain, self.centre) / t

    def probabilities(self, t: RealNumber) -> tuple[arb, arb]:
        """The CDF and the tail at t, of which the smaller keeps its relative accuracy."""
        with working_precision(self.gain.bits):
            log_gain, spectrum = self._place(t)
            smaller = spectrum.value(spectrum.probability, log_gain, self.centre)
            return (1 - smaller, smaller) if spectrum.c > 0 else (smaller, 1 - smaller)
