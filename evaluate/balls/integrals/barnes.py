"""Mellin-Barnes integrals by the trapezoid rule on a vertical line.

The rule converges exponentially, and colliding poles are nothing special to it. Samples of the
integrand are kept, so every further argument z costs one polynomial evaluation.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count, pairwise

from flint import acb, arb, ctx, fmpq

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.line import Gamma, Line, Sampler, gamma_sampler
from fadeform.evaluate.balls.integrals.rays import Rays
from fadeform.evaluate.balls.precision import (
    NAN,
    Number,
    RealNumber,
    ball,
    fraction_of,
    is_whole,
    widened,
    working_precision,
)

_MOST_POLES = 2000  # a limit on work: a pole on the wrong side costs a circle of samples
_REACH = 3  # how far a line may move past poles, for more room, at the price of their residues
_MARGIN = 1e-9  # keeps a pole on the edge of the strip out of it
_LN2 = math.log(2)

# Makes a function of s, with its constants at the present precision.
Factor = Callable[[], Callable[[acb], Number]]


@dataclass(frozen=True)
class _Pole:
    position: arb
    on_left: bool  # of the contour


class Barnes:
    """z -> (1/2πi) ∫ Π Γ(upper) / Π Γ(lower) · factor(s) · z^s ds, for z > 0.

    The contour runs upwards, with the poles of Γ(a + As) on its left if A > 0, else on its right.
    The factor has no singularity in `strip`, and no line or circle leaves that.
    """

    def __init__(
        self,
        upper: Sequence[Gamma],
        lower: Sequence[Gamma],
        factor: Factor | None = None,
        strip: tuple[float, float] = (-math.inf, math.inf),
    ) -> None:
        self.factor, self.strip = factor, strip
        self.upper, self.lower, self.simple_poles = _without_unit_steps(upper, lower)
        self._rests: dict[int, Callable[[acb], acb]] = {}
        self._heights: dict[fmpq, arb] = {}
        self._lines: dict[tuple[fmpq, float, int], Line] = {}
        self._rays: dict[tuple[int, int], Rays] = {}
        self._circles: dict[tuple[int, int], list[tuple[acb, acb]]] = {}
        self._survey()

    def __call__(self, z: RealNumber) -> arb:
        if self._pinched or not self._gaps:
            return NAN
        with working_precision(2 * ctx.prec + 200):
            log_z = ball(z).log()
        if not log_z.is_finite():
            return NAN
        blur, log_z = log_z.rad(), log_z.mid()
        c, room, loss = self._line_for(log_z)
        wanted = ctx.prec * _LN2 + loss + 4
        period, clearance = self._period(c, room, log_z, wanted)
        period = 1.25 ** math.ceil(math.log(period, 1.25))  # so that arguments share lines
        spare = 12 + loss / _LN2 + 1.1 * math.log2(1 + abs(float(c)))
        bits = 32 * math.ceil((ctx.prec + spare) / 32)
        with working_precision(bits):
            if (c, period, bits) not in self._lines:
                self._lines[c, period, bits] = Line(self._sampler((c, period)), c, period)
            value = self._lines[c, period, bits].value(log_z, clearance, wanted)
            value += self._misplaced_residues(c, log_z)
            # Locally the integral is a power of z whose exponent lies near c.
            return widened(value, value * (blur * (2 * abs(c) + 4 * _REACH)).expm1())

    def on_rays(self, z: RealNumber) -> RealNumber:
        """The integral at z where no line converges: unit scales, as many Γ above as below."""
        if self._pinched or not self._gaps:
            return NAN
        offsets = [a - fmpq(1, 2) for a, _ in self.upper] + [fmpq(1, 2) - a for a, _ in self.lower]
        if z == 1 and not sum(offsets, fmpq(0)) - len(self.simple_poles) < -1:
            return NAN  # a jump or a singularity
        for side, applies in ((1, z <= 1), (-1, z >= 1)):
            if applies and all(side * scale > 0 for _, scale in self.upper + self.simple_poles):
                return fmpq(0)  # the contour closes round no pole
        if not (z <= 1 or z >= 1):
            return NAN
        side = 1 if z <= 1 else -1
        # Past the first poles, whose residues then lead, so that nothing cancels far from z = 1.
        widest = max(min(b - a, 1) for a, b in self._gaps)
        low, high = [(a, b) for a, b in self._gaps if b - a > widest / 2][-1 if side > 0 else 0]
        c = fraction_of(high - 1 if math.isinf(low) else low + min(high - low, 2) / 2)
        with working_precision(2 * ctx.prec + 200):
            log_z = ball(z).log()
        with working_precision(32 * math.ceil(ctx.prec / 32 + 0.5)):
            if (side, ctx.prec) not in self._rays:
                room = min(float(c) - low, high - float(c))
                sizes = (abs(float(a)) for a, _ in self.upper + self.lower + self.simple_poles)
                reach = 4 * (1 + abs(float(c)) + max(sizes))
                self._rays[side, ctx.prec] = Rays(self._sample_at, c, side, room, reach)
            return self._rays[side, ctx.prec].value(log_z) + self._misplaced_residues(c, log_z)

    def _sample_at(self, s: acb) -> acb:
        spend(20 * (1 + len(self.upper) + len(self.lower)))
        return self._integrand()(s)

    def _misplaced_residues(self, c: fmpq, log_z: arb) -> arb:
        """The sum of the residues that a line through c leaves on the wrong side."""
        total = arb(0)
        for index, pole in enumerate(self._poles):
            if pole.on_left == (pole.position > c):
                total += self._residue(index, log_z) * (1 if pole.on_left else -1)
        return total

    def _rest(self) -> Callable[[acb], acb]:
        """The integrand without its gamma functions, at the present precision."""
        if ctx.prec not in self._rests:
            linear = [(ball(a), ball(scale)) for a, scale in self.simple_poles]
            factor = self.factor() if self.factor else lambda _: acb(1)
            one = acb(1)
            self._rests[ctx.prec] = lambda s: (
                factor(s) / math.prod((a + c * s for a, c in linear), start=one)
            )
        return self._rests[ctx.prec]

    def _integrand(self) -> Callable[[acb], acb]:
        rest = self._rest()
        return lambda s: math.prod(
            [(a + scale * s).gamma() for a, scale in self.upper]
            + [(a + scale * s).rgamma() for a, scale in self.lower],
            start=rest(s),
        )

    def _sampler(self, line: tuple[fmpq, float]) -> Sampler:
        rest = self._rest()
        gammas = [gamma_sampler(gamma, 1, line) for gamma in self.upper]
        gammas += [gamma_sampler(gamma, -1, line) for gamma in self.lower]
        return lambda k, s: math.prod([gamma(k, s) for gamma in gammas], start=rest(s))

    def _survey(self) -> None:
        """List the poles near the contour, and the gaps between them where a line may run."""
        firsts = [(-float(a / scale), scale > 0) for a, scale in self.upper + self.simple_poles]
        low = max((position for position, on_left in firsts if on_left), default=-math.inf)
        high = min((position for position, on_left in firsts if not on_left), default=math.inf)
        self._poles: list[_Pole] = []
        self._pinched = False
        start = max(min(low, high) - _REACH, self.strip[0] + _MARGIN)
        stop = min(max(low, high) + _REACH, self.strip[1] - _MARGIN)
        for pole in sorted(self._poles_in(start, stop), key=lambda pole: pole.position.mid()):
            if self._poles and self._poles[-1].position.overlaps(pole.position):
                self._pinched |= self._poles[-1].on_left != pole.on_left
            else:
                self._poles.append(pole)
        walls = [start, *(float(p.position) for p in self._poles), stop]
        self._walls = walls[0], walls[-1]
        self._gaps = [(a, b) for a, b in pairwise(walls) if b - a > 1e-6]

    def _poles_in(self, start: float, stop: float) -> list[_Pole]:
        with working_precision(4 * ctx.prec + 200):
            poles = [_Pole(ball(-a / scale), scale > 0) for a, scale in self.simple_poles]
            for a, scale in self.upper:
                for k in range(_MOST_POLES + 1):
                    position = ball(-(a + k) / scale)
                    if (position < start) if scale > 0 else (position > stop):
                        break
                    poles.append(_Pole(position, scale > 0))
        if len(poles) > _MOST_POLES:
            raise AccuracyError("a contour would have to wind round too many poles")
        return [pole for pole in poles if start <= float(pole.position) <= stop]

    def _height(self, c: fmpq, log_z: arb) -> arb:
        """The largest ln|integrand| along the line Re s = c."""
        spend(10)
        with working_precision(80 + 2 * int(abs(c).floor()).bit_length()):
            if c not in self._heights:
                self._heights[c] = self._peak(c)
            return (self._heights[c] + c * log_z).mid()

    def _peak(self, c: fmpq) -> arb:
        integrand = self._integrand()

        def level(t: float) -> arb:
            spend(10 * (1 + len(self.upper) + len(self.lower)))
            size = integrand(acb(c, t)).abs_upper()
            return size.log().mid() if size.is_finite() else arb(10) ** 300

        # |Γ| is largest on the real axis, but 1/Γ grows away from it.
        if not self.lower:
            return level(1 / 64)
        reach = 8 * (1 + abs(float(c)) + max(abs(float(a / scale)) for a, scale in self.lower))
        t = max((4.0**k / 64 for k in range(math.ceil(math.log(64 * reach, 4)) + 1)), key=level)
        best, factor = level(t), 2.0
        while t * (factor - 1) ** 2 > 0.1:
            best, t = max((best, t), *((level(u), u) for u in (t / factor, t * factor)))
            factor = math.sqrt(factor)
        return best

    def _line_for(self, log_z: arb) -> tuple[fmpq, float, float]:
        """The cheapest line, its distance from a pole, and the nats that cancel along it."""

        def height(c: fmpq) -> arb:
            return self._height(c, log_z)

        lines = [(_lowest(height, low, high), low, high) for low, high in self._gaps]
        # The integral is about as large as the integrand at its lowest between the two families.
        direct = [g for g in lines if all(p.on_left != (p.position > g[0]) for p in self._poles)]
        inside = [c for c, _, _ in direct or lines]
        for _, low, high in direct:
            margin = min((high - low) / 2, 1 / 16)
            inside += [
                fraction_of(edge) for edge in (low + margin, high - margin) if math.isfinite(edge)
            ]
        reference = min(map(height, inside))
        options = [
            (c, min(float(c) - low, high - float(c)), max(0.0, float(height(c) - reference)))
            for c, low, high in lines
        ]
        return min(options, key=lambda line: (ctx.prec * _LN2 + 2 * line[2]) / line[1])

    def _period(self, c: fmpq, room: float, log_z: arb, nats: float) -> tuple[float, float]:
        """The shortest 2π/step that gains `nats`, and the half-width of the strip that shows it."""

        def period(clearance: float) -> float:
            sides = (self._height(c + side * fraction_of(clearance), log_z) for side in (-1, 1))
            with working_precision(ctx.prec + 2 * int(abs(c).floor()).bit_length()):
                growth = max(0.0, float(max(sides) - self._height(c, log_z)))
            return (nats + growth) / clearance

        clearance = 0.9 * room
        while period(0.6 * clearance) < period(clearance):
            clearance *= 0.6
        return period(clearance), clearance

    def _residue(self, index: int, log_z: arb) -> arb:
        """The residue at a pole of any order, by the trapezoid rule on a small circle."""
        centre = self._poles[index].position
        if (index, ctx.prec) not in self._circles:
            others = [p.position for i, p in enumerate(self._poles) if abs(i - index) == 1]
            others += [arb(wall) for wall in self._walls if math.isfinite(wall)]
            nearest = min(abs(centre - other).mid() for other in (*others, centre + 1))
            radius, size = min(nearest / 64, arb(1) / 512).mid(), ctx.prec // 12 + 6
            f = self._integrand()
            spend(10 * size * (1 + len(self.upper) + len(self.lower)))
            offsets = (radius * acb(fmpq(2 * k + 1, 2 * size)).exp_pi_i() for k in range(size))
            self._circles[index, ctx.prec] = [(d, f(centre + d) * d / size) for d in offsets]
        terms = [weight * (d * log_z).exp() for d, weight in self._circles[index, ctx.prec]]
        error = terms[0].abs_upper() * arb(2) ** -ctx.prec * (abs(log_z) / 8).exp()
        return widened(sum(terms, acb(0)).real, error) * (centre * log_z).exp()


def _without_unit_steps(
    upper: Sequence[Gamma], lower: Sequence[Gamma]
) -> tuple[list[Gamma], list[Gamma], list[Gamma]]:
    """The factors above, those below, and the simple poles that replace each Γ(w)/Γ(w+n)."""
    kept, remaining, linear = [], list(lower), []
    for a, scale in upper:
        steps = [
            (int(gap), index)
            for index, (b, other) in enumerate(remaining)
            if other == scale and is_whole(gap := b - a) and 0 <= gap <= 4
        ]
        if steps:
            step, index = min(steps)
            del remaining[index]
            linear += [(a + k, scale) for k in range(step)]
        else:
            kept.append((a, scale))
    return kept, remaining, linear


def _lowest(height: Callable[[fmpq], arb], low: float, high: float) -> fmpq:
    """A line near the saddle point, from a fixed set of lines a saddle's width apart."""
    if high - low <= 4:
        return fraction_of((low + high) / 2)
    if math.isinf(low) and math.isinf(high):
        return fmpq(0)
    if math.isfinite(high - low):
        ends = (
            _climb(height, low, 1, (high - low) / 2),
            _climb(height, high, -1, (high - low) / 2),
        )
        return min(ends, key=height)
    return (
        _climb(height, low, 1, math.inf) if math.isinf(high) else _climb(height, high, -1, math.inf)
    )


def _climb(height: Callable[[fmpq], arb], edge: float, side: int, reach: float) -> fmpq:
    def rung(k: int) -> fmpq:
        return fraction_of(edge) + side * (k * k + 1 if k * k + 1 < reach else fraction_of(reach))

    def falls(k: int) -> bool:
        return bool(height(rung(k + 1)) < height(rung(k)))

    if not falls(0):
        return rung(0)
    stop = next(2**k for k in count() if not falls(2**k) or k > 400)
    start = stop // 2
    while stop - start > 1:
        middle = (start + stop) // 2
        start, stop = (middle, stop) if falls(middle) else (start, middle)
    return rung(stop)
