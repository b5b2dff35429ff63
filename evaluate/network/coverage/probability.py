"""The coverage of a network, P(SINR > θ): in doubles if they give the digits, or in Arb."""

import math
from collections.abc import Callable
from contextlib import suppress

import mpmath
import numpy as np
from flint import arb, ctx
from sympy import Expr

from fadeform.derive.core import limits
from fadeform.derive.core.activity import doing
from fadeform.derive.core.budget import one_request
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.text.numbers import Reals, exact
from fadeform.evaluate.balls.precision import BITS_PER_DIGIT, working_precision
from fadeform.evaluate.doubles.moments import Array, Unsuited
from fadeform.evaluate.network.coverage import arb_rays, direct, double_rays, unfaded
from fadeform.evaluate.network.downlinks import Downlink, arb_of, downlinks, reduced_tiers
from fadeform.evaluate.network.laplace.arb_distance import association
from fadeform.evaluate.network.laplace.moment_lines import ARB_BITS
from fadeform.evaluate.network.metrics import COVERAGE, RayMetric
from fadeform.evaluate.network.points import (
    DOUBLE_DIGITS,
    NEPERS_PER_DB,
    TOLERANCE,
    as_floats,
    broadcast,
    by_density,
    exact_snr,
    exact_threshold,
    given_snr,
    refined,
    with_totals,
)
from fadeform.evaluate.network.tiers import Network

_LEAST_OUTAGE_DIGITS = 60  # an outage below 10^-60 is not followed further


def coverage(
    network: Network,
    threshold_db: Reals,
    snr_db: Reals | None = None,
    *,
    digits: int | None = None,
    outage: bool = False,
    by_tier: bool = False,
) -> Array:
    """P(SINR > threshold), broadcast over the thresholds, the SNRs and densities given as arrays.

    Doubles with 12 digits or more; with `digits`, mpmath numbers. `outage` gives 1 - coverage,
    to as many digits. `by_tier` adds a last axis with each tier's share.

    >>> network = ff.Network([ff.Tier(density=0.25, alpha=4, fading="rayleigh")])
    >>> print(ff.coverage(network, [0, 10], snr_db=float("inf")).round(4))
    [0.5601 0.2   ]
    """
    found = totals_and_shares(COVERAGE, network, threshold_db, snr_db, digits, outage)
    return found[..., 1:] if by_tier else found[..., 0][()]


def totals_and_shares(
    metric: RayMetric,
    network: Network,
    threshold_db: Reals,
    snr_db: Reals | None,
    digits: int | None = None,
    outage: bool = False,
) -> Array:
    """A metric at each point. The last axis has its total, and then each tier's share."""
    tiers = reduced_tiers(network, metric)
    snr_db = given_snr(network, snr_db)
    digits = None if digits is None else limits.within(digits, limits.DIGITS, "digits")
    is_exact = digits is not None and digits >= DOUBLE_DIGITS
    thresholds, snrs = (_array(given, is_exact) for given in (threshold_db, snr_db))
    densities, shape = broadcast(network, threshold_db=thresholds, snr_db=snrs)
    if not is_exact:
        thresholds, snrs = as_floats(thresholds, exact_threshold), as_floats(snrs)
    thresholds, snrs = (np.broadcast_to(a, shape).ravel() for a in (thresholds, snrs))
    found = np.empty((len(snrs), len(tiers) + 1), object if is_exact else float)
    for at, members, gain_db in by_density(tiers, densities, shape, not is_exact):
        links, wanted = downlinks(members), digits or DOUBLE_DIGITS
        if is_exact:
            levels = [*map(exact_threshold, thresholds[at])]
            found[at] = _in_arb(links, [*map(exact_snr, snrs[at])], levels, wanted, outage)
        else:
            found[at] = _in_doubles(links, snrs[at] + gain_db, thresholds[at], wanted, outage)
    if digits is not None and not is_exact:
        found = np.frompyfunc(_as_mpf, 1, 1)(found)
    return found.reshape(*shape, len(tiers) + 1)


def _array(given: Reals, is_exact: bool) -> Array:
    try:
        return np.asarray(given, dtype=object if is_exact else None)
    except ValueError:
        raise InputError("the rows of an array must have one length") from None


def _as_mpf(value: float) -> mpmath.mpf:
    return mpmath.mp.make_mpf(mpmath.libmp.from_float(value))


