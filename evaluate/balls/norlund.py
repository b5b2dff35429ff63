"""Meijer's G^{p,0}_{p,p} just below z = 1, where it is the density of a product of beta laws."""

from collections.abc import Sequence
from itertools import count

from flint import arb, ctx, fmpq

from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.precision import RealNumber, ball, widened

_QUIET_TERMS = 4  # negligible terms in a row that end the series; one alone may vanish by accident


def near_one(upper: Sequence[RealNumber], lower: Sequence[RealNumber], z: RealNumber) -> arb:
    """G^{p,0}_{p,p}(z) for 7/8 < z < 1, by Nørlund's series in 1 - z (Acta Math. 94, 1955).

    Each pair of parameters convolves the coefficients of those before it.
    """
    tops, bottoms, gap = list(map(ball, upper)), list(map(ball, lower)), ball(1 - z)
    excesses = [sum(upper[:i], fmpq(0)) - sum(lower[:i], fmpq(0)) for i in range(len(upper) + 1)]
    # rows[i][s] is what the coefficient s of the first i + 1 pairs adds to the present one.
    rows: list[list[arb]] = [[] for _ in upper[1:]]
    settled = 8 + max(abs(float(a - b)) for a in tops for b in bottoms)
    total, size, quiet = arb(0), arb(0), 0
    for n in count():
        coefficient = arb(n == 0)
        for i, row in enumerate(rows):
            spend(2 * n + 2)
            shift, rise = tops[i + 1] - bottoms[i], ball(excesses[i + 1] + n - 1)
            row[:] = [part * rise * (shift + (n - s - 1)) / (n - s) for s, part in enumerate(row)]
            row.append(coefficient)
            coefficient = sum(row, arb(0))
        term = coefficient * gap**n * ball(excesses[-1] + n).rgamma()
        total, size = total + term, size + term.abs_upper()
        quiet = 0 if term.abs_upper() > size * arb(2) ** -ctx.prec else quiet + 1
        if (quiet >= _QUIET_TERMS and n > settled) or not term.is_finite():
            break
    front = ball(z) ** bottoms[-1] * gap ** ball(excesses[-1] - 1)
    return front * widened(total, size * arb(2) ** -ctx.prec)
