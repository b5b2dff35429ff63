"""The threshold at which an outage or a coverage that names none would be right."""

import math
from collections.abc import Iterator
from contextlib import suppress

from sympy import Expr, Integer, Rational

from fadeform.derive.core.errors import FadeformError
from fadeform.derive.core.symbols import y
from fadeform.derive.text.numbers import number_text
from fadeform.evaluate.balls.effort import MILLION, TooCostly, within_effort
from fadeform.proofs.claims.domain import Domain, Point
from fadeform.proofs.claims.sampling import generic
from fadeform.proofs.search.sides import NoValue, Side, agree

_EFFORT = 10 * MILLION  # a hint must not delay the verdict for long
_DIGITS = 12  # to which a short threshold must fit, far more than the 5 that it is rounded to
_RANGE = (math.log(1e-5), math.log(1e5))


def fitting_threshold(claimed: Side, true: Side, domain: Domain) -> str | None:
    """A short threshold, as the user would type it, that fits at several points; or None."""
    with suppress(TooCostly, FadeformError):
        return within_effort(_EFFORT, lambda: _fitting(claimed, true, generic(domain, 4)))
    return None


def _fitting(claimed: Side, true: Side, points: list[Point]) -> str | None:
    values = [claimed(point, _DIGITS + 2) for point in points]
    pairs = [(p, v) for p, v in zip(points, values, strict=True) if not isinstance(v, NoValue)]
    if not pairs or len(pairs) < len(points):
        return None
    point, target = min(pairs, key=lambda pair: abs(pair[1] - 0.5))  # where it is steepest
    root = _root(true, point, float(target))
    for text, threshold in _short_numbers(root) if root else ():
        found = ((true(p | {y: threshold}, _DIGITS + 2), value) for p, value in pairs)
        if all(not isinstance(a, NoValue) and agree(a, b, _DIGITS) for a, b in found):
            return text
    return None


def _root(true: Side, point: Point, target: float) -> float | None:
    from scipy.optimize import brentq

    def gap(logarithm: float) -> float:
        value = true(point | {y: Rational(f"{math.exp(logarithm):.11e}")}, _DIGITS)
        if isinstance(value, NoValue):
            raise ValueError(value.text)
        return float(value) - target

    try:
        return math.exp(brentq(gap, *_RANGE, xtol=1e-9, maxiter=40)) if 0 < target < 1 else None
    except (ValueError, RuntimeError):
        return None


def _short_numbers(root: float) -> Iterator[tuple[str, Expr]]:
    for ratio in (Rational(f"{root:.5g}"), Rational(root).limit_denominator(100)):
        if ratio > 0:
            yield number_text(ratio), ratio
    level = Rational(f"{10 * math.log10(root):.2f}")
    yield f'"{number_text(level)} dB"', Integer(10) ** (level / 10)
    if rate := Rational(f"{math.log2(1 + root):.2f}"):
        yield f'"2^({number_text(rate)}) - 1"', Integer(2) ** rate - 1
