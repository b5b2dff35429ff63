"""A formula over arrays of doubles, in logarithms, so that its tails neither under- nor overflow.

Its constants are computed in Arb. So is a function that SciPy lacks, and each point where a sum
cancels.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial, reduce

import numpy as np
import sympy as sp
from flint import arb
from scipy import special
from sympy import Expr, Symbol

from fadeform.evaluate.balls.compiler import compiled
from fadeform.evaluate.balls.node import Values
from fadeform.evaluate.balls.precision import Number, real_ball, working_precision
from fadeform.evaluate.doubles.special_functions import scaled
from fadeform.evaluate.doubles.stencils import Array, Unsuited

BITS = 80  # of Arb, for a number that is then rounded to a double
_MOST_CANCELLED = 300.0  # times the result, in a sum that is a factor
_MOST_IN_ARB = 6000  # points, beyond which Arb's own route to the quantity is quicker
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_PLAIN: dict[type, Callable[..., Array]] = {
    sp.exp: np.exp, sp.sin: np.sin, sp.cos: np.cos, sp.tanh: np.tanh, sp.atan: np.arctan,
    sp.sinh: np.sinh, sp.cosh: np.cosh, sp.Abs: np.abs, sp.sign: np.sign, sp.erf: special.erf,
    sp.erfc: special.erfc, sp.Min: lambda *z: reduce(np.minimum, z),
    sp.Max: lambda *z: reduce(np.maximum, z), sp.Heaviside: np.heaviside,
}  # fmt: skip


@dataclass
class _Arguments:
    """A formula's arguments: `varying` arrays that broadcast, and the `logs` of some of them."""

    values: Values
    constants: dict[tuple[Expr, bool], float]
    varying: Mapping[Symbol, Array]
    logs: Mapping[Symbol, Array]
    doubts: list[Array] = field(default_factory=list)

    def constant(self, expr: Expr, as_log: bool) -> float:
        if (found := self.constants.get((expr, as_log))) is None:
            with working_precision(BITS):
                found = _float(compiled(expr).value(self.values), as_log)
            self.constants[expr, as_log] = found
        return found

    def in_arb(self, expr: Expr, as_log: bool, where: Array | None = None) -> Array:
        used = [p for p in self.varying if p in compiled(expr).free]
        columns = list(np.broadcast_arrays(*(self.logs.get(p, self.varying[p]) for p in used)))
        if where is not None:
            columns = [np.broadcast_to(column, where.shape)[where] for column in columns]
        if columns[0].size > _MOST_IN_ARB:
            raise Unsuited

        def at(*row: float) -> float:
            for bits in (BITS, 4 * BITS, 30 * BITS):
                with working_precision(bits):
                    pairs = zip(used, map(arb, row), strict=True)
                    given = {p: v.exp().mid() if p in self.logs else v for p, v in pairs}
                    value = real_ball(compiled(expr).value({**self.values, **given}))
                    if value.rel_accuracy_bits() > 53:
                        return _float(value, as_log)
            return math.nan if not value.is_finite() else -math.inf if as_log else 0.0

        return np.asarray(np.vectorize(at, otypes=[float])(*columns))


Code = Callable[[_Arguments], Array | float]


def _float(value: Number, as_log: bool) -> float:
    number = real_ball(value)
    if as_log:
        return -math.inf if number.is_zero() else float(number.log())
    return float(number)


