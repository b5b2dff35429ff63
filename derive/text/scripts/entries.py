"""Entries of an array, read or written at given positions."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import sympy as sp
from sympy import Expr

from fadeform.derive.functions.guards import Value
from fadeform.derive.text.scripts.arrays import ONE, ZERO, is_same_mask, positions, where
from fadeform.derive.text.scripts.values import (
    Array,
    Key,
    Selected,
    Unfollowed,
    Unknown,
    chosen,
    first_of,
    index_over,
    is_inside,
    is_swept,
    surely,
)

Selector: TypeAlias = Expr | Array  # one position on an axis, or a row of them


def picked(array: Array, selectors: Sequence[Selector]) -> Array:
    """The entries of `array` at `selectors`. An axis that has one position is dropped."""

    def entry(key: Key) -> Value:
        rest = iter(key)
        at = [s.at(next(rest)) if isinstance(s, Array) else s for s in selectors]
        for position, count in zip(at, array.shape, strict=True):
            if position.is_integer is False or surely(-1 - position) or surely(position - count):
                raise Unknown("this position is outside the array, or is not whole")
        return array.at(*at)

    shape = [s.size for s in selectors if isinstance(s, Array)]
    return array.like(shape, entry, storage=array.storage)


def _place_in(selector: Selector, position: Expr) -> list[Expr] | None:
    """The index of `position` in `selector`: [] for a single position, and None if absent."""
    if not isinstance(selector, Array):
        return [] if is_inside(position - selector, ONE) else None

    def solved() -> list[Expr] | None:
        index = index_over(selector.size)
        slope = selector.at(index).coeff(index)
        found = (position - selector.at(index) + slope * index) * slope
        if abs(slope) != 1 or found.has(index):
            raise Unfollowed
        return [found] if is_inside(found, selector.size) else None

    def searched() -> list[Expr] | None:
        keys = [*positions(selector.shape)][::-1]
        return next(([*k] for k in keys if is_inside(position - selector.at(*k), ONE)), None)

    return first_of(solved, searched)


def extended(array: Array, key: Key) -> Value:
    """The entry of `array` at `key`, or the zero with which it is filled as it grows."""
    is_beyond = any(surely(k - n) for k, n in zip(key, array.shape, strict=False))
    if is_beyond or not all(is_inside(k, ONE) for k in key[len(array.shape) :]):
        return Array("matrix", (ZERO, ZERO), array.entry) if array.kind == "cell" else ZERO
    key = (*key, *[ZERO] * len(array.shape))[: len(array.shape)]
    all(map(is_inside, key, array.shape))
    return array.at(*key)


def _differ(first: Expr, second: Expr) -> bool:
    return surely(first - second - 1) or surely(second - first - 1)


def written(
    array: Array, selectors: Sequence[Selector], value: Callable[..., Value], shape: Key
) -> Array:
    """`array` with `value` at the selected entries. That takes an index for each row of them."""
    keys = tuple(None if isinstance(s, Array) else s for s in selectors)
    if all(getattr(k, "is_Integer", False) for k in keys):  # these are kept in one table
        is_extended = len(shape) > len(array.shape)
        base, table = array.stored if array.stored and not is_extended else (array, {})
        table = table | {keys: value}

        def stored(key: Key) -> Value:
            if all(k.is_Integer for k in key):
                return table[key]() if key in table else extended(base, key)
            own = [own for own in table if not any(map(_differ, key, own))]
            if not own:
                return extended(base, key)
            if own[1:] or any(map(is_swept, key)):
                raise Unfollowed
            test = sp.And(*map(sp.Eq, key, own[0]))  # w(1) = 0.5, in a sum over w
            return chosen(test, table[own[0]], partial(extended, base, key))

        return array.changed(shape, stored, parents=[array], keys=[keys], stored=(base, table))

    def entry(key: Key) -> Value:
        places: list[Expr] = []
        pairs = [*zip(selectors, key, strict=True)]
        if any(not isinstance(s, Array) and _differ(k, s) for s, k in pairs):
            return extended(array, key)
        for selector, position in pairs:
            if (place := _place_in(selector, position)) is None:
                return extended(array, key)
            places += place
        return value(*places)

    return array.changed(shape, entry, parents=[array], keys=[keys])


def written_where(array: Array, mask: Array, value: Value) -> Array:
    """`array` after the assignment a(mask) = value, entry by entry."""
    if isinstance(value, Selected) and is_same_mask(value.mask, mask):
        value = value.full
    elif isinstance(value, Array | Selected) or mask.shape != array.shape:
        raise Unfollowed
    found = where(mask, value, array)
    return array.changed(found.shape, found.entry)
