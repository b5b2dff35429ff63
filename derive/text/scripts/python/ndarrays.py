"""Python's sequences and NumPy's arrays, converted, indexed and stored into."""

from collections.abc import Callable
from functools import partial

import sympy as sp
from sympy import Expr, S
from sympy.logic.boolalg import Boolean

from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text.scripts import arrays, entries
from fadeform.derive.text.scripts.arrays import ONE, ZERO
from fadeform.derive.text.scripts.entries import Selector
from fadeform.derive.text.scripts.values import (
    Array,
    Key,
    Lazy,
    Record,
    Selected,
    Unknown,
    first_of,
    index_over,
    surely,
    whole,
)

Position = Callable[[Value], Expr]  # an index, with a grid's variable as the number that it is
_FLOATS = ("float", "float64", "float_", "double", "longdouble", "complex", "complex128")


def ndarray(value: Value) -> Array:
    if not isinstance(value := arrays.dense(value), Array):
        return Array("ndarray", (), lambda _: value)
    if not value.is_container:
        return value
    ways = partial(value.at, index_over(value.size)), partial(value.at, ZERO), type(None)
    sample = first_of(*ways) if value.size != 0 else None
    inner = ndarray(sample)

    def entry(key: Key) -> Value:
        return arrays.broadcast(ndarray(value.at(key[0])), inner.shape).at(*key[1:])

    is_a_fraction = getattr(sample, "is_integer", None) is False
    is_whole = inner.may_be_whole if inner.shape else not is_a_fraction
    shape = value.size, *inner.shape
    return value.like(shape, entry, kind="ndarray", may_be_whole=value.may_be_whole and is_whole)


def single(value: Value) -> Value:
    return value.at() if isinstance(value, Array) and not value.shape else value


def one_entry(value: Value) -> Value:
    return arrays.reshaped(ndarray(value), []).at()


def at_least_a_row(value: Value) -> Array:
    return arrays.with_rank(ndarray(value), 1)


def items(value: Value) -> Array:
    """The row of the values that a loop over `value` takes. A single value is a row of one."""
    if isinstance(value, Record):
        return arrays.row_of("list", [*value.fields])
    if isinstance(value, str) or value is None:
        raise Unknown("a text is used as an array")
    array = value if isinstance(value, Array) else at_least_a_row(value)
    if not (rest := [arrays.stepped("", ZERO, ONE, n) for n in array.shape[1:]]):
        return array
    row = array.shape[:1]
    return array.like(row, lambda key: entries.picked(array, [*key, *rest]), kind="list")


def sequence(kind: str, values: Value) -> Array:
    return arrays.copied(items(values), kind=kind)


def key_of(value: Value) -> Value:
    if isinstance(value, Array):
        return tuple(map(key_of, arrays.entries(value)))
    if getattr(value, "free_symbols", None) and not (value.is_Symbol and value.is_positive is None):
        whole(value)
    return value


def typed(array: Array, dtype: Value = None) -> Array:
    """A copy of `array`, with entries of the type `dtype`."""
    name = getattr(dtype, "path", dtype or "object").rpartition(".")[2]
    if name in ("int", "int64", "int32", "int_"):
        found = arrays.elementwise(lambda v: sp.sign(scalar(v)) * sp.floor(abs(scalar(v))), array)
    elif name in (*_FLOATS, "object"):
        found = arrays.elementwise(scalar if name in _FLOATS else lambda v: v, array)
    else:
        raise Unknown(f"the type {name[:40]} is not read, and may change a value")
    found.may_be_whole = name.startswith("int") or (dtype is None and array.may_be_whole)
    return found


def uncut(array: Array, value: Value) -> Value:
    """Return `value`, unless NumPy would cut it to a whole number to store it in `array`."""
    may_be_cut = array.may_be_whole and not scalar(value).is_integer
    if may_be_cut and all(scalar(v).is_integer is not False for v in arrays.entries(array)):
        raise Unknown("NumPy would cut this to a whole number; give the array dtype=float")
    return value


def is_mask(value: Value) -> bool:
    is_an_array = isinstance(value, Array | Boolean) and getattr(value, "kind", "") != "tuple"
    return is_an_array and arrays.is_mask(ndarray(value))


