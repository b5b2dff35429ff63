"""The verdict on a chain of expressions, each said to equal the one before it."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

from sympy import Expr, Integral, S, Sum

from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.proofs.claims.domain import Point, shown
from fadeform.proofs.claims.kinds import Chain
from fadeform.proofs.claims.verdict import STRONGEST_FIRST, Verdict, point_text
from fadeform.proofs.hints.mender import Mender
from fadeform.proofs.search import conclusions
from fadeform.proofs.search.conclusions import CONFIRMED_DIGITS
from fadeform.proofs.search.findings import search
from fadeform.proofs.search.itinerary import itinerary
from fadeform.proofs.search.sides import Lack, NoValue, Side, Value, side_of
from fadeform.proofs.search.survey import Comparison, diverges
from fadeform.proofs.symbolic.prover import prove_equal


def check_chain(claim: Chain, first: Verdict | None = None) -> Verdict:
    """The verdict on a chain, given the verdict `first` on step 1. A refuted step ends it."""
    if claim.approximate and (first is None or first):
        return _approximation(claim)
    verdicts = {} if first is None else {1: first}
    for number, (before, step) in enumerate(pairwise(claim.steps), 2):
        if any(verdict.verdict == "refuted" for verdict in verdicts.values()):
            break
        # What equals a derived formula, by proof, converges as that does.
        is_proved = all(verdict.verdict == "proved" for verdict in verdicts.values())
        derived = (first is not None or claim.starts_derived) and is_proved
        against = claim.subject or f"step {number - 1}"
        verdicts[number] = _equality(before, step, claim, against, derived)
    number, weakest = max(verdicts.items(), key=lambda pair: STRONGEST_FIRST.index(pair[1].verdict))
    if not weakest:
        place = "" if claim.subject else f"step {number}: "
        return replace(weakest, reason=place + weakest.reason, step=number)
    if len(verdicts) == 1:
        return weakest
    argument = tuple(
        f"Step {n} is {v.verdict}: {' '.join(v.argument) or v.reason}" for n, v in verdicts.items()
    )
    proved = sum(v.verdict == "proved" for v in verdicts.values())
    reason = (
        f"all {len(verdicts)} equalities hold: {proved} proved, {len(verdicts) - proved} confirmed"
    )
    return replace(weakest, reason=reason, argument=argument)


def _equality(before: Expr, step: Expr, claim: Chain, against: str, derived: bool) -> Verdict:
    domain = claim.domain
    digits = conclusions.digits_for(before, step, least=CONFIRMED_DIGITS)
    comparison = Comparison(side_of(step), true_side(before, claim), domain, digits)
    examples = [domain.completed(point) for point in claim.examples]
    plan = itinerary([before, step], domain, claim.points)
    prove = partial(_proof, before, step, claim, derived)
    findings = search(step, comparison, examples + plan.points, prove)
    found, comparison, proof = findings.survey, findings.comparison, findings.proof
    if found.mismatch is not None:
        small = found.mismatch.point in examples
        mismatch = found.mismatch if small else comparison.shrunk(found.mismatch)
        refutation = conclusions.refutation(mismatch, domain, against)
        mender = Mender(step, comparison, mismatch.point, rereadings=claim.rereadings)
        return mender.with_hint(refutation) if claim.hints else refutation

    if (outside := next(filter(_is_outside, found.skipped), None)) is not None:
        where = point_text(shown(outside[0]))
        return Verdict(
            "undecided",
            f"{against} has no value{where and ' at '}{where}: {outside[1].text}",
            hint="assume what it needs, as in 'm > 1' or 'n integer'" if where else None,
        )
    if proof and not found.agreed and step.has(Sum, Integral):
        return conclusions.undecided_by(found)
    if (blocked := conclusions.obstacle(found, domain, bool(proof), plan)) is not None:
        return replace(blocked, reason=blocked.reason + findings.rough_agreement)
    agreement = f"the sides agree {conclusions.coverage(found, comparison.digits)}"
    stated = conclusions.conditions_of(found, domain)
    if proof:
        reason = f"by the argument shown; {agreement}"
        return Verdict("proved", reason, tuple(proof), conditions=stated)
    return conclusions.confirmation([before, step], domain, agreement, stated)


def true_side(step: Expr, claim: Chain) -> Side:
    if (computed := claim.computed) is None:
        return side_of(step)

    def side(point: Point, digits: int) -> Value:
        try:
            return computed(point, digits)
        except InputError as error:
            return NoValue(Lack.ABSENT, str(error))
        except AccuracyError as error:
            return NoValue(Lack.COSTLY, str(error))

    return side


def _is_outside(skipped: tuple[Point, NoValue]) -> bool:
    point, why = skipped
    return diverges(point, why) or why.lack is Lack.UNDEFINED


def _proof(before: Expr, step: Expr, claim: Chain, derived: bool) -> list[str] | None:
    """A proof for all values if it can be had, else for those that are fixed, else None."""
    if claim.computed:
        return None
    domain = claim.domain
    for values in ({}, dict(domain.fixed)) if domain.fixed else ({},):
        conditions = [condition.xreplace(values) for condition in domain.conditions]
        left, right = before.xreplace(values), step.xreplace(values)
        if proof := prove_equal(left, right, conditions, left if derived else S.Zero):
            return proof
    return None


def _approximation(claim: Chain) -> Verdict:
    """The error of the last step against the first."""
    sides = side_of(claim.steps[-1]), true_side(claim.steps[0], claim)
    comparison = Comparison(*sides, claim.domain, conclusions.ERROR_DIGITS + 2)
    plan = itinerary([claim.steps[0], claim.steps[-1]], claim.domain)
    worst = conclusions.worst_sample(comparison, plan)
    if isinstance(worst, Verdict):
        return worst
    return conclusions.approximation(worst, claim.tolerance, claim.domain)
