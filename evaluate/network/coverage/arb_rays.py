"""A metric on a ray, in Arb: the steps of `double_rays`, with more bits and a lesser turn."""

import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from flint import acb, arb, ctx

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.integrals.line import Line, fourier_sums, lattice_length, step_for
from fadeform.evaluate.balls.precision import dyadic, log_size, widened, working_precision
from fadeform.evaluate.doubles.moments import Array
from fadeform.evaluate.network.coverage.ray_plan import Span, span_of, strip_in_shadowing, turn_for
from fadeform.evaluate.network.downlinks import Downlink, arb_of
from fadeform.evaluate.network.laplace import correlation
from fadeform.evaluate.network.laplace.arb_distance import GUARD_BITS, over_distance
from fadeform.evaluate.network.laplace.arb_transforms import (
    Transforms,
    geometric,
    rows_on_the_lattice,
)

_PROBES = 48  # of the moments' size along the line, which changes slowly
_GROWTH = 2.0  # of the height, from one attempt to the next
_HIGHEST = 24  # times the nats
_SNRS_AT_ONCE = 16  # each holds a whole lattice of balls
_LN2 = math.log(2)

Point = tuple[int, arb]  # the index of an SNR, and ln θ


class _RayLaplace:
    """L at the points of a lattice on a ray: an array for each SNR."""

    def __init__(self, step: arb, indices: range, angle: float) -> None:
        self.indices, self.bits = indices, ctx.prec - GUARD_BITS
        self.transforms = cache(partial(Transforms, step=step, bits=self.bits, angle=angle))
        turn = acb(0, angle).exp() if angle else 1
        self.points = [turn * z for z in geometric(arb(1), step, indices, arb(0), arb(1))]

    def tier_value(
        self, link: Downlink, log_snrs: Sequence[arb | None], common: arb
    ) -> list[Array]:
        powers, rows = rows_on_the_lattice(link, self.transforms, self.indices, common)
        inner = partial(over_distance, powers, rows, self.points, link)
        return [np.array(inner(snr, self.bits, False), object) * link.front for snr in log_snrs]


def tier_values(link: Downlink, log_snrs: list[arb | None], points: Sequence[Point]) -> list[arb]:
    """The tier's part of the metric at each point. The radii hold estimates of the errors."""
    found: dict[int, arb] = {}
    for start in range(0, len(log_snrs), _SNRS_AT_ONCE):
        # The turn would magnify a radius, but not the true effect of rounding the SNR.
        snrs = [snr if snr is None else snr.mid() for snr in log_snrs[start:][:_SNRS_AT_ONCE]]
        curves = _Curves(link, snrs)
        for n, (row, u) in enumerate(points):
            if 0 <= row - start < len(snrs):
                found[n] = curves.at(row - start, u)
    return [found[n] for n in range(len(points))]


