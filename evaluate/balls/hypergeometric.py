"""pFq, Meijer's G, Fox's H and the double series, on balls."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import combinations, count, product
from typing import TypeAlias, TypeGuard

import mpmath
from flint import acb, arb, ctx, fmpq
from mpmath.libmp import NoConvergence

from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.functions.meijer import gammas_of
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.barnes import Barnes
from fadeform.evaluate.balls.integrals.line import Gamma
from fadeform.evaluate.balls.integrals.quadrature import integrate_line
from fadeform.evaluate.balls.node import product_of
from fadeform.evaluate.balls.norlund import near_one
from fadeform.evaluate.balls.precision import (
    NAN,
    Number,
    RealNumber,
    absolute,
    ball,
    from_mpf,
    is_whole,
    real_ball,
    real_part,
    to_mpf,
    widened,
    working_precision,
)
from fadeform.evaluate.balls.series import sum_series
from fadeform.evaluate.mp.bridge import value_to

Numbers = Sequence[Number]
_Nested: TypeAlias = Number | Sequence["_Nested"]
_Pairs = Sequence[Sequence[tuple[Number, Number]]]  # one row of Fox's H, in its two parts
_TOLERATED_LOSS = 22  # bits; just within the 24 that `to_digits` has to spare at first
_VAGUE = 2.0**-12  # a radius beyond which a function is not taken as linear across the ball
_MPMATH_COST = 1000  # units of effort: about a millisecond
_LARGE_ORDER, _MOST_KUMMER_TERMS = 100, 2_000_000  # from where, and how far, we sum 1F1 directly
_NEAR_ONE = fmpq(1, 100)  # within this of z = 1, Arb's 2F1 slows and mpmath's 3F2 does not end
_SERIES_CRAWL = fmpq(1, 8)  # within this of z = 1, for a series whose radius is 1


def sharpened(function: Callable[..., acb], *arguments: Number) -> acb:
    """function(*arguments), free of the cancellation inside Arb's own algorithm.

    Arb's series blow up the radius of an argument far beyond the function's true sensitivity.
    Where that shows, evaluate at the midpoints and at the rims instead, with more precision.
    """
    radii = [0 if isinstance(a, fmpq) else a.rad() for a in arguments]
    if not all(ball(a).is_finite() for a in arguments):
        return acb(NAN)
    # Given a huge argument that is vague too, Arb may set out on a series that never ends.
    vague = any(radius > _VAGUE for radius in radii)
    spend(cost := _cost(arguments))
    value, wanted = acb(NAN) if vague else function(*arguments), ctx.prec - _TOLERATED_LOSS
    if value.rel_accuracy_bits() >= wanted:
        return value
    centres = [a if isinstance(a, fmpq) else a.mid() for a in arguments]
    for boost in (2, 4, 8, 16, 32):
        with working_precision(ctx.prec * boost):
            spend(2 * cost * boost)
            centre = function(*centres)
            if centre.rel_accuracy_bits() < wanted:
                continue
            for (index, radius), side in product(enumerate(radii), (1, -1) if vague else (2,)):
                if radius > 0:
                    moved = list(centres)
                    moved[index] = (ball(centres[index]) + side * radius).mid()
                    centre = widened(centre, function(*moved) - centre.mid())
            better = centre.is_finite() and not centre.rad() > value.rad()
            return centre if better else value
    return value


def _cost(arguments: Numbers) -> float:
    """The effort of one special function, whose series grows with the precision and orders."""
    orders = sum(min(abs(float(a.real if isinstance(a, acb) else a)), 1e4) for a in arguments[:-1])
    return 20 + (ctx.prec + orders) / 6


def are_real(values: Numbers) -> TypeGuard[Sequence[RealNumber]]:
    return not any(isinstance(value, acb) for value in values)


def _has_real_pairs(row: _Pairs) -> TypeGuard[Sequence[Sequence[Gamma]]]:
    return all(are_real(pair) for part in row for pair in part)


def _terminates(upper: Numbers) -> bool:
    return any(is_whole(a) and a <= 0 for a in upper)


def _gauss(a: Number, b: Number, c: Number, z: Number) -> acb:
    # Arb cannot see that two balls differ by an integer, and then divides by zero.
    flags = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
    return acb(z).hypgeom_2f1(a, b, c, **{name: is_whole(gap) for name, gap in flags.items()})


def _kummer(a: Number, b: Number, z: Number) -> acb:
    """1F1(a; b; z). For z about as large as a large b, Arb's own takes seconds and fails."""
    if isinstance(a, acb) or isinstance(b, acb) or isinstance(z, acb):
        return acb(z).hypgeom_1f1(a, b)
    if b > _LARGE_ORDER and absolute(z) < 3 * b:
        if z < 0 and b - a > 0:  # DLMF 13.2.39
            return ball(z).exp() * _kummer(b - a, b, -z)
        if z > 0 and a > 0:
            size, gap, nats = float(z), float(z - b), ctx.prec * math.log(2)
            peak = (gap + math.sqrt(gap**2 + 4 * float(a) * size)) / 2
            terms = peak + nats + math.sqrt(4 * nats * (peak + min(size, float(b))))
            if 2 * z < b and peak < 1:
                terms = 2 * nats
            if terms < _MOST_KUMMER_TERMS:
                spend(terms / 4)
                return acb(z).hypgeom([a], [b], n=math.ceil(terms))
    return acb(z).hypgeom_1f1(a, b)


