"""Python's operators, on numbers, lists and NumPy's arrays."""

import ast
from typing import Any

import sympy as sp
from sympy import Expr, S
from sympy.logic.boolalg import Boolean

from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value
from fadeform.derive.functions.unsampled import unsampled
from fadeform.derive.text.scripts import arrays
from fadeform.derive.text.scripts.interpreter import SCALAR_OPERATORS
from fadeform.derive.text.scripts.python.ndarrays import items, one_entry
from fadeform.derive.text.scripts.python.numpy_functions import dot
from fadeform.derive.text.scripts.values import Array, Record, Selected, Unknown, holds, whole

SIGNS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.MatMult: "@"},
    **{ast.FloorDiv: "//", ast.Mod: "%", ast.BitAnd: "&", ast.BitOr: "|", ast.USub: "-"},
    **{ast.UAdd: "+", ast.Invert: "~", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="},
    **{ast.Eq: "==", ast.NotEq: "!=", ast.Is: "is", ast.IsNot: "is not", ast.In: "in"},
    **{ast.NotIn: "not in", ast.LShift: "<<"},
}


def _quotient(a: Value, b: Value) -> Expr:
    return sp.floor(unsampled(SCALAR_OPERATORS["/"](a, b)))


_ON_NUMBERS = SCALAR_OPERATORS | {
    "//": _quotient,
    "%": lambda a, b: a - b * _quotient(a, b),
    "<<": lambda a, b: a * guards.power(S(2), b),
}


def truth(value: Value) -> Boolean:
    if isinstance(value := arrays.dense(value), Array):
        return holds(value.size if value.is_container else one_entry(value))
    return holds(value.fields if isinstance(value, Record) and not value.owner else value)


def _on_entries(sign: str, *values: Value) -> Value:
    if sign in ("&", "|", "~") and not all(map(guards.is_condition, values)):
        raise Unknown(f"{sign} is read only between conditions")
    return _ON_NUMBERS[sign](*values)


def operated(run: Any, sign: str, *values: Value) -> Value:
    a, b = values[0], values[-1]
    if sign in ("is", "is not"):
        if not any(v is None or v in (S.true, S.false) for v in values):
            raise Unknown("`is` is read only beside None, True or False")
        return S((a is b) == (sign == "is"))
    if sign in ("in", "not in"):
        found = sp.Or(*(truth(operated(run, "==", a, v)) for v in arrays.entries(items(b))))
        return found if sign == "in" else ~found
    if sign == "@":
        return dot(run, a, b)
    lists = [v for v in values if isinstance(v, Array) and v.is_container]
    of_numpy = [v for v in values if isinstance(v, Array | Selected) and v not in lists]
    are_masks = (isinstance(v, Array) and arrays.is_mask(v) for v in values)
    if sign == "+" and len(of_numpy) == 2 and all(are_masks):
        sign = "|"  # NumPy adds masks so
    if of_numpy or not lists:
        return run.each(lambda *entries: _on_entries(sign, *entries), *values)
    if sign == "+" and len(lists) == 2:
        return arrays.joined(lists, 0)
    count = b if a is lists[0] else a
    if sign == "*" and isinstance(count, Expr) and run.inputs.count(count) == count:
        times = arrays.larger(count, S.Zero) if lists[0].size == 1 else S(max(whole(count), 0))
        return arrays.tiled(lists[0], [times])
    raise Unknown(f"{sign} of a list cannot be read; of a NumPy array it can")


def is_fractional(node: ast.AST) -> bool:
    """Whether `node` is written so that NumPy makes doubles of it. Here 2.0 is exact, as 2 is."""
    match node:
        case ast.BinOp(left, sign, right):
            return isinstance(sign, ast.Div) or is_fractional(right) or is_fractional(left)
        case ast.List(parts) | ast.Tuple(parts):
            return any(map(is_fractional, parts))
        case ast.Call(ast.Attribute(_, "arange" | "full"), parts, []):
            return any(map(is_fractional, parts))
        case ast.UnaryOp(_, inner) | ast.ListComp(inner):
            return is_fractional(inner)
    return isinstance(getattr(node, "value", None), float)
