"""The numerical search: two sides compared point by point, and a counterexample made small."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeGuard

import mpmath
from sympy import Expr, Rational, S

from fadeform.derive.core.activity import doing
from fadeform.derive.core.symbols import alpha, y
from fadeform.evaluate.balls.effort import MILLION, spent
from fadeform.proofs.claims.domain import Domain, Point, shown
from fadeform.proofs.claims.sampling import decades_from_one, is_moderate, nearer, neighbours
from fadeform.proofs.claims.verdict import Counterexample, point_text
from fadeform.proofs.search.sides import (
    NEGLIGIBLE,
    Lack,
    NoValue,
    Side,
    Value,
    agree,
    digits_to_tell,
    limited,
    relative_gap,
    value_text,
)
from fadeform.proofs.symbolic.facts import bounds_of

GUARD_DIGITS = 2  # so that each side's own error is well below the gap that refutes
_MORE_DIGITS = 12  # for a second look, which then uses other nodes and another precision
EFFORT_AT_EXTREME_POINT = 2 * MILLION  # small, since a tamer point can take its place
EFFORT_AT_MODERATE_POINT = 20 * MILLION  # about twenty seconds
EFFORT_TO_SHRINK = 4 * MILLION  # small, since a simpler counterexample only reads better
_LEAST_EFFORT = MILLION // 2
MOST_COSTLY_GAPS = 2  # each has used up the effort of a point
UNSTABLE = NoValue(Lack.UNKNOWN, "a side's value changes with the working precision")
_SIMPLE = [Rational(text) for text in ("1", "2", "3", "1/2", "3/2", "5/2", "4", "10", "1/10")]
_SIMPLE_EXPONENTS = [Rational(text) for text in ("4", "3", "6", "5/2", "10", "21/10", "201/100")]


@dataclass(frozen=True)
class Sample:
    point: Point
    claimed: Value
    true: mpmath.mpf

    def counterexample(self) -> Counterexample:
        digits = digits_to_tell(self.claimed, self.true)
        texts = (value_text(value, digits) for value in (self.claimed, self.true))
        return Counterexample(shown(self.point), *texts)


@dataclass
class Survey:
    """The points tried. The claim gave no value at `gaps`, and the true side none at `skipped`.

    At `absent` points there is nothing to claim: no law, or an infinite quantity.
    """

    agreed: list[Sample] = field(default_factory=list)
    mismatch: Sample | None = None
    gaps: list[Sample] = field(default_factory=list)
    skipped: list[tuple[Point, NoValue]] = field(default_factory=list)
    edges: list[Point] = field(default_factory=list)
    absent: list[tuple[Point, NoValue]] = field(default_factory=list)
    cut_short: bool = False  # by the limit on work

    def pass_over(self, point: Point, why: NoValue) -> None:
        (self.absent if why.lack is Lack.ABSENT else self.skipped).append((point, why))


@dataclass(frozen=True)
class Comparison:
    claimed: Side
    true: Side
    domain: Domain
    digits: int

    def at(self, point: Point, effort: float = math.inf) -> Sample | NoValue:
        """Both sides' values at `point`, or the reason why the true side has none."""
        moderate = is_moderate(point, self.domain)
        most = EFFORT_AT_MODERATE_POINT if moderate else EFFORT_AT_EXTREME_POINT
        effort = min(most, max(_LEAST_EFFORT, effort))
        true = limited(self.true, point, self.digits + GUARD_DIGITS, effort)
        if isinstance(true, NoValue) and not true.negligible:
            return true
        claimed = limited(self.claimed, point, self.digits + GUARD_DIGITS, effort)
        # A side that cancels to nothing is 0, unless the other is too small to say so.
        if isinstance(true, NoValue):
            if not _settles_zero(claimed):
                return true
            true = mpmath.mp.zero
        if isinstance(claimed, NoValue) and claimed.negligible and _settles_zero(true):
            claimed = mpmath.mp.zero
        return Sample(point, claimed, true)

    def differs(self, sample: Sample | NoValue) -> bool:
        """Whether `sample` is a counterexample. A pole at a special value alone is not."""
        if isinstance(sample, NoValue):
            return False
        if not isinstance(sample.claimed, NoValue):
            return not agree(sample.claimed, sample.true, self.digits)
        if sample.claimed.lack is not Lack.UNDEFINED:
            return False
        around = neighbours(sample.point, self.domain)
        return any(_is_undefined(self.claimed, point) for point in around)

    def survey(self, points: Iterable[Point], effort: float) -> Survey:
        """Compare at `points` up to the first mismatch. A costly point gives way to a tamer one."""
        found, end = Survey(), spent() + effort
        too_far: list[float] = []
        for point in points:
            if spent() > end:
                found.cut_short = True
                break
            while too_far and y in point and (tamer := nearer(point, self.domain)):
                if not any(decades_from_one(point[y]) / limit >= 1 for limit in too_far):
                    break
                point = tamer
            with doing(f"comparing the sides at {point_text(shown(point))}"):
                sample = self.at(point, end - spent())
            while _gives_way(sample) and not diverges(point, sample):
                if not (tamer := nearer(point, self.domain)) or spent() > end:
                    break
                if y in point and tamer[y] != point[y]:
                    too_far.append(decades_from_one(point[y]))
                point, sample = tamer, self.at(tamer, end - spent())
            if spent() > end and _gives_way(sample):
                found.cut_short = True
                break
            if has_values(sample) and self.differs(sample):
                sample = self.rechecked(sample)
            if isinstance(sample, NoValue):
                found.pass_over(point, sample)
            elif self.differs(sample):
                found.mismatch = sample
                break
            elif not isinstance(sample.claimed, NoValue):
                found.agreed.append(sample)
            elif _may_be_removable(sample.claimed) and self._on_edge(point):
                found.edges.append(point)
            else:
                found.gaps.append(sample)
                if sum(map(_gives_way, found.gaps)) == MOST_COSTLY_GAPS:
                    break
        return found

    def rechecked(self, sample: Sample) -> Sample:
        """`sample` itself if more digits bear out both its values, or are too costly to get.

        Otherwise it has the new values if those agree, and else no claimed value. A refutation
        must not rest on an evaluator's error estimate alone.
        """
        point, digits = sample.point, self.digits
        if isinstance(sample.claimed, NoValue):
            return sample

        def again(side: Side, value: mpmath.mpf) -> Value:
            found = limited(side, point, digits + _MORE_DIGITS, EFFORT_AT_EXTREME_POINT)
            is_costly = isinstance(found, NoValue) and found.lack is Lack.COSTLY
            return value if is_costly else found

        claimed, true = again(self.claimed, sample.claimed), again(self.true, sample.true)
        if not (isinstance(claimed, NoValue) or isinstance(true, NoValue)):
            if agree(claimed, sample.claimed, digits) and agree(true, sample.true, digits):
                return sample
            if agree(claimed, true, digits):
                return Sample(point, claimed, true)
        return Sample(point, UNSTABLE, sample.true)

    def _on_edge(self, point: Point) -> bool:
        """Whether a step in from the boundary of the domain is all that the claim needs."""
        moved = dict(point)
        for v in self.domain.variables:
            lower, upper = bounds_of(v, self.domain.conditions)
            if point[v] in (lower, upper) and not self.domain.is_integer(v):
                moved[v] += Rational(1 if point[v] == lower else -1, 97)
        if moved == point or not self.domain.contains(moved := self.domain.completed(moved)):
            return False
        sample = self.at(moved)
        return has_values(sample) and not self.differs(sample)

    def shrunk(self, sample: Sample) -> Sample:
        """A counterexample with values as simple as will still show the fault as plainly."""
        end = spent() + EFFORT_TO_SHRINK
        for v in self.domain.variables:
            for value in _simpler(sample.point[v], v):
                point = self.domain.completed(sample.point | {v: value})
                if spent() > end or not self.domain.contains(point):
                    continue
                trial = self.at(point, end - spent())
                if isinstance(trial, NoValue) or not self.differs(trial):
                    continue
                if _as_plain(trial, sample) and self.rechecked(trial) is trial:
                    sample = trial
                    break
        return sample


