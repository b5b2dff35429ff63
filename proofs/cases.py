"""The verdict on a relation between two computed numbers, in each of a few cases."""

import mpmath

from fadeform.evaluate.balls.precision import decimal_text
from fadeform.proofs.claims.kinds import Case, Cases
from fadeform.proofs.claims.verdict import Counterexample, Verdict, WorstError
from fadeform.proofs.search.conclusions import CONFIRMED_DIGITS
from fadeform.proofs.search.sides import agree, digits_to_tell, relative_gap


def check_cases(claim: Cases) -> Verdict:
    gaps: list[tuple[mpmath.mpf, Case]] = []
    close = []
    for case in claim.cases:
        claimed, true = claim.claimed(case), claim.true(case)
        gaps.append((relative_gap(claimed, true), case))
        equal = agree(claimed, true, claim.digits)
        if claim.relation == "<" and equal:
            close.append(case)
        elif not {"=": equal, "<": claimed < true, "≈": True}[claim.relation]:
            texts = (decimal_text(v, digits_to_tell(claimed, true)) for v in (claimed, true))
            reason = "the sides differ" if claim.relation == "=" else "the inequality fails"
            return Verdict("refuted", reason, counterexample=Counterexample(case, *texts))
    cases = f"{len(gaps)} case{'s' * (len(gaps) != 1)}"
    if claim.relation == "≈":
        gap, case = max(gaps, key=lambda pair: pair[0])
        resolved = gap > 10.0 ** -(claim.digits - 2)
        size = decimal_text(gap, 2) if resolved else f"below 1e-{claim.digits - 2}"
        error = WorstError(size, case)
        return Verdict("approximation", f"its error was measured in {cases}", error=error)
    if claim.relation == "<":
        if close:
            return Verdict("undecided", f"{claim.digits} digits do not tell the sides apart")
        return Verdict("confirmed", f"the inequality is strict in {cases}")
    agreement = f"the sides agree to {claim.digits} digits in {cases}"
    if claim.digits < CONFIRMED_DIGITS:
        return Verdict("undecided", f"{agreement}, short of the {CONFIRMED_DIGITS} that confirm")
    return Verdict("confirmed", agreement)
