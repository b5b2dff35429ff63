"""MATLAB's matrices and cell arrays, indexed and stored into. They have two axes or more."""

from collections.abc import Sequence
from functools import partial, reduce

import sympy as sp
from sympy import Expr, S
from sympy.logic.boolalg import Boolean

from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text.scripts import arrays, entries
from fadeform.derive.text.scripts.arrays import ONE, ZERO
from fadeform.derive.text.scripts.entries import Selector
from fadeform.derive.text.scripts.values import (
    MISMATCH,
    Array,
    Lazy,
    Selected,
    Unfollowed,
    Unknown,
    first_of,
    index_over,
    larger,
    long_axes,
    surely,
    whole,
)

# A subscript is a position from 0, an array of them, a mask, or ALL.
ALL = slice(None)
EMPTY = Array("matrix", (ZERO, ZERO), lambda _: ZERO)


class Found(Selected):
    """The result of find(mask), which as a subscript acts as that mask."""


def matrix(value: Value) -> Array:
    if isinstance(value := arrays.dense(value), str):
        raise Unknown("a text is used as an array")
    if not isinstance(value, Array):
        return Array("matrix", (ONE, ONE), lambda _: value)
    return value if value.shape[1:] else arrays.reshaped(value, [ONE, value.size])


def cell(content: Lazy) -> Array:
    return Array("cell", (ONE, ONE), lambda _: content())


def single(value: Value) -> Value:
    """`value` as MATLAB keeps it: a 1 by 1 matrix is its entry, and trailing axes of 1 go."""
    if not isinstance(value, Array):
        return value
    while len(value.shape) > 2 and value.shape[-1] == 1:
        value = arrays.reshaped(value, value.shape[:-1])
    is_one = value.kind == "matrix" and value.size == 1
    return value.first if is_one else matrix(value)


def is_mask(value: Value) -> bool:
    return isinstance(value, Array | Boolean) and arrays.is_mask(matrix(value))


def sizes_for(array: Array, count: int) -> list[Expr]:
    """The shape of `array` as `count` subscripts see it."""
    sizes = [*array.shape, *[ONE] * count]
    return [*sizes[: count - 1], sp.Mul(*sizes[count - 1 :])]


def _selector(subscript: Value, size: Expr) -> Selector:
    if subscript is ALL:
        return arrays.stepped("matrix", ZERO, ONE, size)
    if is_mask(subscript):
        mask = arrays.flat(matrix(subscript))
        places = [at for (at,) in arrays.positions(mask.shape) if arrays.decided(mask.at(at))]
        return arrays.row_of("matrix", places)
    return arrays.flat(subscript) if isinstance(subscript, Array) else subscript


def indexed(array: Array, subscripts: Sequence[Value]) -> Value:
    seen = arrays.reshaped(array, sizes_for(array, len(subscripts)))
    first, *others = subscripts
    if not others and is_mask(first) and matrix(first).shape == array.shape:
        return Selected(array, matrix(first))
    selectors = [*map(_selector, subscripts, seen.shape)]
    shape: Sequence[Expr] = [getattr(selector, "size", ONE) for selector in selectors]
    if not others:  # a row or a column stays one, and else the subscript gives the shape
        (count,), own = shape, (array.size, ONE) if first is ALL else matrix(first).shape
        if first is not ALL and len(long_axes(array.shape)) == 1 and not long_axes(own)[1:]:
            shape = [ONE if n == 1 else count for n in array.shape]
        else:
            shape = own if not is_mask(first) else (ONE, count) if own[0] == 1 else (count, ONE)
    return arrays.reshaped(entries.picked(seen, selectors), shape)


