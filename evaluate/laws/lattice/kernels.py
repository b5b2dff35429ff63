"""Each class of kernel in doubles. On the lattice, a whole curve is one correlation."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erfc, owens_t
from sympy import Dummy, Expr, S, Symbol

from fadeform.derive.core.symbols import y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws.construction import Values
from fadeform.evaluate.balls.value import split_values
from fadeform.evaluate.doubles.formula import ArrayFormula
from fadeform.evaluate.doubles.stencils import REACH, Array, Unsuited, accumulated, interpolated
from fadeform.evaluate.laws.lattice.constructions import ConstantGain
from fadeform.evaluate.laws.lattice.densities import LONGEST, WIDEST_STEP, Reach
from fadeform.evaluate.laws.lattice.weights import LatticeLaw, Weights, weights_of

TOLERANCE = 3e-13  # between two lattices, of which the finer is kept
_ROUNDING = 4e-16  # of a logarithm
UNDERFLOW = 1e-300  # just above the subnormal numbers, which have fewer digits
_LEAST_FRONT = 6.0  # in nats: a larger one may bring back a sum that has underflowed
_GAIN = Dummy("g", positive=True)
# In nats, how far a tail is followed: to rounding, to rounding of a result of 1e-8, to underflow.
_SHALLOW, _FIRST_DEPTH, _DEEPEST = 43.0, 62.0, 735.0
_DEEPENING = 2.3  # from round to round, so that the third reaches _DEEPEST
_FAINT = 4.0  # the last nats of a tail that is kept, which stand for what is not
_ROUNDS, _SHRINKING = 8, (0.5, 0.4, 0.3, 0.3, 0.3)  # of the step, from round to round
_MOST_PRODUCTS = 2e9  # of one correlation: about a second
_MOST_LEFT_OUT = 1e-15  # of a result


def on_the_lattice(
    law: LatticeLaw, kernel: Kernel, values: Values, log_y: Array, upper_tail: bool = False
) -> Array:
    """The quantity at each ln y, or 1 - CDF for `upper_tail`; NaN where two lattices disagree."""
    if isinstance(law, ConstantGain) and kernel.front == 1:
        return kernel_values(kernel, values, log_y + law.shift)
    found, left = np.full(len(log_y), math.nan), np.arange(len(log_y))
    widest, shrinking = min(WIDEST_STEP, law.step), iter(_SHRINKING)
    orders, step, depth = (0.0, _growth(kernel, values)), widest, _FIRST_DEPTH
    needs_depth = kernel.row_in(_ROWS).tails[:: -1 if upper_tail else 1]

    def curve(step: float) -> tuple[Array, Array]:
        low, high = (depth if is_needed else _SHALLOW for is_needed in needs_depth)
        reach = Reach((low, high), orders, step / widest)
        weights = weights_of(law, step, reach)
        if kernel.is_step:
            level, is_density = math.exp(_FAINT - depth), kernel == kernels.PDF
            return _distribution_curve(weights, level, step, log_y[left], is_density, upper_tail)
        sizes = np.abs(weights.values)
        away = step * (np.arange(len(sizes)) - np.argmax(weights.values))
        faint = sizes * reach.deeper(-_FAINT).is_faint(away, np.log(sizes / step))
        return _correlated(weights, faint, step, kernel, values, log_y[left])

    with suppress(Unsuited), np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            (coarse, _), (fine, is_cut) = curve(step), curve(0.8 * step)
            is_nothing = (np.maximum(coarse, fine) < UNDERFLOW) & (depth == _DEEPEST)
            is_nothing &= _front(kernel) * log_y[left] < _LEAST_FRONT
            agree = np.abs(fine - coarse) <= (TOLERANCE + _ROUNDING * np.abs(np.log(fine))) * fine
            is_done = is_nothing | (agree & ~is_cut)
            found[left[is_done]] = np.where(is_nothing, 0.0, fine)[is_done]
            if not len(left := left[~is_done]):
                break
            is_cut = is_cut[~is_done]
            if not (is_cut.all() and depth < _DEEPEST and not np.isnan(fine).all()):
                step *= next(shrinking, 0.5)
            depth = min(_DEEPEST, _DEEPENING * depth) if is_cut.any() else depth
    return found


@lru_cache(maxsize=64)
def _front(kernel: Kernel) -> float:
    """The power of y by which the lattice's sum is multiplied."""
    return float(kernel.front.as_coeff_exponent(y)[1])


def _growth(kernel: Kernel, values: Values) -> float:
    """The power of g by which the upper tail is weighted. A small one covers a logarithm."""
    return float(kernel.growth.xreplace(values)) or 0.05 * (not kernel.is_step)


