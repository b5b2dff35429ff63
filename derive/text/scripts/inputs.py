"""Where a script meets its caller: free names, and values that are set."""

import ast
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import partial

from sympy import ITE, Basic, Dummy, Expr, Integral, Product, S, Sum, Symbol, Tuple

from fadeform.derive.core import limits
from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value
from fadeform.derive.text.plain.tokens import name_of
from fadeform.derive.text.scope import Habits, Scope, Symbols, apart_from
from fadeform.derive.text.scripts import arrays, tree
from fadeform.derive.text.scripts.environment import Environment
from fadeform.derive.text.scripts.grids import NO_ONE_FORMULA, Grids, NoOneFormula
from fadeform.derive.text.scripts.outline import Outline
from fadeform.derive.text.scripts.tree import Assign, Place
from fadeform.derive.text.scripts.values import (
    Array,
    Foreign,
    Key,
    Lazy,
    Unknown,
    first_of,
    long_axes,
    or_none,
)

_RESCALED = re.compile(r"(\w+)\s*=\s*(?:\1\s*\.?[*/]\s*[\d.e-]+|[\d.e-]+\s*\.?\*\s*\1)")
_RANGES = ("colon", "range", "arange", "linspace", "logspace", "geomspace")


@dataclass
class Inputs:
    """The caller's names in one run of a script, and a record of those that the script met.

    `kept` names stay symbols, whatever the script assigns. `values` are those that are set; a list
    is a tuple of rows. Of these, `inner` are only in helper functions, `settled` are written in as
    numbers, the lists in `single` become one value, and those in `amid` have it in the middle.
    """

    symbols: Symbols
    kept: Collection[str]
    values: Mapping[str, Expr]
    outline: Outline
    wanted: str
    inner: Collection[str] = ()
    settled: Collection[str] = ()
    single: Collection[str] = ()
    amid: Collection[str] = ()

    def __post_init__(self) -> None:
        tables = {name: rows for name, rows in self.values.items() if isinstance(rows, Tuple)}
        self.names, language = self.outline.names, self.outline.program.language
        self._lists = {name: _array_of(rows, language) for name, rows in tables.items()}
        self.single = {*self.single, *tables}
        self.arguments: list[str] = []  # of the function that is the result
        self.offered: set[str] = set()  # those, and the ones of its object's constructor
        self.given: dict[str, Expr | None] = {}  # the script's own values of kept names
        self.used: dict[Assign, Value] = {}
        self.guards: dict[str, None] = {}  # those left aside, in words
        self.met: set[str] = set()
        self.scalars: set[Expr] = set()  # these are known to be no arrays
        self.is_a_curve = False
        self.grids = Grids(self.symbol, self.values, self.guards)
        self._shapeless: set[Expr] = set()
        self._replaced: dict[str, tuple[Place, Value]] = {}
        self.variables_declared: set[Symbol] = set()
        self._owners: dict[str, str] = {}
        self._extents: dict[Basic, tuple[int, int]] = {}

    def is_given(self, name: str) -> bool:
        return name_of(name) in self.kept or name_of(name) in self.symbols

    def variables(self) -> tuple[str, ...]:
        grids = (name for name in self.grids.swept if name not in tree.PICKERS)
        return tuple(dict.fromkeys((*self.arguments, *grids)))

    def symbol(self, name: str, is_shapeless: bool = False) -> Value:
        self.met.add(name := name_of(name))
        if name in self._lists:
            return self._lists[name]
        if name in self.settled:
            value = self.values[name]
            return value.name if isinstance(value, Symbol) else value  # --set mode=bpsk
        scope = Scope(self.symbols)
        scope.habits = Habits(names=self.names)
        found = scope.symbol(name)
        self._shapeless |= {found} if is_shapeless and name not in self.values else set()
        return found

    def is_shapeless(self, value: Value) -> bool:
        """Whether `value` has a name from outside the script that may stand for an array."""
        if not isinstance(value, Basic) or value in self.scalars:
            return False
        return bool(value.free_symbols & self._shapeless - self.scalars)

    def entry_of(self, symbol: Symbol, number: Expr, is_first: bool) -> Value:
        """An entry of a parameter: p(2) is the parameter p_2, unless p is known to be one value."""
        name = f"{symbol.name}_{number}"
        is_an_array = self.is_given(name) or self.is_shapeless(symbol)
        if is_first and not is_an_array:
            return symbol
        if not (number.is_Integer and is_an_array):
            raise Foreign(f"{symbol.name} is a single value here, so it has no such entry")
        return self.symbol(name)

    def field_of(self, owner: str, name: str) -> Value:
        """A field of a parameter: p.m is the parameter m; or p_m, if that is set."""
        name = name.lstrip("_")
        full, first = f"{owner}_{name}", self._owners.setdefault(name, owner)
        if first != owner and not self.is_given(full):
            both = f"{owner}.{name} and {first}.{name}"
            raise Unknown(f"{both} are two parameters; set each, as in --set {full}=2")
        return self.symbol(full if self.is_given(full) else name)

    def declared(self, name: str) -> Symbol:
        """A variable that the script declares. It has no sign, as an integral may run over it."""
        self.variables_declared.add(symbol := Symbol(name_of(name), real=True))
        return symbol

    def symbolic_in(self, formula: Value) -> list[Symbol]:
        """The declared variables of `formula`, or else all its names, in alphabetical order."""
        names = formula.free_symbols
        return sorted(names & self.variables_declared or names, key=str)

    def count(self, steps: Expr) -> Expr:
        """The whole part of a number of steps."""
        if not all(self.values.get(p.name, S.One).is_integer for p in steps.free_symbols):
            raise Unknown("a count depends on a name whose value is not whole")
        return arrays.floored(steps)

    def roughly(self, value: Value, others: Iterable[float] = ()) -> Expr | None:
        """`value` as a float, at the values that are set and at `others` for the other names."""
        if not isinstance(value, Expr) or value.has(Sum, Product, Integral, Dummy):
            return None
        names = sorted(value.free_symbols, key=str)
        point = dict(zip(names, others, strict=False))
        point |= {p: self.values[p.name] for p in names if p.name in self.values}
        found = or_none(value.evalf, 15, point)
        if len(point) < len(names) or found is None or not found.is_number:
            return None
        real, imaginary = found.as_real_imag()
        return real if (abs(imaginary) * 10**12 - abs(real)).is_negative else found

    def noted(self, statement: Assign, env: Environment, value: Value) -> Value:
        self.used[statement] = value if env.call.is_main else None
        if isinstance(value, Array):
            value.place = value.place or statement.place
        return self._within_size(value)

    def _within_size(self, value: Value) -> Value:
        def extent(expr: Basic) -> tuple[int, int]:
            if expr not in self._extents:
                sizes, depths = zip((0, 0), *map(extent, expr.args), strict=True)
                self._extents[expr] = 1 + sum(sizes), 1 + max(depths)
            return self._extents[expr]

        size, depth = extent(value) if isinstance(value, Basic) else (0, 0)
        if size > limits.FORMULA_LENGTH:
            raise Unknown(f"written out, the formula has more than {limits.FORMULA_LENGTH:,} parts")
        if depth > 2 * limits.FORMULA_NESTING:
            deep = f"nested more than {limits.FORMULA_NESTING} deep"
            raise Unknown(f"written out, the formula is {deep}")
        return value

    def assigned(self, statement: Assign, value: Lazy, env: Environment) -> Value:
        """What an assignment gives: its value, or else a name that the caller keeps, or a grid."""
        own = getattr(statement.target, "attr", statement.name)
        name, routine = name_of(own).lstrip("_"), env.call.routine
        if not (env.call.is_main or name in self.inner) or own == self.wanted or own[0] == "%":
            return value()
        is_passed = routine and own == statement.name and own in routine.parameters
        is_kept = name in self.kept and not is_passed and not _builds_on(own, env)
        is_by_its_name = name in self.kept and name not in self.values and not is_passed
        last = self.outline.converted.get(own) if is_by_its_name else None
        if last and not (is_kept := statement is last):
            return value()
        is_unset = name in self.symbols and name not in self.values
        if is_unset and is_passed and statement is self.outline.converted.get(own):
            raise Unknown(f"the function takes {name} in dB; give its formula for the ratio")
        try:
            found = arrays.dense(value())
        except Unknown as fault:
            if not is_kept and not _is_a_range(statement.value):
                raise
            found = None if is_kept else _unread_row(env.call.run.as_array(S.Zero), fault)
        is_a_row = isinstance(found, Array) and len(long_axes(found.shape)) == 1
        if is_a_row and is_by_its_name and _RESCALED.fullmatch(statement.place.text):
            raise Unknown(f"the grid {name} is rescaled in place; rename one of the two")
        if is_a_row and is_kept and name in self._lists:
            return _laid_out_as(found, self._replacing(name, None, statement.place))
        if is_a_row and is_kept and name in self.amid:
            return self.grids.amid(name, found)
        if is_by_its_name and statement in self.outline.varying and not self.grids.is_along(found):
            return found  # one of several values, as in a mixture
        if is_a_row and found.size != 0 and name not in self.single:
            is_a_grid = is_kept or _makes_a_grid(statement.value, env.before)
            return self.grids.made(name, found, statement.place, is_kept) if is_a_grid else found
        is_one = found is None or isinstance(found, Basic) or getattr(found, "size", 0) == 1
        if is_kept and (is_one or name in self.values):
            stated = found if isinstance(found, Expr) else None
            return self._replacing(name, stated, statement.place)
        return found

    def _replacing(self, name: str, stated: Expr | None, place: Place) -> Value:
        first = self._replaced.setdefault(name, (place, stated))
        is_along = stated is not None and self.grids.is_along(stated)
        runs = is_along or (stated is not None and bool(stated.atoms(Dummy)))
        varies = not is_along if runs else first[1] != stated
        if first[0] != place or (varies and name not in self.values):
            raise Unknown(f"{name} is given a second value; rename one of the two")
        self.given[name] = None if runs else stated
        return self.symbol(name)

    def rounds_of(self, loop: tree.Loop, env: Environment) -> Array:
        """The values that a loop's variable takes: a grid, if the loop has values of its own."""
        run, name = env.call.run, loop.variable
        items, is_kept = run.items(run.value(loop.value, env)), name in self.kept
        is_own = env.call.is_main and name[0] != "%"
        if not (is_own and (is_kept or _makes_a_grid(loop.value, env))):
            return items
        if name in self._lists:
            raise Unknown(f"{name} is this loop's variable, so it takes one value")
        self.grids.counters.add(name)
        if name in self.settled and (value := self.symbol(name)) in arrays.entries(items):
            return self.grids.pinned(name, items, S(arrays.entries(items).index(value)))
        return self.grids.made(name, items, loop.place, is_kept)

    def _refuse_a_mixed_name(self, free: Collection[str]) -> None:
        """Refuse a name of the caller's that stands for several values of the script."""
        loops = {*self.grids.swept, *self.grids.picked} - {*self.outline.converted}
        if twice := loops & {*self._replaced}:
            raise Unknown(f"{min(twice)} is given a second value; rename one of the two")
        own = {s.name for s, value in self.used.items() if value is not None} - {self.wanted, "y"}
        theirs = {*self.symbols} & {*self.kept, *self.outline.accumulated}
        if lost := own & theirs - {*self.values, *self.given, *free}:
            raise Unknown(f"{min(lost)} has several values here; give it one, or rename it")

    def formula(self, value: Value) -> Expr:
        """The script's result `value`, as one formula for all its entries."""
        while isinstance(value := arrays.dense(value), Array):
            if value.size == 0:
                raise Unknown("the result is empty")
            self.is_a_curve |= value.size != 1
            value = self.grids.at_any(value.at, *value.shape)
        if not isinstance(value, Basic):
            raise Unknown("the result is no number or formula")
        found = self._within_size(guards.scalar(value))
        if found.free_symbols & found.atoms(Dummy):
            raise NoOneFormula(NO_ONE_FORMULA)
        if len(names := {p.name for p in found.free_symbols}) > limits.FORMULA_NAMES:
            raise Unknown(f"the formula has too many names: the limit is {limits.FORMULA_NAMES}")
        counters = self.grids.counters & {*self.values} & self.grids.swept.keys()
        if lost := counters - names - {*self.settled}:
            raise Unknown(f"{min(lost)} only picks entries, so it must be one of the loop's values")
        self._refuse_a_mixed_name(names)
        found = found.replace(lambda e: isinstance(e, ITE), lambda e: e.to_nnf())
        free = {p: self.symbol(p.name) for p in found.free_symbols & self.variables_declared}
        return guards.checked(apart_from(names, found).subs(free, simultaneous=True))


