"""The units in a text. Each is lifted out, and then given to the value or formula that it is of."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from fadeform.derive.text.passages.clauses import SIGN, shape_of
from fadeform.derive.text.passages.conversions import INFORMATION, POWER_RATIO
from fadeform.derive.text.passages.left_sides import SCRIPT, left_side, name_in
from fadeform.derive.text.passages.pieces import Mark, Source, blanked
from fadeform.derive.text.passages.statements import (
    Condition,
    Doubt,
    Equation,
    Left,
    Skipped,
    Statement,
    assigned_by,
)

_GAP = r"(?:\s|~|\\[ ,;:!])"
_FONT = r"\\(?:text\w*|math(?:rm|sf|it)|[mh]box|operatorname|si|unit)\s*\{|\{\s*\\rm\b"
_PER = rf"(?:\s*/\s*(?:s|sec|Hz|symbol|(?:channel{_GAP}+)?use)\b| per (?:channel )?\w+)"
_UNIT = re.compile(
    r"(?<![A-Za-z_])(?:(?P<level>\\?dB[mWi]?(?:/[A-Za-z]+)?|\\?[Dd]ecibels?|(?<=[\d$] )(?:db|DB)m?)"
    rf"|(?P<bits>(?:[Bb]its|bps|(?i:bpcu)|bit(?=\s*/|[\])}}]| per)|b(?=/s/Hz)){_PER}*)"
    rf"|(?P<nats>(?:nats?|npcu){_PER}*)"
    r"|(?P<measure>per ?cent|deg(?:rees?)?(?! of)|rad(?:ians?)?|[mkμ]?W|[kMG]?Hz|[kcm]?m|[mμn]?s"
    r"|[Ww]atts?|met(?:er|re)s?|seconds?))(?![\w(]|-\w)"
    r"|(?P<sign>\\?%|°|\^\s*\\circ|\^\s*\{\s*\\circ\s*\}|(?<=\d)\^\{?o\b\}?|\\degree\b)(?!\s*[\d(A-Za-z]\W|\s*\d)"
    rf"|(?P<micro>\\mu(?=\$[msW]\b|\s*(?:{_FONT})[msW]\}}))"
)
_PAIRS = (
    (rf"(?:\b(?:measured|expressed|given)\s+)?\b[Ii]n(?:{_GAP}+units of)?", ""),
    (r"\\text\{\s*in\s*\}|\\rm\b", ""),
    (rf"{_FONT}|\{{", r"\}"),
    ("/", "(?==)"),
    (r"(?:\\left\s*)?[(\[]", r"(?:\\right\s*)?[)\]]"),
)
_SPELLINGS = {
    "dB": r"\\?(?:dBi?|db|DB|[Dd]ecibels?)",
    "dBm": r"\\?(?:dB|db|DB)m",
    "%": r"\\?%|per ?cent",
    "degrees": r".*(?:deg|\^|°).*",
    "rad": "rad.*",
    "W": "[Ww]att.*",
    "m": "met.*",
    "s": "sec.*",
}
_DEGREE = re.compile(r"circ|\^\{?o\b")
_QUOTED = re.compile(r"Symbol\('(?:[^'\\]|\\.)*'\)|\\texttt\{(?:\\.|\{\}|[^\\{}])*\}")
_DB_IN_A_NAME = re.compile(r"(?:\\\w+\s*\{|\{\s*\\rm)\s*dB\s*\}|\\?dB|(?<=_)db\b")


def lifted(text: str, in_latex: bool) -> tuple[str, tuple[Mark, ...]]:
    """The text with its units blanked, and where they stood."""
    scripts = [m.span() for m in SCRIPT.finditer(text) if in_latex and not _DEGREE.search(m[0])]
    scripts += [m.span() for m in _QUOTED.finditer(text)]
    is_a_name = re.search(r"[-+*/^={]\s*dB\s*[-+*/^=]|(?:^|[(;\n])\s*dB\s*[-+*/^=]|\*\s*dB", text)
    marks = []
    for found in _UNIT.finditer(text):
        (start, end), kind = _widened(text, *found.span()), found.lastgroup
        before, written = text[max(0, start - 60) : start], text[start:end]
        follows_a_number = re.search(rf"\d\}}?(?:{_GAP}|\$|{_FONT})*\Z", before)
        if any(a < found.start() < b for a, b in scripts) or before.rstrip().endswith((*"_^*/+",)):
            continue
        if kind == "measure" and not _is_a_measure(text, found, written, in_latex):
            continue
        if kind == "level" and not follows_a_number:
            is_differential = written == "dB" and re.search(r"\\int|\\frac\s*\{d", text)
            if is_a_name or (is_differential and text.count("$", 0, start) % 2 + ("$" not in text)):
                continue
        if kind in INFORMATION and re.match(r"\s*[-+*/^=]", text[end:]) and written.isalpha():
            continue
        spelled = (unit for unit, words in _SPELLINGS.items() if re.fullmatch(words, found[0]))
        marks.append(Mark(start, end, kind if kind in INFORMATION else next(spelled, found[0])))
    return blanked(text, (mark[:2] for mark in marks)), tuple(marks)


def _widened(text: str, start: int, end: int) -> tuple[int, int]:
    """The span of a unit, widened to the brackets, fonts and "in" that hold nothing else."""
    for opening, closing in _PAIRS:
        head = re.compile(rf"(?:{opening}){_GAP}*\Z").search(text, max(0, start - 40), start)
        if head and (tail := re.compile(closing and f"{_GAP}*{closing}").match(text, end)):
            return _widened(text, head.start(), tail.end())
    return start, end


def _is_a_measure(text: str, found: re.Match[str], written: str, in_latex: bool) -> bool:
    """Whether letters such as m, km or W are a unit, and no factor."""
    before = text[max(0, found.start() - 60) : found.start()]
    is_long = len(found[0]) > 2 or found[0] == "Hz"
    if re.match(r"[(\[]?\s*in ", written) and (is_long or len(found[0]) > 1):
        return True
    if re.match(r"\s*[-+*/^_]", text[found.end() :]):
        return False
    if re.search(r"\[", written) and (is_long or found[0] in ("km", "mW") or "\\" in written):
        return True
    gap = re.search(r"(?:=|\bis|\bto)[-\s$]*[\d.]+(?:[^=$,]{0,16}\d\}?)?(\D*)\Z", before)
    if not gap or not re.fullmatch(rf"(?:{_GAP}|\$|{_FONT}|\()*", gap[1]):
        return False
    if not in_latex:
        return is_long or found[0] in ("km", "mW", "kW")
    is_text = gap[1].count("$") == 1 or (re.search(_FONT, gap[1]) and re.search(_GAP, gap[1]))
    return bool(is_long or is_text or (len(found[0]) > 1 and re.search(r"~|\\[ ,;]", gap[1])))


def with_units(statements: list[Statement], source: Source) -> list[Statement]:
    """`statements`, with each unit given to the equation or the names that it stands beside."""
    placed = [s for s in statements if s.piece.source.original is source.original]
    placed = sorted((s for s in placed if not isinstance(s, Doubt)), key=lambda s: s.piece.start)
    units: dict[Statement, str] = {}
    added: list[Statement] = []
    for mark in source.marks:
        place = replace(source.whole, start=mark.start, end=mark.end)
        before = [s for s in placed if s.piece.start <= mark.start]
        owners = [s for s in before if s.piece.start == before[-1].piece.start]
        owners = [s for s in owners if not isinstance(s, Skipped)] or owners
        unread = f"it is not clear what {mark.unit} means here; write the value without a unit"
        number = re.search(r"([\d.]*\d)[-\s]*\Z", source.text[: mark.start])
        of_all = before and re.search(r"(?i)\b(?:all|both|each|values)\b", before[-1].piece.text)
        if owners and not isinstance(owners[0], Skipped):
            if mark.unit not in INFORMATION and not all(_is_beside(s, mark) for s in owners):
                raise place.refusal(unread)
            names = {name_in(side) for s in owners for side in s.piece.split(SIGN.pattern)}
            if not isinstance(owners[0], Equation) and mark.unit not in INFORMATION:
                if not any(names):
                    raise place.refusal(unread)
                added.append(Doubt(place, frozenset(filter(None, names)), unread))
        elif re.search(r"\b(?:not|than)\s*\Z", source.text[: mark.start]):
            continue
        elif (subjects := frozenset(_subjects(before))) and not of_all:
            owners = [s for s in placed if isinstance(s, Equation) and _head(s.left) in subjects]
            if mark.unit.startswith("dB") and number:  # "a factor of 6 dB", "the 3-dB width"
                is_same = all(number[1] in s.piece.text for s in owners)
                added, owners = added + [Doubt(place, subjects)] * is_same, []
            elif mark.unit.startswith("dB") and not owners:
                added.append(Skipped(place, about=subjects, is_of_levels=True))
        else:
            formulas = [s for s in placed if isinstance(s, Equation) and not s.is_a_value]
            if mark.unit in INFORMATION:
                is_rate = re.search(r"\bin\b|[/(\[]|per", place.excerpt) and not number
                owners = [s for s in formulas if is_rate and (not s.is_aside or s is formulas[0])]
            else:
                valued = assigned_by(s for s in placed if s not in formulas and s not in units)
                unsure = frozenset(name for name in valued if of_all or POWER_RATIO.match(name))
                added.append(Doubt(place, unsure, unread))
                owners = [s for s in formulas[:1] if s.piece.start > mark.start]
        for owner in owners:
            if units.setdefault(owner, mark.unit) != mark.unit:
                raise place.refusal(f"this is given in both {units[owner]} and {mark.unit}")
    # In "K_1 = 3 and K_2 = 6 dB", the unit may be of both.
    values = [s for s in placed if isinstance(s, Equation) and s.is_a_value and "_" in s.name]
    for bare, level in pairwise(values):
        is_alike = bare.name.rpartition("_")[0] == level.name.rpartition("_")[0]
        if is_alike and bare not in units and units.get(level) == "dB" and level.name[-1].isdigit():
            reason = f"{bare.name} may be in dB, as {level.name} is; give each value its unit"
            added.append(Doubt(bare.piece, frozenset([bare.name]), reason))
    measured: dict[Statement, Statement] = {
        s: replace(s, unit=u) for s, u in units.items() if isinstance(s, Equation)
    }
    found = [measured.get(s, s) for s in statements]
    return [*_named_in_db(found), *found, *added]


def _is_beside(statement: Statement, mark: Mark) -> bool:
    """Whether the unit is of all of a value, and not of a term in it."""
    if not isinstance(statement, Equation):
        return isinstance(statement, Condition) or mark.start >= statement.piece.end
    value = statement.sides[-1]
    if value.source.original is not statement.piece.source.original or mark.end <= value.start:
        return not statement.cases and not statement.sides[0].start < mark.start < value.start
    is_a_sum = re.search(r"[\w)}]\s*[-+]\s*[\d.]+\Z", value.mask) and statement.is_aside
    return mark.start >= statement.piece.end and not is_a_sum and not statement.cases


def _head(left: Left | None) -> str | None:
    return (left.name or left.label) if left else None


def _subjects(before: Sequence[Statement]) -> set[str]:
    """The names in the last clause, with the list of names that leads to it."""
    found: set[str] = set()
    for later, statement in zip([None, *before[::-1]], before[::-1], strict=False):
        shape, parts = shape_of(statement.piece)
        between = later and later.piece.source.text[statement.piece.end : later.piece.start]
        if later and (between or "").strip() and not (shape == "§" and name_in(statement.piece)):
            break
        sides = (part.split(SIGN.pattern)[0] for part in parts[:1])
        found.update(filter(None, (_head(left_side(side)) for side in sides if side)))
    return found


def _named_in_db(statements: list[Statement]) -> list[Equation]:
    """An equation for K from each such as `K_dB = 6`, unless the text defines K."""
    found, assigned = [], assigned_by(statements)
    for s in statements:
        if isinstance(s, Equation) and s.left and s.left.parameters is None:
            bare, count = _DB_IN_A_NAME.subn("", s.left.label)
            bare = re.sub(r"\\?\|?[_^](?:\{[\s()\[\]]*\}|\Z)|,\s*(?=\})", "", bare)
            is_a_width = re.search(r"_\{\s*3\W*(?:[a-z]+\W+)?dB", s.left.label)  # θ_{3dB}
            is_a_level = count and bare and not is_a_width
            name = name_in(s.piece.rewritten(bare.strip("[]"))) if is_a_level else None
            if name and name not in assigned:
                left = Left(name, name)
                found.append(replace(s, left=left, unit="dB", is_aside=True, is_lent=True))
    return found
