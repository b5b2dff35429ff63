"""The interpreter of expressions, as far as both languages agree."""

from __future__ import annotations

import ast
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

import sympy as sp
from sympy import Basic, Expr, S
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import Fault
from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text import spellings
from fadeform.derive.text.names import CONSTANTS
from fadeform.derive.text.scope import Helper, Scope
from fadeform.derive.text.scripts import arrays, flow, library_calls, tree
from fadeform.derive.text.scripts.environment import Call, Environment
from fadeform.derive.text.scripts.inputs import Inputs
from fadeform.derive.text.scripts.tree import ANY, Operation, Routine
from fadeform.derive.text.scripts.values import (
    ABSENT,
    Array,
    Foreign,
    Lazy,
    Library,
    Missing,
    Several,
    Unknown,
    fixed,
    holds,
    once,
)

Finder = Callable[[str], Value]  # the value of a name, or ABSENT
_POWERS = {"*": S.One, "mtimes": S.One, "/": S.NegativeOne, "mrdivide": S.NegativeOne}
_TAKE_A_TYPE = ("isinstance", "array", "asarray", "zeros", "ones", "full", "astype", "_like")


def _raised(value: Expr, sign: Expr) -> Expr:
    """value^sign, where 1/0 is infinite as in doubles: exp(-a/sin(t)^2) is 0 at t = 0."""
    return sp.oo if value == 0 and sign == -1 else guards.power(value, sign)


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
    "/": lambda a, b: guards.multiply([scalar(a), _raised(scalar(b), S.NegativeOne)]),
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


@dataclass(eq=False)
class _Callback:
    """A function as it is handed to a library, which calls it with values."""

    run: Interpreter
    function: Closure | Library
    env: Environment

    def __call__(self, *values: Value, **named: Value) -> Value:
        return self.run.called(self.function, self.env, *values, **named)


