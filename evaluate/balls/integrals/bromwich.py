"""Laplace inversion in Arb: the trapezoid rule on Bromwich's line, with Euler's summation."""

import math
from collections.abc import Iterable

from flint import acb, arb

from fadeform.evaluate.balls.precision import RealNumber, widened


class Bromwich:
    """The rule that gives f(t) from its transform at `points`, which are (nats + 2πik)/(2t).

    The first `plain` terms are added as they are, and must reach past every singularity. The rule
    aliases exp(-nats)·f(3t), which the caller bounds; and its terms cancel by half the nats.
    """

    def __init__(self, t: RealNumber, nats: float, plain: int, has_delays: bool = False) -> None:
        # Euler's average of the last two thirds gains ln 3 a term, and 1.5·nats are to be gained.
        # A delay turns the terms, so that they alternate less well and each gains less.
        self.order = math.ceil((1.35 if has_delays else 0.9) * nats)
        self.shorter = plain + math.ceil(1.5 * self.order) + 3
        size = self.shorter + plain // 2 + 8  # the error is estimated from the terms beyond
        self.points = [acb(nats, 2 * k * arb.pi()) / (2 * t) for k in range(size)]
        self.front, self.plain = (arb(nats) / 2).exp() / t, plain

    def inverse(self, transform: Iterable[acb]) -> arb:
        """f(t) from the transform's values at `points`, with an estimate of the truncation."""
        terms = [value.real for value in transform]
        terms[0] /= 2
        rough, fine = (
            _alternating_sum(part, self.order) for part in (terms[: self.shorter], terms)
        )
        # Near a kink the terms fall only as a power, and the change understates what is left.
        return widened(fine, (fine - rough).mid() * (1 + self.plain)) * self.front


def _alternating_sum(terms: list[arb], order: int) -> arb:
    """Σ (-1)^k terms[k] and beyond, by Euler's binomial average of the last partial sums."""
    plain = len(terms) - order
    weight, share, total = arb(1), arb(2) ** -order, arb(0)
    for k, term in enumerate(terms):
        if k >= plain:
            weight -= share
            share *= arb(order - (k - plain)) / (k - plain + 1)
        total += (-1) ** k * weight * term
    return total
