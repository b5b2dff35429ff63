"""Coverage formulas against the numerical engines, which use none of their closed forms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import mpmath
import numpy as np
from mpmath.libmp import NoConvergence
from sympy import Dummy, Expr, Integral, Rational, Symbol, lambdify, log, oo

from fadeform.derive.core.budget import TooMuchWork, within_steps
from fadeform.derive.core.errors import AccuracyError, FadeformError
from fadeform.derive.core.symbols import alpha as any_alpha
from fadeform.derive.core.symbols import y
from fadeform.derive.forms import kernels
from fadeform.derive.forms.definitions import plain_definition
from fadeform.derive.forms.form import Form
from fadeform.derive.laws.law import Law
from fadeform.derive.mellin.steps import Step
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.checks.soundness import SPOT_DIGITS
from fadeform.evaluate.checks.spot_check import spot_values
from fadeform.evaluate.doubles.moments import Unsuited
from fadeform.evaluate.network.coverage.probability import coverage
from fadeform.evaluate.network.downlinks import Gain
from fadeform.evaluate.network.formulas.theorems import AnyTier, any_density, any_snr
from fadeform.evaluate.network.laplace.double_transforms import Grid, Transforms
from fadeform.evaluate.network.tiers import Network, Tier
from fadeform.evaluate.quantities.closed_forms import closed_forms

# No round numbers, at which a wrong form could agree by accident.
_SPOT = {any_density: Rational(2, 7), any_snr: Rational(43, 9)}
_THRESHOLDS = (Rational(3, 7), Rational(43, 9))
_RAY, _SIZES = 1 + 8j, np.array([0.02, 0.25, 4])  # near the imaginary axis, where cuts are crossed
_MPMATH_FAULTS = (ArithmeticError, TypeError, ValueError, NoConvergence)
_STEPS = 3_000_000  # of mpmath, after which the form gives way to an integral


def coverage_at(
    tiers: Sequence[AnyTier], snr: Expr, point: Mapping[Symbol, Expr], digits: int
) -> mpmath.mpf:
    """The coverage by the numerical engine. `point` has y, and the open symbols that matter."""
    named = {symbol.name: value for symbol, value in (_SPOT | dict(point)).items()}

    def number(expr: Expr) -> Expr:
        return expr.xreplace({p: named[p.name] for p in expr.free_symbols})

    def member(law: Law) -> Law:
        return law.with_values(**{p.name: named[p.name] for p in law.unset}) if law.unset else law

    def decibels(ratio: Expr) -> mpmath.mpf | float:
        return math.inf if ratio is oo else numeric(10 * log(number(ratio), 10), {}, digits + 10)

    closed = [
        Tier(
            number(t.density),
            number(t.alpha),
            member(t.fading),
            power=t.power,
            bias=t.bias,
            reuse=t.reuse,
            serving_fading=member(t.serving),
        )
        for t in tiers
    ]
    return coverage(Network(closed), decibels(y), decibels(snr), digits=digits)


def spot_checked(form: Form, tiers: Sequence[AnyTier], snr: Expr) -> Step:
    values = dict(_SPOT)
    for tier in tiers:
        alpha = None if tier.alpha.is_Symbol else tier.alpha
        for law in (tier.fading, tier.serving):
            if law.unset or alpha is None:
                values = spot_values(law, kernels.Z, alpha, form) | values
    at = {p: v for p in form.expr.free_symbols for q, v in values.items() if q.name == p.name}
    for threshold in _THRESHOLDS:
        value = numeric(form.expr, at | {y: threshold}, SPOT_DIGITS + 1)
        computed = coverage_at(tiers, snr, values | {y: threshold}, SPOT_DIGITS + 1)
        if abs((value - computed) / computed) > 10**-SPOT_DIGITS:
            raise AccuracyError("the formula of the coverage differs from its computed value")
    return Step(
        f"Spot check: the formula agrees with the computed coverage to {SPOT_DIGITS} digits at "
        f"y = {' and '.join(map(str, _THRESHOLDS))}",
        "numerical values",
    )


def checked_off_the_axis(
    law: Law, name: str, alpha: Expr | None, form: Form
) -> tuple[Form, list[Step]]:
    """A form of M or Z that is right for Re y > 0: one for real y may cross a branch cut there."""
    if _agrees_on_a_ray(law, name, alpha, form):
        agreement = f"near the imaginary axis, {name} agrees with its Mellin-Barnes integral"
        return form, [Step(f"Spot check: {agreement}", "numerical values")]
    kernel, steps = kernels.kernel_named(name), list[Step]()
    if name == "Z":
        form, steps = checked_off_the_axis(law, "M", None, closed_forms(law, "M")["M"])
        u, delta = Dummy("u", positive=True), 2 / (alpha or any_alpha)
        moved = form.expr.xreplace({y: u * y})
        expr = 1 + delta * Integral((1 - moved) * u ** (-1 - delta), (u, 0, 1))
    elif law.construction.holds_an_mgf:
        title = "Off the real axis, read M as its analytic continuation, which is not checked"
        return form, [Step(title, is_caveat=True)]
    else:
        expr = plain_definition(law.construction, kernel).xreplace(law.values)
    step = Step(f"Off the real axis, take {name} as an integral", "(9)", kernel.symbol, expr)
    return replace(form, expr=expr), [*steps, step]


def _agrees_on_a_ray(law: Law, name: str, alpha: Expr | None, form: Form) -> bool:
    if form.expr.has(Integral):
        return False
    try:
        values = spot_values(law, kernels.kernel_named(name), alpha, form)
        gain = Gain(law.construction, tuple((p, values[p]) for p in law.parameters))
        transforms = Transforms(gain, 2 / values[any_alpha], 0.5, float(np.angle(_RAY)))
        grid = Grid(0.5, scattered=np.log(abs(_RAY) * _SIZES))
        if name == "Z":
            expected = transforms.functional(grid)[0]
        else:
            expected = 1 + transforms.line.integral(1.0, grid, 0.0)[0]
        function = lambdify(y, form.expr.xreplace(values), "mpmath")
        points = _RAY * _SIZES
        with mpmath.workdps(15):
            found = within_steps(_STEPS, lambda: [complex(function(mpmath.mpc(z))) for z in points])
    except (FadeformError, Unsuited, TooMuchWork, *_MPMATH_FAULTS):
        return False
    return bool(np.allclose(found, expected, rtol=1e-6, atol=1e-8))
