"""An equation with its ranges, definitions and words, cut into statements."""

import re
from dataclasses import dataclass, field

from fadeform.derive.text.passages import ranges
from fadeform.derive.text.passages.cases import with_cases
from fadeform.derive.text.passages.clauses import (
    EQUALITIES,
    SIGN,
    clauses_of,
    parted,
    shape_of,
    unbracketed,
    without_decibels,
)
from fadeform.derive.text.passages.left_sides import left_side, name_in
from fadeform.derive.text.passages.pieces import INSIDE, WIDE, Piece
from fadeform.derive.text.passages.statements import Condition, Equation, Left, Skipped, Statement
from fadeform.derive.text.passages.words import OPENS_AN_ASIDE, VERB

_BOUNDS = {"<": "<", ">": ">", "<=": "≤", ">=": "≥", "≤": "≤", "≥": "≥"}
_TRAILER = re.compile(rf"(?:{WIDE}|\s{{3}})\s*(\({INSIDE}*\))\Z")
_LIMIT = r"[^=]{1,40}?(?:\\(?:gg|ll|to|rightarrow)(?![A-Za-z])|[≫≪→])"  # where ≈ is meant to hold
_NUMBERED = re.compile(r"\(\s*[A-Z]?\.?\d+(?:[.-]\d+)*[a-h]?\s*\)")
_SPECIAL_CASE = re.compile(
    r"\b(?:reduc|becom|yield|gives?|correspond|recover|simplif|degenerat|special|case|obtain|get|rayleigh)"
)
_MEAN_OF = re.compile(
    r"(?:\\math[a-z]+\s*\{?\s*E\s*\}?|(?<![A-Za-z\\])E)\s*(?:\\(?:left|[bB]igg?l?)\s*)?(?:\[|\\\{)"
    r"|(?:\\math[a-z]+\s*\{\s*E|[Vv]ar)\}\s*(?:\\left\s*)?\(|\\overline\{[^{}]*\^|\\langle"
)
_UNITS = re.compile(r"§ \[?(?:in )?(?:bits?|nats?|bps|b)\b\S*(?: per \w+(?: use)?)*")
_DEFINED = re.compile(r"(?:.* )?§ (?:is )?(?:given by|defined (?:as|by)|equal to|equals):? §")
_SPELLED_OUT = re.compile(r".* (?:given by|defined (?:as|by)):? §")
_OTHERWISE = re.compile(
    r"(?:(§|zero) (?:otherwise|elsewhere|else)|(?:otherwise|else) (§|zero)|otherwise)"
)


