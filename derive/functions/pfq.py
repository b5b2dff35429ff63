"""Series recognised by their term ratio, and given the simplest name that they have."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from sympy import (
    Add,
    Dummy,
    Expr,
    I,
    Mul,
    Piecewise,
    RisingFactorial,
    S,
    Symbol,
    exp,
    exp_polar,
    factorial,
    gamma,
    hyper,
    hyperexpand,
    lowergamma,
    meijerg,
    rf,
)

from fadeform.derive.core.tidy import factored, flat, sign_of, tidy
from fadeform.derive.functions.classes import LAYOUTS, kampe_de_feriet

Gamma = tuple[Expr, Expr]  # (a, A) stands for Γ(a + A s)
SHORT = 4  # the longest finite sum that reads better written out than under its name


@dataclass(frozen=True)
class Hypergeometric:
    """The terms first · Π(upper)_n / Π(lower)_n · z^n / n!."""

    first: Expr
    upper: list[Expr]
    lower: list[Expr]
    z: Expr


def linear_in(expr: Expr, variable: Symbol) -> tuple[Expr, Expr] | None:
    """The pair (a, A) with expr = a + A·variable, or None if `expr` is not linear."""
    if any(f.has(variable) for f in expr.atoms(hyper, meijerg)):  # SymPy's derivative would fail
        return None
    slope = expr.diff(variable)
    return None if slope.has(variable) else (flat(expr.xreplace({variable: S.Zero})), flat(slope))


def cancelled(upper: Sequence[Expr], lower: Sequence[Expr]) -> tuple[list, list]:
    """Both lists without the items that they share."""
    kept, remaining = [], list(lower)
    for item in upper:
        if item in remaining:
            remaining.remove(item)
        else:
            kept.append(item)
    return kept, remaining


def as_hypergeometric(term: Expr, n: Symbol) -> Hypergeometric | None:
    """The series Σ_{n≥0} term, if the ratio of its terms is rational in n."""
    upper, lower, z = [S.One], [], S.One
    for part in Mul.make_args(term):
        base, exponent = part.as_base_exp()
        if not base.has(n):
            line = linear_in(exponent, n)
            if line is None:
                return None
            z *= base ** line[1]
            continue
        rising = _rising_factorials(base, n)
        if rising is None or not exponent.is_Integer:
            return None
        above, below, ratio = rising
        above, below = (above, below) if exponent > 0 else (below, above)
        upper += above * abs(exponent)
        lower += below * abs(exponent)
        z *= ratio**exponent
    return Hypergeometric(term.xreplace({n: S.Zero}), *cancelled(upper, lower), tidy(z))


def _rising_factorials(base: Expr, n: Symbol) -> tuple[list[Expr], list[Expr], Expr] | None:
    """base(n)/base(0) as Π(above)_n / Π(below)_n · ratio^n."""
    if isinstance(base, RisingFactorial) and base.args[1] == n and not base.args[0].has(n):
        return [flat(base.args[0])], [], S.One
    if isinstance(base, gamma | factorial):
        line = linear_in(base.args[0] + int(isinstance(base, factorial)), n)
        if line is None or not line[1].is_Integer or abs(line[1]) > SHORT:
            return None
        a, step = line
        if step > 0:
            return [flat((a + j) / step) for j in range(step)], [], step**step
        return [], [flat((1 - a + j) / -step) for j in range(-step)], step**step
    line = linear_in(base, n)
    if line is None or line[0] == 0:
        return None
    return [flat(line[0] / line[1] + 1)], [flat(line[0] / line[1])], S.One


def expands_shortly(order: Expr) -> bool:
    """Whether an incomplete gamma function stays short: SymPy writes out whole and half orders."""
    return not (2 * order).is_Integer or bool(abs(order) <= SHORT)


def named_pfq(upper: Sequence[Expr], lower: Sequence[Expr], z: Expr) -> Expr:
    """pFq(upper; lower; z), as something more elementary where it is."""
    upper, lower = cancelled([flat(a) for a in upper], [flat(b) for b in lower])
    shape = len(upper), len(lower)
    if shape == (0, 0):
        return exp(z)
    if shape == (1, 0):
        return (1 - z) ** -upper[0]
    if (polynomial := _polynomial(upper, lower, z)) is not None:
        return polynomial
    if shape == (1, 1):
        (a,), (b,) = upper, lower
        if (polynomial := _polynomial([flat(b - a)], lower, -z)) is not None:
            return exp(z) * polynomial  # Kummer
        if flat(b - a) == 1 and a.is_positive and sign_of(z) == -1 and expands_shortly(a):
            return a * (-z) ** -a * lowergamma(a, -z)
    if shape == (2, 1):
        (a, b), (c,) = upper, lower
        if (polynomial := _polynomial([flat(c - a), flat(c - b)], lower, z)) is not None:
            return (1 - z) ** flat(c - a - b) * polynomial  # Euler
    return _from_tables(upper, lower, z) or hyper(upper, lower, z)


def _polynomial(upper: list[Expr], lower: list[Expr], z: Expr) -> Expr | None:
    degrees = [-a for a in upper if a.is_Integer and -SHORT <= a <= 0]
    if not degrees:
        return None
    return Add(*(pfq_term(upper, lower, z, S(n)) for n in range(min(degrees) + 1)))


def pfq_term(upper: Sequence[Expr], lower: Sequence[Expr], z: Expr, n: Expr) -> Expr:
    return Mul(*(rf(a, n) for a in upper), *(1 / rf(b, n) for b in lower), z**n / factorial(n))


def _from_tables(upper: list[Expr], lower: list[Expr], z: Expr) -> Expr | None:
    """pFq from SymPy's tables, for small whole or half parameters and z < 0; else None."""
    small = all((2 * a).is_Integer and abs(a) <= 2 for a in (*upper, *lower))
    if not small or len(upper) + len(lower) > 3 or sign_of(z) != -1:
        return None
    size = Dummy(positive=True)
    found = hyperexpand(hyper(upper, lower, -size))
    if found.has(hyper, meijerg, I, exp_polar, Piecewise) or found.count_ops() > 14:
        return None
    return found.xreplace({size: -z})


