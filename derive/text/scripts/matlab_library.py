"""MATLAB's functions of whole arrays and of functions. Each takes the interpreter first."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text.scripts import arrays, calculus
from fadeform.derive.text.scripts.arrays import ONE, ZERO
from fadeform.derive.text.scripts.values import (
    Array,
    Record,
    Selected,
    Several,
    Unknown,
    chosen,
    holds,
    once,
    whole,
)

Run = Any
EMPTY = Array("matrix", (ZERO, ZERO), lambda _: ZERO)


def matrix(value: Value) -> Array:
    if isinstance(value := arrays.dense(value), str):
        raise Unknown("a text is used as an array")
    if not isinstance(value, Array):
        return Array("matrix", (ONE, ONE), lambda _: value)
    return value if value.shape[1:] else arrays.reshaped(value, [ONE, value.size])


def cell(content: Callable[[], Value]) -> Array:
    return Array("cell", (ONE, ONE), lambda _: content())


def single(value: Value) -> Value:
    """A matrix of one entry is that entry, and no last axis but the second has one entry."""
    if not isinstance(value, Array):
        return value
    while len(value.shape) > 2 and value.shape[-1] == 1:
        value = arrays.reshaped(value, value.shape[:-1])
    is_one = value.kind == "matrix" and value.size == 1
    return value.at(*[ZERO] * len(value.shape)) if is_one else matrix(value)


def _row(value: Value) -> Array:
    return arrays.flat(matrix(value))


def _axis(array: Array, dimension: Value = None) -> tuple[Array, int]:
    """By default the first axis that has other than one entry."""
    if isinstance(dimension, str):
        return {"all": (arrays.reshaped(array, [array.size, ONE]), 0), "omitnan": _axis(array)}[
            dimension
        ]
    if dimension is None:
        array = arrays.reshaped(array, [ZERO, ONE]) if array.shape == (0, 0) else array
        return array, next((axis for axis, n in enumerate(array.shape) if n != 1), 0)
    return arrays.with_rank(array, whole(dimension, 9)), range(9)[whole(dimension) - 1]


def _reduction(function: Callable[[Array], Value]) -> Callable[..., Value]:
    return lambda _, a, dimension=None: arrays.reduced(*_axis(matrix(a), dimension), function, True)


def _by_lines(function: Callable[[Array], Array]) -> Callable[..., Value]:
    return lambda _, a, dimension=None: arrays.along(*_axis(matrix(a), dimension), function)


def _sum(run: Run, a: Value, *dimension: Value) -> Value:
    if isinstance(a, Selected) and 1 in a.full.shape and not dimension:
        a = arrays.elementwise(
            lambda m, v: chosen(holds(m()), v, lambda: ZERO), a.mask, a.full, lazily=True
        )
    return _reduction(arrays.total)(run, a, *dimension)


def _extreme(name: str, run: Run, a: Value, other: Value = None, *dimension: Value) -> Value:
    if other is not None and not dimension:
        return run.scalar_function("matlab", name, a, other)
    value = _reduction(partial(arrays.extreme, function=sp.Max if name == "max" else sp.Min))
    place = _reduction(lambda row: arrays.ranked(row, name == "max")[0] + 1)
    return Several(partial(result, run, a, *dimension) for result in (value, place))


def _sort(run: Run, a: Value, *more: Value) -> Several:
    descends = (
        bool(more) and isinstance(more[-1], str) and {"ascend": False, "descend": True}[more[-1]]
    )
    places = _by_lines(
        lambda row: arrays.row_of("matrix", [k + 1 for k in arrays.ranked(row, descends)])
    )
    values = _by_lines(partial(arrays.in_order, descends=descends))
    return Several(
        partial(f, run, a, *(m for m in more if not isinstance(m, str))) for f in (values, places)
    )


def _sizes(given: Sequence[Value]) -> list[Expr]:
    """zeros(2), zeros(2, 3) or zeros([2 3])."""
    sizes = [
        scalar(n) for value in given if value != "double" for n in arrays.entries(_row(value))
    ] or [ONE]
    return [arrays.larger(n, ZERO) for n in (sizes * 2 if len(sizes) == 1 else sizes)]


def _filled(value: Value, kind: str = "matrix") -> Callable[..., Array]:
    return lambda _, *sizes: Array(kind, tuple(_sizes(sizes)), lambda _: value)


def _colon(run: Run, first: Value, *rest: Value) -> Array:
    first, step, last = map(scalar, (first, *([ONE, *rest][-2:])))
    count = run.inputs.count((last - first) * guards.power(step, -ONE)) + 1
    return matrix(arrays.stepped("matrix", first, step, count))


def _linspace(run: Run, first: Value, last: Value, count: Value = S(100)) -> Value:  # noqa: B008
    size = run.inputs.count(scalar(count))
    return last if size == 1 else matrix(arrays.spaced("matrix", scalar(first), scalar(last), size))


def _logspace(run: Run, first: Value, last: Value, count: Value = S(50)) -> Value:  # noqa: B008
    last = sp.log(last, 10) if last is sp.pi else last
    return run.operated("^", S(10), _linspace(run, first, last, count))


def _joined(axis: int, run: Run, *values: Value) -> Value:
    if values and all(isinstance(value, str) for value in values) and (axis or not values[1:]):
        return "".join(values)
    if len(values) == 1:
        return values[0]
    has_cells = any(getattr(value, "kind", "") == "cell" for value in values)
    parts = [
        cell(lambda v=v: v) if has_cells and getattr(v, "kind", "") != "cell" else matrix(v)
        for v in values
    ]  # type: ignore[misc]
    parts = [part for part in parts if part.size != 0] or parts[:1] or [EMPTY]
    return arrays.joined([arrays.with_rank(part, axis + 1) for part in parts], axis)


def _times(run: Run, a: Value, b: Value) -> Value:
    if isinstance(a, Array | Selected) and isinstance(b, Array | Selected):
        return arrays.matrix_product(matrix(a), matrix(b))
    return run.operated("*", a, b)


def _inverse(run: Run, a: Value) -> Value:
    return arrays.inverse(matrix(a))


def _divided(run: Run, a: Value, b: Value) -> Value:
    if isinstance(b, Array | Selected) and (matrix(b).shape[0] != matrix(b).shape[1]):
        raise Unknown("/ by an array is a least-squares solution; entry by entry it is ./")
    return (
        _times(run, matrix(a), _inverse(run, b))
        if isinstance(b, Array)
        else run.operated("/", a, single(arrays.dense(b)))
    )


def _power(run: Run, a: Value, n: Value) -> Value:
    if not isinstance(a, Array | Selected) and not isinstance(n, Array | Selected):
        return run.operated("^", a, n)
    if not isinstance(a, Array) or isinstance(n, Array) or a.shape[0] != a.shape[1]:
        raise Unknown("^ of an array is a matrix power; entry by entry it is .^")
    base = a if whole(n, 30) > 0 else _inverse(run, a)
    return reduce(arrays.matrix_product, [base] * abs(whole(n)), _eye(run, a.shape[0]))


def _eye(run: Run, *sizes: Value) -> Array:
    return Array(
        "matrix",
        tuple(_sizes(sizes)),
        lambda key: ONE if arrays.is_inside(key[0] - key[1], ONE) else ZERO,
    )


def _conjugate(value: Value) -> Value:
    """Whatever has no imaginary unit in it is taken as real."""
    return (
        sp.conjugate(value)
        if isinstance(value, Expr) and (value.has(sp.I) or value.is_real is False)
        else value
    )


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
    found = Selected(places.like(places.shape, places.entry, counter=("find", ZERO)), mask)
    if count is None:
        return found
    listed = arrays.entries(matrix(found))[:: {"first": 1, "last": -1}[end]]
    return arrays.row_of("matrix", sorted(listed[: whole(count)]))


def _norm(run: Run, a: Value, order: Value = S(2)) -> Expr:  # noqa: B008
    if 1 not in matrix(a).shape and order != "fro":
        raise Unknown("of a matrix, only the norm 'fro' is read")
    return arrays.norm(_row(a), S(2) if order == "fro" else order)


def _diff(run: Run, a: Value, *more: Value) -> Value:
    variables = [m for m in more if isinstance(m, sp.Symbol)]
    if variables or (isinstance(a, Expr) and len(a.free_symbols) == 1):
        variable = variables[0] if variables else next(iter(a.free_symbols))
        return calculus.derivative(a, variable, *(m for m in more if m is not variable))
    for _ in range(whole(more[0]) if more else 1):
        a = _by_lines(arrays.differences)(run, a, *more[1:])
    return a


def _mapped(run: Run, function: Callable[..., Value], *given: Value) -> Value:
    values = [*map(matrix, calculus.without_options(given))]
    found = arrays.elementwise(lambda *entries: single(function(*entries)), *values)
    is_uniform = len(given) == len(values) or holds(given[-1])
    return found.like(found.shape, found.entry, kind="matrix" if is_uniform else "cell")


def _integral(count: int, run: Run, function: Callable[..., Value], *given: Value) -> Value:
    ends = calculus.without_options(given)
    if len(ends) not in (2 * count, 2 * count + 1):  # quad's tolerance
        raise Unknown(f"a function and {2 * count} limits are needed here")
    if any(isinstance(end, Array) for end in ends):
        raise Unknown("a limit must be a single value")
    return calculus.over(function, *zip(ends[: 2 * count : 2], ends[1::2], strict=True))


def _symbolic(operator: type, run: Run, formula: Value, *given: Value) -> Value:
    """The variable may be left out, and the limits may be one row."""
    rest = [
        v
        for value in calculus.without_options(given)
        for v in (arrays.entries(value) if isinstance(value, Array) else [value])
    ]
    if len(rest) == 2 and not isinstance(formula, Basic | Array):
        return calculus.over(formula, (rest[0], rest[1]), operator=operator)
    if len(rest) == 2 and len(names := run.inputs.symbolic_in(formula)) == 1:
        rest = [*names, *rest]
    if len(rest) != 3:
        raise Unknown("a variable and two limits are needed here")
    return calculus.symbolic(operator, formula, *rest)


def _subs(run: Run, formula: Value, *given: Value) -> Value:
    old, new = given if given[1:] else (*run.inputs.symbolic_in(formula), *given)
    if isinstance(old, Array):
        return calculus.substituted(formula, arrays.entries(old), arrays.entries(matrix(new)))
    return calculus.substituted(formula, [old], [new])


def _function(run: Run, formula: Value, option: str = "Vars", names: Value = None) -> Value:
    """matlabFunction takes the variables in the order of the alphabet."""
    variables = run.inputs.symbolic_in(formula) if names is None else arrays.entries(matrix(names))
    return {"vars": lambda *given: calculus.substituted(formula, variables, given)}[option.lower()]


def _matches(run: Run, subject: Value, case: Value) -> Value:
    cases = arrays.entries(case) if getattr(case, "kind", "") == "cell" else [case]
    return sp.Or(*(run.truth(run.operated("==", subject, one)) for one in cases))


def _struct(run: Run, *pairs: Value) -> Record:
    if any(getattr(value, "kind", "") == "cell" for value in pairs):
        raise Unknown("an array of structs cannot be read")
    return Record(
        {name: once(lambda v=v: v) for name, v in zip(pairs[::2], pairs[1::2], strict=True)}
    )  # type: ignore[misc]


def _grids(run: Run, first: Value, second: Value = None) -> Several:
    columns = arrays.transposed(matrix(_row(first)))
    rows = matrix(_row(first if second is None else second))
    shape = (columns.size, rows.size)
    return Several(partial(arrays.broadcast, part, shape) for part in (columns, rows))


def _shape(value: Value) -> tuple[Expr, ...]:
    return (ONE, S(len(value))) if isinstance(value, str) else matrix(value).shape


def _length(run: Run, a: Value) -> Expr:
    sizes = [n for n in _shape(a) if n != 1] or [ONE]
    return ZERO if 0 in sizes else reduce(arrays.larger, sizes)


def _moment(root: bool, run: Run, a: Value, weight: Value = ZERO, *dimension: Value) -> Value:
    lost = {0: ONE, 1: ZERO}[ZERO if isinstance(weight, Array) and weight.size == 0 else weight]
    spread = _reduction(lambda row: arrays.variance(row, lost) ** (S.Half if root else 1))
    return spread(run, a, *dimension)


def _trapz(run: Run, *given: Value) -> Value:
    array, axis = _axis(matrix(given[min(1, len(given) - 1)]), *given[2:])
    step = given[0] if given[1:] else ONE
    points = (
        _row(step)
        if isinstance(step, Array)
        else arrays.stepped("matrix", ZERO, step, array.shape[axis])
    )
    return arrays.reduced(array, axis, partial(arrays.trapezoids, points=points), True)


_TABLE: dict[str, Callable[..., Value]] = {
    "colon": _colon, "linspace": _linspace, "logspace": _logspace,
    "horzcat": partial(_joined, 1), "vertcat": partial(_joined, 0),
    "cat": lambda run, dimension, *values: _joined(range(9)[whole(dimension) - 1], run, *values),
    "mtimes": _times, "mrdivide": _divided, "mpower": _power, "inv": _inverse,
    "mldivide": lambda run, a, b: _times(run, _inverse(run, a), b) if isinstance(a, Array) else run.operated("/", b, a),
    ".' transpose": _transposed,
    "' ctranspose": lambda run, a: _transposed(run, arrays.elementwise(_conjugate, a)),
    "%cell": lambda _, *content: cell(lambda: content[0]) if content else Array("cell", (ZERO, ZERO), EMPTY.entry),
    "%matches": _matches, "struct": _struct, "exist": _struct,
    "isfield": lambda _, record, name: S(name in record.fields),
    "zeros": _filled(ZERO), "ones": _filled(ONE), "nan NaN": _filled(S.NaN), "inf Inf": _filled(sp.oo),
    "true": _filled(S.true), "false": _filled(S.false), "cell": _filled(EMPTY, "cell"), "eye": _eye,
    "length": _length, "numel": lambda _, a: sp.Mul(*_shape(a)), "ndims": lambda _, a: S(len(_shape(a))),
    "size": lambda _, a, n=None: arrays.row_of("matrix", _shape(a)) if n is None else (*_shape(a), *[ONE] * 9)[whole(n) - 1],
    "isempty": lambda _, a: sp.Eq(sp.Mul(*_shape(a)), 0), "isscalar": lambda _, a: sp.Eq(sp.Mul(*_shape(a)), 1),
    "isvector": lambda _, a: S(1 in _shape(a)), "isrow": lambda _, a: S(_shape(a)[0] == 1),
    "iscolumn": lambda _, a: S(_shape(a)[1] == 1), "ischar": lambda _, a: S(isinstance(a, str)),
    "isnumeric": lambda _, a: S(isinstance(a, Expr) or getattr(a, "kind", "") == "matrix"),
    "strcmp": _matches, "strcmpi": lambda run, a, b: _matches(run, a.lower(), b.lower()),
    "lower": lambda _, text: text.lower(), "upper": lambda _, text: text.upper(),
    "sum": _sum, "prod": _reduction(partial(arrays.total, operator=sp.Mul)), "mean": _reduction(arrays.mean),
    "median": _reduction(arrays.median), "var": partial(_moment, False), "std": partial(_moment, True),
    "any": _reduction(lambda row: sp.Or(*map(holds, arrays.entries(row)))),
    "all": _reduction(lambda row: sp.And(*map(holds, arrays.entries(row)))),
    "nnz": lambda _, a: arrays.total(arrays.elementwise(holds, _row(a))),
    "max": partial(_extreme, "max"), "min": partial(_extreme, "min"), "sort": _sort, "find": _find,
    "cumsum": _by_lines(arrays.running), "cumprod": _by_lines(partial(arrays.running, operator=sp.Mul)),
    "diff": _diff, "trapz": _trapz, "norm": _norm, "flip": _by_lines(arrays.flipped),
    "fliplr": lambda _, a: arrays.along(matrix(a), 1, arrays.flipped),
    "flipud": lambda _, a: arrays.along(matrix(a), 0, arrays.flipped),
    "dot": lambda run, a, b: _sum(run, run.operated("*", arrays.elementwise(_conjugate, a), arrays.reshaped(matrix(b), matrix(a).shape))),
    "det": lambda _, a: arrays.determinant(matrix(a)), "trace": lambda _, a: arrays.total(arrays.diagonal(matrix(a))),
    "diag": lambda _, a: arrays.diagonal(_row(a)) if 1 in matrix(a).shape else arrays.reshaped(arrays.diagonal(a), [None, ONE]),
    "reshape": lambda _, a, *sizes: arrays.reshaped(matrix(a), [None if matrix(n).size == 0 else n for n in sizes] if sizes[1:] else _sizes(sizes)),
    "squeeze": lambda _, a: arrays.reshaped(a, [*(n for n in a.shape if n != 1), ONE, ONE]) if _shape(a)[2:] else a,
    "repmat": lambda _, a, *counts: arrays.tiled(matrix(a), _sizes(counts)), "repelem": _repelem,
    "ndgrid": _grids, "meshgrid": lambda run, a, b=None: Several(_grids(run, a if b is None else b, a)[::-1]),
    "kron": lambda _, a, b: arrays.kronecker(matrix(a), matrix(b)), "toeplitz": lambda _, a: arrays.toeplitz(_row(a)),
    "triu": lambda _, a, *n: arrays.triangle(matrix(a), 1, *n), "tril": lambda _, a, *n: arrays.triangle(matrix(a), -1, *n),
    "circshift": lambda run, a, steps, *dimension: _by_lines(partial(arrays.rolled, steps=scalar(steps)))(run, a, *dimension),
    "conv": lambda _, a, b: arrays.convolved(*(_row(v) for v in (a, b) if _shape(v)[0] == 1)),
    "bsxfun": lambda _, function, a, b: function(a, b),
    **{name: lambda run, a, b, sign=sign: run.operated(sign, a, b) for name, sign in {"plus": "+", "minus": "-", "times": "*", "rdivide": "/"}.items()},
    "polyval": lambda _, p, z: arrays.polynomial(matrix(p), z),
    "deal": lambda _, *values: Several(partial(lambda v: v, v) for v in values * (9 if len(values) == 1 else 1)),
    "feval": lambda _, function, *given: function(*given), "arrayfun cellfun": _mapped,
    "integral quad quadgk quadl quadv quadcc": partial(_integral, 1),
    "integral2 quad2d dblquad": partial(_integral, 2), "integral3 triplequad": partial(_integral, 3),
    "int vpaintegral": partial(_symbolic, sp.Integral), "symsum vpasum": partial(_symbolic, sp.Sum),
    "symprod": partial(_symbolic, sp.Product), "subs": _subs, "matlabFunction": _function,
    "eval": lambda _, a: a if isinstance(a, Basic | Array) else matrix(a),
}  # fmt: skip
FUNCTIONS = {f"matlab.{name}": made for names, made in _TABLE.items() for name in names.split()}