class _Curves:
    """The metric's Mellin-Barnes integral for each SNR, taken as far up as its terms matter."""

    def __init__(self, link: Downlink, log_snrs: list[arb | None]) -> None:
        self.link, self.log_snrs = link, log_snrs
        self.nats = nats = (ctx.prec - GUARD_BITS) * _LN2
        reach = min(link.serving.tail_order(link.delta), link.delta)
        self.line = dyadic(float(reach) / 2)
        self.clearance = 0.9999 * float(self.line)
        lowest = min((float(snr) for snr in log_snrs if snr is not None), default=math.inf)
        self.span: Span = span_of(link, lowest)
        height, before = self._first_height(), 0.0
        while True:
            self.lines, self.cut_offs = self._up_to(height)
            pairs = zip(self.lines, self.cut_offs, strict=True)
            gained = min(log_size(line.size) - log_size(cut) for line, cut in pairs)
            height *= _GROWTH
            # If both links' laws have kinks, the terms fall as a power and never get there.
            is_slow = gained < 1.35 * before and gained < nats - 3 * (gained - before)
            if gained > nats - 4 or (before and is_slow) or height > _HIGHEST * nats:
                break
            before = gained

    def _first_height(self) -> float:
        for factor in (0.9, 2, 5) if self.link.serving.is_smooth else ():
            if self._envelope(factor * self.nats)[2]:
                return factor * self.nats
        return 1.5 * self.nats

    def _envelope(self, height: float) -> tuple[Array, Array, bool]:
        """Heights, ln of the most that |E[g^s]|/E[g^c] reaches from each, and if it vanishes."""
        heights = height / _PROBES * np.arange(_PROBES + 1)
        probes = self.link.serving.moments_along(self.line, arb(heights[1]), len(heights))
        levels = np.array([log_size(probe.abs_upper()) for probe in probes])
        if not (levels < math.inf).all():
            raise AccuracyError("the law's moments have no value far from the real axis")
        levels = np.maximum.accumulate(levels[::-1] - levels[0])[::-1]
        if not self.link.serving.is_smooth:
            return heights, np.maximum(levels, -np.log1p(heights)), False
        count = int(np.count_nonzero(levels > -self.nats)) + 1
        return heights[:count], levels[:count], count < 0.95 * _PROBES

    def _up_to(self, height: float) -> tuple[list[Line], list[arb]]:
        """The line up to this height for each SNR, and the size of what it leaves out."""
        link, c = self.link, arb(self.line)
        heights, levels, has_vanished = self._envelope(height)
        turn = turn_for(link, float(c), heights, levels, self.nats + 4, self.nats)
        period = (self.nats + 6) / self.clearance
        length, spacing = lattice_length(period / turn.step), step_for(period)
        size = min(length, int(heights[-1] / float(spacing)) + 1)
        moments = link.serving.moments_along(self.line, spacing, size)
        ceilings = np.interp(float(spacing) * np.arange(size), heights, levels)
        with working_precision(ctx.prec + turn.loss / _LN2 + 4):
            step = 2 * arb.pi() / (length * spacing)
            depth = self.nats + turn.loss + 4
            indices = self.span.indices(float(c), float(link.delta), float(step), depth)
            lattice_length(len(indices))  # refuses too many points
            points = [acb(c, k * spacing) for k in range(size)]
            angle, mellin = acb(0, turn.angle), link.metric.mellin
            factors = [mellin(s) * s.rgamma() * (angle * s).exp() for s in points]
            laplace = _RayLaplace(step, indices, turn.angle)
            strip = strip_in_shadowing(link, turn.angle)
            rows = correlation.in_arb(laplace, link, self.log_snrs, strip)
            lines, cut_offs = [], []
            for row in rows:
                transform = self._transformed(row, indices, step, length, points)
                terms = [f * value for f, value in zip(factors, transform, strict=True)]
                samples = [term * moment for term, moment in zip(terms, moments, strict=True)]
                lines.append(Line(samples, c, period))
                last = range(size - 1 if has_vanished else size // 2, size)
                left_out = sum(terms[k].abs_lower() * arb(ceilings[k]).exp() for k in last)
                cut_offs.append(left_out * abs(moments[0]) * (size / 8 if has_vanished else 1))
        return lines, cut_offs

    def _transformed(
        self, row: Array, indices: range, step: arb, length: int, points: list[acb]
    ) -> list[acb]:
        """∫ |z|^s L d ln|z|. Beyond the lattice L is a constant, or a power of z."""
        c, delta = points[0].real, arb_of(self.link.delta)
        samples = (row * np.array(geometric(c, step, indices, arb(0), step), object)).tolist()
        sums = fourier_sums(zip(indices, samples, strict=True), length)[: len(points)]
        error = sum(map(abs, samples), arb(0)) * arb(2) ** (GUARD_BITS + 3 - ctx.prec)
        for end, power, rate in ((0, arb(0), self.span.left), (-1, -delta, self.span.right)):
            way = -1 if end else 1
            for k, s in enumerate(points):
                phase = acb(0, s.imag * step * indices[end]).exp()
                sums[k] += samples[end] * phase / (way * (s + power) * step).expm1()
            inward = min(len(indices) - 1, math.ceil(1 / rate / float(step)))
            foreseen = samples[end] * (way * (c + power) * inward * step).exp()
            error += abs(samples[end + way * inward] - foreseen) / (step * (rate + abs(c + power)))
        return [widened(value, error) for value in sums]

    def at(self, row: int, log_threshold: arb) -> arb:
        line = self.lines[row]
        front = (-arb(self.line) * log_threshold).exp() * line.step / arb.pi()
        # A period further down the metric has levelled off, however small it is here.
        alias = (-arb(self.line) * line.period).exp()
        value = line.value(-log_threshold, self.clearance, self.nats)
        return widened(value, front * self.cut_offs[row] + alias)