def _correlated(
    weights: Weights, faint: Array, step: float, kernel: Kernel, values: Values, log_y: Array
) -> tuple[Array, Array]:
    """A smooth kernel's mean at each ln y, and whether a tail that was left out may matter."""
    w, places = weights.values, log_y / step
    first, last = math.floor(places.min()) - REACH, math.ceil(places.max()) + REACH
    if last - first > LONGEST or (last - first) * len(w) > _MOST_PRODUCTS:
        raise Unsuited
    log_z = step * (weights.first + np.arange(first, last + len(w)))
    k = kernel_values(kernel, values, log_z)
    curve, near = np.correlate(k, w), (places - first).astype(int)
    is_cut = np.correlate(k, faint) >= _MOST_LEFT_OUT * np.abs(curve)
    level = interpolated(np.log(curve), places - first)
    front = _front(kernel) * log_y
    value = np.where(np.abs(curve[near]) < UNDERFLOW / 1e3, 0, np.exp(level + front))
    return value, is_cut[near - REACH // 2] | is_cut[near + REACH // 2]


def _distribution_curve(
    weights: Weights, left_out: float, step: float, log_y: Array, is_density: bool, upper_tail: bool
) -> tuple[Array, Array]:
    """A CDF, a tail or a density at each ln y, and whether a tail left out may matter."""
    w, places = weights.values, log_y / step - weights.first
    if upper_tail:
        w, places = w[::-1], len(w) - 1 - places
    padded, places = np.concatenate([w, np.zeros(3 * REACH)]), np.clip(places, -1, len(w) + REACH)
    curve = padded / step if is_density else accumulated(padded)
    level = interpolated(np.log(curve), places)
    near = np.abs(curve[np.maximum(places, 0).astype(int)])
    value = np.exp(level - log_y) if is_density else np.minimum(np.exp(level), 1)
    is_beyond = (places < 0) | (near < UNDERFLOW / 1e3)
    is_cut = is_beyond | (near * _MOST_LEFT_OUT < left_out) | (places < REACH)
    return np.where(is_beyond, 0, value), is_cut


def kernel_values(kernel: Kernel, values: Values, log_z: Array) -> Array:
    """The kernel k divided by its front at each ln z, where z is g·y^direction."""
    return kernel.row_in(_ROWS).values(kernel, values, log_z)


def suits_the_lattice(kernel: Kernel) -> bool:
    """Whether k is a function of y·g that keeps its sign, as one with a Mellin transform is."""
    return kernel.mellin is not None


def _by_its_formula(kernel: Kernel, values: Values, log_z: Array) -> Array:
    used = tuple((p, values[p]) for p in _at_unit_y(kernel).free_symbols if p != _GAIN)
    return np.exp(_formula(kernel, used).log({_GAIN: log_z}))


@lru_cache(maxsize=64)
def _at_unit_y(kernel: Kernel) -> Expr:
    return kernel.at(_GAIN).xreplace({y: S.One})


@lru_cache(maxsize=64)
def _formula(kernel: Kernel, used: tuple[tuple[Symbol, Expr], ...]) -> ArrayFormula:
    return ArrayFormula(*split_values(_at_unit_y(kernel), dict(used)))


def _by_erfc(kernel: kernels.CoherentErrorRate, _: Values, log_z: Array) -> Array:
    return np.asarray(erfc(np.sqrt(float(kernel.snr_share) * np.exp(log_z))) / 2)


def _by_owens_t(kernel: kernels.SymbolErrorRate, _: Values, log_z: Array) -> Array:
    share, first, second, end = map(_float, kernel.craig)
    root = np.sqrt(share * np.exp(log_z))
    return np.asarray(first * erfc(root) / 2 + 2 * second * owens_t(math.sqrt(2) * root, end))


_float = lru_cache(maxsize=64)(float)


class _Row(NamedTuple):
    """A class of kernel in doubles."""

    values: Callable[[Any, Values, Array], Array] = _by_its_formula
    tails: tuple[bool, bool] = (True, False)  # whether the law's lower, or upper, tail may carry it


_ROWS: dict[Kernel | type[Kernel], _Row] = {
    Kernel: _Row(),
    kernels.Interference: _Row(tails=(False, True)),
    kernels.Capacity: _Row(tails=(False, True)),
    kernels.MgfDerivative: _Row(tails=(True, True)),
    kernels.Expectation: _Row(tails=(True, True)),
    kernels.Pdf: _Row(tails=(True, True)),
    kernels.Cdf: _Row(lambda kernel, _, log_z: log_z <= 0),
    kernels.CoherentErrorRate: _Row(_by_erfc),
    kernels.SymbolErrorRate: _Row(_by_owens_t),
}
