"""One labelled equation of a whole manuscript, with the definitions that it needs."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache

from fadeform.derive.core.errors import InputError
from fadeform.derive.text.guarded import checked_text
from fadeform.derive.text.names import GREEK_NAMES
from fadeform.derive.text.passages import own_macros, sentences
from fadeform.derive.text.passages.clauses import SIGN
from fadeform.derive.text.passages.conversions import INFORMATION
from fadeform.derive.text.passages.described import meanings_in
from fadeform.derive.text.passages.left_sides import left_side
from fadeform.derive.text.passages.pieces import Piece, latex_mask
from fadeform.derive.text.passages.statements import Doubt, Equation, Left, Skipped, Statement
from fadeform.derive.text.passages.typeset import (
    DISPLAYS,
    typeset,
    with_plain_signs,
    without_system_braces,
)
from fadeform.derive.text.passages.unit_marks import with_units
from fadeform.derive.text.passages.words import ARITHMETIC

_UNSEEN = re.compile(
    r"\\[\\%]|(%[^\n]*|\\iffalse\b.*?\\(?:fi|else)\b|\\end\{document\}.*"
    r"|\\footnote\{(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*\}"
    r"|\\begin\{(comment|verbatim|lstlisting)\}.*?\\end\{\2\})",
    re.DOTALL,
)
_MATHEMATICS = re.compile(
    rf"\\[\\$]|\\begin\s*\{{(?P<kind>(?:{'|'.join(DISPLAYS)})\*?)\}}(?P<body>.{{0,20000}}?)\\end\s*\{{\1\}}"
    r"|(?:\$\$|\\\[)(?P<plain>.{0,20000}?)(?:\$\$|\\\])"
    r"|(?:\$|\\\()(?P<inline>(?:[^$\n]|\n(?!\s*\n)){1,2000}?)(?:\$|\\\))",
    re.DOTALL,
)
_INNER_EDGE = r"\\(?:begin|end)\{(?:split|aligned|gathered)\}"
_LABEL = re.compile(r"\\label\s*\{([^{}]*)\}")
_STOP = re.compile(
    r"(?<!\be\.g)(?<!\bi\.e)(?<!\b[Ee]q)(?<!\bFig)(?<!\bcf)\.(?=\s|\Z)|\n\s*\n"
    r"|\\(?:begin|end|item|(?:sub)*section|par)\b(?:\*?\{[^{}]*\})?"
)
_GOES_ON = re.compile(
    rf"\s*(?:\\noindent\s*)?(?:[a-z,$(\[]|(?:Where|Here|With)\b|In which|{ARITHMETIC})"
)
_SUPPOSES = re.compile(
    r"(?i)\b(?:if|when(?:ever)?|case|suppos\w+|assum\w+|substitut\w+|setting|letting|putting|"
    r"change of|choos\w+|example|e\.g|unless|not)\b|\bfor\s*\Z"
)
_IS_QUALIFIED = re.compile(rf"[\s~]*(?:for|if|when|or|{ARITHMETIC})\b|.{{0,16}}dB")
_DEFINES = re.compile(r"=|\\(?:triangleq|coloneq|equiv|defeq|eqdef|doteq|stackrel|overset|mathop)")
_SECTION = re.compile(r"\\section\*?\s*\{([^{}]*)")
_THEOREM = re.compile(
    r"(?is)\\begin\{((?:theo|thm|lem|cor|prop|rem|ex|proof|IEEEproof)\w*)\}.{0,20000}?\\end\{\1\}"
)
_MOST_RIVALS = 200  # equations whose left sides start alike
_RESULTS = re.compile(r"(?i)numerical|simulat|experiment|evaluation|\Aresults|discussion")
_DRESS = re.compile(
    r"\\(?:math(?:rm|it)|text[a-z]*|rm|left|right|[bB]igg?[lr]?)\b|\\[,;! ]|[{}\s&]"
)
_FONT = re.compile(r"\\(?:math(?:cal|scr|b[bf]|sf|frak)|cal|bf|bm|boldsymbol)\b")


@dataclass(frozen=True)
class _Row:
    """An equation in a display with the rows that continue it, or one in a line of text."""

    start: int
    end: int
    around: re.Match[str]


def is_a_manuscript(text: str) -> bool:
    has_parts = re.search(r"\\begin\s*\{document\}|\\section\b", text)
    return bool(has_parts) and sum(bool(m["kind"]) for m in _MATHEMATICS.finditer(text)) > 1


class Manuscript:
    def __init__(self, text: str) -> None:
        text = _UNSEEN.sub(lambda m: "\n" * m[0].count("\n") if m[1] else m[0], text)
        self._macros, text = own_macros.defined(text)
        self._text = without_system_braces(own_macros.with_displays(text, self._macros))
        self._said = meanings_in(self._text)
        self._theorems = [*_THEOREM.finditer(self._text)]
        self._sections = [*_SECTION.finditer(self._text)]
        self._found = [m for m in _MATHEMATICS.finditer(self._text) if m.lastgroup]
        self._starts = [m.start() for m in self._found]
        self.labels = {
            label[1].strip(): (display, label.start())
            for display in self._found
            for label in _LABEL.finditer(self._text, *display.span())
        }

    def refusal(self, wanted: str) -> InputError:
        near = get_close_matches(wanted, self.labels, 8, 0.6) if wanted else []
        listed = ", ".join(near or [*self.labels][:20]) + ", ..." * (len(near or self.labels) > 20)
        fault = f"no equation has the label {wanted[:60]!r}" if wanted else "this is a manuscript"
        known = f"{'near ones' if near else 'its labels'} are {listed}"
        known = known if listed else "it has no labels"
        return InputError(f"{fault}; name one equation, as in @FILE#LABEL; {known}")

    def statements(self, label: str) -> list[Statement]:
        if label not in self.labels:
            raise self.refusal(label)
        display, at = self.labels[label]
        if sum(m[1].strip() == label for m in _LABEL.finditer(self._text)) > 1:
            raise InputError(f"two places have the label {label[:60]!r}")
        rows = [*self._rows(display, at)]
        row = next((row for row in rows if row.end >= at), rows[-1])
        own = self._own(row, self._sentence_end(display))
        lead_in = self._lead_in(display, own)
        return [*own, *lead_in, *self._definitions(row, own)]

    def _rows(self, found: re.Match[str], label: int = -1) -> Iterator[_Row]:
        """The equations of a display. The chain of the row at `label` ends with that row."""
        start, end = found.span(found.lastgroup or 0)
        kind = found["kind"] or ""
        if kind.startswith(("alignat", "IEEE")):
            start = self._text.find("}", start, end) + 1 or start
        is_one = not re.match("align|eqnarray|gather|flalign|IEEE", kind) and label >= 0
        if is_one or r"\\" not in found[0]:
            yield _Row(start, end, found)
            return
        body = re.sub(_INNER_EDGE, _blank, self._text[start:end])
        body = with_plain_signs(_LABEL.sub(_blank, body))
        mask, first, is_cut = latex_mask(body), 0, False
        for gap in re.finditer(r"\\\\(?:\[[^\]]*\])?", body):
            if mask[gap.start()] != "\x1e":
                continue
            head = re.match(r"([^=≈≤≥<>∝]*)([=≈≤≥<>∝])", mask[gap.end() :])
            left = head and body[gap.end() : gap.end() + head.end(1)]
            if left is None or r"\\" in left:
                continue
            # 1 - F(x) is a left side too, if its sign is aligned or the row before has a label.
            is_labelled = _LABEL.search(self._text, start + first, start + gap.end())
            is_apart = "&" in left[-3:] or is_labelled
            tail = "" if is_apart and head and head[2] in "=≈" else r"|[-+(\[\d]"
            left = _DRESS.sub("", re.sub(r"\\(?:nonumber|notag|q?quad)\b", "", left))
            is_new = left and not re.match(rf"\\(?:times|cdot)|where|for|with{tail}", left)
            if is_new or (not left and start + first <= label < start + gap.start()):
                if not is_cut:
                    yield _Row(start + first, start + gap.start(), found)
                first, is_cut = gap.end(), not is_new
        if not is_cut:
            yield _Row(start + first, end, found)

    def _in_mathematics(self, at: int) -> re.Match[str] | None:
        found = self._found[bisect_right(self._starts, at) - 1]
        return found if found.start() <= at < found.end() else None

    def _sentence_end(self, display: re.Match[str]) -> int:
        """The end of the words after a display that go on with its sentence."""
        at = display.end()
        closing = re.compile(
            r"(?:\s*\\end\{(?:subequations|small|figure\*|strip)\}|\s*\}|\s*\\(?:normalsize|hrulefill))*"
        ).match(self._text, at)
        if not closing or not _GOES_ON.match(self._text, closing.end()):
            return at
        at = len(self._text) - len(self._text[closing.end() :].lstrip())
        while stop := _STOP.search(self._text, at):
            inner = self._in_mathematics(stop.start())
            if inner is None:
                return stop.start()
            at = inner.end()
            if not inner["inline"] and not _GOES_ON.match(self._text, at):
                return at
        return len(self._text)

    def _sentence_start(self, at: int) -> int:
        start = max(0, at - 600)
        for stop in _STOP.finditer(self._text, start, at):
            inner = self._in_mathematics(stop.start())
            start = stop.end() if inner is None else start if inner["inline"] else inner.end()
        inner = self._in_mathematics(start)
        return min(at, inner.end() if inner and inner.start() < start else start)

    def _piece(self, start: int, text: str) -> Piece:
        source = typeset(checked_text(text), self._macros, self._said)
        return replace(source, first_line=self._text.count("\n", 0, start) + 1).whole

    def _own(self, row: _Row, end: int) -> list[Statement]:
        """The statements of an equation and its "where". A left side that is no name is a label."""
        after = self._text[row.around.end() : end]
        after = re.sub(r"\A(?:\s*\\end\{\w+\*?\}|\s*\})*", _blank, after)
        gap = "\n" * self._text.count("\n", row.end, row.around.end())
        body = self._text[row.start : row.end]
        piece = self._piece(row.start, rf"\begin{{equation}}{body}\end{{equation}}{gap}{after}")
        head, left, sign = piece.split(SIGN.pattern)[0], None, SIGN.search(piece.mask)
        last = piece.source.original.index(r"\end{equation}")
        is_equal = sign and sign[0] in "=≈" and sign.start() < last
        if is_equal and head and "," not in head.mask and not left_side(head):
            left, piece = Left(head.excerpt, is_a_formula=True), piece.cut(head.end)
        found = sentences.statements_of(piece)
        for at, s in enumerate(found):
            if isinstance(s, Equation):
                is_aside = s.is_aside or s.piece.start > last
                found[at] = replace(s, left=s.left or left, is_aside=is_aside)
        return with_units(found, piece.source)

    def _lead_in(self, display: re.Match[str], own: list[Statement]) -> list[Statement]:
        """The statements in the words before an equation, which may give a unit or a value."""
        start = self._sentence_start(display.start())
        words = self._text[start : display.start()]
        piece = self._piece(start, f"{words} $ $")
        main = next((s for s in own if isinstance(s, Equation)), None)
        named = (m for m in piece.source.marks if not piece.text[: m.start].rstrip()[-1:].isdigit())
        said = [m for m in named if re.search(r"\bin\b|/", piece.source.original[m.start : m.end])]
        units = {m.unit for m in said if m.unit in INFORMATION or "$" not in words}
        if main and not main.unit and len(units) == 1:
            own[own.index(main)] = replace(main, unit=units.pop())
        found: list[Statement] = [Skipped(piece.cut(0))]
        taken = {s.name for s in own if isinstance(s, Equation)}
        inline = (m for m in self._found if m["inline"] and start <= m.start() < display.start())
        for value in (self._definition(row) for m in inline for row in self._rows(m)):
            if value and value.is_a_value and value.name not in taken:
                reason = f"this gives {value.name} a value for the equation; confirm it with --set"
                found.append(Doubt(value.piece, frozenset([value.name]), reason))
        return found

    def _definition(self, row: _Row) -> Equation | None:
        with suppress(InputError):
            piece = self._piece(row.start, rf"\[{self._text[row.start : row.end]}\]")
            found = with_units(sentences.statements_of(piece, has_formula=True), piece.source)
            first = next((s for s in found if isinstance(s, Equation)), None)
            if first and first.name and first.sign == "=" and not first.unit:
                return replace(first, is_aside=True, is_lent=True)
        return None

    def _definitions(self, main: _Row, own: list[Statement]) -> list[Statement]:
        """The definitions that `own` need: for each name, the manuscript's only formula for it."""
        index = self._index(main)
        equations = [s for s in own if isinstance(s, Equation)]
        taken = {"Gamma", *(a for s in equations[:1] if s.left for a in s.left.arguments)}
        taken |= {s.name for s in equations}
        for equation in equations:  # which grow by those that they need
            needs = _undressed(equation.piece.text)
            by_name: dict[str, dict[str, Equation]] = {}
            keys = [key for key in index if key in needs.replace(f"§{key}", "")]
            keys = [key for key in keys if len(index[key]) <= _MOST_RIVALS]
            for row in (row for key in keys for row in index.pop(key).values()):
                new = self._definition(row) if self._is_general(row, main) else None
                is_sure = new and (row.around is main.around or _has_a_name(new))
                if new and is_sure and new.name not in taken and _is_always_called(new, equations):
                    by_name.setdefault(new.name, {})[_undressed(new.sides[-1].text)] = new
            taken |= by_name.keys()
            equations += [s for some in by_name.values() if len(some) == 1 for s in some.values()]
        return [s for s in equations if s not in own]

    def _is_general(self, row: _Row, main: _Row) -> bool:
        """Whether `row` is no mere example, as one after "if" or among the results is."""
        start = row.around.start()
        title = next((s[1] for s in self._sections[::-1] if s.start() < start), "")
        _, where, before = self._text[self._sentence_start(start) : start].rpartition("where")
        theorems = (t for t in self._theorems if not t.start() < main.start < t.end())
        is_supposed = row.around["inline"] and not where
        if is_supposed and any(t.start() < start < t.end() for t in theorems):
            return False  # the hypothesis of another theorem
        is_qualified = row.around["inline"] and _IS_QUALIFIED.match(self._text, row.around.end())
        is_example = is_qualified or _SUPPOSES.search(before) or _RESULTS.search(title)
        return row.around is main.around or not is_example

    def _index(self, main: _Row) -> dict[str, dict[str, _Row]]:
        """The other equations, by the start of their left sides and then by their text."""
        index: dict[str, dict[str, _Row]] = {}
        key_of = cache(self._key)
        for found in (m for m in self._found if _DEFINES.search(m[0])):
            for row in self._rows(found):
                text = _LABEL.sub("", self._text[row.start : row.end])
                key = key_of(_DEFINES.split(text)[0].partition("(")[0][:200])
                if key and not (row.start < main.end and main.start < row.end):
                    index.setdefault(key, {}).setdefault(text, row)
        return index

    def _key(self, head: str) -> str:
        """The letter and accent of the left side `head`, which every use of that name has too."""
        with suppress(InputError):
            head = own_macros.expanded(head, self._macros)
        head = re.sub(r"\\(?:begin\{\w+\}(?:\{\w*\})?|nonumber|displaystyle|q?quad)", "", head)
        return re.split(r"(?<=_)|[:^]", _undressed(head))[0]


def _undressed(text: str) -> str:
    """`text` without its layout, and with a § for a font that makes a letter another name."""
    return _DRESS.sub("", _FONT.sub("§", text)).replace("overline", "bar")


def _is_always_called(definition: Equation, users: list[Equation]) -> bool:
    """Whether a function's name is never a plain factor in `users`, as another name is."""
    if definition.left is None or definition.left.parameters is None:
        return True
    head = _undressed(definition.left.label).partition("(")[0]
    texts = " ".join(s.sides[-1].text for s in (definition, *users))
    texts = re.sub(r"\\[A-Za-z]+", lambda m: m[0] if _undressed(m[0]) in head else "#", texts)
    return not re.search(rf"{re.escape(head)}(?![(_^])", _undressed(texts))


def _has_a_name(definition: Equation) -> bool:
    """Whether a definition has a name or a logarithm. A mere number is for one example."""
    words = re.findall(r"\\?[A-Za-z]+", definition.sides[-1].text)
    return any(w[0] != "\\" or w[1:] in {*GREEK_NAMES, "ln", "log"} - {"pi"} for w in words)


def _blank(found: re.Match[str]) -> str:
    return re.sub(".", " ", found[0])
