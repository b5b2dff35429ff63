"""What is counted over the trials: the rate, or the coverage. Tallies of batches add up."""

import math
from dataclasses import dataclass

import numpy as np

from fadeform.evaluate.simulation.trials import PreparedTier, Trials, blocks_of_trials
from fadeform.evaluate.simulation.variates import Floats

_IN_RANGE = 300.0  # two exponentials of up to this size multiply without overflow


@dataclass(frozen=True)
class RateTally:
    """The mean rate at each SNR, and as `spread` the root of the summed squared deviations."""

    count: int
    mean: Floats
    spread: Floats

    def __add__(self, other: "RateTally") -> "RateTally":
        count = self.count + other.count
        gap = other.mean - self.mean
        between = gap * math.sqrt(self.count * other.count / count)
        spread = np.hypot(np.hypot(self.spread, other.spread), between)
        return RateTally(count, self.mean + gap * (other.count / count), spread)

    def estimate(self) -> tuple[Floats, Floats]:
        return self.mean, self.spread / math.sqrt(self.count * (self.count - 1))


@dataclass(frozen=True)
class CoverageTally:
    """Sums of the trials' weights, indexed by [in outage or covered, plain or squared, point]."""

    count: int
    sums: Floats

    def __add__(self, other: "CoverageTally") -> "CoverageTally":
        return CoverageTally(self.count + other.count, self.sums + other.sums)

    def estimate(self) -> tuple[Floats, Floats]:
        """The coverage, as a ratio of weights within 0 to 1, and its error by the delta method."""
        (out, out_squares), (covered, squares) = self.sums
        total = out + covered
        error = np.sqrt(squares * out**2 + out_squares * covered**2) / total**2
        # With no trial on one side, the error is not 0: about one trial's worth may be missing.
        return covered / total, np.where(error > 0, error, 1 / self.count)


Tally = RateTally | CoverageTally


@dataclass(frozen=True)
class Batch:
    """A share of the trials. Its random stream depends on `seed` and `index` alone."""

    tiers: tuple[PreparedTier, ...]
    log_snr: Floats
    log_threshold: Floats | None  # one for each SNR
    trials: int
    seed: int
    index: int


def run_batch(batch: Batch) -> Tally:
    rng = np.random.default_rng(np.random.SeedSequence(batch.seed, spawn_key=(batch.index,)))
    blocks = blocks_of_trials(batch.tiers, batch.trials, rng)
    if batch.log_threshold is None:
        rates = (_rates(block, batch.log_snr) for block in blocks)
        return sum(rates, next(rates))
    order = np.argsort(batch.log_snr, kind="stable")
    groups = np.split(order, np.unique(batch.log_snr[order], return_index=True)[1][1:])
    counts = (_counts(block, batch.log_snr, batch.log_threshold, groups) for block in blocks)
    return sum(counts, next(counts))


def _rates(trials: Trials, log_snr: Floats) -> RateTally:
    """The tally of ln(1 + SINR) at every SNR, from the same trials."""
    useful, weight = trials.useful, trials.weight / trials.bands
    log_isr = trials.interference - useful
    extreme = np.flatnonzero(np.maximum(abs(log_isr), abs(useful)) > _IN_RANGE)
    isr, loss = np.exp(np.clip([log_isr, -useful], -_IN_RANGE, _IN_RANGE))
    mean, spread = np.empty((2, log_snr.size))
    for n, level in enumerate(log_snr):
        rates = np.log1p(1 / (isr + loss * math.exp(-max(level, -_IN_RANGE))))
        redo = extreme if level > -_IN_RANGE else np.arange(useful.size)
        if redo.size:
            rates[redo] = np.logaddexp(0, -np.logaddexp(log_isr[redo], -useful[redo] - level))
        rates *= weight
        mean[n] = rates.mean()
        unit = mean[n] or 1.0  # so that the squares of tiny rates do not underflow
        spread[n] = unit * math.sqrt(np.square((rates - mean[n]) / unit).sum())
    return RateTally(useful.size, mean, spread)


def _counts(
    trials: Trials, log_snr: Floats, log_threshold: Floats, groups: list[np.ndarray]
) -> CoverageTally:
    """The tally of covered trials at every point. Each of `groups` has the points of one SNR."""
    sums = np.empty((2, 2, log_snr.size))
    for points in (group for group in groups if group.size):
        log_sinr = trials.useful - np.logaddexp(trials.interference, -log_snr[points[0]])
        order = np.argsort(log_sinr)
        below = np.searchsorted(log_sinr[order], log_threshold[points], "right")
        weights = np.pad(trials.weight[order] ** np.array([[1], [2]]), ((0, 0), (1, 1)))
        sums[0][:, points] = weights.cumsum(axis=1)[:, below]
        sums[1][:, points] = weights[:, ::-1].cumsum(axis=1)[:, order.size - below]
    return CoverageTally(trials.useful.size, sums)
