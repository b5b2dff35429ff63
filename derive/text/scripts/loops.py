"""A name's value after a loop: round by round, or from one round at a symbolic index."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import product

import sympy as sp
from sympy import Dummy, Expr, S

from fadeform.derive.functions.guards import Value
from fadeform.derive.text.scripts import arrays, tree
from fadeform.derive.text.scripts.environment import Environment
from fadeform.derive.text.scripts.tree import JUMP, Statement
from fadeform.derive.text.scripts.values import (
    ABSENT,
    FAULTS,
    LONGEST,
    Array,
    Index,
    Key,
    Random,
    Record,
    Unknown,
    first_of,
    folded,
    index_over,
    is_inside,
    once,
    surely,
    whole,
)

Path = tuple[str, ...]  # a name, and then fields
Rule = Callable[[Expr], Value]  # the value after so many rounds
_FEW_ROUNDS = 12
_UNREAD = "this loop cannot be read as a sum, a product, or one formula for each entry"


def _at(env: Environment, path: Path) -> Value:
    value = env.get(path[0])
    for name in path[1:]:
        value = value.get(name) if isinstance(value, Record) else ABSENT
    return value


class Rounds:
    def __init__(
        self,
        loop: tree.Loop,
        before: Environment,
        run_block: Callable[[Sequence[Statement], Environment], Environment],
    ) -> None:
        self.loop, self.before, self.run_block, self.run = loop, before, run_block, before.call.run
        self.items: Callable[[], Array] = once(partial(self.run.items_of, loop, before))
        self.stops = [s for s in loop.body if isinstance(s, tree.Tolerance)]
        self.body = [s for s in loop.body if s not in self.stops]
        self._ends: list[Environment] = []
        self._rules: dict[Path, Callable[[], Rule]] = {}
        self._round = cache(self._symbolic_round)

    def value(self, name: str) -> Value:
        if name not in self.loop.writes:
            if self.before.get(name) is ABSENT:
                return ABSENT
            raise Unknown("this loop may change any variable")
        return self._final((name,))

    def _final(self, path: Path) -> Value:
        ways = [once(partial(self._unrolled, path))]
        if self.loop.variable and not any(s.jumps - {"continue"} for s in self.body):
            count = self.items().size
            is_short = bool(count.is_Integer and count <= _FEW_ROUNDS and not self.stops)
            is_short &= not any(isinstance(s, tree.Loop) for s in tree.flattened(self.body))
            is_short &= not self._is_at_any_round(path)
            ways.insert(int(is_short), once(partial(self._after, path, count)))
        found = first_of(*ways)
        if isinstance(found, Record):
            return replace(
                found, fields={n: once(partial(self._final, (*path, n))) for n in found.fields}
            )
        if not isinstance(found, Array):
            return found

        def entry(key: Key) -> Value:
            return first_of(*(partial(lambda way: way().at(*key), way) for way in ways))

        return found.changed(found.shape, entry, parents=[found], place=self.loop.place)

    def _is_at_any_round(self, path: Path) -> bool:
        """`for snr = 0:9, p = f(snr), end` gives p for any snr, if the user asks for that."""
        inputs, name = self.run.inputs, self.loop.variable
        is_asked = name in inputs.values or (name in inputs.kept and path[0] == inputs.wanted)
        return self.before.call.is_main and is_asked

    def _start(self, resolve: Callable[[str], Value]) -> Environment:
        return Environment(self.before, self.loop.writes, resolve).having(**{JUMP: ABSENT})

    def _with_item(self, start: Environment, position: Expr) -> Environment:
        if not self.loop.variable:
            return start
        return Environment(start, [self.loop.variable], lambda _: self.items().at(position))

    def _each_end(self) -> Iterator[Environment]:
        """The names after each round."""
        last, may_leave = self.before, any(s.jumps - {"continue"} for s in self.loop.body)
        count = (
            whole(self.items().size, 10**18 if may_leave else LONGEST)
            if self.loop.variable
            else None
        )
        for number in range(LONGEST + 1):
            if number == len(self._ends):
                start = self._start(last.get)
                if number == count or (number and may_leave and last.get(JUMP) is not ABSENT):
                    return
                if count is None and not arrays.decided(self.run.test(self.loop.value, start)):
                    return
                self._ends.append(self.run_block(self.loop.body, self._with_item(start, S(number))))
            yield (last := self._ends[number])
        whole(S(LONGEST + 1))

    def _unrolled(self, path: Path) -> Value:
        """Each round's value is taken in turn, so that none waits for a long chain."""
        last, history = self.before, []
        for last in self._each_end():
            try:
                history.append(_at(last, path))
            except Random:
                raise
            except Unknown:
                continue
        if path == (JUMP,):
            return "return" if self._ends and last.get(JUMP) in ("return", "error") else ABSENT
        found = _at(last, path)
        if not isinstance(found, Array) or len(history) <= _FEW_ROUNDS:
            return found
        versions = [v for v in history if isinstance(v, Array)]

        def entry(key: Key) -> Value:
            for version in versions if not found.stored else ():
                with suppress(*FAULTS):
                    arrays.extended(version, key)
            while found.stored and versions and all(k.is_Integer for k in key):
                with suppress(*FAULTS):
                    (version := versions.pop(0)).at(*version.keys[0])
            return found.at(*key)

        return found.changed(found.shape, entry, parents=[found])

    def _after(self, path: Path, rounds: Expr) -> Value:
        if rounds == 0:
            return _at(self.before, path)
        if path not in self._rules:
            self._rules[path] = once(partial(self._rule, path))
        return self._rules[path]()(rounds)

    def _symbolic_round(
        self, position: Expr, probed: Path = (), probe: Value = None
    ) -> Environment:
        """A round, which starts with `probe()` in place of the value at `probed`."""

        def start(path: Path) -> Value:
            if path == probed:
                return probe()
            value = self._after(path, position)
            if probed[: len(path)] != path:
                return value
            record = value if isinstance(value, Record) else Record({})
            return record.with_field(probed[len(path)], partial(start, probed[: len(path) + 1]))

        first = self._start(
            lambda name: start((name,)) if name in self.loop.writes else self.value(name)
        )
        return self.run_block(self.body, self._with_item(first, position))

    def _last(self, path: Path, rounds: Expr) -> Value:
        """For a value that each round makes anew."""
        count = self.items().size
        if rounds == count and self._is_at_any_round(path):
            return _at(self._round(index_over(count, is_sweep=True)), path)
        if self.stops or not surely(rounds - 1):
            _refuse()
        return _at(self._round(rounds - 1), path)

    def _rule(self, path: Path) -> Rule:
        items = self.items()
        index = index_over(
            items.size, self.loop.variable.strip("%0123456789:") or "k", items.counter[1]
        )
        own, read = Dummy(), []

        def probe() -> Value:
            old = _at(self.before, path)
            if old is ABSENT and len(path) == 1 and self.run.inputs.is_given(path[0]):
                old = self.run.inputs.symbol(path[0])
            read.append(Array("matrix", (S.Zero, S.Zero), _refuse) if old is ABSENT else old)
            if isinstance(old, Record):
                return replace(old, fields=dict.fromkeys(old.fields, _refuse))
            return own if isinstance(old, Expr) else _probe(read[0], read[0].shape, {})

        end = self._round(index - index.low, path, cache(probe))
        new = _at(end, path)
        if not read:
            return partial(self._last, path)
        if isinstance(new, Record):
            return lambda rounds: replace(
                new, fields={n: once(partial(self._after, (*path, n), rounds)) for n in new.fields}
            )
        if not isinstance(new, Array):
            return (
                self._accumulated(new, own, read[0], index, end)
                if isinstance(read[0], Expr)
                else _refuse()
            )
        if not isinstance(old := read[0], Array):
            old = self.run.as_array(old)
            old = old if new.parents else arrays.broadcast(old, new.shape)
        return self._array_rule(path, old, index)

    def _accumulated(
        self, new: Value, own: Expr, old: Expr, index: Index, end: Environment
    ) -> Rule:
        for operator in (sp.Add, sp.Mul):
            if (term := _step(new, own, operator)) is not None:
                if term.has(index) or term != operator.identity:
                    self._check_stops(term if operator is sp.Add else term - 1, index, end)
                return lambda rounds: operator(old, folded(operator, term, index, rounds))
        return _refuse()

    def _check_stops(self, term: Expr, index: Index, end: Environment) -> None:
        """A break at a tolerance is left aside if what it finds small is the term, or a factor."""

        def factors(expr: Expr) -> set[Expr]:
            plain = sp.factor_terms(expr.replace(sp.Abs, sp.Id))
            plain = plain.replace(lambda e: e.is_Pow and e.base == -1, lambda _: S.One)
            return {
                f
                for f in sp.Mul.make_args(plain)
                if (f.has(index) and not f.has(sp.Sum)) or (f.has(index) and term.has(sp.Sum))
            }

        for stop in self.stops:
            small = getattr(self.run.test(stop.value, end), "lts", S.One)
            while isinstance(small, Expr) and (loose := small.atoms(Dummy) - small.atoms(Index)):
                small = small.xreplace(dict.fromkeys(loose, S.One))
            if not factors(small) or not (
                factors(small) <= factors(term) or factors(term) <= factors(small)
            ):
                _refuse()
            self.run.inputs.guards[f"{stop.place.prefix}the break of {stop.place.excerpt}"] = None

    def _array_rule(self, path: Path, old: Array, index: Index) -> Rule:
        """A guess at its shape after n rounds stands if one more round bears it out."""
        position, owns = index - index.low, dict[Key, Dummy]()

        def probed(shape: Key) -> tuple[Environment, Array, list[tuple[Expr | None, ...]] | None]:
            probe = _probe(old, shape, owns)
            end = self._round(position, path, lambda: probe)
            return end, _at(end, path), _keys_since(_at(end, path), probe)

        def guesses(before: Expr, once_run: Expr) -> list[Callable[[Expr], Expr]]:
            if once_run.has(index) or once_run == before:
                return [lambda n: once_run.xreplace({index: index.low + n - 1})]
            return [lambda n: once_run, lambda n: before + n * (once_run - before)]

        end, new, keys = first = probed(old.shape)
        for guess in product(*map(guesses, arrays.with_rank(old, len(new.shape)).shape, new.shape)):
            with suppress(Unknown):
                shape = tuple(size(position) for size in guess)
                end, new, keys = first if shape == old.shape else probed(shape)
                if all(
                    is_inside(n - size(position + 1), S.One)
                    for n, size in zip(new.shape, guess, strict=True)
                ):
                    break
        else:
            _refuse()
        starts = [
            {
                sp.Tuple(*(k for k in key if k is not None)).xreplace({index: index.low})
                for key in found
            }
            for found in (keys, first[2])
            if found is not None
        ]
        if starts[1:] and starts[0] != starts[1]:
            _refuse()
        axes = enumerate(zip(*keys or (), strict=False))
        moving = [
            (axis, at[0])
            for axis, at in axes
            if len({*at}) == 1 and at[0] is not None and abs(at[0].coeff(index)) == 1
        ]

        def entry(rounds: Expr, key: Key) -> Value:
            for axis, at in moving:  # only one round writes it
                number = (key[axis] - at) * at.coeff(index) + position
                if self.stops and not any(i.is_sweep for i in number.atoms(Index)):
                    _refuse()
                return arrays.extended(
                    _at(self._round(number), path) if is_inside(number, rounds) else old, key
                )
            value, own = new.at(*key), owns.get(key)
            others = [dummy for dummy in owns.values() if dummy != own]
            if isinstance(value, Expr) and (value.has(*others) or (own and value.has(own))):
                if value.has(*others):
                    _refuse()
                return self._accumulated(value, own, arrays.extended(old, key), index, end)(rounds)
            return self._last(path, rounds).at(*key)

        still = [tuple(None if k is None or k.has(index) else k for k in key) for key in keys or ()]
        return lambda rounds: new.changed(
            [size(rounds) for size in guess],
            partial(entry, rounds),
            parents=[old] * (keys is not None),
            keys=still,
        )


