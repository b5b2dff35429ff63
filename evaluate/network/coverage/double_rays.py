"""A metric on a ray, in doubles. One FFT takes L to the s-plane, and one more gives every θ."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.fft import irfft, next_fast_len
from scipy.special import erfc, loggamma

from fadeform.evaluate.balls.precision import working_precision
from fadeform.evaluate.doubles.moments import Array, Unsuited
from fadeform.evaluate.doubles.stencils import fourier_sums, interpolated
from fadeform.evaluate.network.coverage.ray_plan import Span, span_of, strip_in_shadowing, turn_for
from fadeform.evaluate.network.downlinks import Downlink, Gain
from fadeform.evaluate.network.laplace import correlation
from fadeform.evaluate.network.laplace.double_distance import RayLaplace
from fadeform.evaluate.network.laplace.double_transforms import Grid
from fadeform.evaluate.network.laplace.moment_lines import (
    ARB_BITS,
    EPSILON,
    NATS,
    envelope,
    moments_on_a_line,
)

_HEIGHTS = (72, 180, 520, 2000, 8000)  # up the s-plane, for a serving law whose moments persist
_LINES = (0.5, 0.85, 0.15)  # as shares of the strip: for middling, high and low thresholds
_MOST_LOSS = 1.0  # nats by which the ray may magnify errors; doubles have no more to spare
_LONGEST, _CELLS_AT_ONCE = 1 << 22, 1 << 20  # points, which bound the memory
_WINDOWS = (1.0, 0.8, 0.62)  # the shares of the line over which it is faded out, to be compared


def tier_values(
    link: Downlink,
    log_snr: Array,
    log_threshold: Array,
    allowed: Callable[[Array], Array],
    skips_kinks: bool = False,
) -> tuple[Array, Array, Array]:
    """The tier's part of the metric at each point, its error, and whether kinks cause that.

    `allowed` gives the error that will do for a value. `skips_kinks` leaves them unsettled.
    """
    values, noise, cut = np.zeros((3, len(log_snr)))
    noise += math.inf
    with working_precision(ARB_BITS):
        span = span_of(link, float(log_snr.min()))
    reach = float(min(link.serving.tail_order(link.delta), link.delta))
    for height in _HEIGHTS[2:3] if skips_kinks else _heights(link.serving, reach / 2):
        for share in _LINES:
            is_open = noise + cut > allowed(values)
            if share != _LINES[0]:
                is_high = log_threshold > np.minimum(-span.high, log_snr) if share > 0.5 else True
                is_open &= (cut < allowed(values) / 2) & is_high
            if not is_open.any():
                continue
            try:
                with np.errstate(all="ignore"):
                    line = _MetricLine(link, span, share * reach, reach, height)
                    found = line.at(log_snr[is_open], log_threshold[is_open])
            except Unsuited:
                return values, noise + cut, cut > noise
            is_better = found[1] + found[2] < (noise + cut)[is_open]
            for kept, new in zip((values, noise, cut), found, strict=True):
                kept[np.flatnonzero(is_open)[is_better]] = new[is_better]
        if not (cut > np.maximum(noise, allowed(values) - noise)).any():
            break
    return values, noise + cut, cut > noise


def _heights(gain: Gain, c: float) -> Iterator[float]:
    for height in (36, *_HEIGHTS[:3]) if gain.is_smooth else ():
        if envelope(gain, c, height)[2]:
            yield height
            return
    yield from _HEIGHTS


class _MetricLine:
    """The metric's Mellin-Barnes integral on Re s = c."""

    def __init__(self, link: Downlink, span: Span, c: float, reach: float, height: float) -> None:
        self.link, self.span = link, span
        self.c = c = round(c * 2**30) / 2**30
        self.clearance = min(c, reach - c)
        heights, sizes, self.has_vanished = envelope(link.serving, c, height)
        turn = turn_for(link, c, heights, np.log(sizes), NATS - 2, _MOST_LOSS)
        self.length = next_fast_len(math.ceil((NATS + 2) / self.clearance / turn.step))
        indices = span.indices(c, float(link.delta), turn.step, NATS - 2)
        overflows = max(-indices[0], indices[-1]) * turn.step > 650
        if overflows or max(self.length, len(indices)) > _LONGEST:
            raise Unsuited
        self.laplace = RayLaplace(Grid(turn.step, indices[0], len(indices)), turn.angle)
        self.spacing = 2 * math.pi / (self.length * turn.step)
        size = min(self.length, int(heights[-1] / self.spacing) + 1)
        self.points = c + 1j * self.spacing * np.arange(size)
        moments, errors = moments_on_a_line(link.serving, c, self.spacing, size, 0.0)
        logarithm = loggamma(self.points)
        factors = link.metric.mellin(self.points) * np.exp(
            1j * turn.angle * self.points - logarithm
        )
        self.weights = factors * moments
        self.weight_errors = EPSILON * (np.abs(factors) * errors + np.abs(self.weights * logarithm))
        levels = np.interp(self.points.imag, heights, np.log(sizes))
        self.ceiling = np.abs(factors * moments[0]) * np.exp(levels)
        self.fine = 2 * next_fast_len(math.ceil(5.5 * size), real=True)

    def at(self, log_snr: Array, log_threshold: Array) -> Array:
        """Rows for the values, their errors from rounding, and those from cutting the line off."""
        snrs, rows = np.unique(log_snr, return_inverse=True)
        order, found = np.argsort(rows, kind="stable"), np.empty((3, len(rows)))
        at_once = max(1, _CELLS_AT_ONCE // max(self.fine, self.laplace.grid.size))
        starts = range(0, len(snrs), at_once)
        blocks = np.split(order, np.searchsorted(rows[order], starts[1:]))
        for start, at in zip(starts, blocks, strict=True):
            block = snrs[start : start + at_once]
            found[:, at] = self._rows(block, rows[at] - start, log_threshold[at])
        found *= self.spacing / math.pi * np.exp(-self.c * log_threshold)
        # A period further down the metric has levelled off, however small it is here.
        found[1] += math.exp(-self.c * 2 * math.pi / self.spacing)
        return found

    def _rows(self, snrs: Array, rows: Array, log_threshold: Array) -> Array:
        strip = strip_in_shadowing(self.link, self.laplace.angle)
        laplace = correlation.in_doubles(self.laplace, self.link, snrs, strip)
        transform, worst, floor = self._transformed(*laplace)
        terms, magnitudes = transform * self.weights, np.abs(transform)
        noise = worst * self.ceiling.max() * (2 * math.pi / self.spacing)
        noise += 2 * np.linalg.norm(magnitudes * self.weight_errors, axis=1)
        noise += 2 * EPSILON * np.abs(terms).sum(axis=1)
        places = -log_threshold * (self.spacing * self.fine / (2 * math.pi))
        curves = self._inverse_fft(terms)
        values = interpolated(curves, places, rows)
        # What a rule of twice the step would fold in; halving the step gains this factor.
        opposite = np.abs(curves[rows, (places.astype(int) + self.fine // 2) % self.fine])
        aliases = opposite * math.exp(4 - self.clearance * math.pi / self.spacing)
        cut = np.zeros(len(rows))
        if not self.has_vanished:
            half = len(self.points) // 2
            left_over = np.maximum(magnitudes[:, half:] - floor[:, None], 0) @ self.ceiling[half:]
            cut = left_over[rows]
            if (cut > noise[rows]).any():
                tapered, doubt = self._tapered(terms, rows, places)
                values, cut = np.where(doubt < cut, tapered, values), np.minimum(doubt, cut)
        rounding = 3 * EPSILON * np.abs(values * self.c * log_threshold)
        return np.array([values, noise[rows] + aliases + rounding, cut])

    def _transformed(self, samples: Array, errors: Array) -> tuple[Array, Array, Array]:
        """By row: ∫ |z|^s L d ln|z|, the worst error of |z|^c L, and the noise in the first."""
        grid, delta = self.laplace.grid, float(self.link.delta)
        growth, indices = np.exp(self.c * grid.points), np.arange(len(self.points))
        samples, errors = samples * growth, errors * growth
        total = fourier_sums(samples, grid.first, self.length)[:, : len(indices)]
        worst = errors.max(axis=1)
        # Beyond the grid L is a constant, or a power of z, and the samples sum as geometric series.
        for end, power, rate in ((0, 0.0, self.span.left), (-1, -delta, self.span.right)):
            index, way = (grid.first + grid.size - 1, -1) if end else (grid.first, 1)
            phases = np.exp(2j * math.pi / self.length * (indices * index % self.length))
            beyond = phases / np.expm1(way * (self.points + power) * grid.step)
            total += samples[:, [end]] * beyond
            inward = min(grid.size - 1, math.ceil(1 / rate / grid.step))
            foreseen = samples[:, end] * math.exp(way * (self.c + power) * inward * grid.step)
            worst += np.abs(samples[:, end + way * inward] - foreseen) / 2
        floor = 3 * grid.step * np.linalg.norm(errors + 2 * EPSILON * np.abs(samples), axis=1)
        return total * grid.step, worst, floor

    def _inverse_fft(self, terms: Array) -> Array:
        return np.asarray(irfft(terms, self.fine, norm="forward") / 2)

    def _tapered(self, terms: Array, rows: Array, places: Array) -> tuple[Array, Array]:
        """The values and their errors from a line that is faded out, which is quick but near kinks.

        There the error falls as a power of the height, and so is less than the change.
        """
        heights = np.linspace(0, 1, len(self.points))
        windows = (erfc(12 * (heights / end - 0.5)) / 2 for end in _WINDOWS)
        curves = (self._inverse_fft(terms * window) for window in windows)
        found = np.array([interpolated(curve, places, rows) for curve in curves])
        return found[0], 2 * np.abs(found[1:] - found[0]).max(axis=0)
