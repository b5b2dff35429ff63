"""The verdict on a formula for a quantity of a law."""

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp
from sympy import Expr
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.expressions import holds
from fadeform.derive.core.symbols import alpha, delta, y
from fadeform.derive.forms import kernels
from fadeform.derive.laws.sizes import exact_values
from fadeform.derive.text import expr_text
from fadeform.evaluate.balls.effort import MILLION
from fadeform.proofs.claims.domain import shown
from fadeform.proofs.claims.kinds import Formula
from fadeform.proofs.claims.sampling import generic, is_moderate, sample
from fadeform.proofs.claims.verdict import Verdict, point_text
from fadeform.proofs.hints.mender import Mender
from fadeform.proofs.search import conclusions
from fadeform.proofs.search.conclusions import CONFIRMED_DIGITS, FEWEST_POINTS, SEARCH_DIGITS
from fadeform.proofs.search.findings import Findings, search
from fadeform.proofs.search.itinerary import Itinerary, itinerary
from fadeform.proofs.search.sides import Lack, NoValue, side_of
from fadeform.proofs.search.survey import Comparison, Sample, Survey, has_values
from fadeform.proofs.search.truth import Reference
from fadeform.proofs.symbolic.facts import Facts
from fadeform.proofs.symbolic.prover import prove_equal, prove_interference

MOST_TARGETS = 6  # derived forms against which a proof is tried
# A spot check by quadrature, for a formula that is proved or whose definition is costly.
SPOT_DIGITS, SPOT_POINTS, SPOT_EFFORT = 7, 5, 2 * MILLION
QUADRATURE_POINTS = 18  # at full digits, for any other formula
EFFORT_AT_FULL_DIGITS = MILLION  # a definition that takes more at one point is a double integral
_DEFINITION = "quadrature of the definition"


def check_formula(claim: Formula) -> Verdict:
    reference, domain = Reference(claim.law, claim.kernel, claim.domain), claim.domain
    narrowed = replace(domain, conditions=domain.conditions + reference.conditions)
    derived = reference.form is not None and bool(sample(narrowed, 12))
    where_derived = narrowed if derived else None
    plan = itinerary([claim.formula], domain, claim.points, reference.switches, where_derived)
    if claim.approximate:
        return _approximation(claim, reference, plan)
    if not derived:
        return _by_quadrature_alone(claim, reference, plan)
    digits = conclusions.digits_for(claim.formula, least=SEARCH_DIGITS)
    comparison = Comparison(side_of(claim.formula), reference.quickly, domain, digits)
    findings = search(
        claim.formula, comparison, plan.points, lambda: _proof(claim, reference, plan)
    )
    found, proof = findings.survey, findings.proof
    if found.mismatch is not None:
        return _arbitrated(claim, reference, findings.comparison, found.mismatch, plan)
    if (blocked := conclusions.obstacle(found, domain, proof is not None, plan)) is not None:
        return replace(blocked, reason=blocked.reason + findings.rough_agreement)
    return _with_the_definition(claim, reference, plan, findings)


