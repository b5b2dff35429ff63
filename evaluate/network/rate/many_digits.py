"""The rate in Arb: the trapezoid rule in ln z, with 1 - M and Z from one DFT each."""

import math
from collections.abc import Sequence

from flint import arb, ctx
from sympy import Expr, S

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.precision import real_part, widened
from fadeform.evaluate.network.laplace.arb_distance import distance_integrals
from fadeform.evaluate.network.laplace.arb_transforms import LONGEST, Transforms, geometric
from fadeform.evaluate.network.layers import Gain, Layer, real

GUARD_BITS = 28  # working precision beyond the bits that the rules aim for


def exponent_rows(
    layers: list[Layer], own: Layer, functionals: Sequence[Sequence[arb]]
) -> tuple[list[Expr], list[list[arb]]]:
    """The distinct powers of v in the exponent, the serving tier's first, and each one's rates."""
    columns: dict[Expr, list[arb]] = {S.One: [arb(0)] * len(functionals[0])}
    for layer, values in zip(layers, functionals, strict=True):
        weight = layer.weight_against(own) / real(layer.reuse)
        idle, power = real(layer.reuse - 1), layer.delta / own.delta
        before = columns.get(power, [arb(0)] * len(values))
        columns[power] = [b + weight * (idle + z) for b, z in zip(before, values, strict=True)]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def over_distance(
    powers: list[Expr],
    rows: list[list[arb]],
    points: Sequence[arb],
    own: Layer,
    log_snr: arb | None,
    bits: int,
    first_order: bool,
) -> list[arb]:
    """The inner integral at each z in `points`; with `first_order`, its term in 1/SNR, negated."""
    if log_snr is None:
        return distance_integrals(rows, powers, bits)
    noise = (-log_snr).exp()
    if first_order:
        integrals = distance_integrals(rows, powers, bits, 1 / own.delta)
        return [value * z * noise for value, z in zip(integrals, points, strict=True)]
    noisy = [[*row, z * noise] for row, z in zip(rows, points, strict=True)]
    return distance_integrals(noisy, [*powers, 1 / own.delta], bits)


class ManyDigits:
    """Works at the present precision, and keeps each law's line samples."""

    def __init__(self, first_order: bool = False) -> None:
        self.first_order = first_order
        self.bits = ctx.prec - GUARD_BITS
        self.nats = self.bits * math.log(2)
        self.step = arb(math.pi**2 / (self.nats + 2))
        self._transforms: dict[tuple[Gain, Expr], Transforms] = {}

    def transforms(self, gain: Gain, delta: Expr) -> Transforms:
        if (gain, delta) not in self._transforms:
            self._transforms[gain, delta] = Transforms(gain, delta, self.step, self.bits)
        return self._transforms[gain, delta]

    def tier_value(
        self, layers: list[Layer], own: Layer, log_snrs: Sequence[arb | None], common: arb
    ) -> list[arb]:
        """R_t at each ln SNR_t; None is no noise. The radii hold estimates of the rules' errors."""
        serving, interfering = (
            self.transforms(g, own.delta) for g in (own.serving, own.interfering)
        )
        order, delta, h = float(serving.order), float(own.delta), float(self.step)
        tail_moment, zero = serving.moment(serving.order), arb(0)
        knee = -float(interfering.slope.log()) / delta - float(own.shift_against(own, common))
        top = knee + (self.nats + math.log(float(own.reuse))) / delta
        bottom = -(self.nats + float(tail_moment.log())) / order
        if not abs(top) + abs(knee) + abs(bottom) < LONGEST * h:  # NaN too
            raise AccuracyError("this law's moments are too extreme for the rate's lattice")
        indices = range(math.floor(min(bottom, knee) / h), math.ceil(max(top, bottom + 1) / h) + 1)
        functionals = [
            self.transforms(q.interfering, q.delta).functional(
                indices, q.shift_against(own, common)
            )
            for q in layers
        ]
        powers, rows = exponent_rows(layers, own, functionals)
        weights = serving.weight(own.metric, indices)
        points = geometric(arb(1), self.step, indices, zero, arb(1))
        growth = geometric(
            real(serving.reach), self.step, indices, zero, serving.moment(serving.reach)
        )
        front = own.front * self.step
        rates = []
        for log_snr in log_snrs:
            inner = over_distance(powers, rows, points, own, log_snr, self.bits, self.first_order)
            terms = [a * b for a, b in zip(weights, inner, strict=True)]
            even, odd = sum(terms[::2], zero), sum(terms[1::2], zero)
            aliasing = sum((i * (1 + g) for i, g in zip(inner, growth, strict=True)), zero)
            ends = (
                terms[-1] / delta
                + inner[0] * tail_moment * points[0] ** real(serving.order) / order
            )
            error = 2 * aliasing * arb(2) ** -self.bits + 2 * abs(ends) / self.step
            # Halving the step squares the error of the rule.
            error += 20 * (even - odd).abs_upper() ** 2 / abs(even + odd).mid()
            rates.append(front * widened(real_part(even + odd), error))
        return rates


def association(layers: list[Layer], own: Layer) -> arb:
    powers, rows = exponent_rows(layers, own, [[arb(1)]] * len(layers))
    return arb.pi() * real(own.density) * distance_integrals(rows, powers, ctx.prec - 12)[0]
