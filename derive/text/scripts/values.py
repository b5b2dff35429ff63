"""What an expression of a script can be, besides a SymPy expression, a condition or a text."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import sympy as sp
from sympy import Dummy, Expr, S
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import Fault, Misread
from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value
from fadeform.derive.text.scope import operation
from fadeform.derive.text.scripts.tree import Place

Result = TypeVar("Result")
Lazy = Callable[[], Value]
Key = tuple[Expr, ...]  # a position on each axis, from 0
ABSENT: Any = object()  # the value of a name that has none
SHORT, LONGEST = 30, 5000  # so many entries or rounds are written out by choice, and at most
MISMATCH = "the sizes of these arrays do not agree, or cannot be compared"
# What a library's own function raises when a script calls it with values of the wrong kind.
FAULTS = (Misread, TypeError, ValueError, AttributeError, LookupError, ArithmeticError)


class Unknown(Misread):
    """A value of a script cannot be had. The failure spreads to whatever uses the value."""

    place: Place | None = None


class Unfollowed(Unknown):
    """One way to a value does not apply. Another way may fail for a more telling reason."""

    def __init__(self, message: str = "an assignment to part of an array cannot be followed here"):
        super().__init__(message)


class Stopped(Unknown):
    """The script raises an error of its own before it gives this value."""


class Missing(Unknown):
    """A call left this parameter out."""


class Foreign(Unknown):
    """The text may be no script, but equations in the plain notation."""


def located(fault: Exception, place: Place | None) -> Unknown:
    if not isinstance(fault, Misread):
        fault = Unknown("these arguments or operands cannot be read")
    elif not isinstance(fault, Unknown):
        fault = Unknown(fault.message, kind=fault.kind)
    fault.place = fault.place or place
    return fault


def is_random(fault: Exception) -> bool:
    """Whether a value failed for coming from random numbers, so that no other way can succeed."""
    return isinstance(fault, Unknown) and fault.kind is Fault.RANDOM


def fixed(value: Result) -> Callable[[], Result]:
    return lambda: value


def or_none(compute: Callable[..., Result], *arguments: Value) -> Result | None:
    """`compute(*arguments)`, or None if that value cannot be had."""
    return first_of(partial(compute, *arguments), fixed(None))


def once(compute: Callable[[], Result], place: Place | None = None) -> Callable[[], Result]:
    """Wrap `compute` so that its value or its failure is remembered."""
    outcome: list[Any] = []

    def value() -> Result:
        if not outcome:
            cycle = "this depends on its own earlier value in a way that is not read"
            outcome.append(Unknown(cycle))
            try:
                outcome[0] = compute()
            except FAULTS as fault:
                outcome[0] = located(fault, place)
        if isinstance(outcome[0], Unknown):
            raise outcome[0].with_traceback(None)
        return outcome[0]

    return value


def first_of(*ways: Callable[[], Result]) -> Result:
    """The value of the first of `ways` that succeeds. If none does, the first one says why."""
    try:
        return ways[0]()
    except FAULTS as fault:
        if len(ways) == 1 or is_random(fault):
            raise
        try:
            return first_of(*ways[1:])
        except FAULTS as later:
            says_more = isinstance(fault, Unfollowed) and getattr(later, "place", None)
            raise (later if is_random(later) or says_more else fault) from None


class Index(Dummy):
    """An index that is any whole number from `low` to `high`. A sweep runs along the result."""

    low: Expr
    high: Expr
    is_sweep: bool


class Unlisted(sp.Function):
    """An entry of a list at an index, which lets a loop be examined and is in no result."""


def index_over(count: Expr, name: str = "k", low: Expr = S.Zero, is_sweep: bool = False) -> Index:
    index = Index(name, integer=True)
    index.low, index.high, index.is_sweep = low, low + count - 1, is_sweep
    return index


def is_swept(position: Expr) -> bool:
    return {index.is_sweep for index in position.atoms(Index)} == {True}


def surely(size: Expr) -> bool:
    """Whether size >= 0 for all its indices. A positive name in it is taken as 1 or more."""
    if size.is_Number:
        return bool(size >= 0)
    for extreme in size.atoms(sp.Max):
        weight, cases = size.coeff(extreme), (size.xreplace({extreme: a}) for a in extreme.args)
        if weight.is_Number and weight:
            return (any if weight > 0 else all)(map(surely, cases))
    if indices := size.atoms(Index):
        last = max(indices, key=lambda index: index.dummy_index)  # its ends may hold the others
        slope = size.coeff(last)
        if not slope.is_Number or (size - slope * last).has(last):
            return False
        return surely(size.xreplace({last: last.low if slope > 0 else last.high}))
    positive = (p for p in size.free_symbols if p.is_positive)
    counts = {p: 1 + Dummy(integer=True, nonnegative=True) for p in positive}
    return bool(size.xreplace(counts).is_extended_nonnegative)


def is_inside(position: Expr, count: Expr) -> bool:
    if surely(position) and surely(count - 1 - position):
        return True
    if surely(-1 - position) or surely(position - count):
        return False
    raise Unfollowed


def larger(first: Expr, second: Expr) -> Expr:
    if surely(first - second):
        return first
    return second if surely(second - first) else sp.Max(first, second)


def long_axes(shape: Sequence[Expr]) -> list[Expr]:
    """The sizes in `shape` other than 1."""
    return [n for n in shape if n != 1]


def _names_in(expr: sp.Basic) -> str:
    return ", ".join(sorted(p.name for p in expr.free_symbols if not p.is_Dummy))


def whole(size: Value, most: int = LONGEST) -> int:
    if not (size := guards.scalar(size)).is_Integer:
        names = _names_in(size)
        raise Unknown(f"a whole number is needed here{f'; give {names} a value' if names else ''}")
    if abs(size) > most:
        raise Unknown(f"this takes more than {most:,} entries or rounds, one by one")
    return int(size)


def _new_storage() -> frozenset[object]:
    return frozenset([object()])


@dataclass(eq=False)
class Array:
    """An array whose entries are computed when they are asked for, at a number or at an `Index`.

    `kind` is matrix or cell in MATLAB, and ndarray, list or tuple in Python. An array that came
    from its `parents` by assignment differs from them only at `keys`, where None is any position.
    """

    kind: str
    shape: Key
    entry: Callable[[Key], Value]
    identity: object = field(default_factory=object)  # Python's, which a change in place keeps
    storage: frozenset[object] = field(default_factory=_new_storage)  # which a NumPy view shares
    may_be_whole: bool = False  # NumPy would cut a fraction that is stored in it
    counter: tuple[str, Expr] = ("k", S.Zero)  # a name and a start for a sum over it
    parents: Sequence[Array] = ()
    keys: Sequence[tuple[Expr | None, ...]] = ()
    stored: tuple[Array, dict[Key, Callable[[], Value]]] | None = None
    place: Place | None = None
    _known: dict[Key, Value] = field(default_factory=dict, init=False)

    def at(self, *key: Expr) -> Value:
        if key not in self._known:
            try:
                self._known[key] = self.entry(key)
            except FAULTS as fault:
                raise located(fault, self.place) from None
        return self._known[key]

    def like(self, shape: Sequence[Expr], entry: Callable[[Key], Value], **more: Any) -> Array:
        """A new array of the same kind, with this shape and these entries."""
        more = {"may_be_whole": self.may_be_whole, "counter": self.counter, **more}
        return Array(more.pop("kind", self.kind), tuple(shape), entry, **more)

    def changed(self, shape: Sequence[Expr], entry: Callable[[Key], Value], **more: Any) -> Array:
        """This array after a change in place: its identity, with another shape and entries."""
        return self.like(shape, entry, identity=self.identity, storage=self.storage, **more)

    @property
    def first(self) -> Value:
        return self.at(*[S.Zero] * len(self.shape))

    @property
    def size(self) -> Expr:
        return sp.Mul(*self.shape)

    @property
    def is_container(self) -> bool:
        return self.kind in ("cell", "list", "tuple")


@dataclass(eq=False)
class Selected:
    """A selection such as x(x > 0): the entries of `full` where `mask` holds, in their places."""

    full: Array
    mask: Array


@dataclass(eq=False)
class Record:
    """A struct, a dictionary, an object or a class. `rest` gives the fields that it lacks."""

    fields: dict[Any, Callable[[], Value]]
    rest: Callable[[Any], Value] = lambda name: ABSENT
    owner: Record | None = None  # an object's class
    identity: object = field(default_factory=object)
    storage: frozenset[object] = field(default_factory=_new_storage)
    is_class: bool = False

    def get(self, name: Any) -> Value:
        return self.fields[name]() if name in self.fields else self.rest(name)

    def with_field(self, name: Any, value: Callable[[], Value]) -> Record:
        return replace(self, fields=self.fields | {name: once(value)})


@dataclass(frozen=True)
class Library:
    """A module or a function of one, with a frozen law's arguments or a method's object."""

    path: str
    given: tuple[Value, ...] = ()
    options: tuple[tuple[str, Value], ...] = ()
    receiver: tuple[Value, ...] = ()


class Several(tuple[Callable[[], Value], ...]):
    """The results of a MATLAB function."""


def holds(value: Value) -> Boolean:
    """A single value as a condition. A number holds unless it is 0."""
    if isinstance(value, Expr):
        if value.func is sp.Heaviside and value.args[1] in (0, 1):  # a condition made a number
            return guards.related(value.args[0], ">=" if value.args[1] else ">", S.Zero)
        return guards.related(value, "!=", S.Zero)
    return guards.condition(value) if isinstance(value, Boolean) else S(bool(value))


def _either_object(a: Array | Record, b: Array | Record) -> dict[str, Any]:
    identity = a.identity if a.identity is b.identity else object()
    return {"identity": identity, "storage": a.storage | b.storage}


def _unless_stopped(case: Lazy) -> Value:
    try:
        return case()
    except Stopped:
        return ABSENT


def chosen(test: Boolean, first: Callable[[], Value], second: Callable[[], Value]) -> Value:
    """`first()` where `test` holds, and else `second()`. A case with no value is left out."""
    if test in (S.true, S.false):
        return first() if test else second()
    a, b = _unless_stopped(first), _unless_stopped(second)
    if a is b or (isinstance(a, sp.Basic | str) and a == b):
        return a
    if isinstance(a, Record) and isinstance(b, Record):
        parts = {n: (partial(a.get, n), partial(b.get, n)) for n in a.fields | b.fields}
        fields = {name: once(partial(chosen, test, *pair)) for name, pair in parts.items()}
        return replace(a, fields=fields, **_either_object(a, b))
    if isinstance(a, Array) and isinstance(b, Array) and (a.kind, a.shape) == (b.kind, b.shape):

        def entry(key: Key) -> Value:
            return chosen(test, partial(a.at, *key), partial(b.at, *key))

        return a.like(a.shape, entry, parents=(a, b), **_either_object(a, b))
    if not all(v is ABSENT or isinstance(v, sp.Basic) for v in (a, b)):
        names = _names_in(test) or "its names"
        raise Unknown(f"the cases differ in kind or in size; give {names} a value")
    if guards.is_condition(a) and guards.is_condition(b):
        return (test & a) | (~test & b)
    cases = [(a, test), (b, S.true)] if a is not ABSENT else [(b, ~test)]
    known = [(guards.scalar(v), c) for v, c in cases if v is not ABSENT]
    return guards.checked(sp.Piecewise(*known))


def folded(operator: type, term: Expr, index: Index, count: Expr, skipped: int = 0) -> Expr:
    """The sum or product of `term` over `count` values of `index`, after the `skipped` ones."""
    first = index.low + skipped
    if term.has(Unlisted):
        raise Unknown("a sum over a list is read only between numbers")
    is_sum = operator is sp.Add
    if not term.has(index):
        return guards.multiply([count, term]) if is_sum else guards.power(term, count)
    smooth = term.replace(sp.floor, sp.Id).replace(sp.Mod, lambda a, b: a / b)
    is_plain = term.free_symbols == {index} and smooth.is_rational_function(index)
    most = SHORT if term.has(sp.Piecewise) else 1
    if count.is_Integer and count <= (LONGEST if is_plain else most):  # it may serve as an index
        terms = [term.xreplace({index: first + n}) for n in range(count)]
        return (guards.add if is_sum else guards.multiply)(terms)
    span = index, first, first + count - 1
    return operation(sp.Sum if is_sum else sp.Product, term, [span])


def storages(value: Value) -> frozenset[object]:
    """The memory that `value` holds, directly or not, and that Python can change in place."""
    if not isinstance(value, Array | Record):
        return frozenset().union(*map(storages, getattr(value, "bound", ())))
    parts = [*value.fields.values()] if isinstance(value, Record) else []
    if isinstance(value, Array) and value.is_container and value.size.is_Integer:
        parts = [partial(value.at, S(n)) for n in range(min(value.size, LONGEST))]
    inner = (first_of(partial(lambda part: storages(part()), p), frozenset) for p in parts)
    return value.storage.union(*inner, getattr(getattr(value, "owner", None), "storage", ()))
