"""Whether a text is read as equations or as a script, and how the two lend each other names."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, TypeVar

from sympy import Expr

from fadeform.derive.core.errors import InputError
from fadeform.derive.functions.guards import Value
from fadeform.derive.text.passages import passage
from fadeform.derive.text.passages.passage import Passage
from fadeform.derive.text.passages.reading import Reading
from fadeform.derive.text.saved import LARGEST_FILE, formula_text
from fadeform.derive.text.scope import Abbreviation, Helper, Scope, Symbols
from fadeform.derive.text.scripts.languages import Guess, guess_for

if TYPE_CHECKING:
    from fadeform.derive.text.scripts.script import Script

Result = TypeVar("Result")


def _guess(text: str) -> Guess:
    if len(text) > LARGEST_FILE:
        raise InputError(f"the text is larger than {LARGEST_FILE >> 20} MB")
    return guess_for(text, getattr(getattr(text, "path", None), "suffix", ""))


def _script(text: str, language: str, **more: Value) -> Script:
    from fadeform.derive.text.scripts.script import Script  # slow to import, and seldom needed

    return Script(text, language, **more)


def _sorted_lets(lets: Sequence[str], language: str = "") -> tuple[list[str], list[Script]]:
    """The definitions in a formula's notation, and the scripts."""
    plain, scripts = [], []
    for text in map(formula_text, lets):
        guess = _guess(text)
        if guess.is_marked or (guess.languages and re.search(r"=\s*\[", text)):
            own = language if language in guess.languages else guess.languages[0]
            script = _script(text, own, title="--let")
            if guess.is_sure or not script.is_doubtful:
                scripts.append(script)
                continue
        plain.append(text)
    return plain, scripts


def names_lent(lets: Sequence[str], with_scripts: bool = False) -> list[str]:
    plain, scripts = _sorted_lets(lets)
    return [
        *passage.names_lent(plain),
        *(n for s in scripts * with_scripts for n in sorted(s.lends)),
    ]


def _lent_value(lets: Sequence[str], names: Collection[str], name: str, symbols: Symbols) -> Value:
    """A definition in a formula's notation, for a script."""
    from fadeform.derive.text.scripts.values import ABSENT

    def call(*given: Expr) -> Expr:
        own = {f"argument{at}": value for at, value in enumerate(given)}
        return Passage(f"{name}({', '.join(own)})", lets).read({**symbols, **own}).formula

    if name not in names:
        return ABSENT
    is_function = any(re.search(rf"\b{name}\s*[(\[][^=]*=", let) for let in lets)
    return call if is_function else Passage(f"Symbol('{name}')", lets).read(symbols).formula


