"""The simplest name of (1/2πi) ∫ Π Γ(a + As) / Π Γ(b + Bs) · z^s ds.

The contour has the poles of Γ(a + As) on its left if A > 0, and on its right if A < 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

from sympy import (
    Dummy,
    Expr,
    Mul,
    Piecewise,
    S,
    Tuple,
    besselk,
    exp,
    expint,
    factorial,
    gamma,
    meijerg,
    pi,
    sqrt,
    uppergamma,
)

from fadeform.derive.core.tidy import flat, sign_of, tidy
from fadeform.derive.functions.classes import foxh
from fadeform.derive.functions.pfq import SHORT, Gamma, cancelled, expands_shortly, named_pfq

# Gauss's multiplication formula is used while it makes no more gamma functions than this.
_READABLE_ORDER = 6


@dataclass(frozen=True)
class _Meijer:
    """factor · (1/2πi) ∫ Π Γ(left+s) Π Γ(right-s) / (Π Γ(left_down+s) Π Γ(right_down-s)) z^s ds."""

    factor: Expr
    left: list[Expr]
    right: list[Expr]
    left_down: list[Expr]
    right_down: list[Expr]
    z: Expr

    @property
    def mirrored(self) -> "_Meijer":
        """The equal integral with s replaced by -s."""
        return _Meijer(
            self.factor, self.right, self.left, self.right_down, self.left_down, 1 / self.z
        )

    @property
    def function(self) -> Expr:
        upper = [[1 - a for a in self.left], self.right_down]
        return meijerg(upper, [self.right, [1 - a for a in self.left_down]], self.z)


def inverse_mellin(upper: Sequence[Gamma], lower: Sequence[Gamma], z: Expr) -> Expr:
    """The integral over these gamma factors: elementary, else pFq, Meijer's G or Fox's H."""
    upper, lower = cancelled(upper, lower)
    if (rational := _of_rational(upper, lower, z)) is not None:
        return rational
    meijer = _with_unit_scales(upper, lower, z, _READABLE_ORDER)
    if meijer is None:
        return _fox(upper, lower, z)
    for candidate in (meijer, meijer.mirrored):
        if (simpler := _by_residues(candidate) or _bessel_like(candidate)) is not None:
            return meijer.factor * simpler
    if (both_sides := _by_cases(meijer)) is not None:
        return meijer.factor * both_sides
    return meijer.factor * meijer.function


def plain_contour(upper: Sequence[Gamma], lower: Sequence[Gamma], z: Expr) -> Expr:
    """The integral over these gamma factors as Meijer's G or Fox's H, never by a simpler name."""
    meijer = _with_unit_scales(upper, lower, z, _READABLE_ORDER)
    return _fox(upper, lower, z) if meijer is None else meijer.factor * meijer.function


def _of_rational(upper: Sequence[Gamma], lower: Sequence[Gamma], z: Expr) -> Expr | None:
    """The integral of a rational function, by residues on the side where z^s decays, or None."""
    kept, remaining, poles = _split_off_poles(upper, lower)
    if kept or remaining or not poles:
        return None
    s, sides = Dummy(), {True: S.Zero, False: S.Zero}
    places = [flat(-a / scale) for a, scale in poles]
    scaled = [(place, scale) for place, (_, scale) in zip(places, poles, strict=True)]
    for place, scale in dict(scaled).items():
        n = places.count(place) - 1
        rest = z**s / Mul(*(c * (1 if p == place else s - p) for p, c in scaled))
        sides[_is_left(scale)] += rest.diff(s, n).xreplace({s: place}) / factorial(n)
    # The tie matters only for the CDF at an atom, where z = g/y.
    return Piecewise((tidy(-sides[False]), z <= 1), (tidy(sides[True]), True))


def gammas_of(upper: Tuple, lower: Tuple) -> tuple[list[Gamma], list[Gamma]]:
    """The factors above and below in the integrand of Fox's H, against z^s."""
    (an, ap), (bm, bq) = upper, lower
    above = [(b, -scale) for b, scale in bm] + [(1 - a, scale) for a, scale in an]
    return above, [(1 - b, scale) for b, scale in bq] + [(a, -scale) for a, scale in ap]


def named_function(function: foxh) -> Expr:
    """A Fox H as a Meijer G or something simpler, where that reads better."""
    return inverse_mellin(*gammas_of(*function.args[:2]), function.args[2])


def as_meijer_g(function: foxh) -> Expr:
    """A Fox H as a Meijer G of whatever order it takes; unchanged if its scales forbid it."""
    meijer = _with_unit_scales(*gammas_of(*function.args[:2]), function.args[2], most=S.Infinity)
    return function if meijer is None else meijer.factor * meijer.function


def _is_left(scale: Expr) -> bool:
    return (sign_of(scale) or 1) > 0


def _fox(upper: Sequence[Gamma], lower: Sequence[Gamma], z: Expr) -> Expr:
    an = [(1 - a, scale) for a, scale in upper if _is_left(scale)]
    bm = [(a, -scale) for a, scale in upper if not _is_left(scale)]
    bq = [(1 - a, scale) for a, scale in lower if _is_left(scale)]
    ap = [(a, -scale) for a, scale in lower if not _is_left(scale)]
    return foxh([an, ap], [bm, bq], z)