class ArrayFormula:
    """`expr` as a function, over arrays, of the symbols that `values` lacks."""

    def __init__(self, expr: Expr, values: Values) -> None:
        self.expr, self.values = expr, values
        self._free = frozenset(compiled(expr).free - values.keys())
        self._constants: dict[tuple[Expr, bool], float] = {}

    def log(
        self,
        logs: Mapping[Symbol, Array],
        plain: Mapping[Symbol, Array] | None = None,
        spared: Array | bool = False,
    ) -> Array:
        """The formula's logarithm, from the `logs` of its variables, or from `plain` values.

        Where a point is `spared`, it is -inf if in doubt.
        """
        with np.errstate(all="ignore"):
            varying = {p: np.exp(u) for p, u in logs.items()} | dict(plain or {})
            point = _Arguments(self.values, self._constants, varying, logs)
            shape = np.broadcast_shapes(*(array.shape for array in varying.values()))
            found = np.zeros(shape) + _logarithm(self.expr, self._free)(point)
            doubtful = reduce(operator.or_, point.doubts, ~(found < math.inf))
            found[doubtful & spared], doubtful = -math.inf, doubtful & ~np.asarray(spared)
            if doubtful.any() and self._free:
                found[doubtful] = point.in_arb(self.expr, True, doubtful)
        return np.asarray(found)


@lru_cache(maxsize=2048)
def _logarithm(expr: Expr, free: frozenset[Symbol]) -> Code:
    """Code for ln `expr`, which gives NaN where the formula is negative."""
    if not expr.free_symbols & free:
        return lambda at: at.constant(expr, True)
    if expr.is_Symbol:
        return lambda at: at.logs[expr] if expr in at.logs else np.log(at.varying[expr])
    is_a_product = expr.is_Mul and not expr.could_extract_minus_sign()
    if is_a_product or isinstance(expr, sp.exp) or scaled(expr):
        return _of_a_product(expr, free)
    if expr.is_Pow:
        base, exponent = _logarithm(expr.base, free), _plain(expr.exp, free, False)
        if expr.exp.is_even:
            signed = _plain(expr.base, free)
            return lambda at: exponent(at) * np.log(np.abs(signed(at)))
        return lambda at: exponent(at) * base(at)
    is_signed = any(term.could_extract_minus_sign() for term in sp.Add.make_args(expr))
    if expr.is_Add and not (is_signed or expr.has(sp.sin, sp.cos, sp.log)):
        terms, plain = [_logarithm(term, free) for term in expr.args], _plain(expr, free)
        return lambda at: _log_of_a_sum(plain(at), lambda: [term(at) for term in terms])
    if chosen := _by_cases(expr, free, _logarithm):
        return chosen
    plain = _plain(expr, free)
    return lambda at: np.log(plain(at))


def _by_cases(expr: Expr, free: frozenset[Symbol], code: Callable[..., Code]) -> Code | None:
    """Code for a Piecewise whose tests are comparisons, from the `code` for each case."""
    if not (isinstance(expr, sp.Piecewise) and all(_is_comparison(t) for _, t in expr.args)):
        return None
    tests, cases = zip(*((_test(t, free), code(v, free)) for v, t in expr.args), strict=True)
    return lambda at: np.select(
        np.broadcast_arrays(*(t(at) for t in tests)), [c(at) for c in cases], math.nan
    )


def _log_of_a_sum(total: Array | float, terms: Callable[[], list[Array | float]]) -> Array:
    logs = np.log(total)
    is_in_range = np.abs(logs) < 600
    return logs if is_in_range.all() else np.where(is_in_range, logs, reduce(np.logaddexp, terms()))


def _of_a_product(expr: Expr, free: frozenset[Symbol]) -> Code:
    """Code for a product's logarithm. Its exponents are gathered first, since they may cancel."""
    fixed, moving = expr.as_independent(*free, as_Add=False)
    parts, exponents = [_logarithm(fixed, free)], defaultdict[Expr, Expr](lambda: sp.S.Zero)
    for factor in sp.Mul.make_args(moving):
        exponent = factor.args[0] if isinstance(factor, sp.exp) else sp.S.Zero
        if (known := scaled(factor)) is not None:
            routine, arguments, exponent = known
            parts.append(partial(_called, routine, [_plain(a, free, False) for a in arguments]))
        elif not isinstance(factor, sp.exp):
            parts.append(_logarithm(factor, free))
        for term in sp.Add.make_args(exponent):
            coefficient, varying = term.as_independent(*free, as_Add=False)
            exponents[varying] += coefficient
    terms = [(_plain(c, free), _plain(v, free, False)) for v, c in exponents.items() if c != 0]
    steps = [_plain(f, free) for f in sp.Mul.make_args(moving) if isinstance(f, sp.Heaviside)]

    def run(at: _Arguments) -> Array | float:
        total: Array | float = sum(c(at) * v(at) for c, v in terms) + sum(p(at) for p in parts)
        for step in steps:  # a step at 0 hides whatever it multiplies, defined or not
            total = np.where(step(at) == 0, -math.inf, total)
        return total

    return run


