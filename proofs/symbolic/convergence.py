"""Whether a written integral or series converges absolutely, for all values that the facts allow.

Each test gives margins: expressions in the parameters whose being positive is enough.
"""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp
from sympy import Basic, Dummy, Expr, Integral, Mul, S, Sum, Symbol, gamma, oo

from fadeform.derive.core.expressions import outermost
from fadeform.proofs.symbolic.algebra import in_gammas
from fadeform.proofs.symbolic.expansion import terms_of
from fadeform.proofs.symbolic.facts import Facts, NoProof
from fadeform.proofs.symbolic.growth import Expander, is_smooth_at, u

_BOUNDED = (sp.Heaviside, sp.sign, sp.sin, sp.cos)
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)
_AS_ITS_PARTS = (sp.Add, sp.Mul, sp.exp, sp.Abs, sp.Min, sp.Max)


def operators_of(expr: Basic) -> Iterator[Expr]:
    """The sums and integrals in `expr`, but not those inside them."""
    if isinstance(expr, Sum | Integral):
        yield expr
    else:
        for part in expr.args:
            yield from operators_of(part)


def is_finite_sum(operator: Expr) -> bool:
    return isinstance(operator, Sum) and not sp.Tuple(*operator.limits[-1]).has(oo, -oo)


def converges(operator: Expr, facts: Facts) -> bool:
    """Whether a sum or an integral converges, by an earlier step of the proof or by its margins."""
    if facts.is_convergent(operator):
        return True
    try:
        return all(map(facts.positive, margins_of(operator, facts)))
    except NoProof:
        return False


def margins_of(operator: Expr, facts: Facts) -> list[Expr]:
    """Expressions whose being positive makes `operator` converge. Raises NoProof for none."""
    body, limit = outermost(operator)
    if len(limit) != 3:
        raise NoProof
    variable, lower, upper = limit
    if isinstance(operator, Integral):
        return _of_integral(body, variable, lower, upper, facts)
    if lower.is_infinite:
        raise NoProof
    k = Dummy("k", integer=True, nonnegative=True)
    body = body.xreplace({variable: lower + k})
    if is_finite_sum(operator):
        return [margin for part in operators_of(body) for margin in margins_of(part, facts)]
    terms = terms_of(
        in_gammas(body), lambda bracket: bracket.has(k) and not bracket.is_polynomial(k)
    )
    return [_of_series(term, k, facts) for term in terms]


def watched_margins(expr: Expr, facts: Facts) -> list[Expr]:
    """The margins at whose zeros a sum or an integral in `expr` may cease to converge."""
    found = []
    for operator in expr.atoms(Sum, Integral):
        with suppress(NoProof):
            found += margins_of(operator, facts)
    return [m for m in found if m.free_symbols <= expr.free_symbols and not facts.positive(m)]


def _of_series(term: Expr, k: Symbol, facts: Facts) -> Expr:
    """The margin of a series, whose term is k!^factorials · ratio^k · k^power by Stirling."""
    factorials, ratio, power = S.Zero, S.One, S.Zero
    knows_ratio = knows_power = True
    for factor in (f for f in Mul.make_args(term) if f.has(k)):
        base, n = factor.as_base_exp()
        if isinstance(base, _BOUNDED) and n.is_positive:
            continue
        if not base.has(k):
            slope, bend = n.diff(k), n.diff(k, 2)
            if bend != 0:
                if not bend.has(k) and facts.positive(-bend * sp.log(base)):
                    return S.One
                raise NoProof
            ratio *= base**slope
        elif n.has(k):
            raise NoProof
        elif isinstance(base, gamma) and not (step := base.args[0].diff(k)).has(k):
            if not (facts.positive(step) or (step.is_Integer and n < 0)):
                raise NoProof
            factorials += n * step
            ratio *= abs(step) ** (n * step)
            power += n * (base.args[0].xreplace({k: S.Zero}) - S.Half)
        elif isinstance(base, sp.hyper) and n.is_positive and _is_at_most_geometric(base, k, facts):
            # For p <= q it grows more slowly than any geometric sequence.
            knows_ratio, knows_power = knows_ratio and len(base.ap) <= len(base.bq), False
        elif base.is_polynomial(k) and facts.sign(sp.LC(base, k)):
            power += n * sp.degree(base, k)
        else:
            raise NoProof
    if (factorials := sp.expand(factorials)) != 0:
        return -factorials
    size = sp.factor(ratio)
    size *= facts.sign(size) or size
    if not knows_ratio or (size == 1 and not knows_power):
        raise NoProof
    return -1 - power if size == 1 else 1 - size