def _array_of(rows: Tuple, language: str) -> Array:
    table = arrays.table("matrix" if language == "matlab" else "ndarray", rows, len(rows[0]))
    return arrays.flat(table) if table.kind == "ndarray" and len(rows) == 1 else table


def _laid_out_as(old: Array, new: Array) -> Array:
    """`new` as a column if `old` is one, and as a list if `old` is one."""
    if len(long_axes(new.shape)) > 1:
        return new
    found = arrays.reshaped(new, [n if n == 1 else new.size for n in old.shape])
    return found.like(found.shape, found.entry, kind=old.kind)


def _builds_on(name: str, env: Environment) -> bool:
    """Whether an assignment only transforms an earlier value of `name`, as g = 10^(g/10) does."""
    steps = (owner.statement for owner in (env, *(owner for owner, _ in env.sources(False))))
    values = (step.value for step in steps if isinstance(step, Assign))
    return any({name, f".{name}"} & tree.names_of(value) for value in values)


def _is_a_range(node: ast.AST) -> bool:
    node = first_of(node.parsed, ast.expr) if isinstance(node, tree.Deferred) else node
    if isinstance(node, tree.Operation) and node.sign in ("horzcat", "vertcat", "'", ".'"):
        return len(node.operands) == 1 and _is_a_range(node.operands[0])
    head = getattr(node, "func", node)
    return any(getattr(head, part, "") in _RANGES for part in ("sign", "id", "attr"))


def _makes_a_grid(node: ast.expr, env: Value) -> bool:
    """Whether `node` is a range, or is made of numbers alone, and of no other array."""
    values = (first_of(partial(env.get, name), str) for name in sorted(tree.names_of(node)))
    varies = (isinstance(v, Array) or getattr(v, "free_symbols", None) for v in values)
    return _is_a_range(node) or not any(varies)


def _unread_row(like: Array, fault: Unknown) -> Array:
    """A row that can only be a variable, as linspace(0, max(samples)) is."""

    def entry(key: Key) -> Value:
        raise fault

    return like.like((*like.shape[:1], Dummy(integer=True, positive=True)), entry)
