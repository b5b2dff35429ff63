"""Proof by Mellin-Barnes integrals: equal integrands, and residues for where contours differ."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

import sympy as sp
from sympy import Add, Expr, Mul, S, Symbol

from fadeform.derive.core.symbols import names_in, unused_name
from fadeform.derive.text import expr_text
from fadeform.proofs.symbolic.algebra import Algebra, common_units, multiplication, shifted
from fadeform.proofs.symbolic.expansion import terms_of
from fadeform.proofs.symbolic.facts import Facts, NoProof
from fadeform.proofs.symbolic.integrands import (
    HIGHEST_DEGREE,
    Integrand,
    Summand,
    forms_of,
    monomial,
    s,
    slope_of,
)

MOST_COMBINATIONS = 12  # the terms' forms multiply, and the plainest come first


def by_barnes_integrals(difference: Expr, variable: Symbol, algebra: Algebra) -> list[str]:
    facts = algebra.facts

    def opened(bracket: Expr) -> bool:
        return bracket.has(variable) and not bracket.is_rational_function(variable)

    choices = [forms_of(term, variable, facts) for term in terms_of(difference, opened)]
    for terms in islice(product(*choices), MOST_COMBINATIONS):
        with suppress(NoProof):
            return _cancel(terms, variable, algebra)
    raise NoProof


def _cancel(terms: tuple[Summand, ...], v: Symbol, algebra: Algebra) -> list[str]:
    lowest: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for term in terms:
        for u, n in term.shape.binomials.items():
            lowest[u] = min(lowest[u], n)
    plain, integrals = S.Zero, []
    for term in terms:
        shape = term.shape
        degrees = {u: shape.binomials.get(u, 0) - n for u, n in lowest.items()}
        if sum(degrees.values()) > HIGHEST_DEGREE:
            raise NoProof
        polynomial = shape.polynomial * Mul(*((1 + u) ** n for u, n in degrees.items()))
        if term.integral is None:
            plain += shape.constant * v**shape.power * polynomial
            continue
        for part in Add.make_args(sp.expand(polynomial)):
            scale, power = monomial(part, v)
            integrals.append(term.integral.at(s - power - shape.power, scale * shape.constant))
    if not integrals:
        raise NoProof

    split = _on_common_scales(integrals)
    groups: dict[frozenset[tuple[Expr, int]], list[Integrand]] = defaultdict(list)
    for integral in split:
        groups[frozenset(_core(integral).items())].append(integral)
    if not all(algebra.vanishes(Add(*(i.integrand for i in group))) for group in groups.values()):
        raise NoProof
    residues: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for group in groups.values():
        for pole, value in _residues(group, algebra.facts):
            residues[pole] += value
    residues = {pole: value for pole, value in residues.items() if not algebra.vanishes(value)}
    if not algebra.vanishes(plain + Add(*(value * v**pole for pole, value in residues.items()))):
        raise NoProof

    name = Symbol(unused_name(["s", "t"], names_in(v, *(i.integrand for i in integrals))))
    steps = list(dict.fromkeys(term.identity for term in terms if term.identity))
    if (cleared := Mul(*((1 + u) ** -n for u, n in lowest.items()))) != 1:
        steps.append(f"Multiply both sides by {expr_text(cleared)}.")
    listed = "; ".join(expr_text(i.integrand.xreplace({s: name})) for i in integrals)
    steps.append(
        f"In the difference, the Mellin-Barnes integrands that multiply {v}**{name} are: {listed}."
    )
    gauss = " and Gauss's multiplication formula" if split != integrals else ""
    steps.append(f"They add up to 0, by gamma(z + 1) = z*gamma(z){gauss}.")
    poles = ", ".join(f"{name} = {expr_text(pole)}" for pole in residues)
    steps.append(
        f"A common contour is reached across {poles}; the residues cancel the remaining terms."
        if poles
        else "The contours are equivalent, and no other term remains."
    )
    return steps


def _on_common_scales(integrals: list[Integrand]) -> list[Integrand]:
    counts = common_units([slope_of(a) for i in integrals for a in i.upper + i.lower])

    def split(arguments: tuple[Expr, ...]) -> tuple[Expr, tuple[Expr, ...]]:
        pairs = [multiplication(a, counts[slope_of(a)]) for a in arguments]
        return Mul(*(factor for factor, _ in pairs)), tuple(a for _, new in pairs for a in new)

    result = []
    for integral in integrals:
        (above, upper), (below, lower) = split(integral.upper), split(integral.lower)
        result.append(Integrand(integral.factor * above / below, upper, lower))
    return result


def _core(integral: Integrand) -> dict[Expr, int]:
    """The gamma functions that are left once arguments are taken modulo 1, with exponents."""
    counts = Counter(shifted(a)[0] for a in integral.upper)
    counts.subtract(shifted(a)[0] for a in integral.lower)
    return {argument: count for argument, count in counts.items() if count}


def _singular(arguments: tuple[Expr, ...], point: Expr) -> list[Expr]:
    values = ((a, sp.cancel(a.xreplace({s: point}))) for a in arguments)
    return [a for a, value in values if value.is_Integer and value <= 0]


def _residues(group: list[Integrand], facts: Facts) -> Iterator[tuple[Expr, Expr]]:
    """The pairs (pole, c) of the terms c v^pole that the integrals shed on reaching one contour.

    Their poles differ only where the gamma functions' arguments differ by whole numbers.
    """
    if not all(facts.sign(slope_of(a)) for integral in group for a in integral.upper):
        raise NoProof
    points = {
        sp.cancel(s - (start + j) / slope_of(start))
        for integral in group
        for start, steps in map(shifted, integral.upper + integral.lower)
        for j in range(min(steps, 0), max(steps, 0))
    }
    for point in sorted(points, key=sp.default_sort_key):
        poles = []
        for integral in group:
            above = _singular(integral.upper, point)
            if (order := len(above) - len(_singular(integral.lower, point))) > 0:
                side, *pinched = {facts.sign(slope_of(a)) for a in above}
                if pinched:
                    raise NoProof
                poles.append((order, side, integral))
        common = max(((order, side) for order, side, _ in poles), default=(0, 0))[1]
        for order, side, integral in poles:
            if side == common:
                continue
            if order > 1:
                raise NoProof
            yield point, side * integral.residue(point)
