"""Python's expressions, operators and objects."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce

import sympy as sp
from sympy import Expr, S, Symbol

from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value
from fadeform.derive.text import modules
from fadeform.derive.text.plain.libraries import LIBRARIES
from fadeform.derive.text.scripts import arrays, flow, tree
from fadeform.derive.text.scripts.arrays import ONE, ZERO
from fadeform.derive.text.scripts.environment import Call, Environment
from fadeform.derive.text.scripts.interpreter import Closure, Interpreter
from fadeform.derive.text.scripts.python import library, ndarrays
from fadeform.derive.text.scripts.python.ndarrays import key_of
from fadeform.derive.text.scripts.python.operators import SIGNS, is_fractional, operated, truth
from fadeform.derive.text.scripts.python.syntax import function_of
from fadeform.derive.text.scripts.tree import ANY, RESULT, Routine, operation
from fadeform.derive.text.scripts.values import (
    ABSENT,
    Array,
    Foreign,
    Lazy,
    Library,
    Record,
    Unknown,
    chosen,
    first_of,
    fixed,
    once,
    storages,
)

# What a fragment without its imports means by a prefix.
_PREFIXES = {name: f"scipy.{name}" for name in ("special", "integrate", "stats")}
_PREFIXES |= {name: name for name in ("scipy", "math", "cmath")}
_SAME_MODULE = {"mpmath.mp": "mpmath", "mpmath.fp": "mpmath", "numpy.math": "math"}
_SAME_MODULE |= {"pylab": "numpy", "jax.numpy": "numpy", "scipy.linalg": "numpy.linalg"}


class Python(Interpreter):
    library = library.FUNCTIONS
    as_array = staticmethod(ndarrays.ndarray)
    items = staticmethod(ndarrays.items)
    truth = staticmethod(truth)
    operated = operated

    def value(self, node: ast.AST, env: Environment) -> Value:
        found = ndarrays.single(super().value(node, env))
        if isinstance(found, Array) and is_fractional(node):
            found.may_be_whole = False
        return found

    def predefined(self, name: str, is_called: bool) -> Value:
        if name == "__name__":
            return "__main__"
        usual = ["scipy.integrate"] * name.endswith("quad")
        return self._first_member([*self.program.imported[::-1], "builtins", *usual], name, ABSENT)

    def _first_member(self, choices: Sequence[str], name: str, otherwise: Value) -> Value:
        for module in (_SAME_MODULE.get(module, module) for module in choices):
            found = self._member(module, name)
            is_listed = any(modules.function_of(module, own) for own in (name, f"{name}.pdf"))
            if not isinstance(found, Library) or found.path in self.library or is_listed:
                return found
        return otherwise

    def _member(self, module: str, name: str) -> Value:
        path = _SAME_MODULE.get(f"{module}.{name}", f"{module}.{name}")
        if path == "numpy.newaxis":
            return None
        if (own := self.others(path)) is not ABSENT:
            return own
        constant = modules.constant_of(module, name)
        return Library(path) if constant is None else constant

    def _Constant(self, node: ast.Constant, env: Environment) -> Value:
        if isinstance(value := node.value, int):
            return S(value) if isinstance(value, bool) else guards.checked(S(value))
        if not isinstance(value, float | complex):
            return value
        size, unit = (value.imag, sp.I) if value.imag else (value.real, ONE)
        return unit * (sp.oo if size == float("inf") else guards.number(repr(size)))

    def _BinOp(self, node: ast.expr, env: Environment) -> Value:
        links = []
        while isinstance(node, ast.BinOp):
            if isinstance(node.op, ast.BitXor):
                raise Foreign("^ is no power in Python; write **")
            links.append((SIGNS[type(node.op)], node.right))
            node = node.left
        for sign, right in links[::-1]:
            node = operation(sign, node, right)
        return self.value(node, env)

    def _UnaryOp(self, node: ast.UnaryOp, env: Environment) -> Value:
        if isinstance(node.op, ast.Not):
            return ~self.test(node.operand, env)
        return self.operated(SIGNS[type(node.op)], self.value(node.operand, env))

    def _Compare(self, node: ast.Compare, env: Environment) -> Value:
        sides = [self.value(side, env) for side in (node.left, *node.comparators)]
        tests = map(self.operated, (SIGNS[type(sign)] for sign in node.ops), sides, sides[1:])
        return reduce(partial(self.operated, "&"), tests)

    def _BoolOp(self, node: ast.BoolOp, env: Environment) -> Value:
        first, is_or = self.value(node.values[0], env), isinstance(node.op, ast.Or)
        rest = ast.BoolOp(node.op, node.values[1:]) if node.values[2:] else node.values[1]
        own = S(is_or) if guards.is_condition(first) else first
        return chosen(truth(first) if is_or else ~truth(first), fixed(own), self.lazily(rest, env))

    def _IfExp(self, node: ast.IfExp, env: Environment) -> Value:
        cases = self.lazily(node.body, env), self.lazily(node.orelse, env)
        return chosen(self.test(node.test, env), *cases)

    def _Lambda(self, node: ast.Lambda, env: Environment) -> Value:
        body = tree.assign(tree.Place(node.lineno, ast.unparse(node)), RESULT, node.body)
        return Closure(function_of("the function", node.args, [body]), env)

    def _spread(self, nodes: Sequence[ast.expr], env: Environment) -> Iterator[Lazy]:
        for node in nodes:
            if isinstance(node, ast.Starred):
                yield from arrays.parts_of(self.items(self.value(node.value, env)))
            else:
                yield self.lazily(node, env)

    def _List(self, node: ast.List | ast.Tuple, env: Environment) -> Value:
        kind = "list" if isinstance(node, ast.List) else "tuple"
        return replace(arrays.listed(kind, [*self._spread(node.elts, env)]), may_be_whole=True)

    _Tuple = _List

    def _Dict(self, node: ast.Dict, env: Environment) -> Value:
        fields: dict[Value, Lazy] = {}
        for key, value in zip(node.keys, node.values, strict=True):
            if key:
                fields[key_of(self.value(key, env))] = self.lazily(value, env)
            else:
                fields |= self.value(value, env).fields
        return Record(fields)

    def _Slice(self, node: ast.Slice, env: Environment) -> Value:
        return slice(*(p and self.value(p, env) for p in (node.lower, node.upper, node.step)))

    def _ListComp(self, node: ast.ListComp | ast.GeneratorExp, env: Environment) -> Value:
        head, *inner = node.generators
        row, call = self.items(self.value(head.iter, env)), Call(self, env.call.routine, env)
        if isinstance(head.target, ast.Name) and head.target.id in self.inputs.values:
            self.inputs.grids.counters.add(head.target.id)
            place = tree.Place(0, ast.unparse(head.iter))
            row = self.inputs.grids.made(head.target.id, row, place, True)

        def within(position: Expr) -> Environment:
            names = dict(self._unpacked(head.target, once(partial(row.at, position))))
            return Environment(call, [ANY], lambda n: names[n]() if n in names else env.get(n))

        call.final = within(row.size - 1)
        if not (inner or head.ifs):
            found = row.like(row.shape, lambda key: self.value(node.elt, within(*key)))
            return replace(found, kind="list", may_be_whole=True)
        body = ast.ListComp(node.elt, inner) if inner else ast.List([node.elt])
        scopes = (within(*key) for key in arrays.positions(row.shape))
        kept = (s for s in scopes if all(arrays.decided(self.test(test, s)) for test in head.ifs))
        parts = [part for scope in kept for part in arrays.parts_of(self.value(body, scope))]
        return arrays.listed("list", parts)

    _GeneratorExp = _ListComp

    def _unpacked(self, target: ast.expr, value: Lazy) -> Iterator[tuple[str, Lazy]]:
        if not isinstance(target, ast.Tuple | ast.List):
            yield tree.root_of(target), value
            return
        row = once(lambda: arrays.reshaped(self.items(value()), [S(len(target.elts))]))
        for at, part in enumerate(target.elts):
            yield from self._unpacked(part, partial(lambda at: row().at(at), S(at)))

    def _DictComp(self, node: ast.DictComp, env: Environment) -> Value:
        pairs = self.value(ast.ListComp(ast.Tuple([node.key, node.value]), node.generators), env)
        return Record({key_of(p.at(ZERO)): partial(p.at, ONE) for p in arrays.entries(pairs)})

    def _Routine(self, node: Routine, env: Environment) -> Value:
        if node.role != "class":
            return Closure(node, env)

        def inherited(name: str) -> Value:
            bases = (self.value(base, env) for base in node.bases)
            found = (base.get(name) for base in bases if isinstance(base, Record))
            return next((value for value in found if value is not ABSENT), ABSENT)

        body = flow.after(node.body, env)
        fields: dict[str, Lazy] = {name: partial(body.get, name) for name in node.own}
        return Record(fields, inherited, is_class=True)

    def _Operation(self, node: tree.Operation, env: Environment) -> Value:
        match node.sign, node.operands:
            case "%import", [ast.Constant(str(path))]:
                module, _, name = path.rpartition(".")
                if module:
                    return self._member(module, name)
                return Library(_SAME_MODULE.get(path, path))
            case "%items", [values]:
                return ndarrays.sequence("list", self.value(values, env))
            case "%changed", [ast.Call() as call, ast.Constant(str(name))]:
                function, here = self.function(call.func, env), env.call.routine
                if not isinstance(function, Closure):
                    raise Unknown("this call may change what it is given")
                is_hidden = here and name in here.own - function.routine.own
                if is_hidden and function.home.call is not env.call:
                    raise Unknown(f"this call changes a global {name}, which is a local name too")
                return self.enter(function, *self._given(call, env), env).get(name)
            case "%updated", [target, value]:
                old, new = self.value(target, env), self.value(value, env)
                if not isinstance(old, Array) or old.kind == "tuple":
                    return new
                if old.kind != new.kind:
                    raise Unknown("a list is extended by an array here")
                return replace(new, identity=old.identity, storage=old.storage)
        return super()._Operation(node, env)

    def _given(self, node: ast.Call, env: Environment) -> tuple[list[Lazy], dict[str, Lazy]]:
        named: dict[str, Lazy] = {}
        for word in node.keywords:
            if word.arg:
                named[word.arg] = self.lazily(word.value, env)
            else:
                named |= self.value(word.value, env).fields
        return [*self._spread(node.args, env)], named

    def _Call(self, node: ast.Call, env: Environment) -> Value:
        function, (given, named) = self.function(node.func, env), self._given(node, env)
        if isinstance(function, Record) and function.is_class:
            return self.instance(function, given, named, env)
        if isinstance(function, Record) and function.owner:
            function = self.attribute(function, "__call__", env)
        if isinstance(function, Library) and function.path.rpartition(".")[0] == "scipy.stats":
            options = tuple((name, value()) for name, value in named.items())
            return Library(function.path, tuple(value() for value in given), options)
        return self.call(function, node, given, named, env)

    def instance(
        self,
        made: Record,
        given: Sequence[Lazy],
        named: dict[str, Lazy],
        env: Environment,
        is_main: bool = False,
    ) -> Record:
        """An object of the class `made`. In a main one, a field left unset is a parameter."""
        blank = Record({}, owner=made)
        blank.rest = partial(self.inputs.field_of, "self") if is_main else blank.rest
        if (constructor := made.get("__init__")) is ABSENT:
            return blank
        method = replace(constructor, bound=(blank,))
        end = constructor.home.call.run.enter(method, given, named, env, is_main)
        return end.get(constructor.routine.parameters[0])

    def _Attribute(self, node: ast.Attribute, env: Environment) -> Value:
        match node.value:
            case ast.Name(name) if env.get(name) is ABSENT and not self.inputs.is_given(name):
                if name in _PREFIXES:
                    return self._member(_PREFIXES[name], node.attr)
                if choices := LIBRARIES.get(name, "").replace("scipy", "scipy.special").split():
                    unknown = Library(f"{choices[0]}.{node.attr}")
                    return self._first_member(choices[::-1], node.attr, unknown)
            case ast.Call(ast.Name("super")):
                found = (own := env.get("self")).owner.rest(node.attr)
                if found is ABSENT or found.routine is env.call.routine:
                    raise Unknown("the base class's method cannot be read")
                return replace(found, bound=(own,))
        return self.attribute(self.value(node.value, env), node.attr, env)

    def attribute(self, owner: Value, name: str, env: Environment) -> Value:
        if isinstance(owner, Library):
            found = self._member(owner.path, name)
            return replace(owner, path=found.path) if isinstance(found, Library) else found
        if isinstance(owner, Record) and (owner.owner or owner.is_class):
            return self._of_an_object(owner, name, env)
        if name in library.PROPERTIES:
            return library.PROPERTIES[name](self, owner)
        if name in library.METHODS:
            return Library(f"method.{name}", receiver=(owner,))
        if isinstance(owner, Symbol):
            return self.inputs.field_of(owner.name, name)
        raise Unknown(f"{name.lstrip('%')[:40]} cannot be read here")

    def _of_an_object(self, owner: Record, name: str, env: Environment) -> Value:
        kind = owner.owner or owner
        is_own = kind is not owner and (name in owner.fields or kind.get(name) is ABSENT)
        if (found := (owner if is_own else kind).get(name)) is ABSENT:
            raise Unknown(f"the attribute {name[:40]} has no value that can be read")
        if is_own or not isinstance(found, Closure) or found.routine.role == "staticmethod":
            return found
        role = found.routine.role
        bound = (kind,) if role == "classmethod" else (owner,) * (kind is not owner)
        method = replace(found, bound=bound)
        return self.called(method, env) if role == "property" else method

    def _Subscript(self, node: ast.Subscript, env: Environment) -> Value:
        owner = self.value(node.value, env)
        if getattr(node.slice, "id", "") in self.program.pickers:
            return owner
        index = self.value(node.slice, env)
        if isinstance(owner, Symbol) and isinstance(index, str):
            return self.inputs.field_of(owner.name, index)
        if isinstance(owner, Symbol) and isinstance(index, Expr):
            return self.inputs.entry_of(owner, index, index == 0)
        if isinstance(owner, Record):
            return owner.fields[key_of(index)]()
        return ndarrays.indexed(owner, index, self.inputs.grids.position)

    def stored(self, target: ast.expr, value: Lazy, env: Environment) -> Value:
        if not isinstance(target, ast.Attribute | ast.Subscript):
            return value()
        old = self.lazily(target.value, env)
        if isinstance(target.value, ast.Subscript | ast.Attribute):
            _refuse_a_shared_part(self.value(target.value.value, env), first_of(old, str))
        return self.stored(target.value, lambda: self._changed(target, old(), value, env), env)

    def _changed(
        self, target: ast.Attribute | ast.Subscript, old: Value, value: Lazy, env: Environment
    ) -> Value:
        if isinstance(target, ast.Attribute):
            if isinstance(old, Symbol):
                old = Record({}, partial(self.inputs.field_of, old.name), Record({}))
            if {target.attr, "__setattr__"} & self.program.setters:
                raise Unknown("an assignment that calls a method of its own cannot be followed")
            return old if isinstance(old, Library) else old.with_field(target.attr, value)
        if getattr(target.slice, "id", "") in self.program.pickers:
            return value()
        index = self.value(target.slice, env)
        if isinstance(old, Record):
            return old.with_field(key_of(index), value)
        if self.inputs.is_shapeless(old) and not ndarrays.is_mask(index):
            raise Unknown("an assignment to part of an array needs its entries")
        return ndarrays.with_entries(old, index, value, self.inputs.grids.position)


def _refuse_a_shared_part(container: Value, part: Value) -> None:
    """Refuse to change a `part` that `container` holds several times, as [[0]*3]*3 does."""
    parts = [*container.fields.values()] if isinstance(container, Record) else []
    parts += arrays.parts_of(container) if getattr(container, "is_container", False) else []
    if sum(bool(storages(first_of(other, str)) & storages(part)) for other in parts) > 1:
        raise Unknown("this changes an object that is held in several places")
