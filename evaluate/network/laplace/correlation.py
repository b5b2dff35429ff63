"""Equi-correlated shadowing: the Gaussian average (22) over the shadowing that all links share.

The trapezoid rule is used, as the rate is analytic within π/2 of the real axis in ln SNR. A caller
with another `strip`, in the standard Gaussian, says so. A value may be an array for each SNR.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, ctx

from fadeform.evaluate.doubles.moments import Array, Estimate
from fadeform.evaluate.network.downlinks import Downlink, Engine, arb_of
from fadeform.evaluate.network.laplace.arb_distance import GUARD_BITS
from fadeform.evaluate.network.laplace.moment_lines import NATS

_FINEST_LATTICE = 0.01  # below this deviation, a shared lattice of SNRs has too many points


def _rule(link: Downlink, nats: float, strip: float | None) -> tuple[float, int]:
    """The step in the standard Gaussian, and the number of steps to each side."""
    widest = link.widest_shadowing
    strip = min(strip or math.pi / 2 / widest, math.sqrt(2 * nats))
    step = 2 * math.pi * strip / (nats + 4 + strip**2 / 2)
    return step, math.ceil((math.sqrt(2 * nats + 8) + widest) / step)


def only_scales_snr(link: Downlink) -> bool:
    return all(q.interfering.common == link.serving.common for q in link.tiers)


def in_doubles(
    engine: Engine[Array, float, Estimate],
    link: Downlink,
    log_snr: Array,
    strip: float | None = None,
) -> Estimate:
    """The engine's value and its error at each ln SNR, averaged over the common shadowing."""
    deviation, alike = float(link.serving.common), only_scales_snr(link)
    if alike and (deviation == 0 or np.isinf(log_snr).all()):
        return engine.tier_value(link, log_snr, 0.0)
    step, reach = _rule(link, NATS - 4, strip)
    total = np.zeros(())
    if not alike or deviation < _FINEST_LATTICE:
        for t in step * np.arange(-reach, reach + 1):
            weight = step * math.exp(-t * t / 2) / math.sqrt(2 * math.pi)
            estimate = engine.tier_value(link, log_snr + deviation * t, t)
            total = total + weight * np.array(estimate)
        return total[0], total[1].real
    # All points draw on one lattice of SNR values.
    finite, spacing = np.isfinite(log_snr), deviation * step
    nearest = np.rint(log_snr[finite] / spacing).astype(int)
    lattice = np.unique(np.unique(nearest)[:, None] + np.arange(-reach, reach + 1))
    snrs = np.append(spacing * lattice, log_snr[~finite][:1])
    curve = np.array(engine.tier_value(link, snrs, 0.0)).T
    for offset in range(-reach, reach + 1):
        gaps = (spacing * (nearest + offset) - log_snr[finite]) / deviation
        weights = step * np.exp(-gaps * gaps / 2) / math.sqrt(2 * math.pi)
        total = total + weights[:, None] * curve[..., np.searchsorted(lattice, nearest + offset), :]
    found = np.repeat(curve[..., -1:, :], len(log_snr), axis=-2)
    found[..., finite, :] = total
    return found.T[0], found.T[1].real


def in_arb(
    engine: Engine[Sequence[arb | None], arb, list[Any]],
    link: Downlink,
    log_snrs: list[arb | None],
    strip: float | None = None,
) -> list[Any]:
    """The engine's value at each ln SNR, averaged over the common shadowing."""
    alike, deviation = only_scales_snr(link), arb_of(link.serving.common)
    if alike and (link.serving.common == 0 or all(snr is None for snr in log_snrs)):
        return engine.tier_value(link, log_snrs, arb(0))
    bits = ctx.prec - GUARD_BITS
    step, reach = _rule(link, bits * math.log(2), strip)
    offsets = range(-reach, reach + 1)

    def weight(t: arb) -> arb:
        return step * (-t * t / 2).exp() / (2 * arb.pi()).sqrt()

    totals: list[Any] = [0] * len(log_snrs)
    if alike:
        spacing = deviation * step
        nearest = [None if snr is None else round(float(snr / spacing)) for snr in log_snrs]
        lattice = dict.fromkeys(None if n is None else n + k for n in nearest for k in offsets)
        snrs = [None if n is None else n * spacing for n in lattice]
        curve = dict(zip(lattice, engine.tier_value(link, snrs, arb(0)), strict=True))
        for index, (n, snr) in enumerate(zip(nearest, log_snrs, strict=True)):
            if n is None or snr is None:
                totals[index] = curve[None]
            else:
                near = (n + k for k in offsets)
                totals[index] = sum(
                    curve[j] * weight((j * spacing - snr) / deviation) for j in near
                )
    else:
        for t in (k * arb(step) for k in offsets):
            moved = [None if snr is None else snr + deviation * t for snr in log_snrs]
            rates = engine.tier_value(link, moved, t)
            totals = [total + rate * weight(t) for total, rate in zip(totals, rates, strict=True)]
    return [total * arb(1, arb(2) ** -bits) for total in totals]
