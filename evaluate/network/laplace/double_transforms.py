"""1 - M and Z in doubles: one FFT of the moment function gives them on a whole lattice in ln z."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gamma, loggamma
from sympy import Expr, Rational, S

from fadeform.evaluate.balls.integrals.line import quick_length
from fadeform.evaluate.doubles.moments import Array, Estimate, Unsuited, gaussian_decay
from fadeform.evaluate.doubles.stencils import fourier_sums
from fadeform.evaluate.network.downlinks import Gain, ReducedTier
from fadeform.evaluate.network.laplace.moment_lines import (
    EPSILON,
    NATS,
    envelope,
    moments_on_a_line,
    real_moment,
)
from fadeform.evaluate.network.metrics import Metric

_TOP = 27.0  # |Γ(-s)| falls by NATS up to this height
_LONGEST, _LONGEST_ON_A_RAY = 1 << 16, 1 << 22  # points; Arb is quicker, but far slower on a ray
_NARROWEST_STRIP = 0.02  # a line in a narrower one would be longer than _LONGEST


@dataclass(frozen=True)
class Grid:
    """The points step·j for first ≤ j < first + size, or else the points `scattered`."""

    step: float
    first: int = 0
    size: int = 0
    scattered: Array | None = None

    @cached_property
    def points(self) -> Array:
        if self.scattered is not None:
            return self.scattered
        return self.step * np.arange(self.first, self.first + self.size)


class _MgfLine:
    """A(s) = Γ(-s) E[g^s] on Re s = c, spaced so that the period in ln z is a number of steps.

    With an `angle`, z lies on that ray, and the two halves of the line are no longer conjugate.
    """

    def __init__(
        self, gain: Gain, c: float, clearance: float, step: float, angle: float = 0.0
    ) -> None:
        self.c = c = round(c * 2**30) / 2**30
        self.angle, fall = angle, math.pi / 2 - angle
        self.length = quick_length(max(64, NATS / clearance / step))
        if self.length > (_LONGEST_ON_A_RAY if angle else _LONGEST):
            raise Unsuited
        self.spacing = 2 * math.pi / (self.length * step)
        self.leak = math.exp(-clearance * self.length * step)
        size = int(_height(gain, c, fall) / self.spacing) + 1
        moments, errors = moments_on_a_line(gain, c, self.spacing, size, fall)
        self.indices = np.arange(1 - size if angle else 0, size)
        self.points = c + 1j * self.spacing * self.indices
        logarithm = loggamma(-self.points[-size:])
        if angle:
            moments, errors, logarithm = map(_with_conjugates, (moments, errors, logarithm))
            logarithm += 1j * angle * self.points
        factor = np.exp(logarithm) * (self.spacing / math.pi / (2 if angle else 1))
        self.samples = factor * moments
        self.samples[0] /= 1 if angle else 2
        self.errors = np.abs(factor) * (errors + np.abs(moments * logarithm))

    def integral(self, weights: Array | float, grid: Grid, shift: float) -> Estimate:
        """(1/2πi) ∫ A(s)·weights·z^s ds at ln|z| = grid + shift, and its rounding error."""
        samples = self.samples * weights
        # Rounding errors add like noise, so their norm counts and not their sum.
        noise = EPSILON * (2 * np.linalg.norm(self.errors * weights) + np.abs(samples).sum())
        if shift:
            samples = samples * np.exp(1j * self.points.imag * shift)
        if grid.scattered is None:
            sums = fourier_sums(samples, int(self.indices[0]), self.length)
            sums = sums[np.arange(grid.first, grid.first + grid.size) % self.length]
        else:
            sums = np.polyval(samples[::-1], np.exp(1j * self.spacing * grid.points))
            sums = sums * np.exp(1j * self.points[0].imag * grid.points)
        growth = np.exp(self.c * (grid.points + shift))
        return (sums if self.angle else sums.real) * growth, noise * growth


def _with_conjugates(upper_half: Array) -> Array:
    return np.append(upper_half[:0:-1].conj(), upper_half)


def _height(gain: Gain, c: float, fall: float) -> float:
    """The height on the line up to which A z^s matters."""
    most, height = _TOP * math.pi / 2 / fall, 2 * _TOP
    if gain.closed and (bend := gaussian_decay(gain.closed, gain.values)) > 0:
        most = min(most, math.sqrt((NATS + 2) / bend))
    while height < most and gain.is_smooth:
        heights, _, has_vanished = envelope(gain, c, height)
        if has_vanished:
            return float(heights[-1])
        height *= 4
    return most


class Transforms:
    """1 - M and Z of one gain, for one δ. Each comes with an estimate of its absolute error."""

    def __init__(self, gain: Gain, delta: Expr, step: float, angle: float = 0.0) -> None:
        self.angle = angle
        self.gain, self.exact_delta, self.delta, self.step = gain, delta, float(delta), step
        self.order = gain.tail_order(delta)
        self.reach = min(self.order, delta)

    @cached_property
    def line(self) -> _MgfLine:
        middle = float(self.reach) / 2
        return _MgfLine(self.gain, middle, middle, self.step, self.angle)

    def moment(self, order: Expr) -> float:
        return real_moment(self.gain, order)

    @cached_property
    def slope(self) -> float:
        """C in Z ~ C z^δ."""
        return float(gamma(float(1 - self.exact_delta))) * self.moment(self.exact_delta)

    def functional(self, grid: Grid, shift: float = 0.0) -> Estimate:
        rest, error = self.line.integral(self.delta / (self.delta - self.line.points), grid, shift)
        leading = self.slope * np.exp(self.delta * (grid.points + shift))
        error += self.line.leak * (1 + leading)
        turn = np.exp(1j * self.delta * self.angle) if self.angle else 1
        return 1 + turn * leading + rest, error

    def weight(self, metric: Metric, grid: Grid, near_zero: bool = True) -> Estimate:
        """The metric's w. With `near_zero`, a line further right keeps its digits at small z."""
        rest, error = self.line.integral(-metric.mellin(self.line.points), grid, 0.0)
        error += self.line.leak * (1 + self._bound(self.reach, grid))
        if not near_zero or self._second_line is None:
            return rest, error
        line, low, high = self._second_line
        other, other_error = line.integral(-metric.mellin(line.points), grid, 0.0)
        if low == 1:  # the residue at s = 1
            linear = metric.mellin(1.0) * self._bound(S.One, grid)
            other, other_error = other + linear, other_error + 2 * EPSILON * linear
        other_error += line.leak * (self._bound(low, grid) + self._bound(high, grid))
        better = other_error < error
        return np.where(better, other, rest), np.where(better, other_error, error)

    def _bound(self, order: Expr, grid: Grid) -> Array:
        return self.moment(order) * np.exp(float(order) * grid.points)

    @cached_property
    def _second_line(self) -> tuple[_MgfLine, Expr, Expr] | None:
        top = Rational(int(100 * min(2.0, 0.95 * self.gain.known_order)), 100)
        strips = (self.reach, min(top, S.One)), (S.One, top)
        low, high = max(strips, key=lambda strip: strip[1] - strip[0])
        if high - low < _NARROWEST_STRIP:
            return None
        line = _MgfLine(self.gain, float(low + high) / 2, float(high - low) / 2, self.step)
        return line, low, high


class TransformStore(dict[tuple[Gain, Expr], Transforms]):
    """The transforms of each gain and δ, made once for all the tiers and SNRs that use them."""

    def __init__(self, step: float, angle: float = 0.0) -> None:
        self.step, self.angle = step, angle

    def __missing__(self, key: tuple[Gain, Expr]) -> Transforms:
        return self.setdefault(key, Transforms(*key, self.step, self.angle))

    def functional_on(self, grid: Grid) -> Callable[[ReducedTier, float], Estimate]:
        return lambda tier, shift: self[tier.interfering, tier.delta].functional(grid, shift)
