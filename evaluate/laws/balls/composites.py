"""Powers, products, mixtures and averages of distributions."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import product

from flint import acb, arb, ctx, fmpq
from sympy import Expr, Integer, Rational

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.laws.breaks import break_gains
from fadeform.derive.laws.combined import is_combined
from fadeform.derive.laws.construction import Average, Constant, Mixture, Power, Product
from fadeform.evaluate.balls.functions import power
from fadeform.evaluate.balls.integrals.clenshaw import SLACK_BITS, clenshaw_curtis
from fadeform.evaluate.balls.precision import Number, ball, widened, working_precision
from fadeform.evaluate.laws.balls.distribution import (
    Atom,
    Distribution,
    Setting,
    common_strip,
    distinct,
    kind_of,
)
from fadeform.evaluate.laws.balls.leaves import Stated

_MOST_OUTCOMES = 2000


class Powered(Distribution):
    """scale · g^exponent."""

    def __init__(self, node: Power, setting: Setting) -> None:
        super().__init__(node, setting)
        self.scale, self.exponent = self.number(node.scale), self.number(node.exponent)
        is_flat = self.exponent == 0
        self.exponent = fmpq(1) if is_flat else self.exponent
        low, high = sorted(float(self.exponent) * order for order in setting.orders)
        self.base = self.part(Constant() if is_flat else node.base, orders=(low, high))
        self.has_quick_density = self.base.has_quick_density

    @cached_property
    def is_smooth(self) -> bool:
        return self.base.is_smooth

    @cached_property
    def strip(self) -> tuple[float, float]:
        low, high = sorted(edge / float(self.exponent) for edge in self.base.strip)
        return low, high

    def _outer(self, inner: Number) -> Number:
        with working_precision(3 * self.bits):
            return self.scale * power(inner, self.exponent)

    def _inner(self, t: Number) -> Number:
        return power(t / self.scale, 1 / self.exponent)

    @cached_property
    def breaks(self) -> list[Number]:
        return [self._outer(point) for point in self.base.breaks if point > 0]

    @cached_property
    def atoms(self) -> list[Atom]:
        return [(self._outer(place), chance) for place, chance in self.base.atoms]

    def is_closed_on(self, order: float) -> bool:
        return self.base.is_closed_on(order * float(self.exponent))

    def _line(self, c: Number, step: arb, size: int) -> list[acb]:
        inner, log_scale = (
            self.base.line(c * self.exponent, step * self.exponent, size),
            ball(self.scale).log(),
        )
        return [(acb(c, k * step) * log_scale).exp() * value for k, value in enumerate(inner)]

    def pdf(self, t: Number) -> Number:
        inner = self._inner(t)
        return self.base.pdf(inner) * inner / (abs(self.exponent) * t)

    def cdf(self, t: Number) -> Number:
        inner = self._inner(t)
        return (
            self.base.cdf(inner)
            if self.exponent > 0
            else self.base.tail(inner) + self.base.chance_at(inner)
        )

    def tail(self, t: Number) -> Number:
        inner = self._inner(t)
        return (
            self.base.tail(inner)
            if self.exponent > 0
            else self.base.cdf(inner) - self.base.chance_at(inner)
        )


class Multiplied(Distribution):
    def __init__(self, node: Product, setting: Setting) -> None:
        super().__init__(node, setting)
        self.factors = [*map(self.part, node.factors)]

    @cached_property
    def _pair(self) -> tuple[Distribution, Distribution]:
        """A factor to average over, with atoms or a quick density if one has; and the rest."""
        first = min(self.factors, key=lambda f: (f.spread_mass != 0, not f.has_quick_density))
        at = self.factors.index(first)
        others = [f.node for f in self.factors[:at] + self.factors[at + 1 :]] or [Constant()]
        return first, self.part(Product(tuple(others)) if others[1:] else others[0])

    @cached_property
    def is_smooth(self) -> bool:
        return any(factor.is_smooth for factor in self.factors)

    @cached_property
    def is_inverted(self) -> bool:
        has_powers = all(map(math.isfinite, self.orders))
        return self.is_smooth and has_powers and self._pair[0].spread_mass != 0

    @cached_property
    def strip(self) -> tuple[float, float]:
        return common_strip(self.factors)

    @cached_property
    def breaks(self) -> list[Number]:
        with working_precision(3 * self.bits):
            pairs = (
                ()
                if self.is_inverted
                else product(*(part.breaks or [fmpq(0)] for part in self._pair))
            )
            return distinct([a * b for a, b in pairs])

    @cached_property
    def atoms(self) -> list[Atom]:
        with working_precision(3 * self.bits):
            every = product(*(factor.atoms for factor in self.factors))
            return [
                (math.prod(g for g, _ in each), math.prod(w for _, w in each)) for each in every
            ]

    def is_closed_on(self, order: float) -> bool:
        return all(factor.is_closed_on(order) for factor in self.factors)

    def _line(self, c: Number, step: arb, size: int) -> list[acb]:
        lines = [factor.line(c, step, size) for factor in self.factors]
        return [math.prod(column) for column in zip(*lines, strict=True)]

    def _over_the_first(self, given: Callable[[Number], Number], t: Number) -> Number:
        first, rest = self._pair
        with working_precision(3 * self.bits):
            cuts = [t / point for point in rest.breaks if point > 0]
        with working_precision(self.bits):
            return first.mean(given, cuts, checked=False)

    def pdf(self, t: Number) -> Number:
        if self.is_inverted:
            return super().pdf(t)
        first, rest = self._pair
        spread = (
            self._over_the_first(lambda g: rest.pdf(t / g) / g, t) if rest.spread_mass != 0 else 0
        )
        return spread + sum(w * first.pdf(t / g) / g for g, w in rest.atoms)

    def cdf(self, t: Number) -> Number:
        if self.is_inverted:
            return super().cdf(t)
        return self._over_the_first(lambda g: self._pair[1].cdf(t / g), t)


class Mixed(Distribution):
    """A mixture, or an average over a whole-numbered variable."""

    def __init__(self, node: Mixture | Average, setting: Setting) -> None:
        super().__init__(node, setting)
        if isinstance(node, Mixture):
            pairs = zip(map(self.number, node.weights), map(self.part, node.parts), strict=True)
        else:
            ends = [e.xreplace(setting.values) for e in (node.lower, node.upper)]
            if not ends[1] - ends[0] < _MOST_OUTCOMES:
                raise AccuracyError(f"it is a mixture of more than {_MOST_OUTCOMES:,} laws")
            pairs = (member(self, node, Integer(n)) for n in range(ends[0], ends[1] + 1))  # type: ignore[assignment]
        self.pairs = [(weight, part) for weight, part in pairs if not weight == 0]  # noqa: SIM201
        self.parts = [part for _, part in self.pairs]
        self.has_quick_density = all(part.has_quick_density for part in self.parts)

    @cached_property
    def is_smooth(self) -> bool:
        return all(part.is_smooth for part in self.parts)

    @cached_property
    def strip(self) -> tuple[float, float]:
        return common_strip(self.parts)

    @cached_property
    def breaks(self) -> list[Number]:
        return distinct([point for part in self.parts for point in part.breaks])

    @cached_property
    def atoms(self) -> list[Atom]:
        return [(g, weight * w) for weight, part in self.pairs for g, w in part.atoms]

    def is_closed_on(self, order: float) -> bool:
        return all(part.is_closed_on(order) for part in self.parts)

    def _line(self, c: Number, step: arb, size: int) -> list[acb]:
        lines = [[weight * a for a in part.line(c, step, size)] for weight, part in self.pairs]
        return [sum(column) for column in zip(*lines, strict=True)]

    def pdf(self, t: Number) -> Number:
        return sum(weight * part.pdf(t) for weight, part in self.pairs)

    def cdf(self, t: Number) -> Number:
        return sum(weight * part.cdf(t) for weight, part in self.pairs)

    def tail(self, t: Number) -> Number:
        return sum(weight * part.tail(t) for weight, part in self.pairs)


def member(whole: Distribution, node: Average, value: Expr) -> tuple[Number, Distribution]:
    """The weight of one value of the averaged variable, and the law that it gives."""
    part = whole.part(node.base, assigned=(*whole.setting.assigned, (node.variable, value)))
    return part.number(node.weight), part


class Averaged(Distribution):
    """Over a continuous variable, on which the law must depend smoothly."""

    node: Average

    def _member(self, share: Expr) -> tuple[Number, Distribution]:
        lower, upper = (e.xreplace(self.setting.values) for e in (self.node.lower, self.node.upper))
        weight, part = member(self, self.node, lower + (upper - lower) * share)
        return weight * self.number(upper - lower), part

    @cached_property
    def _samples(self) -> list[Distribution]:
        return [self._member(Rational(n, 64))[1] for n in (1, 29, 63)]

    @cached_property
    def is_smooth(self) -> bool:
        return all(part.is_smooth for part in self._samples)

    @cached_property
    def strip(self) -> tuple[float, float]:
        return common_strip(self._samples)

    def _line(self, c: Number, step: arb, size: int) -> list[acb]:
        lines: list[list[acb]] = []
        previous = None
        for points in (2**level for level in range(3, 10)):
            rule = clenshaw_curtis(points, ctx.prec + 20)
            lines = [
                lines[k // 2] if lines and k % 2 == 0 else self._at(t, c, step, size)
                for k, (t, _) in enumerate(rule)
            ]
            total = [
                sum((w * a for (_, w), a in zip(rule, column, strict=True)), acb(0))
                for column in zip(*lines, strict=True)
            ]
            if previous is not None:
                changes = [(a - b).mid() for a, b in zip(total, previous, strict=True)]
                floor, growth = (
                    abs(total[0]) * arb(2) ** (SLACK_BITS - ctx.prec),
                    arb(2) ** (ctx.prec / size),
                )
                if not any(
                    abs(d) > floor * growth**k + 2 * a.rad()
                    for k, (a, d) in enumerate(zip(total, changes, strict=True))
                ):
                    return [*map(widened, total, changes)]
            previous = total
        raise AccuracyError(f"the average over {self.node.variable.name} did not settle")

    def _at(self, share: arb, c: Number, step: arb, size: int) -> list[acb]:
        hair = fmpq(1, 2**ctx.prec)  # inside, since the law may degenerate at the very end
        fraction = min(max(share.mid().fmpq(), hair), 1 - hair)
        weight, part = self._member(Rational(int(fraction.p), int(fraction.q)))
        return [weight * a for a in part.line(c, step, size)]


class AveragedDensity(Stated):
    """An average whose density is one integral. Its tails are those of its members."""

    @cached_property
    def _averaged(self) -> Averaged:
        with working_precision(self.bits):
            return Averaged(self.node, self.setting)

    @cached_property
    def is_smooth(self) -> bool:
        return self._averaged.is_smooth

    @cached_property
    def strip(self) -> tuple[float, float]:
        return self._averaged.strip

    @cached_property
    def breaks(self) -> list[Number]:
        return distinct([self.number(gain) for gain in break_gains(self.node)])


def _for_an_average(node: Average) -> type[Distribution]:
    if node.variable.is_integer:
        return Mixed
    return Averaged if is_combined(node) or node.density() is None else AveragedDensity


kind_of.register(Power, lambda _: Powered)
kind_of.register(Product, lambda _: Multiplied)
kind_of.register(Mixture, lambda _: Mixed)
kind_of.register(Average, _for_an_average)
