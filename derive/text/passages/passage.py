"""A passage read as one formula, with its ranges and an account of all the rest."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial

from sympy import Expr, Ne, S, Symbol, log, sqrt

from fadeform.derive.core.errors import InputError, Misread
from fadeform.derive.core.expressions import conjuncts
from fadeform.derive.core.symbols import free_names, names_in
from fadeform.derive.functions import guards
from fadeform.derive.text.builder import NO_FORMULA
from fadeform.derive.text.guarded import checked_text, defined, guarded
from fadeform.derive.text.notations import is_latex
from fadeform.derive.text.passages import account, lines, sentences
from fadeform.derive.text.passages.choice import Candidate, called, chosen
from fadeform.derive.text.passages.clauses import SIGN
from fadeform.derive.text.passages.conversions import (
    INFORMATION,
    Conversion,
    is_taken_as_a_ratio,
    plain_value,
)
from fadeform.derive.text.passages.left_sides import exceedance, name_in
from fadeform.derive.text.passages.manuscript import Manuscript, is_a_manuscript
from fadeform.derive.text.passages.meanings import Meanings, Names, formula
from fadeform.derive.text.passages.pieces import STRING, Piece
from fadeform.derive.text.passages.reading import Reading
from fadeform.derive.text.passages.statements import (
    Condition,
    Declared,
    Equation,
    Grid,
    Skipped,
    Statement,
    assigned_by,
)
from fadeform.derive.text.passages.typeset import typeset
from fadeform.derive.text.passages.unit_marks import with_units
from fadeform.derive.text.saved import formula_text
from fadeform.derive.text.scope import Abbreviation, Helper, Listed, Scope, Symbols

_SAYS_CCDF = re.compile(
    r"(?is)(?:\bccdf|complementary (?:cumulative|cdf|distribution)|survival function)"
    r"(?!.*\b(?:cdf|outage)\b)"
)
_OF_A_LAW = ("pdf", "cdf", "mgf")


def _statements(text: str, title: str = "") -> list[Statement]:
    code = re.sub(STRING, "", lines.without_comments(text))
    code = re.sub(r"\$(?=Assumptions|M[a-z]+[A-Z])", "", code)  # names in Mathematica
    if is_latex(text) and (is_latex(code) or not code.strip()):
        source = replace(typeset(text), title=title)
        return with_units(sentences.statements_of(source.whole), source)
    return lines.statements_of(text, title)


def _definitions(let: str) -> list[Statement]:
    found = _statements(checked_text(let), "--let")
    names = assigned_by(found)
    if not names or "" in names or any(isinstance(s, Condition | Declared) for s in found):
        raise InputError(f'--let takes NAME = FORMULA, as in "a_k = k^2/3"; got {let[:60]!r}')
    return found


def _lent(lets: Sequence[str]) -> list[Statement]:
    each = [guarded(text, partial(_definitions, text)) for text in map(formula_text, lets)]
    names = [name for statements in each for name in {*_stated(statements)}]
    if twice := sorted(name for name in names if names.count(name) > 1):
        raise InputError(f"--let defines {twice[0]} twice")
    return [statement for statements in each for statement in statements]


def names_lent(lets: Sequence[str]) -> list[str]:
    return _stated(_lent(lets))


def _stated(statements: Sequence[Statement]) -> list[str]:
    """The names that `statements` define, without those that they only imply or borrow."""
    return assigned_by(s for s in statements if not (isinstance(s, Equation) and s.is_lent))


class Passage:
    """Equations and words, read as one formula. It may use the definitions `lets`."""

    def __init__(self, text: str, lets: Sequence[str] = ()) -> None:
        self.text, self._wanted = text, getattr(text, "wanted", "")
        given, has_labels = _lent(lets), self._wanted and re.search(r"\\label\s*\{", text)
        lent, self._is_labelled = _stated(given), bool(is_a_manuscript(text) or has_labels)
        if self._is_labelled:
            found = guarded("", partial(Manuscript(text).statements, self._wanted))
            self._wanted = ""
        else:
            found = guarded(checked_text(text), partial(_statements, text))
        implied = [s for s in (*given, *found) if isinstance(s, Equation) and s.is_lent]
        self._own = [s for s in found if s not in implied]
        taken = {*lent, *assigned_by(self._own)}
        self._lent = [s for s in given if s not in implied]
        self._lent += [s for s in implied if s.name not in taken]
        own = assigned_by(self._own) if len(self._own) > 1 else []
        self.defined = frozenset([*lent, *own]) - {""}
        if twice := [name for name in lent if name in own]:
            raise InputError(f"{twice[0]} is defined twice, once by --let")

    def alone(self, outer: Scope) -> Expr:
        """The formula alone, for a place where a range has no meaning."""
        reading = guarded(self.text, lambda: self._read(outer.symbols, (), "", outer))
        if reading.conditions or reading.integers or reading.reals:
            first = next(s for s in self._own if isinstance(s, Condition | Declared))
            raise first.piece.refusal("a range has no meaning here; give the formula alone")
        return reading.formula

    def read(self, symbols: Symbols, kept: Collection[str] = (), kind: str = "") -> Reading:
        """The formula for `kind` (pdf, cdf, ...), in which `kept` names stay symbols."""
        return guarded(self.text, lambda: self._read(symbols, kept, kind, Scope({})))

    def arguments(self, symbols: Symbols, kind: str) -> tuple[str, ...]:
        """The names on the left side of the formula."""
        left = guarded(self.text, lambda: self._main(Meanings(symbols), kind)[0].left)
        return left.arguments if left else ()

    def _main(self, meanings: Meanings, kind: str) -> tuple[Candidate, Names]:
        if not self._own:
            raise Misread("the formula is empty")
        if all(isinstance(s, Condition | Declared) for s in self._own):
            sign = SIGN.search(self._own[0].piece.mask)
            raise self._own[0].piece.refusal(NO_FORMULA, sign.start() if sign else 0)
        names = meanings.of([*self._lent, *self._own])
        candidates = [
            Candidate(statement, meaning)
            for meaning, statement in meanings.origins.items()
            if (not meaning.name or names.get(meaning.name) is meaning)
            and statement not in self._lent
            and not isinstance(statement, Grid)
        ]
        if self._is_labelled:
            candidates = [c for c in candidates if c.equation and not c.equation.is_aside]
        if meanings.kept:  # the values of kept names are no formulas
            kept = (c for c in candidates if c.meaning.name in meanings.kept)
            values = [c for c in kept if c.value is not None and c.meaning.name in meanings.given]
            candidates = [c for c in candidates if c not in values] or candidates
        main = called(self._wanted, candidates) if self._wanted else chosen(candidates, kind)
        named = names.get(main.statement.piece.text) if not main.label else None
        if isinstance(named, Abbreviation) and named in meanings.origins:  # a formula, by its name
            return Candidate(meanings.origins[named], named), names
        return main, names

    def _read(self, symbols: Symbols, kept: Collection[str], kind: str, outer: Scope) -> Reading:
        alone = assigned_by(self._own) if len(self._own) == 1 else []
        kept = {*kept} - {*alone}
        meanings = Meanings(symbols, kept, self._conversions(symbols, kept, kind))
        main, names = self._main(meanings, kind)
        scope = Scope({}, outer)
        value = defined(guards.scalar(main.meaning.value(scope)))
        outer.borrowed |= main.meaning.indices
        if value.has(Listed):
            raise InputError("an entry of a list is read only at a number, or in a sum")
        grids = sorted(m.name for m in scope.uses if isinstance(meanings.origins.get(m), Grid))
        self._refuse_two_meanings(scope.uses - {main.meaning}, value, grids)
        for name in (p.name for p in value.free_symbols if "_prime" in p.name):
            if isinstance(names.get(name.replace("_prime", "")), Helper):
                raise main.statement.piece.refusal("write a derivative with d/dx, and no prime")
        left, equation = main.left, main.equation
        reading = Reading(value, main.label, arguments=(*(left.arguments if left else ()), *grids))
        for name in sorted(self.defined & kept):  # its value counts, if the formula lacks it too
            with suppress(InputError):
                Abbreviation(partial(Scope.symbol, name=name), names).value(scope)
        _add_what_it_is(reading, main, self._own, kind)
        reading.given = dict(meanings.given)
        self._add_ranges(reading, {n: m for n, m in names.items() if m is not main.meaning}, scope)
        if equation:
            reading.sign = equation.sign
            _add_other_sides(reading, equation, main.meaning, scope)
        used = [m for m in meanings.origins if m in scope.uses and m is not main.meaning and m.name]
        reading.used = {meaning.name for meaning in used}
        is_one_of_many = len(meanings.origins) > len(self._lent) + 1 and main.label
        if is_one_of_many or (left and not re.fullmatch(r"[A-Za-z]\w*(\([xy]\))?", main.label)):
            reading.remarks.append(f"the formula is {main.label}")
        reading.remarks += dict.fromkeys(account.definitions(used, meanings.origins))
        needed = {main.statement, *(meanings.origins[m] for m in used)}
        others = [s for s in self._own if s.piece.text != main.label]
        reading.remarks += account.left_aside(others, needed)
        return reading

    def _conversions(
        self, symbols: Symbols, kept: set[str], kind: str
    ) -> dict[Statement, Conversion]:
        """How each value with a unit converts. For that the formula is first read without them."""
        equations = [s for s in (*self._lent, *self._own) if isinstance(s, Equation)]
        measured = [s for s in equations if s.unit not in ("", *INFORMATION)]
        if not measured:
            return {}
        main = self._main(Meanings(symbols, kept), kind)[0].equation
        measured = [s for s in measured if s is not main or s.is_a_value]
        units, value = {s.name: s.unit for s in measured}, S.One
        if main not in measured:
            free = {name: Symbol(name, positive=True) for name in units if name in symbols}
            meanings = Meanings({**symbols, **free}, {*kept, *units})
            value = guards.scalar(self._main(meanings, kind)[0].meaning.value(Scope({})))
            roots = {s.name for s in measured if s.left and s.left.is_squared}
            value = value.xreplace({p: sqrt(p) for p in value.free_symbols if p.name in roots})
            units[""] = _unit_of(main) if main else ""
        return {s: plain_value(s.name, s.unit, value, units) for s in measured}

    def without_the_last_side(self) -> "Passage | None":
        """The passage with f = A for f = A = B, as B may name the law otherwise; else None."""
        chains = [s for s in self._own if isinstance(s, Equation) and len(s.sides) > 1]
        if not chains:
            return None
        chain, other = chains[0], copy(self)
        shorter = [replace(chain, sides=chain.sides[:-1]), Skipped(chain.sides[-1])]
        other._own = [new for s in self._own for new in (shorter if s is chain else [s])]
        return other

    def _refuse_two_meanings(self, used: set[Abbreviation], value: Expr, grids: list[str]) -> None:
        taken = (self.defined | free_names(value)) - {*grids}
        for meaning in sorted(used, key=lambda meaning: meaning.name):
            if meaning.name and (twice := meaning.indices & taken):
                raise InputError(
                    f"the definition of {meaning.name} uses {min(twice)}, which is both the "
                    "variable of a sum or integral and a name with a value of its own; rename one"
                )

    def _add_ranges(self, reading: Reading, names: Names, outer: Scope) -> None:
        indices = names_in(reading.formula) - free_names(reading.formula)
        for statement in self._own:
            if isinstance(statement, Declared):
                kinds = reading.integers if statement.kind == "integer" else reading.reals
                if (name := name_in(statement.subject)) is None:
                    raise statement.piece.refusal("only a name can be said to be whole or real")
                kinds.add(Scope(names).known_as(name) or name)
            elif isinstance(statement, Condition):
                scope = Scope(names)
                scope.keeps_conditions = True
                test = statement.test.read(scope, is_condition=True)
                outer.uses |= scope.uses
                reading.reals |= scope.unbounded
                if test is S.false:
                    raise statement.piece.refusal("this condition is never true")
                if any(names_in(unequal) & indices for unequal in test.atoms(Ne)):
                    raise statement.piece.refusal("a sum cannot leave out a term; write two sums")
                is_foreign = not names_in(test) <= free_names(reading.formula)
                if not (statement.is_local and is_foreign):
                    reading.conditions += [c for c in conjuncts(test) if c is not S.true]


def _unit_of(equation: Equation) -> str:
    head = equation.left.label.partition("(")[0] if equation.left else ""
    named = re.search(r"(?<![A-Za-z])(?:(bit|nat)s|dBm?)(?![A-Za-z])|(?<=[a-z])dB", head)
    return equation.unit or (named[0] if named else "")


def _add_what_it_is(reading: Reading, main: Candidate, said: list[Statement], kind: str) -> None:
    """Note the formula's unit, and whether it is a complement. Refuse a level or a derivative."""
    equation, place = main.equation, main.statement.piece
    unit = _unit_of(equation) if equation else ""
    if unit in INFORMATION:
        reading.unit = unit
        has_log = re.search(r"(?<![A-Za-z])log(?![\w]|\s*_)", place.text)
        if unit == "bits" and has_log and not reading.formula.has(log(2)):
            raise place.refusal("in bits, log may be to the base 2; write log2 or ln")
    elif unit and not (equation and equation.unit and equation.is_a_value):
        if kind:
            raise place.refusal(f"this formula is in {unit}; give it as a plain number")
        reading.remarks.append(f"the value is in {unit}")
    words = [s for s in said if isinstance(s, Skipped)]
    for remark, name in ((s, name) for s in words for name in sorted(s.about)):
        reading.said[name] = f"{reading.said.get(name, '')} {remark.piece.text}"
        if remark.is_of_levels and kind in _OF_A_LAW and name == (*reading.arguments, "x")[0]:
            raise remark.piece.refusal("the variable is in dB; write the law of the gain itself")
        if remark.is_of_levels and unit != "dB" and is_taken_as_a_ratio(name, reading.formula):
            raise remark.piece.refusal(
                f"{name} is said to be in dB, but the formula takes it as a ratio; "
                f"write 10^({name}/10), or leave the unit out"
            )
    is_a_mean = re.match(r"(?:\\math\w+|\W)*(?:Pr?|E)\b", main.label) and kind not in _OF_A_LAW
    if kind and main.left and main.left.is_a_formula and not is_a_mean:
        raise place.refusal(f"the left side {main.label} is no name, such as f(x)")
    primes = re.findall(r"'|′|\\prime|\\d?dot\b", re.split(r"\(|\\left", main.label)[0])
    is_a_density = (kind, main.label[:1], len(primes)) == ("pdf", "F", 1)
    if kind and primes and reading.arguments and not is_a_density:
        raise place.refusal(f"{main.label} is a derivative; give the function itself")
    heads = place.split(SIGN.pattern)[:-1] if main.names("cdf") < 2 else []
    exceeding = {tail[0] for tail in map(exceedance, heads) if tail}
    if exceeding & names_in(reading.formula):
        raise place.refusal(f"{min(exceeding)} is both random and a parameter; rename one of them")
    reading.is_complement = main.is_complement or bool(exceeding)
    if reading.is_complement and kind in ("pdf", "mgf"):
        raise place.refusal("the left side is a complementary CDF; give it with --cdf")
    reading.is_complement |= any(
        _SAYS_CCDF.search(s.piece.text) and _touches(s.piece, place)
        for s in words
        if kind == "cdf" or main.label.startswith("F")
    )


def _touches(words: Piece, place: Piece) -> bool:
    """Whether `words` stand next to `place`, as those that lead to a manuscript's equation do."""
    between = place.source.text[min(words.end, place.end) : max(words.start, place.start)]
    return words.source is not place.source or not between.strip(" ,:\n")


def _add_other_sides(
    reading: Reading, equation: Equation, main: Abbreviation, outer: Scope
) -> None:
    pairs = (equation.sides[:-1], reading.earlier), (equation.roughly, reading.roughly)
    for sides, read in pairs:
        for side in sides:
            try:
                read.append(guards.scalar(formula(side, dict(main.symbols)).value(outer)))
            except (InputError, Misread):
                reading.remarks.append(f"not read: the side {side.excerpt}")
