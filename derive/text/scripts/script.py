"""A script read as one formula, with an account of what was used."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property, partial

from sympy import Expr

from fadeform.derive.core.errors import InputError, Misread
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.functions.guards import Value
from fadeform.derive.text.guarded import guarded
from fadeform.derive.text.names import CONSTANTS
from fadeform.derive.text.passages.reading import Reading
from fadeform.derive.text.plain.tokens import name_of
from fadeform.derive.text.saved import UNSURE, FileText, formula_text
from fadeform.derive.text.scope import Symbols
from fadeform.derive.text.scripts import arrays, matlab, python, tree
from fadeform.derive.text.scripts.choice import result_of
from fadeform.derive.text.scripts.environment import Environment
from fadeform.derive.text.scripts.expressions import Closure, Interpreter
from fadeform.derive.text.scripts.inputs import Inputs, NoOneFormula
from fadeform.derive.text.scripts.matlab_library import EMPTY
from fadeform.derive.text.scripts.matlab_run import Matlab
from fadeform.derive.text.scripts.matlab_syntax import deferred
from fadeform.derive.text.scripts.python_run import Python
from fadeform.derive.text.scripts.tree import Assign, Place, Routine, Statement
from fadeform.derive.text.scripts.values import (
    ABSENT,
    FAULTS,
    Foreign,
    Random,
    Record,
    Unknown,
    first_of,
    located,
    once,
)
from fadeform.derive.text.spellings import is_function
from fadeform.derive.text.text_printer import echo

Lender = Callable[[str, Symbols], Value]
_MOST_QUOTED, _MOST_DEFINITIONS = 6, 20
_SHOWS = re.compile(r"(?:\w+\.)?(?:f?print[f]?|disp|display|f?plot|semilog[xy]|loglog)\s*\(")
_COMMAND = re.compile(
    r"[\w.]+\s*(?:\(.*\)|(?:\s(?:on|off|all|long|short|minor|tight))?)|[\"'].*", re.DOTALL
)


class NotAScript(InputError):
    """It may be equations in the plain notation."""


def _program(text: str, language: str, title: str = "") -> tree.Program:
    try:
        return (matlab if language == "matlab" else python).lowered(text, title)
    except RecursionError:
        raise InputError("the script is nested too deep") from None


class Script:
    """`lent` are the scripts of --let, and `lender` gives the values of its other definitions."""

    def __init__(
        self,
        text: str,
        language: str,
        wanted: str = "",
        lent: Sequence[Script] = (),
        lender: Lender | None = None,
        title: str = "",
        is_lent: bool = False,
    ) -> None:
        self.text, self.language, self.lent, self.lender = text, language, lent, lender
        self.is_lent = is_lent
        self.wanted = wanted or getattr(text, "wanted", "")
        self.program = program = _program(text, language, title)
        self.statements = [*tree.flattened([*program.body, *program.functions.values()], True)]
        self.names = frozenset().union(
            *(s.reads | s.targets for s in self.statements if not s.body)
        )
        self._assigned = tree.writes_of(self.statements).union(
            *(getattr(s.value, "parameters", ()) for s in self.statements)
        )
        program.pickers = frozenset(filter(self._only_picks, tree.PICKERS))
        program.body = [self._as_a_formula(s) for s in program.body]
        self._beside: dict[str, tree.Program | None] = {}

    def _only_picks(self, name: str) -> bool:
        if name in self._assigned or name not in self.names:
            return False
        code = "\n".join(s.place.text for s in self.statements if s.writes)
        picks = rf"(?<=[(\[,])\s*{name}\s*(?=[,)\]])"
        return bool(re.search(rf"{picks}[^=\n]*=[^=]", code)) and not re.search(
            rf"\b{name}\b", re.sub(picks, "", code)
        )

    def _as_a_formula(self, statement: Statement) -> Statement:
        """A bare formula gets a name, and so does the last one that is printed or plotted."""
        if type(statement) is not Statement or statement is not self._last_shown:
            return statement
        value, text = statement.value, statement.place.text
        if _SHOWS.match(text):
            with suppress(*FAULTS):
                call = value.parsed() if isinstance(value, tree.Deferred) else value
                value = [
                    a for a in call.args if isinstance(a, ast.BinOp | ast.Call | tree.Operation)
                ][-1]  # type: ignore[attr-defined]
                return tree.assign(statement.place, "%line shown", value)
            return statement
        head = re.match(r"[\w.]*", text)[0].rpartition(".")[2]  # type: ignore[index]
        is_idle = (
            _COMMAND.fullmatch(text)
            and self.statements[1:]
            and not is_function(head)
            and head not in ("sum", "prod", "integral")
            and not any(
                isinstance(f := s.value, Routine) and f.name == head and f.own & {*f.outputs}
                for s in self.statements
            )
        )
        return (
            statement
            if is_idle or (text.isidentifier() and self.statements[1:])
            else tree.assign(statement.place, "%line", value)
        )

    @cached_property
    def _last_shown(self) -> Statement | None:
        bare = (s for s in self.program.body[::-1] if type(s) is Statement)
        return next(
            (
                s
                for s in bare
                if _SHOWS.match(s.place.text)
                or not re.match(r"(?:plt|ax\w*)\.|grid|hold|[xy]label|legend|title", s.place.text)
            ),
            None,
        )

    @cached_property
    def is_doubtful(self) -> bool:
        """Whether a line is rather a range, a remark, or the rest of the formula before it."""
        return any(
            (type(s) is Statement and not _COMMAND.fullmatch(s.place.text))
            or (
                s.writes == {"%line"}
                and re.search(
                    r"[<>=≤≥∈]|\A[-+*/\d]|\A\w+\s+\w", re.sub(r"\(.*\)", "", s.place.text)
                )
                and self.statements[1:]
            )
            or re.search("cannot be read|not valid", getattr(s, "reason", ""))
            or (
                isinstance(s.value, ast.Tuple)
                and any(isinstance(e, ast.Compare) for e in s.value.elts)
            )
            for s in self.program.body
        )

    @cached_property
    def lends(self) -> frozenset[str]:
        return frozenset(
            n
            for n in tree.writes_of(self.program.body) | {*self.program.functions}
            if n.isidentifier()
        )

    @cached_property
    def defined(self) -> frozenset[str]:
        """The names that it gives values, and that could stay symbols."""
        plain = {
            name_of(s.name)
            for s in self.statements
            if isinstance(s, Assign) and isinstance(s.target, ast.Name)
        }
        return frozenset(plain - self._accumulated).union(*(script.defined for script in self.lent))

    @cached_property
    def _accumulated(self) -> set[str]:
        inner = (
            s
            for loop in self.statements
            if isinstance(loop, tree.Loop)
            for s in tree.flattened(loop.body)
        )
        return {s.name for s in inner if isinstance(s, Assign) and s.name in tree.names_of(s.value)}

    def asked_for(self, name: str) -> Script:
        other = copy(self)
        other.wanted = name
        return other

    def parameters_of(self, name: str) -> tuple[str, ...]:
        own = (
            s.value
            for s in (*self.program.body, *self.program.functions.values())
            if s.targets == {name}
        )
        return next((value.parameters for value in own if isinstance(value, Routine)), ())

    def without_the_last_side(self) -> None:
        return None

    def arguments(self, symbols: Symbols, kind: str) -> tuple[str, ...]:
        """A function's parameters, or else the grids and loops over which the result runs."""
        path, found = self._path(kind, ()), list[str]()
        inputs = self._inputs(symbols, (), {}, path)
        with suppress(InputError, Misread):
            guarded(self.text, partial(self._formula, path, inputs, found))
        loops = (
            s
            for s in self.statements
            if isinstance(s, tree.Loop) and inputs.wanted in s.writes - self._accumulated
        )
        return tuple(
            dict.fromkeys(
                (
                    *found,
                    *(
                        n
                        for n in inputs.swept or [s.variable for s in loops]
                        if n.isidentifier() and n not in tree.PICKERS
                    ),
                )
            )
        )

    def read(
        self,
        symbols: Symbols,
        kept: Collection[str] = (),
        kind: str = "",
        values: Mapping[str, Value] | None = None,
    ) -> Reading:
        """Where symbols will not do, as in the length of a list, `values` are written in."""
        values, faults = values or {}, []
        path = self._path(kind, kept)
        inputs = partial(self._inputs, symbols, kept, values, path)
        wholes = frozenset(
            n for n, v in values.items() if not isinstance(v, Expr) or v.is_Integer or v.is_Symbol
        )
        for settled in dict.fromkeys([frozenset[str](), wholes, frozenset(values)]):
            try:
                return guarded(self.text, partial(self._reading, path, inputs, settled))
            except InputError as fault:
                faults.append(fault)
                if isinstance(fault.__cause__, Random):
                    break
        raise faults[-1]

    def _path(self, kind: str, kept: Collection[str]) -> str:
        if not self.wanted:
            library = Matlab if self.language == "matlab" else Python
            known = {path.rpartition(".")[2] for path in library.library} | {
                *CONSTANTS,
                "np",
                "math",
                "eps",
                "end",
            }
            program = self.program
            shown = "%line shown" in tree.writes_of(program.body)
            choice = partial(
                result_of,
                kind=kind,
                kept=kept,
                is_known=lambda n: (
                    n in known or (is_function(n) and not re.fullmatch(r"gamma|beta|[A-Za-z]", n))
                ),
            )
            return choice(
                replace(program, body=[s for s in program.body if "%line shown" not in s.writes]),
                fallback="%line shown" * shown,
            )
        head, *rest = self.wanted.split(".")
        if (
            head in self.lends
            or not self.wanted.isidentifier()
            or any(head in s.lends for s in self.lent)
        ):
            return self.wanted
        routines = [
            (s.name, s.value)
            for s in self.statements
            if isinstance(s, Assign) and isinstance(s.value, Routine)
        ]
        homes = [
            f"{name}.{head}"
            for name, routine in routines
            if head in routine.own - {*routine.parameters} and name in self.lends
        ]
        if len(homes) > 1:
            raise InputError(f"{head} stands in several places; name one of {', '.join(homes[:8])}")
        if not homes:
            known = sorted(n for n in self._assigned if n.isidentifier())
            raise (NotAScript if self.is_lent else InputError)(
                f"the script has no {head[:40]!r}{suggestion(head, known)}"
            )
        return homes[0]

    def _inputs(
        self,
        symbols: Symbols,
        kept: Collection[str],
        values: Mapping[str, Value],
        path: str,
        **more: Value,
    ) -> Inputs:
        wanted = path.rpartition(".")[2]
        kept = ({*kept} - self._accumulated) | {*values}
        main = [
            s.value.body
            for s in self.statements
            if isinstance(s.value, Routine) and s.value.name in path.split(".")
        ]
        outer = {
            name_of(n)
            for block in (self.program.body, *main)
            for s in tree.flattened(block)
            for n in s.targets | (s.reads if not isinstance(s.value, Routine) else set())
        }
        return Inputs(symbols, kept, values, self.names, wanted, inner={*values} - outer, **more)

    def _reading(self, path: str, made: Callable[..., Inputs], settled: frozenset[str]) -> Reading:
        try:
            return self._with_set_lists(path, partial(made, settled=settled))
        except FAULTS as error:
            if isinstance(error, InputError):
                raise
            fault = located(error, None)
        place, lined = fault.place, "\n" in self.text.strip()
        message = (
            fault.message
            if not place or not (lined or place.title)
            else f"{place.prefix}{fault.message}\n    {place.excerpt}"
        )
        if place and UNSURE in place.text:
            message = f"{place.prefix}the file is not UTF-8, so a character is ambiguous; save it as UTF-8"
        raise (NotAScript if isinstance(fault, Foreign) else InputError)(message) from fault

    def _with_set_lists(self, path: str, made: Callable[..., Inputs]) -> Reading:
        """A value that is set for a list picks a point of the curve, or replaces the list."""

        def attempt(inputs: Inputs) -> Reading:
            arguments: list[str] = []
            return self._account(self._formula(path, inputs, arguments), path, inputs, arguments)

        curve = made()
        on_the_curve, replaced = (
            once(partial(attempt, curve)),
            once(lambda: attempt(made(single=curve.values))),
        )
        with suppress(Unknown):
            on_the_curve()
        if not (lists := curve.grids.keys() & curve.values.keys() - curve.counters):
            return on_the_curve()
        try:
            found = on_the_curve()
        except Unknown as fault:
            other = (
                None if isinstance(fault, NoOneFormula | Random) else first_of(replaced, type(None))
            )
            if other is None or (
                curve.is_a_curve and not other.formula.free_symbols and not curve.settled
            ):
                raise
            return other
        if not lists <= curve.swept.keys():
            return replaced()
        other = first_of(replaced, on_the_curve)
        if (other.formula - found.formula).expand() != 0:
            raise Unknown(
                f"the result takes {min(lists)} both entry by entry and as a whole, so it cannot be set to one value"
            )
        return found

    def _others(self, inputs: Inputs) -> Callable[[str], Value]:
        """Finds a name in what --let gives, or in a file beside the script."""
        runs: dict[int, Interpreter] = {}

        def value_in(program: tree.Program, name: str, is_main: bool) -> Value:
            if id(program) not in runs:
                runs[id(program)] = _interpreter(program, inputs, find, is_main)
            run = runs[id(program)]
            if name in program.functions:
                return Closure(program.functions[name].value, run.top)  # type: ignore[arg-type]
            return run.top.get(name)

        def find(name: str) -> Value:
            for script in (s for s in self.lent if name in s.lends):
                return value_in(script.program, name, True)
            if self.lender and (lent := self.lender(name, inputs.symbols)) is not ABSENT:
                return lent
            file, _, member = (
                name.rpartition(".") if self.language == "python" else (name, "", name)
            )
            if (program := self._file_beside(file.lstrip("."))) is None:
                return ABSENT
            return (
                value_in(program, next(iter(program.functions), member), False)
                if program.functions or self.language == "python"
                else ABSENT
            )

        return find

    def _file_beside(self, name: str) -> tree.Program | None:
        if (
            name not in self._beside
            and isinstance(self.text, FileText)
            and self.text.path
            and name.isidentifier()
        ):
            path = self.text.path.with_name(name + (".m" if self.language == "matlab" else ".py"))
            self._beside[name] = None
            with suppress(InputError, OSError):
                if path != self.text.path and path.name in (
                    p.name for p in path.parent.glob(path.name)
                ):
                    self._beside[name] = _program(
                        formula_text(f"@{path}"), self.language, path.name
                    )
        return self._beside.get(name)

    def _formula(self, path: str, inputs: Inputs, arguments: list[str]) -> Expr:
        run = _interpreter(self.program, inputs, self._others(inputs), True)
        if not re.fullmatch(r"%.*|[^\W\d]\w*(\.\w+)*", path):
            place = Place(1, path, "the name after #")
            node = deferred(path, place) if self.language == "matlab" else python.expression(path)
            return inputs.formula(run.value(node, run.top))
        head, *rest = path.split(".")
        end = run.top
        while (
            end.before
            and end.get(head) is ABSENT
            and head in self.lends - {*self.program.functions}
        ):
            end = end.before  # a later part of the script has cleared it
        if (value := run.find(head, end)) is ABSENT:
            raise Unknown(f"{head} has no value at the end of the script")
        if (variables := run.top.get(f"%of {head}")) is not ABSENT:
            arguments += map(str, arrays.entries(run.as_array(variables)))
        found = _followed(run, value, rest, run.top, arguments)
        for name in sorted(self.lends & {*inputs.kept} - inputs.met - {*inputs.values}):
            if sum(name in s.writes for s in self.program.body) == 1:
                with suppress(Unknown):  # its value counts, if the formula lacks the name too
                    run.top.get(name)
        return found

    def _account(self, formula: Expr, path: str, inputs: Inputs, arguments: list[str]) -> Reading:
        label = "" if path[0] == "%" else path
        names = {p.name for p in formula.free_symbols}
        reading = Reading(
            formula,
            inputs.wanted * bool(label),
            arguments=tuple(
                dict.fromkeys((*arguments, *(n for n in inputs.swept if n not in tree.PICKERS)))
            ),
        )
        reading.given = inputs.given
        idle = {name_of(s.name) for s in self.statements if isinstance(s, Assign)} - {
            name_of(s.name) for s in inputs.used if isinstance(s, Assign)
        }
        idle = ((idle | {*arguments}) & {*inputs.values}) - inputs.met
        reading.settled = ((inputs.met | idle) & {*inputs.values}) - names
        reading.remarks += [f"the result does not depend on {name}" for name in sorted(idle)]
        reading.used = {s.name for s in inputs.used if isinstance(s, Assign)}
        reading.remarks += [f"the formula is {label}"] * bool(label and self.statements[1:])
        reading.remarks += [
            f"{name} stands for any entry of: {place.excerpt}"
            for name, (place, _) in inputs.swept.items()
        ]
        reading.remarks += self._definitions(inputs, names)
        reading.remarks += [
            f"{name} = {inputs.values[name]} is written in"
            for name in sorted(reading.settled & {*inputs.settled})
        ]
        reading.remarks += [f"not used: {guard}" for guard in inputs.guards]
        reading.remarks += self._left_aside(inputs, path)
        return reading

    def _definitions(self, inputs: Inputs, free: set[str]) -> list[str]:
        """The names that have one value, in the order of the script."""
        once_only = [
            s for s in self.statements if isinstance(s, Assign) and isinstance(s.target, ast.Name)
        ]
        found = []
        for s in (
            s for s in once_only if isinstance(inputs.used.get(s), Expr) and s.name.isidentifier()
        ):
            value = inputs.used[s]
            is_own = (
                s.name != inputs.wanted
                and name_of(s.name) not in inputs.kept
                and {p.name for p in value.free_symbols} <= free - {s.name}
            )
            found += (
                [f"where {s.name} = {echo(value)}"]
                if is_own and s not in self._in_loops and value.count_ops() < 40
                else []
            )
        return found[:_MOST_DEFINITIONS]

    @cached_property
    def _in_loops(self) -> set[Statement]:
        return {
            s
            for loop in self.statements
            if isinstance(loop, tree.Loop)
            for s in tree.flattened(loop.body)
        }

    def _left_aside(self, inputs: Inputs, path: str) -> Iterator[str]:
        needed = {s.place for s in inputs.used}
        entered = [
            s.value.body
            for s in self.statements
            if isinstance(s.value, Routine)
            and needed & {i.place for i in tree.flattened(s.value.body)}
        ]
        inside = [s for block in (self.program.body, *entered) for s in tree.flattened(block)]
        guards = dict.fromkeys(s.place for s in inside if isinstance(s, tree.Guard))
        for place in [*guards][:_MOST_QUOTED]:
            yield f"not used: {place.prefix}the check {place.excerpt}"
        simple = (
            s
            for s in inside
            if type(s) in (Statement, Assign, tree.Forget)
            and not re.match("import|from|syms", s.place.text)
        )
        idle = sorted(
            {s.place for s in simple} - needed, key=lambda place: (place.line, place.text)
        )
        for place in idle[:_MOST_QUOTED]:
            yield f"not used: {place.prefix}{place.excerpt}"
        if lines := [*dict.fromkeys(str(place.line) for place in idle[_MOST_QUOTED:])]:
            yield f"not used: lines {', '.join(lines[:20])}{f' and {len(lines) - 20:,} more' * (len(lines) > 20)}"


