"""No audited statement is accepted whatever it says."""

from dataclasses import replace

import pytest
from sympy import Rational

from fadeform.proofs.check import check
from fadeform.proofs.claims.kinds import AllOf, Cases, Chain, Formula, Worked
from fadeform.proofs.hints.mender import Mender
from fadeform.proofs.paper import audit as run
from fadeform.proofs.paper import printed, rates

SLIP = Rational(1001, 1000)


@pytest.fixture(autouse=True)
def no_hints(monkeypatch):
    monkeypatch.setattr(Mender, "with_hint", lambda self, refutation: refutation)


def parts_of(claim):
    if isinstance(claim, AllOf):
        return [leaf for part in claim.parts.values() for leaf in parts_of(part)]
    return [claim.start, claim.chain] if isinstance(claim, Worked) else [claim]


def mutant(claim):
    """With a slip in its last formula. An approximation is made far worse, to show in its error."""
    match claim:
        case Formula(formula=formula):
            return replace(
                claim, formula=formula * (10**6 if claim.approximate else SLIP), points=2
            )
        case Chain(steps=[*_, before, last]):
            first = claim.steps[0] if claim.approximate else before
            factor = 10**6 if claim.approximate else SLIP
            return replace(claim, steps=[first, last * factor if last else SLIP], points=2)
        case Cases(relation="<"):
            return replace(claim, claimed=claim.true, true=claim.claimed, cases=claim.cases[:1])
        case Cases():
            factor = 10**6 if claim.relation == "≈" else 1.001
            return replace(
                claim, claimed=lambda c: claim.claimed(c) * factor, cases=claim.cases[:1]
            )


def test_every_statement_fails_once_it_is_mutated():
    parts = {id(p): (e.id, p) for e in reversed(run.ENTRIES) for p in parts_of(e.claim())}
    chains = ((name, part.steps) for name, part in parts.values() if isinstance(part, Chain))
    # SymPy simplifies the two sides of Remark 10 to one expression; they have the test below.
    assert {name for name, steps in chains if len(set(steps)) < len(steps)} == {"remark-10"}
    accepted = []
    for name, part in parts.values():
        verdict = check(mutant(part))
        if verdict and not (verdict.error and float(verdict.error.relative) > 100):
            accepted.append(name)
    assert not accepted


@pytest.mark.parametrize("equation", ["eq_8_G", "eq_27"])
def test_the_sides_of_remark_10_are_transcribed_apart(equation, monkeypatch):
    def misprinted(*arguments):
        right = original(*arguments)
        return right.func(right.function * 2, *right.limits) if equation == "eq_27" else right * 2

    original = getattr(printed, equation)
    monkeypatch.setattr(printed, equation, misprinted)
    assert check(rates._one_tier()).verdict == "refuted"
