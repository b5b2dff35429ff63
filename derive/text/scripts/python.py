"""A Python file, lowered to the statements of `tree`, with its changes in place made plain."""

from __future__ import annotations

import ast
import builtins
import re
import textwrap
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from fadeform.derive.core.errors import InputError
from fadeform.derive.text.scripts import tree
from fadeform.derive.text.scripts.python_objects import CHANGING_METHODS, Objects, is_harmless
from fadeform.derive.text.scripts.tree import (
    ANY,
    JUMP,
    RESULT,
    Assign,
    Forget,
    Place,
    Routine,
    Statement,
    assign,
    operation,
    root_of,
)
from fadeform.derive.text.scripts.values import Foreign

_MOST_BROKEN_LINES = 50
_ROLES = ("property", "cached_property", "staticmethod", "classmethod")
_IDLE_DECORATORS = (
    "njit",
    "jit",
    "vectorize",
    "lru_cache",
    "cache",
    "dataclass",
    "wraps",
    "override",
)
_UNREAD = "_unread_"


def _parsed(text: str, title: str) -> ast.Module:
    """A line that is no Python, such as a notebook's %matplotlib, gives way to a mark."""
    text = re.sub(r"(?m)^(>>>|\.\.\.) ", "", text) if text.lstrip().startswith(">>>") else text
    text = re.sub(
        r"(?m)^([ \t]*)(?:[%!](?!run|load|store)[A-Za-z%].*|print [^=(].*(?<![,\\(]))$",
        r"\1pass",
        text,
    )
    lines = textwrap.dedent(text).split("\n")
    for _ in range(_MOST_BROKEN_LINES):
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse("\n".join(lines))
        except (SyntaxError, ValueError, MemoryError, RecursionError) as error:
            at = min(getattr(error, "lineno", None) or 1, len(lines)) - 1
            fault = f"{Place(at + 1, '', title).prefix}this is not valid Python ({getattr(error, 'msg', 'too deep')})"
            line, code = lines[at], lines[at].partition("#")[0].strip()
            if _UNREAD in line or code.endswith(":") or isinstance(error, IndentationError):
                break
            lines[at] = f"{line[: len(line) - len(line.lstrip())]}{_UNREAD}({code!r})"
    raise InputError(fault)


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
            found += self._statement(node, Place(node.lineno, line.strip().rstrip(":"), self.title))
        return found

    def _statement(self, node: ast.stmt, place: Place) -> list[Statement]:
        match node:
            case ast.Expr(ast.Call(ast.Name("_unread_"), [ast.Constant(str(code))])):
                names = frozenset(re.findall(r"[^\W\d]\w*", code.rpartition("=")[0]) or [ANY])
                return [
                    Forget(
                        place,
                        names=names | ({RESULT} if "return" in code else set()),
                        reason="this line is not valid Python",
                    )
                ]
            case (
                ast.Expr(
                    ast.Call(ast.Name("exit" | "quit") | ast.Attribute(ast.Name("sys"), "exit"))
                )
                | ast.Raise()
            ):
                return [tree.Jump(place, kind="error")]
            case ast.Expr(ast.Call(ast.Attribute(owner, method), given, named)) if (
                method in CHANGING_METHODS
                and root_of(owner) not in self.objects.modules
                and method not in self.objects.changes
            ):
                changed = ast.Call(ast.Attribute(owner, f"%{method}"), given, named)
                return self._with_effects(
                    place, ast.Tuple(given), self._assignment(place, owner, changed, True)
                )
            case ast.Assign(
                [target], ast.Call(ast.Attribute(ast.Name() as owner, "pop"), given, []) as call
            ) if len(given) < 2:
                taken = ast.Subscript(owner, given[0] if given else ast.Constant(-1))
                return self._assignment(place, target, taken) + self._statement(
                    ast.Expr(call), place
                )
            case ast.Expr(value):
                return self._with_effects(place, value, [Statement(place, value)])
            case ast.Assign(targets, value) | ast.AnnAssign(targets, _, ast.expr() as value):
                targets = targets if isinstance(targets, list) else [targets]
                is_lazy = isinstance(value, ast.GeneratorExp) or getattr(
                    getattr(value, "func", None), "id", ""
                ) in ("map", "zip", "iter")
                held = (
                    operation("%unknown", "an iterator that is kept in a name is not read")
                    if is_lazy
                    else value
                )
                made = self._assignment(place, targets[0], held)
                if targets[1:] or self.objects.effects_of(value):
                    made = self._with_effects(
                        place, value, self._assignment(place, ast.Name("%value"), held)
                    )
                    made += [
                        s
                        for target in targets
                        for s in self._assignment(place, target, ast.Name("%value"))
                    ]
                return made
            case ast.AugAssign(target, sign, value):
                updated = operation("%updated", target, ast.BinOp(target, sign, value))
                return self._with_effects(
                    place, value, self._assignment(place, target, updated, True)
                )
            case ast.Delete(targets):
                return [
                    s
                    for t in targets
                    for s in (
                        self._assignment(
                            place,
                            t.value,
                            ast.Call(ast.Attribute(t.value, "%pop"), [t.slice], []),
                            True,
                        )
                        if isinstance(t, ast.Subscript)
                        else [
                            Forget(place, names=frozenset([root_of(t)]), reason="this is deleted")
                        ]
                    )
                ]
            case ast.Return(value):
                value = value or ast.Constant(None)
                return [
                    *self._with_effects(
                        place, value, self._assignment(place, ast.Name(RESULT), value)
                    ),
                    tree.Jump(place, kind="return"),
                ]
            case ast.Break() | ast.Continue():
                marks = (
                    [assign(place, self.flag, ast.Constant(False))]
                    if self.flag and isinstance(node, ast.Break)
                    else []
                )
                return [*marks, tree.Jump(place, kind=type(node).__name__.lower())]
            case ast.If(test, body, orelse):
                return self._with_effects(place, test, [], True) + tree.branch(
                    place, test, self.block(body), self.block(orelse)
                )
            case ast.For() | ast.While():
                return self._loop(node, place)
            case ast.With(items, body):
                named = frozenset().union(
                    *(tree.names_of(i.optional_vars) for i in items if i.optional_vars)
                )
                return [
                    Forget(place, names=named, reason="this comes from outside the script"),
                    *self.block(body),
                ]
            case ast.Try(body, handlers, orelse, last):
                tried = self.block([*body, *orelse])
                return tree.attempt(
                    place, tried, self.block(s for h in handlers for s in h.body)
                ) + self.block(last)
            case ast.FunctionDef() | ast.ClassDef():
                return [assign(place, node.name, self._routine(node, place))]
            case ast.Import(names) | ast.ImportFrom(_, names):
                return [s for alias in names for s in self._import(place, node, alias)]
            case ast.Global(names) | ast.Nonlocal(names):
                self.shared |= {*names}
            case ast.Assert():
                return [tree.Guard(place)]
            case ast.Match(subject, cases):
                return self._cases(place, subject, cases)
            case ast.Pass() | ast.AnnAssign():
                pass
            case _:
                return self._opaque(node, place)
        return []

    def _opaque(self, node: ast.AST, place: Place) -> list[Statement]:
        names = tree.names_of(node) | {getattr(node, "name", RESULT)}
        return [Forget(place, names=names, reason="this statement cannot be read")]

    def _cases(
        self, place: Place, subject: ast.expr, cases: Sequence[ast.match_case]
    ) -> list[Statement]:
        match cases:
            case [ast.match_case(ast.MatchAs(None, None), None, body), *_]:
                return self.block(body)
            case [ast.match_case(ast.MatchValue(value), None, body), *rest]:
                test = ast.Compare(subject, [ast.Eq()], [value])
                return tree.branch(place, test, self.block(body), self._cases(place, subject, rest))
        return [s for case in cases for s in self._opaque(case, place)]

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
        self, place: Place, target: ast.expr, value: ast.expr, in_place: bool = False
    ) -> list[Statement]:
        if isinstance(target, ast.Tuple | ast.List):
            held = ast.Name(f"%{place.line}:{target.col_offset}")
            made, count = self._assignment(place, held, value), len(target.elts)
            star = next(
                (at for at, p in enumerate(target.elts) if isinstance(p, ast.Starred)), count
            )
            for at, part in enumerate(target.elts):
                index = ast.Constant(at if at <= star else at - count)
                if at == star:
                    part, index = part.value, ast.Slice(index, ast.Constant(at + 1 - count or None))  # type: ignore[attr-defined, assignment]
                made += self._assignment(
                    place, part, ast.Subscript(operation("%items", held), index)
                )
            return made
        if not root_of(target):
            return self._opaque(target, place)
        in_place |= not isinstance(target, ast.Name)
        others = self.objects.changed(root_of(target)) if in_place else frozenset()
        self.objects.hold(root_of(target), value)
        return [Assign(place, value, target=target, aliases=others, is_in_place=in_place)]

    def _with_effects(
        self, place: Place, value: ast.expr, made: list[Statement], is_first: bool = False
    ) -> list[Statement]:
        """A call that changes one object is followed. With any other, what it may change is lost."""
        effects = self.objects.effects_of(value)
        if len(effects) == 1 and effects[0].call is value and effects[0].inner and not is_first:
            effect = effects[0]
            changed = operation("%changed", value, effect.inner)
            return made + self._assignment(place, effect.target, changed, effect.is_in_place)
        counts = Counter(part.id for part in ast.walk(value) if isinstance(part, ast.Name))
        repeats = any(isinstance(part, ast.comprehension | ast.Lambda) for part in ast.walk(value))
        for effect in effects:
            name, reason = (
                root_of(effect.target),
                "this call may change what it is given, or a global",
            )
            names = self.objects.changed(name) | {name} if name != ANY else frozenset([ANY])
            lost = Forget(place, names=names, reason=reason, only_objects=effect.is_in_place)
            is_early = (counts[name] != 1 and effect.call is not value) or (
                repeats and effect.inner
            )
            made = [lost, *made] if is_early else [*made, lost]
        walrus = frozenset(
            root_of(p.target) for p in ast.walk(value) if isinstance(p, ast.NamedExpr)
        )
        return made + [Forget(place, names=walrus, reason=":= is not read")] * bool(walrus)

    def _loop(self, node: ast.For | ast.While, place: Place) -> list[Statement]:
        value, name, first = getattr(node, "iter", None) or node.test, "", []  # type: ignore[union-attr]
        if isinstance(node, ast.For):
            name = getattr(node.target, "id", f"%{place.line}")
            self.objects.hold(name, value)
            first = self._assignment(place, node.target, ast.Name(name)) if name[0] == "%" else []
        before, outer = self.objects.state(), self.flag
        flag = self.flag = f"%else{place.line}" * bool(node.orelse)
        body = self.block(node.body)
        body = first + (body if before == self.objects.state() else self.block(node.body))
        self.flag = outer
        # Python goes on through an array that the loop changes; a[i] = ... at the present i is safe.
        changes = (s for s in tree.flattened(body) if isinstance(s, Assign) and s.is_in_place)
        changed = {
            s.name
            for s in changes
            if root_of(getattr(s.target, "slice", s)) not in tree.writes_of(first)
        }
        if (name and changed & self.objects.sources(value)) or self.objects.effects_of(value):
            names = tree.writes_of([*body, *self.block(node.orelse)]) | {name}
            lost = Forget(
                place, value, names=names - {JUMP, ""}, reason="this loop changes what it runs over"
            )
            return self._with_effects(place, value, [lost])
        loop = tree.Loop(place, value, body, variable=name)
        if not flag:
            return [loop]
        return [
            assign(place, flag, ast.Constant(True)),
            loop,
            tree.Branch(place, ast.Name(flag), self.block(node.orelse)),
        ]

    def _routine(self, node: ast.FunctionDef | ast.ClassDef, place: Place) -> ast.expr:
        marks = [ast.unparse(getattr(d, "func", d)).rpartition(".")[2] for d in node.decorator_list]
        outside = self.objects, self.shared
        self.objects, self.shared = self.objects.inside(), set()
        if isinstance(node, ast.ClassDef):
            made = Routine(
                node.name,
                (),
                self.block([*node.body, *_constructor(node) * ("dataclass" in marks)]),
                (),
            )
            made.role, made.bases = "class", node.bases
        else:
            made = function_of(node.name, node.args, self.block(node.body))
            made.role = next((m.removeprefix("cached_") for m in marks if m in _ROLES), "function")
            made.shared = frozenset(self.shared)
            made.own = frozenset(
                {*_bound_in(node.body), *made.parameters, RESULT} - self.shared
            ) | {a.arg for a in (node.args.vararg, node.args.kwarg) if a}
            self.objects.summarize(made)
        self.objects, self.shared = outside
        if (
            any(isinstance(p, ast.Yield | ast.YieldFrom) for p in ast.walk(node))
            and made.role != "class"
        ):
            return operation("%unknown", "a generator function is not read")
        strange = [mark for mark in marks if mark not in (*_ROLES, *_IDLE_DECORATORS)]
        return (
            operation("%unknown", f"the decorator {strange[0][:40]} is not read")
            if strange
            else made
        )


