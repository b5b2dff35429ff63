"""The names in force at a point of a script. A value is computed only when it is asked for."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import Any

from fadeform.derive.functions.guards import Value
from fadeform.derive.text.scripts.tree import ANY, Routine, Statement
from fadeform.derive.text.scripts.values import ABSENT, FAULTS, Unknown, located

_DEEPEST = 12  # values that wait for each other, before the earlier ones are taken in order
_SERIAL = count()


@dataclass(eq=False)
class Call:
    """One run of a function, or of the script. `--set` reaches into the main ones."""

    run: Any  # the interpreter
    routine: Routine | None = None
    caller: Environment | None = None
    is_main: bool = False
    final: Environment | None = None


class Environment:
    """The names at one point of a script. `resolve` gives `names`, and `before` all others."""

    def __init__(
        self,
        before: Environment | Call,
        names: Collection[str],
        resolve: Callable[[str], Value],
        statement: Statement | None = None,
    ) -> None:
        self.before = before if isinstance(before, Environment) else None
        self.call: Call = before.call if isinstance(before, Environment) else before
        self.names, self._resolve, self.statement = names, resolve, statement
        self._values: dict[str, Value] = {}
        self._serial = next(_SERIAL)

    def having(self, **values: Value) -> Environment:
        return Environment(self, values, values.__getitem__)

    def _owner(self, name: str) -> Environment | None:
        here: Environment | None = self
        while here and name not in here.names and ANY not in here.names:
            here = here.before
        return here

    def get(self, name: str) -> Value:
        if (owner := self._owner(name)) is None:
            return ABSENT
        if name not in owner._values:
            owner._compute(name)
        if isinstance(value := owner._values[name], Unknown):
            raise value.with_traceback(None)
        return value

    def _compute(self, name: str) -> None:
        run, depth = self.call.run, self.call.run.depth
        try:
            run.depth = depth % _DEEPEST + 1
            if depth == _DEEPEST:  # Python's stack would not hold a long chain of assignments
                for owner, needed in sorted(self.sources(), key=lambda pair: pair[0]._serial):
                    with suppress(Unknown):
                        owner.get(needed)
            self._values[name] = self._resolve(name)
        except FAULTS as fault:
            self._values[name] = located(fault, self.statement.place if self.statement else None)
        finally:
            run.depth = depth

    def sources(self, is_open_only: bool = True) -> Iterator[tuple[Environment, str]]:
        """The earlier bindings that this one may need, directly or not."""
        pending, seen = [self], set()
        while pending:
            here = pending.pop()
            for name in here.statement.reads if here.statement and here.before else ():
                owner = here.before and here.before._owner(name)
                if not owner or (is_open_only and name in owner._values):
                    continue
                if (owner, name) not in seen:
                    seen.add((owner, name))
                    pending.append(owner)
                    yield owner, name

    def as_seen_by(self, home: Call, name: str) -> Environment | None:
        """The names in which a call finds `name`. Python looks it up then, and not at the def."""
        here: Environment | None = self
        while here and here.call is not home:
            if (routine := here.call.routine) and name in routine.changes:
                break
            here = here.call.caller
        return here or home.final
