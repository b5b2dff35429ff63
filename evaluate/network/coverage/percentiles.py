"""The SINR and the rate that a given share of the users exceed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import mpmath
import numpy as np
from sympy import Expr, Rational

from fadeform.derive.core import limits
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.text.numbers import Real, Reals, exact, number_text
from fadeform.evaluate.balls.precision import working_precision
from fadeform.evaluate.balls.value import numeric
from fadeform.evaluate.doubles.moments import Array
from fadeform.evaluate.network.coverage.probability import coverage
from fadeform.evaluate.network.downlinks import arb_of, downlinks, reduced_tiers
from fadeform.evaluate.network.laplace.arb_distance import association
from fadeform.evaluate.network.laplace.moment_lines import ARB_BITS
from fadeform.evaluate.network.points import (
    DOUBLE_DIGITS,
    LARGEST_THRESHOLD_DB,
    exact_snr,
    given_snr,
)
from fadeform.evaluate.network.tiers import Network

PERCENTILE_DIGITS = 10  # with the spare ones, the coverage can then be found in doubles
_LEAST_SHARE = Rational(1, 10**12)  # a limit on input, and no tuned value
_SPARE_DIGITS = 2  # of the coverage, over those of a percentile
_MORE_DIGITS, _MOST_MORE = 6, 36  # where that did not tell the two sides apart
_ROUNDS = 200  # bisection alone would need as many for 60 digits


@dataclass(frozen=True, eq=False)
class Percentiles:
    """`rate` is in nats, and divided by the number of bands of the user's own tier."""

    sinr_db: Array
    rate: Array


def percentiles(
    network: Network, share: Reals, snr_db: Reals | None = None, *, digits: int | None = None
) -> Percentiles:
    """What the `share` of users exceed: 0.95 or "95%" gives the cell edge.

    `share` broadcasts with the SNR. Doubles with 10 digits; with `digits`, mpmath numbers.

    >>> network = ff.Network([ff.Tier(density=0.25, alpha=4, fading="rayleigh")])
    >>> edge = ff.percentiles(network, "95%", snr_db=float("inf"))
    >>> print(f"{edge.sinr_db:.3f} dB, {edge.rate:.4f} nats")
    -12.712 dB, 0.0522 nats
    """
    wanted = limits.within(digits or PERCENTILE_DIGITS, limits.DIGITS - 100, "digits")
    if not isinstance(network, Network):
        raise InputError("percentiles need a Network; for one tier, write Network([tier])")
    if not all(isinstance(tier.density, Expr) for tier in network.tiers):
        raise InputError("percentiles take one density a tier, not an array")
    try:
        given = (np.asarray(array, object) for array in (share, given_snr(network, snr_db)))
        shares, snrs = np.broadcast_arrays(*given)
    except ValueError:
        raise InputError("the shapes of share and snr_db do not broadcast") from None
    goals = list(zip(map(exact_share, shares.flat), map(exact_snr, snrs.flat), strict=True))
    _require_enough_users(network, [share for share, _ in goals])
    mp = mpmath.mp.clone()
    mp.dps = wanted + _MOST_MORE + 20
    most = max(tier.reuse for tier in network.tiers)
    ratios = [_in(mp, tier.reuse / most) for tier in network.tiers]
    sinr_db = levels = _Search(network, [mp.one] * len(ratios), wanted, mp).roots(goals)
    if min(ratios) < 1:
        levels = _Search(network, ratios, wanted, mp).roots(goals)
    rates = [mp.log1p(10 ** (level / 10)) / _in(mp, most) for level in levels]
    convert = float if digits is None else (lambda value: mpmath.mp.make_mpf(value._mpf_))
    kind = float if digits is None else object
    columns = (np.array([*map(convert, column)], kind) for column in (sinr_db, rates))
    return Percentiles(*(column.reshape(shares.shape)[()] for column in columns))


def _require_enough_users(network: Network, shares: list[Expr]) -> None:
    """Refuse a share that exceeds the users whose serving gain is above 0."""
    zeros = [t.serving.construction.probability_of_zero(t.serving.values) for t in network.tiers]
    if any(zeros):
        pairs = zip(downlinks(reduced_tiers(network)), zeros, strict=True)
        with working_precision(ARB_BITS):
            most = math.fsum(float(association(link) * arb_of(1 - zero)) for link, zero in pairs)
        if max(shares, default=0) >= most:
            raise InputError(f"only {most:.6g} of the users have an SINR above 0")


def exact_share(value: Real) -> Expr:
    if isinstance(value, str) and value.strip().endswith("%"):
        share = exact(value.strip()[:-1], "a share") / 100
    else:
        share = exact(value, "a share")
    if not _LEAST_SHARE <= share <= 1 - _LEAST_SHARE:
        raise InputError(
            "a share of the users lies from 1e-12 to 1 - 1e-12, as 0.95 or 95%; "
            f"got {number_text(share)}"
        )
    return share


