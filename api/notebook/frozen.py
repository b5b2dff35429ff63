"""A law as a frozen distribution of scipy.stats."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
from mpmath.libmp import mpf_log, to_float
from scipy import stats
from scipy.optimize import elementwise
from sympy import Expr, Rational

from fadeform.derive.core.budget import one_request
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.forms import kernels
from fadeform.derive.laws.law import Law
from fadeform.derive.text.numbers import exact
from fadeform.evaluate.laws.existence import has_moment
from fadeform.evaluate.quantities.arrays import Curves
from fadeform.evaluate.quantities.evaluator import evaluator
from fadeform.evaluate.simulation.gains import variate_of
from fadeform.evaluate.simulation.variates import Floats, Variate
from fadeform.notebook.expectation import LOG_RANGE, Expectation

_UNDERFLOW = 1e-299  # an array has zeros in place of values below 1e-300
_EPSILON = Rational(1, 10**20)  # an error of this order does not show in a double


def frozen(law: Law) -> Any:
    """The law's power gain as a frozen `rv_continuous`."""
    evaluator(law, "pdf")  # refuses a law that has no density, or lacks a value
    return FadingDistribution(law, name=law.name, **_support(law))()


def _breaks(law: Law) -> list[Expr]:
    gains = (gain.xreplace(law.values) for gain in law.construction.break_gains)
    return sorted(g for g in gains if g.is_positive and g.is_finite)


def _support(law: Law) -> dict[str, float]:
    breaks, cdf = _breaks(law), evaluator(law, "cdf")
    return {
        "a": float(max((g for g in breaks if cdf(g) == 0), default=0)),
        "b": float(min((g for g in breaks[-1:] if _ends_at(law, g)), default=math.inf)),
    }


def _ends_at(law: Law, gain: Expr) -> bool:
    """Whether the density is 0 past its last break. It is analytic there, so two points tell."""
    return all(evaluator(law, "pdf")(gain * n / 97) == 0 for n in (101, 173))


@lru_cache(maxsize=8)
def _curves(law: Law, kernel: kernels.Kernel) -> Curves:
    return Curves(law, kernel, law.values, evaluator(law, kernel.name))


@lru_cache(maxsize=8)
def _variate(law: Law) -> Variate:
    return variate_of(law.construction, law.values, 0)


def _log_quantiles(law: Law, probabilities: list[float] | Floats) -> Floats:
    """Rough quantiles of ln g, from a fixed sample."""
    return np.quantile(_variate(law).draw(np.random.default_rng(0), 200), probabilities)


def _logarithm(
    x: Floats,
    values: Floats,
    exactly: Callable[[float], mpmath.mpf],
    complement: Callable[[Floats], Floats] | None = None,
) -> Floats:
    """ln of the `values` at x: from `exactly` where they underflow, from `complement` near 1."""
    x, is_tiny = np.asarray(x, float), (values < _UNDERFLOW) & (x > 0) & (x < math.inf)
    with np.errstate(divide="ignore"):
        logs = np.array(np.log(values))
    logs[is_tiny] = [to_float(mpf_log(exactly(gain)._mpf_, 53)) for gain in x[is_tiny].tolist()]
    if complement:
        logs[values > 0.6] = np.log1p(-complement(x[values > 0.6]))
    return logs


