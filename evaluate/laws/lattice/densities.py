"""One density in doubles: where its mass lies, and quadrature rules for it in ln x."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import sympy as sp
from flint import arb
from scipy.special import expit, log_expit
from sympy import Expr, Symbol
from sympy.functions.elementary.integers import RoundFunction

from fadeform.derive.core.symbols import x
from fadeform.derive.laws.breaks import law_switches
from fadeform.derive.laws.construction import Average, Values
from fadeform.evaluate.balls.compiler import compiled, cuts_of
from fadeform.evaluate.balls.integrals.panels import gauss_legendre
from fadeform.evaluate.balls.precision import real_ball, working_precision
from fadeform.evaluate.balls.value import split_values
from fadeform.evaluate.doubles.formula import BITS, ArrayFormula
from fadeform.evaluate.doubles.stencils import Array, Unsuited
from fadeform.evaluate.laws.balls.densities import landmarks

LONGEST = 400_000  # points of a lattice, beyond which Arb is quicker
WIDEST_STEP = 0.125  # for a function that is analytic within π/2 of the real axis in ln x
SURE_ORDER = 20  # up to which SciPy's Bessel functions need no check against Arb's
_SCAN = np.sinh(np.linspace(-7.2, 7.2, 73))  # ln x, to ±670
_FAR = (_SCAN < -300) | (_SCAN > 12)  # where the scan does not insist on a value
_LOGITS = np.sinh(np.linspace(-7.2, 7.2, 49))  # the scan of a stretch between jumps, to ±670
_RULE_SIZES = (8, 16, 32, 64, 128, 256)  # of an average's Gauss rules, each the check on the last
# In ln x from the peak: where the size of an average's rule is chosen. A right tail falls faster.
_MARKS = np.array([-30, -12, -8, -5, -3.5, -2.5, -1.5, -0.7, 0, 0.4, 0.8, 1.2, 1.6, 2, 3])
_AT_A_JUMP = 42.0  # the depth to which a rule closes in on one
_MOST_MISSING = 2e-11  # of the mass; less than that is the rounding of large constants
_STEPS_A_DEVIATION = 2.5  # the trapezoid rule then resolves even a product of two such peaks
_OSCILLATING = (sp.sin, sp.cos, sp.besselj, sp.bessely)
_STEPPING = (sp.Heaviside, sp.Piecewise, sp.Abs, sp.sign, sp.Min, sp.Max, RoundFunction, sp.Mod)


@dataclass(frozen=True)
class Reach:
    """How far each tail is followed: down to exp(-depth), even when weighted by g to its order.

    `fineness` is the lattice's step as a share of the widest that the whole law allows.
    """

    depths: tuple[float, float]
    orders: tuple[float, float] = (0.0, 0.0)
    fineness: float = 1.0

    def is_faint(self, away: Array, log_mass: Array) -> Array:
        """Which points lie beyond the reach, given their distance `away` from the peak in ln g."""
        (p, q), (left, right) = self.orders, self.depths
        return np.where(away < 0, log_mass + p * away < -left, log_mass + q * away < -right)

    def within_a_power(self, exponent: float) -> "Reach":
        way = 1 if exponent > 0 else -1
        low, high = (exponent * order for order in self.orders[::way])
        return Reach(self.depths if way > 0 else self.depths[::-1], (low, high), self.fineness)

    def deeper(self, nats: float) -> "Reach":
        return replace(self, depths=(self.depths[0] + nats, self.depths[1] + nats))


@cache
def _gauss(size: int) -> tuple[Array, Array]:
    """The Gauss-Legendre rule on [0, 1], from Arb: SciPy's small weights have fewer digits."""
    with working_precision(BITS):
        rule = np.array([(float((1 + t) / 2), float(w / 2)) for t, w in gauss_legendre(size, BITS)])
    return rule[:, 0], rule[:, 1]


@cache
def _may_jump(pdf: Expr, average: Average | None) -> bool:
    """Whether a density has a step or a corner. Raises Unsuited if no lattice can follow it."""
    if any(f.has(x) for f in pdf.atoms(*_OSCILLATING)):
        raise Unsuited  # a lattice could step over a fast ripple
    jumps = any(f.has(x) for f in pdf.atoms(*_STEPPING))
    if average and (jumps or law_switches(average.base, False)):
        raise Unsuited
    return jumps


def _has_features(term: Expr) -> bool:
    """Whether it is more than powers of x and of ln x."""
    parts = (f for f in term.atoms(sp.Function, sp.Add) if f.has(x))
    return any(not isinstance(f, sp.log) for f in parts)


@cache
def _may_hide_a_peak(pdf: Expr) -> bool:
    return any(any(map(_has_features, total.args)) for total in pdf.atoms(sp.Add))


@cache
def positive_terms(pdf: Expr) -> tuple[Expr, ...]:
    """The terms of a density that is a positive sum. They may peak far apart."""
    factors = sp.Mul.make_args(pdf)
    total = next((f for f in factors if f.is_Add and any(map(_has_features, f.args))), None)
    if total is None or any(term.could_extract_minus_sign() for term in total.args):
        return (pdf,)
    rest = sp.Mul(*(f for f in factors if f is not total))
    return tuple(part for term in total.args for part in positive_terms(rest * term))


