"""The nodes and weights of the Gauss-Hermite rule, to the working precision."""

import math
from functools import lru_cache

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.limits import HERMITE_NODES
from fadeform.evaluate.mp.arithmetic import fraction
from fadeform.evaluate.mp.types import Context, Float, Number


def rough_hermite_zero(n: int, size: int) -> float:
    """The n-th zero of H_size in doubles, by bisection on the Sturm sequence of the H_k."""
    low, high = -math.sqrt(2 * size + 1), math.sqrt(2 * size + 2)
    for _ in range(48):
        x, ratio, below = (low + high) / 2, 1.0, 0
        for k in range(size):
            ratio = (2 * x - 2 * k / ratio) or 1e-300
            below += ratio > 0
        low, high = (low, x) if below >= n else (x, high)
    return low


@lru_cache(maxsize=4096)
def hermite_point(mp: Context, n: int, size: int, bits: int) -> tuple[Float, Float]:
    with mp.workprec(bits + 24):
        x = mp.zero if 2 * n == size + 1 else mp.mpf(rough_hermite_zero(n, size))
        while True:
            before, value = mp.zero, mp.one
            for k in range(size):
                before, value = value, 2 * (x * value - k * before)
            step = value / (2 * size * before)
            x -= step
            if abs(step) <= mp.ldexp(abs(x), -bits - 12):
                scale = 2 ** (size - 1) * math.factorial(size) * mp.sqrt(mp.pi)
                return x, scale / (size * before) ** 2


def hermite_rule(mp: Context, n: Number, size: Number) -> tuple[Float, Float]:
    n, size = fraction(mp, n), fraction(mp, size)
    if n.denominator != 1 or size.denominator != 1 or not 1 <= n <= size <= HERMITE_NODES:
        raise InputError(
            f"the Gauss-Hermite rule needs whole numbers 1 <= n <= N <= {HERMITE_NODES}; "
            f"got n = {n}, N = {size}"
        )
    return hermite_point(mp, int(n), int(size), mp.prec)


def hermite_node(mp: Context, n: Number, size: Number) -> Float:
    return +hermite_rule(mp, n, size)[0]


def hermite_weight(mp: Context, n: Number, size: Number) -> Float:
    return +hermite_rule(mp, n, size)[1]