class Interpreter(ABC):
    """Evaluates a script's expressions, by a method for each kind of node. A subclass adds more.

    `others` finds a name among the definitions of --let and the files beside the script.
    """

    library: Mapping[str, Callable[..., Value]]  # its functions of whole arrays, by their paths

    def __init__(
        self, program: tree.Program, inputs: Inputs, others: Finder, is_main: bool = True
    ) -> None:
        self.program, self.inputs, self.others, self.depth = program, inputs, others, 0
        self._open: set[str] = set()
        call = Call(self, is_main=is_main)
        self.top = call.final = flow.after(program.body, Environment(call, (), str))

    @abstractmethod
    def as_array(self, value: Value) -> Array: ...

    @abstractmethod
    def items(self, value: Value) -> Array:
        """The row of the values that a loop over `value` takes."""

    @abstractmethod
    def truth(self, value: Value) -> Boolean: ...

    @abstractmethod
    def operated(self, sign: str, *values: Value) -> Value: ...

    @abstractmethod
    def predefined(self, name: str, is_called: bool) -> Value:
        """The constant or function of this name that needs no import, or else ABSENT."""

    @abstractmethod
    def stored(self, target: ast.expr, value: Lazy, env: Environment) -> Value:
        """The new value of the target's variable."""

    def value(self, node: ast.AST, env: Environment) -> Value:
        if (method := getattr(self, f"_{type(node).__name__}", None)) is None:
            raise Unknown("this expression cannot be read")
        found = method(node, env)
        return found[0]() if isinstance(found, Several) else found

    def lazily(self, node: ast.AST, env: Environment) -> Lazy:
        return once(partial(self.value, node, env))

    def test(self, node: ast.expr, env: Environment) -> Boolean:
        return self.truth(self.value(node, env))

    def each(self, function: Callable[..., Value], *values: Value, lazily: bool = False) -> Value:
        """Apply `function` to `values`, entry by entry."""
        plain = [self.as_array(v) if isinstance(v, Array) else v for v in values]
        return arrays.elementwise(function, *plain, lazily=lazily)

    def _Deferred(self, node: tree.Deferred, env: Environment) -> Value:
        return self.value(node.parsed(), env)

    def _Routine(self, node: Routine, env: Environment) -> Value:
        return Closure(node, env)

    def _Name(self, node: ast.Name, env: Environment) -> Value:
        if (value := self.find(node.id, env)) is not ABSENT:
            return value
        if node.id in CONSTANTS and not self.inputs.is_given(node.id):
            return CONSTANTS[node.id]
        return self.inputs.symbol(node.id, is_shapeless=True)

    def _Operation(self, node: Operation, env: Environment) -> Value:
        match node.sign, node.operands:
            case "%unknown", [ast.Constant(str(reason))]:
                raise Unknown(reason)
            case "%symbol", [ast.Constant(str(name))]:
                return self.inputs.declared(name)
            case "%after", names:
                value, *_ = (env.get(tree.root_of(name)) for name in names)
                return value
            case "&&" | "||" as sign, [left, right]:
                if (first := self.test(left, env)) is S(sign == "||"):
                    return first
                return (sp.And if sign == "&&" else sp.Or)(first, self.test(right, env))
        return self._chain(node, env)

    def _chain(self, node: Operation, env: Environment) -> Value:
        """The value of a*b/c at once, lest SymPy multiply 2*(a + b) out; or of a long sum."""
        first: ast.AST = node
        links, signs = list[tuple[str, ast.expr]](), (*_POWERS, "+", "-")
        while isinstance(first, Operation) and first.sign in signs and first.operands[1:]:
            links.append((first.sign, first.operands[1]))
            first = first.operands[0]
        if not links:
            return self.operated(node.sign, *(self.value(part, env) for part in node.operands))
        start = self.value(first, env)
        rest = [(sign, self.value(part, env)) for sign, part in links[::-1]]
        if all(isinstance(v, Expr) and sign in _POWERS for sign, v in [("*", start), *rest]):
            return guards.multiply([start, *(_raised(v, _POWERS[sign]) for sign, v in rest)])
        return reduce(lambda value, link: self.operated(link[0], value, link[1]), rest, start)

    def defined(self, name: str, env: Environment) -> Value:
        """The script's own meaning of a name, or else ABSENT."""
        if (value := env.get(name)) is not ABSENT or name not in self.program.functions:
            return value
        routine = self.program.functions[name].value
        assert isinstance(routine, Routine)
        return Closure(routine, env if routine.role == "nested" else self.top)

    def find(self, name: str, env: Environment, is_called: bool = False) -> Value:
        """The script's own meaning of a name, or one that is lent, or the library's, or ABSENT."""
        own = self.defined(name, env)
        if (value := self.others(name) if own is ABSENT else own) is not ABSENT:
            return value
        if isinstance(helper := self.inputs.symbols.get(name), Helper) and is_called:
            return lambda *given: helper.call(Scope({}), given)
        if is_called or not self.inputs.is_given(name):
            value = self.predefined(name, is_called)
        return self._later(name, env) if value is ABSENT else value

    def _later(self, name: str, env: Environment) -> Value:
        """The only value that the script gives `name` further down, or else ABSENT."""
        later = [s for s in self.program.body if name in s.writes]
        is_local = env.call.routine is not None and name in env.call.routine.own
        is_plain = len(later) == 1 and isinstance(later[0], tree.Assign)
        if not is_plain or name in later[0].reads or is_local or name == self.inputs.wanted:
            return ABSENT
        forgets = (s for s in self.program.body if isinstance(s, tree.Forget))
        if ANY in self.program.imported or any(ANY in s.names and s.reason for s in forgets):
            raise Unknown(f"{name} is used before the script gives it a value")
        if name in self._open:
            raise Unknown(f"{name} is defined through itself")
        self._open.add(name)
        try:
            return self.top.get(name)
        finally:
            self._open.remove(name)

    def function(self, node: ast.expr, env: Environment) -> Value:
        """The function that `node` names, which may be one of fadeform's own notation."""
        if not isinstance(node, ast.Name):
            return self.value(node, env)
        if (found := self.find(node.id, env, is_called=True)) is not ABSENT:
            return found
        if node.id == "legendre" and self.program.language == "matlab":
            raise Foreign("MATLAB's legendre gives every order; the polynomial is legendreP")
        if spellings.is_function(node.id) and ANY not in self.program.imported:
            return Library(f"{library_calls.NOTATION}.{node.id}")
        if self.inputs.is_given(node.id) or self.inputs.is_given(f"{node.id}_1"):
            return self.inputs.symbol(node.id)
        raise Foreign(f"unknown function {node.id[:40]!r}", kind=Fault.UNKNOWN_FUNCTION)

    def call(
        self,
        function: Value,
        node: ast.Call,
        given: Sequence[Lazy],
        named: Mapping[str, Lazy],
        env: Environment,
    ) -> Value:
        if library_calls.is_a_floor(function, node, given):
            return self.each(partial(library_calls.unfloored, self, given[1]()), given[0]())
        return self.apply(function, given, named, env)

    def apply(
        self, function: Value, given: Sequence[Lazy], named: Mapping[str, Lazy], env: Environment
    ) -> Value:
        if isinstance(function, _Callback):  # it sees the names as they are now
            function = function.function
        if isinstance(function, Closure):
            return self.results(function, function.home.call.run.enter(function, given, named, env))
        values, options = [value() for value in given], {n: value() for n, value in named.items()}
        if not isinstance(function, Library):
            if not callable(function) or isinstance(function, Basic):
                raise Foreign("a value is called as if it were a function")
            return function(*values, **options)
        if not function.path.endswith(_TAKE_A_TYPE):
            values = [self._callable(value, env) for value in values]
            options = {n: v if n == "dtype" else self._callable(v, env) for n, v in options.items()}
        receiver = tuple(self._callable(value, env) for value in function.receiver)
        return library_calls.of_a_library(
            self, replace(function, receiver=receiver), values, options
        )

    def _callable(self, value: Value, env: Environment) -> Value:
        value = value.function if isinstance(value, _Callback) else value
        return _Callback(self, value, env) if isinstance(value, Closure | Library) else value

    def called(self, function: Value, env: Environment, /, *values: Value, **named: Value) -> Value:
        options = {name: fixed(value) for name, value in named.items()}
        found = self.apply(function, [*map(fixed, values)], options, env)
        return found[0]() if isinstance(found, Several) else found

    def enter(
        self,
        function: Closure,
        given: Sequence[Lazy],
        named: Mapping[str, Lazy],
        env: Environment,
        is_main: bool = False,
    ) -> Environment:
        """Call a function of the script, and give the names at the end of the call."""
        routine, home, parameters = function.routine, function.home, function.routine.parameters
        given = [*map(fixed, function.bound), *given]
        are_too_many = len(given) > len(parameters) and not routine.rest
        if are_too_many or not {*named} <= {*parameters[len(given) :]}:
            raise Unknown(f"{routine.name} takes the arguments ({', '.join(parameters)})")
        arguments = dict(zip(parameters, given, strict=False)) | dict(named)
        is_closed = self.program.language == "matlab" and routine.role == "function"

        def resolve(name: str) -> Value:
            if name in arguments:
                return arguments[name]()
            if name == routine.rest:
                further = arrays.listed("cell" if is_closed else "tuple", given[len(parameters) :])
                return self.as_array(further) if is_closed else further
            if name in parameters:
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

    def results(self, function: Closure, end: Environment) -> Several:
        def output(name: str) -> Value:
            if (value := end.get(name)) is ABSENT:
                raise Unknown(f"{function.routine.name} does not return a value")
            return value

        return Several(partial(output, name) for name in function.routine.outputs or [tree.RESULT])
