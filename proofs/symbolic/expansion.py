"""An expression as a sum of products, opened only as far as a method needs."""

from collections.abc import Callable
from itertools import product

from sympy import Add, Expr, Mul

from fadeform.proofs.symbolic.facts import NoProof

MOST_TERMS = 200  # brackets multiply out to the product of their lengths


def distributed(expression: Expr, wanted: Callable[[Expr], bool]) -> list[Expr]:
    """Terms that add up to `expression`. A bracket is multiplied out if it is `wanted`."""
    if expression.is_Add and wanted(expression):
        return [term for part in expression.args for term in distributed(part, wanted)]
    if not expression.is_Mul:
        return [expression]
    choices = [distributed(factor, wanted) for factor in expression.args]
    if Mul(*map(len, choices)) > MOST_TERMS:
        raise NoProof
    return [Mul(*factors) for factors in product(*choices)]


def terms_of(expression: Expr, wanted: Callable[[Expr], bool]) -> list[Expr]:
    return [term for part in Add.make_args(expression) for term in distributed(part, wanted)]
