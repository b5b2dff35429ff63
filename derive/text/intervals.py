"""`x ∈ [a, b)` as two inequalities, in the tokens of either notation."""

from dataclasses import replace

from fadeform.derive.core.errors import Misread
from fadeform.derive.text.syntax import Word, closing_index

_BEFORE_A_SUBJECT = ("COMMA", "_AND", "_OR", "_NOT", "IF", "_IF")


def without_intervals(words: list[Word]) -> list[Word]:
    while found := [at for at, word in enumerate(words) if word.kind == "MEMBER"]:
        at, start, depth = found[-1], found[-1], 0
        while start and (depth or words[start - 1].kind not in (*_BEFORE_A_SUBJECT, "OPEN")):
            start -= 1
            depth += (words[start].kind == "CLOSE") - (words[start].kind == "OPEN")
        end, comma = closing_index(words, at + 1), at + 2
        while comma < end and words[comma].kind != "COMMA":
            comma = closing_index(words, comma) + 1
        subject = words[start:at]
        if not (subject and comma < end and words[at + 1].text in "([" and words[end].text in ")]"):
            raise Misread("write an interval as x ∈ [a, b) or a <= x < b", words[at].start)
        above = replace(words[at], kind="RELATION", text="<" if words[at + 1].text == "(" else "<=")
        below = replace(above, text="<" if words[end].text == ")" else "<=")
        low, high = words[at + 2 : comma], words[comma + 1 : end]
        words[start : end + 1] = [*low, above, *subject, below, *high]
    return words
