"""A gain's moments on a vertical line, in doubles, by the quickest way that keeps the digits."""

import math
from contextlib import suppress
from functools import lru_cache

import numpy as np
from flint import arb
from sympy import Expr

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.precision import working_precision
from fadeform.evaluate.doubles.moments import Array, Estimate, Unsuited, sampled
from fadeform.evaluate.laws.lattice.constructions import lattice_law
from fadeform.evaluate.laws.lattice.weights import LatticeLaw, moments_on
from fadeform.evaluate.network.downlinks import Gain

EPSILON = 2.0**-53  # the rounding of a double
NATS = 40.0  # how far below the result aliasing and truncation are pushed
ARB_BITS = 76  # for a number that is then rounded to a double
_MOST_ROUNDING = 120  # of the derived formula, in units of EPSILON
_MOST_IN_ARB = 40_000  # samples, beyond which the engine in Arb is no slower
_PROBES = 64  # of the moments' size along a line, which changes slowly
_LEAST_BITS = 46  # of a moment; Γ(m + s)/Γ(m) keeps fewer at a huge m


def moments_on_a_line(gain: Gain, c: float, spacing: float, size: int, fall: float) -> Estimate:
    """E[g^(c + it)] at t = k·spacing. They will be weighted by exp(-fall·t)."""
    heights = spacing * np.arange(size)
    found = []
    for way in (_by_formula, _on_the_lattice, _in_arb):
        with suppress(Unsuited, AccuracyError):
            values, errors = way(gain, c, spacing, size)
            weights = np.exp(-fall * heights) / (1 + heights)
            loss = float(np.linalg.norm(errors * weights) / np.linalg.norm(values * weights))
            found.append((loss, (values, errors)))
            if loss < _MOST_ROUNDING:
                break
    loss, best = min(found, key=lambda pair: pair[0], default=(math.inf, None))
    if best is None or not loss * EPSILON < 1e-9:
        raise Unsuited
    return best


@lru_cache(maxsize=64)
def real_moment(gain: Gain, order: Expr) -> float:
    """E[g^order] as a double: from the lattice where Arb would need an integral or a series."""
    if gain.closed is None or any(term.resummed.limits for term in gain.closed.terms):
        with suppress(Unsuited, AccuracyError):
            (value,), (error,) = _on_the_lattice(gain, float(order), 1.0, 1)
            if 0 < error < _MOST_ROUNDING / 8 * value.real < math.inf:
                return float(value.real)
    with working_precision(ARB_BITS):
        ball = gain.moment(order)
    if ball.rel_accuracy_bits() < _LEAST_BITS or not 0 < float(ball) < math.inf:
        raise Unsuited
    return float(ball)


def _by_formula(gain: Gain, c: float, spacing: float, size: int) -> Estimate:
    if gain.closed is None or gain.known_order <= c:
        raise Unsuited
    return sampled(gain.closed, gain.values, c + 1j * spacing * np.arange(size))


@lru_cache(maxsize=16)
def _lattice_law(gain: Gain) -> LatticeLaw:
    return lattice_law(gain.node, gain.values)


def _on_the_lattice(gain: Gain, c: float, spacing: float, size: int) -> Estimate:
    shared = 1.0 if size == 1 and gain.known_order > 2 else 0.0
    with np.errstate(all="ignore"):
        values, errors = moments_on(_lattice_law(gain), c, spacing, size, shared)
    return values, errors / EPSILON


def _in_arb(gain: Gain, c: float, spacing: float, size: int) -> Estimate:
    if size > _MOST_IN_ARB:
        raise Unsuited
    with working_precision(ARB_BITS):
        balls = gain.moments_along(arb(c).fmpq(), arb(spacing), size)
        values = np.array([complex(value) for value in balls])
        return values, np.array([float(value.rad()) for value in balls]) / EPSILON + np.abs(values)


def envelope(gain: Gain, c: float, height: float) -> tuple[Array, Array, bool]:
    """Heights on Re s = c, the most that |E[g^s]|/E[g^c] reaches from each, and if it vanishes.

    The heights run up to `height`, or to where it has vanished.
    """
    heights = height / _PROBES * np.arange(_PROBES + 1)
    values, errors = moments_on_a_line(gain, c, heights[1], len(heights), 0.0)
    sizes = np.maximum(np.abs(values) - 3 * EPSILON * errors, 0) / abs(values[0])
    sizes = np.maximum.accumulate(sizes[::-1])[::-1]
    if not gain.is_smooth:
        return heights, np.maximum(sizes, 1 / (1 + heights)), False
    count = int(np.count_nonzero(sizes > math.exp(1 - NATS)))
    if count > 0.9 * _PROBES:
        return heights, np.maximum(sizes, EPSILON), False
    # Where errors hide the rest, it is taken to go on falling as it did.
    slope = math.log(sizes[count - 1]) / max(1, count - 1)
    end = max(count + 1, math.ceil((1 - NATS) / min(slope, -1e-3)) + 1)
    end = min(end, count + 1 + count // 4)
    fallen = sizes[count - 1] * np.exp(slope * np.arange(1, end - count + 1))
    return heights[1] * np.arange(end), np.append(sizes[:count], fallen), True
