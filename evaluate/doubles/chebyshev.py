"""Very many values of a costly function from a few hundred, by Chebyshev interpolation."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, legendre

from fadeform.evaluate.doubles.stencils import Array

_DEGREE = 32  # reaches rounding on a panel of _WIDEST, for an f analytic within π/2
_NODES = np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_GAUSS = legendre.leggauss(2 * _DEGREE)  # for the mass of an interpolant
_FEW = 4 * _DEGREE  # points that are computed one by one
_WIDEST = 3.0  # in ln y
_TOLERANCE = 3e-14  # of the last coefficients: just above the rounding of 14-digit values
_MASS_TOLERANCE = 1e-12  # what an array promises


def at_many(
    f: Callable[[float], float],
    points: Array,
    kinks: list[float],
    mass_between: Callable[[float, float], float] | None = None,
) -> Array:
    """f at sorted positive `points`. Between the `kinks`, ln f is interpolated in ln y.

    A density may have a peak between the nodes, so its interpolant must have the `mass_between`.
    """
    if len(points) <= _FEW:
        return np.array([f(point) for point in points.tolist()])
    first, last = points[[0, -1]].tolist()
    width = math.log1p((last - first) / first)
    if width < _WIDEST and not any(first <= kink <= last for kink in kinks):
        nodes = width * (1 + _NODES) / 2  # in ln(y/first)
        values = np.array([f(point) for point in (first * np.exp(nodes)).tolist()])
        if (sign := np.sign(values[0])) and (sign * values > 0).all():
            logs = Chebyshev.fit(nodes, np.log(values / values[0]), _DEGREE, [0, width])
            is_smooth = np.abs(logs.coef[-6:]).max() < _TOLERANCE
            if is_smooth and mass_between:
                places = width * (1 + _GAUSS[0]) / 2
                mass = width / 2 * _GAUSS[1] @ np.exp(logs(places) + places)
                true = mass_between(first, last) / (first * values[0])
                is_smooth = math.isclose(mass, true, rel_tol=_MASS_TOLERANCE)
            if is_smooth:
                return np.asarray(values[0] * np.exp(logs(np.log(points / first))))
    cut = np.clip(np.searchsorted(points, math.sqrt(first) * math.sqrt(last)), 1, len(points) - 1)
    return np.concatenate(
        [at_many(f, part, kinks, mass_between) for part in np.split(points, [cut])]
    )