@one_request()
@doing("computing the coverage")
def _in_doubles(
    links: list[Downlink], snr_db: Array, threshold_db: Array, digits: int, outage: bool
) -> Array:
    """The total and the shares at each point. Points that doubles cannot settle go to Arb."""
    tolerance = TOLERANCE * 10 ** (DOUBLE_DIGITS - digits)
    shares, is_open = np.zeros((len(snr_db), len(links))), np.zeros(len(snr_db), bool)
    log_threshold = threshold_db * NEPERS_PER_DB
    for column, link in enumerate(links):
        with working_precision(ARB_BITS):
            served = float(association(link)) if outage else 0.0

        def allowed(values: Array, served: float = served) -> Array:
            return tolerance * np.abs(served - values)

        try:
            log_snr = snr_db * NEPERS_PER_DB + math.log(link.power)
            values, errors, has_kinks = _of_a_tier(link, log_snr, log_threshold, allowed)
        except (Unsuited, OverflowError, ZeroDivisionError):
            is_open[:] = True
            break
        shares[:, column] = np.abs(served - values)
        misses = ~(errors <= allowed(values))
        if (misses & has_kinks).any():
            relative = np.where(misses & has_kinks, errors / shares[:, column], 0)
            raise _kinked(threshold_db[np.argmax(relative)], relative.max(), digits, outage)
        is_open |= misses
    found = np.column_stack([np.minimum(shares.sum(axis=1), 1), shares])
    if is_open.any():
        pairs = np.column_stack([snr_db, threshold_db])[is_open]
        distinct, where = np.unique(pairs, axis=0, return_inverse=True)
        snrs = [exact(snr, "snr_db", infinite=True) for snr in distinct[:, 0].tolist()]
        thresholds = [exact(u, "threshold_db") for u in distinct[:, 1].tolist()]
        found[is_open] = _in_arb(links, snrs, thresholds, digits, outage).astype(float)[
            where.ravel()
        ]
    return found


def _of_a_tier(
    link: Downlink, log_snr: Array, log_threshold: Array, allowed: Callable[[Array], Array]
) -> tuple[Array, Array, Array | bool]:
    """The values, their errors, and where kinks cause errors that Arb cannot mend either."""
    with suppress(Unsuited):
        if link.metric is COVERAGE:
            return *direct.tier_values(link, log_snr, log_threshold), False
    is_unfaded = unfaded.suits(link)
    *found, has_kinks = double_rays.tier_values(link, log_snr, log_threshold, allowed, is_unfaded)
    return found[0], found[1], has_kinks & (not is_unfaded)


def _kinked(threshold_db: float, error: float, digits: int, outage: bool) -> AccuracyError:
    reached = max(0, math.floor(DOUBLE_DIGITS - math.log10(error / TOLERANCE)))
    return AccuracyError(
        f"the {'outage' if outage else 'coverage'} at {threshold_db:g} dB "
        f"reached {reached} of {digits} digits: "
        "the laws have atoms or jumps on both links, and the curve has kinks. Ask for fewer digits"
    )


@one_request()
@doing("computing the coverage to many digits")
def _in_arb(
    links: list[Downlink], snrs: list[Expr], thresholds: list[Expr], digits: int, outage: bool
) -> Array:
    """The total and the tiers' shares, in a row for each pair of an SNR and a threshold in dB."""
    rows = {snr: row for row, snr in enumerate(dict.fromkeys(snrs))}

    def column(link: Downlink) -> list[arb]:
        with working_precision(2 * ctx.prec):
            logs = [arb_of(u) * arb(10).log() / 10 for u in thresholds]
        points = [*zip(map(rows.__getitem__, snrs), logs, strict=True)]
        engine = unfaded if unfaded.suits(link) else arb_rays
        values = engine.tier_values(link, link.log_snrs(rows), points)
        if outage:
            served = association(link)
            values = [served - value for value in values]
            _require_some_outage(values, thresholds, digits)
        return values

    what = "the outage" if outage else "the coverage"
    found = refined(lambda: with_totals([*map(column, links)]), digits, what)
    return np.array(found, object).reshape(len(snrs), -1)


def _require_some_outage(values: list[arb], thresholds: list[Expr], digits: int) -> None:
    least, bits = arb(10) ** -_LEAST_OUTAGE_DIGITS, digits * BITS_PER_DIGIT
    pairs = zip(values, thresholds, strict=True)
    if hidden := [u for v, u in pairs if abs(v) < least and v.rel_accuracy_bits() < bits]:
        raise AccuracyError(
            f"the outage at {float(max(hidden)):g} dB is below 1e-{_LEAST_OUTAGE_DIGITS}, "
            "and reached no digits; start from a higher threshold"
        )
