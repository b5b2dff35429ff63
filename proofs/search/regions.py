"""The parts of a domain between the places where a formula switches, and a point in each."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise

import sympy as sp
from flint import arb
from sympy import Dummy, Expr, Rational, S, Symbol

from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.switches import (
    at_the_ends,
    denominators_of,
    sharp_switches,
    switches_of,
    written_out,
    zeros_of,
)
from fadeform.derive.reductions.levels import level_of
from fadeform.evaluate.balls.integrals.searches import sign_changes
from fadeform.evaluate.balls.precision import (
    NAN,
    Number,
    RealNumber,
    ball,
    real_ball,
    working_precision,
)
from fadeform.evaluate.balls.value import ball_function, ball_value
from fadeform.proofs.claims.domain import Domain, Point
from fadeform.proofs.symbolic.facts import margins

Signs = tuple[int, ...]
MOST_REGIONS = 48  # each costs a point; a claim with more is left undecided
_MOST_TERMS = 40  # of a sum that is written out to show its switches
_MOST_ZEROS = 12  # of a periodic switch, whose regions repeat
_BITS = 256  # enough for the 50 digits to which a zero is written
_SPECIAL_REACH = 1e4  # at orders far beyond it, one value of a special function may take minutes


def switches_in(formula: Expr) -> list[Expr]:
    """The expressions across whose zeros `formula` may step, turn complex or meet a pole."""
    formula = written_out(formula, _MOST_TERMS)
    roots = {p.base for p in formula.atoms(sp.Pow) if not p.exp.is_Integer}
    roots |= {f.args[0] for f in formula.atoms(sp.log)}
    found = [e for e, is_sharp in switches_of(formula) if is_sharp or e in roots]
    found += [f.args[0] - n for f in formula.atoms(sp.floor, sp.ceiling) for n in (0, 1, 2)]
    # Where an end of a range meets a switch, or a pole enters the range.
    for operator in formula.atoms(sp.Sum, sp.Integral):
        found += at_the_ends(sharp_switches(operator.function), operator)
    for integral in formula.atoms(sp.Integral):
        found += at_the_ends(denominators_of(integral.function), integral)
    cut = (f for f in formula.atoms(sp.hyper) if len(f.ap) == len(f.bq) + 1)
    balanced = (f for f in formula.atoms(sp.meijerg) if len(f.ap) == len(f.bq) and f.delta <= 0)
    return found + [1 - f.argument for f in (*cut, *balanced)]


class Regions:
    """A region is the set of points at which each of the switches has a given sign."""

    def __init__(self, switches: Iterable[Expr], domain: Domain) -> None:
        self.domain = domain
        known = {*domain.variables, *domain.fixed}
        ties = {p: value for p, value in domain.fixed.items() if value.free_symbols}
        usable = (e.xreplace(ties) for e in switches if e.free_symbols <= known)
        varying = (e for e in usable if e.has(*domain.variables))
        changing = {e for e in varying if not (_keeps_its_sign(e) or e.has(sp.Sum, sp.Integral))}
        self.switches = sorted(changing, key=sp.default_sort_key)
        self._walls = [*self.switches, *(m.xreplace(ties) for m in margins(domain.conditions))]

    def signs(self, point: Point) -> Signs:
        """The sign of each switch at `point`: 0 on the switch, or where it has no real value."""
        with working_precision(_BITS):
            values = (_real(switch, point) for switch in self.switches)
            return tuple(bool(value > 0) - bool(value < 0) for value in values)

    def explored(self, seeds: Sequence[Point]) -> dict[Signs, Point]:
        """A point in each region that holds a seed, or that a walk across the switches reaches."""
        found: dict[Signs, Point] = {}

        def is_new(point: Point) -> bool:
            signs = self.signs(point)
            if signs in found or len(found) > MOST_REGIONS or not self.domain.contains(point):
                return False
            found[signs] = point
            return True

        pending = list(seeds) if self.switches else []
        for seed in pending:
            is_new(seed)
        for point in pending:
            pending += [moved for moved in self._across(point) if is_new(moved)]
        return {signs: point for signs, point in found.items() if 0 not in signs}

    def _across(self, point: Point) -> Iterator[Point]:
        for v in self.domain.variables:
            if not any(switch.has(v) for switch in self.switches):
                continue
            found = {zero for wall in self._walls for zero in values_at_zero(wall, v, point)}
            zeros = sorted(zero for zero in found if zero > 0 or not v.is_positive)
            values = [_between(a, b) for a, b in pairwise(zeros)]
            values += [zero - (abs(zero) or 1) / 8 for zero in zeros[:1]]
            values += [zero + (abs(zero) or 1) / 8 for zero in zeros[-1:]]
            if self.domain.is_integer(v):
                values = [sp.floor(zero) + step for zero in zeros for step in (-1, 0, 1)]
            yield from (self.domain.completed(point | {v: value}) for value in values)


def _keeps_its_sign(switch: Expr) -> bool:
    """Whether `switch` has one sign, counting functions that SymPy does not know to be positive."""
    positive = switch.atoms(sp.lowergamma, sp.uppergamma, sp.besselk, sp.besseli, sp.erfc)
    masked = switch.xreplace(
        {f: Dummy(positive=True) for f in positive if all(a.is_positive for a in f.args)}
    )
    return bool(masked.is_positive or masked.is_negative)


def _real(expr: Expr, point: Point) -> arb:
    with suppress(AccuracyError, InputError, ValueError, ZeroDivisionError):
        return real_ball(ball_value(expr, point))
    return arb("nan")


def _between(low: Rational, high: Rational) -> Rational:
    """A short decimal well inside the interval."""
    middle = sp.sqrt(low * high) if high > 100 * low > 0 else (low + high) / 2
    shortened = (Rational(str(middle.evalf(digits))) for digits in range(2, 60))
    return next((value for value in shortened if abs(value - middle) < (high - low) / 8), middle)


@cache
def _solved(wall: Expr, v: Symbol) -> list[Expr] | None:
    unknown = Dummy(real=True)
    return zeros_of(wall.xreplace({v: unknown}), unknown)


def values_at_zero(wall: Expr, v: Symbol, point: Point) -> list[Rational]:
    """The values of v at which `wall` is 0, the other variables being as at `point`."""
    if not wall.has(v):
        return []
    with working_precision(_BITS):
        if (solved := _solved(wall, v)) is not None:
            zeros = [_real(zero, point) for zero in solved]
        else:
            others = {p: value for p, value in point.items() if p != v}
            zeros = []
            with suppress(AccuracyError, InputError, ValueError, ZeroDivisionError):
                is_algebraic = not any(f.has(v) for f in wall.atoms(sp.Function))
                function = ball_function(wall, v, others)
                reach = _SPECIAL_REACH if level_of(wall) else math.inf

                def within_reach(at: RealNumber) -> Number:
                    return function(at) if abs(ball(at)) < reach else NAN

                found = sign_changes(within_reach, not v.is_positive, sparse=is_algebraic)
                zeros = [real_ball(zero) for zero in found[:_MOST_ZEROS]]
        sized = (z for z in zeros if z.is_finite() and (z == 0 or 1e-300 < abs(z) < 1e300))
        return [
            Rational(zero.mid().str(50, radius=False)) if zero != 0 else S.Zero for zero in sized
        ]
