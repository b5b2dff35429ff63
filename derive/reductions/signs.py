"""Signs that follow from a law's domain, and those that a reduction has to assume."""

from collections.abc import Iterable
from itertools import product

from sympy import Dummy, Expr, S, Symbol, cos, oo, sin
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import y
from fadeform.derive.core.tidy import factored, sign_of
from fadeform.derive.mellin.assumptions import positivity
from fadeform.derive.mellin.ranges import swept

_MOST_BOUNDED = 3  # each bounded symbol multiplies the places to try by up to 3


class Signs:
    def __init__(self, domain: Iterable[Boolean] = ()) -> None:
        self.domain = tuple(domain)
        self.conditions: list[Boolean] = []
        self._bounds: dict[Symbol, list[tuple[Expr, bool]]] = {}  # each end, and if it is included
        for c in (c for c in self.domain if hasattr(c, "gts")):
            for side, (p, end) in enumerate(((c.gts, c.lts), (c.lts, c.gts))):
                if p.is_Symbol and end.is_number and (p.is_positive or side == 0):
                    ends = self._bounds.setdefault(p, [(S.Zero, False), (oo, False)])
                    if (end >= ends[0][0]) if side == 0 else (end <= ends[1][0]):
                        ends[side] = end, "=" in c.rel_op and p != y

    def of(self, value: Expr) -> int | None:
        """The sign of `value`, 1 or -1, if it is the same all over the domain; otherwise None."""
        if sign := sign_of(value):
            return sign
        bounded = [p for p in self._bounds if value.has(p)][:_MOST_BOUNDED]
        places = product(*(self._places(p) for p in bounded)) if bounded else ()
        found = {
            sign_of(factored(value.xreplace(dict(zip(bounded, at, strict=True))))) for at in places
        }
        return found.pop() if len(found) == 1 else None

    def _places(self, symbol: Symbol) -> list[Expr]:
        """The inside of a symbol's range, swept by a positive variable, and its nonzero ends."""
        (lower, _), (upper, _) = ends = self._bounds[symbol]
        return [swept(lower, upper), *(end for end, included in ends if included and end != 0)]

    def is_positive(self, value: Expr) -> bool:
        return self.of(value) == 1

    def is_nonnegative(self, value: Expr) -> bool:
        inside = {p: self._places(p)[0] for p in self._bounds if value.has(p)}
        inside |= {f: 2 / (1 + Dummy(positive=True)) - 1 for f in value.atoms(cos, sin)}
        return bool(value.is_nonnegative) or sign_of(factored(value.xreplace(inside))) == 1

    def require(self, *values: Expr) -> None:
        """Add the condition that each value is positive, unless known. Raises Stuck if false."""
        for value in values:
            if (sign := self.of(value)) == -1 or value.is_zero or value.is_real is False:
                raise Stuck("a sign is wrong")
            if sign is None:
                self.assume(positivity(value))

    def assume(self, *conditions: Boolean) -> None:
        for condition in conditions:
            if condition is S.false:
                raise Stuck("a condition fails")
            implied = hasattr(condition, "gts") and self.is_positive(condition.gts - condition.lts)
            if not implied and condition not in (S.true, *self.domain, *self.conditions):
                self.conditions.append(condition)