class Routed:
    """Equations or a script, whichever the text is. One that is unmarked may be either."""

    def __init__(self, text: str, lets: Sequence[str], fault: InputError | None = None) -> None:
        """`fault` is what the plain notation has already said of it."""
        self._fault = fault
        self.text, self.guess = text, _guess(text)
        self._lets, self._lent = _sorted_lets(lets, next(iter(self.guess.languages), ""))
        self._equations = cache(partial(Passage, text, self._lets))
        self._scripts = cache(self._as_a_script)
        self.defined = self._first(
            lambda reader: reader.defined.union(*(s.defined for s in self._lent))
        )

    def _as_a_script(self, language: str) -> Script:
        names = passage.names_lent(self._lets)
        more = {"lent": self._lent, "lender": partial(_lent_value, self._lets, names)}
        if len(self._lent) == 1 and not self.guess.is_marked and "=" not in self.text:
            return _script(
                self._lent[0].text,
                self._lent[0].language,
                wanted=self.text.strip(),
                lender=more["lender"],
                is_lent=True,
            )
        script = _script(self.text, language, **more)
        if twice := script.lends & {*names}.union(*(lent.lends for lent in self._lent)):
            raise InputError(f"{min(twice)} is defined twice, once by --let")
        return script

    def _by_scripts(self, use: Callable[[Script], Result], languages: Sequence[str]) -> Result:
        from fadeform.derive.text.scripts.script import NotAScript

        found, faults = [], []
        for language in languages:
            try:
                script = self._scripts(language)
                is_one_line = not self.guess.is_marked and not script.wanted
                if (
                    not self.guess.is_sure
                    and not script.wanted
                    and (
                        script.is_doubtful
                        or (is_one_line and not all(s.writes for s in script.program.body))
                    )
                ):
                    raise NotAScript("this is no script")
                found.append(use(script))
            except InputError as fault:
                faults.append(fault)
        if len({getattr(one, "formula", None) for one in found}) > 1:
            raise InputError(
                "the text has two readings, MATLAB's and Python's; save it as a .m or a .py file"
            )
        if not found:
            raise next((f for f in faults if not isinstance(f, NotAScript)), faults[0])
        return found[0]

    def _first(self, use: Callable[[Value], Result]) -> Result:
        """A script gives way to equations if it has their notation; and they to it, if they fail."""
        from_script: InputError | None = None
        is_an_expression = len(self._lent) == 1 and not re.search(
            r"[=\\]|\^.*\^|\A\s*[\d.]+\s*\Z", self.text
        )
        languages = [self._lent[0].language] if is_an_expression else self.guess.languages
        if self.guess.is_marked or is_an_expression:
            try:
                return self._by_scripts(use, languages)
            except InputError as fault:
                is_notation = type(fault) is not InputError or re.search(
                    "not valid Python|has no end", str(fault)
                )
                if self.guess.is_sure or not is_notation:
                    raise
                from_script = fault
        try:
            if self._fault:
                raise self._fault
            return use(self._equations())
        except InputError as fault:
            if from_script and "no script" not in str(from_script) and not is_an_expression:
                raise (fault if "two readings" in str(fault) else from_script) from None
            if not languages or (not from_script and "two readings" in str(fault)):
                raise
            try:
                self.guess = self.guess._replace(
                    is_sure=bool(from_script) and hasattr(self.text, "path")
                )
                return self._by_scripts(use, languages)
            except InputError as later:
                raise (
                    later
                    if type(later) is InputError
                    and "unknown function" in str(fault)
                    and "Python" not in str(later)
                    else fault
                ) from None

    def _with_lent(
        self, symbols: Symbols, read: Callable[[Script], Reading], found: list[Reading]
    ) -> Symbols:
        """`symbols`, and the names that the scripts of --let define."""

        def value(script: Script, name: str, parameters: Sequence[str], scope: Scope) -> Expr:
            found.append(
                read(
                    script.asked_for(name), parameters and {p: scope.symbol(p) for p in parameters}
                )
            )  # type: ignore[call-arg]
            return found[-1].formula

        lent: dict[str, Abbreviation] = {}
        for script in self._lent:
            for name in script.lends - {*symbols}:
                parameters = script.parameters_of(name)
                own = partial(value, script, name, parameters)
                lent[name] = (
                    Helper(own, {}, name, parameters) if parameters else Abbreviation(own, {}, name)
                )
        return {**symbols, **lent}

    def read(
        self,
        symbols: Symbols,
        kept: Collection[str] = (),
        kind: str = "",
        values: Mapping[str, Value] | None = None,
    ) -> Reading:
        def use(reader: Passage | Script) -> Reading:
            if not isinstance(reader, Passage):
                return reader.read(symbols, kept, kind, values)
            lent: list[Reading] = []
            names = self._with_lent(
                symbols,
                lambda script, own: script.read(
                    {**symbols, **(own or {})}, {*kept, *(own or ())}, "", values
                ),
                lent,
            )  # type: ignore[arg-type, misc]
            reading = reader.read(names, kept, kind)
            for other in lent:
                reading.given |= other.given
                reading.settled |= other.settled
                reading.arguments += other.arguments
                reading.remarks += [r for r in other.remarks if not r.startswith("the formula is")]
            return reading

        return self._first(use)

    def alone(self, outer: Scope) -> Expr:
        """Where a range has no meaning."""
        return self._first(
            lambda reader: (
                reader.alone(outer)
                if isinstance(reader, Passage) and not self._lent
                else self.read(outer.symbols).formula
            )
        )

    def arguments(self, symbols: Symbols, kind: str) -> tuple[str, ...]:
        return self._first(lambda reader: reader.arguments(symbols, kind))

    def without_the_last_side(self) -> Passage | None:
        if self.guess.is_marked or self._lent:
            return None
        return self._first(lambda reader: reader.without_the_last_side())
