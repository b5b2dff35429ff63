"""One MATLAB expression, parsed by matlab.lark into the nodes of `tree`."""

import ast
import re
from functools import cache, partial

import sympy as sp
from lark import Tree

from fadeform.derive.core.errors import Misread
from fadeform.derive.functions import guards
from fadeform.derive.text.scripts.tree import (
    RESULT,
    Deferred,
    Place,
    Routine,
    assign,
    names_of,
    operation,
)
from fadeform.derive.text.scripts.values import Foreign
from fadeform.derive.text.syntax import Node, Word, parse

STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""
NAME = r"[^\W\d]\w*"
_NAMES = re.compile(rf"{STRING}|[\d.]*\d\.?(?:[eE][-+]?\d+)?[ij]?|(\.?{NAME})")
_TOKEN = re.compile(
    rf"""(?P<SPACE>[ \t\r]+)|(?P<TEXT>{STRING})
    |(?P<NUMBER>(?:\d+(?:\.(?![*/^\\'])\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?(?:[ij]\b)?)
    |(?P<NAME>{NAME})|(?P<FIELD>\.{NAME})|(?P<POWER>\.?(?:\^|\*\*))|(?P<TIMES>\.?[*/\\])
    |(?P<PRIME>\.?')|(?P<RELATION>[<>=~!]=|[<>])|(?P<SIGN>[-+])|(?P<NOT>[~!])
    |(?P<OROR>\|\|)|(?P<ANDAND>&&)|(?P<OR>\|)|(?P<AND>&)|(?P<_AT>@)|(?P<_COLON>:)|(?P<_COMMA>,)
    |(?P<_SEMICOLON>[;\n])|(?P<_OPEN>\()|(?P<_CLOSE>\))|(?P<_SQUARE>\[)|(?P<_UNSQUARE>\])
    |(?P<_BRACE>\{{)|(?P<_UNBRACE>\}})|(?P<_DOT>\.(?=\())|(?P<OTHER>.)""",
    re.VERBOSE,
)
_ENDS = ("NUMBER", "NAME", "TEXT", "FIELD", "PRIME", "_CLOSE", "_UNSQUARE", "_UNBRACE")
_STARTS = ("NUMBER", "NAME", "TEXT", "NOT", "_AT", "_OPEN", "_SQUARE", "_BRACE")
_SIGNS = {"*": "mtimes", "/": "mrdivide", "\\": "mldivide", "^": "mpower", "**": "mpower"}
_SIGNS |= {".*": "*", "./": "/", ".^": "^", ".**": "^", "~=": "!=", "!": "~"}


def _words(text: str) -> list[Word]:
    """The tokens of an expression. In [a -b] and {a (1)}, a space becomes a comma."""
    words: list[Word] = []
    opened, is_operand = [""], False
    for match in _TOKEN.finditer(text):
        kind, (start, end) = str(match.lastgroup), match.span()
        if kind == "OTHER":
            raise Misread(f"unexpected character {match[0]!r}")
        if kind == "SPACE" or (match[0] == "\n" and opened[-1] != "row"):
            continue
        if opened[-1] == "row" and is_operand and words[-1].end < start:
            is_operand = not (kind in _STARTS or (kind == "SIGN" and text[end : end + 1].strip()))
            words += [Word("_COMMA", ",", start, start)] * (not is_operand)
        closed = opened.pop() if match[0] in ")]}" and opened[1:] else ""
        if match[0] in "([{":
            is_row = kind == "_SQUARE" or (kind == "_BRACE" and not is_operand)
            opened.append("row" if is_row else words[-1].kind if words else "")
        words.append(Word(kind, match[0], start, end))
        is_operand = kind in _ENDS and closed != "_AT"
    return words


def _built(place: Place, node: Node) -> ast.expr:
    if not isinstance(node, Tree):
        if node.type == "NUMBER":
            value = guards.number(node.rstrip("ij").lower().replace("d", "e"))
            return ast.Constant(value * sp.I if node[-1] in "ij" else value)
        quoted = ast.Constant(node[1:-1].replace(node[0] * 2, node[0]))
        return quoted if node.type == "TEXT" else ast.Name(str(node))
    built, parts = partial(_built, place), list[Node](node.children)
    match node.data:
        case "binary":
            return operation(_SIGNS.get(parts[1], str(parts[1])), built(parts[0]), built(parts[2]))
        case "unary":
            return operation(_SIGNS.get(parts[0], str(parts[0])), built(parts[1]))
        case "transposed":
            return operation(str(parts[1]), built(parts[0]))
        case "range":
            return operation("colon", *map(built, parts))
        case "call":
            return ast.Call(built(parts[0]), [*map(built, parts[1].children)], [])
        case "content":
            return ast.Subscript(built(parts[0]), ast.Tuple([*map(built, parts[1].children)]))
        case "field":
            return ast.Attribute(built(parts[0]), parts[1][1:])
        case "named_field":
            return ast.Subscript(built(parts[0]), operation("%field", built(parts[1])))
        case "named":
            return operation("@", built(parts[0]))
        case "everything":
            return ast.Slice()
        case "handle":
            names = [name for cell in parts[0].children for name in names_of(built(cell))]
            handle = Routine("the function", names, [assign(place, RESULT, built(parts[1]))])
            handle.role = "handle"
            return handle
    rows = [[*map(built, row.children)] for row in parts[0].children if row.children]
    if node.data == "cell_array":
        rows = [[operation("%cell", cell) for cell in row] for row in rows]
        rows = rows or [[operation("%cell")]]
    return operation("vertcat", *(operation("horzcat", *row) for row in rows))


def parsed(text: str, place: Place) -> ast.expr:
    if text.isidentifier():
        return ast.Name(text)
    try:
        return _built(place, parse("matlab", _words(text), text))
    except Misread as fault:
        raise Foreign(fault.message) from None


def deferred(text: str, place: Place) -> Deferred:
    node = Deferred()
    node.names = frozenset(_NAMES.findall(text)) - {""}
    node.parsed = cache(partial(parsed, text, place))
    return node
