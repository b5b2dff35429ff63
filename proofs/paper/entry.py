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

density = Symbol("lambda", positive=True)
snr, power, noise = (Symbol(name, positive=True) for name in ("SNR", "P", "sigma2"))
xi, z = (Symbol(name, positive=True) for name in ("xi", "z"))


@dataclass(frozen=True)
class Entry:
    """A statement of the paper. Its `claim` is built on demand, and checked once if shared."""

    id: str
    statement: str
    claim: Builder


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


Builders = Mapping[str, Builder]


def all_of(
    parts: Builders, beside: Builders | None = None, checks: Builders | None = None
) -> Builder:
    def built(builders: Builders | None) -> dict[str, Claim]:
        return {name: build() for name, build in (builders or {}).items()}

    return cache(lambda: AllOf(built(parts), built(beside), built(checks)))
