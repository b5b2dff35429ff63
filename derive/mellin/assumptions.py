"""The signs that a derivation relies on, kept as conditions."""

from collections.abc import Iterable
from functools import lru_cache

from sympy import Expr, Mul, S, Symbol, gamma
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.tidy import flat, sign_of
from fadeform.derive.text import expr_text


class Assumptions:
    """The conditions that a derivation has relied on so far."""

    def __init__(self, near: Iterable[tuple[Symbol, Expr]] = ()) -> None:
        self.conditions: list[Boolean] = []
        self.near = dict(near)

    def likely_sign(self, expr: Expr) -> int | None:
        """The sign of `expr` if it is certain, or else its sign at the values `near`."""
        return sign_of(expr) or (sign_of(expr.xreplace(self.near)) if self.near else None)

    def positive(self, expr: Expr) -> None:
        sign = sign_of(expr)
        if sign == -1 or expr.is_zero or expr.is_real is False:
            raise Stuck(f"it would need {expr_text(expr)} > 0")
        if sign is None and (condition := positivity(expr)) not in self.conditions:
            self.conditions.append(condition)

    def sign(self, expr: Expr) -> int:
        """The sign of `expr`; where it is open, the one that its writer seems to mean."""
        sign = self.likely_sign(expr) or (-1 if expr.as_coeff_Mul()[0] < 0 else 1)
        self.positive(sign * expr)
        return sign


@lru_cache(maxsize=1024)
def positivity(expr: Expr) -> Boolean:
    """The condition `expr` > 0, with negative terms moved across: m > 1 and not m - 1 > 0."""
    if expr.is_Mul or expr.is_Pow:
        powers = (part.as_base_exp() for part in Mul.make_args(expr) if not part.is_positive)
        signed = Mul(*(base**power if power.is_even else base for base, power in powers))
        if signed != expr:
            return positivity(signed)
        expr = flat(expr)
    if isinstance(expr, gamma) and not expr.is_number:  # enough for it, and always what is meant
        return positivity(expr.args[0])
    terms = expr.as_ordered_terms()
    below = -sum((term for term in terms if term.as_coeff_Mul()[0] < 0), S.Zero)
    above = expr + below
    return below < above if above.is_number else above > below
