"""E[k(g)] for a product of gains.

In ln g the factors add, so on a uniform lattice their weights convolve, and the trapezoid rule
converges exponentially. A density with jumps or narrow peaks cannot be sampled so. It gets the
weights that interpolate, at the nodes of its own quadrature rule, any smooth function it meets.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from flint import arb, arb_poly, ctx, fmpq
from sympy import Expr, Symbol

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import x
from fadeform.evaluate.balls.compiler import compiled
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.node import Values
from fadeform.evaluate.balls.precision import NAN, Number, ball, real_part, widened
from fadeform.evaluate.laws.balls.densities import landmarks
from fadeform.evaluate.laws.balls.nodes import atoms_of

_MOST_POINTS = 300_000
_SLACK_BITS = 14
_STEP, _STEP_TO_INTERPOLATE = 14, 7  # over the precision in bits
Pdfs = Sequence[tuple[Expr, Number]]  # densities, each with the power to which its gain is raised


@dataclass(frozen=True)
class _Weights:
    first: int  # the lattice index of the first weight
    weights: arb_poly


def _sampled(pdf: Expr, p: Number, values: Values, step: fmpq, growth: float) -> _Weights:
    """The density of p·ln g times the step, out to where even g^growth cannot lift it."""
    f = compiled(pdf).function_of(x, values)
    floor, spacing = arb(2) ** -ctx.prec, step / p
    sides = []
    for direction in (1, -1):
        weights, mass, quiet = [], arb(0), 0
        for j in range(direction < 0, _MOST_POINTS):
            spend(30)
            g = ball(direction * j * spacing).exp()
            weights.append(real_part(f(g)) * g * abs(spacing))
            size = weights[-1].abs_upper() * (1 + (growth * arb(direction * j * step)).exp())
            falling = len(weights) > 1 and not weights[-1].mid() > weights[-2].mid()
            quiet = quiet + 1 if falling and size < floor * step else 0
            mass += weights[-1]
            if quiet > 4 or not mass.is_finite():
                break
        else:
            raise AccuracyError("a factor's density spreads too far for quadrature of the product")
        sides.append(weights)
    return _Weights(-len(sides[1]), arb_poly(sides[1][::-1] + sides[0]))


def _interpolating(pdf: Expr, p: Number, values: Values, step: fmpq, growth: float) -> _Weights:
    """Each node of the density's own rule is shared among its neighbours by Lagrange's formula."""
    half = ctx.prec // 4
    stretch = abs(float(p)) * _STEP_TO_INTERPOLATE / ctx.prec / float(step)
    atoms = atoms_of(pdf, values, ball(growth * ball(p)).mid(), stretch)
    places = [(p * u / step).mid() for u, _ in atoms]
    cells = [int(place.floor().unique_fmpz()) for place in places]
    if max(cells) - min(cells) > _MOST_POINTS:
        raise AccuracyError("a factor's density spreads too far for quadrature of the product")
    weights, first = [arb(0)] * (max(cells) - min(cells) + 2 * half), min(cells) - half + 1
    signs = [arb((-1) ** j * math.comb(2 * half - 1, j)) for j in range(2 * half)]
    for (_, weight), place, cell in zip(atoms, places, cells, strict=True):
        spend(2 * half)
        start = cell - half + 1
        gap = place - start if place != cell else place - start + arb(2) ** (10 - ctx.prec)
        shares = [sign / (gap - j) for j, sign in enumerate(signs)]
        weight /= sum(shares, arb(0))
        for j, share in enumerate(shares, start - first):
            weights[j] += weight * share
    return _Weights(first, arb_poly(weights))


@lru_cache(maxsize=32)
def _lattice(
    pdfs: Pdfs, known: tuple[tuple[Symbol, Number], ...], step: fmpq, growth: float, _: int
) -> tuple[int, list[arb]]:
    """The index of the first point, and the weights."""
    values = dict(known)
    first, total = 0, arb_poly([1])
    for pdf, p in pdfs:
        method = _interpolating if landmarks(pdf, values) else _sampled
        part = method(pdf, p, values, step, growth)
        spend(3 * (len(total) + len(part.weights)))
        first, total = first + part.first, total * part.weights
    return first, total.coeffs()


def on_lattice(
    scale: Number,
    pdfs: Pdfs,
    values: Values,
    k: Callable[[Number], Number],
    growth: float,
    jump: Number | None,
) -> Number:
    """`growth` bounds the power of g in k. With `jump`, k is the step down at that gain, and one
    density at least must be smooth."""
    known = tuple((p, v) for p, v in values.items() if p.name not in ("y", "alpha"))
    tolerance = arb(2) ** (_SLACK_BITS - ctx.prec)
    rough = any(landmarks(pdf, values) for pdf, _ in pdfs)
    step, previous = fmpq(_STEP_TO_INTERPOLATE if rough else _STEP, ctx.prec), None
    is_exact = all(isinstance(value, fmpq) for _, value in (*known, *pdfs))
    lattice = _lattice if is_exact else _lattice.__wrapped__
    for _ in range(10):
        first, weights = lattice(tuple(pdfs), known, step, growth, ctx.prec)
        start = ball(scale).log() + first * step
        total, size, reach, mass = arb(0), arb(0), arb(0), sum(weights, arb(0))
        if not mass.is_finite():
            return NAN
        for j, weight in enumerate(weights):
            u = start + j * step
            lift = 1 + (growth * u).exp()
            if weight.abs_upper() * lift < arb(2) ** -ctx.prec * step:
                if j in (0, len(weights) - 1):  # the kernel may be largest where nothing is summed
                    reach = reach.max(ball(k(u.exp())).abs_upper() / lift)
                continue
            spend(15 if jump is None else 40)
            if jump is None:
                value = ball(k(u.exp()))
            else:  # the integral of the band-limited interpolant, up to the jump
                value = 0.5 + (arb.pi() * (ball(jump).log() - u) / step).si() / arb.pi()
            total += weight * value
            size += (weight * value).abs_upper()
            reach = reach.max(value.abs_upper() / lift)
        left_out = arb(2) ** ((_SLACK_BITS + 4 if rough else 6) - ctx.prec)
        cut_off = reach.max(1 if growth == 0 else 0) * left_out
        if previous is not None and not abs(mass - 1) > 1024 * tolerance:
            change = abs((total - previous).mid())
            if not change > tolerance * size + cut_off + 2 * total.rad():
                return widened(total, change + cut_off)
        previous, step = total, step * fmpq(3, 4) if previous is None else step / 2
    raise AccuracyError("quadrature of the product did not settle")