def _interpreter(
    program: tree.Program, inputs: Inputs, others: Callable[[str], Value], is_main: bool
) -> Interpreter:
    return (Matlab if program.language == "matlab" else Python)(program, inputs, others, is_main)


def _followed(
    run: Interpreter, value: Value, rest: list[str], env: Environment, arguments: list[str]
) -> Expr:
    """The formula at the end of a path such as Class.method or function.variable."""
    if isinstance(value, Record) and rest:
        if isinstance(run, Python) and value.is_class:
            constructor = value.get("__init__")
            named = (
                {}
                if constructor is ABSENT
                else _free_arguments(run, replace(constructor, bound=(value,)))
            )
            value = run.instance(value, [], named, env, True)
        found = (
            run.attribute(value, rest[0], env)
            if isinstance(run, Python) and value.owner
            else value.get(rest[0])
        )
        if found is ABSENT:
            raise Unknown(f"there is no {rest[0][:40]!r} in it")
        return _followed(run, found, rest[1:], env, arguments)
    if not isinstance(value, Closure):
        if rest:
            raise Unknown(f"there is no {rest[0][:40]!r} in it")
        return run.inputs.formula(value)
    run, routine = value.home.call.run, value.routine
    if not rest and len(routine.outputs) == 1:
        run.inputs.wanted = (
            routine.outputs[0] if routine.outputs[0].isidentifier() else run.inputs.wanted
        )
    named = _free_arguments(run, value)
    arguments += map(name_of, named)

    def result(
        given: Sequence[Callable[[], Value]], named: Mapping[str, Callable[[], Value]]
    ) -> Expr:
        end = run.enter(value, given, named, env, True)
        found = end.get(rest[0]) if rest else run.result(value, end)[0]()
        if found is ABSENT:
            raise Unknown(f"{routine.name} gives {rest[0][:40]} no value")
        return _followed(run, found, rest[1:], end, arguments)

    if isinstance(run, Python) or routine.defaults:
        return result([], named)
    given = [*named.values()]
    fewest = max(
        (at for at, name in enumerate(named, 1) if name_of(name) in run.inputs.kept), default=1
    )
    counts = range(fewest, len(given)) if routine.names & {"nargin", "exist"} else ()
    for at, name in enumerate(named):  # a default that stands before a value that is set
        writers = [
            s for s in tree.flattened(routine.body) if isinstance(s, Assign) and s.name == name
        ]
        tests = [
            s.place.text for s in routine.body if isinstance(s, tree.Branch) and name in s.writes
        ]
        if (
            at
            and len(writers) == len(tests) == 1
            and name_of(name) not in run.inputs.kept
            and re.search("nargin|exist|isempty", tests[0])
        ):
            ways = [given[:at], [*given[:at], lambda: EMPTY]]
            given[at] = partial(
                first_of,
                *(
                    partial(lambda g, n: run.enter(value, g, {}, env, True).get(n), way, name)
                    for way in ways
                ),
                given[at],
            )
    return first_of(*(partial(result, given[:count], {}) for count in (*counts, len(given))))


def _free_arguments(run: Interpreter, function: Closure) -> dict[str, Callable[[], Value]]:
    """A parameter is a name, unless it has a default and the caller does not keep it."""

    def value(name: str) -> Value:
        lent = run.others(name) if name.isidentifier() else ABSENT
        return run.inputs.symbol(name, is_shapeless=True) if lent is ABSENT else lent

    routine = function.routine
    names = (n for n in routine.parameters[len(function.bound) :] if n != "varargin")
    return {
        n: partial(value, n)
        for n in names
        if n not in routine.defaults or name_of(n) in run.inputs.kept
    }
