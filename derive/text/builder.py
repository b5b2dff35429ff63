"""From a parse tree to SymPy: the part that plain text and LaTeX share."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import sympy as sp
from lark import Tree
from sympy import Expr, S
from sympy.logic.boolalg import Boolean

from fadeform.derive.core import limits
from fadeform.derive.core.errors import Misread
from fadeform.derive.core.symbols import over_twins
from fadeform.derive.functions import guards
from fadeform.derive.functions.guards import Value
from fadeform.derive.text.scope import Scope
from fadeform.derive.text.spellings import call
from fadeform.derive.text.syntax import Node, kind_of, start_of, too_deep

NO_FORMULA = (
    "give one formula, not an equation or a condition; "
    "as a factor, a condition goes in brackets: (x < 2)"
)
_DECIBELS = re.compile(
    r"(?<![\w^])(?<!_\{)[\d.]+(?:[\s~{]|\\(?:[,; ]|text\w*|mathrm|mbox|rm))*(?=dB[mWi]?\b)"
)


def _is_bracketed(node: Node) -> bool:
    """Whether each comparison in `node` stands in brackets."""
    if kind_of(node) in ("both", "either"):
        return all(map(_is_bracketed, node.children))
    return kind_of(node) != "relation"


class Builder:
    """Builds SymPy from a parse tree, by a method named for each token and rule of a grammar."""

    tree: Node

    def __init__(self, text: str, scope: Scope, is_condition: bool) -> None:
        self.text, self.scope = text, scope
        self.equations_allowed = is_condition
        self._depth = 0
        if unit := _DECIBELS.search(text):
            advice = "write 3 dB as 10^(3/10)"
            raise Misread(f"a unit cannot stand inside a formula; {advice}", unit.end())

    def result(self) -> Value:
        if self.equations_allowed:
            return self.condition(self.tree)
        if self.scope.habits.is_mathematica:  # where a name may stand for a condition
            return self.value(self.tree)
        if not _is_bracketed(self.tree):
            # Else `exp(-x) x > 0`, a density and its range, would be read as 1.
            raise Misread(NO_FORMULA, start_of(self.tree.children[1]))
        return self.scalar(self.tree)

    @contextmanager
    def at(self, node: Node) -> Iterator[None]:
        """A context in which a fault that has no place yet is placed at `node`."""
        try:
            yield
        except Misread as fault:
            fault.position = start_of(node) if fault.position is None else fault.position
            raise

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > 4 * limits.FORMULA_NESTING:  # a bracket is up to four rules deep
            raise too_deep()
        yield
        self._depth -= 1

    def value(self, node: Node) -> Value:
        """The value of `node`: an expression, a condition, or a list of these."""
        with self.at(node), self.deeper():
            if kind_of(node) in ("term", "run", "signed", "item", "macro"):
                return self.product(self.factors(node))
            method = getattr(self, kind_of(node))
            return method(*node.children) if isinstance(node, Tree) else method(node)

    def scalar(self, node: Node) -> Expr:
        with self.at(node):
            return guards.scalar(self.value(node))

    def condition(self, node: Node) -> Boolean:
        with self.at(node):
            return guards.condition(self.value(node))

    def factors(self, node: Node) -> list[Expr]:
        """The factors of `node`, not yet multiplied, since SymPy would multiply 2*(a + b) out."""
        raise NotImplementedError

    def NUMBER(self, token: Node) -> Expr:
        return guards.number(str(token))

    def either(self, *parts: Node) -> Boolean:
        return sp.Or(*map(self.condition, parts))

    def both(self, *parts: Node) -> Boolean:
        return sp.And(*map(self.condition, parts))

    def denied(self, part: Node) -> Boolean:
        return sp.Not(self.condition(part))

    def relation(self, *parts: Node) -> Boolean:
        sides, links = [*map(self.scalar, parts[::2])], []
        if self.scope.keeps_conditions:
            if S.NegativeInfinity in sides:
                self.scope.unbounded |= {side.name for side in sides if side.is_Symbol}
            sides = [*map(over_twins, sides)]
        for left, sign, right in zip(sides, parts[1::2], sides[1:], strict=False):
            if sign == "≈" or (sign == "=" and not self.equations_allowed):
                raise Misread("give one formula, not an equation (== compares)", start_of(sign))
            links.append(guards.related(left, "==" if sign == "=" else str(sign), right))
        return sp.And(*links)

    def sum(self, *parts: Node) -> Expr:
        terms = [self.scalar(parts[0])]
        for sign, node in zip(parts[1::2], parts[2::2], strict=True):
            terms.append(self.negated(node) if sign == "-" else self.scalar(node))
        return guards.add(terms)

    def negated(self, node: Node) -> Expr:
        return self.product([S.NegativeOne, *self.factors(node)])

    def product(self, factors: Sequence[Expr]) -> Expr:
        return factors[0] if len(factors) == 1 else guards.multiply(factors)

    def reciprocal(self, value: Expr, node: Node) -> Expr:
        with self.at(node):
            return guards.power(value, S.NegativeOne)

    def with_mark(self, value: Expr, mark: str) -> Expr:
        """`value` under a postfix mark: a factorial, or the positive part."""
        if mark in ("^+", "_+"):
            return call("Max", [value, S.Zero])
        return call("factorial" if mark == "!" else "factorial2", [value])

    def truncated_power(self, base: Expr, exponent: Expr) -> Expr:
        """The power (z)_+^n, which is 0 for a negative z whatever n is."""
        step = guards.scalar(guards.related(base, ">", S.Zero))
        return step if step == 0 else guards.multiply([step, guards.power(base, exponent)])

    def derivative(self, body: Expr, orders: Sequence[tuple[str, Expr]]) -> Expr:
        steps = [(self.scope.symbol(name), order) for name, order in orders]
        for variable, order in steps:
            if not variable.is_Symbol:
                raise Misread("a derivative is taken with respect to a variable")
            if order.is_number and not (order.is_Integer and 0 <= order <= limits.FUNCTION_ORDER):
                allowed = f"a whole number from 0 to {limits.FUNCTION_ORDER:,}"
                raise Misread(f"the order of a derivative must be {allowed}")
        return sp.Derivative(body, *steps)
