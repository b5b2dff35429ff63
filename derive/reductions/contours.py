"""Meijer's G and Fox's H, reduced through the gamma functions of their integrands."""

from itertools import combinations, product

from sympy import Expr, Mul, S, exp, gamma, meijerg

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import y
from fadeform.derive.core.tidy import factored, flat, sign_of, tidy
from fadeform.derive.functions import foxh, tricomi_u
from fadeform.derive.functions.meijer import gammas_of, inverse_mellin
from fadeform.derive.functions.pfq import Gamma, cancelled
from fadeform.derive.reductions.hypergeometric import pfq
from fadeform.derive.reductions.levels import level_of, size_of
from fadeform.derive.reductions.rows import Reduction, finite_sum, halves_of, is_count
from fadeform.derive.reductions.signs import Signs


def _integrand(f: Expr, signs: Signs) -> tuple[list[Gamma], list[Gamma], Expr]:
    """The (upper, lower, z) for which G or H is (1/2πi) ∫ Π Γ(upper)/Π Γ(lower) z^s ds."""
    lists, z = f.args[:2], f.args[2]
    if not signs.is_positive(z):
        raise Stuck("the argument may lie on the cut")
    if isinstance(f, meijerg):
        lists = [[[(a, S.One) for a in part] for part in side] for side in lists]
    upper, lower = ([(flat(a), scale) for a, scale in side] for side in gammas_of(*lists))
    return *cancelled(upper, lower), z


def _without_pole(pole: Gamma, upper: list[Gamma], lower: list[Gamma]) -> tuple[list, list]:
    return cancelled(upper, [pole])[0], cancelled(lower, [(flat(pole[0] + 1), pole[1])])[0]


def _by_residues(f: Expr, signs: Signs) -> Expr:
    return tidy(inverse_mellin(*_integrand(f, signs)))


def _two_families(f: Expr, signs: Signs) -> Expr | None:
    """A contour with two rows of poles on one side, as Tricomi's U or as 2F1 about the point 1."""
    upper, lower, z = _integrand(f, signs)
    for side in (1, -1):
        right, left = ([a for a, scale in upper if scale == way] for way in (-side, side))
        below, t = [a for a, scale in lower if scale == -side], z**side
        if len(right) != 2 or len(below) != len(lower):
            continue
        b, c = right
        if len(left) == 1 and not below:
            front = gamma(left[0] + b) * gamma(left[0] + c) * t**b
            return front * tricomi_u(flat(left[0] + b), flat(1 + b - c), t)
        if len(below) == 1 and not left:
            return t**b * exp(-t) * tricomi_u(flat(below[0] - c), flat(1 + b - c), t)
        if len(left) == 2 and not below:
            total = flat(sum(left) + b + c)
            front = Mul(*(gamma(p + q) for p, q in product(left, right))) / gamma(total)
            return front * t**b * pfq([a + b for a in left], [total], factored(1 - t))
    return None


def _telescoped(f: Expr, signs: Signs) -> Expr | None:
    """Γ(r+n+w)/(w Γ(r+n)) = Γ(r+w)/(w Γ(r)) + Σ Γ(r+k+w)/Γ(r+k+1), over k below n."""
    upper, lower, z = _integrand(f, signs)
    found = []
    for a, scale in upper:
        if (flat(a + 1), scale) not in lower:
            continue
        above, below = _without_pole((a, scale), upper, lower)
        for other in dict.fromkeys(above):
            value = _one_pole_less(cancelled(above, [other])[0], below, other, (a, scale), z)
            found += [value] if value is not None else []
    return min(found, key=lambda value: (level_of(value), size_of(value)), default=None)


def _one_pole_less(
    upper: list[Gamma], lower: list[Gamma], factor: Gamma, pole: Gamma, z: Expr
) -> Expr | None:
    (b, slope), (a, scale) = factor, pole
    place = flat(-a / scale)
    split = halves_of(order := flat(b + slope * place))
    if split is None or split[1] == 0 or not (sign_of(slope) and sign_of(scale)):
        return None
    start, count = split
    at_pole = [[flat(c + k * place) for c, k in side] for side in (upper, lower)]
    crosses = sign_of(slope) != sign_of(scale)
    # A lower order brings new poles, which must not meet those of the other side.
    facing = (
        flat(c + k * (place - start / slope)) for c, k in upper if sign_of(k) != sign_of(slope)
    )
    if any(is_count(-v) for v in (*facing, *(at_pole[0] if crosses else ()))):
        return None

    def integral(shift: Expr, above: list[Gamma], below: list[Gamma]) -> Expr:
        return inverse_mellin(
            [*upper, (flat(b - order + shift), slope), *above], [*lower, *below], z
        )

    steps = finite_sum(lambda k: tidy(integral(start + k, [], []) / gamma(start + k + 1)), count)
    total = steps * slope / scale
    if start:
        total += integral(start, [pole], [(flat(a + 1), scale)]) / gamma(start)
    elif crosses:  # the pole has changed sides
        residue = Mul(*map(gamma, at_pole[0])) / Mul(*map(gamma, at_pole[1])) * z**place / scale
        total += sign_of(scale) * residue
    return gamma(order) * total


def _two_poles(f: Expr, signs: Signs) -> Expr | None:
    """A contour with two lone poles, split by partial fractions; each pole keeps its side."""
    upper, lower, z = _integrand(f, signs)
    poles = [(a, scale) for a, scale in dict.fromkeys(upper) if (flat(a + 1), scale) in lower]
    for (a, p), (b, q) in combinations(poles, 2):
        if signs.of(gap := flat(p * b - q * a)):
            first, second = (_without_pole(pole, upper, lower) for pole in ((b, q), (a, p)))
            return (p * inverse_mellin(*first, z) - q * inverse_mellin(*second, z)) / gap
    return None


def _rising_with_y(f: Expr, signs: Signs) -> Expr | None:
    (an, ap), (bm, bq), z = f.args
    top, bottom = z.as_numer_denom()
    if top.has(y) or not bottom.has(y) or not signs.is_positive(z):
        return None
    flipped = [
        [1 - a if isinstance(f, meijerg) else (1 - a[0], a[1]) for a in part]
        for part in (bm, bq, an, ap)
    ]
    return f.func(flipped[:2], flipped[2:], 1 / z)


ROWS = (
    Reduction(meijerg | foxh, "the sum of its residues, DLMF 16.17.2", _by_residues),
    Reduction(
        meijerg | foxh, "the recurrence of Γ, which takes a pole out of the integrand", _telescoped
    ),
    Reduction(meijerg | foxh, "partial fractions of the integrand", _two_poles),
    Reduction(
        meijerg, "Barnes's integrals for U and 2F1, DLMF 13.4.17-18 and 15.6.7", _two_families
    ),
    Reduction(meijerg | foxh, "the reciprocal argument, DLMF 16.19.1", _rising_with_y, True),
)