@cache
def _orders(pdf: Expr) -> list[Expr]:
    """The orders of its Bessel functions; ∞ for each function that SciPy is less sure of."""
    bessels = [f.order for f in pdf.atoms(sp.besseli, sp.besselk) if f.has(x)]
    series = (f for f in pdf.atoms(sp.hyper) if f.has(x))
    return bessels + [f.bq[0] if (len(f.ap), len(f.bq)) == (0, 1) else sp.oo for f in series]


class DoubleDensity:
    """A density in x, or its `average` over a parameter. `step` is the widest that resolves it.

    One that `is_a_term` of a larger density has no mass of 1.
    """

    def __init__(
        self, pdf: Expr, values: Values, average: Average | None = None, is_a_term: bool = False
    ) -> None:
        may_jump, self._is_a_term = _may_jump(pdf, average), is_a_term
        formula, self._values = split_values(pdf, values)
        self._formula = ArrayFormula(formula, self._values)
        self._rule: tuple[Symbol, float, float] | None = None  # its start and length
        self._is_confirmed = all(map(self._is_moderate, _orders(pdf)))
        self.jumps = self._jumps() if may_jump else []
        if _may_hide_a_peak(pdf) and self._has_marked_peaks():
            raise Unsuited  # a lattice could step over a faint one
        if average:
            self._choose_rules(average, values)
        self._scanned = self.log_mass(_SCAN, _FAR)
        self.step = WIDEST_STEP if self.jumps else self._survey()

    def _is_moderate(self, order: Expr) -> bool:
        if order is sp.oo or not compiled(order).free <= self._values.keys():
            return False
        return abs(float(real_ball(compiled(order).value(self._values)))) < SURE_ORDER

    def _has_marked_peaks(self) -> bool:
        if not compiled(self._formula.expr).free <= {x, *self._values}:
            return True
        with working_precision(64):
            return len(landmarks(self._formula.expr, self._values)) > len(self.jumps)

    def _normalized(self, weights: Array) -> Array:
        mass = 1.0 if self._is_a_term else weights.sum()
        return weights / mass if abs(mass - 1) < _MOST_MISSING else weights * math.nan

    def _jumps(self) -> list[float]:
        with working_precision(BITS):
            found = {float(point) for point in cuts_of(self._formula.expr, x).jumps(self._values)}
        return sorted(point for point in found if 0 < point < math.inf)

    def log_mass(self, u: Array, spared: Array | None = None) -> Array:
        """The logarithm of the density of ln x."""
        spared = np.zeros(len(u), bool) if spared is None else spared
        if self._rule is None:
            found = self._formula.log({x: u}, None, spared)
        else:
            found, sizes = np.empty(len(u)), self._sizes[np.searchsorted(self._marks, u)]
            for size in np.unique(sizes).tolist():
                at = sizes == size
                found[at] = self._averaged(u[at], spared[at], size)
        if np.isnan(found).any():
            raise Unsuited
        return np.asarray(found + u)

    def _averaged(self, u: Array, spared: Array, size: int) -> Array:
        assert self._rule is not None
        (variable, lower, length), (nodes, weights) = self._rule, _gauss(size)
        inner = {variable: lower + length * nodes}
        terms = self._formula.log({x: u[:, None]}, inner, spared[:, None])
        top = np.maximum(terms.max(axis=1), -1e300)
        with np.errstate(divide="ignore"):
            return np.asarray(top + np.log(np.exp(terms - top[:, None]) @ (length * weights)))

    def _choose_rules(self, node: Average, values: Values) -> None:
        """Choose, between each two marks in ln x, the larger Gauss rule that sufficed at them."""
        lower, upper = (float(end.xreplace(values)) for end in (node.lower, node.upper))
        if not math.isfinite(upper - lower):
            raise Unsuited
        self._rule = node.variable, lower, upper - lower
        rough = self._averaged(_SCAN, _FAR, _RULE_SIZES[1]) + _SCAN
        self._marks = _SCAN[np.argmax(rough)] + _MARKS
        enough, before = np.zeros(len(_MARKS), int), np.full(len(_MARKS), math.nan)
        for size in _RULE_SIZES:
            now = self._averaged(self._marks, np.zeros(len(_MARKS), bool), size)
            # Doubling the rule squares its error.
            is_settled = (np.abs(now - before) < 3e-8) | (now < -720)
            enough, before = np.where(is_settled, np.where(enough, enough, size), 0), now
            if enough.all():
                self._sizes = np.maximum(np.append(enough[0], enough), np.append(enough, size))
                return
        raise Unsuited

    def _survey(self) -> float:
        """The step that resolves the peak. The samples that find it join the scan."""
        self._places = _SCAN
        for _ in range(12):
            at = int(np.argmax(self._scanned))
            if not 0 < at < len(self._places) - 1 or not self._scanned[at] > -math.inf:
                raise Unsuited
            (a, b, c), (fa, fb, fc) = self._places[at - 1 : at + 2], self._scanned[at - 1 : at + 2]
            if fb - min(fa, fc) < 2:
                bend = 2 * ((fb - fa) / (b - a) + (fb - fc) / (c - b)) / (c - a)
                return min(WIDEST_STEP, float(max(bend, 1e-9) ** -0.5) / _STEPS_A_DEVIATION)
            closer = np.linspace(a, c, 22)[1:-1]
            order = np.argsort(places := np.concatenate([self._places, closer]))
            self._places = places[order]
            self._scanned = np.concatenate([self._scanned, self.log_mass(closer)])[order]
        raise Unsuited

    def extent(self, reach: Reach) -> tuple[float, float]:
        """The range of ln x that `reach` covers."""
        low, high = _extent(self._places, self._scanned, reach)
        if low == _SCAN[0] or high == _SCAN[-1]:
            raise Unsuited
        return low, high

    def on_a_lattice(self, u: Array, step: float) -> Array:
        weights = np.exp(self.log_mass(u)) * step
        self._confirm(u, weights)
        return self._normalized(weights)

    def nodes(self, step: float, reach: Reach) -> tuple[Array, Array]:
        """The ln x and the weights of a rule that is at least as fine as `step`."""
        if not self.jumps:
            low, high = self.extent(reach)
            u = _grid(low, high, step)
            return u, self.on_a_lattice(u, step)
        places, masses = [], []
        for lower, upper in zip([0.0, *self.jumps], [*self.jumps, math.inf], strict=True):
            u, log_slope = _chart(_LOGITS, lower, upper)
            sizes = self.log_mass(u) + log_slope
            if sizes.max() > -math.inf:
                weighted = sizes + np.maximum(reach.orders[0] * u, reach.orders[1] * u)
                below = reach.depths[0] if lower == 0 else _AT_A_JUMP
                above = reach.depths[1] if upper == math.inf else _AT_A_JUMP
                low, high = _extent(_LOGITS, weighted, Reach((below, above)))
                # A half line needs the fine step far from its jump only, so its chart is shrunk.
                scale = min(1.0, (step / 0.05) ** 0.8) if lower == 0 or upper == math.inf else 1.0
                low = min(low, log_expit(low) / scale - 1) if lower == 0 else low
                high = max(high, 1 - log_expit(-high) / scale) if upper == math.inf else high
                u, log_slope = _chart(_grid(low, high, step / scale), lower, upper, scale)
                places.append(u)
                masses.append(np.exp(self.log_mass(u) + log_slope) * (step / scale))
        if not places:
            raise Unsuited
        return np.concatenate(places), self._normalized(np.concatenate(masses))

    def _confirm(self, u: Array, weights: Array) -> None:
        """Compare SciPy's special functions with Arb's, once, at the peak and down each side."""
        if self._is_confirmed:
            return
        at = np.flatnonzero(weights > 1e-9 * weights.max())
        points = np.array([u[at[0]], u[int(np.argmax(weights))], u[at[-1]]])
        inner = {self._rule[0]: self._rule[1] + self._rule[2] / 200} if self._rule else {}
        ours = self._formula.log({x: points}, {p: np.array([v]) for p, v in inner.items()})
        with working_precision(BITS):
            given = self._values | {p: arb(v).fmpq() for p, v in inner.items()}
            f = compiled(self._formula.expr).function_of(x, given)
            exact = np.array([float(real_ball(f(arb(p).exp())).log()) for p in points.tolist()])
        errors = ours - exact
        if not (np.abs(errors - errors[1]) < 1e-12).all() or not abs(errors[1]) < _MOST_MISSING:
            raise Unsuited
        self._is_confirmed = True


