"""Whether a text is read as equations or as a script, and how the two lend each other names."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

from sympy import Expr

from fadeform.derive.core.errors import Fault, InputError
from fadeform.derive.text.passages import passage
from fadeform.derive.text.passages.passage import Passage
from fadeform.derive.text.passages.reading import Reading, Values
from fadeform.derive.text.saved import formula_text
from fadeform.derive.text.scope import Abbreviation, Helper, Scope, Symbols
from fadeform.derive.text.scripts.languages import Guess, NotAScript, guess_for

if TYPE_CHECKING:
    from fadeform.derive.text.scripts.script import Script

Result = TypeVar("Result")
_ONLY_IN_EQUATIONS = re.compile(r"[=\\]|\^.*\^")


def _script(text: str, language: str, title: str = "") -> Script:
    from fadeform.derive.text.scripts.outline import Outline  # slow to import, and seldom needed
    from fadeform.derive.text.scripts.script import Script

    return Script(text, Outline(text, language, title), getattr(text, "wanted", ""))


def _sorted_lets(
    lets: Sequence[str], preferred: Sequence[str] = ()
) -> tuple[list[str], list[Script]]:
    """The texts of --let, parted into those in a formula's notation and the scripts."""
    plain, scripts = [], []
    for text in map(formula_text, lets):
        guess, found = guess_for(text), list["Script"]()
        languages = guess.languages if guess.is_marked or re.search(r"=\s*\[", text) else ()
        for language in sorted(languages, key=lambda name: name not in preferred):
            with suppress(*[NotAScript] * (not guess.is_sure)):
                found.append(_script(text, language, "--let"))
        found = [script for script in found if guess.is_sure or not script.outline.is_doubtful]
        scripts += found[:1]
        plain += [text] * (not found)
    return plain, scripts


def names_lent(lets: Sequence[str], with_scripts: bool = False) -> list[str]:
    plain, scripts = _sorted_lets(lets)
    own = (name for script in scripts * with_scripts for name in sorted(script.outline.outermost))
    return [*passage.names_lent(plain), *own]


def _for_a_script(lets: Sequence[str], names: Collection[str], name: str, symbols: Symbols) -> Any:
    """The formula or the function that `lets` define under this name, if they do."""

    def call(*given: Expr) -> Expr:
        own = {f"argument{at}": value for at, value in enumerate(given)}
        return Passage(f"{name}({', '.join(own)})", lets).read({**symbols, **own}).formula

    if name not in names:
        return None
    is_function = any(re.search(rf"\b{name}\s*[(\[][^=]*=", let) for let in lets)
    return call if is_function else Passage(f"Symbol('{name}')", lets).read(symbols).formula


def _for_equations(
    script: Script, read: Callable[[Script, Symbols], Expr]
) -> Iterator[Abbreviation]:
    """The formulas and functions that a script defines."""

    def value(name: str, parameters: Sequence[str], scope: Scope) -> Expr:
        definition = replace(script, wanted=name, is_a_definition=True)
        return read(definition, {p: scope.symbol(p) for p in parameters})

    routines = dict(script.outline.routines)
    for name in script.outline.outermost:
        parameters = routines[name].parameters if name in routines else ()
        own = partial(value, name, parameters)
        yield Helper(own, {}, name, parameters) if parameters else Abbreviation(own, {}, name)


