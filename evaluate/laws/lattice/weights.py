"""A law as weights on a uniform lattice in ln g."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fadeform.evaluate.doubles.stencils import Array, Unsuited, fourier_sums
from fadeform.evaluate.laws.lattice.densities import LONGEST, WIDEST_STEP, Reach

SAMPLED_UP_TO = 1.3  # times a law's own step; on a wider lattice its samples would alias
_SPECTRUM = 3.6  # over its step: the height at which a law's moments have fallen below rounding


@dataclass(frozen=True)
class Weights:
    """The weights from the lattice index `first` on. They are NaN if the step is too wide."""

    first: int
    values: Array

    def on(self, first: int, size: int) -> Array:
        padded = np.zeros(size)
        padded[self.first - first : self.first - first + len(self.values)] = self.values
        return padded


class LatticeLaw:
    """The law of shift + exponent·ln g.

    If it `is_smooth`, its weights sample a density; else they only give the means of smooth
    functions. `step` resolves its bulk.
    """

    is_smooth, is_one_density, step = True, False, WIDEST_STEP

    def weights(self, step: float, reach: Reach) -> Weights:
        raise NotImplementedError


@lru_cache(maxsize=12)
def weights_of(law: LatticeLaw, step: float, reach: Reach) -> Weights:
    return law.weights(step, reach)


def moments_on(
    law: LatticeLaw, c: float, spacing: float, size: int, finite_to: float = 0.0
) -> tuple[Array, Array]:
    """E[g^(c + ik·spacing)] for k below `size`; and their errors, estimated from two lattices.

    Real moments below the order `finite_to` share their lattices.
    """
    height, before = spacing * size, None
    reach = Reach((42.0, 42.0), (min(c, 0.0), max(c, finite_to)))  # e^-42 is below rounding
    step = min(WIDEST_STEP, 0.7 / height)
    if law.is_smooth:
        widest = (2 if law.is_one_density else SAMPLED_UP_TO) * law.step
        step = min(widest, 2 * math.pi / (height + _SPECTRUM / law.step))
    for _ in range(8):
        length = math.ceil(2 * math.pi / (spacing * step) / 16) * 16 if size > 1 else 1
        step = 2 * math.pi / (spacing * length) if size > 1 else min(step, law.step)
        if length > 4 * LONGEST:
            break
        weights = weights_of(law, step, replace(reach, fineness=min(1, step / law.step)))
        indices = np.arange(weights.first, weights.first + len(weights.values))
        sums = fourier_sums(weights.values * np.exp(c * step * indices), weights.first, length)
        now = sums.take(np.arange(size), mode="wrap")
        if before is not None and (errors := np.abs(now - before)).max() < 3e-14 * abs(now[0]):
            return now, errors + 2e-16 * abs(now[0])
        before, step = now, 0.8 * step
    raise Unsuited
