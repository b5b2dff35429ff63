"""A written infinite sum, whose general term says whether it converges and where it may stop."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count

import sympy as sp
from flint import arb, ctx, fmpq
from sympy import Expr, Symbol

from fadeform.derive.core.errors import AccuracyError, Stuck
from fadeform.derive.core.switches import switches_of, zeros_of
from fadeform.derive.mellin.factors import summands
from fadeform.evaluate.balls.effort import spend
from fadeform.evaluate.balls.integrals.panels import Diverges
from fadeform.evaluate.balls.node import Compile, Node, Values
from fadeform.evaluate.balls.precision import (
    Number,
    absolute,
    ball,
    real_ball,
    real_part,
    working_precision,
)
from fadeform.evaluate.balls.series import MOST_TERMS, sum_series

_ELEMENTARY = (sp.exp, sp.log, sp.gamma, sp.factorial, sp.RisingFactorial, sp.binomial, sp.beta)
_FAR = fmpq(2**400)  # past the turning point of k! y^k for any y that is sampled
_FAR_BITS = 900  # a term at _FAR has an exponent of over 400 bits, and must keep 100 more
_SIGN_PROBES = (1, 2, 3, 4, 7, 8, 15, 16, 101, 1000)  # signs may run + + - -, or in longer blocks
_MOST_PARTS = 40  # each part of a term is probed on its own, at a cost
_LOOK_AHEAD = 4  # times the terms taken, or times the last index at which the term changes its ways
_FURTHEST_TURN = 1e15  # a float holds every whole number up to here


class DivergentSeries(Diverges):
    """The general term of a series shows that it diverges."""


def is_elementary(term: Expr, index: Symbol) -> bool:
    """Whether the term has a value at any index, however large, and no oscillation but in sign."""
    inner = term.atoms(sp.Function, sp.Sum, sp.Product, sp.Integral)
    return all(isinstance(part, _ELEMENTARY) for part in inner if index in part.free_symbols)


class Series:
    """The sum of `term` over `index`, from a whole number to infinity."""

    def __init__(self, term: Expr, index: Symbol, compiled: Compile) -> None:
        self.index, self.term = index, compiled(term)
        self.cost = 4 * sum(part.has(index) for part in term.atoms(sp.Function, sp.Pow))
        self.is_elementary = is_elementary(term, index)
        parts = [term]
        with suppress(Stuck):
            parts = summands(term, index)
        # One term of a mixture may still rise, unseen, while another falls.
        self.parts = [compiled(part) for part in (parts if len(parts) <= _MOST_PARTS else [term])]
        powers = (f for f in term.atoms(sp.Pow, sp.exp) if f.as_base_exp()[1].has(index))
        self.powers = [compiled(f) for f in powers if not f.as_base_exp()[0].has(index)]
        self.turns = [compiled(turn) for turn in _turning_indices(term, index)]

    def sum_from(self, first: fmpq, values: Values) -> Number:
        if self.is_elementary and self._diverges(values):
            raise DivergentSeries(f"the series over {self.index.name} diverges")
        term = self.term.function_of(self.index, values)

        def terms() -> Iterator[Number]:
            for n in count():
                spend(self.cost)
                yield term(first + n)

        def is_hopeless(small: arb) -> bool:
            if not self.is_elementary:
                return False
            middle, last = (abs(ball(term(first + n))) for n in (MOST_TERMS // 2, MOST_TERMS))
            return bool(last > small and last > middle * arb(2) ** -ctx.prec)

        return sum_series(
            terms(), lambda done, small: self._more_to_come(first, done, small, values), is_hopeless
        )

    def _diverges(self, values: Values) -> bool:
        """Whether far terms do not fall, or keep their sign and fall no faster than 1/k."""
        spend(200)
        exact = {p: v if isinstance(v, fmpq) else v.mid() for p, v in values.items()}
        with working_precision(_FAR_BITS):
            term = self.term.function_of(self.index, exact)
            near, far = ball(term(_FAR)), ball(term(2 * _FAR))
            least = abs(near) * (1 - arb(2) ** -100)
            if near == 0 or not 2 * abs(far) > least or self._may_fall_later(exact):
                return False
            keeps_sign = (real_part(near * term(_FAR + n)) > 0 for n in _SIGN_PROBES)
            return bool(abs(far) > least) or all(keeps_sign)

    def _may_fall_later(self, values: Values) -> bool:
        """Whether a ratio is so near 1, as 1 - exp(-1000) is, that it tells only further out."""
        powers = (node.function_of(self.index, values) for node in self.powers)
        pairs = ((absolute(f(fmpq(2))), absolute(f(fmpq(1)))) for f in powers)
        return any(
            not (a == b or abs(ball(a - b)) > b * arb(2) ** -300) for a, b in pairs if b != 0
        )

    def _more_to_come(self, first: fmpq, done: int, small: arb, values: Values) -> int:
        turns = (real_ball(turn.value(values)) - first for turn in self._known(values))
        marks = [float(turn) for turn in turns if abs(turn) < _FURTHEST_TURN]
        horizon, probes = _LOOK_AHEAD * max([done, *map(abs, marks)]), [done]
        while probes[-1] < horizon:
            probes.append(2 * probes[-1])
        probes = sorted({*probes, *(int(m) + d for m in marks if m >= done for d in (0, 2))})
        return max(self._last_rise(part, first, probes, small, values) for part in self.parts)

    def _known(self, values: Values) -> list[Node]:
        return [turn for turn in self.turns if turn.free <= values.keys()]

    def _last_rise(
        self, part: Node, first: fmpq, probes: list[int], small: arb, values: Values
    ) -> int:
        """The last of `probes` at which the part is not yet small and falling; else 0."""
        term, last, before = part.function_of(self.index, values), 0, None
        for n in probes:
            try:
                # Two neighbours, since every other term may vanish.
                size = sum((abs(ball(term(first + n + j))) for j in (0, 1)), arb(0))
            except AccuracyError:
                if n < 2 * probes[0]:
                    raise
                break  # a special function of very high order
            # Parts that cancel each other are large for good, and then only their sum counts.
            large = size > small and len(self.parts) == 1
            if before is not None and (size > before or large):
                last = n
            before = size
        return last


def _turning_indices(term: Expr, index: Symbol) -> list[Expr]:
    """The indices at which a factor of `term` switches, or an argument changes its sign."""
    lines = {switch.expr for switch in switches_of(term)}
    for f in term.atoms(sp.Function):
        lines |= {a for a in f.args if isinstance(a, Expr)}
        if isinstance(f, sp.binomial):
            lines.add(f.args[0] - f.args[1])
        elif isinstance(f, sp.RisingFactorial):
            lines.add(f.args[0] + f.args[1])
    free = sp.Dummy(real=True)
    plain = (e.xreplace({index: free}) for e in lines if e.has(index) and e.is_polynomial(index))
    return list({zero for line in plain for zero in zeros_of(line, free) or () if zero != 0})
