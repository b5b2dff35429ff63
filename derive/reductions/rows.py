"""A row of the table of reductions, and the finite sums that rows give."""

from collections.abc import Callable
from dataclasses import dataclass
from types import UnionType

from sympy import Add, Dummy, Expr, S, Sum

from fadeform.derive.core.tidy import flat, tidy
from fadeform.derive.reductions.signs import Signs

WRITTEN_OUT = 6  # a longer sum keeps its sign


@dataclass(frozen=True)
class Reduction:
    """A row whose `rule` gives an equal formula for a part of this `kind`, or None, or Stuck.

    It is kept if it leads to simpler functions, or to no harder ones if it `only_tidies`.
    """

    kind: type | UnionType
    identity: str
    rule: Callable[[Expr, Signs], Expr | None]
    only_tidies: bool = False


def finite_sum(term: Callable[[Expr], Expr], count: Expr) -> Expr:
    """The sum of term(k) over k from 0 to count - 1, written out if it is short."""
    if count.is_Integer and count <= WRITTEN_OUT:
        return Add(*(term(S(k)) for k in range(count)))
    k = Dummy("k", integer=True, nonnegative=True)
    constant, varying = tidy(term(k)).as_independent(k, as_Add=False)
    return constant * Sum(varying, (k, 0, count - 1))


def is_count(value: Expr) -> bool:
    """Whether `value` is known to be one of 0, 1, 2, ..."""
    value = flat(value)
    return bool(value.is_integer and value.is_nonnegative)


def halves_of(value: Expr) -> tuple[Expr, Expr] | None:
    """The pair (r, n) with value = r + n > 0, where r is 0 or 1/2 and n is whole; or None."""
    if is_count(value - 1):
        return S.Zero, value
    return (S.Half, value - S.Half) if is_count(value - S.Half) else None
