"""∫_0^y t^(a-1) h(t) dt as an Euler integral, when h is powers of binomials times an exponential.

The ODE y Z' = δ (Z - M) makes T and Z such integrals of the MGF.
"""

from collections import defaultdict
from dataclasses import dataclass

from sympy import Add, Expr, Mul, S, binomial, exp, sqrt

from fadeform.derive.core.symbols import y
from fadeform.derive.core.tidy import factored, flat, tidy
from fadeform.derive.functions.pfq import SHORT, Side, linear_in, named_double, named_pfq


@dataclass(frozen=True)
class _EulerIntegrand:
    """front · v^(a-1) · Π (1 + c·v)^binomials[c] · exp(exponent), from 0 to v = end."""

    front: Expr
    a: Expr
    binomials: dict[Expr, Expr]
    exponent: Expr  # written in y, and 0 at y = 0
    end: Expr = y


def euler_integral(h: Expr, a: Expr) -> Expr | None:
    """∫_0^y t^(a-1) h(t) dt for an `h` in y, continued analytically in a; None if unnamed."""
    total = S.Zero
    for term in _terms(h):
        integrand = _parsed(term, a)
        pieces = _with_linear_exponent(integrand) if integrand else []
        values = [_named(piece, a) for piece in pieces]
        if not values or None in values:
            return None
        total += Add(*values)
    return total


def _terms(h: Expr) -> list[Expr]:
    """Sums of exponentials multiplied out; polynomials in y are left for the factoring."""
    if h.is_Add:
        return [term for part in h.args for term in _terms(part)]
    for part in Mul.make_args(h):
        if part.is_Add and part.has(y) and not part.is_rational_function(y):
            return [term for item in part.args for term in _terms(h / part * item)]
    return [h]


def _parsed(term: Expr, a: Expr) -> _EulerIntegrand | None:
    front, exponent = S.One, S.Zero
    binomials: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for part in Mul.make_args(tidy(term)):
        base, power = part.as_base_exp()
        if not part.has(y):
            front *= part
        elif base is S.Exp1:
            exponent += power
        elif power.has(y):
            return None
        else:
            for piece in Mul.make_args(factored(base)):
                inner, count = piece.as_base_exp()
                line = linear_in(inner, y)
                if line is None:
                    return None
                front *= (line[0] or line[1]) ** (count * power)
                if line[0] == 0:
                    a += count * power
                elif line[1] != 0:
                    binomials[factored(line[1] / line[0])] += count * power
    at_zero = exponent.xreplace({y: S.Zero})
    if at_zero.has(S.NaN, S.ComplexInfinity):
        return None
    return _EulerIntegrand(front * exp(at_zero), a, dict(binomials), exponent - at_zero)


def _with_linear_exponent(f: _EulerIntegrand) -> list[_EulerIntegrand]:
    """Substitute so that the exponent is linear in the variable; empty if none does it."""
    if not factored(f.exponent / y).has(y):
        return [f]
    for c in f.binomials:
        # v = ct / (1 + ct)
        if not (rate := factored(f.exponent * (1 + c * y) / (c * y))).has(y):
            moved = {factored(other / c - 1): p for other, p in f.binomials.items() if other != c}
            moved[S.NegativeOne] = -f.a - 1 - Add(*f.binomials.values())
            end = factored(c * y / (1 + c * y))
            return [_EulerIntegrand(f.front * c**-f.a, f.a, moved, rate * y, end)]
    roots = [p for p in f.exponent.atoms(type(sqrt(y))) if p.exp == S.Half and p.has(y)]
    line = linear_in(roots[0].base, y) if len(roots) == 1 else None
    if line is None or line[0] == 0:
        return []
    c, rate = factored(line[1] / line[0]), linear_in(f.exponent.xreplace({roots[0]: y}), y)
    if rate is None or f.exponent.xreplace({roots[0]: S.One}).has(y) or set(f.binomials) - {c}:
        return []
    # v = √(1 + ct) - 1
    power = flat(2 * f.binomials.get(c, S.Zero) + 1)
    front, exponent, end = (
        f.front * (2 / c) ** f.a,
        rate[1] * sqrt(line[0]) * y,
        sqrt(1 + c * y) - 1,
    )
    if not (power.is_Integer and 0 < power <= SHORT):
        return [_EulerIntegrand(front, f.a, {S.Half: f.a - 1, S.One: power}, exponent, end)]
    return [
        _EulerIntegrand(front * binomial(power, j), f.a + j, {S.Half: f.a - 1}, exponent, end)
        for j in range(power + 1)
    ]


def _named(f: _EulerIntegrand, lowest: Expr) -> Expr | None:
    """The integral by name, or None. It multiplies a Taylor coefficient by (a)_n/(a (a+1)_n)."""
    sides: list[Side] = [
        ([flat(-p)], [], factored(-c * f.end)) for c, p in f.binomials.items() if flat(p) != 0
    ]
    if f.exponent != 0:
        sides.append(([], [], tidy(factored(f.exponent / y)) * f.end))
    front = f.front * f.end**f.a / f.a
    if len(sides) < 2:
        upper, _, z = sides[0] if sides else ([S.Zero], [], S.Zero)
        return front * named_pfq([f.a, *upper], [f.a + 1], z)
    # Further left, the two-variable functions are out of the evaluators' reach.
    if len(sides) > 2 or not flat(f.a - lowest).is_nonnegative:
        return None
    return front * named_double([f.a], [f.a + 1], *sides)