@dataclass
class _Sentence:
    statements: list[Statement] = field(default_factory=list)
    listed: list[Piece] = field(default_factory=list)  # names that wait for what is said of them
    is_aside: bool = False
    has_formula: bool = False
    is_over: bool = False  # a full stop has followed the formula
    otherwise: set[Statement] = field(default_factory=set)
    strays: set[Statement] = field(default_factory=set)  # formulas without a name, in an aside
    last: tuple[str, int] = ("", 0)  # the word before the latest clause, and its first statement

    def take(self, clause: Piece, opening: str) -> None:
        if re.search(OPENS_AN_ASIDE, opening):
            self.is_aside = True
            self.is_over = self.is_over and opening not in ("where", "here", "with")
        elif opening == ".":
            self.is_aside, self.is_over = False, self.has_formula
        clause = without_decibels(clause)
        shape, parts = shape_of(clause)
        count, (opened_by, before) = len(self.statements), self.last
        self.last = opening, count
        if shape == "§":
            self._mathematics(clause)
        elif self.has_formula and _SPECIAL_CASE.search(shape) and not _DEFINED.fullmatch(shape):
            self._special_case(
                clause,
                before
                if opened_by in ("for", "if", "when") and opening == "," and shape[0] != "§"
                else count,
            )
        elif shape:
            self._worded(clause, shape, parts)

    def _special_case(self, clause: Piece, first: int) -> None:
        """The m = 1 of "m = 1 gives Rayleigh's law" is no value of m."""
        self.statements[first:] = [Skipped(s.piece) for s in self.statements[first:]]
        shape, parts = shape_of(clause)
        if re.match(rf"§ ({VERB})\b", shape) and not re.search(r"=\s*[\d./]+\Z", parts[0].mask):
            self._described(clause, shape, parts[:1])
        else:
            self.statements.append(Skipped(clause))
        self.is_aside = self.is_over = True

    def _worded(self, clause: Piece, shape: str, parts: list[Piece]) -> None:
        listed, self.listed = self.listed, []
        follows = re.match(r"§ (on|over|between|from) ", shape)
        if follows and (not self.has_formula or "=" in parts[0].mask):  # f(x) = 1 on [0, 1]
            self._mathematics(parts[0])
            self.take(clause.cut(parts[0].end - clause.start), "")
        elif _UNITS.fullmatch(shape):
            self._mathematics(parts[0])
            self.statements.append(Skipped(clause.cut(parts[0].end - clause.start)))
        elif _OTHERWISE.fullmatch(shape):
            if shape == "otherwise" and listed:
                parts = listed[-1:]
            if shape != "otherwise" or listed:
                self._formula(parts[0] if parts else clause.rewritten("0"))
            self.otherwise.update(self.statements[-1:])
        elif stated := not self.is_over and ranges.in_words(clause, shape, parts, listed):
            self.statements += stated
        elif (
            _DEFINED.fullmatch(shape)
            and (left := left_side(parts[-2]))
            and not SIGN.search(parts[-1].mask)
        ):
            self._add(
                Equation(clause, left, parts[-1:], is_aside=self.is_aside and self.has_formula)
            )
        elif self.is_over and _SPELLED_OUT.fullmatch(shape) and (stated := _definition(parts[-1])):
            self.statements += stated
        else:
            self._described(clause, shape, parts)

    def _described(self, clause: Piece, shape: str, parts: list[Piece]) -> None:
        about_a_name = parts and (self.is_aside or (self.has_formula and left_side(parts[0])))
        after = clause.source.original[parts[0].end : clause.end] if parts else ""
        is_closed = re.match(r"\s*(?:\$|\\[\])]|\\end|\n\s*\n)", after)
        if shape[0] == "§" and not (about_a_name or is_closed or re.match(rf"§ ({VERB})\b", shape)):
            at = parts[0].end - clause.start + len(after) - len(after.lstrip())
            raise clause.refusal("words cannot be part of a formula", at)
        words = clause
        for part in parts:
            is_first = not self.has_formula and not left_side(part) and not self.is_aside
            if (SIGN.search(part.mask) and not self.is_over) or is_first:
                self.is_aside = self.is_aside and (self.has_formula or not shape.endswith(": §"))
                self._mathematics(part)
                if part.start == words.start:
                    words = words.cut(part.end - words.start)
                elif part.end == words.end:
                    words = words.cut(0, part.start - words.start)
        self.statements.append(Skipped(words))
        if not self.is_aside and self.has_formula and shape[-1] != "§":
            self.is_over = True

    def _mathematics(self, clause: Piece) -> None:
        if self.is_over and self.is_aside:  # "For m = 1, this is Rayleigh's law."
            self.statements.append(Skipped(clause))
            return
        if self.has_formula and re.match(_LIMIT, unbracketed(clause).text):
            self.statements.append(Skipped(clause))
            return
        if trailer := _TRAILER.search(clause.mask):
            bracket = clause.group(trailer, 1)
            if _NUMBERED.fullmatch(bracket.text) or re.search(
                f"{SIGN.pattern}|{_LIMIT}", unbracketed(bracket).mask
            ):
                self._mathematics(clause.cut(0, trailer.start()))
                self._mathematics(bracket)
                return
        if self.has_formula and _NUMBERED.fullmatch(clause.text):
            self.statements.append(Skipped(clause))
        elif (
            self.has_formula
            and (inner := unbracketed(clause)) is not clause
            and SIGN.search(inner.mask)
        ):
            for part, opening in clauses_of(inner):
                self.take(part, opening)
        else:
            for part in parted(clause):
                self._statement(part)

    def _statement(self, clause: Piece) -> None:
        signs, sides = SIGN.findall(clause.mask), clause.split(SIGN.pattern)
        if not signs:
            if self.has_formula and (name_in(clause) or (self.is_aside and left_side(clause))):
                self.listed.append(clause)
            else:
                self._formula(clause)
            return
        listed, self.listed = self.listed, []
        left = left_side(sides[0]) if sides[0] else None
        is_bound = left and signs[0] in _BOUNDS and not self.has_formula and not self.is_aside
        is_bound = (
            is_bound
            and len(signs) == 1
            and (left and left.label[0] in "PpFfCM\\" and len(sides[1].text) > 4)
        )
        if ranges.COUNTING.search(clause.mask) or not (signs[0] in EQUALITIES or is_bound):
            self.statements += ranges.in_symbols(clause, listed)
            return
        self.statements += map(Skipped, listed)
        if not sides[0] and self.statements and isinstance(before := self.statements[-1], Equation):
            left = before.left  # a further line of a chain
            sides[1:1] = before.sides
            self.statements.pop()
        elif left is None and sides[0] and self.has_formula:
            self.statements.append(Condition(clause, clause))
            return
        elif left is None and sides[0]:
            raise clause.refusal(
                "give one formula, not an equation: a left side is a name, such as f(x)",
                sides[0].end - clause.start,
            )
        self._equation(clause, left, sides[1:], signs)

    def _equation(
        self, clause: Piece, left: Left | None, sides: list[Piece], signs: list[str]
    ) -> None:
        if self.has_formula:
            if len(sides) > 1 and signs[-1] not in EQUALITIES and _MEAN_OF.search(sides[-2].text):
                bound = f"{left.label if left else ''} {signs[-1]} {sides[-1].text}"
                self.statements.append(Condition(clause, clause.rewritten(bound)))
                sides, signs = sides[:-1], signs[:-1]
            stated = [side for side in sides if not _MEAN_OF.search(side.text)]
            if not stated:  # Ω = E[r²] says what Ω is, and gives it no value
                self.statements.append(Skipped(clause))
                return
            signs, sides = signs[: len(stated)] if len(stated) < len(sides) else signs, stated
        for other in (
            sides[:-1] if re.fullmatch(r"[-\d./]+", sides[-1].text) or self.is_aside else ()
        ):
            if name := name_in(other):  # a = b = 2
                self._add(Equation(clause, Left(name, name), sides[-1:], is_aside=True))
                sides, signs = [side for side in sides if side is not other], signs[1:]
        if len(sides) > 1 and signs[-1] not in EQUALITIES:
            if not (self.has_formula and left and left.name):
                raise clause.refusal(
                    "give one formula, and put a comma between it and its range",
                    sides[-2].end - clause.start,
                )
            self.statements.append(Condition(clause, sides[-2].through(sides[-1])))
            sides, signs = sides[:-1], signs[:-1]
        read = [EQUALITIES.get(sign) or _BOUNDS.get(sign, sign) for sign in signs]
        sign = next((sign for sign in read if sign != "="), "=")
        exact = read.index("≈") if "≈" in read[1:] and read[0] == "=" else len(read)
        sign = "=" if exact < len(read) else sign
        self._add(Equation(clause, left, sides[:exact], sign, self.is_aside, roughly=sides[exact:]))

    def _formula(self, clause: Piece) -> None:
        is_stray = self.is_aside and self.has_formula
        self._add(Equation(clause, None, [clause]))
        self.strays.update(self.statements[-1:] * is_stray)

    def _add(self, equation: Equation) -> None:
        self.statements.append(equation)
        self.has_formula |= not equation.is_aside