def _bound_in(nodes: Iterable[ast.AST]) -> Iterator[str]:
    """The names that a function's body makes its own."""
    for node in nodes:
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield node.id
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.alias):
            yield getattr(node, "asname", None) or node.name.partition(".")[0]
        elif not isinstance(node, ast.comprehension | ast.Lambda):
            yield from _bound_in(ast.iter_child_nodes(node))


def function_of(name: str, head: ast.arguments, body: Sequence[Statement]) -> Routine:
    positional = [a.arg for a in (*head.posonlyargs, *head.args)]
    defaults = dict(zip(positional[::-1], head.defaults[::-1], strict=False))
    defaults |= {a.arg: d for a, d in zip(head.kwonlyargs, head.kw_defaults, strict=True) if d}
    rest = [
        assign(Place(a.lineno, a.arg), a.arg, operation("%unknown", f"*{a.arg} is not read"))
        for a in (head.vararg, head.kwarg)
        if a
    ]
    return Routine(
        name, [*positional, *(a.arg for a in head.kwonlyargs)], [*rest, *body], defaults=defaults
    )


def _constructor(node: ast.ClassDef) -> list[ast.stmt]:
    """A dataclass's __init__."""
    fields = [(ast.unparse(s.target), s.value) for s in node.body if isinstance(s, ast.AnnAssign)]
    head = ", ".join(f"{name}={ast.unparse(value)}" if value else name for name, value in fields)
    steps = [f"self.{name} = {name}" for name, _ in fields] or ["pass"]
    steps += [
        "self.__post_init__()" for s in node.body if getattr(s, "name", "") == "__post_init__"
    ]
    try:
        made = ast.parse(f"def __init__(self, {head}): {'; '.join(steps)}")
    except SyntaxError:
        return []
    return ast.increment_lineno(made, node.lineno - 1).body


def expression(text: str) -> ast.expr:
    try:
        return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError):
        raise Foreign("this is no Python expression") from None


def lowered(text: str, title: str = "") -> tree.Program:
    module, lowering = _parsed(text, title), _Lowering(text, title)
    named = (
        getattr(n, "name", None) or getattr(n, "arg", None) or getattr(n, "id", "")
        for n in ast.walk(module)
        if not isinstance(getattr(n, "ctx", None), ast.Load)
    )
    lowering.objects.defined = frozenset(
        [*named, *dir(builtins), "plot", "semilogy", "display", "quad"]
    )
    body: list[Statement] = []
    for _ in range(5):  # a function may call one that is defined further down
        known = dict(lowering.objects.changes), dict(lowering.objects.returned)
        lowering.objects, lowering.imported = lowering.objects.inside(), []
        body = lowering.block(module.body)
        if known == (lowering.objects.changes, lowering.objects.returned):
            break
    return tree.Program("python", body, imported=lowering.imported)
