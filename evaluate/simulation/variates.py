"""Random variables u = ln g that can be drawn, and tilted by g**t. Plain arrays, so they pickle.

Logarithms keep heavy tails and deep fades in range. Tilting is how the simulation reaches the
rare, large gains that dominate a far field.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import logsumexp, roots_sh_legendre
from scipy.stats.sampling import DiscreteGuideTable

Floats = NDArray[np.float64]

_FLAT = 1e-100  # stands for a slope of 0, so that one formula serves every cell
_LEAST_DECAY = 1e-9  # a tail that falls more slowly than this is taken not to fall


class InfiniteMoment(ArithmeticError):
    """E[g**t] is infinite, so there is no law tilted by g**t."""


def _extent(decay: NDArray, width: Floats) -> NDArray:
    """∫ exp(-decay d) dd from 0 to `width`, which may be infinite."""
    endless = np.isinf(width)
    return np.where(endless, 1, -np.expm1(-decay * np.where(endless, 0, width))) / decay


@dataclass(frozen=True, eq=False)
class Cells:
    """Intervals of u, with a density proportional to exp(slope u) in each.

    They may overlap, have no width (an atom), or run to infinity (a power-law tail of g).
    """

    left: Floats
    right: Floats
    slope: Floats
    log_mass: Floats

    @staticmethod
    def atom(u: float) -> Cells:
        return Cells(np.array([u]), np.array([u]), np.zeros(1), np.zeros(1))

    @staticmethod
    def joined(parts: Sequence[Cells]) -> Cells:
        columns = zip(*((p.left, p.right, p.slope, p.log_mass) for p in parts), strict=True)
        return Cells(*map(np.concatenate, columns))

    def weighted(self, log_factor: float) -> Cells:
        return Cells(self.left, self.right, self.slope, self.log_mass + log_factor)

    def log_total(self) -> float:
        return float(logsumexp(self.log_mass))

    def _shape(self) -> tuple[Floats, Floats, Floats]:
        """The denser end of each cell, its slope, and its width."""
        slope = np.where(abs(self.slope) < _FLAT, _FLAT, self.slope)
        width = np.maximum(self.right - self.left, _FLAT)
        return np.where(slope > 0, self.right, self.left), slope, width

    def draw(self, rng: Generator, size: int) -> Floats:
        """Samples of u by the inverse CDF: a guide table finds the cell, a logarithm the place."""
        anchor, slope, width = self._shape()
        if anchor.size == 1:
            cell = np.zeros(size, dtype=np.intp)
        else:
            mass = np.exp(self.log_mass - self.log_mass.max())
            cell = DiscreteGuideTable(mass, random_state=rng).rvs(size).astype(np.intp)
        u = rng.random(size)
        u *= np.expm1(-abs(slope) * width).take(cell)
        np.log1p(u, out=u)
        u /= slope.take(cell)
        u += anchor.take(cell)
        return u

    def cdf(self, places: Floats) -> Floats:
        anchor, slope, width = self._shape()
        mass, whole = np.exp(self.log_mass), np.expm1(-abs(slope) * width)

        def below(u: float) -> float:
            depth = np.clip(np.sign(slope) * (anchor - u), 0, width)
            share = np.expm1(-abs(slope) * depth) / whole
            return float(mass @ np.where(slope > 0, 1 - share, share))

        return np.array([below(u) for u in places])

    def points(self) -> tuple[Floats, Floats]:
        """Places and masses that stand for the law in a sum: a few quantiles of each cell."""
        anchor, slope, width = self._shape()
        levels, weights = roots_sh_legendre(4)
        places = anchor + np.log1p(np.outer(levels, np.expm1(-abs(slope) * width))) / slope
        return places.ravel(), np.outer(weights, np.exp(self.log_mass)).ravel()

    def mapped(self, shift: float, factor: float) -> Cells:
        """The law of shift + factor u."""
        ends = shift + factor * self.left, shift + factor * self.right
        return Cells(np.minimum(*ends), np.maximum(*ends), self.slope / factor, self.log_mass)

    def tilted(self, t: float) -> tuple[Cells, float]:
        """The law reweighted by g**t, and ln E[g**t]."""
        slope = self.slope + t
        if np.any(np.isinf(self.right) & (slope > -_LEAST_DECAY)) or np.any(
            np.isinf(self.left) & (slope < _LEAST_DECAY)
        ):
            raise InfiniteMoment
        start, before, width = self._shape()
        anchor, after, _ = Cells(self.left, self.right, slope, self.log_mass)._shape()
        growth = np.log(_extent(abs(after), width) / _extent(abs(before), width))
        log_mass = self.log_mass + t * anchor + before * (anchor - start) + growth
        log_moment = float(logsumexp(log_mass))
        return Cells(self.left, self.right, slope, log_mass - log_moment), log_moment

    def characteristic(self, frequency: float) -> complex:
        """The characteristic function, E[exp(i frequency u)]."""
        anchor, slope, width = self._shape()
        inside = _extent(abs(slope) + 1j * frequency * np.sign(slope), width)
        inside /= _extent(abs(slope), width)
        return complex(np.sum(np.exp(self.log_mass + 1j * frequency * anchor) * inside))


@dataclass(frozen=True)
class Normal:
    mean: float
    deviation: float

    def draw(self, rng: Generator, size: int) -> Floats:
        return rng.normal(self.mean, self.deviation, size)

    def mapped(self, shift: float, factor: float) -> Normal:
        return Normal(shift + factor * self.mean, abs(factor) * self.deviation)

    def tilted(self, t: float) -> tuple[Normal, float]:
        lift = t * self.deviation**2
        return Normal(self.mean + lift, self.deviation), t * (self.mean + lift / 2)

    def characteristic(self, frequency: float) -> complex:
        return complex(np.exp(1j * frequency * self.mean - (frequency * self.deviation) ** 2 / 2))


@dataclass(frozen=True)
class Added:
    """The sum of independent terms: a product of gains."""

    terms: tuple[Variate, ...]

    def draw(self, rng: Generator, size: int) -> Floats:
        total = np.zeros(size)
        for term in self.terms:
            total += term.draw(rng, size)
        return total

    def mapped(self, shift: float, factor: float) -> Added:
        first, *others = self.terms
        return Added((first.mapped(shift, factor), *(term.mapped(0, factor) for term in others)))

    def tilted(self, t: float) -> tuple[Added, float]:
        terms, log_moments = zip(*(term.tilted(t) for term in self.terms), strict=True)
        return Added(terms), math.fsum(log_moments)

    def characteristic(self, frequency: float) -> complex:
        return math.prod(term.characteristic(frequency) for term in self.terms)


@dataclass(frozen=True, eq=False)
class Choice:
    """One of `parts`, each with its probability."""

    log_weights: Floats
    parts: tuple[Variate, ...]

    def draw(self, rng: Generator, size: int) -> Floats:
        weights = np.exp(self.log_weights)
        counts = rng.multinomial(size, weights / weights.sum())
        drawn = [part.draw(rng, n) for part, n in zip(self.parts, counts, strict=True) if n]
        return rng.permutation(np.concatenate([np.zeros(0), *drawn]))

    def mapped(self, shift: float, factor: float) -> Choice:
        return Choice(self.log_weights, tuple(part.mapped(shift, factor) for part in self.parts))

    def tilted(self, t: float) -> tuple[Choice, float]:
        parts, log_moments = zip(*(part.tilted(t) for part in self.parts), strict=True)
        log_weights = self.log_weights + log_moments
        log_moment = float(logsumexp(log_weights))
        return Choice(log_weights - log_moment, parts), log_moment

    def characteristic(self, frequency: float) -> complex:
        return complex(
            np.exp(self.log_weights) @ [part.characteristic(frequency) for part in self.parts]
        )


class Variate(Protocol):
    def draw(self, rng: Generator, size: int) -> Floats: ...

    def mapped(self, shift: float, factor: float) -> Variate: ...

    def tilted(self, t: float) -> tuple[Variate, float]: ...

    def characteristic(self, frequency: float) -> complex: ...


def choice(log_weights: Floats, parts: Sequence[Variate]) -> Variate:
    """The mixture, as one table if every part is a table."""
    log_weights = log_weights - logsumexp(log_weights)
    tables = [part for part in parts if isinstance(part, Cells)]
    if len(tables) == len(parts):
        return Cells.joined([t.weighted(w) for t, w in zip(tables, log_weights, strict=True)])
    return Choice(log_weights, tuple(parts))
