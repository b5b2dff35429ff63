"""The integrand of a Mellin-Barnes integral: its values, its size, its poles and residues."""

import cmath
import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.mp.arithmetic import HUGE_BITS, gamma, is_pole, log, real, rgamma, whole_bits
from fadeform.evaluate.mp.types import Context, Float, Number

Linear = tuple[Fraction, Fraction]  # (a, b) stands for a + b s
MOST_POLES = 20_000  # a limit on work: each pole costs a residue
FAR_OUT = 2**36  # up to this |s|, a float holds ln |Γ(s)| to about three decimals


def log_abs_gamma(x: float, y: float) -> float:
    """ln |Γ(x + iy)| to about two decimals, for y ≠ 0."""
    if x < 0:
        turn = math.pi * abs(y)
        sine = math.hypot(math.sin(math.pi * x), math.sinh(min(turn, 20)))
        return math.log(math.pi / sine) - max(turn - 20, 0) - log_abs_gamma(1 - x, y)
    z = complex(x + 1, y)
    stirling = (z - 0.5) * cmath.log(z) - z + 1 / (12 * z) + math.log(2 * math.pi) / 2
    return stirling.real - math.log(math.hypot(x, y))


def linear_value(a: Fraction, b: Fraction, s: Fraction) -> tuple[int, int]:
    """a + bs as a numerator and a denominator, several times faster than Fraction gives it."""
    bottom = b.denominator * s.denominator
    return a.numerator * bottom + a.denominator * b.numerator * s.numerator, a.denominator * bottom


