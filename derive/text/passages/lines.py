"""Plain text, cleared of its comments and read line by line. A program's statements are refused."""

import re
from collections.abc import Iterator
from dataclasses import replace

from fadeform.derive.core.errors import Fault
from fadeform.derive.text.names import GREEK_NAMES
from fadeform.derive.text.passages import mathematica, sentences
from fadeform.derive.text.passages.conversions import INFORMATION
from fadeform.derive.text.passages.left_sides import PLAIN_NAME, left_side, name_in
from fadeform.derive.text.passages.pieces import INSIDE, STRING, Piece, Source, blanked, plain_mask
from fadeform.derive.text.passages.statements import Equation, Left, Statement, assigned_by
from fadeform.derive.text.passages.unit_marks import lifted, with_units
from fadeform.derive.text.passages.words import bare_words
from fadeform.derive.text.scope import Habits

_PYTHON = re.compile(r"\b(?:np|numpy|math|scipy|self)\.\w|\blambda\s[\w\s,]*:|\*\*")
_COMMENTS = (
    rf"(?P<string>{STRING})|(?<![\\\w])#[^\n]*|\(\*(?!\w+[,)])(?:\(\*[^*]*\*\)|.)*?\*\)"
    r"|(?<![,.])\s\.\.\.[^\n]*\n|\.\.\.[ \t]*(?:%[^\n]*)?\n(?!\s*\Z)|(?<!\\)\\\r?\n"
    r"|//\s*(?:N|(?:Full)?Simplify)\b|^[ \t]*(?:>>>?|(?:In|Out)\[\d+\]:?=)"
)
# Neither a percentage, nor a remainder as in k % 2.
_PERCENT = (
    r"|(?P<share>=\s*[\d.]+(?:%| %(?=[ \t]*(?:$|[,.;]|(?:of|and|is)\b))))"
    r"|(?<!\\)%(?!=|[ \t]*(?:\d+|[A-Za-z])[ \t]*(?:$|[-+*/)]))[^\n]*"
)
_PROGRAM = re.compile(
    r"\A(?:function|def|class|import|return|parfor|elif|elseif|switch|try|global|syms|del|clear)\b(?!\s*=)"
    r"|\A[^\W\d]\w*(?:\s*,\s*\w+)+\s*=(?=[^=<>]*,[^=<>]*\Z)|\blambda\s[^:]*=[^:]*:"
    r"|\A(?:for|while|if|else)\b.*:|(?:[-+*/^%&|@]=(?!=)|\+\+\Z|--\Z)|(?<=[)\]])'|\.'"
)
_ROW = re.compile(r"(?<![\w\]])\[\s*[\w.]+(?:\s+-?[\w.]+)+\s*\](?!\s*\^)")
_HANDLE = re.compile(r"@\s*\(([\w\s,]*)\)|lambda\b([\w\s,]*):")


def without_comments(text: str) -> str:
    percent = "" if _PYTHON.search(re.sub("%.*", "", text)) else _PERCENT
    found = re.finditer(_COMMENTS + percent, text, re.DOTALL | re.MULTILINE)
    return blanked(text, (match.span() for match in found if not match.lastgroup))


def statements_of(original: str, title: str) -> list[Statement]:
    text, marks = lifted(without_comments(original.replace("\r", " ")), in_latex=False)
    prose = frozenset(bare_words(text, plain_mask(text), False))
    source = Source(original, text, False, prose=prose, title=title, marks=marks)
    lines = _lines(source.whole)
    is_long = len(lines) > 1 or re.search(r"(Module|Block|With)\[", text)
    if is_long and mathematica.MARK.search(original) and not _PYTHON.search(text):
        source = replace(source, habits=Habits(is_mathematica=True))
    elif re.search(r"=.*;\s*\Z|=\s*@", text):
        source = replace(source, habits=Habits(is_matlab=True))
    found: list[Statement] = []
    for line in (replace(line, source=source) for line in lines):
        if (read := mathematica.statements_of(line, assigned_by(found))) is None:
            _refuse_a_program(line, found, len(lines) == 1)
            read = _as_in_code(line) or sentences.statements_of(line, has_formula=bool(found))
        found += read
    if source.habits.is_mathematica:
        found += mathematica.unread_entries(source.whole, found)
    return [_with_its_comment(statement) for statement in with_units(found, source)]


def _with_its_comment(statement: Statement) -> Statement:
    """`statement` with the unit that its comment gives. A level there is never converted."""
    rest = statement.piece.source.original[statement.piece.end :].partition("\n")[0]
    comment = re.match(r"[\s;]*(?:#|%|\(\*)([^\d*]*)(?:\*\)|\Z)", rest)
    if not comment or not isinstance(statement, Equation) or statement.unit:
        return statement
    for mark in lifted(comment[1], in_latex=False)[1]:
        if mark.unit in INFORMATION and " of " not in comment[1]:
            return replace(statement, unit=mark.unit)
        if mark.unit.startswith("dB") and statement.is_a_value:
            return replace(statement, unit=f"{mark.unit}, as its comment says,")
    return statement


