"""The statements to which both languages are lowered. Expressions are nodes of Python's `ast`."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

ANY = "*"  # among the names that a statement may write: every name
JUMP, RESULT = "%jump", "%result"  # no script can spell a name with %
PICKERS = ("i", "j", "k", "n", "ii", "jj", "idx")
UNREAD = "this statement cannot be read"
RANDOM = re.compile(
    r"(?:.*\.)?(?:rand(?:om|n|i|int|perm|src|g)?|\w*rnd|rvs|default_rng|awgn|wgn)(?:\..*)?"
)
_TOLERANCE = re.compile(r"[^<>|&]*<=?[^<>|&]*(?:\btol|\beps|\de-\d)[^<>|&]*", re.IGNORECASE)


class Operation(ast.expr):
    """An operator of MATLAB's, or a step that a lowered statement needs, by its sign or name."""

    _fields = ("sign", "operands")
    sign: str
    operands: list[ast.expr]


def operation(sign: str, *operands: Any) -> Operation:
    node = Operation()
    node.sign = sign
    node.operands = [o if isinstance(o, ast.expr) else ast.Constant(o) for o in operands]
    return node


class Deferred(ast.expr):
    """An expression that is parsed only if the result needs it."""

    names: frozenset[str]
    parsed: Callable[[], ast.expr]


class Routine(ast.expr):
    """A function, or with no `parameters` the body of a class."""

    def __init__(
        self,
        name: str,
        parameters: Sequence[str],
        body: Sequence[Statement],
        outputs: Sequence[str] = (RESULT,),
        defaults: dict[str, ast.expr] | None = None,
    ) -> None:
        self.name, self.parameters, self.body = name, tuple(parameters), body
        self.outputs, self.defaults = tuple(outputs), defaults or {}
        self.role = "function"  # or class, property, staticmethod, classmethod, handle, nested
        self.bases: Sequence[ast.expr] = ()
        self.rest = ""  # the name of its further arguments: varargin, or *args
        self.shared: frozenset[str] = frozenset()  # the outer names that it declares its own

    @cached_property
    def own(self) -> frozenset[str]:
        return (writes_of(self.body) - self.shared) | {*self.parameters, self.rest}

    @cached_property
    def changes(self) -> frozenset[str]:
        """The outer names that the function writes."""
        return writes_of(self.body) - self.own

    @cached_property
    def names(self) -> frozenset[str]:
        """The outer names that the function mentions."""
        inner = [*(s.reads for s in self.body), *map(names_of, self.defaults.values())]
        return frozenset().union(*inner) - self.own


def names_of(node: ast.AST) -> frozenset[str]:
    """The names that an expression mentions, and its attributes, as in `.pdf`."""
    if isinstance(node, Deferred | Routine):
        return node.names
    found: set[str] = set()
    for part in ast.walk(node):
        if isinstance(part, ast.Name):
            found.add(part.id)
        elif isinstance(part, ast.Attribute):
            found.add(f".{part.attr}")
        elif isinstance(part, Deferred | Routine):
            found |= part.names
    return frozenset(found)


def root_of(target: ast.AST) -> str:
    """The variable at the root of a target, as the a of a.b(1)[2]; or "" if it has none."""
    while inner := getattr(target, "func", None) or getattr(target, "value", None):
        if not isinstance(inner, ast.AST):
            break
        target = inner
    return getattr(target, "id", "")


@dataclass(frozen=True)
class Place:
    line: int
    text: str
    title: str = ""  # of another file than the user's, or of an option

    @property
    def prefix(self) -> str:
        return f"{self.title}{', ' * bool(self.title)}line {self.line}: "

    @property
    def excerpt(self) -> str:
        shown = "".join(c if c.isprintable() else "?" for c in " ".join(self.text[:200].split()))
        return shown if len(shown) <= 60 else f"{shown[:56]} ..."


@dataclass(eq=False)
class Statement:
    """A statement, with its expression or test as `value`. This class itself changes nothing."""

    place: Place
    value: ast.expr = field(default_factory=lambda: ast.Constant(None))
    body: Sequence[Statement] = ()
    orelse: Sequence[Statement] = ()

    @property
    def targets(self) -> frozenset[str]:
        return frozenset()

    @cached_property
    def writes(self) -> frozenset[str]:
        return self.targets | writes_of([*self.body, *self.orelse])

    @cached_property
    def reads(self) -> frozenset[str]:
        return names_of(self.value).union(*(s.reads for s in (*self.body, *self.orelse)))

    @cached_property
    def jumps(self) -> frozenset[str]:
        """The kinds of jump by which control may leave this statement."""
        inner = frozenset[str]().union(*(s.jumps for s in (*self.body, *self.orelse)))
        return inner & {"return", "error"} if isinstance(self, Loop) else inner


