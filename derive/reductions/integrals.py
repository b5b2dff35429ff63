"""Definite integrals: by an antiderivative, or by Mellin's transform after a substitution."""

from collections.abc import Callable, Iterator
from functools import partial

import sympy as sp
from sympy import Add, Dummy, Expr, Heaviside, Integral, Piecewise, S, Sum, exp, log, oo

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.expressions import outermost
from fadeform.derive.core.symbols import x
from fadeform.derive.core.tidy import factored, tidy
from fadeform.derive.functions.pfq import as_hypergeometric, summed
from fadeform.derive.mellin.assumptions import Assumptions
from fadeform.derive.mellin.factors import monomial, summands
from fadeform.derive.mellin.integrals import integrals_of
from fadeform.derive.mellin.support import Stretch, stretches_of
from fadeform.derive.reductions.antiderivatives import antiderivative
from fadeform.derive.reductions.end_values import value_at
from fadeform.derive.reductions.levels import Level, level_of, own_level
from fadeform.derive.reductions.poles import require_no_pole
from fadeform.derive.reductions.rows import WRITTEN_OUT, Reduction
from fadeform.derive.reductions.signs import Signs

Way = Callable[[Stretch, Signs], Expr]


def _by_an_antiderivative(piece: Stretch, signs: Signs, t: Expr = x) -> Expr:
    primitive = antiderivative(piece.pdf, t, signs)
    require_no_pole(piece, t, signs)
    return value_at(primitive, t, piece.upper, signs) - value_at(primitive, t, piece.lower, signs)


def _changes_of_variable(piece: Stretch) -> Iterator[Stretch]:
    f, lower, upper = piece.pdf, piece.lower, piece.upper
    yield piece
    if lower != 0:
        yield Stretch(S.Zero, upper - lower, f.xreplace({x: x + lower}))
    if upper is not oo and lower == 0 and upper.is_number:
        yield Stretch(S.Zero, upper, f.xreplace({x: upper - x}))
    under_a_power = (p.base for p in f.atoms(sp.Pow) if p.base.is_Add)
    exponents = {monomial(e.args[0]) for base in under_a_power for e in base.atoms(exp) if e.has(x)}
    for c, r in sorted(filter(None, exponents), key=sp.default_sort_key):
        if r.is_positive and (c.is_positive or c.is_negative):  # u = exp(-|c| x^r)
            least = exp(-abs(c) * upper**r) if upper is not oo else S.Zero
            yield _changed(piece, (-log(x) / abs(c)) ** (1 / r), least, exp(-abs(c) * lower**r), -1)
    if f.has(log) and upper is not oo and lower == 0:
        yield _changed(piece, upper * exp(-x), S.Zero, oo, -1)
    if f.has(log) and upper is oo and lower != 0:
        yield _changed(piece, lower * exp(x), S.Zero, oo, 1)


def _changed(piece: Stretch, old: Expr, lower: Expr, upper: Expr, direction: int) -> Stretch:
    """The piece after a substitution, where `old` is the old variable in terms of the new."""
    depth = Dummy(positive=True)  # -ln u, whose sign SymPy cannot see
    f = piece.pdf.xreplace({x: old.xreplace({log(x): -depth})})
    f *= direction * old.diff(x).xreplace({log(x): -depth})
    f = sp.expand_log(sp.powdenest(sp.expand_power_base(f)))
    f = f.replace(lambda e: isinstance(e, exp) and e.has(depth), partial(_as_a_power, depth))
    return Stretch(lower, upper, f.xreplace({depth: log(1 / x)}))


def _as_a_power(depth: Expr, e: Expr) -> Expr:
    terms = summands(e.args[0], depth)
    linear = [term for term in terms if not (term / depth).has(depth)]
    rest = Add(*(term for term in terms if term not in linear))
    return x ** -Add(*(term / depth for term in linear)) * exp(rest)


def _by_mellin(piece: Stretch, signs: Signs) -> Expr:
    best: tuple[Expr, list[sp.Basic]] | None = None
    for changed in _changes_of_variable(piece):
        window = Heaviside(x - changed.lower) * (
            1 if changed.upper is oo else Heaviside(changed.upper - x)
        )
        for value, needs in integrals_of(changed.pdf * window):
            usable = S.false not in needs and not value.has(S.NaN, S.ComplexInfinity)
            if usable and (best is None or level_of(value) < level_of(best[0])):
                best = value, needs
            if best and level_of(best[0]) <= Level.HYPERGEOMETRIC:
                break
        if best and level_of(best[0]) < Level.SERIES:
            break
    if best is None:
        raise Stuck("no rule gives the Mellin transform")
    signs.assume(*best[1])
    return best[0]