def _wrapped(position: Expr, size: Expr) -> Expr:
    if not (surely(position) or surely(-1 - position)):
        whole(position)
    return position if surely(position) else position + size


def _sliced(size: Expr, start: Expr | None, stop: Expr | None, step: Expr | None) -> Array:
    if all(part is None or part.is_Integer for part in (size, start, stop, step)):
        found = range(size)[slice(*(p if p is None else int(p) for p in (start, stop, step)))]
        return arrays.stepped("ndarray", S(found.start), S(found.step), S(len(found)))
    if step == -1 and start is stop is None:
        return arrays.stepped("ndarray", size - 1, step, size)
    first = ZERO if start is None else _wrapped(start, size)
    last = size if stop is None else _wrapped(stop, size)
    if step not in (None, 1) or not (surely(first) and surely(size - last)):
        raise Unknown("this slice needs numbers for its ends and for the array's length")
    return arrays.stepped("ndarray", first, ONE, last - first)


def _selectors(array: Array, index: Value, position: Position) -> tuple[list[Selector], list[Expr]]:
    """A position or a row of them for each axis, and the shape of what they select."""
    parts = arrays.entries(index) if getattr(index, "kind", "") == "tuple" else [index]
    spare = len(array.shape) - sum(part is not None and part is not Ellipsis for part in parts)
    at = parts.index(Ellipsis) if Ellipsis in parts else len(parts)
    parts[at : at + 1] = [slice(None)] * spare
    if spare < 0 or sum(isinstance(part, Array | Selected) for part in parts) > 1:
        raise Unknown("this index cannot be read")
    sizes, selectors, shape = iter(array.shape), list[Selector](), list[Expr]()
    for part in parts:
        if part is None:
            shape.append(ONE)
            continue
        size = next(sizes)
        if isinstance(part, slice):
            ends = (p if p is None else position(p) for p in (part.start, part.stop, part.step))
            selector = _sliced(size, *ends)
        elif is_mask(part):
            everything = arrays.stepped("ndarray", ZERO, ONE, size)
            selector = arrays.dense(Selected(everything, ndarray(part)))
        else:
            wrapped = arrays.elementwise(lambda n, m: _wrapped(position(n), m), ndarray(part), size)
            selector = single(wrapped)
        shape += selector.shape if isinstance(selector, Array) else []
        selectors.append(arrays.flat(selector) if isinstance(selector, Array) else selector)
    return selectors, shape


def indexed(owner: Value, index: Value, position: Position) -> Value:
    if is_mask(index) and (mask := ndarray(index)).shape == ndarray(owner).shape:
        return Selected(ndarray(owner), mask)
    array = owner if isinstance(owner, Array) else at_least_a_row(owner)
    selectors, shape = _selectors(array, index, position)
    found = arrays.reshaped(entries.picked(array, selectors), shape)
    is_a_view = array.kind == "ndarray" and getattr(index, "kind", "tuple") == "tuple"
    return single(found if is_a_view else found.like(found.shape, found.entry))


def with_entries(old: Value, index: Value, value: Lazy, position: Position) -> Array:
    """`old` after old[index] = value."""
    array = old if isinstance(old, Array) else ndarray(old)
    if array.kind == "ndarray" and array.may_be_whole:
        given = value()
        given = ndarray(given) if isinstance(given, Array) else given
        value = partial(arrays.elementwise, partial(uncut, array), given)

    def at_positions() -> Array:
        row = array if array.shape else arrays.flat(array)
        selectors, shape = _selectors(row, index, position)
        pairs = zip(selectors, row.shape, strict=True)
        if any(surely(s - n) for s, n in pairs if isinstance(s, Expr)):
            raise Unknown("this position is outside the array")
        if not shape:
            one = value if row.is_container else lambda: scalar(one_entry(value()))
            return entries.written(row, selectors, one, row.shape)
        given = value()
        new = items(given) if row.is_container else arrays.broadcast(ndarray(given), tuple(shape))
        new = arrays.reshaped(new, [s.size for s in selectors if isinstance(s, Array)])
        return entries.written(row, selectors, new.at, row.shape)

    if is_mask(index) and ndarray(index).shape == array.shape:
        return first_of(lambda: entries.written_where(array, ndarray(index), value()), at_positions)
    return at_positions()
