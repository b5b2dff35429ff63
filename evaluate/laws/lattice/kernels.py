"""A quantity at many arguments. On the lattice, the whole curve is one correlation."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy.special import erfc, owens_t
from sympy import Dummy, Expr, S, Symbol

from fadeform.derive.core.symbols import y
from fadeform.derive.forms.kernels import Kernel
from fadeform.evaluate.balls.value import rational_values
from fadeform.evaluate.doubles.formula import ArrayFormula
from fadeform.evaluate.doubles.stencils import REACH, Array, Unsuited, accumulated, interpolated
from fadeform.evaluate.laws.lattice.constructions import ConstantGain, Reach, weights_of
from fadeform.evaluate.laws.lattice.densities import LONGEST, WIDEST_STEP
from fadeform.evaluate.laws.lattice.weights import LatticeLaw, Weights

TOLERANCE = 3e-13  # between two lattices, of which the finer is kept
_ROUNDING = 4e-16  # of a logarithm
UNDERFLOW = 1e-300
_LEAST_FRONT = 6.0  # in nats: a larger one may bring back a sum that has underflowed
_GAIN = Dummy("g", positive=True)
_SHALLOW, _FIRST_DEPTH, _DEEPEST = 43.0, 62.0, 735.0
_FAINT = 4.0  # the last nats of a tail that is kept, which stand for what is not
_ROUNDS, _SHRINKING = 8, (0.5, 0.4, 0.3, 0.3, 0.3)  # of the step, from round to round
_MOST_PRODUCTS = 2e9
_MOST_LEFT_OUT = 1e-15  # of a result


def on_the_lattice(
    law: LatticeLaw,
    kernel: Kernel,
    values: Mapping[Symbol, Expr],
    log_y: Array,
    upper_tail: bool = False,
) -> Array:
    """NaN where the estimate of the error is missed. `upper_tail` is for 1 - CDF."""
    if isinstance(law, ConstantGain) and kernel.front == 1:
        return kernel_values(kernel, values, log_y + law.shift)
    found, left = np.full(len(log_y), math.nan), np.arange(len(log_y))
    widest, shrinking = min(WIDEST_STEP, law.step), iter(_SHRINKING)
    orders, step, depth = (
        (0.0, 0.0 if kernel.is_step else _growth(kernel, values)),
        widest,
        _FIRST_DEPTH,
    )
    rises = kernel.growth != 0 or kernel.family == "capacity"
    is_general = kernel.formula is not None or kernel.front != 1  # either tail may carry it
    needs_depth = (
        is_general or not (rises or upper_tail),
        is_general or rises or upper_tail or kernel.is_density,
    )

    def curve(step: float) -> tuple[Array, Array]:
        low, high = (depth if is_needed else _SHALLOW for is_needed in needs_depth)
        reach = Reach((low, high), orders, step / widest)
        weights = weights_of(law, step, reach)
        away = step * (np.arange(len(weights.values)) - np.argmax(weights.values))
        faint = np.abs(weights.values) * reach.deeper(-_FAINT).is_faint(
            away, np.log(np.abs(weights.values) / step)
        )
        if kernel.is_step:
            level = math.exp(_FAINT - depth)
            return _of_the_law(weights, level, step, log_y[left], kernel.is_density, upper_tail)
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
            depth = min(_DEEPEST, 2.3 * depth) if is_cut.any() else depth
    return found


@lru_cache(maxsize=64)
def _front(kernel: Kernel) -> float:
    """The power of y by which the lattice's sum is multiplied."""
    return -1.0 if kernel.is_density else float(kernel.front.as_coeff_exponent(y)[1])


def _growth(kernel: Kernel, values: Mapping[Symbol, Expr]) -> float:
    return float(kernel.growth.xreplace(values)) if kernel.growth != 0 else 0.05


def _correlated(
    weights: Weights,
    faint: Array,
    step: float,
    kernel: Kernel,
    values: Mapping[Symbol, Expr],
    log_y: Array,
) -> tuple[Array, Array]:
    """The values, and whether a tail that was left out may matter to them."""
    w, places = weights.values, log_y / step
    first, last = math.floor(places.min()) - REACH, math.ceil(places.max()) + REACH
    if last - first > LONGEST or (last - first) * len(w) > _MOST_PRODUCTS:
        raise Unsuited
    k = kernel_values(
        kernel, values, step * np.arange(first + weights.first, last + weights.first + len(w))
    )
    curve, near = np.correlate(k, w), (places - first).astype(int)
    is_cut = np.correlate(k, faint) >= _MOST_LEFT_OUT * np.abs(curve)
    level = interpolated(np.log(curve), places - first)
    front = _front(kernel) * log_y
    value = np.where(np.abs(curve[near]) < UNDERFLOW / 1e3, 0, np.exp(level + front))
    return value, is_cut[near - REACH // 2] | is_cut[near + REACH // 2]


def _of_the_law(
    weights: Weights, left_out: float, step: float, log_y: Array, is_density: bool, upper_tail: bool
) -> tuple[Array, Array]:
    """The same for a CDF, a tail or a density."""
    w, places = weights.values, log_y / step - weights.first
    if upper_tail:
        w, places = w[::-1], len(w) - 1 - places
    padded, places = np.concatenate([w, np.zeros(3 * REACH)]), np.clip(places, -1, len(w) + REACH)
    curve = padded / step if is_density else accumulated(padded)
    level, near = (
        interpolated(np.log(curve), places),
        np.abs(curve[np.maximum(places, 0).astype(int)]),
    )
    value = np.exp(level - log_y) if is_density else np.minimum(np.exp(level), 1)
    is_beyond = (places < 0) | (near < UNDERFLOW / 1e3)
    return np.where(is_beyond, 0, value), is_beyond | (near * _MOST_LEFT_OUT < left_out) | (
        places < REACH
    )


def kernel_values(kernel: Kernel, values: Mapping[Symbol, Expr], log_z: Array) -> Array:
    """k, less its front, at y·g = z."""
    if kernel.owen is not None:
        share, first, second, end = _owen(kernel)
        root = np.sqrt(share * np.exp(log_z))
        return np.asarray(first * erfc(root) / 2 + 2 * second * owens_t(math.sqrt(2) * root, end))
    if kernel.snr_share is not None:
        return np.asarray(erfc(np.sqrt(float(kernel.snr_share) * np.exp(log_z))) / 2)
    used = tuple((p, values[p]) for p in _unscaled(kernel)[1])
    return np.exp(_formula(kernel, used).log({_GAIN: log_z}))


@lru_cache(maxsize=64)
def _formula(kernel: Kernel, used: tuple[tuple[Symbol, Expr], ...]) -> ArrayFormula:
    known = rational_values(dict(used))
    others = {p: value for p, value in used if p not in known}
    return ArrayFormula(_unscaled(kernel)[0].xreplace(others), known)


@lru_cache(maxsize=64)
def _owen(kernel: Kernel) -> tuple[float, ...]:
    return tuple(map(float, kernel.owen or ()))


@lru_cache(maxsize=64)
def _unscaled(kernel: Kernel) -> tuple[Expr, list[Symbol]]:
    """And its parameters."""
    expr = kernel.at(_GAIN).xreplace({y: S.One})
    return expr, sorted(expr.free_symbols - {_GAIN}, key=str)
