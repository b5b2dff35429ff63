"""Antiderivatives: a table, substitution, and integration by parts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import sympy as sp
from sympy import Add, Dummy, Expr, Mul, S, erf, erfc, exp, hyper, log, pi, sqrt
from sympy.integrals.rationaltools import ratint

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.tidy import factored, flat, tidy
from fadeform.derive.mellin.factors import summands
from fadeform.derive.reductions.incomplete import lower_gamma, upper_gamma
from fadeform.derive.reductions.levels import size_of
from fadeform.derive.reductions.rows import WRITTEN_OUT, is_count
from fadeform.derive.reductions.signs import Signs

HALF = S.Half
_DEPTH, _MOST_SUBSTITUTIONS = 3, 8  # the search tries up to 8^3 chains of substitutions
_HIGHEST_DEGREE = 2 * WRITTEN_OUT  # u^n exp(b u) integrates to n + 1 terms, all written out
_BY_PARTS = (log, erf, erfc, sp.atan, sp.Ei, sp.expint, sp.lowergamma, sp.uppergamma)


@dataclass
class _Product:
    """A product, sorted into constant · u^power · exp(Σ rate·u^r) · the others."""

    constant: Expr = S.One
    power: Expr = S.Zero
    rates: dict[Expr, Expr] = field(default_factory=dict)
    others: list[Expr] = field(default_factory=list)


def _powers(expr: Expr, u: Expr) -> dict[Expr, Expr] | None:
    """The coefficients {r: c} with expr = Σ c·u^r, or None."""
    found: dict[Expr, Expr] = {}
    for term in summands(expr, u) if expr != 0 else ():
        coefficient, varying = sp.powsimp(sp.expand_power_base(term)).as_independent(
            u, as_Add=False
        )
        base, power = varying.as_base_exp() if varying != 1 else (u, S.Zero)
        if base != u or power.has(u):
            return None
        found[flat(power)] = found.get(flat(power), S.Zero) + coefficient
    return {power: factored(c) for power, c in found.items() if c != 0}


def _sorted(term: Expr, u: Expr) -> _Product:
    found, exponent = _Product(), S.Zero
    for factor in Mul.make_args(sp.expand_power_base(term, deep=False)):
        base, power = factor.as_base_exp()
        if not factor.has(u):
            found.constant *= factor
        elif not base.has(u):
            exponent += power * log(base)
        elif len(single := _powers(factor, u) or {}) == 1:
            ((r, c),) = single.items()
            found.constant, found.power = found.constant * c, flat(found.power + r)
        else:
            found.others.append(factor)
    terms = summands(exponent, u) if exponent.has(log(u)) else []
    if logarithmic := Add(*(t for t in terms if not (t / log(u)).has(u))):
        found.power = flat(found.power + flat(logarithmic / log(u)))
        exponent = flat(exponent - logarithmic)
    if (rates := _powers(exponent, u)) is None:
        found.others.append(exp(exponent))
    else:
        found.constant, found.rates = found.constant * exp(rates.pop(S.Zero, 0)), rates
    return found


def antiderivative(f: Expr, u: Expr, signs: Signs, depth: int = _DEPTH) -> Expr:
    """An antiderivative of f in u, valid where f is real and smooth. Raises Stuck for none."""
    known = len(signs.conditions)
    for way in (_from_the_table, _by_substitution, _term_by_term, _by_parts):
        try:
            return way(f, u, signs, depth)
        except Stuck:
            del signs.conditions[known:]
    raise Stuck("no antiderivative was found")


def _term_by_term(f: Expr, u: Expr, signs: Signs, depth: int) -> Expr:
    f = f.replace(lambda e: isinstance(e, sp.sinh | sp.cosh), lambda e: e.rewrite(exp))
    if len(terms := summands(f, u)) < 2:
        raise Stuck("one term")
    return Add(*(antiderivative(term, u, signs, depth) for term in terms))


def _from_the_table(f: Expr, u: Expr, signs: Signs, depth: int) -> Expr:
    term = _sorted(f, u)
    p, rates, others = term.power, term.rates, term.others
    if not others and not rates:
        if p != -1 and not signs.of(p + 1):
            signs.assume(sp.Ne(p, -1, evaluate=False))
        value = log(u) if p == -1 else u ** (p + 1) / (p + 1)
    elif not others:
        value = _with_an_exponential(u, p, rates, signs)
    elif len(others) == 1 and isinstance(others[0], sp.sin | sp.cos) and rates.keys() <= {1}:
        value = _with_a_sinusoid(u, p, rates.get(S.One, S.Zero), others[0])
    elif rates:
        raise Stuck("no row fits")
    else:
        return _algebraic(f, u, term, signs)
    return term.constant * value


def _with_an_exponential(u: Expr, p: Expr, rates: dict[Expr, Expr], signs: Signs) -> Expr:
    is_small = p.is_Integer and 0 <= p <= _HIGHEST_DEGREE
    if is_small and rates.keys() == {1} and signs.of(b := rates[S.One]):
        return exp(b * u) * Add(*((u**p).diff(u, k) / (-b) ** k for k in range(p + 1))) / b
    if is_small and rates.keys() <= {1, 2} and 2 in rates:
        return _gaussian(u, p, -rates[S(2)], rates.get(S.One, S.Zero), signs)
    if rates.keys() == {1, -1} and (p - HALF).is_Integer and abs(p) <= WRITTEN_OUT:
        return _inverse_gaussian(u, p, -rates[S.One], -rates[S.NegativeOne], signs)
    if len(rates) > 1 or (not u.is_positive and p.is_Integer and p >= 0):
        raise Stuck("no row fits")
    ((r, rate),) = rates.items()
    signs.require(-rate)
    order, z = flat((p + 1) / r), -rate * u**r
    whole = lower_gamma(order, z) if order.is_positive and r.is_positive else -upper_gamma(order, z)
    return (-rate) ** -order * whole / r


def _gaussian(u: Expr, n: Expr, a: Expr, b: Expr, signs: Signs) -> Expr:
    """The antiderivative of u^n exp(-a u² + b u), by completing the square."""
    signs.require(a)
    centre = factored(b / (2 * a))
    rows = [S.Zero, sqrt(pi / a) * exp(factored(a * centre**2)) * erf(sqrt(a) * (u - centre)) / 2]
    for k in range(n):
        rows.append((b * rows[-1] + k * rows[-2] - u**k * exp(b * u - a * u**2)) / (2 * a))
    return rows[-1]


def _inverse_gaussian(u: Expr, p: Expr, a: Expr, b: Expr, signs: Signs) -> Expr:
    """The antiderivative of u^p exp(-a u - b/u) for a half-integer p, from DLMF 7.7.7."""
    signs.require(a, b)
    rising, falling = tidy(sqrt(a * u)), tidy(sqrt(b / u))
    cross = tidy(2 * sqrt(a * b))
    minus, plus = (
        exp(-cross) * erfc(factored(falling - rising)),
        exp(cross) * erfc(factored(falling + rising)),
    )

    def value(p: Expr) -> Expr:
        if p == -HALF:
            return sqrt(pi / a) * (minus - plus) / 2
        if p == -3 * HALF:
            return sqrt(pi / b) * (minus + plus) / 2
        if p > 0:
            return (p * value(p - 1) + b * value(p - 2) - u**p * exp(-a * u - b / u)) / a
        return (u ** (p + 2) * exp(-a * u - b / u) + a * value(p + 2) - (p + 2) * value(p + 1)) / b

    return value(p)


def _with_a_sinusoid(u: Expr, n: Expr, rate: Expr, sinusoid: Expr) -> Expr:
    """The antiderivative of u^n exp(rate·u) times a sine or cosine, by parts."""
    angle = sinusoid.args[0]
    if not (n.is_Integer and 0 <= n <= WRITTEN_OUT) or (speed := angle.diff(u)).has(u):
        raise Stuck("no row fits")
    c, s = (S.One, S.Zero) if isinstance(sinusoid, sp.cos) else (S.Zero, S.One)
    total, norm = S.Zero, rate**2 + speed**2
    for k in range(n + 1):
        c, s = (rate * c - speed * s) / norm, (rate * s + speed * c) / norm
        total += (-1) ** k * (u**n).diff(u, k) * (c * sp.cos(angle) + s * sp.sin(angle))
    return exp(rate * u) * total


def _algebraic(f: Expr, u: Expr, term: _Product, signs: Signs) -> Expr:
    base, q = term.others[0].as_base_exp()
    parts = _powers(base, u) if len(term.others) == 1 and not q.has(u) else None
    if parts and len(parts) == 2 and 0 in parts:
        a, ((r, b),) = parts.pop(S.Zero), parts.items()
        order = flat((term.power + 1) / r)
        if order == 1 and (q == -1 or signs.of(q + 1) or not q.is_number):
            if q != -1 and not signs.of(q + 1):
                signs.assume(sp.Ne(q, -1, evaluate=False))
            return term.constant * (log(base) if q == -1 else base ** (q + 1) / (q + 1)) / (r * b)
        if r == 2 and term.power == 0 and q == -1 and signs.is_positive(a * b):
            return term.constant * sp.atan(tidy(sqrt(b / a)) * u) / (a * tidy(sqrt(b / a)))
        is_elementary = q.is_Integer and (q > 0 or (order.is_Integer and r.is_Integer))
        if not is_elementary and not is_count(-order):
            signs.require(a, order)
            series = hyper([-q, order], [order + 1], -b * u**r / a)
            return term.constant * a**q * u ** (term.power + 1) * series / (term.power + 1)
    if f.is_rational_function(u) and sp.degree(sp.fraction(sp.together(f))[1], u) in range(1, 5):
        if len(fractions := Add.make_args(sp.apart(f, u))) > 1:
            return Add(*(antiderivative(part, u, signs, 1) for part in fractions))
        if f.free_symbols == {u} and not (found := ratint(f, u, real=True)).has(sp.RootSum, sp.I):
            return found
    raise Stuck("no row fits")


def _inner_functions(f: Expr, u: Expr) -> list[Expr]:
    found = []
    for part in sp.preorder_traversal(f):
        if part.is_Pow and not (part.exp.is_Integer and part.exp > 0 and not part.base.is_Add):
            found += [part.base, part] if part.base == u else [part.base]
        elif isinstance(part, sp.Function) and isinstance(part.args[-1], Expr):
            found += [part.args[-1], part]
    varying = (g.as_independent(u, as_Add=False)[1] for g in found if g.has(u))
    distinct = dict.fromkeys(g for g in varying if g != u and not g.has(sp.Piecewise))
    return sorted(distinct, key=lambda g: -size_of(g))


def substituted(f: Expr, u: Expr, g: Expr, v: Expr) -> Expr | None:
    """The h(v) with f du = h(g) dg, or None."""
    slope = g.diff(u)
    if not slope.has(u):
        inverse = (v - g.xreplace({u: 0})) / slope
        return f.xreplace({g: v}).xreplace({u: inverse}) / slope
    for ratio in _spellings(f.xreplace({g: v}), slope):
        if not (found := ratio.subs(g, v)).has(u):
            return found
    if isinstance(g, exp) and not (rate := g.args[0] / u).has(u):
        return sp.expand_power_exp((f / slope).xreplace({g: v}).xreplace({u: log(v) / rate}))
    if isinstance(g, log) and len(inner := _powers(g.args[0], u) or {}) == 1:
        ((r, c),) = inner.items()
        found = (f / slope).xreplace({g: v}).xreplace({u: exp(v / r) / c ** (1 / r)})
        return sp.powsimp(sp.expand_log(sp.powdenest(found)))
    return None


def _spellings(f: Expr, slope: Expr) -> Iterator[Expr]:
    yield f / slope
    yield tidy(f / factored(slope))
    yield sp.powsimp(
        sp.expand_power_exp(sp.expand_power_base(f / slope)).expand(mul=False, multinomial=False),
        combine="base",
    )


def _by_substitution(f: Expr, u: Expr, signs: Signs, depth: int) -> Expr:
    known = len(signs.conditions)
    for g in _inner_functions(f, u)[:_MOST_SUBSTITUTIONS] if depth else ():
        rooted = any(p.base == g and not p.exp.is_integer for p in f.atoms(sp.Pow))
        v = Dummy("u", positive=True) if rooted or signs.is_positive(g) else Dummy("u", real=True)
        with suppress(Stuck):
            if (h := substituted(f, u, g, v)) is not None:
                return antiderivative(h, v, signs, depth - 1).xreplace({v: g})
        del signs.conditions[known:]
    raise Stuck("no substitution helps")


def _by_parts(f: Expr, u: Expr, signs: Signs, depth: int) -> Expr:
    special = [g for g in Mul.make_args(f) if isinstance(g, _BY_PARTS) and g.has(u)]
    if len(special) != 1 or not depth or any(a.has(u) for a in special[0].args[:-1]):
        raise Stuck("nothing to differentiate")
    outer = antiderivative(f / special[0], u, signs, depth - 1)
    if outer.has(*_BY_PARTS, hyper):
        raise Stuck("integrating by parts makes it no easier")
    return outer * special[0] - antiderivative(
        tidy(outer * special[0].diff(u)), u, signs, depth - 1
    )
