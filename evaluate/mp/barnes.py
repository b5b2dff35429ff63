"""Fox's H function, as the Mellin-Barnes integral (1/2πi) ∫ F(s) ds of a gamma ratio F.

Where F decays along vertical lines, the line moves downhill, collecting residues, until it is
negligible or rests on a saddle. Otherwise the contour is closed round one family of poles.
"""

import math
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import count

from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.evaluate.mp.arithmetic import HUGE_BITS, add, fraction, guarded, real, whole_bits
from fadeform.evaluate.mp.gamma_ratio import MOST_POLES, GammaRatio, Linear
from fadeform.evaluate.mp.panels import integrate_outward, integrate_panels
from fadeform.evaluate.mp.types import Context, Float, Number

Pairs = Sequence[Sequence[tuple[Number, Number]]]
# How fast F falls on a vertical line, over π/2: enough to prefer it; to use it; not at all.
BRISK_DECAY, LEAST_DECAY, NO_DECAY = 0.2, 1e-4, 1e-12
SLOW_DRIFT = 0.03  # |ln z| so small that G's residues with p = q would take thousands of terms
MOST_NODES = 200_000  # a limit on work


def starting_line(ratio: GammaRatio) -> Fraction:
    """The real part of a line midway between the first poles of the two sides."""
    left = [-a / b for a, b, _ in ratio.families if b > 0]
    right = [-a / b for a, b, _ in ratio.families if b < 0]
    if left and right:
        return ratio.clear_of_poles((max(left) + min(right)) / 2)
    return max(left) + ratio.unit if left else min(right, default=Fraction(0)) - ratio.unit


def lowest_point(cost: Callable[[Fraction], float], start: Fraction, step: Fraction) -> Fraction:
    """A point within a few units of a local minimum of `cost`."""
    unit = step
    if cost(start - 4 * step) < cost(start + 4 * step):
        step = -step
    before, best, after = start - step, start, start + step
    while cost(after) <= cost(best):
        step *= 2
        before, best, after = best, after, after + step
    while max(cost(before), cost(after)) > cost(best) + 3 and abs(after - before) > unit:
        if abs(before - best) > abs(after - best):
            before, after = after, before
        probe = (best + after) / 2
        if cost(probe) < cost(best):
            before, best = best, probe
        else:
            after = probe
    return best