def _with_the_definition(
    claim: Formula, reference: Reference, plan: Itinerary, findings: Findings
) -> Verdict:
    """The verdict on a formula that agrees with the derived form, once quadrature agrees too.

    That goes to 30 digits where no proof was found and it is not too costly.
    """
    found, proof, domain, name = findings.survey, findings.proof, claim.domain, claim.kernel.name
    digits = conclusions.digits_for(claim.formula, least=CONFIRMED_DIGITS)
    judge = Comparison(side_of(claim.formula), reference.by_definition, domain, digits)
    points, judged = [s.point for s in found.agreed[:QUADRATURE_POINTS]], Survey()
    if proof is None and points and has_values(judge.at(points[0], EFFORT_AT_FULL_DIGITS)):
        judged = judge.survey(points, QUADRATURE_POINTS * EFFORT_AT_FULL_DIGITS // 2)
    if judged.mismatch is None and len(judged.agreed) < min(len(points), FEWEST_POINTS):
        judge = replace(judge, digits=SPOT_DIGITS)
        spots = [*generic(domain, 1 if proof else 2), *plan.musts.values()][:SPOT_POINTS]
        spots = [p for p in spots if is_moderate(p, domain)] or points[:2]
        judged = judge.survey(spots, SPOT_EFFORT)
        if not (proof or judged.agreed or judged.mismatch):
            judged = judge.survey(spots[:1], 10 * SPOT_EFFORT)
    if judged.mismatch is not None:
        return _refuted(claim, reference, judge, judge.shrunk(judged.mismatch))
    conditions = conclusions.conditions_of(found, domain, reference.existence(plan))
    with_form = conclusions.coverage(found, findings.comparison.digits)
    if proof is not None:
        reason = f"equal to the {name} derived from the law, by the argument shown"
        reason += f"; the two also agree {with_form}"
        return Verdict("proved", reason, tuple(proof), conditions=conditions)
    if not judged.agreed:
        return conclusions.undecided_by(judged)
    reason = f"agrees with the {name} derived from the law {with_form}"
    reason += f", and with {_DEFINITION} {conclusions.extent(judged, judge.digits)}"
    return conclusions.confirmation([claim.formula], domain, reason, conditions)


def _by_quadrature_alone(claim: Formula, reference: Reference, plan: Itinerary) -> Verdict:
    domain, digits = claim.domain, conclusions.digits_for(claim.formula, least=CONFIRMED_DIGITS)
    comparison = Comparison(side_of(claim.formula), reference.by_definition, domain, digits)

    def prove() -> tuple[str, ...] | None:
        # Where no rule closes the integral, a formula may still be that very integral.
        return _proof(claim, reference, plan) if reference.form is None else None

    findings = search(claim.formula, comparison, plan.points, prove)
    found, comparison = findings.survey, findings.comparison
    if found.mismatch is not None:
        return _refuted(claim, reference, comparison, comparison.shrunk(found.mismatch))
    proof = findings.proof if found.agreed else None
    if (blocked := conclusions.obstacle(found, domain, proof is not None, plan)) is not None:
        return replace(blocked, reason=blocked.reason + findings.rough_agreement)
    agreement = f"agrees with {_DEFINITION} {conclusions.coverage(found, comparison.digits)}"
    conditions = conclusions.conditions_of(found, domain)
    if proof is not None:
        reason = f"equal to the definition, by the argument shown; it also {agreement}"
        return Verdict("proved", reason, tuple(proof), conditions=conditions)
    return conclusions.confirmation([claim.formula], domain, agreement, conditions)


def _arbitrated(
    claim: Formula, reference: Reference, comparison: Comparison, mismatch: Sample, plan: Itinerary
) -> Verdict:
    """The verdict where the formula and the derived form differ, as the definition decides it."""
    doubt = None
    for candidate in (comparison.shrunk(mismatch), mismatch):
        digits = min(comparison.digits, len(candidate.counterexample().true) + 4)
        judge = replace(comparison, true=reference.by_definition, digits=digits)
        trial = judge.at(candidate.point)
        if isinstance(trial, Sample) and judge.differs(trial):
            return _refuted(claim, reference, comparison, trial)
        if isinstance(trial, NoValue) and trial.lack is not Lack.ABSENT:
            doubt = candidate, trial
    if doubt is None:
        return _by_quadrature_alone(claim, reference, plan)
    return Verdict(
        "undecided",
        f"at {point_text(shown(doubt[0].point))} the formula differs from the derived form, "
        f"and {_DEFINITION} could not tell which is right: {doubt[1].text}",
    )


def _refuted(
    claim: Formula, reference: Reference, comparison: Comparison, found: Sample
) -> Verdict:
    family = (kernels.M, kernels.T, kernels.Z)
    others = {
        f"{kernel.name}, not of {claim.kernel.name}": reference.of(kernel).quickly
        for kernel in (family if claim.kernel in family[1:] else ())
        if kernel != claim.kernel
    }
    mender = Mender(claim.formula, comparison, found.point, others, claim.rereadings)
    return mender.with_hint(conclusions.refutation(found, comparison.domain, _DEFINITION))


def _approximation(claim: Formula, reference: Reference, plan: Itinerary) -> Verdict:
    domain, digits = claim.domain, conclusions.ERROR_DIGITS + 2
    quick = Comparison(side_of(claim.formula), reference.quickly, domain, digits)
    defined = replace(quick, true=reference.by_definition)
    worst = conclusions.worst_sample(quick, plan)
    if isinstance(worst, Verdict):
        return worst
    exact = defined.at(worst.point)
    if isinstance(exact, NoValue):
        if claim.tolerance is not None or exact.lack is Lack.ABSENT:
            worst = conclusions.worst_sample(replace(defined, digits=digits - 2), plan)
            if isinstance(worst, Verdict):
                return worst
        exact = worst
    return conclusions.approximation(exact, claim.tolerance, domain)


def _kinds(expression: Expr) -> set[type]:
    special = expression.atoms(sp.Function, sp.Sum, sp.Integral)
    return {type(f) for f in special if f.has(y) and not isinstance(f, sp.exp)}


def _proof(claim: Formula, reference: Reference, plan: Itinerary) -> tuple[str, ...] | None:
    """A proof against a derived form that holds wherever the quantity exists, or None."""
    domain, name = claim.domain, claim.kernel.name
    known = (*domain.conditions, *reference.existence(plan))
    numbers = {p: value for p, value in domain.fixed.items() if value.is_number}
    fixed = exact_values(claim.law.construction, numbers)
    fixed |= {p: value for p, value in domain.fixed.items() if not value.is_number}
    facts = Facts(_restated(known, fixed))

    def covers(needs: Iterable[Boolean]) -> bool:
        return all(holds(c, domain.fixed) or facts.implies(c) for c in _restated(needs, fixed))

    # A proof for all values is easier: at special ones, poles collide and functions degenerate.
    unnamed = {p: v for p, v in fixed.items() if not claim.formula.has(p) or not v.is_number}
    for general, values in [(False, fixed)] + [(True, unnamed)] * (unnamed != fixed):
        formula, conditions = claim.formula.xreplace(values), _restated(known, values)
        covering = [t.xreplace(values) for t, needs in reference.targets(general) if covers(needs)]
        if not general and all(_kinds(t) != _kinds(formula) for t in covering):
            reduced = reference.reduced_targets()
            covering += [t.xreplace(values) for t, needs in reduced if covers(needs)]
        targets = sorted(dict.fromkeys(covering), key=lambda t: _kinds(t) != _kinds(formula))
        for target in targets[:MOST_TARGETS]:
            if steps := prove_equal(formula, target, conditions, convergent=target):
                return (f"From the law, {name} = {expr_text(target)}.", *steps)
        if claim.kernel in (kernels.T, kernels.Z) and y in domain.variables:
            mgfs = [f for f in reference.of(kernels.M).forms(general) if covers(f.conditions)]
            for mgf in mgfs[:1]:
                expr = mgf.expr.xreplace(values)
                z = formula + (expr if claim.kernel == kernels.T else 0)
                d = delta.xreplace({alpha: values.get(alpha, alpha)})
                if steps := prove_interference(z, expr, d, conditions):
                    return tuple(steps)
    return None


def _restated(conditions: Iterable[Boolean], values: dict[sp.Symbol, Expr]) -> list[Boolean]:
    """`conditions` at `values`. One that they do not touch stays, where SymPy would settle it."""
    return [c.xreplace(values) if c.free_symbols & values.keys() else c for c in conditions]
