"""The mean of a Python function of the gain, by SciPy's `quad` over u = ln g."""

import cmath
import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.integrate import quad
from scipy.stats import rv_continuous

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.simulation.variates import Floats

LOG_RANGE = 690.0  # doubles reach from about exp(-LOG_RANGE) to exp(LOG_RANGE)
_LOG_COSTLY = -230.0  # below 1e-100, the density of a sum or a product takes long
_LOG_ROUNDING = -37.0  # a share of exp(-37) does not change a double
_FIRST_STEP = 2.0**-7  # in u; steps double from there
_TOLERANCE = 1e-10  # the density has 12 digits
_MASS_TOLERANCE = 1e-7  # loose, so that only a missed peak fails it
_NARROWEST = 1e-14  # of a bracket round a jump, relative to u; near the last digit of a double


class Expectation:
    """The mean of function(g, ln pdf(g)) over the gains from `lower` to `upper`.

    A weight is the density of u, divided by the smaller of P(g > lower) and P(g < upper), so that
    a range far out in a tail does not underflow.
    """

    def __init__(
        self,
        law: rv_continuous,
        function: Callable[[float, float], complex],
        lower: float,
        upper: float,
    ) -> None:
        self.law, self.function = law, function
        self.low, self.high = (math.log(end) if end else -math.inf for end in (lower, upper))
        self.log_unit = min(law.logsf(lower), law.logcdf(upper))
        self.log_weights: dict[float, float] = {}
        self.size = 0.0  # the largest value of the integrand on the way out to the tails

    def value(self, marks: Sequence[float], conditional: bool, options: dict[str, Any]) -> complex:
        """The mean. `marks` are values of u that span the bulk of the law and its breaks."""
        if self.low == self.high:
            return math.nan if conditional else 0.0
        inner = _graded(np.unique(np.clip(marks, self.low, self.high)))
        self._compute_weights(middles := ((inner[1:] + inner[:-1]) / 2).tolist())
        self.size = max(filter(math.isfinite, [0, *(abs(self._probe(u)) for u in middles)]))
        below, lower_rest = self._tail(inner[0], self.low, -1)
        above, upper_rest = self._tail(inner[-1], self.high, 1)
        edges = sorted(self._with_singularities(sorted({*below, *inner, *above})))
        first, last = edges[0], edges[-1]
        self._compute_weights(_nodes(edges))  # an array costs little more than a point
        mass = _integral(lambda u: math.exp(self._log_weight(u)), edges, epsabs=0)
        side = 1 if self.law.cdf(math.exp(first)) > 0.5 else -1
        expected = abs(np.subtract(*np.exp(self._log_tail(np.array([first, last]), side))))
        if not abs(mass - expected) < _MASS_TOLERANCE:
            raise AccuracyError(
                f"the density of {self.law.name} has a peak too narrow for `expect`"
            )

        floor = self.size * min(1, last - first) * _TOLERANCE / 1000  # for a mean that cancels to 0
        total = _integral(self._integrand, edges, **{"epsabs": floor, **options})
        total += lower_rest + upper_rest
        if not conditional:
            return total * math.exp(self.log_unit)
        for end, limit, way in ((first, self.low, -1), (last, self.high, 1)):
            mass += math.exp(self._log_tail(end, way)) if math.isinf(limit) else 0
        return total / mass if mass else math.nan

    def _with_singularities(self, edges: list[float]) -> list[float]:
        """The edges, and the function's jumps and poles, which `quad` misses near a panel's end."""

        @cache
        def f(u: float) -> complex:
            return _or_nan(self.function, math.exp(u), 0.0)

        places = [u for u in sorted({*edges, *_nodes(edges)}) if cmath.isfinite(f(u))]
        with np.errstate(all="ignore"):
            # Only beside a turn of the slope can there be one.
            turns = np.diff(np.diff([f(u) for u in places]) / np.diff(places))
            (cells,) = np.nonzero(np.real(turns[:-1] * np.conj(turns[1:])) <= 0)
            near = {n + k for n in cells if turns[n] or turns[n + 1] for k in range(3)}
            found = {_singularity(f, places[n], places[n + 1]) for n in near}
        for u in (u for u in found if u is not None):
            # A pole that is not integrable grows as 1/distance, or faster.
            if any(abs(f(u + d * 1e-11)) > 5e3 * abs(f(u + d * 1e-7)) > 0 for d in (-1, 1)):
                raise AccuracyError(f"this mean diverges, at a pole near a gain of {math.exp(u):g}")
            if abs(np.subtract(edges, u)).min() > 10 * _NARROWEST * max(1, abs(u)):
                edges = [*edges, u]
        return edges

    def _tail(self, start: float, limit: float, way: int) -> tuple[list[float], complex]:
        """Points from `start` towards `limit`, and the integral beyond the last of them.

        They end where the integrand is negligible, or is so nearly a power of g that the rest is
        known. Otherwise AccuracyError is raised.
        """
        places, values, step = [start], list[complex](), _FIRST_STEP
        rest: complex | None = None
        while start != limit and step > 1e-9 and self._log_weight(start + way * step) < -8:
            step /= 8  # the law is narrow, or the range starts far out in a tail
        while way * ((u := places[-1] + way * step) - limit) < -step / 2:
            value = self._probe(u) if abs(u) < LOG_RANGE else math.nan
            if not cmath.isfinite(value):  # go up to the edge of the range of doubles
                if (step := step / 4) < 0.01:
                    break
                continue
            level = self._log_weight(u)
            slope = (level - self._log_weight(places[-1])) / step if values else 0
            places.append(u)
            values.append(value)
            self.size = max(self.size, abs(value))
            rest = 0 if self._is_negligible(value) else None
            if rest is None and math.isinf(limit) and len(values) > 2:
                rest = self._geometric_rest(places[-3:], values[-3:])
                is_rising = 0 < abs(values[-2]) <= abs(value) * (1 + _TOLERANCE)
                if min(level, -abs(u)) < _LOG_COSTLY and (rest is not None or is_rising):
                    break
            is_over = level < -LOG_RANGE or (rest == 0 and self._is_over(u, slope, way))
            if is_over and self._log_tail(u, way) < _LOG_ROUNDING:  # else a mixture has more
                break
            step = min(2 * step, max(8, -level / 4) / (abs(slope) or 1))  # far values are costly
        else:
            return [*places, limit], 0
        if rest is None:
            raise AccuracyError("this mean diverges, or its tail is too heavy; try `ff.evaluator`")
        return places, rest

    def _geometric_rest(self, places: list[float], values: list[complex]) -> complex | None:
        """The integral beyond three points, or None unless their values fall at one rate."""
        if not abs(values[0]) > abs(values[1]) * (1 + _TOLERANCE) > abs(values[2]) > 0:
            return None
        rests = values[-1] * np.abs(np.diff(places)) / -np.diff(np.log(np.abs(values)))
        return rests[1] if abs(rests[0] - rests[1]) < _TOLERANCE * self.size else None

    def _is_over(self, u: float, slope: float, way: int) -> bool:
        """Whether nothing counts beyond u, even if the weight falls no faster than by `slope`."""
        level = self._log_weight(u)
        if max(level, slope + _LOG_ROUNDING) >= _LOG_ROUNDING:
            return False
        distances = np.geomspace(1e-3, 1, 40) * min(
            (LOG_RANGE + level) / -slope, LOG_RANGE - way * u
        )
        ahead = (self._probe(u + way * d, level + slope * d) for d in distances.tolist())
        return all(map(self._is_negligible, ahead))

    def _is_negligible(self, value: complex) -> bool:
        return abs(value) <= math.exp(_LOG_ROUNDING) * self.size

    def _log_tail(self, u: Any, way: int) -> Any:
        return (self.law.logsf if way > 0 else self.law.logcdf)(np.exp(u)) - self.log_unit

    def _compute_weights(self, places: list[float]) -> None:
        levels = self.law.logpdf(np.exp(places)) + places - self.log_unit
        self.log_weights.update(zip(places, levels.tolist(), strict=True))

    def _log_weight(self, u: float) -> float:
        if u not in self.log_weights:
            self._compute_weights([u])
        return self.log_weights[u]

    def _integrand(self, u: float, level: float | None = None) -> complex:
        level = self._log_weight(u) if level is None else level
        weight = math.exp(level)
        return weight and self.function(math.exp(u), level + self.log_unit - u) * weight

    def _probe(self, u: float, level: float | None = None) -> complex:
        return _or_nan(self._integrand, u, level)


