"""The value of a SymPy expression, to the digits asked."""

from collections.abc import Callable, Mapping

import mpmath
from flint import fmpq
from sympy import Expr, Rational, Symbol

from fadeform.derive.core.errors import InputError
from fadeform.evaluate.balls.compiler import compiled
from fadeform.evaluate.balls.node import Node
from fadeform.evaluate.balls.precision import (
    Number,
    RealFunction,
    RealNumber,
    fraction_of,
    real_part,
    to_digits,
)


def rational_values(values: Mapping[Symbol, Expr]) -> dict[Symbol, fmpq]:
    """The values that are rational, as Arb's exact numbers."""
    return {p: fraction_of(v) for p, v in values.items() if v.is_Rational}


def split_values(expr: Expr, values: Mapping[Symbol, Expr]) -> tuple[Expr, dict[Symbol, fmpq]]:
    """`expr` with the irrational values put in, to follow the precision; and the rational ones."""
    rational = rational_values(values)
    others = {p: v for p, v in values.items() if p not in rational}
    return (expr.xreplace(others) if others else expr), rational


def exact_expr(value: RealNumber) -> Expr:
    """A number's midpoint, as a SymPy rational."""
    fraction = value if isinstance(value, fmpq) else value.mid().fmpq()
    return Rational(int(fraction.p), int(fraction.q))


def prepared(
    expr: Expr, values: Mapping[Symbol, Expr], *variables: Symbol
) -> tuple[Node, dict[Symbol, fmpq]]:
    """The compiled expression and its rational values. Only `variables` may lack a value."""
    expr, rational = split_values(expr, values)
    node = compiled(expr)
    if missing := node.free - rational.keys() - set(variables):
        raise InputError(f"no value is given for {', '.join(sorted(p.name for p in missing))}")
    return node, rational


def ball_value(expr: Expr, values: Mapping[Symbol, Expr]) -> Number:
    """The value of `expr` at `values`, at the working precision."""
    node, rational = prepared(expr, values)
    return node.value(rational)


def ball_function(
    expr: Expr, variable: Symbol, values: Mapping[Symbol, Expr]
) -> Callable[[Number], Number]:
    """`expr` as a function of `variable`, with its constants at the working precision."""
    node, rational = prepared(expr, values, variable)
    return node.function_of(variable, rational)


def real_value(expr: Expr, values: Mapping[Symbol, Expr]) -> RealNumber:
    """The value of a real `expr` at the working precision; NaN if it cannot be real."""
    return real_part(ball_value(expr, values))


def real_function(expr: Expr, variable: Symbol, values: Mapping[Symbol, Expr]) -> RealFunction:
    """A real `expr` as a function of `variable`; NaN where it cannot be real."""
    function = ball_function(expr, variable, values)
    return lambda point: real_part(function(point))


def numeric(
    expr: Expr, values: Mapping[Symbol, Expr], digits: int, what: str = "the value"
) -> mpmath.mpf:
    """The value of a real `expr` to `digits` digits. An error calls it `what`."""
    node, rational = prepared(expr, values)
    return to_digits(lambda: node.value(rational), digits, what)
