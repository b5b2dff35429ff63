"""A script read as one formula."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from sympy import Expr

from fadeform.derive.core.errors import InputError
from fadeform.derive.functions.guards import Value
from fadeform.derive.text.guarded import guarded
from fadeform.derive.text.names import CONSTANTS
from fadeform.derive.text.passages.reading import Reading, Values
from fadeform.derive.text.plain.tokens import name_of
from fadeform.derive.text.saved import UNSURE, formula_text
from fadeform.derive.text.scope import Symbols
from fadeform.derive.text.scripts.account import reading_of
from fadeform.derive.text.scripts.choice import result_of
from fadeform.derive.text.scripts.grids import NoOneFormula
from fadeform.derive.text.scripts.inputs import Inputs
from fadeform.derive.text.scripts.interpreter import Interpreter
from fadeform.derive.text.scripts.languages import NotAScript
from fadeform.derive.text.scripts.matlab.interpreter import Matlab
from fadeform.derive.text.scripts.outline import Outline
from fadeform.derive.text.scripts.python.interpreter import Python
from fadeform.derive.text.scripts.result import formula_at
from fadeform.derive.text.scripts.tree import PICKERS
from fadeform.derive.text.scripts.values import (
    ABSENT,
    FAULTS,
    Foreign,
    Unknown,
    first_of,
    is_random,
    located,
    once,
    or_none,
)
from fadeform.derive.text.spellings import is_function

_INTERPRETERS: dict[str, type[Interpreter]] = {"matlab": Matlab, "python": Python}
_PREDEFINED = {path.rpartition(".")[2] for path in (*Matlab.library, *Python.library)}
_PREDEFINED |= {*CONSTANTS, "np", "math", "eps", "end"}


def _is_predefined(name: str) -> bool:
    return name in _PREDEFINED or (is_function(name) and not re.fullmatch(r"gamma|beta|.", name))


def _in_its_place(grid: str, symbols: Symbols, inputs: Inputs) -> str:
    """The variable that `grid` only serves to make, as in x = 10^(x_dB/10); or else `grid`."""
    if grid not in inputs.grids.swept or grid in symbols:
        return grid
    made = (s.name for s in inputs.used if s.reads & inputs.outline.variables == {grid})
    return next((n for n in made if n in symbols and n != inputs.wanted), grid)


def _both_ways(name: str) -> Unknown:
    both = "both entry by entry and as a whole"
    return Unknown(f"the result takes {name} {both}, so it cannot be set to one value")


@dataclass(frozen=True)
class Script:
    """A script as a formula. `lent` are those of --let; `lender` gives its other definitions."""

    text: str
    outline: Outline
    wanted: str = ""
    lent: Sequence[Script] = ()
    lender: Callable[[str, Symbols], Value] = lambda name, symbols: None
    is_a_definition: bool = False  # of a name in another text, which has the main formula
    _beside: dict[str, Outline | None] = field(default_factory=dict)

    @property
    def defined(self) -> frozenset[str]:
        """The names that the script gives values, and that could stay symbols."""
        outline = self.outline
        names = {name_of(getattr(s.target, "attr", s.name)) for s in outline.assigns}
        names |= {name_of(s.variable) for s in outline.loops if s.variable.isidentifier()}
        names -= outline.accumulated
        return frozenset(names).union(*(script.defined for script in self.lent))

    def without_the_last_side(self) -> None:
        return None

    def arguments(self, symbols: Symbols, kind: str) -> tuple[str, ...]:
        """A function's parameters, or else the grids and loops over which the result runs."""
        path = self._path(kind, ())
        inputs = self._inputs(symbols, (), {}, path)
        with suppress(InputError):
            self._guarded(partial(self._reading, path, inputs))
        loops = (s for s in self.outline.loops if s.variable.isidentifier())
        counters = [
            s.variable for s in loops if inputs.wanted in s.writes - self.outline.accumulated
        ]
        grids = [_in_its_place(name, symbols, inputs) for name in inputs.variables()]
        return tuple(grids or (name for name in counters if name not in PICKERS))

    def read(
        self, symbols: Symbols, kept: Collection[str] = (), kind: str = "", values: Values = None
    ) -> Reading:
        """The script's formula. Where a symbol will not do, as for a length, its value is used."""
        values, path = values or {}, self._path(kind, kept)
        wholes = frozenset(name for name, v in values.items() if v.is_Integer or v.is_Symbol)
        *first, last = dict.fromkeys([frozenset[str](), wholes, frozenset(values)])

        def attempt(settled: frozenset[str]) -> Reading:
            made = partial(self._inputs, symbols, kept, values, path, settled=settled)
            return self._guarded(partial(self._at_a_point, path, made))

        for settled in first:
            with suppress(InputError):
                return attempt(settled)
        return attempt(last)

    def _path(self, kind: str, kept: Collection[str]) -> str:
        if not self.wanted:
            return result_of(self.outline.program, kind, kept, _is_predefined)
        is_lent = any(self.wanted in script.outline.outermost for script in self.lent)
        return self.wanted if is_lent else self.outline.path_to(self.wanted)

    def _inputs(
        self,
        symbols: Symbols,
        kept: Collection[str],
        values: Mapping[str, Expr],
        path: str,
        **more: Value,
    ) -> Inputs:
        kept, outline = ({*kept} - self.outline.accumulated) | {*values}, self.outline
        inner = {*values} - {*outline.mentioned_around(path)} if values else set()
        return Inputs(symbols, kept, values, outline, path.rpartition(".")[2], inner, **more)

    def _guarded(self, read: Callable[[], Reading]) -> Reading:
        return guarded(self.text, partial(self._refusing, read))

    def _refusing(self, read: Callable[[], Reading]) -> Reading:
        try:
            return read()
        except InputError:
            raise
        except FAULTS as error:
            fault = located(error, None)
        place, message = fault.place, fault.message
        if place and UNSURE in place.text:
            message = "the file is not UTF-8, so a character here is ambiguous; save it as UTF-8"
        if place and (place.title or "\n" in self.text.strip()):
            message = f"{place.prefix}{message}\n    {place.excerpt}"
        raise (NotAScript if isinstance(fault, Foreign) else InputError)(message, kind=fault.kind)

    def _at_a_point(self, path: str, made: Callable[..., Inputs]) -> Reading:
        """The reading where a value set for a list picks a point of the curve, or replaces it."""
        curve = made()
        on_the_curve = once(partial(self._reading, path, curve))
        replaced = once(partial(self._reading, path, made(single=curve.values)))
        found = or_none(on_the_curve)
        if not (lists := curve.grids.names & {*curve.values} - curve.grids.counters):
            return on_the_curve()
        checked = partial(self._for_any_place, path, made(amid=lists, single=curve.values))
        if found and not lists <= curve.grids.swept.keys():
            return checked(replaced())
        other = None if found and curve.grids.inner_sweeps else or_none(replaced)
        if found and other and (other.formula - found.formula).expand() != 0:
            raise _both_ways(min(lists))
        try:
            return on_the_curve()
        except Unknown as fault:
            is_lost = other and curve.is_a_curve and other.settled & lists - {*curve.settled}
            if isinstance(fault, NoOneFormula) or is_random(fault) or not other or is_lost:
                raise
            return first_of(on_the_curve, partial(checked, other))

    def _for_any_place(self, path: str, amid: Inputs, single: Reading) -> Reading:
        """Return `single`, read with lists of one value, unless a longer list disagrees."""
        formula = self._reading(path, amid).formula
        if amid.grids.took_the_middle and (formula - single.formula).expand() != 0:
            raise _both_ways(min(amid.amid))
        return single

    def _reading(self, path: str, inputs: Inputs) -> Reading:
        program = self.outline.program
        run = _INTERPRETERS[program.language](program, inputs, self._others(inputs))
        formula = formula_at(path, run)
        for name in sorted(self.outline.outermost & {*inputs.kept} - inputs.met - {*inputs.values}):
            if sum(name in statement.writes for statement in program.body) == 1:
                with suppress(Unknown):  # its value counts, though the formula lacks the name
                    run.top.get(name)
        return reading_of(formula, path, inputs, not self.is_a_definition)

    def _others(self, inputs: Inputs) -> Callable[[str], Value]:
        """A function that finds a name in what --let gives, or in a file beside the script."""
        runs: dict[Outline, Interpreter] = {}

        def value_in(outline: Outline, name: str, is_main: bool) -> Value:
            if outline not in runs:
                made = _INTERPRETERS[outline.program.language]
                runs[outline] = made(outline.program, inputs, find, is_main)
            return runs[outline].defined(name, runs[outline].top)

        def find(name: str) -> Value:
            for script in (s for s in self.lent if name in s.outline.outermost):
                return value_in(script.outline, name, True)
            if (lent := self.lender(name, inputs.symbols)) is not None:
                return lent
            if self.outline.program.language == "python":
                module, _, member = name.lstrip(".").rpartition(".")
                file = self._file_beside(module, ".py")
                return value_in(file, member, False) if file else ABSENT
            file = self._file_beside(name, ".m")
            if file and file.program.functions and not file.program.body:
                return value_in(file, next(iter(file.program.functions)), False)
            return ABSENT

        return find

    def _file_beside(self, name: str, suffix: str) -> Outline | None:
        own = getattr(self.text, "path", None)
        if own and name.isidentifier() and name not in self._beside:
            path, self._beside[name] = own.with_name(name + suffix), None
            with suppress(OSError):  # Windows would take Gamma.m for gamma.m, as MATLAB does not
                if path != own and path.is_file() and path.resolve().name == path.name:
                    language = self.outline.program.language
                    self._beside[name] = Outline(formula_text(f"@{path}"), language, path.name)
        return self._beside.get(name)