def _refuse_a_program(line: Piece, before: list[Statement], is_alone: bool) -> None:
    target, *values = line.split("=")
    if found := _PROGRAM.search(line.mask):
        raise line.refusal(f"{found[0][:20]!r} cannot be read in an equation", found.start())
    is_bracket = values and re.fullmatch(rf"\[{INSIDE}*\]", values[-1].mask)
    is_row = is_bracket and re.search(r"[\w)]\s+-?[\w(]|[,;:]|\[\s*\]", values[-1].text)
    if is_row or (_ROW.search(line.text) and not re.search("(?i)hyper|meijer", line.text)):
        at = line.text.index("[")
        raise line.refusal("a list cannot be read here; write a product with *", at)
    lefts = (s.left for s in before if isinstance(s, Equation))
    numbers = {left.name or "" for left in lefts if left and not left.parameters}
    if values and re.split(r"\s*[(\[]", target.text)[0] in numbers - {target.text}:
        raise line.refusal("an assignment to part of an array cannot be read")
    known = {*assigned_by(before), *GREEK_NAMES}
    is_words = re.fullmatch(r"[A-Za-z]{2}[\w .]*", line.text) and line.text.split()[0] not in known
    if is_words and not is_alone and not line.source.prose & {*range(line.start, line.end)}:
        raise line.refusal("this line is neither a formula nor a sentence about one")


def _as_in_code(line: Piece) -> list[Statement]:
    """The equation in `f = @(x) ...`, `f = lambda x: ...` or `f(x) = a if c else b`, if any."""
    sign = re.search("(?<![<>=!~]):?=(?!=)", line.mask)
    if sign is None or not (left := left_side(line.cut(0, sign.start()))):
        return [Equation(line, None, [line])] * bool(re.search(" if .* else ", line.mask))
    value = line.cut(sign.end())
    if (handle := _HANDLE.match(value.text)) and left.name:
        if handle[0][0] == "@" and re.search(r"\^[-\w.()\x01]+\^", value.mask):
            raise value.refusal("a^b^c has two readings; put brackets", kind=Fault.TWO_READINGS)
        listed = value.group(handle, handle.lastindex or 0).split(",")
        names = tuple(filter(None, map(name_in, listed)))
        return [Equation(line, Left(left.name, left.name, names, names), [value.cut(handle.end())])]
    return [Equation(line, left, [value])] * bool(re.search(" if .* else ", value.mask))


def _parts(whole: Piece) -> Iterator[tuple[Piece, str]]:
    """The lines and statements of `whole`, each with the mark that ends it."""
    start = 0
    for match in re.finditer(r"\n|(?<!/);|\Z", whole.mask):
        yield whole.cut(start, match.start()), match[0]
        start = match.end()


def _lines(whole: Piece) -> list[Piece]:
    lines: list[Piece] = []
    assigned: set[str] = set()
    is_closed = True
    for part, ending in _parts(whole):
        goes_on = part and lines and not is_closed and _continues(lines[-1], part, assigned)
        if goes_on or (part and lines and _is_a_further_case(lines[-1], part)):
            lines[-1] = lines[-1].through(part)
        elif part:
            lines.append(part)
            if (name := re.match(PLAIN_NAME, part.text)) and "=" in part.mask:
                assigned |= part.cut(0, name.end()).names - part.split("=")[-1].names
        is_closed = not lines or ending == ";" or (is_closed and not part)
    return lines


def _is_a_further_case(before: Piece, part: Piece) -> bool:
    ranged = r"(?:,|\b(?:for|if|when)\b).*[<>≤≥]|\b(?:otherwise|elsewhere)\b"
    is_same = before.split("=")[0].text == part.split("=")[0].text
    return is_same and all(re.search(ranged, piece.mask) for piece in (before, part))


def _continues(before: Piece, part: Piece, assigned: set[str]) -> bool:
    """Whether a line break falls within one formula or sentence."""
    if re.search(r"[-+*/^=,]\Z", before.mask):
        return True
    if re.match(r"[*/^=+,]|-\s|\.[*/^]|(where|and|for|if|with|is|times)\b(?!.*:)", part.text):
        return True
    if part.text[0] == "-" and part.source.text[part.start - 1] in " \t":
        return True
    if re.fullmatch(r"[A-Za-z]{2}[\w .]*", part.text) or re.search(r"=[\d\s.]+\Z", before.mask):
        return False
    if part.source.prose & {*range(part.start, part.end)}:
        return before.end - 1 in part.source.prose
    is_command = any(mathematica.COMMAND.match(p.text) for p in (before, part))
    return not (is_command or re.search("[=<>≤≥∈]", part.mask) or part.names & assigned)