def hyper(upper: Numbers, lower: Numbers, z: Number) -> Number:
    if z == 0:
        return fmpq(1)
    if z == 1:  # perhaps as a complex ball, for which no route below would serve
        z = real_part(z)
    if isinstance(z, acb) or not are_real([*upper, *lower]):
        return _hyper(upper, lower, z)
    value = _hyper(upper, lower, z)
    return real_part(value) if len(upper) <= len(lower) or z < 1 else value


def _hyper(upper: Numbers, lower: Numbers, z: Number) -> Number:
    p, q = len(upper), len(lower)

    def direct(*values: Number) -> acb:
        return acb(values[-1]).hypgeom([*values[:p]], [*values[p:-1]])

    if (p, q) == (0, 0):
        return ball(z).exp()
    if (p, q) == (1, 0):
        return acb(1 - z) ** -upper[0]
    if (p, q) == (0, 1):
        return sharpened(lambda b, z: acb(z).hypgeom_0f1(b), *lower, z)
    if (p, q) == (1, 1):
        return sharpened(_kummer, *upper, *lower, z)
    if (p, q) == (2, 1):
        (a, b), (c,) = upper, lower
        is_near_one = not isinstance(z, acb) and z < 1 and 1 - z < _NEAR_ONE
        if is_near_one and is_whole(c - a - b) and not _terminates(upper):
            # Here Arb continues by the differential equation, in ever more steps. DLMF 15.8.1
            return sharpened(_gauss, a, c - b, c, z / (z - 1)) * ball(1 - z) ** -a
        return sharpened(_gauss, a, b, c, z)
    radius = 1000 if p <= q else fmpq(9, 10) if p == q + 1 else 0
    if _terminates(upper) or absolute(z) < radius:
        return sharpened(direct, *upper, *lower, z)
    if (
        are_real(upper)
        and are_real(lower)
        and not isinstance(z, acb)
        and ((p == q + 1 and (z < 1 or z == 1)) or (p >= q and z < 0))
    ):
        return _hyper_on_a_contour(upper, lower, z)
    return NAN if p == q + 1 and _mpmath_crawls(z) else _by_mpmath("hyper", upper, lower, z)


def _hyper_on_a_contour(
    upper: Sequence[RealNumber], lower: Sequence[RealNumber], z: RealNumber
) -> Number:
    """pFq(z) by its Mellin-Barnes integral, DLMF 16.5.1."""
    one, half = fmpq(1), fmpq(1, 2)
    above, below = [(0 * one, -one), *((a, one) for a in upper)], [(b, one) for b in lower]
    scale = product_of(*(ball(b).gamma() for b in lower), *(ball(a).rgamma() for a in upper))
    if z < 0:
        return scale * _barnes(above, below)(-z)
    # The real part of (-1)^s is cos(πs), which is π/(Γ(1/2 + s) Γ(1/2 - s)).
    return scale * arb.pi() * _barnes(above, [*below, (half, one), (half, -one)]).on_rays(z)


