"""Whether a formula is a density or an MGF, at given values."""

from collections.abc import Callable
from functools import partial, singledispatch
from itertools import pairwise

import mpmath
from flint import acb, arb, fmpq
from sympy import Expr, Rational, S, Symbol

from fadeform.derive.core import limits
from fadeform.derive.core.activity import doing
from fadeform.derive.core.budget import remembered
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.switches import zeros_of
from fadeform.derive.core.symbols import s, x, y
from fadeform.derive.forms.kernels import MOMENT
from fadeform.derive.laws.breaks import law_switches
from fadeform.derive.laws.construction import Average, Construction, Density, Power, Transform, walk
from fadeform.derive.text import expr_text
from fadeform.evaluate.balls.compiler import compiled
from fadeform.evaluate.balls.effort import MILLION, TooCostly, within_effort
from fadeform.evaluate.balls.integrals.charts import chart_of, stretches
from fadeform.evaluate.balls.integrals.panels import Diverges
from fadeform.evaluate.balls.integrals.poles import divergence_at
from fadeform.evaluate.balls.integrals.quadrature import integrate
from fadeform.evaluate.balls.precision import (
    Number,
    RealFunction,
    RealNumber,
    Undefined,
    ball,
    real_ball,
    to_digits,
    working_precision,
)
from fadeform.evaluate.balls.value import numeric, split_values
from fadeform.evaluate.laws.balls.densities import Values, density_function, landmarks, poles_of
from fadeform.evaluate.laws.balls.kernels import by_quadrature
from fadeform.evaluate.laws.existence import closed_moments

SPOT_DIGITS = 7  # of the quadratures that guard a symbolic result
_MASS_DIGITS = 22  # a mass must read 1 to 20 digits, so that a rounded constant is caught
_MOST_DIPS = 40  # local minima that are searched, at 100 values of the density each
_SPOT_ORDER = Rational(1, 4)  # of the moment that is checked: low, so that most laws have it
Assignment = dict[Symbol, Expr]


@remembered(512)
def refusal_of(node: Construction, values: tuple[tuple[Symbol, Expr], ...]) -> InputError | None:
    try:
        with doing("checking that the formula is a law"):
            within_effort(limits.EFFORT, lambda: _check(node, dict(values)), "checking the law")
    except InputError as error:
        return error
    return None


@singledispatch
def _check(node: Construction, values: Assignment) -> None:
    """Raise InputError unless `node` is a law. A construction may register more than its parts."""
    for child in node.children:
        _check(child, values)


@_check.register
def _check_power(node: Power, values: Assignment) -> None:
    if not numeric(node.scale, values, 5, "the scale") > 0:
        raise InputError(f"the scale {expr_text(node.scale)} is not positive")
    _check(node.base, values)


@_check.register
def _check_average(node: Average, values: Assignment) -> None:
    for point in spread_over(node, values) if node.is_continuous_average else [node.lower]:
        _check(node.base, values | {node.variable: point.xreplace(values)})


def spread_over(node: Average, values: Assignment) -> list[Expr]:
    """Values of the averaged parameter: close to its ends, and between the law's switches."""
    lower, upper = (end.xreplace(values) for end in (node.lower, node.upper))
    switches = (e.xreplace(values) for e in law_switches(node.base, False) if e.has(node.variable))
    zeros = {z for e in switches for z in zeros_of(e, node.variable) or () if z.is_number}
    ends = [lower, *sorted(z for z in zeros if z.is_real and lower < z < upper), upper]
    points = [(5 * a + 4 * b) / 9 for a, b in pairwise(ends)]
    margin = (upper - lower) / 97
    return [Rational(str(point.evalf(6))) for point in (lower + margin, *points, upper - margin)]


def _shown(number: Number) -> str:
    return ball(number).str(4, radius=False)


@_check.register
def _check_density(node: Density, values: Assignment) -> None:
    (pdf, rational), closed = split_values(node.pdf, values), closed_moments(node, values, S.Zero)
    derived = partial(numeric, closed.at(S.Zero), values) if closed else None
    try:
        mass = _mass_text(pdf, rational, derived)
    except InputError as error:
        if not node.distribution:
            raise
        raise InputError(f"this is no CDF; with its derivative as the density, {error}") from None
    if mass != "1":
        raise wrong_mass(node, mass)
    for cdf in node.distribution:
        _check_distribution(split_values(cdf, values)[0], pdf, rational)
    for order in (S.Zero, _SPOT_ORDER) if closed else ():
        _check_moment(node, values, order)


def _mass_text(pdf: Expr, rational: Values, closed: Callable[[int], mpmath.mpf] | None) -> str:
    """The mass of a formula, which must nowhere be negative. `closed` gives its derived mass."""
    samples: dict[arb, arb] = {}

    def mass() -> Number:
        for pole in poles_of(pdf, rational):
            raise divergence_at(pole)
        watched = _watched(pdf, rational, samples)
        return integrate(watched, fmpq(0), None, landmarks(pdf, rational))

    try:
        total = to_digits(mass, SPOT_DIGITS if closed else _MASS_DIGITS, "its mass")
        if closed:
            derived = closed(_MASS_DIGITS)
            agreed = abs(derived - total) < 1e-6 * abs(total)
            total = derived if agreed else to_digits(mass, _MASS_DIGITS, "its mass")
    except AccuracyError as error:
        _refuse_if_negative(samples, "")
        if isinstance(error, Diverges | Undefined):
            fault = "the density's mass is not 1, but 0, infinite or undefined"
            raise InputError(f"{fault}: {error}") from None
        raise AccuracyError(f"the density's mass could not be checked: {error}") from None
    text = mpmath.nstr(total, _MASS_DIGITS - 2).removesuffix(".0")
    with working_precision(80):
        _search_for_dips(pdf, rational, samples)
    _refuse_if_negative(samples, f" (its mass is {text})")
    return text


