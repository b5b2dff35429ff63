"""A sentence cut into clauses, and each clause into words and mathematics."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

from fadeform.derive.text.passages import ranges
from fadeform.derive.text.passages.left_sides import left_side
from fadeform.derive.text.passages.pieces import INSIDE, NARROW, WIDE, Piece
from fadeform.derive.text.passages.words import OPENS_AN_ASIDE

SIGN = re.compile(r"[<>!~:]=|==?|[<>≤≥≠≈≃∝∈≜≡≔⩽⩾]|(?<=[\w)] )~(?= )")
EQUALITIES = {
    **dict.fromkeys(("=", ":=", "==", "≜", "≡", "≔"), "="),
    **dict.fromkeys(("≈", "≃", "~"), "≈"),
    "∝": "∝",
}
_SEPARATOR = re.compile(
    rf"[,;∀]|\.(?=\s*\Z)|(?<![\d.])\.(?=\s)|\.(?=\s+[A-Z]\w|\s*{WIDE})"
    rf"|\.(?=\s+[^\W\d]\w*(?:\({INSIDE}*\))?\s*=)"
    rf"|(?P<word>\b(?:in which|provided that|valid for|such that|{OPENS_AN_ASIDE}|and|while)\b)",
    re.IGNORECASE,
)


def clauses_of(piece: Piece) -> Iterator[tuple[Piece, str]]:
    """The clauses of a sentence, each with the word or the mark before it."""
    counted = {at for match in ranges.COUNTING.finditer(piece.mask) for at in range(*match.span())}
    start, opening = 0, ""
    for match in _SEPARATOR.finditer(piece.mask):
        if match["word"] and piece.start + match.start() not in piece.source.prose:
            continue
        before = piece.mask[start : match.start()]
        is_in_a_range = match[0] == "and" and "between" in before and " and " not in before
        if match.start() in counted or is_in_a_range:
            continue
        yield piece.cut(start, match.start()), opening
        start, opening = match.end(), match[0].lower()
    yield piece.cut(start), opening


def shape_of(clause: Piece) -> tuple[str, list[Piece]]:
    """The clause's words with a § for each stretch of mathematics, and those stretches."""
    words, parts = [], []
    places = range(clause.start, clause.end)
    for is_prose, run in groupby(places, clause.source.prose.__contains__):
        at = [place - clause.start for place in run]
        part = clause.cut(at[0], at[-1] + 1)
        if is_prose:
            words += re.sub("[()]", " ", part.text).lower().split()
        elif part and part.text not in (":", "-"):
            words.append("§")
            parts.append(part)
    return " ".join(words), parts


def unbracketed(piece: Piece) -> Piece:
    if not re.fullmatch(rf"[({{]{INSIDE}+[)}}]", piece.mask):
        return piece
    found = re.fullmatch(r"(?:\\left\s*)?[({](.*?)(?:\\right\s*)?[)}]", piece.text, re.DOTALL)
    return piece.group(found, 1) if found else piece


def parted(clause: Piece) -> list[Piece]:
    """`clause` cut at each gap after which a new left side or a range begins."""
    mask, cuts = clause.mask, [0]
    for before, sign in pairwise([None, *SIGN.finditer(mask)]):
        assert sign
        start, gaps = before.end() if before else 0, [f"{WIDE}+"]
        if before and (before[0] in EQUALITIES or sign[0] in EQUALITIES):  # and no 0 < x < 1
            gaps.append(rf"{NARROW}+" if clause.source.in_latex else r"\s\s+|\n")
        each = ([*re.compile(gap).finditer(mask, start, sign.start())] for gap in gaps)
        for at in (gap.end() for found in each for gap in found[::-1]):
            head = clause.cut(at, sign.start())
            ends_a_line = r"\\" in clause.text[head.end - clause.start : sign.start()]
            is_whole = re.search(r"[^-+*/\s]\s*\Z", mask[start:at])
            if is_whole and head and not ends_a_line and _may_begin(head, sign[0]):
                cuts.append(at)
                break
    return [clause.cut(start, end) for start, end in pairwise([*cuts, len(mask)])]


def _may_begin(head: Piece, sign: str) -> bool:
    if sign in EQUALITIES:
        return left_side(head) is not None
    return not re.match(r"[+*/]|\\(?:times|cdot)", head.text)
