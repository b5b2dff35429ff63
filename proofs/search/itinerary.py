"""The points at which a claim is tried: spread out, in every region, and at the corners."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, product

import sympy as sp
from sympy import Expr, Rational, S

from fadeform.derive.core import limits
from fadeform.derive.core.budget import TooMuchWork, within_steps
from fadeform.derive.core.switches import zeros_of
from fadeform.derive.core.symbols import alpha, y
from fadeform.proofs.claims.domain import Domain, Point
from fadeform.proofs.claims.sampling import DECADES, all_corners, sample
from fadeform.proofs.search.regions import MOST_REGIONS, Regions, Signs, switches_in, values_at_zero
from fadeform.proofs.symbolic.convergence import watched_margins
from fadeform.proofs.symbolic.facts import Facts, bounds_of, margins
from fadeform.proofs.symbolic.prover import DECLINED

_MOST_LANDMARKS = 24  # for each base point; each costs a value of both sides
_CLOSE = Rational(1, 10**9)
_NOT_TOO_CLOSE = Rational(1, 50)  # for series and integrals, which may converge slowly at an edge
_FIRST = 3  # seeded points that come before the regions, in case the search is cut short
_FEW_VALUES = 40  # an integer with so few values is tried at each


@dataclass(frozen=True)
class Itinerary:
    """The points at which to try a claim. `musts` has one of them for each region."""

    points: list[Point]
    regions: Regions
    musts: dict[Signs, Point]

    def unvisited(self, visited: Iterable[Point]) -> Point | None:
        seen = set(map(self.regions.signs, visited))
        return next((point for signs, point in self.musts.items() if signs not in seen), None)

    @property
    def is_complete(self) -> bool:
        return len(self.musts) < MOST_REGIONS


def itinerary(
    formulas: Iterable[Expr],
    domain: Domain,
    count: int | None = None,
    switches: Iterable[Expr] = (),
    mostly: Domain | None = None,
) -> Itinerary:
    """The points at which to try `formulas`, given the true side's `switches`.

    The seeded points lie `mostly` in that part of the domain.
    """
    sides, count = sp.Tuple(*formulas), count or len(DECADES)
    regions = Regions(
        [*switches_in(sides), *_edges_of_convergence(sides, domain), *switches], domain
    )
    spread = sample(mostly or domain, count)
    if mostly:
        spread += [p for p in sample(domain, count) if not mostly.contains(p)][: count // 3]
    base = (spread[1:] or spread)[0]
    slow = sides.has(sp.Sum, sp.Integral)
    corners = all_corners(domain, base, _NOT_TOO_CLOSE if slow else _CLOSE)
    musts = regions.explored([*spread, *corners, *all_corners(domain, base, _CLOSE)])
    marks = [p for point in spread[1:3] or spread for p in landmarks(sides, domain, point)]
    if count < len(DECADES):
        corners = corners[: count // 3]
    corners += [*_closed_edges(domain, base), *_each_whole_value(domain, base)]
    ordered = [*spread[:_FIRST], *musts.values(), *spread[_FIRST : 3 * _FIRST], *corners]
    distinct = {frozenset(point.items()): point for point in (*ordered, *marks, *spread)}
    return Itinerary([*distinct.values()], regions, musts)


def _closed_edges(domain: Domain, base: Point) -> Iterator[Point]:
    """`base` moved exactly onto each curved edge that the domain includes, as m² ≥ 2 does."""
    closed = (c for c in domain.conditions if getattr(c, "rel_op", "") in ("<=", ">="))
    for margin, v in product(margins(closed), domain.variables):
        wall = margin.xreplace({p: value for p, value in base.items() if p != v})
        if wall.has(v) and wall.diff(v).has(v):
            zeros = zeros_of(wall.xreplace({v: (t := sp.Dummy(real=True))}), t) or ()
            yield from filter(domain.contains, (domain.completed(base | {v: z}) for z in zeros))


def _each_whole_value(domain: Domain, base: Point) -> Iterator[Point]:
    for v in filter(domain.is_integer, domain.variables):
        lower, upper = bounds_of(v, domain.conditions)
        if upper - lower <= _FEW_VALUES:
            values = range(sp.ceiling(lower), sp.floor(upper) + 1)
            yield from filter(domain.contains, (domain.completed(base | {v: S(n)}) for n in values))


def _edges_of_convergence(sides: sp.Tuple, domain: Domain) -> list[Expr]:
    try:
        return within_steps(
            limits.SYMBOLIC_STEPS // 2, lambda: watched_margins(sides, Facts(domain.conditions))
        )
    except (TooMuchWork, *DECLINED):
        return []


def landmarks(formula: Expr, domain: Domain, base: Point) -> list[Point]:
    """`base` moved to each side of the formula's switches, to its peaks and its large numbers."""
    points, switches = [], switches_in(formula)
    centres = [p.base for p in formula.atoms(sp.Pow) if p.exp.is_even and p.exp.is_positive]
    centres += [
        f.args[0] for f in formula.atoms(sp.Abs, sp.cosh, sp.sech, sp.tanh, sp.erf, sp.erfc)
    ]

    def zeros(walls: list[Expr], v: sp.Symbol) -> list[Expr]:
        known = (w for w in walls if w.free_symbols <= base.keys() and not w.is_positive)
        usable = (w for w in known if not w.has(sp.Sum, sp.Integral))
        return sorted({zero for wall in usable for zero in values_at_zero(wall, v, base) if zero})

    for v in domain.variables:
        roots = zeros(switches, v)
        values = [(a + b) / 2 for a, b in pairwise(roots)]
        values += [root * scale for root in roots for scale in (S(11) / 10, S(9) / 10)]
        values += [root + step for root in roots for step in (1, -1) if domain.is_integer(v)]
        values += [r for r in roots if formula.has(sp.Eq, sp.Ne, sp.KroneckerDelta)]
        values += [r * (1 + _CLOSE**2) for r in zeros([c for c in centres if c.is_Add], v)]
        values += _conspicuous(formula, v)
        points += [domain.completed(base | {v: value}) for value in dict.fromkeys(values)]
    return list(filter(domain.contains, points))[:_MOST_LANDMARKS]


def _conspicuous(formula: Expr, v: sp.Symbol) -> Iterator[Expr]:
    numbers = sorted(abs(n) for n in formula.atoms(Rational) if n != 0)
    if v != y:  # as in q/5000 or q - 5000, which change their nature past q = 5000
        slopes = (term.as_coeff_Mul()[0] for term in formula.atoms(sp.Mul) if v in term.args)
        yield from (
            2 / abs(slope) for slope in sorted(slopes) if abs(slope) < S(1) / 300 and v != alpha
        )
        shifts = (e.as_coeff_Add()[0] for e in formula.atoms(sp.Add) if e.free_symbols == {v})
        yield from (2 * abs(shift) for shift in sorted(shifts) if 12 < abs(shift) < 10**5)
    if v != alpha:  # a series cut at N terms fails once its weight lies beyond them
        ends = (limit[2] for series in formula.atoms(sp.Sum) for limit in series.limits)
        yield from (2 * end for end in sorted(e for e in ends if e.is_Integer and e > 8))
    if v == y:
        yield from (n for n in numbers if n > 20)
        yield from (1 / n for n in numbers if not S(10) ** -25 < n < S(10) ** 25)
        yield from (n for n in numbers if n < S(1) / 1000)
