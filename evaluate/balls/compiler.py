"""A SymPy expression turned into nested closures over balls. No source text is made or run."""

import operator
from collections.abc import Callable
from functools import lru_cache, partial, reduce

from flint import arb, ctx, fmpq
from sympy import (
    Basic,
    Derivative,
    Expr,
    Heaviside,
    Integral,
    Mul,
    Piecewise,
    Product,
    Rational,
    Subs,
    Sum,
    Symbol,
    Tuple,
    gamma,
    oo,
)
from sympy.core.function import AppliedUndef

from fadeform.derive.core.derivatives import carried_out
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.expressions import outermost
from fadeform.derive.functions.table import equivalent, row_of
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.functions import CONSTANTS, on_balls, power, rgamma
from fadeform.evaluate.balls.integrals.charts import stretches
from fadeform.evaluate.balls.integrals.cuts import Cuts
from fadeform.evaluate.balls.integrals.poles import divergence_at
from fadeform.evaluate.balls.integrals.quadrature import integrate
from fadeform.evaluate.balls.integrals.searches import Unresolved
from fadeform.evaluate.balls.node import Node, Operand, Values, product_of, sum_of
from fadeform.evaluate.balls.precision import (
    NAN,
    Number,
    ball,
    fraction_of,
    is_whole,
    real_ball,
    real_part,
    working_precision,
)
from fadeform.evaluate.balls.series import MOST_TERMS
from fadeform.evaluate.balls.tails import Series


class BrokenLimits(InputError):
    """A sum or a product whose limits are not whole numbers at these values."""


def _stepped(step: Number, value: Number) -> Number:
    """The product of a step and a value, which is 0 where the step is, defined or not."""
    return step if step == 0 else step * value


def _choose(*pairs: tuple[Number, Operand]) -> Number:
    """The value of the first case that holds, joined with those before it that are undecided."""
    candidates = []
    for value, truth in pairs:
        if truth is not False:
            candidates.append(value)
        if truth:
            break
    if len(candidates) == 1:
        return candidates[0]
    return reduce(arb.union, (real_ball(v) for v in candidates)) if candidates else NAN


def _comparison(yes: Callable[..., bool], no: Callable[..., bool]) -> Callable[..., bool | None]:
    def compare(left: Number, right: Number) -> bool | None:
        gap = real_part(left - right)
        return True if yes(gap, 0) else False if no(gap, 0) else None

    return compare


_OPERATORS: dict[str, Callable[..., Operand]] = {
    "Add": sum_of,
    "Mul": product_of,
    "Pow": power,
    "Piecewise": _choose,
    "StrictLessThan": _comparison(operator.lt, operator.ge),
    "LessThan": _comparison(operator.le, operator.gt),
    "StrictGreaterThan": _comparison(operator.gt, operator.le),
    "GreaterThan": _comparison(operator.ge, operator.lt),
    "Equality": _comparison(operator.eq, operator.ne),
    "Unequality": _comparison(operator.ne, operator.eq),
    "And": lambda *truths: False if False in truths else None if None in truths else True,
    "Or": lambda *truths: True if True in truths else None if None in truths else False,
    "Not": {True: False, False: True, None: None}.get,
    "BooleanTrue": lambda: True,
    "BooleanFalse": lambda: False,
    **CONSTANTS,
}


def _applied(apply: Callable[..., Operand], *arguments: Basic) -> Node:
    parts = tuple(map(compiled, arguments))
    return Node(frozenset().union(*(part.free for part in parts)), apply, parts)


@lru_cache(maxsize=20_000)
def compiled(expr: Basic) -> Node:
    """`expr` as a node that gives its value on balls. Raises InputError for an unknown function."""
    if expr.is_Symbol:
        return Node(frozenset([expr]), operator.itemgetter(expr), lazy=True)
    if expr.is_Rational or expr.is_Float:
        constant = fraction_of(Rational(expr))
        return Node(frozenset(), lambda: constant)
    if isinstance(expr, Tuple):
        return _applied(lambda *values: values, *expr.args)
    if isinstance(expr, Integral | Sum | Product):
        return _over_limits(expr)
    if isinstance(expr, Derivative | Subs):
        done = carried_out(expr)
        orders = Tuple(*(n for d in done.atoms(Derivative) for _, n in d.variable_count))
        if orders.free_symbols:
            return _at_whole_orders(done, orders.free_symbols)
        if done.has(Derivative, Subs):
            raise InputError("a derivative in the formula cannot be carried out")
        return compiled(done)
    # A sum or an integral may diverge where it is out of use, so there it is not even tried.
    may_fail = expr.has(Sum, Integral)
    if expr.is_Mul and (steps := [f for f in expr.args if isinstance(f, Heaviside)]):
        rest = Mul(*(f for f in expr.args if f is not steps[0]))
        return (_stepped_lazily if may_fail else partial(_applied, _stepped))(steps[0], rest)
    if isinstance(expr, Piecewise) and may_fail:
        return _chosen_lazily(expr)
    if expr.is_Pow and isinstance(expr.base, gamma) and expr.exp == -1:  # 0 at a pole
        return _applied(rgamma, *expr.base.args)
    if (row := row_of(expr)).arb:
        return _applied(on_balls(row), *expr.args)
    name = type(expr).__name__
    if name in _OPERATORS and not isinstance(expr, AppliedUndef):
        return _applied(_OPERATORS[name], *expr.args)
    if (same := equivalent(expr)) is not None:
        return compiled(same)
    raise InputError(f"the function {name} cannot be evaluated")


