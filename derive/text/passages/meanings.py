"""What the names of a passage stand for. A formula is read only when something needs it."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import sympy as sp
from sympy import Eq, Expr, S, Symbol

from fadeform.derive.core.errors import InputError, Misread
from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value
from fadeform.derive.text.latex.macros import FACES, FONTS
from fadeform.derive.text.passages.conversions import Conversion
from fadeform.derive.text.passages.pieces import Piece
from fadeform.derive.text.passages.statements import (
    Doubt,
    Equation,
    Grid,
    Opaque,
    Statement,
    assigned_by,
)
from fadeform.derive.text.scope import Abbreviation, Helper, Listed, Scope, Symbols
from fadeform.derive.text.subscripts import Indexed

Names = dict[str, Expr | Abbreviation]


@dataclass
class Meanings:
    """What a passage's names stand for, beside the caller's `symbols`. `kept` stay symbols."""

    symbols: Symbols
    kept: Collection[str] = ()
    conversions: Mapping[Statement, Conversion] = field(default_factory=dict)  # from units
    given: dict[str, Expr | None] = field(default_factory=dict)  # those values, where readable
    origins: dict[Abbreviation, Statement] = field(default_factory=dict)
    _keepers: dict[str, Abbreviation] = field(default_factory=dict)
    _counts: Counter[str] = field(default_factory=Counter)  # of the definitions of each name
    _variable: tuple[str, ...] = ()  # of the first formula

    def of(self, statements: Sequence[Statement]) -> Names:
        """What each name stands for after the last statement."""
        names, self._counts = dict(self.symbols), Counter(assigned_by(statements))
        lefts = (s.left for s in statements if isinstance(s, Equation) and not s.is_aside)
        self._variable = next((left.arguments[:1] for left in lefts if left), ())
        doubts = {name: s for s in statements if isinstance(s, Doubt) for name in s.names}
        for name in doubts.keys() - {"", *self.kept}:
            names[name] = Abbreviation(partial(_refuse, doubts[name]), {}, name)
        for statement in statements:
            for name, meaning in self._made_by(statement, names).items():
                if name in doubts:
                    meaning.read = partial(_refuse, doubts[name])
                if name in self.kept and not isinstance(meaning, Helper | _Free):
                    meaning = self._kept(meaning, statement)
                names[name], self.origins[meaning] = meaning, statement
        self._look_ahead(statements, names)
        return names

    def free(self, name: str) -> Expr | Abbreviation:
        return self.symbols.get(name, Symbol(name, positive=True))

    def _made_by(self, statement: Statement, names: Names) -> dict[str, Abbreviation]:
        match statement:
            case Equation(is_lent=True, unit="") if Scope(self.symbols).known_as(statement.name):
                return {}
            case Equation():
                return {statement.name: self._equation(statement, names)}
            case Opaque():
                refuse = partial(_refuse, statement)
                return {name: Abbreviation(refuse, {}, name) for name in sorted(statement.names)}
            case Grid(name=name):
                read, own = partial(Scope.symbol, name=name), {name: self.free(name)}
                if not statement.entries:
                    return {name: _Free(read, own, name)}
                listed = _List(read, own, name, ["index"])
                listed.entries = [formula(entry, names) for entry in statement.entries]
                return {name: listed}
        return {}

    def _equation(self, equation: Equation, names: Names) -> Abbreviation:
        name, left, snapshot = equation.name, equation.left, dict(names)
        read = partial(self._value, equation)
        if left is None or not name:
            return Abbreviation(read, snapshot)
        is_wanted = equation.is_aside or equation.is_a_value or self._counts[name] > 1
        if is_wanted and left.parameters is None and not equation.is_lent:
            fonts = map(FONTS.get, re.findall(r"\\[a-z]+", re.split("[_^]", left.label)[0]))
            face = next((font for font in fonts if font in FACES), "")
            equation.piece.source.habits.note_face(name, face)
        if left.parameters is not None:
            defaults = {n: formula(value, names) for n, value in equation.defaults.items()}
            if equation.is_lent:
                function = _Function(read, snapshot, name, left.parameters)
                function.alone = None
                return function
            if left.label != name:  # f(x), as against f[x_] or a handle
                return Helper(read, snapshot, name, left.parameters)
            function = _Function(read, snapshot, name, left.parameters, defaults)
            function.alone = {n: self.free(n) for n in left.parameters}
            function.alone |= {n: value for n, value in defaults.items() if n not in self.kept}
            return function
        if left.is_squared:
            return Abbreviation(partial(self._named, equation), snapshot, name)
        if isinstance(other := names.get(equation.sides[-1].text), Helper) and not equation.is_lent:
            return other
        letters = tuple(re.findall("[A-Za-z]", name.partition("_")[2].replace("bar_", "")))
        if 0 < len(letters) < 4 and all(_mentions(equation.sides[-1], c) for c in letters):
            indexed = Indexed(read, snapshot, name)
            indexed.letters = letters
            return indexed
        return Abbreviation(partial(self._named, equation), snapshot, name)

    def _named(self, equation: Equation, scope: Scope) -> Value:
        """The value of a name. A constant whose distant definition cannot be read stays a name."""
        try:
            value = self._value(equation, scope)
        except (InputError, Misread):
            varying = (*scope.shared, *self._variable)
            is_constant = not any(_mentions(equation.piece, name) for name in varying)
            if equation.unit or not (equation.is_lent and is_constant):
                raise
            return Symbol(equation.name, positive=True)
        return sp.sqrt(value) if equation.left and equation.left.is_squared else value

    def _value(self, equation: Equation, scope: Scope) -> Value:
        names = dict(scope.symbols)
        for step in equation.steps:
            names |= self._made_by(step, names)
        if equation.steps:
            return formula(equation.sides[-1], names).value(scope)
        if convert := self.conversions.get(equation):
            try:
                return convert(guards.scalar(equation.sides[-1].read(scope)))
            except Misread as fault:
                raise equation.piece.refusal(fault.message) from None
        if not equation.cases:
            return equation.sides[-1].read(scope)
        pairs = []
        for value, tests in equation.cases:
            holds = sp.And(*(test.read(scope, is_condition=True) for test in tests))
            if holds is not S.false:
                pairs.append((guards.scalar(value.read(scope)), holds))
            if holds is S.true:
                break
        return guards.checked(sp.Piecewise(*pairs) if pairs else S.NaN)

    def _kept(self, meaning: Abbreviation, origin: Statement) -> Abbreviation:
        name = meaning.name

        def read(scope: Scope) -> Value:
            symbol = self.free(name)
            try:
                value = guards.scalar(meaning.value(Scope({})))
            except InputError:
                is_update = not isinstance(origin, Equation) or name in origin.mentions
                if is_update and not origin.piece.source.in_latex:
                    raise
                value = None
            if value is not None and value.has(symbol):  # x = x/s
                return meaning.value(scope)
            if self._keepers.setdefault(name, meaning) is not meaning:
                raise origin.piece.refusal(f"{name} is given a second value; rename one of the two")
            self.given[name] = value
            return symbol

        return Abbreviation(read, meaning.symbols, name)

    def _look_ahead(self, statements: Sequence[Statement], names: Names) -> None:
        """Give each name that has no value yet the only one that it is given later."""
        needs: dict[str, frozenset[str]] = {}
        for s in (s for s in statements if isinstance(s, Equation)):
            needs[s.name] = s.mentions.union(*(needs.get(name, ()) for name in s.mentions))
        later = {m.name: m for m in self.origins if m.name and names.get(m.name) is m}
        later = {n: m for n, m in later.items() if self._counts[n] == 1 and n in needs}
        for meaning, origin in self.origins.items():
            if not isinstance(origin, Equation):
                continue
            known, in_latex = meaning.symbols, origin.piece.source.in_latex
            is_delayed = ":=" in origin.piece.mask or isinstance(meaning, _Function)
            uses = origin.mentions - {origin.name} if is_delayed and not origin.is_lent else ()
            for name in sorted(uses):
                if self._counts[name] > 1 and known.get(name) is not names.get(name):
                    message = f"this uses {name}, which changes after it; make {name} an argument"
                    raise origin.piece.refusal(message)
            assert isinstance(known, dict)
            for name, other in later.items():
                is_ahead = name != meaning.name and (in_latex or meaning.name not in needs[name])
                if is_ahead and known.get(name) is self.symbols.get(name):
                    known[name] = other


class _Function(Helper):
    """A function of a program, whose parameters hide the names outside it."""

    alone: Names | None  # its parameters where it is not called; None if it is then another name

    def value(self, outer: Scope) -> Value:
        if self.alone is None:
            return Symbol(self.name, positive=True)
        return self.within(outer, {**self.symbols, **self.alone}, self.read)


class _Free(Abbreviation):
    """A name that stands for any entry of its list."""


class _List(Helper):
    entries: Sequence[Abbreviation] = ()

    def call(self, outer: Scope, given: Sequence[Value], named: object = None) -> Value:
        index = guards.scalar(given[0]) if len(given) == 1 else S.Zero
        if index.is_number and index not in range(1, len(self.entries) + 1):
            raise Misread(f"{self.name[:40]} has no such entry")
        outer.uses.add(self)
        values = enumerate((guards.scalar(entry.value(outer)) for entry in self.entries), 1)
        return guards.checked(Listed(*((value, Eq(index, at)) for at, value in values)))


def formula(piece: Piece, names: Symbols) -> Abbreviation:
    return Abbreviation(piece.read, dict(names))


def _refuse(statement: Opaque | Doubt, scope: Scope) -> Expr:
    raise statement.piece.refusal(statement.reason)


def _mentions(value: Piece, letter: str) -> bool:
    if value.source.in_latex and len(letter) == 1:
        return letter in re.sub(r"\\(?:text|mathrm|rm)\{\w*\}|\\[A-Za-z]+", "", value.text)
    return any(letter in name.split("_") for name in value.names)
