"""A law as weights on a uniform lattice in ln g."""

from dataclasses import dataclass

import numpy as np

from fadeform.evaluate.doubles.stencils import Array
from fadeform.evaluate.laws.lattice.densities import WIDEST_STEP, Reach


@dataclass(frozen=True)
class Weights:
    """NaN if the step is too wide for the law."""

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

    is_smooth, step = True, WIDEST_STEP

    def weights(self, step: float, reach: Reach) -> Weights:
        raise NotImplementedError
