"""How hard the functions in a formula are."""

from enum import IntEnum

import sympy as sp
from sympy import Basic, Expr, Function, Integral, Sum, oo

from fadeform.derive.core.symbols import y
from fadeform.derive.functions import DoubleSeries, foxh, kampe_de_feriet, tricomi_u
from fadeform.derive.functions.kinds import is_elementary


class Level(IntEnum):
    ELEMENTARY = 0
    CLASSICAL = 1  # erf, Bessel, incomplete gamma and beta, Marcum's Q and their like
    HYPERGEOMETRIC = 2
    MEIJER = 3
    TWO_VARIABLE = 4
    FOX = 5
    KAMPE = 6
    SERIES = 7
    INTEGRAL = 8


_LEVELS = (
    (kampe_de_feriet, Level.KAMPE),
    (foxh, Level.FOX),
    (DoubleSeries | sp.appellf1, Level.TWO_VARIABLE),
    (sp.meijerg, Level.MEIJER),
    (sp.hyper | tricomi_u, Level.HYPERGEOMETRIC),
    (sp.gamma | sp.factorial | sp.rf | sp.binomial | sp.beta | sp.Heaviside, Level.ELEMENTARY),
)


def own_level(part: Basic) -> Level:
    if isinstance(part, Integral):
        return Level.INTEGRAL
    if isinstance(part, Sum):
        return Level.SERIES if any(span[2] is oo for span in part.limits) else Level.ELEMENTARY
    if is_elementary(part):
        return Level.ELEMENTARY
    return next((level for kind, level in _LEVELS if isinstance(part, kind)), Level.CLASSICAL)


def hardest(expr: Expr, in_y: bool = False) -> Basic | None:
    """The function, sum or integral of the highest level; with `in_y`, of those that have y."""
    parts = [p for p in expr.atoms(Function, Sum, Integral) if not in_y or p.has(y)]
    return max(sorted(parts, key=sp.default_sort_key), key=own_level, default=None)


def level_of(expr: Expr, in_y: bool = False) -> Level:
    parts = (p for p in expr.atoms(Function, Sum, Integral) if not in_y or p.has(y))
    return max(map(own_level, parts), default=Level.ELEMENTARY)


def size_of(expr: Basic) -> int:
    """The number of leaves and functions in `expr`, a long number counting for several."""
    if expr.is_Rational:
        return 1 + (expr.q != 1) + (abs(expr.p) * expr.q).bit_length() // 20
    return sum(map(size_of, expr.args)) + bool(expr.is_Function) if expr.args else 1


def length_of(expr: Expr) -> int:
    """The size of `expr`, with more for each inner Piecewise and fraction in y under a root."""
    roots = (p.base for p in expr.atoms(sp.Pow) if p.base.is_Add and not p.exp.is_Integer)
    cases = expr.count(sp.Piecewise) - expr.is_Piecewise
    return size_of(expr) + 10 * cases + sum(4 for base in roots if base.as_numer_denom()[1].has(y))