def _called(routine: Callable[..., Array], arguments: list[Code], at: _Arguments) -> Array:
    return routine(*(argument(at) for argument in arguments))


@lru_cache(maxsize=2048)
def _plain(expr: Expr, free: frozenset[Symbol], is_relative: bool = True) -> Code:
    """Code for `expr` itself. Unless `is_relative`, a sum may cancel, as in an exponent."""
    if expr.is_Rational and abs(expr.p) + expr.q < 2**53:
        number = expr.p / expr.q
        return lambda _: number
    if not expr.free_symbols & free:
        return lambda at: at.constant(expr, False)
    if expr.is_Symbol:
        return lambda at: at.varying[expr]
    if expr.is_Mul or expr.is_Add:
        fixed, moving = expr.as_independent(*free, as_Add=expr.is_Add)
        parts = [_plain(part, free, is_relative) for part in (fixed, *expr.func.make_args(moving))]
        if expr.is_Mul:
            return lambda at: _multiplied([part(at) for part in parts], at, is_relative)
        return lambda at: _added([part(at) for part in parts], at, is_relative)
    if expr.is_Pow:
        base = _plain(expr.base, free, is_relative or expr.exp.is_negative)
        exponent = _plain(expr.exp, free, False)
        return lambda at: np.power(base(at), exponent(at))
    if isinstance(expr, sp.log):
        constant, rest = expr.args[0].as_coeff_Add()
        inner = _plain(rest, free) if constant == 1 else _logarithm(expr.args[0], free)
        return (lambda at: np.log1p(inner(at))) if constant == 1 else inner
    if chosen := _by_cases(expr, free, partial(_plain, is_relative=is_relative)):
        return chosen
    if type(expr) in _PLAIN:
        may_cancel = isinstance(expr, sp.exp | sp.cos | sp.Heaviside)
        parts = [_plain(part, free, not may_cancel) for part in expr.args]
        return lambda at: _PLAIN[type(expr)](*(part(at) for part in parts))
    if scaled(expr):
        level = _of_a_product(expr, free)
        return lambda at: np.exp(level(at))
    return lambda at: at.in_arb(expr, False)


def _multiplied(factors: list[Array | float], at: _Arguments, is_relative: bool) -> Array | float:
    """The product, in doubt where a large factor brings one that underflowed back into range."""
    product = reduce(operator.mul, factors)
    if is_relative and np.max(largest := reduce(np.maximum, map(np.abs, factors))) > 1e8:
        at.doubts.append((reduce(np.minimum, map(np.abs, factors)) < 1e-305) & (largest > 1e8))
    return product


def _added(terms: list[Array | float], at: _Arguments, is_relative: bool) -> Array | float:
    total = sum(terms)
    if is_relative:
        at.doubts.append(sum(map(np.abs, terms)) > _MOST_CANCELLED * np.abs(total))
    return total


def _is_comparison(test: Expr) -> bool:
    return test is sp.true or getattr(test, "rel_op", "") in _COMPARISONS


def _test(test: Expr, free: frozenset[Symbol]) -> Callable[[_Arguments], Array | bool]:
    if test is sp.true:
        return lambda _: True
    gap = _plain(test.lhs - test.rhs, free)
    return lambda at: _COMPARISONS[test.rel_op](gap(at), 0)
