"""Signs that follow from a claim's conditions."""

from collections.abc import Iterable, Iterator
from math import prod

from sympy import Dummy, Expr, Integral, S, Sum, Symbol, factor, hyper, meijerg, oo
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.expressions import conjuncts


class NoProof(Exception):
    """This method does not apply. It says nothing about the claim."""


def _inequalities(conditions: Iterable[Boolean]) -> list[Boolean]:
    return [part for whole in conditions for part in conjuncts(whole) if hasattr(part, "gts")]


def margins(conditions: Iterable[Boolean]) -> list[Expr]:
    """The expressions that the inequalities among `conditions` make positive."""
    return [part.gts - part.lts for part in _inequalities(conditions)]


def _strict_margin(inequality: Boolean) -> Expr:
    """What `inequality` makes positive. Integers have no continuity, so n ≥ 1 counts as n > 0."""
    margin = inequality.gts - inequality.lts
    is_discrete = all(symbol.is_integer for symbol in margin.free_symbols)
    return margin + 1 if is_discrete and inequality.rel_op in ("<=", ">=") else margin


def bounds_of(symbol: Symbol, conditions: Iterable[Boolean]) -> tuple[Expr, Expr]:
    """The interval that the conditions linear in `symbol` alone confine it to."""
    lower, upper = (S.Zero if symbol.is_nonnegative else -oo), oo
    for margin in margins(conditions):
        if margin.free_symbols == {symbol} and margin.is_polynomial(symbol):
            slope = margin.diff(symbol)
            if slope.is_positive and slope.is_number:
                lower = max(lower, -margin.subs(symbol, 0) / slope)
            elif slope.is_negative and slope.is_number:
                upper = min(upper, -margin.subs(symbol, 0) / slope)
    return lower, upper


class Facts:
    """The signs that hold inside a claim's domain. Its boundary follows by continuity."""

    def __init__(self, conditions: Iterable[Boolean] = ()) -> None:
        self.conditions = tuple(conditions)
        self._margins = [*map(_strict_margin, _inequalities(self.conditions))]
        self._inside: dict[Symbol, Expr] = {}
        self._known: dict[Expr, bool] = {}
        self._convergent: set[Expr] = set()

    def note_convergent(self, operators: Iterable[Expr]) -> None:
        self._convergent |= {operator.as_dummy() for operator in operators}

    def is_convergent(self, operator: Expr) -> bool:
        return operator.as_dummy() in self._convergent

    def implies(self, condition: Boolean) -> bool:
        if condition is S.true or condition in self.conditions:
            return True
        if not hasattr(condition, "gts"):
            return False
        margin = condition.gts - condition.lts
        return self.positive(_strict_margin(condition) if margin.is_integer else margin)

    def positive(self, value: Expr) -> bool:
        if value not in self._known:
            self._known[value] = self._positive(value)
        return self._known[value]

    def sign(self, value: Expr) -> int:
        """The sign of `value` inside the domain: 1 or -1, and 0 if it is unknown or varies."""
        return 1 if self.positive(value) else -1 if self.positive(-value) else 0

    def _positive(self, value: Expr) -> bool:
        if value.is_positive is not None:
            return bool(value.is_positive)
        if value.has(Integral, Sum, hyper, meijerg):
            return False
        inside = {symbol: self._parametrized(symbol) for symbol in value.free_symbols}
        moved = value.xreplace(inside)
        if moved.is_positive or factor(moved, deep=True).is_positive:
            return True
        if value.is_Mul:
            return prod(map(self.sign, value.args)) == 1
        if value.is_Pow:
            return bool(value.exp.is_real) and self.positive(value.base)
        if any(factor(value / margin).is_positive for margin in self._margins):
            return True
        return any(
            factor(moved.xreplace(inside)).is_positive for moved in self._slackened(value, inside)
        )

    def _slackened(self, value: Expr, inside: dict[Symbol, Expr]) -> Iterator[Expr]:
        """`value` with a symbol solved from a margin that ties it to others, as y < m does."""
        for margin in (m for m in self._margins if len(m.free_symbols) > 1):
            for symbol in sorted(margin.free_symbols & value.free_symbols, key=str):
                slope, slack = margin.diff(symbol), Dummy(positive=True)
                if slope.has(symbol) or not (slope.is_positive or slope.is_negative):
                    continue
                bound = -margin.xreplace({symbol: S.Zero}) / slope
                inside |= {p: self._parametrized(p) for p in bound.free_symbols}
                below = bound / (1 + slack) if symbol.is_positive else bound - slack
                yield value.xreplace({symbol: bound + slack if slope.is_positive else below})

    def _parametrized(self, symbol: Symbol) -> Expr:
        """`symbol` as a function of a positive variable that sweeps its interval."""
        if symbol not in self._inside:
            lower, upper = bounds_of(symbol, self.conditions)
            sweep = Dummy(nonnegative=True) if symbol.is_integer else Dummy(positive=True)
            if symbol.is_integer and symbol.is_positive:
                lower = max(lower, S.One)
            if lower.is_finite and upper.is_finite and not symbol.is_integer:
                self._inside[symbol] = (lower + upper * sweep) / (1 + sweep)
            elif lower.is_finite:
                self._inside[symbol] = lower + sweep
            else:
                self._inside[symbol] = upper - sweep if upper.is_finite else symbol
        return self._inside[symbol]
