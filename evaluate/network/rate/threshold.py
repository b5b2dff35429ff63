"""The SNR at which the rate comes within a given fraction of its noise-free limit."""

import math

import mpmath
import numpy as np
from sympy import Expr, Rational

from fadeform.derive.core import limits
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.text.numbers import Real, exact, number_text
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.network.rate.average import average_rate
from fadeform.evaluate.network.tiers import Network

_SEARCHED_DB = (150, 600, 2900)  # the usual range first; the last is near the end of doubles


def snr_within(network: Network, fraction: Real, *, digits: int = 10) -> mpmath.mpf:
    """The SNR in dB at which the rate is (1 - fraction) times the noise-free rate.

    >>> network = ff.Network([ff.Tier(density=0.25, alpha=4, fading="rayleigh")])
    >>> round(float(ff.snr_within(network, 0.01)), 1)
    19.9
    """
    digits = limits.within(digits, limits.DIGITS - 100, "digits")
    share = exact(fraction, "the fraction")
    if not Rational(1, 10**9) <= share < 1:
        raise InputError(f"the fraction must lie from 1e-9 to below 1; got {number_text(share)}")
    snr = _roughly(network, float(share))
    working = digits + 6 - int(math.log10(share))
    target = (1 - share) * exact(average_rate(network, math.inf, digits=working), "the rate")
    for _ in range(20):
        # The rate rises with the SNR, so a change of sign across this interval settles the digits.
        width = max(abs(snr), Rational(1, 1000)) / 10 ** (digits + 1)
        rates = average_rate(network, [snr - width, snr + width], digits=working + 3)
        below, above = (exact(rate, "the rate") - target for rate in rates)
        snr = exact(numeric(snr - width * (below + above) / (above - below), {}, working), "snr")
        if below < 0 < above and abs(snr) >= Rational(1, 1000):
            return numeric(snr, {}, digits)
    raise AccuracyError(f"the SNR is near {float(snr):.3f} dB, but did not reach {digits} digits")


def _roughly(network: Network, share: float) -> Expr:
    target = (1 - share) * average_rate(network, math.inf)
    for reach in _SEARCHED_DB:
        low, high = -reach / 3, float(reach)
        for _ in range(5):
            grid = np.linspace(low, high, 33)
            index = int(np.searchsorted(average_rate(network, grid) > target, True))
            if not 0 < index < len(grid):
                break
            low, high = grid[index - 1], grid[index]
        else:
            return exact((low + high) / 2, "snr")
    raise AccuracyError("the rate does not reach that fraction of its limit at any usable SNR")