def _is_at_most_geometric(series: Expr, k: Symbol, facts: Facts) -> bool:
    """Whether a pFq grows at most geometrically in k, by (a + k)_n <= n! (1 + e)^n C^k."""
    z, excess = series.argument, len(series.ap) - len(series.bq)
    slopes = [parameter.diff(k) for parameter in (*series.ap, *series.bq)]
    if z.has(k) or not all(slope.is_number and slope.is_nonnegative for slope in slopes):
        return False
    return excess < 1 or (excess == 1 and facts.positive(1 - z) and facts.positive(1 + z))


def _of_integral(body: Expr, t: Symbol, lower: Expr, upper: Expr, facts: Facts) -> list[Expr]:
    if lower.is_finite and upper.is_finite and facts.positive(lower - upper):
        lower, upper = upper, lower
    if lower is oo or upper is -oo:
        raise NoProof
    body = body.replace(lambda e: isinstance(e, _HYPERBOLIC), lambda e: e.rewrite(sp.exp))
    while sums := [s for s in operators_of(body) if s.has(t)]:
        # A finite sum is bounded by its terms, whatever its index.
        if not all(is_finite_sum(s) and not sp.Tuple(*s.limits).has(t) for s in sums):
            raise NoProof
        body = body.xreplace({s: _one_term(s) for s in sums})
    if not _is_locally_bounded(_inside(body, t, lower, upper, facts), facts):
        raise NoProof
    margins = [m for constant in operators_of(body) for m in margins_of(constant, facts)]
    expander = Expander(facts)
    for end, side in ((lower, 1), (upper, -1)):
        near = -side / u if end.is_infinite else end + side * u
        for order in expander.of(body.xreplace({t: near})).orders:
            if order.exponent != 0:
                margins.append(-expander.leading(expander.of(order.exponent))[1])
            elif order.power is not oo:
                margins.append(order.power + (-1 if end.is_infinite else 1))
    return margins


def _one_term(total: Sum) -> Expr:
    """A general term of a finite sum, with a factor of its own so that it cancels no other."""
    term = total.function
    for index, first, _ in total.limits:
        term = term.xreplace({index: first + Dummy(integer=True, nonnegative=True)})
    return Dummy(real=True) * term


def _inside(body: Expr, t: Symbol, lower: Expr, upper: Expr, facts: Facts) -> Expr:
    """The body at a point between the ends, as a function of the positive u."""
    if lower.is_infinite or upper.is_infinite:
        point = sp.log(u) if lower.is_infinite and upper.is_infinite else None
        return body.xreplace({t: point or (lower + u if upper is oo else upper - u)})
    if not facts.positive(upper - lower):
        raise NoProof
    for sinusoid, reach in ((sp.sin(t), sp.pi), (sp.cos(t), sp.pi / 2)):
        if lower.is_nonnegative and (reach - upper).is_nonnegative and body.has(sinusoid):
            body = body.xreplace({sinusoid: Dummy(positive=True)})
    return body.xreplace({t: (lower + upper * u) / (1 + u)})


def _is_locally_bounded(e: Expr, facts: Facts) -> bool:
    """Whether nothing in `e` is infinite at any value of its dummies."""
    if not e.has(Dummy) or e.is_Atom or isinstance(e, (*_BOUNDED, Sum, Integral)):
        return True
    if isinstance(e, sp.Piecewise):
        return all(_is_locally_bounded(value, facts) for value, _ in e.args)
    if not all(_is_locally_bounded(part, facts) for part in e.args if isinstance(part, Expr)):
        return False
    if isinstance(e, _AS_ITS_PARTS):
        return True
    if e.is_Pow:
        return facts.positive(e.exp) or bool(facts.sign(e.base))
    if isinstance(e, sp.log):
        return facts.positive(e.args[0])
    return isinstance(e, sp.Function) and is_smooth_at(e, e.args[-1], facts)
