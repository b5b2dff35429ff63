"""L_t on a ray, in doubles.

The integral over the serving distance is taken with arg v = -δφ/2, which splits the ray's angle
evenly between the small and the large terms of its exponent.
"""

import math
from collections import defaultdict

import numpy as np
from sympy import Expr

from fadeform.evaluate.balls.precision import working_precision
from fadeform.evaluate.doubles.moments import Array, Sampled, Unsuited
from fadeform.evaluate.network.laplace.double_transforms import Grid, Transforms
from fadeform.evaluate.network.laplace.moment_lines import EPSILON, NATS
from fadeform.evaluate.network.layers import Gain, Layer

_CELLS_AT_ONCE = 1 << 15
_FEW_SNRS = 5
_MOST_CELLS = 3e8

Rates = dict[float, Array]  # for each δ_q, the factor on v^(δ_q/δ_t) at each z


class Laplace:
    """Gives a row for each SNR, and a column for each point of the grid."""

    def __init__(self, grid: Grid, angle: float) -> None:
        self.grid, self.angle = grid, angle
        self._transforms: dict[tuple[Gain, Expr], Transforms] = {}

    def tier_value(self, layers: list[Layer], own: Layer, log_snr: Array, common: float) -> Sampled:
        rates, worst = self._rates(layers, own, common)
        delta = float(own.delta)
        if len(rates) == 1 and np.isinf(log_snr).all():
            found = np.tile(1 / rates[delta], (len(log_snr), 1))
        else:
            half = np.exp(-0.5j * self.angle) if self.angle else 1.0
            turned = {d: rate * half**d for d, rate in rates.items()}
            over = self._one_by_one if len(log_snr) <= _FEW_SNRS else self._together
            found = over(turned, delta, log_snr, 1 / half) * half**delta
        with working_precision(64):
            found *= float(own.front)
        return found, np.abs(found) * (worst * delta / min(rates) + 4 * EPSILON)

    def _rates(self, layers: list[Layer], own: Layer, common: float) -> tuple[Rates, Array]:
        """With the largest relative error among them."""
        rates: Rates = defaultdict(lambda: np.zeros(1))
        worst = np.zeros(1)
        for q in layers:
            if (key := (q.interfering, q.delta)) not in self._transforms:
                self._transforms[key] = Transforms(*key, self.grid.step, self.angle)
            with working_precision(64):
                weight, shift = float(q.weight_against(own)), float(q.shift_against(own, common))
            functional, error = self._transforms[key].functional(self.grid, shift)
            bands = float(q.reuse)
            rates[float(q.delta)] = (
                rates[float(q.delta)] + weight * (bands - 1 + functional) / bands
            )
            worst = np.maximum(worst, error / np.abs(bands - 1 + functional))
        return rates, worst

    def _one_by_one(self, rates: Rates, delta: float, log_snr: Array, turn: complex) -> Array:
        noises = (None if snr == math.inf else self.grid.points - snr for snr in log_snr.tolist())
        return np.array([over_distance(rates, delta, noise, turn) for noise in noises])

    def _together(self, rates: Rates, delta: float, log_snr: Array, turn: complex) -> Array:
        """In x = z·v^(1/δ), where the noise is a factor that does not depend on z."""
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
        return np.asarray(
            _summed(scaled, np.exp(np.outer(list(rates), x)), weights).T * np.exp(-delta * u)
        )


def over_distance(rates: Rates, delta: float, log_noise: Array | None, turn: complex) -> Array:
    """With v scaled for each z; ln v = t - exp(-t-1) tames the left tail."""
    terms = {d / delta: (np.log(np.abs(rate)), rate / np.abs(rate)) for d, rate in rates.items()}
    if log_noise is not None:
        terms[1 / delta] = log_noise, np.full(1, turn)
    margins = {p: _margin(phase) for p, (_, phase) in terms.items()}
    step = 1.7 * math.pi * min(margin / p for p, margin in margins.items()) / NATS
    right = max(math.log((NATS + 4 / p) / math.sin(margin)) / p for p, margin in margins.items())
    t = step * np.arange(math.floor(-4.7 / step), math.ceil(right / step) + 2)
    u = t - np.exp(-t - 1)
    centres = np.min([-size / p for p, (size, _) in terms.items()], axis=0)
    scaled = np.stack(
        [phase * np.exp(size + p * centres) for p, (size, phase) in terms.items()], axis=1
    )
    weights = (step * (1 + np.exp(-t - 1)) * np.exp(u))[:, None]
    return _summed(scaled, np.exp(np.outer(list(terms), u)), weights)[:, 0] * np.exp(centres)


def _margin(rate: Array) -> float:
    """The angle by which these all stay clear of the imaginary axis."""
    margin = math.pi / 2 - float(np.abs(np.angle(rate)).max())
    if not margin > 0.05:
        raise Unsuited
    return margin


def _summed(rates: Array, powers: Array, weights: Array) -> Array:
    """exp(-rates·powers)·weights, as matrices."""
    if len(rates) * len(weights) > _MOST_CELLS:
        raise Unsuited
    blocks, rows = [], max(1, _CELLS_AT_ONCE // len(weights))
    for start in range(0, len(rates), rows):
        exponent = -rates[start : start + rows] @ powers
        if np.iscomplexobj(exponent):
            kept = exponent.real > -2 * NATS
            blocks.append(np.exp(exponent, out=np.zeros_like(exponent), where=kept) @ weights)
        else:
            blocks.append(
                np.exp(np.maximum(exponent, -200.0, out=exponent), out=exponent) @ weights
            )
    return np.concatenate(blocks)
