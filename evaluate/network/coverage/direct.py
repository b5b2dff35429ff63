"""Coverage with no transform. An exponential serving gain of mean Ω makes it L(θ/Ω), and gamma
interferers make each Z an incomplete beta function."""

import math

import numpy as np
from scipy.special import betainc, betaincc, gamma, poch

from fadeform.evaluate.balls.precision import ball, working_precision
from fadeform.evaluate.doubles.moments import Array, Estimate, Unsuited
from fadeform.evaluate.network.downlinks import Downlink, Gain, ReducedTier
from fadeform.evaluate.network.laplace.double_distance import (
    exponent_rates,
    over_distance,
    weights_and_shifts,
)
from fadeform.evaluate.network.laplace.moment_lines import EPSILON

_SHAPES = (0.25, 12)  # within which SciPy's functions keep all but a few bits
_ROUNDING = 24 * EPSILON  # those few bits
_AT_ONCE = 1 << 14  # points, which bounds the memory


def tier_values(link: Downlink, log_snr: Array, log_threshold: Array) -> Estimate:
    """The coverage by the serving tier, and its error. Raises Unsuited for other laws."""
    with working_precision(64):
        shape, mean = _shape_and_scale(link.serving)
        if shape != 1:
            raise Unsuited
        laws = {q: _shape_and_scale(q.interfering) for q in link.tiers}
        front, delta = float(link.front), float(link.delta)

    def functional(q: ReducedTier, shift: float) -> Estimate:
        x = laws[q][1] * np.exp(log_z + shift)
        return _functional(laws[q][0], float(q.delta), float(1 - q.delta), x), np.zeros(1)

    found, sizes = np.empty(len(log_snr)), weights_and_shifts(link, 0)
    for at in (slice(start, start + _AT_ONCE) for start in range(0, len(found), _AT_ONCE)):
        log_z = log_threshold[at] - math.log(mean)
        rates = exponent_rates(sizes, functional)[0]
        if len(rates) == 1 and np.isinf(log_snr[at]).all():
            found[at] = front / rates[delta]
        else:
            found[at] = front * over_distance(rates, delta, log_z - log_snr[at], 1.0)
    return found, found * (_ROUNDING + EPSILON * np.abs(log_threshold)) * delta / min(rates)


def _shape_and_scale(gain: Gain) -> tuple[float, float]:
    if gain.common != 0 or (both := gain.as_gamma()) is None:
        raise Unsuited
    shape, scale = (float(ball(number)) for number in both)
    if not (_SHAPES[0] <= shape <= _SHAPES[1] and 1e-100 < scale < 1e100):
        raise Unsuited
    return shape, scale


def _functional(shape: float, delta: float, gap: float, x: Array) -> Array:
    """2F1(a, -δ; 1 - δ; -x), where `gap` is 1 - δ."""
    share, is_far = x / (1 + x), x > 1
    share[~is_far] = betainc(gap, shape + delta, share[~is_far])
    share[is_far] = betaincc(shape + delta, gap, 1 / (1 + x[is_far]))
    mgf = np.exp(-shape * np.log1p(x))
    return np.asarray(mgf + gamma(gap) * poch(shape, delta) * x**delta * share)
