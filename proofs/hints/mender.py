"""How a refuted formula may be mended. Each hint is tried at sample points before it is given."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from sympy import Expr, Rational, S, Symbol, Tuple

from fadeform.derive.core.activity import doing
from fadeform.derive.core.errors import FadeformError
from fadeform.derive.core.symbols import alpha, y
from fadeform.derive.text import expr_text
from fadeform.derive.text.numbers import number_text
from fadeform.evaluate.balls.effort import MILLION, TooCostly, spend, spent, within_effort
from fadeform.proofs.claims.domain import Domain, Point
from fadeform.proofs.claims.kinds import Rereading
from fadeform.proofs.claims.sampling import generic, sample
from fadeform.proofs.claims.verdict import Verdict
from fadeform.proofs.hints.edits import edits
from fadeform.proofs.hints.missing_factor import missing_factor
from fadeform.proofs.search.itinerary import landmarks
from fadeform.proofs.search.sides import NoValue, Side, agree, limited, quotient, side_of
from fadeform.proofs.search.survey import Comparison, Sample, has_values

POINTS = 9  # at which a mended formula is tried before its hint is given
EFFORT = 20 * MILLION  # for all hints together, which must not delay the verdict for long
EFFORT_FOR_EDITS = 4 * MILLION  # the part of that for trying edits, unless the formula is costly
_COST_OF_AN_EDIT = 2000  # charged for building one, which takes no operations on balls
_SPECIAL = [Rational(text) for text in ("1", "2", "0", "1/2")]
_SPECIAL_EXPONENTS = [S(4), S(3), S(6)]


def _matches(formula: Expr, probe: Sample, effort: float) -> bool:
    value = limited(side_of(formula), probe.point, 12, effort)
    return not isinstance(value, NoValue) and agree(value, probe.true, 10)


@dataclass
class Mender:
    """Finds hints for a refuted `formula`. `others` are quantities that it may be, by name."""

    formula: Expr
    comparison: Comparison
    counterexample: Point
    others: Mapping[str, Side] = field(default_factory=dict)
    rereadings: Sequence[Rereading] = ()

    def with_hint(self, refutation: Verdict) -> Verdict:
        """`refutation` with the ways of mending the formula that were found within the effort."""
        found: list[str] = []
        fitting: list[Rereading] = []

        def look() -> None:
            probes = self._probes()
            fitting.extend(r for r in self.rereadings if self._fits(r.formula, probes))
            if fitting:
                return
            found.extend(h for h in (self._factor(probes) or self._mistaken(probes),) if h)
            restriction = self._restriction()
            if not found and (edit := self._edit(probes)):
                found.append(edit)
            if restriction:
                found.append(f"as written, it {restriction}" if found else restriction)

        with doing("looking for a way to mend the formula"), suppress(TooCostly):
            within_effort(EFFORT, look)
        hint = "; ".join([r.advice for r in fitting] + found) or None
        rival = next((r.advice for r in fitting if r.is_as_likely), "")
        return replace(refutation, hint=hint, rival=rival)

    @property
    def _domain(self) -> Domain:
        return self.comparison.domain

    @property
    def _symbols(self) -> list[Symbol]:
        return [*self._domain.variables, *(p for p, v in self._domain.fixed.items() if v != 1)]

    def _probes(self) -> list[Sample]:
        trials = map(self.comparison.at, generic(self._domain, 3))
        return [trial for trial in trials if has_values(trial)]

    def _holds(self, comparison: Comparison, first: list[Point]) -> bool:
        points = first + sample(comparison.domain, POINTS)
        found = comparison.survey(points, EFFORT)
        return not (found.mismatch or found.gaps) and 2 * len(found.agreed) > len(points)

    def _mends(self, formula: Expr) -> bool:
        comparison = replace(self.comparison, claimed=side_of(formula))
        both, bases = Tuple(formula, self.formula), generic(self._domain, 1)
        kinks = [p for base in bases for p in landmarks(both, self._domain, base)]
        return self._holds(comparison, [self.counterexample, *kinks])

    def _fits(self, formula: Expr, probes: list[Sample]) -> bool:
        fits = all(_matches(formula, probe, EFFORT_FOR_EDITS / 8) for probe in probes[:1])
        return fits and self._mends(formula)

    def _factor(self, probes: list[Sample]) -> str | None:
        factor = missing_factor(probes, self.formula, self._domain.variables)
        if factor is None or factor == 1:
            return self._near_one(probes)
        if not self._mends(factor * self.formula):
            return None
        if factor == -1:
            return "change the sign"
        named = (p for p in self._symbols if self._domain.fixed.get(p) in (factor, 1 / factor))
        if (parameter := next(named, None)) is not None:
            factor = parameter if self._domain.fixed[parameter] == factor else 1 / parameter
        # Numbers and π first, as one would write it.
        constant, rest = factor.as_independent(*factor.free_symbols, as_Add=False)
        if constant.as_numer_denom()[1] == 1 != constant and rest.as_numer_denom()[0] != 1:
            return f"multiply by {expr_text(constant)}*{expr_text(rest)}"
        return f"multiply by {expr_text(factor)}"

    def _near_one(self, probes: list[Sample]) -> str | None:
        """A hint for a constant factor that is a small fraction, or 1 plus a short decimal."""
        if not probes or probes[0].true == 0:
            return None
        excess = quotient(probes[0].claimed, probes[0].true) - 1
        if not 1e-60 < abs(excess) < 1e60:
            return None
        if abs(excess) > 0.01:
            ratio = Rational(str(excess + 1)).limit_denominator(1000)
            return f"divide by {ratio}" if ratio and self._mends(self.formula / ratio) else None
        rounded = Rational(f"{float(excess):.2e}")
        if not self._mends(self.formula / (1 + rounded)):
            return None
        return f"divide by 1 {'+' if rounded > 0 else '-'} {number_text(abs(rounded))}"

    def _mistaken(self, probes: list[Sample]) -> str | None:
        for name, side in self.others.items() if probes else ():
            if self._holds(replace(self.comparison, true=side), [probes[0].point]):
                return f"this is the formula of {name}"
        return None

    def _edit(self, probes: list[Sample]) -> str | None:
        # At the counterexample's simple values, too many edits would look right.
        unlike = next(filter(self.comparison.differs, probes), None)
        probe = unlike or self.comparison.at(self.counterexample)
        if isinstance(probe, NoValue):
            return None
        start = spent()
        limited(side_of(self.formula), probe.point, 12, EFFORT_FOR_EDITS)
        patience = max(EFFORT_FOR_EDITS / 8, 4 * (spent() - start))
        seen = {self.formula}
        for formula, words in edits(self.formula, self._symbols):
            if formula in seen or formula.has(S.NaN, S.ComplexInfinity):
                continue
            seen.add(formula)
            spend(_COST_OF_AN_EDIT)
            if spent() > start + 8 * patience:
                break
            with suppress(FadeformError):
                if _matches(formula, probe, patience) and self._mends(formula):
                    return words
        return None

    def _restriction(self) -> str | None:
        domain = self._domain
        trials = map(self.comparison.at, generic(domain, 8))
        # Two CDFs that have both reached 1 agree whatever their formulas.
        telling = (t for t in trials if has_values(t) and not agree(t.true, t.true**0, 15))
        if not all(map(self.comparison.differs, telling)):
            return None  # it holds at ordinary values too, so there is no "only"
        parameters = [v for v in domain.variables if v != y]
        is_constant = y in domain.variables and not self.formula.has(y)
        if is_constant and self._holds_on(domain.with_fixed(y, S.One)):
            return 'holds only for y = 1; if that is meant, add --assume "y = 1"'
        for v in parameters:
            whole = replace(domain, integers=domain.integers | {v})
            if not self.counterexample[v].is_Integer and v != alpha and self._holds_on(whole):
                return f'holds only for integer {v.name}; add --assume "{v.name} integer"'
        for v in parameters:
            for value in _SPECIAL_EXPONENTS if v == alpha else _SPECIAL:
                narrowed = domain.with_fixed(v, value)
                admitted = any(domain.contains(point) for point in sample(narrowed, 2))
                if admitted and self.counterexample[v] != value and self._holds_on(narrowed):
                    return f"holds only for {v.name} = {number_text(value)}"
        return None

    def _holds_on(self, domain: Domain) -> bool:
        return self._holds(replace(self.comparison, domain=domain), generic(domain, 1))