def _or_nan(function: Callable[..., complex], *arguments: float | None) -> complex:
    """The function's value, or NaN where it has none in doubles."""
    try:
        with np.errstate(all="ignore"):
            return function(*arguments)
    except (OverflowError, ZeroDivisionError, ValueError):
        return math.nan


def _integral(f: Callable[[float], complex], edges: list[float], **options: Any) -> Any:
    first, *points, last = edges
    defaults = {"limit": 20 * len(points) + 200, "epsrel": _TOLERANCE}
    return quad(f, first, last, points=points, **defaults | options)[0]


def _nodes(edges: list[float]) -> list[float]:
    """The points at which `quad` starts, from a dry run."""
    nodes: list[float] = []

    def record(u: float) -> float:
        nodes.append(u)
        return 0

    _integral(record, edges)
    return nodes


def _singularity(f: Callable[[float], complex], left: float, right: float) -> float | None:
    """The jump or pole of f in a bracket, or None if its second differences die away there."""
    largest = 0.0
    while right - left > _NARROWEST * max(1, abs(left)):
        places = np.linspace(left, right, 13).tolist()
        values = np.array([f(u) for u in places])
        if not np.isfinite(values).all():
            return places[np.isfinite(values).argmin()]
        bends = abs(np.diff(values, 2))
        largest = max(largest, bends.max())
        if bends.max() <= max(largest / 5, _TOLERANCE * abs(values).max()):
            return None
        middle = int(bends.argmax()) + 1  # a pole may be two steps from the sharpest bend
        left, *_, right = places[max(0, middle - 2) : middle + 3]
    return (left + right) / 2 if largest else None  # a bracket may be too narrow from the start


def _graded(marks: Floats) -> Floats:
    """The sorted marks, and more, so that no wide panel hides the flank of a peak beside it."""
    gaps = np.diff(marks)
    (wide,) = np.nonzero(gaps > 30 * np.minimum(np.r_[gaps[1:], np.inf], np.r_[np.inf, gaps[:-1]]))
    return _graded(np.union1d(marks, marks[wide] + gaps[wide] / 2)) if len(wide) else marks
