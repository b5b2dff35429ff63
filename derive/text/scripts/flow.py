"""What each statement of a script does to the names. No value is computed until it is needed."""

import ast
from collections.abc import Callable, Sequence
from functools import partial

from sympy import S
from sympy.logic.boolalg import Boolean

from fadeform.derive.functions.guards import Value
from fadeform.derive.text.scripts import tree
from fadeform.derive.text.scripts.environment import Environment
from fadeform.derive.text.scripts.loops import Rounds
from fadeform.derive.text.scripts.tree import JUMP, Statement
from fadeform.derive.text.scripts.values import (
    ABSENT,
    Array,
    Record,
    Stopped,
    Unknown,
    chosen,
    first_of,
    once,
    or_none,
    storages,
)


def after(statements: Sequence[Statement], env: Environment) -> Environment:
    """The environment after `statements`, which start in `env`."""
    for at, statement in enumerate(statements):
        before, names = env, statement.writes
        rest = statements[at + 1 :] if names and statement.jumps else ()
        if isinstance(statement, tree.Jump):
            return env.having(**{JUMP: ABSENT if statement.kind == "continue" else statement.kind})
        if isinstance(statement, tree.Branch) and names:
            test = partial(env.call.run.test, statement.value, before)
            arms = [*statement.body, *rest], [*statement.orelse, *rest]
            env = _either(statement, test, arms, before)
        elif isinstance(statement, tree.Loop):
            rounds = once(partial(Rounds, statement, before, after))
            env = Environment(before, names, partial(_after_a_loop, rounds), statement)
            if rest:
                env = _either(statement, partial(_has_returned, env), ([], rest), env)
        elif isinstance(statement, tree.Assign):
            env = _assigned(statement, before)
        elif isinstance(statement, tree.Forget):
            env = Environment(before, names, partial(_forgotten, statement, before), statement)
        if rest:
            break
    return env


def _after_a_loop(rounds: Callable[[], Rounds], name: str) -> Value:
    return rounds().value(name)


def _has_returned(env: Environment) -> Boolean:
    return S(env.get(JUMP) is not ABSENT)


def _either(
    statement: Statement, test: Value, arms: Sequence[Sequence[Statement]], before: Environment
) -> Environment:
    test, ends = once(test), [once(partial(after, arm, before)) for arm in arms]

    def resolve(name: str) -> Value:
        def value(end: int) -> Value:
            found = ends[end]().get(name)
            is_free = found is ABSENT and before.call.run.inputs.is_given(name)
            return before.call.run.inputs.symbol(name) if is_free else found

        try:
            holds = test()
        except Unknown:
            if name not in statement.writes and value(0) is value(1):
                return value(0)
            raise
        return chosen(holds, partial(value, 0), partial(value, 1))

    return Environment(before, tree.writes_of([*arms[0], *arms[1]]), resolve, statement)


def _assigned(statement: tree.Assign, before: Environment) -> Environment:
    run = before.call.run

    def resolve(name: str) -> Value:
        if name == statement.name:
            value = once(partial(run.value, statement.value, before), statement.place)
            if isinstance(statement.target, ast.Name | ast.Attribute):
                value = once(partial(run.inputs.assigned, statement, value, env), statement.place)
            return run.inputs.noted(statement, env, run.stored(statement.target, value, before))
        other = before.get(name)
        if not isinstance(other, Array | Record) and not getattr(other, "bound", ()):
            return other
        if not isinstance(changed := before.get(statement.name), Array | Record):
            return other
        if changed.identity is getattr(other, "identity", None):
            return env.get(statement.name)
        for part in (statement.target, getattr(statement.target, "value", statement.target)):
            touched = or_none(run.value, part, before)
            if storages(other) & getattr(touched, "storage", frozenset()):
                shared = f"which shares entries with {statement.name}"
                raise Unknown(f"this may change {name} too, {shared}")
        return other

    return (env := Environment(before, statement.writes, resolve, statement))


def leaves_alone(
    name: str, called: ast.expr, env: Environment, seen: frozenset[str] = frozenset()
) -> bool:
    run = env.call.run
    if run.program.language == "python":
        function = run.function(called, env)
    elif not hasattr(function := run.others(tree.root_of(called)), "routine"):
        return True
    changed = function.home.call.run.program.changing.get(function.routine.name, ())
    if not {name, tree.ANY}.isdisjoint(changed):
        return False
    deeper = function.routine.names - seen if run.program.language == "matlab" else ()
    return all(leaves_alone(name, ast.Name(n), env, seen | function.routine.names) for n in deeper)


def _forgotten(statement: tree.Forget, before: Environment, name: str) -> Value:
    inputs = before.call.run.inputs
    if name in statement.spared or (name[0] == "%" and name not in statement.names):
        return before.get(name)
    if not statement.reason:
        return ABSENT
    if statement.called and first_of(partial(leaves_alone, name, statement.called, before), bool):
        return before.get(name)
    if before.call.is_main and name in inputs.values:
        return inputs.symbol(name)
    if statement.only_objects or name not in statement.names:
        old = before.get(name)
        if old is ABSENT or (statement.only_objects and not isinstance(old, Array | Record)):
            return old
    if before.call.is_main and name in inputs.kept:
        return inputs.symbol(name)
    raise (Stopped if isinstance(statement, tree.Stop) else Unknown)(statement.reason)
