"""A table of cells for a law known only by its MGF: the CDF by inversion on the Bromwich line.

The table is accepted only if its own MGF gives the law's back.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache, partial
from itertools import pairwise

import mpmath
import numpy as np
from flint import acb, arb
from scipy.interpolate import CubicSpline
from scipy.special import expit, log_expit
from sympy import Expr, Symbol

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import y
from fadeform.evaluate.balls.precision import from_mpf, to_mpf, working_precision
from fadeform.evaluate.simulation.log_density import Compiled
from fadeform.evaluate.simulation.variates import Cells, Floats

TOLERANCE = 2e-5  # on M, and relative on 1 - M

_DEGREES = (32, 96, 256)  # narrow laws and kinks take more terms
_FARTHEST = 256.0  # in ln g, from the middle of the law
_MOST_KNOTS = 260  # each costs one inversion
_CELL = 0.02  # the width of a cell, in ln g
_LEAST_TAIL = 1e-9  # the tail probability at which the knots end
_NOTHING = -1e4  # ln g for an atom at 0


class _Mgf:
    def __init__(self, mgf: Expr, values: Mapping[Symbol, Expr]) -> None:
        self._formula = Compiled(mgf, y, values)
        self._context = mpmath.MPContext()

    def complement(self, p: mpmath.mpc, u: float, bits: int) -> acb:
        """1 - M(p exp(-u)), to `bits` although M may be close to 1."""

        def point() -> arb | acb:
            real = from_mpf(p.real)
            return (acb(real, from_mpf(p.imag)) if p.imag else real) * arb(-u).exp()

        for value in self._formula.attempts(point, 64 * math.ceil(bits / 64 + 1 + max(u, 0) / 40)):
            with working_precision(bits + 32):
                gap = acb(1 - value)
                if gap.is_finite() and gap.rel_accuracy_bits() >= bits:
                    return gap
        raise AccuracyError(
            "its MGF cannot be evaluated at the complex points that inversion needs"
        )

    def real_complement(self, u: float) -> float:
        return float(self.complement(self._context.one, u, 40).real)

    def logit(self, u: float, degree: int) -> float:
        """ln(F/(1-F)) at the gain exp(u); ±inf where the inversion has only noise left."""
        context = self._context

        def transform(p: mpmath.mpc) -> mpmath.mpc:  # of 1 - F(exp(u) t), as a function of t
            gap = self.complement(p, u, 130)
            return context.mpc(to_mpf(gap.real), to_mpf(gap.imag)) / p

        # alpha sets the aliasing error, exp(-alpha), and magnifies truncation by exp(alpha/2).
        above = context.invertlaplace(transform, 1, method="cohen", degree=degree, alpha=26)
        if 0 < above < 1:
            return float(context.log((1 - above) / above))
        return math.inf if above <= 0 else -math.inf


def inverted(mgf: Expr, values: Mapping[Symbol, Expr], tilt: float) -> Cells:
    """The table of the law with this MGF, accurate also when it is tilted by g**tilt."""
    law = _Mgf(mgf, values)
    complement = cache(law.real_complement)
    middle = _middle(complement)
    error = math.inf
    for degree in _DEGREES:
        knots = _knots(partial(law.logit, degree=degree), middle, tilt)
        if np.unique(knots[1]).size > 3:
            cells = _cells(*knots)
            error = min(error, _mismatch(cells, complement, middle, tilt))
            if error < TOLERANCE:
                return cells
    reached = f"gives its MGF back only to {error:.0e}" if error < 1 else "found no smooth CDF"
    raise AccuracyError(
        f"Laplace inversion {reached}, as happens with atoms or sharp edges; "
        "give the law by its density or as a mixture"
    )


def _middle(complement: Callable[[float], float]) -> float:
    """The ln(1/y) at which M has made half of its fall."""
    low, high = -_FARTHEST, _FARTHEST
    half = complement(low) / 2
    while high - low > 0.01:
        middle = (low + high) / 2
        low, high = (middle, high) if complement(middle) > half else (low, middle)
    return low - math.log(math.log(2))  # which is ln g for a constant gain


def _knots(logit: Callable[[float], float], middle: float, tilt: float) -> tuple[Floats, Floats]:
    """Knots in ln g and the CDF's logit at each: outward into the tails, then in between."""
    known = {middle: logit(middle)}
    for side in (-1, 1):
        last, step = middle, 0.25
        while abs(last - middle) < _FARTHEST and step > 1e-4:
            u = last + side * step
            value = logit(u)
            if not math.isfinite(value) or not -1e-9 < side * (value - known[last]) < 8 + 4 * step:
                step /= 3  # past the end of the law, and into the inversion's noise
                continue
            known[u], last, step = value, u, step * 1.6
            if log_expit(-side * value) + max(0, tilt * (u - middle)) < math.log(_LEAST_TAIL):
                break
    settled: set[tuple[float, float]] = set()
    while True:
        knots, values = _rising(known, middle)
        gaps = [gap for gap in pairwise(knots.tolist()) if gap not in settled]
        if knots.size < 4 or not gaps or len(known) > _MOST_KNOTS:
            return knots, values
        spline = CubicSpline(knots, values)
        for left, right in gaps:
            centre = (left + right) / 2
            value = known[centre] = logit(centre)
            weight = math.exp(-abs(spline(centre)) + max(0, tilt * (centre - middle)))
            settled.add((left, right))
            if abs(value - spline(centre)) * min(1, weight) * min(1, right - left) < 2e-6:
                settled |= {(left, centre), (centre, right)}


