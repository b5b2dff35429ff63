"""Conditions on a variable that is summed or integrated over, turned into conditions without it."""

from collections.abc import Iterable

from sympy import Dummy, Expr, S, Symbol, cos, oo, sin
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.tidy import factored, sign_of
from fadeform.derive.mellin.assumptions import positivity
from fadeform.derive.text import expr_text

Limit = tuple[Symbol, Expr, Expr]  # summed if the symbol is an integer, else integrated


def throughout(conditions: Iterable[Boolean], limit: Limit) -> tuple[Boolean, ...]:
    """Conditions that make `conditions` hold over the whole range. Raises Stuck if none do."""
    variable, found = limit[0], []
    for condition in conditions:
        if not condition.has(variable):
            found.append(condition)
            continue
        if not hasattr(condition, "gts"):
            raise Stuck(f"{expr_text(condition)} is not known for every {variable.name}")
        # An integral does not feel its ends, so there the margin may be 0.
        ends = extremes(condition.gts - condition.lts, limit, -1)
        needs = [positivity(end) for end in ends if end != 0 or variable.is_integer]
        if S.false in needs:
            raise Stuck(f"{expr_text(condition)} does not hold for every {variable.name}")
        found += [need for need in needs if need is not S.true]
    return tuple(dict.fromkeys(found))


def extremes(expr: Expr, limit: Limit, side: int) -> list[Expr]:
    """Values among which is a bound of `expr` over the range: a lower one for side -1."""
    variable, first, last = limit
    if not expr.has(variable):
        return [expr]
    inside = {} if first is -oo and last is oo else {variable: swept(first, last)}
    slope = expr.diff(variable)
    if (rises := sign_of(slope.xreplace(inside))) is not None:
        ends = [last if rises == side else first]
    elif not slope.has(variable):
        ends = [first, last]
    elif (bounded := _over_one_period(expr, variable, side)) is not None:
        return bounded
    else:
        ends = []
    values = [factored(expr.xreplace({variable: end})) for end in ends]
    if values and not any(value.has(S.NaN, S.ComplexInfinity) for value in values):
        return values
    if sign_of(expr.xreplace(inside)) == -side and not variable.is_integer:
        return [S.Zero, S(-side)]
    raise Stuck(f"the range of {expr_text(expr)} over {variable.name} is not known")


def swept(lower: Expr, upper: Expr) -> Expr:
    """A point between the ends, as a function of a new variable, which lets SymPy see signs."""
    t = Dummy(positive=True)
    if lower.is_infinite:
        return Dummy(real=True) if upper is oo else upper - t
    return lower + t if upper is oo else (lower + upper * t) / (1 + t)


def _over_one_period(expr: Expr, variable: Symbol, side: int) -> list[Expr] | None:
    sinusoids = [sinusoid for sinusoid in expr.atoms(cos, sin) if sinusoid.has(variable)]
    level = Dummy(real=True)
    if len(sinusoids) != 1 or (plain := expr.xreplace({sinusoids[0]: level})).has(variable):
        return None
    return extremes(plain, (level, S.NegativeOne, S.One), side)