class FadingDistribution(stats.rv_continuous):
    """The power gain of a fading law. Values have 12 digits or more, in both tails too."""

    def __init__(self, law: Law, **options: Any) -> None:
        self.law = law
        super().__init__(**options)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "law": self.law}

    def _shape_info(self) -> list[object]:
        return []

    def _curve(self, kernel: kernels.Kernel, x: Floats, upper_tail: bool = False) -> Floats:
        with one_request():
            return _curves(self.law, kernel).at(np.asarray(x, float), upper_tail=upper_tail)

    def _pdf(self, x: Floats) -> Floats:
        x = np.asarray(x, float)
        found, inside = np.zeros(x.shape), (x > 0) & (x < math.inf)
        found[inside] = self._curve(kernels.PDF, x[inside])
        if (x == 0).any():
            found[x == 0] = self._pdf_at_zero()
        return found

    def _pdf_at_zero(self) -> float:
        try:
            return self._curve(kernels.PDF, np.zeros(1))[0]
        except InputError:  # the evaluator refuses an infinite value
            return math.inf
        except AccuracyError:  # it found no leading term, but ε E[g^(ε - 1)] has the same limit
            near, nearer = (e * self._raw(e - 1, 16) for e in (_EPSILON, _EPSILON**2))
            if math.isinf(nearer) or nearer > 2 * near:
                return math.inf
            if not math.isclose(near, nearer, rel_tol=1e-13):
                raise
            return float(nearer)

    def _cdf(self, x: Floats) -> Floats:
        return self._curve(kernels.CDF, x)

    def _sf(self, x: Floats) -> Floats:
        return self._curve(kernels.CDF, x, upper_tail=True)

    def _logpdf(self, x: Floats) -> Floats:
        return _logarithm(x, self._pdf(x), lambda gain: evaluator(self.law, "pdf")(gain))

    def _logcdf(self, x: Floats) -> Floats:
        return _logarithm(x, self._cdf(x), lambda gain: evaluator(self.law, "cdf")(gain), self._sf)

    def _logsf(self, x: Floats) -> Floats:
        return _logarithm(x, self._sf(x), _curves(self.law, kernels.CDF).tail, self._cdf)

    def expect(
        self,
        func: Callable[[float], complex] | None = None,
        args: tuple[()] = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        points: Sequence[float] | None = None,
        **options: Any,
    ) -> complex:
        """E[func(loc + scale g)] from `lb` to `ub`; AccuracyError if it is seen to diverge."""
        if "weight" in options:
            raise InputError("`expect` takes no weight; multiply the function by it")
        start, end = -math.inf if lb is None else lb, math.inf if ub is None else ub
        if not scale > 0 or np.isnan([loc, start, end]).any():
            return math.nan
        if func is None and lb is None and ub is None:
            return loc + scale * self._munp(1)
        lower, upper = np.clip((np.sort([start, end]) - loc) / scale, self.a, self.b).tolist()
        gains = (np.array([] if points is None else points, float) - loc) / scale
        number: Callable[..., complex] = complex if options.get("complex_func") else float
        of_x = func or float
        mean = Expectation(self, lambda gain, _: number(of_x(loc + scale * gain)), lower, upper)
        value = mean.value([*self._marks(), *np.log(gains[gains > 0])], conditional, options)
        return np.multiply(value, 1 if conditional or start <= end else -1)

    def _marks(self) -> list[float]:
        bulk = _log_quantiles(self.law, np.linspace(0.02, 0.98, 9))
        return [*bulk, *(math.log(gain) for gain in _breaks(self.law))]

    def _entropy(self) -> complex:
        mean = Expectation(self, lambda _, log_density: -log_density, self.a, self.b)
        return mean.value(self._marks(), False, {})

    def _ppf(self, q: Floats) -> Floats:
        return self._quantiles(np.asarray(q), -1)

    def _isf(self, q: Floats) -> Floats:
        return self._quantiles(np.asarray(q), 1)

    def _quantiles(self, q: Floats, way: int) -> Floats:
        found, is_near = np.empty(q.shape), q <= 0.5
        found[is_near] = self._inverse_tail(q[is_near], way)
        found[~is_near] = self._inverse_tail(1 - q[~is_near], -way)
        return found

    def _inverse_tail(self, q: Floats, way: int) -> Floats:
        """The inverse CDF at q if `way` is -1, and the inverse survival function if it is 1."""
        tail = self.sf if way > 0 else self.cdf

        def log_tail(u: Floats) -> Floats:
            return np.log(np.maximum(tail(np.exp(u)), 1e-305))

        def excess(u: Floats, log_q: Floats) -> Floats:
            return np.maximum(log_tail(u), 2 * log_q - 9) - log_q  # a cliff would slow the search

        if not q.size:
            return q
        # Outwards from the middle in short steps, since values far beyond the root may be costly.
        inner, middle, outer = _log_quantiles(self.law, [0.5 - 0.35 * way, 0.5, 0.5 + 0.35 * way])
        places, step, log_q = [inner, middle], (outer - middle) / 2, np.log(q)
        while excess(np.array(places[-1:]), log_q.min())[0] > 0:
            if abs(places[-1]) == LOG_RANGE:
                raise AccuracyError(f"a quantile of {self.law.name} is beyond the range of doubles")
            places.append(np.clip(places[-1] + step, -LOG_RANGE, LOG_RANGE))
            step *= 1.25
        after = np.searchsorted(-log_tail(np.array(places)), -log_q)
        ends = np.sort([np.take(places, after - 1), np.take(places, after)], axis=0)
        root = elementwise.find_root(
            excess, tuple(ends), args=(log_q,), tolerances={"xatol": 1e-14}
        )
        if not root.success.all():
            raise AccuracyError(f"a quantile of {self.law.name} was not found")
        return np.clip(np.exp(root.x), self.a, self.b)

    def _rvs(self, size: Any = None, random_state: Any = None) -> Floats:
        """Samples drawn by the simulator, which shares no formula with the CDF."""
        if not isinstance(random_state, np.random.Generator):
            random_state = np.random.default_rng(random_state.randint(2**31, size=4))
        return np.exp(_variate(self.law).draw(random_state, int(np.prod(size)))).reshape(size)

    def _raw(self, order: Expr | int, digits: int) -> Expr | float:
        if not has_moment(self.law.construction, self.law.values, Rational(order)):
            return math.inf
        return exact(evaluator(self.law, "moment")(order, digits), "a moment")

    def _munp(self, n: float) -> float:
        return float(self._raw(int(n), 16))

    def _stats(self, moments: str = "mv") -> tuple[float | None, ...]:
        """The variance, skewness and kurtosis, in exact arithmetic since central moments cancel.

        The mean is left out, which makes SciPy take every raw moment from `_munp`.
        """
        count = max("mvsk".index(letter) for letter in moments) + 1
        raw = [1, *(self._raw(n, 6 + 10 * count) for n in range(1, count + 1))]

        def central(n: int) -> Expr:
            return sum(math.comb(n, k) * raw[k] * (-raw[1]) ** (n - k) for k in range(n + 1))

        def statistic(n: int) -> float:
            if raw[n] is math.inf:  # SciPy's laws have no infinite skewness
                return math.inf if n == 2 or (n == 4 and raw[2] is not math.inf) else math.nan
            return float(
                central(2) if n == 2 else central(n) / central(2) ** Rational(n, 2) - 3 * (n == 4)
            )

        return tuple(statistic(n) if 1 < n <= count else None for n in range(1, 5))
