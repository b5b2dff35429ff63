"""Means of L over a gain whose tail is a sum of terms x^k exp(-bx): finite sums of derivatives.

Each term gives (-z)^k L^(k)(z)/k! at z = bθ, which is the coefficient of t^k in L(z(1 - t)).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy import Add, Dummy, Expr, Poly, S, cancel, factor, factorial
from sympy.polys.rings import PolyElement

from fadeform.derive.core.symbols import y

MOST_TERMS = 8  # of one pole, to be written out
_MOST_POLES = 12  # each adds a copy of L to the formula
_MOST_FACTORED = 2  # symbols, beyond which factoring takes long and helps little


@dataclass(frozen=True)
class Pole:
    """P(g > x) has the terms weights[k]·(rate·x)^k exp(-rate·x)/k!."""

    rate: Expr
    weights: tuple[Expr, ...]


def as_gamma(mgf: Expr) -> tuple[Expr, Expr] | None:
    """The n and b of an MGF (1 + y/b)^-n."""
    has_rational_bases = all(power.base.is_rational_function(y) for power in _powers(mgf))
    if mgf.has(sp.Function, sp.Integral, sp.Sum) or not has_rational_bases:
        return None
    line = cancel(-mgf / mgf.diff(y)) if mgf.has(y) else S.Zero
    if not (line.is_polynomial(y) and Poly(line, y).degree() == 1):
        return None
    slope, offset = Poly(line, y).all_coeffs()
    return cancel(1 / slope), cancel(offset / slope)


def poles_of(mgf: Expr) -> list[Pole] | None:
    """The partial fractions of (1 - M)/y; None unless its poles are few, and on the real axis."""
    if not mgf.is_rational_function(y) or any(abs(p.exp) > MOST_TERMS for p in _powers(mgf)):
        return None
    tail = cancel((1 - mgf) / y)
    below = Poly(sp.fraction(tail)[1], y)
    places = (
        sp.roots(below, cubics=False, quartics=False) if below.degree() <= 2 * _MOST_POLES else {}
    )
    if not 0 < len(places) <= _MOST_POLES or sum(places.values()) < below.degree():
        return None
    if not all(place.is_real and count <= MOST_TERMS for place, count in places.items()):
        return None
    poles = []
    for place, count in places.items():
        rest = sp.fraction(tail)[0] / below.LC()
        for other in places.keys() - {place}:
            rest /= (y - other) ** places[other]
        series = (rest.diff(y, n).xreplace({y: place}) / factorial(n) for n in range(count))
        weights = [factor(c / (-place) ** k) for k, c in enumerate(reversed([*series]))]
        poles.append(Pole(-place, tuple(weights)))
    return poles


def _powers(expr: Expr) -> list[Expr]:
    return [p for p in expr.atoms(sp.Pow) if p.has(y)]


def excesses(delta: Expr, tilted: Sequence[Expr]) -> list[Expr]:
    """s_j in (-z)^j Z^(j)/j! = Z·(-δ)_j/j! + s_j, for j from 1, by z Z' = δ(Z - M).

    `tilted[j]` is (-z)^j M^(j)(z)/j!.
    """
    found = [S.Zero]
    for j, term in enumerate(tilted):
        found.append(((j - delta) * found[-1] + delta * term) / (j + 1))
    return found[1:]


def derivative_sum(
    weights: Sequence[Expr],
    delta: Expr,
    idle: Expr,
    excess: Sequence[Expr],
    inverse: Expr,
    moment: Callable[[int], dict[Expr, Expr]] | None,
) -> Expr:
    """Σ weights[k] (-z)^k L^(k)/k!, for L = ∫ exp(-Av - N v^(1/δ)) dv and N proportional to z.

    A = 1/`inverse` is a sum of Zs and of the constant `idle`, and `excess` are its s_j. `moment(j)`
    is ∫ v^j exp(-v - N (v/A)^(1/δ)) dv, as named functions with their factors; None if N = 0.
    """
    _, v, u, b, d, *rhos = sp.ring([Dummy() for _ in range(3 + len(weights))], sp.QQ)
    d = d if not delta.is_Rational else d.ring(sp.QQ(delta.p, delta.q))
    terms, binomial, exponents = [v.ring.one], v.ring.one, []
    for j, rho in enumerate(rhos, 1):
        binomial = binomial * (j - 1 - d) / j
        exponents.append(v * (rho * b - binomial) + (u if j == 1 and moment else 0))
        terms.append(sum(n * e * terms[-n] for n, e in enumerate(exponents, 1)) / j)
    values = [idle * sp.rf(-delta, j) / factorial(j) - s for j, s in enumerate(excess, 1)]
    values = [delta, *map(_factored, values[: len(rhos)])]
    groups: dict[tuple[Expr, int], list[Expr]] = {}
    for weight, term in zip(weights, terms, strict=True):
        for (j, _, power, *rest), c in _without_noise(term, v, u, d).terms():
            front = weight * sp.QQ.to_sympy(c)
            for value, n in zip(values, rest, strict=True):
                front *= value**n
            for name, part in (moment(j) if moment else {S.One: factorial(j)}).items():
                groups.setdefault((name, power), []).append(front * part)
    by_name: dict[Expr, Expr] = {}
    for (name, power), parts in groups.items():
        by_name[name] = by_name.get(name, 0) + _factored(Add(*parts)) * inverse ** (power + 1)
    return Add(*(name * total for name, total in by_name.items()))


def _without_noise(
    term: PolyElement, v: PolyElement, u: PolyElement, d: PolyElement
) -> PolyElement:
    """The term without u, by parts: u^k v^j = u^(k-1) v^j (δ(j + 1) + k - 1 - δv)."""
    while (top := term.degree(u)) > 0:
        for (j, k, *rest), c in term.terms():
            if k == top:
                lower = term.ring({(j, k - 1, *rest): c})
                term += lower * (d * (j + 1) + k - 1 - d * v - u)
    return term


def _factored(expr: Expr) -> Expr:
    is_small = len(expr.free_symbols) <= _MOST_FACTORED and expr.is_rational_function()
    return factor(expr) if is_small else expr
