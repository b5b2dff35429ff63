"""The trapezoid rule on two rays in the s-plane, for an integrand that is algebraic on a line.

That is Meijer's G with p = q = m + n, whose series crawl near z = 1. On s = c + r(±1 + i) the
factor z^s decays, and the rule is taken in ln r.
"""

import math
from collections.abc import Callable
from itertools import count

from flint import acb, arb, ctx, fmpq

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.precision import widened, working_precision

_STRIP = 0.7  # in ln r: just short of the angle from a ray to the poles, and to the vertical
_MOST_NODES = 60_000  # a limit on work


class Rays:
    """(1/2πi) ∫ integrand(s) z^s ds on two rays from c, for an integrand real on the real axis."""

    def __init__(
        self, integrand: Callable[[acb], acb], c: fmpq, side: int, room: float, reach: float
    ) -> None:
        """The nearest pole is `room` from c. Beyond r = `reach` the integrand is asymptotic."""
        self._integrand, self._c, self._direction = integrand, c, acb(side, 1)
        nats = ctx.prec * math.log(2)
        self._step = arb(2 * math.pi * _STRIP / (nats + 8))
        self._start, self._reach = arb(math.log(min(room, 1)) - nats / 2 - 4), reach
        self._samples: list[tuple[arb, acb]] = []

    def _sample(self, k: int) -> tuple[arb, acb]:
        if k == len(self._samples):
            log_r = self._start + k * self._step
            with working_precision(ctx.prec + 24 + 1.5 * max(0, float(log_r))):
                r = (self._start + k * self._step).exp()
                weight = self._direction * r * self._integrand(self._c + r * self._direction)
            self._samples.append((r, weight))
        return self._samples[k]

    def value(self, log_z: arb) -> arb:
        rate, tiny = self._direction * log_z, arb(2) ** -ctx.prec
        # Before the first node the integrand is a constant times r: a geometric series.
        first, shrink = self._sample(0)[1].imag, (-self._step).exp()
        halves = [first * shrink**2 / (1 - shrink**2), first * shrink / (1 - shrink**2)]
        size = last = arb(0)
        for k in count():
            spend(6)
            r, weight = self._sample(k)
            term = weight * (rate * r).exp()
            halves[k % 2] += term.imag
            height = term.abs_upper()
            size += height
            # The tail, were it to go on falling no faster than now.
            has_faded = r > self._reach and height * last < tiny * size * (last - height)
            if has_faded or not height.is_finite():
                break
            if k == _MOST_NODES:
                raise AccuracyError(f"a contour integral did not converge within {k:,} points")
            last = height
        aliasing = abs(halves[0] - halves[1]) * arb(2) ** (-ctx.prec // 3)
        total = widened(halves[0] + halves[1], aliasing + 4 * tiny * size)
        return total * self._step * (self._c * log_z).exp() / arb.pi()
