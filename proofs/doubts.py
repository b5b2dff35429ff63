"""A mismatch refutes a formula only if the formula can have been meant as it was read."""

from dataclasses import replace

from fadeform.derive.core.symbols import y
from fadeform.proofs.chains import true_side
from fadeform.proofs.claims.kinds import NO_THRESHOLD, Chain, Doubt, Formula
from fadeform.proofs.claims.verdict import Verdict
from fadeform.proofs.hints.threshold import fitting_threshold
from fadeform.proofs.search.sides import side_of
from fadeform.proofs.search.truth import Reference


def with_doubts(verdict: Verdict, claim: Formula | Chain) -> Verdict:
    """The verdict, or `undecided` if it is a refutation that rests on a guess."""
    if verdict.verdict != "refuted":
        return verdict
    rival = Doubt("under one of two readings", verdict.rival) if verdict.rival else None
    if (doubt := claim.doubt or rival) is None:
        return verdict
    remedy = doubt.remedy
    if doubt == NO_THRESHOLD and (threshold := _threshold(claim)):
        remedy = f"it fits another threshold: add --threshold {threshold}"
    elif claim.doubt and verdict.hint and doubt != NO_THRESHOLD:
        remedy = f"{remedy}; as it was read, {verdict.hint}"
    reason = f"the formula does not hold {doubt.guess}: {verdict.counterexample}"
    return replace(verdict, verdict="undecided", reason=reason, counterexample=None, hint=remedy)


def _threshold(claim: Formula | Chain) -> str | None:
    domain = claim.domain
    if isinstance(claim, Chain):
        sides = side_of(claim.steps[-1]), true_side(claim.steps[0], claim)
        return fitting_threshold(*sides, domain)
    fixed = {p: value for p, value in domain.fixed.items() if p != y}
    variables = tuple(dict.fromkeys((y, *domain.variables)))
    any_threshold = replace(domain, variables=variables, fixed=fixed)
    reference = Reference(claim.law, claim.kernel, any_threshold)
    return fitting_threshold(side_of(claim.formula), reference.quickly, domain)