def wrong_mass(node: Construction, mass: str, hint: str = "") -> InputError:
    if any(part.given_cdf is not None for part in walk(node)):
        return InputError(
            f"the CDF rises by {mass} between its jumps, and not by 1; "
            f"write a law with atoms as a mixture{hint}"
        )
    advice = "" if mass == "0" else "; --normalize divides it by that"
    return InputError(f"the density's mass is {mass}, not 1{advice}{hint}")


def _check_distribution(cdf: Expr, pdf: Expr, values: Values) -> None:
    """Refuse a CDF that jumps or starts above 0, which shows on integrating its derivative back."""
    with working_precision(120):
        breaks = [*landmarks(pdf, values), *landmarks(cdf, values)]
        points = [chart_of(*ends)(arb(0.1))[0].mid() for ends in stretches(fmpq(0), None, breaks)]
        total = arb(0)
        for start, point in zip([arb(0), *points], points, strict=False):
            total += integrate(density_function(pdf, values), start, point, breaks)
            stated = real_ball(compiled(cdf).value({**values, x: point}))
            if abs(stated - total) > 1e-20:
                raise InputError(
                    f"the CDF is {_shown(stated)} at x = {_shown(point)}, where its derivative "
                    f"adds up to {_shown(total)}: it does not start at 0, or it jumps"
                )
            if not abs(stated - total) < 1e-12:
                raise AccuracyError(f"the CDF could not be checked at x = {_shown(point)}")


def _watched(pdf: Expr, values: Values, samples: dict[arb, arb]) -> RealFunction:
    """The density, which notes each of its values in `samples`."""
    density = density_function(pdf, values)

    def watched(point: RealNumber) -> RealNumber:
        value = density(point)
        if ball(value).is_finite():
            samples[ball(point).mid()] = ball(value)
        elif isinstance(z := compiled(pdf).value({**values, x: point}), acb) and z.is_finite():
            raise InputError(f"the density is not real at x = {_shown(point)}")
        return value

    return watched


def _search_for_dips(pdf: Expr, values: Values, samples: dict[arb, arb]) -> None:
    """Sample tails too light for the quadrature, and close in on each local minimum."""
    watched = _watched(pdf, values, samples)
    for lower, upper in stretches(fmpq(0), None, landmarks(pdf, values)):
        for k in range(-12, 13):
            watched(chart_of(lower, upper)(arb(k * abs(k)) / 10)[0])
    points = sorted(samples)
    triples = zip(points, points[1:], points[2:], strict=False)
    dips = [(a, c) for a, b, c in triples if samples[a] > samples[b] < samples[c]]
    for left, right in dips[:_MOST_DIPS]:
        for _ in range(50):
            one, other = ((2 * left + right) / 3).mid(), ((left + 2 * right) / 3).mid()
            left, right = (left, other) if watched(one) < watched(other) else (one, right)


def _refuse_if_negative(samples: dict[arb, arb], more: str) -> None:
    negative = [point for point, value in samples.items() if value < 0]
    if negative:
        point = min(negative, key=lambda point: samples[point].mid())
        value = _shown(samples[point])
        raise InputError(f"the density is negative: {value} at x = {_shown(point)}{more}")


def _check_moment(node: Density, values: Assignment, order: Expr) -> None:
    """Compare a derived moment with quadrature, since rates come straight from the moments."""
    if closed := closed_moments(node, values, order):
        at = values | {y: order, s: order}
        defined = to_digits(lambda: by_quadrature(node, MOMENT, at), SPOT_DIGITS)
        if abs((numeric(closed.expr, at, SPOT_DIGITS) - defined) / defined) > 10**-SPOT_DIGITS:
            raise AccuracyError("the derived moments of this density differ from quadrature")


@_check.register
def _check_mgf(node: Transform, values: Assignment) -> None:
    """Refuse an MGF unless it starts at 1 and its differences alternate, as Bernstein showed."""
    formula, rational = split_values(node.mgf, values)
    with working_precision(2000):
        start = real_ball(compiled(formula).value({**rational, y: fmpq(1, 2**900)}))
    with working_precision(500):
        if not abs(start - 1) < 1e-20:
            raise InputError(f"an MGF is 1 at y = 0, where this one is {_shown(start)}")
        mgf = compiled(formula).function_of(y, rational)
        for spacing in (fmpq(4) ** k for k in range(-6, 8)):
            samples = (real_ball(mgf(spacing * j)) for j in range(1, 49))
            try:  # far out, a pFq with y in a parameter takes seconds for each value
                row: list[arb] = within_effort(
                    MILLION if spacing > 16 else limits.EFFORT, partial(list, samples)
                )
            except TooCostly:
                return
            for order in range(len(row)):
                if any(value < 0 or not value.is_finite() for value in row):
                    raise InputError(
                        "this is no MGF E[exp(-y g)] of a gain, whose derivatives alternate in "
                        f"sign: order {order} fails near y = {_shown(spacing)}"
                        + ("; if it is E[exp(+y g)], put -y for y" if order < 2 else "")
                    )
                row = [a - b for a, b in pairwise(row)]
