"""A quantity of any construction, from its distribution."""

import math
from collections.abc import Mapping
from functools import lru_cache

from flint import acb, arb, ctx, fmpq
from sympy import Dummy, Expr, Rational, Symbol

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import s, y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws.combined import Total, is_combined
from fadeform.derive.laws.construction import Average, Construction, Power
from fadeform.evaluate.balls.compiler import cuts_of
from fadeform.evaluate.balls.integrals.line import Line, sample_line, step_for
from fadeform.evaluate.balls.integrals.quadrature import integrate, stretches
from fadeform.evaluate.balls.precision import Number, ball, log_size, working_precision
from fadeform.evaluate.balls.value import ball_function, ball_value, prepared, rational_values
from fadeform.evaluate.laws.balls import (
    combinations,  # noqa: F401
    composites,  # noqa: F401
)
from fadeform.evaluate.laws.balls.distribution import (
    ClosedMoments,
    Distribution,
    Function,
    Setting,
    distribution_of,
)
from fadeform.evaluate.laws.balls.mellin_inversion import dyadic

_GAIN = Dummy("g", positive=True)
_FAR = 100  # the ln x at which the growth of a user's formula is read
_HIGHEST_POWER = 60  # beyond it, the growth is taken as faster than any power
_NARROWEST_STRIP = 0.004


def setting_of(values: Mapping[Symbol, Expr], closed: ClosedMoments | None) -> Setting:
    own = (pair for pair in values.items() if pair[0] != y)
    return Setting(tuple(sorted(own, key=lambda pair: pair[0].name)), closed)


def by_the_distribution(
    node: Construction,
    kernel: Kernel,
    at: Mapping[Symbol, Expr],
    closed: ClosedMoments | None = None,
) -> Number:
    """`at` has y, alpha and every parameter. At the present working precision."""
    setting = setting_of(at, closed)
    if kernel == kernels.M and isinstance(node, Total):
        means = (ball(by_the_distribution(part, kernel, at, closed)) for part in node.parts)
        return math.prod(m ** int(n.xreplace(at)) for m, n in zip(means, node.counts, strict=True))
    if kernel == kernels.M and isinstance(node, Power) and node.exponent == 1:
        return by_the_distribution(
            node.base, kernel, {**at, y: (y * node.scale).xreplace(at)}, closed
        )
    if isinstance(node, Average) and is_combined(node) and not node.variable.is_integer:

        def given(point: Number) -> Number:
            exact = ball(point).mid().fmpq()
            member = {**at, node.variable: Rational(int(exact.p), int(exact.q))}
            return ball(
                ball_value(node.weight, member)
                * by_the_distribution(node.base, kernel, member, closed)
            )

        return integrate(given, ball_value(node.lower, at), ball_value(node.upper, at))
    if kernel.formula is not None:
        setting = Setting(setting.assigned, closed, growth_of(kernel, at))
    gain = distribution_of(node, setting)
    with working_precision(3 * ctx.prec):
        point = ball_value(y, at)
    if kernel.is_step:
        return gain.pdf(point) if kernel.is_density else gain.cdf(point)
    if kernel.is_moment:
        return gain.moment(point)
    if kernel.formula is None and not gain.has_quick_density:
        return _along_a_line(gain, kernel, at)
    k = _kernel_function(kernel, at)
    if kernel.formula is None:
        return gain.mean(k)
    known = rational_values(at)
    cuts = cuts_of(
        kernel.at(_GAIN).xreplace({p: v for p, v in at.items() if p not in known}), _GAIN
    )
    with working_precision(3 * ctx.prec):
        jumps = cuts.jumps(known)
    return gain.mean(k, jumps + cuts.peaks(known, stretches(fmpq(0), None, jumps)))


def _kernel_function(kernel: Kernel, at: Mapping[Symbol, Expr]) -> Function:
    code, known = prepared(kernel.at(_GAIN), at, _GAIN)
    with working_precision(3 * ctx.prec):
        return code.function_of(_GAIN, known)


def growth_of(kernel: Kernel, at: Mapping[Symbol, Expr]) -> tuple[float, float]:
    """The powers of the gain by which a user's formula grows, towards 0 and towards infinity."""
    powers = []
    with working_precision(1500):
        k = _kernel_function(kernel, at)
        for side in (-1, 1):
            try:
                near, far = (ball(k(arb(side * n * _FAR).exp().mid())) for n in (1, 2))
                is_clear = far.is_finite() and far.rel_accuracy_bits() > 4 and not near.contains(0)
                power = float(abs(far / near).log().mid()) / _FAR if is_clear else 0.0
            except (AccuracyError, OverflowError):
                power = 0.0
            powers.append(
                side * (math.inf if power > _HIGHEST_POWER else round(max(power, 0.0), 3))
            )
    return powers[0], powers[1]


def _along_a_line(gain: Distribution, kernel: Kernel, at: Mapping[Symbol, Expr]) -> Number:
    """The kernel's Mellin-Barnes integral, on a line near its saddle point."""
    log_y, edges = ball(ball_value(y, at)).log(), []
    for side, edge, choose in ((-1, gain.strip[0], max), (1, gain.strip[1], min)):
        edges.append(choose([edge, *(float(e.xreplace(at)) for e in kernel.term.edges(side))]))
    low, high = edges
    if not high - low > _NARROWEST_STRIP:
        raise AccuracyError(f"the law's tail is too heavy to compute {kernel.name}")
    with working_precision(64):
        rough = distribution_of(gain.node, gain.setting)
        mellin = ball_function(kernel.mellin, s, at)

        def level(c: float) -> float:
            with working_precision(64 + 2 * math.log2(1 + abs(c))):
                return log_size(mellin(arb(c)) * rough.moment(dyadic(c))) + c * float(log_y)

        c = float(dyadic(high - min(high - low, 1.0) / 2 - (1 / 64 if high - low > 1 else 0)))
        while (further := float(dyadic(max(2 * c - 0.5, (c + low) / 2)))) < c - 0.25 and level(
            further
        ) < level(c) - 3:
            c = further
        centre = float(log_y) + log_size(rough.moment(dyadic(c))) / c - math.log(max(1, -c))
    nats = ctx.prec * math.log(2)
    clearance = min(c - low, high - c, 1 + math.sqrt(abs(c) * nats) / 2)
    period = 1.25 ** math.ceil(math.log((nats + 6) / clearance + abs(centre), 1.25))
    line = _line(gain, kernel, dyadic(c), period)
    integral = line.value(log_y, clearance, nats)
    return ball_value(kernel.constant, at) + ball_value(kernel.front, at) * integral


@lru_cache(maxsize=32)
def _line(gain: Distribution, kernel: Kernel, c: fmpq, period: float) -> Line:
    mellin, step = ball_function(kernel.mellin, s, gain.setting.values), step_for(period)
    weights = sample_line(lambda _, point: acb(mellin(point)), c, step, ctx.prec)
    # A kernel that falls like a Gaussian does so late, when the moments have lost their digits.
    size = len(weights) * (2 if c < -4 and not gain.is_closed_on(float(c)) else 1)
    with working_precision(ctx.prec * (1.15 if size > len(weights) else 1)):
        moments = gain.line(c, step, size)
    return Line([a * b for a, b in zip(weights, moments, strict=False)], c, period)
