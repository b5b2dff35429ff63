"""The statements of Mathematica that are more than an equation. Nothing is run."""

import re

from fadeform.derive.text.passages import sentences
from fadeform.derive.text.passages.left_sides import PLAIN_NAME, name_in
from fadeform.derive.text.passages.pieces import INSIDE, STRING, Piece
from fadeform.derive.text.passages.statements import (
    Condition,
    Doubt,
    Equation,
    Grid,
    Left,
    Opaque,
    Skipped,
    Statement,
    assigned_by,
)
from fadeform.derive.text.plain.tokens import name_of

MARK = re.compile(r"\b[A-Z][A-Za-z0-9]{2,}\[|\b(?:Do|If)\[|_\s*[\],]|\(\*|\\\[|\w\[\[")
COMMAND = re.compile(
    r"(?:(?:List)?(?:Log){0,2}Plot|Show|Print|Clear(?:All)?|Manipulate|Export|Needs|Remove)\["
)
_ASSIGNMENT = re.compile(r"([^=<>!~:+*/^-]+?)\s*([-+*/])?:?=(?!=)")
_WRITTEN = re.compile(
    rf"({PLAIN_NAME})(?:\[\[[^\]]*\]\])?\s*(?:[-+*/:]?=(?!=)|\+\+|--)|(?:\+\+|--|(?:(?:App|Prep)endTo"
    rf"|AddTo|SubtractFrom|TimesBy|DivideBy|Set|(?:Pre)?(?:In|De)crement)\[)\s*({PLAIN_NAME})"
)
_UNREAD = "this statement cannot be read; write its result as a formula"


def statements_of(line: Piece, assigned: list[str]) -> list[Statement] | None:
    """The statements in a line of Mathematica, or None for an ordinary equation or sentence."""
    if (rules := line.split(r"/\.(?=\s*[{A-Za-z\\])"))[1:] and "->" in line.text:
        return _read(rules[0], assigned) + _replacements(rules[1:])
    if (guarded := line.split("/;"))[1:]:
        return _read(guarded[0], assigned) + [Condition(p, p) for p in guarded[1:]]
    if _is_a_module(line):
        return [_defined(line, None, line, {})]
    is_sure, found = line.source.habits.is_mathematica, _ASSIGNMENT.match(line.mask)
    if COMMAND.match(line.text):
        cleared = line.names & {*assigned} if re.match("Clear|Remove", line.text) else None
        return [Opaque(line, cleared, _UNREAD) if cleared else Skipped(line)]
    if found and (read := _assignment(line, found, assigned, is_sure)):
        return read
    if is_sure or re.match(r"(Do|For|While|If|AppendTo)\[", line.text):
        names = _written(line)
        if found and not line.text.startswith(("{", *(f"{name}[[" for name in names))):
            return None
        names |= line.group(found, 1).names if found and line.text[0] == "{" else set()
        return [Opaque(line, frozenset(names), _UNREAD)] if names else None
    return None


def _written(piece: Piece) -> set[str]:
    inner = re.sub(r"(Module|Block|With)\[\s*\{[^{}]*\}", "", piece.text)
    return {name_of(a or b) for a, b in _WRITTEN.findall(inner)}


def _grid(line: Piece, target: Piece, name: str, value: Piece) -> Statement | None:
    """The statement that names a list, or None if `value` is none. Its whole use is refused."""
    is_a_list = re.fullmatch(rf"\{{{INSIDE}+\}}", value.mask)
    entries = value.inside.split(",") if is_a_list else []
    is_made = re.fullmatch(rf"(?:Range|Subdivide)\[{INSIDE}+\]", value.mask)
    if not (entries[1:] or is_made or value.names - {"Pi"} in ({"Range"}, {"Subdivide"})):
        return None
    word, text = re.escape(target.text), line.source.text
    if re.search(rf"(?:Max|Min)\[\s*{word}\s*\]|\b{word}\s*\.|[^\d/]\.\s*{word}\b", text):
        return Opaque(line, frozenset([name]), "this list is used as a whole, which is not read")
    return Grid(line, name, entries if f"{target.text}[[" in text else ())


