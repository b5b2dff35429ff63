"""Python's own functions and methods, and the calculus of SciPy, mpmath and SymPy."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce

import sympy as sp
from sympy import Basic, Expr, S

from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text.names import one_by_one
from fadeform.derive.text.scripts import arrays, calculus, entries, reductions, sets
from fadeform.derive.text.scripts.arrays import ONE, ZERO
from fadeform.derive.text.scripts.library_calls import Function, Run, of_arrays, of_scalars
from fadeform.derive.text.scripts.python import numpy_functions as numpy
from fadeform.derive.text.scripts.python.ndarrays import (
    at_least_a_row,
    items,
    key_of,
    ndarray,
    one_entry,
    sequence,
    single,
    typed,
)
from fadeform.derive.text.scripts.values import (
    Array,
    Key,
    Lazy,
    Library,
    Record,
    Unknown,
    fixed,
    whole,
)

_TYPES = {"int", "float", "complex", "list", "tuple", "ndarray", "str"}
_CHOICES = ("combinations", "combinations_with_replacement", "permutations", "product")
_NO_ITEMS = arrays.row_of("list", [])


def _total(operator: type, run: Run, values: Value, start: Value = None) -> Value:
    """Python's own sum or product, which joins whole rows."""
    total = partial(reductions.total, operator=operator)
    found = single(reductions.reduced(at_least_a_row(values), 0, total, False))
    sign = "+" if operator is sp.Add else "*"
    return found if start is None else run.operated(sign, start, found)


def _extreme(function: type, run: Run, *values: Value, key: Function | None = None) -> Value:
    row = arrays.row_of("list", values) if values[1:] else items(*values)
    if key is None:
        return reductions.extreme(row, function)
    keys = arrays.row_of("list", [*map(key, arrays.entries(row))])
    return row.at(reductions.ranked(keys, function is sp.Max)[0])


def _zip(run: Run, *values: Value, strict: Value = None) -> Array:
    rows = [*map(items, values)]
    count = -reduce(arrays.larger, (-row.size for row in rows))

    def entry(key: Key) -> Array:
        return arrays.listed("tuple", [partial(row.at, *key) for row in rows])

    return rows[0].like([count], entry, kind="list")


def _enumerate(run: Run, values: Value, start: Value = ZERO) -> Array:
    return _zip(run, arrays.stepped("list", start, ONE, items(values).size), values)


def _is_instance(run: Run, value: Value, kinds: Value) -> Value:
    names = {kind.path.rpartition(".")[2] for kind in arrays.entries(items(kinds))}
    if not names <= _TYPES or (isinstance(value, Basic) and len(names & {"int", "float"}) == 1):
        raise Unknown("whether a value has this type cannot be read")
    kinds = {"float": Basic, "str": str, "tuple": tuple}
    own = next((name for name, kind in kinds.items() if isinstance(value, kind)), None)
    return S((own or getattr(value, "kind", "")) in names)


def _dict(run: Run, other: Record | None = None, /, **fields: Value) -> Record:
    return Record((other.fields if other else {}) | {n: fixed(v) for n, v in fields.items()})


def _copy(run: Run, value: Value) -> Value:
    if isinstance(value, Record):
        return Record(value.fields, value.rest, value.owner)
    return arrays.copied(value) if isinstance(value, Array) else value


def _to_list(run: Run, value: Value) -> Value:
    if not isinstance(value, Array):
        return value
    return arrays.elementwise(partial(_to_list, run), sequence("list", value))


def _quadrature(count: int, run: Run, function: Function, *ends: Value, **options: Value) -> Array:
    """SciPy's quad and its like, which hand the innermost variable to the function first."""
    ends += tuple(options.pop(name) for name in ("a", "b", "gfun", "hfun") if name in options)
    (extra,) = ends[2 * count :] or [options.pop("args", arrays.row_of("tuple", []))]
    more = arrays.entries(extra) if getattr(extra, "kind", "") == "tuple" else [extra]
    calculus.without_options([], options)

    def integrand(*variables: Expr) -> Value:
        value = function(*variables[::-1], *more)
        return one_entry(value) if getattr(value, "size", 0) == 1 else value

    spans = zip(ends[: 2 * count : 2], ends[1 : 2 * count : 2], strict=True)
    estimates = [_no_estimate] * (1 + bool(options.get("full_output")))
    return arrays.listed("tuple", [fixed(calculus.over(integrand, *spans)), *estimates])