def has_values(sample: Sample | NoValue) -> TypeGuard[Sample]:
    return isinstance(sample, Sample) and not isinstance(sample.claimed, NoValue)


def _settles_zero(value: Value) -> bool:
    if isinstance(value, NoValue):
        return value.negligible
    return bool(value == 0 or abs(value) > NEGLIGIBLE**0.5)


def _is_undefined(side: Side, point: Point) -> bool:
    value = limited(side, point, 10, EFFORT_AT_EXTREME_POINT)
    return isinstance(value, NoValue) and value.lack is Lack.UNDEFINED


def diverges(point: Point, why: Sample | NoValue) -> bool:
    """Whether a side diverges, except near α = 2, where slow convergence looks the same."""
    return isinstance(why, NoValue) and why.diverges and bool(point.get(alpha, 3) >= 2.1)


def _may_be_removable(value: NoValue) -> bool:
    return value.lack is not Lack.COSTLY and not value.diverges


def _gives_way(sample: Sample | NoValue) -> bool:
    if isinstance(sample, NoValue):
        return sample.lack not in (Lack.UNDEFINED, Lack.ABSENT)
    return isinstance(sample.claimed, NoValue) and sample.claimed.lack is Lack.COSTLY


def _simpler(value: Expr, variable: Expr) -> list[Expr]:
    ladder = list(_SIMPLE_EXPONENTS if variable == alpha else _SIMPLE)
    if value != 0:
        power = S(10) ** round(decades_from_one(value))
        ladder += [power if value > 0 else -power, Rational(str(value.evalf(2)))]
        unit = power / 100  # just inside an edge of the domain, rounding would leave it
        ladder += [(value // unit + step) * unit for step in (0, 1)]
    return ladder[: ladder.index(value)] if value in ladder else ladder


def _as_plain(trial: Sample, sample: Sample) -> bool:
    if isinstance(sample.claimed, NoValue):
        return True
    if isinstance(trial.claimed, NoValue):
        return False
    before = relative_gap(sample.claimed, sample.true)
    return bool(relative_gap(trial.claimed, trial.true) > min(before / 100, 1e-3))
