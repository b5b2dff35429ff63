"""Trials of a Poisson network as its user sees it: stations, gains, association, SINR.

A station's place is the area a = πλr² of the disc that reaches it, so each tier is a Poisson
process of rate 1 on a half line, and a station delivers a power proportional to g a^(-α/2).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import logsumexp

from fadeform.evaluate.simulation.variates import Floats, InfiniteMoment, Variate

NEAR_STATIONS = 20  # of each tier, after its nearest, drawn in order of distance
_BLOCK = 4096  # trials held at once
_FAVOURED = 0.2  # the share of trials that are steered towards a strong serving link
_CLOSE = 0.75  # the share of those in which the station is also moved close
_CLOSENESS = 10.0  # the mean of -ln a for such a station


@dataclass(frozen=True)
class Link:
    """ln g = `own` + `shared` × the Gaussian that all links of a trial have in common."""

    own: Variate
    shared: float


@dataclass(frozen=True)
class PreparedTier:
    """A tier in floats. Powers are relative to the first tier's."""

    half_alpha: float
    log_level: float  # ln of the power received from a = 1, without fading
    log_bias: float
    reuse: float
    interfering: Link
    serving: Link


@dataclass(frozen=True)
class Trials:
    """Each trial's ln of useful power and of interference, its weight, and its tier's bands."""

    useful: Floats
    interference: Floats
    weight: Floats
    bands: Floats