def _no_estimate() -> Value:
    raise Unknown("only [0] of a quadrature is its value")


def _of_mpmath(
    operator: type, run: Run, function: Function, *spans: Value, **options: Value
) -> Value:
    paths = [arrays.entries(span) for span in spans]
    calculus.without_options([], options | {"waypoints": arrays.joined(spans, 0)})
    return calculus.over(function, *((path[0], path[-1]) for path in paths), operator=operator)


def _of_sympy(operator: type, run: Run, formula: Value, *spans: Value) -> Value:
    for span in spans:
        formula = calculus.symbolic(operator, formula, *arrays.entries(span))
    return formula


def _symbols(run: Run, names: str, **kinds: Value) -> Value:
    if ":" in names or "cls" in kinds:
        raise Unknown("these symbols cannot be read")
    found = [run.inputs.declared(name.lstrip("\\")) for name in names.replace(",", " ").split()]
    return arrays.row_of("tuple", found) if found[1:] else found[0]


def _subs(run: Run, formula: Value, old: Value, new: Value = None) -> Value:
    if isinstance(old, Record):
        old = _items(run, old)
    for pair in [[old, new]] if new is not None else map(arrays.entries, arrays.entries(old)):
        formula = calculus.substituted(formula, pair[:1], pair[1:])
    return formula


def _lambdify(run: Run, names: Value, formula: Value, modules: Value = None) -> Function:
    return lambda *given: calculus.substituted(formula, arrays.entries(items(names)), given)


def _values(run: Run, record: Record) -> Array:
    return arrays.listed("list", [*record.fields.values()])


def _items(run: Run, record: Record) -> Array:
    return _zip(run, record, _values(run, record))


def _in_place(change: Callable[..., list[Lazy]]) -> Function:
    def method(run: Run, old: Array, *given: Value, **named: Value) -> Array:
        new = arrays.listed(old.kind, change(arrays.parts_of(old), old, *given, **named))
        return old.changed(new.shape, new.entry)

    return method


def _appended(run: Run, old: Array, value: Value) -> Array:
    found = entries.written(old, [old.size], fixed(value), (old.size + 1,))
    return {"list": found}[old.kind]


def _part(name: str, run: Run, a: Value) -> Value:
    found = of_scalars(run, "numpy", name, a)
    return replace(found, storage=a.storage) if isinstance(found, Array) else found


def _choices(choose: Function, run: Run, *given: Value, **named: Value) -> Array:
    def plain(value: Value) -> Value:
        return whole(value) if isinstance(value, Expr) else arrays.entries(items(value))

    chosen = choose(*map(plain, given), **{name: plain(value) for name, value in named.items()})
    return arrays.row_of("list", [arrays.row_of("tuple", one) for one in sets.written_out(chosen)])


_of_sets = partial(of_arrays, at_least_a_row)
_NUMPY = one_by_one(numpy.NUMPY)
_SAME = """sum prod mean max min var std any all argmax argmin argsort cumsum cumprod dot reshape
    ravel squeeze transpose"""
