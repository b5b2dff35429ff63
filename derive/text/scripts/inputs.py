"""Where a script meets its caller: free names, values that are set, and grids as variables."""

from __future__ import annotations

import ast
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from sympy import Basic, Dummy, Expr, S, Symbol

from fadeform.derive.core import limits
from fadeform.derive.core.errors import InputError
from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value
from fadeform.derive.text.plain.tokens import name_of
from fadeform.derive.text.scope import Habits, Scope, Symbols, apart_from
from fadeform.derive.text.scripts import arrays, tree
from fadeform.derive.text.scripts.environment import Environment
from fadeform.derive.text.scripts.tree import Place, Statement
from fadeform.derive.text.scripts.values import (
    FAULTS,
    Array,
    Index,
    Key,
    Unknown,
    first_of,
    index_over,
    is_swept,
)

_RANGES = ("colon", "range", "arange", "linspace", "logspace", "geomspace")


class NoOneFormula(Unknown):
    """The entries of the result are not one formula in the entries of its grids."""


@dataclass
class Inputs:
    """`kept` names stay symbols, whatever the script assigns. `values` are those that are set.

    Those in `settled` are written in as numbers, and the lists in `single` become one value.
    """

    symbols: Symbols
    kept: Collection[str]
    values: Mapping[str, Value]
    names: frozenset[str]  # all that the script mentions
    wanted: str = ""
    settled: Collection[str] = ()
    single: Collection[str] = ()
    inner: Collection[str] = ()  # the set names that only the script's helper functions have
    given: dict[str, Expr | None] = field(default_factory=dict)  # the script's own, for kept names
    used: dict[Statement, Value] = field(default_factory=dict)
    guards: dict[str, None] = field(default_factory=dict)  # those left aside, in words
    met: set[str] = field(default_factory=set)
    grids: dict[str, Place] = field(default_factory=dict)
    counters: set[str] = field(default_factory=set)  # the grids that are a loop's variable
    shapeless: set[Expr] = field(default_factory=set)  # these may stand for arrays
    is_a_curve: bool = False
    _replaced: dict[str, tuple[Place, Value]] = field(default_factory=dict)
    swept: dict[str, tuple[Place, Expr]] = field(default_factory=dict)
    _entries: dict[Expr, Expr] = field(default_factory=dict)
    _declared: dict[Symbol, str] = field(default_factory=dict)
    _sizes: dict[Basic, int] = field(default_factory=dict)

    def is_given(self, name: str) -> bool:
        return name_of(name) in self.kept or name_of(name) in self.symbols

    def symbol(self, name: str, is_shapeless: bool = False) -> Value:
        name = name_of(name)
        self.met.add(name)
        if name in self.settled:
            value = self.values[name]
            return value.name if isinstance(value, Symbol) else value  # --set mode=bpsk
        scope = Scope(self.symbols)
        scope.habits = Habits(names=self.names)
        found = scope.symbol(name)
        self.shapeless |= {found} if is_shapeless and name not in self.values else set()
        return found

    def declared(self, name: str) -> Symbol:
        """A symbolic variable has no sign, since an integral may run over it."""
        self._declared[Symbol(name_of(name), real=True)] = name
        return Symbol(name_of(name), real=True)

    def symbolic_in(self, formula: Value) -> list[Symbol]:
        """Its declared variables, or else all its names, in the order of the alphabet."""
        names = formula.free_symbols
        return sorted(names & {*self._declared} or names, key=str)

    def count(self, steps: Expr) -> Expr:
        """The whole part of a number of steps."""
        known = {p: self.values[p.name] for p in steps.free_symbols if p.name in self.values}
        if not all(getattr(value, "is_integer", True) for value in known.values()):
            raise Unknown("a count depends on a name whose value is not whole")
        return arrays.floored(steps)

    def position(self, index: Value) -> Expr:
        return guards.scalar(index).xreplace(self._entries)

    def noted(self, statement: Statement, env: Environment, value: Value) -> Value:
        self.used[statement] = value if env.call.is_main else None
        if isinstance(value, Array):
            value.place = value.place or statement.place
        return self._within_size(value)

    def _within_size(self, value: Value) -> Value:
        def size(expr: Basic) -> int:
            if expr not in self._sizes:
                self._sizes[expr] = 1 + sum(map(size, expr.args))
            return self._sizes[expr]

        if isinstance(value, Basic) and size(value) > limits.FORMULA_LENGTH:
            raise Unknown(f"written out, the formula has more than {limits.FORMULA_LENGTH:,} parts")
        return value

    def assigned(
        self, statement: tree.Assign, value: Callable[[], Value], env: Environment
    ) -> Value:
        """What an assignment gives: its value, or else a name that the caller keeps, or a grid."""
        own = getattr(statement.target, "attr", statement.name)
        name, place = name_of(own).lstrip("_"), statement.place
        if not (env.call.is_main or name in self.inner) or own == self.wanted or own[0] == "%":
            return value()
        is_passed = env.call.routine is not None and statement.name in env.call.routine.parameters
        is_kept = (
            name in self.kept
            and not (is_passed and own == statement.name)
            and not _builds_on({own, f".{own}"}, statement, env)
        )
        try:
            found = env.call.run.dense(value())
        except Unknown as fault:
            if not is_kept and not is_a_range(statement.value):
                raise
            found = None if is_kept else _never(env.call.run.as_array(S.Zero), fault)
        if (
            isinstance(found, Array)
            and sum(n != 1 for n in found.shape) == 1
            and name not in self.single
        ):
            is_grid = is_kept or is_a_range(statement.value) or self.is_constant(statement, env)
            return self.grid(name, found, place, is_kept) if is_grid and found.size != 0 else found
        is_single = (
            found is None
            or isinstance(found, Basic)
            or (isinstance(found, Array) and found.size == 1)
        )
        if not is_kept or not (is_single or name in self.values):
            return found
        stated = found if isinstance(found, Expr) and name not in self.single else None
        first = self._replaced.setdefault(name, (place, stated))
        varies = first[1] != stated or (
            stated is not None and stated.atoms(Dummy) and not is_swept(stated)
        )
        if first[0] != place or (varies and name not in self.values):
            raise Unknown(f"{name} is given a second value; rename one of the two")
        self.given[name] = None if stated is None or stated.atoms(Dummy) else stated
        return self.symbol(name)

    def is_constant(self, statement: Statement, env: Environment) -> bool:
        """Whether it is made of numbers alone, and of no other array."""
        values = (first_of(lambda n=n: env.before.get(n), str) for n in sorted(statement.reads))  # type: ignore[misc, union-attr]
        return not any(isinstance(v, Array) or getattr(v, "free_symbols", None) for v in values)

    def grid(self, name: str, row: Array, place: Place, is_kept: bool = False) -> Array:
        """It is a list, except along an axis of the result, where it is a variable of its name."""

        def entry(key: Key) -> Value:
            position = sum(key, S.Zero)
            if not is_swept(position):
                return row.at(*key)
            try:
                formula = row.at(*key)
            except FAULTS:
                formula = None
            if isinstance(formula, Expr) and not formula.has(Index) and not is_kept:
                return formula
            if self.swept.setdefault(name, (place, position)) != (place, position):
                raise NoOneFormula(f"the result uses several entries of {name} at once")
            symbol = self.symbol(name)
            if isinstance(formula, Expr) and isinstance(symbol, Symbol) and formula.has(Index):
                self._entries[symbol] = formula
            return symbol

        self.grids[name] = place
        return row.changed(row.shape, entry)

    def formula(self, value: Value) -> Expr:
        """The result, as one formula for all its entries."""
        while isinstance(value := arrays.dense(value), Array):
            if value.size == 0:
                raise Unknown("the result is empty")
            self.is_a_curve |= value.size != 1
            value = value.at(
                *(S.Zero if n == 1 else index_over(n, is_sweep=True) for n in value.shape)
            )
        if not isinstance(value, Basic):
            raise Unknown("the result is no number or formula")
        found = self._within_size(guards.scalar(value))
        if found.free_symbols & found.atoms(Dummy):
            raise NoOneFormula("the result is a list, and not one formula for all its entries")
        free = {p: self.symbol(self._declared[p]) for p in found.free_symbols & {*self._declared}}
        names = {p.name for p in found.free_symbols}
        if len(names) > limits.FORMULA_NAMES:
            raise InputError(f"the formula has too many names: the limit is {limits.FORMULA_NAMES}")
        return guards.checked(apart_from(names, found).subs(free, simultaneous=True))


def _builds_on(names: set[str], statement: Statement, env: Environment) -> bool:
    """Whether it only transforms an earlier value of the name, as g = 10^(g/10) does."""
    earlier = (owner.statement for owner, _ in env.sources(False))
    return any(isinstance(s, tree.Assign) and names & s.reads for s in (statement, *earlier))


def is_a_range(node: ast.AST) -> bool:
    node = first_of(node.parsed, ast.expr) if isinstance(node, tree.Deferred) else node
    if isinstance(node, tree.Operation) and node.sign in ("horzcat", "vertcat", "'", ".'"):
        return len(node.operands) == 1 and is_a_range(node.operands[0])
    head = getattr(node, "func", node)
    return any(getattr(head, part, "") in _RANGES for part in ("sign", "id", "attr"))


def _never(like: Array, fault: Unknown) -> Array:
    """A row that can only be a variable."""

    def entry(key: Key) -> Value:
        raise fault

    return like.like((*like.shape[:1], Dummy(integer=True, positive=True)), entry)