def _mpmath_crawls(z: Number) -> bool:
    """Whether z is so near 1 that mpmath would sum a 3F2, or a higher one, without end."""
    return absolute(z - 1) < _NEAR_ONE


def _by_mpmath(name: str, *arguments: _Nested) -> Number:
    """mpmath's function `name`, where no contour serves. Two precisions give the radius."""

    def at(bits: int) -> arb | acb:
        spend(_MPMATH_COST)
        context = mpmath.mp.clone()
        context.prec = bits

        def converted(value: _Nested) -> object:
            if isinstance(value, Sequence):
                return [converted(item) for item in value]
            if isinstance(value, acb):
                return context.mpc(to_mpf(value.real), to_mpf(value.imag))
            return context.mpf(to_mpf(value))

        with working_precision(bits):
            result = context.mpc(getattr(context, name)(*map(converted, arguments)))
            real, imaginary = from_mpf(result.real), from_mpf(result.imag)
        return real if imaginary == 0 else acb(real, imaginary)

    try:
        rough, fine = at(ctx.prec), at(ctx.prec + 60)
    except (ValueError, ZeroDivisionError, NoConvergence):
        return NAN
    return widened(fine, abs(fine - rough) + abs(fine) * arb(2) ** (8 - ctx.prec))


@lru_cache(maxsize=256)
def _shared_barnes(upper: tuple[Gamma, ...], lower: tuple[Gamma, ...]) -> Barnes:
    return Barnes(upper, lower)


def _barnes(upper: Sequence[Gamma], lower: Sequence[Gamma]) -> Barnes:
    if all(isinstance(value, fmpq) for pair in (*upper, *lower) for value in pair):
        return _shared_barnes(tuple(upper), tuple(lower))
    return Barnes(upper, lower)


def _on_a_contour(upper: _Pairs, lower: _Pairs, z: Number) -> RealNumber | None:
    """Fox's H by its defining integral, or None if neither a line nor the ways near z = 1 serve."""
    if isinstance(z, acb) or not (_has_real_pairs(upper) and _has_real_pairs(lower)):
        return None
    (an, ap), (bm, bq) = upper, lower
    above, below = gammas_of(upper, lower)
    decay = sum(abs(scale) for _, scale in above) - sum(abs(scale) for _, scale in below)
    if decay > 0 and z > 0:
        return _barnes(above, below)(z)
    scales = [scale for _, scale in above + below]
    is_balanced = len(an) + len(ap) == len(bm) + len(bq) and all(abs(s) == 1 for s in scales)
    if not (is_balanced and decay == 0 and z > 0):
        return None
    if absolute(z - 1) < _SERIES_CRAWL:
        if not an and z < 1:
            return near_one([a for a, _ in ap], [b for b, _ in bm], z)
        if not bm and z > 1:  # DLMF 16.19.1
            return near_one([1 - b for b, _ in bq], [1 - a for a, _ in an], 1 / z)
        return _barnes(above, below).on_rays(z)
    family = [a for a, _ in (bm if z < 1 else an)]
    has_multiple_poles = any(is_whole(a - b) for a, b in combinations(family, 2))
    return _barnes(above, below).on_rays(z) if has_multiple_poles else None


def meijer_g(upper: Sequence[Numbers], lower: Sequence[Numbers], z: Number) -> Number:
    entries = (value for side in (upper, lower) for part in side for value in part)
    if not all(ball(value).is_finite() for value in (z, *entries)):
        return NAN
    above, below = ([[(a, fmpq(1)) for a in part] for part in side] for side in (upper, lower))
    value = _on_a_contour(above, below, z)
    if value is not None:
        return value
    (n, rest), (m, others) = map(len, upper), map(len, lower)
    if 2 < n + rest == m + others and _mpmath_crawls(z * (-1) ** abs(rest - m)):
        return NAN
    return _by_mpmath("meijerg", upper, lower, z)