def _with_unit_scales(
    upper: Sequence[Gamma], lower: Sequence[Gamma], z: Expr, most: Expr
) -> _Meijer | None:
    """The integral as Meijer's G, by Gauss's multiplication formula, if that allows it."""
    upper, lower, poles = _split_off_poles(upper, lower)
    sizes = [scale if _is_left(scale) else -scale for _, scale in (*upper, *lower)] or [S.One]
    ratios = [flat(size / sizes[0]) for size in sizes]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    unit = sizes[0] * reduce(lambda a, b: a.gcd(b), ratios)
    counts = [flat(size / unit) for size in sizes]
    if max(counts) > 1 and sum(counts) > most:
        return None
    factor, z = 1 / unit, z ** (1 / unit)
    lists: dict[tuple[int, bool], list[Expr]] = {(e, s): [] for e in (1, -1) for s in (True, False)}
    for exponent, gammas in ((1, upper), (-1, lower)):
        for a, scale in gammas:
            signed = flat(scale / unit)
            n = abs(signed)
            lists[exponent, bool(signed > 0)] += [flat((a + j) / n) for j in range(n)]
            factor *= ((2 * pi) ** ((1 - n) / 2) * n ** (a - S.Half)) ** exponent
            z *= n ** (signed * exponent)
    for a, scale in poles:
        n = flat((scale if _is_left(scale) else -scale) / unit)
        lists[1, _is_left(scale)].append(flat(a / n))
        lists[-1, _is_left(scale)].append(flat(a / n + 1))
        factor /= n
    left, left_down = cancelled(lists[1, True], lists[-1, True])
    right, right_down = cancelled(lists[1, False], lists[-1, False])
    return _Meijer(factor, left, right, left_down, right_down, tidy(z))


def _split_off_poles(upper: Sequence[Gamma], lower: Sequence[Gamma]) -> tuple[list[Gamma], ...]:
    """The factors above, those below, and the poles 1/w = Γ(w)/Γ(w+1), which fit any scale."""
    kept, remaining, poles = [], list(lower), []
    for a, scale in upper:
        if (flat(a + 1), scale) in remaining:
            remaining.remove((flat(a + 1), scale))
            poles.append((a, scale))
        else:
            kept.append((a, scale))
    return kept, remaining, poles


def _residue_series(g: _Meijer) -> Expr | None:
    """The residues at the one family of poles on the right (Slater's theorem, DLMF 16.17.2)."""
    if len(g.right) != 1:
        return None
    (b,) = g.right
    below = [flat(c + b) for c in g.left_down]
    across = [flat(d - b) for d in g.right_down]
    if any(c.is_nonpositive and c.is_integer for c in below + across):
        return None
    above = [flat(a + b) for a in g.left]
    first = g.z**b * Mul(*map(gamma, above)) / Mul(*map(gamma, below + across))
    return first * named_pfq(
        above + [1 - d for d in across], below, (-1) ** (len(across) + 1) * g.z
    )


def _by_residues(g: _Meijer) -> Expr | None:
    excess = len(g.left) + len(g.right_down) - len(g.left_down)
    # With excess 1 the series has radius 1, and continues along z > 0 only if it alternates.
    return _residue_series(g) if excess <= 0 or (excess == 1 and not g.right_down) else None


def _by_cases(g: _Meijer) -> Expr | None:
    """G as one series below z = 1 and another above it, as for a bounded gain, or None."""
    if len(g.left) + len(g.right_down) != len(g.right) + len(g.left_down):
        return None
    if len(g.left) + len(g.right) != len(g.left_down) + len(g.right_down):
        return None
    below, above = (_residue_series(side) if side.right else S.Zero for side in (g, g.mirrored))
    if below is None or above is None:
        return None
    return Piecewise((tidy(below), g.z <= 1), (tidy(above), True))


def named_bessel_k(order: Expr, z: Expr) -> Expr:
    """Bessel's K with the sign of its order dropped; elementary at half orders (DLMF 10.49.12)."""
    order = -order if order.could_extract_minus_sign() else order
    n = order - S.Half
    if not (n.is_Integer and n <= SHORT):
        return besselk(order, z)
    return sqrt(pi / (2 * z)) * exp(-z) * named_pfq([-n, n + 1], [], -1 / (2 * z))


def _bessel_like(g: _Meijer) -> Expr | None:
    """G with two families of right poles as Bessel's K or an incomplete gamma, or None."""
    if len(g.right) != 2 or g.left_down or len(g.left) + len(g.right_down) > 1:
        return None
    if not g.left and not g.right_down:
        b, c = g.right
        return 2 * g.z ** flat((b + c) / 2) * named_bessel_k(flat(b - c), 2 * sqrt(g.z))
    for b, c in (g.right, g.right[::-1]):
        order = flat(b - c)
        if not expands_shortly(order):
            continue
        if g.right_down == [flat(c + 1)]:
            return g.z**c * uppergamma(order, g.z)
        if g.left == [flat(1 - c)]:
            return gamma(order + 1) * g.z**c * exp(g.z) * expint(order + 1, g.z)
    return None