def summed(term: Expr, n: Symbol) -> Expr | None:
    """Σ_{n≥0} term as a named function of one or two variables, or None."""
    if (series := as_hypergeometric(term, n)) is not None:
        if len(series.upper) > len(series.lower) + 1:
            return None
        return tidy(series.first * named_pfq(series.upper, series.lower, series.z))
    found = [double for form in _with_kummer(term, n) if (double := _summed_twice(form, n))]
    return min(found, key=lambda double: double.has(kampe_de_feriet), default=None)


def _with_kummer(term: Expr, n: Symbol) -> Iterator[Expr]:
    """The term with its inner function as a pFq, and again after Kummer's transformation."""
    term = term.replace(lowergamma, lambda a, z: z**a / a * hyper([a], [a + 1], -z))
    yield term
    for inner in term.atoms(hyper):
        if len(inner.ap) == len(inner.bq) == 1:
            (a,), (b,), z = inner.ap, inner.bq, inner.argument
            yield term.xreplace({inner: exp(z) * hyper([flat(b - a)], [b], -z)})


def _summed_twice(term: Expr, n: Symbol) -> Expr | None:
    """Σ_n c_n pFq(a+n, ...; u) as a double series, by (a+n)_k = (a)_{n+k} / (a)_n, or None."""
    inner = [part for part in Mul.make_args(term) if isinstance(part, hyper) and part.has(n)]
    if len(inner) != 1 or inner[0].argument.has(n):
        return None
    outer = as_hypergeometric(tidy(term / inner[0]), n)
    lines = [[linear_in(a, n) for a in side] for side in (inner[0].ap, inner[0].bq)]
    if outer is None or any(line is None or line[1] not in (0, 1) for s in lines for line in s):
        return None
    joint_up, own_up, joint_down, own_down = (
        [line[0] for line in side if line and line[1] == slope]
        for side, slope in product(lines, (1, 0))
    )
    outer_up, outer_down = cancelled(outer.upper + joint_down, outer.lower + joint_up)
    sides = (own_up, own_down, inner[0].argument), (outer_up, outer_down, outer.z)
    return tidy(outer.first) * named_double(joint_up, joint_down, *sides)


Side = tuple[list[Expr], list[Expr], Expr]  # one variable's own parameters, and the variable

# By the lengths of the lists: joint, first, second, above and then below.
_DOUBLE_SERIES = {tuple(map(layout.count, "ABCDEF")): f for f, layout in LAYOUTS.items()}


def named_double(joint_up: list[Expr], joint_down: list[Expr], one: Side, other: Side) -> Expr:
    for (u_up, u_down, u), (v_up, v_down, v) in ((one, other), (other, one)):
        lists = (joint_up, u_up, v_up, joint_down, u_down, v_down)
        if function := _DOUBLE_SERIES.get(tuple(map(len, lists))):
            return function(*(a for part in lists for a in part), factored(u), factored(v))
    return kampe_de_feriet(lists[:3], lists[3:], factored(u), factored(v))
