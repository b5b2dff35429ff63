"""The first pole on the left of a combined law's moments, from those of its parts.

It decides the deep fades: the CDF at a small y, and the MGF and the error rates at a large y.
"""

from functools import partial, singledispatch

from sympy import Add, Expr, Mul, S, Symbol, factorial, gamma, log

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import s, y
from fadeform.derive.core.tidy import flat, sign_of, tidy
from fadeform.derive.forms import kernels
from fadeform.derive.forms.asymptotics import LARGE, SMALL, leading_terms
from fadeform.derive.laws.combined import Combined
from fadeform.derive.laws.construction import Construction, Mixture, Power, Product
from fadeform.derive.laws.moments import Moments, known_moments, moments_of, rule
from fadeform.derive.mellin.terms import Term

_MOST_LOGARITHMS = 12  # the pole's order, each of which takes one more derivative for its residue


def near_the_first_pole(node: Construction, known: dict[Symbol, Expr]) -> Moments:
    """Moments that have the same first pole on the left, and are right nowhere else."""
    if not node.is_combined and isinstance(moments := moments_of(node), Moments):
        return moments.substituted(known)
    return _first_pole(node, known)


@singledispatch
def _first_pole(node: Construction, known: dict[Symbol, Expr]) -> Moments:
    return known_moments(node).substituted(known)


@_first_pole.register
def _of_combined(node: Combined, known: dict[Symbol, Expr]) -> Moments:
    # The parts' MGFs multiply in a sum, and their CDFs in a largest; in a smallest they add.
    kernel, end = (kernels.M, LARGE) if node.adds else (kernels.CDF, SMALL)
    leads = (leading_terms(near_the_first_pole(p, known), kernel, known, end) for p in node.parts)
    pairs = [(lead.expr, n.xreplace(known)) for lead, n in zip(leads, node.counts, strict=True)]
    if node.worst_part_decides > 0:
        return _with_poles(Mul(*(_raised(e, n) for e, n in pairs)), end)
    return _with_poles(Add(*(n * e for e, n in pairs)), end)


@_first_pole.register
def _by_the_rule(node: Power | Mixture, known: dict[Symbol, Expr]) -> Moments:
    if sign_of(node.as_power[2].xreplace(known)) != 1:  # the pole would change sides
        return known_moments(node).substituted(known)
    member = node.mapped(lambda expr: expr.xreplace(known))
    return rule(member, partial(near_the_first_pole, known=known))


@_first_pole.register
def _of_product(node: Product, known: dict[Symbol, Expr]) -> Moments:
    # All factors but one must have closed moments, which are finite at the pole.
    if isinstance(moments := moments_of(node), Moments):
        return moments.substituted(known)
    unclosed = [f for f in node.factors if f.is_combined or isinstance(moments_of(f), Stuck)]
    if len(unclosed) != 1:
        raise Stuck("several factors have no closed moments")
    first = near_the_first_pole(unclosed[0], known)
    terms = list(first.terms)
    for other in (known_moments(f).substituted(known) for f in node.factors if f not in unclosed):
        if any(other.finite_at(pole) for pole in first.edges(-1)):
            raise Stuck("another factor may fade more deeply than the combined gains")
        terms = [a * b for a in terms for b in other.terms]
    return Moments(tuple(terms))


def _raised(lead: Expr, count: Expr) -> Expr:
    if not (lead.is_Add or lead.has(log(y))):
        return tidy(lead) ** count
    if not count.is_Integer or count > _MOST_LOGARITHMS:
        raise Stuck("a part has several leading terms or a logarithm, and N is large or symbolic")
    return (lead**count).expand(power_base=False, power_exp=False, log=False)


def _with_poles(lead: Expr, end: int) -> Moments:
    """Moments with a pole of order j + 1 at -d for each term y^±d ln^j y of a CDF or an MGF."""
    terms = []
    for part in Add.make_args(flat(lead.replace(log, lambda u: log(u).expand(log=True)))):
        count = int(part.as_coeff_exponent(log(y))[1])
        rest = tidy(part / log(y) ** count)
        power = flat(tidy(y * rest.diff(y) / rest))
        if power.has(y):
            raise Stuck("a part's leading term is no power of y")
        order = end * power
        pole = factorial(count) * (gamma(order + s) / gamma(order + s + 1)) ** (count + 1)
        front = 1 / gamma(-s) if end == LARGE else (-1) ** count * gamma(1 - s) / gamma(-s)
        terms.append(Term.of(rest.xreplace({y: S.One}) * front * pole))
    return Moments(tuple(terms))
