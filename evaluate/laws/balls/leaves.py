"""The gains that are given outright: a constant, a density, an MGF."""

import math
from contextlib import suppress
from functools import cached_property, lru_cache, partial

import sympy as sp
from flint import acb, arb, ctx, fmpq
from sympy import Expr, Rational

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import x, y
from fadeform.derive.laws.construction import Constant, Construction, Density, Transform
from fadeform.evaluate.balls.compiler import cuts_of
from fadeform.evaluate.balls.effort import within_effort
from fadeform.evaluate.balls.integrals.cumulative import Cumulative
from fadeform.evaluate.balls.precision import (
    Number,
    ball,
    log_size,
    real_ball,
    widened,
    working_precision,
)
from fadeform.evaluate.balls.value import ball_function, ball_value, rational_values
from fadeform.evaluate.laws.balls.densities import density_function, landmarks
from fadeform.evaluate.laws.balls.distribution import Atom, Distribution, Function, Setting, kind_of
from fadeform.evaluate.laws.balls.laplace_inversion import cdf_from_mgf, stay_on_the_branch
from fadeform.evaluate.laws.balls.mgf_singularities import cuts_in
from fadeform.evaluate.laws.balls.nodes import moments_on_a_line, rule_for
from fadeform.evaluate.laws.balls.sum_moments import Ray, Series, moments_from_mgfs

_WAVES = (sp.sin, sp.cos, sp.tan, sp.besselj, sp.bessely, sp.sinc, sp.Si, sp.Ci, sp.airyai)
_FAR = (150, 12)  # the ln x at which a tail's power is read; the second if the first is too costly
_COST_OF_A_PROBE = 100_000
_HIGHEST_DIFFERENCE = 4
_MOST_LOST = 36  # bits, in the lower tail of a CDF that comes from the moments


class Point(Distribution):
    is_smooth, has_quick_density, strip = False, True, (-math.inf, math.inf)

    @cached_property
    def breaks(self) -> list[Number]:
        return [fmpq(1)]

    @cached_property
    def atoms(self) -> list[Atom]:
        return [(fmpq(1), fmpq(1))]

    def is_closed_on(self, order: float) -> bool:
        return True

    def _line(self, c: Number, step: arb, size: int) -> list[acb]:
        return [acb(1)] * size

    def pdf(self, t: Number) -> Number:
        return fmpq(0)

    def cdf(self, t: Number) -> Number:
        return fmpq(1) if t >= 1 else fmpq(0) if t < 1 else arb(0.5, 0.5)


class Sampled(Distribution):
    """One whose moments come from a quadrature rule for its density."""

    has_quick_density = True

    def _line(self, c: Number, step: arb, size: int) -> list[acb]:
        nats, mass = ctx.prec * math.log(2), self.spread_mass
        stretch = abs(float(step)) * size * math.pi / 2 / nats
        atoms = [(ball(place).log(), ball(chance)) for place, chance in self.atoms]
        if mass != 0:
            rule = rule_for(
                lambda g: ball(self.pdf(g)) / mass, self.breaks, lambda g: ball(g) ** c, stretch
            )
            atoms += [(u, weight * mass) for u, weight in rule]
        samples = moments_on_a_line(atoms, c, step, size)
        error, growth = samples[0].abs_upper() * arb(2) ** (10 - ctx.prec), arb(nats / size).exp()
        return [widened(sample, error * growth**k) for k, sample in enumerate(samples)]


class Stated(Sampled):
    """A density that is given as a formula."""

    def __init__(self, node: Construction, setting: Setting) -> None:
        super().__init__(node, setting)
        self._values = rational_values(setting.values)
        others = {p: v for p, v in setting.assigned if p not in self._values}
        self._formula: Expr = node.density().xreplace(others)  # type: ignore[union-attr]
        self._density = density_function(self._formula, self._values)

    @cached_property
    def breaks(self) -> list[Number]:
        with working_precision(self.bits):
            return landmarks(self._formula, self._values)

    @cached_property
    def is_smooth(self) -> bool:
        jumps = cuts_of(self._formula, x).jumps(self._values) if self.breaks else []
        ripples = (f.has(x) for f in self._formula.atoms(*_WAVES))
        return not any(jump > 0 for jump in jumps) and not any(ripples)

    @cached_property
    def strip(self) -> tuple[float, float]:
        return strip_of(self._formula * x, x, self.setting.assigned)

    def pdf(self, t: Number) -> Number:
        return self._density(t)

    @property
    def is_inverted(self) -> bool:
        return self.is_smooth and not self.breaks and self.is_closed_on(0)

    @cached_property
    def _integrated(self) -> Function:
        return Cumulative(self._density, self.breaks, is_relative=True)

    def cdf(self, t: Number) -> Number:
        with working_precision(self.bits):
            if (
                self.is_inverted
                and (found := super().cdf(t)).rel_accuracy_bits() > self.bits - _MOST_LOST
            ):
                return found
            return self._integrated(t)


