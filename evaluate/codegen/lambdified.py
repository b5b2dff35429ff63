"""Expressions lambdified into mpmath functions that deliver the digits asked."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, partial

import mpmath
from sympy import Dummy, Expr, Symbol, lambdify
from sympy.printing.lambdarepr import LambdaPrinter

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.expressions import exact_floats
from fadeform.derive.text.numbers import Real
from fadeform.evaluate.codegen.code_printer import prepared, whole_arguments
from fadeform.evaluate.codegen.identifiers import Names, with_underscores
from fadeform.evaluate.codegen.python_printer import PythonPrinter
from fadeform.evaluate.mp.bridge import namespace
from fadeform.evaluate.mp.precision import Formula, stable_number, stable_value


@lru_cache(maxsize=512)
def _compiled(expression: Expr, arguments: tuple[Symbol, ...]) -> Formula:
    # lambdify would put every symbol's name, a bound one's too, in the code's namespace.
    nameless = {s: Dummy("t", **s.assumptions0) for s in expression.atoms(Symbol) | set(arguments)}

    def printed(dummified: Expr) -> str:
        scope = {s: LambdaPrinter().doprint(s) for s in dummified.free_symbols}
        printer = PythonPrinter(scope, Names(with_underscores, namespace(), "_"))
        return f"lambda mp: {printer.code(dummified)}"

    at_point = lambdify(
        [nameless[argument] for argument in arguments],
        expression.xreplace(nameless),
        modules=[namespace()],
        printer=printed,
        dummify=True,
        use_imps=False,
        docstring_limit=0,
    )
    return lambda mp, *point: at_point(*point)(mp)


def _argument(value: Real) -> Real | Callable[[int], Fraction]:
    """`value` for the engine: an irrational SymPy number as a function of the precision."""
    if not isinstance(value, Expr):
        return value
    if not value.is_number or value.is_real is False:
        raise InputError(f"an argument must be a finite real number; got {str(value)[:60]!r}")
    number = exact_floats(value)
    if number.is_Rational:
        return Fraction(number.p, number.q)

    def approximation(bits: int) -> Fraction:
        estimate = stable_number(_compiled(number, ()), (), bits)
        if not hasattr(estimate, "_mpf_"):
            raise InputError(f"an argument must be a real number; got {str(value)[:60]!r}")
        sign, mantissa, exponent, _ = estimate._mpf_
        rounded = (-1) ** sign * int(mantissa) * Fraction(2) ** exponent
        return rounded * (1 - Fraction(1, 2**bits))  # never a round number by accident

    return approximation


def mpmath_evaluator(expr: Expr, arguments: Sequence[Symbol]) -> Callable[..., mpmath.mpf]:
    """The function f(*values, digits=15) that gives `expr` at those values of `arguments`.

    It returns an mpmath.mpf, or raises AccuracyError with the accuracy that it reached.
    """
    symbols = tuple(arguments)
    expression = prepared(expr, symbols)
    _compiled(expression, symbols)  # so that a formula with no value is refused now
    return partial(_evaluate, expression, symbols, whole_arguments(expression, symbols))  # pickles


def _evaluate(
    expr: Expr, symbols: tuple[Symbol, ...], whole: Sequence[int], *values: Real, digits: int = 15
) -> mpmath.mpf:
    if len(values) != len(symbols):
        raise InputError(f"the formula takes {len(symbols)} values; got {len(values)}")
    return stable_value(_compiled(expr, symbols), [*map(_argument, values)], digits, whole)
