"""The rate of a network over SNR: in doubles while they give 13 digits, and else in Arb."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import mpmath
import numpy as np
from flint import arb
from sympy import Expr, S, oo

from fadeform.derive.core import limits
from fadeform.derive.core.activity import doing
from fadeform.derive.core.budget import one_request
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.text.numbers import Real, Reals, exact
from fadeform.evaluate.balls.precision import working_precision
from fadeform.evaluate.doubles.moments import Array, Unsuited
from fadeform.evaluate.network.downlinks import (
    Downlink,
    ReducedTier,
    arb_of,
    downlinks,
    reduced_tiers,
)
from fadeform.evaluate.network.laplace import correlation
from fadeform.evaluate.network.laplace.arb_distance import association
from fadeform.evaluate.network.laplace.moment_lines import ARB_BITS
from fadeform.evaluate.network.metrics import RATE, Metric
from fadeform.evaluate.network.points import (
    DOUBLE_DIGITS,
    NEPERS_PER_DB,
    TOLERANCE,
    as_floats,
    broadcast,
    by_density,
    exact_snr,
    given_snr,
    refined,
    with_totals,
)
from fadeform.evaluate.network.rate import doubles, many_digits, pointwise
from fadeform.evaluate.network.tiers import Network

ArbEngine = pointwise.Pointwise | many_digits.ManyDigits

LIMITS = ("noise-free", "dense", "high-snr")
_POINTWISE_FROM = 35  # digits, from which closed forms at few points beat the lattice


@dataclass(frozen=True)
class RatePoint:
    """The rate in nats at one SNR, each tier's share of it, and its probability of serving."""

    snr_db: Real
    rate: float | mpmath.mpf
    tier_rates: tuple[float | mpmath.mpf, ...]
    association: tuple[float | mpmath.mpf, ...]


def average_rate(
    network: Network,
    snr_db: Reals | None = None,
    *,
    digits: int | None = None,
    limit: str | None = None,
) -> Array:
    """The average rate in nats, broadcast over `snr_db` and over densities given as arrays.

    Doubles with 12 digits or more; with `digits`, mpmath numbers. `limit` is "noise-free",
    "dense" or "high-snr" (the lower bound).

    >>> network = ff.Network([ff.Tier(density=0.25, alpha=4, fading="rayleigh")])
    >>> print(ff.average_rate(network, [0, float("inf")]).round(4))
    [0.9914 1.489 ]
    """
    return values_of(RATE, network, snr_db, digits, limit)


def values_of(
    metric: Metric,
    network: Network,
    snr_db: Reals | None,
    digits: int | None = None,
    limit: str | None = None,
) -> Array:
    """A metric of the network, with the arguments and the result of `average_rate`."""
    tiers = reduced_tiers(network, metric)
    snrs = np.asarray(_given(network, snr_db, limit), dtype=None if digits is None else object)
    densities, shape = broadcast(network, snr_db=snrs)
    snrs = np.broadcast_to(snrs, shape).ravel()
    rates = np.empty(len(snrs), float if digits is None else object)
    for at, members, gain_db in by_density(tiers, densities, shape, digits is None and not limit):
        if digits is None:
            rates[at] = _in_doubles(members, as_floats(snrs[at]) + gain_db, limit).sum(axis=1)
        else:
            exact_snrs = [exact_snr(snr) for snr in snrs[at]]
            rates[at] = [rate for rate, _ in _in_arb(members, exact_snrs, digits, limit)]
    return rates.reshape(shape)[()]


def rate_points(
    network: Network,
    snr_db: Reals | None = None,
    digits: int | None = None,
    *,
    limit: str | None = None,
) -> list[RatePoint]:
    """The rate at each SNR with the tiers' shares and association, for one density a tier.

    >>> network = ff.Network([ff.Tier(density=0.25, alpha=4, fading="rayleigh")])
    >>> ff.rate_points(network, 10)[0].association
    (1.0,)
    """
    if any(isinstance(tier.density, np.ndarray) for tier in network.tiers):
        raise InputError("only average_rate takes an array of densities")
    tiers = reduced_tiers(network)
    snrs = np.asarray(_given(network, snr_db, limit), dtype=object).ravel()
    limits.within(len(snrs), limits.POINTS, "the number of points")
    if digits is None:
        shares = _in_doubles(tiers, as_floats(snrs), limit).tolist()
        results = [(math.fsum(row), tuple(row)) for row in shares]
    else:
        results = _in_arb(tiers, [exact_snr(snr) for snr in snrs], digits, limit)

    def probabilities() -> list[arb]:
        return [association(link) if link else arb(0) for link in _links(tiers, limit)]

    found = refined(probabilities, digits or DOUBLE_DIGITS + 2, "the rate")
    serving = tuple(found if digits else map(float, found))
    return [RatePoint(snr, *result, serving) for snr, result in zip(snrs, results, strict=True)]


