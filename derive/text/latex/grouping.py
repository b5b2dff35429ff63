"""The brackets that LaTeX leaves to the reader's eye: bars, and the extent of an integral."""

from fadeform.derive.core import limits
from fadeform.derive.core.errors import Misread
from fadeform.derive.text.intervals import without_intervals
from fadeform.derive.text.latex.macros import CLOSING
from fadeform.derive.text.latex.tokens import OPERAND_ENDS
from fadeform.derive.text.syntax import Word, closing_index, too_deep

_BREAKS = ("SIGN", "COMMA", "CLOSE", "RELATION", "_AND", "_OR")


def grouped(words: list[Word]) -> list[Word]:
    words = _matched(_without_punctuation(without_intervals(words)))
    integrals = [at for at, w in enumerate(words) if (w.kind, w.text) == ("OPERATOR", "int")]
    if len(integrals) > 10 * limits.FORMULA_NESTING:
        raise Misread("the formula has too many integrals")
    for at in reversed(integrals):
        _enclose_integrand(words, at)
    return words


def _without_punctuation(words: list[Word]) -> list[Word]:
    """`words` without the stop that ends a sentence, and with a lone dash as the empty list."""
    kept: list[Word] = []
    last = max((at for at, w in enumerate(words) if w.text not in ("}", "cases", r"\\")), default=0)
    for at, word in enumerate(words):
        if at == last and word.text in (".", ",", ";"):
            continue
        if word.kind == "IF" and kept and kept[-1].kind == "COMMA":
            continue
        if word.kind == "IF":
            word.kind, word.text = "COMMA", "&"
        if word.kind in ("COMMA", "CLOSE", "BAR"):
            dashes = 0
            while dashes < len(kept) and kept[-1 - dashes].text == "-":
                dashes += 1
            if 0 < dashes < len(kept) and kept[-1 - dashes].kind in ("OPEN", "COMMA", "BAR"):
                kept[-dashes:] = [Word("DASH", "-", kept[-dashes].start, kept[-1].end)]
        kept.append(word)
    return kept


def _has_partner(words: list[Word], at: int) -> bool:
    depth = 0
    for word in words[at + 1 :]:
        depth += (word.kind == "OPEN") - (word.kind == "CLOSE")
        if depth < 0 or (depth == 0 and word.kind in ("BAR", "COMMA")):
            return word.kind == "BAR"
    return False


def _matched(words: list[Word]) -> list[Word]:
    opened: list[Word] = []
    for at, word in enumerate(words):
        if word.kind == "STOP":
            raise Misread("unexpected '.'", word.start)
        if word.kind == "BAR":
            if opened and opened[-1].text == "|" and words[at - 1].kind in OPERAND_ENDS:
                word.kind = "CLOSE"
            else:
                word.kind = "OPEN" if _has_partner(words, at) else "COMMA"
        if word.kind == "OPEN":
            opened.append(word)
            if sum(bracket.text != "{" for bracket in opened) > limits.FORMULA_NESTING:
                raise too_deep(word.start)
        elif word.kind == "CLOSE":
            if not opened or (opened[-1].text == "{" and word.text != "}"):
                raise Misread(f"this '{word.text}' closes nothing", word.start)
            if CLOSING[opened[-1].text] != word.text:
                raise Misread(f"this '{opened[-1].text}' is never closed", opened[-1].start)
            opened.pop()
    if opened:
        raise Misread(f"this '{opened[-1].text}' is never closed", opened[-1].start)
    return words


def _after_scripts(words: list[Word], at: int) -> int:
    while at < len(words) and words[at].kind == "SCRIPT":
        at = closing_index(words, at + 1) + 1
    return at


def _after_item(words: list[Word], at: int) -> int:
    return _after_scripts(words, (closing_index(words, at) if words[at].kind == "OPEN" else at) + 1)


def _differentials(words: list[Word], start: int) -> list[tuple[int, int, int]]:
    """The places of the d, the name and the end of each differential in this bracket."""
    found, depth = [], 0
    for at in range(start, len(words) - 1):
        depth += (words[at].kind == "OPEN") - (words[at].kind == "CLOSE")
        if depth < 0:
            break
        if words[at].kind == "NAME" and words[at].text in ("d", "d:upright"):
            braced = words[at - 1].text == "{" and words[at + 1].text == "}"
            name = at + 1 + braced
            first = next((w for w in words[name:] if w.text != "{"), words[at])
            if name < len(words) and first.kind in ("NAME", "QUOTED") and first is not words[at]:
                end = _after_item(words, name)
                if not any(w.text == "^" for w in words[name:end]):
                    found.append((at - braced, name, end))
    return found


def _enclose_integrand(words: list[Word], integral: int) -> None:
    """Turn \\int_a^b f dt into \\int_a^b followed by the one group (f, t), in place."""
    start = _after_scripts(words, integral + 1)
    found = _differentials(words, start)
    if not found:
        raise Misread("this integral needs its differential, such as dt", words[integral].start)
    upright = [f for f in found if any(w.text == "d:upright" for w in words[f[0] : f[1]])]
    heads = {d for d, _, _ in found}
    last = [f for f in found if f[2] == len(words) or f[2] in heads or words[f[2]].kind in _BREAKS]
    d, name, after = (upright or last or found)[0]
    variable, place = words[name:after], words[d].start
    words[d:after] = [Word("NAME", "1:unit", place, variable[-1].end)]
    end = start
    while end <= d:
        first, end = end, _after_item(words, end)
    if first == start:  # the differential may lead, as in \int dt f(t)
        while end < len(words) and words[end].kind not in _BREAKS:
            end = _after_item(words, end)
    stop = words[end - 1].end
    words[start:end] = [
        Word("OPEN", "integrand", words[start].start, words[start].start),
        *words[start:end],
        Word("COMMA", ",", stop, stop),
        *variable,
        Word("CLOSE", "integrand", stop, stop),
    ]
