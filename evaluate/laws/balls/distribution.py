"""What every construction can give as numbers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from flint import acb, arb, ctx, fmpq
from sympy import Expr, Symbol

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import y
from fadeform.derive.laws.construction import Construction, Values
from fadeform.evaluate.balls.integrals.quadrature import expected, integrate
from fadeform.evaluate.balls.precision import RealFunction, RealNumber, ball, working_precision
from fadeform.evaluate.balls.value import real_value
from fadeform.evaluate.laws.balls.mellin_inversion import Inversion
from fadeform.evaluate.laws.balls.nodes import rule_for

Atom = tuple[RealNumber, RealNumber]  # a gain, and its probability
Factor = tuple["Distribution", RealNumber]  # a gain, and the power to which it is raised
Orders = tuple[float, float]  # powers of the gain, for its lower and its upper tail
Quantity = Callable[["Distribution"], RealNumber]
MomentFunction = Callable[[acb], acb]
ClosedMoments = Callable[[Construction, Values, float], MomentFunction | None]

Kind = TypeVar("Kind", bound=Callable[..., "Distribution"])

_MOST_BREAKS = 200  # each starts a quadrature of its own


@dataclass(frozen=True)
class Setting:
    """The values of a law's parameters, and how its distribution may be computed.

    `closed` may give s -> E[g^s] for a node, on the line through an order; without it, nothing
    derived is used. `orders` are the powers of g by which the two tails will be weighted.
    """

    assigned: tuple[tuple[Symbol, Expr], ...]
    closed: ClosedMoments | None = None
    orders: Orders = (0.0, 0.0)

    @staticmethod
    def of(values: Values, closed: ClosedMoments | None, orders: Orders = (0.0, 0.0)) -> Setting:
        pairs = (pair for pair in values.items() if pair[0] != y)  # so that all y share one law
        return Setting(tuple(sorted(pairs, key=lambda pair: pair[0].name)), closed, orders)

    @cached_property
    def values(self) -> dict[Symbol, Expr]:
        return dict(self.assigned)


class Distribution:
    """A construction as numbers, at the precision at which `distribution_of` made it.

    A subclass gives `_line`, and its `parts` or else `strip` and `is_smooth`. One that is not
    smooth gives `pdf` and `cdf` too, which otherwise come from the moments.
    """

    has_quick_density = False
    parts: Sequence[Distribution] = ()

    def __init__(self, node: Construction, setting: Setting) -> None:
        self.node, self.setting, self.bits = node, setting, ctx.prec
        self._moments: dict[RealNumber, arb] = {}

    @cached_property
    def is_smooth(self) -> bool:
        """Whether it has no atom, kink or ripple, so that its moments fall quickly along a line."""
        return all(part.is_smooth for part in self.parts)

    @cached_property
    def strip(self) -> Orders:
        """The range of orders with a finite moment. It is for planning, and may be too narrow."""
        lows, highs = zip(*(part.strip for part in self.parts), strict=True)
        return max(lows), min(highs)

    @cached_property
    def hides_atoms(self) -> bool:
        """Whether it may have an atom that `atoms` lacks, as only a part with an MGF can."""
        return any(part.hides_atoms for part in self.parts)

    def require_known_atoms(self) -> None:
        """Refuse to go on unless `atoms` and `pdf` together hold the whole law."""
        if self.hides_atoms:
            raise AccuracyError(
                "a part's MGF has an atom, which its density leaves out; write it as a mixture"
            )

    def number(self, expr: Expr) -> RealNumber:
        with working_precision(3 * self.bits):  # for the sake of points close to a break
            return real_value(expr, self.setting.values)

    def part(self, node: Construction, **changes: Any) -> Distribution:
        with working_precision(self.bits):
            return distribution_of(node, replace(self.setting, **changes))

    @cached_property
    def breaks(self) -> list[RealNumber]:
        """The gains at which the density may jump or peak, or there is an atom."""
        return distinct([point for part in self.parts for point in part.breaks])

    @cached_property
    def atoms(self) -> list[Atom]:
        return []

    @cached_property
    def spread_mass(self) -> RealNumber:
        """The probability that the atoms leave, which is exactly 0 if they leave none."""
        mass = 1 - sum((probability for _, probability in self.atoms), fmpq(0))
        return fmpq(0) if ball(mass).contains(0) else mass

    def line(self, c: RealNumber, step: arb, size: int) -> list[acb]:
        """E[g^(c + ik·step)] for k below `size`, at the present precision.

        Unless they are closed, the error may grow along the line, to E[g^c] at its end.
        """
        if closed := self.closed_on(float(c)):
            return [closed(acb(c, k * step)) for k in range(size)]
        return distribution_of(self.node, self.setting)._line(c, step, size)

    def precise_line(self, c: RealNumber, step: arb, size: int) -> list[acb]:
        """E[g^(c + ik·step)] for k below `size`, with every value to the working precision."""
        # A line that loses its digits towards the end is taken further, and more precisely.
        lossy = 1 if self.is_closed_on(float(c)) else 2 if self.has_quick_density else 4
        with working_precision(ctx.prec * lossy / max(1, lossy - 1)):
            return self.line(c, step, lossy * size)[:size]

    def closed_on(self, order: float) -> MomentFunction | None:
        closed = self.setting.closed
        return closed(self.node, self.setting.values, order) if closed else None

    def is_closed_on(self, order: float) -> bool:
        return self.closed_on(order) is not None

    def _line(self, c: RealNumber, step: arb, size: int) -> list[acb]:
        raise NotImplementedError

    def moment(self, order: RealNumber) -> arb:
        """E[g^order], at the precision for which the distribution was made."""
        key = order if isinstance(order, fmpq) else ball(order).mid().fmpq()
        if key not in self._moments:
            with working_precision(self.bits):
                self._moments[key] = self.line(order, arb(0), 1)[0].real if key else arb(1)
        return self._moments[key]

    @cached_property
    def inversion(self) -> Inversion:
        return Inversion(self)

    def pdf(self, t: RealNumber) -> RealNumber:
        """The density at t of the part that has no atoms."""
        return self.inversion.density(t)

    def cdf(self, t: RealNumber) -> RealNumber:
        return self.inversion.probabilities(t)[0]

    def tail(self, t: RealNumber) -> RealNumber:
        """P(g > t)."""
        return self.inversion.probabilities(t)[1] if self.is_inverted else 1 - self.cdf(t)

    def precise_tail(self, t: RealNumber) -> RealNumber:
        """P(g > t) by a quadrature of its own where that is quick, so that nothing cancels."""
        if not self.has_quick_density or self.atoms:
            return self.tail(t)
        return integrate(lambda g: ball(self.pdf(g)), t, None, self.breaks)

    @property
    def is_inverted(self) -> bool:
        """Whether its CDF comes from its moments."""
        return self.is_smooth

    def probability_at(self, t: RealNumber) -> RealNumber:
        return sum((probability for place, probability in self.atoms if is_at(place, t)), fmpq(0))

    @property
    def factorised(self) -> tuple[RealNumber, list[Factor]]:
        """A constant, and powers of independent gains, of which this gain is the product."""
        return fmpq(1), [(self, fmpq(1))]

    def over_members(self, quantity: Quantity, step_at: RealNumber | None) -> RealNumber:
        """A mean of this law, taken for each member if it is a mixture, and then averaged.

        `step_at` is the gain at which the kernel jumps, if it does.
        """
        return quantity(self)

    def nodes(self, size_of: RealFunction, stretch: float) -> list[tuple[arb, arb]]:
        """The ln g and the weights of a rule for the whole law, as `rule_for` describes."""
        found = [(ball(place).log(), ball(weight)) for place, weight in self.atoms]
        if (mass := self.spread_mass) != 0:
            rule = rule_for(lambda g: ball(self.pdf(g)) / mass, self.breaks, size_of, stretch)
            found += [(u, weight * mass) for u, weight in rule]
        return found

    def mean(
        self, k: RealFunction, breaks: Sequence[RealNumber] = (), checked: bool = True
    ) -> RealNumber:
        """E[k(g)] by quadrature. If `checked`, on nodes that are seen to recover the mass."""
        total = sum((probability * k(place) for place, probability in self.atoms), fmpq(0))
        if (mass := self.spread_mass) == 0:
            return total
        cuts = [*self.breaks, *breaks]
        if checked:
            return total + mass * expected(lambda g: ball(self.pdf(g)) / mass, k, cuts)

        self.require_known_atoms()

        def product(g: RealNumber) -> RealNumber:
            weight = k(g)
            return ball(weight if weight == 0 else weight * self.pdf(g))

        return total + integrate(product, fmpq(0), None, cuts)


_KINDS: dict[type[Construction], Callable[[Any, Setting], Distribution]] = {}


def of_construction(*classes: type[Construction]) -> Callable[[Kind], Kind]:
    """A decorator that names the constructions whose distribution a class or a function makes."""

    def register(kind: Kind) -> Kind:
        _KINDS.update(dict.fromkeys(classes, kind))
        return kind

    return register


def distribution_of(node: Construction, setting: Setting) -> Distribution:
    """The distribution of a construction. One that has no class here is taken by its density."""
    return _made(node, setting, ctx.prec)


@lru_cache(maxsize=96)
def _made(node: Construction, setting: Setting, _: int) -> Distribution:
    if type(node) not in _KINDS:
        node = node.by_its_density("distribution in Arb")
    return _KINDS[type(node)](node, setting)


def is_at(place: RealNumber, t: RealNumber) -> bool:
    return bool(place == t or ball(place).overlaps(ball(t)))


def distinct(points: Sequence[RealNumber]) -> list[RealNumber]:
    kept: list[RealNumber] = []
    for point in sorted(points, key=lambda point: ball(point).mid()):
        kept += [] if kept and is_at(kept[-1], point) else [point]
    if len(kept) > _MOST_BREAKS:
        raise AccuracyError(f"the law's density has more than {_MOST_BREAKS} breaks")
    return kept


def easiest(parts: Sequence[Distribution]) -> Distribution:
    """The part that is best to average over: one with only atoms, or else with a quick density."""
    return min(parts, key=lambda p: (p.spread_mass != 0, not p.has_quick_density, p.hides_atoms))