def _refuse(*_: object) -> Value:
    raise Unknown(_UNREAD)


def _probe(old: Array, shape: Key, owns: dict[Key, Dummy]) -> Array:
    """An array of which nothing is known but its shape."""

    def entry(key: Key) -> Expr:
        if old.is_container and (
            old.size == 0 or not isinstance(old.at(*[S.Zero] * len(old.shape)), Expr)
        ):
            _refuse()
        return owns.setdefault(key, Dummy())

    return old.changed(shape, entry)


def _keys_since(array: Array, probe: Array) -> list[tuple[Expr | None, ...]] | None:
    """Where it may differ from `probe`; None if anywhere."""
    pending, seen, keys = [array], {probe}, list[tuple[Expr | None, ...]]()
    while pending:
        if (here := pending.pop()) not in seen:
            if not here.parents:
                return None
            seen.add(here)
            keys += here.keys
            pending += here.parents
    return keys


def _step(new: Value, own: Expr, operator: type[sp.Add]) -> Expr | None:
    """The t of own + t, or of own * t, which does not depend on `own`."""
    if new == own:
        return operator.identity
    if isinstance(new, sp.Piecewise) and not any(case.cond.has(own) for case in new.args):
        steps = [_step(case.expr, own, operator) for case in new.args]
        return (
            None
            if None in steps
            else sp.Piecewise(*zip(steps, (c.cond for c in new.args), strict=True))
        )
    inside = [part for part in new.args if part.has(own)] if isinstance(new, operator) else []
    if len(inside) != 1 or (step := _step(inside[0], own, operator)) is None:
        return None
    return operator(step, *(part for part in new.args if part is not inside[0]))
