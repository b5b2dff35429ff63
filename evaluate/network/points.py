"""What every metric does with its points: read, broadcast and group them, and reach the digits."""

import math
from collections.abc import Callable, Iterator

import mpmath
import numpy as np
from flint import arb
from sympy import Expr, oo

from fadeform.derive.core import limits
from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.text.numbers import Real
from fadeform.derive.text.units import with_unit
from fadeform.evaluate.balls.precision import BITS_PER_DIGIT, to_mpf, working_precision
from fadeform.evaluate.doubles.moments import Array
from fadeform.evaluate.network.laplace.arb_distance import GUARD_BITS
from fadeform.evaluate.network.layers import Layer, with_densities
from fadeform.evaluate.network.tiers import Network

DOUBLE_DIGITS, TOLERANCE = 13, 5e-14  # half a unit of the last digit that doubles deliver
NEPERS_PER_DB = math.log(10) / 10
_LARGEST_DB = 3000  # a ratio of 1e300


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


def exact_snr(value: Real) -> Expr:
    snr = with_unit(value, "snr_db")
    if snr is not oo and not abs(snr) <= _LARGEST_DB:
        raise InputError(f"snr_db must lie within ±{_LARGEST_DB} dB, or be inf")
    return snr


def snr_floats(snrs: Array) -> Array:
    if snrs.dtype.kind not in "fiu":
        snrs = np.array([s if isinstance(s, float) else float(exact_snr(s)) for s in snrs.tolist()])
    for bad in snrs[~((np.abs(snrs) <= _LARGEST_DB) | (snrs == math.inf))][:1]:
        exact_snr(float(bad))
    return snrs.astype(float)


def by_density(
    layers: list[Layer], densities: list[Array], shape: tuple[int, ...], rescale: bool
) -> Iterator[tuple[slice | list[int], list[Layer], float | Array]]:
    """(positions, layers, dB to add) for each distinct set of densities."""
    if not math.prod(shape):
        return
    if all(d.shape == () for d in densities):
        yield slice(None), layers, 0.0
    elif len(layers) == 1 and rescale:
        # One tier's SINR depends on SNR·λ^(α/2) alone.
        ratios = np.broadcast_to(densities[0].astype(float), shape).ravel() / float(
            layers[0].density
        )
        yield slice(None), layers, np.log(ratios) / float(layers[0].delta) / NEPERS_PER_DB
    else:
        groups: dict[tuple[Expr, ...], list[int]] = {}
        columns = (np.broadcast_to(d, shape).ravel() for d in densities)
        for position, key in enumerate(zip(*columns, strict=True)):
            groups.setdefault(key, []).append(position)
        for key, positions in groups.items():
            yield positions, with_densities(layers, list(key)), 0.0


def refined(
    compute: Callable[[], list[arb]], digits: int, what: str = "the rate"
) -> list[mpmath.mpf]:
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
    raise AccuracyError(
        f"{what} reached {max(0, int(worst / BITS_PER_DIGIT - 1.5))} of {digits} digits"
    )
