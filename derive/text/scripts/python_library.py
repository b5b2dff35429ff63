"""Functions of whole arrays and of functions, in Python and its libraries."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from fadeform.derive.functions import classes, guards
from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text.scripts import arrays, calculus
from fadeform.derive.text.scripts.arrays import ONE, ZERO
from fadeform.derive.text.scripts.values import (
    Array,
    Key,
    Record,
    Selected,
    Unknown,
    chosen,
    first_of,
    holds,
    index_over,
    surely,
    whole,
)

Run = Any  # the interpreter, which each function takes first


def ndarray(value: Value) -> Array:
    if not isinstance(value := arrays.dense(value), Array):
        return Array("ndarray", (), lambda _: value)
    if not value.is_container:
        return value
    ways = (partial(value.at, index_over(value.size)), partial(value.at, ZERO), tuple)
    sample = first_of(*ways) if value.size != 0 else None
    inner = ndarray(sample) if isinstance(sample, Array) else None

    def entry(key: Key) -> Value:
        return arrays.broadcast(ndarray(value.at(key[0])), inner.shape if inner else ()).at(
            *key[1:]
        )

    is_whole = value.may_be_whole and (
        inner.may_be_whole if inner else getattr(sample, "is_integer", None) is not False
    )
    return value.like(
        (value.size, *(inner.shape if inner else ())), entry, kind="ndarray", may_be_whole=is_whole
    )


def single(value: Value) -> Value:
    return value.at() if isinstance(value, Array) and not value.shape else value


def at_least_a_row(run: Run, value: Value) -> Array:
    return arrays.with_rank(ndarray(value), 1)


def items(value: Value) -> Array:
    """What a loop over it takes. A single value stands for an array of one."""
    if isinstance(value, Record):
        return arrays.row_of("list", [*value.fields])
    if isinstance(value, str) or value is None:
        raise Unknown("a text is used as an array")
    array = value if isinstance(value, Array) else at_least_a_row(None, value)
    rest = [arrays.stepped("", ZERO, ONE, n) for n in array.shape[1:]]
    return (
        array.like(array.shape[:1], lambda key: arrays.picked(array, [*key, *rest]), kind="list")
        if rest
        else array
    )


def key_of(value: Value) -> Value:
    if isinstance(value, Array):
        return tuple(map(key_of, arrays.entries(value)))
    if getattr(value, "free_symbols", None):
        whole(value)
    return value


def wrapped(position: Expr, size: Expr) -> Expr:
    if not (surely(position) or surely(-1 - position)):
        whole(position)
    return position if surely(position) else position + size


def sliced(size: Expr, start: Expr | None, stop: Expr | None, step: Expr | None) -> Array:
    if all(part is None or part.is_Integer for part in (size, start, stop, step)):
        found = range(size)[
            slice(*(None if part is None else int(part) for part in (start, stop, step)))
        ]
        return arrays.stepped("ndarray", S(found.start), S(found.step), S(len(found)))
    if step == -1 and start is stop is None:
        return arrays.stepped("ndarray", size - 1, step, size)
    first, last = (
        (ZERO if start is None else wrapped(start, size)),
        (size if stop is None else wrapped(stop, size)),
    )
    if step not in (None, 1) or not surely(size - last):
        whole(size + sp.Dummy())
    return arrays.stepped("ndarray", first, ONE, last - first)


def uncut(array: Array, value: Value) -> Value:
    if not scalar(value).is_integer and all(
        scalar(v).is_integer is not False for v in arrays.entries(array)
    ):
        raise Unknown(
            "NumPy would cut this value to a whole number; make the array with dtype=float"
        )
    return value


def _typed(array: Array, dtype: Value = None) -> Array:
    name = getattr(dtype, "path", dtype or "").rpartition(".")[2]
    if name in ("int", "int64", "int32", "int_"):
        found = arrays.elementwise(lambda v: sp.sign(scalar(v)) * sp.floor(abs(scalar(v))), array)
    elif name in (
        "",
        "object",
        "float",
        "float64",
        "float_",
        "double",
        "longdouble",
        "complex",
        "complex128",
    ):
        found = arrays.elementwise(scalar if name else lambda v: v, array)
    else:
        raise Unknown(f"the type {name[:40]} is not read, and may change a value")
    found.may_be_whole = name.startswith("int") or (not name and array.may_be_whole)
    return found


def _array(
    run: Run, value: Value, dtype: Value = None, copy: Value = S.true, ndmin: Value = ZERO
) -> Array:
    array = arrays.with_rank(ndarray(value), whole(ndmin))
    found = _typed(array, dtype)
    is_same = getattr(value, "kind", "") == "ndarray" and not copy
    return (
        value
        if is_same and found.may_be_whole == value.may_be_whole
        else found.like(found.shape, found.entry, storage=value.storage)
        if is_same
        else found
    )


def _shape(shape: Value) -> tuple[Expr, ...]:
    return tuple(map(scalar, arrays.entries(items(shape))))


def _full(run: Run, shape: Value, fill_value: Value, dtype: Value = None) -> Array:
    return _typed(
        Array(
            "ndarray",
            _shape(shape),
            lambda _: fill_value,
            may_be_whole=getattr(fill_value, "is_integer", None) is not False,
        ),
        dtype,
    )


def _full_like(run: Run, a: Value, fill_value: Value, dtype: Value = None) -> Array:
    array = ndarray(a)
    fill = (
        uncut(array, fill_value)
        if array.may_be_whole and dtype is None and fill_value is not S.NaN
        else fill_value
    )
    return _typed(array.like(array.shape, lambda _: fill), dtype)


def _range(kind: str, run: Run, *ends: Value, dtype: Value = None, **named: Value) -> Array:
    ends = (
        *ends,
        *(named.pop(name) for name in ("start", "stop", "step") if name in named),
        *named,
    )
    first, last, step = map(scalar, (ZERO, *ends, ONE) if len(ends) == 1 else (*ends, ONE)[:3])
    count = -run.inputs.count((first - last) * guards.power(step, -ONE))
    if all(v.is_Rational for v in (first, last, step)) and not step.is_Integer:
        count = S(math.ceil((float(last) - float(first)) / float(step)))  # as NumPy rounds it
    found = arrays.stepped(kind, first, step, count)
    return found if dtype is None else _typed(found, dtype)


def _linspace(
    run: Run,
    start: Value,
    stop: Value,
    num: Value = S(50),
    endpoint: Value = S.true,
    dtype: Value = None,
) -> Array:  # noqa: B008
    return _typed(
        arrays.spaced(
            "ndarray", scalar(start), scalar(stop), run.inputs.count(num), bool(endpoint)
        ),
        dtype,
    )


def _logspace(run: Run, *ends: Value, base: Value = S(10), **named: Value) -> Value:  # noqa: B008
    return run.operated("^", base, _linspace(run, *ends, **named))


def _geomspace(run: Run, start: Value, stop: Value, *more: Value, **named: Value) -> Value:
    return run.operated("*", start, _logspace(run, ZERO, ONE, *more, base=stop / start, **named))


def _on_axis(a: Value, axis: Value) -> tuple[Array, int]:
    array = at_least_a_row(None, a)
    return (
        (arrays.flat(array), 0) if axis is None else (array, range(len(array.shape))[whole(axis)])
    )


def _reduction(function: Callable[[Array], Value]) -> Callable[..., Value]:
    def reduce(
        run: Run, a: Value, axis: Value = None, *, keepdims: Value = False, dtype: Value = None
    ) -> Value:
        if isinstance(a, Selected) and function is arrays.total:
            a = arrays.elementwise(
                lambda m, v: chosen(holds(m()), v, lambda: ZERO), a.mask, a.full, lazily=True
            )
        array = _typed(at_least_a_row(run, a), dtype)
        if axis is not None:
            return single(arrays.reduced(*_on_axis(array, axis), function, bool(keepdims)))
        return function(arrays.flat(array))

    return reduce


def _by_lines(function: Callable[[Array], Array], usual: Value) -> Callable[..., Value]:
    return lambda _, a, axis=usual: arrays.along(*_on_axis(a, axis), function)


def _spread(root: bool, run: Run, a: Value, axis: Value = None, *, ddof: Value = ZERO) -> Value:
    return _reduction(lambda row: arrays.variance(row, ddof) ** (S.Half if root else 1))(
        run, a, axis
    )


def _total(operator: type, run: Run, values: Value, start: Value = None) -> Value:
    """Python's own sum, which adds whole rows."""
    array = at_least_a_row(run, values)
    found = single(arrays.reduced(array, 0, partial(arrays.total, operator=operator), False))
    return (
        found if start is None else run.operated("+" if operator is sp.Add else "*", start, found)
    )


