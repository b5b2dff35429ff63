"""Sums, largest and smallest of distributions."""

import math
from functools import cached_property
from itertools import product
from operator import sub

from flint import acb, arb, fmpq
from sympy import Add, Integer

from fadeform.derive.laws.combined import MOST_CONVOLVED, Combined, Largest, Smallest, Total
from fadeform.evaluate.balls.integrals.quadrature import integrate
from fadeform.evaluate.balls.precision import RealFunction, RealNumber, ball, working_precision
from fadeform.evaluate.laws.balls.distribution import (
    Atom,
    Distribution,
    Setting,
    distinct,
    distribution_of,
    easiest,
    is_at,
    of_construction,
)
from fadeform.evaluate.laws.balls.leaves import ByDensity
from fadeform.evaluate.laws.balls.mellin_inversion import ROUGH_HEIGHT, HasKinks
from fadeform.evaluate.laws.balls.sum_cdf import sum_at_one_point
from fadeform.evaluate.laws.balls.sum_moments import moments_from_mgfs

_ZERO = fmpq(0)
_POINTS_ONE_BY_ONE = 6  # after which one inversion of the moments serves the rest


class _Combination(Distribution):
    node: Combined

    def __init__(self, node: Combined, setting: Setting) -> None:
        super().__init__(node, setting)
        self.counts = [int(count.xreplace(setting.values)) for count in node.counts]
        self.parts = [*map(self.part, node.parts)]
        self.pairs = list(zip(self.parts, self.counts, strict=True))
        self.copies = sum(self.counts)

    def _added_edges(self, side: int) -> float:
        return sum(n * part.strip[side] for part, n in self.pairs)


@of_construction(Total)
def _of_total(node: Total, setting: Setting) -> Distribution:
    is_one_gain = Add(*node.counts).xreplace(setting.values) == 1
    return distribution_of(node.parts[0], setting) if is_one_gain else Summed(node, setting)


class Summed(_Combination):
    """The sum of two independent gains or more."""

    _points_asked = 0

    def __init__(self, node: Total, setting: Setting) -> None:
        super().__init__(node, setting)
        varying = [(part.has_quick_density, n) for part, n in self.pairs if part.factorised[1]]
        self.has_quick_density = varying == [(True, 1)]  # constants only shift that density

    @cached_property
    def strip(self) -> tuple[float, float]:
        return self._added_edges(0), super().strip[1]

    @cached_property
    def is_inverted(self) -> bool:
        if self._pair[0].spread_mass == 0:
            return False
        are_quick = all(part.has_quick_density for part in self.parts)
        if self.copies == 2 and self.setting.closed is None and are_quick:
            return False  # one quadrature is quicker than long lines of moments from quadrature
        has_powers = all(map(math.isfinite, self.setting.orders))
        spread = sum(n for part, n in self.pairs if part.spread_mass != 0)
        return (self.is_smooth and has_powers) or spread > MOST_CONVOLVED

    @cached_property
    def _pair(self) -> tuple[Distribution, Distribution]:
        """A part to average over, and the sum of the others."""
        first = easiest(self.parts)
        left = ((part.node, Integer(n - (part is first))) for part, n in self.pairs)
        return first, self.part(Total.of((node, n) for node, n in left if n))

    @cached_property
    def breaks(self) -> list[RealNumber]:
        if self.is_inverted:
            return []
        with working_precision(3 * self.bits):
            sums = product(*([_ZERO, *part.breaks] for part in self._pair))
            return distinct([a + b for a, b in sums])

    @cached_property
    def atoms(self) -> list[Atom]:
        if not all(part.atoms for part in self.parts):
            return []
        found: list[Atom] = [(_ZERO, fmpq(1))]
        with working_precision(3 * self.bits):
            for part, count in self.pairs:
                if len(part.atoms) == 1:
                    ((g, w),) = part.atoms
                    found = [(a + count * g, v * w**count) for a, v in found]
                for _ in range(count if len(part.atoms) > 1 else 0):
                    every = [(a + g, v * w) for a, v in found for g, w in part.atoms]
                    places = distinct([g for g, _ in every])
                    found = [(p, sum((w for g, w in every if is_at(g, p)), _ZERO)) for p in places]
        return found

    def _line(self, c: RealNumber, step: arb, size: int) -> list[acb]:
        return moments_from_mgfs(self.pairs, self.strip, c, step, size)

    def _at_one_point(self, t: RealNumber, is_density: bool) -> arb | None:
        self._points_asked += 1
        # Each copy of a law with kinks gives the moments one more power by which they fall.
        digits = self.copies * math.log10(ROUGH_HEIGHT / 8)
        if not self.is_smooth and digits < self.bits / 4:
            raise HasKinks(
                f"the density of a sum of {self.copies} gains with kinks would reach about "
                f"{int(digits) - 3} digits; only {MOST_CONVOLVED} are convolved directly"
            )
        is_one_of_few = self._points_asked <= _POINTS_ONE_BY_ONE + self.copies // 4
        if not (self.is_smooth and is_one_of_few) or self.is_closed_on(0):
            return None
        with working_precision(self.bits):
            found = sum_at_one_point(self.pairs, t, is_density)
        return found if found is not None and found.is_finite() else None

    def _convolved(self, given: RealFunction, t: RealNumber) -> RealNumber:
        first, rest = self._pair
        total = sum((w * given(t - g) for g, w in first.atoms if g < t), _ZERO)
        if first.spread_mass == 0:
            return total
        first.require_known_atoms()
        with working_precision(3 * self.bits):
            cuts = [*first.breaks, *(t - point for point in rest.breaks)]
        with working_precision(self.bits):
            return total + integrate(lambda g: ball(first.pdf(g) * given(t - g)), _ZERO, t, cuts)

    def pdf(self, t: RealNumber) -> RealNumber:
        if self.is_inverted:
            found = self._at_one_point(t, True)
            return super().pdf(t) if found is None else found
        first, rest = self._pair
        rest.require_known_atoms()
        spread = self._convolved(rest.pdf, t) if rest.spread_mass != 0 else _ZERO
        return sum((w * first.pdf(t - g) for g, w in rest.atoms if g < t), spread)

    def cdf(self, t: RealNumber) -> RealNumber:
        if self.is_inverted:
            found = self._at_one_point(t, False)
            return super().cdf(t) if found is None else found
        if self.spread_mass == 0:
            return sum((w for g, w in self.atoms if g < t or is_at(g, t)), _ZERO)
        return self._convolved(self._pair[1].cdf, t)

    def tail(self, t: RealNumber) -> RealNumber:
        return 1 - self.cdf(t) if self._points_asked < _POINTS_ONE_BY_ONE else super().tail(t)


