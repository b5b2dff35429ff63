"""MATLAB's expressions. One pair of brackets calls a function or indexes an array."""

import ast
from collections.abc import Sequence
from functools import partial
from operator import ne

import sympy as sp
from sympy import Basic, Expr, S, Symbol
from sympy.logic.boolalg import Boolean

from fadeform.derive.functions.guards import Value
from fadeform.derive.text import modules
from fadeform.derive.text.scripts import arrays, calculus, entries, flow, tree
from fadeform.derive.text.scripts.arrays import ONE
from fadeform.derive.text.scripts.environment import Environment
from fadeform.derive.text.scripts.interpreter import SCALAR_OPERATORS, Closure, Interpreter
from fadeform.derive.text.scripts.matlab import library, matrices
from fadeform.derive.text.scripts.matlab.matrices import ALL, EMPTY, matrix, single
from fadeform.derive.text.scripts.values import (
    ABSENT,
    Array,
    Foreign,
    Key,
    Lazy,
    Library,
    Missing,
    Record,
    Selected,
    Several,
    Unknown,
    fixed,
    holds,
    is_swept,
)

# Without brackets these are calls still, and no free names.
_NEED_NO_ARGUMENTS = "rand randn zeros ones struct tic toc clock cputime nargout ans".split()

_WITH_A_DOT = {"mtimes": "*", "mrdivide": "/", "mpower": "^"}


