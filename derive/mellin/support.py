"""A density with steps, cases or absolute values, cut into intervals on which it is smooth."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from random import Random

from sympy import (
    Abs,
    Dummy,
    Expr,
    Heaviside,
    Integral,
    Max,
    Min,
    Product,
    Rational,
    S,
    Sum,
    Symbol,
    exp,
    expand_log,
    log,
    oo,
    sign,
)
from sympy.core.relational import Relational

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.switches import sharp_switches, written_out
from fadeform.derive.core.symbols import x
from fadeform.derive.core.tidy import tidy
from fadeform.derive.functions.pfq import linear_in
from fadeform.derive.mellin.assumptions import Assumptions
from fadeform.derive.mellin.factors import monomials
from fadeform.derive.text import expr_text

_TRIALS = 40  # random orders of the break points, before the density is taken to be 0
_MOST_STEPPED_TERMS = 60  # each term of a sum may bring a stretch of its own


@dataclass(frozen=True)
class Stretch:
    lower: Expr
    upper: Expr
    pdf: Expr


def stretches_of(pdf: Expr, assume: Assumptions) -> list[Stretch]:
    """The intervals of x > 0 on which `pdf` is one formula, other than 0."""
    if _switches_with_an_index(pdf):
        pdf = written_out(pdf, _MOST_STEPPED_TERMS)
        if _switches_with_an_index(pdf):
            raise Stuck("the density's break points move with a variable that is summed over")
    for trial in _trials(pdf, assume.near):
        own = Assumptions(assume.near.items())
        found = _cut(Stretch(S.Zero, oo, pdf), own, trial)
        if found and not any(c.xreplace(trial) is S.false for c in own.conditions):
            assume.conditions += [c for c in own.conditions if c not in assume.conditions]
            return found
    raise Stuck("the density is 0 everywhere")


def _trials(pdf: Expr, near: dict[Symbol, Expr]) -> Iterator[dict[Symbol, Expr]]:
    """Values of the parameters at which to put the break points in order: 1 < a < b < ... first."""
    moving = (e.free_symbols for e in sharp_switches(pdf) if e.has(x))
    symbols, random = sorted(set().union(*moving) - {x, *near}, key=str), Random(0)
    yield {p: Rational(211 + 137 * n * (n + 2), 101) for n, p in enumerate(symbols)} | near
    for _ in range(_TRIALS if symbols else 0):
        yield {p: Rational(int(1009 * 8 ** random.uniform(-1, 1)), 1009) for p in symbols} | near


def _switches_with_an_index(pdf: Expr) -> bool:
    bound = {v for operator in pdf.atoms(Sum, Integral, Product) for v in operator.variables}
    return any(e.has(x) and e.free_symbols & bound for e in sharp_switches(pdf))


def _cut(whole: Stretch, assume: Assumptions, trial: dict[Symbol, Expr]) -> list[Stretch]:
    """`whole` cut into stretches with one formula each, at the innermost switches first."""
    pending = [e for e in sharp_switches(whole.pdf) if e.has(x)]
    if not pending:
        return [] if whole.pdf == 0 else [whole]
    innermost = [e for e in pending if not any(inner.has(x) for inner in sharp_switches(e))]
    crossings = {switch: _crossing(switch, assume) for switch in innermost}
    points = {point for point, _ in crossings.values()} | {whole.lower, whole.upper}
    order = _in_order(points - {S.Zero, oo}, trial)
    for lower, upper in pairwise(order):
        assume.positive(upper - lower)
    ends, found = [S.Zero, *order, oo], []
    for index in range(ends.index(whole.lower), ends.index(whole.upper)):
        signs = {
            switch: beyond if ends.index(point) <= index else -beyond
            for switch, (point, beyond) in crossings.items()
        }
        if (piece := _resolved(whole.pdf, signs)) == whole.pdf:
            raise Stuck(f"no rule finds where {expr_text(pending[0])} changes sign")
        found += _cut(Stretch(ends[index], ends[index + 1], piece), assume, trial)
    return found


def _in_order(points: set[Expr], trial: dict[Symbol, Expr]) -> list[Expr]:
    if len(points) < 2:
        return list(points)
    places = {point: point.xreplace(trial) for point in sorted(points, key=str)}
    if not all(place.is_comparable for place in places.values()):
        raise Stuck("the order of the density's break points is not known")
    return sorted(places, key=places.__getitem__)


def _crossing(switch: Expr, assume: Assumptions) -> tuple[Expr, int]:
    """Where a·x^p + b·x^q changes sign (0 if nowhere), and its sign beyond that point."""
    logarithm = Dummy(real=True)
    in_logs = expand_log(switch).xreplace({log(x): logarithm})
    if not in_logs.has(x) and (line := linear_in(in_logs, logarithm)):
        return exp(-line[0] / line[1]), assume.sign(line[1])
    parts = monomials(switch)
    if parts is None or len(parts) > 2:
        raise Stuck(f"no rule finds where {expr_text(switch)} changes sign")
    signs = {power: assume.sign(coefficient) for power, coefficient in parts.items()}
    if len(set(signs.values())) == 1:
        return S.Zero, next(iter(signs.values()))
    low, high = parts
    if assume.sign(high - low) < 0:
        low, high = high, low
    ratio = -parts[low] / parts[high]
    return ratio if high - low == 1 else tidy(ratio ** (1 / (high - low))), signs[high]


def _resolved(pdf: Expr, signs: dict[Expr, int]) -> Expr:
    known = {}
    for f in pdf.atoms(Heaviside, Abs, sign):
        if (side := signs.get(f.args[0])) is not None:
            by_kind = {Heaviside: S(1 + side) / 2, Abs: side * f.args[0], sign: S(side)}
            known[f] = by_kind[type(f)]
    for relation in pdf.atoms(Relational):
        if (side := signs.get(relation.lhs - relation.rhs)) is not None:
            known[relation] = relation.func(side, 0)
    for f in pdf.atoms(Min, Max):
        wanted = 1 if isinstance(f, Max) else -1
        beaten = {a for a in f.args for b in f.args if wanted in _signs_of(b - a, signs)}
        if beaten:
            known[f] = f.func(*(a for a in f.args if a not in beaten))
    resolved = pdf.xreplace(known)
    return S.Zero if resolved is S.NaN else resolved


def _signs_of(difference: Expr, signs: dict[Expr, int]) -> tuple[int, int]:
    """The sign of `difference` in `signs`, looked up either way round; 0 where it is not listed."""
    return signs.get(difference, 0), -signs.get(-difference, 0)
