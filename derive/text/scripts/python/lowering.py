"""A Python file, lowered to the statements of `tree`, with its changes in place made plain."""

import ast
import builtins
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from fadeform.derive.text.scripts import tree
from fadeform.derive.text.scripts.python import syntax
from fadeform.derive.text.scripts.python.objects import CHANGING_METHODS, Objects, is_harmless
from fadeform.derive.text.scripts.tree import (
    ANY,
    JUMP,
    RESULT,
    Assign,
    Place,
    Routine,
    Statement,
    assign,
    operation,
    root_of,
)

_ROLES = ("property", "cached_property", "staticmethod", "classmethod")
_IDLE_DECORATORS = "njit jit vectorize lru_cache cache dataclass wraps override".split()
_ITERATOR = re.compile(r"map|zip|iter|reversed|enumerate|itertools\b.*")
_MOST_PASSES = 5  # each follows effects through one more function that is defined further down


def _lost(place: Place, names: Iterable[str], reason: str) -> list[Statement]:
    return [tree.Forget(place, names=frozenset(names) - {JUMP, ""}, reason=reason)]


def _opaque(place: Place, node: ast.AST) -> list[Statement]:
    names = {*tree.names_of(node), getattr(node, "name", RESULT)}
    return _lost(place, names, "this statement is not read")


