"""Powers, products, mixtures and averages of distributions."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import product
from operator import gt, mul

from flint import acb, arb, ctx, fmpq
from sympy import Add, Expr, Heaviside, Rational

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import y
from fadeform.derive.laws import construction as nodes
from fadeform.derive.laws.breaks import law_switches
from fadeform.derive.laws.construction import Average, Construction, Power, Product, walk
from fadeform.evaluate.balls.compiler import cuts_of
from fadeform.evaluate.balls.functions import real_power
from fadeform.evaluate.balls.integrals.clenshaw import SLACK_BITS, doubling_rules
from fadeform.evaluate.balls.integrals.quadrature import integrate
from fadeform.evaluate.balls.precision import (
    RealFunction,
    RealNumber,
    ball,
    widened,
    working_precision,
)
from fadeform.evaluate.balls.value import exact_expr, split_values
from fadeform.evaluate.laws.balls.distribution import (
    Atom,
    Distribution,
    Factor,
    Quantity,
    Setting,
    distinct,
    distribution_of,
    easiest,
    of_construction,
)
from fadeform.evaluate.laws.balls.leaves import GivenDensity
from fadeform.evaluate.laws.balls.mellin_inversion import NARROWEST_STRIP

Member = tuple[RealNumber, Distribution]  # a weight, and the law that has it

_MOST_NODES = 512  # each is a whole line of moments; an average that needs more is not smooth


@of_construction(Power)
class Powered(Distribution):
    """scale · g^exponent."""

    def __init__(self, node: Power, setting: Setting) -> None:
        super().__init__(node, setting)
        self.scale, self.exponent = self.number(node.scale), self.number(node.exponent)
        is_flat = self.exponent == 0
        self.exponent = fmpq(1) if is_flat else self.exponent
        low, high = sorted(float(self.exponent) * order for order in setting.orders)
        self.base = self.part(nodes.Constant() if is_flat else node.base, orders=(low, high))
        self.parts, self.has_quick_density = [self.base], self.base.has_quick_density

    @cached_property
    def strip(self) -> tuple[float, float]:
        low, high = sorted(edge / float(self.exponent) for edge in self.base.strip)
        return low, high

    def _outer(self, inner: RealNumber) -> RealNumber:
        with working_precision(3 * self.bits):
            return self.scale * real_power(inner, self.exponent)

    def _inner(self, t: RealNumber) -> RealNumber:
        return real_power(t / self.scale, 1 / self.exponent)

    @cached_property
    def breaks(self) -> list[RealNumber]:
        return [self._outer(point) for point in self.base.breaks if point > 0]

    @cached_property
    def atoms(self) -> list[Atom]:
        return [(self._outer(place), probability) for place, probability in self.base.atoms]

    def is_closed_on(self, order: float) -> bool:
        return self.base.is_closed_on(order * float(self.exponent))

    def _line(self, c: RealNumber, step: arb, size: int) -> list[acb]:
        inner = self.base.line(c * self.exponent, step * self.exponent, size)
        log_scale = ball(self.scale).log()
        return [(acb(c, k * step) * log_scale).exp() * value for k, value in enumerate(inner)]

    def pdf(self, t: RealNumber) -> RealNumber:
        inner = self._inner(t)
        return self.base.pdf(inner) * inner / (abs(ball(self.exponent)) * t)

    def cdf(self, t: RealNumber) -> RealNumber:
        if self.exponent > 0:
            return self.base.cdf(self._inner(t))
        return self.base.tail(inner := self._inner(t)) + self.base.probability_at(inner)

    def tail(self, t: RealNumber) -> RealNumber:
        if self.exponent > 0:
            return self.base.tail(self._inner(t))
        return self.base.cdf(inner := self._inner(t)) - self.base.probability_at(inner)

    @cached_property
    def factorised(self) -> tuple[RealNumber, list[Factor]]:
        scale, factors = self.base.factorised
        with working_precision(3 * self.bits):
            return self._outer(scale), [(gain, p * self.exponent) for gain, p in factors]

    def over_members(self, quantity: Quantity, step_at: RealNumber | None) -> RealNumber:
        inner = None if step_at is None else self._inner(step_at)
        return self.base.over_members(_within(self, 0, quantity), inner)


def _within(whole: Distribution, index: int, quantity: Quantity) -> Quantity:
    """The quantity of `whole`, as a function of the member that replaces its part at `index`."""

    def given(part: Distribution) -> RealNumber:
        if part is whole.parts[index]:
            return quantity(whole)
        children = [*whole.node.children[:index], part.node, *whole.node.children[index + 1 :]]
        node = whole.node.with_children(children)
        return whole.part(node, assigned=part.setting.assigned).over_members(quantity, None)

    return given


@of_construction(Product)
class Multiplied(Distribution):
    node: Product

    def __init__(self, node: Product, setting: Setting) -> None:
        super().__init__(node, setting)
        self.parts = [*map(self.part, node.factors)]

    @cached_property
    def _pair(self) -> tuple[Distribution, Distribution]:
        """A factor to average over, and the product of the others."""
        first = easiest(self.parts)
        return first, self.part(self.node.without(self.parts.index(first)))

    @cached_property
    def factorised(self) -> tuple[RealNumber, list[Factor]]:
        scales, factors = zip(*(factor.factorised for factor in self.parts), strict=True)
        with working_precision(3 * self.bits):
            return math.prod(scales, start=fmpq(1)), [pair for pairs in factors for pair in pairs]

    def over_members(self, quantity: Quantity, step_at: RealNumber | None) -> RealNumber:
        # A factor with a density is convolved whole, so only a mixture without one is opened.
        for index, factor in enumerate(() if self.node.is_combined else self.node.factors):
            has_members = any(part.weighted_parts or part.as_average for part in walk(factor))
            if has_members and factor.density() is None:
                return self.parts[index].over_members(_within(self, index, quantity), None)
        return quantity(self)

    @cached_property
    def is_smooth(self) -> bool:
        return any(factor.is_smooth for factor in self.parts)

    @cached_property
    def is_inverted(self) -> bool:
        has_powers = all(map(math.isfinite, self.setting.orders))
        # An MGF may hide an atom at 0, and then has no moments of negative order.
        strips = (factor.strip for factor in self.parts if factor.node.holds_an_mgf)
        has_lines = has_powers and all(min(-low, high) > NARROWEST_STRIP for low, high in strips)
        return self.is_smooth and has_lines and self._pair[0].spread_mass != 0

    @cached_property
    def breaks(self) -> list[RealNumber]:
        if self.is_inverted:
            return []
        with working_precision(3 * self.bits):
            pairs = product(*(part.breaks or [fmpq(0)] for part in self._pair))
            return distinct([a * b for a, b in pairs])

    @cached_property
    def atoms(self) -> list[Atom]:
        with working_precision(3 * self.bits):
            found: list[Atom] = [(fmpq(1), fmpq(1))]
            for factor in self.parts:
                found = [(g * h, w * v) for g, w in found for h, v in factor.atoms]
            return found

    def is_closed_on(self, order: float) -> bool:
        return all(factor.is_closed_on(order) for factor in self.parts)

    def _line(self, c: RealNumber, step: arb, size: int) -> list[acb]:
        lines = [factor.line(c, step, size) for factor in self.parts]
        return [math.prod(column, start=acb(1)) for column in zip(*lines, strict=True)]

    def _over_the_first(self, given: RealFunction, t: RealNumber) -> RealNumber:
        first, rest = self._pair
        with working_precision(3 * self.bits):
            cuts = [t / point for point in rest.breaks if point > 0]
        with working_precision(self.bits):
            return first.mean(given, cuts, checked=False)

    def pdf(self, t: RealNumber) -> RealNumber:
        if self.is_inverted:
            return super().pdf(t)
        first, rest = self._pair
        rest.require_known_atoms()
        total = sum((w * first.pdf(t / g) / g for g, w in rest.atoms), fmpq(0))
        if rest.spread_mass == 0:
            return total
        return total + self._over_the_first(lambda g: rest.pdf(t / g) / g, t)

    def cdf(self, t: RealNumber) -> RealNumber:
        if self.is_inverted:
            return super().cdf(t)
        return self._over_the_first(lambda g: self._pair[1].cdf(t / g), t)


class Mixed(Distribution):
    """A mixture of these (weight, law) pairs."""

    def __init__(self, node: Construction, setting: Setting, pairs: Iterable[Member]) -> None:
        super().__init__(node, setting)
        self.pairs = [(weight, part) for weight, part in pairs if not weight == 0]  # noqa: SIM201
        self.parts = [part for _, part in self.pairs]
        self.has_quick_density = all(part.has_quick_density for part in self.parts)

    @cached_property
    def atoms(self) -> list[Atom]:
        return [(g, weight * w) for weight, part in self.pairs for g, w in part.atoms]

    def is_closed_on(self, order: float) -> bool:
        return all(part.is_closed_on(order) for part in self.parts)

    def _line(self, c: RealNumber, step: arb, size: int) -> list[acb]:
        lines = [[weight * a for a in part.line(c, step, size)] for weight, part in self.pairs]
        return [sum(column, acb(0)) for column in zip(*lines, strict=True)]

    def _weighted(self, quantity: Quantity) -> RealNumber:
        return sum((weight * quantity(part) for weight, part in self.pairs), fmpq(0))

    def over_members(self, quantity: Quantity, step_at: RealNumber | None) -> RealNumber:
        return self._weighted(lambda part: part.over_members(quantity, step_at))

    def pdf(self, t: RealNumber) -> RealNumber:
        return self._weighted(lambda part: part.pdf(t))

    def cdf(self, t: RealNumber) -> RealNumber:
        return self._weighted(lambda part: part.cdf(t))

    def tail(self, t: RealNumber) -> RealNumber:
        return self._weighted(lambda part: part.tail(t))


@of_construction(nodes.Mixture)
def _of_mixture(node: nodes.Mixture, setting: Setting) -> Mixed:
    parts = [distribution_of(part, setting) for part in node.parts]
    return Mixed(node, setting, zip(map(parts[0].number, node.weights), parts, strict=True))


def member_of(node: Average, setting: Setting, value: Expr) -> Member:
    """The weight of one value of the averaged variable, and the law that it gives."""
    assigned = (*setting.assigned, (node.variable, value))
    part = distribution_of(node.base, replace(setting, assigned=assigned))
    return part.number(node.weight), part


class Averaged(Distribution):
    """An average over a continuous variable."""

    node: Average

    def __init__(self, node: Average, setting: Setting) -> None:
        super().__init__(node, setting)
        self.parts = [self._member(Rational(n, 64))[1] for n in (1, 29, 63)]  # as samples

    @cached_property
    def breaks(self) -> list[RealNumber]:
        return distinct([self.number(gain) for gain in self.node.break_gains])

    def _member(self, share: Expr) -> tuple[RealNumber, Distribution]:
        lower, upper = (e.xreplace(self.setting.values) for e in (self.node.lower, self.node.upper))
        with working_precision(self.bits):
            weight, part = member_of(self.node, self.setting, lower + (upper - lower) * share)
        return weight * self.number(upper - lower), part

    def over_members(self, quantity: Quantity, step_at: RealNumber | None) -> RealNumber:
        def weighted(point: RealNumber) -> arb:
            # Exact, or a jump that moves with it would have no clear side.
            weight, part = member_of(self.node, self.setting, exact_expr(point))
            return ball(weight * part.over_members(quantity, step_at))

        first, last = self.number(self.node.lower), self.number(self.node.upper)
        switches = law_switches(self.node.base, step_at is not None)
        steps = Add(*(Heaviside(switch, evaluate=False) for switch in switches))
        steps, known = split_values(steps, self.setting.values)
        at = known if step_at is None else {**known, y: step_at}
        with working_precision(3 * ctx.prec):
            kinks = cuts_of(steps, self.node.variable).jumps(at, first, last)
        return integrate(weighted, first, last, kinks)

    def _line(self, c: RealNumber, step: arb, size: int) -> list[acb]:
        """The law must depend smoothly on the variable, but for one real moment."""
        if size == 1:
            return [acb(self.over_members(lambda part: part.moment(c), None))]
        previous, growth = None, arb(2) ** (ctx.prec / size)  # as `line` allows its error to grow
        for weights, lines in doubling_rules(lambda t: self._at(t, c, step, size), 8, _MOST_NODES):
            total = [sum(map(mul, weights, column), acb(0)) for column in zip(*lines, strict=True)]
            if previous is not None:
                changes = [(a - b).mid() for a, b in zip(total, previous, strict=True)]
                floor = abs(total[0]) * arb(2) ** (SLACK_BITS - ctx.prec)
                allowed = (floor * growth**k + 2 * a.rad() for k, a in enumerate(total))
                if not any(map(gt, map(abs, changes), allowed)):
                    return [*map(widened, total, changes)]
            previous = total
        raise AccuracyError(f"the average over {self.node.variable.name} did not settle")

    def _at(self, share: arb, c: RealNumber, step: arb, size: int) -> list[acb]:
        inset = fmpq(1, 2**ctx.prec)  # inside, since the law may degenerate at the very end
        weight, part = self._member(exact_expr(min(max(share.mid().fmpq(), inset), 1 - inset)))
        return [weight * a for a in part.line(c, step, size)]


class AveragedDensity(Averaged, GivenDensity):
    """An average whose density is one integral. Its tails are those of its members."""

    _line = GivenDensity._line
    is_smooth, strip = Distribution.is_smooth, Distribution.strip


@of_construction(Average)
def _of_average(node: Average, setting: Setting) -> Distribution:
    if not node.is_continuous_average:
        pairs = (member_of(node, setting, value) for value in node.outcomes(setting.values))
        return Mixed(node, setting, pairs)
    has_formula = not node.is_combined and node.density() is not None
    return (AveragedDensity if has_formula else Averaged)(node, setting)
