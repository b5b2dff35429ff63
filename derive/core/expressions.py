"""Small operations on SymPy expressions that many stages need."""

from collections.abc import Mapping
from operator import eq, ge, gt, le, lt, ne

from sympy import And, Expr, Float, Rational, S, Symbol, Tuple
from sympy.logic.boolalg import Boolean

_COMPARISONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "==": eq, "!=": ne}


def exact_floats(expression: Expr) -> Expr:
    """`expression` with each SymPy Float replaced by the decimal that it shows."""
    floats = expression.atoms(Float)
    decimals = {f: Rational(repr(float(f)) if f._prec <= 53 else str(f)) for f in floats}
    return expression.xreplace(decimals)


def holds(condition: Boolean, values: Mapping[Symbol, Expr]) -> bool | None:
    """The truth of `condition` at `values`; None while it depends on other symbols."""
    if condition.is_Relational:  # SymPy takes a while to compare even two rationals
        left, right = (values.get(side, side) for side in condition.args)
        if left.is_Rational and right.is_Rational:
            return bool(_COMPARISONS[condition.rel_op](left.p * right.q, right.p * left.q))
    try:
        verdict = condition.xreplace(values)
    except TypeError:  # a side is complex or undefined there
        return False
    return True if verdict is S.true else False if verdict is S.false else None


def outermost(operator: Expr) -> tuple[Expr, Tuple]:
    """What stands under the outermost sign of a sum, product or integral, and that sign's limit."""
    *inner, limit = operator.limits
    return operator.func(operator.function, *inner) if inner else operator.function, limit


def restated(condition: Boolean, formulas: Mapping[Symbol, Expr]) -> Boolean:
    """`condition` with `formulas` put in, unevaluated so that K ≥ 0 survives a positive K."""
    if not condition.is_Relational:
        return condition.xreplace(formulas)
    sides = [side.xreplace(formulas) for side in condition.args]
    return condition.func(*sides, evaluate=not any(side.free_symbols for side in sides))


def conjuncts(condition: Boolean) -> list[Boolean]:
    """The parts of an And in a fixed order, which `And.make_args` does not give."""
    return sorted(And.make_args(condition), key=str)
