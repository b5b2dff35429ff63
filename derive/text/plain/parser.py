"""Plain text, in the habits of Python, MATLAB and Mathematica, read into SymPy."""

import re
from collections.abc import Sequence
from itertools import pairwise

from sympy import Expr, S

from fadeform.derive.core.errors import Misread
from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value
from fadeform.derive.text.builder import Builder
from fadeform.derive.text.names import CONSTANTS, factors_of
from fadeform.derive.text.plain import operators
from fadeform.derive.text.plain.libraries import attribute_name, dialects_of, is_attribute
from fadeform.derive.text.plain.tokens import BESSEL, is_wrapper, operator_named, tokens, unquoted
from fadeform.derive.text.scope import Helper, Scope
from fadeform.derive.text.spellings import call, needs_argument
from fadeform.derive.text.subscripts import Indexed, coefficient
from fadeform.derive.text.syntax import (
    Node,
    Word,
    end_of,
    excerpt,
    kind_of,
    parse,
    start_of,
    two_readings,
)

_IS_EXACT = re.compile(r"exact ?= ?(True|False)")  # of SciPy's comb and factorial
_MATLAB = re.compile(r"\.[*/^]|@\s*\(|~=|;\s*\Z")


class PlainBuilder(Builder):
    def __init__(self, text: str, scope: Scope, is_condition: bool) -> None:
        super().__init__(text, scope, is_condition)
        words = tokens(text, scope)
        self.tree = parse("plain", words, text)
        self.quoted = {unquoted(w.text) for w in words if w.text.startswith("Symbol(")}
        self.mathematica = scope.habits.is_mathematica or any(
            word.kind == "FUNCTION" and word.text[0].isupper() and after.text == "["
            for word, after in pairwise(words)
        )
        dotted = (word for word in words if word.kind != "NUMBER" and "." in word.text[1:])
        self.python = any(word.text == "**" for word in words) or any(dotted)
        self.matlab = bool(re.search(r"[^\d\s]\s*\.[*/^]", text))
        self.capital_e_is_euler = self._capital_e_is_euler(words)

    def _is_known(self, name: str) -> bool:
        return self.scope.is_bound(name) or (name in self.scope.symbols and name not in self.quoted)

    def _capital_e_is_euler(self, words: list[Word]) -> bool:
        """Whether E is Euler's number, as it is where it is only raised to a formula: E^(-x)."""
        uses = [word for word in words if word.kind == "NAME" and word.text == "E"]
        if not uses or self._is_known("E") or kind_of(self.tree) == "NAME":
            return False
        if self.scope.habits.is_mathematica:
            return True
        exponents = [
            set(node.scan_values(lambda token: token.type == "NAME")) - {"E"}
            for node in self.tree.find_data("power")
            if node.children[0] == "E"
        ]
        if len(exponents) == len(uses):
            return any(exponents)
        if any(names & {"x", "y"} for names in exponents):
            readings = "exp(...) for Euler's number", "Symbol('E') for a parameter"
            raise two_readings("E", *readings, uses[0].start)
        return False

    def NAME(self, token: Node) -> Value:
        library, _, name = str(token).rpartition(".")
        if self._is_known(str(token)) and not self._is_indexed(name):
            return self.scope.symbol(str(token))
        if is_attribute(token):
            return self._attribute(str(token))
        if not library and (value := self._coefficient(name)) is not None:
            return value
        if name in CONSTANTS:
            value = CONSTANTS[name]
            return guards.checked(value) if isinstance(value, Expr) else value
        if library and name in ("e", "E"):
            return S.Exp1
        if library or needs_argument(name):
            raise Misread(f"{token[:40]} needs its argument in brackets, as in {name[:40]}(x)")
        if name == "e":
            raise two_readings("e", "exp(1) for Euler's number", "Symbol('e') for a parameter")
        is_new = len(name) > 1 and not self.scope.known_as(name)
        if is_new and (factors := factors_of(name, {*self.scope.written, *self.scope.symbols})):
            raise two_readings(name, "*".join(factors), f"Symbol('{name}') for one name")
        return self.scope.symbol(name)

    def _attribute(self, written: str) -> Value:
        """The parameter m for `p.m`, unless something else in the formula is called so."""
        owner, name = written.partition(".")[0], attribute_name(written)
        if name in ("real", "imag", "conj", "size", "ndim") or owner in self.scope.written:
            raise Misread(f"the attribute {written[:40]} cannot be read")
        for other in sorted(self.scope.written - {written}):
            if name == (attribute_name(other) if is_attribute(other) else other):
                raise Misread(f"{written[:40]} and {other[:40]} may differ; give each its own name")
        return self.scope.symbol(name)

    def _is_indexed(self, name: str) -> bool:
        return isinstance(self.scope.meaning(name), Indexed)

    def _coefficient(self, name: str) -> Expr | None:
        stem, *parts = name.split("_")
        if not parts or not all(part.isdigit() or len(part) == 1 for part in parts):
            return None

        def indices() -> list[Expr]:
            return [guards.number(p) if p.isdigit() else self.scope.symbol(p) for p in parts]

        running = any(map(self.scope.is_bound, parts))
        found = coefficient(self.scope, stem, len(parts), indices, running)
        return self.scope.symbol(name) if found is None and self._is_known(name) else found

    def conditional(self, value: Node, test: Node, otherwise: Node) -> Value:
        return call("where", [self.condition(test), self.value(value), self.value(otherwise)])

    def handle(self, *parts: Node) -> Value:
        raise Misread("a function handle can stand only in an integral, a sum or a definition")

    def rule(self, *parts: Node) -> Value:
        raise Misread("unexpected '->'", start_of(parts[1]))

    def QUOTED(self, token: Node) -> Value:
        if token.startswith("Symbol("):
            return self.scope.symbol(unquoted(token), exactly=True)
        return str(token[1:-1])

    def _is_euler(self, node: Node) -> bool:
        if kind_of(node) != "NAME" or self._is_known(str(node)):
            return False
        return node == "e" or (node == "E" and self.capital_e_is_euler)

    def factors(self, node: Node) -> list[Expr]:
        if kind_of(node) == "group" and len(node.children) == 3 and node.children[0] != "|":
            self._refuse_a_row(node.children[0], node.children[1])
            return self.factors(node.children[1])
        if kind_of(node) not in ("term", "run", "signed"):
            return [self.scalar(node)]
        parts: list[Node] = ["*", *(node.children if kind_of(node) == "term" else [node])]
        factors = []
        for operator, operand in zip(parts[::2], parts[1::2], strict=True):
            while kind_of(operand) == "signed":
                factors += [S.NegativeOne] * (operand.children[0] == "-")
                operand = operand.children[1]
            items = operand.children if kind_of(operand) == "run" else [operand]
            for left, right in pairwise(items):
                self._refuse_unclear_neighbours(left, right)
            if operator == "/":
                self._refuse_run_in_divisor(operand)
                factors += [self.reciprocal(factor, items[0]) for factor in self.factors(items[0])]
            factors += [f for item in items[operator == "/" :] for f in self.factors(item)]
        return factors

    def _refuse_run_in_divisor(self, node: Node) -> None:
        if kind_of(node) != "run":
            return
        first, second, last = node.children[0], node.children[1], node.children[-1]
        is_apart = end_of(first) < start_of(second)
        if is_apart and self.mathematica:
            return  # there a space is a plain multiplication
        if is_apart and kind_of(first) == "group" and kind_of(first.children[1]) in ("run", "term"):
            return  # nobody brackets a part of a product that divides
        a, b = excerpt(self.text, first), excerpt(self.text, second, last)
        whole = excerpt(self.text, node)
        raise two_readings(f"/{whole}", f"/({a}*{b})", f"/{a}*{b}", start_of(second))

    def _refuse_unclear_neighbours(self, left: Node, right: Node) -> None:
        at = start_of(right)
        if kind_of(left) == "NUMBER" and self.text[at] in "0123456789.":
            raise Misread("two numbers stand side by side; an operator is missing", at)
        if left == "0" and end_of(left) == at:
            raise Misread("this number is malformed", at)
        if kind_of(right) == "group" and re.match(r"\[\s*-?\d+\s*\]", self.text[at:]):
            raise Misread("an entry is not read here, but only the [0] of a quadrature", at)
        is_unit = kind_of(left) == "NUMBER" and right in ("i", "j") and not self._is_known(right)
        if is_unit and not re.search(rf"(?<![\w.]){right}\b", self.text):
            raise two_readings(left + right, f"{left}*{right}", f"{left}*sqrt(-1)", at)
        if self.text[at] == "." or (self.text[at].isdigit() and self.text[at - 1] in "0123456789."):
            raise Misread("this number is malformed, or an operator is missing", at)
        if kind_of(left) == "power" and end_of(left) == at and self.text[at - 1].isalnum():
            base, _, exponent = left.children
            if self._is_euler(base) or (kind_of(exponent) == "signed" and self.text[at] != "("):
                a, b, c = (excerpt(self.text, part) for part in (base, exponent, right))
                raise two_readings(f"{a}^{b}{c}", f"{a}^({b}*{c})", f"{a}^({b})*{c}", at)

    def power(self, base: Node, operator: Node, exponent: Node) -> Expr:
        inner = exponent.children[1] if kind_of(exponent) == "signed" else exponent
        is_matlab = self.scope.habits.is_matlab or _MATLAB.search(self.text)
        if kind_of(inner) == "power" and is_matlab and operator != "**":
            raise two_readings("a^b^c", "(a^b)^c, as in MATLAB,", "a^(b^c)", start_of(operator))
        if kind_of(base) == "marked" and base.children[1] == "_+":
            return self.truncated_power(self.scalar(base.children[0]), self.scalar(exponent))
        value = S.Exp1 if self._is_euler(base) else self.scalar(base)
        return guards.power(value, self.scalar(exponent))

    def marked(self, operand: Node, mark: Node) -> Expr:
        return self.with_mark(self.scalar(operand), mark)

    def group(self, opening: Node, *rest: Node) -> Value:
        if len(rest) != 2:
            return self._list(opening, rest[:-1:2])
        if opening == "|":
            return call("abs", [self.value(rest[0])])
        self._refuse_a_row(opening, rest[0])
        return self.value(rest[0])

    def _refuse_a_row(self, opening: Node, cell: Node) -> None:
        """Refuse MATLAB's [a b] and [a -b]. No list is written as [1 + a b], or [a b]^2."""
        if opening != "[" or self.mathematica:
            return
        inside = re.sub(r"[(\[{].*?[)\]}]", "(...)", self.text[start_of(cell) : end_of(cell)])
        is_raised = re.match(r"\s*\][_^]", self.text[end_of(cell) :])
        is_formula = is_raised or re.search(r"\s[-+]\s", inside)
        gap = re.search(r"(\S*[\w)])\s+([-+]?\.?[\w(]\S*)", inside)
        if gap and (not is_formula or _MATLAB.search(self.text)):
            a, b = gap[1][-20:], gap[2][:20]
            joined = f"{a} {b[0]} {b[1:]}" if b[0] in "+-" else f"{a}*{b}"
            raise two_readings(f"[{a} {b}]", f"[{a}, {b}]", f"[{joined}]", start_of(cell))

    def _list(self, opening: Node, items: Sequence[Node]) -> list[Value]:
        if opening == "|":
            raise Misread("|...| takes one value")
        for item in items:
            self._refuse_a_row(opening, item)
        return [self._argument(item) for item in items]

    def _argument(self, node: Node) -> Value:
        """The value of a function's argument, where [a] and {a} are lists and no brackets."""
        if kind_of(node) == "group" and node.children[0] in ("[", "{"):
            return self._list(node.children[0], node.children[1:-1:2])
        return self.value(node)

    def call(self, token: Node, group: Node) -> Value:
        library, _, name = str(token).rpartition(".")
        nodes, square = group.children[1:-1:2], group.children[0] == "["
        if isinstance(meaning := self.scope.meaning(str(token)), Helper):
            return operators.called(self, meaning, nodes)
        if is_wrapper(name, square) and nodes:
            return operators.unwrapped(self, name, nodes)
        if operator := operator_named(name, square):
            return operators.operation(self, operator, name, nodes)
        nodes = [n for n in nodes if not _IS_EXACT.fullmatch(excerpt(self.text, n))]
        if name in ("min", "max") and (len(nodes) == 1 or library in ("np", "numpy")):
            raise Misread(f"{name} over an array cannot be read")
        if BESSEL.fullmatch(name):
            order = guards.number(name[2:]) if name[2:].isdigit() else self.scope.symbol(name[2:])
            return call("bessel" + name[0], [order, *map(self.value, nodes)])
        if len(nodes) == 1 and nodes[0] == "e" and name.lower().startswith(("log", "ln")):
            return call(name, [S.Exp1 if self._is_euler(nodes[0]) else self.value(nodes[0])])
        if len(nodes) == 1 and name.lower() != "piecewise":
            arguments = [self.value(nodes[0])]
        else:
            arguments = [self._argument(node) for node in nodes]
        dialects = ["python"] if self.python else ["matlab"] if self.matlab else []
        dialects += dialects_of(library or "matlab" * self.scope.habits.is_matlab)
        return call(name, arguments, dialects, square)