def fox_h(upper: _Pairs, lower: _Pairs, z: Number) -> Number:
    entries = (v for side in (upper, lower) for part in side for pair in part for v in pair)
    if not all(ball(value).is_finite() for value in (z, *entries)):
        return NAN
    value = _on_a_contour(upper, lower, z)
    if value is not None:
        return value
    try:
        result = value_to(ctx.prec + 16, "fox_h", *map(_in_mpmath, (upper, lower, z)))
    except (AccuracyError, InputError):
        return NAN
    _say_that_mpmath_stood_in()
    value = from_mpf(result.real) if result.imag == 0 else NAN
    return widened(value, value * arb(2) ** (12 - ctx.prec))


def _in_mpmath(item: _Nested) -> object:
    if isinstance(item, Sequence):
        return list(map(_in_mpmath, item))
    if isinstance(item, fmpq):
        return Fraction(int(item.p), int(item.q))
    if not (real := real_ball(item)).is_finite():
        raise InputError("Fox's H is evaluated only at real arguments")
    return to_mpf(real)


@cache
def _say_that_mpmath_stood_in() -> None:
    logging.getLogger("fadeform").warning(
        "note: a Fox H function converges on no line, so its values come from the mpmath engine; "
        "`--method mpmath` and the exported Python are then no independent check of them"
    )


def double_series(
    upper: Sequence[Numbers], lower: Sequence[Numbers], u: Number, v: Number
) -> Number:
    """Kampé de Fériet's series, laid out as `DoubleSeries.lists`, and continued."""
    (joint_up, u_up, v_up), (joint_down, u_down, v_down) = upper, lower
    if (integral := _by_euler_integral(upper, lower, u, v)) is not None:
        return integral
    # The variable whose own series is the harder goes inside, where `hyper` continues it.
    u_size, v_size = abs(ball(u)).mid(), abs(ball(v)).mid()
    if (len(v_up) - len(v_down), v_size) > (len(u_up) - len(u_down), u_size):
        u_up, u_down, u, v_up, v_down, v = v_up, v_down, v, u_up, u_down, u

    def terms() -> Iterator[Number]:
        weight: arb | acb = arb(1)
        for n in count():
            shifted_up, shifted_down = [a + n for a in joint_up], [d + n for d in joint_down]
            yield weight * hyper([*shifted_up, *u_up], [*shifted_down, *u_down], u)
            weight *= product_of(v, *shifted_up, *(c + n for c in v_up))
            if weight == 0:
                return
            weight /= product_of(fmpq(n + 1), *shifted_down, *(f + n for f in v_down))

    return sum_series(terms())


def _by_euler_integral(
    upper: Sequence[Numbers], lower: Sequence[Numbers], *zs: Number
) -> Number | None:
    """Appell's F1 or Humbert's Φ1 as ∫ t^(a-1) (1-t)^(c-a-1) g(t) dt (DLMF 16.15.1), or None.

    For -1 < a < 0, g(0) = 1 is taken out and integrated as a beta function.
    """
    if [len(upper[0]), *map(len, lower)] != [1, 1, 0, 0] or max(map(len, upper)) > 1:
        return None
    if not are_real(reals := [*upper[0], *lower[0], *zs]):
        return None
    a, c, *points = reals
    factors = list(zip(upper[1:], points, strict=True))
    is_off_the_cut = all(not powers or 1 - z > 0 for powers, z in factors)
    if not (is_off_the_cut and a > -1 and c - a > 0 and a != 0 and c > 0):
        return None
    subtract = a < 0
    parts = [([ball(b) for b in powers], ball(z), ball(1 - z)) for powers, z in factors]
    head, tail = ball(a), ball(c - a)

    def integrand(logit: arb) -> Number:
        log_t, log_rest = -(-logit).exp().log1p(), -logit.exp().log1p()
        t = log_t.exp()
        log_g: arb | acb = arb(0)
        for powers, z, gap in parts:
            if not powers:
                log_g += z * t
            elif logit < 0 or z < 0:
                log_g -= powers[0] * (-z * t).log1p()
            else:
                log_g -= powers[0] * (gap + z * log_rest.exp()).log()
        return (head * log_t + tail * log_rest).exp() * (log_g.expm1() if subtract else log_g.exp())

    scale = ball(c).gamma() * head.rgamma() * tail.rgamma()
    return int(subtract) + scale * integrate_line(integrand)
