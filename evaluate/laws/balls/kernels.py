"""Each class of kernel in Arb: its mean over any construction, from that one's distribution."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial

from flint import acb, arb, ctx, fmpq
from sympy import Dummy, Integral

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import s, x, y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws.construction import Construction, Values
from fadeform.evaluate.balls.functions import real_power
from fadeform.evaluate.balls.integrals.line import Line, sample_line, step_for
from fadeform.evaluate.balls.integrals.poles import divergence_at
from fadeform.evaluate.balls.precision import (
    RealFunction,
    RealNumber,
    ball,
    dyadic,
    log_size,
    working_precision,
)
from fadeform.evaluate.balls.value import ball_function, real_function, real_value, split_values
from fadeform.evaluate.laws.balls import combinations, composites  # noqa: F401 (they register)
from fadeform.evaluate.laws.balls.convolution import cdf_of_product, mean_of_product
from fadeform.evaluate.laws.balls.densities import landmarks, poles_of
from fadeform.evaluate.laws.balls.distribution import (
    ClosedMoments,
    Distribution,
    Setting,
    distribution_of,
    is_at,
)

_GAIN = Dummy("g", positive=True)
_FAR = 100  # the ln x at which the growth of a user's formula is read
_HIGHEST_POWER = 60  # beyond it, the growth is taken as faster than any power
_NARROWEST_STRIP = 0.004  # a line's samples go as the inverse of its strip's width


def by_quadrature(
    node: Construction, kernel: Kernel, at: Values, closed: ClosedMoments | None = None
) -> RealNumber:
    """E[k(y, g)] at the working precision. `at` has y, alpha and every parameter.

    No derived form is used, but for the moments of parts that `closed` gives.
    """
    gain = distribution_of(node, Setting.of(at, closed, growth_of(kernel, at)))
    mean = partial(row := kernel.row_in(_MEANS), kernel=kernel, at=at)
    if row in (_of_pdf, _of_typed) and not node.is_combined:
        return mean(gain)  # as functions of an averaged parameter, these may have narrow peaks
    return gain.over_members(mean, _argument(at) if kernel.is_step else None)


def growth_of(kernel: Kernel, at: Values) -> tuple[float, float]:
    """The powers of the gain by which a user's formula grows, towards 0 and towards infinity."""
    powers = [0.0, 0.0]
    for end, side in enumerate((-1, 1) if kernel.is_typed else ()):
        with working_precision(1500), suppress(AccuracyError, OverflowError):  # 1 + x keeps its 1
            k = _function(kernel, at)
            near, far = (ball(k(arb(side * n * _FAR).exp().mid())) for n in (1, 2))
            if far.is_finite() and far.rel_accuracy_bits() > 4 and not near.contains(0):
                power = round(max(0.0, float(abs(far / near).log().mid()) / _FAR), 3)
                powers[end] = side * (math.inf if power > _HIGHEST_POWER else power)
    return powers[0], powers[1]


def _argument(at: Values) -> RealNumber:
    with working_precision(3 * ctx.prec):  # for the sake of a y close to a break
        return real_value(y, at)


def _function(kernel: Kernel, at: Values) -> RealFunction:
    with working_precision(3 * ctx.prec):
        return real_function(kernel.at(_GAIN), _GAIN, at)


def _of_smooth(gain: Distribution, kernel: Kernel, at: Values) -> RealNumber:
    """A smooth kernel's mean against the factors' densities; one may give its MGF instead."""
    scale, factors = gain.factorised
    densities = [pair for pair in factors if pair[0].has_quick_density]
    others = [pair for pair in factors if not pair[0].has_quick_density]
    mgf = others[0][0].node.given_mgf if len(others) == 1 and others[0][1] == 1 else None
    # For combined gains, one line of moments is quicker than an integral within an integral.
    is_nested = gain.node.is_combined and (len(densities) > 1 or kernel.at(_GAIN).has(Integral))
    if mgf is not None and kernel.from_mgf:
        given = kernel.for_scaled_gain(kernel.from_mgf(mgf), _GAIN)
        k = real_function(given, _GAIN, {**at, **others[0][0].setting.values})
    elif others or is_nested:
        return _along_a_line(gain, kernel, at)
    else:
        k = _function(kernel, at)
    if len(densities) > 1:
        return mean_of_product(scale, densities, k, float(kernel.growth.xreplace(at)))
    for factor, exponent in densities:
        return factor.mean(lambda g: k(scale * real_power(g, exponent)))  # noqa: B023
    return k(scale)


