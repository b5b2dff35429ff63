"""What MATLAB and NumPy do alike with arrays. A position counts from 0, and may be symbolic."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import accumulate, product

import sympy as sp
from sympy import Expr, S

from fadeform.derive.functions.guards import Value, is_condition, scalar
from fadeform.derive.text.scripts.values import (
    MISMATCH,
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
    long_axes,
    whole,
)

ONE, ZERO = S.One, S.Zero


def positions(shape: Key) -> Iterator[Key]:
    """Every position in an array of this shape, with the last axis running fastest."""
    whole(sp.Mul(*shape))
    return product(*([*map(S, range(whole(count)))] for count in shape))


def anywhere(array: Array) -> Key:
    return tuple(ZERO if n == 1 else index_over(n) for n in array.shape)


def listed(kind: str, parts: Sequence[Callable[[], Value]]) -> Array:
    return Array(kind, (S(len(parts)),), lambda key: parts[whole(key[0], len(parts))]())


def row_of(kind: str, values: Sequence[Value]) -> Array:
    return listed(kind, [fixed(value) for value in values])


def table(kind: str, rows: Sequence[Sequence[Value]], width: int) -> Array:
    return Array(kind, (S(len(rows)), S(width)), lambda key: rows[whole(key[0])][whole(key[1])])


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
    """The floor of a count, in which a name is taken as whole, so 0:N has N + 1 entries."""
    names = {p: sp.Dummy(integer=True) for p in ratio.free_symbols}
    return ratio if ratio.xreplace(names).is_integer else sp.floor(ratio)


def with_rank(array: Array, rank: int) -> Array:
    """`array` with at least `rank` axes. MATLAB adds new ones at the end, NumPy at the start."""
    own, ones = len(array.shape), [ONE] * (rank - len(array.shape))
    if not ones:
        return array
    if array.kind in ("matrix", "cell"):
        return array.changed((*array.shape, *ones), lambda key: array.at(*key[:own]))
    return array.changed((*ones, *array.shape), lambda key: array.at(*key[rank - own :]))


def dense(value: Value) -> Value:
    """A `Selected` as the row of the entries that it has; any other value as it is."""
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
    own = (array := with_rank(array, len(shape))).shape
    if len(own) > len(shape) or any(n not in (1, m) for n, m in zip(own, shape, strict=True)):
        raise Unknown(MISMATCH)

    def entry(key: Key) -> Value:
        return array.at(*(ZERO if n == 1 else k for n, k in zip(own, key, strict=True)))

    return array if own == shape else array.like(shape, entry)


def elementwise(function: Callable[..., Value], *values: Value, lazily: bool = False) -> Value:
    """Apply `function` to the broadcast entries; with `lazily`, to functions that give them."""
    if masks := [v.mask for v in values if isinstance(v, Selected)]:
        are_alike = (m is masks[0] or is_same_mask(m, masks[0]) for m in masks)
        if any(isinstance(v, Array) for v in values) or not all(are_alike):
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
    numbers = (getattr(v, "is_integer", None) for v in values)
    is_whole = all(a.may_be_whole for a in arrays) and not any(n is False for n in numbers)
    counter = max((a.counter for a in arrays), key=lambda counter: counter != ("k", 0))
    return arrays[0].like(shape, partial(entry, spread), may_be_whole=is_whole, counter=counter)


def where(mask: Value, first: Value, second: Value) -> Value:
    """The entries of `first` where `mask` holds, and those of `second` elsewhere."""
    return elementwise(lambda m, a, b: chosen(holds(m()), a, b), mask, first, second, lazily=True)


def _strides(array: Array, shape: Key) -> list[Expr]:
    order = 1 if array.kind in ("matrix", "cell") else -1  # MATLAB's first axis runs fastest
    return [*accumulate(shape[::order], lambda a, b: a * b, initial=ONE)][:-1][::order]


def unravelled(array: Array, position: Expr) -> Key:
    if len(long_axes(array.shape)) < 2:
        return tuple(ZERO if n == 1 else position for n in array.shape)
    steps = zip(_strides(array, array.shape), array.shape, strict=True)
    number = partial(whole, most=10**12)
    return tuple(S(number(position) // number(step) % number(n)) for step, n in steps)


def reshaped(array: Array, shape: Sequence[Expr | None]) -> Array:
    """`array` in another shape, of which one size may be None, for whatever is left."""
    rest = array.size / (sp.Mul(*(n for n in shape if n is not None)) or ONE)
    sizes = tuple(rest if n is None else n for n in shape)
    if sp.Mul(*sizes) != array.size or any(n.is_integer is False for n in sizes):
        raise Unknown("the sizes of this reshaping do not agree")

    def entry(key: Key) -> Value:
        position = sp.Add(*map(sp.Mul, key, _strides(array, sizes)))
        return array.at(*unravelled(array, position))

    return array if sizes == array.shape else array.like(sizes, entry, storage=array.storage)


def copied(array: Array, **more: Value) -> Array:
    return array.like(array.shape, lambda key: array.at(*key), **more)


def flat(array: Array) -> Array:
    return reshaped(array, [array.size])


def transposed(array: Array) -> Array:
    return array.like(array.shape[::-1], lambda key: array.at(*key[::-1]), storage=array.storage)


def with_position(key: Key, axis: int, *values: Expr) -> Key:
    return (*key[:axis], *values, *key[axis + 1 :])


def along(array: Array, axis: int, change: Callable[[Array], Array]) -> Array:
    """`array` with each line along `axis` replaced by the row that `change` makes of it."""

    @cache
    def line(rest: Key) -> Array:
        size = array.shape[axis]
        return change(array.like([size], lambda key: array.at(*with_position(rest, axis, *key))))

    shape = with_position(array.shape, axis, line((ZERO,) * len(array.shape)).size)
    return array.like(shape, lambda key: line(with_position(key, axis, ZERO)).at(key[axis]))


def flipped(row: Array) -> Array:
    return row.like(row.shape, lambda key: row.at(row.size - 1 - key[0]))


def repeated(row: Array, counts: Value) -> Array:
    """`row` with each entry repeated `counts` times."""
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
        raise Unknown(MISMATCH)
    starts = [*accumulate((part.shape[axis] for part in parts), initial=ZERO)]

    def entry(key: Key) -> Value:
        is_direct = starts[-1] == len(parts) and all(p.shape[axis] == 1 for p in parts)
        for n in (
            [int(key[axis])] if is_direct and key[axis].is_Integer else range(len(parts))[::-1]
        ):
            if is_inside(key[axis] - starts[n], parts[n].shape[axis]):
                return in_part(n, key)
        raise Unknown("this position is outside the array")

    def in_part(n: int, key: Key) -> Value:
        return parts[n].at(*with_position(key, axis, key[axis] - starts[n]))

    def in_cases(key: Key) -> Value:
        """The entry at a symbolic position, as cases: [0.5 ones(1, n)] in a sum over it."""
        position = key[axis]
        if len(parts) != 2 or is_swept(position) or not is_inside(position, starts[-1]):
            raise Unknown("this position is outside the array")
        return chosen(position < starts[1], partial(in_part, 0, key), partial(in_part, 1, key))

    shape = with_position(parts[0].shape, axis, starts[-1])
    found = parts[0].like(shape, lambda key: first_of(partial(entry, key), partial(in_cases, key)))
    found.may_be_whole, found.counter = all(part.may_be_whole for part in parts), ("k", ZERO)
    if starts[-1] - starts[1] == 1:  # an entry is appended
        found.parents = parts[:1]
        found.keys = [with_position((None,) * len(shape), axis, starts[1])]
    return found


def rolled(row: Array, steps: Expr) -> Array:
    return row.like(row.shape, lambda key: row.at(S(whole(key[0] - steps) % whole(row.size))))


def is_mask(array: Array) -> bool:
    """Whether the entries of `array` are conditions, and no numbers."""
    if array.size == 0 or array.is_container:
        return False
    return is_condition(first_of(partial(array.at, *anywhere(array)), lambda: array.first))
