"""What every metric does with its points: read, broadcast and group them, and reach the digits."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import mpmath
import numpy as np
from flint import arb
from sympy import Expr, oo

from fadeform.derive.core import limits
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.text.numbers import Real, Reals
from fadeform.derive.text.units import with_unit
from fadeform.evaluate.balls.precision import BITS_PER_DIGIT, to_mpf, working_precision
from fadeform.evaluate.doubles.moments import Array
from fadeform.evaluate.network.downlinks import ReducedTier
from fadeform.evaluate.network.laplace.arb_distance import GUARD_BITS
from fadeform.evaluate.network.tiers import Network

DOUBLE_DIGITS, TOLERANCE = 13, 5e-14  # half a unit of the last digit that doubles deliver
NEPERS_PER_DB = math.log(10) / 10
_LARGEST_DB, LARGEST_THRESHOLD_DB = 3000, 300  # ratios of 1e300 and 1e30


def broadcast(network: Network, **arrays: Array) -> tuple[list[Array], tuple[int, ...]]:
    """The tiers' densities, and the shape that they make with these arrays."""
    densities = [np.asarray(tier.density, dtype=object) for tier in network.tiers]
    try:
        shape = np.broadcast_shapes(*(a.shape for a in (*arrays.values(), *densities)))
    except ValueError:
        raise InputError(
            f"the shapes of {', '.join(arrays)} and the densities do not broadcast"
        ) from None
    limits.within(max(1, math.prod(shape)), limits.POINTS, "the number of points")
    return densities, shape


def given_snr(network: Network, snr_db: Reals | None) -> Reals:
    snr_db = network.snr_db if snr_db is None else snr_db
    if snr_db is None:
        raise InputError("the SNR is missing: give snr_db, or inf for no noise")
    return snr_db


def exact_snr(value: Real) -> Expr:
    snr = with_unit(value, "snr_db")
    if snr is not oo and not abs(snr) <= _LARGEST_DB:
        raise InputError(f"snr_db must lie within ±{_LARGEST_DB} dB, or be inf")
    return snr


def exact_threshold(value: Real) -> Expr:
    threshold = with_unit(value, "threshold_db")
    if not abs(threshold) <= LARGEST_THRESHOLD_DB:
        raise InputError(f"threshold_db must lie within ±{LARGEST_THRESHOLD_DB} dB")
    return threshold


def as_floats(levels: Array, read: Callable[[Real], Expr] = exact_snr) -> Array:
    """Levels in dB as doubles. `read` takes those given as text, and refuses those out of range."""
    if levels.dtype.kind not in "fiu":
        floats = [v if isinstance(v, float) else float(read(v)) for v in levels.ravel().tolist()]
        levels = np.array(floats).reshape(levels.shape)
    if (far := np.unique(levels[~(np.abs(levels) <= LARGEST_THRESHOLD_DB)])).size:
        for level in (far[0], *far[-2:]):  # the last may be an SNR of inf, which is in range
            read(float(level))
    return levels.astype(float)


def by_density(
    tiers: list[ReducedTier], densities: list[Array], shape: tuple[int, ...], rescale: bool
) -> Iterator[tuple[slice | list[int], list[ReducedTier], float | Array]]:
    """For each distinct set of densities: its positions, its tiers, and the SNR's gain in dB."""
    if not math.prod(shape):
        return
    if all(d.shape == () for d in densities):
        yield slice(None), tiers, 0.0
    elif len(tiers) == 1 and rescale:
        # One tier's SINR depends on SNR·λ^(α/2) alone.
        ratios = np.broadcast_to(densities[0].astype(float), shape) / float(tiers[0].density)
        yield slice(None), tiers, np.log(ratios.ravel()) / float(tiers[0].delta) / NEPERS_PER_DB
    else:
        groups: dict[tuple[Expr, ...], list[int]] = {}
        columns = (np.broadcast_to(d, shape).ravel() for d in densities)
        for position, key in enumerate(zip(*columns, strict=True)):
            groups.setdefault(key, []).append(position)
        for key, positions in groups.items():
            yield positions, [replace(q, density=d) for q, d in zip(tiers, key, strict=True)], 0.0


def refined(compute: Callable[[], list[arb]], digits: int, what: str) -> list[mpmath.mpf]:
    """The values of `compute` to `digits`. Its errors are absolute, so small values run twice."""
    needed = math.ceil((digits + 1.5) * BITS_PER_DIGIT)
    bits, reached = needed + 14, -math.inf
    for _ in range(7):
        with working_precision(bits + GUARD_BITS):
            try:
                values = compute()
            except OverflowError:  # of a float that plans the work
                raise AccuracyError(f"{what} involves numbers too large to work with") from None
            worst = min(v.rel_accuracy_bits() if v.is_finite() else -bits for v in values)
            if worst >= needed:
                return [to_mpf(value) for value in values]
        if 0 < worst <= reached + 2:
            break
        reached = worst
        bits += needed - worst + 8 if worst > 0 else bits
    delivered = max(0, int(worst / BITS_PER_DIGIT - 1.5))
    raise AccuracyError(f"{what} reached {delivered} of {digits} digits")


def with_totals(columns: list[list[arb]]) -> list[arb]:
    """From a column for each tier, one list: each point's total, followed by its tiers' shares."""
    return [value for row in zip(*columns, strict=True) for value in (sum(row, arb(0)), *row)]
