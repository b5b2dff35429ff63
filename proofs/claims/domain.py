"""Where a claim is made: its variables, and the conditions on them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from sympy import Expr, Symbol, Tuple
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import y
from fadeform.derive.text import expr_text
from fadeform.derive.text.numbers import number_text
from fadeform.derive.text.print_order import printed_names
from fadeform.derive.text.text_printer import condition_text

Point = dict[Symbol, Expr]


@dataclass(frozen=True)
class Domain:
    """Where a claim is made. `variables` are free; each of `fixed` is a formula in those.

    `wide` variables are sampled over several decades; y always is, and over sixty.
    """

    variables: tuple[Symbol, ...]
    conditions: tuple[Boolean, ...] = ()
    integers: frozenset[Symbol] = frozenset()
    fixed: Mapping[Symbol, Expr] = field(default_factory=dict)
    wide: frozenset[Symbol] = frozenset()

    def is_integer(self, variable: Symbol) -> bool:
        return bool(variable.is_integer) or variable in self.integers

    def completed(self, point: Point) -> Point:
        """The free values of `point`, with the fixed ones that follow."""
        free = {variable: point[variable] for variable in self.variables}
        return free | {symbol: value.xreplace(free) for symbol, value in self.fixed.items()}

    def contains(self, point: Point) -> bool:
        for symbol, value in point.items():
            if not value.is_real or (self.is_integer(symbol) and not value.is_integer):
                return False
            # K ≥ 0 may be stated of a symbol that SymPy holds to be positive.
            zero_allowed = symbol in self.fixed or any(
                c.is_Relational and c.rel_op in ("<=", ">=") and c.gts == symbol
                for c in self.conditions
            )
            if symbol.is_nonnegative and value < 0:
                return False
            if symbol.is_positive and value == 0 and not zero_allowed:
                return False
        return all(holds(condition, point) is not False for condition in self.conditions)

    def with_fixed(self, variable: Symbol, value: Expr) -> "Domain":
        others = tuple(v for v in self.variables if v != variable)
        fixed = {symbol: f.xreplace({variable: value}) for symbol, f in self.fixed.items()}
        return replace(self, variables=others, fixed=fixed | {variable: value})

    def described(self) -> tuple[str, ...]:
        """The conditions in words, with the signs that are taken for granted."""
        lines = [f"{symbol.name} = {_value_text(value)}" for symbol, value in self.fixed.items()]
        lines += [f"{v.name} integer" for v in self.variables if self.is_integer(v)]
        stated = [c for c in self.conditions if c.free_symbols - self.fixed.keys()]
        floored = {c.gts for c in stated if hasattr(c, "gts") and c.lts.is_number}
        lines += map(condition_text, stated)
        positive = (v for v in self.variables if v.is_positive and v not in {*floored, y})
        lines += [f"{v.name} > 0" for v in positive]
        return tuple(dict.fromkeys(lines))


def _value_text(value: Expr) -> str:
    return expr_text(value) if value.free_symbols else number_text(value)


def shown(point: Point) -> dict[str, str]:
    """A point as text, by the names of its variables, with y first."""
    names = printed_names(Tuple(*point))
    named = {names.get(symbol, symbol.name): number_text(value) for symbol, value in point.items()}
    return dict(sorted(named.items(), key=lambda pair: (pair[0] != "y", pair[0].casefold())))