def _definition(part: Piece) -> list[Statement]:
    """One that a later sentence gives: "The function ζ is defined as ζ(a, x) = ..."."""
    sides = part.split("=")
    left = left_side(sides[0]) if len(sides) == 2 and sides[0] else None
    if not (left and left.name) or left.name == "Gamma" or _MEAN_OF.search(sides[1].text):
        return []
    return [Equation(part, left, sides[1:], is_aside=True)]


def statements_of(piece: Piece, has_formula: bool = False) -> list[Statement]:
    sentence = _Sentence(has_formula=has_formula)
    for clause, opening in clauses_of(piece):
        sentence.take(clause, opening)
    listed = [Skipped(p) if sentence.is_aside else Equation(p, None, [p]) for p in sentence.listed]
    found = with_cases(sentence.statements, sentence.otherwise, has_formula) + listed
    found = [Skipped(s.piece) if s in sentence.strays and s.piece.names else s for s in found]
    bare = [s for s in found if isinstance(s, Equation) and s.left is None]
    first = next((s for s in found if isinstance(s, Equation)), None)
    for stray in (
        s for s in bare if s is not first and "," in piece.text[: s.piece.start - piece.start]
    ):
        if (
            len(bare) > 1
            or not isinstance(first, Equation)
            or first.left is None
            or stray.piece.text[0].isdigit()
        ):
            at = piece.text.rindex(",", 0, stray.piece.start - piece.start)
            raise piece.refusal("unexpected ','; give one formula, with a point in decimals", at)
    return found
