"""Each construction on the lattice. There the gains of a product convolve."""

import math
from dataclasses import dataclass
from functools import reduce, singledispatch

import numpy as np
from sympy import Expr

from fadeform.derive.laws import construction as nodes
from fadeform.derive.laws.combined import Extreme, Total
from fadeform.derive.laws.construction import Construction, Values
from fadeform.derive.laws.equivalents import Equivalent, equivalent_of
from fadeform.evaluate.balls.precision import ball, working_precision
from fadeform.evaluate.balls.value import real_value
from fadeform.evaluate.doubles.formula import BITS
from fadeform.evaluate.doubles.stencils import REACH, Array, Unsuited, accumulated, spread
from fadeform.evaluate.laws.lattice.densities import (
    LONGEST,
    WIDEST_STEP,
    DoubleDensity,
    Reach,
    positive_terms,
)
from fadeform.evaluate.laws.lattice.sums import added_up
from fadeform.evaluate.laws.lattice.weights import SAMPLED_UP_TO, LatticeLaw, Weights

_MOST_PRODUCTS = 4e8  # of one convolution, which then takes about as long as Arb would
_MOST_OUTCOMES = 200  # of a mixture, each of which is surveyed and sampled alone


@dataclass(eq=False)
class ConstantGain(LatticeLaw):
    shift: float
    is_smooth = False

    def weights(self, step: float, reach: Reach) -> Weights:
        return Weights(*spread(np.array([self.shift / step]), np.ones(1)))


class _Leaf(LatticeLaw):
    def __init__(self, density: DoubleDensity, shift: float = 0, exponent: float = 1) -> None:
        self.density, self.shift, self.exponent = density, shift, exponent
        self.is_one_density = True
        self.is_smooth, self.step = not density.jumps, density.step * abs(exponent)

    def weights(self, step: float, reach: Reach) -> Weights:
        inner, reach = step / abs(self.exponent), reach.within_a_power(self.exponent)
        if not self.is_smooth or step > SAMPLED_UP_TO * self.step:
            # Finer with the lattice, so that two lattices share no rule.
            finer = min(inner, self.density.step * step / WIDEST_STEP)
            u, masses = self.density.nodes(finer, reach)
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

        each = (factor.weights(step, reach) for factor in self.factors)
        return reduce(convolved, (_trimmed(w.first, w.values) for w in each))


def _trimmed(first: int, values: Array) -> Weights:
    """The weights without the subnormal numbers at their ends, which are slow."""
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
        ways = self.side, -self.side
        near, far = (np.array([accumulated(row[::way])[::way] for row in rows]) for way in ways)
        with np.errstate(all="ignore"):
            logs = np.where(near < 0.5, np.log(np.maximum(near, 1e-320)), np.log1p(-far))
            total = (shares[:, None] * rows * np.exp(shares @ logs - logs)).sum(axis=0)
        return Weights(first, total if abs(total.sum() - 1) < 1e-11 else total * math.nan)


@singledispatch
def lattice_law(
    node: Construction, values: Values, shift: float = 0.0, exponent: float = 1.0
) -> LatticeLaw:
    """The law of shift + exponent·ln g. Raises Unsuited where doubles have no way to it.

    Each construction registers its own; one that does not is taken by its density.
    """
    return lattice_law(node.by_its_density("lattice law"), values, shift, exponent)


def _number(expr: Expr, values: Values, as_log: bool = False) -> float:
    with working_precision(BITS):
        value = ball(real_value(expr, values))
        return float(value.log() if as_log else value)


@lattice_law.register
def _of_constant(node: nodes.Constant, _: Values, shift: float = 0, __: float = 1) -> LatticeLaw:
    return ConstantGain(shift)


@lattice_law.register
def _of_mgf(node: nodes.Transform, *_: object) -> LatticeLaw:
    raise Unsuited


@lattice_law.register
def _of_density(node: nodes.Density, values: Values, *power: float) -> LatticeLaw:
    if not 1 < len(terms := positive_terms(node.pdf)) < _MOST_OUTCOMES:
        return _Leaf(DoubleDensity(node.pdf, values), *power)
    leaves = (_Leaf(DoubleDensity(term, values, is_a_term=True), *power) for term in terms)
    return _Joined([*leaves], [1.0] * len(terms))


@lattice_law.register
def _of_power(node: nodes.Power, values: Values, shift: float = 0, p: float = 1) -> LatticeLaw:
    shift, p = shift + p * _number(node.scale, values, True), p * _number(node.exponent, values)
    return lattice_law(node.base, values, shift, p) if p else ConstantGain(shift)


@lattice_law.register
def _of_product(node: nodes.Product, values: Values, shift: float = 0, p: float = 1) -> LatticeLaw:
    first, *rest = node.factors
    factors = [lattice_law(first, values, shift, p), *(lattice_law(f, values, 0, p) for f in rest)]
    return _Product(factors)


@lattice_law.register
def _of_mixture(node: nodes.Mixture, values: Values, *power: float) -> LatticeLaw:
    pairs = [(share, part) for w, part in node.weighted_parts if (share := _number(w, values))]
    return _Joined([lattice_law(part, values, *power) for _, part in pairs], [w for w, _ in pairs])


@lattice_law.register
def _of_average(node: nodes.Average, values: Values, *power: float) -> LatticeLaw:
    if node.is_continuous_average and node.base.as_power[0].given_pdf is not None:
        return _Leaf(DoubleDensity(node.weight * node.base.density(), values, node), *power)
    if node.is_continuous_average or _number(node.upper - node.lower, values) >= _MOST_OUTCOMES:
        raise Unsuited
    members = [{**values, node.variable: n} for n in node.outcomes(values)]
    laws = [lattice_law(node.base, member, *power) for member in members]
    return _Joined(laws, [_number(node.weight, member) for member in members])


@lattice_law.register
def _of_extreme(node: Extreme, values: Values, shift: float = 0, p: float = 1) -> LatticeLaw:
    parts = [lattice_law(part, values, shift, p) for part in node.parts]
    side = node.worst_part_decides * (1 if p > 0 else -1)
    return _Joined(parts, [_number(count, values) for count in node.counts], side)


@lattice_law.register
def _of_total(node: Total, values: Values, shift: float = 0, p: float = 1) -> LatticeLaw:
    if all(not part.is_combined and part.as_power[2] == 1 for part in node.parts):
        equal = equivalent_of(node)
        if isinstance(equal, Equivalent) and equal.is_one_density_at(values):
            return lattice_law(equal.node, values, shift, p)
    pairs = ((lattice_law(g, values, shift / p), round(_number(n, values))) for g, n in node.pairs)
    return added_up([*pairs], p)
