"""LaTeX, as pasted from a paper, read into SymPy."""

import re
from collections import deque
from itertools import pairwise

import sympy as sp
from lark import Tree
from sympy import Expr, S

from fadeform.derive.core.errors import Misread
from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value
from fadeform.derive.text.latex import calls as notation
from fadeform.derive.text.latex.grouping import grouped
from fadeform.derive.text.latex.items import (
    Item,
    cells,
    contents,
    is_group,
    items_of,
    split,
    unbraced,
)
from fadeform.derive.text.latex.operators import Operators, Queue
from fadeform.derive.text.latex.points import with_points
from fadeform.derive.text.latex.tokens import scanned
from fadeform.derive.text.latex.variables import LatexNames
from fadeform.derive.text.scope import Helper, Scope
from fadeform.derive.text.spellings import call
from fadeform.derive.text.syntax import (
    Node,
    end_of,
    excerpt,
    kind_of,
    parse,
    start_of,
    two_readings,
)

_BRACKET_FUNCTIONS = {"|": "abs", r"\lfloor": "floor", r"\lceil": "ceiling"}


class LatexBuilder(Operators):
    def __init__(self, text: str, scope: Scope, is_condition: bool) -> None:
        super().__init__(text, scope, is_condition)
        words = grouped(scanned(text, scope))
        with_points(words, scope)
        self.tree = parse("latex", words, text)
        self.names = LatexNames(self.tree, words, text, scope)

    def value(self, node: Node) -> Value:
        return super().value(unbraced(node))

    def term(self, token: Node) -> Value:
        return self.product(self._sequence(self._queue(token)))

    def NAME(self, token: Node) -> Value:
        truth = {"True:upright": S.true, "False:upright": S.false}
        return truth[token] if token in truth else self.term(token)

    def WORD(self, token: Node) -> Value:
        return S.true if token == "otherwise" else self.term(token)

    QUOTED = OPERATOR = term

    def COMMA(self, token: Node) -> Value:
        raise Misread(f"unexpected '{excerpt(self.text, token)}'")

    def DASH(self, token: Node) -> Value:
        raise Misread("a value is missing after this sign")

    def negated(self, node: Node) -> Expr:
        self._refuse_hidden_sum(node)
        return super().negated(node)

    def group(self, opening: Node, *rest: Node) -> Value:
        if opening == "point":
            return self._at_points(list(rest[:-1]))
        parts = contents(Tree("group", [opening, *rest]))
        if opening == "cases" or (opening == "table" and "&" in parts):
            return self._cases(parts, opening)
        if len(parts) == 3 and parts[1] == r"\over":
            return self.product(self._fraction(parts[0], parts[2]))
        if len(parts) == 3 and parts[1] == r"\choose":
            return call("binomial", [self.value(parts[0]), self.value(parts[2])])
        if opening == "table" and len(cells(parts)) == 1:
            parts = cells(parts)
        if len(parts) != 1 or kind_of(parts[0]) == "COMMA":
            for part in (part for part in parts if kind_of(part) == "COMMA"):
                raise Misread(f"unexpected '{part}' outside a function", start_of(part))
            raise Misread("these brackets are empty")
        value = self.value(parts[0])
        if opening == "|" and not isinstance(value, Expr):
            raise Misread(r"bars cannot enclose a condition; for either event, write \lor")
        function = _BRACKET_FUNCTIONS.get(opening)
        return call(function, [value]) if function else value

    def _cases(self, parts: list[Node], opening: Node) -> Expr:
        rows = [cells(row) for row in split(parts, r"\\") if cells(row)]
        if opening != "cases" or not rows or any(len(row) < 2 for row in rows):
            raise Misread(r"write cases as \begin{cases} value & condition \\ ... \end{cases}")
        values = [self.scalar(row[0]) for row in rows]
        outside, self.equations_allowed = self.equations_allowed, True
        tests = [sp.And(*map(self.condition, row[1:])) for row in rows]
        self.equations_allowed = outside
        return call("Piecewise", [[value, test] for value, test in zip(values, tests, strict=True)])

    def _queue(self, node: Node) -> Queue:
        queue: Queue = deque()
        for part in node.children if kind_of(node) == "term" else [node]:
            while kind_of(part) == "signed":
                queue += "-" * (part.children[0] == "-")
                part = part.children[1]
            queue += [str(part)] if kind_of(part) == "TIMES" else items_of(part)
        for before, item in pairwise([None, *queue] if len(queue) > 1 else []):
            summand = isinstance(before, Item) and before.kind in ("OPERATOR", "WORD")
            if isinstance(item, Item) and not summand:
                if before is None and item.is_plain and kind_of(unbraced(item.base)) == "signed":
                    continue  # a leading minus means the same either way
                self._refuse_hidden_sum(item.base)
        if not queue or isinstance(queue[-1], str):
            raise Misread("a value is missing here", start_of(node))
        return queue

    def _refuse_hidden_sum(self, node: Node) -> None:
        """Refuse a sum in bare braces, since {a + b} c looks like a + b c in print."""
        if is_group(node, "{") and kind_of(inner := unbraced(node)) in ("sum", "signed"):
            shown = excerpt(self.text, inner)
            raise two_readings(f"{{{shown}}}", f"({shown})", "it without braces", start_of(node))

    def factors(self, node: Node) -> list[Expr]:
        node = unbraced(node)
        if is_group(node, "(", "[", r"\{") and len(node.children) == 3:
            if kind_of(node.children[1]) != "COMMA":
                return self.factors(node.children[1])
        elif kind_of(node) in ("term", "run", "signed", "item", "macro"):
            factors = self._sequence(self._queue(node))
            return [self.product(factors)] if kind_of(node) == "item" else factors
        return [self.scalar(node)]

    def _sequence(self, queue: Queue) -> list[Expr]:
        factors: list[Expr] = []
        dividing, previous, above = False, None, None
        while queue:
            item = queue.popleft()
            if isinstance(item, str):
                factors += [S.NegativeOne] * (item == "-")
                dividing, above, previous = dividing or item == "/", previous, None
                continue
            self._refuse_unclear_numbers(previous, item)
            with self.at(item.node):
                found = self._next_factor(item, queue)
            if dividing:
                if self._divides_by_all(above, item, queue):
                    while queue:
                        found += self._next_factor(queue.popleft(), queue)
                self._refuse_run_in_divisor(item, queue)
                found = [self.reciprocal(factor, item.node) for factor in found]
            factors += found
            dividing, previous = False, item
        return factors

    def _refuse_unclear_numbers(self, previous: Item | None, item: Item) -> None:
        if previous is None or previous.kind != "NUMBER" or not previous.is_plain:
            return
        if item.kind == "NUMBER":
            raise Misread("two numbers stand side by side; an operator is missing", item.start)
        if item.kind == "macro" and item.base.children[0] == "frac" and previous.base.isdigit():
            top, bottom = map(unbraced, item.base.children[1:])
            if kind_of(top) == kind_of(bottom) == "NUMBER" and float(top) < float(bottom):
                a, b = previous.base[:40], excerpt(self.text, item.node)
                raise two_readings(a + b, rf"{a} \cdot {b}", f"{a} + {b}", item.start)

    def _divides_by_all(self, above: Item | None, divisor: Item, queue: Queue) -> bool:
        """Whether all that follows a slash divides, as in r^2/2σ^2, and not in 1/2x or x/2 e^x."""
        if not (self.scope.habits.is_an_equation and above) or above.kind == "NUMBER":
            return False

        def is_tight(a: Item, b: Item) -> bool:
            between = self.text[end_of(a.node) - 1 : b.start + 1]
            return not re.search(r"[^A-Za-z]\s|\s[^A-Za-z]|\\[,; ]", between)

        are_names = all(isinstance(b, Item) and b.kind == "NAME" and b.name != "e" for b in queue)
        return are_names and all(is_tight(a, b) for a, b in pairwise([divisor, *queue]))

    def _refuse_run_in_divisor(self, divisor: Item, queue: Queue) -> None:
        if queue and isinstance(queue[0], Item) and queue[0].font != "unit":
            b, c = excerpt(self.text, divisor.node), excerpt(self.text, queue[0].node)
            raise two_readings(f"/{b} {c}", f"/({b} {c})", rf"/{b} \cdot {c}", queue[0].start)

    def _next_factor(self, item: Item, queue: Queue) -> list[Expr]:
        """What `item` stands for, taking from `queue` whatever it applies to."""
        following = queue[0] if queue and isinstance(queue[0], Item) else None
        if item.kind == "OPERATOR":
            return [self._integral(item, queue) if item.name == "int" else self._sum(item, queue)]
        if item.is_empty:
            return [self._hypergeometric(item, queue)]
        if item.kind == "WORD" and item.name == "Boole" and item.sub and not item.after:
            ends = cells(contents(sub)) if is_group(sub := unbraced(item.sub), "[", "(") else []
            if len(ends) == 2 and following and following.is_bracket:  # 1_{[a, b]}(x)
                z, (a, b) = self.scalar(queue.popleft().node), map(self.scalar, ends)
                return [guards.scalar(guards.related(u, "<=", v)) for u, v in ((a, z), (z, b))]
            return [call("Boole", [self.value(item.sub)])]
        if item.kind == "macro" and (derivative := self._derivative(item, queue)) is not None:
            return [derivative]
        if item.name and following and following.is_bracket:
            if helper := self.names.helper(item):
                return [self._own_call(helper, item, queue.popleft())]
            if item.sub and (found := self.names.coefficient(item, self.scalar)) is not None:
                return [self._raised(found, item.after)]
            if function := self.names.function(item, following):
                return [self._call(function, item, queue.popleft())]
        elif item.kind == "WORD":
            return [self._call_without_bracket(item, queue)]
        self.names.refuse_a_label(item)
        if item.name:
            rule = self.names.coefficient(item, self.scalar) if item.sub else None
            if rule is None:
                rule = notation.hermite_rule(item, self.scalar, self.scope.spans)
            return [self._raised(self.names.value(item) if rule is None else rule, item.after)]
        factors = self._operand(item)
        if item.sub:
            if not is_group(item.base, "("):
                raise Misread("a subscript has no meaning here", start_of(item.sub))
            factors = [call("Pochhammer", [self.product(factors), self.value(item.sub)])]
        return [self._raised(self.product(factors), item.after)] if item.after else factors

    def _operand(self, item: Item) -> list[Expr]:
        if item.kind == "macro":
            name, first, second = item.base.children
            if name == "frac":
                return self._fraction(first, second)
            a, b = self.value(first), self.value(second)
            return [call("binomial", [a, b]) if name == "binom" else call("root", [b, a])]
        if item.after and is_group(item.base, "{") and len(item.base.children) == 3:
            inner = items_of(unbraced(item.base))
            if not (len(inner) == 2 and inner[0].name and inner[1].is_bracket):
                shown = excerpt(self.text, unbraced(item.base))
                raise two_readings(f"{{{shown}}}^", f"({shown})^", "it without braces", item.start)
        return self.factors(item.base)

    def _fraction(self, top: Node, bottom: Node) -> list[Expr]:
        return [*self.factors(top), *(self.reciprocal(f, bottom) for f in self.factors(bottom))]

    def _raised(self, value: Expr, marks: tuple[Node, ...]) -> Expr:
        if len(marks) == 2 and "_+" in marks and kind_of(marks[marks[0] == "_+"]) == "group":
            return self.truncated_power(value, self.scalar(marks[marks[0] == "_+"]))
        for mark in marks:
            if kind_of(mark) == "BANG":
                value = self.with_mark(value, mark)
            else:
                value = guards.power(value, self.scalar(mark))
        return value

    def _own_call(self, helper: Helper, head: Item, bracket: Item) -> Expr:
        given = [self.value(node) for node in cells(contents(bracket.base))]
        if bracket.sub or (head.sup and kind_of(unbraced(head.sup)) != "NUMBER"):
            raise Misread(f"a script on {helper.name[:40]}(...) has no meaning here", head.start)
        value = guards.scalar(helper.call(self.scope, given))
        return self._raised(value, (*head.after, *bracket.after))

    def _call(self, function: str, head: Item, bracket: Item) -> Expr:
        if bracket.sub:
            raise Misread("a subscript has no meaning here", start_of(bracket.sub))
        if function in ("meijerg", "foxh") and head.sup and len(head.after) == 1:
            value = notation.mellin_barnes(function, head, bracket.base, self.scalar)
        elif function == "kampe_de_feriet" and head.sup and len(head.after) == 1:
            value = notation.kampe_de_feriet(head, bracket.base, self.scalar)
        else:
            pieces = split(contents(bracket.base), ",", ";", "|")
            if any(len(piece) != 1 for piece in pieces):
                raise Misread("an argument is missing or malformed", bracket.start)
            value = self._applied(function, head, [piece[0] for piece in pieces])
        return self._raised(value, bracket.after)

    def _applied(self, function: str, head: Item, nodes: list[Node]) -> Expr:
        def read(node: Node) -> Value:
            euler = function in ("log", "ln") and unbraced(node) == "e" and self.names.e_is_free()
            return S.Exp1 if euler else self.value(node)

        arguments = [read(node) for node in nodes]
        if function in ("min", "max") and len(nodes) == 1:
            raise Misread(f"{function} needs two values or more", head.start)
        value, sup = notation.applied(function, head, arguments, lambda n: guards.scalar(read(n)))
        return self._raised(guards.scalar(value), (sup,) if sup else ())

    def _call_without_bracket(self, head: Item, queue: Queue) -> Expr:
        """A call such as \\ln x or \\cos 2\\theta. A longer argument needs brackets."""
        taken: list[Item] = []
        while queue and isinstance(queue[0], Item) and queue[0].font != "unit":
            if taken and (queue[0].kind in ("WORD", "OPERATOR") or taken[0].kind == "group"):
                break
            taken.append(queue.popleft())
        if not taken:
            raise Misread(f"{head.name} needs an argument, as in \\{head.name}(x)")
        angle = len(taken) == 2 and taken[0].kind == "NUMBER" and taken[1].kind == "NAME"
        logarithm = head.name in ("ln", "log")
        if len(taken) == 2 and taken[1].is_bracket and taken[0].name:
            single = bool(self.names.function(*taken))
        else:
            single = len(taken) == 1 or (angle and not logarithm)
        if not single or (queue and queue[0] == "/" and not logarithm and taken[0].kind != "group"):
            f, a = f"\\{head.name}", excerpt(self.text, taken[0].node)
            raise two_readings(f"{f} {a} ...", f"{f}({a}) ...", f"{f}({a} ...)", head.start)
        nodes = [item.node for item in taken]
        return self._applied(head.name, head, nodes if len(nodes) == 1 else [Tree("run", nodes)])

    def _hypergeometric(self, prescript: Item, queue: Queue) -> Expr:
        head, bracket = (queue.popleft() if queue else "" for _ in range(2))
        if not (
            isinstance(head, Item)
            and isinstance(bracket, Item)
            and (prescript.sub and head.sub and head.name in ("F", "F_tilde"))
            and (bracket.is_bracket and not (prescript.after or bracket.sub))
        ):
            raise Misread("a script with nothing before it must begin pFq, as in {}_2F_1(a,b;c;z)")
        value = notation.hypergeometric(prescript, head, bracket.base, self.scalar)
        return self._raised(value, (*head.after, *bracket.after))
