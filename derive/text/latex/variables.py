"""Which names of a LaTeX formula are variables, and which are functions."""

from collections.abc import Callable, Iterator

import sympy as sp
from lark import Tree
from sympy import Expr, S

from fadeform.derive.core.errors import Misread
from fadeform.derive.core.spelling import suggestion
from fadeform.derive.text.latex.calls import DOUBTFUL, function_named
from fadeform.derive.text.latex.items import (
    Item,
    cells,
    contents,
    is_group,
    item_of,
    items_of,
    label,
    tokens_in,
    unbraced,
)
from fadeform.derive.text.latex.macros import FACES
from fadeform.derive.text.names import CALLED, GREEK_NAMES
from fadeform.derive.text.scope import Helper, Scope
from fadeform.derive.text.spellings import NAMES, is_function
from fadeform.derive.text.subscripts import Indexed, coefficient
from fadeform.derive.text.syntax import (
    Node,
    Word,
    end_of,
    kind_of,
    start_of,
    two_readings,
    unknown_function,
)

_INTEGRALS = ("E_1", "E_i")  # any other E[...] is a mean
_SELDOM_CALLED = GREEK_NAMES | {*"abcdjklmnrstz"}
UPRIGHT_CONSTANTS = {"e": S.Exp1, "Catalan": S.Catalan}


def _face(item: Item) -> str:
    return item.font if item.font in FACES else ""


def _uses(tree: Node) -> Iterator[tuple[Item, bool]]:
    """Each name in the formula, and whether a bracket follows it."""
    pending = [tree]
    while pending:
        node = unbraced(pending.pop())
        if kind_of(node) in ("run", "item") or not isinstance(node, Tree):
            items = items_of(node)
            for item, following in zip(items, [*items[1:], None], strict=False):
                if item.name:
                    yield item, following is not None and following.is_bracket
                elif isinstance(item.base, Tree):
                    pending.append(item.base)
                pending += item.after
        else:
            pending += node.children


