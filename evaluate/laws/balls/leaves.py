"""The gains that are given outright: a constant, a density, an MGF."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, lru_cache, partial

import sympy as sp
from flint import acb, arb, ctx, fmpq
from sympy import Expr

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import x, y
from fadeform.derive.laws.construction import Constant, Construction, Density, Transform
from fadeform.evaluate.balls.compiler import cuts_of
from fadeform.evaluate.balls.effort import within_effort
from fadeform.evaluate.balls.integrals.cumulative import Cumulative
from fadeform.evaluate.balls.precision import (
    RealFunction,
    RealNumber,
    ball,
    log_size,
    widened,
    working_precision,
)
from fadeform.evaluate.balls.value import (
    ball_function,
    exact_expr,
    real_function,
    real_value,
    split_values,
)
from fadeform.evaluate.laws.balls.densities import density_function, landmarks
from fadeform.evaluate.laws.balls.distribution import (
    Atom,
    Distribution,
    Factor,
    Setting,
    of_construction,
)
from fadeform.evaluate.laws.balls.laplace_inversion import (
    atom_from_mgf,
    cdf_from_mgf,
    stay_on_the_branch,
)
from fadeform.evaluate.laws.balls.mgf_singularities import cuts_in
from fadeform.evaluate.laws.balls.nodes import moments_on_a_line
from fadeform.evaluate.laws.balls.sum_moments import MgfOnRay, Ray, mgf_on, moments_from_mgfs

_OSCILLATING = (sp.sin, sp.cos, sp.tan, sp.besselj, sp.bessely, sp.sinc, sp.Si, sp.Ci, sp.airyai)
_FAR = (150, 12)  # the ln x at which a tail's power is read; the second if the first is too costly
_COST_OF_A_PROBE = 100_000  # a tenth of a second
_HIGHEST_DIFFERENCE = 4  # of an MGF at 0, which shows moments up to that order
_LEAST_DECAY = 0.02  # read from a characteristic function; less may be the beating of atoms
_MOST_LOST = 36  # bits, in the lower tail of a CDF that comes from the moments


@of_construction(Constant)
class PointMass(Distribution):
    is_smooth, has_quick_density, strip = False, True, (-math.inf, math.inf)
    factorised = fmpq(1), list[Factor]()

    @cached_property
    def breaks(self) -> list[RealNumber]:
        return [fmpq(1)]

    @cached_property
    def atoms(self) -> list[Atom]:
        return [(fmpq(1), fmpq(1))]

    def is_closed_on(self, order: float) -> bool:
        return True

    def _line(self, c: RealNumber, step: arb, size: int) -> list[acb]:
        return [acb(1)] * size

    def pdf(self, t: RealNumber) -> RealNumber:
        return fmpq(0)

    def cdf(self, t: RealNumber) -> RealNumber:
        return fmpq(1) if t >= 1 else fmpq(0) if t < 1 else arb(0.5, 0.5)


class ByDensity(Distribution):
    """A distribution whose moments come from a quadrature rule for its density."""

    has_quick_density = True

    def _line(self, c: RealNumber, step: arb, size: int) -> list[acb]:
        if size == 1:
            return [acb(self.mean(lambda g: ball(g) ** c))]
        nats = ctx.prec * math.log(2)
        nodes = self.nodes(lambda g: ball(g) ** c, abs(float(step)) * size * math.pi / 2 / nats)
        samples = moments_on_a_line(nodes, c, step, size)
        error, growth = samples[0].abs_upper() * arb(2) ** (10 - ctx.prec), arb(nats / size).exp()
        return [widened(sample, error * growth**k) for k, sample in enumerate(samples)]


@of_construction(Density)
class GivenDensity(ByDensity):
    """A density that is given as a formula."""

    def __init__(self, node: Construction, setting: Setting) -> None:
        super().__init__(node, setting)
        self._formula, self._values = split_values(node.density(), setting.values)
        self._density = density_function(self._formula, self._values)

    @cached_property
    def breaks(self) -> list[RealNumber]:
        with working_precision(self.bits):
            return landmarks(self._formula, self._values)

    @cached_property
    def is_smooth(self) -> bool:
        jumps = cuts_of(self._formula, x).jumps(self._values) if self.breaks else []
        ripples = (f.has(x) for f in self._formula.atoms(*_OSCILLATING))
        return not any(jump > 0 for jump in jumps) and not any(ripples)

    @cached_property
    def strip(self) -> tuple[float, float]:
        return strip_of(self._formula * x, x, self.setting.assigned)

    def pdf(self, t: RealNumber) -> RealNumber:
        return self._density(t)

    @property
    def is_inverted(self) -> bool:
        return self.is_smooth and not self.breaks and self.is_closed_on(0)

    @cached_property
    def _integrated(self) -> RealFunction:
        return Cumulative(self._density, self.breaks, is_relative=True)

    def cdf(self, t: RealNumber) -> RealNumber:
        with working_precision(self.bits):
            found = ball(super().cdf(t)) if self.is_inverted else arb(0, 1)
            is_sharp = found.rel_accuracy_bits() > self.bits - _MOST_LOST
            return found if is_sharp else self._integrated(t)


@lru_cache(maxsize=128)
def strip_of(mass: Expr, variable: Expr, assigned: tuple) -> tuple[float, float]:
    """The orders s at which ∫ x^s·mass dx/x converges, read from the powers of its two tails."""
    with working_precision(1000):
        f = real_function(mass, variable, dict(assigned))
        return -_decay(f, -1), _decay(f, 1)


def _decay(f: RealFunction, side: int) -> float:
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


@of_construction(Transform)
class GivenMgf(Distribution):
    """A gain that is known by its MGF alone."""

    node: Transform

    @cached_property
    def mgf(self) -> Expr:
        return self.node.mgf.xreplace(self.setting.values)

    @cached_property
    def is_smooth(self) -> bool:
        return self.is_closed_on(0) and not self.mgf.has(sp.exp)

    @cached_property
    def strip(self) -> tuple[float, float]:
        # A difference of order n falls as y^n towards 0, unless the tail is heavier than that.
        n = _HIGHEST_DIFFERENCE
        terms = ((-1) ** k * math.comb(n, k) * self.mgf.subs(y, k * y) for k in range(1, n + 1))
        with working_precision(4000):
            difference = real_function(1 + sp.Add(*terms), y, {})
            return -_decay(real_function(self.mgf, y, {}), 1), _decay(difference, -1) - 0.01

    @cached_property
    def hides_atoms(self) -> bool:
        """Whether its characteristic function fails to vanish, as a density's would."""
        with working_precision(1000):
            mgf = ball_function(self.mgf, y, {})
            return _decay(lambda t: abs(acb(mgf(acb(1, t)))), 1) < _LEAST_DECAY

    def defined_moment(self, order: RealNumber) -> arb:
        return ball(real_value(self.node.moment_from(exact_expr(order)), self.setting.values))

    def _line(self, c: RealNumber, step: arb, size: int) -> list[acb]:
        if size == 1:
            return [acb(self.defined_moment(c))]
        return moments_from_mgfs([(self, 1)], self.strip, c, step, size)

    def probability_at(self, t: RealNumber) -> RealNumber:
        with working_precision(self.bits):
            return fmpq(0) if self.is_smooth else atom_from_mgf(self.mgf, t)

    def pdf(self, t: RealNumber) -> RealNumber:
        if self.is_smooth:
            return super().pdf(t)
        with working_precision(self.bits):
            return cdf_from_mgf(y * self.mgf, t)

    def cdf(self, t: RealNumber) -> RealNumber:
        if self.is_smooth:
            return super().cdf(t)
        with working_precision(self.bits):
            return cdf_from_mgf(self.mgf, t)


