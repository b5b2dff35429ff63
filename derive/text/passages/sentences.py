"""An equation with its ranges, definitions and words, cut into statements."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from fadeform.derive.text.names import GREEK_NAMES
from fadeform.derive.text.passages import ranges
from fadeform.derive.text.passages.cases import with_cases
from fadeform.derive.text.passages.clauses import (
    EQUALITIES,
    SIGN,
    clauses_of,
    parted,
    shape_of,
    unbracketed,
)
from fadeform.derive.text.passages.left_sides import left_side, name_in
from fadeform.derive.text.passages.pieces import INSIDE, WIDE, Piece
from fadeform.derive.text.passages.statements import (
    Condition,
    Doubt,
    Equation,
    Left,
    Skipped,
    Statement,
)
from fadeform.derive.text.passages.words import (
    CHOOSES,
    EQUALS,
    LEADS_TO,
    NUMBER,
    NUMBERS,
    OPENS_AN_ASIDE,
    VERB,
    changes,
    gives_a_value,
)

_BOUNDS = {"<": "<", ">": ">", "<=": "≤", ">=": "≥", "≤": "≤", "≥": "≥"}
_TRAILER = re.compile(rf"(?:{WIDE}|\s{{3}})\s*(\({INSIDE}*\))\Z")
_LIMIT = r"[^=]{1,40}?(?:\\(?:gg|ll|to|rightarrow)(?![A-Za-z])|[≫≪→])"  # where ≈ is meant to hold
_NUMBERED = re.compile(r"\(\s*[A-Z]?\.?\d+(?:[.-]\d+)*[a-h]?\s*\)")
_SUPPOSES = ("for", "if", "when", "whenever")
_SPECIAL_CASE = re.compile(
    rf"\b(?:{LEADS_TO}|special|(?:we|one) (?:gets?|obtains?|ha(?:ve|s))|(?:obtain|recover)ed$)\b"
)
_A_MODEL = r"(?:\S+ ){0,3}(?:case|fading|law|distribution|channels?|model|rayleigh|rice|gaussian)"
_IN_BRACKETS = re.compile(rf"\$([^$=]+)=[-\s\d.]+\$(?!\s*(?:for|is|in|when|{LEADS_TO})\b)")
_CHOICE = re.compile(rf"(?:^|we )(?:\w+ )?(?:{CHOOSES})(?: that)?$")
_QUANTITY = re.compile(r"[PpFfCM\\]|[BS]E[RP]")
_MEAN_OF = re.compile(
    r"(?:\\math[a-z]+\s*\{?\s*E\s*\}?|(?<![A-Za-z\\])E)\s*(?:\\(?:left|[bB]igg?l?)\s*)?(?:\[|\\\{)"
    r"|(?:\\math[a-z]+\s*\{\s*E|[Vv]ar)\}\s*(?:\\left\s*)?\(|\\overline\{[^{}]*\^|\\langle"
)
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
    is_special: bool = False  # the sentence is about a special case
    supposed: int | None = None  # the first statement after its "for", "if" or "when"
    subject: set[str] = field(default_factory=set)  # what it last spoke of
    otherwise: set[Statement] = field(default_factory=set)
    strays: set[Statement] = field(default_factory=set)  # formulas without a name, in an aside
    opening: str = ""
    words: str = ""  # of the clause before

    def take(self, clause: Piece, opening: str) -> None:
        count, (shape, parts) = len(self.statements), shape_of(clause)
        if opening == ".":
            self.is_aside, self.is_over, self.is_special = False, self.has_formula, False
            self.supposed, self.subject = None, set()
        elif re.search(OPENS_AN_ASIDE, opening):
            self.is_aside, self.supposed = True, count if opening in _SUPPOSES else None
            is_a_range = opening == "valid for" or re.search("(valid|holds|defined)$", self.words)
            self.is_special |= self.is_over and opening in _SUPPOSES and not is_a_range
            self.is_over = False
            if opening in _SUPPOSES and self.listed and ranges.COUNTING.search(clause.mask):
                self.statements, self.listed = [*self.statements, *map(Skipped, self.listed)], []
        self.opening, self.words = self.opening if opening in (",", "and") else opening, shape
        if not shape:
            return
        if self.has_formula and self._is_a_special_case(clause, shape, parts):
            self.statements.append(Skipped(clause))
        elif shape == "§" and self.is_over and opening != "." and _value_in(parts):
            self._in_a_later_sentence(clause)
        elif shape == "§":
            self._mathematics(clause)
        else:
            self._worded(clause, shape, parts)
        if named := [s.name for s in self.statements[count:] if isinstance(s, Equation)]:
            self.subject = {named[-1]}

    def _is_a_special_case(self, clause: Piece, shape: str, parts: list[Piece]) -> bool:
        """Whether a clause is about a special case, as "m = 1 gives Rayleigh's law" is."""
        value = _value_in(parts)
        if self.is_special:
            if value and self.opening in ("where", "with", "here"):
                self._doubt(clause, value.name)
            return True
        is_followed = re.match(r"\s*(?:for|if|when)\b", clause.source.text[clause.end :])
        if is_followed and re.search(rf"\b(?:is|equals) (?:{NUMBER})\Z", shape):
            self.is_special = True  # "which is 1 for Rayleigh fading"
            return True
        if said := re.match(rf"§ (?:({VERB})|({LEADS_TO})(?: to)?) (?:the |an? )?(.*)", shape):
            is_a_model = re.fullmatch(_A_MODEL, said[3]) and not re.search(r"\b(of|in) ", said[3])
            if not value or (said[1] and not is_a_model):
                return False
            if not is_a_model and self.supposed is None:
                self._doubt(clause, value.name)
            if said[2] and not said[2].endswith("s"):  # K = 0 and m = 1 give ...
                self._doubt(clause, *self.subject)
            return True
        is_said = self.supposed is not None and re.match(r"(?:§ )?(?:it|this) is\b", shape)
        if not (is_said or _SPECIAL_CASE.search(shape)):
            return False
        if shape[0] == "§" and self.supposed is None:
            return False
        first = len(self.statements) if self.supposed is None else self.supposed
        self.statements[first:] = [Skipped(s.piece) for s in self.statements[first:]]
        self.is_special, self.opening = True, ""
        return True

    def _worded(self, clause: Piece, shape: str, parts: list[Piece]) -> None:
        listed, self.listed = self.listed, []
        follows = re.match(r"§ (on|over|between|from) (?:the \w+ )?§", shape)
        if follows and (not self.has_formula or "=" in parts[0].mask):  # f(x) = 1 on [0, 1]
            self._mathematics(parts[0])
            rest = clause.cut(parts[0].end - clause.start)
            if not (stated := ranges.in_words(rest, *shape_of(rest), [])):
                raise rest.refusal("words cannot be part of a formula")
            self.statements += stated
        elif _OTHERWISE.fullmatch(shape):
            if shape == "otherwise" and listed:
                parts = listed[-1:]
            if shape != "otherwise" or listed:
                self._formula(parts[0] if parts else clause.rewritten("0"))
            self.otherwise.update(self.statements[-1:])
        elif not self.is_over and (stated := ranges.in_words(clause, shape, parts, listed)):
            self.statements += stated
        else:
            self.statements += map(Skipped, listed)
            if listed or not self._spelled_out(clause, shape, parts):
                self._described(clause, shape, parts, listed)

    def _spelled_out(self, clause: Piece, shape: str, parts: list[Piece]) -> bool:
        """Take an equation in words, such as "we set m to 2", and say whether there was one."""
        said = re.search(rf"§ (?:({EQUALS})|is|be|being|to(?<=set § to)):? (§|{NUMBER})", shape)
        at = shape.count("§", 0, said.start()) if said else 0
        if not said or SIGN.search(parts[at].mask) or not (left := left_side(parts[at])):
            return False
        before, after = shape[: said.start()].strip(), shape[said.end() :].strip()
        number = str(NUMBERS.index(said[2])) if said[2] in NUMBERS else said[2]
        value = parts[at + 1] if number == "§" else clause.rewritten(number.replace("unity", "1"))
        if SIGN.search(value.mask) or _MEAN_OF.search(value.text):
            return False
        equation = Equation(clause, left, [value], is_aside=self.is_aside or self.has_formula)
        if re.search(r"\b(?:of|in|on|at|to|by)\Z", before):  # the density of X is ...
            if self.has_formula or equation.is_a_value:
                return False
            equation = Equation(value, None, [value])
        is_plain = not after or (equation.is_a_value and after[0] != "§")
        self._add(equation)
        if not is_plain or changes(before, after, equation.is_a_value):
            self._doubt(clause, equation.name)
        return True

    def _described(
        self, clause: Piece, shape: str, parts: list[Piece], listed: list[Piece]
    ) -> None:
        head = parts[0].split("=")[0] if parts else None
        about_a_name = self.is_aside or (self.has_formula and head and left_side(head))
        after = clause.source.original[parts[0].end : clause.end] if parts else ""
        is_closed = re.match(r"\s*(?:\$|\\[\])]|\\(?:end|label|nonumber|tag)|\n\s*\n)", after)
        if shape[0] == "§" and not (about_a_name or is_closed or re.match(rf"§ ({VERB})\b", shape)):
            at = parts[0].end - clause.start + len(after) - len(after.lstrip())
            raise clause.refusal("words cannot be part of a formula", at)
        gaps, words = [gap.strip() for gap in shape.split("§")], clause
        names = _names([*listed, *parts[:1]])
        goes_on = re.match(rf"({NUMBER})|(?:{VERB}|{EQUALS}|has|its?|whose|\w+ly)\b", shape)
        has_a_value = goes_on and (goes_on[1] or gives_a_value(f"is {shape}"))
        if has_a_value or changes("", gaps[0], False):
            self._doubt(clause, *self.subject, *_names(listed))
        elif gives_a_value(shape.partition("§")[2]):
            self._doubt(clause, *names)
        self.subject = names or self.subject
        for hidden in _IN_BRACKETS.finditer(clause.source.text, clause.start, clause.end + 12):
            if not _is_an_example(clause, hidden.start()):
                self._doubt(clause, *_names([clause.rewritten(hidden[1])]))
        for part, before, behind in zip(parts, gaps, gaps[1:], strict=False):
            count = len(self.statements)
            is_first = not self.has_formula and not left_side(part) and not self.is_aside
            if self.is_over and not _CHOICE.search(before):
                self._in_a_later_sentence(part)
            elif SIGN.search(part.mask) or is_first:
                is_announced = shape.endswith(": §") and not self.has_formula
                self.is_aside = self.is_over or (self.is_aside and not is_announced)
                self.is_over = False
                self._mathematics(part)
            for new in self.statements[count:]:
                if isinstance(new, Equation) and changes(before, behind, new.is_a_value):
                    self._doubt(clause, new.name)
                elif isinstance(new, Condition) and changes(before, "", False):
                    raise clause.refusal("these words may change a range, and are not read")
            if len(self.statements) > count and part.start == words.start:
                words = words.cut(part.end - words.start)
            elif len(self.statements) > count and part.end == words.end:
                words = words.cut(0, part.start - words.start)
        self.statements.append(Skipped(words, frozenset(_names([*listed, head] if head else []))))

    def _in_a_later_sentence(self, part: Piece) -> None:
        """Take the definition in a later sentence. A number there may be a mere example."""
        known = {s.name: s for s in self.statements if isinstance(s, Equation)}
        for new in _definition(part):
            if new.is_a_value and new.name not in known:
                reason = f"this may be the value of {new.name} or an example; give it with --set"
                self.statements.append(Doubt(part, frozenset([new.name]), reason))
            elif not any(
                s.is_aside and new.name in s.mentions and s.name in new.mentions
                for s in known.values()
            ):
                self.statements += [new] * (new.name not in known)

    def _mathematics(self, clause: Piece) -> None:
        if self.has_formula and re.match(_LIMIT, unbracketed(clause).text):
            self.statements.append(Skipped(clause))
            return
        if trailer := _TRAILER.search(clause.mask):
            bracket = clause.group(trailer, 1)
            has_a_sign = re.search(f"{SIGN.pattern}|{_LIMIT}", unbracketed(bracket).mask)
            if has_a_sign or _NUMBERED.fullmatch(bracket.text):
                self._mathematics(clause.cut(0, trailer.start()))
                self._mathematics(bracket)
                return
        inner = unbracketed(clause)
        if self.has_formula and _NUMBERED.fullmatch(clause.text):
            self.statements.append(Skipped(clause))
        elif self.has_formula and inner is not clause and SIGN.search(inner.mask):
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
        # A first inequality bounds a function, or a quantity such as P_e. Others are ranges.
        is_first = len(signs) == 1 and not (self.has_formula or self.is_aside)
        recurs = sides[0].text in clause.source.text[clause.end :]
        is_quantity = left and (left.arguments or (_QUANTITY.match(left.label) and not recurs))
        is_bound = is_first and is_quantity and signs[0] in _BOUNDS and sides[1].names
        if ranges.COUNTING.search(clause.mask) or not (signs[0] in EQUALITIES or is_bound):
            self.statements += ranges.in_symbols(clause, listed)
            return
        self.statements += map(Skipped, listed)
        if listed and "," in clause.source.text[listed[-1].end : clause.start]:  # a, b = 2
            self._doubt(clause, *_names(listed))
        if any(re.search(r"\bor\b", side.text) for side in sides[1:-1]):
            raise clause.refusal("give one value, and no choice of them")
        if self.has_formula and _is_an_example(clause, clause.start):
            self.statements.append(Skipped(clause))
            return
        if not sides[0] and self.statements and isinstance(before := self.statements[-1], Equation):
            if clause.source.prose & {*range(before.piece.end, clause.start)}:
                raise clause.refusal("this sign has words for its left side; write a name")
            left = before.left  # a further line of a chain
            sides[1:1] = before.sides
            self.statements.pop()
        elif left is None and sides[0] and self.has_formula and not _has_words(sides[0]):
            self.statements.append(Condition(clause, clause))
            return
        elif left is None and sides[0]:
            message = "give one formula, not an equation: a left side is a name, such as f(x)"
            raise clause.refusal(message, sides[0].end - clause.start)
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
                about = frozenset([left.name or ""] if left else [])
                self.statements.append(Skipped(clause, about))
                return
            signs, sides = signs[: len(stated)] if len(stated) < len(sides) else signs, stated
        is_a_value = self.is_aside or re.fullmatch(r"[-\d./]+", sides[-1].text)
        for other in sides[:-1] if is_a_value else ():
            if name := name_in(other):  # a = b = 2
                self._add(Equation(clause, Left(other.excerpt, name), sides[-1:], is_aside=True))
                sides, signs = [side for side in sides if side is not other], signs[1:]
        if len(sides) > 1 and signs[-1] not in EQUALITIES:
            if not (self.has_formula and left and left.name):
                message = "give one formula, and put a comma between it and its range"
                raise clause.refusal(message, sides[-2].end - clause.start)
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

    def _doubt(self, clause: Piece, *names: str) -> None:
        self.statements += [Doubt(clause, frozenset(names))] * bool(names)

    def _add(self, equation: Equation) -> None:
        self.statements.append(equation)
        self.has_formula |= not equation.is_aside


def _is_an_example(piece: Piece, at: int) -> bool:
    before = piece.source.text[max(0, at - 30) : at]
    return bool(re.search(r"(?:e\.g\.|example|instance|such as|not for)[,:\s]*\Z", before))


def _value_in(parts: list[Piece]) -> Equation | None:
    return next((s for part in parts for s in _definition(part) if s.is_a_value), None)


def _names(pieces: list[Piece]) -> set[str]:
    return {*filter(None, map(name_in, pieces))}


def _has_words(side: Piece) -> bool:
    """Whether a left side in plain text starts with a word, as in "take m = 2"."""
    word = not side.source.in_latex and re.match(r"([A-Za-z]{2,})\s+[^\W\d]", side.text)
    return bool(word and word[1] not in GREEK_NAMES)


def _definition(part: Piece) -> list[Equation]:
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
    for before, stray in [*pairwise(found)]:
        if stray in sentence.strays:
            found[found.index(stray)] = Skipped(stray.piece)
            if not stray.piece.names and isinstance(before, Equation):  # m = 2 and 3
                found.append(Doubt(stray.piece, frozenset([before.name])))
            elif not stray.piece.names:
                raise stray.piece.refusal("this number stands alone; use a point in decimals")
    bare = [s for s in found if isinstance(s, Equation) and s.left is None]
    first = next((s for s in found if isinstance(s, Equation)), None)
    for stray in (s for s in bare if s is not first):
        at = piece.text.rfind(",", 0, stray.piece.start - piece.start)
        is_named = isinstance(first, Equation) and first.left is not None
        if at >= 0 and (len(bare) > 1 or not is_named or stray.piece.text[0].isdigit()):
            raise piece.refusal("unexpected ','; give one formula, with a point in decimals", at)
    return found