class GammaRatio:
    """F(s) = z^(-s) Π Γ(a + bs) / Π Γ(c + ds).

    The poles of a factor with b > 0 belong left of the contour, the others right of it.
    """

    def __init__(self, mp: Context, up: Iterable[Linear], down: Iterable[Linear], z: Number):
        self.mp, self.z, self.up, self.down = mp, z, list(up), list(down)
        self.unit = 1 / max(abs(b) for _, b in self.up + self.down)  # the least spacing of poles
        # By Stirling, |F| is about |s|^(growth Re s + degree) exp(-decay π |Im s|/2 - drift Re s).
        self.signed = [(1, a, b) for a, b in self.up] + [(-1, a, b) for a, b in self.down]
        self.growth = Fraction(sum(sign * b for sign, _, b in self.signed))
        self.decay = Fraction(sum(sign * abs(b) for sign, _, b in self.signed))
        self.degree = sum(sign * (a - Fraction(1, 2)) for sign, a, _ in self.signed)
        self.divisors: list[Linear] = []
        self.factors: list[Linear] = []
        pairs = [
            (c - a, a, b)
            for a, b in self.up
            for c, d in self.down
            if b == d and (c - a).denominator == 1 and abs(c - a) <= 100
        ]
        for shift, a, b in sorted(pairs, key=lambda pair: abs(pair[0])):  # Γ(x + 1) = x Γ(x)
            if (a, b) in self.up and (a + shift, b) in self.down:
                self.up.remove((a, b))
                self.down.remove((a + shift, b))
                self.divisors += [(a + k, b) for k in range(int(shift))]
                self.factors += [(a + k, b) for k in range(int(shift), 0)]
        self.families = [(a, b, math.inf) for a, b in self.up]
        self.families += [(a, b, 1) for a, b in self.divisors]
        self.logs: dict[int, Float] = {}
        self.residues: dict[Fraction, Float] = {}
        self.simple_poles: set[Fraction] = set()
        self.rough_log = complex(self.log_z())
        self.rough = [
            [(float(a), float(b)) for a, b in part]
            for part in (self.up, self.down, self.factors, self.divisors)
        ]

    def log_z(self) -> Float:
        mp = self.mp
        if mp.prec not in self.logs:
            self.logs[mp.prec] = log(mp, self.z) if isinstance(self.z, Fraction) else mp.log(self.z)
        return self.logs[mp.prec]

    def drift(self) -> Float:
        mp = self.mp
        parts = (real(mp, sign * b) * mp.log(real(mp, abs(b))) for sign, _, b in self.signed)
        return mp.re(self.log_z()) - mp.fsum(parts)

    def guard_bits(self, s: Fraction) -> int:
        """The bits of precision that the exponents of F at s use up."""
        values = (linear_value(a, b, s) for _, a, b in self.signed)
        reach = max(abs(int(s)), *(abs(top) // bottom for top, bottom in values))
        return reach.bit_length() + int(abs(self.rough_log)).bit_length() + 8

    def along(self, origin: Fraction) -> Callable[[Float], Float]:
        """F(origin + w) as a function of the complex number w."""
        mp = self.mp
        up, down, factors, divisors = (
            [(real(mp, a + b * origin), real(mp, b)) for a, b in part]
            for part in (self.up, self.down, self.factors, self.divisors)
        )
        start, log_z = real(mp, origin), self.log_z()

        def value(w: Float) -> Float:
            top = [mp.gamma(a + b * w) for a, b in up] + [a + b * w for a, b in factors]
            bottom = [mp.gamma(a + b * w) for a, b in down] + [a + b * w for a, b in divisors]
            return mp.exp(-(start + w) * log_z) * mp.fprod(top) / mp.fprod(bottom)

        return value

    def at(self, s: Fraction) -> Float:
        """F(s) at a real point; at a simple pole, its residue."""
        mp, above, below = self.mp, 1, 1
        value = mp.exp(-real(mp, s) * self.log_z())
        for a, b in self.up:
            x = Fraction(*linear_value(a, b, s))
            if is_pole(x):
                value *= rgamma(mp, 1 - x) / real(mp, -b if x.numerator % 2 else b)
            else:
                value *= gamma(mp, x)
        for a, b in self.down:
            value *= rgamma(mp, Fraction(*linear_value(a, b, s)))
        for a, b in self.factors:
            top, bottom = linear_value(a, b, s)
            above, below = above * top, below * bottom
        for a, b in self.divisors:
            top, bottom = linear_value(a, b, s)
            top, bottom = (top, bottom) if top else b.as_integer_ratio()
            above, below = above * bottom, below * top
        return value * above / below

    def far_size(self, c: Fraction, t: Float | float) -> int:
        with self.mp.workprec(64 * (whole_bits(c) // 64 + 2)):
            return int(self.mp.mag(t * self.along(c)(self.mp.mpc(0, t))))

    def size(self, c: Fraction, t: float) -> int:
        """log2 |t F(c + it)|, roughly."""
        if abs(c) > FAR_OUT:
            return self.far_size(c, t)
        x, (up, down, factors, divisors) = float(c), self.rough
        total = math.log(t) - x * self.rough_log.real + t * abs(self.rough_log.imag)
        total += sum(log_abs_gamma(a + b * x, b * t) for a, b in up)
        total -= sum(log_abs_gamma(a + b * x, b * t) for a, b in down)
        total += sum(math.log(math.hypot(a + b * x, b * t)) for a, b in factors)
        total -= sum(math.log(math.hypot(a + b * x, b * t)) for a, b in divisors)
        return math.ceil(total / math.log(2))

    def profile(self, c: Fraction) -> Mapping[float, int] | Mapping[Float, int]:
        """`size` at heights t that cover the line Re s = c, on which F must decay."""
        if abs(c) > FAR_OUT:
            if whole_bits(c) > HUGE_BITS:
                raise OverflowError("a Mellin-Barnes integral is too small to compute")
            width = self.mp.sqrt(real(self.mp, abs(c) * self.unit))
            return {width: self.far_size(c, width)}
        unit, x = float(self.unit), float(c)
        reach = max([unit] + [abs(a / b + x) for part in self.rough for a, b in part])
        heights = [unit / 2, 2 * unit, math.sqrt(unit * reach)]
        if self.down or self.factors or self.rough_log.imag:
            heights += [reach / 16, reach / 4, reach / 2]
        sizes = {t: self.size(c, t) for t in heights if t >= unit / 2}
        t, last = reach, math.inf
        while True:
            sizes[t] = size = self.size(c, t)
            if size < last and size < max(sizes.values()) - 16:
                return sizes
            t, last = 2 * t, size

    def height(self, c: Fraction) -> int:
        """log2 of ∫ |F| on the line Re s = c, roughly."""
        return max(self.profile(c).values())

    def counts(self, left: Fraction, right: Fraction) -> list[int]:
        """How many left poles each family has beyond `left`, or right poles before `right`."""
        found = []
        for a, b, length in self.families:
            top, bottom = linear_value(a, b, left if b.numerator > 0 else right)
            found.append(int(min(length, max(0, -(top // bottom)))))
        return found

    def poles(self, left: Fraction, right: Fraction) -> dict[Fraction, int]:
        """The poles that `counts` counts, each with 1 if it belongs on the left, else -1."""
        counts = self.counts(left, right)
        if sum(counts) > MOST_POLES:
            raise AccuracyError(f"a Mellin-Barnes integral needs over {MOST_POLES:,} residues")
        return {
            -(a + k) / b: 1 if b > 0 else -1
            for (a, b, _), number in zip(self.families, counts, strict=True)
            for k in range(number)
        }

    def distances(self, s: Fraction) -> list[Fraction]:
        """The distance from s to the nearest pole of each family."""
        found = []
        for a, b, length in self.families:
            top, bottom = linear_value(a, b, s)
            k = int(min(length - 1, max(0, (bottom - 2 * top) // (2 * bottom))))
            found.append(Fraction(abs(top + k * bottom) * b.denominator, bottom * abs(b.numerator)))
        return found

    def clear_of_poles(self, s: Fraction) -> Fraction:
        """A point near s that keeps its distance from every pole."""
        n = len(self.families) + 1
        nearby = (s + self.unit * Fraction(2 * j + 1 - n, 2 * n) for j in range(n))
        return max(nearby, key=lambda point: min(self.distances(point), default=0))

    def residue(self, s: Fraction, weight: Callable[[Fraction], Float] | None = None) -> Float:
        """The residue of F, or of F times a smooth weight, at a pole of any order."""
        if weight and s not in self.simple_poles:
            return self.new_residue(s, weight)
        if s not in self.residues:
            self.residues[s] = self.new_residue(s, lambda _: self.mp.one)
        return self.residues[s] * weight(s) if weight else self.residues[s]

    def new_residue(self, s: Fraction, weight: Callable[[Fraction], Float]) -> Float:
        mp = self.mp

        def singular(gammas: list[Linear], lines: list[Linear]) -> list[Fraction]:
            values = [(b, *linear_value(a, b, s)) for a, b in gammas]
            found = [b for b, top, bottom in values if top <= 0 and top % bottom == 0]
            return found + [b for a, b in lines if not linear_value(a, b, s)[0]]

        slopes = singular(self.up, self.divisors)
        order = len(slopes) - len(singular(self.down, self.factors))
        if order <= 0:
            return mp.zero
        if min(slopes) < 0 < max(slopes):
            raise ZeroDivisionError  # no contour separates a pole from itself
        if len(slopes) == 1:
            with mp.extraprec(self.guard_bits(s) // 16 * 16 + 16):
                self.residues[s] = self.at(s)
            self.simple_poles.add(s)
            return self.residues[s] * weight(s)
        # (w - s)^n F(w) is smooth at s, and its central divided difference is the residue.
        n, guard = order + order % 2, self.guard_bits(s)
        room = min(distance for distance in [self.unit, *self.distances(s)] if distance)
        fine = mp.prec // 2 + guard + 8
        step, nodes = Fraction(1, 2 ** (fine + whole_bits(1 / room))), range(1 - n, n, 2)
        with mp.extraprec(((n - 1) * (fine + whole_bits(1 / room)) + guard) // 64 * 64 + 64):
            return mp.fsum(
                self.at(s + j * step)
                * weight(s + j * step)
                * real(mp, step * j**n / math.prod(j - i for i in nodes if i != j))
                for j in nodes
            )

    def misplaced_residues(self, c: Fraction) -> list[Float]:
        """The residues that the true contour adds to the straight line Re s = c."""
        return [side * self.residue(s) for s, side in self.poles(c, c).items()]
