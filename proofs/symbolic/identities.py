"""Special functions as pFq, Tricomi U and Meijer-G functions, and the classical transformations.

Chapter numbers are those of the DLMF. The tests evaluate every row.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import sympy as sp
from sympy import Expr, S, exp, hyper, meijerg, pi, sqrt

from fadeform.derive.functions import tricomi_u
from fadeform.proofs.symbolic.algebra import finite_gamma
from fadeform.proofs.symbolic.facts import Facts

HALF = S.Half


class Reading(NamedTuple):
    """A function written as factor * function, and the identity that says so."""

    factor: Expr
    function: Expr
    identity: str = ""


Row = Callable[..., tuple[Expr, Expr]]

# Rows that hold for a positive last argument.
POSITIVE_ROWS: dict[type, tuple[Row, ...]] = {
    # 4, 7: elementary and error functions
    sp.log: (lambda z: (z - 1, hyper([1, 1], [2], 1 - z)),),
    sp.atan: (lambda z: (z, hyper([HALF, 1], [3 * HALF], -(z**2))),),
    sp.acot: (lambda z: (1 / z, hyper([HALF, 1], [3 * HALF], -1 / z**2)),),
    sp.asinh: (lambda z: (z, hyper([HALF, HALF], [3 * HALF], -(z**2))),),
    sp.asin: (lambda z: (z, hyper([HALF, HALF], [3 * HALF], z**2)),),
    sp.atanh: (lambda z: (z, hyper([HALF, 1], [3 * HALF], z**2)),),
    sp.erf: (lambda z: (2 * z / sqrt(pi), hyper([HALF], [3 * HALF], -(z**2))),),
    sp.erfc: (lambda z: (exp(-(z**2)) / sqrt(pi), tricomi_u(HALF, HALF, z**2)),),
    # 8: incomplete gamma functions
    sp.lowergamma: (lambda a, z: (z**a / a, hyper([a], [a + 1], -z)),),
    sp.uppergamma: (lambda a, z: (exp(-z), tricomi_u(1 - a, 1 - a, z)),),
    sp.expint: (lambda n, z: (exp(-z), tricomi_u(1, 2 - n, z)),),
    # 10: Bessel functions
    sp.besseli: (
        lambda n, z: ((z / 2) ** n / finite_gamma(n + 1), hyper([], [n + 1], z**2 / 4)),
        lambda n, z: (
            (z / 2) ** n * exp(z) / finite_gamma(n + 1),
            hyper([n + HALF], [2 * n + 1], -2 * z),
        ),
    ),
    sp.besselj: (
        lambda n, z: ((z / 2) ** n / finite_gamma(n + 1), hyper([], [n + 1], -(z**2) / 4)),
    ),
    sp.besselk: (
        lambda n, z: (HALF, meijerg([[], []], [[n / 2, -n / 2], []], z**2 / 4)),
        lambda n, z: (sqrt(pi) * (2 * z) ** n * exp(-z), tricomi_u(n + HALF, 2 * n + 1, 2 * z)),
    ),
    # 13: Tricomi's function
    tricomi_u: (
        lambda a, b, z: (
            1 / (sp.gamma(a) * sp.gamma(a - b + 1)),
            meijerg([[1 - a], []], [[0, 1 - b], []], z),
        ),
        lambda a, b, z: (exp(z), meijerg([[], [a - b + 1]], [[0, 1 - b], []], z)),
    ),
}


def readings(function: Expr, facts: Facts) -> Iterator[Reading]:
    """`function` itself, and every form that the tables lead to from it."""
    yield Reading(S.One, function)
    if isinstance(function, hyper):
        yield from _transformed(function, facts)
    for factor, form in _rows(function, facts):
        if factor == 0 or factor.has(S.ComplexInfinity, S.NaN) or _degenerate(form):
            continue
        named = f"{function.func.__name__} as {form.func.__name__}"
        for inner in readings(form, facts):
            identity = ", ".join(filter(None, (named, inner.identity)))
            yield Reading(factor * inner.factor, inner.function, identity)


def scaled_lists(function: Expr) -> list[list[tuple[Expr, Expr]]]:
    """The lists an, ap, bm and bq of a Meijer G or a Fox H, each entry a pair (value, scale)."""
    groups = (group for pair in function.args[:2] for group in pair)
    return [[(a, S.One) if isinstance(function, meijerg) else a for a in group] for group in groups]


def _degenerate(form: Expr) -> bool:
    return isinstance(form, hyper) and any(b.is_Integer and b <= 0 for b in form.bq)


def _rows(function: Expr, facts: Facts) -> list[tuple[Expr, Expr]]:
    z = function.args[-1]
    if isinstance(function, sp.Ei) and facts.positive(-z):
        return [(-exp(z), tricomi_u(1, 1, -z))]
    if isinstance(function, sp.betainc) and function.args[2] == 0 and facts.positive(z):
        a, b = function.args[:2]
        return [(z**a / a, hyper([a, 1 - b], [a + 1], z))]
    rows = POSITIVE_ROWS.get(type(function), ())
    return [row(*function.args) for row in rows] if rows and facts.positive(z) else []


def _transformed(function: hyper, facts: Facts) -> Iterator[Reading]:
    upper, lower, z = function.ap, function.bq, function.argument
    if _degenerate(function):
        return
    if (len(upper), len(lower)) == (1, 1):
        (a,), (b,) = upper, lower
        yield Reading(exp(z), hyper([b - a], [b], -z), "Kummer's transformation")
    if (len(upper), len(lower)) == (2, 1) and facts.positive(1 - z):
        (a, b), (c,) = upper, lower
        rest, image = sp.factor(1 - z), sp.factor(z / (z - 1))
        yield Reading(rest**-a, hyper([a, c - b], [c], image), "Pfaff's transformation")
        yield Reading(rest**-b, hyper([c - a, b], [c], image), "Pfaff's transformation")
        yield Reading(rest ** (c - a - b), hyper([c - a, c - b], [c], z), "Euler's transformation")