class _Lowering:
    def __init__(self, text: str, title: str) -> None:
        self.lines, self.title = text.split("\n"), title
        self.objects, self.imported = Objects(), list[str]()
        self.shared: set[str] = set()
        self.flag = ""  # the name that says whether a loop with an `else` ran to its end

    def block(self, nodes: Iterable[ast.stmt]) -> list[Statement]:
        found: list[Statement] = []
        for node in nodes:
            line = self.lines[node.lineno - 1] if node.lineno <= len(self.lines) else ""
            place = Place(node.lineno, line.strip().rstrip(":"), self.title)
            found += self._simple(node, place) or self._compound(node, place)
        return found

    def _simple(self, node: ast.stmt, place: Place) -> list[Statement]:
        match node:
            case ast.Expr(ast.Call(ast.Name("_unread_"), [ast.Constant(str(code))])):
                names = re.findall(r"[^\W\d]\w*", code.rpartition("=")[0]) or [ANY]
                return [tree.Unread(place, names=frozenset(names + [RESULT] * ("return" in code)))]
            case ast.Raise() | ast.Expr(
                ast.Call(ast.Name("exit" | "quit") | ast.Attribute(_, "exit"))
            ):
                return [tree.Jump(place, kind="error")]
            case ast.Expr(ast.Call(ast.Attribute(owner, method), given, named)) if self._changes(
                owner, method
            ):
                changed = ast.Call(ast.Attribute(owner, f"%{method}"), given, named)
                stores = self._store(place, owner, changed, True)
                return self._with_effects(place, ast.Tuple(given), stores)
            case ast.Expr(ast.Call(function, [*first, ast.Name() as last], [])) if (
                first and self.objects.writes_its_last(function)
            ):
                call = ast.Call(function, first, [ast.keyword("out", last)])
                return self._simple(ast.Expr(call), place)
            case ast.Expr(value):
                return self._with_effects(place, value, [Statement(place, value)])
            case ast.Assign(
                [target], ast.Call(ast.Attribute(owner, "pop"), [] | [_] as given) as call
            ):
                taken = ast.Subscript(owner, given[0] if given else ast.Constant(-1))
                return self._store(place, target, taken) + self._simple(ast.Expr(call), place)
            case ast.Assign(targets, value):
                return self._assignment(place, targets, value)
            case ast.AnnAssign(target, _, ast.expr() as value):
                return self._assignment(place, [target], value)
            case ast.AugAssign(target, sign, value):
                updated = operation("%updated", target, ast.BinOp(target, sign, value))
                return self._with_effects(place, value, self._store(place, target, updated, True))
            case ast.Delete([ast.Subscript(owner, index)]):
                popped = ast.Call(ast.Attribute(owner, "%pop"), [index], [])
                return self._store(place, owner, popped, True)
            case ast.Return(value):
                made = self._assignment(place, [ast.Name(RESULT)], value or ast.Constant(None))
                return [*made, tree.Jump(place, kind="return")]
            case ast.Break():
                marks = [assign(place, self.flag, ast.Constant(False))] if self.flag else []
                return [*marks, tree.Jump(place, kind="break")]
            case ast.Continue():
                return [tree.Jump(place, kind="continue")]
            case ast.Assert():
                return [tree.Guard(place)]
        return []

    def _compound(self, node: ast.stmt, place: Place) -> list[Statement]:
        match node:
            case ast.If(test, body, orelse):
                before = self._with_effects(place, test, [], follows=False)
                return before + tree.branch(place, test, self.block(body), self.block(orelse))
            case ast.For(_, value) | ast.While(value):
                return self._loop(node, value, place)
            case ast.With(items, body):
                names = syntax.bound_in(items)
                return _lost(place, names, "this comes from outside the script") + self.block(body)
            case ast.Try(body, handlers, orelse, last):
                tried = self.block([*body, *orelse])
                rescue = self.block(s for handler in handlers for s in handler.body)
                return tree.attempt(place, tried, rescue) + self.block(last)
            case ast.Match(subject, cases):
                return self._cases(place, subject, cases)
            case ast.FunctionDef() | ast.ClassDef():
                return [assign(place, node.name, self._routine(node))]
            case ast.Import(aliases) | ast.ImportFrom(_, aliases):
                return [s for alias in aliases for s in self._import(place, node, alias)]
            case ast.Global(shared) | ast.Nonlocal(shared):
                self.shared |= {*shared}
                return []
        return [] if isinstance(node, ast.Pass | ast.AnnAssign) else _opaque(place, node)

    def _changes(self, owner: ast.expr, method: str) -> bool:
        is_own = root_of(owner) in self.objects.modules or method in self.objects.changes
        return method in CHANGING_METHODS and not is_own

    def _cases(
        self, place: Place, subject: ast.expr, cases: Sequence[ast.match_case]
    ) -> list[Statement]:
        match cases:
            case [ast.match_case(ast.MatchAs(None, None), None, body), *_]:
                return self.block(body)
            case [ast.match_case(ast.MatchValue(value), None, body), *rest]:
                test = ast.Compare(subject, [ast.Eq()], [value])
                return tree.branch(place, test, self.block(body), self._cases(place, subject, rest))
        return [s for case in cases for s in _opaque(place, case)]

    def _import(self, place: Place, node: ast.stmt, alias: ast.alias) -> list[Statement]:
        module = "." * getattr(node, "level", 0) + (getattr(node, "module", "") or "")
        if alias.name == "*":
            self.imported += [module] if is_harmless(module) else [module, ANY]
            return []
        name = alias.asname or alias.name.partition(".")[0]
        path = f"{module}.{alias.name}" if module else alias.name if alias.asname else name
        self.objects.modules[name] = path
        return [assign(place, name, operation("%import", path))]

    def _assignment(
        self, place: Place, targets: Sequence[ast.expr], value: ast.expr
    ) -> list[Statement]:
        held, effects = ast.Name(f"%value{place.line}"), self.objects.effects_of(value)
        called = getattr(value, "func", None)
        maker = self.objects.modules.get(root := root_of(called), root) if called else ""
        if isinstance(value, ast.GeneratorExp) or _ITERATOR.fullmatch(maker):
            value = operation("%unknown", "an iterator that is kept in a name is not read")
        if effects and isinstance(value, ast.BinOp) and not self.objects.effects_of(value.right):
            rest = ast.BinOp(held, value.op, value.right)  # what is on the left comes first
            left = self._assignment(place, [held], value.left)
            return left + self._assignment(place, targets, rest)
        if not (effects or targets[1:]):
            return self._store(place, targets[0], value)
        made = self._with_effects(place, value, self._store(place, held, value))
        return made + [s for target in targets for s in self._store(place, target, held)]

    def _store(
        self, place: Place, target: ast.expr, value: ast.expr, in_place: bool = False
    ) -> list[Statement]:
        if isinstance(target, ast.Tuple | ast.List):
            return self._unpacking(place, target, value)
        if not (name := root_of(target)):
            return _opaque(place, target)
        in_place |= not isinstance(target, ast.Name)
        others = self.objects.changed(name) if in_place else frozenset()
        self.objects.hold(name, value)
        return [Assign(place, value, target=target, aliases=others, is_in_place=in_place)]

    def _unpacking(
        self, place: Place, target: ast.Tuple | ast.List, value: ast.expr
    ) -> list[Statement]:
        held, count, first = ast.Name(f"%{place.line}:{target.col_offset}"), len(target.elts), 0
        made = self._store(place, held, value)
        for at, part in enumerate(target.elts):
            index: ast.expr = ast.Constant(first + at)
            if isinstance(part, ast.Starred):
                index = ast.Slice(index, ast.Constant(at + 1 - count or None))
                part, first = part.value, -count
            made += self._store(place, part, ast.Subscript(operation("%items", held), index))
        return made

    def _with_effects(
        self, place: Place, value: ast.expr, made: list[Statement], follows: bool = True
    ) -> list[Statement]:
        """`made`, with the effects of the calls in `value`. A change of one object is followed."""
        effects, parts = self.objects.effects_of(value), [*ast.walk(value)]
        if follows and len(effects) == 1 and (effect := effects[0]).call is value and effect.inner:
            changed = operation("%changed", value, effect.inner)
            return made + self._store(place, effect.target, changed, effect.is_in_place)
        counts = Counter(part.id for part in parts if isinstance(part, ast.Name))
        repeats = any(isinstance(part, ast.comprehension | ast.Lambda) for part in parts)
        for effect in effects:
            name = root_of(effect.target)
            names = self.objects.changed(name) | {name}
            reason = "this call may change what it is given, or a global"
            lost = tree.Forget(place, names=names - {JUMP, ""}, reason=reason)
            lost.only_objects = effect.is_in_place
            lost.called = effect.call.func if effect.is_foreign else None
            # The statement itself may see the change.
            is_seen = counts[name] != 1 and effect.call is not value
            made = [lost, *made] if is_seen or (repeats and effect.inner) else [*made, lost]
        named = [root_of(part.target) for part in parts if isinstance(part, ast.NamedExpr)]
        return made + _lost(place, named, ":= is not read") * bool(named)

    def _loop(self, node: ast.For | ast.While, value: ast.expr, place: Place) -> list[Statement]:
        name, first = "", []
        if isinstance(node, ast.For):
            name = getattr(node.target, "id", f"%{place.line}")
            self.objects.hold(name, value)
            first = self._store(place, node.target, ast.Name(name)) if name[0] == "%" else []
        before, outer = self.objects.state(), self.flag
        flag = self.flag = f"%else{place.line}" * bool(node.orelse)
        body = self.block(node.body)
        body = first + (body if before == self.objects.state() else self.block(node.body))
        self.flag = outer
        last = self.block(node.orelse)
        # Python goes on through an array that the loop changes. The present entry is safe.
        stores = (s for s in tree.flattened(body) if isinstance(s, Assign) and s.is_in_place)
        own = tree.writes_of(first)
        changed = {
            s.name for s in stores if getattr(getattr(s.target, "slice", s), "id", "") not in own
        }
        if (name and changed & self.objects.sources(value)) or self.objects.effects_of(value):
            names = {name, *tree.writes_of([*body, *last])}
            lost = _lost(place, names, "this loop changes what it runs over")
            return self._with_effects(place, value, lost, follows=False)
        loop = tree.Loop(place, value, body, variable=name)
        if not flag:
            return [loop]
        start = assign(place, flag, ast.Constant(True))
        return [start, loop, tree.Branch(place, ast.Name(flag), last)]

    def _routine(self, node: ast.FunctionDef | ast.ClassDef) -> ast.expr:
        marks = [ast.unparse(getattr(d, "func", d)).rpartition(".")[2] for d in node.decorator_list]
        outside = self.objects, self.shared
        self.objects, self.shared = self.objects.inside(), set()
        if isinstance(node, ast.ClassDef):
            more = syntax.constructor_of(node) if "dataclass" in marks else []
            made = Routine(node.name, (), self.block([*node.body, *more]), ())
            made.role, made.bases = "class", node.bases
            self.objects.returned[node.name] = frozenset([node.name, ANY])
        else:
            made = syntax.function_of(node.name, node.args, self.block(node.body))
            made.role = next((m.removeprefix("cached_") for m in marks if m in _ROLES), "function")
            made.shared = frozenset(self.shared)
            arguments = (part.arg for part in ast.walk(node.args) if isinstance(part, ast.arg))
            made.own = frozenset({*syntax.bound_in(node.body), *arguments, RESULT} - self.shared)
            self.objects.summarize(made)
            if any(isinstance(part, ast.Yield | ast.YieldFrom) for part in ast.walk(node)):
                marks.append("yield")
        self.objects, self.shared = outside
        if strange := [mark for mark in marks if mark not in (*_ROLES, *_IDLE_DECORATORS)]:
            return operation("%unknown", f"a function with {strange[0][:40]} is not read")
        return made


def lowered(text: str, title: str = "") -> tree.Program:
    module, lowering = syntax.parsed(text, title), _Lowering(text, title)
    bound = (n for n in ast.walk(module) if not isinstance(getattr(n, "ctx", None), ast.Load))
    names = (getattr(n, key) for n in bound for key in ("name", "arg", "id") if hasattr(n, key))
    usual = "plot semilogy semilogx loglog display quad".split()
    lowering.objects.defined = frozenset([*names, *dir(builtins), *usual])
    for _ in range(_MOST_PASSES):  # a function may call one that is defined further down
        known = dict(lowering.objects.changes), dict(lowering.objects.returned)
        lowering.objects, lowering.imported = lowering.objects.inside(), []
        body = lowering.block(module.body)
        if known == (lowering.objects.changes, lowering.objects.returned):
            break
    setters = re.findall(r"@(\w+)\.setter\b", text) + re.findall(r"def (__setattr__)", text)
    changing = dict.fromkeys(lowering.objects.changes, (ANY,))
    return tree.Program("python", body, {}, lowering.imported, changing, frozenset(setters))
