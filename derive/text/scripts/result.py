"""The formula that a name of a script stands for. A function is called with free arguments."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from sympy import Expr

from fadeform.derive.functions.guards import Value
from fadeform.derive.text.plain.tokens import name_of
from fadeform.derive.text.scripts import arrays, tree
from fadeform.derive.text.scripts.environment import Environment
from fadeform.derive.text.scripts.interpreter import Closure, Interpreter
from fadeform.derive.text.scripts.matlab.matrices import EMPTY
from fadeform.derive.text.scripts.matlab.syntax import deferred
from fadeform.derive.text.scripts.python.interpreter import Python
from fadeform.derive.text.scripts.python.syntax import expression
from fadeform.derive.text.scripts.values import ABSENT, Lazy, Record, Unknown, first_of, fixed


def formula_at(path: str, run: Interpreter) -> Expr:
    """The formula at `path`: a name, Class.method, function.variable, or any expression."""
    if not re.fullmatch(r"%\w+|[^\W\d]\w*(\.\w+)*", path):
        node = expression(path) if isinstance(run, Python) else deferred(path, tree.Place(1, path))
        return run.inputs.formula(run.value(node, run.top))
    head, *rest = path.split(".")
    end = run.top
    while end.before and end.get(head) is ABSENT and head not in run.program.functions:
        end = end.before  # a later part of the script has cleared it
    if (value := run.find(head, end)) is ABSENT:
        raise Unknown(f"{head} has no value at the end of the script")
    if (variables := end.get(f"%of {head}")) is not ABSENT:
        run.inputs.arguments += map(str, arrays.entries(run.as_array(variables)))
    return _followed(run, value, rest, run.top)


def _followed(run: Interpreter, value: Value, path: Sequence[str], env: Environment) -> Expr:
    if isinstance(value, Closure):
        return _of_a_function(value, path, env)
    if not path:
        return run.inputs.formula(value)
    if isinstance(run, Python) and isinstance(value, Record) and value.is_class:
        made = value.get("__init__")
        named = {} if made is ABSENT else _free_arguments(replace(made, bound=(value,)))
        value = run.instance(value, [], named, env, is_main=True)
    if isinstance(run, Python) and isinstance(value, Record) and value.owner:
        return _followed(run, run.attribute(value, path[0], env), path[1:], env)
    if not isinstance(value, Record) or (found := value.get(path[0])) is ABSENT:
        raise Unknown(f"there is no {path[0][:40]!r} in it")
    return _followed(run, found, path[1:], env)


def _of_a_function(function: Closure, path: Sequence[str], env: Environment) -> Expr:
    run, routine = function.home.call.run, function.routine
    if not path and routine.outputs and routine.outputs[0].isidentifier():
        run.inputs.wanted = routine.outputs[0]
    named = _free_arguments(function)
    run.inputs.arguments += map(name_of, named)

    def result(given: Sequence[Lazy], named: Mapping[str, Lazy]) -> Expr:
        end = run.enter(function, given, named, env, is_main=True)
        found = end.get(path[0]) if path else run.results(function, end)[0]()
        if found is ABSENT:
            raise Unknown(f"{routine.name} gives {path[0][:40]} no value")
        return _followed(run, found, path[1:], end)

    if isinstance(run, Python) or routine.defaults:
        return result([], named)
    given, kept = [*named.values()], [name_of(name) in run.inputs.kept for name in named]
    for at, name in enumerate(named):
        if at and not kept[at] and _only_has_a_default(routine, name):
            ways = given[:at], [*given[:at], fixed(EMPTY)]
            defaults = (partial(_default, function, way, name, env) for way in ways)
            given[at] = partial(first_of, *defaults, given[at])
    # nargin is as low as it can be, with every argument given that has been set.
    fewest = max((at for at, is_kept in enumerate(kept, 1) if is_kept), default=1)
    counts = range(fewest, len(given)) if routine.names & {"nargin", "exist"} else ()
    return first_of(*(partial(result, given[:count], {}) for count in (*counts, len(given))))


def _only_has_a_default(routine: tree.Routine, name: str) -> bool:
    writers = [s for s in tree.flattened(routine.body) if name in s.targets]
    tests = [s for s in routine.body if isinstance(s, tree.Branch) and name in s.writes]
    asks = tests and tree.names_of(tests[0].value) & {"nargin", "exist", "isempty"}
    return len(writers) == 1 and bool(asks)


def _default(function: Closure, given: Sequence[Lazy], name: str, env: Environment) -> Value:
    return env.call.run.enter(function, given, {}, env, is_main=True).get(name)


def _free_arguments(function: Closure) -> dict[str, Lazy]:
    """A name for each parameter, unless it has a default and the caller does not keep it."""
    run, routine = function.home.call.run, function.routine

    def value(name: str) -> Value:
        lent = run.others(name)
        return run.inputs.symbol(name, is_shapeless=True) if lent is ABSENT else lent

    def is_free(name: str) -> bool:
        has_default = name in routine.defaults and run.others(name) is ABSENT
        return name_of(name) in run.inputs.kept or not has_default

    names = [*filter(is_free, routine.parameters[len(function.bound) :])]
    run.inputs.offered |= {*map(name_of, names)}
    return {name: partial(value, name) for name in names}