@lru_cache(maxsize=128)
def strip_of(mass: Expr, variable: Expr, assigned: tuple) -> tuple[float, float]:
    with working_precision(1000):
        f = ball_function(mass, variable, dict(assigned))
        return -_decay(f, -1), _decay(f, 1)


def _decay(f: Function, side: int) -> float:
    """The power of its argument with which f falls towards 0 (side -1) or infinity."""
    for far in _FAR:
        with suppress(AccuracyError, OverflowError):
            at = (partial(f, arb(side * n * far).exp().mid()) for n in (1, 2))
            near, further = (ball(within_effort(_COST_OF_A_PROBE, probe)) for probe in at)
            if further.is_zero():
                return math.inf
            if further.is_finite() and further.rel_accuracy_bits() > 4:
                return max(0.0, float((abs(near / further)).log().mid()) / far)
    return 1.0


class Transformed(Distribution):
    """A gain that is known by its MGF alone."""

    node: Transform

    @cached_property
    def _mgf(self) -> Expr:
        return self.node.mgf.xreplace(self.setting.values)

    @cached_property
    def is_smooth(self) -> bool:
        return self.is_closed_on(0) and not self._mgf.has(sp.exp)

    @cached_property
    def strip(self) -> tuple[float, float]:
        # A difference of order n falls as y^n towards 0, unless the tail is heavier than that.
        n = _HIGHEST_DIFFERENCE
        terms = (
            (-1) ** k * math.comb(n, k) * self._mgf.xreplace({y: k * y}) for k in range(1, n + 1)
        )
        with working_precision(4000):
            difference = ball_function(1 + sp.Add(*terms), y, {})
            return -_decay(ball_function(self._mgf, y, {}), 1), _decay(difference, -1) - 0.01

    def _line(self, c: Number, step: arb, size: int) -> list[acb]:
        return moments_from_mgfs([(self, 1)], self.strip, c, step, size)

    def series_on(self, ray: Ray, left: float) -> Series:
        orders = range(math.floor(ray.right) + 1)
        with working_precision(ray.finest):
            moments = [
                real_ball(ball_value(self.node.moment(Rational(k)), self.setting.values))
                for k in orders
            ]
            plain = ball_function(self._mgf, y, {})

        def mgf(z: Number) -> Number:
            value = ball(plain(z))
            if value.rel_accuracy_bits() > ctx.prec - _MOST_LOST:
                return value
            with working_precision(ctx.prec + 3 * abs(log_size(z))):  # as log(1 + y)/y needs
                return ball_function(self._mgf, y, {})(z)

        if ray.angle:
            stay_on_the_branch(
                cuts_in(self._mgf), [acb(u / 8, -ray.angle).exp() for u in range(-400, 400)]
            )
        with working_precision(64):
            scale = _scale_of(mgf)
        return Series(moments, lambda j, z: mgf(z if ray.angle else z.real), scale)

    def pdf(self, t: Number) -> Number:
        if self.is_smooth:
            return super().pdf(t)
        with working_precision(self.bits):
            return cdf_from_mgf(y * self._mgf, t)

    def cdf(self, t: Number) -> Number:
        if self.is_smooth:
            return super().cdf(t)
        with working_precision(self.bits):
            return cdf_from_mgf(self._mgf, t)


def _scale_of(mgf: Function) -> float:
    """ln of the gain at whose reciprocal the MGF has begun to fall."""
    low, high = -2000.0, 2000.0
    while high - low > 0.5:
        middle = (low + high) / 2
        has_fallen = log_size(1 - ball(mgf(arb(middle).exp()))) > -4
        low, high = (low, middle) if has_fallen else (middle, high)
    return -low - 4


kind_of.register(Constant, lambda _: Point)
kind_of.register(Density, lambda _: Stated)
kind_of.register(Transform, lambda _: Transformed)
