"""An equation solved for one of its symbols, within a limit on work."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from sympy import Expr, Symbol, solve

from fadeform.derive.core import limits
from fadeform.derive.core.budget import TooMuchWork, within_steps


def solved(zero: Expr, symbols: Iterable[Symbol]) -> dict[Symbol, Expr] | None:
    """Solve `zero` = 0 for the first of `symbols` that it gives one value; None if for none."""
    for symbol in symbols:
        if not (slope := zero.diff(symbol)).has(symbol) and slope != 0:
            return {symbol: -zero.xreplace({symbol: 0}) / slope}
        with suppress(TooMuchWork, NotImplementedError):
            roots = within_steps(limits.SYMBOLIC_STEPS // 4, partial(solve, zero, symbol))
            if len(roots) == 1:
                return {symbol: roots[0]}
    return None