# fmt: off
# A name with % is a method that changes its object, and gives the object as it is afterwards.
METHODS: dict[str, Function] = one_by_one({
    **{name: _NUMPY[name] for name in _SAME.split()},
    "flatten": lambda run, a: _copy(run, arrays.flat(ndarray(a))), "copy": _copy,
    "astype": lambda _, a, dtype: typed(ndarray(a), dtype), "item": lambda _, a: one_entry(a),
    "tolist": _to_list, "evalf doit simplify n": lambda _, a, digits=None: scalar(a), "subs": _subs,
    "diff": lambda _, *given: calculus.derivative(*given),
    "lower": lambda _, text: text.lower(), "upper": lambda _, text: text.upper(),
    "keys": lambda _, record: items(record), "values": _values, "items": _items,
    "get": lambda _, record, key, default=None: record.fields.get(key_of(key), fixed(default))(),
    "%append": _appended,
    "%extend": _in_place(lambda own, _, more: own + arrays.parts_of(items(more))),
    "%insert": _in_place(lambda own, _, at, v: [*own[: whole(at)], fixed(v), *own[whole(at) :]]),
    "%pop": _in_place(lambda own, _, at=-ONE: [v for v in own if v is not own[whole(at)]]),
    "%reverse": _in_place(lambda own, _: own[::-1]),
    "%sort": _in_place(
        lambda own, old, *, reverse=False: [own[k] for k in reductions.ranked(old, bool(reverse))]),
})
PROPERTIES: dict[str, Function] = {
    "shape": _NUMPY["shape"], "size": _NUMPY["size"], "ndim": _NUMPY["ndim"],
    "T": _NUMPY["transpose"], "real": partial(_part, "real"), "imag": partial(_part, "imag"),
}
_BUILTINS: dict[str, Function] = {
    "len": lambda _, a: items(a).size, "range": partial(numpy.stepped, "list"), "zip": _zip,
    "sum": partial(_total, sp.Add), "max": partial(_extreme, sp.Max), "dict": _dict,
    "min": partial(_extreme, sp.Min), "any": _NUMPY["any"], "all": _NUMPY["all"],
    "list": lambda _, values=_NO_ITEMS: sequence("list", values), "enumerate": _enumerate,
    "tuple": lambda _, values=_NO_ITEMS: sequence("tuple", values), "isinstance": _is_instance,
    "map": lambda _, f, *rows: arrays.elementwise(f, *(sequence("list", row) for row in rows)),
    "reversed": lambda _, a: arrays.flipped(items(a)), "str": lambda _, text: "" + text,
    "sorted": lambda _, a, *, reverse=False: reductions.in_order(sequence("list", a), reverse),
}
_OTHERS: dict[str, Function] = {
    "math.fsum mpmath.fsum": partial(_total, sp.Add), "copy.copy": _copy,
    "math.prod mpmath.fprod": partial(_total, sp.Mul),
    "tqdm.tqdm tqdm.auto.tqdm": lambda _, values, **options: values,
    "functools.partial": lambda _, *first, **named: Library(
        "functools.%applied", options=tuple(named.items()), receiver=first),
    "functools.%applied": lambda _, function, *given, **named: function(*given, **named),
    "scipy.integrate.quad scipy.integrate.quad_vec": partial(_quadrature, 1),
    "scipy.integrate.dblquad": partial(_quadrature, 2),
    "scipy.integrate.tplquad": partial(_quadrature, 3),
    "scipy.integrate.trapezoid scipy.integrate.trapz": numpy.trapezoid,
    "scipy.special.roots_hermite": numpy.hermite_rule,
    "mpmath.quad mpmath.quadgl mpmath.quadts": partial(_of_mpmath, sp.Integral),
    "mpmath.nsum": partial(_of_mpmath, sp.Sum), "mpmath.nprod": partial(_of_mpmath, sp.Product),
    "mpmath.linspace": lambda run, a, b, n: sequence("list", numpy.linspace(run, a, b, n)),
    "sympy.integrate sympy.Integral": partial(_of_sympy, sp.Integral),
    "sympy.summation sympy.Sum": partial(_of_sympy, sp.Sum),
    "sympy.product sympy.Product": partial(_of_sympy, sp.Product),
    "sympy.symbols sympy.Symbol": _symbols, "sympy.diff": METHODS["diff"],
    "sympy.lambdify": _lambdify, "numpy.unique": _of_sets(sets.distinct),
    "itertools.chain": lambda _, *rows: arrays.listed(
        "list", [part for row in rows for part in arrays.parts_of(items(row))]),
    "numpy.isin": _of_sets(sets.are_members),
    **{f"numpy.{n}1d": _of_sets(partial(sets.combined, f)) for n, f in sets.OPERATIONS.items()},
    **{f"itertools.{name}": partial(_choices, getattr(itertools, name)) for name in _CHOICES},
}
# fmt: on
FUNCTIONS = one_by_one(_NUMPY, "numpy.") | one_by_one(METHODS, "method.")
FUNCTIONS |= one_by_one(_BUILTINS, "builtins.") | one_by_one(_OTHERS)
