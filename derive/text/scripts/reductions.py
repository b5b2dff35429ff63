"""Sums, extremes and other functions of a whole row, or of a matrix."""

from collections.abc import Callable
from functools import cache, partial

import sympy as sp
from sympy import Expr, S

from fadeform.derive.functions import builders, guards
from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.functions.unsampled import unsampled
from fadeform.derive.text.scripts.arrays import (
    ONE,
    ZERO,
    along,
    broadcast,
    elementwise,
    entries,
    flat,
    listed,
    row_of,
    stepped,
    where,
    with_position,
)
from fadeform.derive.text.scripts.entries import picked
from fadeform.derive.text.scripts.values import (
    SHORT,
    Array,
    Index,
    Key,
    Selected,
    Unknown,
    first_of,
    folded,
    holds,
    index_over,
    is_inside,
    larger,
    whole,
)


def reduced(array: Array, axis: int, reduce: Callable[[Array], Value], keeps_axis: bool) -> Array:
    found = along(array, axis, lambda line: line.like([ONE], lambda _: reduce(line)))
    shape = with_position(array.shape, axis)
    if keeps_axis:
        return found
    return found.like(shape, lambda key: found.at(*key[:axis], ZERO, *key[axis:]))


def _has_a_pole(term: Expr, index: Index) -> bool:
    """Whether `term` divides by 0 at the first value of `index`."""
    divisors = (p.base for p in term.atoms(sp.Pow) if p.exp.is_negative and p.has(index))
    return any(d.xreplace({index: index.low}) == 0 for d in divisors)


def total(row: Array, operator: type = sp.Add) -> Expr:
    """The sum or the product of a row."""

    def written_out() -> Expr:
        return (guards.add if operator is sp.Add else guards.multiply)([*map(scalar, entries(row))])

    def closed() -> Expr:
        name, low = row.counter
        index = index_over(row.size, name, low)
        term = scalar(row.at(index - low))
        if not _has_a_pole(term, index):
            return folded(operator, term, index, row.size)
        rest = folded(operator, term, index, S(whole(row.size, 10**9) - 1), skipped=1)
        return guards.checked(operator(scalar(row.at(ZERO)), rest))

    is_short = row.size.is_Integer and row.size <= SHORT
    return written_out() if is_short else first_of(closed, written_out)


def running(row: Array, operator: type = sp.Add) -> Array:
    return row.like(row.shape, lambda key: total(row.like([key[0] + 1], row.entry), operator))


def ranked(row: Array, descends: bool = False) -> list[Expr]:
    """The positions of a row's entries in order of size; of equal ones, the earlier first."""
    values = [*map(scalar, entries(row))]
    sizes = [v.evalf(40) if unsampled(v).is_number and not v.is_Number else v for v in values]
    if not all(size.is_Number for size in sizes):
        raise Unknown("only real numbers can be put in order; give the names here values")
    return [*map(S, sorted(range(len(sizes)), key=sizes.__getitem__, reverse=bool(descends)))]


def extreme(row: Array, function: type) -> Expr:
    if row.size == 0:
        raise Unknown("this array is empty")
    return first_of(
        lambda: scalar(row.at(ranked(row, function is sp.Max)[0])),
        lambda: builders.extreme(function)(*(unsampled(scalar(v)) for v in entries(row))),
    )


def mean(row: Array) -> Expr:
    return total(row) * guards.power(row.size, -ONE)


def variance(row: Array, lost: Expr) -> Expr:
    centre = mean(row)
    squares = elementwise(lambda v: abs(v - centre) ** 2, row)
    return total(squares) * guards.power(row.size - lost, -ONE)


def trapezoids(values: Array, points: Array | Expr) -> Expr:
    """The trapezoid rule over a row of `values`, at a row of `points` or with that step."""
    ends = points if isinstance(points, Array) else stepped(values.kind, ZERO, points, values.size)

    def area(key: Key) -> Expr:
        (i,) = key
        return (ends.at(i + 1) - ends.at(i)) * (values.at(i + 1) + values.at(i)) / 2

    return total(broadcast(ends, values.shape).like([values.size - 1], area))


def differences(row: Array) -> Array:
    return row.like([larger(row.size - 1, ZERO)], lambda key: row.at(key[0] + 1) - row.at(*key))