@dataclass
class _Bracket:
    """Levels in dB, each with its excess: ln(coverage/share), or its like for the outage."""

    share: Expr
    snr_db: Expr
    digits: int
    tries: list[mpmath.mpf]
    known: dict[mpmath.mpf, mpmath.mpf] = field(default_factory=dict)

    @property
    def ends(self) -> tuple[mpmath.mpf, mpmath.mpf]:
        low = max((level for level, excess in self.known.items() if excess > 0), default=-math.inf)
        high = min((level for level, excess in self.known.items() if excess < 0), default=math.inf)
        return low, high


@dataclass
class _Search:
    """The search for a level L, at which each tier's threshold (1 + L)^ratio - 1 gives one rate.

    The coverage falls as the level rises, so a change of sign beyond its error settles the digits.
    """

    network: Network
    ratios: list[mpmath.mpf]
    digits: int
    mp: mpmath.MPContext

    def roots(self, goals: Sequence[tuple[Expr, Expr]]) -> list[mpmath.mpf]:
        start = [self.mp.mpf(level) for level in (-12, -4, 4, 12)]
        rough = min(self.digits + _SPARE_DIGITS, DOUBLE_DIGITS - 1)
        brackets = [_Bracket(share, snr, rough, start) for share, snr in goals]
        for _ in range(_ROUNDS):
            groups: dict[tuple[int, bool], list[_Bracket]] = {}
            for bracket in (b for b in brackets if b.tries):
                groups.setdefault((bracket.digits, bool(2 * bracket.share > 1)), []).append(bracket)
            if not groups:
                return [sum(bracket.ends) / 2 for bracket in brackets]
            for (digits, outage), group in groups.items():
                self._narrow(group, digits, outage)
        raise AccuracyError(f"a percentile did not reach {self.digits} digits")

    def _narrow(self, group: list[_Bracket], digits: int, outage: bool) -> None:
        mp, tried = self.mp, [(bracket, level) for bracket in group for level in bracket.tries]
        distinct = list(dict.fromkeys(self.ratios))
        thresholds = [[self._threshold(level, r, digits) for _, level in tried] for r in distinct]
        snrs = [bracket.snr_db for bracket, _ in tried]
        shares = coverage(
            self.network, thresholds, snrs, digits=digits, outage=outage, by_tier=True
        )
        unsure = set()
        for n, (bracket, level) in enumerate(tried):
            total = mp.fsum(shares[distinct.index(r), n, t] for t, r in enumerate(self.ratios))
            excess = mp.log(total / _in(mp, 1 - bracket.share if outage else bracket.share))
            if abs(excess) > 0.6 * mp.mpf(10) ** -digits:
                bracket.known[level] = -excess if outage else excess
            else:
                unsure.add(id(bracket))
        for bracket in group:
            self._plan(bracket, id(bracket) in unsure)

    def _threshold(self, level: mpmath.mpf, ratio: mpmath.mpf, digits: int) -> Expr | float:
        mp = self.mp
        if ratio != 1:
            level = 10 * mp.log10(mp.expm1(ratio * mp.log1p(10 ** (level / 10))))
        return float(level) if digits < DOUBLE_DIGITS else exact(level, "a threshold")

    def _plan(self, bracket: _Bracket, was_unsure: bool) -> None:
        (low, high), mp = bracket.ends, self.mp
        if math.isinf(low) or math.isinf(high):
            edge, way = (high, -1) if math.isinf(low) else (low, 1)
            if abs(edge) >= LARGEST_THRESHOLD_DB - 20:
                raise AccuracyError(f"a percentile lies beyond {float(edge):g} dB")
            bracket.tries = [edge + way * mp.mpf(step) for step in (4, 10, 20)]
            return
        width = 3 * min(abs(low), abs(high), 4) * mp.mpf(10) ** -(self.digits + 1)
        if high - low <= width:
            bracket.tries = []
            return
        nearest = sorted(bracket.known.items(), key=lambda pair: abs(pair[1]))[:4]
        guess, cruder = (_inverse_at_zero(nearest[:n]) for n in (4, 3))
        if not low < guess < high:
            guess = cruder = (low + high) / 2
        half = max(abs(guess - cruder), 1.2 * min(abs(guess), 4) * mp.mpf(10) ** -(self.digits + 1))
        if was_unsure and half < mp.mpf(10) ** (3 - bracket.digits):
            if bracket.digits >= self.digits + _MOST_MORE:
                place = f"a percentile is near {float(guess):.3g} dB"
                raise AccuracyError(f"{place}, but did not reach {self.digits} digits")
            bracket.digits = max(bracket.digits, self.digits) + _MORE_DIGITS
        tries = (guess - half, guess + half, (low + high) / 2 + half / 3)
        bracket.tries = [level for level in tries if low < level < high] or [(low + high) / 2]


def _inverse_at_zero(pairs: Sequence[tuple[mpmath.mpf, mpmath.mpf]]) -> mpmath.mpf:
    """The level at which the excess is 0, by Lagrange's inverse interpolation."""
    return sum(
        level * math.prod(other / (other - excess) for _, other in pairs if other != excess)
        for level, excess in pairs
    )


def _in(mp: mpmath.MPContext, number: Expr) -> mpmath.mpf:
    return mp.convert(numeric(number, {}, mp.dps))
