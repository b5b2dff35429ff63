"""One numbered statement of the manuscript, and the helpers that build its claim."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import mpmath
from sympy import Expr, Rational, Symbol

from fadeform.derive.laws.law import Law
from fadeform.derive.text.numbers import exact
from fadeform.evaluate.balls.value import numeric
from fadeform.proofs.claims.kinds import AllOf, Case, Chain, Claim, Formula
from fadeform.proofs.claims.statements import chain_claim, formula_claim

POINTS = 12  # for each claim, fewer than usual, since the audit has about a hundred
Builder = Callable[[], Claim]
Builders = Mapping[str, Builder]

density = Symbol("lambda", positive=True)
snr, power, noise = (Symbol(name, positive=True) for name in ("SNR", "P", "sigma2"))
xi, z = (Symbol(name, positive=True) for name in ("xi", "z"))


@cache
def built(builder: Builder) -> Claim:
    """The builder's claim: the same object each time, so that a shared claim is checked once."""
    return builder()


@dataclass(frozen=True)
class Entry:
    """A statement of the paper. Its claim has one builder, or one for each of its named parts."""

    id: str
    statement: str
    builder: Builder | Builders

    def claim(self) -> Claim:
        return built(self.builder) if callable(self.builder) else all_of(self.builder)


def chain(
    *steps: Expr | str,
    assume: Sequence[str] = (),
    example: Mapping[str, object] | None = None,
    points: int = POINTS,
) -> Chain:
    claim = chain_claim(steps, assume=assume)
    examples = [{v: Rational(example[v.name]) for v in claim.domain.variables}] if example else []
    return replace(claim, examples=examples, points=points)


def formula(law: Law | str, quantity: str, printed: Expr | str, *assume: str) -> Formula:
    return replace(formula_claim(law, quantity, printed, assume=assume), points=POINTS)


def value_in(expr: Expr, digits: int, case: Case) -> mpmath.mpf:
    """`expr` at the values that `case` gives its symbols."""
    return numeric(expr, {p: exact(case[p.name], p.name) for p in expr.free_symbols}, digits)


def all_of(*groups: Builders) -> AllOf:
    """The claim whose `parts`, `beside` and `checks` are built from `groups`, in that order."""
    return AllOf(*({name: built(builder) for name, builder in group.items()} for group in groups))
