"""What an MGF's formula shows of its behaviour off the real axis, where inversion samples it.

A ripple in the density is a singularity at that frequency, and a lattice of atoms makes |M| come
back to 1 again and again. No sample taken below such a frequency shows either, so they are read
from the formula. One that cannot be read is refused.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce

import sympy as sp
from flint import acb_poly, arb
from sympy import Expr, Mul, S

from fadeform.derive.core.errors import AccuracyError, Stuck
from fadeform.derive.core.switches import written_out
from fadeform.derive.core.symbols import y
from fadeform.derive.functions import tricomi_u
from fadeform.derive.mellin.factors import summands
from fadeform.derive.text import expr_text
from fadeform.evaluate.balls.precision import working_precision
from fadeform.evaluate.balls.value import real_value

Delayed = dict[Expr, Expr]

_HIGHEST_DEGREE = 200  # of a polynomial whose roots Arb is to isolate
_MOST_TERMS, _MOST_DELAYS = 200, 300  # each is inverted by itself
_GENTLE_DEGREE = 4  # so few factors cannot turn M's phase by 2π, as a near-lattice does
_ENTIRE = (sp.exp, sp.cosh, sp.sinh, sp.erf, sp.erfc, sp.erfi, sp.sin, sp.cos, sp.hyper)
_BESSEL = (sp.besselk, sp.besseli, sp.besselj)
_WITH_A_CUT = (sp.log, *_BESSEL, sp.expint, sp.uppergamma, sp.lowergamma, tricomi_u, sp.meijerg)
_REAL_POLES = (sp.gamma, sp.factorial, sp.beta, sp.polygamma)
# Of the square root of y, these have zeros on the negative axis only, and no period.
_OF_A_ROOT = (sp.exp, sp.cosh, sp.sinh, sp.besseli, sp.besselk)


@dataclass
class Shape:
    """`terms` add up to the MGF, and each is smooth on a vertical line above `height`."""

    terms: list[Expr]
    roots: list[complex] = field(default_factory=list)  # singularities off the real axis
    powers: list[tuple[float, float]] = field(default_factory=list)  # (r, n) of (1 + y/r)^n
    cut_along: list[Expr] = field(default_factory=list)  # these must not cross the negative axis
    delayed: Delayed = field(default_factory=dict)  # if each delay's term can be inverted alone
    degree: float = math.inf  # of a rational MGF, which bounds the order of its poles

    def height(self, nats: float, point: float) -> float:
        # A pole's share of the CDF falls as exp(Re(pole)·point), against a power of the point.
        damped = 4 * nats + 20 * self.degree
        heights = [abs(root.imag) for root in self.roots if -root.real * point < damped]
        heights += [r * math.sqrt(math.expm1(min(3, 2 * nats / n))) for r, n in self.powers]
        return max(heights, default=0.0)


def lattice_spacing(mgf: Expr) -> Expr | None:
    """d, if the MGF is a function of exp(-d·y) alone, so that the gain is a multiple of d."""
    mgf = mgf.replace(lambda e: isinstance(e, sp.cosh | sp.sinh), lambda e: e.rewrite(sp.exp))
    rates = {}
    for power in (e for e in mgf.atoms(sp.exp, sp.Pow) if e.has(y)):
        base, exponent = power.as_base_exp()
        if base.is_positive and not base.has(y) and not (slope := exponent.diff(y)).has(y):
            rates[power] = abs(slope * sp.log(base))
    if not rates or mgf.xreplace({power: sp.Dummy() for power in rates}).has(y):
        return None
    first = next(iter(rates.values()))
    ratios = [sp.cancel(rate / first) for rate in rates.values()]
    return first * reduce(sp.gcd, ratios) if all(r.is_Rational for r in ratios) else None


def delayed_terms(mgf: Expr) -> Delayed:
    """{D: R} with mgf = Σ exp(-D·y) R(y) and each R rational. Raises AccuracyError otherwise."""
    if mgf.is_rational_function(y):
        return {S.Zero: mgf}
    if isinstance(mgf, sp.exp) and not (delay := -mgf.args[0].diff(y)).has(y):
        return {delay: mgf.xreplace({y: S.Zero})}
    if mgf.is_Add:
        return _gathered(pair for term in mgf.args for pair in delayed_terms(term).items())
    if mgf.is_Pow and mgf.exp.is_Integer and 0 < mgf.exp < _MOST_DELAYS:
        total, *others = [delayed_terms(mgf.base)] * int(mgf.exp)
    elif mgf.is_Mul:
        total, *others = map(delayed_terms, mgf.args)
    else:
        raise AccuracyError("the MGF is no sum of delayed rational functions")
    for factor in others:
        total = _gathered((a + b, p * q) for a, p in total.items() for b, q in factor.items())
    return total


def _gathered(pairs: Iterable[tuple[Expr, Expr]]) -> Delayed:
    found: Delayed = {}
    for delay, term in pairs:
        found[delay] = found.get(delay, S.Zero) + term
    if len(found) > _MOST_DELAYS:
        raise AccuracyError(f"the law has more than {_MOST_DELAYS} kinks")
    return found


def cuts_in(expr: Expr) -> list[Expr]:
    """The expressions in y whose principal logarithm or root `expr` takes."""
    found = [p.base for p in expr.atoms(sp.Pow) if not p.exp.is_Integer]
    functions = expr.atoms(sp.log, sp.besselk, sp.expint, sp.uppergamma, tricomi_u)
    found += [f.args[-1] for f in functions]
    found += [1 - f.argument for f in expr.atoms(sp.hyper) if len(f.ap) > len(f.bq)]
    found += [1 + f.args[0] ** 2 for f in expr.atoms(sp.atan)]
    return [e for e in dict.fromkeys(found) if e.has(y) and not _direction(e)]


def shape_of(mgf: Expr) -> Shape:
    """The singularities of an MGF with no free parameter. Raises AccuracyError if unreadable."""
    mgf = written_out(mgf, _MOST_TERMS)
    if mgf.has(sp.I):
        raise _unreadable(mgf, "holds complex numbers")
    terms = [mgf]
    with suppress(Stuck):
        terms = summands(mgf, y)
    shape = Shape(terms, cut_along=cuts_in(mgf))
    if _is_fraction(mgf):
        shape.degree = float(sp.degree(_sides(mgf)[1], y))
    for factor in {factor for term in terms for factor in Mul.make_args(term)}:
        _read(factor, shape, nested=False)
    bases = (p.base for p in mgf.atoms(sp.Pow) if p.has(y) and p.exp.is_negative)
    if mgf.has(sp.exp) and not shape.roots and all(base.is_positive for base in bases):
        with suppress(AccuracyError):
            shape.delayed = delayed_terms(mgf)
    return shape


def _unreadable(part: Expr, why: str) -> AccuracyError:
    return AccuracyError(
        f"the CDF cannot be had safely by inverting this MGF: {expr_text(part)[:80]} {why}, so "
        "the law may have atoms or a fast ripple; give its density instead"
    )


def _read(part: Expr, shape: Shape, nested: bool) -> None:
    """Add the singularities of `part` to `shape`. Unless `nested`, it may be a delay exp(-y)."""
    if not part.has(y) or part == y:
        return
    if part.is_Add or part.is_Mul:
        for inner in part.args:
            _read(inner, shape, nested=True)
    elif part.is_Pow and part.exp.has(y):
        _read(sp.exp(part.exp * sp.log(part.base), evaluate=False), shape, nested)
    elif part.is_Pow:
        _read(part.base, shape, nested or not (part.exp.is_Integer and 0 < part.exp <= 2))
        if not (part.exp.is_Integer and part.exp > 0):
            _find_zeros(part.base, shape)
        if nested and (n := abs(float(part.exp))) > _GENTLE_DEGREE and not _is_monomial(part.base):
            if not part.base.is_rational_function(y):
                raise _unreadable(part, "is a high power inside another function")
            scale = max(abs(root) for side in _sides(part.base) for root in _roots(side))
            shape.powers.append((scale, n))
    elif isinstance(part, sp.Sum) and not nested:
        _read_series(part)
    elif isinstance(part, sp.Function):
        _read_function(part, shape, nested)
    else:
        raise _unreadable(part, "is not known off the real axis")


def _read_series(series: sp.Sum) -> None:
    """Refuse a series unless it mixes gamma laws of one scale, whose shapes lie close."""
    for factor in (f for f in Mul.make_args(series.function) if f.has(y)):
        base, exponent = factor.as_base_exp()
        steps = [abs(exponent.diff(index)) for index in series.variables]
        gentle = all(step.is_number and step <= _GENTLE_DEGREE for step in steps)
        if exponent.has(y) or base.free_symbols != {y} or not (gentle and _direction(base)):
            raise _unreadable(series, "is not known off the real axis")


def _read_function(f: sp.Function, shape: Shape, nested: bool) -> None:
    z = f.args[-1]
    if isinstance(f, _REAL_POLES) and all(not a.diff(y).has(y) for a in f.args):
        return
    if not isinstance(f, (*_ENTIRE, *_WITH_A_CUT, sp.Ei, sp.atan)) or sp.Tuple(*f.args[:-1]).has(y):
        raise _unreadable(f, "is not known off the real axis")
    top, bottom = (sp.degree(side, y) for side in _sides(z)) if _is_fraction(z) else (1, 0)
    if isinstance(f, sp.sin | sp.cos) and top > bottom:
        raise _unreadable(f, "has a period")
    if nested and not isinstance(f, sp.log | sp.atan) and not _is_of_a_root(f):
        raise _unreadable(f, "may have a period, and stands inside another function")
    _read(z, shape, nested=True)
    if isinstance(f, (*_WITH_A_CUT, sp.Ei)):
        _find_zeros(z, shape)
    if isinstance(f, sp.hyper) and len(f.ap) > len(f.bq):
        _find_zeros(1 - z, shape)
    if isinstance(f, sp.meijerg | sp.atan):
        _find_zeros(1 + z**2 if isinstance(f, sp.atan) else 1 - z**2, shape)


def _is_monomial(expr: Expr) -> bool:
    return bool(expr.as_independent(y, as_Add=False)[1].as_base_exp()[0] == y)


def _is_of_a_root(f: Expr) -> bool:
    if not isinstance(f, _OF_A_ROOT):
        return False
    z = f.args[-1]
    return _is_monomial(z) and bool(abs(z.as_coeff_exponent(y)[1]) <= S.Half)


def _is_fraction(expr: Expr) -> bool:
    powers = (abs(p.exp) for p in expr.atoms(sp.Pow) if p.has(y))
    return bool(expr.is_rational_function(y)) and all(n <= _HIGHEST_DEGREE for n in powers)


def _sides(fraction: Expr) -> tuple[Expr, Expr]:
    return sp.fraction(sp.together(fraction))


def _find_zeros(expr: Expr, shape: Shape) -> None:
    if not expr.has(y) or isinstance(expr, sp.exp | sp.gamma) or _direction(expr):
        return
    if expr.is_Mul or expr.is_Pow:
        for part in expr.args if expr.is_Mul else [expr.base]:
            _find_zeros(part, shape)
    elif _is_fraction(expr):
        shape.roots += [root for root in _roots(_sides(expr)[0]) if root.imag]
    elif not (_is_of_a_root(expr) and all(order > -1 for order in expr.args[:-1])):
        raise _unreadable(expr, "may vanish off the real axis")


def _roots(polynomial: Expr) -> list[complex]:
    found: list[complex] = []
    for factor in (f.as_base_exp()[0] for f in Mul.make_args(polynomial) if f.has(y)):
        if sp.degree(factor, y) > _HIGHEST_DEGREE:
            raise _unreadable(factor, "is of too high a degree")
        simple = sp.Poly(factor, y)
        simple = simple.sqf_part() if simple.domain.is_Numerical else simple
        with working_precision(200 + 8 * simple.degree()):
            coefficients = [arb(real_value(c, {})).mid() for c in simple.all_coeffs()[::-1]]
            try:
                roots = acb_poly(coefficients).roots(tol=1e-20, maxprec=20_000)
            except ValueError:
                raise _unreadable(factor, "has zeros that could not be told apart") from None
            found += [complex(r.real if r.imag.contains(0) else r) for r in roots]
    return found


def _direction(expr: Expr) -> int:
    """1 if `expr` keeps the upper half-plane, -1 if it sends it to the lower, and else 0.

    Either way it is neither 0 nor negative off the real axis.
    """
    constant, rest = expr.as_independent(y, as_Add=False)
    if constant != 1:
        return _direction(rest) * (1 if constant.is_positive else -1 if constant.is_negative else 0)
    if expr == y:
        return 1
    if expr.is_Add:
        directions = {_direction(term) for term in expr.args if term.has(y)}
        return directions.pop() if len(directions) == 1 else 0
    if isinstance(expr, sp.log):
        return _direction(expr.args[0])
    if _is_fraction(expr) and max(sp.degree(side, y) for side in _sides(expr)) == 1:
        (a, b), (c, d) = ((side.diff(y), side.subs(y, 0)) for side in _sides(expr))
        return int(sp.sign(a * d - b * c))
    powers = [part.as_base_exp() for part in Mul.make_args(expr)]
    if any(base == expr or exponent.has(y) or not exponent.is_number for base, exponent in powers):
        return 0
    directions = {_direction(base) * int(sp.sign(exponent)) for base, exponent in powers}
    fits = len(directions) == 1 and sum(abs(exponent) for _, exponent in powers) <= 1
    return directions.pop() if fits else 0