def _of_exponential(gain: Distribution, kernel: Kernel, at: Values) -> RealNumber:
    """M, which for a multiple of a sum is the product of the parts' MGFs."""
    base, scale, exponent = gain.node.as_power
    if not base.adds or exponent != 1:
        return _of_smooth(gain, kernel, at)
    moved = {**gain.setting.values, y: at[y] * scale.xreplace(gain.setting.values)}
    means = (ball(by_quadrature(p, kernel, moved, gain.setting.closed)) for p in base.children)
    counts = (int(count.xreplace(moved)) for count in base.branch_counts)
    return math.prod((mean**n for mean, n in zip(means, counts, strict=True)), start=arb(1))


def _of_cdf(gain: Distribution, kernel: Kernel, at: Values) -> RealNumber:
    """The CDF at y. For a product, one convolution is quicker than inverting its moments."""
    scale, factors = gain.factorised
    is_plain = not gain.node.is_combined and all(f.has_quick_density for f, _ in factors)
    if is_plain and len(factors) > 1 and not all(f.breaks for f, _ in factors):
        return cdf_of_product(scale, factors, _argument(at))
    if is_plain and len(factors) == 1 and factors[0][1] < 0:
        ((base, exponent),) = factors
        with working_precision(3 * ctx.prec):
            start = real_power(_argument(at) / scale, 1 / exponent)
        return base.precise_tail(start) + base.probability_at(start)
    return gain.cdf(_argument(at))


def _of_pdf(gain: Distribution, kernel: Kernel, at: Values) -> RealNumber:
    return gain.pdf(_argument(at))


def _of_typed(gain: Distribution, kernel: Kernel, at: Values) -> RealNumber:
    formula, values = split_values(kernel.at(x), at)
    for pole in poles_of(formula, values):
        # At 0, and at an edge of the support, the density may vanish fast enough to cancel it.
        is_inside = pole > 0 and not any(is_at(place, pole) for place in gain.breaks)
        if is_inside and ((gain.is_smooth and not gain.has_quick_density) or gain.pdf(pole) > 0):
            raise divergence_at(pole)
    return gain.mean(_function(kernel, at), landmarks(formula, values))


_MEANS: dict[Kernel | type[Kernel], Callable[..., RealNumber]] = {
    Kernel: _of_smooth,
    kernels.M: _of_exponential,
    kernels.Cdf: _of_cdf,
    kernels.Pdf: _of_pdf,
    kernels.Moment: lambda gain, kernel, at: gain.moment(_argument(at)),
    kernels.Expectation: _of_typed,
}


def _along_a_line(gain: Distribution, kernel: Kernel, at: Values) -> RealNumber:
    """The kernel's Mellin-Barnes integral, on a line near its saddle point."""
    log_y, edges = ball(real_value(y, at)).log(), []
    for side, edge, choose in ((-1, gain.strip[0], max), (1, gain.strip[1], min)):
        edges.append(choose([edge, *(float(e.xreplace(at)) for e in kernel.term.edges(side))]))
    low, high = edges
    if not high - low > _NARROWEST_STRIP:
        raise AccuracyError(f"the law's tail is too heavy to compute {kernel.name}")
    with working_precision(64):
        rough = distribution_of(gain.node, gain.setting)
        mellin = real_function(kernel.mellin, s, at)

        def level(c: float) -> float:
            with working_precision(64 + 2 * math.log2(1 + abs(c))):
                return log_size(mellin(arb(c)) * rough.moment(dyadic(c))) + c * float(log_y)

        c = float(dyadic(high - min(high - low, 1.0) / 2 - (1 / 64 if high - low > 1 else 0)))
        while True:
            further = float(dyadic(max(2 * c - 0.5, (c + low) / 2)))
            if not (further < c - 0.25 and level(further) < level(c) - 3):
                break
            c = further
        centre = float(log_y) + log_size(rough.moment(dyadic(c))) / c - math.log(max(1, -c))
    nats = ctx.prec * math.log(2)
    clearance = min(c - low, high - c, 1 + math.sqrt(abs(c) * nats) / 2)
    period = 1.25 ** math.ceil(math.log((nats + 6) / clearance + abs(centre), 1.25))
    line = _line(gain, kernel, dyadic(c), period)
    integral = line.value(log_y, clearance, nats)
    return real_value(kernel.constant, at) + real_value(kernel.front, at) * integral


@lru_cache(maxsize=32)
def _line(gain: Distribution, kernel: Kernel, c: fmpq, period: float) -> Line:
    mellin, step = ball_function(kernel.mellin, s, gain.setting.values), step_for(period)
    weights = sample_line(lambda _, point: acb(mellin(point)), c, step, ctx.prec)
    # A kernel that falls like a Gaussian does so late, when the moments have lost their digits.
    # Twice the length spares half of that loss, and a seventh more bits make up for the rest.
    size = len(weights) * (2 if c < -4 and not gain.is_closed_on(float(c)) else 1)
    with working_precision(ctx.prec * (1.15 if size > len(weights) else 1)):
        moments = gain.line(c, step, size)
    return Line([a * b for a, b in zip(weights, moments, strict=False)], c, period)