class Matlab(Interpreter):
    library = library.FUNCTIONS
    as_array = staticmethod(matrix)

    def value(self, node: ast.AST, env: Environment) -> Value:
        return single(super().value(node, env))

    def items(self, value: Value) -> Array:
        array = matrix(value)
        if array.shape[0] == 1 and array.kind == "matrix":
            return arrays.flat(array)
        return array.like(array.shape[1:], lambda key: single(matrices.indexed(array, [ALL, *key])))

    def truth(self, value: Value) -> Boolean:
        tests = [*map(holds, arrays.entries(matrix(value)))]
        return sp.And(*tests) if tests else S.false

    def predefined(self, name: str, is_called: bool) -> Value:
        path = f"matlab.{name}"
        if is_called:
            is_known = path in self.library or name == "exist" or tree.RANDOM.fullmatch(name)
            return Library(path) if is_known or modules.function_of("matlab", name) else ABSENT
        if (constant := modules.constant_of("matlab", name)) is not None:
            return constant
        letters = {"i": sp.I, "j": sp.I, "e": S.Exp1}
        return Library(path) if name in _NEED_NO_ARGUMENTS else letters.get(name, ABSENT)

    def operated(self, sign: str, *values: Value) -> Value:
        are_texts = all(isinstance(value, str) for value in values)
        if sign == "!=" and are_texts and len({*map(len, values)}) == 1:
            return single(matrix(arrays.row_of("matrix", [*map(S, map(ne, *values))])))
        if sign in SCALAR_OPERATORS:
            return single(arrays.elementwise(SCALAR_OPERATORS[sign], *values))
        if sign in _WITH_A_DOT and _is_no_matrix_operation(sign, *values):
            return self._along_a_curve(_WITH_A_DOT[sign], *values)
        return single(self.library[f"matlab.{sign}"](self, *values))

    def _along_a_curve(self, sign: str, *values: Value) -> Array:
        """Read x*exp(-x) entry by entry where the row x is a variable; MATLAB would refuse it."""
        found = self.operated(sign, *values)

        def entry(key: Key) -> Value:
            if not is_swept(key[1]):
                raise Unknown(f"MATLAB has no {sign} for these rows; entry by entry it is .{sign}")
            return found.at(*key)

        return found.like(found.shape, entry)

    def _Constant(self, node: ast.Constant, env: Environment) -> Value:
        return S(node.value) if isinstance(node.value, int) else node.value

    def _Slice(self, node: ast.Slice, env: Environment) -> Value:
        return ALL

    def _Name(self, node: ast.Name, env: Environment) -> Value:
        value = super()._Name(node, env)
        is_a_function = isinstance(value, Closure) and value.routine.role != "handle"
        if (is_a_function or isinstance(value, Library)) and env.get(node.id) is ABSENT:
            return self.apply(value, [], {}, env)
        return value

    def _Operation(self, node: tree.Operation, env: Environment) -> Value:
        match node.sign, node.operands:
            case "@", [name]:
                return self.function(name, env)
            case "%global", [ast.Constant(str(name))]:
                return _global(name, env.call.caller)
            case "%without", [ast.Call(name, nodes)]:
                array = matrix(self.value(name, env))
                return matrices.without(array, self._subscripts(array, nodes, env))
            case "%output", [tree.Deferred() as call, ast.Constant(int(number))]:
                found = self._outputs(call.parsed(), env)
                if not isinstance(found, Several) and number:
                    raise Unknown("the further results of this call cannot be read")
                return found[number]() if isinstance(found, Several) else found
        return super()._Operation(node, env)

    def _outputs(self, node: ast.expr, env: Environment) -> Value:
        match node:
            case ast.Call(name, [array]) if self.function(name, env) == Library("matlab.size"):
                rows, *rest = matrix(self.value(array, env)).shape
                return Several(map(fixed, (rows, *rest, ONE))) if len(rest) == 1 else rows
            case ast.Call():
                return self._Call(node, env)
        return self._Name(node, env) if isinstance(node, ast.Name) else self.value(node, env)

    def _Attribute(self, node: ast.Attribute, env: Environment) -> Value:
        owner = self.value(node.value, env)
        if isinstance(owner, Symbol):
            return self.inputs.field_of(owner.name, node.attr)
        if not isinstance(owner, Record) or (found := owner.get(node.attr)) is ABSENT:
            raise Unknown(f"the field {node.attr[:40]} has no value that can be read")
        return found

    def _spelled(self, node: ast.expr, env: Environment) -> ast.expr:
        """`node` with a dynamic field spelled out: p.m for p.(name), where name is 'm'."""
        match node:
            case ast.Subscript(owner, tree.Operation(sign="%field", operands=[name])):
                return ast.Attribute(owner, "" + self.value(name, env))
        return node

    def _Subscript(self, node: ast.Subscript, env: Environment) -> Value:
        if (field := self._spelled(node, env)) is not node:
            return self.value(field, env)
        cells = matrix(self.value(node.value, env))
        found = matrices.indexed(cells, self._subscripts(cells, _parts(node)[1], env))
        if cells.kind != "cell" or found.size != 1:
            raise Unknown("braces are read only for one cell of a cell array")
        return found.first

    def _Call(self, node: ast.Call, env: Environment) -> Value:
        name, nodes = getattr(node.func, "id", ""), self._without_pickers(node.args)
        if len(nodes) < len(node.args) and self.find(name, env, is_called=True) is ABSENT:
            return self.value(node.func, env)
        function = self.function(node.func, env)
        if function == Library("matlab.exist"):
            return S(int(self._exists(self.value(node.args[0], env), env)))
        if not isinstance(function, Basic | Array | Selected | Record | str):
            return self.call(function, node, [self.lazily(n, env) for n in node.args], {}, env)
        if not nodes:
            return function
        if isinstance(function, str):
            letters = matrix(arrays.row_of("matrix", function))
            found = matrices.indexed(letters, self._subscripts(letters, nodes, env))
            return "".join(arrays.entries(found))
        if (variables := env.get(f"%of {name}")) is not ABSENT:
            values = [self.value(part, env) for part in nodes]
            return calculus.substituted(function, arrays.entries(matrix(variables)), values)
        subscripts = self._subscripts(matrix(function), nodes, env)
        if isinstance(function, Symbol) and len(nodes) == 1 and isinstance(subscripts[0], Expr):
            return self.inputs.entry_of(function, subscripts[0] + 1, subscripts[0] == 0)
        if isinstance(function, Basic) and any(isinstance(s, Expr) and s != 0 for s in subscripts):
            raise Foreign("a single value has no such entry; for a product, write *")
        return matrices.indexed(matrix(function), subscripts)

    def _without_pickers(self, nodes: Sequence[ast.expr]) -> list[ast.expr]:
        return [node for node in nodes if getattr(node, "id", "") not in self.program.pickers]

    def _exists(self, name: str, env: Environment) -> bool:
        if not name.isidentifier() or name in self.program.functions:
            raise Unknown("whether a file exists cannot be read")
        try:
            return env.get(name) is not ABSENT or (env.call.is_main and name in self.inputs.values)
        except Missing:
            return False

    def _subscripts(self, array: Array, nodes: Sequence[ast.expr], env: Environment) -> list[Value]:
        found = []
        for node, size in zip(nodes, matrices.sizes_for(array, len(nodes)), strict=True):
            value = self.value(node, env.having(end=size))
            value = value.mask if isinstance(value, matrices.Found) else arrays.dense(value)
            if value is not ALL and not matrices.is_mask(value):
                value = arrays.elementwise(lambda n: self.inputs.grids.position(n) - 1, value)
            found.append(value)
        return found

    def stored(self, target: ast.expr, value: Lazy, env: Environment) -> Value:
        if isinstance(target, ast.Name):
            return value()
        inner = _parts(target := self._spelled(target, env))[0]
        old = partial(self._old, inner, env)
        return self.stored(inner, lambda: self._changed(target, old(), value, env), env)

    def _old(self, node: ast.expr, env: Environment) -> Value:
        """The present value of the target `node`, or ABSENT if it does not exist yet."""
        if isinstance(node, ast.Name):
            is_free = self.inputs.is_given(node.id) and node.id != self.inputs.wanted
            return self.value(node, env) if is_free else env.get(node.id)
        owner, nodes = _parts(node := self._spelled(node, env))
        inner = self._old(owner, env)
        if isinstance(node, ast.Attribute) or inner is ABSENT:
            return inner.get(getattr(node, "attr", "")) if isinstance(inner, Record) else ABSENT
        array = matrix(inner)
        (position,) = self._subscripts(array, nodes, env)
        return entries.extended(arrays.flat(array), (position,))

    def _changed(self, target: ast.expr, old: Value, value: Lazy, env: Environment) -> Value:
        if isinstance(target, ast.Attribute):
            if isinstance(old, Symbol):
                old = Record({}, partial(self.inputs.field_of, old.name))
            return (old if isinstance(old, Record) else Record({})).with_field(target.attr, value)
        if not (nodes := self._without_pickers(_parts(target)[1])):
            return value()
        array = EMPTY if old is ABSENT else matrix(old)
        if isinstance(target, ast.Subscript):
            array = array.changed(array.shape, array.entry, kind="cell", parents=[array])
            value = partial(matrices.cell, value)
        subscripts = self._subscripts(array, nodes, env)
        if not matrices.is_mask(subscripts[0]) and subscripts != [ALL]:
            if old is ABSENT and any(map(self.inputs.is_shapeless, subscripts)):
                raise Foreign("the position of this entry is not known")
            if self.inputs.is_shapeless(old):
                raise Unknown("an assignment to part of an array needs its entries")
        return matrices.with_entries(array, subscripts, value)


