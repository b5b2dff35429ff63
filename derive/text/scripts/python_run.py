"""Python's operators, indexing and objects, and NumPy's."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce

import sympy as sp
from sympy import Expr, S, Symbol
from sympy.logic.boolalg import Boolean

from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value, scalar
from fadeform.derive.text import modules
from fadeform.derive.text.plain.libraries import LIBRARIES
from fadeform.derive.text.scripts import arrays, flow, python_library, tree
from fadeform.derive.text.scripts.arrays import ONE, ZERO, Selector
from fadeform.derive.text.scripts.environment import Call, Environment
from fadeform.derive.text.scripts.expressions import SCALAR_OPERATORS, Closure, Interpreter, Lazy
from fadeform.derive.text.scripts.python import function_of
from fadeform.derive.text.scripts.python_library import key_of, ndarray, single
from fadeform.derive.text.scripts.tree import ANY, RESULT, Routine, operation
from fadeform.derive.text.scripts.values import (
    ABSENT,
    Array,
    Foreign,
    Library,
    Record,
    Selected,
    Unknown,
    chosen,
    first_of,
    holds,
    once,
    storages,
    surely,
    whole,
)

_SIGNS = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.MatMult: "@"},
    **{ast.FloorDiv: "//", ast.Mod: "%", ast.BitAnd: "&", ast.BitOr: "|", ast.USub: "-"},
    **{ast.UAdd: "+", ast.Invert: "~", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="},
    **{ast.Eq: "==", ast.NotEq: "!=", ast.Is: "is", ast.IsNot: "is not", ast.In: "in"},
    **{ast.NotIn: "not in", ast.LShift: "<<"},
}
_OPERATORS = SCALAR_OPERATORS | {
    "//": lambda a, b: sp.floor(SCALAR_OPERATORS["/"](a, b)),
    "%": lambda a, b: a - b * sp.floor(SCALAR_OPERATORS["/"](a, b)),
    "<<": lambda a, b: a * guards.power(S(2), b),
}
# What a fragment without its imports means by a prefix.
_USUAL_PREFIXES = {
    "special": "scipy.special",
    "integrate": "scipy.integrate",
    "stats": "scipy.stats",
    "scipy": "scipy",
    "math": "math",
    "cmath": "cmath",
}
_SAME_MODULE = {
    "mpmath.mp": "mpmath",
    "mpmath.fp": "mpmath",
    "pylab": "numpy",
    "numpy.math": "math",
    "jax.numpy": "numpy",
    "scipy.linalg": "numpy.linalg",
    "scipy.misc": "scipy.special",
}


class Python(Interpreter):
    library = python_library.FUNCTIONS
    as_array = staticmethod(ndarray)
    dense = staticmethod(arrays.dense)
    items = staticmethod(python_library.items)

    def value(self, node: ast.AST, env: Environment) -> Value:
        found = single(super().value(node, env))
        if isinstance(found, Array) and _is_fractional(node):
            found.may_be_whole = False
        return found

    def truth(self, value: Value) -> Boolean:
        if isinstance(value := arrays.dense(value), Array):
            return holds(value.size if value.is_container else arrays.reshaped(value, []).at())
        return holds(value.fields if isinstance(value, Record) and not value.owner else value)

    def predefined(self, name: str, is_called: bool) -> Value:
        if name == "__name__":
            return "__main__"
        for module in (*self.program.imported[::-1], "builtins"):
            found = self._member(_SAME_MODULE.get(module, module), name)
            if not isinstance(found, Library) or self._is_a_function(found.path):
                return (
                    found
                    if is_called
                    or not isinstance(found, Library)
                    or module == "builtins"
                    or name in ("norm", "exp", "sqrt")
                    else ABSENT
                )
        if name in ("quad", "dblquad") and is_called:
            return Library(f"scipy.integrate.{name}")
        return ABSENT

    def _is_a_function(self, path: str) -> bool:
        module, _, name = path.rpartition(".")
        return path in self.library or bool(
            modules.function_of(module, name) or modules.function_of(module, f"{name}.pdf")
        )

    def _member(self, module: str, name: str) -> Value:
        path = _SAME_MODULE.get(f"{module}.{name}", f"{module}.{name}")
        if path == "numpy.newaxis":
            return None
        if (own := self.others(path)) is not ABSENT:
            return own
        return (
            Library(path) if (constant := modules.constant_of(module, name)) is None else constant
        )

    def operated(self, sign: str, *values: Value) -> Value:
        a, b = values[0], values[-1]
        lists = [v for v in values if isinstance(v, Array) and v.is_container]
        if sign in ("is", "is not"):
            if not any(v is None or v in (S.true, S.false) for v in values):
                raise Unknown("`is` is read only beside None, True or False")
            return S((a is b) == (sign == "is"))
        if sign in ("in", "not in"):
            found = sp.Or(
                *(self.truth(self.operated("==", a, v)) for v in arrays.entries(self.items(b)))
            )
            return found if sign == "in" else ~found
        if sign == "@":
            return python_library.dot(self, a, b)
        if sign in "&|~" and any(isinstance(v, Expr) for v in values):
            raise Unknown(f"{sign} is read only between conditions")
        if not lists or any(
            getattr(v, "kind", "") == "ndarray" or isinstance(v, Selected) for v in values
        ):
            return self.each(_OPERATORS[sign], *values)
        if sign == "+" and len(lists) == 2:
            return arrays.joined(lists, 0)
        count = b if a is lists[0] else a
        if sign == "*" and isinstance(count, Expr) and count.is_integer is not False:
            if not (count.is_Integer or lists[0].size == 1):
                whole(count)
            return arrays.tiled(lists[0], [arrays.larger(count, ZERO)])
        raise Unknown(f"{sign} of a list cannot be read; of a NumPy array it can")

    def _Constant(self, node: ast.Constant, env: Environment) -> Value:
        match node.value:
            case bool() | int():
                return guards.checked(S(node.value)) if type(node.value) is int else S(node.value)
            case float() | complex():
                size = node.value.imag or node.value.real
                return (sp.oo if size == float("inf") else guards.number(repr(size))) * (
                    sp.I if node.value.imag else 1
                )
        return node.value

    def _BinOp(self, node: ast.BinOp, env: Environment) -> Value:
        links, first = [], node
        while isinstance(first, ast.BinOp):
            if isinstance(first.op, ast.BitXor):
                raise Foreign("^ is no power in Python; write **")
            links.append((_SIGNS[type(first.op)], first.right))
            first = first.left  # type: ignore[assignment]
        return self.value(
            reduce(lambda left, link: operation(link[0], left, link[1]), links[::-1], first), env
        )

    def _UnaryOp(self, node: ast.UnaryOp, env: Environment) -> Value:
        if isinstance(node.op, ast.Not):
            return ~self.test(node.operand, env)
        return self.operated(_SIGNS[type(node.op)], self.value(node.operand, env))

    def _Compare(self, node: ast.Compare, env: Environment) -> Value:
        sides = [self.value(side, env) for side in (node.left, *node.comparators)]
        return reduce(
            partial(self.operated, "&"),
            map(self.operated, (_SIGNS[type(s)] for s in node.ops), sides, sides[1:]),
        )

    def _BoolOp(self, node: ast.BoolOp, env: Environment) -> Value:
        first = self.value(node.values[0], env)
        rest = partial(
            self.value,
            ast.BoolOp(node.op, node.values[1:]) if node.values[2:] else node.values[1],
            env,
        )
        test = self.truth(first)
        own = (
            first
            if isinstance(first, Expr) or not isinstance(first, Boolean)
            else S(isinstance(node.op, ast.Or))
        )
        return chosen(test if isinstance(node.op, ast.Or) else ~test, lambda: own, rest)

    def _IfExp(self, node: ast.IfExp, env: Environment) -> Value:
        return chosen(
            self.test(node.test, env), self.lazily(node.body, env), self.lazily(node.orelse, env)
        )

    def _Lambda(self, node: ast.Lambda, env: Environment) -> Value:
        body = tree.assign(tree.Place(node.lineno, ast.unparse(node)), RESULT, node.body)
        return Closure(function_of("the function", node.args, [body]), env)

    def _arguments(self, nodes: Sequence[ast.expr], env: Environment) -> list[Lazy]:
        found: list[Lazy] = []
        for node in nodes:
            row = self.items(self.value(node.value, env)) if isinstance(node, ast.Starred) else None
            found += (
                [partial(row.at, *k) for k in arrays.positions(row.shape)]
                if row
                else [self.lazily(node, env)]
            )
        return found

    def _List(self, node: ast.List | ast.Tuple, env: Environment) -> Value:
        found = arrays.listed(type(node).__name__.lower(), self._arguments(node.elts, env))
        return found.like(found.shape, found.entry, may_be_whole=True)

    _Tuple = _List

    def _Dict(self, node: ast.Dict, env: Environment) -> Value:
        pairs = zip(node.keys, node.values, strict=True)
        return Record({key_of(self.value(k, env)): self.lazily(v, env) for k, v in pairs})  # type: ignore[arg-type]

    def _Slice(self, node: ast.Slice, env: Environment) -> Value:
        return slice(
            *(part and self.value(part, env) for part in (node.lower, node.upper, node.step))
        )

    def _ListComp(self, node: ast.ListComp | ast.GeneratorExp, env: Environment) -> Value:
        head, *inner = node.generators
        row = self.items(self.value(head.iter, env))
        if isinstance(head.target, ast.Name) and head.target.id in self.inputs.values:
            row = self.inputs.grid(head.target.id, row, tree.Place(node.lineno, ""), True)
        call = Call(self, env.call.routine, env)

        def within(position: Expr) -> Environment:
            names = dict(_unpacked(self, head.target, once(partial(row.at, position))))
            return Environment(
                call, [ANY], lambda name: names[name]() if name in names else env.get(name)
            )

        call.final = within(row.size - 1)
        if not (inner or head.ifs):
            return row.like(
                row.shape,
                lambda key: self.value(node.elt, within(*key)),
                kind="list",
                may_be_whole=True,
            )
        test = ast.BoolOp(ast.And(), [*head.ifs, ast.Constant(True), ast.Constant(True)])
        body = ast.ListComp(node.elt, inner, lineno=node.lineno) if inner else ast.List([node.elt])
        scopes = (within(*key) for key in arrays.positions(row.shape))
        parts = [
            self.value(body, scope) for scope in scopes if arrays.decided(self.test(test, scope))
        ]
        return arrays.listed(
            "list", [partial(part.at, *k) for part in parts for k in arrays.positions(part.shape)]
        )

    _GeneratorExp = _ListComp

    def _DictComp(self, node: ast.DictComp, env: Environment) -> Value:
        pairs = self.value(
            ast.ListComp(ast.Tuple([node.key, node.value]), node.generators, lineno=node.lineno),
            env,
        )
        return Record(
            {key_of(pair.at(ZERO)): partial(pair.at, ONE) for pair in arrays.entries(pairs)}
        )

    def _Routine(self, node: Routine, env: Environment) -> Value:
        if node.role != "class":
            return Closure(node, env)
        body = flow.after(node.body, env)
        fields = {name: partial(body.get, name) for name in tree.writes_of(node.body)}

        def inherited(name: str) -> Value:
            bases = (self.value(base, env) for base in node.bases)
            found = (base.get(name) for base in bases if isinstance(base, Record))
            return next((value for value in found if value is not ABSENT), ABSENT)

        return Record(fields, inherited, is_class=True)

    def _Operation(self, node: tree.Operation, env: Environment) -> Value:
        first, *rest = node.operands
        if node.sign == "%import":
            path = str(first.value)  # type: ignore[attr-defined]
            return (
                self._member(*path.rsplit(".", 1))
                if "." in path
                else Library(_SAME_MODULE.get(path, path))
            )
        if node.sign == "%items":
            return self.library["builtins.list"](self, self.value(first, env))
        if node.sign == "%changed":
            function = self.function(first.func, env)  # type: ignore[attr-defined]
            if not isinstance(function, Closure):
                raise Unknown("this call may change what it is given")
            name, here = str(rest[0].value), env.call.routine  # type: ignore[attr-defined]
            if (
                here
                and name in here.own - function.routine.own
                and function.home.call is not env.call
            ):
                raise Unknown(f"this call changes a global {name}, and {name} is a local name too")
            return self.enter(function, *self._given(first, env), env).get(name)  # type: ignore[arg-type]
        if node.sign == "%updated":
            old, new = self.value(first, env), self.value(rest[0], env)
            if not isinstance(old, Array) or old.kind == "tuple":
                return new
            if old.kind != new.kind:
                raise Unknown("a list is extended by an array here")
            return old.changed(new.shape, new.entry, parents=new.parents, keys=new.keys)
        return super()._Operation(node, env)

    def _given(self, node: ast.Call, env: Environment) -> tuple[list[Lazy], dict[str, Lazy]]:
        named: dict[str, Lazy] = {}
        for keyword in node.keywords:
            named |= (
                {keyword.arg: self.lazily(keyword.value, env)}
                if keyword.arg
                else self.value(keyword.value, env).fields
            )
        return self._arguments(node.args, env), named

    def _Call(self, node: ast.Call, env: Environment) -> Value:
        function, (given, named) = self.function(node.func, env), self._given(node, env)
        if isinstance(function, Record) and function.is_class:
            return self.instance(function, given, named, env)
        if isinstance(function, Record) and function.owner:
            function = self.attribute(function, "__call__", env)
        if (
            isinstance(function, Library)
            and function.path.count(".") == 2
            and function.path.startswith("scipy.stats.")
        ):
            return Library(
                function.path, tuple(v() for v in given), tuple((n, v()) for n, v in named.items())
            )
        return self.call(function, node, given, named, env)

    def instance(
        self,
        made: Record,
        given: Sequence[Lazy],
        named: dict[str, Lazy],
        env: Environment,
        is_main: bool = False,
    ) -> Record:
        """In a main one, what the constructor leaves unset is a parameter."""
        blank = Record({}, owner=made)
        blank.rest = partial(self.field_of, "self") if is_main else blank.rest
        if (constructor := made.get("__init__")) is ABSENT:
            return blank
        end = self.enter(replace(constructor, bound=(blank,)), given, named, env, is_main)
        return end.get(constructor.routine.parameters[0])

    def _Attribute(self, node: ast.Attribute, env: Environment) -> Value:
        name = getattr(node.value, "id", "")
        if name and env.get(name) is ABSENT and not self.inputs.is_given(name):
            if name in _USUAL_PREFIXES:
                return self._member(_USUAL_PREFIXES[name], node.attr)
            if name in LIBRARIES:
                choices = (
                    {"scipy": "scipy.special"}.get(m, m) for m in LIBRARIES[name].split()[::-1]
                )
                found = [self._member(module, node.attr) for module in choices]
                return next(
                    (f for f in found if not isinstance(f, Library) or self._is_a_function(f.path)),
                    found[0],
                )
        if isinstance(node.value, ast.Call) and getattr(node.value.func, "id", "") == "super":
            own = env.get("self")
            if (found := own.owner.rest(node.attr)) is ABSENT or found.routine is env.call.routine:
                raise Unknown("the base class's method cannot be read")
            return replace(found, bound=(own,))
        return self.attribute(self.value(node.value, env), node.attr, env)

    def attribute(self, owner: Value, name: str, env: Environment) -> Value:
        if isinstance(owner, Library):
            found = self._member(owner.path, name)
            return replace(owner, path=found.path) if isinstance(found, Library) else found
        if isinstance(owner, Record) and (owner.owner or owner.is_class):
            kind = owner.owner or owner
            found = (
                owner.get(name)
                if name in owner.fields or kind.get(name) is ABSENT
                else kind.get(name)
            )
            if found is ABSENT:
                raise Unknown(f"the attribute {name[:40]} has no value that can be read")
            if (
                not isinstance(found, Closure)
                or (owner.owner and name in owner.fields)
                or found.routine.role == "staticmethod"
            ):
                return found
            role = found.routine.role
            method = replace(
                found, bound=(kind,) if role == "classmethod" else (owner,) if owner.owner else ()
            )
            return self.called(method, env) if role == "property" else method
        if name in python_library.PROPERTIES:
            return python_library.PROPERTIES[name](self, owner)
        if name in python_library.METHODS:
            return partial(python_library.METHODS[name], self, owner)
        if isinstance(owner, Symbol):
            return self.field_of(owner.name, name)
        raise Unknown(f"{name.lstrip('%')[:40]} cannot be read here")

    def _Subscript(self, node: ast.Subscript, env: Environment) -> Value:
        owner = self.value(node.value, env)
        if getattr(node.slice, "id", "") in self.program.pickers:
            return owner
        index = self.value(node.slice, env)
        if isinstance(owner, Symbol) and isinstance(index, str | Expr):
            return (
                self.field_of(owner.name, index)
                if isinstance(index, str)
                else self.entry_of(owner, index, index == 0)
            )
        if isinstance(owner, Record):
            return owner.fields[key_of(index)]()
        if _is_mask(index, self) and (mask := ndarray(index)).shape == ndarray(owner).shape:
            return Selected(ndarray(owner), mask)
        array = owner if isinstance(owner, Array) else python_library.at_least_a_row(self, owner)
        selectors, shape = self._selectors(array, index, isinstance(node.slice, ast.Tuple))
        found = arrays.reshaped(arrays.picked(array, selectors), shape)
        if not shape:
            return found.at()
        is_a_view = array.kind == "ndarray" and not (
            isinstance(index, Array) and index.kind != "tuple"
        )
        return found if is_a_view else found.like(found.shape, found.entry)

    def _selectors(
        self, array: Array, index: Value, is_several: bool
    ) -> tuple[list[Selector], list[Expr]]:
        """A position or a row of them for each axis, and the shape of what they select."""
        parts = (
            arrays.entries(index)
            if is_several or getattr(index, "kind", "") == "tuple"
            else [index]
        )
        spare = len(array.shape) - sum(part is not None and part is not Ellipsis for part in parts)
        at = parts.index(Ellipsis) if Ellipsis in parts else len(parts)
        parts[at : at + 1] = [slice(None)] * spare
        if spare < 0 or sum(isinstance(part, Array | Selected) for part in parts) > 1:
            raise Unknown("this index cannot be read")
        sizes, selectors, shape = iter(array.shape), list[Selector](), list[Expr]()
        for part in parts:
            if part is None:
                shape.append(ONE)
                continue
            size = next(sizes)
            if isinstance(part, slice):
                selectors.append(
                    python_library.sliced(
                        size,
                        *(
                            p if p is None else self.inputs.position(p)
                            for p in (part.start, part.stop, part.step)
                        ),
                    )
                )
            elif _is_mask(part, self):
                selectors.append(
                    arrays.dense(
                        Selected(arrays.stepped("ndarray", ZERO, ONE, size), ndarray(part))
                    )
                )
            else:
                selectors.append(self.each(partial(self._wrapped, size), arrays.dense(part)))
            shape += selectors[-1].shape if isinstance(selectors[-1], Array) else []
        return [arrays.flat(s) if isinstance(s, Array) else s for s in selectors], shape

    def _wrapped(self, size: Expr, index: Value) -> Expr:
        return python_library.wrapped(self.inputs.position(index), size)

    def stored(self, target: ast.expr, value: Lazy, env: Environment) -> Value:
        """The new value of the target's variable."""
        if isinstance(target, ast.Name):
            return value()
        assert isinstance(target, ast.Attribute | ast.Subscript)
        old = self.value(target.value, env)
        if isinstance(target.value, ast.Subscript | ast.Attribute):
            self._refuse_a_shared_part(self.value(target.value.value, env), old)
        return self.stored(target.value, partial(self._changed, target, old, value, env), env)

    def _refuse_a_shared_part(self, whole_one: Value, part: Value) -> None:
        """[[0]*3]*3 holds one row three times."""
        if isinstance(whole_one, Record) or getattr(whole_one, "is_container", False):
            parts = (
                [first_of(v, str) for v in whole_one.fields.values()]
                if isinstance(whole_one, Record)
                else arrays.entries(whole_one)
            )
            if sum(bool(storages(other) & storages(part)) for other in parts) > 1:
                raise Unknown("this changes an object that is held in several places")

    def _changed(
        self, target: ast.Attribute | ast.Subscript, old: Value, value: Lazy, env: Environment
    ) -> Value:
        if isinstance(target, ast.Attribute):
            if isinstance(old, Library):  # mp.dps = 50
                return old
            old = (
                Record({}, partial(self.field_of, old.name), Record({}))
                if isinstance(old, Symbol)
                else old
            )
            return old.with_field(target.attr, value)
        if getattr(target.slice, "id", "") in self.program.pickers:
            return value()
        index = self.value(target.slice, env)
        if isinstance(old, Record):
            return old.with_field(key_of(index), value)
        array = old if isinstance(old, Array) else ndarray(old)
        if array.kind == "ndarray" and array.may_be_whole:
            value = partial(self.each, partial(python_library.uncut, array), value())
        if _is_mask(index, self) and ndarray(index).shape == array.shape:
            ways = [lambda: arrays.written_where(array, ndarray(index), value())]
            return first_of(*ways, partial(self._written, array, index, False, value))
        if self.is_shapeless(old):
            raise Unknown("an assignment to part of an array needs its entries")
        array = array if array.shape else arrays.flat(array)
        return self._written(array, index, isinstance(target.slice, ast.Tuple), value)

    def _written(self, array: Array, index: Value, is_several: bool, value: Lazy) -> Array:
        selectors, shape = self._selectors(array, index, is_several)
        if any(
            surely(s - n)
            for s, n in zip(selectors, array.shape, strict=True)
            if isinstance(s, Expr)
        ):
            raise Unknown("this position is outside the array")
        if not shape:
            one = (
                value
                if array.is_container
                else lambda: scalar(single(arrays.reshaped(ndarray(value()), [])))
            )
            return arrays.written(array, selectors, one, array.shape)
        new = (
            self.items(value())
            if array.is_container
            else arrays.broadcast(ndarray(value()), tuple(shape))
        )
        new = arrays.reshaped(new, [s.size for s in selectors if isinstance(s, Array)])
        return arrays.written(array, selectors, new.at, array.shape)


