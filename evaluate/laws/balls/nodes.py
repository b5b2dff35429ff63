"""A density as the nodes and weights of one quadrature rule, which serves many kernels at once."""

import math
from collections.abc import Sequence
from itertools import product

from flint import acb, acb_mat, arb, ctx, fmpq

from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.charts import chart_of, stretches
from fadeform.evaluate.balls.integrals.clenshaw import SLACK_BITS
from fadeform.evaluate.balls.integrals.panels import gauss_legendre, panels_of, rule_size
from fadeform.evaluate.balls.integrals.quadrature import on_the_line, panels_with_the_mass
from fadeform.evaluate.balls.precision import (
    RealFunction,
    RealNumber,
    Undefined,
    log_size,
    real_ball,
    widened,
)


def rule_for(
    density: RealFunction, breaks: Sequence[RealNumber], size_of: RealFunction, stretch: float
) -> list[tuple[arb, arb]]:
    """The ln x and the weights of a Gauss rule for a density.

    It serves kernels up to `size_of` that are analytic within π/(2·stretch) of the real ln x.
    """
    pieces = stretches(fmpq(0), None, breaks)
    heavy = [on_the_line(lambda g: density(g) * size_of(g), *piece) for piece in pieces]
    panels = panels_of(heavy, panels_with_the_mass(density, pieces))
    if panels is None:
        raise Undefined("the density is undefined at a point that matters")
    total, size = sum((panel.size for panel in panels), arb(0)), rule_size()
    rule, nodes = gauss_legendre(size, ctx.prec + 20), []
    for panel in panels:
        bits = ctx.prec - SLACK_BITS + log_size(panel.size / total) / math.log(2)
        if not bits >= 1:  # NaN too
            continue
        chart, weight = chart_of(*pieces[panel.piece]), on_the_line(density, *pieces[panel.piece])
        # Fit a Bernstein ellipse into the strip.
        ellipse = 2 ** (bits / (2 * size))
        span = abs(float((chart(panel.right)[0] / chart(panel.left)[0]).log()))
        parts = math.ceil(stretch * span * (ellipse - 1 / ellipse) / math.pi / 1.5 + 1e-9)
        half = (panel.right - panel.left) / (2 * parts)
        for k, (t, w) in product(range(parts), rule):
            u = panel.left + (2 * k + 1 + t) * half
            nodes.append((chart(u)[0].log(), real_ball(weight(u)) * w * half))
    return nodes


def moments_on_a_line(
    nodes: list[tuple[arb, arb]], c: RealNumber, step: arb, size: int
) -> list[acb]:
    """Σ w·x^(c + ik·step) for k < size, as one matrix product with k = a·side + b."""
    side = math.isqrt(size) + 1

    def powers(first: acb, ratio: acb) -> list[acb]:
        row = [first.mid()]
        for _ in range(side - 1):  # midpoints, as turning a ball inflates it but not its error
            row.append((row[-1] * ratio).mid())
        return row

    total, spread = acb_mat(side, side), arb(0)
    for start in range(0, len(nodes), 512):
        block = [(u, w * (c * u).exp()) for u, w in nodes[start : start + 512]]
        spend(len(block) * side * (2 + side / 8))
        slow = [powers(acb(w), acb(0, side * step * u).exp()) for u, w in block]
        fast = [powers(acb(1), acb(0, step * u).exp()) for u, _ in block]
        total += acb_mat(slow).transpose() * acb_mat(fast)
        spread += sum(w.rad() + abs(w) * arb(2) ** (12 - ctx.prec) for _, w in block)
    return [widened(value, spread) for value in total.entries()[:size]]
