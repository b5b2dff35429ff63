"""Where the range of an integral must be cut: at its jumps, and at peaks that nodes could miss.

Both are read from the integrand's parts, at any depth and for each index of a sum around them.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import sympy as sp
from flint import arb, ctx, fmpq
from sympy import Basic, Dummy, Expr, Integral, Mul, Product, Sum, Symbol, oo

from fadeform.derive.core import limits
from fadeform.derive.core.budget import TooMuchWork, within_steps
from fadeform.derive.core.errors import AccuracyError, InputError, Stuck
from fadeform.derive.core.switches import own_switches, zeros_of
from fadeform.derive.mellin.factors import summands
from fadeform.derive.mellin.ranges import Limit
from fadeform.evaluate.balls.integrals.quadrature import End, Piece
from fadeform.evaluate.balls.integrals.searches import (
    narrow_summit,
    sign_changes,
    sign_changes_within,
)
from fadeform.evaluate.balls.node import Compile, Node, Values
from fadeform.evaluate.balls.precision import (
    Number,
    RealNumber,
    ball,
    is_whole,
    real_ball,
    real_part,
)

_MOST_INDICES = 2000
_SERIES_TERMS = 100  # of an infinite sum or a staircase; halving finds the jumps beyond them
_NARROW = fmpq(1, 16)  # a factor that doubles within this share of x may fall between the nodes
_UNSOLVABLE = (sp.sin, sp.cos, sp.tan, sp.floor, sp.ceiling, sp.Mod, sp.Min, sp.Max, sp.Abs)

Around = tuple[Limit, ...]  # the sums around a part, outermost first


@dataclass(frozen=True)
class _Jump:
    switch: Node
    zeros: tuple[Node, ...] | None  # None where only a numerical search finds them
    around: Around


class Cuts:
    def __init__(self, integrand: Expr, variable: Symbol, compiled: Compile) -> None:
        self.integrand, self.x, self.compiled = integrand, variable, compiled

    def jumps(self, values: Values, lower: End = None, upper: End = None) -> list[RealNumber]:
        """The real points where the integrand may jump or kink."""
        points: list[RealNumber] = []
        for jump in self._jumps:
            for known in self._each(jump.around, values, jump.switch):
                if jump.zeros is not None:
                    points += [real_part(zero.value(known)) for zero in jump.zeros]
                elif lower is None or upper is None:
                    points += sign_changes(jump.switch.function_of(self.x, known), self._is_signed)
                else:
                    switch = jump.switch.function_of(self.x, known)
                    points += sign_changes_within(switch, lower, upper)
        return [point for point in points if ball(point).is_finite()]

    def peaks(self, values: Values, pieces: Sequence[Piece]) -> list[RealNumber]:
        """Points inside `pieces` where a part of the integrand has a narrow peak, dip or step."""
        points: list[RealNumber] = []
        for function, centre, around in self._centres:
            for known in self._each(around, values, function):
                point = real_ball(centre.value(known))
                if _is_narrow(function.function_of(self.x, known), point, pieces):
                    points.append(point.mid().fmpq())
        for term, around in self._peaked_terms:
            for known in self._each(around, values, term):
                f = term.function_of(self.x, known)
                points += [top for p in pieces if (top := narrow_summit(f, *p, points)) is not None]
        return points

    @property
    def _is_signed(self) -> bool:
        return not self.x.is_positive

    def _each(self, around: Around, values: Values, part: Node) -> Iterator[Values]:
        """`values` with each index of the sums that `part` depends on."""
        if not around:
            if part.free - {self.x} <= values.keys():
                yield values
            return
        (index, lower, upper), inner = around[0], around[1:]
        if index not in part.free and not any(end.has(index) for lim in inner for end in lim[1:]):
            yield from self._each(inner, values, part)
        elif (lower.free_symbols | upper.free_symbols) <= values.keys():
            first = self.compiled(lower).value(values)
            last = first + _SERIES_TERMS if upper is oo else self.compiled(upper).value(values)
            if is_whole(first) and is_whole(last):
                for n in range(int(first), int(min(last, first + _MOST_INDICES)) + 1):
                    yield from self._each(inner, {**values, index: fmpq(n)}, part)

    def _parts(self, node: Basic, around: Around = ()) -> Iterator[tuple[Basic, Around]]:
        if self.x not in node.free_symbols:
            return
        yield node, around
        if isinstance(node, Sum | Product):
            yield from self._parts(node.function, (*around, *map(tuple, node.limits[::-1])))
        elif isinstance(node, Integral):
            # Where a jump inside reaches an end of the range, the integral has a kink.
            yield from self._parts(node.function, around)
            for variable, *ends in node.limits:
                for end in (end for end in ends if end.is_finite):
                    yield from self._parts(end, around)
                    for switch in self._sharp(node.function):
                        if switch.has(variable):
                            at_end = sp.Heaviside(switch.xreplace({variable: end}), evaluate=False)
                            yield from self._parts(at_end, around)
        else:
            for part in node.args:
                yield from self._parts(part, around)

    def _sharp(self, expr: Basic) -> list[Expr]:
        found = (switch for part, _ in self._parts(expr) for switch in own_switches(part))
        return [switch.expr for switch in found if switch.is_sharp]

    @cached_property
    def _jumps(self) -> list[_Jump]:
        found: dict[tuple[Expr, Around], bool] = {}
        for part, around in self._parts(self.integrand):
            for switch, is_sharp in own_switches(part):
                # A zero under a root or a logarithm is a cusp, or the end of the support.
                if is_sharp or not (part.is_Pow and part.exp.is_Integer):
                    found[switch, around] = is_sharp or found.get((switch, around), False)
            if isinstance(part, sp.floor | sp.ceiling | sp.frac | sp.Mod):
                n, unit = Dummy(integer=True), part.args[1] if len(part.args) > 1 else 1
                stairs = (n, sp.S(-_SERIES_TERMS), sp.S(_SERIES_TERMS))
                found[part.args[0] - n * unit, (*around, stairs)] = True
        jumps = []
        for (switch, around), is_sharp in found.items():
            if not switch.has(self.x) or switch.has(sp.nan, sp.zoo) or switch.is_positive:
                continue
            zeros = self._zeros(switch, thoroughly=is_sharp)
            if zeros or (zeros is None and is_sharp):
                jumps.append(_Jump(self.compiled(switch), zeros, around))
        return jumps

    def _zeros(self, expr: Expr, thoroughly: bool = False) -> tuple[Node, ...] | None:
        unknown = Dummy(real=True)
        equation = expr.xreplace({self.x: unknown})
        with suppress(NotImplementedError, TooMuchWork, InputError, TypeError):
            zeros = zeros_of(equation, unknown)
            if zeros is None and thoroughly and equation.is_rational_function(unknown):
                zeros = within_steps(
                    limits.SYMBOLIC_STEPS // 10,
                    lambda: zeros_of(sp.expand(sp.numer(sp.together(equation))), unknown),
                )
            if zeros is not None:
                kept = (z for z in zeros if self._is_signed or not z.is_nonpositive)
                return tuple(map(self.compiled, dict.fromkeys(kept)))
        return None

    @cached_property
    def _centres(self) -> list[tuple[Node, Node, Around]]:
        """Functions and powers, each with a zero or a turning point of its argument."""
        found: dict[tuple[Node, Node, Around], None] = {}
        for part, around in self._parts(self.integrand):
            if isinstance(part, sp.Function | sp.Pow) and not any(
                switch.is_sharp for switch in own_switches(part)
            ):
                for argument in (a for a in part.args if isinstance(a, Expr) and a.has(self.x)):
                    if argument.has(*_UNSOLVABLE, Sum, Integral) or _is_monotone(argument, self.x):
                        continue
                    inner = [e for e, _ in self._parts(argument) if e.is_Add or e == argument]
                    slope = [argument.diff(self.x)] if argument.is_polynomial(self.x) else []
                    for expr in (e for e in (*inner, *slope) if e.has(self.x)):
                        for zero in self._zeros(expr) or ():
                            found[self.compiled(part), zero, around] = None
        return list(found)

    @cached_property
    def _peaked_terms(self) -> list[tuple[Node, Around]]:
        """Terms that may have a peak of their own, which the others in their sum would hide."""
        found: dict[tuple[Expr, Around], None] = {}
        for term, around in self._terms(self.integrand, ()):
            steps = (sp.Heaviside, sp.Piecewise)
            factors = [f for f in Mul.make_args(term) if f.has(self.x) and not isinstance(f, steps)]
            steep = any(_may_be_steep(factor, self.x) for factor in factors)
            if steep and (len(factors) > 1 or not _is_monotone(factors[0], self.x)):
                found[Mul(*factors), around] = None
        return [(self.compiled(term), around) for term, around in found]

    def _terms(
        self, expr: Expr, around: Around, alone: bool = True
    ) -> Iterator[tuple[Expr, Around]]:
        terms = [expr]
        with suppress(Stuck):
            terms = summands(expr, self.x)
        for term in terms:
            factors = Mul.make_args(term)
            inner = next((f for f in factors if isinstance(f, Sum) and f.has(self.x)), None)
            cases = next(
                (f for f in factors if isinstance(f, sp.Piecewise) and f.has(self.x)), None
            )
            if inner is not None:
                if inner.limits[-1][2] is not oo or _has_centre(inner, self.x):
                    deeper = (*around, *map(tuple, inner.limits[::-1]))
                    yield from self._terms(term / inner * inner.function, deeper, alone=False)
            elif cases is not None:
                rest = Mul(*(f for f in factors if f is not cases))
                for value, _ in cases.args:
                    yield from self._terms(rest * value, around, alone and len(terms) == 1)
            elif not (alone and len(terms) == 1):
                yield term, around


def _has_centre(series: Sum, x: Symbol) -> bool:
    return any(e.has(x) and not _is_monotone(e, x) for e in series.function.atoms(sp.exp))


def _is_monotone(expr: Expr, x: Symbol) -> bool:
    """Whether x occurs once, with no shift that lets a power or a function of it turn."""
    if expr == x:
        return True
    inner = [part for part in expr.args if part.has(x)]
    if len(inner) != 1 or isinstance(expr, sp.log):
        return False
    if expr.is_Add and not (expr.is_positive or expr.is_negative):
        return False
    return _is_monotone(inner[0], x)


def _may_be_steep(factor: Expr, x: Symbol) -> bool:
    """Only an exponential or a high power makes a narrow peak out of smooth parts."""
    powers = (p.exp for p in factor.atoms(sp.Pow) if p.has(x))
    high = any(not (exponent.is_Rational and abs(exponent) < 16) for exponent in powers)
    return high or any(f.has(x) for f in factor.atoms(sp.exp, sp.cosh, sp.sech))


def _is_narrow(f: Callable[[Number], Number], point: arb, pieces: Sequence[Piece]) -> bool:
    """Whether f changes much in a small step from `point`, which is not already an end."""
    slack = abs(point) * arb(2) ** (8 - ctx.prec)
    for low, high in pieces:
        if (low is None or point - slack > low) and (high is None or point + slack < high):
            room = [abs(point - end) for end in (low, high) if end is not None]
            step = min(room, key=lambda gap: gap.mid(), default=1 + abs(point)) * _NARROW
            with suppress(AccuracyError):
                sizes = [abs(ball(f(point + side * step))) for side in (-1, 0, 1)]
                return any(a > 2 * b or b > 2 * a for a, b in pairwise(sizes)) and not _is_gentle(
                    f, point, step
                )
    return False


def _is_gentle(f: Callable[[Number], Number], point: arb, step: arb) -> bool:
    """A plain zero, like that of (x - 1)², which keeps growing as a power away from it."""
    near, far = (abs(ball(f(point + n * step))) for n in (1, 2))
    return bool(far > 1.5 * near and far < 64 * near)
