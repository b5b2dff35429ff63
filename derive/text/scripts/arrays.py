"""What MATLAB and NumPy do alike with arrays. A position counts from 0, and may be symbolic."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import accumulate, product

import sympy as sp
from sympy import Expr, S
from sympy.logic.boolalg import Boolean

from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text.scripts.values import (
    Array,
    Key,
    Selected,
    Unknown,
    chosen,
    first_of,
    fixed,
    holds,
    index_over,
    is_inside,
    is_swept,
    larger,
    whole,
)

ONE, ZERO = S.One, S.Zero


def positions(shape: Key) -> Iterator[Key]:
    """The last axis runs fastest."""
    whole(sp.Mul(*shape))
    return product(*([*map(S, range(whole(count)))] for count in shape))


def anywhere(array: Array, is_sweep: bool = False) -> Key:
    return tuple(ZERO if n == 1 else index_over(n, is_sweep=is_sweep) for n in array.shape)


def listed(kind: str, parts: Sequence[Callable[[], Value]]) -> Array:
    return Array(kind, (S(len(parts)),), lambda key: parts[whole(key[0], len(parts))]())


def row_of(kind: str, values: Sequence[Value]) -> Array:
    return listed(kind, [fixed(value) for value in values])


def parts_of(array: Array) -> list[Callable[[], Value]]:
    return [partial(array.at, *key) for key in positions(array.shape)]


def entries(array: Array) -> list[Value]:
    return [array.at(*key) for key in positions(array.shape)]


def stepped(kind: str, first: Expr, step: Expr, count: Expr) -> Array:
    found = Array(kind, (larger(count, ZERO),), lambda key: first + step * key[0])
    found.counter = "k", first if step == 1 and first.is_integer else ZERO
    found.may_be_whole = not any(v.is_integer is False for v in (first, step))
    return found


def spaced(kind: str, first: Expr, last: Expr, count: Expr, has_end: bool = True) -> Array:
    gaps = count - int(has_end)
    return Array(kind, (count,), lambda key: first + (last - first) * key[0] / (gaps or ONE))


def floored(ratio: Expr) -> Expr:
    """A name in a count is taken as whole, so 0:N has N + 1 entries."""
    names = {p: sp.Dummy(integer=True) for p in ratio.free_symbols}
    return ratio if ratio.xreplace(names).is_integer else sp.floor(ratio)


def with_rank(array: Array, rank: int) -> Array:
    """MATLAB adds axes of one entry at the end, and NumPy at the start."""
    own = len(array.shape)
    if own >= rank:
        return array
    if array.kind in ("matrix", "cell"):
        return array.changed(
            (*array.shape, *[ONE] * (rank - own)), lambda key: array.at(*key[:own])
        )
    return array.changed(
        (*[ONE] * (rank - own), *array.shape), lambda key: array.at(*key[rank - own :])
    )


def dense(value: Value) -> Value:
    """A selection as the row of the entries that it has."""
    if not isinstance(value, Selected):
        return value
    full, mask = flat(value.full), flat(value.mask)
    kept = [key for key in positions(mask.shape) if decided(mask.at(*key))]
    row = listed(full.kind, [partial(full.at, *key) for key in kept])
    is_row = value.full.shape[:1] == (ONE,)
    return row if row.kind == "ndarray" else reshaped(row, (ONE, row.size)[:: 1 if is_row else -1])


def decided(value: Value) -> bool:
    if (test := holds(value)) not in (S.true, S.false):
        whole(scalar(test))
    return bool(test)


def is_same_mask(first: Array, second: Array) -> bool:
    key = anywhere(first)
    return first.shape == second.shape and first_of(
        lambda: first.at(*key) == second.at(*key), lambda: entries(first) == entries(second)
    )


def broadcast(array: Array, shape: Key) -> Array:
    array = with_rank(array, len(shape))
    if len(array.shape) > len(shape) or any(
        n not in (1, m) for n, m in zip(array.shape, shape, strict=True)
    ):
        raise Unknown("the sizes of these arrays do not agree, or cannot be compared")
    own = array.shape
    return (
        array
        if own == shape
        else array.like(
            shape,
            lambda key: array.at(*(ZERO if n == 1 else k for n, k in zip(own, key, strict=True))),
        )
    )


def elementwise(function: Callable[..., Value], *values: Value, lazily: bool = False) -> Value:
    """`function` of the entries; with `lazily`, of functions that give them."""
    if masks := [v.mask for v in values if isinstance(v, Selected)]:
        if any(isinstance(v, Array) for v in values) or not all(
            m is masks[0] or is_same_mask(m, masks[0]) for m in masks
        ):
            return elementwise(function, *map(dense, values), lazily=lazily)
        whole_ones = (v.full if isinstance(v, Selected) else v for v in values)
        return Selected(elementwise(function, *whole_ones, lazily=lazily), masks[0])

    def entry(spread: Sequence[Value], key: Key) -> Value:
        parts = [partial(v.at, *key) if isinstance(v, Array) else fixed(v) for v in spread]
        return function(*(parts if lazily else [part() for part in parts]))

    if not (arrays := [v for v in values if isinstance(v, Array)]):
        return entry(values, ())
    rank = max(len(a.shape) for a in arrays)
    sizes = zip(*(with_rank(a, rank).shape for a in arrays), strict=True)
    shape = tuple(next((n for n in axis if n != 1), ONE) for axis in sizes)
    spread = [broadcast(v, shape) if isinstance(v, Array) else v for v in values]
    is_whole = all(
        v.may_be_whole if isinstance(v, Array) else getattr(v, "is_integer", None) is not False
        for v in values
    )
    counter = max((a.counter for a in arrays), key=lambda counter: counter != ("k", 0))
    return arrays[0].like(shape, partial(entry, spread), may_be_whole=is_whole, counter=counter)


def _strides(array: Array, shape: Key) -> list[Expr]:
    order = 1 if array.kind in ("matrix", "cell") else -1  # MATLAB's first axis runs fastest
    return [*accumulate(shape[::order], lambda a, b: a * b, initial=ONE)][:-1][::order]


def unravelled(array: Array, position: Expr) -> Key:
    if sum(n != 1 for n in array.shape) < 2:
        return tuple(ZERO if n == 1 else position for n in array.shape)
    steps = zip(_strides(array, array.shape), array.shape, strict=True)
    return tuple(
        S(whole(position, 10**12) // whole(step, 10**12) % whole(n, 10**12)) for step, n in steps
    )


def reshaped(array: Array, shape: Sequence[Expr | None]) -> Array:
    """One size may be None, for whatever is left."""
    rest = array.size / (sp.Mul(*(n for n in shape if n is not None)) or ONE)
    sizes = tuple(rest if n is None else n for n in shape)
    if sp.Mul(*sizes) != array.size or any(n.is_integer is False for n in sizes):
        raise Unknown("the sizes of this reshaping do not agree")

    def entry(key: Key) -> Value:
        position = sp.Add(*map(sp.Mul, key, _strides(array, sizes)))
        return array.at(*unravelled(array, position))

    return array if sizes == array.shape else array.like(sizes, entry, storage=array.storage)


def flat(array: Array) -> Array:
    return reshaped(array, [array.size])


def transposed(array: Array) -> Array:
    return array.like(array.shape[::-1], lambda key: array.at(*key[::-1]), storage=array.storage)


def with_position(key: Key, axis: int, *values: Expr) -> Key:
    return (*key[:axis], *values, *key[axis + 1 :])


def along(array: Array, axis: int, change: Callable[[Array], Array]) -> Array:
    """With each line along `axis` replaced by the row that `change` makes of it."""

    @cache
    def line(rest: Key) -> Array:
        return change(
            array.like([array.shape[axis]], lambda key: array.at(*with_position(rest, axis, *key)))
        )

    sample = line(tuple(ZERO for _ in array.shape))
    return array.like(
        with_position(array.shape, axis, sample.size),
        lambda key: line(with_position(key, axis, ZERO)).at(key[axis]),
    )


def flipped(row: Array) -> Array:
    return row.like(row.shape, lambda key: row.at(row.size - 1 - key[0]))


def repeated(row: Array, counts: Value) -> Array:
    """Each entry so many times."""
    times = elementwise(lambda _, n: n, row, flat(counts) if isinstance(counts, Array) else counts)
    keys = [key for key in positions(row.shape) for _ in range(whole(times.at(*key)))]
    return listed(row.kind, [partial(row.at, *key) for key in keys])


def tiled(array: Array, counts: Sequence[Expr]) -> Array:
    own = (array := with_rank(array, len(counts))).shape

    def source(k: Expr, n: Expr, copies: Expr) -> Expr:
        return k if copies == 1 else ZERO if n == 1 else S(whole(k) % whole(n))

    shape = [*map(sp.Mul, own, counts)]
    return array.like(shape, lambda key: array.at(*map(source, key, own, counts)))


def joined(parts: Sequence[Array], axis: int) -> Array:
    if len({with_position(part.shape, axis) for part in parts}) > 1:
        raise Unknown("the sizes of these arrays do not agree, or cannot be compared")
    starts = [*accumulate((part.shape[axis] for part in parts), initial=ZERO)]

    def entry(key: Key) -> Value:
        first = (
            int(key[axis])
            if key[axis].is_Integer
            and starts[-1] == len(parts)
            and all(p.shape[axis] == 1 for p in parts)
            else None
        )
        for n in range(len(parts))[::-1] if first is None else [first]:
            if is_inside(key[axis] - starts[n], parts[n].shape[axis]):
                return in_part(n, key)
        raise Unknown("this position is outside the array")

    def in_part(n: int, key: Key) -> Value:
        return parts[n].at(*with_position(key, axis, key[axis] - starts[n]))

    def in_cases(key: Key) -> Value:
        """[0.5 ones(1, n)] in a sum over its entries."""
        position = key[axis]
        if len(parts) != 2 or is_swept(position) or not is_inside(position, starts[-1]):
            raise Unknown("this position is outside the array")
        return chosen(position < starts[1], partial(in_part, 0, key), partial(in_part, 1, key))

    found = parts[0].like(
        with_position(parts[0].shape, axis, starts[-1]),
        lambda key: first_of(partial(entry, key), partial(in_cases, key)),
    )
    found.may_be_whole, found.counter = all(part.may_be_whole for part in parts), ("k", ZERO)
    if starts[-1] - starts[1] == 1:  # an entry is appended
        found.parents, found.keys = (
            parts[:1],
            [with_position((None,) * len(found.shape), axis, starts[1])],
        )
    return found


def rolled(row: Array, steps: Expr) -> Array:
    return row.like(row.shape, lambda key: row.at(S(whole(key[0] - steps) % whole(row.size))))


def is_mask(array: Array) -> bool:
    """Whether its entries are conditions, and no numbers."""
    if array.size == 0 or array.is_container:
        return False
    ways = anywhere(array), [ZERO] * len(array.shape)
    value = first_of(*(partial(array.at, *key) for key in ways))
    return isinstance(value, Boolean) and not isinstance(value, Expr)
