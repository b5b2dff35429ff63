"""From what a survey found to a verdict."""

from collections.abc import Iterable
from dataclasses import replace

from sympy import Expr, Rational, S
from sympy.logic.boolalg import Boolean

from fadeform.derive.core.symbols import y
from fadeform.derive.text import expr_text
from fadeform.derive.text.numbers import number_text
from fadeform.evaluate.balls.precision import decimal_text
from fadeform.proofs.claims.domain import Domain, Point, shown
from fadeform.proofs.claims.sampling import corners, is_moderate, sample
from fadeform.proofs.claims.verdict import Verdict, WorstError, point_text
from fadeform.proofs.search.far_terms import doubtful_series
from fadeform.proofs.search.itinerary import Itinerary
from fadeform.proofs.search.sides import Lack, NoValue, relative_gap
from fadeform.proofs.search.survey import UNSTABLE, Comparison, Sample, Survey

CONFIRMED_DIGITS = 30  # what the verdict "confirmed" promises
SEARCH_DIGITS = 36  # a margin beyond that promise
MOST_DIGITS = 120  # bounds the cost of a formula with a very long number in it
FEWEST_POINTS = 8  # a search that is cut short before this many confirms nothing
ERROR_DIGITS = 12  # an approximation's error is shown to 2 digits, down to 1e-12
ERROR_POINTS = 48  # seeded points, from the worst of which the search for the error starts