def _is_no_matrix_operation(sign: str, a: Value, b: Value) -> bool:
    rows = [isinstance(v, Array) and v.shape[:-1] == (1,) for v in (a, b)]
    if sign == "mtimes":
        return all(rows) and a.shape == b.shape
    if sign == "mrdivide":
        return rows[1] and isinstance(a, Expr)
    return any(rows) and all(
        row or isinstance(v, Expr) for row, v in zip(rows, (a, b), strict=True)
    )


def _global(name: str, caller: Environment | None) -> Value:
    """A global's value in the nearest caller that declares it, if nothing between may write it."""
    while caller and caller.get(f"%global {name}") is ABSENT:
        call = caller.call
        used = call.routine.names if call.routine else frozenset()
        is_safe = all(
            name not in call.run.program.changing.get(other, ())
            and flow.leaves_alone(name, ast.Name(other), caller)
            for other in used
        )
        caller = call.caller if is_safe else None
    if caller is None:
        raise Unknown("a global variable has a value from elsewhere")
    return caller.get(name)


def _parts(node: ast.expr) -> tuple[ast.expr, Sequence[ast.expr]]:
    """The owner and the subscripts of a(...), a{...} or a.b."""
    match node:
        case ast.Call(owner, nodes) | ast.Subscript(owner, ast.Tuple(nodes)):
            return owner, nodes
        case ast.Attribute(owner):
            return owner, ()
    raise Unknown(tree.UNREAD)