def _extreme(function: type, run: Run, *values: Value) -> Expr:
    return arrays.extreme(
        items(values[0]) if len(values) == 1 else arrays.row_of("list", values), function
    )


def dot(run: Run, a: Value, b: Value) -> Value:
    left, right = ndarray(a), ndarray(b)
    if not (left.shape and right.shape):
        return run.operated("*", left, right)
    column = right if right.shape[1:] else arrays.reshaped(right, [right.size, ONE])
    found = arrays.matrix_product(arrays.with_rank(left, 2), column)
    return single(arrays.reshaped(found, [*left.shape[:-1], *right.shape[1:]]))


def _joined(run: Run, parts: Value, axis: Value = ZERO, rank: int = 1) -> Array:
    pairs = [
        _on_axis(arrays.with_rank(ndarray(part), rank), axis)
        for part in arrays.entries(items(parts))
    ]
    return arrays.joined([array for array, _ in pairs], pairs[0][1])


def _reshape(run: Run, a: Value, *shape: Value) -> Array:
    return arrays.reshaped(
        ndarray(a), [None if n == -1 else n for n in (shape if shape[1:] else _shape(*shape))]
    )


def _where(run: Run, test: Value, *cases: Value) -> Value:
    if not cases:
        row = arrays.broadcast(at_least_a_row(run, test), (ndarray(test).size,))
        return arrays.row_of(
            "tuple", [Selected(arrays.stepped("ndarray", ZERO, ONE, row.size), row)]
        )
    return run.each(lambda m, a, b: chosen(holds(m()), a, b), test, *cases, lazily=True)


