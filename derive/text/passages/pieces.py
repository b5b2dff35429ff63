"""Stretches of a user's text, and what stands outside their brackets."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from fadeform.derive.core.errors import Fault, InputError, Misread
from fadeform.derive.functions.guards import Value
from fadeform.derive.text.latex import macros
from fadeform.derive.text.notations import built
from fadeform.derive.text.plain.tokens import name_of
from fadeform.derive.text.saved import UNSURE
from fadeform.derive.text.scope import Habits, Scope

# In a mask: what is inside brackets, a wide gap such as \quad, and a narrow one such as \;.
INSIDE, WIDE, NARROW = "\x01", "\x1e", "\x1f"
STRING = r"""(?<![\w)\]}.'])[rfbu]?'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""
_PLAIN_TOKEN = re.compile(rf"{STRING}|\\\[\w+\]|[(\[{{}}\])]")
_LATEX_TOKEN = re.compile(
    r"\\(?:left|right)(?![A-Za-z])\s*(?:\\[A-Za-z]+|\\?.)|\\(?:begin|end)\s*\{[^{}]*\}"
    r"|\\\\(?:\[[^\]]*(?:pt|ex|em|mm)\])?|\\[hm]space\*?\{[^{}]*\}|\\[A-Za-z]+|\\.|&&|~~+|\s{2,}|.",
    re.DOTALL,
)
_NAME = re.compile(r"(?:\\\[\w+\]|[^\W\d])(?:\\\[\w+\]|\w|\.(?=[A-Za-z_]))*")


class Mark(NamedTuple):
    """The place in a text at which a unit stood."""

    start: int
    end: int
    unit: str


@dataclass(frozen=True)
class Source:
    """A user's text. `text` is `original` with its comments and layout blanked in place."""

    original: str
    text: str
    in_latex: bool
    habits: Habits = field(default_factory=Habits)
    prose: frozenset[int] = frozenset()  # the places of words, as against mathematics
    title: str = ""
    marks: tuple[Mark, ...] = ()
    first_line: int = 0  # in its file, if it is cut out of one

    @property
    def whole(self) -> Piece:
        return Piece(self, 0, len(self.text))


@dataclass(frozen=True, eq=False)
class Piece:
    source: Source
    start: int
    end: int

    @cached_property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @cached_property
    def mask(self) -> str:
        """The text with the inside of its brackets and strings hidden."""
        return latex_mask(self.text) if self.source.in_latex else plain_mask(self.text)

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(map(name_of, _NAME.findall(re.sub(STRING, "", self.text))))

    @property
    def line(self) -> int:
        return self.source.original.count("\n", 0, self.start) + (self.source.first_line or 1)

    @property
    def place(self) -> str:
        """The prefix for a message, such as `line 3: `, if the source has several lines."""
        lined = bool(self.source.first_line) or "\n" in self.source.original.strip()
        return f"{self.source.title}: " if self.source.title else f"line {self.line}: " * lined

    @property
    def excerpt(self) -> str:
        shown = " ".join(self.source.original[self.start : self.end].split())
        return shown if len(shown) <= 60 else f"{shown[:56]} ..."

    @property
    def inside(self) -> Piece:
        """This piece without its first and last characters, which are brackets."""
        return self.cut(1, len(self.text) - 1)

    def __bool__(self) -> bool:
        return bool(self.mask.strip())

    def cut(self, start: int, end: int | None = None) -> Piece:
        """The part from `start` to `end`, without the blanks and gaps at its ends."""
        end = len(self.text) if end is None else end
        mask = self.mask[start:end]
        if INSIDE in mask[:1] + mask[-1:]:  # from within a bracket
            mask = Piece(self.source, self.start + start, self.start + end).mask
        first = start + len(mask) - len(mask.lstrip())
        last = max(first, start + len(mask.rstrip()))
        return Piece(self.source, self.start + first, self.start + last)

    def group(self, match: re.Match[str], name: int | str) -> Piece:
        return self.cut(*match.span(name))

    def split(self, pattern: str) -> list[Piece]:
        spans = [match.span() for match in re.finditer(pattern, self.mask)]
        starts, ends = [0, *(b for _, b in spans)], [*(a for a, _ in spans), None]
        return [self.cut(start, end) for start, end in zip(starts, ends, strict=True)]

    def through(self, last: Piece) -> Piece:
        return Piece(self.source, self.start, last.end)

    def blanked(self, spans: Iterable[tuple[int, int]]) -> Piece:
        moved = [(self.start + a, self.start + b) for a, b in spans]
        text = blanked(self.source.text, moved)
        return replace(self, source=replace(self.source, text=text)) if moved else self

    def rewritten(self, text: str) -> Piece:
        """A piece with the same habits as this one, and `text` for its text."""
        return replace(self.source, original=text, text=text, prose=frozenset()).whole

    def read(self, scope: Scope, is_condition: bool = False) -> Value:
        scope.habits = self.source.habits
        if UNSURE in self.text:
            message = "the file is not UTF-8, so this character is ambiguous; save it as UTF-8"
            raise self.refusal(message, self.text.index(UNSURE))
        try:
            return built(self.text, scope, self.source.in_latex, is_condition)
        except Misread as fault:
            raise self.refusal(fault.message, fault.position, fault.kind) from None

    def refusal(self, message: str, at: int | None = 0, kind: Fault = Fault.OTHER) -> InputError:
        at = None if at is None else self.start + at
        place = replace(self, start=at or self.start).place
        return Misread(place + message, at, kind).shown(self.source.original)


