"""Sums of gains on the lattice."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import log_expit

from fadeform.evaluate.doubles.stencils import REACH, Array, Unsuited, refined, shares_at
from fadeform.evaluate.laws.lattice.densities import Reach
from fadeform.evaluate.laws.lattice.weights import LatticeLaw, Weights

_MOST_CELLS, _ROWS_AT_ONCE = 1e8, 128  # bound the time and the memory of one sum


class _Sum(LatticeLaw):
    """The sum of two smooth gains, to the power `exponent`.

    With a share σ(t) of the sum in the first, the density of its logarithm at u is the integral
    over t of f(u + ln σ(t)) g(u + ln σ(-t)). No term of that is negative.
    """

    def __init__(
        self, first: LatticeLaw, second: LatticeLaw, copies: float, exponent: float = 1.0
    ) -> None:
        if not (first.is_smooth and second.is_smooth):
            raise Unsuited
        self.pair, self.copies, self.exponent = (first, second), copies, exponent
        self.step = min(first.step, second.step) * abs(exponent)
        self.step /= 1.4 if first is second and copies > 4 else 1  # twice the copies: √2 narrower
        self._last: tuple[object, Weights] | None = None

    def weights(self, step: float, reach: Reach) -> Weights:
        halvings = max(0, math.floor(math.log2(self.step * reach.fineness / step) + 1e-9))
        wide = step * 2**halvings / abs(self.exponent)
        if self._last is None or self._last[0] != (wide, reach):
            self._last = (wide, reach), self._added(wide, reach.within_a_power(self.exponent))
        first, values = self._last[1].first, self._last[1].values
        for _ in range(halvings):
            first, values = 2 * first, refined(values) / 2
        if self.exponent > 0:
            return Weights(first, values)
        return Weights(1 - first - len(values), values[::-1])

    def _added(self, step: float, reach: Reach) -> Weights:
        a = self.pair[0].weights(step, reach.deeper(1))
        b = a if self.pair[0] is self.pair[1] else self.pair[1].weights(step, reach.deeper(1))
        if np.isnan(a.values).any() or np.isnan(b.values).any():
            return Weights(0, np.array([math.nan]))
        (low_a, high_a), (low_b, high_b) = ((w.first, w.first + len(w.values)) for w in (a, b))
        first = max(low_a, low_b)
        size = max(high_a, high_b) + math.ceil(math.log(2) / step) + REACH - first
        t = step * np.arange(0 if a is b else low_a - high_b, high_a - low_b)
        if len(t) * size > _MOST_CELLS:
            raise Unsuited
        total = np.zeros(size)
        for start in range(0, len(t), _ROWS_AT_ONCE):
            block = t[start : start + _ROWS_AT_ONCE]
            products = _shifted(a, first, size, log_expit(block) / step)
            products *= _shifted(b, first, size, log_expit(-block) / step)
            total += (np.where(block == 0, 1, 2) if a is b else np.ones(len(block))) @ products
        if not abs(total.sum() - 1) < 1e-11:
            return Weights(0, np.array([math.nan]))
        with np.errstate(divide="ignore"):
            away = step * (np.arange(size) - np.argmax(total))
            kept = np.flatnonzero(~reach.deeper(1).is_faint(away, np.log(np.abs(total) / step)))
        start = max(0, kept[0] - 2)
        return Weights(first + int(start), total[start : kept[-1] + 3] / total.sum())


def _shifted(weights: Weights, first: int, size: int, shifts: Array) -> Array:
    """A row for each shift, which is in steps: the weights at first + shift, and so on."""
    indices, shares = shares_at(shifts)
    starts = indices[:, 0] + first - weights.first
    low, high = int(starts.min()), int(starts.max()) + size + 2 * REACH
    padded = np.zeros(high - low)
    begin, end = max(low, 0), min(high, len(weights.values))
    padded[begin - low : max(begin, end) - low] = weights.values[begin : max(begin, end)]
    every = shares @ sliding_window_view(padded, len(padded) - 2 * REACH + 1).copy()
    windows = sliding_window_view(every, size, axis=1)
    return np.asarray(windows[np.arange(len(shifts)), starts - low])


def added_up(pairs: list[tuple[LatticeLaw, int]], exponent: float) -> LatticeLaw:
    """The sum of so many copies of each law, to a power. N copies take log N sums, by doubling."""
    terms: list[tuple[LatticeLaw, int]] = []
    for law, count in pairs:
        for bit in range(count.bit_length()):
            law = _Sum(law, law, 2**bit) if bit else law
            terms += [(law, 2**bit)] * (count >> bit & 1)
    total, copies = terms[0]
    for law, count in terms[1:]:
        total, copies = _Sum(total, law, copies + count), copies + count
    if not isinstance(total, _Sum):
        raise Unsuited
    return _Sum(*total.pair, total.copies, exponent)