def with_entries(array: Array, subscripts: Sequence[Value], value: Lazy) -> Array:
    """`array` after array(subscripts) = value."""
    if subscripts[1:] or not is_mask(subscripts[0]):
        return _written(array, subscripts, value)
    mask = matrix(subscripts[0])
    ways: list[Lazy] = [
        lambda: entries.written_where(array, mask, value()),
        partial(_written, array, subscripts, value),
    ]
    if array.size == 0:
        zeros = mask.like(mask.shape, EMPTY.entry)
        ways.append(lambda: entries.written_where(zeros, mask, value()))
    return first_of(*ways)


def _written(array: Array, subscripts: Sequence[Value], value: Lazy) -> Array:
    is_linear, is_new = len(subscripts) == 1, array.shape == (0, 0)
    if is_linear and long_axes(array.shape)[1:] and not is_new:
        if isinstance(subscripts[0], Expr) and surely(array.size - 1 - subscripts[0]):
            return _written(array, arrays.unravelled(array, subscripts[0]), value)
        row = _written(arrays.reshaped(array, [ONE, None]), subscripts, value)
        return arrays.reshaped(row, array.shape)
    if is_linear:
        is_column = array.shape[0] not in (0, 1) or array.shape == (0, 1)
        subscripts = [*subscripts, ZERO] if is_column else [ZERO, *subscripts]
    if len(array.shape) > len(subscripts):
        raise Unfollowed
    sizes = sizes_for(array, len(subscripts))
    free = sum(not isinstance(s, Expr) for s in subscripts)
    new = matrix(value()) if free else None
    if new and is_new and ALL in subscripts:  # a colon takes its length from the value
        own = iter(long_axes(new.shape) if free < len(new.shape) else new.shape)
        sizes = [ZERO if isinstance(s, Expr) else next(own, ONE) for s in subscripts]
    selectors = [*map(_selector, subscripts, sizes)]
    shape = tuple(map(_extent, selectors, sizes))
    if new is None:
        return entries.written(array, selectors, lambda: _one_entry(value(), array), shape)
    rows = tuple(s.size for s in selectors if isinstance(s, Array))
    if new.size != 1 and not is_linear and long_axes(rows) != long_axes(new.shape):
        raise Unknown(MISMATCH)
    new = arrays.broadcast(arrays.reshaped(new, [ONE] * len(rows) if new.size == 1 else rows), rows)
    return entries.written(array, selectors, new.at, shape)


def _one_entry(value: Value, array: Array) -> Value:
    if isinstance(value := single(arrays.dense(value)), Array):
        if value.kind != array.kind or value.size != 1:
            raise Unknown("one entry is given several values, or none")
        return value.at(ZERO, ZERO)
    is_a_number = isinstance(value, Boolean) and array.size != 0 and not is_mask(array)
    return scalar(value) if is_a_number else value


def _extent(selector: Selector, size: Expr) -> Expr:
    """The size of an axis once these positions on it are written."""
    if not isinstance(selector, Array):
        if selector.is_integer is False or surely(-1 - selector):
            raise Unknown("this position is outside the array, or is not whole")
        return larger(size, selector + 1)

    def ends() -> list[Expr]:
        whole(selector.at(index := index_over(selector.size)).diff(index))
        return [selector.at(ZERO), selector.at(selector.size - 1)]

    places = [] if selector.size == 0 else first_of(ends, partial(arrays.entries, selector))
    return reduce(lambda most, place: _extent(place, most), places, size)


def without(array: Array, subscripts: Sequence[Value]) -> Array:
    """`array` after array(subscripts) = []."""
    if len(subscripts) == 1:
        array = array if 1 in array.shape else arrays.reshaped(array, [ONE, None])
        subscripts = [ALL, *subscripts][:: 1 if array.shape[0] == 1 else -1]
    (axis,) = (n for n, subscript in enumerate(subscripts) if subscript is not ALL)
    gone = arrays.entries(matrix(_selector(subscripts[axis], array.shape[axis])))
    left = sorted({*range(whole(array.shape[axis]))} - {*map(whole, gone)})
    rest = arrays.row_of("matrix", [*map(S, left)])
    return indexed(array, [rest if n == axis else ALL for n in range(len(array.shape))])
