"""NumPy's functions of whole arrays. Each takes the interpreter first."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sympy import Basic, Expr, S

from fadeform.derive.functions import classes, guards
from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text.scripts import arrays, reductions
from fadeform.derive.text.scripts.arrays import ONE, ZERO
from fadeform.derive.text.scripts.library_calls import Function, Run, of_arrays
from fadeform.derive.text.scripts.python.ndarrays import (
    at_least_a_row,
    items,
    ndarray,
    single,
    typed,
    uncut,
)
from fadeform.derive.text.scripts.values import (
    Array,
    Library,
    Selected,
    Unknown,
    fixed,
    holds,
    long_axes,
    whole,
)

_FIFTY, _TEN = S(50), S(10)  # NumPy's defaults for the count of linspace and the base of logspace


def _array(
    run: Run, value: Value, dtype: Value = None, copy: Value = True, ndmin: Value = ZERO
) -> Array:
    found = typed(arrays.with_rank(ndarray(value), whole(ndmin)), dtype)
    if copy or getattr(value, "kind", "") != "ndarray":
        return found
    is_same = (found.may_be_whole == value.may_be_whole and not found.may_be_whole) or dtype is None
    return value if is_same else replace(found, storage=value.storage)


def _shape(shape: Value) -> tuple[Expr, ...]:
    return tuple(map(scalar, arrays.entries(items(shape))))


def _full(run: Run, shape: Value, fill_value: Value, dtype: Value = None) -> Array:
    is_whole = getattr(fill_value, "is_integer", None) is not False
    found = Array("ndarray", _shape(shape), lambda _: fill_value, may_be_whole=is_whole)
    return typed(found, dtype)


def _full_like(run: Run, a: Value, fill_value: Value, dtype: Value = None) -> Array:
    array = ndarray(a)
    fill = uncut(array, fill_value) if dtype is None and fill_value is not S.NaN else fill_value
    return typed(array.like(array.shape, lambda _: fill), dtype)


def _filled(name: str, value: Value) -> dict[str, Function]:
    """The two functions that fill an array with `value`, such as zeros and zeros_like."""
    return {
        name: lambda run, shape, dtype="float": _full(run, shape, value, dtype),
        f"{name}_like": lambda run, a, dtype=None: _full_like(run, a, value, dtype),
    }


def stepped(
    kind: str, run: Run, start: Value, stop: Value = None, step: Value = ONE, dtype: Value = None
) -> Array:
    first, last, step = map(scalar, (ZERO, start, step) if stop is None else (start, stop, step))
    count = -run.inputs.count((first - last) * guards.power(step, -ONE))
    if all(v.is_Rational for v in (first, last, step)) and not step.is_Integer:
        count = S(math.ceil((float(last) - float(first)) / float(step)))  # as NumPy rounds it
    found = arrays.stepped(kind, first, step, count)
    return found if dtype is None else typed(found, dtype)


def linspace(
    run: Run,
    start: Value,
    stop: Value,
    num: Value = _FIFTY,
    endpoint: Value = True,
    dtype: Value = None,
) -> Array:
    count = run.inputs.count(num)
    row = arrays.spaced("ndarray", scalar(start), scalar(stop), count, bool(endpoint))
    return typed(row, dtype)


def _logspace(run: Run, *ends: Value, base: Value = _TEN, **named: Value) -> Value:
    return run.operated("^", base, linspace(run, *ends, **named))


def _geomspace(run: Run, start: Value, stop: Value, *more: Value, **named: Value) -> Value:
    return run.operated("*", start, _logspace(run, ZERO, ONE, *more, base=stop / start, **named))


def _on_axis(a: Value, axis: Value) -> tuple[Array, int]:
    array = at_least_a_row(a)
    if axis is None:
        return arrays.flat(array), 0
    return array, range(len(array.shape))[whole(axis)]


def _reduction(function: Callable[[Array], Value]) -> Function:
    def reduce(
        run: Run, a: Value, axis: Value = None, *, keepdims: Value = False, dtype: Value = None
    ) -> Value:
        a = reductions.unselected(a) if function is reductions.total and axis is None else a
        array = typed(at_least_a_row(a), dtype)
        if axis is None:
            return function(arrays.flat(array))
        return single(reductions.reduced(*_on_axis(array, axis), function, bool(keepdims)))

    return reduce


def _by_lines(function: Callable[[Array], Array], usual: Value = None) -> Function:
    return lambda _, a, axis=usual: arrays.along(*_on_axis(a, axis), function)


def _in_its_shape(function: Callable[[Array], Array], a: Value, axis: Value) -> Array:
    return arrays.reshaped(arrays.along(*_on_axis(a, axis), function), ndarray(a).shape)


def _flip(run: Run, m: Value, axis: Value = None) -> Array:
    return replace(_in_its_shape(arrays.flipped, m, axis), storage=ndarray(m).storage)


def _diff(run: Run, a: Value, n: Value = ONE, axis: Value = -ONE) -> Value:
    for _ in range(whole(n)):
        a = arrays.along(*_on_axis(a, axis), reductions.differences)
    return a


def _spread(power: Expr, run: Run, a: Value, axis: Value = None, *, ddof: Value = ZERO) -> Value:
    return _reduction(lambda row: reductions.variance(row, ddof) ** power)(run, a, axis)


def dot(run: Run, a: Value, b: Value) -> Value:
    left, right = ndarray(a), ndarray(b)
    if not (left.shape and right.shape):
        return run.operated("*", left, right)
    column = right if right.shape[1:] else arrays.reshaped(right, [right.size, ONE])
    found = reductions.matrix_product(arrays.with_rank(left, 2), column)
    return single(arrays.reshaped(found, [*left.shape[:-1], *right.shape[1:]]))


def _joined(run: Run, parts: Value, axis: Value = ZERO, rank: int = 1) -> Array:
    raised = (arrays.with_rank(ndarray(part), rank) for part in arrays.entries(items(parts)))
    pairs = [_on_axis(array, axis) for array in raised]
    return arrays.joined([array for array, _ in pairs], pairs[0][1])


def _hstack(run: Run, parts: Value) -> Array:
    return _joined(run, parts, ONE if ndarray(items(parts).at(ZERO)).shape[1:] else ZERO)


def _column_stack(run: Run, parts: Value) -> Array:
    columns = arrays.elementwise(lambda a: _reshape(run, a, items(a).size, -ONE), parts)
    return _joined(run, columns, ONE)


def _reshape(run: Run, a: Value, *shape: Value) -> Array:
    sizes = shape if shape[1:] else _shape(*shape)
    return arrays.reshaped(ndarray(a), [None if n == -1 else n for n in sizes])


def _tile(run: Run, a: Value, reps: Value) -> Array:
    array, counts = ndarray(a), _shape(reps)
    return arrays.tiled(array, [*[ONE] * (len(array.shape) - len(counts)), *counts])


def _spliced(a: Value, at: Value, *new: Value) -> Array:
    """The array `a` without its entry `at`, or with `new` inserted there."""
    row = arrays.flat(ndarray(a))
    parts, place = arrays.parts_of(row), whole(at) + whole(row.size) * bool(at < 0)
    parts[place : place + (not new)] = [fixed(scalar(uncut(row, value))) for value in new]
    return replace(arrays.listed("ndarray", parts), may_be_whole=row.may_be_whole)


def _where(run: Run, test: Value, *cases: Value) -> Value:
    if cases:
        return arrays.where(*(ndarray(v) if isinstance(v, Array) else v for v in (test, *cases)))
    row = arrays.broadcast(at_least_a_row(test), (ndarray(test).size,))
    return arrays.row_of("tuple", [Selected(arrays.stepped("ndarray", ZERO, ONE, row.size), row)])


def _meshgrid(run: Run, a: Value, b: Value, indexing: str = "xy") -> Array:
    order = {"ij": 1, "xy": -1}[indexing]
    first, second = [arrays.flat(ndarray(v)) for v in (a, b)][::order]
    parts, shape = (_reshape(run, first, -ONE, ONE), second), (first.size, second.size)
    return arrays.row_of("list", [arrays.broadcast(part, shape) for part in parts][::order])


def _broadcast_arrays(run: Run, *values: Value) -> Array:
    parts = [run.each(lambda own, *_: own, value, *values) for value in values]
    return arrays.row_of("list", parts)


def _kron(run: Run, a: Value, b: Value) -> Array:
    rank = max(len(ndarray(v).shape) for v in (a, b))
    return reductions.kronecker(*(arrays.with_rank(ndarray(v), rank) for v in (a, b)))


def trapezoid(run: Run, y: Value, x: Value = None, dx: Value = ONE, axis: Value = -ONE) -> Value:
    rule = partial(reductions.trapezoids, points=scalar(dx) if x is None else ndarray(x))
    return single(reductions.reduced(*_on_axis(y, axis), rule, False))


def hermite_rule(run: Run, count: Value) -> Array:
    def row(function: type) -> Array:
        return Array("ndarray", (count,), lambda key: function(key[0] + 1, count))

    return arrays.row_of("tuple", [row(classes.hermite_node), row(classes.hermite_weight)])


def _norm(run: Run, x: Value, ord: Value = None, axis: Value = None) -> Value:
    if ord is not None and axis is None and ndarray(x).shape[1:]:
        raise Unknown("of a matrix, only the default norm is read")
    return _reduction(partial(reductions.norm, order=S(2) if ord is None else ord))(run, x, axis)


_of_arrays = partial(of_arrays, ndarray)
# fmt: off
NUMPY: dict[str, Function] = {
    "array copy": _array, "asarray asanyarray": partial(_array, copy=False),
    "atleast_1d": lambda _, a: at_least_a_row(a), "full": _full, "full_like": _full_like,
    **_filled("zeros", ZERO), **_filled("ones", ONE), **_filled("empty", S.NaN),
    "arange": partial(stepped, "ndarray"), "linspace": linspace, "logspace": _logspace,
    "geomspace": _geomspace, "meshgrid": _meshgrid, "broadcast_arrays": _broadcast_arrays,
    "eye identity": lambda _, n: reductions.diagonal(Array("ndarray", (n,), lambda _: ONE)),
    **{name: _reduction(function) for name, function in reductions.OF_A_ROW.items()},
    "amax": _reduction(reductions.OF_A_ROW["max"]), "amin": _reduction(reductions.OF_A_ROW["min"]),
    "var": partial(_spread, ONE), "std": partial(_spread, S.Half),
    "argmax": _reduction(lambda row: reductions.ranked(row, True)[0]),
    "argmin": _reduction(lambda row: reductions.ranked(row)[0]),
    "argsort": _by_lines(lambda row: arrays.row_of("ndarray", reductions.ranked(row)), -ONE),
    "count_nonzero": _reduction(lambda row: reductions.total(arrays.elementwise(holds, row))),
    **{name: _by_lines(function) for name, function in reductions.RUNNING.items()},
    "diff": _diff, "sort": _by_lines(reductions.in_order, -ONE), "flip": _flip,
    "flipud": partial(_flip, axis=ZERO), "fliplr": partial(_flip, axis=ONE),
    "roll": lambda _, a, n, axis=None: _in_its_shape(partial(arrays.rolled, steps=n), a, axis),
    "repeat": lambda _, a, repeats, axis=None: arrays.along(
        *_on_axis(a, axis), partial(arrays.repeated, counts=single(ndarray(repeats)))),
    "append": lambda run, a, b, axis=None: _joined(run, arrays.row_of("list", [a, b]), axis),
    "concatenate": _joined, "vstack": partial(_joined, rank=2), "hstack": _hstack, "tile": _tile,
    "stack": lambda _, parts: ndarray(parts), "column_stack": _column_stack, "where": _where,
    "delete": lambda _, a, at: _spliced(a, at), "insert": lambda _, a, at, v: _spliced(a, at, v),
    "reshape": _reshape, "ravel": _of_arrays(arrays.flat),
    "transpose": _of_arrays(arrays.transposed),
    "squeeze": _of_arrays(lambda a: arrays.reshaped(a, long_axes(a.shape))),
    "size": _of_arrays(lambda a: a.size), "ndim": _of_arrays(lambda a: S(len(a.shape))),
    "shape": _of_arrays(lambda a: arrays.row_of("tuple", a.shape)),
    "isscalar": lambda _, a: S(isinstance(a, Basic)), "dot matmul": dot, "kron": _kron,
    "outer": lambda run, a, b: dot(run, _reshape(run, a, -ONE, ONE), _reshape(run, b, ONE, -ONE)),
    "triu": lambda _, m, k=ZERO: reductions.triangle(ndarray(m), 1, k),
    "tril": lambda _, m, k=ZERO: reductions.triangle(ndarray(m), -1, k),
    "polyval": _of_arrays(lambda p, x: reductions.polynomial(p, single(x))),
    "convolve": _of_arrays(reductions.convolved), "trapz trapezoid": trapezoid,
    "diag": _of_arrays(reductions.diagonal), "linalg.toeplitz": _of_arrays(reductions.toeplitz),
    "trace": _of_arrays(lambda a: reductions.total(reductions.diagonal(a))),
    "linalg.det": _of_arrays(reductions.determinant), "linalg.inv": _of_arrays(reductions.inverse),
    "linalg.solve": lambda run, a, b: dot(run, reductions.inverse(ndarray(a)), b),
    "linalg.norm": _norm, "polynomial.hermite.hermgauss": hermite_rule,
    "vectorize": lambda _, function, otypes=None: Library("numpy.%each", receiver=(function,)),
    "%each": lambda run, function, *values: run.each(function, *values),
}
# fmt: on