class Routed:
    """A text read as equations or as a script. One with a script's marks is tried so first.

    A script gives way only where it has the notation of equations. Equations give way where they
    are refused, unless that is for having two readings. `fault` is such a refusal, if one is known.
    """

    def __init__(self, text: str, lets: Sequence[str], fault: InputError | None = None) -> None:
        self._text, self._guess, self._fault = text, guess_for(text), fault
        self._lets, self._lent = _sorted_lets(lets, self._guess.languages)
        self._equations: Callable[[], Passage] = cache(partial(Passage, text, self._lets))
        self._script = cache(self._as_a_script)
        # With one script lent, a bare formula is in that script's language, as after FILE#.
        self._is_inside = len(self._lent) == 1 and not _ONLY_IN_EQUATIONS.search(text)
        lent = frozenset().union(*(script.defined for script in self._lent))
        self.defined: frozenset[str] = self._first(lambda reader: reader.defined) | lent

    def _as_a_script(self, language: str) -> Script:
        names = passage.names_lent(self._lets)
        lender = partial(_for_a_script, self._lets, names)
        if self._is_inside:
            text, script = self._text.strip(), self._lent[0]
            wanted = text if text in script.outline.outermost else f"({text})"
            return replace(script, wanted=wanted, lender=lender)
        is_a_file = self._guess.is_sure or hasattr(self._text, "path")
        text = self._text if is_a_file or language != "python" else self._text.replace("^", "**")
        script = replace(_script(text, language), lent=self._lent, lender=lender)
        lent = set(names).union(*(s.outline.outermost for s in self._lent))
        if twice := script.outline.outermost & lent:
            raise InputError(f"{min(twice)} is defined twice, once by --let")
        return script

    def _as_scripts(self, use: Callable[[Script], Result], insists: bool = False) -> Result:
        found, faults = [], list[InputError]()
        for language in [""] if self._is_inside else self._guess.languages:
            try:
                script = self._script(language)
                body = script.outline.program.body
                is_whole = self._guess.is_marked or all(s.writes for s in body)
                if insists or script.wanted or (is_whole and not script.outline.is_doubtful):
                    found.append(use(script))
                else:
                    faults.append(NotAScript())
            except InputError as fault:
                faults.append(fault)
        if len({getattr(one, "formula", None) for one in found}) > 1:
            message = "the text has two readings, MATLAB's and Python's; save it as .m or .py"
            raise InputError(message, kind=Fault.TWO_READINGS)
        if not found:
            raise min(faults, key=lambda f: isinstance(f, NotAScript), default=NotAScript())
        return found[0]

    def _or_equations(self, found: Result, use: Callable[[Any], Result]) -> Result:
        """`found`, or the equations if they have fewer names, as for exp[-g] and E^x."""
        other = None
        with suppress(InputError):
            other = use(self._equations())
        if not (isinstance(found, Reading) and isinstance(other, Reading)):
            return found
        return found if found.formula.free_symbols <= other.formula.free_symbols else other

    def _first(self, use: Callable[[Any], Result]) -> Result:
        guess, script_fault = self._guess, None
        if guess.is_sure:
            return self._as_scripts(use, insists=True)
        if guess.is_marked or self._is_inside:
            is_faint = guess.is_faint and not self._is_inside
            if is_faint and re.search(r"\^[\w. -]+\^", self._text):
                message = "a^b^c has two readings here; write (a^b)^c or a^(b^c)"
                raise InputError(message, kind=Fault.TWO_READINGS)
            try:
                found = self._as_scripts(use)
                return self._or_equations(found, use) if is_faint else found
            except InputError as fault:
                if not isinstance(fault, NotAScript) and (
                    not is_faint or fault.kind is Fault.RANDOM
                ):
                    raise
                if fault.args and not self._is_inside:
                    script_fault = InputError(*fault.args, kind=fault.kind)
        try:
            if self._fault:
                raise self._fault
            return use(self._equations())
        except InputError as fault:
            if fault.kind is Fault.TWO_READINGS and not guess.is_marked:
                raise
            if script_fault and fault.kind is not Fault.TWO_READINGS:
                raise script_fault from None
            try:
                return self._as_scripts(use, guess.is_marked and hasattr(self._text, "path"))
            except InputError as later:
                if fault.kind is Fault.UNKNOWN_FUNCTION and not isinstance(later, NotAScript):
                    raise later from None
                raise fault from None

    def read(
        self, symbols: Symbols, kept: Collection[str] = (), kind: str = "", values: Values = None
    ) -> Reading:
        lent: list[Reading] = []

        def from_a_script(script: Script, arguments: Symbols) -> Expr:
            lent.append(script.read({**symbols, **arguments}, {*kept, *arguments}, "", values))
            return lent[-1].formula

        def use(reader: Passage | Script) -> Reading:
            if not isinstance(reader, Passage):
                return reader.read(symbols, kept, kind, values)
            names = {m.name: m for s in self._lent for m in _for_equations(s, from_a_script)}
            own = {name: meaning for name, meaning in names.items() if name not in kept}
            reading = reader.read({**symbols, **own}, kept, kind)
            for other in lent:
                reading.given |= other.given
                reading.settled |= other.settled
                reading.arguments += other.arguments
                reading.remarks += other.remarks
            return reading

        return self._first(use)

    def alone(self, outer: Scope) -> Expr:
        """The formula alone, for a place where a range has no meaning."""

        def use(reader: Passage | Script) -> Expr:
            if isinstance(reader, Passage) and not self._lent:
                return reader.alone(outer)
            return self.read(outer.symbols).formula

        return self._first(use)

    def arguments(self, symbols: Symbols, kind: str) -> tuple[str, ...]:
        return self._first(lambda reader: reader.arguments(symbols, kind))

    def without_the_last_side(self) -> Routed | None:
        shorter = (
            None if self._guess.is_marked else self._first(lambda r: r.without_the_last_side())
        )
        if shorter is None:
            return None
        other = copy(self)
        other._equations, other._guess, other._is_inside = lambda: shorter, Guess(), False
        return other
