"""MATLAB's operators and indexing. Its arrays have two axes or more, and count from 1."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from functools import partial, reduce

import sympy as sp
from sympy import Basic, Expr, S, Symbol
from sympy.logic.boolalg import Boolean

from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text import modules
from fadeform.derive.text.scripts import arrays, calculus, matlab_library, tree
from fadeform.derive.text.scripts.arrays import ONE, ZERO, Selector
from fadeform.derive.text.scripts.environment import Environment
from fadeform.derive.text.scripts.expressions import (
    RANDOM,
    SCALAR_OPERATORS,
    Closure,
    Interpreter,
    Lazy,
)
from fadeform.derive.text.scripts.matlab_library import EMPTY, matrix, single
from fadeform.derive.text.scripts.values import (
    ABSENT,
    Array,
    Foreign,
    Library,
    Missing,
    Record,
    Selected,
    Several,
    Unknown,
    first_of,
    holds,
    index_over,
    larger,
    surely,
    whole,
)

_ALL = slice(None)
_WITHOUT_ARGUMENTS = (
    "rand",
    "randn",
    "zeros",
    "ones",
    "struct",
    "tic",
    "toc",
    "clock",
    "cputime",
    "nargout",
    "varargin",
    "ans",
)


def _is_mask(value: Value) -> bool:
    return isinstance(value, Array | Boolean) and arrays.is_mask(matrix(value))


class Matlab(Interpreter):
    library = matlab_library.FUNCTIONS
    as_array = staticmethod(matrix)
    dense = staticmethod(arrays.dense)

    def value(self, node: ast.AST, env: Environment) -> Value:
        return single(super().value(node, env))

    def items(self, value: Value) -> Array:
        array = matrix(value)
        if array.shape[0] == 1 and array.kind == "matrix":
            return arrays.flat(array)
        return array.like(array.shape[1:], lambda key: single(self._picked(array, [_ALL, *key])))

    def truth(self, value: Value) -> Boolean:
        tests = [*map(holds, arrays.entries(matrix(value)))]
        return sp.And(*tests) if tests else S.false

    def predefined(self, name: str, is_called: bool) -> Value:
        if not is_called and (constant := modules.constant_of("matlab", name)) is not None:
            return constant
        if name in ("i", "j", "e") and not is_called:
            return S.Exp1 if name == "e" else sp.I
        path = f"matlab.{name}"
        is_known = (
            path in self.library or modules.function_of("matlab", name) or RANDOM.fullmatch(name)
        )
        return Library(path) if is_known and (is_called or name in _WITHOUT_ARGUMENTS) else ABSENT

    def operated(self, sign: str, *values: Value) -> Value:
        if sign in SCALAR_OPERATORS:
            return arrays.elementwise(SCALAR_OPERATORS[sign], *values)
        return self.library[f"matlab.{sign}"](self, *values)

    def _Constant(self, node: ast.Constant, env: Environment) -> Value:
        return S(node.value) if isinstance(node.value, int) else node.value

    def _Slice(self, node: ast.Slice, env: Environment) -> Value:
        return _ALL

    def _Name(self, node: ast.Name, env: Environment) -> Value:
        value = super()._Name(node, env)
        is_a_call = isinstance(value, Closure | Library) and env.get(node.id) is ABSENT
        is_a_call &= getattr(getattr(value, "routine", None), "role", "") != "handle"
        return self.apply(value, [], {}, env) if is_a_call else value

    def _Operation(self, node: tree.Operation, env: Environment) -> Value:
        if node.sign == "@":
            return self.function(node.operands[0], env)
        if node.sign == "%without":
            return self._without(node.operands[0], env)  # type: ignore[arg-type]
        if node.sign != "%output":
            return super()._Operation(node, env)
        call, number = node.operands[0].parsed(), node.operands[1].value  # type: ignore[attr-defined]
        found = self._Call(call, env, True) if isinstance(call, ast.Call) else self._Name(call, env)
        if not isinstance(found, Several) and number:
            raise Unknown("the further results of this call cannot be read")
        return found[number]() if isinstance(found, Several) else found

    def _Attribute(self, node: ast.Attribute, env: Environment) -> Value:
        owner = self.value(node.value, env)
        if isinstance(owner, Symbol) and isinstance(node.value, ast.Name | ast.Attribute):
            return self.field_of(owner.name, node.attr)
        if not isinstance(owner, Record) or (found := owner.get(node.attr)) is ABSENT:
            raise Unknown(f"the field {node.attr[:40]} has no value that can be read")
        return found

    def _Subscript(self, node: ast.Subscript, env: Environment) -> Value:
        cells = matrix(self.value(node.value, env))
        found = self._picked(cells, self._subscripts(cells, node.slice.elts, env))  # type: ignore[attr-defined]
        if cells.kind != "cell" or found.size != 1:
            raise Unknown("braces are read only for one cell of a cell array")
        return found.at(*[ZERO] * len(found.shape))

    def _Call(self, node: ast.Call, env: Environment, has_outputs: bool = False) -> Value:
        nodes = [n for n in node.args if getattr(n, "id", "") not in self.program.pickers]
        if (
            len(nodes) < len(node.args)
            and isinstance(node.func, ast.Name)
            and self.find(node.func.id, env, True) is ABSENT
        ):
            return self.value(node.func, env)
        function = self.function(node.func, env)
        if function == Library("matlab.exist"):
            return S(int(first_of(lambda: self._exists(self.value(node.args[0], env), env))))
        if function == Library("matlab.size") and has_outputs:
            shape = matrix(self.value(node.args[0], env)).shape
            return Several(partial(lambda n: n, n) for n in (*shape, ONE))
        if not isinstance(function, Basic | Array | Selected | Record | str):
            return self.call(function, node, [self.lazily(n, env) for n in node.args], {}, env)
        if not nodes:
            return function
        if (variables := env.get(f"%of {getattr(node.func, 'id', '')}")) is not ABSENT:
            return calculus.substituted(
                function, arrays.entries(matrix(variables)), [self.value(n, env) for n in nodes]
            )
        array = matrix(function)
        subscripts = self._subscripts(array, nodes, env)
        if isinstance(function, Symbol) and len(nodes) == 1 and isinstance(subscripts[0], Expr):
            return self.entry_of(function, subscripts[0] + 1, subscripts[0] == 0)
        if isinstance(function, Basic) and any(isinstance(s, Expr) and s != 0 for s in subscripts):
            raise Foreign("a single value has no such entry; for a product, write *")
        return self._picked(array, subscripts)

    def _exists(self, name: str, env: Environment) -> bool:
        try:
            if env.get(name) is not ABSENT or (env.call.is_main and name in self.inputs.values):
                return True
        except Missing:
            return False
        if not name.isidentifier() or name in self.program.functions:
            raise Unknown("whether a file exists cannot be read")
        return False

    def _subscripts(self, array: Array, nodes: Sequence[ast.expr], env: Environment) -> list[Value]:
        """Positions from 0, arrays of them, masks, or `_ALL`."""
        sizes = [*array.shape, *[ONE] * len(nodes)]
        sizes[len(nodes) - 1] = sp.Mul(*sizes[len(nodes) - 1 :])
        found = []
        for node, size in zip(nodes, sizes, strict=False):
            value = self.value(node, env.having(end=size))
            if isinstance(value, Selected) and value.full.counter[0] == "find":
                value = value.mask
            if value is not _ALL and not _is_mask(value := arrays.dense(value)):
                value = arrays.elementwise(lambda n: self.inputs.position(n) - 1, value)
            found.append(value)
        return found

    def _selector(self, subscript: Value, size: Expr) -> Selector:
        if subscript is _ALL:
            return arrays.stepped("matrix", ZERO, ONE, size)
        if _is_mask(subscript):
            mask = arrays.flat(matrix(subscript))
            return arrays.row_of(
                "matrix",
                [key[0] for key in arrays.positions(mask.shape) if arrays.decided(mask.at(*key))],
            )
        return arrays.flat(subscript) if isinstance(subscript, Array) else subscript

    def _picked(self, array: Array, subscripts: list[Value]) -> Value:
        if len(subscripts) > 1:
            shape = [*array.shape, *[ONE] * len(subscripts)]
            array = arrays.reshaped(
                array, [*shape[: len(subscripts) - 1], sp.Mul(*shape[len(subscripts) - 1 :])]
            )
            selectors = [*map(self._selector, subscripts, array.shape)]
            return arrays.reshaped(
                arrays.picked(array, selectors), [getattr(s, "size", ONE) for s in selectors]
            )
        (subscript,), row = subscripts, arrays.flat(array)
        if _is_mask(subscript) and matrix(subscript).shape == array.shape:
            return Selected(array, matrix(subscript))
        selector = self._selector(subscript, row.size)
        shape = (row.size, ONE) if subscript is _ALL else matrix(subscript).shape
        count = getattr(selector, "size", ONE)
        if (
            subscript is not _ALL
            and sum(n != 1 for n in array.shape) == 1
            and sum(n != 1 for n in shape) < 2
        ):
            shape = tuple(ONE if n == 1 else count for n in array.shape)
        elif _is_mask(subscript):
            shape = (ONE, count) if shape[0] == 1 else (count, ONE)
        return arrays.reshaped(arrays.picked(row, [selector]), shape)

    def stored(self, target: ast.expr, value: Lazy, env: Environment) -> Value:
        """The new value of the target's variable."""
        if isinstance(target, ast.Name):
            return value()
        inner = target.func if isinstance(target, ast.Call) else target.value  # type: ignore[attr-defined]
        return self.stored(
            inner, partial(self._changed, target, self._old(inner, env), value, env), env
        )

    def _old(self, node: ast.expr, env: Environment) -> Value:
        if isinstance(node, ast.Name):
            found = env.get(node.id)
            return (
                self.value(node, env)
                if found is ABSENT
                and self.inputs.is_given(node.id)
                and node.id != self.inputs.wanted
                else found
            )
        inner = self._old(getattr(node, "func", None) or node.value, env)  # type: ignore[attr-defined]
        if isinstance(node, ast.Attribute):
            return inner.get(node.attr) if isinstance(inner, Record) else ABSENT
        if inner is ABSENT:
            return ABSENT
        if isinstance(node, ast.Call):  # s(2).a = ... may add a struct
            (position,) = self._subscripts(matrix(inner), node.args, env)
            return arrays.extended(arrays.flat(matrix(inner)), (position,))
        return self.value(node, env)

    def _changed(self, target: ast.expr, old: Value, value: Lazy, env: Environment) -> Value:
        if isinstance(target, ast.Attribute):
            if isinstance(old, Symbol):
                old = Record({}, partial(self.field_of, old.name))
            return (old if isinstance(old, Record) else Record({})).with_field(target.attr, value)
        is_cell = isinstance(target, ast.Subscript)
        nodes = target.slice.elts if is_cell else target.args  # type: ignore[attr-defined]
        if not (nodes := [n for n in nodes if getattr(n, "id", "") not in self.program.pickers]):
            return value()
        array = EMPTY if old is ABSENT else matrix(old)
        if is_cell:
            array, value = (
                array.changed(array.shape, array.entry, kind="cell", parents=[array]),
                partial(matlab_library.cell, value),
            )
        subscripts = self._subscripts(array, nodes, env)
        if old is ABSENT and any(isinstance(s, Basic) and self.is_shapeless(s) for s in subscripts):
            raise Foreign("the position of this entry is not known")
        if len(nodes) == 1 and _is_mask(subscripts[0]):
            mask = matrix(subscripts[0])
            blank = mask.like(mask.shape, lambda _: ZERO)
            ways = [
                lambda: arrays.written_where(array, mask, value()),
                partial(self._written, array, subscripts, value),
            ]
            return first_of(
                *ways, *[lambda: arrays.written_where(blank, mask, value())] * (array.size == 0)
            )
        if self.is_shapeless(old) and subscripts != [_ALL]:
            raise Unknown("an assignment to part of an array needs its entries")
        return self._written(array, subscripts, value)

    def _written(self, array: Array, subscripts: list[Value], value: Lazy) -> Array:
        count = len(subscripts)
        if count == 1 and sum(n != 1 for n in array.shape) > 1 and array.shape != (0, 0):
            if isinstance(subscripts[0], Expr):
                return self._written(array, [*arrays.unravelled(array, subscripts[0])], value)
            row = self._written(arrays.reshaped(array, [ONE, None]), subscripts, value)
            return row if row.size != array.size else arrays.reshaped(row, array.shape)
        if count == 1:
            is_column = array.shape[0] not in (0, 1) or array.shape == (0, 1)
            subscripts = [*subscripts, ZERO] if is_column else [ZERO, *subscripts]
        sizes = [*array.shape, *[ONE] * len(subscripts)][: max(len(subscripts), len(array.shape))]
        if len(sizes) > len(subscripts):
            raise Unknown("an assignment to part of an array cannot be followed here")
        is_one = all(isinstance(s, Expr) for s in subscripts)
        new = None if is_one else matrix(value())
        if new is not None and array.shape == (0, 0) and _ALL in subscripts:
            own = iter(
                [n for n in new.shape if n != 1]
                if sum(not isinstance(s, Expr) for s in subscripts) < len(new.shape)
                else new.shape
            )
            sizes = [ZERO if isinstance(s, Expr) else next(own, ONE) for s in subscripts]
        selectors = [*map(self._selector, subscripts, sizes)]
        shape = tuple(map(_extent, selectors, sizes))
        if new is None:
            return arrays.written(array, selectors, lambda: _one_entry(value(), array), shape)
        rows = [s.size for s in selectors if isinstance(s, Array)]
        if (
            new.size != 1
            and count > 1
            and [n for n in rows if n != 1] != [n for n in new.shape if n != 1]
        ):
            raise Unknown("the sizes of these arrays do not agree, or cannot be compared")
        new = (
            arrays.broadcast(arrays.reshaped(new, [ONE] * len(rows)), tuple(rows))
            if new.size == 1
            else arrays.reshaped(new, rows)
        )
        return arrays.written(array, selectors, new.at, shape)

    def _without(self, node: ast.Call, env: Environment) -> Array:
        """a(2) = []."""
        array = matrix(self.value(node.func, env))
        subscripts = self._subscripts(array, node.args, env)
        if len(subscripts) == 1:
            array = array if 1 in array.shape else arrays.reshaped(array, [ONE, None])
            subscripts = [_ALL, *subscripts][:: 1 if array.shape[0] == 1 else -1]
        (axis,) = (n for n, subscript in enumerate(subscripts) if subscript is not _ALL)
        gone = arrays.entries(matrix(self._selector(subscripts[axis], array.shape[axis])))
        left = sorted({*range(whole(array.shape[axis]))} - {*map(whole, gone)})
        rest = arrays.row_of("matrix", [*map(S, left)])
        return self._picked(array, [rest if n == axis else _ALL for n in range(len(array.shape))])


def _one_entry(value: Value, array: Array) -> Value:
    if isinstance(value := single(arrays.dense(value)), Array):
        if value.kind != array.kind or value.size != 1:
            raise Unknown("one entry is given several values, or none")
        return value.at(ZERO, ZERO)
    return (
        scalar(value)
        if isinstance(value, Boolean) and array.size != 0 and not _is_mask(array)
        else value
    )


def _extent(selector: Selector, size: Expr) -> Expr:
    """The size of an axis once these positions on it are written."""
    if not isinstance(selector, Array):
        if selector.is_integer is False or surely(-1 - selector):
            raise Unknown("this position is outside the array, or is not whole")
        return larger(size, selector + 1)
    is_short = selector.size.is_Integer and selector.size < 100
    if not is_short:
        index = index_over(selector.size)
        whole(selector.at(index).diff(index))
    ends = (
        arrays.entries(selector)
        if is_short
        else [selector.at(ZERO), selector.at(selector.size - 1)]
    )
    return reduce(lambda most, end: _extent(end, most), ends, size)
