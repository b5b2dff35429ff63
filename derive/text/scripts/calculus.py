"""A library's quadrature and symbolic calculus, as the exact integral, sum or derivative."""

from collections.abc import Callable, Mapping, Sequence

import sympy as sp
from sympy import Dummy, Expr, Symbol

from fadeform.derive.core import limits
from fadeform.derive.core.derivatives import carried_out
from fadeform.derive.functions.guards import Value, checked, scalar
from fadeform.derive.text.scope import apart_from, operation
from fadeform.derive.text.scripts import arrays
from fadeform.derive.text.scripts.values import Array, Unknown, whole

Span = tuple[Value, Value]  # each end is a value, or a function of the variables outside it
# These tell a library how to compute, and leave the exact value as it is.
_IDLE_OPTIONS = frozenset(
    """arrayvalued abstol reltol waypoints maxfunctioncalls maxintervalcount maxfunevals method
    ignoreanalyticconstraints ignorespecialcases hold epsabs epsrel limit points full_output
    maxdegree verbose tol rtol maxiter workers vec_func uniformoutput vectorized""".split()
)


def without_options(
    given: Sequence[Value], named: Mapping[str, Value] | None = None
) -> list[Value]:
    """The arguments before MATLAB's pairs 'Name', value. An option that may matter is refused."""
    first = next((at for at, value in enumerate(given) if isinstance(value, str)), len(given))
    pairs = zip(given[first::2], given[first + 1 :: 2], strict=True)
    for name, value in (*pairs, *(named or {}).items()):
        is_a_path = name.lower() == "waypoints" and isinstance(value, Array)
        points = arrays.entries(value) if is_a_path else [value]
        is_complex = any(getattr(p, "is_real", None) is False and p.is_finite for p in points)
        if name.lower() not in _IDLE_OPTIONS or is_complex:
            raise Unknown(f"the option {name[:40]!r} is not read, and may change its value")
    return [*given[:first]]


def _variable(operator: type, low: Expr, high: Expr) -> Dummy:
    if any(end.is_extended_real is False for end in (low, high)):
        raise Unknown("limits off the real axis are not read")
    if operator is not sp.Integral:
        if any(end.is_Rational and not end.is_Integer for end in (low, high)):
            raise Unknown("the limits of a sum or product must be whole numbers")
        return Dummy("k", integer=True)
    is_positive = low.is_extended_nonnegative and high.is_extended_nonnegative
    return Dummy("t", **{"positive" if is_positive else "real": True})


def over(
    function: Callable[..., Value],
    *spans: Span,
    operator: type = sp.Integral,
    outer: Sequence[Expr] = (),
) -> Value:
    """The integral, sum or product of `function`, whose variables are `spans`, outermost first."""
    if not spans:
        return function(*outer)
    ends = [end(*outer) if callable(end) and not isinstance(end, Expr) else end for end in spans[0]]

    def between(low: Value, high: Value) -> Value:
        low, high = scalar(low), scalar(high)
        span = (variable := _variable(operator, low, high)), low, high
        body = over(function, *spans[1:], operator=operator, outer=[*outer, variable])
        return arrays.elementwise(lambda e: operation(operator, scalar(e), [span]), body)

    return arrays.elementwise(between, *ends)


def substituted(formula: Value, olds: Sequence[Value], news: Sequence[Value]) -> Value:
    if not all(isinstance(old, Symbol) for old in olds):
        raise Unknown("only a symbolic variable can be given a value here")

    def at(expr: Value, *values: Value) -> Expr:
        pairs = [*zip(olds, map(scalar, values), strict=True)]
        if any(old.is_positive and not new.is_extended_nonnegative for old, new in pairs):
            raise Unknown(f"declare {olds[0]} as symbolic, since it may be negative here")
        names = {p.name for _, new in pairs for p in new.free_symbols}
        return checked(apart_from(names, scalar(expr)).subs(pairs, simultaneous=True))

    return arrays.elementwise(at, formula, *news)


def symbolic(operator: type, formula: Value, variable: Value, low: Value, high: Value) -> Value:
    """The integral or sum of a formula in `variable`, as in int(f, t, a, b) or symsum."""
    if callable(formula) and not isinstance(formula, Expr):
        formula = formula(variable)
    return over(lambda t: substituted(formula, [variable], [t]), (low, high), operator=operator)


def derivative(formula: Value, variable: Value, order: Value = sp.S.One) -> Value:
    if not isinstance(variable, Symbol):
        raise Unknown("a derivative is taken with respect to a variable")
    step = variable, whole(order, limits.FUNCTION_ORDER)
    return arrays.elementwise(lambda e: carried_out(sp.Derivative(scalar(e), step)), formula)
