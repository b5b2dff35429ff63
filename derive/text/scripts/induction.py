"""A value after n rounds of a loop, from one round at a symbolic index.

That round starts with a probe in place of the value. The value is then made anew, or gains a term
or a factor, or is an array of which each round writes entries of its own.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from typing import NoReturn

import sympy as sp
from sympy import Dummy, Expr, S

from fadeform.derive.functions.guards import Value
from fadeform.derive.text.scripts import arrays, entries, tree
from fadeform.derive.text.scripts.environment import Environment
from fadeform.derive.text.scripts.values import (
    ABSENT,
    Array,
    Index,
    Key,
    Record,
    Unfollowed,
    Unknown,
    fixed,
    folded,
    index_over,
    is_inside,
    is_swept,
    once,
    surely,
)

Path = tuple[str, ...]  # a name, and then fields
Rule = Callable[[Expr], Value]  # the value after so many rounds
Pattern = tuple[Expr | None, ...]  # the positions that are written, with None for any


def value_at(env: Environment, path: Path) -> Value:
    value = env.get(path[0])
    for name in path[1:]:
        value = value.get(name) if isinstance(value, Record) else ABSENT
    return value


def _refuse(*_: object) -> NoReturn:
    raise Unfollowed("this loop cannot be read as a sum, a product, or one formula for each entry")


@dataclass
class _Trial:
    """A round that started with an array of which only the shape is known."""

    end: Environment
    new: Array
    keys: list[Pattern] | None
    owns: dict[Key, Dummy]  # the stand-ins for the entries with which it started


class Induction:
    def __init__(
        self,
        loop: tree.Loop,
        before: Environment,
        items: Callable[[], Array],
        run_round: Callable[[Sequence[tree.Statement], Callable[[str], Value], Expr], Environment],
    ) -> None:
        self.loop, self.before, self.items, self.run = loop, before, items, before.call.run
        self.stops = [s for s in loop.body if isinstance(s, tree.Tolerance)]
        body = [s for s in loop.body if not isinstance(s, tree.Tolerance)]
        self.applies = bool(loop.variable) and not any(s.jumps - {"continue"} for s in body)
        self._run_round = partial(run_round, body)
        self._round = cache(self._round_at)
        self._rules: dict[Path, Callable[[], Rule]] = {}
        self._open: set[Path] = set()

    def is_a_curve(self, path: Path) -> bool:
        """Whether the user wants `for snr = 0:9, p = f(snr), end` to give p for any snr."""
        inputs, name = self.run.inputs, self.loop.variable
        inner = (n for s in self.loop.body if s in inputs.outline.varying for n in s.targets)
        is_kept = not {name, *inner}.isdisjoint({*inputs.kept} - {*inputs.values})
        is_kept |= bool(tree.names_of(self.loop.value) & inputs.grids.names & {*inputs.values})
        is_asked = name in inputs.values or (is_kept and path[0] == inputs.wanted)
        return self.before.call.is_main and is_asked

    def after(self, path: Path, rounds: Expr) -> Value:
        if rounds == 0:
            return value_at(self.before, path)
        return self._rules.setdefault(path, once(partial(self._rule, path)))()(rounds)

    def _round_at(self, position: Expr, probed: Path = (), probe: Value = None) -> Environment:
        """The names after one round, which starts with `probe()` for the value at `probed`."""

        def start(path: Path) -> Value:
            if path == probed:
                return probe()
            value = self.after(path, position)
            if probed[: len(path)] != path:
                return value
            record = value if isinstance(value, Record) else Record({})
            return record.with_field(probed[len(path)], partial(start, probed[: len(path) + 1]))

        return self._run_round(lambda name: start((name,)), position)

    def _last(self, path: Path, rounds: Expr) -> Value:
        """The value after `rounds`, of a name that each round makes anew."""
        if rounds == self.items().size and self.is_a_curve(path):
            return self.run.inputs.grids.at_any(partial(self._in_round, path), rounds)
        if self.stops or not surely(rounds - 1):
            _refuse()
        return value_at(self._round(rounds - 1), path)

    def _in_round(self, path: Path, position: Expr) -> Value:
        self.items().at(position)
        return value_at(self._round(position), path)

    def _rule(self, path: Path) -> Rule:
        items, name = self.items(), self.loop.variable
        index = index_over(items.size, name if name.isidentifier() else "k", items.counter[1])
        own, read = Dummy(), []

        def probe() -> Value:
            old = value_at(self.before, path)
            if old is ABSENT and len(path) == 1 and self.run.inputs.is_given(path[0]):
                old = self.run.inputs.symbol(path[0])
            read.append(Array("matrix", (S.Zero, S.Zero), _refuse) if old is ABSENT else old)
            if isinstance(old, Record):
                return replace(old, fields=dict.fromkeys(old.fields, _refuse))
            return own if isinstance(old, Expr) else _probe(read[0], read[0].shape, {})

        end = self._round(index - index.low, path, cache(probe))
        new = value_at(end, path)
        if not read:
            return partial(self._last, path)
        if isinstance(new, Record):
            return partial(self._fields, new, path)
        if isinstance(old := read[0], Array):
            return self._array_rule(path, old, index)
        if not isinstance(new, Array):
            return partial(self._accumulated, new, own, old, index, end)
        old = self.run.as_array(old)
        old = old if new.parents else arrays.broadcast(old, new.shape)
        return self._array_rule(path, old, index)

    def _fields(self, record: Record, path: Path, rounds: Expr) -> Record:
        fields = {name: once(partial(self.after, (*path, name), rounds)) for name in record.fields}
        return replace(record, fields=fields)

    def _accumulated(
        self, new: Value, own: Expr, old: Expr, index: Index, end: Environment, rounds: Expr
    ) -> Expr:
        for operator in (sp.Add, sp.Mul):
            if (term := _step(new, own, operator)) is not None:
                if term != operator.identity and rounds == self.items().size:
                    self._leave_stops_aside(term if operator is sp.Add else term - 1, index, end)
                return operator(old, folded(operator, term, index, rounds))
        _refuse()

    def _leave_stops_aside(self, term: Expr, index: Index, end: Environment) -> None:
        """Refuse a break at a tolerance, unless it waits for the term or a factor of that."""

        def factors(expr: Expr) -> set[Expr]:
            unsigned = expr.replace(sp.Abs, sp.Id)
            unsigned = unsigned.replace(lambda e: e.is_Pow and e.base == -1, lambda _: S.One)
            moving = (f for f in sp.Mul.make_args(sp.factor_terms(unsigned)) if f.has(index))
            # Beside the sum so far, a term is small relatively.
            return {f for f in moving if f.free_symbols & f.atoms(Dummy) <= f.atoms(Index)}

        for stop in self.stops:
            size = getattr(self.run.test(stop.value, end), "lts", S.One)
            signs = size.replace(sp.Abs, lambda _: S.One).atoms(sp.Pow)
            small = set() if any(power.base.is_negative for power in signs) else factors(size)
            if not small or not small <= factors(term):
                _refuse()
            self.run.inputs.guards[f"{stop.place.prefix}the break of {stop.place.excerpt}"] = None

    def _array_rule(self, path: Path, old: Array, index: Index) -> Rule:
        """The rule for an array. A guess at its shape stands if one more round bears it out."""
        position, owns = index - index.low, dict[Key, Dummy]()

        def tried(shape: Key) -> _Trial:
            probe = _probe(old, shape, owns)
            end = self._round(position, path, fixed(probe))
            new = value_at(end, path)
            new = new if isinstance(new, Array) else self.run.as_array(new)
            return _Trial(end, new, _keys_since(new, probe), owns)

        def guesses(before: Expr, once_run: Expr) -> list[Callable[[Expr], Expr]]:
            if once_run.has(index) or once_run == before:
                return [lambda n: once_run.xreplace({index: index.low + n - 1})]
            return [lambda n: once_run, lambda n: before + n * (once_run - before)]

        def at_first(keys: list[Pattern]) -> set[Pattern]:
            return {tuple(k and k.xreplace({index: index.low}) for k in key) for key in keys}

        first = tried(old.shape)
        start = arrays.with_rank(old, len(first.new.shape)).shape
        for sizes in product(*map(guesses, start, first.new.shape)):
            with suppress(Unknown):
                shape = tuple(size(position) for size in sizes)
                trial = first if shape == old.shape else tried(shape)
                pairs = zip(trial.new.shape, sizes, strict=True)
                if all(is_inside(n - size(position + 1), S.One) for n, size in pairs):
                    break
        else:
            _refuse()
        if trial.keys and first.keys and at_first(trial.keys) != at_first(first.keys):
            _refuse()
        keys = trial.keys or ()
        still = [tuple(None if k is None or k.has(index) else k for k in key) for key in keys]
        return lambda rounds: trial.new.changed(
            [size(rounds) for size in sizes],
            partial(self._entry, path, old, index, trial, rounds),
            parents=[] if trial.keys is None else [old],
            keys=still,
        )

    def _entry(
        self, path: Path, old: Array, index: Index, trial: _Trial, rounds: Expr, key: Key
    ) -> Value:
        for at, *written in zip(key, *trial.keys or (), strict=False):
            if len({*written}) == 1 and written[0] and abs(slope := written[0].coeff(index)) == 1:
                number = (at - written[0]) * slope + index - index.low  # the round that writes it
                if self.stops and not is_swept(number):
                    _refuse()
                if is_inside(number, rounds):
                    return self._written_in(path, number, key)
                return entries.extended(old, key)
        value, owns = trial.new.at(*key), trial.owns
        if not (isinstance(value, Expr) and value.has(*owns.values())):
            return self._last(path, rounds).at(*key)
        if value.has(*(dummy for other, dummy in owns.items() if other != key)):
            _refuse()
        start = entries.extended(old, key)
        return self._accumulated(value, owns[key], start, index, trial.end, rounds)

    def _written_in(self, path: Path, number: Expr, key: Key) -> Value:
        if path in self._open:  # an entry that needs an earlier one is found round by round
            _refuse()
        self._open.add(path)
        try:
            return entries.extended(value_at(self._round(number), path), key)
        finally:
            self._open.remove(path)


def _probe(old: Array, shape: Key, owns: dict[Key, Dummy]) -> Array:
    def entry(key: Key) -> Expr:
        if old.is_container and (old.size == 0 or not isinstance(old.first, Expr)):
            _refuse()
        return owns.setdefault(key, Dummy())

    return old.changed(shape, entry)


def _keys_since(array: Array, probe: Array) -> list[Pattern] | None:
    """The positions at which `array` may differ from `probe`, or None if it may anywhere."""
    pending, seen, keys = [array], {probe}, list[Pattern]()
    while pending:
        if (here := pending.pop()) not in seen:
            if not here.parents:
                return None
            seen.add(here)
            keys += here.keys
            pending += here.parents
    return keys


def _step(new: Value, own: Expr, operator: type[sp.Add]) -> Expr | None:
    """The t for which `new` is own + t, or own * t, if that does not depend on `own`."""
    if new == own:
        return operator.identity
    if isinstance(new, sp.Piecewise) and not any(case.cond.has(own) for case in new.args):
        cases = [(_step(case.expr, own, operator), case.cond) for case in new.args]
        return None if any(step is None for step, _ in cases) else sp.Piecewise(*cases)
    inside = [part for part in new.args if part.has(own)] if isinstance(new, operator) else []
    if len(inside) != 1 or (step := _step(inside[0], own, operator)) is None:
        return None
    return operator(step, *(part for part in new.args if part is not inside[0]))
