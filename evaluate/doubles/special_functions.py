"""The logarithms of special functions, less the exponential by which they grow. NaN if in doubt."""

import math
from collections.abc import Callable

import numpy as np
import sympy as sp
from scipy import special
from sympy import Expr

from fadeform.evaluate.doubles.stencils import Array

_AMOS_LIMIT = 1e8  # of an argument, past which SciPy's Bessel functions give up


def _bessel_i(order: float, z: Array) -> Array:
    if np.ndim(order) == 0 and order == 0:
        return np.asarray(np.log(special.i0e(z)))
    scaled = special.ive(order, np.minimum(z, _AMOS_LIMIT))
    return np.asarray(np.log(np.where((scaled > 1e-290) & (z < _AMOS_LIMIT), scaled, math.nan)))


def _bessel_k(order: float, z: Array) -> Array:
    """ln(e^z K(z)). Where SciPy's overflows, the start of the series serves."""
    if np.ndim(order) == 0 and order == 0:
        return np.asarray(np.log(special.k0e(z)))
    found, size = np.log(special.kve(order, z)), np.abs(order)
    if np.isfinite(found).all():
        return np.asarray(found)
    square, total = z * z / 4, 1.0
    for n in range(min(14, math.ceil(float(np.min(size))) - 1), 0, -1):
        total = 1 - total * square / (n * (size - n))
    small = special.gammaln(size) - math.log(2) - size * np.log(z / 2) + np.log(total) + z
    return np.asarray(np.where((found == math.inf) & (2 * square < size), small, found))


def _limit_series(b: Array | float, z: Array) -> Array:
    """ln 0F1(b; z) - 2√z, by the series where that is short, and else by DLMF 10.39.9."""
    root = 2 * np.sqrt(z)
    if np.ndim(b) == 0 and b == 1:
        return _bessel_i(0, root)
    orders, z = np.broadcast_arrays(b, z)
    found, short = np.empty(z.shape), z < orders
    near, order = z[short], orders[short]
    total = np.ones(near.shape)
    for n in range(18, 0, -1):
        total = 1 + total * near / (n * (order + (n - 1)))
    found[short] = np.log(total) - root[short]
    far, order = root[~short], orders[~short]
    front = special.gammaln(order) + (1 - order) * np.log(far / 2)
    found[~short] = front + _bessel_i(order - 1, far)
    return found


def _kummer(a: float, b: float, z: Array) -> Array:
    """ln 1F1(a; b; z) - z, by DLMF 13.7.2 where that converges quickly."""
    if np.ndim(a) or np.ndim(b):
        return np.asarray(np.log(special.hyp1f1(a, b, z)) - z)
    far = (z > 50 + 2 * abs((b - a) * (1 - a)) + 4 * (abs(b - a) + abs(a))) & (a > 0)
    found, inverse = np.empty(z.shape), 1 / z[far]
    total = np.ones(inverse.shape)
    for n in range(26, 0, -1):
        total = 1 + total * inverse * ((b - a + n - 1) * (n - a) / n)
    front = special.gammaln(b) - special.gammaln(a)
    found[far] = front + (b - a) * np.log(inverse) + np.log(total)
    near = z[~far]
    turned = near > 500  # where the function itself may overflow
    values = special.hyp1f1(np.where(turned, b - a, a), b, np.where(turned, -near, near))
    found[~far] = np.log(values) - np.where(turned, 0, near)
    return found


def _of_a_negative(a: float, b: float, z: Array) -> Array:
    return _kummer(b - a, b, -z)


def scaled(function: Expr) -> tuple[Callable[..., Array], list[Expr], Expr] | None:
    """A function's routine here, its arguments, and the exponent that it leaves out; or None."""
    if isinstance(function, sp.hyper):
        arguments, z = [*function.ap, *function.bq, function.argument], function.argument
        if (len(function.ap), len(function.bq)) == (0, 1):
            return _limit_series, arguments, 2 * sp.sqrt(z)
        if (len(function.ap), len(function.bq)) != (1, 1):
            return None
        is_negative = z.could_extract_minus_sign()
        return (_of_a_negative, arguments, sp.S.Zero) if is_negative else (_kummer, arguments, z)
    arguments = list(function.args)
    if isinstance(function, sp.besseli):
        return _bessel_i, arguments, arguments[1]
    if isinstance(function, sp.besselk):
        return _bessel_k, arguments, -arguments[1]
    if isinstance(function, sp.erfc) and arguments[0].is_positive:
        return (lambda z: np.log(special.erfcx(z))), arguments, -(arguments[0] ** 2)
    if isinstance(function, sp.gamma):
        return (lambda z: np.where(z > 0, special.gammaln(z), math.nan)), arguments, sp.S.Zero
    return None
