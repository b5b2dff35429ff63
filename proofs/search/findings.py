"""The order of work on one equality: a quick search, a proof, and then whatever is still needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sympy import Expr

from fadeform.evaluate.balls.effort import MILLION
from fadeform.proofs.claims.domain import Point
from fadeform.proofs.search.sides import has_pole
from fadeform.proofs.search.survey import Comparison, Survey

EFFORT_BEFORE_PROOF = 4 * MILLION  # a short search comes first, since a proof spares the long one
EFFORT_IN_FULL = 60 * MILLION  # about a minute
ROUGH_DIGITS = 6  # few enough for nested integrals
ROUGH_EFFORT = 20 * MILLION  # about twenty seconds
FEWEST_BESIDE_PROOF = 3  # points that guard against a fault in the prover


@dataclass(frozen=True)
class Findings:
    """What a search found. Its `comparison` may have fewer digits than were asked for."""

    comparison: Comparison
    survey: Survey
    proof: Sequence[str] | None = None
    rough_agreement: str = ""


def search(
    formula: Expr,
    comparison: Comparison,
    points: list[Point],
    prove: Callable[[], Sequence[str] | None],
) -> Findings:
    found = comparison.survey(points, EFFORT_BEFORE_PROOF)
    proof = None if found.mismatch else prove()
    if not found.cut_short:
        return Findings(comparison, found, proof)

    rough = replace(comparison, digits=ROUGH_DIGITS)
    if proof is not None:
        # A proof says nothing of whether the formula is defined at the points not yet visited.
        suspects = [point for point in points if has_pole(formula, point)]
        if suspects or len(found.agreed) < FEWEST_BESIDE_PROOF:
            rest = rough.survey(suspects + points[:FEWEST_BESIDE_PROOF], ROUGH_EFFORT)
            return Findings(rough, rest, proof)
        return Findings(comparison, found, proof)

    note = ""
    if len(found.agreed) < FEWEST_BESIDE_PROOF:
        glance = rough.survey(points, ROUGH_EFFORT)
        if glance.mismatch is not None:
            return Findings(rough, glance)
        if count := len(glance.agreed):
            note = f"; to {ROUGH_DIGITS} digits, the sides agree at {count} of the points"
    return Findings(comparison, comparison.survey(points, EFFORT_IN_FULL), None, note)
