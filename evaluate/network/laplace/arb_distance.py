"""The integral over the serving distance, ∫ exp(-Σ a_q v^(p_q)) dv, in Arb, to 2^-bits.

The rates a_q may be complex, in the right half-plane.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import count, islice
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, arb_poly, ctx
from scipy.special import gammaln
from sympy import Expr, S

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.precision import widened, working_precision
from fadeform.evaluate.doubles.moments import Array
from fadeform.evaluate.network.downlinks import Downlink, arb_of

Rate = arb | acb

GUARD_BITS = 28  # working precision beyond the bits that the rules aim for
_LN2 = math.log(2)
_BUCKETS_PER_NAT = 4  # of ln w, within each of which one length of the series serves
_BLOCK = 160  # terms of a series that are summed at one precision


def exponent_rows(
    link: Downlink, functionals: Sequence[Sequence[Rate]]
) -> tuple[list[Expr], list[list[Rate]]]:
    """The distinct powers of v in the exponent, the serving tier's first, and each one's rates."""
    columns: dict[Expr, list[Rate]] = {S.One: [arb(0)] * len(functionals[0])}
    for q, values in zip(link.tiers, functionals, strict=True):
        weight = link.weight_of(q) / arb_of(q.reuse)
        idle, power = arb_of(q.reuse - 1), q.delta / link.delta
        before = columns.get(power, [arb(0)] * len(values))
        columns[power] = [b + weight * (idle + z) for b, z in zip(before, values, strict=True)]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def over_distance(
    powers: list[Expr],
    rows: list[list[Rate]],
    points: Sequence[Rate],
    link: Downlink,
    log_snr: arb | None,
    bits: int,
    first_order: bool,
) -> list[Rate]:
    """The inner integral at each z in `points`; with `first_order`, its term in 1/SNR, negated."""
    if log_snr is None:
        return distance_integrals(rows, powers, bits)
    noise = (-log_snr).exp()
    if first_order:
        integrals = distance_integrals(rows, powers, bits, 1 / link.delta)
        return [value * z * noise for value, z in zip(integrals, points, strict=True)]
    noisy = [[*row, z * noise] for row, z in zip(rows, points, strict=True)]
    return distance_integrals(noisy, [*powers, 1 / link.delta], bits)


def association(link: Downlink) -> arb:
    """The probability that this tier serves the user."""
    powers, rows = exponent_rows(link, [[arb(1)]] * len(link.tiers))
    return arb.pi() * arb_of(link.density) * distance_integrals(rows, powers, ctx.prec - 12)[0].real


def distance_integrals(
    rates: Sequence[Sequence[Rate]], powers: Sequence[Expr], bits: int, moment: Expr = S.Zero
) -> list[Rate]:
    """The integral for each row of `rates`, with the factor v^moment in its integrand."""
    if len(powers) == 1 and powers[0] == 1:
        if moment == 0:
            return [1 / a for (a,) in rates]
        scale = (lift := 1 + arb_of(moment)).gamma()
        return [scale / a**lift for (a,) in rates]
    spend(40 * len(rates))
    if not (len(powers) == 2 and powers[0] == 1 and powers[1] > 1 and moment.is_Integer):
        return _by_quadrature(rates, powers, bits, moment)
    order = 1 + int(moment)
    series, minus = _series(powers[1], order, bits, ctx.prec), -arb_of(powers[1])
    pairs = [(row, series(row[1] * row[0] ** minus)) for row in rates]
    rest = iter(_by_quadrature([row for row, v in pairs if v is None], powers, bits, moment))
    return [next(rest) if v is None else v / row[0] ** order for row, v in pairs]


class _Tapered:
    """A polynomial whose later blocks of terms, being small, are summed with fewer bits."""

    def __init__(self, coefficients: list[arb], sizes: Array) -> None:
        self.length, starts = len(coefficients), range(0, len(coefficients), _BLOCK)
        sizes = sizes[: self.length]
        self.blocks = [
            (arb_poly(coefficients[k : k + _BLOCK]), int((sizes.max() - sizes[k:].max()) / _LN2))
            for k in reversed(starts)
        ]

    def __call__(self, x: Rate) -> Rate:
        if len(self.blocks) == 1:
            return self.blocks[0][0](x)
        total: Rate = arb(0)
        bits, leap = ctx.prec, x**_BLOCK
        for block, spared in self.blocks:
            ctx.prec = max(64, bits - spared + 24) if spared else bits
            total = total * leap + block((+x).mid() if spared else x)
        return total


class _NoiseSeries:
    """Φ(w) = ∫ v^(order-1) exp(-v - w·v^p) dv, for p > 1, by one of its two series.

    The one in powers of w diverges but alternates, and errs by less than its first term left out.
    Where that is too much, the one in powers of w^(-1/p) converges, and loses at most as many bits.
    """

    def __init__(self, power: Expr, order: int, bits: int) -> None:
        self.p, self.order, self.bits = float(power), order, bits
        self.small: list[arb] = []
        self.large: list[arb] = []
        n = np.arange(12 * bits)  # with more terms than this, quadrature is quicker
        self.small_sizes = gammaln(order + n * self.p) - gammaln(n + 1) - gammaln(order)
        self.large_sizes = gammaln((n + order) / self.p) - gammaln(n + 1) - gammaln(order / self.p)
        self.small_terms = _coefficients(S.One, S(order), power)
        self.large_terms = _coefficients(1 / power, order / power, 1 / power)
        self.plans: dict[float, tuple[bool, _Tapered, int] | None] = {}
        self.floor, self.spread = arb(2) ** -bits, arb(0, 1)
        self.high = 5 * ctx.prec // 2 + 64
        with working_precision(self.high):
            self.inverse = -1 / arb_of(power)

    def __call__(self, w: Rate) -> Rate | None:
        log_w = w.log()
        if not (log_w.is_finite() and w.real > 0):
            return None
        size = float(log_w.real)
        width = 1 / _BUCKETS_PER_NAT if abs(size) < 8 else 1
        bucket = width * math.floor(size / width)
        if bucket not in self.plans:
            self.plans[bucket] = self._plan(bucket, bucket + width)
        if (plan := self.plans[bucket]) is None:
            return None
        in_w, polynomial, lost = plan
        # The sum cancels, but is not sensitive to its argument, which needs no more bits.
        argument, before = (w if in_w else (self.inverse * log_w).exp()).mid(), ctx.prec
        # Each step of Horner's rule turns a complex ball, and so widens it by up to half a bit.
        ctx.prec = before + lost + isinstance(w, acb) * (polynomial.length // 2)
        value = polynomial(argument)
        ctx.prec = before
        if not in_w:
            value *= argument if self.order == 1 else argument**self.order
        # |d ln Φ / d ln w| < order
        blur = self.spread * (self.floor + log_w.rad() * self.order)
        return value * (acb(1 + blur, blur) if isinstance(w, acb) else 1 + blur)

    def _plan(self, low: float, high: float) -> tuple[bool, _Tapered, int] | None:
        """Whether the series for ln w in this range is in w, its terms, and the bits it loses."""
        target, n = -(self.bits + 4) * _LN2, np.arange(len(self.small_sizes))
        if len(enough := np.flatnonzero(n * high + self.small_sizes < target)):
            self.small += islice(self.small_terms, max(0, enough[0] - len(self.small)))
            sizes = n * high + self.small_sizes
            return True, _Tapered(self.small[: enough[0]], sizes), 0
        # Φ is about exp(floor) of its first term, or more.
        floor = self.order * min(0.0, low / self.p - math.log(self.order) / 2)
        sizes = self.large_sizes - n * low / self.p
        enough = np.flatnonzero(sizes < target + floor - 2)
        lost = math.ceil((max(0.0, sizes.max()) - floor) / _LN2) + 8
        if not len(enough) or ctx.prec + lost > self.high:
            return None
        with working_precision(self.high):
            self.large += islice(self.large_terms, max(0, enough[0] - len(self.large)))
        return False, _Tapered(self.large[: enough[0]], sizes), lost


def _coefficients(scale: Expr, start: Expr, slope: Expr) -> Iterator[arb]:
    """scale·(-1)^k·Γ(start + k·slope)/k!. For a slope a/b, each Γ follows from the b-th before."""
    front, first, step, gammas = arb_of(scale), arb_of(start), arb_of(slope), list[arb]()
    for k in count():
        if slope.is_Rational and slope.p < 100 and k >= slope.q:
            gammas.append(gammas[k - slope.q] * (first + (k - slope.q) * step).rising(slope.p))
        else:
            gammas.append((first + k * step).gamma())
        yield (front * gammas[-1]).mid()  # the guard bits cover its rounding
        front /= -(k + 1)


@lru_cache(maxsize=48)
def _series(power: Expr, order: int, bits: int, _: int) -> _NoiseSeries:
    return _NoiseSeries(power, order, bits)


def _by_quadrature(
    rates: Sequence[Sequence[Rate]], powers: Sequence[Expr], bits: int, moment: Expr
) -> list[Rate]:
    """The integrals by the trapezoid rule, with v scaled for each row and ln v = t - exp(-t-1)."""
    if not rates:
        return []
    nats, exponents = bits * _LN2, [arb_of(p) for p in powers]
    lift = 1 + arb_of(moment)
    is_complex = any(isinstance(a, acb) for a in rates[0])
    floats = np.array([float(p) for p in powers])
    turns, margins = _turns(rates, floats)
    strip = min(math.pi / 2, *(margins / floats))
    flattest, slant = floats.min(), math.sin(min(margins))
    step = arb(1.6 * math.pi * strip / (nats + (6 - 2 * math.log(slant)) * float(lift)))
    right = math.log((nats + float(lift) / flattest * math.log(nats) + 8) / slant) / flattest + 0.2
    left = -math.log(nats / float(lift) + 8) - 1.1
    indices = range(math.floor(left / float(step)), math.ceil(right / float(step)))
    spend(3 * len(indices) * len(rates))
    nodes = [(k * step - (-k * step - 1).exp(), 1 + (-k * step - 1).exp()) for k in indices]
    matrix: Callable[..., Any] = acb_mat if is_complex else arb_mat
    table = matrix([[-(p * u).exp() for u, _ in nodes] for p in exponents])
    weights = [step * slope * (lift * u).exp() for u, slope in nodes]
    # The rule itself, and its difference from the rule of twice the step.
    rules = matrix([[w, w if k % 2 else -w] for k, w in zip(indices, weights, strict=True)])
    results, slack = list[Rate](), arb(1, arb(2) ** -bits)
    for start in range(0, len(rates), 256):
        block = rates[start : start + 256]
        centres: list[Rate] = [
            min((-abs(a).log() / p).mid() for a, p in zip(row, exponents, strict=True))
            for row in block
        ]
        if is_complex:
            centres = [acb(c.real, -turn) for c, turn in zip(centres, turns[start:], strict=False)]
        scaled = [
            [a * (p * c).exp() for a, p in zip(row, exponents, strict=True)]
            for row, c in zip(block, centres, strict=True)
        ]
        samples = [term.exp() for term in (matrix(scaled) * table).entries()]
        sums = (matrix(len(block), len(nodes), samples) * rules).tolist()
        for (value, change), centre in zip(sums, centres, strict=True):
            results.append(widened(value * slack, 20 * change**2 / value) * (lift * centre).exp())
    return results


def _turns(rates: Sequence[Sequence[Rate]], powers: Array) -> tuple[list[float], Array]:
    """The angle by which v is turned back in each row, and each term's margin from ±π/2."""
    angles = np.array([[float(acb(a).arg().mid()) for a in row] for row in rates])
    turns = np.minimum((angles / powers).max(axis=1) / 2, 0.3 * math.pi / powers.max())
    margins = math.pi / 2 - np.abs(angles - np.outer(turns, powers)).max(axis=0)
    if not margins.min() > 0.02:
        raise AccuracyError("the integral over the serving distance oscillates too much")
    return turns.tolist(), margins
