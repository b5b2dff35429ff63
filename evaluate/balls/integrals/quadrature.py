"""Adaptive Gauss-Legendre quadrature that finds its own scale.

Each interval is mapped onto the whole line by a logarithm or a logit. Power singularities at the
ends and power tails then decay exponentially, and a peak at any scale is as easy as one at 1.
The radius of a result holds the rounding errors and an estimate of the rule's error.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias, overload

from flint import acb, arb, ctx, fmpq

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.charts import End, Piece, chart_of, precision_of, stretches
from fadeform.evaluate.balls.integrals.clenshaw import COST_OF_A_SAMPLE, SLACK_BITS, if_smooth
from fadeform.evaluate.balls.integrals.panels import Integrand, Panel, doubt_of, panels_of
from fadeform.evaluate.balls.precision import (
    NAN,
    Number,
    RealNumber,
    Undefined,
    ball,
    log_size,
    widened,
    working_precision,
)

RealIntegrand: TypeAlias = Callable[[arb], RealNumber]
Renew: TypeAlias = Callable[[], Integrand]  # the integrand, its constants at the present precision

_MASS_BITS = 64  # densities are admitted with a mass of 1 to 20 digits


def on_the_line(
    f: Integrand, lower: End, upper: End, renew: Renew | None = None
) -> Callable[[arb], arb | acb]:
    """The function u -> f(x) dx/du, which raises its precision where f cancels."""
    chart, bits_at = chart_of(lower, upper), precision_of(lower, upper)
    sharper: dict[int, Integrand] = {}
    tallest = arb(0)

    def at(function: Integrand, u: arb, bits: float) -> arb | acb:
        with working_precision(bits):
            spend(COST_OF_A_SAMPLE)
            x, slope = chart(u)
            return function(x) * slope

    def is_noise(value: arb | acb) -> bool:
        if not value.is_finite():
            return True
        vague = value.rel_accuracy_bits() < ctx.prec - 2 * SLACK_BITS
        unit = tallest if tallest > 0 else arb(1)  # a piece may cancel from end to end
        return vague and value.rad() > unit * arb(2) ** (SLACK_BITS - ctx.prec)

    def mapped(u: arb) -> arb | acb:
        nonlocal tallest
        distance = float(u)
        bits = bits_at(distance)
        value, bits = at(f, u, bits), 1 << int(bits).bit_length()
        # Far out, a difference such as 1 - M(1/x) cancels, and a power of x magnifies the noise.
        while is_noise(value) and (bits := 2 * bits) < 8 * ctx.prec + min(
            8 * abs(distance), 30_000
        ):
            if bits not in sharper:
                with working_precision(bits):
                    sharper[bits] = renew() if renew else f
            value = at(sharper[bits], u.mid(), bits)
        if value.is_finite():
            tallest = max(tallest, value.abs_lower())
        return value

    return mapped


def panels_with_the_mass(
    density: Integrand, pieces: Sequence[Piece], elsewhere: Number | int = 0
) -> list[Panel]:
    """Panels whose halves give `density` a mass of 1, less the mass that lies `elsewhere`."""
    panels = panels_of([on_the_line(density, *piece) for piece in pieces], most_bits=_MASS_BITS)
    if panels is None:
        raise Undefined("the density is undefined at a point that matters")
    mass = widened(
        sum((p.value for p in panels), ball(elsewhere)), sum(map(doubt_of, panels), arb(0))
    )
    if abs(mass - 1) > arb(2) ** (8 - min(ctx.prec - SLACK_BITS, _MASS_BITS)):
        raise AccuracyError(
            f"quadrature finds a mass of {mass.mid().str(18, radius=False)} in a density, not 1, "
            "so it may have missed a narrow peak"
        )
    leaves = Counter(id(panel.parent) for panel in panels)
    merged = (p.parent if p.parent and leaves[id(p.parent)] == 2 else p for p in panels)
    return list({id(panel): panel for panel in merged}.values())


@overload
def expected(density: RealIntegrand, k: RealIntegrand, breaks: Sequence[RealNumber]) -> arb: ...
@overload
def expected(density: Integrand, k: Integrand, breaks: Sequence[RealNumber]) -> arb | acb: ...
def expected(density: Integrand, k: Integrand, breaks: Sequence[RealNumber]) -> arb | acb:
    """The integral of k times a density on x > 0, on nodes that recover the density's mass."""

    def product(x: arb) -> Number:
        weight = density(x)
        return weight if weight == 0 else weight * k(x)

    (mass, value), rough = _where_smooth([density, product], stretches(fmpq(0), None, breaks))
    start = panels_with_the_mass(density, rough, mass)
    occupied = sorted({panel.piece for panel in start if panel.size != 0})
    start = [replace(p, piece=occupied.index(p.piece)) for p in start if p.piece in occupied]
    return value + integrate_line(*(on_the_line(product, *rough[n]) for n in occupied), start=start)


def integrate_line(*pieces: Integrand, start: Sequence[Panel] = ()) -> arb | acb:
    """The sum of the functions' integrals over the whole real line."""
    panels = panels_of(pieces, start)
    if panels is None:
        return NAN
    size = sum((panel.size for panel in panels), arb(0))
    error = sum(map(doubt_of, panels), size * arb(2) ** (SLACK_BITS - 4 - ctx.prec))
    return widened(sum((panel.value for panel in panels), arb(0)), error)


@overload
def integrate(
    f: RealIntegrand, lower: End, upper: End, breaks: Sequence[RealNumber] = ()
) -> arb: ...
@overload
def integrate(
    f: Integrand,
    lower: End,
    upper: End,
    breaks: Sequence[RealNumber] = (),
    renew: Renew | None = None,
) -> arb | acb: ...
def integrate(
    f: Integrand,
    lower: End,
    upper: End,
    breaks: Sequence[RealNumber] = (),
    renew: Renew | None = None,
) -> arb | acb:
    """The integral of f, which is smooth between `breaks`."""
    if lower is not None and upper is not None:
        if lower == upper:
            return arb(0)
        if lower > upper:
            return -integrate(f, upper, lower, breaks, renew)
    (value,), rough = _where_smooth([f], stretches(lower, upper, breaks))
    return value + integrate_line(*(on_the_line(f, a, b, renew) for a, b in rough))


def _where_smooth(
    functions: Sequence[Integrand], pieces: Sequence[Piece]
) -> tuple[list[arb | acb], list[Piece]]:
    """Each function's integral over the pieces that Clenshaw-Curtis settles, and the others."""
    totals: list[arb | acb] = [arb(0)] * len(functions)
    rough, lengths = (
        [],
        [math.inf if a is None or b is None else log_size(b - a) for a, b in pieces],
    )
    for n, (lower, upper) in enumerate(pieces):
        # Beside a far shorter piece there may be a layer that is too thin for its samples.
        is_layered = lengths[n] - min(lengths[max(0, n - 1) : n + 2]) > ctx.prec / 4
        values, size = [], 0
        for f in functions:
            if (
                lower is None
                or upper is None
                or is_layered
                or not (found := if_smooth(f, lower, upper, size))
            ):
                rough.append((lower, upper))
                break
            value, size = found  # each later function has at least the nodes of the one before
            values.append(value)
        else:
            totals = [total + value for total, value in zip(totals, values, strict=True)]
    return totals, rough