@mgf_on.register
def _as_given(gain: GivenMgf, ray: Ray, left: float) -> MgfOnRay:
    with working_precision(ray.finest):
        moments = [gain.defined_moment(fmpq(k)) for k in range(math.floor(ray.right) + 1)]
        plain = ball_function(gain.mgf, y, {})

    def mgf(z: arb | acb) -> arb | acb:
        value = ball(plain(z))
        if value.rel_accuracy_bits() > ctx.prec - _MOST_LOST:
            return value
        with working_precision(ctx.prec + 3 * abs(log_size(z))):  # as log(1 + y)/y needs
            return ball(ball_function(gain.mgf, y, {})(z))

    if ray.angle:
        points = [acb(u / 8, -ray.angle).exp() for u in range(-400, 400)]
        stay_on_the_branch(cuts_in(gain.mgf), points)
    with working_precision(64):
        scale = _scale_of(mgf)
    return MgfOnRay(moments, lambda j, z: mgf(z if ray.angle else z.real), scale)


def _scale_of(mgf: Callable[[arb], arb | acb]) -> float:
    """ln of the gain at whose reciprocal the MGF has begun to fall."""
    low, high = -2000.0, 2000.0
    while high - low > 0.5:
        middle = (low + high) / 2
        has_fallen = log_size(1 - ball(mgf(arb(middle).exp()))) > -4
        low, high = (low, middle) if has_fallen else (middle, high)
    return -low - 4