@of_construction(Largest, Smallest)
class Extremum(_Combination, ByDensity):
    """The largest or the smallest of independent gains."""

    @cached_property
    def _is_largest(self) -> bool:
        return self.node.worst_part_decides > 0

    @cached_property
    def strip(self) -> tuple[float, float]:
        # Half of what the parts' edges add up to, since their far tails are known less well.
        low, high = super().strip
        if self._is_largest:
            return min(low, self._added_edges(0) / 2), high
        return low, max(high, self._added_edges(1) / 2)

    def _sides(self, t: RealNumber) -> list[RealNumber]:
        return [part.cdf(t) if self._is_largest else part.tail(t) for part in self.parts]

    def _product(self, sides: list[RealNumber], but: int = -1) -> RealNumber:
        pairs = enumerate(zip(sides, self.counts, strict=True))
        return math.prod((_raised(side, n - (at == but)) for at, (side, n) in pairs), start=fmpq(1))

    @cached_property
    def atoms(self) -> list[Atom]:
        found, sign = [], 1 if self._is_largest else -1
        with working_precision(self.bits):
            for place in distinct([g for part in self.parts for g, _ in part.atoms]):
                sides = self._sides(place)
                jumps = (sign * part.probability_at(place) for part in self.parts)
                before = [*map(sub, sides, jumps)]
                found.append((place, sign * (self._product(sides) - self._product(before))))
        return found

    def pdf(self, t: RealNumber) -> RealNumber:
        sides = self._sides(t)
        terms = (n * p.pdf(t) * self._product(sides, at) for at, (p, n) in enumerate(self.pairs))
        return sum(terms, _ZERO)

    def cdf(self, t: RealNumber) -> RealNumber:
        probability = self._product(self._sides(t))
        return probability if self._is_largest else 1 - probability

    def tail(self, t: RealNumber) -> RealNumber:
        probability = self._product(self._sides(t))
        return 1 - probability if self._is_largest else probability


def _raised(probability: RealNumber, count: int) -> RealNumber:
    if count < 2:
        return probability if count else fmpq(1)
    if probability > 0 or probability == 0:
        return ball(probability) ** count
    return arb(0, ball(probability).abs_upper() ** count)
