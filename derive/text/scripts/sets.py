"""Rows as sets of numbers, and the choices that can be made from a row."""

import operator
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from sympy import Expr, S

from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text.scripts import arrays
from fadeform.derive.text.scripts.values import LONGEST, Array, Unknown, whole

Operation = Callable[[set[Expr], set[Expr]], set[Expr]]
OPERATIONS: dict[str, Operation] = {
    "setdiff": operator.sub,
    "union": operator.or_,
    "intersect": operator.and_,
}


def members(array: Array) -> set[Expr]:
    found = {*map(scalar, arrays.entries(array))}
    if not all(value.is_Rational for value in found):
        raise Unknown("a set is read only of plain numbers; give the names here values")
    return found


def combined(operation: Operation, first: Array, second: Array) -> Array:
    """The result of a set `operation` on two arrays, as a row in rising order."""
    return arrays.row_of(first.kind, sorted(operation(members(first), members(second))))


def distinct(array: Array) -> Array:
    return combined(operator.or_, array, array)


def are_members(array: Array, of: Array) -> Value:
    members(array)
    known = members(of)
    return arrays.elementwise(lambda value: S(value in known), array)


def written_out(choices: Iterable[Sequence[Value]]) -> list[Sequence[Value]]:
    found = [*islice(choices, LONGEST + 1)]
    whole(S(len(found)))
    return found