def digits_for(*formulas: Expr, least: int) -> int:
    """The digits to compare: `least`, or more where a long number could hide a smaller fault."""
    numbers = (n for formula in formulas for n in formula.atoms(Rational))
    longest = max((max(abs(n.p), n.q).bit_length() * 3 // 10 for n in numbers), default=0)
    return min(max(least, longest + 8), MOST_DIGITS)


def obstacle(found: Survey, domain: Domain, proved: bool, plan: Itinerary) -> Verdict | None:
    """The verdict that keeps a claim with no counterexample from passing, or None.

    A proof covers points that are merely out of the evaluator's reach, and no undefined one.
    """
    for gap in found.gaps:
        assert isinstance(gap.claimed, NoValue)
        lack, where = gap.claimed.lack, point_text(shown(gap.point))
        if lack is Lack.UNDEFINED:
            return Verdict(
                "undecided",
                f"no counterexample was found, but at {where} the formula is {gap.claimed.text}",
                hint="if such values are excluded, assume so, as in 'm != 1' or 'm - k noninteger'",
            )
        if not proved or (lack is Lack.UNKNOWN and is_moderate(gap.point, domain)):
            return Verdict("undecided", f"the formula gave no value at {where}: {gap.claimed.text}")
    if proved:
        return None
    too_few = found.cut_short and len(found.agreed) < FEWEST_POINTS
    if too_few or len(found.agreed) <= len(found.skipped):
        return undecided_by(found)
    visited = [s.point for s in found.agreed] + [p for p, _ in found.absent] + found.edges
    if (missed := plan.unvisited(visited)) is not None:
        return Verdict(
            "undecided",
            "the sides could not be compared on the part of the domain around "
            + point_text(shown(missed)),
        )
    if not plan.is_complete:
        return Verdict("undecided", "the formula switches in too many places to try them all")
    return None


def confirmation(
    sides: Iterable[Expr], domain: Domain, agreement: str, conditions: tuple[str, ...]
) -> Verdict:
    """The verdict "confirmed", or "undecided" if a series in `sides` only seemed to converge."""
    if doubt := next(filter(None, (doubtful_series(side, domain) for side in sides)), None):
        return Verdict("undecided", doubt)
    return Verdict("confirmed", f"{agreement}; no symbolic proof was found", conditions=conditions)


def undecided_by(found: Survey) -> Verdict:
    if found.cut_short:
        reached = f"the limit on work was reached after {len(found.agreed)} points"
        return Verdict("undecided", f"{reached}, at which the sides agree")
    if not found.skipped:
        why = "".join(f": {why.text}" for _, why in found.absent[:1])
        return Verdict("undecided", f"no point was found at which both sides have a value{why}")
    point, lack = found.skipped[0]
    if not point:
        return Verdict("undecided", f"the true side gave no value: {lack.text}")
    return Verdict(
        "undecided",
        f"the true side gave no value at {len(found.skipped)} of the points, "
        f"such as {point_text(shown(point))}: {lack.text}",
    )


def extent(found: Survey, digits: int) -> str:
    count = len(found.agreed)
    return f"to {digits} digits at {count} point{'s' * (count != 1)}"


def coverage(found: Survey, digits: int) -> str:
    words = extent(found, digits)
    variables = list(found.agreed[0].point) if found.agreed else []
    for v in variables:
        if len(values := {s.point[v] for s in found.agreed}) > 1:
            words += f", {v.name} from {number_text(min(values))} to {number_text(max(values))}"
    if left_out := len(found.skipped) + len(found.gaps):
        words += f" ({left_out} more gave no value)"
    return words + (", within the limit on work" if found.cut_short else "")


def conditions_of(
    found: Survey, domain: Domain, existence: Iterable[Boolean] = ()
) -> tuple[str, ...]:
    edge = [f"not on the boundary, as at {point_text(shown(p))}" for p in found.edges[:1]]
    needed = [expr_text(condition) for condition in existence]
    if found.absent and not needed:
        where = point_text(shown(found.absent[0][0]))
        needed = [f"where the quantity exists, which it does not at {where}"]
    return (*domain.described(), *needed, *edge)


def worst_sample(comparison: Comparison, plan: Itinerary) -> Sample | Verdict:
    """The sample where an approximation errs most, or the verdict that says why there is none."""
    domain, samples, missed = comparison.domain, [], Survey()

    def measure(points: list[Point]) -> Sample | None:
        for point in points:
            trial = comparison.at(point)
            if isinstance(trial, NoValue):
                missed.pass_over(point, trial)
            elif not isinstance(trial.claimed, NoValue):
                samples.append(trial)
            elif comparison.differs(trial):
                return trial
            elif is_moderate(point, domain):
                missed.gaps.append(trial)
        return None

    def worst() -> Sample:
        return max(samples, key=lambda s: relative_gap(s.claimed, s.true))

    undefined = measure([*sample(domain, ERROR_POINTS), *plan.musts.values()])
    for _ in range(2 if samples else 0):
        undefined = undefined or measure(corners(domain, worst().point))
    if samples and y in domain.variables:
        for step in (S(2), S(6) / 5, S(21) / 20):
            base = worst().point
            moved = (domain.completed(base | {y: _short(base[y] * step**n)}) for n in (1, -1))
            undefined = undefined or measure(list(filter(domain.contains, moved)))
    if samples and (rechecked := comparison.rechecked(worst())) is not worst():
        missed.gaps.append(replace(rechecked, claimed=UNSTABLE))
    missed.agreed = samples
    if undefined is None and (blocked := obstacle(missed, domain, False, plan)) is not None:
        return blocked
    return undefined or worst()


def _short(value: Expr) -> Expr:
    return Rational(str(value.evalf(3)))


def approximation(worst: Sample, tolerance: Expr | None, domain: Domain) -> Verdict:
    if isinstance(worst.claimed, NoValue):
        return refutation(worst, domain)
    gap, conditions = relative_gap(worst.claimed, worst.true), domain.described()
    text = decimal_text(gap, 2) if gap > 10**-ERROR_DIGITS else f"below 1e-{ERROR_DIGITS}"
    error = WorstError(text, shown(worst.point))
    if tolerance is not None and gap > float(tolerance):
        reason = f"the error exceeds the tolerance {number_text(tolerance)}"
        return Verdict("refuted", reason, (), worst.counterexample(), None, error, conditions)
    reason = "declared an approximation, so its error was measured at sample points"
    return Verdict("approximation", reason, error=error, conditions=conditions)


def refutation(found: Sample, domain: Domain, against: str = "") -> Verdict:
    """The verdict "refuted", at a sample where the formula has no value or is not `against`."""
    reason = f"the formula differs from {against}"
    if isinstance(found.claimed, NoValue):
        reason = "the formula has no real value on part of the domain"
    return Verdict("refuted", reason, (), found.counterexample(), conditions=domain.described())