def blocks_of_trials(
    prepared: Sequence[PreparedTier], count: int, rng: Generator
) -> Iterator[Trials]:
    tiers = [_Stations(tier) for tier in prepared]
    block = max(256, min(_BLOCK, 8 * _BLOCK // len(tiers)))
    for start in range(0, count, block):
        yield _trials(tiers, rng, min(block, count - start))


class _Stations:
    """The stations of one tier."""

    def __init__(self, tier: PreparedTier) -> None:
        self.tier = tier
        self.favoured: Variate
        delta = 1 / tier.half_alpha
        self.far_field = FarField(tier.interfering.own, tier.half_alpha)
        try:
            self.tilt = delta
            self.favoured, self.log_favour = tier.serving.own.tilted(delta)
        except InfiniteMoment:  # which only an interfering law must not have
            self.tilt, self.favoured, self.log_favour = 0.0, tier.serving.own, 0.0
        self.lift = delta * tier.serving.shared

    def nearest(
        self, rng: Generator, favoured: NDArray[np.bool_], common: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The nearest station's ln a and serving ln g, and ln(favoured density / true density)."""
        close = favoured & (rng.random(favoured.size) < _CLOSE)
        log_area = np.log(rng.standard_exponential(favoured.size))
        log_area[close] = -rng.exponential(_CLOSENESS, int(close.sum()))
        log_gain = self.tier.serving.own.draw(rng, favoured.size)
        log_gain[favoured] = self.favoured.draw(rng, int(favoured.sum()))
        odds = (1 / _CLOSENESS - 1) * log_area + np.exp(log_area) + math.log(_CLOSE / _CLOSENESS)
        odds = np.logaddexp(np.where(log_area <= 0, odds, -np.inf), math.log1p(-_CLOSE))
        odds += self.tilt * log_gain - self.log_favour + self.lift * (common - self.lift / 2)
        return log_area, log_gain, odds

    def interference(
        self, rng: Generator, log_area: Floats, serves: NDArray[np.bool_], common: Floats
    ) -> Floats:
        """ln of the power that this tier's other stations send into the user's band."""
        tier, size = self.tier, log_area.size
        # The stations in one band are a Poisson process again, with areas `reuse` times as large.
        first = log_area - math.log(tier.reuse)
        areas = rng.standard_exponential((NEAR_STATIONS, size)).cumsum(axis=0) + np.exp(first)
        log_gains = tier.interfering.own.draw(rng, (NEAR_STATIONS + 1) * size).reshape(-1, size)
        powers = log_gains - tier.half_alpha * np.vstack([first, np.log(areas)])
        powers[0, serves | (rng.random(size) * tier.reuse >= 1)] = -np.inf
        powers = np.vstack([powers, self.far_field.draw(rng, areas[-1])])
        top = powers.max(axis=0)
        level = tier.log_level - tier.half_alpha * math.log(tier.reuse)
        total = top + np.log(np.exp(powers - top).sum(axis=0))
        return total + level + tier.interfering.shared * common


class FarField:
    """The stations beyond an area `edge`, out to infinity.

    With δ = 2/α, let w = a E[g^δ]/g^δ, which ranks stations by received power. By the mapping
    theorem the w are a Poisson process of rate 1, with independent gains from the law tilted by
    g^δ. Those with w < edge are drawn one by one, however far away they are. Each of the rest is
    weak, so their sum is drawn from the gamma law with its mean and variance.
    """

    def __init__(self, log_gain: Variate, half_alpha: float) -> None:
        self.half_alpha = half_alpha
        self.strong: Variate
        self.strong, self.log_moment = log_gain.tilted(1 / half_alpha)

    def draw(self, rng: Generator, edge: Floats) -> Floats:
        """ln Σ g a^(-α/2), for each edge."""
        half_alpha, size = self.half_alpha, edge.size
        owner = np.repeat(np.arange(size), rng.poisson(edge))
        pool = max(owner.size, NEAR_STATIONS * _BLOCK // 4)
        log_stretch = self.strong.draw(rng, pool) / half_alpha - self.log_moment  # ln(a/w)
        log_rank = -rng.standard_exponential(owner.size)  # ln(w/edge)
        beyond = log_rank + log_stretch[: owner.size] > 0
        owner, powers = owner[beyond], -half_alpha * log_rank[beyond]

        # Campbell's theorem over w > edge and a > edge, in units of the power at w = edge.
        start = np.exp((half_alpha - 1) * np.minimum(log_stretch, 0))
        mean = start.mean() / (half_alpha - 1)
        start = np.exp((2 * half_alpha - 1) * np.minimum(log_stretch, 0))
        variance = start.mean() / (2 * half_alpha - 1)
        weak = rng.gamma(edge * mean**2 / variance, variance / mean)

        top = np.zeros(size)
        np.maximum.at(top, owner, powers)
        total = weak * np.exp(-top) + np.bincount(owner, np.exp(powers - top[owner]), size)
        with np.errstate(divide="ignore"):
            return np.log(total) + top + half_alpha * (self.log_moment - np.log(edge))


def _trials(tiers: list[_Stations], rng: Generator, size: int) -> Trials:
    """`size` trials by importance sampling, each weighted by its likelihood ratio.

    A share is steered to strong serving links, whose rare users carry a sparse network's rate.
    """
    steered = np.where(rng.random(size) < _FAVOURED, rng.integers(len(tiers), size=size), -1)
    common = rng.standard_normal(size) + np.array([tier.lift for tier in tiers] + [0])[steered]
    drawn = [tier.nearest(rng, steered == n, common) for n, tier in enumerate(tiers)]
    log_areas, log_gains, odds = np.stack(drawn, axis=1)
    log_odds = logsumexp(odds, axis=0) + math.log(_FAVOURED / len(tiers))
    weight = np.exp(-np.logaddexp(math.log1p(-_FAVOURED), log_odds))

    prepared = [stations.tier for stations in tiers]
    half_alpha, level, bias, reuse, shared = np.array(
        [(t.half_alpha, t.log_level, t.log_bias, t.reuse, t.serving.shared) for t in prepared]
    ).T[:, :, None]
    long_term = level - half_alpha * log_areas
    server = (long_term + bias).argmax(axis=0)
    useful = (long_term + log_gains + shared * common)[server, np.arange(size)]
    interference = [
        tier.interference(rng, log_areas[n], server == n, common) for n, tier in enumerate(tiers)
    ]
    return Trials(useful, np.logaddexp.reduce(interference), weight, reuse[server, 0])
