"""A long series Σ W_n (w)_n at many points w, and weights W_n that are averages of powers."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate

from flint import acb, arb, arb_mat, arb_poly, ctx

from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.clenshaw import SLACK_BITS, doubling_rules
from fadeform.evaluate.balls.precision import log_size, widened, working_precision

_FEW_POINTS, _FEW_TERMS = 30, 24  # below these, expanding costs more than it saves
_BLOCK = 64  # powers that one matrix product gives
_MOST_NODES = 1024  # an average that needs more is not smooth, and goes to adaptive quadrature


class RisingSeries:
    """w -> Σ W_n (w)_n: by Horner's rule at first, and then in powers of w, which are fewer."""

    def __init__(self, weights: Sequence[arb]) -> None:
        self.weights, self.calls = [weight.mid() for weight in weights], 0
        self.reach, self.bits, self.polynomial, self.left_out = 0.0, 0, arb_poly(), arb(0)

    def __call__(self, w: acb) -> acb:
        self.calls += 1
        if self.calls <= _FEW_POINTS or len(self.weights) <= _FEW_TERMS:
            spend(len(self.weights))
            total = acb(0)
            for k in reversed(range(len(self.weights))):
                total = total * (w + k) + self.weights[k]
            return total
        if abs(w) > self.reach:
            self._expand(max(1.5 * float(abs(w)), 0.45 * ctx.prec))
        with working_precision(self.bits):
            spend(len(self.polynomial) / 6)
            value = self.polynomial(w.mid())
        # |d ln/dw| is about ln of the number of terms.
        return widened(value, value * w.rad() * 4 * math.log(len(self.weights)) + self.left_out)

    def _expand(self, reach: float) -> None:
        with working_precision(64):
            sizes = [abs(weight) * arb(1).rising(n) for n, weight in enumerate(self.weights)]
            least = sum(sizes, arb(0))
            most = sum((abs(a) * arb(reach).rising(n) for n, a in enumerate(self.weights)), arb(0))
        self.reach, self.left_out = reach, least * arb(2) ** -ctx.prec
        bits = ctx.prec + math.ceil(log_size(most / least) / math.log(2)) + 16
        with working_precision(bits):
            coefficients = _in_powers(self.weights, 0)[0].coeffs()
            tails = accumulate(
                abs(a) * arb(reach) ** n for n, a in [*enumerate(coefficients)][::-1]
            )
            del coefficients[len(coefficients) - sum(tail < self.left_out for tail in tails) :]
        # Each step of Horner's rule turns a complex ball, and so widens it by up to half a bit.
        self.polynomial = arb_poly([c.mid() for c in coefficients])
        self.bits = bits + len(coefficients) // 4


def _in_powers(weights: Sequence[arb], start: int) -> tuple[arb_poly, arb_poly]:
    """Σ W_n (w + start)_n, and (w + start)_N for the whole number of them."""
    if len(weights) == 1:
        return arb_poly([weights[0]]), arb_poly([start, 1])
    half = len(weights) // 2
    low, front = _in_powers(weights[:half], start)
    high, back = _in_powers(weights[half:], start + half)
    return low + front * high, front * back


class PowerAverages:
    """∫ a(t) b(t)^n dt over 0 < t < 1, for n = 0, 1, 2, ..., all on the same nodes.

    Each ball holds the change from the Clenshaw-Curtis rule of half the size.
    """

    def __init__(self, at: Callable[[arb], tuple[arb, arb]]) -> None:
        self.finer, self.block = doubling_rules(at, 8, _MOST_NODES), list[arb]()
        self.rules = [next(self.finer)[0]]
        self.is_usable = self._double()

    def _double(self) -> bool:
        if (rule := next(self.finer, None)) is None:
            return False
        (fine, self.samples), coarse, self.start = rule, self.rules[0], -1
        self.rules = [fine, [arb(0) if k % 2 else coarse[k // 2] for k in range(len(fine))]]
        self.powers = arb_mat([[b**n if n else 1 for n in range(_BLOCK)] for _, b in self.samples])
        spend(len(fine) * _BLOCK)
        return True

    def __call__(self, n: int, allowed: arb) -> arb | None:
        """The n-th integral, to the precision or within `allowed`; None if no rule gets there."""
        while self.is_usable:
            if n - n % _BLOCK != self.start:
                self._fill(n - n % _BLOCK)
            value = self.block[n % _BLOCK]
            if value.rad() < allowed or value.rel_accuracy_bits() > ctx.prec - SLACK_BITS - 2:
                return value
            self.is_usable = self._double()
        return None

    def _fill(self, start: int) -> None:
        fronts = [a * b**start if start else a for a, b in self.samples]
        rows = arb_mat([[w * f for w, f in zip(rule, fronts, strict=True)] for rule in self.rules])
        spend(len(fronts) * 8)
        pairs = zip(*(rows * self.powers).tolist(), strict=True)
        self.start, self.block = start, [widened(fine, fine - coarse) for fine, coarse in pairs]