def trapezoid_step(
    ratio: GammaRatio, c: Fraction, side: int, target: int
) -> tuple[Fraction, Fraction]:
    """The longest step whose error from one side of the line is below 2^target, and the distance
    out to which the poles on that side must then be allowed for."""
    known = sum(ratio.counts(c, c))
    best = (Fraction(0), Fraction(0))
    distance = ratio.unit * 2 ** (whole_bits(c) // 2 if abs(c) > 2**20 else 1)
    while True:
        edge = c + side * distance
        # The error is the integral along the edge times exp(-2π distance/step); 2π/ln 2 > 9.
        step = 9 * distance / max(ratio.height(edge) - target, 16)
        poles = sum(ratio.counts(min(c, edge), max(c, edge))) - known
        if best[0] and (step < best[0] * Fraction(9, 8) or poles > ratio.mp.prec // 3):
            return best
        best, distance = (step, distance), 2 * distance


def corrected_trapezoid(mp: Context, ratio: GammaRatio, c: Fraction, target: int) -> list[Float]:
    """Terms that add up to the integral, within 2^target.

    With K(s) = 1/(1 + exp(2π(s - c)/h)), whose poles are the nodes c + i(k + 1/2)h, it is
    (h/2π) Σ F(node) + Σ (1 - K) Res F over the left poles - Σ K Res F over the right ones.
    So poles that are near the line, or on its wrong side, do not shorten the step.
    """
    (left_step, left), (right_step, right) = (trapezoid_step(ratio, c, s, target) for s in (-1, 1))
    # Two precisions never share a step, so that their agreement tests it too.
    step = min(left_step, right_step) * Fraction(200, 200 + mp.prec % 23)

    def share(side: int) -> Callable[[Fraction], Float]:
        return lambda s: side / (1 + mp.exp(2 * mp.pi * real(mp, side * (c - s) / step)))

    low, high = ratio.clear_of_poles(c - left), ratio.clear_of_poles(c + right)
    terms = [
        ratio.residue(s, share(side)) if low < s < high else side * ratio.residue(s)
        for s, side in ratio.poles(low, high).items()
    ]
    profile = ratio.profile(c)
    last = max((t for t, size in profile.items() if size > target), default=0)
    needed = max(max(profile.values()) - target, 32) + ratio.guard_bits(c)
    with mp.workprec(needed + 16 - needed % 16):
        value, h = ratio.along(c), real(mp, step)
        for k in count():
            t = (k + 0.5) * h
            upper = value(mp.mpc(0, t))
            lower = value(mp.mpc(0, -t)) if ratio.rough_log.imag else None
            terms.append(h / mp.pi * (upper.real if lower is None else (upper + lower) / 2))
            if t > last and mp.mag(t * (abs(upper) + abs(lower or mp.zero))) < target:
                break
            if k > MOST_NODES or time.thread_time() > mp.deadline:
                raise AccuracyError("a Mellin-Barnes integral converges too slowly")
    return terms


def along_a_line(mp: Context, ratio: GammaRatio) -> Float:
    """The integral of an F that decays exponentially along vertical lines."""
    start = starting_line(ratio)
    most = sum(ratio.counts(start, start)) + 2 * mp.prec

    @cache
    def cost(c: Fraction) -> float:
        poles = sum(ratio.counts(c, c))
        return ratio.height(c) + poles // 2 if poles <= most else math.inf

    end = ratio.clear_of_poles(lowest_point(cost, start, ratio.unit))
    passed = sorted(ratio.poles(end, end), reverse=end < start)
    passed = [s for s in passed if min(start, end) < s < max(start, end)]
    size = ratio.height(end)
    if passed or any(ratio.counts(end, end)):
        # Stop short if the line becomes negligible beside the residues on the way.
        first = ratio.clear_of_poles(passed[min(2, len(passed) - 1)]) if passed else end
        residues = mp.fsum(ratio.misplaced_residues(first))
        if residues and size < mp.mag(residues) - mp.prec - 8:
            target = mp.mag(residues) - mp.prec - 8
            stop = next((s for s in passed[::3] if ratio.height(s) < target - 4), end)
            stop = ratio.clear_of_poles(stop)
            terms = ratio.misplaced_residues(stop)
            total = mp.fsum(terms)
            if total and ratio.height(stop) < mp.mag(total) - mp.prec:
                return add(mp, *terms)
        if residues := mp.fsum(ratio.misplaced_residues(end)):
            size = max(size, mp.mag(residues))
    terms = corrected_trapezoid(mp, ratio, end, size - mp.prec - 12)
    # The error is relative to 2^size, so the sum must be judged against that too.
    return add(mp, *terms, mp.ldexp(1, size - 6), mp.ldexp(-1, size - 6))


def series_end(ratio: GammaRatio, start: Fraction, side: int, target: int) -> Fraction | None:
    """A point on one side beyond which F stays below 2^target; None if that is too far."""
    settled = 4 * max(abs(a / b + start) for a, b in ratio.up + ratio.down)
    distance, end, last = ratio.unit, None, math.inf
    while True:
        c = start + side * distance
        size = ratio.size(c, float(ratio.unit) / 2)
        if size > target or size > last:
            end = None
        elif end is None:
            end = c
        elif distance > settled:
            return ratio.clear_of_poles(end)
        if end is None and sum(ratio.counts(c, c)) > MOST_POLES:
            return None
        distance, last = distance + ratio.unit * max(2, int(distance / ratio.unit) // 4), size


def residue_series(mp: Context, ratio: GammaRatio, side: int) -> Float | None:
    """The integral closed to the left (side -1) or to the right; None if that takes too long."""
    start = starting_line(ratio)
    if not any(b * side < 0 for _, b in ratio.up):
        beyond = max((abs(a / b) for a, b, _ in ratio.families), default=Fraction(0)) + 1
        poles = ratio.poles(*((-beyond, -beyond) if side < 0 else (beyond, beyond)))
        return add(mp, *(belongs * ratio.residue(s) for s, belongs in poles.items()))
    first = [-a / b for a, b, _ in ratio.families if b * side < 0]
    size = min(ratio.size(s, float(ratio.unit) / 2) for s in [start, *first])
    end = series_end(ratio, min(first) if side > 0 else max(first), side, size - mp.prec - 24)
    if end is None:
        return None
    bound = mp.ldexp(1, size - 12)
    return add(mp, *ratio.misplaced_residues(end), bound, -bound)


def along_rays(mp: Context, ratio: GammaRatio, side: int) -> Float:
    """The integral on two rays that lean to one side, for an F that is algebraic on the line."""
    c = starting_line(ratio)

    def integrand(r: Float) -> Float:
        with mp.extraprec(ratio.guard_bits(c) + max(mp.mag(r), 0) // 32 * 32 + 48):
            value, up, down = ratio.along(c), mp.mpc(side, 1), mp.mpc(side, -1)
            if ratio.rough_log.imag:
                return (up * value(r * up) - down * value(r * down)) / mp.mpc(0, 2 * mp.pi)
            return mp.im(up * value(r * up)) / mp.pi

    return add(mp, integrate_outward(mp, integrand), *ratio.misplaced_residues(c))


def through_saddles(mp: Context, ratio: GammaRatio, side: int) -> Float | None:
    """The integral at an argument too far out for its series, where F has no real saddle.

    It is the expansion in the poles of the other side, plus the passes over two complex saddles.
    """
    growth, decay = ratio.growth, real(mp, ratio.decay / abs(ratio.growth))
    if ratio.rough_log.imag or not -1 - mp.sqrt(mp.eps) < decay < 1:
        return None
    if (algebraic := residue_series(mp, ratio, -side)) is None:
        return None
    size = int(abs(ratio.drift() / real(mp, growth)) * 1.5)
    if size > HUGE_BITS:
        raise OverflowError("the argument of a Mellin-Barnes integral is too large")
    with mp.extraprec(size + 32):
        radius, angle = mp.exp(ratio.drift() / real(mp, growth)), mp.pi * (1 - decay) / 2
        saddle = radius * mp.mpc(-side * mp.cos(angle), mp.sin(angle))
        width = mp.sqrt(radius / real(mp, abs(growth)))
        direction = width * mp.mpc(side * mp.sin(angle / 2), mp.cos(angle / 2))
        reach = mp.sqrt(2 * mp.prec)
        if decay < 0:  # the saddle may lie among the poles: pass above them
            saddle += mp.j * max(mp.zero, reach * direction.imag + width - saddle.imag)

    def integrand(x: Float) -> Float:
        with mp.extraprec(size + 32):
            return direction * ratio.along(Fraction(0))(saddle + direction * x) / mp.pi

    ends = abs(integrand(reach)) + abs(integrand(-reach))
    if reach * direction.imag > saddle.imag or ends > mp.ldexp(abs(integrand(mp.zero)), -mp.prec):
        return None
    passes = integrate_panels(mp, integrand, mp.linspace(-reach, reach, 5), mp.prec - 8)
    return add(mp, algebraic, passes.imag + abs(passes), -abs(passes))


def by_best_contour(mp: Context, ratio: GammaRatio, trace: Fraction) -> Float:
    """The integral of F on the best contour. A sum of scales below `trace` counts as 0."""
    decay = (float(ratio.decay) - abs(ratio.rough_log.imag) * 2 / math.pi) * float(ratio.unit)
    drift, balanced = ratio.drift() * real(mp, ratio.unit), abs(ratio.growth) * ratio.unit < trace
    side = (1 if drift > 0 else -1) if balanced else (1 if ratio.growth < 0 else -1)
    far = not balanced and drift / real(mp, ratio.growth * ratio.unit) > math.log(16 * mp.prec)
    # A line will do where residues outweigh the saddles.
    far = far and (decay <= BRISK_DECAY or not any(b * side > 0 for _, b in ratio.up))
    if far and (value := through_saddles(mp, ratio, side)) is not None:
        return value
    if decay > BRISK_DECAY:
        return along_a_line(mp, ratio)
    if balanced and decay > -NO_DECAY and abs(drift) < SLOW_DRIFT:
        if not drift and decay < NO_DECAY and ratio.degree >= -1:
            raise ZeroDivisionError  # a jump or a singularity
        if not drift and decay < NO_DECAY and all(b > 0 for _, b in ratio.up):
            side = 1  # either side will do, and this one has no poles
        if any(b * side < 0 for _, b in ratio.up):
            return along_rays(mp, ratio, side)
    value = residue_series(mp, ratio, side)
    if value is None and decay > LEAST_DECAY:
        return along_a_line(mp, ratio)
    if value is None:
        raise AccuracyError(
            "a Mellin-Barnes integral diverges on every straight line, and its series needs "
            f"over {MOST_POLES:,} residues at this argument"
        )
    return value


def mellin_barnes(mp: Context, up: Sequence[Linear], down: Sequence[Linear], z: Number) -> Float:
    """(1/2πi) ∫ z^(-s) Π Γ(a + bs) / Π Γ(c + ds) ds, for z ≠ 0."""
    trace = Fraction(1, 2 ** (mp.prec - 12))
    return guarded(mp, lambda: by_best_contour(mp, GammaRatio(mp, up, down, z), trace), 12)


def fox_h(mp: Context, upper: Pairs, lower: Pairs, z: Number) -> Float:
    """Fox's H, with upper = [an, ap] and lower = [bm, bq], each a list of (value, scale)."""
    an, ap, bm, bq = (
        [(fraction(mp, value), fraction(mp, scale)) for value, scale in part]
        for part in (*upper, *lower)
    )
    if any(scale <= 0 for _, scale in an + ap + bm + bq):
        raise InputError("the scales of a Fox H function must be positive")
    up = bm + [(1 - a, -scale) for a, scale in an]
    down = ap + [(1 - b, -scale) for b, scale in bq]
    if not up:
        return mp.zero
    if z:
        return mellin_barnes(mp, up, down, Fraction(z) if isinstance(z, int) else z)
    # At z = 0 only a simple pole at s = 0 leaves a value, and none may lie beyond it.
    ratio = GammaRatio(mp, up, down, Fraction(1))
    if not bm or any(b < 0 for b, _ in bm) or sum(b == 0 for b, _ in bm) > 1:
        raise ZeroDivisionError
    return ratio.residue(Fraction(0))