class LatexNames:
    def __init__(self, tree: Node, words: list[Word], text: str, scope: Scope) -> None:
        self.text, self.scope = text, scope
        self.applied = {word.end for word in words if word.applied}
        self.indices: set[str] = set()
        self.fonts: dict[str, str] = {}
        if len({text[w.start : w.end] for w in words if w.text == "l"} & {"l", r"\ell"}) > 1:
            raise Misread(r"l and \ell would be one name; rename one of them")
        for item, before_bracket in _uses(tree):
            name = label(item)
            if name and not before_bracket and item.kind not in ("WORD", "OPERATOR"):
                scope.note_written(name)
                self.fonts[name] = _face(item)
                scope.habits.note_face(name, _face(item), item.start)

    def e_is_free(self) -> bool:
        return "e" not in self.scope.symbols and not self.scope.is_bound("e")

    def name_of(self, item: Item) -> str:
        name = label(item) if item.kind in ("NAME", "QUOTED") and not item.after else None
        if name is None or (item.kind == "NAME" and item.name in ("∞", "∂")):
            raise Misread("the name of a variable is needed here", item.start)
        return name

    def variable(self, node: Node, is_index: bool = False) -> str:
        name = self.name_of(item_of(node))
        if is_index:
            self.indices.add(name)
        return name

    def helper(self, head: Item) -> Helper | None:
        """The text's own function of the name `head`, if it has one."""
        meaning = self.scope.meaning(label(head) or "")
        return meaning if isinstance(meaning, Helper) else None

    def coefficient(self, item: Item, read: Callable[[Node], Expr]) -> Expr | None:
        name, tokens = label(item), tokens_in(item.sub)
        if name in self.scope.symbols and not isinstance(self.scope.symbols[name or ""], Indexed):
            return None
        parts = cells(contents(item.sub))
        if len(parts) == 1 and len(tokens) > 1 and all(t.type == "NAME" for t in tokens):
            parts = tokens  # a_{kl}
        running = name is None or any(map(self.scope.is_bound, tokens))
        return coefficient(self.scope, item.name, len(parts), lambda: [*map(read, parts)], running)

    def value(self, item: Item) -> Expr:
        name = label(item, with_signs=True)
        if item.kind == "QUOTED" and item.sub is None:
            return self.scope.symbol(item.name, exactly=True)
        if item.font == "unit":  # where a differential stood
            return S.One
        if name == "∞":
            return sp.oo
        if name is None or item.name in ("∞", "∂"):
            raise Misread("this is neither a name nor a known function")
        if item.font == "upright" and name in UPRIGHT_CONSTANTS:
            return UPRIGHT_CONSTANTS[name]
        if name == "gamma_Euler":
            return S.EulerGamma
        if name == "pi" and item.font != "italic" and not self.scope.is_bound(name):
            return sp.pi
        if name == "e" and not item.font and self.e_is_free():
            if item.sup is None:
                readings = r"\mathrm{e} for Euler's number", r"\mathit{e} for a parameter"
                raise two_readings("e", *readings, item.start)
            return S.Exp1
        for token in tokens_in(item.sub):
            is_given = label(item) and self._is_known(name)
            if token.type == "NAME" and self.scope.is_bound(token) and not is_given:
                advice = "define it after the formula, or with --let"
                raise Misread(f"{name[:40]} depends on {token}; {advice}")
        if name in self.indices and not self._is_known(name):
            raise Misread(f"{name} is used after its sum has ended; put the summand in brackets")
        return self.scope.symbol(name)

    def refuse_a_label(self, item: Item) -> None:
        """Refuse a superscript that may be no exponent, as in x^{(n)}, an upright γ^th or h^H."""
        tokens = tokens_in(item.sup)
        if item.name and "_+" in item.after:
            raise Misread("a sign cannot be part of a name; write a positive part as (x)_+")
        if item.name == "e" or not any(token.type == "NAME" for token in tokens_in(item.base)):
            return
        word, _, font = tokens[0].partition(":") if len(tokens) == 1 else ("", "", "")
        is_transpose = word in ("T", "H") and (font or item.font == "bold")
        is_word = (is_transpose or (font == "upright" and word[1:])) and not self._is_known(word)
        if is_word or (len(tokens) == 3 and tokens[0] in "([" and tokens[1].type != "SIGN"):
            readings = "a power without brackets or font", "a label as a subscript"
            raise two_readings("this superscript", *readings, start_of(item.sup))

    def _is_known(self, name: str) -> bool:
        return name in self.scope.symbols or self.scope.is_bound(name)

    def function(self, head: Item, bracket: Item) -> str | None:
        """The function that `head` applies to `bracket`, or None for a product."""
        if head.kind != "WORD" and any(kind_of(mark) == "BANG" for mark in head.after):
            return None
        arguments = cells(contents(bracket.base))
        function, name = function_named(head, len(arguments)), label(head) or ""
        if name == "Q" and len(arguments) == 2:  # Marcum's, or else an incomplete gamma function
            function = None
        has_an_index = self._is_known("i") or "i" in self.scope.written
        if name == "E_i" and len(arguments) == 1 and not has_an_index:
            function = "Ei"
        # \Gamma(m) is no other spelling of a parameter called gamma.
        respelled = name and (head.sub or not function) and self.scope.known_as(name)
        known, bare = self._is_known(name) or respelled, name in self.scope.written
        font = self.fonts.get(name, self.scope.meaning(name) and head.font)
        if _face(head) and font != head.font:  # then the variable is another letter
            known = bare = False
        letters = tokens_in(head.sub)
        if function and letters[1:] and all(t.isalpha() and len(t) == 1 for t in letters):
            bare |= not any(self._is_known(t) or t in self.scope.written for t in letters)  # I_{th}
        one = len(arguments) == 1
        marked = any(end_of(head.node) - back in self.applied for back in (0, 1))
        is_mean = head.name == "E" and not is_group(bracket.base, "(") and name not in _INTEGRALS
        if function and not is_mean:
            lone = one and not isinstance(arguments[0], Tree)
            clear = not one or head.kind == "WORD" or head.font in ("upright", "script") or lone
            if clear or not (known or bare) or (marked and not bare):
                return function
            if known and function != "gamma":
                return None
            shown = f"\\{head.name}" if head.name in GREEK_NAMES else head.name
            what = f"{name}(...), with {name} also a variable,"
            call = rf"\operatorname{{{shown}}} for the function"
            raise two_readings(what, r"\cdot before the bracket for the product", call, head.start)
        if one and (known or bare or name in ("x", "y", "pi", "e") or head.font == "unit"):
            return None
        if one and name in DOUBTFUL and not head.after and not bracket.after:
            product = r"\cdot before the bracket for a product"
            raise two_readings(f"{name}(...)", DOUBTFUL[name], product, head.start)
        worded = head.font not in ("", "italic") and (_face(head) or name not in _SELDOM_CALLED)
        is_event = head.name in ("P", "p") and one and kind_of(arguments[0]) == "relation"
        is_printed = len(name) == 1 and self.text.startswith(r" \left(", end_of(head.node))
        is_call = worded or is_mean or is_event or (CALLED.fullmatch(name) and not is_printed)
        is_call = is_call or (not name and head.name not in _SELDOM_CALLED)  # F_{n-1}(1 + x)
        if one and not is_call and (bracket.after or bracket.sub or _needs_bracket(arguments[0])):
            return None
        if len(head.name) > 1 and is_function(head.name) and head.name not in GREEK_NAMES:
            return head.name  # with the wrong number of arguments, which the call will say
        hint = suggestion(head.name, NAMES) if worded and len(head.name) > 2 else ""
        hint = hint or (r"; for a product, put \cdot before the bracket" if one else "")
        count = "" if one else f" of {len(arguments)} arguments"
        raise unknown_function(name or head.name, count + hint, head.start)


def _needs_bracket(node: Node) -> bool:
    """Whether `node` would need a bracket as a factor: a (1 + x) is a product, M(2y) a call."""
    if kind_of(node) in ("sum", "relation", "both", "either"):
        return True
    return any(token.type == "OPERATOR" for token in tokens_in(node))