def _meshgrid(run: Run, a: Value, b: Value, indexing: str = "xy") -> Array:
    order = {"ij": 1, "xy": -1}[indexing]
    first, second = [arrays.flat(ndarray(v)) for v in (a, b)][::order]
    grids = [
        arrays.broadcast(v, (first.size, second.size))
        for v in (_reshape(run, first, -ONE, ONE), second)
    ]
    return arrays.row_of("list", grids[::order])


def _zip(run: Run, *values: Value, strict: Value = None) -> Array:
    rows = [*map(items, values)]
    count = -reduce(arrays.larger, (-row.size for row in rows))
    return rows[0].like(
        [count],
        lambda key: arrays.listed("tuple", [partial(row.at, *key) for row in rows]),
        kind="list",
    )


def _sequence(kind: str, run: Run, values: Value = None) -> Array:
    row = arrays.row_of(kind, []) if values is None else items(values)
    return row.like(row.shape, lambda key: row.at(*key), kind=kind)


def _is_instance(run: Run, value: Value, kinds: Value) -> Value:
    names = {
        kind.path.rpartition(".")[2]
        for kind in (arrays.entries(kinds) if isinstance(kinds, Array) else [kinds])
    }
    if (isinstance(value, Basic) and len(names & {"int", "float"}) == 1) or not names <= {
        "int",
        "float",
        "complex",
        "list",
        "tuple",
        "ndarray",
        "str",
    }:
        raise Unknown("whether a value has this type cannot be read")
    return S(
        getattr(value, "kind", "float" if isinstance(value, Basic) else type(value).__name__)
        in names
    )


