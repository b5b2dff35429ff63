"""A call of a library's function, which is found by its module and applied entry by entry."""

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import cycle
from typing import Any

import sympy as sp
from sympy import Expr, S

from fadeform.derive.core.errors import Fault
from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.functions.unsampled import unsampled
from fadeform.derive.text import modules, spellings
from fadeform.derive.text.scripts import arrays
from fadeform.derive.text.scripts.entries import picked
from fadeform.derive.text.scripts.tree import RANDOM
from fadeform.derive.text.scripts.values import Array, Lazy, Library, Unknown, long_axes
from fadeform.derive.text.text_printer import echo

Run = Any  # the interpreter
Function = Callable[..., Value]
NOTATION = "notation"  # the module of the functions that only fadeform's own notation has
_REDUCES = re.compile(r"(?:cum)?(?:sum|prod)|mean|a?max|a?min|norm|median|trapz|dot|det")
_MEASURES = ("length", "len", "numel", "size", "enumerate")
_KEEP_WHOLE = re.compile(
    r"abs(?:olute)?|power|square|m..imum|mod|sign|clip|round|add|subtract|mult.*|neg.*"
)
_ROUNDING_TESTS = ("isnan", "isinf", "isfinite", "nan_to_num")
_OF_THE_VALUE = "isnan isinf isfinite isreal sqrt log log2 log10 arccos arcsin acos asin".split()
_TINY = ("eps", "realmin")
_SAMPLES = ((0.3, 1.7, 4.1, 9.3), (9.3, 4.1, 1.7, 0.3))  # of unset names, to see if a sign varies
_FLOOR = S.One / 10**5  # max(x, c) with a positive c below this is a guard against rounding


def of_arrays(convert: Callable[[Value], Array], function: Function) -> Function:
    """`function` as a library's: it takes the interpreter first, and converts each argument."""
    return lambda _, *given: function(*map(convert, given))


def of_a_library(run: Run, function: Library, given: list[Value], named: dict[str, Value]) -> Value:
    path, (module, _, name) = function.path, function.path.rpartition(".")
    if RANDOM.fullmatch(path):
        raise Unknown("this comes from random numbers", kind=Fault.RANDOM)
    given, named = [*function.receiver, *given, *function.given], dict(function.options) | named
    if path not in run.library:
        return of_scalars(run, module, name, *given, **named)
    reduces = _REDUCES.fullmatch(name) and not (given[1:] and name in ("max", "min"))
    if reduces and given and run.inputs.is_shapeless(given[0]):
        raise Unknown(f'{name} over an array needs its entries, as from --let "w = [1, 2]"')
    if name in _MEASURES and given and isinstance(given[0], Expr):
        run.inputs.scalars |= given[0].free_symbols
    found = run.library[path](run, *given, **named)
    if reduces and isinstance(found, Expr):
        run.inputs.scalars.add(found)
    return found


def of_scalars(run: Run, module: str, name: str, /, *given: Value, **named: Value) -> Value:
    if module.startswith("scipy.stats."):
        module, name = "scipy.stats", f"{module.rpartition('.')[2]}.{name}"
    own = partial(_in_our_notation, run, name)
    if (function := own if module == NOTATION else modules.function_of(module, name)) is None:
        shown = f"{module}.{name}".removeprefix("matlab.")[:60]
        raise Unknown(f"unknown function {shown!r}", kind=Fault.UNKNOWN_FUNCTION)
    values = [*given, *(getattr(value, "path", value) for value in named.values())]

    def at(*values: Value) -> Value:
        if name in _OF_THE_VALUE and (size := run.inputs.roughly(values[0])) is not None:
            outcome = function([size, *values[1 : len(given)]], {})  # math.sqrt(-1) is refused
            if name.startswith("is"):
                return outcome
        return function(values[: len(given)], dict(zip(named, values[len(given) :], strict=True)))

    if name == "Piecewise":
        return at(*map(_nested, values))
    if modules.takes_lists(name):
        lists, last = [*map(_nested, values[: len(given) - 1])], given[-1]
        return run.each(lambda z: at(*lists, z, *values[len(given) :]), last)
    found = run.each(at, *values)
    if name in _ROUNDING_TESTS and not getattr(values[0], "is_Number", False):
        run.inputs.guards[f"the guard with {name}, since a formula does not overflow"] = None
    if isinstance(found, Array) and not _KEEP_WHOLE.fullmatch(name):
        found.may_be_whole = False
    return found


def _in_our_notation(
    run: Run, name: str, given: Sequence[Value], named: Mapping[str, Value]
) -> Value:
    """Call a function that names no library. Beside NumPy, a special function is SciPy's."""
    if named:
        raise Unknown(f"the argument {min(named)[:40]}= of {name} cannot be read")
    dialects = [run.program.language, *["scipy"] * bool(run.inputs.names & {"np", "numpy"})]
    return spellings.call(name, given, dialects)


def _nested(value: Value) -> Value:
    """An array as lists, for a function that takes lists of parameters."""
    if not isinstance(value := arrays.dense(value), Array):
        return value
    if len(long_axes(value.shape)) < 2 or value.size == 0:
        return [*map(_nested, arrays.entries(value))]
    rest = [arrays.stepped("", S.Zero, S.One, n) for n in value.shape[1:]]
    return [_nested(picked(value, [*key, *rest])) for key in arrays.positions(value.shape[:1])]


def is_a_floor(function: Value, node: ast.Call, given: Sequence[Lazy]) -> bool:
    """Whether a call is as max(x, 1e-12), which only keeps doubles from dividing by 0."""
    is_max = getattr(function, "path", "").endswith((".max", ".maximum", ".fmax"))
    if not is_max or len(node.args) != 2 or node.keywords:
        return False
    if not (isinstance(node.args[1], ast.Constant) or getattr(node.args[1], "id", "") in _TINY):
        return False
    return getattr(floor := given[1](), "is_Rational", False) and bool(0 < floor < _FLOOR)


def unfloored(run: Run, floor: Expr, value: Value) -> Expr:
    size = run.inputs.roughly(value := unsampled(scalar(value)))
    if value.is_number or (size is not None and (size - floor).is_negative):
        return sp.Max(value, floor)
    sizes = (run.inputs.roughly(value, cycle(samples)) for samples in _SAMPLES)
    if size is None and any(getattr(size, "is_negative", False) for size in sizes):
        value = sp.Max(value, 0)
    run.inputs.guards[f"the floor of max({echo(value)[:40]}, {float(floor):.3g})"] = None
    return value
