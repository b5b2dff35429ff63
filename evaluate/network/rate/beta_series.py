"""Z = 2F1(a, -δ; 1 - δ; -x) at many points, from series whose coefficients are found once.

x Z' = δ(Z - M), with M = (1 + x)^-a, gives Z = M·F(a, 1; 1 - δ; x/(1 + x)) from x = 0, and
Z = C x^δ + M·δ/(a + δ)·F(a, 1; 1 + a + δ; 1/(1 + x)) from infinity. All terms are positive.
"""

import math

from flint import arb, arb_poly, ctx

from fadeform.evaluate.balls.effort import spend

_BUCKETS = 3  # to an octave of ln(1/t)


class _GaussSeries:
    """F(a, 1; c; t) for 0 < t ≤ 1/2, cut as short as t allows."""

    def __init__(self, a: arb, c: arb) -> None:
        self.a, self.c, self.coefficients = a, c, [arb(1)]
        self.cut: dict[int, arb_poly] = {}
        self.slack = arb(1, arb(2) ** -ctx.prec)

    def __call__(self, t: arb, depth: float) -> arb:
        """The series at t, where `depth` is ln(1/t)."""
        bucket = max(0, int(_BUCKETS * math.log2(depth / math.log(2))))
        if bucket not in self.cut:
            self.cut[bucket] = self._polynomial(math.log(2) * 2 ** (bucket / _BUCKETS))
        spend(2 + len(self.cut[bucket]) / 8)
        return self.cut[bucket](t) * self.slack

    def _polynomial(self, depth: float) -> arb_poly:
        a, c, level, n = float(self.a), float(self.c), 0.0, 0
        # The ratios of the terms tend to t one way, so a geometric series bounds the rest.
        while (ratio := math.log((a + n) / (c + n)) - depth) > -0.1 or level > -ctx.prec * 0.7 - 3:
            level, n = level + ratio, n + 1
        for k in range(len(self.coefficients) - 1, n):
            self.coefficients.append(self.coefficients[-1] * (self.a + k) / (self.c + k))
        return arb_poly(self.coefficients[:n])


class BetaSeries:
    def __init__(self, shape: arb, delta: arb) -> None:
        self.shape, self.delta = shape, delta
        self.near, self.far = _GaussSeries(shape, 1 - delta), _GaussSeries(shape, 1 + shape + delta)
        self.slope = (1 - delta).gamma() * (shape + delta).gamma() / shape.gamma()
        self.share = delta / (shape + delta)

    def __call__(self, x: arb) -> arb:
        log_x, log_sum = x.log(), x.log1p()
        mgf, size, depth = (-self.shape * log_sum).exp(), float(log_x), float(log_sum)
        if size < 0:
            return mgf * self.near(x / (1 + x), depth - size)
        rest = self.share * mgf * self.far(1 / (1 + x), depth)
        return self.slope * (self.delta * log_x).exp() + rest
