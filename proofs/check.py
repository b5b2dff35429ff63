"""The checker: a numerical search for a counterexample first, and then a proof."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from sympy import Expr

from fadeform.derive.core.budget import lapses, one_request
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.laws.law import Law
from fadeform.derive.text.numbers import Real
from fadeform.proofs.cases import check_cases
from fadeform.proofs.chains import check_chain
from fadeform.proofs.claims.kinds import AllOf, Cases, Chain, Claim, Formula, Worked
from fadeform.proofs.claims.networks import claim_of
from fadeform.proofs.claims.verdict import STRONGEST_FIRST, Verdict
from fadeform.proofs.doubts import with_doubts
from fadeform.proofs.formulas import check_formula


@one_request()
def verify(
    law: Law | str,
    quantity: str | None = None,
    formula: str | Expr | None = None,
    *,
    expect: str | Expr | None = None,
    alpha: Real | None = None,
    assume: str | Sequence[str] = (),
    approximate: bool = False,
    tolerance: Real | None = None,
    bits: bool = False,
    snr: Real | None = None,
    threshold: Real | None = None,
) -> Verdict:
    """Is `formula`, as text or a SymPy expression in y, this quantity of `law`?

    It is checked for all values of the unset parameters that `assume` leaves, as in
    `["m integer", "y < 1"]`. An `approximate` formula has its error measured instead, and is
    refuted only if that exceeds `tolerance`. `snr` and `threshold` name the formula's mean SNR and
    its threshold or other argument, where it has neither y nor the usual symbols; or they
    give its value, as 3 or "5 dB". `expect`, a formula in the gain x and in y, stands in for
    `quantity`: the claim is then its mean.

    >>> ff.verify("nakagami", "M", "(1 + y/m)^-m").verdict
    'proved'
    """
    if formula is None or (quantity is None) == (expect is None):
        needed = "either its quantity or what it is the mean of (expect)"
        raise InputError(f"give a formula, and {needed}")
    options: dict[str, Any] = {"alpha": alpha, "approximate": approximate, "tolerance": tolerance}
    options |= {"bits": bits, "snr": snr, "threshold": threshold, "expect": expect}
    return check(claim_of(law, quantity or "expect", formula, (), assume, **options))


@one_request()
def check(claim: Claim, on_part: Callable[[Claim], Verdict] | None = None) -> Verdict:
    """The verdict on `claim`. `on_part` checks its parts, so that a caller can remember them."""
    before = lapses()
    verdict = _checked(claim, on_part)
    if verdict and lapses() > before:
        reason = "a step ran out of processor time, so the check is not complete; try again"
        return Verdict("undecided", reason)
    return verdict


def _checked(claim: Claim, on_part: Callable[[Claim], Verdict] | None) -> Verdict:
    try:
        match claim:
            case Formula():
                return with_doubts(_check_sides(claim), claim)
            case Chain():
                return with_doubts(replace(check_chain(claim), reading=claim.reading), claim)
            case Worked():
                return check_chain(claim.chain, check_formula(claim.start))
            case Cases():
                return check_cases(claim)
            case AllOf():
                return _check_all(claim, on_part or check)
    except AccuracyError as error:
        return Verdict("undecided", str(error))


def _check_sides(claim: Formula) -> Verdict:
    if claim.earlier:
        sides = enumerate((*claim.earlier, claim.formula), 1)
        alone = replace(claim, earlier=(), rereadings=(), doubt=None)
        parts = {f"side {n}": replace(alone, formula=e) for n, e in sides}
        return replace(_check_all(AllOf(parts), check), reading=claim.reading)
    verdict = replace(check_formula(claim), reading=claim.reading)
    if verdict.verdict == "refuted" and claim.advice and not claim.approximate:
        return replace(verdict, hint="; ".join(filter(None, (verdict.hint, claim.advice))))
    return verdict


def _check_all(claim: AllOf, on_part: Callable[[Claim], Verdict]) -> Verdict:
    verdicts = {}
    for name, part in claim.parts.items():
        verdicts[name] = on_part(part)
        if verdicts[name].verdict == "refuted":
            break
    name, weakest = max(verdicts.items(), key=lambda pair: STRONGEST_FIRST.index(pair[1].verdict))
    if not weakest:
        return replace(weakest, reason=f"{name}: {weakest.reason}")
    measured = {name: on_part(part) for name, part in {**claim.checks, **claim.beside}.items()}
    for name in (name for name in claim.checks if not measured[name]):
        return replace(measured[name], reason=f"{name}: {measured[name].reason}")
    error = next((v.error for v in (weakest, *measured.values()) if v.error), None)
    if len(verdicts) == 1:
        beside = tuple(_line(name, verdict) for name, verdict in measured.items())
        return replace(weakest, argument=weakest.argument + beside, error=error)
    lines = tuple(_line(name, verdict) for name, verdict in (verdicts | measured).items())
    outcomes = [verdict.verdict for verdict in verdicts.values()]
    counts = ", ".join(f"{outcomes.count(o)} {o}" for o in STRONGEST_FIRST if o in outcomes)
    return Verdict(weakest.verdict, f"in {len(verdicts)} parts: {counts}", lines, error=error)


def _line(name: str, verdict: Verdict) -> str:
    grounds = " ".join(verdict.argument) or f"{verdict.reason}."
    if verdict.verdict == "approximation":
        grounds = f"the worst relative error is {verdict.error}."
    return f"{name}, {verdict.verdict}: {grounds}"
