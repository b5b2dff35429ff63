"""A MATLAB file cut into its statements, without comments and continuations."""

import re
from collections.abc import Iterator
from dataclasses import replace

from fadeform.derive.text.scripts.matlab.syntax import STRING
from fadeform.derive.text.scripts.tree import Place

_MARK = re.compile(
    rf"(?P<text>{STRING})|(?P<gap>\.\.\.[^\n]*\n(?:[ \t]*%[^\n]*\n)*|[%#][^\n]*)"
    r"|[()\[\]{};,\n]|\Z"
)
OPENERS = "if|for|parfor|while|switch|try|unwind_protect|function|spmd|do"
SECTIONS = "arguments|classdef|methods|properties|events|enumeration"
_END = "end(?:if|for|parfor|while|switch|function|_try_catch|_unwind_protect)?"
_KEYWORD = re.compile(
    rf"({OPENERS}|{_END}|elseif|else|case|otherwise|catch|until|break|continue|return)\b"
    rf"|({SECTIONS})\b(?!\s*[=.]|.*\)\s*=)"
)


def _pieces(text: str, title: str) -> Iterator[Place]:
    """The text between the separators that stand outside all brackets, without comments."""
    lines, depth = text.split("\n"), 0
    for at, row in enumerate(lines):
        depth += row.strip() in ("%{", "#{")
        lines[at] = "%" if depth else row
        depth -= bool(depth) and row.strip() in ("%}", "#}")
    text, line, first, done = "\n".join(lines), 1, 1, 0
    parts: list[str] = []
    opened: list[str] = []
    for mark in _MARK.finditer(text):
        parts.append(text[done : mark.start()])
        found, done = mark[0], mark.end()
        line += found.count("\n")
        if found == "\n" and opened == ["("] * len(opened):  # only Octave goes on, in a bracket
            opened = opened if "".join(parts[-4:]).rstrip()[-1:] in ",(+-*/" else []
        if not found or (found in ";,\n" and not opened):
            if whole := "".join(parts).strip():
                yield Place(first, whole, title)
            parts, first = [], line
            continue
        parts.append(" " if mark["gap"] else found)
        opened = [*opened, found] if found in "([{" else opened[:-1] if found in ")]}" else opened


def masked(text: str) -> str:
    """`text` with an underscore for each character inside its strings and brackets."""
    parts, depth = [], 0
    for part in re.split(rf"({STRING}|[()\[\]{{}}])", text):
        depth -= part in (")", "]", "}")
        parts.append("_" * len(part) if depth > 0 or re.fullmatch(STRING, part) else part)
        depth += part in ("(", "[", "{")
    return "".join(parts)


def lines_of(text: str, title: str) -> Iterator[tuple[str, Place]]:
    """The statements of `text`, each with its keyword. `if x < 0 y = 0 end` is three of them."""
    for place in _pieces(text, title):
        rest = place.text.removeprefix(">>").strip()
        while rest:
            found, end = _KEYWORD.match(rest), len(rest)
            word = found[0] if found else ""
            if word in ("if", "elseif", "for", "parfor", "while", "switch", "case"):
                head = re.compile(r"(?<=[\w)\]}'])(?:\s+(?=[^\W\d]|\[_*\]\s*=[^=])|(?<=\))\w)")
                cut = head.search(masked(rest), len(word) + 1)
                end = cut.start() if cut else end
            elif word and word not in ("function", "catch", "until") and not (found and found[2]):
                end = len(word)
            elif "end" in rest and (cut := re.search(rf"\s{_END}\Z", masked(rest))):
                end = cut.start()
            yield re.sub(f"^{_END}$", "end", word), replace(place, text=rest[:end])
            rest = rest[end:].strip()
