"""Lagrange's formula on a uniform lattice: to interpolate, to integrate, and to spread a mass."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

REACH = 14  # lattice points to each side
_OFFSETS = np.arange(1 - REACH, REACH + 1)
_SIGNS = np.array([(-1) ** k * math.comb(2 * REACH - 1, k) for k in range(2 * REACH)], float)
_AT_ONCE = 1 << 14


class Unsuited(Exception):
    """This needs Arb: a function that NumPy lacks, an overflow, or too long a lattice."""


def shares_at(places: Array) -> tuple[Array, Array]:
    """The lattice points around each place, and their weights."""
    cells = np.floor(places)
    gaps = np.minimum(np.maximum(places - cells, 1e-100), 1 - 2.0**-53)
    shares = _SIGNS / (gaps[:, None] - _OFFSETS)
    return cells.astype(int)[:, None] + _OFFSETS, shares / shares.sum(axis=1, keepdims=True)


def interpolated(samples: Array, places: Array, is_periodic: bool = False) -> Array:
    """At fractional indices along the last axis. NaN too near an end."""
    size, found = samples.shape[-1], []
    for start in range(0, max(1, len(places)), chunk := max(64, _AT_ONCE * size // samples.size)):
        indices, shares = shares_at(places[start : start + chunk])
        near = samples.take(indices, axis=-1, mode="wrap" if is_periodic else "clip")
        middle = near[..., REACH - 1]
        values = middle + ((near - middle[..., None]) * shares).sum(axis=-1)
        if not is_periodic:
            values[..., (indices[:, 0] < 0) | (indices[:, -1] >= size)] = math.nan
        found.append(values)
    return np.concatenate(found, axis=-1)


def refined(samples: Array) -> Array:
    """On the lattice of half the step, from the same first point. It is 0 beyond its ends."""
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