def _rising(known: dict[float, float], middle: float) -> tuple[Floats, Floats]:
    """The finite knots, made monotone from the middle outward."""
    pairs = sorted((u, value) for u, value in known.items() if math.isfinite(value))
    u, values = np.array(pairs).reshape(-1, 2).T
    split = np.searchsorted(u, middle)
    values[split:] = np.maximum.accumulate(values[split:])
    values[split::-1] = np.minimum.accumulate(values[split::-1])
    return u, values


def _cells(knots: Floats, logits: Floats) -> Cells:
    counts = np.maximum(6, np.diff(knots) / _CELL).astype(int)
    pieces = (np.linspace(knots[n], knots[n + 1], c, endpoint=False) for n, c in enumerate(counts))
    u = np.concatenate([*pieces, knots[-1:]])
    spline = CubicSpline(knots, logits)
    logit = np.maximum.accumulate(np.clip(spline(u), logits[0], logits[-1]))
    # F(b) - F(a) = F(b) (1 - F(a)) (1 - exp(logit a - logit b)), which does not cancel.
    mass = expit(logit[1:]) * expit(-logit[:-1]) * -np.expm1(-np.diff(logit))
    held = mass > 0
    left, right, log_mass = u[:-1][held], u[1:][held], np.log(mass[held])
    slope = np.gradient(log_mass - np.log(right - left), (left + right) / 2)
    body = Cells(left, right, slope, log_mass)
    return Cells.joined([body, _tail(knots, logits, -1), _tail(knots, logits, 1)])


def _tail(knots: Floats, logits: Floats, side: int) -> Cells:
    """The cell beyond the last knot: a power law if it was followed far, else an atom."""
    (inner, edge), (before, last) = knots[::side][-2:], logits[::side][-2:]
    decay, log_mass = (last - before) / (edge - inner), float(log_expit(-side * last))
    if knots[-1] - knots[0] < _FARTHEST / 2:
        return Cells.atom(edge).weighted(log_mass)
    if decay < 1e-6:
        return Cells.atom(edge if side > 0 else _NOTHING).weighted(log_mass)
    left, right = sorted((edge, side * math.inf))
    return Cells(*np.array([[left], [right], [-side * decay], [log_mass]]))


def _mismatch(
    cells: Cells, complement: Callable[[float], float], middle: float, tilt: float
) -> float:
    """The largest error in 1 - M: relative near the middle, and as the tilt weighs it beyond."""
    u, mass = cells.points()
    errors, sizes = [], []
    for offset in (*np.arange(-12.0, 12.5), -64, -32, -16, 16, 32, 64):
        argument = np.exp(np.clip(u - middle - offset, -700, 700))
        table = mass @ -np.expm1(-argument)
        truth, weight = complement(middle + offset), math.exp(max(0, tilt * offset))
        errors.append(abs(table - truth) * weight)
        sizes.append(truth * weight)
    return max(errors) / max(sizes)
