"""Where L is sampled for a metric on a ray: at which angle, how finely, and how far.

With W for interference plus noise, E[SINR^s] = E[g^s] E[W^-s], and Γ(s) E[W^-s] = ∫ z^(s-1) L dz.
L is analytic for Re z > 0 whatever the laws, so that integral may be taken on any ray there, and
no pole is ever crossed. On the ray at the angle φ its errors are magnified by
|E[g^s] z^s/Γ(s)|. The angle only has to keep that small.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, loggamma
from sympy import Expr

from fadeform.evaluate.doubles.moments import Array, Unsuited
from fadeform.evaluate.network.downlinks import Downlink, Gain
from fadeform.evaluate.network.laplace.moment_lines import real_moment

_ANGLES = math.pi / 2 * (1 - 0.85 ** np.arange(64))  # the step goes as the gap to π/2
_REAL_COST = 0.4  # of arithmetic on the real axis, against that off it


@dataclass(frozen=True)
class Turn:
    """A ray: its angle, ln of the magnification of errors on it, and its widest step in ln|z|."""

    angle: float
    loss: float
    step: float


def turn_for(
    link: Downlink, c: float, heights: Array, levels: Array, nats: float, most_loss: float
) -> Turn:
    """The cheapest ray that loses `most_loss` at most, given ln|E[g^s]/E[g^c]| at the heights."""
    points = c + 1j * heights
    levels = levels + np.log(np.abs(link.metric.mellin(points))) - loggamma(points).real
    gains = levels - levels[0] - np.outer(_ANGLES, heights)
    # The transform on the ray falls as exp(-(π/2 ∓ φ)|t|), and that sets its aliases apart.
    depths, angles = np.maximum(nats + gains, 0), _ANGLES[:, None]
    above = depths / (math.pi / 2 - angles) - heights
    below = depths / (math.pi / 2 + angles) + heights
    frequencies, losses = np.maximum(above, below).max(axis=1), gains.max(axis=1)
    costs = frequencies * (nats + losses) ** 1.5 * np.where(_ANGLES, 1, _REAL_COST)
    best = int(np.argmin(np.where(losses <= max(most_loss, losses[-1]), costs, math.inf)))
    return Turn(float(_ANGLES[best]), float(losses[best]), 2 * math.pi / float(frequencies[best]))


@dataclass(frozen=True)
class Span:
    """Below `low` in ln|z|, L is constant up to z^left; above `high`, a power up to z^-right."""

    low: float
    left: float
    high: float
    right: float

    def indices(self, c: float, delta: float, step: float, nats: float) -> range:
        bottom, top = self.low - nats / (self.left + c), self.high + nats / (self.right + delta - c)
        return range(math.floor(bottom / step), math.ceil(max(top, bottom + 9) / step) + 1)


def _log_moment(gain: Gain, order: Expr) -> float:
    try:
        return math.log(real_moment(gain, order))
    except Unsuited:
        return float(gain.moment(order).log())


def span_of(link: Downlink, lowest_snr: float) -> Span:
    onsets, knees, orders = [], [], []
    for q in link.tiers:
        order, delta = q.interfering.tail_order(q.delta), float(q.delta)
        shift = float(link.shift_of(q, 0))
        knee = -(gammaln(1 - delta) + _log_moment(q.interfering, q.delta)) / delta - shift
        # Z - 1 is at most δ/(p - δ) E[g^p] z^p, for δ < p ≤ 1.
        front = math.log(delta / float(order - q.delta)) if order > q.delta else gammaln(1 - delta)
        onsets += [knee, -(front + _log_moment(q.interfering, order)) / float(order) - shift]
        knees.append(knee + math.log(float(q.reuse)) / delta)
        orders.append(float(order))
    distance = min(-float(link.weight_of(q).log()) / float(q.delta) for q in link.tiers)
    onsets.append(lowest_snr - distance - gammaln(1 + 1 / float(link.delta)))
    spread = link.widest_shadowing**2
    slowest = min(float(q.delta) for q in link.tiers)
    return Span(min(onsets) - spread, min(orders), max(knees) + 2 * spread, slowest)


def strip_in_shadowing(link: Downlink, angle: float) -> float:
    """How far off the real axis L stays bounded, as a function of the standard common shadowing."""
    serving = float(link.serving.common)
    gap = max(abs(float(q.interfering.common) - serving) for q in link.tiers)
    return min((math.pi - angle) / 2 / max(serving, 1e-9), (math.pi / 2 - angle) / max(gap, 1e-9))
