"""Whether a text is read as equations or as a script, and how the two lend each other names."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

from sympy import Expr

from fadeform.derive.core.errors import InputError
from fadeform.derive.text.passages import passage
from fadeform.derive.text.passages.passage import Passage
from fadeform.derive.text.passages.reading import Reading
from fadeform.derive.text.saved import formula_text
from fadeform.derive.text.scope import Abbreviation, Helper, Scope, Symbols
from fadeform.derive.text.scripts.languages import Guess, NotAScript, guess_for

if TYPE_CHECKING:
    from fadeform.derive.text.scripts.script import Script

Result = TypeVar("Result")
Values = Mapping[str, Expr] | None
_ONLY_IN_EQUATIONS = re.compile(r"[=\\]|\^.*\^")


def _script(text: str, language: str, title: str = "") -> Script:
    from fadeform.derive.text.scripts.outline import Outline  # slow to import, and seldom needed
    from fadeform.derive.text.scripts.script import Script

    return Script(text, Outline(text, language, title), getattr(text, "wanted", ""))


def _sorted_lets(
    lets: Sequence[str], preferred: Sequence[str] = ()
) -> tuple[list[str], list[Script]]:
    """The definitions in a formula's notation, and the scripts."""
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
        return read(replace(script, wanted=name), {p: scope.symbol(p) for p in parameters})

    routines = dict(script.outline.routines)
    for name in script.outline.outermost:
        parameters = routines[name].parameters if name in routines else ()
        own = partial(value, name, parameters)
        yield Helper(own, {}, name, parameters) if parameters else Abbreviation(own, {}, name)


class Routed:
    """Equations or a script. A text with the marks of a script is tried as one first.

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
        if twice := script.outline.outermost & {*names}.union(
            *(s.outline.outermost for s in self._lent)
        ):
            raise InputError(f"{min(twice)} is defined twice, once by --let")
        return script

    def _as_scripts(self, use: Callable[[Script], Result], insists: bool = False) -> Result:
        found, faults = [], []
        for language in [""] if self._is_inside else self._guess.languages:
            try:
                script = self._script(language)
                is_whole = self._guess.is_marked or all(
                    s.writes for s in script.outline.program.body
                )
                if not (insists or script.wanted) and (script.outline.is_doubtful or not is_whole):
                    raise NotAScript("")
                found.append(use(script))
            except InputError as fault:
                faults.append(fault)
        if len({getattr(one, "formula", None) for one in found}) > 1:
            raise InputError(
                "the text has two readings, MATLAB's and Python's; save it as .m or .py"
            )
        if not found:
            raise min(
                faults, key=lambda fault: isinstance(fault, NotAScript), default=NotAScript("")
            )
        return found[0]

    def _or_equations(self, found: Result, use: Callable[[Any], Result]) -> Result:
        """exp[-g] and E^x are equations, in which a script would find names of its own."""
        other = None
        with suppress(InputError):
            other = use(self._equations())
        if not (isinstance(found, Reading) and isinstance(other, Reading)):
            return found
        return found if found.formula.free_symbols <= other.formula.free_symbols else other

    def _first(self, use: Callable[[Any], Result]) -> Result:
        guess, as_a_script = self._guess, ""
        if guess.is_sure:
            return self._as_scripts(use, insists=True)
        if guess.is_marked or self._is_inside:
            is_faint = guess.is_faint and not self._is_inside
            if is_faint and re.search(r"\^[\w. -]+\^", self._text):
                raise InputError("a^b^c has two readings here; write (a^b)^c or a^(b^c)")
            try:
                found = self._as_scripts(use)
                return self._or_equations(found, use) if is_faint else found
            except InputError as fault:
                is_final = not is_faint or "random numbers" in str(fault)
                if is_final and not isinstance(fault, NotAScript):
                    raise
                as_a_script = "" if self._is_inside else str(fault)
        try:
            if self._fault:
                raise self._fault
            return use(self._equations())
        except InputError as fault:
            if "two readings" in str(fault) and not guess.is_marked:
                raise
            if as_a_script and "two readings" not in str(fault):
                raise InputError(as_a_script) from None
            try:
                return self._as_scripts(
                    use, insists=guess.is_marked and hasattr(self._text, "path")
                )
            except InputError as later:
                is_better = "unknown function" in str(fault) and not isinstance(later, NotAScript)
                raise (later if is_better else fault) from None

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
                reading.remarks += [r for r in other.remarks if not r.startswith("the formula is")]
            return reading

        return self._first(use)

    def alone(self, outer: Scope) -> Expr:
        """Where a range has no meaning."""

        def use(reader: Passage | Script) -> Expr:
            is_plain = isinstance(reader, Passage) and not self._lent
            return reader.alone(outer) if is_plain else self.read(outer.symbols).formula  # type: ignore[union-attr]

        return self._first(use)

    def arguments(self, symbols: Symbols, kind: str) -> tuple[str, ...]:
        return self._first(lambda reader: reader.arguments(symbols, kind))

    def without_the_last_side(self) -> Routed | None:
        if (
            self._guess.is_marked
            or (shorter := self._first(lambda r: r.without_the_last_side())) is None
        ):
            return None
        other = copy(self)
        other._equations, other._guess, other._is_inside = lambda: shorter, Guess(), False
        return other
