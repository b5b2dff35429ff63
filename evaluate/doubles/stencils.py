"""Doubles on a uniform lattice: Lagrange's formula in its several uses, and Fourier sums."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

REACH = 14  # lattice points to each side, which interpolate to rounding at the steps in use
_OFFSETS = np.arange(1 - REACH, REACH + 1)
_SIGNS = np.array([(-1) ** k * math.comb(2 * REACH - 1, k) for k in range(2 * REACH)], float)
_AT_ONCE = 1 << 14  # places, which bounds the memory


class Unsuited(Exception):
    """This needs Arb: a function that NumPy lacks, an overflow, or too long a lattice."""


def shares_at(places: Array) -> tuple[Array, Array]:
    """The lattice points around each place, and their weights."""
    cells = np.floor(places)
    gaps = np.minimum(np.maximum(places - cells, 1e-100), 1 - 2.0**-53)
    shares = _SIGNS / (gaps[:, None] - _OFFSETS)
    return cells.astype(int)[:, None] + _OFFSETS, shares / shares.sum(axis=1, keepdims=True)


def interpolated(samples: Array, places: Array, rows: Array | None = None) -> Array:
    """The samples at the fractional indices `places`; NaN too near an end.

    With `rows`, each place is read from that row of the samples, which is periodic.
    """
    found, size = np.empty(len(places)), samples.shape[-1]
    for block in (slice(start, start + _AT_ONCE) for start in range(0, len(places), _AT_ONCE)):
        indices, shares = shares_at(places[block])
        if rows is None:
            near = samples.take(indices, mode="clip")
            near[(indices[:, 0] < 0) | (indices[:, -1] >= size)] = math.nan
        else:
            near = samples[rows[block, None], indices % size]
        middle = near[:, REACH - 1]
        found[block] = middle + ((near - middle[:, None]) * shares).sum(axis=1)
    return found


def fourier_sums(samples: Array, first: int, length: int) -> Array:
    """Σ a_k·exp(2πi·jk/length) along the last axis, where k starts at `first`, for j < length."""
    start, size = first % length, samples.shape[-1]
    padded = np.zeros((*samples.shape[:-1], -(-(start + size) // length) * length), samples.dtype)
    padded[..., start : start + size] = samples
    folded = padded.reshape(*samples.shape[:-1], -1, length).sum(axis=-2)
    return np.fft.ifft(folded, norm="forward")


def refined(samples: Array) -> Array:
    """The samples on the lattice of half the step, from the same first point; 0 beyond the ends."""
    between = np.convolve(samples, shares_at(np.array([0.5]))[1][0])[REACH : REACH + len(samples)]
    return np.stack([samples, between], axis=1).ravel()


def spread(places: Array, masses: Array) -> tuple[int, Array]:
    """Lattice weights that give a smooth function the same mean; and the index of the first."""
    indices, shares = shares_at(places)
    first = int(indices.min())
    return first, np.bincount((indices - first).ravel(), (shares * masses[:, None]).ravel())


@cache
def _over_a_cell() -> Array:
    nodes, weights = np.polynomial.legendre.leggauss(REACH + 1)
    shares = weights / 2 @ shares_at((nodes + 1) / 2)[1]
    return np.asarray((shares + shares[::-1]) / (2 * shares.sum()))


def accumulated(weights: Array) -> Array:
    """The mass below each lattice point, of a smooth density that has these weights."""
    cells = np.convolve(weights, _over_a_cell())
    return np.cumsum(cells, dtype=np.longdouble).astype(float)[REACH - 1 : REACH - 1 + len(weights)]
