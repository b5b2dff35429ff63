"""Sums, finite and infinite. An infinite one decides for itself where to stop."""

import math
import time
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import count

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.mp.arithmetic import (
    LIBRARY_FAILURES,
    add,
    fraction,
    judged_against,
    real,
    resolved,
)
from fadeform.evaluate.mp.types import Context, Float, Number

Term = Callable[[Fraction], Float]
MOST_TERMS = 1_000_000  # a limit on work


class PartialSum:
    """A running sum, which judges its tail by the largest term of each block of four."""

    def __init__(self, mp: Context) -> None:
        self.mp, self.terms, self.zeros = mp, 0, 0
        self.total = self.largest = self.block = self.last_block = mp.zero

    def settles_with(self, term: Float) -> bool:
        """Add `term`, and say whether the rest of the series now looks negligible."""
        mp = self.mp
        self.total += term
        self.block = max(self.block, abs(term))
        self.terms += 1
        self.zeros = 0 if term else self.zeros + 1
        if self.terms % 4:
            return False
        if self.terms > MOST_TERMS or time.thread_time() > mp.deadline:
            raise AccuracyError(f"a series has not converged after {self.terms - 4:,} terms")
        block, before = self.block, self.last_block
        self.largest = max(self.largest, block, abs(self.total))
        self.block, self.last_block = mp.zero, block
        if not block:
            return self.zeros >= (64 if self.largest else 2048)
        # The tail of a geometric series with the present ratio.
        allowed = mp.ldexp(self.largest, -mp.prec - 2)
        return block < before and block * before < allowed * (before - block)

    def value(self) -> Float:
        return judged_against(self.mp, self.total, self.largest)


def sum_of(mp: Context, terms: Iterable[Float], at_least: int = 0) -> Float:
    """The sum of terms that, after the first `at_least`, never grow again once they are small."""
    partial = PartialSum(mp)
    for term in terms:
        if partial.settles_with(term) and partial.terms >= at_least:
            break
    partial.largest = max(partial.largest, partial.block)
    return partial.value()


def levin_tail(mp: Context, term: Callable[[int], Float], start: int) -> Float | None:
    """The terms from `start` on, summed by Levin's u transform; None if two orders disagree."""
    bits, order = mp.prec, mp.prec // 3 + 12
    with mp.extraprec(order * (start.bit_length() + 2)):
        terms = [term(start + j) for j in range(order + 1)]
        if not all(terms):
            return None
        estimates = []
        for k in (order - 5, order):
            partial = top = bottom = mp.zero
            for j in range(k + 1):
                partial += terms[j]
                weight = (-1) ** j * math.comb(k, j) * (start + j + 1) ** (k - 2) / terms[j]
                top, bottom = top + weight * partial, bottom + weight
            estimates.append(top / bottom)
    error = abs(estimates[0] - estimates[1])
    return estimates[1] if error < mp.ldexp(abs(estimates[1]), -bits) else None


def infinite_series(mp: Context, term: Callable[[int], Float]) -> Float:
    """Σ term(k) over k = 0, 1, 2, ..."""

    def value(k: int, spared: int = 0) -> Float:
        with mp.extraprec(8 - spared):
            return resolved(mp, lambda: real(mp, term(k)), 4 * mp.prec + 2500, floor=True)

    def is_small(k: int, bound: Float) -> bool:
        try:
            return abs(value(k, mp.prec // 2)) <= bound
        except (AccuracyError, *LIBRARY_FAILURES):  # a look ahead, at a term that is not needed
            return True

    partial, latest, next_look = PartialSum(mp), mp.zero, 0
    for k in count():
        # A term far below the sum needs fewer bits.
        spared = mp.mag(partial.largest) - mp.mag(latest) - 8 if latest and partial.largest else 0
        spared = min(max(spared, 0), mp.prec // 2) // 16 * 16
        before, latest = latest, value(k, spared)
        if spared and abs(latest) > mp.ldexp(partial.largest, -spared):
            latest = value(k)
        if not mp.isfinite(latest):
            raise ZeroDivisionError
        if partial.settles_with(latest) and k >= next_look:
            # The terms may rise again, as those of a mixture do.
            bound = max(partial.last_block, abs(latest))
            if all(is_small(k * factor + factor % 3, bound) for factor in (2, 4, 9)):
                break
            next_look = 2 * k
        if k in (100, 1000) and 0.9 * abs(before) < abs(latest) < abs(before):
            # Slow decay. Levin's transform would also "sum" a series that diverges.
            far, farther = abs(value(8 * k)), abs(value(16 * k))
            alternating = mp.re(latest / before) < 0
            if farther * (1 if alternating else 2.01) < far < abs(latest):
                tail = levin_tail(mp, value, k + 1)
                if tail is not None:
                    return add(mp, partial.value(), tail)
        if k == 5000 and abs(value(MOST_TERMS)) > mp.ldexp(partial.largest, -mp.prec):
            raise AccuracyError("a series diverges, or converges too slowly")
    return partial.value()


def index_range(mp: Context, lower: Number, upper: Number) -> tuple[list[Fraction], int]:
    """The indices of a finite sum, and its sign: limits in reverse give minus the terms between."""
    first, span = fraction(mp, lower), fraction(mp, upper) - fraction(mp, lower) + 1
    if span.denominator != 1 or abs(span) > MOST_TERMS:
        raise AccuracyError(f"a finite sum needs a whole number of terms, up to {MOST_TERMS:,}")
    steps = range(min(0, int(span)), max(0, int(span)))
    return [first + step for step in steps], 1 if span >= 0 else -1


def summation(mp: Context, term: Term, lower: Number, upper: Number) -> Float:
    """Σ term(k) from lower to upper, either of which may be infinite."""
    downward, upward = (mp.isinf(real(mp, limit)) for limit in (lower, upper))
    if downward and upward:
        return add(mp, summation(mp, term, lower, -1), summation(mp, term, 0, upper))
    if downward or upward:
        first, step = fraction(mp, upper if downward else lower), -1 if downward else 1
        return infinite_series(mp, lambda k: term(first + step * k))
    indices, sign = index_range(mp, lower, upper)
    return sign * add(mp, *map(term, indices))


def product(mp: Context, term: Term, lower: Number, upper: Number) -> Float:
    indices, sign = index_range(mp, lower, upper)
    return mp.fprod(real(mp, term(k)) for k in indices) ** sign
