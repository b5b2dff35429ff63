"""What both notations share: the Lark parsers, and messages that point at a place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Tree, UnexpectedToken
from lark.lexer import Lexer

from fadeform.derive.core import limits
from fadeform.derive.core.errors import Fault, Misread

Node = Any  # a Lark Tree or Token


def two_readings(what: str, first: str, second: str, position: int | None = None) -> Misread:
    message = f"{what} has two readings; write {first} or {second}"
    return Misread(message, position, Fault.TWO_READINGS)


def unknown_function(name: str, hint: str, position: int) -> Misread:
    return Misread(f"unknown function {name[:40]!r}{hint}", position, Fault.UNKNOWN_FUNCTION)


def too_deep(position: int | None = None) -> Misread:
    return Misread(f"the formula is nested more than {limits.FORMULA_NESTING} deep", position)


@dataclass
class Word:
    """A token while it can still be changed. `kind` is its terminal in the grammar."""

    kind: str
    text: str
    start: int
    end: int
    applied: bool = False  # set tight against the next bracket, as a function is


def closing_index(words: Sequence[Word], opening: int) -> int:
    depth = 0
    for at in range(opening, len(words)):
        depth += (words[at].kind == "OPEN") - (words[at].kind == "CLOSE")
        if depth <= 0:
            return at
    return len(words) - 1


class _Given(Lexer):
    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, words: Sequence[Word]) -> Iterator[Token]:  # type: ignore[override]
        for word in words:
            yield Token(word.kind, word.text, word.start, end_pos=word.end)


@cache
def _parser(grammar: str) -> Lark:
    source = Path(__file__).with_name(f"{grammar}.lark").read_text(encoding="utf-8")
    return Lark(source, parser="lalr", lexer=_Given, maybe_placeholders=False)


def parse(grammar: str, words: Sequence[Word], text: str) -> Node:
    if not words:
        raise Misread("the formula is empty")
    try:
        return _parser(grammar).parse(words)
    except UnexpectedToken as error:
        if error.token.type == "$END":
            raise Misread("the formula ends too early", words[-1].end) from None
        found = f"unexpected '{excerpt(text, error.token)}'"
        if error.token == ",":
            found += "; give one formula, with a point in decimals"
        raise Misread(found, start_of(error.token)) from None


def kind_of(node: Node) -> str:
    return str(node.data) if isinstance(node, Tree) else node.type


def start_of(node: Node) -> int:
    while isinstance(node, Tree):
        node = node.children[0]
    return node.start_pos


def end_of(node: Node) -> int:
    while isinstance(node, Tree):
        node = node.children[-1]
    return node.end_pos


def excerpt(text: str, first: Node, last: Node = None) -> str:
    """The text from one node to another, shortened for a message."""
    found = " ".join(text[start_of(first) : end_of(first if last is None else last)].split())
    found = "".join(c if c.isprintable() else "?" for c in found)
    return found if len(found) <= 50 else f"{found[:24]} ... {found[-24:]}"