def blanked(text: str, spans: Iterable[tuple[int, int]]) -> str:
    characters = list(text)
    for start, end in spans:
        characters[start:end] = " " * (end - start)
    return "".join(characters)


def plain_mask(text: str) -> str:
    parts, depth, done = [], 0, 0
    for match in _PLAIN_TOKEN.finditer(text):
        token, between = match[0], text[done : match.start()]
        parts.append(INSIDE * len(between) if depth else between)
        depth = max(0, depth - (token in ")]}"))
        if depth or token[-1] in "'\"":
            parts.append(INSIDE * len(token) if depth else "'" * len(token))
        else:
            parts.append("Z" * len(token) if token[0] == "\\" else token)
        depth, done = depth + (token in "([{"), match.end()
    return "".join(parts) + (INSIDE * (len(text) - done) if depth else text[done:])


def _gap(token: str) -> str | None:
    if token.startswith((r"\\", r"\hspace", r"\mspace", "&&", "~~")) or token in _WIDE_GAPS:
        return WIDE
    if token in ("&", "~", r"\;", r"\:", "\\ ", "\n") or (token.isspace() and len(token) > 1):
        return NARROW
    return " " if token in _IDLE else None


_WIDE_GAPS = (r"\quad", r"\qquad", r"\cr", r"\hfill", r"\enspace")
_IDLE = (r"\,", r"\!", r"\displaystyle", r"\textstyle", r"\small", r"\normalsize", r"\large")


def latex_mask(text: str) -> str:
    """`text` with the inside of its brackets hidden, and its gaps marked."""
    parts, nested, open_brackets = [], 0, 0
    lefts: list[re.Match[str]] = []
    for match in _LATEX_TOKEN.finditer(text):
        token, was_inside = match[0], nested or open_brackets
        side = re.match(r"\\(left|right)(?![A-Za-z])\s*", token)
        kind, bracket = macros.SIMPLE.get(token[side.end() :] if side else token, ("", ""))
        if bracket in ("(", "[", r"\{", ")", "]", r"\}"):
            open_brackets = max(0, open_brackets + (1 if kind == "OPEN" else -1))
        if token == "{" or token.startswith(r"\begin") or (side and side[1] == "left"):
            nested += 1
            lefts += [match] if side else []
        elif token == "}" or token.startswith(r"\end") or side:
            nested = max(0, nested - 1)
            left = lefts.pop() if side and lefts else None
            if left and bracket == "." and r"\begin" in text[left.end() : match.start()]:
                open_brackets -= bool(open_brackets and re.search(r"\\(\{|lbrace)", left[0]))
        if was_inside and (nested or open_brackets):
            parts.append(INSIDE * len(token))
        elif was_inside or nested or open_brackets:
            mark = token if token in "{}" else ")" if was_inside else "("
            parts.append((mark.rjust if was_inside else mark.ljust)(len(token), INSIDE))
        else:
            parts.append(gap * len(token) if (gap := _gap(token)) else token)
    return "".join(parts)
