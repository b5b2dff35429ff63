"""A density on balls: its values, and the jumps and narrow peaks at which to cut its integral."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from flint import ctx, fmpq
from sympy import Expr, Symbol

from fadeform.derive.core.symbols import x
from fadeform.evaluate.balls.compiler import compiled, cuts_of
from fadeform.evaluate.balls.integrals.charts import stretches
from fadeform.evaluate.balls.precision import (
    RealFunction,
    RealNumber,
    ball,
    real_part,
    working_precision,
)

Values = Mapping[Symbol, fmpq]
Known = tuple[tuple[Symbol, fmpq], ...]


def _used(pdf: Expr, values: Values) -> Known:
    """The values of the parameters that the formula holds, as the key to a cache."""
    return tuple((p, v) for p, v in values.items() if p in compiled(pdf).free)


def landmarks(pdf: Expr, values: Values) -> list[RealNumber]:
    """The x > 0 at which a formula may jump or has a narrow peak."""
    return list(_landmarks(pdf, _used(pdf, values), ctx.prec))


@lru_cache(maxsize=64)
def _landmarks(pdf: Expr, used: Known, bits: int) -> list[RealNumber]:
    cuts, values = cuts_of(pdf, x), dict(used)
    with working_precision(3 * bits):
        jumps = cuts.jumps(values)
    pieces = stretches(fmpq(0), None, jumps)
    ends = (end for end, _ in pieces if end is not None and end != 0)
    return [*ends, *cuts.peaks(values, pieces)]


def poles_of(formula: Expr, values: Values) -> Iterator[RealNumber]:
    """The x >= 0 next to which a formula has no integral."""
    return cuts_of(formula, x).poles(values, stretches(fmpq(0), None, landmarks(formula, values)))


def density_function(pdf: Expr, values: Values) -> RealFunction:
    """The density as a function that remembers its values, since integrals share their nodes."""
    return _remembering(pdf, _used(pdf, values), ctx.prec)


@lru_cache(maxsize=16)
def _remembering(pdf: Expr, values: Known, bits: int) -> RealFunction:
    seen: dict[object, RealNumber] = {}
    with working_precision(3 * bits):  # for the sake of points close to a break
        f = compiled(pdf).function_of(x, dict(values))

    def density(point: RealNumber) -> RealNumber:
        key = ball(point).mid().man_exp(), ctx.prec
        if key not in seen:
            if len(seen) > 100_000:
                seen.clear()
            seen[key] = real_part(f(point))
        return seen[key]

    return density
