"""An infinite sum that decides for itself where to stop."""

from collections.abc import Callable, Iterable
from itertools import islice

from flint import acb, arb, ctx

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.precision import NAN, Number, ball, widened

MOST_TERMS = 200_000
_BLOCK = 4  # terms are compared in blocks, since every other one may vanish
_BLOCKS_OF_ZEROS = 16  # so many in a row are taken for the end of the series
_MANY_TERMS = 2000  # few series get this far, so few pay for a look at the last term


class SlowSeries(AccuracyError):
    """A series was not summed within MOST_TERMS terms."""


def sum_series(
    terms: Iterable[Number],
    more_to_come: Callable[[int, arb], int] = lambda done, small: 0,
    is_hopeless: Callable[[arb], bool] = lambda small: False,
) -> arb | acb:
    """The sum of `terms`, with the tail estimated as a geometric series and put in the radius.

    Small terms may be followed by large ones. So before it stops, `more_to_come(done, small)` says
    how many terms must be taken at least, for the rest to stay below `small`. After many terms,
    `is_hopeless(small)` says whether even the last one allowed is still larger.
    """
    terms, least = iter(terms), 0
    total: arb | acb = arb(0)
    largest, previous, zeros = arb(0), arb(0), 0
    tolerance = arb(2) ** (8 - ctx.prec)
    for done in range(0, MOST_TERMS, _BLOCK):
        spend(12 * _BLOCK)
        block = [ball(term) for term in islice(terms, _BLOCK)]
        total = sum(block, total)
        if not total.is_finite():
            return NAN
        size = sum((term.abs_upper() for term in block), arb(0)).mid()
        zeros = zeros + 1 if size == 0 else 0
        if not block:
            return total
        largest = max(largest, size)
        tail = size * previous / (previous - size) if 0 < size < previous else size
        settled = zeros >= _BLOCKS_OF_ZEROS or (0 < size < previous and tail < tolerance * largest)
        if settled and done >= least:
            least = more_to_come(done + _BLOCK, tolerance * largest)
            if least <= done:
                return widened(total, tail)
            if least > MOST_TERMS:
                break
        if done == _MANY_TERMS and is_hopeless(tolerance * largest):
            break
        # Terms that grow like z^n/n!² would peak at n·√ratio.
        if (
            done > max(200, least)
            and previous > 0
            and size > previous * (MOST_TERMS / done) ** (2 * _BLOCK)
        ):
            break
        previous = size
    raise SlowSeries(f"a series did not converge within {MOST_TERMS:,} terms")