def _quad(
    run: Run, func: Callable[..., Value], a: Value, b: Value, args: Value = None, **options: Value
) -> Array:
    return _nested_quad(run, func, (a, b), args=args, **options)


def _nested_quad(
    run: Run,
    function: Callable[..., Value],
    *spans: calculus.Span,
    args: Value = None,
    **options: Value,
) -> Array:
    """SciPy hands the innermost variable to the function first."""
    calculus.without_options([], options)
    more = (
        []
        if args is None
        else arrays.entries(args)
        if getattr(args, "kind", "") == "tuple"
        else [args]
    )
    value = calculus.over(lambda *at: _one(function(*at[::-1], *more)), *spans)
    return arrays.listed(
        "tuple", [lambda: value, *[_no_estimate] * (1 + bool(options.get("full_output")))]
    )


def _one(value: Value) -> Value:
    return (
        single(arrays.reshaped(value, []))
        if isinstance(value, Array) and value.size == 1
        else value
    )


def _no_estimate() -> Value:
    raise Unknown("only [0] of a quadrature is its value")


def _mpmath_over(
    operator: type, run: Run, function: Callable[..., Value], *spans: Value, **options: Value
) -> Value:
    calculus.without_options([], options)
    points = [arrays.entries(span) for span in spans]
    if any(p.is_extended_real is False for span in points for p in span):
        raise Unknown("limits off the real axis are not read")
    return calculus.over(function, *((span[0], span[-1]) for span in points), operator=operator)


def _sympy_over(operator: type, run: Run, formula: Value, *spans: Value) -> Value:
    return reduce(
        lambda body, span: calculus.symbolic(operator, body, *arrays.entries(span)), spans, formula
    )


def _symbols(run: Run, names: str, **kinds: Value) -> Value:
    if ":" in names or "cls" in kinds:
        raise Unknown("these symbols cannot be read")
    found = [run.inputs.declared(name.lstrip("\\")) for name in names.replace(",", " ").split()]
    return arrays.row_of("tuple", found) if found[1:] else found[0]


def _subs(run: Run, formula: Value, old: Value, new: Value = None) -> Value:
    pairs = (
        [(old, new)]
        if new is not None
        else [(k, v()) for k, v in old.fields.items()]
        if isinstance(old, Record)
        else map(arrays.entries, arrays.entries(old))
    )
    return reduce(
        lambda value, pair: calculus.substituted(value, pair[:1], pair[1:]), pairs, formula
    )


def _trapezoid(run: Run, y: Value, x: Value = None, dx: Value = ONE, axis: Value = -ONE) -> Value:
    array, at = _on_axis(y, axis)
    points = arrays.stepped("ndarray", ZERO, dx, array.shape[at]) if x is None else ndarray(x)
    return single(arrays.reduced(array, at, partial(arrays.trapezoids, points=points), False))


def _hermite_rule(run: Run, count: Value) -> Array:
    rows = (
        Array("ndarray", (count,), lambda key, f=f: f(key[0] + 1, count))
        for f in (classes.hermite_node, classes.hermite_weight)
    )  # type: ignore[misc]
    return arrays.row_of("tuple", [*rows])


def _norm(run: Run, x: Value, ord: Value = None, axis: Value = None) -> Value:
    if ord is not None and axis is None and ndarray(x).shape[1:]:
        raise Unknown("of a matrix, only the default norm is read")
    return _reduction(partial(arrays.norm, order=S(2) if ord is None else ord))(run, x, axis)


def _in_place(change: Callable[..., list[Value]]) -> Callable[..., Array]:
    def method(run: Run, old: Array, *given: Value, **named: Value) -> Array:
        new = arrays.listed(
            old.kind,
            change(
                [partial(old.at, *k) for k in arrays.positions(old.shape)], old, *given, **named
            ),
        )
        return old.changed(new.shape, new.entry)

    return method


def _appended(run: Run, old: Array, value: Value) -> Array:
    found = arrays.written(old, [old.size], lambda: value, (old.size + 1,))
    found.may_be_whole &= getattr(value, "is_integer", None) is not False
    return {"list": found}[old.kind]


