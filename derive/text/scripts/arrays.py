"""What MATLAB and NumPy do alike with arrays. A position counts from 0, and may be symbolic."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import accumulate, product

import sympy as sp
from sympy import Expr, S
from sympy.logic.boolalg import Boolean

from fadeform.derive.functions import builders, guards
from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text.scripts.values import (
    SHORT,
    Array,
    Key,
    Selected,
    Unknown,
    chosen,
    first_of,
    folded,
    holds,
    index_over,
    is_inside,
    larger,
    surely,
    whole,
)

Selector = Expr | Array  # one position on an axis, or a row of them
ONE, ZERO = S.One, S.Zero


def positions(shape: Key) -> Iterator[Key]:
    """The last axis runs fastest."""
    whole(sp.Mul(*shape))
    return product(*([*map(S, range(whole(count)))] for count in shape))


def listed(kind: str, parts: Sequence[Callable[[], Value]]) -> Array:
    return Array(kind, (S(len(parts)),), lambda key: parts[whole(key[0], len(parts))]())


def row_of(kind: str, values: Sequence[Value]) -> Array:
    return listed(kind, [partial(lambda v: v, value) for value in values])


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
    key = [index_over(n, is_sweep=True) if n != 1 else ZERO for n in first.shape]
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
        parts = [
            partial(v.at, *key) if isinstance(v, Array) else partial(lambda v: v, v) for v in spread
        ]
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


def _put(key: Key, axis: int, *values: Expr) -> Key:
    return (*key[:axis], *values, *key[axis + 1 :])


def along(array: Array, axis: int, change: Callable[[Array], Array]) -> Array:
    """With each line along `axis` replaced by the row that `change` makes of it."""

    @cache
    def line(rest: Key) -> Array:
        return change(
            array.like([array.shape[axis]], lambda key: array.at(*_put(rest, axis, *key)))
        )

    sample = line(tuple(ZERO for _ in array.shape))
    return array.like(
        _put(array.shape, axis, sample.size), lambda key: line(_put(key, axis, ZERO)).at(key[axis])
    )


def reduced(array: Array, axis: int, reduce: Callable[[Array], Value], keeps_axis: bool) -> Array:
    found = along(array, axis, lambda line: line.like([ONE], lambda _: reduce(line)))
    shape = _put(array.shape, axis)
    return (
        found
        if keeps_axis
        else found.like(shape, lambda key: found.at(*key[:axis], ZERO, *key[axis:]))
    )


def total(row: Array, operator: type = sp.Add) -> Expr:
    """The sum or the product of a row."""

    def written_out() -> Expr:
        return (guards.add if operator is sp.Add else guards.multiply)([*map(scalar, entries(row))])

    def closed() -> Expr:
        index = index_over(row.size, *row.counter)
        return folded(operator, scalar(row.at(index - index.low)), index, row.size)

    return (
        written_out()
        if row.size.is_Integer and row.size <= SHORT
        else first_of(closed, written_out)
    )


def running(row: Array, operator: type = sp.Add) -> Array:
    return row.like(row.shape, lambda key: total(row.like([key[0] + 1], row.entry), operator))


def ranked(row: Array, descends: bool = False) -> list[Expr]:
    """The positions of its entries in order; of equal ones, the earlier first."""
    values = [*map(scalar, entries(row))]
    sizes = [v if v.is_Rational or v.is_infinite else v.evalf(40) for v in values]
    if not all(size.is_Number for size in sizes):
        raise Unknown("only real numbers can be put in order; give the names here values")
    return [*map(S, sorted(range(len(sizes)), key=sizes.__getitem__, reverse=descends))]


def extreme(row: Array, function: type) -> Expr:
    if row.size == 0:
        raise Unknown("this array is empty")
    return first_of(
        lambda: scalar(row.at(ranked(row, function is sp.Max)[0])),
        lambda: builders.extreme(function)(*map(scalar, entries(row))),
    )


def mean(row: Array) -> Expr:
    return total(row) * guards.power(row.size, -ONE)


def variance(row: Array, lost: Expr) -> Expr:
    centre = mean(row)
    return total(elementwise(lambda v: abs(v - centre) ** 2, row)) * guards.power(
        row.size - lost, -ONE
    )


def trapezoids(values: Array, points: Array) -> Expr:
    def area(key: Key) -> Expr:
        (i,) = key
        return (points.at(i + 1) - points.at(i)) * (values.at(i + 1) + values.at(i)) / 2

    return total(broadcast(points, values.shape).like([values.size - 1], area))


def differences(row: Array) -> Array:
    return row.like([larger(row.size - 1, ZERO)], lambda key: row.at(key[0] + 1) - row.at(*key))


def flipped(row: Array) -> Array:
    return row.like(row.shape, lambda key: row.at(row.size - 1 - key[0]))


def in_order(row: Array, descends: bool = False) -> Array:
    return listed(row.kind, [partial(row.at, k) for k in ranked(row, descends)])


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
    if len({_put(part.shape, axis) for part in parts}) > 1:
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
            if is_inside(position := key[axis] - starts[n], parts[n].shape[axis]):
                return parts[n].at(*_put(key, axis, position))
        raise Unknown("this position is outside the array")

    found = parts[0].like(_put(parts[0].shape, axis, starts[-1]), entry)
    found.may_be_whole, found.counter = all(part.may_be_whole for part in parts), ("k", ZERO)
    if starts[-1] - starts[1] == 1:  # an entry is appended
        found.parents, found.keys = parts[:1], [_put((None,) * len(found.shape), axis, starts[1])]
    return found


def picked(array: Array, selectors: Sequence[Selector]) -> Array:
    """An axis that has one position is dropped."""

    def entry(key: Key) -> Value:
        rest = iter(key)
        at = [s.at(next(rest)) if isinstance(s, Array) else s for s in selectors]
        for position, count in zip(at, array.shape, strict=True):
            if position.is_integer is False or surely(-1 - position) or surely(position - count):
                raise Unknown("this position is outside the array, or is not whole")
        return array.at(*at)

    return array.like(
        [s.size for s in selectors if isinstance(s, Array)], entry, storage=array.storage
    )


def _place_in(selector: Selector, position: Expr) -> list[Expr] | None:
    """Where `selector` has `position`: no number if it is that position, and None if nowhere."""
    if not isinstance(selector, Array):
        return [] if is_inside(position - selector, ONE) else None

    def solved() -> list[Expr] | None:
        index = index_over(selector.size)
        slope = selector.at(index).coeff(index)
        found = (position - selector.at(index) + slope * index) * slope
        if abs(slope) != 1 or found.has(index):
            raise Unknown("an assignment to part of an array cannot be followed here")
        return [found] if is_inside(found, selector.size) else None

    def searched() -> list[Expr] | None:
        keys = [*positions(selector.shape)][::-1]
        return next(([*k] for k in keys if is_inside(position - selector.at(*k), ONE)), None)

    return first_of(solved, searched)


def extended(array: Array, key: Key) -> Value:
    """An array that grows is filled with zeros."""
    if any(surely(k - n) for k, n in zip(key, array.shape, strict=False)) or any(
        not is_inside(k, ONE) for k in key[len(array.shape) :]
    ):
        return Array("matrix", (ZERO, ZERO), array.entry) if array.kind == "cell" else ZERO
    key = (*key, *[ZERO] * len(array.shape))[: len(array.shape)]
    all(map(is_inside, key, array.shape))
    return array.at(*key)


def written(
    array: Array, selectors: Sequence[Selector], value: Callable[..., Value], shape: Key
) -> Array:
    """With `value` at the selected entries. It takes a position in each selector that is a row."""
    keys = tuple(None if isinstance(s, Array) else s for s in selectors)
    if all(getattr(k, "is_Integer", False) for k in keys):  # these are kept in one table
        base, table = (
            array.stored if array.stored and shape[len(array.shape) :] == () else (array, {})
        )
        table = table | {keys: value}

        def stored(key: Key) -> Value:
            for own in [] if all(k.is_Integer for k in key) else table:
                if not any(
                    surely(k - n - 1) or surely(n - k - 1) for k, n in zip(key, own, strict=True)
                ):
                    raise Unknown("an assignment to part of an array cannot be followed here")
            return table[key]() if key in table else extended(base, key)

        return array.changed(shape, stored, parents=[array], keys=[keys], stored=(base, table))

    def entry(key: Key) -> Value:
        places: list[Expr] = []
        pairs = [*zip(selectors, key, strict=True)]
        if any(
            not isinstance(s, Array) and (surely(k - s - 1) or surely(s - k - 1)) for s, k in pairs
        ):
            return extended(array, key)
        for selector, position in pairs:
            if (place := _place_in(selector, position)) is None:
                return extended(array, key)
            places += place
        return value(*places)

    return array.changed(shape, entry, parents=[array], keys=[keys])


def written_where(array: Array, mask: Array, value: Value) -> Array:
    """a(mask) = value, entry by entry."""
    if isinstance(value, Selected) and is_same_mask(value.mask, mask):
        value = value.full
    elif isinstance(value, Array | Selected) or mask.shape != array.shape:
        raise Unknown("an assignment to part of an array cannot be followed here")
    found = elementwise(
        lambda m, new, old: chosen(holds(m()), new, old), mask, value, array, lazily=True
    )
    return array.changed(found.shape, found.entry)


def matrix_product(a: Array, b: Array) -> Array:
    if len(a.shape) != 2 or len(b.shape) != 2 or a.shape[1] != b.shape[0]:
        raise Unknown("the sizes of this matrix product do not agree, or cannot be compared")

    def entry(key: Key) -> Expr:
        return total(
            a.like(a.shape[1:], lambda k: scalar(a.at(key[0], *k)) * scalar(b.at(*k, key[1])))
        )

    return a.like((a.shape[0], b.shape[1]), entry)


def determinant(array: Array) -> Expr:
    """By minors, each found once, so that nothing is divided or expanded."""
    size = whole(array.shape[0], 12)
    if array.shape != (size, size):
        raise Unknown("this needs a square matrix")

    @cache
    def minor(columns: tuple[int, ...]) -> Expr:
        row = [scalar(array.at(S(size - len(columns)), S(c))) for c in columns]
        terms = [
            (-1) ** n * v * minor(columns[:n] + columns[n + 1 :])
            for n, v in enumerate(row)
            if v != 0
        ]
        return guards.add(terms) if columns else ONE

    return minor(tuple(range(size)))


def inverse(array: Array) -> Array:
    scale, size = guards.power(determinant(array), -ONE), array.shape[0]

    def entry(key: Key) -> Expr:
        others = [row_of("", [S(n) for n in range(size) if n != whole(k)]) for k in key[::-1]]
        return (-1) ** sum(key) * determinant(picked(array, others)) * scale

    return array.like(array.shape, entry, may_be_whole=False)


def diagonal(array: Array) -> Array:
    """Of a matrix; or the matrix that has this row as its diagonal."""
    if len(array.shape) == 2:
        return array.like([sp.Min(*array.shape)], lambda key: array.at(*key * 2))
    return array.like(
        array.shape * 2, lambda key: array.at(key[0]) if is_inside(key[0] - key[1], ONE) else ZERO
    )


def triangle(array: Array, side: int, offset: Expr = ZERO) -> Array:
    """The entries on and above a diagonal, or with `side` -1, on and below it."""
    return array.like(
        array.shape,
        lambda key: array.at(*key) if side * whole(key[1] - key[0] - offset) >= 0 else ZERO,
    )


def rolled(row: Array, steps: Expr) -> Array:
    return row.like(row.shape, lambda key: row.at(S(whole(key[0] - steps) % whole(row.size))))


def kronecker(a: Array, b: Array) -> Array:
    def entry(key: Key) -> Expr:
        outer, inner = zip(
            *(map(S, divmod(whole(k), whole(n))) for k, n in zip(key, b.shape, strict=True)),
            strict=True,
        )
        return scalar(a.at(*outer)) * scalar(b.at(*inner))

    return a.like([*map(sp.Mul, a.shape, b.shape)], entry)


def convolved(a: Array, b: Array) -> Array:
    def entry(key: Key) -> Expr:
        places = range(max(0, whole(key[0] - b.size + 1)), min(whole(key[0]) + 1, whole(a.size)))
        return guards.add([a.at(S(n)) * b.at(key[0] - n) for n in places])

    return a.like([a.size + b.size - 1], entry)


def toeplitz(column: Array) -> Array:
    if any(scalar(v).has(sp.I) for v in entries(column)):
        raise Unknown("a complex Toeplitz matrix is not read")
    return column.like(column.shape * 2, lambda key: column.at(abs(key[0] - key[1])))


def polynomial(coefficients: Array, z: Value) -> Value:
    row = flat(coefficients)
    terms = lambda z: row.like(
        row.shape, lambda key: row.at(*key) * guards.power(z, row.size - 1 - key[0])
    )  # noqa: E731
    return elementwise(lambda z: total(terms(z)), z)


def norm(row: Array, order: Expr) -> Expr:
    if order.is_infinite:
        return extreme(elementwise(abs, row), sp.Max if order > 0 else sp.Min)
    powers = elementwise(lambda v: guards.power(abs(v), order), row)
    return guards.power(total(powers), guards.power(order, -ONE))


def median(row: Array) -> Expr:
    values = entries(in_order(row))
    return (values[len(values) // 2] + values[(len(values) - 1) // 2]) / 2


def is_mask(array: Array) -> bool:
    """Whether its entries are conditions, and no numbers."""
    if array.size == 0 or array.is_container:
        return False
    anywhere = [ZERO if n == 1 else index_over(n) for n in array.shape]
    value = first_of(partial(array.at, *anywhere), partial(array.at, *[ZERO] * len(anywhere)))
    return isinstance(value, Boolean) and not isinstance(value, Expr)
