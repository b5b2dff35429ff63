"""Appell's F1 and Humbert's Φ1, Φ2 and Φ3, by integrals of elementary functions."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count, islice

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.mp.arithmetic import (
    LARGE_ORDER,
    add,
    exp,
    fraction,
    gamma,
    guarded,
    is_pole,
    power,
    real,
    rgamma,
)
from fadeform.evaluate.mp.hypergeometric import last_dip, series_terms
from fadeform.evaluate.mp.panels import integrate_outward, integrate_panels
from fadeform.evaluate.mp.quadrature import integral
from fadeform.evaluate.mp.series import sum_of
from fadeform.evaluate.mp.two_variable import kampe_de_feriet
from fadeform.evaluate.mp.types import Context, Float, Number

Powers = Sequence[tuple[Fraction, Fraction]]  # (b, u) stands for (1 - u t)^(-b)
# Below these sizes of the arguments, a series is quicker than the integral and cancels little.
TAYLOR_U, TAYLOR_V = 0.85, 100
PHI2_SERIES, PHI3_SERIES_U, PHI3_SERIES_V = 60, 30, 1000
NEGLIGIBLE_ARGUMENT = 0.01  # the double series is then a few terms of a single one


def taylor_terms(mp: Context, powers: Powers, v: Fraction, t: Fraction) -> Iterator[Float]:
    """The terms of the Taylor series of f(t) = Π (1 - u t)^(-b) exp(v t)."""
    weights, ratios = [real(mp, b) for b, _ in powers], [real(mp, u * t) for _, u in powers]
    # f' = f (v + Σ b u/(1 - u t)); `quotients` are the terms of u t f/(1 - u t).
    term, rate, quotients = mp.one, real(mp, v * t), [mp.zero] * len(powers)
    for n in count(1):
        yield term
        quotients = [r * (q + term) for r, q in zip(ratios, quotients, strict=True)]
        term = (rate * term + mp.fdot(weights, quotients)) / n


def euler_series(mp: Context, a: Fraction, c: Fraction, powers: Powers, v: Fraction) -> Float:
    """The mean of Π (1 - u t)^(-b) exp(v t) under a beta density, by its series for |u| < 1."""

    def compute() -> Float:
        moments = series_terms(mp, [a, Fraction(1)], [c], 1)
        pairs = zip(moments, taylor_terms(mp, powers, v, Fraction(1)), strict=False)
        return sum_of(mp, (x * y for x, y in pairs), int(3 * abs(v)) + last_dip([c]))

    with mp.extraprec(int(3 * abs(v) + 2 * sum(abs(b) for b, _ in powers))):
        return guarded(mp, compute)


def euler_end(mp: Context, a: Fraction, powers: Powers, v: Fraction) -> tuple[Fraction, Float]:
    """A point t0, and ∫ t^(a-1) Π (1 - u t)^(-b) exp(v t) dt from 0 to t0, term by term.

    That continues the integral to a < 0.
    """
    bound = 1 + abs(v) + sum((1 + abs(b)) * abs(u) for b, u in powers)
    end = Fraction(1, 8 * int(bound) + 8)
    terms = islice(taylor_terms(mp, powers, v, end), mp.prec // 3 + 4 + max(0, int(-a)))
    return end, power(mp, end, a) * add(mp, *(x / real(mp, a + n) for n, x in enumerate(terms)))


def euler_integral(mp: Context, a: Fraction, c: Fraction, powers: Powers, v: Fraction) -> Float:
    """The mean of Π (1 - u t)^(-b) exp(v t) under t^(a-1) (1-t)^(c-a-1), for any a and c."""
    if any(u > 1 for _, u in powers):
        raise AccuracyError("a double series is on its branch cut: an argument exceeds 1")
    if abs(v) < TAYLOR_V and all(abs(u) < TAYLOR_U and abs(b) < LARGE_ORDER for b, u in powers):
        return euler_series(mp, a, c, powers, v)
    at_one = sum(b for b, u in powers if u == 1)
    powers = [(b, u) for b, u in powers if u != 1]
    if at_one and c - a - at_one <= 0:
        raise ZeroDivisionError

    def compute() -> Float:
        # A pole of an end's series meets a zero of the normalization: take the limit.
        q = c - a + (Fraction(1, 4**mp.prec) if is_pole(c - a) else 0)
        p, r = real(mp, a), real(mp, q - at_one)
        start, head = euler_end(mp, a, [(1 - q + at_one, Fraction(1)), *powers], v)
        mirrored = [(1 - a, Fraction(1)), *((b, u / (u - 1)) for b, u in powers)]
        stop, tail = euler_end(mp, q - at_one, mirrored, -v)
        tail *= exp(mp, v) * mp.fprod(power(mp, 1 - u, -b) for b, u in powers)
        rests, rate = [(real(mp, b), real(mp, 1 - u)) for b, u in powers], real(mp, v)

        def integrand(x: Float) -> Float:  # t = 1/(1 + exp(-x))
            odds = mp.exp(x)
            s = 1 / (1 + odds)
            t = odds * s
            total = p * x + (p + r) * mp.log(s) + (rate * t if v < 0 else -rate * s)
            return mp.exp(total - mp.fsum(b * mp.log(s + rest * t) for b, rest in rests))

        low, high = mp.log(real(mp, start / (1 - start))), mp.log(real(mp, 1 / stop - 1))
        edges = mp.linspace(low, high, int((high - low) / 10) + 2)
        middle = integrate_panels(mp, integrand, edges, mp.prec - 28) * exp(mp, max(v, 0 * v))
        return add(mp, head, middle, tail) * gamma(mp, c) * rgamma(mp, a) * rgamma(mp, q)

    with mp.extraprec(int(abs(a) + abs(c) + sum(abs(b) for b, _ in powers)).bit_length() + 8):
        return guarded(mp, compute)


def appell_f1(
    mp: Context, a: Number, b1: Number, b2: Number, c: Number, u: Number, v: Number
) -> Float:
    a, b1, b2, c, u, v = (fraction(mp, x) for x in (a, b1, b2, c, u, v))
    size = min(abs(u), abs(v)) * (1 + abs(b1) + abs(b2))
    if any(map(is_pole, (a, b1, b2))) or size < NEGLIGIBLE_ARGUMENT:
        return kampe_de_feriet(mp, [[a], [b1], [b2]], [[c], [], []], u, v)
    return euler_integral(mp, a, c, [(b1, u), (b2, v)], Fraction(0))


def humbert_phi1(mp: Context, a: Number, b: Number, c: Number, u: Number, v: Number) -> Float:
    a, b, c, u, v = (fraction(mp, x) for x in (a, b, c, u, v))
    if is_pole(a) or is_pole(b) or abs(v) < NEGLIGIBLE_ARGUMENT or not u:
        return kampe_de_feriet(mp, [[a], [b], []], [[c], [], []], u, v)
    return euler_integral(mp, a, c, [(b, u)], v)


def hankel_integral(mp: Context, powers: Powers, v: Fraction) -> Float:
    """(1/2πi) ∫ exp(s + v/s) Π (s - u)^(-b) ds round every u, and round 0 if v ≠ 0."""
    merged = {u: sum(b for b, other in powers if other == u) for _, u in powers}
    singular = [u for u, b in merged.items() if not is_pole(Fraction(b))] + ([0 * v] if v else [])
    if not singular:
        return mp.zero
    origin = max(singular)
    extra = int(abs(v) + sum(abs(b) for b, _ in powers)).bit_length() + 8

    def exponent(w: Float) -> Float:  # at s = origin + w, without the factor exp(origin)
        logs = (real(mp, b) * mp.log(w + real(mp, origin - u)) for u, b in merged.items() if b)
        return w + real(mp, v) / (w + real(mp, origin)) - mp.fsum(logs)

    def path(x: Float) -> tuple[Float, Float]:
        if v < 0 and not origin:
            # From 0 through the saddle at i sqrt(-v), and on to the left.
            w = mp.sqrt(real(mp, -v)) * mp.exp(mp.mpc(x, mp.pi * (2 + mp.tanh(x)) / 4))
            return w, w * mp.mpc(1, mp.pi * mp.sech(x) ** 2 / 4)
        return vertex * mp.mpc(1, x) ** 2, vertex * mp.mpc(-2 * x, 2)

    def integrand(x: Float) -> Float:
        with mp.extraprec(extra):
            w, slope = path(x)
            return mp.im(mp.exp(exponent(w)) * slope) / mp.pi

    with mp.extraprec(extra + 20):
        # A parabola through the saddle on the real axis, by ternary search.
        low, high = mp.zero, mp.mpf(extra)
        for _ in range(2 * extra):
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            falls = mp.re(exponent(2**left + mp.eps) - exponent(2**right + mp.eps)) > 0
            low, high = (left, high) if falls else (low, right)
        vertex = 2**low

    def compute() -> Float:
        if v < 0 and not origin:
            return integral(mp, integrand, -mp.inf, mp.inf)
        width = 1 / mp.sqrt(vertex)
        return width * integrate_outward(mp, lambda x: integrand(width * x))

    return exp(mp, origin) * guarded(mp, compute)


def humbert_phi2(mp: Context, b1: Number, b2: Number, c: Number, u: Number, v: Number) -> Float:
    b1, b2, c, u, v = (fraction(mp, x) for x in (b1, b2, c, u, v))
    if max(abs(u), abs(v)) < PHI2_SERIES or not (u and v) or is_pole(b1) or is_pole(b2):
        return kampe_de_feriet(mp, [[], [b1], [b2]], [[c], [], []], u, v)
    powers = [(c - b1 - b2, Fraction(0)), (b1, u), (b2, v)]
    return gamma(mp, c) * hankel_integral(mp, powers, Fraction(0))


def humbert_phi3(mp: Context, b: Number, c: Number, u: Number, v: Number) -> Float:
    b, c, u, v = (fraction(mp, x) for x in (b, c, u, v))
    is_small = abs(u) < PHI3_SERIES_U or abs(v) < PHI3_SERIES_V
    if is_small or is_pole(b) or (v < 0 < u and u * u < -4 * v):
        return kampe_de_feriet(mp, [[], [b], []], [[c], [], []], u, v)
    return gamma(mp, c) * hankel_integral(mp, [(c - b, Fraction(0)), (b, u)], v)
