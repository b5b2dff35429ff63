"""The sum, the largest and the smallest of independent gains."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from sympy import Add, Dummy, Expr, Integral, Mul, S, default_sort_key

from fadeform.derive.core.symbols import x
from fadeform.derive.laws.construction import MOST_BREAKS, Construction, Moment, MomentOf, Values

MOST_CONVOLVED = 3  # gains whose sum has its density written as nested integrals
_HIGHEST_ORDER = 8  # of a sum's moment by cumulants, whose formula doubles in length each order


@dataclass(frozen=True)
class Combined(Construction):
    """`counts[i]` independent copies of each of `parts[i]`."""

    parts: tuple[Construction, ...]
    counts: tuple[Expr, ...]

    # The sign of the orders at which one part's infinite moment makes the whole one's infinite.
    worst_part_decides: ClassVar[int] = 1

    @classmethod
    def of(cls, pairs: Iterable[tuple[Construction, Expr]]) -> Self:
        """The combination of (gain, count) pairs, with equal gains gathered and its like opened."""
        counts: dict[Construction, Expr] = {}
        for node, count in pairs:
            for part, times in node.pairs if isinstance(node, cls) else [(node, S.One)]:
                counts[part] = counts.get(part, S.Zero) + count * times
        return cls(tuple(counts), tuple(counts.values()))

    @property
    def pairs(self) -> list[tuple[Construction, Expr]]:
        return list(zip(self.parts, self.counts, strict=True))

    @property
    def branch_counts(self) -> tuple[Expr, ...]:
        return self.counts

    def counted(self, values: Values) -> Self:
        """This combination, with these values put into its counts."""
        return replace(self, counts=tuple(count.xreplace(values) for count in self.counts))

    def product(self, values: Sequence[Expr], but: int = -1) -> Expr:
        """The product over all copies, of one value for each part; less one copy of part `but`."""
        pairs = enumerate(zip(values, self.counts, strict=True))
        return Mul(*(value ** (count - int(at == but)) for at, (value, count) in pairs))

    def deciding_moments(self, order: Expr, values: Values) -> list[Moment] | None:
        if not order * self.worst_part_decides < 0:
            return [(part, values, order) for part in self.parts]
        (part, count), *others = self.pairs  # on this side the edges of the copies add up
        return None if others else [(part, values, order / count.xreplace(values))]

    def probability_of_zero(self, values: Values) -> Expr:
        return self.product([p.probability_of_zero(values) for p in self.parts]).xreplace(values)


@dataclass(frozen=True)
class Total(Combined):
    """The sum of independent gains."""

    adds = True

    @property
    def has_atoms(self) -> bool:
        return all(part.has_atoms for part in self.parts)

    def candidate_breaks(self) -> list[Expr]:
        sums = [S.Zero]
        for part, count in self.pairs:
            for _ in range(min(count, MOST_BREAKS) if count.is_Integer and part.break_gains else 0):
                more = {a + b for a in sums for b in (S.Zero, *part.break_gains)}
                sums = sorted(more, key=default_sort_key)[:MOST_BREAKS]
        return sums

    def moment_from(self, order: Expr, of_part: MomentOf) -> Expr | None:
        """A moment of a low, whole order, from the cumulants, which add."""
        if not (order.is_Integer and 0 <= order <= _HIGHEST_ORDER):
            return None
        cumulants = [S.Zero] * (order + 1)
        for part, count in self.pairs:
            moments, of_one = [of_part(part, S(k)) for k in range(order + 1)], [S.Zero]
            for n in range(1, order + 1):
                of_one.append(moments[n] - _lower_orders(of_one, moments, n))
                cumulants[n] += count * of_one[n]
        moments = [S.One]
        for n in range(1, order + 1):
            moments.append(cumulants[n] + _lower_orders(cumulants, moments, n))
        return moments[-1]

    def density(self) -> Expr | None:
        size = Add(*self.counts)
        if not (size.is_Integer and size <= MOST_CONVOLVED):
            return None
        each: list[Expr] = [part.density() for part, count in self.pairs for _ in range(count)]
        if None in each:
            return None
        total = each[0]
        for pdf in each[1:]:
            t = Dummy("t", positive=True)
            total = Integral(total.xreplace({x: x - t}) * pdf.xreplace({x: t}), (t, 0, x))
        return total


@dataclass(frozen=True)
class Extreme(Combined):
    """The largest or the smallest of gains, whose CDF or tail is the product of theirs."""

    candidate_breaks = Construction._breaks_of_parts

    def side(self, cdf: Expr) -> Expr:
        """The probability that is multiplied, from a CDF; and the other way round."""
        raise self.lacks("side")

    def cdf_from(self, cdfs: Sequence[Expr]) -> Expr:
        return self.side(self.product([*map(self.side, cdfs)]))

    def density_from(self, pdfs: Sequence[Expr], cdfs: Sequence[Expr]) -> Expr:
        sides, pairs = [*map(self.side, cdfs)], zip(self.counts, pdfs, strict=True)
        return Add(*(n * pdf * self.product(sides, at) for at, (n, pdf) in enumerate(pairs)))

    def density(self) -> Expr | None:
        return self.density_by(integrated_density)

    def density_by(self, cdf_of: Callable[[Construction], Expr]) -> Expr | None:
        pdfs = [part.density() for part in self.parts]
        return None if None in pdfs else self.density_from(pdfs, [*map(cdf_of, self.parts)])

    def probability_of_zero(self, values: Values) -> Expr:
        return self.cdf_from([p.probability_of_zero(values) for p in self.parts]).xreplace(values)


@dataclass(frozen=True)
class Largest(Extreme):
    signed_terms = property(lambda self: self.counts)  # by the binomial theorem

    def side(self, cdf: Expr) -> Expr:
        return cdf


@dataclass(frozen=True)
class Smallest(Extreme):
    worst_part_decides = -1

    def side(self, cdf: Expr) -> Expr:
        return 1 - cdf


def integrated_density(node: Construction) -> Expr:
    """The CDF by its definition, in x."""
    t, pdf = Dummy("t", positive=True), node.density()
    assert pdf is not None
    return Integral(pdf.xreplace({x: t}), (t, 0, x))


def _lower_orders(cumulants: list[Expr], moments: list[Expr], n: int) -> Expr:
    return Add(*(math.comb(n - 1, k - 1) * cumulants[k] * moments[n - k] for k in range(1, n)))