def _links(tiers: list[ReducedTier], limit: str | None) -> list[Downlink | None]:
    """Each tier's downlink, or None: as all densities grow, those with the largest α take over."""
    kept = [q for q in tiers if limit != "dense" or q.delta == min(t.delta for t in tiers)]
    return [*map(dict(zip(kept, downlinks(kept), strict=True)).get, tiers)]


def _given(network: Network, snr_db: Reals | None, limit: str | None) -> Reals:
    if limit is not None and limit not in LIMITS:
        raise InputError(f"the limit is one of {', '.join(LIMITS)}; got {limit!r}")
    is_unneeded = snr_db is None and network.snr_db is None and limit in ("noise-free", "dense")
    return math.inf if is_unneeded else given_snr(network, snr_db)


@one_request()
@doing("computing the rate")
def _in_doubles(tiers: list[ReducedTier], snr_db: Array, limit: str | None) -> Array:
    """Each tier's share, a row a point. Points that doubles cannot settle move up to Arb."""
    shares, open_points = np.zeros((len(snr_db), len(tiers))), np.arange(len(snr_db))
    log_snr = snr_db * NEPERS_PER_DB if limit is None else np.full(len(snr_db), math.inf)
    for attempt in doubles.ATTEMPTS if limit != "high-snr" else ():
        engine, settled = doubles.Doubles(*attempt), np.ones(len(open_points), bool)
        try:
            for column, link in enumerate(_links(tiers, limit)):
                if link:
                    link_snr = log_snr[open_points] + math.log(link.power)
                    with working_precision(ARB_BITS):
                        rate, error = correlation.in_doubles(engine, link, link_snr)
                    shares[open_points, column] = rate
                    settled &= error <= TOLERANCE * rate
        except (Unsuited, OverflowError, ZeroDivisionError):
            break
        open_points = open_points[~settled]
        if not len(open_points):
            return shares
    distinct, where = np.unique(snr_db[open_points], return_inverse=True)
    exact_snrs = [exact(float(snr), "snr_db", infinite=True) for snr in distinct]
    rows = [list(map(float, row)) for _, row in _in_arb(tiers, exact_snrs, DOUBLE_DIGITS, limit)]
    shares[open_points] = np.array(rows)[where]
    if not np.isfinite(shares).all() or (np.abs(shares).sum(axis=1) < 1e-300).any():
        raise AccuracyError("this rate is outside the range of doubles; ask for digits")
    return shares


@one_request()
@doing("computing the rate to many digits")
def _in_arb(
    tiers: list[ReducedTier], snr_db: Sequence[Expr], digits: int, limit: str | None
) -> list[tuple[mpmath.mpf, tuple[mpmath.mpf, ...]]]:
    """The rate and the tiers' shares at each SNR, by the quicker engine that delivers."""
    digits, links = limits.within(digits, limits.DIGITS, "digits"), _links(tiers, limit)

    def column(engine: ArbEngine, for_slope: ArbEngine, link: Downlink | None) -> list[arb]:
        if link is None:
            return [arb(0)] * len(snr_db)
        if limit is None:
            return correlation.in_arb(engine, link, link.log_snrs(snr_db))
        (ceiling,) = correlation.in_arb(engine, link, [None])
        if limit != "high-snr":
            return [ceiling] * len(snr_db)
        (slope,) = correlation.in_arb(for_slope, link, link.log_snrs([S.Zero]))
        noises = (0 if snr is oo else arb(10) ** arb_of(-snr / 10) for snr in snr_db)
        return [ceiling - slope * noise for noise in noises]

    def compute(kind: type[ArbEngine]) -> list[arb]:
        engines = kind(), kind(first_order=True)  # the tiers share what each has sampled
        return with_totals([column(*engines, link) for link in links])

    values = []
    if digits >= _POINTWISE_FROM and pointwise.suits(filter(None, links)):
        with suppress(AccuracyError):  # a family's form may be 0/0 at one of its members
            values = refined(partial(compute, pointwise.Pointwise), digits, "the rate")
    values = values or refined(partial(compute, many_digits.ManyDigits), digits, "the rate")
    width = len(tiers) + 1
    return [(values[k], tuple(values[k + 1 : k + width])) for k in range(0, len(values), width)]