def _integral(way: Way, integral: Expr, signs: Signs) -> Expr | None:
    body, (t, *ends) = outermost(integral)
    if len(ends) != 2 or body.has(Integral):
        return None
    lower, upper = ends
    functions = [f for f in body.atoms(sp.Function) if f.has(t)]
    sinusoids = [f for f in functions if isinstance(f, sp.sin | sp.cos)]
    if any(own_level(f) > Level.ELEMENTARY and f.has(*sinusoids) for f in functions):
        return None
    if way is _by_an_antiderivative and any(own_level(f) > Level.CLASSICAL for f in functions):
        return None
    body = body.replace(
        lambda e: e.is_Pow and isinstance(e.base, sp.cosh | sp.sinh), lambda e: e.rewrite(exp)
    )
    if not (lower.is_nonnegative and upper.is_extended_positive):
        is_smooth = not body.has(Heaviside, Piecewise, sp.Abs) and _is_entire(body, t)
        if way is not _by_an_antiderivative or not is_smooth:
            return None
        return _by_an_antiderivative(Stretch(lower, upper, body), signs, t)
    aside = Dummy("x", positive=True)  # the rules keep x for themselves
    body = body.xreplace({t: x} if t == x else {x: aside, t: x})
    lower, upper = (end.xreplace({x: aside}) for end in ends)
    if lower != 0 and upper is not oo:
        signs.require(upper - lower)
    assume = Assumptions()
    pieces = stretches_of(body * Heaviside(x - lower), assume)
    signs.assume(*assume.conditions)
    value = _up_to(upper, lower, pieces, lambda piece: way(piece, signs))
    signs.conditions[:] = [c.xreplace({aside: x}) for c in signs.conditions]
    return value.xreplace({aside: x})


def _is_entire(body: Expr, t: Expr) -> bool:
    """Whether no pole or branch point can lie inside a range that reaches below 0."""
    bases = (
        p.base for p in body.atoms(sp.Pow) if p.base.has(t) and not (p.exp.is_Integer and p.exp > 0)
    )
    return all(base.is_positive for base in bases) and not body.has(log, sp.tan, sp.cot)


def _up_to(end: Expr, start: Expr, pieces: list[Stretch], value: Callable[[Stretch], Expr]) -> Expr:
    """The integral from `start` to `end`, with one case for each piece in which `end` may lie."""
    if end is oo:
        return Add(*map(value, pieces))
    cases, total, reached = [], S.Zero, start
    for piece in pieces:
        if piece.lower != reached:
            cases.append((total, end <= piece.lower))
        within = S.true if piece.upper is oo else end <= piece.upper
        if within is not S.false and (not cases or cases[-1][1] is not S.true):
            cases.append((total + value(Stretch(piece.lower, end, piece.pdf)), within))
        if cases and cases[-1][1] is S.true:
            break
        total, reached = factored(total + value(piece)), piece.upper
    return Piecewise(*cases, (total, True))


def _series(whole: Expr, signs: Signs) -> Expr | None:
    body, (k, first, last) = outermost(whole)
    if (last - first).is_Integer and 0 <= last - first < WRITTEN_OUT:
        return Add(*(body.xreplace({k: first + n}) for n in range(last - first + 1)))
    if last is not oo or first.is_infinite:
        return None
    n = Dummy(integer=True, nonnegative=True)
    term = body.xreplace({k: first + n})
    if (series := as_hypergeometric(tidy(term), n)) is None or series.first == 0:
        return None
    if len(series.upper) > len(series.lower):
        on_the_rim = sum(series.lower) - sum(series.upper) + (1 if series.z == -1 else 0)
        signs.require(on_the_rim if abs(series.z) == 1 else 1 - abs(series.z))
    return summed(tidy(term), n)


ROWS = (
    Reduction(
        Integral,
        "an antiderivative, after a substitution or by parts",
        partial(_integral, _by_an_antiderivative),
    ),
    Reduction(
        Integral,
        "Mellin's transform and Parseval's formula, DLMF 1.14.36, after a shift or a substitution",
        partial(_integral, _by_mellin),
    ),
    Reduction(Sum, "the ratio of its terms, DLMF 16.2.1", _series, True),
)
