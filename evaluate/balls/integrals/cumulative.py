"""A CDF at many points, each found by integrating the density from its neighbours."""

from bisect import bisect_right
from collections.abc import Sequence

from flint import arb, ctx, fmpq

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.integrals.quadrature import RealIntegrand, integrate
from fadeform.evaluate.balls.precision import RealNumber, ball, widened

_SLACK_BITS = 24  # the quadrature's own 14, and room for errors to add up over many points


class Cumulative:
    """The CDF of a density, as a function. The mass on both sides of each point must add up."""

    def __init__(
        self, density: RealIntegrand, breaks: Sequence[RealNumber], is_relative: bool = False
    ) -> None:
        """With `is_relative`, even the least probabilities keep their digits."""
        self._floor = arb(0 if is_relative else arb(2) ** (-2 * ctx.prec))
        self._density, self._breaks = density, breaks
        self._points: list[fmpq] = [fmpq(0)]
        self._values: list[arb] = [arb(0)]

    def __call__(self, t: RealNumber) -> arb:
        point = t if isinstance(t, fmpq) else t.mid().fmpq()
        place = bisect_right(self._points, point)
        before, after = self._values[place - 1], [*self._values[place : place + 1], arb(1)][0]
        if before.overlaps(after) or after < self._floor:  # no mass lies between
            return before.union(after)
        if self._points[place - 1] != point:
            self._insert(place, point)
            place += 1
        value, blur = self._values[place - 1], ball(t).rad()
        height = ball(self._density(ball(t).mid())) if blur > 0 else arb(0)
        return widened(value, height * blur) if height.is_finite() else value

    def _insert(self, place: int, point: fmpq) -> None:
        is_last = place == len(self._points)
        end, mass = (None, arb(1)) if is_last else (self._points[place], self._values[place])
        value = self._values[place - 1] + self._between(self._points[place - 1], point)
        missing = mass - value - self._between(point, end)
        if abs(missing) > arb(2) ** (_SLACK_BITS - ctx.prec):
            raise AccuracyError(
                f"quadrature misses {missing.mid().str(3, radius=False)} of a density's mass"
            )
        self._points.insert(place, point)
        self._values.insert(place, value)

    def _between(self, lower: fmpq, upper: fmpq | None) -> arb:
        return integrate(self._density, lower, upper, self._breaks)
