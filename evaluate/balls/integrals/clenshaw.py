"""Clenshaw-Curtis quadrature, for an integrand that is smooth on a finite range."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import TypeVar

from flint import acb, arb, ctx, fmpq

from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.precision import Number, RealNumber, widened, working_precision

Integrand = Callable[[Number], Number]

Sample = TypeVar("Sample")

SLACK_BITS = 14  # the rule aims this far short of the working precision
COST_OF_A_SAMPLE = 20  # operations, in a typical integrand


@lru_cache(maxsize=32)
def clenshaw_curtis(size: int, bits: int) -> list[tuple[arb, arb]]:
    """The size + 1 nodes on [0, 1] with their weights, for an even size."""
    with working_precision(bits):
        moments = [fmpq(1, 1 - 4 * min(k, size - k) ** 2) for k in range(size)]
        weights = [w.real / size for w in acb.dft(moments)]
        weights = [weights[0] / 2, *weights[1:], weights[0] / 2]
        return [(arb.sin_pi_fmpq(fmpq(k, 2 * size)) ** 2, w) for k, w in enumerate(weights)]


def doubling_rules(
    sample: Callable[[arb], Sample], first: int, last: int
) -> Iterator[tuple[list[arb], list[Sample]]]:
    """The weights and the samples on [0, 1] of the rules from size `first` up to `last`.

    Each rule has twice the size of the one before, and reuses all of its samples.
    """
    samples: list[Sample] = []
    for size in (first << level for level in range((last // first).bit_length())):
        rule = clenshaw_curtis(size, ctx.prec + 20)
        spend(COST_OF_A_SAMPLE * size / 2)
        samples = [
            samples[k // 2] if samples and k % 2 == 0 else sample(node)
            for k, (node, _) in enumerate(rule)
        ]
        yield [weight for _, weight in rule], samples


def if_smooth(
    f: Callable[[arb], Number], lower: RealNumber, upper: RealNumber, least: int
) -> tuple[Number, int] | None:
    """The integral and the size of its rule, at least `least`; None unless f is smooth throughout.

    Clenshaw-Curtis samples the ends themselves, so a boundary layer keeps it from settling.
    """

    def sample(share: arb) -> Number:
        if not (share == 0 or share == 1):
            return f(lower + (upper - lower) * share)
        inset = arb(2) ** -ctx.prec  # inside, since the integrand may jump at the end itself
        with working_precision(ctx.prec + (0 if lower == 0 == share else 32)):
            return f(lower + (upper - lower) * abs(share - inset))

    previous, tolerance = None, arb(2) ** (SLACK_BITS - ctx.prec)
    for weights, samples in doubling_rules(sample, 8, 4 << ctx.prec.bit_length()):
        size, terms = len(weights) - 1, [w * v for w, v in zip(weights, samples, strict=True)]
        value, scale = sum(terms, arb(0)), sum((term.abs_upper() for term in terms), arb(0))
        if scale == 0 and size >= max(16, least):
            return arb(0), size
        if not value.is_finite() or value.rad() > scale * tolerance * 1024:
            return None
        if previous is not None:
            change = abs((value - previous).mid())
            if scale != 0 and size >= least and change < tolerance * scale + 2 * value.rad():
                return widened(value, change + scale * tolerance / 64) * (upper - lower), size
            if size >= 64 and change > scale / size**3:
                return None
        previous = value
    return None