def in_order(row: Array, descends: bool = False) -> Array:
    return listed(row.kind, [partial(row.at, k) for k in ranked(row, descends)])


def matrix_product(a: Array, b: Array) -> Array:
    if len(a.shape) != 2 or len(b.shape) != 2 or a.shape[1] != b.shape[0]:
        raise Unknown("the sizes of this matrix product do not agree, or cannot be compared")

    def entry(key: Key) -> Expr:
        i, j = key
        return total(a.like(a.shape[1:], lambda k: scalar(a.at(i, *k)) * scalar(b.at(*k, j))))

    return a.like((a.shape[0], b.shape[1]), entry)


def determinant(array: Array) -> Expr:
    """The determinant by minors, each found once, so that nothing is divided or expanded."""
    size = whole(array.shape[0], 12)
    if array.shape != (size, size):
        raise Unknown("this needs a square matrix")

    @cache
    def minor(columns: tuple[int, ...]) -> Expr:
        row = [scalar(array.at(S(size - len(columns)), S(c))) for c in columns]
        signed = ((n, (-1) ** n * v) for n, v in enumerate(row) if v != 0)
        terms = [v * minor(columns[:n] + columns[n + 1 :]) for n, v in signed]
        return guards.add(terms) if columns else ONE

    return minor(tuple(range(size)))


def inverse(array: Array) -> Array:
    scale, size = guards.power(determinant(array), -ONE), array.shape[0]

    def entry(key: Key) -> Expr:
        others = [row_of("", [S(n) for n in range(size) if n != whole(k)]) for k in key[::-1]]
        return (-1) ** sum(key) * determinant(picked(array, others)) * scale

    return array.like(array.shape, entry, may_be_whole=False)


def diagonal(array: Array) -> Array:
    """The diagonal of a matrix; or the matrix that has a row as its diagonal."""
    if len(array.shape) == 2:
        return array.like([sp.Min(*array.shape)], lambda key: array.at(*key * 2))
    square = array.shape * 2
    return array.like(square, lambda k: array.at(k[0]) if is_inside(k[0] - k[1], ONE) else ZERO)


def triangle(array: Array, side: int, offset: Expr = ZERO) -> Array:
    """The entries on and above a diagonal, or with `side` -1, on and below it."""

    def entry(key: Key) -> Value:
        return array.at(*key) if side * whole(key[1] - key[0] - offset) >= 0 else ZERO

    return array.like(array.shape, entry)


def kronecker(a: Array, b: Array) -> Array:
    def entry(key: Key) -> Expr:
        pairs = (map(S, divmod(whole(k), whole(n))) for k, n in zip(key, b.shape, strict=True))
        outer, inner = zip(*pairs, strict=True)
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

    def value(z: Expr) -> Expr:
        degree = row.size - 1
        return total(row.like(row.shape, lambda k: row.at(*k) * guards.power(z, degree - k[0])))

    return elementwise(value, z)


def norm(row: Array, order: Expr) -> Expr:
    if order.is_infinite:
        return extreme(elementwise(abs, row), sp.Max if order > 0 else sp.Min)
    powers = elementwise(lambda v: guards.power(abs(v), order), row)
    return guards.power(total(powers), guards.power(order, -ONE))


def median(row: Array) -> Expr:
    values = entries(in_order(row))
    return (values[len(values) // 2] + values[(len(values) - 1) // 2]) / 2


def unselected(value: Value) -> Value:
    """A selection with 0 wherever its mask does not hold, which has the same sum."""
    return where(value.mask, value.full, ZERO) if isinstance(value, Selected) else value


# By the names that they have in MATLAB and in NumPy.
RUNNING: dict[str, Callable[[Array], Array]] = {
    "cumsum": running,
    "cumprod": partial(running, operator=sp.Mul),
}
OF_A_ROW: dict[str, Callable[[Array], Value]] = {
    "sum": total,
    "prod": partial(total, operator=sp.Mul),
    "mean": mean,
    "median": median,
    "max": partial(extreme, function=sp.Max),
    "min": partial(extreme, function=sp.Min),
    "any": lambda row: sp.Or(*map(holds, entries(row))),
    "all": lambda row: sp.And(*map(holds, entries(row))),
}
