"""MATLAB's functions of whole arrays and of functions. Each takes the interpreter first."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import combinations, permutations

import sympy as sp
from sympy import Expr, S

from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text.names import one_by_one
from fadeform.derive.text.scripts import arrays, calculus, reductions, sets
from fadeform.derive.text.scripts.arrays import ONE, ZERO
from fadeform.derive.text.scripts.library_calls import Function, Run, of_arrays, of_scalars
from fadeform.derive.text.scripts.matlab.calculus import CALCULUS
from fadeform.derive.text.scripts.matlab.matrices import EMPTY, Found, cell, matrix, single
from fadeform.derive.text.scripts.values import (
    ABSENT,
    Array,
    Foreign,
    Record,
    Selected,
    Several,
    Unknown,
    fixed,
    holds,
    long_axes,
    whole,
)

_TWO, _FIFTY, _HUNDRED = S(2), S(50), S(100)  # MATLAB's defaults for norm, logspace and linspace


def _row(value: Value) -> Array:
    return arrays.flat(matrix(value))


def _is_cell(value: Value) -> bool:
    return getattr(value, "kind", "") == "cell"


def _axis(array: Array, dimension: Value = None) -> tuple[Array, int]:
    """The array and the axis to work along: by default its first with other than one entry."""
    if isinstance(dimension, str):
        column = arrays.reshaped(array, [array.size, ONE])
        return _axis({"all": column, "omitnan": array}[dimension])
    if dimension is None:
        array = arrays.reshaped(array, [ZERO, ONE]) if array.shape == (0, 0) else array
        return array, next((axis for axis, n in enumerate(array.shape) if n != 1), 0)
    return arrays.with_rank(array, whole(dimension, 9)), range(9)[whole(dimension) - 1]


def _reduction(function: Callable[[Array], Value]) -> Function:
    return lambda _, a, axis=None: reductions.reduced(*_axis(matrix(a), axis), function, True)


def _by_lines(function: Callable[[Array], Array]) -> Function:
    return lambda _, a, dimension=None: arrays.along(*_axis(matrix(a), dimension), function)


def _sum(run: Run, a: Value, *dimension: Value) -> Value:
    if isinstance(a, Selected) and 1 in a.full.shape and not dimension:
        a = reductions.unselected(a)
    return _reduction(reductions.total)(run, a, *dimension)


def _extreme(name: str, run: Run, a: Value, other: Value = None, *dimension: Value) -> Value:
    if other is not None and not dimension:
        return of_scalars(run, "matlab", name, a, other)
    if dimension and matrix(other).size != 0:
        raise Foreign(f"MATLAB's {name} takes two values at most")
    value = _reduction(reductions.OF_A_ROW[name])
    place = _reduction(lambda row: reductions.ranked(row, name == "max")[0] + 1)
    return Several(partial(result, run, a, *dimension) for result in (value, place))


def _sort(run: Run, a: Value, *more: Value) -> Several:
    word = more[-1] if more and isinstance(more[-1], str) else "ascend"
    descends = {"ascend": False, "descend": True}[word]
    axis = [option for option in more if not isinstance(option, str)]

    def places(row: Array) -> Array:
        return arrays.row_of("matrix", [k + 1 for k in reductions.ranked(row, descends)])

    values = partial(reductions.in_order, descends=descends)
    return Several(partial(_by_lines(f), run, a, *axis) for f in (values, places))


def _sizes(given: Sequence[Value]) -> list[Expr]:
    """The shape that the arguments of zeros(2), zeros(2, 3) or zeros([2 3]) give."""
    rows = (_row(value) for value in given if value != "double")
    sizes = [scalar(n) for row in rows for n in arrays.entries(row)] or [ONE]
    return [arrays.larger(n, ZERO) for n in (sizes * 2 if len(sizes) == 1 else sizes)]


def _filled(value: Value, kind: str = "matrix") -> Callable[..., Array]:
    return lambda _, *sizes: Array(kind, tuple(_sizes(sizes)), lambda _: value)


def _colon(run: Run, first: Value, *rest: Value) -> Array:
    first, step, last = map(scalar, (first, *([ONE, *rest][-2:])))
    count = run.inputs.count((last - first) * guards.power(step, -ONE)) + 1
    return matrix(arrays.stepped("matrix", first, step, count))


def _linspace(run: Run, first: Value, last: Value, count: Value = _HUNDRED) -> Value:
    size = run.inputs.count(scalar(count))
    return last if size == 1 else matrix(arrays.spaced("matrix", scalar(first), scalar(last), size))


def _logspace(run: Run, first: Value, last: Value, count: Value = _FIFTY) -> Value:
    last = sp.log(last, 10) if last is sp.pi else last
    return run.operated("^", S(10), _linspace(run, first, last, count))


def _joined(axis: int, run: Run, *values: Value) -> Value:
    if values and all(isinstance(value, str) for value in values) and (axis or not values[1:]):
        return "".join(values)
    if len(values) == 1:
        return values[0]
    has_cells = any(map(_is_cell, values))
    parts = [cell(fixed(v)) if has_cells and not _is_cell(v) else matrix(v) for v in values]
    parts = [part for part in parts if part.size != 0] or parts[:1] or [EMPTY]
    return arrays.joined([arrays.with_rank(part, axis + 1) for part in parts], axis)


def _times(run: Run, a: Value, b: Value) -> Value:
    if isinstance(a, Array | Selected) and isinstance(b, Array | Selected):
        return reductions.matrix_product(matrix(a), matrix(b))
    return run.operated("*", a, b)


def _divided(run: Run, a: Value, b: Value) -> Value:
    if isinstance(b, Array | Selected) and (matrix(b).shape[0] != matrix(b).shape[1]):
        raise Unknown("/ by an array is a least-squares solution; entry by entry it is ./")
    if isinstance(b, Array):
        return _times(run, matrix(a), reductions.inverse(matrix(b)))
    return run.operated("/", a, single(arrays.dense(b)))


def _power(run: Run, a: Value, n: Value) -> Value:
    if not isinstance(a, Array | Selected) and not isinstance(n, Array | Selected):
        return run.operated("^", a, n)
    if not isinstance(a, Array) or isinstance(n, Array) or a.shape[0] != a.shape[1]:
        raise Unknown("^ of an array is a matrix power; entry by entry it is .^")
    base = a if whole(n, 30) > 0 else reductions.inverse(matrix(a))
    return reduce(reductions.matrix_product, [base] * abs(whole(n)), _eye(run, a.shape[0]))


def _eye(run: Run, *sizes: Value) -> Array:
    shape = tuple(_sizes(sizes))
    return Array("matrix", shape, lambda k: ONE if arrays.is_inside(k[0] - k[1], ONE) else ZERO)


def _conjugate(value: Value) -> Value:
    """The complex conjugate, where whatever has no imaginary unit in it is taken as real."""
    is_complex = isinstance(value, Expr) and (value.has(sp.I) or value.is_real is False)
    return sp.conjugate(value) if is_complex else value


def _transposed(run: Run, a: Value) -> Value:
    if isinstance(a, Selected) and 1 in a.full.shape and a.full.size != 1:
        return Selected(*map(arrays.transposed, (a.full, a.mask)))
    return arrays.transposed(matrix(a))


def _repelem(run: Run, a: Value, *counts: Value) -> Value:
    array = matrix(a)
    if len(counts) == 1:
        counts = (ONE, *counts) if array.shape[0] == 1 else (*counts, ONE)
    for axis, count in enumerate(counts):
        array = arrays.along(array, axis, partial(arrays.repeated, counts=count))
    return array


def _find(run: Run, a: Value, count: Value = None, end: str = "first") -> Value:
    mask = arrays.elementwise(holds, matrix(a))
    places = arrays.reshaped(arrays.stepped("matrix", ONE, ONE, mask.size), mask.shape)
    found = Found(places, mask)
    if count is None:
        return found
    listed = arrays.entries(matrix(found))[:: {"first": 1, "last": -1}[end]]
    return arrays.row_of("matrix", sorted(listed[: whole(count)]))


def _norm(run: Run, a: Value, order: Value = _TWO) -> Expr:
    if 1 not in matrix(a).shape and order != "fro":
        raise Unknown("of a matrix, only the norm 'fro' is read")
    return reductions.norm(_row(a), S(2) if order == "fro" else order)


def _diff(run: Run, a: Value, *more: Value) -> Value:
    variables = [m for m in more if isinstance(m, sp.Symbol)]
    if variables or (isinstance(a, Expr) and len(a.free_symbols) == 1):
        variable = variables[0] if variables else next(iter(a.free_symbols))
        return calculus.derivative(a, variable, *(m for m in more if m is not variable))
    for _ in range(whole(more[0]) if more else 1):
        a = _by_lines(reductions.differences)(run, a, *more[1:])
    return a


def _mapped(run: Run, function: Callable[..., Value], *given: Value) -> Value:
    values = [*map(matrix, calculus.without_options(given))]
    found = arrays.elementwise(lambda *entries: single(function(*entries)), *values)
    is_uniform = len(given) == len(values) or holds(given[-1])
    return found.like(found.shape, found.entry, kind="matrix" if is_uniform else "cell")


def _matches(run: Run, subject: Value, case: Value) -> Value:
    cases = arrays.entries(case) if _is_cell(case) else [case]
    return sp.Or(*(run.truth(run.operated("==", subject, one)) for one in cases))


def _struct(run: Run, *pairs: Value) -> Record:
    if any(map(_is_cell, pairs)):
        raise Unknown("an array of structs cannot be read")
    return Record({name: fixed(v) for name, v in zip(pairs[::2], pairs[1::2], strict=True)})


def _grids(run: Run, first: Value, second: Value) -> Several:
    columns = arrays.transposed(matrix(_row(first)))
    rows = matrix(_row(second))
    shape = (columns.size, rows.size)
    return Several(partial(arrays.broadcast, part, shape) for part in (columns, rows))


def _shape(value: Value) -> tuple[Expr, ...]:
    return (ONE, S(len(value))) if isinstance(value, str) else matrix(value).shape


def _length(run: Run, a: Value) -> Expr:
    sizes = long_axes(_shape(a)) or [ONE]
    return ZERO if 0 in sizes else reduce(arrays.larger, sizes)


def _spread(power: Expr, run: Run, a: Value, weight: Value = ZERO, *dimension: Value) -> Value:
    """The variance of `a` raised to `power`, as var and std give it."""
    lost = {0: ONE, 1: ZERO}[ZERO if isinstance(weight, Array) and weight.size == 0 else weight]
    spread = _reduction(lambda row: reductions.variance(row, lost) ** power)
    return spread(run, a, *dimension)


def _trapz(run: Run, *given: Value) -> Value:
    array, axis = _axis(matrix(given[min(1, len(given) - 1)]), *given[2:])
    step = given[0] if given[1:] else ONE
    points = _row(step) if isinstance(step, Array) else step
    return reductions.reduced(array, axis, partial(reductions.trapezoids, points=points), True)


def _left_divided(run: Run, a: Value, b: Value) -> Value:
    is_a_matrix = isinstance(a, Array | Selected)
    return _times(run, reductions.inverse(matrix(a)), b) if is_a_matrix else run.operated("/", b, a)


def _size(run: Run, a: Value, dimension: Value = None) -> Value:
    if dimension is None:
        return arrays.row_of("matrix", _shape(a))
    return (*_shape(a), *[ONE] * 9)[range(9)[whole(dimension) - 1]]


def _dot(run: Run, a: Value, b: Value) -> Value:
    alike = arrays.reshaped(matrix(b), matrix(a).shape)
    return _sum(run, run.operated("*", arrays.elementwise(_conjugate, a), alike))


def _diag(run: Run, a: Value) -> Array:
    if 1 in _shape(a):
        return reductions.diagonal(_row(a))
    return arrays.reshaped(reductions.diagonal(a), [None, ONE])


def _reshape(run: Run, a: Value, *sizes: Value) -> Array:
    given = [None if matrix(n).size == 0 else n for n in sizes] if sizes[1:] else _sizes(sizes)
    return arrays.reshaped(matrix(a), given)


def _squeeze(run: Run, a: Value) -> Value:
    return arrays.reshaped(a, [*long_axes(a.shape), ONE]) if _shape(a)[2:] else a


def _conv(run: Run, a: Value, b: Value) -> Array:
    found = matrix(reductions.convolved(_row(a), _row(b)))
    (order,) = {1 if _shape(v)[0] == 1 else -1 for v in (a, b) if isinstance(v, Array)}
    return arrays.reshaped(found, found.shape[::order])


def _of_sets(operation: sets.Operation, run: Run, a: Value, b: Value = None) -> Array:
    """The result of a set operation: a row if it comes from rows, and else a column."""
    first, second = matrix(a), matrix(a if b is None else b)
    shaping = [first] if operation is sets.OPERATIONS["setdiff"] else [first, second]
    row = matrix(sets.combined(operation, first, second))
    if any(part.size == 0 for part in shaping) and row.size > 1:
        raise Unknown("whether this is a row or a column cannot be read")
    return row if all(part.shape[0] == 1 for part in shaping) else arrays.transposed(row)


def _nchoosek(run: Run, v: Value, k: Value) -> Value:
    if not isinstance(v, Array | Selected) or matrix(v).size == 1:
        return of_scalars(run, "matlab", "nchoosek", single(arrays.dense(v)), k)
    rows = sets.written_out(combinations(arrays.entries(_row(v)), whole(k)))
    return arrays.table("matrix", rows, whole(k))


def _perms(run: Run, v: Value) -> Array:
    values = arrays.entries(_row(v))[::-1]
    return arrays.table("matrix", sets.written_out(permutations(values)), len(values))


def _operator(sign: str) -> Function:
    return lambda run, a, b: run.operated(sign, a, b)


_of_matrices = partial(of_arrays, matrix)
# fmt: off
_TABLE: dict[str, Function] = {
    "colon": _colon, "linspace": _linspace, "logspace": _logspace, "eye": _eye,
    "horzcat": partial(_joined, 1), "vertcat": partial(_joined, 0),
    "cat": lambda run, dimension, *values: _joined(range(9)[whole(dimension) - 1], run, *values),
    "mtimes": _times, "mrdivide": _divided, "mldivide": _left_divided, "mpower": _power,
    "plus": _operator("+"), "minus": _operator("-"), "times": _operator("*"),
    "rdivide": _operator("/"), ".' transpose": _transposed,
    "' ctranspose": lambda run, a: _transposed(run, arrays.elementwise(_conjugate, a)),
    "%cell": lambda _, *content: cell(fixed(*content)) if content else replace(EMPTY, kind="cell"),
    "%matches strcmp": _matches, "strcmpi": lambda run, a, b: _matches(run, a.lower(), b.lower()),
    "lower": lambda _, text: text.lower(), "upper": lambda _, text: text.upper(),
    "struct": _struct, "isfield": lambda _, record, name: S(record.get(name) is not ABSENT),
    "zeros": _filled(ZERO), "ones": _filled(ONE), "nan NaN": _filled(S.NaN),
    "inf Inf": _filled(sp.oo), "true": _filled(S.true), "false": _filled(S.false),
    "cell": _filled(EMPTY, "cell"), "length": _length, "size": _size,
    "numel": lambda _, a: sp.Mul(*_shape(a)), "ndims": lambda _, a: S(len(_shape(a))),
    "isempty": lambda _, a: sp.Eq(sp.Mul(*_shape(a)), 0),
    "isvector": lambda _, a: S(1 in _shape(a)),
    "isscalar": lambda _, a: sp.Eq(sp.Mul(*_shape(a)), 1),
    "isrow": lambda _, a: S(_shape(a)[0] == 1),
    "iscolumn": lambda _, a: S(_shape(a)[1] == 1), "ischar": lambda _, a: S(isinstance(a, str)),
    "isnumeric": lambda _, a: S(isinstance(a, Expr) or getattr(a, "kind", "") == "matrix"),
    **{name: _reduction(function) for name, function in reductions.OF_A_ROW.items()},
    "sum": _sum, "max": partial(_extreme, "max"), "min": partial(_extreme, "min"),
    "var": partial(_spread, ONE), "std": partial(_spread, S.Half), "sort": _sort, "find": _find,
    "nnz": lambda _, a: reductions.total(arrays.elementwise(holds, _row(a))),
    **{name: _by_lines(function) for name, function in reductions.RUNNING.items()},
    "diff": _diff, "trapz": _trapz, "norm": _norm, "dot": _dot, "diag": _diag, "conv": _conv,
    "fliplr": lambda _, a: arrays.along(matrix(a), 1, arrays.flipped),
    "flipud": lambda _, a: arrays.along(matrix(a), 0, arrays.flipped),
    "flip": _by_lines(arrays.flipped), "kron": _of_matrices(reductions.kronecker),
    "circshift": lambda run, a, n, *dimension: _by_lines(
        partial(arrays.rolled, steps=scalar(n)))(run, a, *dimension),
    "det": _of_matrices(reductions.determinant), "inv": _of_matrices(reductions.inverse),
    "trace": _of_matrices(lambda a: reductions.total(reductions.diagonal(a))),
    "toeplitz": lambda _, a: reductions.toeplitz(_row(a)),
    "triu": lambda _, a, *offset: reductions.triangle(matrix(a), 1, *offset),
    "tril": lambda _, a, *offset: reductions.triangle(matrix(a), -1, *offset),
    "polyval": lambda _, p, z: reductions.polynomial(matrix(p), z), "reshape": _reshape,
    "repmat": lambda _, a, *counts: arrays.tiled(matrix(a), _sizes(counts)), "repelem": _repelem,
    "meshgrid": lambda run, a, b=None: Several(_grids(run, a if b is None else b, a)[::-1]),
    "ndgrid": _grids, "squeeze": _squeeze, "arrayfun cellfun": _mapped,
    "deal": lambda _, *values: Several(map(fixed, values if values[1:] else values * 9)),
    **{name: partial(_of_sets, operation) for name, operation in sets.OPERATIONS.items()},
    "unique": lambda run, a: _of_sets(sets.OPERATIONS["union"], run, a),
    "ismember": _of_matrices(sets.are_members), "nchoosek": _nchoosek, "perms": _perms,
    "feval bsxfun": lambda _, function, *given: function(*given),
    }
# fmt: on
FUNCTIONS = one_by_one(_TABLE | CALCULUS, "matlab.")