@dataclass(eq=False, kw_only=True)
class Assign(Statement):
    """An assignment. If it changes an object in place, `aliases` are its other names."""

    target: ast.expr
    is_in_place: bool = False
    aliases: frozenset[str] = frozenset()

    @cached_property
    def name(self) -> str:
        return root_of(self.target)

    @property
    def targets(self) -> frozenset[str]:
        return self.aliases | {self.name}

    @cached_property
    def reads(self) -> frozenset[str]:
        is_whole = isinstance(self.target, ast.Name)
        return names_of(self.value) | (frozenset() if is_whole else names_of(self.target))


@dataclass(eq=False, kw_only=True)
class Forget(Statement):
    """A statement that may write `names`, unread for a `reason`; with none, it clears them."""

    names: frozenset[str]
    reason: str = ""
    spared: frozenset[str] = frozenset()
    only_objects: bool = False  # a number cannot be changed in place
    called: ast.expr | None = None  # nothing is lost if this function proves to change nothing

    @property
    def targets(self) -> frozenset[str]:
        return self.names


@dataclass(eq=False, kw_only=True)
class Stop(Forget):
    """An arm of an `if` that ends in an error, so that its names have no values."""

    reason: str = "the script stops here with an error"


@dataclass(eq=False, kw_only=True)
class Unread(Forget):
    """A statement that breaks the rules of the language, and so may be no code at all."""

    reason: str = UNREAD


@dataclass(eq=False, kw_only=True)
class Jump(Statement):
    kind: str  # break, continue, return, or error

    @property
    def targets(self) -> frozenset[str]:
        return frozenset([JUMP])

    @cached_property
    def jumps(self) -> frozenset[str]:
        return frozenset([self.kind])


class Branch(Statement):
    """An `if`, which runs `body` where its test holds, and else `orelse`."""


class Tolerance(Branch):
    """A test that ends a loop at a tolerance, such as `if abs(term) < 1e-10, break`."""


class Guard(Statement):
    """A check that only raises an error. It is left aside."""


@dataclass(eq=False, kw_only=True)
class Loop(Statement):
    """A loop in which `variable` takes each entry of the value; with none, a while loop."""

    variable: str = ""

    @property
    def targets(self) -> frozenset[str]:
        return frozenset([self.variable, JUMP]) - {""}


@dataclass
class Program:
    """A whole file. `functions` are MATLAB's; `imported` are the modules of Python's `import *`."""

    language: str
    body: Sequence[Statement]
    functions: dict[str, Assign] = field(default_factory=dict)
    imported: Sequence[str] = ()
    changing: Mapping[str, Collection[str]] = field(default_factory=dict)  # by each function
    setters: frozenset[str] = frozenset()  # the attributes whose assignment calls a method
    pickers: frozenset[str] = frozenset()  # the i of a loop's body that came without its loop


def assign(place: Place, name: str, value: ast.expr) -> Assign:
    return Assign(place, value, target=ast.Name(name))


def branch(
    place: Place, test: ast.expr, body: Sequence[Statement], orelse: Sequence[Statement]
) -> list[Statement]:
    """The statements for an `if`. An arm that ends in an error is left aside, or has no values."""

    def fails(arm: Sequence[Statement]) -> bool:
        is_an_error = bool(arm) and getattr(arm[-1], "kind", "") == "error"
        return is_an_error and "__name__" not in place.text

    if fails(body):
        return [Guard(place), *orelse]
    if fails(orelse):
        if not (names := writes_of(body) - {JUMP, ANY}):
            return [Guard(place), *body]
        orelse = [Stop(orelse[-1].place, names=names)]
    acts = [getattr(s, "kind", s) for s in body if s.writes]
    stops = acts == ["break"] and not orelse and _TOLERANCE.fullmatch(place.text)
    return [(Tolerance if stops else Branch)(place, test, body, orelse)]


def attempt(place: Place, body: list[Statement], rescue: list[Statement]) -> list[Statement]:
    """The statements for a `try`. What the handler would write is known only if the body is."""
    tried, rescued = (sorted(writes_of(part) - {JUMP, ANY}) for part in (body, rescue))
    if any(isinstance(s, Guard | Stop) or "error" in s.jumps for s in flattened(body)):
        reason = "this try block catches its own error, which is not followed"
        return [Forget(place, names=writes_of([*body, *rescue]) - {JUMP}, reason=reason)]
    after = [operation("%after", ast.Name(n), *map(ast.Name, tried)) for n in rescued]
    return [*body, *(assign(place, n, value) for n, value in zip(rescued, after, strict=True))]


def writes_of(statements: Sequence[Statement]) -> frozenset[str]:
    return frozenset().union(*(s.writes for s in statements))


def flattened(statements: Sequence[Statement], inside: bool = False) -> Iterator[Statement]:
    """All statements in the order of the text; with `inside`, those of functions too."""
    for statement in statements:
        yield statement
        if statement.body or statement.orelse:
            yield from flattened([*statement.body, *statement.orelse], inside)
        elif inside and isinstance(statement.value, Routine):
            yield from flattened(statement.value.body, inside)
