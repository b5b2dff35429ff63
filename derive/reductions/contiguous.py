"""Contiguous relations: from one pFq in closed form to its neighbours, whole steps away."""

from collections.abc import Callable, Sequence

from sympy import Dummy, Expr

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.tidy import flat

MOST_STEPS = 4  # each step differentiates the formula, and so lengthens it
Parameters = Sequence[Expr]


def moved(
    closed: Callable[[Expr], Expr],
    start: Parameters,
    end: Parameters,
    tidied: Callable[[Expr], Expr],
) -> Callable[[Expr], Expr]:
    """The 1F1 or 2F1 at the parameters `end`, from `closed`, its formula at `start` for z > 0.

    `tidied` brings each derivative back to the functions that `closed` has. DLMF 13.3 and 15.5.
    """
    gaps = [flat(new - old) for old, new in zip(start, end, strict=True)]
    if not all(gap.is_Integer for gap in gaps) or sum(map(abs, gaps)) > MOST_STEPS:
        raise Stuck("the parameters are too far apart")
    z, now = Dummy("z", positive=True), list(start)
    value = closed(z)
    while any(gaps):
        for place in (at for at, gap in enumerate(gaps) if gap):
            step = 1 if gaps[place] > 0 else -1
            own, slope, divisor = _operator(now, place, step, z)
            if not flat(divisor).is_zero and flat(divisor).is_nonzero:
                break
        else:
            raise Stuck("each step would divide by 0")
        value = tidied((own * value + slope * value.diff(z)) / divisor)
        now[place], gaps[place] = now[place] + step, gaps[place] - step
    return lambda argument: value.xreplace({z: argument})


def _operator(now: Parameters, place: int, step: int, z: Expr) -> tuple[Expr, Expr, Expr]:
    """The triple (u, v, d) for which the contiguous function is (u F + v F')/d."""
    *upper, c = now
    is_lower = place == len(upper)
    if step == (-1 if is_lower else 1):
        own = c - 1 if is_lower else now[place]
        return own, z, own
    if len(upper) == 1:
        (a,) = upper
        return (c, -c, c - a) if is_lower else (c - a - z, z, c - a)
    if is_lower:
        a, b = upper
        return c * (c - a - b), c * (1 - z), (c - a) * (c - b)
    a, b = upper[place], upper[1 - place]
    return c - a - b * z, z * (1 - z), c - a