def _grid(low: float, high: float, step: float) -> Array:
    if not high - low < LONGEST * step:
        raise Unsuited
    return step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)


def _extent(places: Array, sizes: Array, reach: Reach) -> tuple[float, float]:
    peak = int(np.argmax(sizes))
    kept = np.flatnonzero(~reach.is_faint(places - places[peak], sizes) | (places == places[peak]))
    return float(places[max(kept[0] - 1, 0)]), float(places[min(kept[-1] + 1, len(places) - 1)])


def _chart(t: Array, lower: float, upper: float, scale: float = 1.0) -> tuple[Array, Array]:
    """ln x at the logit t of a stretch, and the logarithm of its slope.

    It stays just inside the ends, which doubles could not tell from the points beside them.
    """
    if upper == math.inf:
        u, log_slope = math.log(lower) + scale * np.logaddexp(0, t), log_expit(t)
    elif lower == 0:
        u, log_slope = math.log(upper) + scale * log_expit(t), log_expit(-t)
    else:
        span = math.log(upper / lower)
        u = math.log(lower) + span * expit(t)
        log_slope = math.log(span) + log_expit(t) + log_expit(-t)
    low, high = math.log(lower) if lower else -math.inf, math.log(upper)
    inset = 2e-15 * max(1, *(abs(end) for end in (low, high) if math.isfinite(end)))
    return np.clip(u, low + inset, high - inset), log_slope + math.log(scale)
