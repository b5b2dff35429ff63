"""Integrals from 0 to ∞ by Mellin's transform, and Meijer-G functions by their residues."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import permutations

import sympy as sp
from sympy import Add, Dummy, Expr, Integral, Mul, S, Symbol, gamma

from fadeform.derive.functions import foxh
from fadeform.proofs.symbolic.algebra import Algebra, finite_gamma
from fadeform.proofs.symbolic.expansion import terms_of
from fadeform.proofs.symbolic.facts import Facts, NoProof
from fadeform.proofs.symbolic.integrands import Integrand, as_one_integral, s, slope_of


def evaluated(integral: Integral, facts: Facts) -> Expr:
    """The innermost integral in gamma functions or as one Fox-H, if it surely converges."""
    (variable, *ends), *outer = integral.limits
    if ends != [0, S.Infinity]:
        raise NoProof
    t = Dummy("t", positive=True)
    integrand = integral.function.xreplace({variable: t})
    terms = terms_of(integrand, lambda e: e.has(t))
    try:
        value = Add(*(_term(term, t, facts) for term in terms))
    except NoProof:
        value = _with_first_term_removed(terms, t, facts)
    return Integral(value, *outer) if outer else value


def _term(term: Expr, t: Symbol, facts: Facts) -> Expr:
    try:
        whole = as_one_integral(term, t, facts)
    except NoProof:
        pass
    else:
        at_pole = whole.at(S.NegativeOne, S.One)
        if not (_decays(whole, facts) and all(map(facts.positive, at_pole.upper))):
            raise NoProof
        return at_pole.integrand
    for first in _factors(term, t):
        try:
            f, g = (as_one_integral(part, t, facts) for part in (first, sp.powsimp(term / first)))
        except NoProof:
            continue
        # Parseval's formula for the Mellin transform.
        mirrored = g.at(-1 - s, S.One)
        both = Integrand(
            f.factor * mirrored.factor, f.upper + mirrored.upper, f.lower + mirrored.lower
        )
        if _decays(f, facts) and _decays(g, facts) and _has_strip(both, facts):
            return _as_fox_h(both, facts)
    raise NoProof


def _with_first_term_removed(terms: list[Expr], t: Symbol, facts: Facts) -> Expr:
    """The integral of a function less its first term, as 1 - exp(-t), whose strip passes a pole."""
    for power, function in permutations(terms) if len(terms) == 2 else ():
        with suppress(NoProof):
            whole = as_one_integral(function, t, facts)
            at_pole = whole.at(S.NegativeOne, S.One)
            crossed = [n for n, value in enumerate(at_pole.upper) if not facts.positive(value)]
            if len(crossed) != 1 or not _decays(whole, facts):
                continue
            argument, value = whole.upper[crossed[0]], at_pole.upper[crossed[0]]
            pole = sp.cancel(s - argument / slope_of(argument))
            others = [a.xreplace({s: pole}) for a in whole.upper + whole.lower if a is not argument]
            if not all(map(facts.positive, (-value, 1 + value, *others))):
                continue
            shed = facts.sign(slope_of(argument)) * whole.residue(pole) * t**pole
            if Algebra(facts).vanishes(power + shed):
                return at_pole.integrand
    raise NoProof


def _factors(term: Expr, t: Symbol) -> Iterator[Expr]:
    for factor in Mul.make_args(term):
        if isinstance(factor, sp.exp):
            yield from (sp.exp(e) for e in Add.make_args(sp.expand_mul(factor.args[0])) if e.has(t))
        elif factor.has(t) and factor.as_base_exp()[0] != t:
            yield factor


def _sizes(arguments: tuple[Expr, ...], facts: Facts) -> Expr:
    slopes = [slope_of(argument) for argument in arguments]
    if not all(map(facts.sign, slopes)):
        raise NoProof
    return Add(*(facts.sign(slope) * slope for slope in slopes))


def _decays(integral: Integrand, facts: Facts) -> bool:
    """Whether the integrand falls exponentially along a vertical line, as inversion needs."""
    return facts.positive(_sizes(integral.upper, facts) - _sizes(integral.lower, facts))


def _has_strip(integral: Integrand, facts: Facts) -> bool:
    """Whether a straight line separates the poles."""
    first_poles = [
        (facts.sign(slope_of(a)), sp.expand(s - a / slope_of(a))) for a in integral.upper
    ]
    return all(
        facts.positive(sp.factor(right - left))
        for side, left in first_poles
        for other, right in first_poles
        if side > 0 > other
    )


def _as_fox_h(integral: Integrand, facts: Facts) -> Expr:
    def lists(arguments: tuple[Expr, ...]) -> tuple[list[tuple[Expr, Expr]], ...]:
        pairs = [(a.xreplace({s: S.Zero}), slope_of(a)) for a in arguments]
        rising = [(a, slope) for a, slope in pairs if facts.positive(slope)]
        return rising, [(1 - a, -slope) for a, slope in pairs if (a, slope) not in rising]

    (bm, an), (ap, bq) = lists(integral.upper), lists(integral.lower)
    front, next_one = (integral.factor.xreplace({s: value}) for value in (S.Zero, S.One))
    return front * foxh([an, ap], [bm, bq], sp.powsimp(front / next_one))


def by_slater(function: sp.meijerg, facts: Facts) -> Expr:
    """A Meijer G as a sum of entire pFq, one for each row of simple poles (DLMF 16.17.2)."""
    groups, z = (function.an, function.aother, function.bm, function.bother), function.argument
    if len(function.ap) == len(function.bq) or not facts.positive(z):
        raise NoProof
    an, ap, bm, bq = map(list, groups)
    if len(function.ap) > len(function.bq):
        (bm, bq, an, ap), z = ([1 - entry for entry in group] for group in groups), 1 / z
    terms = []
    for position, b in enumerate(bm):
        others = bm[:position] + bm[position + 1 :]
        lower = [1 + b - other for other in others + bq]
        if any(entry.is_Integer and entry <= 0 for entry in lower):
            raise NoProof
        top = [other - b for other in others] + [1 + b - a for a in an]
        bottom = [1 + b - other for other in bq] + [a - b for a in ap]
        series = sp.hyper([1 + b - a for a in an + ap], lower, (-1) ** (len(ap) + len(bm)) * z)
        terms.append(Mul(*map(finite_gamma, top)) / Mul(*map(gamma, bottom)) * z**b * series)
    return Add(*terms)
