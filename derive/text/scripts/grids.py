"""Grids: lists that become variables along the axes of a script's result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from sympy import Dummy, Expr, S, Symbol

from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value
from fadeform.derive.text.scripts import arrays
from fadeform.derive.text.scripts.tree import Place
from fadeform.derive.text.scripts.values import (
    Array,
    Index,
    Key,
    Unknown,
    Unlisted,
    first_of,
    index_over,
    is_inside,
    is_swept,
    once,
    or_none,
    surely,
    whole,
)

NO_ONE_FORMULA = "the result is a list, and not one formula for all its entries"
_SHORTEST_CURVE = 5  # entries; a shorter list is not read without its ends


class NoOneFormula(Unknown):
    """The entries of the result are not one formula in the entries of its grids."""


@dataclass
class Grids:
    """The grids of one run. `symbol` gives a variable, and `values` are those that are set."""

    symbol: Callable[[str], Value]
    values: Mapping[str, Expr]
    guards: dict[str, None]

    def __post_init__(self) -> None:
        self.names: set[str] = set()
        self.counters: set[str] = set()  # the grids that are a loop's variable
        self.swept: dict[str, tuple[Place, Expr]] = {}  # the grids that reach the result
        self._middles: dict[Expr, Expr] = {}  # by the length of a list
        self.inner_sweeps: set[Index] = set()
        self._entries: dict[Expr, Expr] = {}  # a grid's variable -> its formula in the position
        self._pins: dict[Expr, Expr] = {}
        self.picked: set[str] = set()  # the loops of which the result takes one round
        self.took_the_middle = False

    def pinned(self, name: str, items: Array, position: Expr) -> Array:
        """`items`, noting that a sweep which meets them must take the round at `position`."""

        def entry(key: Key) -> Value:
            for sweep in key[0].atoms(Index) if is_swept(key[0]) else ():
                self.picked.add(name)
                self._pins[sweep] = sweep + (position - key[0]) / key[0].coeff(sweep)
            return items.at(*key)

        return items.changed(items.shape, entry)

    def at_any(self, value: Callable[..., Value], *sizes: Expr) -> Value:
        """`value` at any position on these axes, or at the one that a set value picks."""
        key = [S.Zero if size == 1 else index_over(size, is_sweep=True) for size in sizes]
        self.took_the_middle |= not self._middles.keys().isdisjoint(sizes)
        key = [*map(self._middles.get, sizes, key)]
        found, swept = once(partial(value, *key)), dict(self.swept)
        or_none(found)
        if self._pins.keys() & {*key}:
            self.swept = swept
            return value(*(self._pins.get(position, position) for position in key))
        return first_of(found, partial(self._between_the_ends, value, (*key,), swept))

    def _between_the_ends(self, value: Callable[..., Value], key: Key, swept: Value) -> Value:
        """`value` at any inner position, for a curve whose first or last point stands apart."""
        long = [k for k in key if k.is_Dummy and surely(k.high + 1 - _SHORTEST_CURVE)]
        inner = {k: index_over(k.high - 1, low=S.One, is_sweep=True) for k in long}
        self.swept, self.inner_sweeps = swept, self.inner_sweeps | {*inner.values()}
        found = value(*(inner.get(k, k) for k in key)) if inner and not self._middles else None
        met = {index for _, position in self.swept.values() for index in position.atoms(Index)}
        if found is None or not {*inner.values()} <= met:
            raise NoOneFormula(NO_ONE_FORMULA)
        self.guards["the first and the last point of the curve, which stand apart"] = None
        return found

    def _refuse_an_end(self, name: str, row: Array, position: Expr) -> None:
        for sweep in position.atoms(Index) & self.inner_sweeps if name in self.values else ():
            ends = (position.xreplace({sweep: end}) for end in (sweep.low, sweep.high))
            low, high = (arrays.flat(row).at(end) - self.values[name] for end in ends)
            if not (low * high).is_nonpositive:
                raise NoOneFormula(f"{name} is set near an end of its list, which stands apart")

    def made(self, name: str, row: Array, place: Place, is_kept: bool = False) -> Array:
        """`row` as a grid: a list, except along an axis of the result, where it is a variable."""

        def unlisted(position: Expr) -> Expr:
            if not position.has(Index) or not isinstance(row.first, Expr):
                raise Unknown("this entry cannot be read")
            return Unlisted(mark, position)

        def entry(key: Key) -> Value:
            if not is_swept(position := sum(key, S.Zero)):
                return first_of(partial(row.at, *key), partial(unlisted, position))
            formula = or_none(row.at, *key)
            runs = isinstance(formula, Expr) and formula.has(Index)
            if isinstance(formula, Expr) and not runs and not is_kept:
                return formula
            self._refuse_an_end(name, row, position)
            symbol, first = self.symbol(name), self.swept.setdefault(name, (place, position))
            is_the_same = runs and self._entries.get(symbol) == formula  # two loops over one range
            if first != (place, position) and not is_the_same:
                raise NoOneFormula(f"the result uses several entries of {name} at once")
            if isinstance(symbol, Symbol) and runs:
                self._entries[symbol] = formula
            return symbol

        self.names.add(name)
        mark = Dummy(name)
        return row.changed(row.shape, entry)

    def amid(self, name: str, row: Array) -> Array:
        """`row` with the variable as its middle entry, at which the result is then taken."""
        middle = self._middles[row.size] = S(whole(row.size, 10**9) // 2)

        def entry(key: Key) -> Value:
            return self.symbol(name) if is_inside(sum(key) - middle, S.One) else row.at(*key)

        return row.like(row.shape, entry)

    def is_along(self, value: Value) -> bool:
        if not isinstance(value, Expr):
            return True
        return is_swept(value) or any(p.name in self.swept for p in value.free_symbols)

    def position(self, index: Value) -> Expr:
        return guards.scalar(index).xreplace(self._entries)
