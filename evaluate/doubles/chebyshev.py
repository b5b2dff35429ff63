"""Very many values of a costly function from a few hundred, by Chebyshev interpolation."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from fadeform.evaluate.doubles.stencils import Array

_DEGREE = 32  # reaches rounding on a panel of _WIDEST, for an f analytic within π/2
_NODES = np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_FEW = 4 * _DEGREE  # points that are computed one by one
_WIDEST = 3.0  # in ln y
_TOLERANCE = 3e-14  # of the last coefficients: just above the rounding of 14-digit values


def at_many(f: Callable[[float], float], points: Array, kinks: list[float]) -> Array:
    """f at sorted positive `points`. Between the `kinks`, ln f is interpolated in ln y."""
    if len(points) <= _FEW:
        return np.array([f(point) for point in points.tolist()])
    low, high = math.log(points[0]), math.log(points[-1])
    inside = [kink for kink in kinks if points[0] <= kink <= points[-1]]
    if high - low < _WIDEST and not inside:
        values = np.array([f(p) for p in np.exp((high + low + (high - low) * _NODES) / 2).tolist()])
        if (sign := np.sign(values[0])) and (sign * values > 0).all():
            logs = np.log(values / values[0])
            series = chebyshev.chebfit(_NODES, logs, _DEGREE)
            if np.abs(series[-6:]).max() < _TOLERANCE:
                places = (2 * np.log(points) - high - low) / (high - low)
                return np.asarray(values[0] * np.exp(chebyshev.chebval(places, series)))
    cut = min(max(1, int(np.searchsorted(points, math.exp((low + high) / 2)))), len(points) - 1)
    return np.concatenate([at_many(f, part, kinks) for part in (points[:cut], points[cut:])])
