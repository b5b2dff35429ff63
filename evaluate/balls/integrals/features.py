"""The parts of an integrand's formula that may make it jump, peak, change scale or blow up.

They are found at any depth, each with the sums that stand around it.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import sympy as sp
from sympy import Add, Basic, Dummy, Expr, Integral, Mul, Product, Sum, Symbol, oo

from fadeform.derive.core import limits
from fadeform.derive.core.budget import TooMuchWork, within_steps
from fadeform.derive.core.errors import InputError, Stuck
from fadeform.derive.core.switches import (
    at_the_ends,
    denominators_of,
    factors_of,
    own_denominators,
    own_switches,
    sharp_switches,
    zeros_of,
)
from fadeform.derive.core.tidy import factored
from fadeform.derive.mellin.factors import summands
from fadeform.derive.mellin.ranges import Limit
from fadeform.derive.reductions.levels import Level, level_of
from fadeform.evaluate.balls.node import Compile, Node

SERIES_TERMS = 100  # of an infinite sum or a staircase; halving finds the jumps beyond them
HIGH_POWER = 16  # x^n grows e-fold within x/n, which from here on may fall between the nodes
_UNSOLVABLE = (sp.sin, sp.cos, sp.tan, sp.floor, sp.ceiling, sp.Mod, sp.Min, sp.Max, sp.Abs)

Around = tuple[Limit, ...]  # the sums around a part, outermost first


@dataclass(frozen=True)
class Feature:
    """A compiled part of the integrand, with the formulas of its special points."""

    function: Node
    around: Around
    points: tuple[Node, ...] | None = None  # None where only a numerical search finds them
    keeps_its_sign: bool = False  # for positive x
    is_costly: bool = False
    half_turns: Node | None = None  # for a sine or cosine: linear in x, and whole at its zeros


class Features:
    """The features of one integrand in x. Each kind is read from the formula when first needed."""

    def __init__(self, integrand: Expr, x: Symbol, compiled: Compile) -> None:
        self.integrand, self.x, self.compiled = integrand, x, compiled

    @cached_property
    def switches(self) -> list[Feature]:
        """Expressions at whose zeros the integrand may jump or kink."""
        found: dict[tuple[Expr, Around], bool] = {}
        for part, around in self._parts(self.integrand):
            for switch, is_sharp in own_switches(part):
                # A zero under a root or a logarithm is a cusp, or the end of the support.
                if is_sharp or not (part.is_Pow and part.exp.is_Integer):
                    found[switch, around] = is_sharp or found.get((switch, around), False)
            if isinstance(part, sp.floor | sp.ceiling | sp.frac | sp.Mod):
                n, unit = Dummy(integer=True), part.args[1] if len(part.args) > 1 else 1
                stairs = (n, sp.S(-SERIES_TERMS), sp.S(SERIES_TERMS))
                found[part.args[0] - n * unit, (*around, stairs)] = True
        switches = []
        for (switch, around), is_sharp in found.items():
            if not switch.has(self.x) or switch.has(sp.nan, sp.zoo) or switch.is_positive:
                continue
            zeros = self._zeros(switch, thoroughly=is_sharp)
            if zeros or (zeros is None and is_sharp):
                switches.append(Feature(self.compiled(switch), around, zeros))
        return switches

    @cached_property
    def denominators(self) -> list[Feature]:
        """Expressions at whose zeros the integrand may be infinite."""
        found = []
        for part, around in self._parts(self.integrand):
            found += [(e, around) for e in own_denominators(part)]
            if isinstance(part, Integral):
                found += [(e, around) for e in at_the_ends(denominators_of(part.function), part)]
        denominators, positive = [], {self.x: Dummy(positive=True)}
        for whole, around in dict.fromkeys(found):
            if not whole.has(self.x) or whole.has(sp.nan, sp.zoo):
                continue
            squares = (p for p in whole.atoms(sp.Pow) if p.exp.is_even and p.exp.is_negative)
            masks = {p: Dummy(positive=True) for p in squares if p.base.is_real}
            keeps_its_sign = _has_a_sign(whole.xreplace(masks | positive))
            may_split = not keeps_its_sign and whole.is_polynomial(self.x)
            for e in factors_of(factored(whole)) if may_split else [whole]:
                zeros = () if _has_a_sign(e) or not e.has(self.x) else self._zeros(e)
                is_costly = level_of(e) > Level.ELEMENTARY
                denominators += [
                    Feature(
                        self.compiled(e),
                        around,
                        zeros,
                        keeps_its_sign,
                        is_costly,
                        self._half_turns(e),
                    )
                ]
        return denominators

    @cached_property
    def may_be_essential(self) -> bool:
        """Whether a function's argument, or an exponent, may itself be infinite somewhere."""
        parts = [e for e, _ in self._smooth_parts]
        arguments = sp.Tuple(*(a for e in parts for a in (e.args[1:] if e.is_Pow else e.args)))
        return any(e.has(self.x) for e in (*denominators_of(arguments), *arguments.atoms(sp.log)))

    @cached_property
    def centred(self) -> list[Feature]:
        """Functions and powers, each with the zeros and turning points of its argument."""
        found = []
        for part, around in self._smooth_parts:
            for argument in (a for a in part.args if isinstance(a, Expr) and a.has(self.x)):
                if argument.has(*_UNSOLVABLE, Sum, Integral) or _is_monotone(argument, self.x):
                    continue
                inner = [e for e, _ in self._parts(argument) if e.is_Add or e == argument]
                slope = [argument.diff(self.x)] if argument.is_polynomial(self.x) else []
                zeros = (z for e in (*inner, *slope) if e.has(self.x) for z in self._zeros(e) or ())
                found.append(Feature(self.compiled(part), around, tuple(dict.fromkeys(zeros))))
        return [feature for feature in found if feature.points]

    @cached_property
    def exponents(self) -> list[Feature]:
        """Exponents that may return to 0 at points that no formula gives."""
        return self._features(
            (part.exp, around)
            for part, around in self._smooth_parts
            if isinstance(part, sp.exp)
            and not part.has(Sum, Integral)
            and (part.has(*_UNSOLVABLE) or not _is_monotone(part.exp, self.x))
            and self._zeros(part.exp) is None
        )

    @cached_property
    def arguments(self) -> list[Feature]:
        """Arguments, their terms and the ratios of those. Where one passes 1, there is a scale."""
        found = []
        for part, around in self._smooth_parts:
            if not part.is_Pow:
                arguments = (a for a in part.args if isinstance(a, Expr))
                found += [(e, around) for a in arguments for e in (a, *Add.make_args(a))]
            elif _is_high(part.exp):
                found.append((part.exp * sp.log(part.base, evaluate=False), around))
            for total in (e for e, _ in self._parts(part) if e.is_Add):
                found += [(a / b, around) for a, b in pairwise(total.args)]
                found += [] if _has_a_sign(total) else [(total, around)]  # a shifted variable
        return self._features(found)

    @cached_property
    def peaked_terms(self) -> list[Feature]:
        """Terms that may have a peak of their own, which the others in their sum would hide."""
        found = []
        for term, around in self._terms(self.integrand, ()):
            steps = (sp.Heaviside, sp.Piecewise)
            factors = [f for f in Mul.make_args(term) if f.has(self.x) and not isinstance(f, steps)]
            steep = any(_may_be_steep(factor, self.x) for factor in factors)
            if steep and (len(factors) > 1 or not _is_monotone(factors[0], self.x)):
                found.append((Mul(*factors), around))
        return self._features(found)

    @cached_property
    def terms(self) -> list[Node]:
        """The terms that add up to the integrand, multiplied out where that is cheap."""
        terms = Add.make_args(self.integrand)
        with suppress(Stuck):
            terms = summands(self.integrand, self.x)
        return [self.compiled(term) for term in terms]

    def _half_turns(self, expr: Expr) -> Node | None:
        if not isinstance(expr, sp.sin | sp.cos) or expr.args[0].diff(self.x).has(self.x):
            return None
        return self.compiled(expr.args[0] / sp.pi + (sp.S.Half if isinstance(expr, sp.cos) else 0))

    def _features(self, parts: Iterable[tuple[Expr, Around]]) -> list[Feature]:
        varying = ((e, around) for e, around in dict.fromkeys(parts) if e.has(self.x))
        return [Feature(self.compiled(e), around) for e, around in varying]

    @cached_property
    def _smooth_parts(self) -> list[tuple[Expr, Around]]:
        return [
            (part, around)
            for part, around in dict.fromkeys(self._parts(self.integrand))
            if isinstance(part, sp.Function | sp.Pow)
            and not isinstance(part, sp.Piecewise)
            and not any(switch.is_sharp for switch in own_switches(part))
        ]

    def _parts(self, node: Basic, around: Around = ()) -> Iterator[tuple[Basic, Around]]:
        if self.x not in node.free_symbols:
            return
        yield node, around
        inner = node.args
        if isinstance(node, Sum | Product):
            inner, around = [node.function], (*around, *map(tuple, node.limits[::-1]))
        elif isinstance(node, Integral):
            # Where a jump inside reaches an end of the range, the integral has a kink.
            kinks = at_the_ends(sharp_switches(node.function), node)
            ends = (end for limit in node.limits for end in limit[1:])
            inner = [node.function, *ends, *(sp.Heaviside(e, evaluate=False) for e in kinks)]
        for part in inner:
            yield from self._parts(part, around)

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
                kept = (z for z in zeros if not (self.x.is_positive and z.is_nonpositive))
                return tuple(map(self.compiled, dict.fromkeys(kept)))
        return None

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


def _has_a_sign(expr: Expr) -> bool:
    return bool(expr.is_positive or expr.is_negative)


def _has_centre(series: Sum, x: Symbol) -> bool:
    return any(e.has(x) and not _is_monotone(e, x) for e in series.function.atoms(sp.exp))


def _is_monotone(expr: Expr, x: Symbol) -> bool:
    """Whether x occurs once, with no shift that lets a power or a function of it turn."""
    if expr == x:
        return True
    inner = [part for part in expr.args if part.has(x)]
    if len(inner) != 1 or isinstance(expr, sp.log) or (expr.is_Add and not _has_a_sign(expr)):
        return False
    return _is_monotone(inner[0], x)


def _is_high(exponent: Expr) -> bool:
    return not (exponent.is_Rational and abs(exponent) < HIGH_POWER)


def _may_be_steep(factor: Expr, x: Symbol) -> bool:
    """Only an exponential or a high power makes a narrow peak out of smooth parts."""
    high = any(_is_high(power.exp) for power in factor.atoms(sp.Pow) if power.has(x))
    return high or any(f.has(x) for f in factor.atoms(sp.exp, sp.cosh, sp.sech))
