"""The integral over the serving distance, ∫ exp(-Σ a_q v^(p_q)) dv, in doubles.

The rates a_q may be complex. `distance_sums` is the trapezoid rule, on the caller's nodes.
"""

import math
from collections.abc import Callable

import numpy as np

from fadeform.evaluate.balls.precision import working_precision
from fadeform.evaluate.doubles.moments import Array, Estimate, Unsuited
from fadeform.evaluate.network.downlinks import Downlink, ReducedTier
from fadeform.evaluate.network.laplace.double_transforms import Grid, TransformStore
from fadeform.evaluate.network.laplace.moment_lines import EPSILON, NATS

_CELLS_AT_ONCE = 1 << 15  # so that a block stays in the processor's cache
_FEW_SNRS = 5  # for more, one lattice that all of them share is quicker
_MOST_CELLS = 3e8  # exponentials: several seconds

Sizes = list[tuple[ReducedTier, float, float]]  # each tier, its weight, and the shift of its Z
Rates = dict[float, Array]  # for each δ_q, the factor on v^(δ_q/δ_t) at each z


def weights_and_shifts(link: Downlink, common: float) -> Sizes:
    """Each interfering tier with its weight and its shift, as doubles."""
    with working_precision(64):
        return [(q, float(link.weight_of(q)), float(link.shift_of(q, common))) for q in link.tiers]


def exponent_rates(
    sizes: Sizes, functional: Callable[[ReducedTier, float], Estimate]
) -> tuple[Rates, Array]:
    """The rates at each z, and the largest relative error among them.

    `functional` gives a tier's Z and its error, at arguments moved by the tier's shift.
    """
    rates: Rates = {}
    worst = np.zeros(1)
    for q, weight, shift in sizes:
        (values, error), delta, bands = functional(q, shift), float(q.delta), float(q.reuse)
        thinned = values if bands == 1 else bands - 1 + values
        rates[delta] = weight / bands * thinned + rates.get(delta, 0)
        worst = np.maximum(worst, error / np.abs(thinned))
    return rates, worst


class RayLaplace:
    """L on a ray: a row for each SNR, and a column for each point of the grid.

    The distance has arg v = -δφ/2, which splits the ray's angle φ evenly between the small and the
    large terms of the exponent.
    """

    def __init__(self, grid: Grid, angle: float) -> None:
        self.grid, self.angle = grid, angle
        self.transforms = TransformStore(grid.step, angle)

    def tier_value(self, link: Downlink, log_snr: Array, common: float) -> Estimate:
        sizes = weights_and_shifts(link, common)
        rates, worst = exponent_rates(sizes, self.transforms.functional_on(self.grid))
        delta = float(link.delta)
        if len(rates) == 1 and np.isinf(log_snr).all():
            found = np.tile(1 / rates[delta], (len(log_snr), 1))
        else:
            half = np.exp(-0.5j * self.angle) if self.angle else 1.0
            turned = {d: rate * half**d for d, rate in rates.items()}
            over = self._one_by_one if len(log_snr) <= _FEW_SNRS else self._together
            found = over(turned, delta, log_snr, 1 / half) * half**delta
        with working_precision(64):
            found *= float(link.front)
        return found, np.abs(found) * (worst * delta / min(rates) + 4 * EPSILON)

    def _one_by_one(self, rates: Rates, delta: float, log_snr: Array, turn: complex) -> Array:
        noises = (None if snr == math.inf else self.grid.points - snr for snr in log_snr.tolist())
        return np.array([over_distance(rates, delta, noise, turn) for noise in noises])

    def _together(self, rates: Rates, delta: float, log_snr: Array, turn: complex) -> Array:
        """The integrals on one lattice in x = z·v^(1/δ), where the noise does not depend on z."""
        u = self.grid.points
        margins = {d: _margin(rate) for d, rate in rates.items()}
        strip = min(_margin(np.full(1, turn)), *(margin / d for d, margin in margins.items()))
        step = 2 * math.pi * strip / (NATS + 1)
        knees = {d: u - np.log(np.abs(rate)) / d for d, rate in rates.items()}
        ends = [knees[d] + math.log((NATS + 4 / d) / math.sin(m)) / d for d, m in margins.items()]
        top = min(np.min(ends, axis=0).max(), log_snr.max() + 4.5)
        bottom = min(np.min([*knees.values()]), log_snr.min()) - (NATS - 2) / delta
        if max(top, -bottom, u[-1], -u[0]) * max(rates) > 340:
            raise Unsuited
        x = step * np.arange(math.floor(bottom / step), math.ceil(top / step) + 1)
        noise = np.exp(-turn * np.exp(np.minimum(x[:, None] - log_snr, 5.5)))
        scaled = np.stack([rate * np.exp(-d * u) for d, rate in rates.items()], axis=1)
        weights = (delta * step * np.exp(delta * x))[:, None] * noise
        sums = distance_sums(scaled, np.exp(np.outer(list(rates), x)), weights)
        return np.asarray(sums.T * np.exp(-delta * u))


def over_distance(rates: Rates, delta: float, log_noise: Array | None, turn: complex) -> Array:
    """The integral at each z for one SNR, with v scaled for each z and ln v = t - exp(-t-1)."""
    terms = {d / delta: (np.log(np.abs(rate)), rate / np.abs(rate)) for d, rate in rates.items()}
    if log_noise is not None:
        terms[1 / delta] = log_noise, np.full(1, turn)
    margins = {p: _margin(phase) for p, (_, phase) in terms.items()}
    step = 1.7 * math.pi * min(margin / p for p, margin in margins.items()) / NATS
    right = max(math.log((NATS + 4 / p) / math.sin(margin)) / p for p, margin in margins.items())
    t = step * np.arange(math.floor(-4.7 / step), math.ceil(right / step) + 2)
    u = t - np.exp(-t - 1)
    centres = np.min([-size / p for p, (size, _) in terms.items()], axis=0)
    scaled = [phase * np.exp(size + p * centres) for p, (size, phase) in terms.items()]
    weights = (step * (1 + np.exp(-t - 1)) * np.exp(u))[:, None]
    sums = distance_sums(np.stack(scaled, axis=1), np.exp(np.outer(list(terms), u)), weights)
    return sums[:, 0] * np.exp(centres)


def _margin(rate: Array) -> float:
    """The angle by which these all stay clear of the imaginary axis."""
    margin = math.pi / 2 - float(np.abs(np.angle(rate)).max())
    if not margin > 0.05:
        raise Unsuited
    return margin


def distance_sums(rates: Array, powers: Array, weights: Array) -> Array:
    """The matrix product exp(-rates·powers)·weights, in blocks of rows."""
    if len(rates) * len(weights) > _MOST_CELLS:
        raise Unsuited
    blocks, rows = [], max(1, _CELLS_AT_ONCE // len(weights))
    for start in range(0, len(rates), rows):
        exponent = -rates[start : start + rows] @ powers
        if np.iscomplexobj(exponent):
            kept = exponent.real > -2 * NATS
            blocks.append(np.exp(exponent, out=np.zeros_like(exponent), where=kept) @ weights)
        else:
            np.maximum(exponent, -200.0, out=exponent)
            blocks.append(np.exp(exponent, out=exponent) @ weights)
    return np.concatenate(blocks)
