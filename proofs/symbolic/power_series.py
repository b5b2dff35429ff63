"""Proof by power series in one or more indices: equal first terms and equal term ratios."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import islice, permutations, product

import sympy as sp
from sympy import Add, Dummy, Expr, Mul, S, Sum, Symbol, gamma

from fadeform.derive.core.expressions import outermost
from fadeform.derive.core.symbols import names_in, unused_name
from fadeform.derive.functions import DoubleSeries
from fadeform.derive.functions.classes import lists_of
from fadeform.derive.text import expr_text
from fadeform.proofs.symbolic.algebra import Algebra, in_gammas, pochhammer
from fadeform.proofs.symbolic.convergence import converges
from fadeform.proofs.symbolic.expansion import terms_of
from fadeform.proofs.symbolic.facts import Facts, NoProof
from fadeform.proofs.symbolic.identities import POSITIVE_ROWS, readings

MOST_FORMS = 16  # the ways to expand each factor multiply
MOST_INDICES = 3  # the ways to pair the indices grow as their factorial
_EXPANDED = (Sum, sp.hyper, DoubleSeries, sp.appellf1, sp.betainc, *POSITIVE_ROWS)


@dataclass(frozen=True)
class PowerSeries:
    """`term` summed over every index from 0."""

    term: Expr
    indices: tuple[Symbol, ...] = ()
    identities: tuple[str, ...] = ()
    # A written Sum means nothing outside its region of convergence; a named function continues.
    written: tuple[Sum, ...] = ()
    inside_disc: bool = True

    def __mul__(self, other: "PowerSeries") -> "PowerSeries":
        return PowerSeries(
            self.term * other.term,
            self.indices + other.indices,
            self.identities + other.identities,
            self.written + other.written,
            self.inside_disc and other.inside_disc,
        )


def by_series(difference: Expr, algebra: Algebra) -> list[str]:
    plain, pending = S.Zero, []
    for term in _gathered(difference):
        forms = [f for f in islice(_expansions(term, algebra.facts), MOST_FORMS) if f.indices]
        if forms:
            pending.append(forms)
        else:
            plain += term
    if not pending:
        raise NoProof
    steps = []
    while pending:
        forms = pending.pop()
        for position, others in enumerate(pending):
            pairs = sorted(product(forms, others), key=lambda p: len((p[0] * p[1]).identities))
            if found := next(filter(None, (_matched(*pair, algebra) for pair in pairs)), None):
                del pending[position]
                plain += found[0]
                steps += found[1]
                break
        else:
            raise NoProof
    if not algebra.vanishes(plain):
        raise NoProof
    return steps


def _gathered(difference: Expr) -> list[Expr]:
    """The terms of `difference`, one for each product of special functions."""
    gathered: dict[Expr, Expr] = {}
    for term in terms_of(difference, lambda bracket: bracket.has(*_EXPANDED)):
        special = Mul(*(f for f in Mul.make_args(term) if isinstance(f, _EXPANDED)))
        gathered[special] = gathered.get(special, S.Zero) + term / special
    return [special * coefficient for special, coefficient in gathered.items()]


def _index() -> Dummy:
    return Dummy("k", integer=True, nonnegative=True)


def _expansions(value: Expr, facts: Facts) -> Iterator[PowerSeries]:
    if value.is_Mul:
        for factors in product(*(list(_expansions(factor, facts)) for factor in value.args)):
            yield reduce(PowerSeries.__mul__, factors)
    elif isinstance(value, Sum) and value.limits[-1][2] is S.Infinity:
        body, (variable, start, _) = outermost(value)
        k = _index()
        for series in _expansions(body.xreplace({variable: k + start}), facts):
            yield PowerSeries(S.One, (k,), written=(value,)) * series
    elif isinstance(value, DoubleSeries | sp.appellf1):
        yield _double_series(value, facts)
    elif isinstance(value, _EXPANDED) and not isinstance(value, Sum):
        found = [r for r in readings(value, facts) if isinstance(r.function, sp.hyper)]
        for factor, function, identity in found:
            line = f"By {identity}: {expr_text(value)} = {expr_text(factor * function)}."
            front = PowerSeries(factor, identities=(line,) if identity else ())
            yield front * _pfq(function, facts)
        if not isinstance(value, sp.hyper):
            yield PowerSeries(value)
    else:
        yield PowerSeries(value)


def _ratio(upper: Iterable[Expr], lower: Iterable[Expr], index: Expr) -> Expr:
    top, bottom = (Mul(*(pochhammer(a, index) for a in group)) for group in (upper, lower))
    return top / bottom


def _small(arguments: list[tuple[Expr, int]], facts: Facts) -> bool:
    """Whether a series converges absolutely, from each argument and its excess p - q - 1."""
    limited = [z for z, excess in arguments if excess == 0]
    return all(excess <= 0 for _, excess in arguments) and all(
        facts.positive(1 - Add(*(sign * z for sign, z in zip(signs, limited, strict=True))))
        for signs in product((1, -1), repeat=len(limited))
    )


def _pfq(function: sp.hyper, facts: Facts) -> PowerSeries:
    k, z = _index(), function.argument
    term = _ratio(function.ap, function.bq, k) * z**k / gamma(k + 1)
    excess = len(function.ap) - len(function.bq) - 1
    return PowerSeries(term, (k,), inside_disc=_small([(z, excess)], facts))


def _double_series(function: Expr, facts: Facts) -> PowerSeries:
    upper, lower = lists_of(type(function), function.args)
    (u, v), j, k = function.args[-2:], _index(), _index()
    term = Mul(*map(_ratio, upper, lower, (j + k, j, k))) * u**j * v**k
    joint, first, second = (len(a) - len(b) for a, b in zip(upper, lower, strict=True))
    inside = abs(joint) <= 1 and _small([(u, joint + first - 1), (v, joint + second - 1)], facts)
    return PowerSeries(term / (gamma(j + 1) * gamma(k + 1)), (j, k), inside_disc=inside)


def _matched(
    one: PowerSeries, other: PowerSeries, algebra: Algebra
) -> tuple[Expr, list[str]] | None:
    """The terms left by a shift of index, and the steps, if two series cancel term by term."""
    count = len(one.indices)
    if count != len(other.indices) or count > MOST_INDICES:
        return None
    if (one.written or other.written) and not (one.inside_disc and other.inside_disc):
        return None
    if one.written and other.written:
        if not any(all(converges(s, algebra.facts) for s in side.written) for side in (one, other)):
            return None
        # Neither is known to converge absolutely, so only Tonelli's theorem may reorder them.
        if count > 1 and not algebra.facts.sign(in_gammas(one.term)):
            return None
    if found := _term_for_term(one, other, algebra):
        algebra.facts.note_convergent(one.written + other.written)
    return found


def _term_for_term(
    one: PowerSeries, other: PowerSeries, algebra: Algebra
) -> tuple[Expr, list[str]] | None:
    for order in permutations(one.indices):
        renamed = other.term.xreplace(dict(zip(other.indices, order, strict=True)))
        if algebra.vanishes(one.term + renamed):
            return S.Zero, [*one.identities, *other.identities, _described(one)]
    if len(one.indices) == 1:
        for longer, shorter in ((one, other), (other, one)):
            (j,), (k,) = longer.indices, shorter.indices
            if algebra.vanishes(longer.term.xreplace({j: k + 1}) + shorter.term):
                peeled = "The first term of one series is set apart, and cancels the rest."
                steps = [*one.identities, *other.identities, peeled, _described(shorter)]
                return longer.term.xreplace({j: S.Zero}), steps
    return None


def _described(series: PowerSeries) -> str:
    taken, names = names_in(series.term), {}
    for index in series.indices:
        name = unused_name(["k", "l", "j", "i"], taken)
        taken.add(name)
        names[index] = Symbol(name)
    term = series.term.xreplace(names)
    term = -term if term.could_extract_minus_sign() else term
    listed = ", ".join(map(str, names.values()))
    return f"Both sides hold the series over {listed} >= 0 with the term {expr_text(term)}."