def unread_entries(whole: Piece, statements: list[Statement]) -> list[Statement]:
    """A doubt for each entry such as `w[[2]]` whose list is not given entry by entry."""
    listed = {s.name for s in statements if isinstance(s, Grid) and s.entries}
    picked = (whole.group(m, 1) for m in re.finditer(rf"({PLAIN_NAME})\[\[", whole.text))
    reason = "an entry is read only of a list that is written out"
    return [Doubt(p, p.names, reason) for p in picked if not p.names & listed]


def _read(line: Piece, assigned: list[str]) -> list[Statement]:
    return statements_of(line, assigned) or sentences.statements_of(line, bool(assigned))


def _assignment(
    line: Piece, found: re.Match[str], assigned: list[str], is_sure: bool
) -> list[Statement] | None:
    target, value = line.group(found, 1), line.cut(found.end())
    if name := name_in(target):
        if grid := _grid(line, target, name, value):
            return [grid]
        if is_sure and (COMMAND.match(value.text) or re.fullmatch(STRING, value.text)):
            return [Skipped(line)]
        if is_sure and found[2]:
            value = line.rewritten(f"{target.text} {found[2]} ({value.text})")
        unsigned = re.sub("[<>=!]=", "", value.mask)
        is_code = is_sure and not re.search(r"[,=]|\b(for|where)\b", unsigned)
        inner = _written(value) - {name} if is_sure and not _is_a_module(value) else set()
        found_too = [Opaque(line, frozenset(inner), _UNREAD)] * bool(inner)
        is_read = is_code or _is_a_module(value)
        return [*found_too, _defined(line, Left(name, name), value, {})] if is_read else None
    call = re.fullmatch(rf"(\w+)\s*\[({INSIDE}*)\]", target.mask)
    if not call or not (name := name_in(target.group(call, 1))):
        return None
    inside = target.group(call, 2)
    if name in assigned or "/;" in inside.text:
        reason = "a function with several rules cannot be read; write it with Piecewise"
        return [Opaque(line, frozenset([name]), _UNREAD if inside.text[:1] == "[" else reason)]
    pattern = r"(?s)(.+?)_(?:Integer|Real)?\s*(?:\?.+|:(.+))?"
    cells = [(cell, re.fullmatch(pattern, cell.mask)) for cell in inside.split(",")]
    if not any(match for _, match in cells):
        return None
    names = tuple((match and name_in(cell.group(match, 1))) or "" for cell, match in cells)
    if not all(names):
        return [Opaque(line, frozenset([name]), "each argument must be a pattern, such as x_")]
    defaults = {n: c.group(m, 2) for n, (c, m) in zip(names, cells, strict=True) if m and m[2]}
    return [_defined(line, Left(name, name, names, names), value, defaults)]


def _is_a_module(value: Piece) -> bool:
    return bool(re.fullmatch(rf"(?:Module|Block|With)\[{INSIDE}+\]", value.mask))


def _defined(line: Piece, left: Left | None, value: Piece, defaults: dict[str, Piece]) -> Equation:
    """The equation `left` = `value`, with the steps of a Module, Block or With."""
    parts = []
    if _is_a_module(value):
        parts = value.cut(value.text.index("[") + 1, len(value.text) - 1).split(",")
    if len(parts) != 2:
        return Equation(line, left, [value], defaults=defaults)
    declared = [p for p in parts[0].inside.split(",") if "=" in p.mask]
    *lines, last = [p for p in parts[1].split("(?<!/);") if p] or [parts[1]]
    steps: list[Statement] = []
    for step in (*declared, *lines):
        steps += _read(step, assigned_by(steps))
        if "Return[" in step.text or (not assigned_by(steps[-1:]) and not COMMAND.match(step.text)):
            raise step.refusal(_UNREAD)
    result = re.fullmatch(rf"Return\[({INSIDE}+)\]", last.mask)
    sides = [last.group(result, 1) if result else last]
    return Equation(line, left, sides, steps=steps, defaults=defaults)


def _replacements(lists: list[Piece]) -> list[Statement]:
    """The definitions in rules such as `/. {m -> 2}`, for the formula before them."""
    found: list[Statement] = []
    for rules in lists:
        inner = rules.inside if rules.text[:1] == "{" else rules
        for rule in inner.split(","):
            name, *value = rule.split("->")
            if len(value) != 1 or not (defined := name_in(name)):
                raise rule.refusal("a replacement is read as name -> value")
            found.append(Equation(rule, Left(defined, defined), value, is_aside=True))
    return found