def _copy(run: Run, value: Value) -> Value:
    return (
        Record(value.fields, value.rest, value.owner)
        if isinstance(value, Record)
        else value.like(value.shape, lambda key: value.at(*key))
        if isinstance(value, Array)
        else value
    )


_NUMPY: dict[str, Callable[..., Value]] = {
    "array": _array, "asarray asanyarray": partial(_array, copy=S.false), "atleast_1d": at_least_a_row,
    "copy": _array, "full": _full, "full_like": _full_like,
    **{name: lambda run, shape, dtype="float", v=v: _full(run, shape, v, dtype) for name, v in (("zeros", ZERO), ("ones", ONE), ("empty", S.NaN))},
    **{f"{name}_like": lambda run, a, dtype=None, v=v: _full_like(run, a, v, dtype) for name, v in (("zeros", ZERO), ("ones", ONE), ("empty", S.NaN))},
    "arange": partial(_range, "ndarray"), "linspace": _linspace, "logspace": _logspace, "geomspace": _geomspace,
    "eye identity": lambda _, n: arrays.diagonal(Array("ndarray", (n,), lambda _: ONE)),
    "sum": _reduction(arrays.total), "prod": _reduction(partial(arrays.total, operator=sp.Mul)),
    "mean": _reduction(arrays.mean), "median": _reduction(arrays.median),
    "var": partial(_spread, False), "std": partial(_spread, True),
    "max amax": _reduction(partial(arrays.extreme, function=sp.Max)),
    "min amin": _reduction(partial(arrays.extreme, function=sp.Min)),
    "argmax": _reduction(lambda row: arrays.ranked(row, True)[0]), "argmin": _reduction(lambda row: arrays.ranked(row)[0]),
    "any": _reduction(lambda row: sp.Or(*map(holds, arrays.entries(row)))),
    "all": _reduction(lambda row: sp.And(*map(holds, arrays.entries(row)))),
    "cumsum": _by_lines(arrays.running, None), "cumprod": _by_lines(partial(arrays.running, operator=sp.Mul), None),
    "diff": lambda run, a, *, axis=-ONE: _by_lines(arrays.differences, axis)(run, a),
    "sort": _by_lines(arrays.in_order, -ONE),
    "flip": lambda run, a, axis=None: arrays.reshaped(_by_lines(arrays.flipped, axis)(run, a), ndarray(a).shape),
    "repeat": lambda run, a, repeats, axis=None: _by_lines(partial(arrays.repeated, counts=single(ndarray(repeats))), axis)(run, a),
    "tile": lambda run, a, reps: arrays.tiled(ndarray(a), [*[ONE] * (len(ndarray(a).shape) - len(_shape(reps))), *_shape(reps)]),
    "concatenate": _joined, "vstack": partial(_joined, rank=2),
    "hstack": lambda run, parts: _joined(run, parts, S((len(ndarray(items(parts).at(ZERO)).shape) > 1 and 1) or 0)),
    "append": lambda run, arr, values, axis=None: _joined(run, arrays.row_of("list", [arr, values]), axis),
    "stack": lambda run, parts: ndarray(parts), "dot matmul": dot, "where": _where, "meshgrid": _meshgrid,
    "outer": lambda run, a, b: run.operated("*", _reshape(run, a, -ONE, ONE), arrays.flat(ndarray(b))),
    "reshape": _reshape, "ravel": lambda _, a: arrays.flat(ndarray(a)), "transpose": lambda _, a: arrays.transposed(ndarray(a)),
    "squeeze": lambda _, a: arrays.reshaped(ndarray(a), [n for n in ndarray(a).shape if n != 1]),
    "size": lambda _, a: ndarray(a).size, "ndim": lambda _, a: S(len(ndarray(a).shape)),
    "shape": lambda _, a: arrays.row_of("tuple", ndarray(a).shape), "isscalar": lambda _, a: S(isinstance(a, Basic)),
    "broadcast_arrays": lambda run, *values: arrays.row_of("list", [run.each(lambda *at, n=n: at[n], *values) for n in range(len(values))]),
    "kron": lambda _, a, b: arrays.kronecker(*(arrays.with_rank(ndarray(v), len(ndarray(w).shape)) for v, w in ((a, b), (b, a)))),
    "triu": lambda _, m, k=ZERO: arrays.triangle(ndarray(m), 1, k), "tril": lambda _, m, k=ZERO: arrays.triangle(ndarray(m), -1, k),
    "roll": lambda run, a, shift, axis=None: arrays.reshaped(_by_lines(partial(arrays.rolled, steps=shift), axis)(run, a), ndarray(a).shape),
    "convolve": lambda _, a, v: arrays.convolved(ndarray(a), ndarray(v)), "linalg.toeplitz": lambda _, c: arrays.toeplitz(ndarray(c)),
    "flipud": lambda _, m: arrays.along(ndarray(m), 0, arrays.flipped), "fliplr": lambda _, m: arrays.along(ndarray(m), 1, arrays.flipped),
    "argsort": _by_lines(lambda row: arrays.row_of("ndarray", arrays.ranked(row)), -ONE),
    "count_nonzero": _reduction(lambda row: arrays.total(arrays.elementwise(holds, row))),
    "column_stack": lambda run, parts: _joined(run, arrays.elementwise(lambda a: _reshape(run, a, items(a).size, -ONE), parts), ONE),
    "delete": lambda run, a, at: ndarray(METHODS["%pop"](run, _sequence("list", run, arrays.flat(ndarray(a))), at)),
    "insert": lambda run, a, at, v: ndarray(METHODS["%insert"](run, _sequence("list", run, arrays.flat(ndarray(a))), at, uncut(a, v) if a.may_be_whole else scalar(v))),
    "trapz trapezoid": _trapezoid, "polyval": lambda run, p, x: arrays.polynomial(ndarray(p), single(ndarray(x))),
    "diag": lambda _, a: arrays.diagonal(ndarray(a)), "trace": lambda _, a: arrays.total(arrays.diagonal(ndarray(a))),
    "linalg.det": lambda _, a: arrays.determinant(ndarray(a)), "linalg.inv": lambda _, a: arrays.inverse(ndarray(a)),
    "linalg.solve": lambda run, a, b: dot(run, arrays.inverse(ndarray(a)), b), "linalg.norm": _norm,
    "vectorize": lambda run, function, otypes=None: partial(run.each, function),
    "polynomial.hermite.hermgauss": _hermite_rule,
}  # fmt: skip
_OTHERS: dict[str, Callable[..., Value]] = {
    "builtins.len": lambda _, a: items(a).size, "builtins.range": partial(_range, "list"),
    "builtins.sum math.fsum mpmath.fsum": partial(_total, sp.Add), "math.prod mpmath.fprod": partial(_total, sp.Mul),
    "builtins.max": partial(_extreme, sp.Max), "builtins.min": partial(_extreme, sp.Min),
    "builtins.any": _NUMPY["any"], "builtins.all": _NUMPY["all"], "builtins.zip": _zip,
    "builtins.list": partial(_sequence, "list"), "builtins.tuple": partial(_sequence, "tuple"),
    "builtins.enumerate": lambda run, a, start=ZERO: _zip(run, arrays.stepped("list", start, ONE, items(a).size), a),
    "builtins.map": lambda run, function, *rows: arrays.elementwise(function, *(_sequence("list", run, row) for row in rows)),
    "builtins.reversed": lambda _, a: arrays.flipped(items(a)),
    "builtins.sorted": lambda run, a, *, reverse=False: arrays.in_order(_sequence("list", run, a), bool(reverse)),
    "builtins.dict": lambda _, other=None, **fields: Record((other.fields if other else {}) | {name: partial(lambda v: v, v) for name, v in fields.items()}),
    "builtins.isinstance": _is_instance, "builtins.str": _no_estimate, "copy.copy": _copy,
    "tqdm.tqdm tqdm.auto.tqdm": lambda _, values, **options: values,
    "functools.partial": lambda _, function, *first: partial(function, *first),
    "scipy.integrate.quad scipy.integrate.quad_vec": _quad, "scipy.integrate.trapezoid scipy.integrate.trapz": _trapezoid,
    "scipy.integrate.dblquad": lambda run, f, a, b, g, h, args=None, **more: _nested_quad(run, f, (a, b), (g, h), args=args, **more),
    "scipy.integrate.tplquad": lambda run, f, a, b, g, h, q, r, **more: _nested_quad(run, f, (a, b), (g, h), (q, r), **more),
    "scipy.special.roots_hermite": _hermite_rule,
    "mpmath.quad mpmath.quadgl mpmath.quadts": partial(_mpmath_over, sp.Integral),
    "mpmath.nsum": partial(_mpmath_over, sp.Sum), "mpmath.nprod": partial(_mpmath_over, sp.Product),
    "mpmath.linspace": lambda run, a, b, n: _sequence("list", run, _linspace(run, a, b, n)),
    "sympy.integrate sympy.Integral": partial(_sympy_over, sp.Integral), "sympy.summation sympy.Sum": partial(_sympy_over, sp.Sum),
    "sympy.product sympy.Product": partial(_sympy_over, sp.Product), "sympy.symbols sympy.Symbol": _symbols,
    "sympy.diff": lambda _, *given: calculus.derivative(*given),
    "sympy.lambdify": lambda _, names, formula, modules=None: lambda *given: calculus.substituted(formula, arrays.entries(items(names)), given),
}  # fmt: skip
FUNCTIONS = {f"numpy.{name}": made for names, made in _NUMPY.items() for name in names.split()}
FUNCTIONS |= {name: made for names, made in _OTHERS.items() for name in names.split()}
PROPERTIES = {name: FUNCTIONS[f"numpy.{name}"] for name in ("shape", "size", "ndim")} | {
    "T": _NUMPY["transpose"],
    "real": lambda run, a: run.scalar_function("numpy", "real", a),
    "imag": lambda run, a: run.scalar_function("numpy", "imag", a),
}
# A name with % is a method that changes its object, and gives the object as it is afterwards.
METHODS: dict[str, Callable[..., Value]] = {
    **{name: FUNCTIONS[f"numpy.{name}"] for name in "sum prod mean max min var std any all argmax argmin cumsum cumprod dot reshape ravel squeeze transpose".split()},
    "flatten": lambda run, a: _copy(run, arrays.flat(ndarray(a))), "copy": _copy,
    "astype": lambda _, a, dtype: _typed(ndarray(a), dtype), "item": lambda _, a: arrays.reshaped(ndarray(a), []),
    "tolist": lambda run, a: arrays.elementwise(lambda v: METHODS["tolist"](run, v), _sequence("list", run, a)) if isinstance(a, Array) else a,
    "evalf doit simplify n": lambda _, a, digits=None: scalar(a), "subs": _subs, "diff": FUNCTIONS["sympy.diff"],
    "lower": lambda _, text: text.lower(), "upper": lambda _, text: text.upper(),
    "keys": lambda _, record: items(record), "values": lambda _, record: arrays.listed("list", [*record.fields.values()]),
    "items": lambda run, record: _zip(run, record, METHODS["values"](run, record)),
    "get": lambda _, record, key, default=None: record.fields.get(key_of(key), lambda: default)(),
    "%append": _appended,
    "%extend": _in_place(lambda own, _, more: own + [partial(items(more).at, *k) for k in arrays.positions(items(more).shape)]),
    "%insert": _in_place(lambda own, _, at, value: [*own[: whole(at)], lambda: value, *own[whole(at) :]]),
    "%pop": _in_place(lambda own, _, at=-ONE: [v for v in own if v is not own[whole(at)]]),
    "%reverse": _in_place(lambda own, _: own[::-1]),
    "%sort": _in_place(lambda own, old, reverse=False: [own[k] for k in arrays.ranked(old, bool(reverse))]),
}  # fmt: skip
METHODS = {name: made for names, made in METHODS.items() for name in names.split()}
