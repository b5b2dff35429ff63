"""A name's value after a loop: round by round, or by induction, whichever succeeds."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from sympy import S

from fadeform.derive.functions.guards import Value
from fadeform.derive.text.scripts import arrays, entries, tree
from fadeform.derive.text.scripts.environment import Environment
from fadeform.derive.text.scripts.induction import Induction, Path, value_at
from fadeform.derive.text.scripts.tree import JUMP, Statement
from fadeform.derive.text.scripts.values import (
    ABSENT,
    FAULTS,
    LONGEST,
    Array,
    Key,
    Record,
    Unknown,
    first_of,
    is_random,
    once,
    whole,
)

_FEW_ROUNDS = 12  # up to so many are tried one by one before induction, and need no deep stack


class Rounds:
    def __init__(
        self,
        loop: tree.Loop,
        before: Environment,
        run_block: Callable[[Sequence[Statement], Environment], Environment],
    ) -> None:
        self.loop, self.before, self.run_block = loop, before, run_block
        inputs = before.call.run.inputs
        self.items: Callable[[], Array] = once(partial(inputs.rounds_of, loop, before))
        self.induction = Induction(loop, before, self.items, self._round)
        self._ends: list[Environment] = []

    def value(self, name: str) -> Value:
        if name in self.loop.writes:
            return self._final((name,))
        if self.before.get(name) is ABSENT:
            return ABSENT
        raise Unknown("this loop may change any variable")

    def _round(
        self, body: Sequence[Statement], start: Callable[[str], Value], position: Value
    ) -> Environment:
        """The names after `body`, where `start` gives those that the loop writes."""

        def resolve(name: str) -> Value:
            if name == self.loop.variable:
                return self.items().at(position)
            if name == JUMP:
                return ABSENT
            return start(name) if name in self.loop.writes else self.value(name)

        return self.run_block(body, Environment(self.before, self.loop.writes, resolve))

    def _final(self, path: Path) -> Value:
        ways = [once(partial(self._unrolled, path))]
        if self.induction.applies:
            count = self.items().size
            is_nested = any(isinstance(s, tree.Loop) for s in tree.flattened(self.loop.body))
            is_short = count.is_Integer and count <= _FEW_ROUNDS and not is_nested
            is_second = is_short and not (self.induction.stops or self.induction.is_a_curve(path))
            ways.insert(int(bool(is_second)), once(partial(self.induction.after, path, count)))
        found = first_of(*ways)
        if isinstance(found, Record):
            fields = {name: once(partial(self._final, (*path, name))) for name in found.fields}
            return replace(found, fields=fields)
        if not isinstance(found, Array):
            return found

        def entry(key: Key) -> Value:
            return first_of(*(partial(lambda way: way().at(*key), way) for way in ways))

        return found.changed(found.shape, entry, parents=[found], place=self.loop.place)

    def _each_end(self) -> Iterator[Environment]:
        """The names after each round."""
        loop, last = self.loop, self.before
        may_leave = any(statement.jumps - {"continue"} for statement in loop.body)
        most = 10**18 if may_leave else LONGEST
        count = whole(self.items().size, most) if loop.variable else None
        for number in range(LONGEST + 1):
            if number == len(self._ends):
                if number == count or (number and may_leave and last.get(JUMP) is not ABSENT):
                    return
                if count is None and not arrays.decided(last.call.run.test(loop.value, last)):
                    return
                self._ends.append(self._round(loop.body, last.get, S(number)))
            yield (last := self._ends[number])
        whole(S(LONGEST + 1))

    def _unrolled(self, path: Path) -> Value:
        """The value at `path` after the loop, taken round by round so that no chain grows long."""
        last, versions = self.before, []
        for last in self._each_end():
            try:
                versions.append(value_at(last, path))
            except Unknown as fault:
                if is_random(fault):
                    raise
        if path == (JUMP,):
            return "return" if self._ends and last.get(JUMP) in ("return", "error") else ABSENT
        found, versions = value_at(last, path), [v for v in versions if isinstance(v, Array)]
        if not isinstance(found, Array) or len(versions) <= _FEW_ROUNDS:
            return found

        def entry(key: Key) -> Value:
            for version in () if found.stored else versions:
                with suppress(*FAULTS):
                    entries.extended(version, key)
            while found.stored and versions and all(k.is_Integer for k in key):
                with suppress(*FAULTS):
                    (version := versions.pop(0)).at(*version.keys[0])
            return found.at(*key)

        return found.changed(found.shape, entry, parents=[found])
