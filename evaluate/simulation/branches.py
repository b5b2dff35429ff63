"""The sum, the largest or the smallest of gains, drawn branch by branch."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from fadeform.evaluate.simulation.variates import Cells, Floats, InfiniteMoment, Variate

_AT_ONCE = 2**20  # draws
_POOL, _LEAST_POOL = 2**22, 2**13  # for a histogram: draws of all branches, and fewest of each
_BINS = 4096  # each stands for its draws by their weighted mean, so its width hardly shows


@dataclass(frozen=True, eq=False)
class Branches:
    """The variate shift + factor·u, where `join` makes u from the logarithms of the branches.

    Draws are direct. Only the tilted law, which steers trials and fills the far field, comes from
    `table`, a histogram of many draws.
    """

    join: np.ufunc
    parts: tuple[tuple[Variate, int], ...]
    table: Cells
    shift: float = 0.0
    factor: float = 1.0

    def draw(self, rng: Generator, size: int) -> Floats:
        total = None
        for part, count in self.parts:
            for start in range(0, count, rows := max(1, _AT_ONCE // max(size, 1))):
                block = part.draw(rng, size * min(rows, count - start))
                joined = _joined(self.join, block.reshape(min(rows, count - start), size))
                total = joined if total is None else self.join(total, joined)
        assert total is not None
        return self.shift + self.factor * total

    def mapped(self, shift: float, factor: float) -> Branches:
        return replace(self, shift=shift + factor * self.shift, factor=factor * self.factor)

    def tilted(self, t: float) -> tuple[Cells, float]:
        if (t * self.factor > 0) != (self.join is np.minimum):  # one heavy branch makes it infinite
            for part, _ in self.parts:
                part.tilted(t * self.factor)
        return self.table.mapped(self.shift, self.factor).tilted(t)

    def characteristic(self, frequency: float) -> complex:
        return self.table.mapped(self.shift, self.factor).characteristic(frequency)


def _joined(join: np.ufunc, block: Floats) -> Floats:
    if join is not np.logaddexp:
        return np.asarray(join.reduce(block))
    top = block.max(axis=0)
    return np.asarray(top + np.log(np.exp(block - top).sum(axis=0)))


def histogram(join: np.ufunc, parts: Sequence[tuple[Variate, int]], tilt: float) -> Cells:
    """A histogram of the joined branches. Half of the draws tilt one branch, to fill the tail."""
    rng, copies = np.random.default_rng(0), sum(count for _, count in parts)
    size = max(_LEAST_POOL, _POOL // copies)
    steered, odds, total = rng.integers(2 * copies, size=size), np.zeros(size), None
    done = 0
    for part, count in parts:
        favoured, log_moment, t = part, 0.0, 0.0
        with suppress(InfiniteMoment):
            (favoured, log_moment), t = part.tilted(tilt), tilt
        for start in range(0, count, rows := max(1, _AT_ONCE // size)):
            block = part.draw(rng, size * min(rows, count - start)).reshape(-1, size)
            (own,) = np.nonzero((steered >= done) & (steered < done + len(block)))
            block[steered[own] - done, own] = favoured.draw(rng, len(own))
            odds += np.exp(np.minimum(t * block - log_moment, 600)).sum(axis=0)
            total = _joined(join, block) if total is None else join(total, _joined(join, block))
            done += len(block)
    assert total is not None
    weights = 1 / (1 + odds / copies)
    span = max(float(np.ptp(total)), 1e-300)
    bins = np.minimum(((total - total.min()) / span * _BINS).astype(int), _BINS - 1)
    mass, moment = np.bincount(bins, weights), np.bincount(bins, weights * total)
    places, mass = moment[mass > 0] / mass[mass > 0], mass[mass > 0]
    return Cells(places, places, np.zeros(len(places)), np.log(mass) - math.log(mass.sum()))
