"""Views of the LaTeX parse tree: an item with its scripts, and a bracket with its cells."""

from dataclasses import dataclass, replace

from lark import Tree

from fadeform.derive.core.errors import Misread
from fadeform.derive.text.syntax import Node, kind_of, start_of


def is_group(node: Node, *openings: str) -> bool:
    return kind_of(node) == "group" and node.children[0] in openings


def unbraced(node: Node) -> Node:
    while is_group(node, "{") and len(node.children) == 3 and kind_of(node.children[1]) != "COMMA":
        node = node.children[1]
    return node


def tokens_in(node: Node) -> list[Node]:
    """The tokens of `node` without its braces; none for a script that is not there."""
    tokens = node.scan_values(lambda _: True) if isinstance(node, Tree) else [node]
    return [token for token in tokens if token not in ("{", "}", None)]


def split(parts: list[Node], *separators: str) -> list[list[Node]]:
    pieces: list[list[Node]] = [[]]
    for part in parts:
        if kind_of(part) == "COMMA" and part in separators:
            pieces.append([])
        else:
            pieces[-1].append(part)
    return pieces


def contents(group: Node) -> list[Node]:
    """The cells and separators of a bracket, looking through braces that hold several."""
    parts = []
    for part in group.children[1:-1]:
        inner = unbraced(part)
        stacked = any(p in (r"\atop", r"\over", r"\choose") for p in getattr(inner, "children", ()))
        is_open = is_group(inner, "{") and not stacked
        if is_open and (group.children[0] == "table" or not _rows(inner)):
            parts += contents(inner)
        else:
            parts.append(inner)
    return parts


def _rows(group: Node) -> bool:
    return any(kind_of(part) == "COMMA" and part == r"\\" for part in group.children)


def cells(parts: list[Node]) -> list[Node]:
    return [part for part in parts if kind_of(part) not in ("COMMA", "DASH")]


@dataclass(frozen=True)
class Item:
    """A base with what is written after it. `after` has powers and factorials, in order."""

    node: Node
    base: Node
    sub: Node = None
    after: tuple[Node, ...] = ()

    @property
    def sup(self) -> Node:
        return self.after[0] if self.after and kind_of(self.after[0]) == "group" else None

    @property
    def kind(self) -> str:
        return kind_of(self.base)

    @property
    def name(self) -> str:
        if self.kind == "QUOTED":
            return str(self.base[1:-1])
        return self.base.partition(":")[0] if self.kind in ("NAME", "WORD", "OPERATOR") else ""

    @property
    def font(self) -> str:
        return self.base.partition(":")[2] if self.kind == "NAME" else ""

    @property
    def is_bracket(self) -> bool:
        return is_group(self.base, "(", "[", r"\{")

    @property
    def is_empty(self) -> bool:
        return is_group(self.base, "{") and len(self.base.children) == 2

    @property
    def is_plain(self) -> bool:
        return self.sub is None and not self.after

    @property
    def start(self) -> int:
        return start_of(self.node)


def item_of(node: Node) -> Item:
    inner = unbraced(node)
    if kind_of(inner) in ("run", "term", "signed", "sum", "relation"):
        return Item(node, node)
    if kind_of(inner) != "item":
        return Item(node, inner)
    item = replace(item_of(inner.children[0]), node=node)
    scripts, raised = iter(inner.children[1:]), False
    for mark in scripts:
        if kind_of(mark) == "BANG":
            item, raised = replace(item, after=(*item.after, mark)), False
        elif mark == "_" and item.sub is None:
            item = replace(item, sub=next(scripts))
        elif mark == "^" and not raised:
            item, raised = replace(item, after=(*item.after, next(scripts))), True
        else:
            raise Misread(f"a second {mark} on one item needs brackets", start_of(mark))
    return item


def items_of(node: Node) -> list[Item]:
    """The items of a run, without empty braces."""
    items = []
    for item in map(item_of, node.children if kind_of(node) == "run" else [node]):
        inner = unbraced(item.base)
        if item.is_plain and kind_of(inner) == "run" and len(inner.children) == 2:
            pair = [*map(item_of, inner.children)]
            if pair[0].is_empty and pair[0].sub:  # {{}_2F_1}, apart from its bracket
                items += pair
                continue
        items += [] if item.is_empty and item.is_plain else [item]
    return items


def label(item: Item, with_signs: bool = False) -> str | None:
    """The name of a subscripted item, m_s for m_{s}; None if the subscript is a formula.

    `with_signs`, t_{l-1} is t_l_minus_1.
    """
    if item.sub is None:
        return item.name
    text = ""
    for token in tokens_in(item.sub):
        if token.type in ("NAME", "WORD") or (token.type == "NUMBER" and token.isdigit()):
            text += token.partition(":")[0]
        elif token in (",", "_"):
            text += "_"
        elif with_signs and token.type == "SIGN" and text:
            text += "_plus_" if token == "+" else "_minus_"
        else:
            return None
    written = [*item.sub.scan_values(lambda _: True)]
    joined = written[-3:] == ["{", "}", "}"]  # m_{1{}} is how the name m1 is printed
    return f"{item.name}{'' if joined else '_'}{text}" if text else item.name
