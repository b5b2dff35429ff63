"""The interpreter of expressions, as far as both languages agree."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import sympy as sp
from sympy import Basic, Expr, S, Symbol
from sympy.logic.boolalg import Boolean

from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text import modules, spellings
from fadeform.derive.text.names import CONSTANTS
from fadeform.derive.text.scope import Helper, Scope
from fadeform.derive.text.scripts import arrays, flow, tree
from fadeform.derive.text.scripts.environment import Call, Environment
from fadeform.derive.text.scripts.inputs import Inputs, is_a_range
from fadeform.derive.text.scripts.tree import ANY, Routine
from fadeform.derive.text.scripts.values import (
    ABSENT,
    Array,
    Foreign,
    Library,
    Missing,
    Random,
    Several,
    Unknown,
    holds,
    once,
)
from fadeform.derive.text.text_printer import echo

Lazy = Callable[[], Value]
RANDOM = re.compile(
    r"(?:.*\.)?(?:rand(?:om|n|i|int|perm|src|g)?|\w*rnd|rvs|default_rng|awgn|wgn)(?:\..*)?"
)
_REDUCES = re.compile(r"(?:.*\.)?(?:(?:cum)?(?:sum|prod)|mean|a?max|a?min|norm|median|trapz)")
_FLOOR = S(1) / 10**5  # max(x, c) with a positive c below this is a guard against rounding


def _compared(sign: str, a: Value, b: Value) -> Boolean:
    if isinstance(a, Basic) and isinstance(b, Basic):
        return guards.related(a, sign, b)
    if sign not in ("==", "!=") or any(getattr(v, "free_symbols", None) for v in (a, b)):
        raise Unknown("a text is compared with a name; give that a value, as in --set mode=bpsk")
    return S((a == b) == (sign == "=="))


SCALAR_OPERATORS: dict[str, Callable[..., Value]] = {
    "+": lambda *terms: guards.add([*map(scalar, terms)]),
    "-": lambda a, b=None: -scalar(a) if b is None else guards.add([scalar(a), -scalar(b)]),
    "*": lambda *factors: guards.multiply([*map(scalar, factors)]),
    "/": lambda a, b: guards.multiply([scalar(a), guards.power(scalar(b), S.NegativeOne)]),
    "^": lambda a, b: guards.power(scalar(a), scalar(b)),
    "&": lambda a, b: holds(a) & holds(b),
    "|": lambda a, b: holds(a) | holds(b),
    "~": lambda a: ~holds(a),
    **{sign: partial(_compared, sign) for sign in ("<", "<=", ">", ">=", "==", "!=")},
}


@dataclass(eq=False)
class Closure:
    """A function of the script, made at `home`. `bound` is the object of a method."""

    routine: Routine
    home: Environment
    bound: tuple[Value, ...] = ()


class Interpreter:
    """A subclass adds a language's operators, indexing and libraries.

    `others` finds a name among the definitions of --let and the files beside the script.
    """

    library: Mapping[str, Callable[..., Value]]

    def __init__(
        self,
        program: tree.Program,
        inputs: Inputs,
        others: Callable[[str], Value],
        is_main: bool = True,
    ) -> None:
        self.program, self.inputs, self.others, self.depth = program, inputs, others, 0
        self._scalars: set[Expr] = set()  # what a reduction gave, and so is no array
        self._open: set[str] = set()
        self._fields: dict[str, str] = {}
        call = Call(self, is_main=is_main)
        self.top = call.final = flow.after(program.body, Environment(call, (), str))

    # What each language supplies.
    as_array: Callable[[Value], Array]
    dense: Callable[[Value], Value]
    items: Callable[[Value], Array]
    truth: Callable[[Value], Boolean]
    operated: Callable[..., Value]
    predefined: Callable[[str, bool], Value]
    stored: Callable[[ast.expr, Lazy, Environment], Value]

    def value(self, node: ast.AST, env: Environment) -> Value:
        if (method := getattr(self, f"_{type(node).__name__}", None)) is None:
            raise Unknown("this expression cannot be read")
        found = method(node, env)
        return found[0]() if isinstance(found, Several) else found

    def lazily(self, node: ast.AST, env: Environment) -> Lazy:
        return once(partial(self.value, node, env))

    def test(self, node: ast.expr, env: Environment) -> Boolean:
        return self.truth(self.value(node, env))

    def items_of(self, loop: tree.Loop, env: Environment) -> Array:
        items, name = self.items(self.value(loop.value, env)), loop.variable
        is_kept = name in self.inputs.kept
        head = tree.Statement(loop.place, loop.value)
        if (
            not env.call.is_main
            or name[0] == "%"
            or not (
                is_kept or is_a_range(loop.value) or self.inputs.is_constant(head, env.having())
            )
        ):
            return items
        self.inputs.counters.add(name)
        return self.inputs.grid(name, items, loop.place, is_kept)

    def _Deferred(self, node: tree.Deferred, env: Environment) -> Value:
        return self.value(node.parsed(), env)

    def _Routine(self, node: Routine, env: Environment) -> Value:
        return Closure(node, env)

    def _Operation(self, node: tree.Operation, env: Environment) -> Value:
        sign, first = node.sign, getattr(node.operands[0], "value", None) if node.operands else None
        if sign == "%unknown":
            raise Unknown(str(first))
        if sign == "%symbol":
            return self.inputs.declared(str(first))
        if sign == "%after":
            return [env.get(name.id) for name in node.operands][0]  # type: ignore[attr-defined]  # noqa: RUF015
        if sign in ("&&", "||"):
            left = self.test(node.operands[0], env)
            if left is S(sign == "||"):
                return left
            return (sp.And if sign == "&&" else sp.Or)(left, self.test(node.operands[1], env))
        return self.chain(node, env)

    def chain(self, node: tree.Operation, env: Environment) -> Value:
        """a*b/c at once, since SymPy would multiply 2*(a + b) out; a + b + c without recursion."""
        links: list[tuple[str, Value]] = []
        first: ast.AST = node
        while (
            isinstance(first, tree.Operation)
            and len(first.operands) == 2
            and first.sign in ("+", "-", "*", "/", "mtimes", "mrdivide")
        ):
            links.insert(0, (first.sign, first.operands[1]))
            first = first.operands[0]
        if not links:
            return self.operated(node.sign, *(self.value(part, env) for part in node.operands))
        start, links = self.value(first, env), [(sign, self.value(n, env)) for sign, n in links]
        if isinstance(start, Expr) and all(isinstance(v, Expr) and s not in "+-" for s, v in links):
            return guards.multiply(
                [
                    start,
                    *(
                        v if s in ("*", "mtimes") else guards.power(v, S.NegativeOne)
                        for s, v in links
                    ),
                ]
            )
        return reduce(lambda value, link: self.operated(link[0], value, link[1]), links, start)

    def find(self, name: str, env: Environment, is_called: bool = False) -> Value:
        """The script's own meaning of a name, or the library's, or else ABSENT."""
        if (value := env.get(name)) is not ABSENT:
            return value
        if name in self.program.functions:
            routine = self.program.functions[name].value
            assert isinstance(routine, Routine)
            return Closure(routine, env if routine.role == "nested" else self.top)
        if (value := self.others(name)) is not ABSENT:
            return value
        if not is_called and self.inputs.is_given(name):
            return self._later(name, env)
        if isinstance(helper := self.inputs.symbols.get(name), Helper):
            return lambda *given: helper.call(Scope({}), given)
        value = self.predefined(name, is_called)
        return self._later(name, env) if value is ABSENT else value

    def _later(self, name: str, env: Environment) -> Value:
        """A name with no value yet takes the only one that the script gives it further down."""
        later = [s for s in self.program.body if name in s.writes]
        is_local = env.call.routine is not None and name in env.call.routine.own
        if (
            len(later) != 1
            or not isinstance(later[0], tree.Assign)
            or name in later[0].reads
            or is_local
            or name == self.inputs.wanted
        ):
            return ABSENT
        if name in self._open:
            raise Unknown(f"{name} is defined through itself")
        self._open.add(name)
        try:
            return self.top.get(name)
        finally:
            self._open.remove(name)

    def _Name(self, node: ast.Name, env: Environment) -> Value:
        if (value := self.find(node.id, env)) is not ABSENT:
            return value
        if node.id in CONSTANTS and not self.inputs.is_given(node.id):
            return CONSTANTS[node.id]
        return self.inputs.symbol(node.id, is_shapeless=True)

    def function(self, node: ast.expr, env: Environment) -> Value:
        """What is called. An undefined name is looked for in fadeform's own notation."""
        if not isinstance(node, ast.Name):
            return self.value(node, env)
        if (found := self.find(node.id, env, is_called=True)) is not ABSENT:
            return found
        if spellings.is_function(node.id) and ANY not in self.program.imported:
            return Library(f"notation.{node.id}")
        if self.inputs.is_given(node.id) or self.inputs.is_given(f"{node.id}_1"):
            return self.inputs.symbol(node.id)
        raise Foreign(f"unknown function {node.id[:40]!r}")

    def is_shapeless(self, value: Value) -> bool:
        """Whether it has a name from outside that may stand for an array."""
        names = value.free_symbols if isinstance(value, Basic) else set()
        return (
            value not in self._scalars and bool(names & self.inputs.shapeless - self._scalars)
            if names
            else False
        )

    def entry_of(self, symbol: Symbol, number: Expr, is_first: bool) -> Value:
        """p(2) for a parameter p is the parameter p_2, unless p is known to be one value."""
        name = f"{symbol.name}_{number}"
        if is_first and not self.inputs.is_given(name) and not self.is_shapeless(symbol):
            return symbol
        if (
            not number.is_Integer
            or symbol.name in self.inputs.values
            or not (self.inputs.is_given(name) or self.is_shapeless(symbol))
        ):
            raise Foreign(f"{symbol.name} is a single value here, so it has no such entry")
        return self.inputs.symbol(name)

    def field_of(self, owner: str, name: str) -> Value:
        """p.m for a parameter p is the parameter m; or p_m, if m has another owner too."""
        name, full = name.lstrip("_"), f"{owner}_{name.lstrip('_')}"
        is_shared = self._fields.setdefault(name, owner) != owner
        if is_shared and not self.inputs.is_given(full):
            raise Unknown(
                f"{owner}.{name} and {self._fields[name]}.{name} are two parameters; set each, as in --set {full}=2"
            )
        return self.inputs.symbol(full if self.inputs.is_given(full) else name)

    def apply(
        self, function: Value, given: Sequence[Lazy], named: Mapping[str, Lazy], env: Environment
    ) -> Value:
        if isinstance(function, Closure):
            return self.result(function, function.home.call.run.enter(function, given, named, env))
        values, options = [value() for value in given], {n: value() for n, value in named.items()}
        if isinstance(function, Library):
            return self._of_a_library(function, values, options, env)
        if not callable(function) or isinstance(function, Basic):
            raise Foreign("a value is called as if it were a function")
        return function(*values, **options)

    def enter(
        self,
        function: Closure,
        given: Sequence[Lazy],
        named: Mapping[str, Lazy],
        env: Environment,
        is_main: bool = False,
    ) -> Environment:
        """The names at the end of a call."""
        routine, home = function.routine, function.home
        given = [*(partial(lambda v: v, value) for value in function.bound), *given]
        arguments = dict(zip(routine.parameters, given, strict=False)) | dict(named)
        if len(given) > len(routine.parameters) or not {*named} <= {
            *routine.parameters[len(given) :]
        }:
            raise Unknown(f"{routine.name} takes the arguments ({', '.join(routine.parameters)})")
        is_closed = self.program.language == "matlab" and routine.role == "function"

        def resolve(name: str) -> Value:
            if name in arguments:
                return arguments[name]()
            if name in routine.parameters:
                raise Missing(f"{routine.name} is called without {name}")
            if name == "nargin":
                return S(len(given))
            if is_closed or name in routine.own or name[0] == "%":
                return ABSENT
            outer = None if routine.role == "handle" else env.as_seen_by(home.call, name)
            return (outer or home).get(name)

        call = Call(self, routine, env, is_main)
        start = Environment(call, [ANY], resolve)
        for name, node in routine.defaults.items():
            arguments.setdefault(name, self.lazily(node, start if is_closed else home))
        call.final = flow.after(routine.body, start)
        return call.final

    def result(self, function: Closure, end: Environment) -> Value:
        def output(name: str) -> Value:
            if (value := end.get(name)) is ABSENT:
                raise Unknown(f"{function.routine.name} does not return a value")
            return value

        return Several(partial(output, name) for name in function.routine.outputs or ["%"])

    def called(self, function: Value, env: Environment, *values: Value) -> Value:
        found = self.apply(function, [partial(lambda v: v, value) for value in values], {}, env)
        return found[0]() if isinstance(found, Several) else found

    def _of_a_library(
        self, function: Library, given: list[Value], named: dict[str, Value], env: Environment
    ) -> Value:
        path, (module, _, name) = function.path, function.path.rpartition(".")
        if RANDOM.fullmatch(path):
            raise Random("this comes from random numbers")
        given, named = [*given, *function.given], named | dict(function.options)
        reduces = _REDUCES.fullmatch(path) and (
            len(given) == 1 or not name.endswith(("max", "min"))
        )
        if given and isinstance(given[0], Expr):
            if reduces and self.is_shapeless(given[0]):
                raise Unknown(
                    f'{name} over an array needs its entries; give them, as in --let "w = [1, 2]"'
                )
            self._scalars |= (
                given[0].free_symbols
                if name in ("length", "len", "numel", "size", "enumerate")
                else set()
            )
        if own := self.library.get(path):
            given = [
                partial(self.called, v, env)
                if isinstance(v, Closure | Library)
                and name not in ("isinstance", "astype", "array", "asarray", "zeros", "ones")
                else v
                for v in given
            ]
            found = own(self, *given, **named)
            self._scalars |= (
                {found}
                if isinstance(found, Expr) and (reduces or name in ("dot", "det"))
                else set()
            )
            return found
        return self.scalar_function(module, name, *given, **named)

    def scalar_function(self, module: str, name: str, /, *given: Value, **named: Value) -> Value:
        if module.startswith("scipy.stats."):
            module, name = "scipy.stats", f"{module[12:]}.{name}"
        if module == "notation":
            dialects = (
                ["matlab"]
                if self.program.language == "matlab"
                else ["python", *["scipy"] * bool(self.inputs.names & {"np", "numpy"})]
            )
            function: Value = lambda values, options: spellings.call(
                name, [*values, *options.values()] if not options else [], dialects
            )  # noqa: E731
        elif (function := modules.function_of(module, name)) is None:
            raise Unknown(f"unknown function {f'{module}.{name}'.removeprefix('matlab.')[:60]!r}")
        named = {
            n: v.path.rpartition(".")[2] if isinstance(v, Library) else v for n, v in named.items()
        }
        values = [*given, *named.values()]

        def at(*values: Value) -> Value:
            return function(
                values[: len(given)], dict(zip(named, values[len(given) :], strict=True))
            )

        if (
            any(
                modules.takes_lists(m, name)
                for m in ([module] if module != "notation" else ["matlab", "sympy"])
            )
            or name == "foxh"
        ):
            last = len(given) - 1
            return self.each(
                lambda z: at(*(z if n == last else _nested(v) for n, v in enumerate(values))),
                given[last],
            )
        found = self.each(at, *values)
        if isinstance(found, Array):
            found.may_be_whole &= name in (
                "abs",
                "absolute",
                "power",
                "square",
                "maximum",
                "minimum",
                "mod",
                "sign",
                "clip",
                "int",
                "round",
                "add",
                "subtract",
                "multiply",
                "negative",
            )
        return found

    def each(self, function: Callable[..., Value], *values: Value, lazily: bool = False) -> Value:
        """`function` entry by entry."""
        plain = [self.as_array(v) if isinstance(v, Array) else v for v in values]
        return arrays.elementwise(function, *plain, lazily=lazily)

    def call(
        self,
        function: Value,
        node: ast.Call,
        given: Sequence[Lazy],
        named: Mapping[str, Lazy],
        env: Environment,
    ) -> Value:
        """max(x, 1e-12) keeps doubles from dividing by 0, so it is x."""
        is_max = isinstance(function, Library) and function.path.endswith(
            (".max", ".maximum", ".fmax")
        )
        if not (
            is_max
            and len(node.args) == 2
            and not named
            and (
                isinstance(node.args[1], ast.Constant)
                or getattr(node.args[1], "id", "") in ("eps", "realmin")
            )
        ):
            return self.apply(function, given, named, env)
        if not (isinstance(floor := given[1](), Expr) and floor.is_Rational and 0 < floor < _FLOOR):
            return self.apply(function, given, named, env)

        def unfloored(value: Value) -> Expr:
            if (value := scalar(value)).is_number:
                return sp.Max(value, floor)
            self.inputs.guards[f"the floor of max({echo(value)[:40]}, {float(floor):.3g})"] = None
            return value

        return self.each(unfloored, given[0]())


def _nested(value: Value) -> Value:
    """An array as lists, for a function that takes lists of parameters."""
    value = arrays.dense(value)
    if not isinstance(value, Array):
        return value
    if sum(n != 1 for n in value.shape) < 2 or value.size == 0:
        return [*map(_nested, arrays.entries(value))]
    rest = [arrays.stepped("", S.Zero, S.One, n) for n in value.shape[1:]]
    return [
        _nested(arrays.picked(value, [*key, *rest])) for key in arrays.positions(value.shape[:1])
    ]
