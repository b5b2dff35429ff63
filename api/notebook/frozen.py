"""A law as a frozen distribution of scipy.stats."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import elementwise
from sympy import Expr, Integer, Rational

from fadeform.derive.core.budget import one_request
from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.forms import kernels
from fadeform.derive.laws.breaks import break_gains
from fadeform.derive.laws.law import Law
from fadeform.derive.text.numbers import exact
from fadeform.evaluate.laws.existence import has_moment
from fadeform.evaluate.quantities.arrays import Curves
from fadeform.evaluate.quantities.evaluator import evaluator
from fadeform.evaluate.simulation.gains import variate_of
from fadeform.evaluate.simulation.variates import Floats, Variate

_LOG_RANGE = 550.0


def frozen(law: Law) -> Any:
    evaluator(law, "pdf")  # refuses a law that has no density, or lacks a value
    return FadingDistribution(law, name=law.name, **_support(law))()


def _breaks(law: Law) -> list[Expr]:
    gains = (gain.xreplace(law.values) for gain in break_gains(law.construction))
    return sorted(g for g in gains if g.is_positive and g.is_finite)


def _support(law: Law) -> dict[str, float]:
    breaks, cdf = _breaks(law), evaluator(law, "cdf")
    return {
        "a": float(max((g for g in breaks if cdf(g) == 0), default=0)),
        "b": float(min((g for g in breaks[-1:] if _ends_at(law, g)), default=math.inf)),
    }


def _ends_at(law: Law, gain: Any) -> bool:
    """Past its last break a density is analytic, so it is 0 there everywhere or next to nowhere."""
    return all(evaluator(law, "pdf")(gain * n / 97) == 0 for n in (101, 173))


@lru_cache(maxsize=8)
def _curves(law: Law, kernel: kernels.Kernel) -> Curves:
    return Curves(law, kernel, law.values, evaluator(law, kernel.name))


class FadingDistribution(stats.rv_continuous):
    """The power gain of a fading law. Values have 12 digits or more, in both tails too."""

    def __init__(self, law: Law, **options: Any) -> None:
        self.law = law
        super().__init__(**options)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "law": self.law}

    def _curve(self, kernel: kernels.Kernel, x: Floats, upper_tail: bool = False) -> Floats:
        with one_request():
            return _curves(self.law, kernel).at(np.asarray(x, float), upper_tail=upper_tail)

    def _pdf(self, x: Floats) -> Floats:
        return self._curve(kernels.PDF, x)

    def _cdf(self, x: Floats) -> Floats:
        return self._curve(kernels.CDF, x)

    def _sf(self, x: Floats) -> Floats:
        return self._curve(kernels.CDF, x, upper_tail=True)

    def _logarithm(self, x: Floats, values: Floats, exactly: Callable[[float], Any]) -> Floats:
        """Where a value is too small for a double, its logarithm is not."""
        with np.errstate(divide="ignore"):
            logs = np.log(values)
        logs[values < 1e-299] = [float(mpmath.log(exactly(p))) for p in x[values < 1e-299].tolist()]
        return logs

    def _logpdf(self, x: Floats) -> Floats:
        return self._logarithm(x, self._pdf(x), evaluator(self.law, "pdf"))

    def _logcdf(self, x: Floats) -> Floats:
        logs = self._logarithm(x, self._cdf(x), evaluator(self.law, "cdf"))
        logs[logs > -0.5] = np.log1p(-self._sf(x[logs > -0.5]))
        return logs

    def _logsf(self, x: Floats) -> Floats:
        logs = self._logarithm(x, self._sf(x), _curves(self.law, kernels.CDF).tail)
        logs[logs > -0.5] = np.log1p(-self._cdf(x[logs > -0.5]))
        return logs

    def expect(
        self,
        func: Callable[[float], float] | None = None,
        args: tuple[()] = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **options: Any,
    ) -> float:
        """As SciPy's, but over ln g, so that the gain may have any scale."""
        if func is None and lb is None and ub is None:
            return loc + scale * self._munp(1)
        lower = self.a if lb is None else max(self.a, (lb - loc) / scale)
        upper = self.b if ub is None else min(self.b, (ub - loc) / scale)
        marks = np.append(self.ppf([1e-14, 1e-6, 0.02, 0.5]), self.isf([0.02, 1e-6, 1e-14, 1e-30]))
        low = max(lower, marks[0] * 1e-9)
        high = min(upper, max(marks[-1], 2 * low))
        ends = np.log(
            np.unique(np.clip([low, *marks, *map(float, _breaks(self.law)), high], low, high))
        )

        def integrand(u: float) -> float:
            gain = math.exp(u)
            return float((func or float)(loc + scale * gain) * gain * self.pdf(gain))

        options = {"epsabs": 0, "epsrel": 1e-10, **options}
        parts = [quad(integrand, a, b, **options)[0] for a, b in pairwise(ends)]
        if high < upper and abs(integrand(ends[-1])) > 1e-11 * sum(map(abs, parts)):
            raise AccuracyError("this mean diverges, or its tail is too heavy; try `ff.evaluator`")
        return float(sum(parts) / (self.cdf(upper) - self.cdf(lower) if conditional else 1))

    def _entropy(self) -> float:
        return self.expect(lambda gain: -math.log(self.pdf(gain) or 1))

    def _ppf(self, q: Floats) -> Floats:
        return self._quantiles(np.asarray(q), -1)

    def _isf(self, q: Floats) -> Floats:
        return self._quantiles(np.asarray(q), 1)

    def _quantiles(self, q: Floats, way: int) -> Floats:
        found, is_near = np.empty(q.shape), q <= 0.5
        found[is_near] = self._solved(q[is_near], way)
        found[~is_near] = self._solved(1 - q[~is_near], -way)
        return found

    def _solved(self, q: Floats, way: int) -> Floats:
        """The gains beyond which, that `way`, the chance is q."""
        chance = self.sf if way > 0 else self.cdf

        def excess(u: Floats, log_q: Floats) -> Floats:
            return np.maximum(np.log(np.maximum(chance(np.exp(u)), 1e-305)), 2 * log_q - 9) - log_q

        if not q.size:
            return q
        # Outwards from the middle in short steps, since values far beyond the root may be costly.
        draws, log_q = self._variate.draw(np.random.default_rng(0), 200), np.log(q)
        inner, middle, outer = np.quantile(draws, [0.5 - 0.35 * way, 0.5, 0.5 + 0.35 * way])
        places, step = [inner, middle], (outer - middle) / 2
        while excess(np.array(places[-1:]), log_q.min())[0] > 0:
            if abs(places[-1]) > _LOG_RANGE:
                raise AccuracyError(f"a quantile of {self.law.name} is beyond the range of doubles")
            places.append(places[-1] + step)
            step *= 1.25
        after = np.searchsorted(-np.log(np.maximum(chance(np.exp(places)), 1e-305)), -log_q)
        ends = np.sort([np.take(places, after - 1), np.take(places, after)], axis=0)
        root = elementwise.find_root(
            excess, tuple(ends), args=(log_q,), tolerances={"xatol": 1e-14}
        )
        if not root.success.all():
            raise AccuracyError(f"a quantile of {self.law.name} was not found")
        return np.clip(np.exp(root.x), self.a, self.b)

    @cached_property
    def _variate(self) -> Variate:
        return variate_of(self.law.construction, self.law.values, 0)

    def _rvs(self, size: Any = None, random_state: Any = None) -> Floats:
        """By the simulator, which shares no formula with the CDF."""
        if not isinstance(random_state, np.random.Generator):
            random_state = np.random.default_rng(random_state.randint(2**31, size=4))
        return np.exp(self._variate.draw(random_state, int(np.prod(size)))).reshape(size)

    def _raw(self, order: int, digits: int) -> Any:
        if not has_moment(self.law.construction, self.law.values, Integer(order)):
            return math.inf
        return exact(evaluator(self.law, "moment")(order, digits), "a moment")

    def _munp(self, n: Any) -> float:
        return float(self._raw(int(n), 16))

    def _stats(self, moments: str = "mv") -> tuple[float | None, ...]:
        """Exact until the end: central moments cancel, for a nearly constant gain."""
        count = max("mvsk".index(letter) for letter in moments) + 1
        raw = [1, *(self._raw(n, 6 + 10 * count) for n in range(1, count + 1))]

        def central(n: int) -> Expr:
            return sum(math.comb(n, k) * raw[k] * (-raw[1]) ** (n - k) for k in range(n + 1))

        def statistic(n: int) -> float:
            if raw[n] is math.inf or n == 1:
                return float(raw[n])
            return float(
                central(2) if n == 2 else central(n) / central(2) ** Rational(n, 2) - 3 * (n == 4)
            )

        return tuple(statistic(n) if n <= count else None for n in range(1, 5))