def _is_fractional(node: ast.AST) -> bool:
    """Whether it is written so that NumPy makes doubles of it; 2.0 is exact here, as 2 is."""
    match node:
        case ast.BinOp(left, sign, right):
            return isinstance(sign, ast.Div) or _is_fractional(left) or _is_fractional(right)
        case (
            ast.List(parts)
            | ast.Tuple(parts)
            | ast.Call(ast.Attribute(_, "arange" | "full"), parts, [])
        ):
            return any(map(_is_fractional, parts))
        case ast.UnaryOp(_, inner) | ast.ListComp(inner):
            return _is_fractional(inner)
    return isinstance(getattr(node, "value", None), float)


def _is_mask(value: Value, run: Python) -> bool:
    return (
        isinstance(value, Array | Boolean)
        and getattr(value, "kind", "") != "tuple"
        and arrays.is_mask(ndarray(value))
    )


def _unpacked(run: Python, target: ast.expr, value: Lazy) -> list[tuple[str, Lazy]]:
    if isinstance(target, ast.Name):
        return [(target.id, value)]
    parts = target.elts  # type: ignore[attr-defined]
    row = once(lambda: arrays.reshaped(run.items(value()), [S(len(parts))]))
    return [
        pair
        for at, part in enumerate(parts)
        for pair in _unpacked(run, part, lambda at=at: row().at(S(at)))
    ]  # type: ignore[misc]
