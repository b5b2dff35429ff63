"""Each construction on the lattice. There the gains of a product convolve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, reduce

import numpy as np
from sympy import Expr, Integer, Symbol

from fadeform.derive.core.expressions import holds
from fadeform.derive.laws.combined import Extreme, Largest, Total, is_combined
from fadeform.derive.laws.construction import (
    Average,
    Constant,
    Construction,
    Density,
    Mixture,
    Power,
    Product,
)
from fadeform.derive.laws.equivalents import Equivalent, equivalent_of
from fadeform.evaluate.balls.precision import ball, working_precision
from fadeform.evaluate.balls.value import ball_value
from fadeform.evaluate.doubles.stencils import REACH, Array, Unsuited, accumulated, spread
from fadeform.evaluate.laws.lattice.densities import (
    LONGEST,
    WIDEST_STEP,
    DoubleDensity,
    Reach,
    positive_terms,
)
from fadeform.evaluate.laws.lattice.sums import added_up
from fadeform.evaluate.laws.lattice.weights import LatticeLaw, Weights

_MOST_PRODUCTS = 4e8  # of one convolution
_MOST_OUTCOMES = 200


@dataclass(eq=False)
class ConstantGain(LatticeLaw):
    shift: float
    is_smooth = False

    def weights(self, step: float, reach: Reach) -> Weights:
        return Weights(*spread(np.array([self.shift / step]), np.ones(1)))


class _Leaf(LatticeLaw):
    def __init__(self, density: DoubleDensity, shift: float, exponent: float) -> None:
        self.density, self.shift, self.exponent = density, shift, exponent
        self.is_smooth, self.step = not density.jumps, density.step * abs(exponent)

    def weights(self, step: float, reach: Reach) -> Weights:
        inner, reach = step / abs(self.exponent), reach.within_a_power(self.exponent)
        if not self.is_smooth or step > 1.3 * self.step:
            # Finer with the lattice, so that two lattices share no rule.
            own = min(inner, self.density.step * step / WIDEST_STEP)
            u, masses = self.density.atoms(own, reach)
            return Weights(*spread((self.shift + self.exponent * u) / step, masses))
        ends = sorted((self.shift + self.exponent * u) / step for u in self.density.extent(reach))
        if not ends[1] - ends[0] < LONGEST:
            raise Unsuited
        indices = np.arange(math.floor(ends[0]), math.ceil(ends[1]) + 1)
        u = (step * indices - self.shift) / self.exponent
        return Weights(int(indices[0]), self.density.on_a_lattice(u, inner))


class _Product(LatticeLaw):
    def __init__(self, factors: list[LatticeLaw]) -> None:
        self.factors, steps = factors, [f.step for f in factors if f.is_smooth]
        self.is_smooth, self.step = bool(steps), max(steps, default=WIDEST_STEP)

    def weights(self, step: float, reach: Reach) -> Weights:
        def convolved(a: Weights, b: Weights) -> Weights:
            if len(a.values) * len(b.values) > _MOST_PRODUCTS:
                raise Unsuited
            return _trimmed(a.first + b.first, np.convolve(a.values, b.values))

        return reduce(
            convolved,
            (_trimmed(w.first, w.values) for w in (f.weights(step, reach) for f in self.factors)),
        )


def _trimmed(first: int, values: Array) -> Weights:
    """Without subnormal numbers, which are slow."""
    kept = np.flatnonzero(~(np.abs(values) < 1e-305))
    return Weights(first + int(kept[0]), values[kept[0] : kept[-1] + 1])


class _Joined(LatticeLaw):
    """A mixture of the parts, with these shares; or the largest or smallest of so many copies."""

    def __init__(self, parts: list[LatticeLaw], shares: list[float], side: int = 0) -> None:
        self.parts, self.shares, self.side = parts, shares, side
        self.is_smooth = all(part.is_smooth for part in parts)
        self.step = min((part.step for part in parts if part.is_smooth), default=WIDEST_STEP)
        self.step /= math.log(math.e * sum(shares)) if side else 1
        if side and not self.is_smooth:
            raise Unsuited

    def weights(self, step: float, reach: Reach) -> Weights:
        reach = reach.deeper(math.log(max(1, sum(self.shares))))
        each = [part.weights(step, reach) for part in self.parts]
        first = min(w.first for w in each) - REACH
        size = max(w.first + len(w.values) for w in each) + REACH - first
        rows, shares = np.array([w.on(first, size) for w in each]), np.array(self.shares)
        if not self.side:
            total = shares @ rows
            return Weights(first, total if abs(total.sum() - 1) < 4e-13 else total * math.nan)
        near, far = (
            np.array([accumulated(row[::way])[::way] for row in rows])
            for way in (self.side, -self.side)
        )
        with np.errstate(all="ignore"):
            logs = np.where(near < 0.5, np.log(np.maximum(near, 1e-320)), np.log1p(-far))
            total = (shares[:, None] * rows * np.exp(shares @ logs - logs)).sum(axis=0)
        return Weights(first, total if abs(total.sum() - 1) < 1e-11 else total * math.nan)


def lattice_law(
    node: Construction, values: Mapping[Symbol, Expr], shift: float = 0.0, exponent: float = 1.0
) -> LatticeLaw:
    """Raises Unsuited where doubles have no way to it."""

    def number(expr: Expr, as_log: bool = False) -> float:
        with working_precision(80):
            value = ball(ball_value(expr, values))
            return float(value.log() if as_log else value)

    def part(child: Construction) -> LatticeLaw:
        return lattice_law(child, values, shift, exponent)

    match node:
        case _ if exponent == 0 or isinstance(node, Constant):
            return ConstantGain(shift)
        case Power(base, scale, power):
            return lattice_law(
                base, values, shift + exponent * number(scale, True), exponent * number(power)
            )
        case Product(factors):
            return _Product(
                [part(factors[0]), *(lattice_law(f, values, 0.0, exponent) for f in factors[1:])]
            )
        case Mixture(weights, parts):
            pairs = [(w, part(p)) for w, p in zip(map(number, weights), parts, strict=True) if w]
            return _Joined([p for _, p in pairs], [w for w, _ in pairs])
        case Extreme(parts, counts):
            side = 1 if isinstance(node, Largest) == (exponent > 0) else -1
            return _Joined([*map(part, parts)], [*map(number, counts)], side)
        case Total() if (equal := _as_one_density(node, values)) is not None:
            return part(equal)
        case Total(parts, counts):
            laws = (lattice_law(p, values, shift / exponent) for p in parts)
            return added_up([*zip(laws, (round(number(n)) for n in counts), strict=True)], exponent)
        case Average(base, weight, variable, lower, upper) if (
            variable.is_integer and number(upper - lower) < _MOST_OUTCOMES
        ):
            members = [
                {**values, variable: Integer(n)}
                for n in range(round(number(lower)), round(number(upper)) + 1)
            ]
            with working_precision(80):
                shares = [float(ball_value(weight, member)) for member in members]
            return _Joined(
                [lattice_law(base, member, shift, exponent) for member in members], shares
            )
        case Density(pdf) if 1 < len(terms := positive_terms(pdf)) < _MOST_OUTCOMES:
            densities = (DoubleDensity(Density(term), values, is_a_term=True) for term in terms)
            return _Joined([_Leaf(d, shift, exponent) for d in densities], [1.0] * len(terms))
        case Density() | Average() if _has_a_formula(node):
            return _Leaf(DoubleDensity(node, values), shift, exponent)
    raise Unsuited


def _has_a_formula(node: Density | Average) -> bool:
    if isinstance(node, Density):
        return True
    is_plain = isinstance(node.base.base if isinstance(node.base, Power) else node.base, Density)
    return is_plain and not node.variable.is_integer


def _as_one_density(node: Total, values: Mapping[Symbol, Expr]) -> Construction | None:
    if any(map(is_combined, node.parts)) or any(
        isinstance(part, Power) and part.exponent != 1 for part in node.parts
    ):
        return None
    equal = equivalent_of(node)
    is_one = isinstance(equal, Equivalent) and isinstance(equal.node, Density)
    return equal.node if is_one and all(holds(c, values) for c in equal.conditions) else None  # type: ignore[union-attr]


@lru_cache(maxsize=12)
def weights_of(law: LatticeLaw, step: float, reach: Reach) -> Weights:
    return law.weights(step, reach)


def moments_on(
    law: LatticeLaw, c: float, spacing: float, size: int, finite_to: float = 0.0
) -> tuple[Array, Array]:
    """E[g^(c + ik·spacing)] for k below `size`; and their errors, estimated from two lattices.

    Real moments below the order `finite_to` share their lattices.
    """
    height, reach, before = (
        spacing * size,
        Reach((42.0, 42.0), (min(c, 0.0), max(c, finite_to))),
        None,
    )
    step = (
        min(2 * law.step, 2 * math.pi / (height + 3.6 / law.step))
        if law.is_smooth
        else min(WIDEST_STEP, 0.7 / height)
    )
    step = min(step, 1.3 * law.step) if law.is_smooth and not isinstance(law, _Leaf) else step
    for _ in range(8):
        length = math.ceil(2 * math.pi / (spacing * step) / 16) * 16 if size > 1 else 1
        step = 2 * math.pi / (spacing * length) if size > 1 else min(step, law.step)
        if length > 4 * LONGEST:
            break
        weights = weights_of(law, step, replace(reach, fineness=min(1, step / law.step)))
        indices = np.arange(weights.first, weights.first + len(weights.values))
        folded = np.bincount(indices % length, weights.values * np.exp(c * step * indices), length)
        now = np.fft.ifft(folded, norm="forward").take(np.arange(size), mode="wrap")
        if before is not None and (errors := np.abs(now - before)).max() < 3e-14 * abs(now[0]):
            return now, errors + 2e-16 * abs(now[0])
        before, step = now, 0.8 * step
    raise Unsuited
