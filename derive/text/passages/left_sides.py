"""What stands before the sign of an equation."""

import re

from fadeform.derive.core.errors import Misread
from fadeform.derive.text.latex import macros
from fadeform.derive.text.names import GREEK_NAMES, VARIANTS
from fadeform.derive.text.notations import built
from fadeform.derive.text.passages.pieces import INSIDE, Piece
from fadeform.derive.text.passages.statements import Left
from fadeform.derive.text.plain.tokens import name_of
from fadeform.derive.text.scope import Scope
from fadeform.derive.text.spellings import needs_argument

PLAIN_NAME = r"(?:[A-Za-z]+\.)?(?:\\\[\w+\]|[^\W\d])(?:\\\[\w+\]|[\w\u0304\u0305]|(?<=_)\{\w+\})*"
SCRIPT = re.compile(
    r"[_^]\s*(?:\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}|\\[A-Za-z]+(?:\{[^{}]*\})?|\w)|'"
)
_DRESS = {*macros.FONTS, *macros.ACCENTS, *macros.LAYOUT, *macros.SIZES}
_DRESS |= {r"\left", r"\right", r"\langle", r"\rangle", r"\\", "&", "{", "}"}
_NO_QUANTITIES = ("ln", "log", "exp", "sqrt")
_EVENTS = ("Pr", "P", "Prob", "E", "p", "Ex")
_RANDOM = re.compile(r"[XYZRg]|(?:gamma|(?i:si?nr|sir))(?:_(?!th|0|bar|out|min|[tT]$)\w+)?")
_PER_HERTZ = re.compile(r"\\frac[CR][BW]|[CR]/[BW]")


def name_in(piece: Piece) -> str | None:
    """The name that is all of `piece`, as the reader spells it."""
    text = piece.text.strip()
    if not piece.source.in_latex:
        return name_of(text) if re.fullmatch(PLAIN_NAME, text) else None
    if len(text) > 80:
        return None
    word = re.search(r"(?<![\\A-Za-z])[A-Z]{3,}", text)  # SNR, and not S·N·R
    try:
        value = built(text, Scope({word[0]: Scope({}).symbol(word[0])} if word else {}), True)
    except Misread:
        return None
    return value.name if value.is_Symbol else None


def left_side(piece: Piece) -> Left | None:
    """`piece` as a left side, or None if it is no mere name of a quantity, as 1 - F(x) is not."""
    head, inside = _head_and_bracket(piece)
    stem = _undressed(head.text) if piece.source.in_latex else re.split("[_^]", head.text)[0]
    if _PER_HERTZ.fullmatch(stem):
        return Left(piece.excerpt)
    power = re.search(r"\^\s*\{?\s*([-\d.]+)\s*\}?(?=\s*(?:_\S+)?\s*\Z)", head.text)
    if power and head.mask[power.start()] != INSIDE:
        name = name_in(head.blanked([power.span()]))
        is_squared = name and power[1] == "2" and inside is None
        return Left(piece.excerpt, name, is_squared=True) if is_squared else None
    if not (_is_label(stem) if piece.source.in_latex else name_in(head)):
        return None
    if inside is None:
        return Left(piece.excerpt, name_in(head))
    if stem.lstrip("\\") in _NO_QUANTITIES and len(inside.split(",")) == 1:
        return None
    cells = inside.split(r"[,;|]|\\(?:mid|vert|middle)(?![A-Za-z])")
    names = [name_in(cell) for cell in cells if cell]
    leading = inside.split(r"[;|]|\\(?:mid|vert|middle)(?![A-Za-z])")[0].split(",")
    arguments = [name_in(cell.split("[<≤]=?")[-1].split(r"^-")[-1]) for cell in leading]
    is_simple = re.fullmatch(r"\d*|[^\W\d]\w*|\\cdot|\\text.*", leading[0].text)
    is_event = stem.lstrip("\\") in _EVENTS
    if is_event and (tail := exceedance(piece)):
        return Left(piece.excerpt, arguments=tail[1:])
    if is_event and re.search(r"[>≥]|\^\s*\{\s*(?:\d+\s*[a-z]|[a-z]\s*/)", inside.text):
        return None  # another event, or a moment of order 2n
    if arguments[0] is None and not (is_simple or is_event):
        return None
    parameters = tuple(filter(None, names))
    name = name_in(head) if len({*parameters}) == len(names) else None
    return Left(piece.excerpt, name, parameters, tuple(filter(None, arguments)))


def exceedance(piece: Piece) -> tuple[str, ...]:
    """The X and the x of Pr(X > x), where X is the usual name of a gain or an SNR."""
    head, inside = _head_and_bracket(piece)
    if inside is None or _undressed(head.text).lstrip("\\") not in ("Pr", "P", "Prob"):
        return ()
    names = tuple(name_in(side) or "" for side in inside.split(">=?|≥"))
    return names if len(names) == 2 and names[1] and _RANDOM.fullmatch(names[0]) else ()


def _head_and_bracket(piece: Piece) -> tuple[Piece, Piece | None]:
    piece = _unbraced(piece)
    ending = re.search(rf"(?:\\[bB]igg?l?\s*)?[(\[]{INSIDE}*[)\]]\Z", piece.mask)
    if ending is None and (braced := re.search(rf"(?<=[^_^\s])\s*\{{{INSIDE}+\}}\Z", piece.mask)):
        inner = piece.cut(piece.mask.rindex("{") + 1, len(piece.mask) - 1)
        if re.fullmatch(rf"\({INSIDE}*\)", inner.mask):  # f{\left(x \right)}
            return piece.cut(0, braced.start()), _within(inner)
    if ending is None or not piece.cut(0, ending.start()):
        return piece, None
    return piece.cut(0, ending.start()), _within(piece.cut(ending.start()))


def _within(bracket: Piece) -> Piece:
    size = r"(?:\\(?:left|right|[bB]igg?[lr]?)\s*)?"
    opening = re.match(rf"{size}(?:\\[A-Za-z]+|\\?.)", bracket.text, re.DOTALL)
    closing = re.search(rf"{size}(?:\\[A-Za-z]+|\\?.)\Z", bracket.text, re.DOTALL)
    assert opening and closing
    return _unbraced(bracket.cut(opening.end(), max(opening.end(), closing.start())))


def _unbraced(piece: Piece) -> Piece:
    while re.fullmatch(rf"\{{{INSIDE}+\}}", piece.mask):
        piece = piece.inside
    return piece


def _undressed(text: str) -> str:
    tokens = re.findall(r"\\[A-Za-z]+|\\.|\S", SCRIPT.sub("", text), re.DOTALL)
    is_own = tokens[1:2] == ["{"] and tokens[0][0] == "\\" and tokens[0] not in macros.COMMANDS
    tokens = tokens[is_own and not needs_argument(tokens[0][1:]) :]  # an author's macro for a font
    return "".join(token for token in tokens if token not in _DRESS)


def _is_label(stem: str) -> bool:
    if stem.startswith("\\"):
        return stem[1:] in (*GREEK_NAMES, *VARIANTS, "Pr", "ell")
    return stem.isalpha() and not (len(stem) > 1 and stem[0] in "xy")
