"""What every construction can give as numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, singledispatch
from typing import Any

from flint import acb, arb, ctx, fmpq
from sympy import Expr, Symbol

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.laws.construction import Construction, Density
from fadeform.evaluate.balls.integrals.quadrature import expected, integrate
from fadeform.evaluate.balls.precision import Number, ball, working_precision
from fadeform.evaluate.balls.value import ball_value
from fadeform.evaluate.laws.balls.mellin_inversion import Inversion

Function = Callable[[Number], Number]
Atom = tuple[Number, Number]  # a gain, and its chance
ClosedMoments = Callable[[Construction, Mapping[Symbol, Expr], float], Function | None]
MOST_BREAKS = 200


@dataclass(frozen=True)
class Setting:
    """`closed` may give s -> E[g^s] for a node, on the line through an order. Without it, nothing
    derived is used. `orders` are the powers of g by which the two tails will be weighted."""

    assigned: tuple[tuple[Symbol, Expr], ...]
    closed: ClosedMoments | None = None
    orders: tuple[float, float] = (0.0, 0.0)

    @property
    def values(self) -> dict[Symbol, Expr]:
        return dict(self.assigned)


class Distribution:
    """Made by `distribution_of`, for the precision at which that is called.

    A subclass gives `strip`, `is_smooth` and `_line`. One that is not smooth gives `pdf` and `cdf`
    too, which otherwise come from the moments.
    """

    has_quick_density = False

    def __init__(self, node: Construction, setting: Setting) -> None:
        self.node, self.setting, self.bits = node, setting, ctx.prec
        self._moments: dict[Number, arb] = {}

    @cached_property
    def is_smooth(self) -> bool:
        """No atom, kink or ripple, so that the moments fall quickly along a line."""
        raise NotImplementedError

    @cached_property
    def strip(self) -> tuple[float, float]:
        """The orders with a finite moment; for planning, and maybe too narrow."""
        raise NotImplementedError

    @property
    def orders(self) -> tuple[float, float]:
        return self.setting.orders

    def number(self, expr: Expr) -> Number:
        with working_precision(3 * self.bits):  # for the sake of points close to a break
            return ball_value(expr, self.setting.values)

    def part(self, node: Construction, **changes: Any) -> Distribution:
        with working_precision(self.bits):
            return distribution_of(node, replace(self.setting, **changes))

    @cached_property
    def breaks(self) -> list[Number]:
        """Where the density may jump or peak, or there is an atom."""
        return []

    @cached_property
    def atoms(self) -> list[Atom]:
        return []

    @cached_property
    def spread_mass(self) -> Number:
        """What the atoms leave, or exactly 0."""
        mass = 1 - sum(chance for _, chance in self.atoms)
        return fmpq(0) if ball(mass).contains(0) else mass

    def line(self, c: Number, step: arb, size: int) -> list[acb]:
        """E[g^(c + ik·step)] for k below `size`, at the present precision.

        Unless they are closed, the error may grow along the line, to E[g^c] at its end.
        """
        if closed := self.closed_on(float(c)):
            return [acb(closed(acb(c, k * step))) for k in range(size)]
        return distribution_of(self.node, self.setting)._line(c, step, size)

    def closed_on(self, order: float) -> Function | None:
        closed = self.setting.closed
        return closed(self.node, self.setting.values, order) if closed else None

    def is_closed_on(self, order: float) -> bool:
        return self.closed_on(order) is not None

    def _line(self, c: Number, step: arb, size: int) -> list[acb]:
        raise NotImplementedError

    def moment(self, order: Number) -> arb:
        """At the precision for which it was made."""
        key = order if isinstance(order, fmpq) else ball(order).mid().fmpq()
        if key not in self._moments:
            with working_precision(self.bits):
                self._moments[key] = self.line(order, arb(0), 1)[0].real if key else arb(1)
        return self._moments[key]

    @cached_property
    def inversion(self) -> Inversion:
        return Inversion(self)

    def pdf(self, t: Number) -> Number:
        """Of the part that has no atoms."""
        return self.inversion.density(t)

    def cdf(self, t: Number) -> Number:
        return self.inversion.chances(t)[0]

    def tail(self, t: Number) -> Number:
        """P(g > t)."""
        return self.inversion.chances(t)[1] if self.is_inverted else 1 - self.cdf(t)

    @property
    def is_inverted(self) -> bool:
        """Whether its CDF comes from its moments."""
        return self.is_smooth

    def chance_at(self, t: Number) -> Number:
        return sum(chance for place, chance in self.atoms if is_at(place, t))

    def mean(self, k: Function, breaks: Sequence[Number] = (), checked: bool = True) -> Number:
        """E[k(g)] by quadrature. If `checked`, on nodes that are seen to recover the mass."""
        total, mass = sum(chance * k(place) for place, chance in self.atoms), self.spread_mass
        if mass == 0:
            return total
        cuts = [*self.breaks, *breaks]
        if checked:
            return total + mass * expected(lambda g: ball(self.pdf(g)) / mass, k, cuts)

        def product(g: Number) -> Number:
            weight = k(g)
            return ball(weight if weight == 0 else weight * self.pdf(g))

        return total + integrate(product, fmpq(0), None, cuts)


@singledispatch
def kind_of(node: Construction) -> type[Distribution]:
    """The class for a construction. One that registers none is taken by its density."""
    raise node.lacks("distribution")


def distribution_of(node: Construction, setting: Setting) -> Distribution:
    return _made(node, setting, ctx.prec)


@lru_cache(maxsize=96)
def _made(node: Construction, setting: Setting, _: int) -> Distribution:
    if kind_of.dispatch(type(node)) is kind_of.dispatch(object):
        node = Density(node.density())
    return kind_of(node)(node, setting)


def is_at(place: Number, t: Number) -> bool:
    return bool(place == t or ball(place).overlaps(ball(t)))


def distinct(points: Sequence[Number]) -> list[Number]:
    kept: list[Number] = []
    for point in sorted(points, key=lambda point: ball(point).mid()):
        kept += [] if kept and is_at(kept[-1], point) else [point]
    if len(kept) > MOST_BREAKS:
        raise AccuracyError(f"the law's density has more than {MOST_BREAKS} breaks")
    return kept


def common_strip(parts: Sequence[Distribution]) -> tuple[float, float]:
    lows, highs = zip(*(part.strip for part in parts), (-math.inf, math.inf), strict=True)
    return max(lows), min(highs)
