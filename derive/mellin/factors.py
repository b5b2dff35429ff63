"""A smooth density multiplied out, each product sorted into the factors that the rules know."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import product

from sympy import Add, Expr, Function, Mul, S, exp, log

from fadeform.derive.core.errors import Stuck
from fadeform.derive.core.symbols import x
from fadeform.derive.core.tidy import factored, flat, tidy
from fadeform.derive.mellin.assumptions import Assumptions
from fadeform.derive.text import expr_text

_MOST_PRODUCTS = 200  # each product is transformed by itself
_HIGHEST_EXPANDED_POWER = 24  # a higher power of a sum is kept as one factor


@dataclass(frozen=True)
class Factor:
    """One factor F(parameters, u) of a density, at u = scale · x^power. `kind` names F.

    Beside SymPy's class names: "exp" is e^-u, "1+u" and "1-u" are raised to their parameter,
    "-log" is (-ln u)^parameter, "gauss" is exp(-parameter·ln²u), and "step" is 1 for u < 1.
    """

    kind: str
    parameters: tuple[Expr, ...]
    scale: Expr
    power: Expr


@dataclass(frozen=True)
class Sorted:
    """A product, sorted into coefficient · x^power · factors."""

    coefficient: Expr = S.One
    power: Expr = S.Zero
    factors: tuple[Factor, ...] = ()

    def without(self, factor: Factor) -> Sorted:
        index = self.factors.index(factor)
        return replace(self, factors=self.factors[:index] + self.factors[index + 1 :])

    def __mul__(self, other: Sorted) -> Sorted:
        """The product, with exponentials of one power of x merged, and powers of one binomial."""
        rates: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
        exponents: dict[Factor, Expr] = defaultdict(lambda: S.Zero)
        rest = []
        for factor in self.factors + other.factors:
            if factor.kind == "exp":
                rates[factor.power] += factor.scale
            elif factor.kind in ("1+u", "1-u", "gauss"):
                exponents[replace(factor, parameters=())] += factor.parameters[0]
            else:
                rest.append(factor)
        merged = [Factor("exp", (), factored(rate), power) for power, rate in rates.items()]
        merged = [factor for factor in merged if factor.scale != 0]
        merged += [replace(f, parameters=(flat(p),)) for f, p in exponents.items() if flat(p) != 0]
        coefficient = self.coefficient * other.coefficient
        return Sorted(coefficient, flat(self.power + other.power), (*merged, *rest))


def summands(expr: Expr, variable: Expr = x) -> list[Expr]:
    """The terms of `expr`, multiplied out as far as `variable` goes, with coefficients intact."""
    if not expr.has(variable):
        return [expr]
    if expr.is_Add:
        return [term for part in expr.args for term in summands(part, variable)]
    if expr.is_Mul:
        lists = [summands(part, variable) for part in expr.args]
        if Mul(*map(len, lists)) > _MOST_PRODUCTS:
            raise Stuck("the density has too many terms when multiplied out")
        return [Mul(*parts) for parts in product(*lists)]
    if expr.is_Pow and expr.exp.is_Integer and 1 < expr.exp <= _HIGHEST_EXPANDED_POWER:
        base = summands(expr.base, variable)
        terms = base
        for _ in range(expr.exp - 1):
            terms = Add.make_args(Add(*(a * b for a in terms for b in base)))
            if len(terms) > _MOST_PRODUCTS:
                raise Stuck("the density has too many terms when multiplied out")
        return list(terms)
    return [expr]


def monomial(expr: Expr) -> tuple[Expr, Expr] | None:
    """The pair (c, r) with expr = c·x^r, or None."""
    parts = monomials(expr)
    return next((c, r) for r, c in parts.items()) if parts and len(parts) == 1 else None


def monomials(expr: Expr) -> dict[Expr, Expr] | None:
    """The coefficients {r: c} with expr = Σ c·x^r, or None."""
    found: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for term in summands(expr):
        coefficient, varying = term.as_independent(x, as_Add=False)
        power = S.Zero
        for part in Mul.make_args(varying) if varying != 1 else ():
            base, exponent = part.as_base_exp()
            inner = (S.One, S.One) if base == x else monomial(base) if part.is_Pow else None
            if inner is None or exponent.has(x):
                return None
            coefficient *= inner[0] ** exponent
            power += inner[1] * exponent
        found[flat(power)] += coefficient
    return {power: c for power, c in found.items() if c != 0}


def sorted_product(term: Expr, assume: Assumptions) -> Sorted:
    result = Sorted()
    for part in Mul.make_args(term):
        result *= _sorted_factor(part, assume)
    return result


def _sorted_factor(part: Expr, assume: Assumptions) -> Sorted:
    if not part.has(x):
        return Sorted(part)
    if simple := monomial(part):
        return Sorted(*simple)
    base, exponent = part.as_base_exp()
    if exponent.has(x):
        return _sorted_exponential(exponent * log(base))
    if base.is_Mul or isinstance(base, exp):
        constant, varying = base.as_independent(x, as_Add=False)
        if isinstance(varying, log) and constant.is_negative:
            return _sorted_factor_of_log(varying, exponent, -constant)
        assume.positive(constant)
        return sorted_product(Mul(*(f**exponent for f in Mul.make_args(base))), assume)
    if base.is_Add:
        return _sorted_binomial(base, exponent, assume)
    if isinstance(base, log) and (inner := monomial(base.args[0])):
        return Sorted(factors=(Factor("-log", (exponent,), 1 / inner[0], -inner[1]),))
    if isinstance(base, Function) and isinstance(base.args[-1], Expr) and exponent in (1, 2):
        *parameters, argument = base.args
        kind = type(base).__name__
        if isinstance(base, log):
            kind, argument = "log1p", argument - 1
        if (inner := monomial(argument)) and not any(p.has(x) for p in parameters):
            return Sorted(factors=(Factor(kind, tuple(parameters), *inner),) * exponent)
    raise Stuck(f"no rule knows the factor {expr_text(part)}")


def _sorted_factor_of_log(logarithm: Expr, exponent: Expr, constant: Expr) -> Sorted:
    """The product (-constant · `logarithm`)^exponent, for the logarithm of a monomial."""
    inner = monomial(logarithm.args[0])
    if inner is None:
        raise Stuck(f"no rule knows the factor {expr_text(logarithm)}")
    return Sorted(constant**exponent, factors=(Factor("-log", (exponent,), *inner),))


def _sorted_exponential(argument: Expr) -> Sorted:
    def split(logarithm: Expr) -> Expr:
        inner = monomial(logarithm.args[0])
        return log(inner[0]) + inner[1] * log(x) if inner else logarithm

    argument = argument.replace(lambda e: isinstance(e, log) and e.has(x), split)
    result = Sorted()
    for term in summands(argument):
        coefficient, varying = term.as_independent(x, as_Add=False)
        if varying == 1:
            result *= Sorted(exp(coefficient))
        elif varying == log(x):
            result *= Sorted(power=coefficient)
        elif varying == log(x) ** 2:
            result *= Sorted(factors=(Factor("gauss", (-coefficient,), S.One, S.One),))
        elif inner := monomial(term):
            result *= Sorted(factors=(Factor("exp", (), -inner[0], inner[1]),))
        else:
            raise Stuck(f"no rule knows the factor {expr_text(exp(term))}")
    return result


def _sorted_binomial(base: Expr, exponent: Expr, assume: Assumptions) -> Sorted:
    parts = monomials(base)
    if parts is None or len(parts) > 2:
        pieces = Mul.make_args(factored(base)) if parts else ()
        if pieces and all(0 < len(monomials(f.as_base_exp()[0]) or ()) <= 2 for f in pieces):
            return sorted_product(Mul(*(f**exponent for f in pieces)), assume)
        raise Stuck(f"no rule knows the factor {expr_text(base**exponent)}")
    # The leading part is the positive one, and the constant one if both are.
    (r1, c1), (r2, c2) = sorted(parts.items(), key=lambda p: (-assume.sign(p[1]), p[0] != 0))
    if assume.sign(c1) < 0 and not exponent.is_integer:
        raise Stuck(f"{expr_text(base**exponent)} is not real")
    side = assume.sign(c1) * assume.sign(c2)
    binomial = Factor("1+u" if side > 0 else "1-u", (exponent,), tidy(side * c2 / c1), r2 - r1)
    return Sorted(c1**exponent, r1 * exponent, (binomial,))