def _at_whole_orders(expr: Expr, names: set[Symbol]) -> Node:
    def run(values: Values) -> Number:
        orders = {name: Rational(int(n)) for name in names if is_whole(n := values[name])}
        if len(orders) < len(names):
            raise InputError("the order of a derivative must be a whole number")
        fixed = expr.xreplace(orders)
        return compiled(
            carried_out(fixed).replace(Subs, lambda f, v, at: f.subs(zip(v, at, strict=True)))
        ).value(values)

    return Node(frozenset(expr.free_symbols), run, lazy=True)


def _stepped_lazily(step: Expr, rest: Expr) -> Node:
    first, second = compiled(step), compiled(rest)

    def run(values: Values) -> Number:
        height = first.value(values)
        return height if height == 0 else height * second.value(values)

    return Node(first.free | second.free, run, lazy=True)


def _chosen_lazily(expr: Piecewise) -> Node:
    cases = [(compiled(value), compiled(condition)) for value, condition in expr.args]

    def run(values: Values) -> Number:
        open_cases = []
        for value, condition in cases:
            if (truth := condition.value(values)) is not False:
                open_cases.append((value.value(values), truth))
            if truth:
                break
        return _choose(*open_cases)

    return Node(frozenset(expr.free_symbols), run, lazy=True)


@lru_cache(maxsize=512)
def cuts_of(integrand: Expr, variable: Symbol) -> Cuts:
    return Cuts(integrand, variable, compiled)


def _over_limits(expr: Integral | Sum | Product) -> Node:
    body, outer = outermost(expr)
    if len(outer) != 3:
        raise InputError("an integral needs both of its limits")
    variable, lower, upper = outer
    if isinstance(expr, Integral):
        apply = _integral(body, variable, lower, upper)
    else:
        apply = _discrete(body, variable, lower, upper, isinstance(expr, Sum))
    return Node(frozenset(expr.free_symbols), apply, lazy=True)


def _discrete(
    body: Expr, index: Symbol, lower: Expr, upper: Expr, adds: bool
) -> Callable[..., Number]:
    code = compiled(body)
    series = Series(body, index, compiled) if upper is oo and adds else None

    def run(values: Values) -> Number:
        first = compiled(lower).value(values)
        if series and is_whole(first):
            return series.sum_from(first, values)
        last = compiled(upper).value(values)
        if not (is_whole(first) and is_whole(last)):
            raise BrokenLimits("the limits of a sum or product must be whole numbers")
        if last - first > MOST_TERMS:
            raise AccuracyError(f"a sum or product has more than {MOST_TERMS:,} terms")
        term, terms = code.function_of(index, values), []
        for n in range(int(first), int(last) + 1):
            spend(10)
            terms.append(term(fmpq(n)))
        return sum_of(fmpq(0), *terms) if adds else product_of(fmpq(1), *terms)

    return run


def _integral(body: Expr, variable: Symbol, lower: Expr, upper: Expr) -> Callable[..., Number]:
    if lower is oo or upper is -oo:
        reverse = _integral(body, variable, upper, lower) if lower != upper else lambda _: fmpq(0)
        return lambda values: -reverse(values)
    integrand, cuts = compiled(body), cuts_of(body, variable)

    def run(values: Values) -> Number:
        # An end that is not rational needs extra digits, to tell points near it from it.
        with working_precision(3 * ctx.prec):
            first, last = ends = [
                None if e.is_infinite else real_part(compiled(e).value(values))
                for e in (lower, upper)
            ]
            if any(end is not None and not ball(end).is_finite() for end in ends):
                return NAN
            breaks = cuts.jumps(values, first, last)
        span = (first, last) if first is None or last is None or first < last else (last, first)
        pieces = stretches(*span, breaks)
        inexact = any(isinstance(end, arb) for piece in pieces for end in piece)
        renew = partial(integrand.function_of, variable, values)
        with working_precision(ctx.prec * (3 if inexact else 1)):
            f = renew()
        try:
            breaks += cuts.peaks(values, pieces)
        except Unresolved:  # NaN makes the caller raise the precision
            return NAN
        for pole in cuts.poles(values, stretches(*span, breaks)):
            raise divergence_at(pole)
        return integrate(f, first, last, breaks, renew)

    return run
