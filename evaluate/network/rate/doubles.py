"""The rate in doubles, for a whole curve at once.

With x = z·v^(1/δ_t), a tier's rate is ∫ W(x) exp(-x/SNR_t) dx/x. W does not depend on the SNR, and
is a sum of positive terms. Both integrands are analytic within π/2 of the real axis in ln z and
ln x, so one step serves every α, and the trapezoid rule errs by about exp(-π²/step).
"""

import math

import numpy as np

from fadeform.evaluate.balls.precision import working_precision
from fadeform.evaluate.doubles.moments import Array, Estimate, Unsuited
from fadeform.evaluate.network.downlinks import Downlink
from fadeform.evaluate.network.laplace.double_distance import (
    Sizes,
    distance_sums,
    exponent_rates,
    weights_and_shifts,
)
from fadeform.evaluate.network.laplace.double_transforms import Grid, TransformStore
from fadeform.evaluate.network.laplace.moment_lines import EPSILON, NATS

# The step, and whether w gets a second line. At 0.25 the rule errs by e^-39, just below rounding.
ATTEMPTS = ((0.25, False), (0.25, True), (0.1875, True))
_CHUNK = 512  # SNR points at a time, which bounds the memory
_MOST_CELLS = 2e7  # as α near 2 with a heavy tail would need; Arb is then as quick
_SAME = 12 * EPSILON  # rates this close differ by the rounding of Z alone
_SMALLEST = 1e-290  # below it, the terms of the sum are subnormal
_WIDEST = 650.0  # exp() of the lattice must not overflow


class Doubles:
    """The rate's engine in doubles, on lattices of this step."""

    def __init__(self, step: float, near_zero: bool) -> None:
        self.step, self.near_zero, self.transforms = step, near_zero, TransformStore(step)

    def tier_value(self, link: Downlink, log_snr: Array, common: float) -> Estimate:
        """R_t and an estimate of its error, at each ln SNR_t."""
        sizes = weights_and_shifts(link, common)
        with np.errstate(over="ignore", under="ignore"):
            grid = self._lattice(link, sizes, float(log_snr.min()))
            points, kernel = self._kernel(link, grid, sizes, log_snr)
            sums = np.empty((len(log_snr), kernel.shape[1]))
            for start in range(0, len(log_snr), _CHUNK):
                gaps = points - log_snr[start : start + _CHUNK, None]
                sums[start : start + _CHUNK] = np.exp(-np.exp(np.minimum(gaps, 6.5))) @ kernel
        rate, coarse, rounding, ends = sums.T
        if not (np.isfinite(sums).all() and (rate > _SMALLEST).all()):
            raise Unsuited
        # Halving the step squares the error of the rule.
        return rate, rounding + ends + 20 * (rate - coarse) ** 2 / rate + 30 * EPSILON * rate

    def _lattice(self, link: Downlink, sizes: Sizes, lowest: float) -> Grid:
        """The ln z up to where 1/Z has fallen away, and down to where 1 - M has."""
        serving, delta = self.transforms[link.serving, link.delta], float(link.delta)
        order = float(serving.order)
        # ln z at which 1 - M reaches about 1, at the latest.
        full = -math.log(serving.moment(serving.reach)) / float(serving.reach)
        each = ((self.transforms[q.interfering, q.delta], shift) for q, _, shift in sizes)
        knees = [-math.log(t.slope) / t.delta - shift for t, shift in each]
        slowest = min(float(q.delta) for q in link.tiers)
        spread = max(0.0, math.log(serving.moment(serving.order)) / order + full)
        bands = max(float(q.reuse) for q in link.tiers)
        top = max(full + spread, *knees) + (NATS - 3 + math.log(bands)) / slowest
        reach = min(-math.log(w) / float(q.delta) for q, w, _ in sizes)
        noisy = lowest - reach  # below this ln z, noise stops mattering
        bottom = min(full - spread, *knees, noisy) - (NATS - 3) / order
        if not all(end * max(delta, 0.5) <= _WIDEST for end in (top, -bottom)):  # NaN too
            raise Unsuited
        first = 2 * math.floor(bottom / self.step / 2)
        return Grid(self.step, first, math.ceil(top / self.step) - first + 1)

    def _kernel(
        self, link: Downlink, grid: Grid, sizes: Sizes, log_snr: Array
    ) -> tuple[Array, Array]:
        """ln x, and columns for W, W by the doubled step, its rounding error, and its cut ends."""
        serving, delta = self.transforms[link.serving, link.delta], float(link.delta)
        height, height_error = serving.weight(link.metric, grid, self.near_zero)
        rates, worst = exponent_rates(sizes, self.transforms.functional_on(grid))
        rates = {d: rate * np.exp(-d * grid.points) for d, rate in rates.items()}
        with working_precision(64):
            front = float(link.front) * delta * self.step**2
        measure = front * np.exp(-delta * grid.points)
        density = height * measure
        coarse = np.where(np.arange(grid.size) % 2, 0, 2 * density)
        ends, decays = np.zeros(grid.size), np.array([float(serving.order), min(rates)])
        ends[[0, -1]] = np.abs(density[[0, -1]]) / (self.step * decays)
        rounding = height_error * measure + np.abs(density) * worst * delta / min(rates)
        columns = np.stack([density, coarse, rounding, ends], axis=1)

        # ln x at which the exponent reaches 1 and NATS: for the typical z, and for the best.
        middle = int(np.argmax(np.abs(density) * np.exp(delta * _reach(rates, 1.0))))
        top = min(float(_reach(rates, NATS + 5).max()), log_snr.max() + 4.5)
        bottom = min(float(_reach(rates, 1.0)[middle]), log_snr.min(), top)
        mass = np.abs(density).sum() / np.abs(density[middle])
        bottom -= (NATS - 3 + math.log(mass)) / delta
        first = 2 * math.floor(bottom / self.step / 2)
        points = self.step * np.arange(first, math.ceil(top / self.step) + 1)
        if len(points) * grid.size > _MOST_CELLS:
            raise Unsuited
        table, columns = _merged(np.array(list(rates.values())), columns)
        sums = distance_sums(np.exp(np.outer(points, list(rates))), table, columns)
        kernel = np.exp(delta * points)[:, None] * sums
        kernel[:, 1] *= np.where(np.arange(len(points)) % 2, 0, 2)
        kernel[0, 3] += kernel[0, 0] / (self.step * delta)
        return points, kernel


def _merged(rates: Array, columns: Array) -> tuple[Array, Array]:
    """The rates and columns with all far z as one, since Z is a power there and rates are fixed."""
    is_apart = (np.abs(rates / rates[:, -1:] - 1) > _SAME).any(axis=0)
    last = int(np.flatnonzero(is_apart).max(initial=-1)) + 1
    rest = columns[last:].sum(axis=0)
    rest[2] += 2 * _SAME * np.abs(columns[last:, 0]).sum()
    return rates[:, : last + 1], np.vstack([columns[:last], rest])


def _reach(rates: dict[float, Array], level: float) -> Array:
    """For each z, ln x at which the first of the terms rate·x^δ reaches `level`."""
    return np.min([np.log(level / rate) / delta for delta, rate in rates.items()], axis=0)
