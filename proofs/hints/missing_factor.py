"""The monomial by which a formula is off, from an integer relation among logarithms."""

from collections.abc import Sequence
from fractions import Fraction

import mpmath
import sympy as sp
from flint import fmpz_mat
from sympy import Expr, Mul, Rational, S, Symbol

from fadeform.derive.core.symbols import alpha, delta, y
from fadeform.proofs.search.sides import NoValue, agree, log_size, quotient, side_of
from fadeform.proofs.search.survey import Sample

_SCALE = 10**24  # the lattice keeps 24 of the 30 decimals of each logarithm
_LARGEST_EXPONENT = 12  # a relation with larger ones is taken for an accident
_CONSTANTS = (S(2), S(3), S(5), S(7), S.Pi, S.Exp1, sp.log(2), sp.log(10))


def missing_factor(
    samples: Sequence[Sample], formula: Expr, symbols: Sequence[Symbol]
) -> Expr | None:
    """A candidate for true/claimed, from samples at generic points. It still has to be checked."""
    if not samples or any(s.claimed == 0 or s.true == 0 for s in samples):
        return None
    ratios = [quotient(sample.true, sample.claimed) for sample in samples]
    if len({ratio > 0 for ratio in ratios}) > 1:
        return None
    sign = 1 if ratios[0] > 0 else -1
    if all(agree(ratio, ratios[0], 28) for ratio in ratios) and abs(log_size(ratios[0])) < 200:
        fraction = Fraction(mpmath.nstr(ratios[0], 30))
        near = fraction.limit_denominator(10**6)
        if abs(near / fraction - 1) < Fraction(1, 10**27):
            return Rational(near.numerator, near.denominator)
    plain = [*_CONSTANTS, *symbols]
    for bases in (plain, list(dict.fromkeys(plain + _compound_bases(formula, symbols)))):
        if (found := _relation(ratios, samples, bases)) is not None:
            return sign * found
    return None


def _compound_bases(formula: Expr, symbols: Sequence[Symbol]) -> list[Expr]:
    parameters = [p for p in symbols if p not in (y, alpha)]
    bases = [f(p) for p in parameters for f in (sp.gamma, lambda p: p**p, lambda p: 1 + p)]
    bases += [sp.exp(p) for p in parameters] + [S(2) ** p for p in parameters]
    if alpha in symbols:
        bases += [1 - delta, sp.gamma(1 - delta), *(p**delta for p in symbols if p != alpha)]
    for factor in Mul.make_args(formula):
        base = factor.base if factor.is_Pow and factor.exp.is_Rational else factor
        if base.free_symbols and not base.has(sp.Sum, sp.Integral):
            bases += [base, *([factor.base] if factor.is_Pow else [])]
    return bases[:30]


def _relation(
    ratios: list[mpmath.mpf], samples: Sequence[Sample], bases: list[Expr]
) -> Expr | None:
    rows, kept = [[log_size(ratio) for ratio in ratios]], []
    for base in bases:
        values = [side_of(base)(sample.point, 30) for sample in samples]
        if not any(isinstance(value, NoValue) or value <= 0 for value in values):
            rows.append([log_size(value) for value in values])
            kept.append(base)
    size = len(rows)
    lattice = [
        [int(i == j) for j in range(size)] + [int(entry * _SCALE) for entry in row]
        for i, row in enumerate(rows)
    ]
    for row in fmpz_mat(lattice).lll().tolist():
        (own, *exponents), residuals = map(int, row[:size]), row[size:]
        small = all(abs(n) <= _LARGEST_EXPONENT * abs(own) for n in exponents)
        if 0 < abs(own) <= 4 and small and all(abs(r) < 1000 for r in residuals):
            return Mul(*(b ** Rational(-n, own) for b, n in zip(kept, exponents, strict=True)))
    return None
