"""The rate in Arb: the trapezoid rule in ln z, with 1 - M and Z from one FFT each."""

import math
from collections.abc import Sequence
from functools import cache, partial

from flint import arb, ctx

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.integrals.line import LONGEST
from fadeform.evaluate.balls.precision import widened
from fadeform.evaluate.network.downlinks import Downlink, arb_of
from fadeform.evaluate.network.laplace.arb_distance import GUARD_BITS, over_distance
from fadeform.evaluate.network.laplace.arb_transforms import (
    Transforms,
    geometric,
    rows_on_the_lattice,
)


class ManyDigits:
    """The rate's engine at the working precision. It keeps each law's samples on its line."""

    def __init__(self, first_order: bool = False) -> None:
        self.first_order = first_order
        self.bits = ctx.prec - GUARD_BITS
        self.nats = self.bits * math.log(2)
        self.step = arb(math.pi**2 / (self.nats + 2))
        self.transforms = cache(partial(Transforms, step=self.step, bits=self.bits))

    def tier_value(self, link: Downlink, log_snrs: Sequence[arb | None], common: arb) -> list[arb]:
        """R_t at each ln SNR_t; None is no noise. The radii hold estimates of the rules' errors."""
        serving = self.transforms(link.serving, link.delta)
        interfering = self.transforms(link.interfering, link.delta)
        order, delta, h = float(serving.order), float(link.delta), float(self.step)
        tail_moment, zero = link.serving.moment(serving.order), arb(0)
        knee = -float(interfering.slope.log()) / delta - float(link.shift_of(link, common))
        top = knee + (self.nats + math.log(float(link.reuse))) / delta
        bottom = -(self.nats + float(tail_moment.log())) / order
        if not abs(top) + abs(knee) + abs(bottom) < LONGEST * h:  # NaN too
            raise AccuracyError("this law's moments are too extreme for the rate's lattice")
        indices = range(math.floor(min(bottom, knee) / h), math.ceil(max(top, bottom + 1) / h) + 1)
        powers, rows = rows_on_the_lattice(link, self.transforms, indices, common)
        weights = serving.weight(link.metric, indices)
        points = geometric(arb(1), self.step, indices, zero, arb(1))
        moment = link.serving.moment(serving.reach)
        growth = geometric(arb_of(serving.reach), self.step, indices, zero, moment)
        front = link.front * self.step
        rates = []
        for log_snr in log_snrs:
            inner = over_distance(powers, rows, points, link, log_snr, self.bits, self.first_order)
            terms = [a * b.real for a, b in zip(weights, inner, strict=True)]
            even, odd = sum(terms[::2], zero), sum(terms[1::2], zero)
            aliasing = sum((i.real * (1 + g) for i, g in zip(inner, growth, strict=True)), zero)
            ends = terms[-1] / delta
            ends += inner[0].real * tail_moment * points[0] ** arb_of(serving.order) / order
            error = 2 * aliasing * arb(2) ** -self.bits + 2 * abs(ends) / self.step
            # Halving the step squares the error of the rule.
            error += 20 * (even - odd).abs_upper() ** 2 / abs(even + odd).mid()
            rates.append(front * widened(even + odd, error))
        return rates
